//! Finds the faults of one file's links and ids, each with its repair if there is a sure one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::documents::Documents;
use super::repair::{Fault, Fix, subject};
use crate::consistency::{Check, Subject};
use crate::links::{self, Document, Form, Lead, Link, StaleEntries, follow};
use crate::misreading::SEVERAL;
use crate::model::{Span, shorten};
use crate::project::{self, File, Project, Target, UriStatus, is_ecore, is_xmi_or_xsi};
use crate::repair::Level;
use crate::report::{Cause, Lines, UNKNOWN_PATHS};
use crate::xmi::{ElementId, Outline};

/// The check of one file.
pub(super) struct FaultFinder<'a> {
    pub documents: &'a Documents<'a>,
    pub file: &'a File,
    pub project: &'a Project,
    pub model: Option<&'a Target>,
    pub document: &'a Document,
    pub links: &'a [Link],
    pub faults: Vec<Fault<'a>>,
    /// The links that lead nowhere, each with the file that it names.
    pub dangling: Vec<(&'a Link, PathBuf)>,
}

/// Whether an element is, or is inside, one from a namespace that has no metamodel.
pub(super) fn is_unknown_content(outline: &Outline, model: &Target, element: ElementId) -> bool {
    /// Deeper than this, nothing is taken for unknown.
    const DEPTH: usize = 200;
    let is_unknown = |name: &str| {
        let Some((prefix, _)) = name.split_once(':') else { return false };
        let namespace = outline.get(ElementId::TOP, &format!("xmlns:{prefix}"));
        namespace
            .is_some_and(|namespace| !is_xmi_or_xsi(&namespace) && !model.choice.metamodels.contains_key(&*namespace))
    };
    // The class in a link's element is that of its target.
    let objects = outline.ancestry(element).take(DEPTH).filter(|&outer| outline.get(outer, "href").is_none());
    objects.into_iter().any(|outer| {
        let class = outline.get(outer, "xsi:type").or_else(|| outline.get(outer, "xmi:type"));
        is_unknown(class.as_deref().unwrap_or(outline.name(outer)))
    })
}

impl<'a> FaultFinder<'a> {
    pub fn run(&mut self) {
        let mut by_uri: BTreeMap<&str, Vec<(usize, &'a Link)>> = BTreeMap::new();
        for (index, link) in self.links.iter().enumerate() {
            match link.form {
                Form::Location => self.check_location(link),
                _ => by_uri.entry(&link.uri).or_default().push((index, link)),
            }
        }
        let mut dangling = Vec::new();
        for (uri, links) in by_uri {
            let status = match uri {
                "" => UriStatus::Sound(self.file.path.clone()),
                _ => project::uri_status(self.documents.workspace, self.project, &self.file.path, uri),
            };
            let other = status.path().filter(|path| *path != self.file.path && path.is_absolute());
            let other = other.and_then(|path| self.documents.at(path));
            let target = if status.path() == Some(&self.file.path) { Some(self.document) } else { other.as_deref() };
            self.check_uri(&status, &links, target);
            if let (UriStatus::Sound(_) | UriStatus::Absolute(_), Some(target)) = (&status, target) {
                let lost = self.check_fragments(&links, target);
                self.dangling.extend(lost.iter().filter_map(|&link| Some((link, status.path()?.to_owned()))));
                if is_misread(&lost, links.len()) {
                    self.report_misread(&lost);
                } else {
                    dangling.extend(lost);
                }
            }
        }
        self.report_dangling(&dangling);
        if self.model.is_none() {
            self.check_ids();
        }
    }

    /// Whether the check of the model says nothing of a link's target.
    fn is_unchecked_by_model(&self, link: &Link) -> bool {
        self.model.is_none_or(|model| is_unknown_content(&self.document.outline, model, link.attribute.element))
    }

    /// `words` follow "links to X,".
    fn fault(&self, check: Check, link: &'a Link, words: &str) -> Fault<'a> {
        let outline = &self.document.outline;
        let (feature, label) = (shorten(link.feature(outline)), self.document.label(link.source(outline)));
        let message =
            format!("`{feature}` of {label} links to \"{}\", {words}", shorten(&outline.unescaped(link.span)));
        Fault::of_link(check, self.document, link, message)
    }

    fn check_uri(&mut self, status: &UriStatus, links: &[(usize, &'a Link)], target: Option<&Document>) {
        let (check, words) = match status {
            UriStatus::Sound(_) | UriStatus::Unknown => return,
            UriStatus::Absolute(_) => (Check::NonportableLink, "by a path that only this machine has"),
            UriStatus::Guessed(_) => (Check::NonportableLink, "which leads nowhere as it is written"),
            UriStatus::Elsewhere(_) | UriStatus::Missing => {
                (Check::UnreachableLink, "in a file that cannot be reached")
            }
        };
        // A file of the same name is the one that is meant only if it has every target.
        let is_meant = |path: &&Path| match target {
            _ if matches!(status, UriStatus::Absolute(_)) || !path.is_absolute() => true,
            Some(target) => links.iter().all(|(_, link)| matches!(follow(link, target), Lead::To(_))),
            None => false,
        };
        let portable = |path| project::portable_uri(self.documents.workspace, self.project, &self.file.path, path);
        let uri = status.path().filter(is_meant).and_then(portable);
        for &(_, link) in links {
            // A text that only looks like a link names no file, and a tool with its own format may search for one.
            let is_plain = self.document.is_xmi && (link.form == Form::Href || link.fragment.starts_with('/'));
            if check == Check::UnreachableLink && uri.is_none() && !(is_plain && self.is_unchecked_by_model(link)) {
                continue;
            }
            let fix = uri.as_ref().map(|uri| Fix::of_uri(&self.document.outline, link, uri));
            self.faults.push(Fault {
                fix,
                cause: Some(Cause::File(link.uri.clone())),
                ..self.fault(check, link, words)
            });
        }
    }

    /// Returns the links that lead nowhere.
    fn check_fragments(&mut self, links: &[(usize, &'a Link)], target: &Document) -> Vec<&'a Link> {
        let mut shifted = BTreeSet::new();
        for shift in links::shifts(self.document, links, target) {
            let link = &self.links[shift.link];
            if !self.is_unchecked_by_model(link) {
                continue;
            }
            shifted.insert(shift.link);
            let base = &self.documents.versions[shift.version].label;
            self.faults.push(match shift.target {
                Some((element, path)) => {
                    let label = target.label(element);
                    let fix = Fix::of_fragment(&self.document.outline, link, &path, &label, base);
                    let words = format!("as it did before, but that no longer leads to {label}");
                    let mut fault = self.fault(Check::ShiftedLink, link, &words);
                    fault.subject.others.extend(target.name(element));
                    Fault { fix: Some(fix), ..fault }
                }
                None => self.fault(Check::DanglingLink, link, "as it did before, though what that led to is gone"),
            });
        }
        let is_genmodel = links::is_genmodel(self.document);
        let open =
            links.iter().filter(|(index, link)| !shifted.contains(index) && follow(link, target) == Lead::Nowhere);
        open.map(|&(_, link)| link).filter(|link| is_genmodel || self.is_unchecked_by_model(link)).collect()
    }

    fn report_misread(&mut self, dangling: &[&'a Link]) {
        for &link in dangling {
            let fault = self.fault(Check::DanglingLink, link, "which does not exist");
            self.faults.push(Fault { likely_cause: Some(UNKNOWN_PATHS), ..fault });
        }
    }

    fn report_dangling(&mut self, dangling: &[&'a Link]) {
        let stale = StaleEntries::new(self.document, self.links, dangling);
        for &link in dangling {
            let fix = stale.around(self.document, link).map(|entry| {
                let name = shorten(&entry_name(self.document, self.links, entry));
                let message = format!("delete the entry for {name}, as a reload in Eclipse does");
                Fix::of_cuts("delete", Level::All, StaleEntries::cuts(self.document, self.links, entry), message)
            });
            if fix.is_some() || self.is_unchecked_by_model(link) {
                self.faults.push(Fault { fix, ..self.fault(Check::DanglingLink, link, "which does not exist") });
            }
        }
    }

    fn check_location(&mut self, link: &'a Link) {
        let (workspace, outline) = (self.documents.workspace, &self.document.outline);
        let status = project::uri_status(workspace, self.project, &self.file.path, &link.uri);
        // EMF takes the location of an XML Schema for a hint, and does without it.
        if matches!(status, UriStatus::Sound(_) | UriStatus::Unknown) || !is_ecore(Path::new(&link.uri)) {
            return;
        }
        let namespace = outline.unescaped(Span { start: link.start, end: link.span.start });
        let (namespace, fragment) = (namespace.trim(), if link.fragment.is_empty() { "/" } else { &link.fragment });
        let used = self.model.and_then(|model| model.choice.metamodels.get(namespace)).map(PathBuf::as_path);
        // `-m` registers a package, and EMF does not look at the location of one that is registered.
        if used.is_some_and(|path| workspace.is_given(path)) {
            return;
        }
        let ecore =
            status.path().into_iter().chain(used).find(|path| workspace.has_package_at(path, fragment, namespace));
        let uri = ecore.and_then(|path| project::portable_uri(workspace, self.project, &self.file.path, path));
        let words =
            if matches!(status, UriStatus::Absolute(_)) { "works only on this machine" } else { "names no file" };
        let message = format!("the location \"{}\" of `{}` {words}", shorten(&link.uri), shorten(namespace));
        self.faults.push(Fault {
            fix: uri.map(|uri| Fix::of_uri(outline, link, &uri)),
            cause: Some(Cause::File(link.uri.clone())),
            subject: Subject { others: vec![shorten(&link.uri)], ..Subject::default() },
            ..Fault::of_link(Check::StaleSchemaLocation, self.document, link, message)
        });
    }

    fn check_ids(&mut self) {
        let outline = &self.document.outline;
        let mut lines = Lines::new(&outline.text);
        for (attribute, first) in self.document.repeated_ids() {
            let message = format!(
                "{} has the id \"{}\", like the <{}> on line {}",
                self.document.label(attribute.element),
                shorten(outline.source(attribute.value)),
                shorten(outline.name(first)),
                lines.position(outline.span(first).start as usize).0
            );
            let (element, feature, span) = (attribute.element, outline.source(attribute.name), attribute.value);
            self.faults.push(Fault {
                check: Check::DuplicateId,
                element,
                feature,
                span,
                message,
                subject: subject(self.document, element, outline.source(span)),
                cause: None,
                likely_cause: None,
                fix: None,
            });
        }
    }
}

/// Whether several of the links into one file dangle, and most of all `count`.
fn is_misread(dangling: &[&Link], count: usize) -> bool {
    // The links to an element and to its content are lost by one deletion.
    let mut fragments: Vec<&str> = dangling.iter().map(|link| &*link.fragment).collect();
    fragments.sort_unstable();
    fragments.dedup_by(|inner, outer| {
        inner.strip_prefix(*outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    });
    fragments.len() >= SEVERAL && 2 * dangling.len() > count
}

/// The link of a generator model's entry to its element.
fn entry_name(document: &Document, links: &[Link], entry: ElementId) -> String {
    let own = links.iter().find(|link| link.source(&document.outline) == entry && !link.uri.is_empty());
    own.map(|link| document.outline.unescaped(link.span).into_owned()).unwrap_or_default()
}

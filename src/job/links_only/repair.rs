//! Reports the faults that were found in a text alone, and makes their repairs.

use std::sync::Arc;

use percent_encoding::{CONTROLS, utf8_percent_encode};

use crate::consistency::{Check, Subject};
use crate::job::kept_back::KeptBack;
use crate::job::options::Repair;
use crate::job::{guesses, restraint};
use crate::links::{Document, Form, Link, cut_links, is_cut_sure};
use crate::model::{Span, shorten};
use crate::project::{Error, ErrorKind, File, Project, Relink, Rewrite, Workspace};
use crate::repair::Level;
use crate::report::{Cause, Edit, FileReport, Lines, Problem, Unrepaired, needs_level, only_a_guess};
use crate::xmi::{self, ElementId, Outline, Splice};

const NEEDS_METAMODEL: &str = "the text alone shows no sure repair; edit it in its own tool, or give the file's metamodel with `-m` if it has none";

/// The rule of an edit that `--rewrite-links` or `--drop-links` asked for.
const ASKED: &str = "asked";

pub(super) struct Fault<'a> {
    pub check: Check,
    pub element: ElementId,
    pub feature: &'a str,
    pub span: Span,
    pub message: String,
    pub subject: Subject,
    pub cause: Option<Cause>,
    pub likely_cause: Option<&'static str>,
    pub fix: Option<Fix>,
}

pub(super) struct Fix {
    pub splices: Vec<Splice>,
    /// Its rule, object and feature are filled in from the fault.
    edit: Edit,
}

impl<'a> Fault<'a> {
    pub fn of_link(check: Check, document: &'a Document, link: &Link, message: String) -> Self {
        let (element, feature) = (link.source(&document.outline), link.feature(&document.outline));
        let subject = subject(document, element, &document.outline.unescaped(link.span));
        Self { check, element, feature, span: link.span, message, subject, cause: None, likely_cause: None, fix: None }
    }
}

/// What a problem concerns that an element has with a value.
pub(super) fn subject(document: &Document, element: ElementId, value: &str) -> Subject {
    Subject {
        class: document.outline.name(element).to_owned(),
        name: document.name(element),
        others: vec![shorten(value)],
        ..Subject::default()
    }
}

/// A text as it may stand in an attribute that ends with `quote`.
fn escaped(text: &str, quote: char, keeps_letters: bool) -> String {
    let text =
        text.replace('&', "&amp;").replace('<', "&lt;").replace(quote, if quote == '"' { "&quot;" } else { "&apos;" });
    let spell = |c: char| match c {
        _ if c.is_control() => utf8_percent_encode(&c.to_string(), CONTROLS).to_string(),
        _ if c.is_ascii() || keeps_letters => c.to_string(),
        _ => format!("&#x{:X};", u32::from(c)),
    };
    text.chars().map(spell).collect()
}

impl Fix {
    fn of_text(outline: &Outline, link: &Link, span: Span, new: &str, message: String) -> Self {
        let quote = if outline.text[link.attribute.value.end as usize..].starts_with('"') { '"' } else { '\'' };
        // A letter that the file has already is one that its encoding has.
        let text = escaped(new, quote, new.chars().all(|c| c.is_ascii() || outline.text.contains(c)));
        let edit = Edit::new("re-aim", String::new(), None, message);
        let (old, value) = (Some(outline.unescaped(span).into_owned()), Some(new.to_owned()));
        Self { splices: vec![Splice { span, text }], edit: Edit { old, value, ..edit } }
    }

    pub fn of_uri(outline: &Outline, link: &Link, uri: &str) -> Self {
        let message = format!("write \"{}\" for \"{}\"", shorten(uri), shorten(&link.uri));
        Self::of_text(outline, link, link.parts(outline).0, uri, message)
    }

    /// Leads a link back to the element with this label, as an earlier version had it.
    pub fn of_fragment(outline: &Outline, link: &Link, path: &str, label: &str, base: &str) -> Self {
        let message = format!("lead `{}` back to {label}", shorten(link.feature(outline)));
        let mut fix = Self::of_text(outline, link, link.parts(outline).1, path, message);
        (fix.edit.origin, fix.edit.base, fix.edit.target) = ("base", Some(base.to_owned()), Some(path.to_owned()));
        fix
    }

    pub fn of_cuts(op: &'static str, level: Level, cuts: Vec<Span>, message: String) -> Self {
        let splices = cuts.into_iter().map(|span| Splice { span, text: String::new() }).collect();
        Self { splices, edit: Edit { level, ..Edit::new(op, String::new(), None, message).sure_if(false) } }
    }
}

/// The repair of one text.
pub(super) struct TextRepair<'a> {
    pub file: &'a Arc<File>,
    pub project: &'a Project,
    pub document: &'a Document,
    pub workspace: &'a Workspace,
    pub splices: Vec<Splice>,
}

impl TextRepair<'_> {
    /// Makes the changes that were asked for. Returns the places of the links that they concern.
    pub fn relink(&mut self, relinks: &[Relink], links: &[Link], report: &mut FileReport) -> Vec<Span> {
        let (document, outline) = (self.document, &self.document.outline);
        let (mut handled, mut dropped) = (Vec::new(), Vec::new());
        let mut lines = Lines::new(&outline.text);
        for link in links {
            let fitting = relinks.iter().filter(|relink| link.uri.starts_with(&relink.prefix));
            let Some(Relink { prefix, new }) = fitting.max_by_key(|relink| relink.prefix.len()) else { continue };
            let fix = match new {
                // A second run must not lengthen the URI again.
                Some(new) if new.starts_with(prefix) && link.uri.starts_with(new) => continue,
                Some(new) => Fix::of_uri(outline, link, &format!("{new}{}", &link.uri[prefix.len()..])),
                None if link.form == Form::Location => continue,
                None if is_cut_sure(document, link) => {
                    dropped.push(link);
                    let message = format!("remove a link to \"{}\"", shorten(&link.uri));
                    let mut fix = Fix::of_cuts("unlink", Level::All, Vec::new(), message);
                    fix.edit.old = Some(outline.unescaped(link.span).into_owned());
                    fix
                }
                None => {
                    let message = format!(
                        "the link to \"{}\" stays: the children after it would change place",
                        shorten(&link.uri)
                    );
                    let (check, at) = (Check::UnreachableLink, lines.position(link.span.start as usize));
                    let subject = Subject { others: vec![shorten(&link.uri)], ..Subject::default() };
                    report
                        .problems
                        .push(Problem { subject, ..Problem::new(check.name(), check.severity(), at, message) });
                    continue;
                }
            };
            let (object, feature) = (document.fragment(link.source(outline)), Some(link.feature(outline).to_owned()));
            report.edits.push(Edit {
                rule: ASKED.to_owned(),
                origin: "user",
                object,
                feature,
                ..fix.edit.sure_if(true)
            });
            self.splices.extend(fix.splices);
            handled.push(link.span);
        }
        self.splices.extend(cut_links(document, &dropped).into_iter().map(|span| Splice { span, text: String::new() }));
        handled
    }

    /// Reports faults, and with `repair` fixes those that it can.
    pub fn report_and_fix(
        &mut self,
        mut faults: Vec<Fault<'_>>,
        repair: Option<Repair>,
        kept_back: &KeptBack,
        report: &mut FileReport,
    ) {
        let (text, config) = (&self.document.outline.text, &self.project.config);
        let mut lines = Lines::new(text);
        faults.sort_by_key(|fault| fault.span);
        let mut all = Vec::new();
        for Fault { check, element, feature, span, message, subject, cause, likely_cause, fix } in faults {
            let Some(severity) = config.severity(check.name(), &self.file.path, check.severity()) else { continue };
            let problem = Problem {
                object: self.document.fragment(element),
                feature: Some(feature.to_owned()),
                source: Some((Arc::clone(text), span)),
                subject,
                cause,
                likely_cause: likely_cause.map(str::to_owned),
                ..Problem::new(check.name(), severity, lines.position(span.start as usize), message)
            };
            all.push((problem, fix));
        }
        let restraint = self.workspace.restraint.as_deref();
        let keys = || all.iter().map(|(problem, _)| problem.key()).collect();
        let reasons =
            restraint.map(|own| restraint::reasons(own, &self.file.path, &keys, all.len())).unwrap_or_default();
        for (index, (problem, fix)) in all.into_iter().enumerate() {
            let unrepaired = match (repair, fix) {
                (None, _) => None,
                (Some(_), Some(_)) if let Some(&Some(why)) = reasons.get(index) => Some(left("not-asked", why)),
                (Some(_), Some(_))
                    if let Some(why) = kept_back.why(&self.file.path, &problem.rule, problem.feature.as_deref()) =>
                {
                    Some(left(Unrepaired::KEPT_BACK, why))
                }
                (Some(repair), Some(fix)) if fix.edit.level > repair.level => Some(needs_level(fix.edit.level)),
                (Some(repair), Some(_)) if !repair.to_copy && !self.project.owns(&self.file.path) => {
                    Some(left("read-only", "the file is a symbolic link out of the project; name the file itself"))
                }
                (Some(repair), Some(fix))
                    if fix.edit.guess
                        && !guesses::is_allowed(
                            repair,
                            (self.workspace.consent.as_deref(), restraint),
                            self.project,
                            &self.file.path,
                            &|| problem.rule.clone(),
                        ) =>
                {
                    let edit = Edit { rule: problem.rule.clone(), object: problem.object.clone(), ..fix.edit };
                    Some(Unrepaired { group: problem.rule.clone(), ..only_a_guess(vec![edit]) })
                }
                (Some(_), Some(fix)) => {
                    // The faults inside one stale entry share its removal.
                    if fix.splices.last() != self.splices.last() {
                        let (object, feature) = (problem.object.clone(), problem.feature.clone());
                        let (rule, cost) = (problem.rule.clone(), config.costs.correct.into());
                        report.edits.push(Edit {
                            rule,
                            object,
                            feature,
                            cost,
                            problem: Some(report.repaired.len()),
                            ..fix.edit
                        });
                        self.splices.extend(fix.splices);
                    }
                    report.repaired.push(problem);
                    continue;
                }
                (Some(_), None) => Some(left("not-understood", NEEDS_METAMODEL)),
            };
            report.problems.push(Problem { unrepaired, ..problem });
        }
    }

    /// The new text, if there is one and it reads back.
    pub fn rewrite(mut self) -> Result<Option<Rewrite>, Error> {
        self.splices.retain(|splice| !splice.span.is_empty() || !splice.text.is_empty());
        self.splices.sort_by_key(|splice| (splice.span.start, std::cmp::Reverse(splice.span.end)));
        // What lies inside a removed part goes with it.
        self.splices.dedup_by(|later, earlier| later.span.start < earlier.span.end);
        if self.splices.is_empty() {
            return Ok(None);
        }
        let text = xmi::apply_splices(&self.file.text, &self.splices);
        if let Err(error) = xmi::check_well_formed(&text) {
            let message =
                format!("the repaired text is malformed at {error}, so the file is left as it was; please report this");
            return Err(Error::new(ErrorKind::Internal, &self.file.path, message));
        }
        Ok(Some(Rewrite { old: Arc::clone(self.file), text: Arc::new(text), destination: self.file.path.clone() }))
    }
}

fn left(reason: &'static str, message: &str) -> Unrepaired {
    Unrepaired::new(reason, message.to_owned())
}

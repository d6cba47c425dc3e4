//! Checks the links that need no metamodel: all of a file that has none, and in other files the
//! URIs and the unknown content.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::Repair;
use super::link_faults::{Examination, is_unknown_content};
use super::link_repair::Mending;
use crate::consistency::{Check, Severity};
use crate::ecore::GENMODEL_NS;
use crate::links::{self, Document, Earlier, Link};
use crate::project::{
    self, Error, ErrorKind, File, Memo, Rewrite, Target, Unmodelled, UriStatus, Workspace, is_xmi_or_xsi, shown,
};
use crate::report::{Cause, Checked, FileReport, Missing, Problem};
use crate::xmi::Outline;

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Model(&'a Target),
    Unmodelled(&'a Unmodelled),
}

/// The files that links lead to, each read once.
pub(super) struct Documents<'a> {
    pub workspace: &'a Workspace,
    linked: Memo<PathBuf, Option<Arc<Document>>>,
}

pub(super) fn run(
    workspace: &Workspace,
    subjects: &[Subject<'_>],
    repair: Option<Repair>,
) -> (Vec<FileReport>, Vec<Rewrite>) {
    let documents = Documents { workspace, linked: Memo::default() };
    let results: Vec<_> = subjects.par_iter().filter_map(|&subject| documents.check(subject, repair)).collect();
    let (reports, rewrites): (_, Vec<_>) = results.into_iter().unzip();
    (reports, rewrites.into_iter().flatten().collect())
}

impl Documents<'_> {
    fn read(&self, file: &File) -> Result<Document, Error> {
        let outline = file.fault.clone().map_or_else(|| Outline::parse(&file.text), Err);
        let mut document = Document::new(outline.map_err(|error| Error::malformed(&file.path, error))?);
        for version in &self.workspace.versions {
            let real = file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
            document.earlier.push(match version.text(file, &real).map(|text| Outline::parse(&text)) {
                Some(Ok(outline)) => Earlier::Other(Box::new(Document::new(outline))),
                None if version.has(file, &real) => Earlier::Same,
                _ => Earlier::Unknown,
            });
        }
        Ok(document)
    }

    pub fn at(&self, path: &Path) -> Option<Arc<Document>> {
        self.linked.get(path.to_owned(), || self.read(&*self.workspace.file(path).ok()?).ok().map(Arc::new))
    }

    /// Whether a model has anything that its own check does not cover. Most have not, and are read only once.
    fn needs_examination(&self, Target { file, project, choice }: &Target) -> bool {
        let is_unknown = |namespace: &String| !is_xmi_or_xsi(namespace) && !choice.metamodels.contains_key(namespace);
        let standing = |uri: &str| project::uri_status(self.workspace, project, &file.path, uri);
        let is_odd = |standing: &UriStatus| !matches!(standing, UriStatus::Sound(_) | UriStatus::Unknown);
        let mut locations = file.survey.locations.iter().filter_map(|(_, location)| location.split('#').next());
        !self.workspace.relinks.is_empty()
            || file.survey.root_namespace.as_deref() == Some(GENMODEL_NS)
            || file.survey.namespaces.iter().any(is_unknown)
            || locations.any(|uri| is_odd(&standing(uri)))
            || file
                .survey
                .uris
                .iter()
                .map(|uri| standing(uri))
                .any(|found| is_odd(&found) && found != UriStatus::Missing)
    }

    fn check(&self, subject: Subject<'_>, repair: Option<Repair>) -> Option<(FileReport, Option<Rewrite>)> {
        let (file, project, model) = match subject {
            Subject::Model(target) if self.needs_examination(target) => (&target.file, &target.project, Some(target)),
            Subject::Model(_) => return None,
            Subject::Unmodelled(model) => (&model.file, &model.project, None),
        };
        let mut report = FileReport { path: shown(&file.path), ..FileReport::default() };
        if let Subject::Unmodelled(model) = subject {
            describe_unmodelled(model, &mut report);
        }
        let document = match self.read(file) {
            Ok(document) => document,
            Err(_) if model.is_some() => return None,
            Err(error) => {
                report.problems.push(Problem::of_error(&error, Severity::Warning));
                return Some((FileReport { checked: None, ..report }, None));
            }
        };
        report.objects = document.outline.elements().count();
        let links = self.links_of(&document, model);
        let mut examination = Examination {
            documents: self,
            file,
            project,
            model,
            document: &document,
            links: &links,
            faults: Vec::new(),
        };
        examination.run();
        let (mut faults, mut mending) =
            (examination.faults, Mending { file, project, document: &document, splices: Vec::new() });
        if repair.is_some_and(|repair| repair.to_copy || project.owns(&file.path)) {
            let handled = mending.relink(&self.workspace.relinks, &links, &mut report);
            faults.retain(|fault| handled.binary_search(&fault.span).is_err());
        }
        mending.mend(faults, repair, &mut report);
        let rewrite = match mending.rewrite() {
            Ok(rewrite) => rewrite,
            Err(error) => return Some((FileReport::failure(&error), None)),
        };
        if let Some(rewrite) = rewrite.as_ref().filter(|_| !self.workspace.relinks.is_empty()) {
            self.check_again(subject, rewrite, &mut report);
        }
        Some((report, rewrite))
    }

    /// Adds what is wrong with links that were rewritten as asked.
    fn check_again(&self, subject: Subject<'_>, rewrite: &Rewrite, report: &mut FileReport) {
        let file = Arc::new(rewrite.old.with_text(Arc::clone(&rewrite.text)));
        let again = match subject {
            Subject::Model(target) => self.check(Subject::Model(&Target { file, ..target.clone() }), None),
            Subject::Unmodelled(model) => self.check(Subject::Unmodelled(&Unmodelled { file, ..model.clone() }), None),
        };
        let known: BTreeSet<String> = report.problems.iter().map(|problem| problem.message.clone()).collect();
        let problems = again.into_iter().flat_map(|(again, _)| again.problems);
        report.problems.extend(problems.filter(|problem| !known.contains(&problem.message)));
    }

    /// A metamodel shows which of the texts that look like links are none.
    fn links_of(&self, document: &Document, model: Option<&Target>) -> Vec<Link> {
        let mut links = links::links(document);
        let Some(model) = model else { return links };
        let Ok(book) = project::rulebook(self.workspace, &model.project, &model.choice.selection) else {
            return Vec::new();
        };
        let meta = &book.meta;
        let attributes = meta.features().filter(|&feature| !meta[feature].is_reference());
        let texts: BTreeSet<&str> = attributes.flat_map(|id| [&*meta[id].name, meta.xml_name(id).local]).collect();
        let outline = &document.outline;
        links.retain(|link| {
            !texts.contains(outline.source(link.attribute.name))
                || is_unknown_content(outline, model, link.attribute.element)
        });
        links
    }
}

fn describe_unmodelled(model: &Unmodelled, report: &mut FileReport) {
    let Unmodelled { file, project, reason, is_of_other_version } = model;
    let namespace = file.survey.root_namespace.clone().unwrap_or_default();
    let rule = Check::UnknownNamespace.name();
    if let Some(severity) = project.config.severity(rule, &file.path, Severity::Error).filter(|_| *is_of_other_version)
    {
        let problem = Problem::new(rule, severity, reason.position.unwrap_or((1, 1)), reason.message.clone());
        report.problems.push(Problem { cause: Some(Cause::Namespace(namespace.clone())), ..problem });
    }
    let is_contested = reason.kind == ErrorKind::Contested;
    report.missing = Some(Missing { namespace, message: reason.message.clone(), is_contested });
    report.checked = Some(Checked::Links);
}

//! Checks the links that need no metamodel: all of a file that has none, and in other files the
//! URIs and the unknown content.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::documents::Documents;
use super::faults::{FaultFinder, is_unknown_content};
use super::repair::TextRepair;
use super::unloadable;
use crate::consistency::Check;
use crate::ecore::GENMODEL_NS;
use crate::job::kept_back::KeptBack;
use crate::job::options::Repair;
use crate::links::{self, Document, Lead, Link, follow};
use crate::project::{
    self, Break, ErrorKind, File, Past, Presence, Project, Rewrite, Target, Unmodelled, UriStatus, Version, Workspace,
    is_xmi_or_xsi, real_path, shown,
};
use crate::report::{Checked, FileReport, Missing, Problem};
use crate::xmi::Outline;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Model(&'a Target),
    Unmodelled(&'a Unmodelled),
}

impl<'a> Subject<'a> {
    pub(super) fn file_and_project(self) -> (&'a Arc<File>, &'a Project) {
        match self {
            Self::Model(target) => (&target.file, &target.project),
            Self::Unmodelled(model) => (&model.file, &model.project),
        }
    }
}

/// Returns a report on each file that was looked at, and with `repair` the new texts.
pub fn check_links(
    workspace: &Workspace,
    subjects: &[Subject<'_>],
    repair: Option<Repair>,
    kept_back: &KeptBack,
) -> (Vec<FileReport>, Vec<Rewrite>) {
    let documents = Documents::new(workspace);
    let results: Vec<_> =
        subjects.par_iter().filter_map(|&subject| check_file(&documents, subject, repair, kept_back)).collect();
    let (reports, rewrites): (_, Vec<_>) = results.into_iter().unzip();
    (reports, rewrites.into_iter().flatten().collect())
}

/// Whether a model has anything that its own check does not cover. Most have not, and are read only once.
fn needs_link_check(documents: &Documents<'_>, Target { file, project, choice }: &Target) -> bool {
    let is_unknown = |namespace: &String| !is_xmi_or_xsi(namespace) && !choice.metamodels.contains_key(namespace);
    let status = |uri: &str| project::uri_status(documents.workspace, project, &file.path, uri);
    let is_odd = |status: &UriStatus| !matches!(status, UriStatus::Sound(_) | UriStatus::Unknown);
    let mut locations = file.survey.locations.iter().filter_map(|(_, location)| location.split('#').next());
    !documents.workspace.relinks.is_empty()
        || file.survey.root_namespace.as_deref() == Some(GENMODEL_NS)
        || file.survey.namespaces.iter().any(is_unknown)
        || locations.any(|uri| is_odd(&status(uri)))
        || file.survey.uris.iter().map(|uri| status(uri)).any(|found| is_odd(&found) && found != UriStatus::Missing)
}

fn check_file(
    documents: &Documents<'_>,
    subject: Subject<'_>,
    repair: Option<Repair>,
    kept_back: &KeptBack,
) -> Option<(FileReport, Option<Rewrite>)> {
    let (file, project, model) = match subject {
        Subject::Model(target) if needs_link_check(documents, target) => (&target.file, &target.project, Some(target)),
        Subject::Model(_) => return None,
        Subject::Unmodelled(model) => (&model.file, &model.project, None),
    };
    documents.workspace.begin("checking the links of", &file.path);
    let mut report = FileReport { path: shown(&file.path), ..FileReport::default() };
    if let Subject::Unmodelled(model) = subject {
        describe_unmodelled(model, &mut report);
    }
    let document = match documents.read(file) {
        Ok(document) => document,
        Err(_) if model.is_some() => return None,
        Err(error) => {
            report.problems.push(Problem::of_error(&error, unloadable::severity_of_malformed(file)));
            return Some((FileReport { checked: None, ..report }, None));
        }
    };
    if let Subject::Unmodelled(model) = subject {
        report.problems.extend(unloadable::of_content(model, &document.outline));
    }
    report.objects = document.outline.elements().count();
    let links = links_of(documents, &document, model);
    let mut finder = FaultFinder {
        documents,
        file,
        project,
        model,
        document: &document,
        links: &links,
        faults: Vec::new(),
        dangling: Vec::new(),
    };
    finder.run();
    if let Some(past) =
        documents.workspace.past.as_deref().filter(|_| repair.is_some() && documents.versions.is_empty())
        && let Some(found) = last_break(documents.workspace, past, file, &finder.dangling)
    {
        let (mut report, rewrite) =
            check_file(&Documents::with_versions(documents.workspace, found.versions), subject, repair, kept_back)?;
        let shifted = report.repaired.iter_mut().filter(|problem| problem.rule == Check::ShiftedLink.name());
        shifted.for_each(|problem| problem.broken_by = Some(Arc::clone(&found.breaker)));
        return Some((report, rewrite));
    }
    let (mut faults, mut text_repair) = (
        finder.faults,
        TextRepair { file, project, document: &document, workspace: documents.workspace, splices: Vec::new() },
    );
    if repair.is_some_and(|repair| repair.to_copy || project.owns(&file.path)) {
        let handled = text_repair.relink(&documents.workspace.relinks, &links, &mut report);
        faults.retain(|fault| handled.binary_search(&fault.span).is_err());
    }
    text_repair.report_and_fix(faults, repair, kept_back, &mut report);
    match text_repair.rewrite() {
        Ok(rewrite) => Some((report, rewrite)),
        Err(error) => Some((FileReport::failure(&error), None)),
    }
}

/// The newest change after which some link led nowhere.
fn last_break(workspace: &Workspace, past: &Past, file: &File, dangling: &[(&Link, PathBuf)]) -> Option<Break> {
    let targets: BTreeSet<&PathBuf> = dangling.iter().map(|link| &link.1).collect();
    let real: Vec<PathBuf> = [&file.path]
        .into_iter()
        .chain(targets.iter().copied().filter(|&path| *path != file.path))
        .map(|path| real_path(path))
        .collect();
    let mut judge = |version: &Version| {
        let earlier = |path: &PathBuf| {
            let today = workspace.file(path).ok()?;
            Outline::parse(&version.text(&today, &real_path(path))?).ok().map(Document::new)
        };
        let documents: BTreeMap<_, _> = targets.iter().map(|&path| (path, earlier(path))).collect();
        let verdict = |(link, path): &(&Link, PathBuf)| match &documents[path] {
            _ if !version.has(file, &real[0]) => Presence::Unborn,
            Some(target) if matches!(follow(link, target), Lead::To(_)) => Presence::Absent,
            _ => Presence::Present,
        };
        dangling.iter().map(verdict).collect()
    };
    let files: Vec<&Path> = real.iter().map(PathBuf::as_path).filter(|_| !dangling.is_empty()).collect();
    past.search(&files, dangling.len(), &mut judge).into_iter().next()
}

/// A metamodel shows which texts only look like links.
pub(super) fn links_of(documents: &Documents<'_>, document: &Document, model: Option<&Target>) -> Vec<Link> {
    let mut links = links::links(document);
    let Some(model) = model else { return links };
    let Ok(book) = project::rulebook(documents.workspace, &model.project, &model.choice.selection) else {
        return Vec::new();
    };
    let meta = &book.meta;
    let attributes = meta.features().filter(|&feature| !meta[feature].is_reference());
    let texts: rustc_hash::FxHashSet<&str> =
        attributes.flat_map(|id| [&*meta[id].name, meta.xml_name(id).local]).collect();
    let outline = &document.outline;
    links.retain(|link| {
        !texts.contains(outline.source(link.attribute.name))
            || is_unknown_content(outline, model, link.attribute.element)
    });
    links
}

fn describe_unmodelled(model: &Unmodelled, report: &mut FileReport) {
    let Unmodelled { file, reason, .. } = model;
    let namespace = file.survey.root_namespace.clone().unwrap_or_default();
    report.problems.extend(unloadable::of_root(model));
    let is_contested = reason.kind == ErrorKind::Contested;
    report.missing = Some(Missing { namespace, message: reason.message.clone(), is_contested });
    report.checked = Some(Checked::Links);
}

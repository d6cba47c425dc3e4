//! Finds the files that are gone though others still link to them, and that an earlier version has.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::check::Subject;
use super::repair::subject;
use crate::consistency::{Check, Severity};
use crate::job::options::Repair;
use crate::job::reports;
use crate::links::{self, Document, Form, Lead, follow};
use crate::model::shorten;
use crate::project::{self, Breaker, File, Project, Rewrite, Workspace, real_place, shown};
use crate::repair::Level;
use crate::report::{Cause, Edit, FileReport, Lines, Problem, needs_level};
use crate::xmi::Outline;

/// A file as it last was.
struct Deleted {
    file: Arc<File>,
    document: Document,
    version: String,
    breaker: Option<Arc<Breaker>>,
}

/// The first link from one file into a deleted one.
struct Loss {
    source: PathBuf,
    target: PathBuf,
    problem: Problem,
}

#[derive(Default)]
pub struct DeletedFiles {
    files: BTreeMap<PathBuf, Option<Deleted>>,
    losses: Vec<Loss>,
    repair: Option<Repair>,
}

pub fn find(workspace: &Workspace, subjects: &[Subject<'_>], repair: Option<Repair>) -> DeletedFiles {
    let mut found = DeletedFiles { repair, ..DeletedFiles::default() };
    if workspace.past.is_none() && workspace.versions.is_empty() {
        return found;
    }
    let mut pending: Vec<(Arc<File>, &Project)> = subjects
        .iter()
        .rev()
        .map(|subject| subject.file_and_project())
        .map(|(file, project)| (Arc::clone(file), project))
        .collect();
    let mut seen = BTreeSet::new();
    while let Some((file, project)) = pending.pop() {
        let before = found.losses.len();
        found.look_at(workspace, project, &file);
        // A file that comes back may link to another that went with it.
        for loss in found.losses[before..].iter().filter(|loss| found.restores() && seen.insert(loss.target.clone())) {
            pending.extend(found.files[&loss.target].as_ref().map(|deleted| (Arc::clone(&deleted.file), project)));
        }
    }
    found
}

fn document_of(file: &File) -> Option<Document> {
    Outline::parse(&file.text).ok().map(Document::new)
}

fn last_version(workspace: &Workspace, path: &Path) -> Option<Deleted> {
    let real = real_place(path);
    let named =
        workspace.versions.iter().find_map(|version| Some((version.deleted_file(&real)?, version.label.clone(), None)));
    let (file, version, breaker) = named.or_else(|| {
        let (file, found) = workspace.past.as_ref()?.deleted_file(&real)?;
        Some((file, found.versions[0].label.clone(), Some(found.breaker)))
    })?;
    let file = project::git::as_checked_out(&file, &real).unwrap_or(file);
    let file = Arc::new(file.absent_at(path).with_text(Arc::clone(&file.text)));
    Some(Deleted { document: document_of(&file)?, file, version, breaker })
}

impl DeletedFiles {
    fn restores(&self) -> bool {
        self.repair.is_some_and(|repair| repair.restores_files && repair.level >= Level::Add && !repair.to_copy)
    }

    fn look_at(&mut self, workspace: &Workspace, project: &Project, file: &Arc<File>) {
        let check = Check::UnreachableLink;
        let Some(severity) = project.config.severity(check.name(), &file.path, Severity::Error) else { return };
        let mut own = None;
        for uri in file
            .survey
            .uris
            .iter()
            .filter(|uri| !workspace.relinks.iter().any(|relink| uri.starts_with(&relink.prefix)))
        {
            let Some(target) = project::missing_file(workspace, project, &file.path, uri) else { continue };
            let Some(deleted) = self.files.entry(target.clone()).or_insert_with(|| last_version(workspace, &target))
            else {
                continue;
            };
            let with_links = || document_of(file).map(|document| (links::links(&document), document));
            let Some((links, document)) = own.get_or_insert_with(with_links) else { return };
            let is_into_it = |link: &&links::Link| {
                link.uri == *uri
                    && link.form != Form::Location
                    && matches!(follow(link, &deleted.document), Lead::To(_))
            };
            let Some(link) = links.iter().find(is_into_it) else { continue };
            let (outline, element) = (&document.outline, link.source(&document.outline));
            let (feature, token) = (link.feature(outline), shorten(&outline.unescaped(link.span)));
            let message = format!(
                "`{}` of {} links to \"{token}\", in a file that was deleted",
                shorten(feature),
                document.label(element)
            );
            let problem = Problem {
                object: document.fragment(element),
                feature: Some(feature.to_owned()),
                source: Some((Arc::clone(&file.text), link.span)),
                subject: subject(document, element, &outline.unescaped(link.span)),
                cause: Some(Cause::File(uri.clone())),
                broken_by: deleted.breaker.clone(),
                ..Problem::new(
                    check.name(),
                    severity,
                    Lines::new(&file.text).position(link.span.start as usize),
                    message,
                )
            };
            self.losses.push(Loss { source: file.path.clone(), target, problem });
        }
    }

    fn restored(&self) -> impl Iterator<Item = &Deleted> {
        let targets: BTreeSet<&PathBuf> =
            self.losses.iter().map(|loss| &loss.target).filter(|_| self.restores()).collect();
        targets.into_iter().filter_map(|target| self.files[target].as_ref())
    }

    /// A workspace in which the restored files are back, if there are any.
    pub fn workspace_with_them(&self, workspace: &Workspace) -> Option<Workspace> {
        self.restored().next()?;
        workspace.with_texts(self.restored().map(|deleted| Arc::clone(&deleted.file))).ok()
    }

    pub fn rewrites(&self) -> impl Iterator<Item = Rewrite> {
        self.restored().map(|Deleted { file, .. }| Rewrite {
            old: Arc::new(file.absent_at(&file.path)),
            text: Arc::clone(&file.text),
            destination: file.path.clone(),
        })
    }

    /// Reports the files as restored, or else makes errors of the links into them: they will resolve nowhere.
    pub fn report(&self, files: &mut BTreeMap<PathBuf, FileReport>) {
        let mut told = BTreeSet::new();
        for Loss { source, target, problem } in &self.losses {
            let (Some(deleted), path) = (&self.files[target], shown(target)) else { continue };
            if !self.restores() {
                let left = files.get_mut(&shown(source)).into_iter().flat_map(|file| &mut file.problems);
                for own in left.filter(|own| own.rule == problem.rule && own.cause == problem.cause) {
                    (own.severity, own.broken_by) = (problem.severity, problem.broken_by.clone());
                    own.message += &format!("; {} has it", deleted.version);
                    if self.repair.is_some_and(|repair| repair.restores_files && !repair.to_copy) {
                        own.unrepaired = Some(needs_level(Level::Add));
                    }
                }
                continue;
            }
            let restore = Edit {
                level: Level::Add,
                rule: problem.rule.clone(),
                target: Some(path.display().to_string()),
                origin: "base",
                base: Some(deleted.version.clone()),
                problem: Some(0),
                ..Edit::new(
                    "restore",
                    problem.object.clone(),
                    problem.feature.clone(),
                    format!("restore the file {}", path.display()),
                )
            };
            let edits = Vec::from_iter(told.insert(target).then_some(restore));
            let mut file =
                FileReport { path: shown(source), repaired: vec![problem.clone()], edits, ..FileReport::default() };
            if let Some(known) = files.get(&file.path) {
                (file.objects, file.checked, file.metamodels) =
                    (known.objects, known.checked, known.metamodels.clone());
            }
            reports::merge(files, file);
            files.entry(path.clone()).or_insert_with(|| FileReport { path, ..FileReport::default() });
        }
    }
}

//! Which files of a scan are models, and what is said of those that only seem to be.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::emptied::emptied_models;
use super::found::{Found, Target, Unmodelled};
use super::metamodels::{choose_metamodels, other_versions, read_target};
use super::project::Project;
use super::root_element::{has_model_root, is_document};
use super::rootless::lost_namespace;
use super::selection::MetamodelChoice;
use super::unread::Unread;
use super::workspace::Workspace;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{is_backup, is_ecore};
use crate::project::read::file::File;
use crate::project::read::other_formats;
use crate::project::read::sniff::{FileKind, is_package};

/// Extensions that mark a model even where the content no longer does.
const MODEL_EXTENSIONS: [&str; 2] = ["xmi", "uml"];
/// A model may have one of these, but that says nothing of the other files that do.
const COMMON_EXTENSIONS: [&str; 5] = ["xml", "html", "htm", "xhtml", "txt"];

/// How likely it is that a file with some extension is a model.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum ExtensionHint {
    #[default]
    Nothing,
    /// Zipped models have it, or XMI that lacks a metamodel. A file that is something else gets a note.
    Perhaps,
    /// Plain models have it. A file that cannot be read is a failure.
    Model,
}

struct Candidate {
    path: PathBuf,
    project: Arc<Project>,
    kind: FileKind,
    /// `None` unless it looks like a model.
    target: Option<Result<Target, Error>>,
    unread: Option<Unread>,
}

pub(super) fn add_models(
    workspace: &Workspace,
    folder: &Path,
    files: Vec<PathBuf>,
    found: &mut Found,
) -> Result<(), Error> {
    let top = workspace.project(folder, folder)?;
    let (mut included, mut metamodels) = (Vec::new(), Vec::new());
    let mut last = (PathBuf::new(), Arc::clone(&top));
    for path in files.into_iter().filter(|path| top.config.includes(path)) {
        let parent = path.parent().unwrap_or(folder);
        if parent.as_os_str() != last.0.as_os_str() {
            last = (parent.to_owned(), workspace.project(parent, folder)?);
        }
        let project = Arc::clone(&last.1);
        if !project.config.includes(&path) {
            continue;
        } else if is_backup(&path) {
            found.backups += usize::from(workspace.sources.overlay.may_be_model(&path));
        } else if is_ecore(&path) {
            metamodels.push((path, project));
        } else {
            included.push((path, project));
        }
    }
    let candidates: Vec<_> =
        included.into_par_iter().map(|(path, project)| read_candidate(workspace, path, project)).collect();
    let hints = hints_by_extension(workspace, &top, &candidates);
    let mut blank = Vec::new();
    for candidate in candidates {
        let hint = candidate.path.extension().and_then(|extension| hints.get(extension)).copied().unwrap_or_default();
        if let Some(unread) = candidate.unread.filter(|_| hint < ExtensionHint::Model) {
            found.unread.insert(candidate.path, unread);
        } else if hint < ExtensionHint::Model && has_no_element(workspace, &candidate) {
            blank.push(candidate.path);
        } else {
            add_candidate(workspace, found, candidate, hint);
        }
    }
    found.failures.extend(emptied_models(workspace, blank));
    let metamodels: Vec<_> =
        metamodels.into_par_iter().filter_map(|(path, project)| metamodel_target(workspace, &path, project)).collect();
    for target in metamodels {
        match passed_over(&target.file) {
            Some(note) => found.passed_over.push(note),
            None => found.metamodels.push(target),
        }
    }
    Ok(())
}

/// An `.ecore` file is checked even if it has lost its namespace, since it is meant as a metamodel.
fn metamodel_target(workspace: &Workspace, path: &Path, project: Arc<Project>) -> Option<Target> {
    let file = workspace.file(path).ok()?;
    let without_root =
        |_| MetamodelChoice { other_versions: other_versions(workspace, &project, &file), ..Default::default() };
    let choice = choose_metamodels(workspace, &project, &file).unwrap_or_else(without_root);
    Some(Target { file, project, choice: Arc::new(choice) })
}

fn read_candidate(workspace: &Workspace, path: PathBuf, project: Arc<Project>) -> Candidate {
    let kind = workspace.sources.overlay.kind_of(&path);
    let is_wanted = kind.may_be_model() && !workspace.file(&path).is_ok_and(|file| is_document(&file));
    let target = is_wanted.then(|| read_target(workspace, &path, Arc::clone(&project)));
    let unread = Unread::of(workspace, &project, &path, kind);
    Candidate { path, project, kind, target, unread }
}

/// Whether a file is blank, or ends before its root element has a namespace.
fn has_no_element(workspace: &Workspace, candidate: &Candidate) -> bool {
    let is_cut = |file: Arc<File>| match file.survey.root_namespace.as_deref() {
        None => true,
        Some("") => !file.text[file.survey.root_offset..].contains('>'),
        Some(_) => false,
    };
    match candidate.kind {
        FileKind::Blank => true,
        FileKind::Xml => workspace.file(&candidate.path).is_ok_and(is_cut),
        _ => false,
    }
}

/// What this file suggests about other files with its extension.
fn hint_of(workspace: &Workspace, candidate: &Candidate) -> ExtensionHint {
    match (&candidate.target, candidate.kind) {
        (Some(Ok(_)), FileKind::Xml) => ExtensionHint::Model,
        (Some(Ok(_)), _) if !is_package(&candidate.path) => ExtensionHint::Perhaps,
        (Some(Err(_)), FileKind::Xml) if workspace.file(&candidate.path).is_ok_and(|file| file.survey.is_xmi) => {
            ExtensionHint::Perhaps
        }
        _ => ExtensionHint::Nothing,
    }
}

fn hints_by_extension(
    workspace: &Workspace,
    project: &Arc<Project>,
    candidates: &[Candidate],
) -> BTreeMap<OsString, ExtensionHint> {
    const SAMPLE: usize = 5;
    let mut hints: BTreeMap<&OsStr, ExtensionHint> =
        MODEL_EXTENSIONS.iter().map(|extension| (OsStr::new(extension), ExtensionHint::Model)).collect();
    for candidate in candidates {
        if let Some(extension) = candidate.path.extension().filter(|extension| !is_common(extension)) {
            let hint = hints.entry(extension).or_default();
            *hint = hint_of(workspace, candidate).max(*hint);
        }
    }
    // The files given may be only a few of the project's.
    for (extension, hint) in hints.iter_mut().filter(|(_, hint)| **hint < ExtensionHint::Model) {
        let alike = project.inventory().files.iter().filter(|path| path.extension() == Some(extension));
        for path in alike.take(SAMPLE) {
            *hint = hint_of(workspace, &read_candidate(workspace, path.clone(), Arc::clone(project))).max(*hint);
        }
    }
    hints.into_iter().map(|(extension, hint)| (extension.to_owned(), hint)).collect()
}

fn add_candidate(workspace: &Workspace, found: &mut Found, candidate: Candidate, hint: ExtensionHint) {
    let Candidate { path, project, kind, mut target, .. } = candidate;
    if kind == FileKind::Zip && hint == ExtensionHint::Model {
        target = Some(read_target(workspace, &path, Arc::clone(&project)));
    }
    let no_metamodel = match target {
        Some(Ok(target)) => return found.targets.push(target),
        Some(Err(error)) if !matches!(error.kind, ErrorKind::NoMetamodel | ErrorKind::Contested) => {
            return found.failures.push(error);
        }
        Some(Err(error)) => Some(error),
        None if hint == ExtensionHint::Model => None,
        None if hint == ExtensionHint::Perhaps => {
            // It may be large, and its first bytes are enough.
            let what = other_formats::describe(&workspace.sources.overlay.head(&path, other_formats::HEAD), false);
            return found.passed_over.extend(what.map(|what| Error::new(ErrorKind::Malformed, &path, what)));
        }
        None => return,
    };
    let file = match workspace.file(&path) {
        Ok(file) => file,
        Err(error) => return found.failures.push(error),
    };
    let has_namespace = file.survey.root_namespace.as_deref().is_some_and(|root| !root.is_empty());
    // An empty, truncated or LFS file has no namespace, so only its extension shows that it is a model.
    if let Some(error) = (hint == ExtensionHint::Model && !has_namespace).then(|| file.malformation()).flatten() {
        return found.failures.push(error);
    }
    if let Some(reason) = no_metamodel.filter(|_| file.foreign.is_none()) {
        let has_lost_namespace = lost_namespace(workspace, &project, &file).is_some();
        if has_lost_namespace || has_model_root(&file) {
            let mut other_versions = other_versions(workspace, &project, &file);
            let is_of_other_version =
                file.survey.root_namespace.as_ref().and_then(|root| other_versions.remove(root)).is_some();
            let is_unloadable = has_lost_namespace || is_of_other_version;
            return found.unmodelled.push(Unmodelled { file, project, reason, is_unloadable, other_versions });
        }
    }
    if hint > ExtensionHint::Nothing || kind == FileKind::ZippedModel {
        found.passed_over.extend(passed_over(&file));
    }
}

fn is_common(extension: &OsStr) -> bool {
    COMMON_EXTENSIONS.iter().any(|common| extension == *common)
}

fn passed_over(file: &File) -> Option<Error> {
    file.foreign.as_ref().map(|what| Error::new(ErrorKind::Malformed, &file.path, what))
}

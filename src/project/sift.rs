//! Which files of a scan are models, and what is said of those that only seem to be.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::inventory::is_backup;
use super::namespaces::{has_model_root, is_document};
use super::sniff::{Look, is_package};
use super::{Choice, Error, ErrorKind, File, Found, Project, Target, Unmodelled, Workspace, foreign, is_ecore};

/// Extensions that mark a model even where the content no longer does.
const MODEL_EXTENSIONS: [&str; 2] = ["xmi", "uml"];
/// A model may have one of these, but that says nothing of the other files that do.
const COMMON_EXTENSIONS: [&str; 4] = ["xml", "html", "htm", "xhtml"];

/// How much an extension says of a file.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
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
    look: Look,
    /// `None` unless it looks like a model.
    target: Option<Result<Target, Error>>,
}

impl Workspace {
    pub(super) fn sift(&self, folder: &Path, files: Vec<PathBuf>, found: &mut Found) -> Result<(), Error> {
        let top = self.project(folder, folder)?;
        let (mut included, mut metamodels) = (Vec::new(), Vec::new());
        for path in files.into_iter().filter(|path| top.config.includes(path)) {
            let project = self.project(path.parent().unwrap_or(folder), folder)?;
            if !project.config.includes(&path) {
                continue;
            } else if is_backup(&path) {
                found.backups += usize::from(self.overlay.may_be_model(&path));
            } else if is_ecore(&path) {
                metamodels.push((path, project));
            } else {
                included.push((path, project));
            }
        }
        let candidates: Vec<_> =
            included.into_par_iter().map(|(path, project)| self.candidate(path, project)).collect();
        let promises = self.promises(&top, &candidates);
        for candidate in candidates {
            let promise = candidate.path.extension().and_then(|extension| promises.get(extension));
            self.sort_into(found, candidate, promise.copied().unwrap_or_default());
        }
        let metamodels: Vec<_> =
            metamodels.into_par_iter().filter_map(|(path, project)| self.metamodel_target(&path, project)).collect();
        for target in metamodels {
            match passed_over(&target.file) {
                Some(note) => found.passed_over.push(note),
                None => found.metamodels.push(target),
            }
        }
        Ok(())
    }

    /// An `.ecore` file is taken up even if it has lost its namespace, since it is meant as a metamodel.
    fn metamodel_target(&self, path: &Path, project: Arc<Project>) -> Option<Target> {
        let file = self.file(path).ok()?;
        let choice = self.choose(&project, &file).unwrap_or_else(|_| Choice::default());
        Some(Target { file, project, choice: Arc::new(choice) })
    }

    fn candidate(&self, path: PathBuf, project: Arc<Project>) -> Candidate {
        let look = self.overlay.look(&path);
        let is_wanted = look.may_be_model() && !self.file(&path).is_ok_and(|file| is_document(&file));
        let target = is_wanted.then(|| self.target(&path, Arc::clone(&project)));
        Candidate { path, project, look, target }
    }

    /// What one file says of the others with its extension.
    fn promise(&self, candidate: &Candidate) -> Promise {
        match (&candidate.target, candidate.look) {
            (Some(Ok(_)), Look::Xml) => Promise::Model,
            (Some(Ok(_)), _) if !is_package(&candidate.path) => Promise::Perhaps,
            (Some(Err(_)), Look::Xml) if self.file(&candidate.path).is_ok_and(|file| file.survey.is_xmi) => {
                Promise::Perhaps
            }
            _ => Promise::Nothing,
        }
    }

    fn promises(&self, project: &Arc<Project>, candidates: &[Candidate]) -> BTreeMap<OsString, Promise> {
        const SAMPLE: usize = 5;
        let mut promises: BTreeMap<&OsStr, Promise> =
            MODEL_EXTENSIONS.iter().map(|extension| (OsStr::new(extension), Promise::Model)).collect();
        for candidate in candidates {
            if let Some(extension) = candidate.path.extension().filter(|extension| !is_common(extension)) {
                let promise = promises.entry(extension).or_default();
                *promise = self.promise(candidate).max(*promise);
            }
        }
        // The files given may be only a few of the project's.
        for (extension, promise) in promises.iter_mut().filter(|(_, promise)| **promise < Promise::Model) {
            let alike = project.inventory().files.iter().filter(|path| path.extension() == Some(extension));
            for path in alike.take(SAMPLE) {
                *promise = self.promise(&self.candidate(path.clone(), Arc::clone(project))).max(*promise);
            }
        }
        promises.into_iter().map(|(extension, promise)| (extension.to_owned(), promise)).collect()
    }

    fn sort_into(&self, found: &mut Found, candidate: Candidate, promise: Promise) {
        let Candidate { path, project, look, mut target } = candidate;
        if look == Look::Zip && promise == Promise::Model {
            target = Some(self.target(&path, Arc::clone(&project)));
        }
        let no_metamodel = match target {
            Some(Ok(target)) => return found.targets.push(target),
            Some(Err(error)) if !matches!(error.kind, ErrorKind::NoMetamodel | ErrorKind::Contested) => {
                return found.failures.push(error);
            }
            Some(Err(error)) => Some(error),
            None if promise == Promise::Model => None,
            None if promise == Promise::Perhaps => {
                // It may be large, and its first bytes are enough.
                let what = foreign::describe(&self.overlay.head(&path, foreign::HEAD), false);
                return found.passed_over.extend(what.map(|what| Error::new(ErrorKind::Malformed, &path, what)));
            }
            None => return,
        };
        let file = match self.file(&path) {
            Ok(file) => file,
            Err(error) => return found.failures.push(error),
        };
        let has_namespace = file.survey.root_namespace.as_deref().is_some_and(|root| !root.is_empty());
        // An empty, truncated or LFS file has no namespace to be known by.
        if let Some(error) = (promise == Promise::Model && !has_namespace).then(|| file.malformation()).flatten() {
            return found.failures.push(error);
        } else if let Some(reason) = no_metamodel.filter(|_| has_model_root(&file) && file.foreign.is_none()) {
            let namespace = file.survey.root_namespace.as_deref().unwrap_or_default();
            let is_of_other_version = reason.kind == ErrorKind::NoMetamodel
                && self.other_version(&project, namespace).is_some()
                && !self.is_registered_in(&project, namespace);
            return found.unmodelled.push(Unmodelled { file, project, reason, is_of_other_version });
        }
        if promise > Promise::Nothing || look == Look::ZippedModel {
            found.passed_over.extend(passed_over(&file));
        }
    }
}

fn is_common(extension: &OsStr) -> bool {
    COMMON_EXTENSIONS.iter().any(|common| extension == *common)
}

fn passed_over(file: &File) -> Option<Error> {
    file.foreign.as_ref().map(|what| Error::new(ErrorKind::Malformed, &file.path, what))
}

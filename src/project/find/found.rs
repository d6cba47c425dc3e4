//! The result of a search for models.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::project::Project;
use super::selection::MetamodelChoice;
use super::unread::Unread;
use crate::project::error::Error;
use crate::project::paths::{real_path, shown};
use crate::project::read::file::File;

/// A model that the user asked about.
#[derive(Clone)]
pub struct Target {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub choice: Arc<MetamodelChoice>,
}

/// A model of a scan that has no metamodel.
#[derive(Clone)]
pub struct Unmodelled {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub reason: Error,
    /// Its root has lost its namespace, or has one that the project has only in another version.
    pub is_unloadable: bool,
    /// As in [`MetamodelChoice`], for the namespaces below the root.
    pub other_versions: BTreeMap<String, String>,
}

/// What some paths hold.
#[derive(Default)]
pub struct Found {
    pub targets: Vec<Target>,
    pub failures: Vec<Error>,
    pub unmodelled: Vec<Unmodelled>,
    /// The `.ecore` files of a scan. They are not repaired, and what EMF can load has only warnings.
    pub metamodels: Vec<Target>,
    /// How many backups of XML files a scan passed over.
    pub backups: usize,
    /// The files of a scan that may have been meant as models, but are something else. They fail nothing.
    pub passed_over: Vec<Error>,
    pub unread: BTreeMap<PathBuf, Unread>,
}

impl Found {
    /// What a report says of the files that were passed over.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let files = self.passed_over.iter();
        let mut notes: BTreeSet<String> =
            files.map(|file| format!("{} was not checked: {}", shown(&file.path).display(), file.message)).collect();
        notes.extend(self.targets.iter().flat_map(|target| target.choice.notes.iter().cloned()));
        notes.extend(match self.backups {
            0 => None,
            1 => Some("passed over 1 backup file; name it to have it checked".to_owned()),
            count => Some(format!("passed over {count} backup files; name one to have it checked")),
        });
        let mut unread: BTreeMap<Unread, Vec<&PathBuf>> = BTreeMap::new();
        for (path, &kind) in &self.unread {
            unread.entry(kind).or_default().push(path);
        }
        notes.extend(unread.iter().map(|(kind, paths)| kind.note(paths)));
        notes.into_iter()
    }

    /// The models among some files.
    pub fn only(&self, paths: &BTreeSet<PathBuf>) -> Self {
        Self {
            targets: self.targets.iter().filter(|target| paths.contains(&target.file.path)).cloned().collect(),
            unmodelled: self.unmodelled.iter().filter(|model| paths.contains(&model.file.path)).cloned().collect(),
            ..Self::default()
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.targets.extend(other.targets);
        self.failures.extend(other.failures);
        self.unmodelled.extend(other.unmodelled);
        self.metamodels.extend(other.metamodels);
        self.backups += other.backups;
        self.passed_over.extend(other.passed_over);
        self.unread.extend(other.unread);
        self.drop_repeats();
    }

    /// A file may be named twice, or reached through a symbolic link as well.
    pub(super) fn drop_repeats(&mut self) {
        let mut seen = FxHashSet::default();
        keep_unseen(&mut self.targets, &mut seen, |target| real_path(&target.file.path));
        keep_unseen(&mut self.failures, &mut seen, |failure| failure.path.clone());
        keep_unseen(&mut self.unmodelled, &mut seen, |model| real_path(&model.file.path));
        keep_unseen(&mut self.metamodels, &mut seen, |target| real_path(&target.file.path));
        keep_unseen(&mut self.passed_over, &mut seen, |file| file.path.clone());
    }
}

/// The paths are worked out in parallel, since a real one takes a system call for each of its folders.
fn keep_unseen<T: Sync>(items: &mut Vec<T>, seen: &mut FxHashSet<PathBuf>, path_of: fn(&T) -> PathBuf) {
    let mut paths = items.par_iter().map(path_of).collect::<Vec<_>>().into_iter();
    items.retain(|_| paths.next().is_some_and(|path| seen.insert(path)));
}

//! How the watched files looked when they were last seen.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use notify::RecursiveMode;

use crate::project::{Overlay, is_hidden, marked_root, walk};

/// What changes when a file is saved.
#[derive(PartialEq, Eq)]
pub struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// The inode and the time of its last change, which show a save that keeps size and date.
    #[cfg(unix)]
    identity: (u64, i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let metadata = std::fs::metadata(path).ok()?;
        Some(Self {
            length: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            identity: (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()),
        })
    }
}

pub struct Tree {
    /// The whole projects of the watched folders, since models link to files anywhere in theirs.
    roots: BTreeSet<PathBuf>,
    /// Files that matter though a scan may not come by them.
    extras: BTreeSet<PathBuf>,
    files: BTreeMap<PathBuf, Stamp>,
    folders: BTreeSet<PathBuf>,
}

impl Tree {
    pub fn new(folders: &[PathBuf]) -> Self {
        let roots = folders.iter().map(|folder| marked_root(&Overlay::default(), folder).unwrap_or(folder).to_owned());
        // A folder that was named is scanned even if its project would pass over it.
        let roots = roots.flat_map(|root| {
            let seen = walk(&root).folders;
            let unseen: Vec<_> =
                folders.iter().filter(|folder| folder.starts_with(&root) && !seen.contains(folder)).cloned().collect();
            unseen.into_iter().chain([root])
        });
        Self { roots: roots.collect(), extras: BTreeSet::new(), files: BTreeMap::new(), folders: BTreeSet::new() }
    }

    /// The folders to have events from.
    pub fn places(&self) -> Vec<(PathBuf, RecursiveMode)> {
        // Linux needs a watch for each folder, and has only so many. Other systems watch a whole tree with one.
        let (folders, mode) = match cfg!(target_os = "linux") {
            true => (self.roots.union(&self.folders).collect(), RecursiveMode::NonRecursive),
            false => (self.roots.iter().collect::<BTreeSet<_>>(), RecursiveMode::Recursive),
        };
        let is_watched = |folder: &Path| match mode {
            RecursiveMode::Recursive => self.roots.iter().any(|root| folder.starts_with(root)),
            RecursiveMode::NonRecursive => folders.contains(&folder.to_owned()),
        };
        let others: BTreeSet<&Path> =
            self.extras.iter().filter_map(|path| path.parent()).filter(|folder| !is_watched(folder)).collect();
        let own = folders.iter().map(|&folder| (folder.clone(), mode));
        own.chain(others.into_iter().map(|folder| (folder.to_owned(), RecursiveMode::NonRecursive))).collect()
    }

    pub fn include(&mut self, paths: BTreeSet<PathBuf>) {
        for path in paths {
            if self.extras.insert(path.clone()) && !self.files.contains_key(&path) {
                self.files.extend(Stamp::of(&path).map(|stamp| (path, stamp)));
            }
        }
    }

    /// Whether an event at this path could change what a scan finds. Those in `.git` or in a build folder cannot.
    pub fn may_hold(&self, path: &Path) -> bool {
        let is_visible = path.file_name().is_some_and(|name| !is_hidden(name) || name == ".gitignore");
        self.roots.contains(path)
            || self.extras.contains(path)
            || (is_visible && path.parent().is_some_and(|folder| self.folders.contains(folder)))
    }

    pub fn has(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    /// Returns the files that have changed, come or gone since the last scan.
    pub fn scan(&mut self) -> Vec<PathBuf> {
        let mut paths = self.extras.clone();
        self.folders.clear();
        for listing in self.roots.iter().filter(|root| root.is_dir()).map(|root| walk(root)) {
            paths.extend(listing.files);
            self.folders.extend(listing.folders);
        }
        let files = paths.into_iter().filter_map(|path| Stamp::of(&path).map(|stamp| (path, stamp))).collect();
        let mut earlier = std::mem::replace(&mut self.files, files);
        let differing = self.files.iter().filter(|(path, stamp)| earlier.remove(*path).as_ref() != Some(stamp));
        let mut changed: Vec<PathBuf> = differing.map(|(path, _)| path.clone()).collect();
        changed.extend(earlier.into_keys());
        changed
    }
}

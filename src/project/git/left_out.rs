//! The files that a sparse checkout leaves out. They are tracked and unchanged, though the disk lacks them.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::command::{ask, path_of, words};
use super::folder::{git_folder, top_of};
use super::objects::Objects;
use crate::project::error::{Error, ErrorKind};
use crate::project::memo::Memo;
use crate::project::paths::{CONFIG_FILE, has_extension};

/// A checkout is sparse because its repository is large, so git is not asked for files with these extensions.
const NO_MODELS: [&str; 48] = [
    "bat",
    "c",
    "cc",
    "class",
    "cpp",
    "cs",
    "css",
    "csv",
    "dll",
    "gif",
    "go",
    "gradle",
    "gz",
    "h",
    "hpp",
    "html",
    "ico",
    "jar",
    "java",
    "jpeg",
    "jpg",
    "js",
    "json",
    "jsx",
    "kt",
    "lock",
    "md",
    "mf",
    "pdf",
    "php",
    "png",
    "prefs",
    "properties",
    "py",
    "rb",
    "rs",
    "scala",
    "sh",
    "so",
    "sql",
    "svg",
    "toml",
    "ts",
    "tsx",
    "txt",
    "xtend",
    "yaml",
    "yml",
];

pub fn is_plainly_no_model(path: &Path) -> bool {
    NO_MODELS.iter().any(|extension| has_extension(path, extension))
}

/// Answers for one moment. Git is asked once for each work tree, and only when the disk lacks a file.
#[derive(Default)]
pub struct LeftOut {
    trees: Memo<PathBuf, Arc<Tree>>,
    unfetched: Mutex<BTreeSet<PathBuf>>,
    /// The files that a repair would have had to change. The next attempt takes them for read-only.
    spared: Mutex<BTreeSet<PathBuf>>,
}

struct Tree {
    objects: Arc<Objects>,
    /// The id of each file's blob, by its path from the top.
    blobs: BTreeMap<PathBuf, String>,
}

/// One line of `git ls-files -s -v`.
pub(super) struct Entry<'a> {
    tag: &'a str,
    pub mode: &'a str,
    pub id: &'a str,
    pub path: &'a [u8],
}

impl<'a> Entry<'a> {
    pub const LISTING: [&'static str; 4] = ["ls-files", "-z", "-s", "-v"];

    pub fn all_in(listing: &'a [u8]) -> impl Iterator<Item = Self> {
        let lines = listing.split(|&byte| byte == 0).filter_map(words);
        lines.map(|([tag, mode, id, _], path)| Self { tag, mode, id, path })
    }

    /// Whether git takes the file for unchanged without looking at it.
    pub fn is_assumed_unchanged(&self) -> bool {
        matches!(self.tag, "h" | "s" | "S")
    }

    pub fn is_left_out_of(&self, top: &Path) -> bool {
        matches!(self.tag, "s" | "S")
            && matches!(self.mode, "100644" | "100755")
            && top.join(path_of(self.path)).symlink_metadata().is_err()
    }
}

impl Tree {
    fn of_listing(top: &Path, objects: Arc<Objects>, listing: &[u8]) -> Arc<Self> {
        let entries = Entry::all_in(listing).filter(|entry| entry.is_left_out_of(top));
        Arc::new(Self { objects, blobs: entries.map(|entry| (path_of(entry.path), entry.id.to_owned())).collect() })
    }
}

impl LeftOut {
    /// For one who has [`Entry::LISTING`] of a work tree already.
    pub(super) fn of_listing(top: &Path, objects: &Arc<Objects>, listing: &[u8]) -> Self {
        let left_out = Self::default();
        left_out.trees.get(top.to_owned(), || Tree::of_listing(top, Arc::clone(objects), listing));
        left_out
    }

    /// The work tree that holds a path, and the path from its top.
    fn place<'a>(&self, path: &'a Path) -> Option<(Arc<Tree>, &'a Path)> {
        let top = top_of(path).filter(|_| path.is_absolute())?;
        let tree = self.trees.get(top.to_owned(), || {
            let listing = ask(top, &Entry::LISTING).unwrap_or_default();
            Tree::of_listing(top, Arc::new(Objects::new(top.to_owned())), &listing)
        });
        Some((tree, path.strip_prefix(top).ok()?))
    }

    /// The id of a file's blob, if the file is left out.
    pub fn blob(&self, path: &Path) -> Option<String> {
        // Every run looks for a configuration in several folders, which is not worth a process in a full checkout.
        let has_patterns = || git_folder(path).is_some_and(|folder| folder.join("info/sparse-checkout").exists());
        if path.symlink_metadata().is_ok() || (path.ends_with(CONFIG_FILE) && !has_patterns()) {
            return None;
        }
        let (tree, inner) = self.place(path)?;
        tree.blobs.get(inner).cloned()
    }

    pub fn has(&self, path: &Path) -> bool {
        self.blob(path).is_some()
    }

    /// Whether a file is left out, or some that a folder holds.
    pub fn has_any_at(&self, path: &Path) -> bool {
        self.place(path).is_some_and(|(tree, inner)| tree.blobs.keys().any(|file| file.starts_with(inner)))
    }

    /// The bytes that the index has for a file, if the file is left out.
    pub fn read(&self, path: &Path) -> Option<io::Result<Vec<u8>>> {
        let id = self.blob(path)?;
        let (tree, inner) = self.place(path)?;
        Some(tree.objects.file(&id, inner).map_err(|error| {
            if error.kind() != io::ErrorKind::NotFound {
                return error;
            }
            self.unfetched.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
            io::Error::other("it is outside the sparse checkout, and this partial clone has not fetched it")
        }))
    }

    /// Those below a folder that could be models or definitions, in a fixed order.
    pub fn below(&self, folder: &Path) -> Vec<PathBuf> {
        let Some((tree, inner)) = self.place(folder) else { return Vec::new() };
        let below = tree.blobs.keys().filter_map(|path| path.strip_prefix(inner).ok());
        below.filter(|path| !is_plainly_no_model(path)).map(|path| folder.join(path)).collect()
    }

    /// Like [`Self::below`] for a folder that has been scanned. If that scan missed no file, git is not asked.
    pub fn seen_below(&self, folder: &Path) -> Vec<PathBuf> {
        let was_asked = top_of(folder).is_some_and(|top| self.trees.has(top, |_| true));
        if was_asked { self.below(folder) } else { Vec::new() }
    }

    /// The files that were asked for, and that a partial clone lacks.
    pub fn unfetched(&self) -> BTreeSet<PathBuf> {
        self.unfetched.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn is_unfetched(&self, path: &Path) -> bool {
        self.unfetched.lock().unwrap_or_else(PoisonError::into_inner).contains(path)
    }

    pub fn spare(&self, path: &Path) {
        self.spared.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
    }

    pub fn spared(&self) -> BTreeSet<PathBuf> {
        self.spared.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Why a repair that changes such a file is not made.
    pub fn refusal(path: &Path) -> Error {
        let message = "the repair would have to change this file, which is outside the sparse checkout";
        Error::new(ErrorKind::Io, path, message)
    }

    /// The files that git has since left out, brought back or changed. `later` answers for a later moment.
    pub fn changed_in(&self, later: &Self) -> BTreeSet<PathBuf> {
        let mut changed = BTreeSet::new();
        for (top, old) in self.trees.entries().into_iter().filter(|(_, tree)| !tree.blobs.is_empty()) {
            let Some((new, _)) = later.place(&top) else { continue };
            let differs = |path: &&PathBuf| old.blobs.get(*path) != new.blobs.get(*path);
            changed.extend(old.blobs.keys().chain(new.blobs.keys()).filter(differs).map(|path| top.join(path)));
        }
        changed
    }
}

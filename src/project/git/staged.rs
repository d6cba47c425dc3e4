//! The files of git's index, and a cache of the URIs in each, so that the hook need not list and read the whole project.
//!
//! The cache is one file in git's own folder. It is keyed by the ids of blobs, and may be deleted.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::project::write::replace::write_cache;

type Uris = Arc<BTreeSet<String>>;

/// The URIs under each key. Another release may find others, so it has a cache of its own.
const CACHE: &str = concat!("emfix-links-", env!("CARGO_PKG_VERSION"), ".json");

#[derive(Default)]
pub struct Staged {
    /// The id of each file's blob.
    blobs: FxHashMap<OsString, String>,
    /// A submodule's files are on the disk alone.
    has_submodules: bool,
    cache: Option<PathBuf>,
    known: OnceLock<FxHashMap<String, Uris>>,
    learnt: Mutex<Vec<(String, Uris)>>,
    links: Vec<PathBuf>,
}

impl Staged {
    pub(super) fn new(git_folder: Option<PathBuf>) -> Self {
        Self { cache: git_folder.map(|folder| folder.join(CACHE)), ..Self::default() }
    }

    pub(super) fn add(&mut self, path: PathBuf, mode: &str, id: &str) {
        match mode {
            "160000" => self.has_submodules = true,
            "120000" => self.links.push(path),
            _ => drop(self.blobs.insert(path.into_os_string(), id.to_owned())),
        }
    }

    /// In no order. `None` if the index does not know them all.
    pub fn files_below(&self, folder: &Path) -> Option<Vec<PathBuf>> {
        let start = folder.join("").into_os_string();
        let files = self.blobs.keys().filter(|path| path.as_encoded_bytes().starts_with(start.as_encoded_bytes()));
        let links = self.links.iter().filter(|link| link.starts_with(folder) && link.is_file()).cloned();
        let all: Vec<PathBuf> = files.map(PathBuf::from).chain(links).collect();
        // A folder that git does not track may be a project of generated metamodels.
        (!self.has_submodules && !all.is_empty()).then_some(all)
    }

    fn known(&self) -> &FxHashMap<String, Uris> {
        self.known.get_or_init(|| {
            let bytes = self.cache.as_ref().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
            serde_json::from_slice(&bytes).unwrap_or_default()
        })
    }

    /// The blob, and what else bears on how it reads: a filter such as Git LFS may or may not have been applied, which
    /// changes the size, and only some names are looked into.
    fn key(&self, path: &Path) -> Option<String> {
        let id = self.blobs.get(path.as_os_str())?;
        // A file outside a sparse checkout has no size.
        let size = path.metadata().map_or(0, |metadata| metadata.len());
        Some(format!("{id} {size} {}", path.file_name()?.to_str()?))
    }

    /// The URIs in a file that is as the index has it. `find` gives them, and whether the file could be read.
    pub fn uris(&self, path: &Path, find: impl FnOnce() -> (Uris, bool)) -> Uris {
        let key = self.key(path);
        if let Some(known) = key.as_ref().and_then(|key| self.known().get(key)) {
            return Arc::clone(known);
        }
        let (uris, is_lasting) = find();
        if let Some(key) = key.filter(|_| is_lasting) {
            self.learnt.lock().unwrap_or_else(PoisonError::into_inner).push((key, Arc::clone(&uris)));
        }
        uris
    }

    /// Writes the cache, with only the blobs that are staged, if enough was learnt to be worth it.
    pub fn save(&self) {
        /// So few files are read sooner than the cache is written.
        const FEW: usize = 50;
        let learnt = std::mem::take(&mut *self.learnt.lock().unwrap_or_else(PoisonError::into_inner));
        let Some(path) = self.cache.as_ref().filter(|_| learnt.len() > FEW) else { return };
        let staged: FxHashSet<&str> = self.blobs.values().map(String::as_str).collect();
        let kept = self.known().iter().filter(|(key, _)| key.split(' ').next().is_some_and(|id| staged.contains(id)));
        let all = kept.chain(learnt.iter().map(|(key, uris)| (key, uris)));
        if let Err(error) = write_cache(path, &serde_json::to_vec(&all.collect::<BTreeMap<_, _>>()).unwrap_or_default())
        {
            tracing::debug!("the cache is not written: {error}");
        }
    }
}

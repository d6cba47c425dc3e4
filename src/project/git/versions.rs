//! Earlier versions of a project's files, for repairs to learn from.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::gaps::{Gap, first_and_more};
use super::overlay::{Content, Overlay};
use super::repository::Repository;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{absolute, real_path, shown};
use crate::project::read::archive;
use crate::project::read::file::File;

#[derive(Clone)]
pub struct Version {
    /// What reports call it.
    pub label: String,
    /// The files that differ from today's.
    overlay: Overlay,
    /// Its files are from different moments, so one may already have been saved for a change to another.
    is_piecemeal: bool,
    /// The files that it has, and that git could not give when they were asked for.
    unfetched: Arc<Mutex<BTreeSet<PathBuf>>>,
}

impl Version {
    pub fn new(label: impl Into<String>, overlay: Overlay) -> Self {
        Self { label: label.into(), overlay, is_piecemeal: false, unfetched: Arc::default() }
    }

    /// What `--base` names: a file that is an earlier version of the one model, or else a git revision.
    pub fn named(name: &Path, models: &[PathBuf]) -> Result<Self, Error> {
        let first = absolute(models.first().map_or(Path::new("."), PathBuf::as_path));
        let fail = |message: &str| Error::new(ErrorKind::Io, name, message);
        if name.is_file() {
            if models.len() != 1 || first.is_dir() {
                return Err(fail("a file as --base needs exactly one model file"));
            }
            File::from_disk(&absolute(name))?.malformation().map_or(Ok(()), Err)?;
            let mut overlay = Overlay::default();
            overlay.set(first, Content::of(std::fs::read(name).map_err(|error| Error::io(name, &error))?.into()));
            return Ok(Self::new(shown(name).display().to_string(), overlay));
        }
        let unknown = "--base names neither a file nor a git revision";
        let repository = Repository::at(if first.is_dir() { &first } else { first.parent().unwrap_or(&first) })
            .map_err(|error| fail(&format!("{unknown} ({})", error.message)))?;
        let revision = name.to_string_lossy();
        let Some(commit) = repository.commit(&revision) else {
            if repository.is_shallow() {
                return Err(fail(&format!("{unknown} of this shallow clone; {}", Gap::Shallow.remedy())));
            }
            return Err(fail(unknown));
        };
        let (overlay, unknown) = repository.all_files_at(&commit).map_err(|error| {
            if !repository.is_partial() {
                return error;
            }
            fail(&format!(
                "--base names a version that this partial clone has not fetched; {}",
                Gap::Unfetched.remedy()
            ))
        })?;
        for folder in unknown {
            tracing::warn!(
                "the submodule {} lacks the commit that {revision} records, so it has no history",
                shown(&folder).display()
            );
        }
        Ok(Self::new(revision, overlay))
    }

    /// The same version, for when today's files get other texts. It had the old text of each that it does not list.
    pub fn before<'a>(&self, rewritten: impl Iterator<Item = &'a Arc<File>>) -> Self {
        let mut version = self.clone();
        for old in rewritten.filter(|old| !self.is_piecemeal && !old.is_absent) {
            if !self.overlay.covers(&old.path) && !self.overlay.covers(&real_path(&old.path)) {
                version.overlay.set(old.path.clone(), Content::Decoded(Arc::clone(old)));
            }
        }
        version
    }

    /// Whether the file existed in this version. A piecemeal version cannot tell, so it answers no.
    pub fn has(&self, today: &File, real: &Path) -> bool {
        !self.is_piecemeal && !self.overlay.hides(&today.path) && !self.overlay.hides(real)
    }

    /// A file that this version had, though the disk has it no longer.
    pub fn deleted_file(&self, path: &Path) -> Option<File> {
        if self.is_piecemeal || !self.overlay.covers(path) {
            return None;
        }
        let bytes = self.read(path)?;
        File::read(path, || Ok(bytes.clone())).ok().filter(|file| file.fault.is_none())
    }

    /// What a report says if a file of this version was needed, and could not be had.
    pub fn note(&self) -> Option<String> {
        let unfetched = self.unfetched.lock().unwrap_or_else(PoisonError::into_inner);
        Some(format!(
            "{} could not be compared with {}, whose version is not fetched in this partial clone; {}",
            first_and_more(&unfetched)?,
            self.label,
            Gap::Unfetched.remedy()
        ))
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        let bytes = self.overlay.read(path);
        if bytes.as_ref().is_err_and(|error| error.kind() == std::io::ErrorKind::NotFound) && !self.overlay.hides(path)
        {
            self.unfetched.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
        }
        bytes.ok()
    }

    /// The text that a file had, if it had another and that can be decoded. `real` is the path as git knows it.
    pub fn text(&self, today: &File, real: &Path) -> Option<Arc<String>> {
        let path = [today.path.as_path(), real].into_iter().find(|path| self.overlay.covers(path))?;
        let (bytes, _) = archive::unpack(self.read(path)?).ok()?;
        let (text, _) = crate::xmi::decode(bytes).ok()?;
        (text != *today.text).then(|| Arc::new(text))
    }
}

/// The last sound text of each model that a long-running front end has seen.
#[derive(Clone, Default)]
pub struct LastSound {
    texts: BTreeMap<PathBuf, Arc<[u8]>>,
    size: usize,
}

impl LastSound {
    /// Beyond so many bytes in all, further files go without history.
    const CAPACITY: usize = 256 << 20;

    pub fn remember(&mut self, path: &Path, bytes: &[u8]) {
        self.forget(path);
        if self.size + bytes.len() <= Self::CAPACITY {
            self.size += bytes.len();
            self.texts.insert(path.to_owned(), bytes.into());
        }
    }

    pub fn forget(&mut self, path: &Path) {
        self.size -= self.texts.remove(path).map_or(0, |bytes| bytes.len());
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The texts of some of the files.
    pub fn of(&self, paths: &BTreeSet<PathBuf>) -> Self {
        let texts: BTreeMap<_, _> =
            paths.iter().filter_map(|path| Some((path.clone(), Arc::clone(self.texts.get(path)?)))).collect();
        Self { size: texts.values().map(|bytes| bytes.len()).sum(), texts }
    }

    /// Takes the other's text wherever it has one.
    pub fn absorb(&mut self, other: &Self) {
        for (path, bytes) in &other.texts {
            self.forget(path);
            self.size += bytes.len();
            self.texts.insert(path.clone(), Arc::clone(bytes));
        }
    }

    pub fn version(&self) -> Version {
        let mut overlay = Overlay::default();
        self.texts.iter().for_each(|(path, bytes)| overlay.set(path.clone(), Content::of(Arc::clone(bytes))));
        Version { is_piecemeal: true, ..Version::new("the last sound version", overlay) }
    }
}

//! Files as something other than the disk has them: git's index, a revision, a last good state.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::left_out::{LeftOut, is_plainly_no_model};
use super::staged::Staged;
use crate::project::error::Error;
use crate::project::read::disk::{open_regular, read_regular};
use crate::project::read::file::File;
use crate::project::read::sniff::{self, FileKind};

/// What stands in for a file.
#[derive(Clone)]
pub enum Content {
    /// There is no such file or folder, whatever the disk has.
    Absent,
    /// Gives the bytes. Most files are never asked for.
    Present(Arc<dyn Fn() -> io::Result<Vec<u8>> + Send + Sync>),
    /// Text that is decoded already: an editor's buffer, or a repair that is not saved yet.
    Decoded(Arc<File>),
}

impl Content {
    pub fn of(bytes: Arc<[u8]>) -> Self {
        Self::Present(Arc::new(move || Ok(bytes.to_vec())))
    }
}

/// The disk, but for some absolute paths. The default is the disk itself, with what a sparse checkout leaves out.
#[derive(Clone, Default)]
pub struct Overlay {
    files: BTreeMap<PathBuf, Content>,
    /// The index, if the other files are as that has them.
    staged: Option<Arc<Staged>>,
    left_out: Arc<LeftOut>,
}

impl fmt::Debug for Overlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.files.keys()).finish()
    }
}

impl Overlay {
    pub(super) fn set_staged(&mut self, staged: Staged) {
        self.staged = Some(Arc::new(staged));
    }

    pub fn staged(&self) -> Option<&Staged> {
        self.staged.as_deref()
    }

    pub fn set_left_out(&mut self, left_out: LeftOut) {
        self.left_out = Arc::new(left_out);
    }

    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    pub fn set(&mut self, path: PathBuf, content: Content) {
        self.files.insert(path, content);
    }

    pub fn absorb(&mut self, other: Self) {
        self.files.extend(other.files);
    }

    pub fn unset(&mut self, path: &Path) {
        self.files.remove(path);
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// The paths that have been set.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.keys()
    }

    pub fn get(&self, path: &Path) -> Option<&Content> {
        let absent = |folder: &Path| self.files.get(folder).filter(|content| matches!(content, Content::Absent));
        if self.files.is_empty() { None } else { self.files.get(path).or_else(|| path.ancestors().find_map(absent)) }
    }

    /// Whether the overlay replaces or hides this file.
    pub fn covers(&self, path: &Path) -> bool {
        self.get(path).is_some()
    }

    pub fn hides(&self, path: &Path) -> bool {
        matches!(self.get(path), Some(Content::Absent))
    }

    pub fn is_file(&self, path: &Path) -> bool {
        match self.get(path) {
            None => path.is_file() || self.left_out.has(path),
            Some(content) => !matches!(content, Content::Absent),
        }
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.get(path) {
            None => read_regular(path).or_else(|error| self.left_out.read(path).unwrap_or(Err(error))),
            Some(Content::Absent) => Err(io::Error::new(io::ErrorKind::NotFound, "this version has no such file")),
            Some(Content::Present(bytes)) => bytes(),
            Some(Content::Decoded(file)) => {
                Ok(file.encode(&file.text).map_or_else(|_| file.text.as_bytes().to_vec(), Vec::from))
            }
        }
    }

    /// Reads and decodes a file.
    pub fn read_file(&self, path: &Path) -> Result<File, Error> {
        match self.get(path) {
            Some(Content::Decoded(file)) => Ok(file.with_text(Arc::clone(&file.text))),
            _ => File::read(path, || self.read(path)),
        }
    }

    /// The first bytes of a file, or none if it cannot be read.
    pub fn head(&self, path: &Path, length: usize) -> Vec<u8> {
        let head = if self.covers(path) || self.left_out.has(path) {
            self.read(path).map(|bytes| sniff::head_of(bytes.as_slice(), length))
        } else {
            open_regular(path).map(|file| sniff::head_of(file, length))
        };
        head.unwrap_or_default()
    }

    pub fn kind_of(&self, path: &Path) -> FileKind {
        let of_bytes = || self.read(path).map_or(FileKind::Other, |bytes| sniff::kind_of(path, io::Cursor::new(bytes)));
        match self.get(path) {
            None => match std::fs::File::open(path) {
                Ok(file) => sniff::kind_of(path, file),
                Err(_) if is_plainly_no_model(path) => FileKind::Other,
                Err(_) => of_bytes(),
            },
            // Packing it only to look at it would be slow.
            Some(Content::Decoded(file)) if file.is_zipped() => FileKind::ZippedModel,
            Some(_) => of_bytes(),
        }
    }

    pub fn may_be_model(&self, path: &Path) -> bool {
        self.kind_of(path).may_be_model()
    }
}

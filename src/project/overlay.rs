//! Files as something other than the disk has them: git's index, a revision, a last good state.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::File;
use super::files::{open_regular, read_regular};
use super::inventory::{is_hidden, walk};
use super::sniff::{self, Look};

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

/// The disk, but for some absolute paths. The default is the disk itself.
#[derive(Clone, Default)]
pub struct Overlay(BTreeMap<PathBuf, Content>);

impl fmt::Debug for Overlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

impl Overlay {
    pub fn set(&mut self, path: PathBuf, content: Content) {
        self.0.insert(path, content);
    }

    pub fn unset(&mut self, path: &Path) {
        self.0.remove(path);
    }

    pub(super) fn get(&self, path: &Path) -> Option<&Content> {
        let absent = |folder: &Path| self.0.get(folder).filter(|content| matches!(content, Content::Absent));
        if self.0.is_empty() { None } else { self.0.get(path).or_else(|| path.ancestors().find_map(absent)) }
    }

    /// Whether the disk has no say about this file.
    pub fn covers(&self, path: &Path) -> bool {
        self.get(path).is_some()
    }

    pub fn hides(&self, path: &Path) -> bool {
        matches!(self.get(path), Some(Content::Absent))
    }

    pub fn is_file(&self, path: &Path) -> bool {
        self.get(path).map_or_else(|| path.is_file(), |content| !matches!(content, Content::Absent))
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.get(path) {
            None => read_regular(path),
            Some(Content::Absent) => Err(io::Error::new(io::ErrorKind::NotFound, "this version has no such file")),
            Some(Content::Present(bytes)) => bytes(),
            Some(Content::Decoded(file)) => {
                Ok(file.encode(&file.text).map_or_else(|_| file.text.as_bytes().to_vec(), Vec::from))
            }
        }
    }

    /// The first bytes of a file, or none if it cannot be read.
    pub(super) fn head(&self, path: &Path, length: usize) -> Vec<u8> {
        let head = if self.covers(path) {
            self.read(path).map(|bytes| sniff::head_of(bytes.as_slice(), length))
        } else {
            open_regular(path).map(|file| sniff::head_of(file, length))
        };
        head.unwrap_or_default()
    }

    pub(super) fn look(&self, path: &Path) -> Look {
        match self.get(path) {
            None => sniff::on_disk(path),
            // Packing it only to look at it would be dear.
            Some(Content::Decoded(file)) if file.is_zipped() => Look::ZippedModel,
            Some(_) => self.read(path).map_or(Look::Other, |bytes| sniff::look(path, io::Cursor::new(bytes))),
        }
    }

    pub(super) fn may_be_model(&self, path: &Path) -> bool {
        self.look(path).may_be_model()
    }

    /// The files that a scan of a folder sees, in a fixed order.
    pub(super) fn files_in(&self, folder: &Path) -> Vec<PathBuf> {
        let mut files = walk(folder).files;
        if !self.0.is_empty() {
            let is_visible = |path: &Path| path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden));
            files.extend(self.0.keys().filter(|path| is_visible(path) && !path.exists()).cloned());
            files.retain(|path| !self.hides(path));
            files.sort();
        }
        files
    }
}

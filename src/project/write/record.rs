//! The record of one repair: which files it changed, and the bytes that they had.

use std::fs;
use std::io::{self, Read, Seek};
use std::path::{Component, Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::replace::{create, sync_folder};
use super::system::rename;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::canonical;
use crate::project::read::digest::Digest;
use crate::project::read::disk::read_regular;

pub(super) const VERSION: u32 = 1;
pub(super) const INDEX: &str = "record.json";
/// The old bytes of all files, one after the other, so that one flush does for all.
pub(super) const BYTES: &str = "before";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub(super) version: u32,
    /// Counts up within a project, whatever the clock does.
    pub number: u64,
    /// Milliseconds since 1970. The records that one run leaves in several projects share it.
    pub time: u64,
    pub command: String,
    /// The number of the record that this one takes back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) undoes: Option<u64>,
    /// An undo has refused it, and the next goes on to the repair before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub passed_over: bool,
    pub files: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// From the project's folder.
    pub path: PathBuf,
    pub before: Digest,
    pub after: Digest,
    /// Files with the same number link to each other, and are undone together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<usize>,
    /// Where its old bytes are among those of the record.
    pub(super) offset: u64,
    pub(super) length: u64,
}

/// Parses a stored JSON document, after making sure of its version.
pub fn parse_versioned<T: DeserializeOwned>(path: &Path, bytes: &[u8], version: u32) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let malformed = |error: serde_json::Error| Error {
        position: Some((error.line().max(1), error.column().max(1))),
        ..Error::new(ErrorKind::Malformed, path, error.to_string().split(" at line ").next().unwrap_or_default())
    };
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    match serde_json::from_slice::<Versioned>(bytes).map_err(malformed)?.version {
        found if found == version => serde_json::from_slice(bytes).map_err(malformed),
        found => {
            let message = format!("this emfix reads version {version} of this format, not version {found}");
            Err(Error::new(ErrorKind::Malformed, path, message))
        }
    }
}

impl Record {
    /// The record in a folder, unless it was never completed.
    pub(super) fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(INDEX);
        match read_regular(&path) {
            Ok(bytes) => parse_versioned(&path, &bytes, VERSION).map(Some),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::io(&path, &error)),
        }
    }

    /// Creates the folder with the index, which appears whole or not at all.
    pub(super) fn begin(&self, folder: &Path) -> io::Result<()> {
        fs::create_dir(folder)?;
        self.write_index(folder)
    }

    pub(super) fn write_bytes<'a>(folder: &Path, before: impl Iterator<Item = &'a [u8]>) -> io::Result<()> {
        create(&folder.join(BYTES), before, None)
    }

    pub(super) fn write_index(&self, folder: &Path) -> io::Result<()> {
        let draft = folder.join("draft");
        let _ = fs::remove_file(&draft);
        create(&draft, [serde_json::to_vec_pretty(self)?.as_slice()], None)?;
        rename(&draft, &folder.join(INDEX))?;
        folder.parent().into_iter().for_each(sync_folder);
        Ok(())
    }

    /// The index goes first, so that no record is left without its bytes.
    pub(super) fn remove(folder: &Path) -> io::Result<()> {
        let tolerate = |result: io::Result<()>| match result {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other,
        };
        if !folder.is_symlink() {
            tolerate(fs::remove_file(folder.join(INDEX)))?;
        }
        tolerate(fs::remove_dir_all(folder))
    }
}

impl Entry {
    /// The file below a real path `root`. A record may have come with a clone, so it is not trusted.
    pub(super) fn place(&self, root: &Path) -> Result<PathBuf, Error> {
        let path = root.join(&self.path);
        let is_plain = |part| matches!(part, Component::Normal(name) if !name.eq_ignore_ascii_case(".git"));
        let real = path.ancestors().find_map(|part| Some((part, canonical(part).ok()?)));
        if self.path.components().all(is_plain) && path != root && real.is_some_and(|(part, real)| part == real) {
            return Ok(path);
        }
        Err(Error::new(ErrorKind::Io, &path, "a record in .emfix names this, but it is no plain file of the project"))
    }

    /// The old bytes, from the record in `folder`.
    pub(super) fn old_bytes(&self, folder: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let path = folder.join(BYTES);
        if path.is_file() {
            let mut file = fs::File::open(path)?;
            file.seek(io::SeekFrom::Start(self.offset))?;
            file.take(self.length).read_to_end(&mut bytes)?;
        }
        (Digest::of(&bytes) == self.before)
            .then_some(bytes)
            .ok_or_else(|| io::Error::other("its saved copy is damaged"))
    }
}

//! Reads and decodes one file.

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::{self, Archive};
use super::disk::{has_bytes, read_regular};
use super::jar::{in_jar, read_entry};
use super::{other_formats, sniff};
use crate::ecore::{Builtin, ReadError};
use crate::project::error::Error;
use crate::xmi::{self, Encoding, Survey};

#[derive(Debug)]
pub struct File {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub encoding: Encoding,
    pub survey: Survey,
    /// The bytes could not be decoded, and `text` is only good enough for the survey.
    pub fault: Option<ReadError>,
    /// What to say of it if it is no model, since it looks like something else.
    pub foreign: Option<String>,
    /// The zip archive that the text is an entry of.
    archive: Option<Arc<Archive>>,
    /// It stands for a file that is not there, and that a repair brings back.
    pub is_absent: bool,
}

impl File {
    pub fn from_disk(path: &Path) -> Result<Self, Error> {
        Self::read(path, || read_regular(path))
    }

    /// Reads a built-in package, an entry of a jar, or else the bytes that `read_bytes` gives.
    pub fn read(path: &Path, read_bytes: impl Fn() -> io::Result<Vec<u8>>) -> Result<Self, Error> {
        if let Some(builtin) = path.to_str().and_then(Builtin::at).filter(|_| !path.is_absolute()) {
            return Ok(Self::of_text(path, builtin.text(), Encoding::UTF_8));
        }
        let read = || {
            let bytes = match in_jar(path) {
                Some((jar, entry)) => read_entry(&jar, &entry),
                None => read_bytes(),
            };
            bytes.map(archive::unpack)
        };
        let (bytes, archive) = match read().map_err(|error| Error::io(path, &error))? {
            Ok(unpacked) => unpacked,
            Err(cause) => {
                let empty = Self::of_text(path, String::new(), Encoding::UTF_8);
                return Ok(Self { fault: Some(ReadError::at(b"", 0, &cause)), foreign: Some(cause), ..empty });
            }
        };
        let foreign = other_formats::describe(&bytes, archive.is_some()).or_else(|| {
            (archive.is_some() && !sniff::begins_like_xml(&bytes)).then(|| "this zip archive holds no XML".to_owned())
        });
        let file = match xmi::decode(bytes) {
            Ok((text, encoding)) => Self::of_text(path, text, encoding),
            Err(fault) => {
                let (bytes, _) = read().ok().and_then(Result::ok).unwrap_or_default();
                let lossy = String::from_utf8_lossy(&bytes).replace(['\0', '\u{FFFD}', '\u{FEFF}'], "");
                Self { fault: Some(fault), ..Self::of_text(path, lossy, Encoding::UTF_8) }
            }
        };
        Ok(Self { foreign, archive: archive.map(Arc::new), ..file })
    }

    pub fn of_text(path: &Path, text: String, encoding: Encoding) -> Self {
        let (survey, text) = (Survey::of(&text), Arc::new(text));
        Self {
            path: path.to_owned(),
            survey,
            text,
            encoding,
            fault: None,
            foreign: None,
            archive: None,
            is_absent: false,
        }
    }

    /// An editor's buffer. Its declaration says which characters the saved file can hold.
    pub fn of_buffer(path: &Path, text: &str) -> Self {
        let foreign = other_formats::describe(text.as_bytes(), false);
        Self { foreign, ..Self::of_text(path, text.to_owned(), Encoding::declared_in(text)) }
    }

    pub fn with_text(&self, text: Arc<String>) -> Self {
        Self {
            path: self.path.clone(),
            survey: Survey::of(&text),
            text,
            encoding: self.encoding,
            fault: None,
            foreign: self.foreign.clone(),
            archive: self.archive.clone(),
            is_absent: false,
        }
    }

    /// The gap that this file would fill at a path.
    pub fn absent_at(&self, path: &Path) -> Self {
        Self { path: path.to_owned(), is_absent: true, ..self.with_text(Arc::default()) }
    }

    /// Offsets in the unpacked text do not exist in the file on disk, so an editor must not be sent edits for it.
    pub fn is_zipped(&self) -> bool {
        self.archive.is_some()
    }

    /// The bytes that the file would have with this text. They are borrowed only if they are the text's own.
    pub fn encode<'a>(&self, text: &'a str) -> Result<Cow<'a, [u8]>, String> {
        let bytes = self.encoding.encode(text)?;
        match &self.archive {
            Some(archive) => archive.with_content(&bytes).map(Cow::Owned),
            None => Ok(bytes),
        }
    }

    /// Whether the disk still has what was read. Jars and built-in packages are assumed not to change.
    pub fn is_current(&self) -> bool {
        if !self.path.is_absolute() || in_jar(&self.path).is_some() {
            return true;
        } else if self.is_absent {
            return self.path.symlink_metadata().is_err();
        }
        let is_same = |now: Self| now.text == self.text && now.encoding == self.encoding;
        match self.fault.is_none().then(|| self.encode(&self.text)) {
            Some(Ok(read)) => has_bytes(&self.path, &read),
            _ => Self::from_disk(&self.path).is_ok_and(is_same),
        }
    }

    /// Why the file cannot be read as XML, if it cannot.
    pub fn malformation(&self) -> Option<Error> {
        let error = self.fault.clone().or_else(|| xmi::check_well_formed(&self.text).err())?;
        let error = self.foreign.as_ref().map_or(error, |what| ReadError::at(b"", 0, what));
        Some(Error::malformed(&self.path, error))
    }
}

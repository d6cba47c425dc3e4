//! Reads and decodes one file.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::{self, Archive};
use super::{Error, ErrorKind, Overlay, foreign, sniff};
use crate::ecore::{Builtin, ReadError};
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
    pub(super) foreign: Option<String>,
    /// The zip archive that the text is an entry of.
    archive: Option<Arc<Archive>>,
}

impl File {
    /// Reads a regular file, an entry of a jar (`plugin.jar!/model/a.ecore`) or a built-in package.
    pub fn read_from(overlay: &Overlay, path: &Path) -> Result<Self, Error> {
        if let Some(builtin) = path.to_str().and_then(Builtin::at).filter(|_| !path.is_absolute()) {
            return Ok(Self::of_text(path, builtin.text(), Encoding::UTF_8));
        }
        if let Some(super::Content::Decoded(file)) = overlay.get(path) {
            return Ok(file.with_text(Arc::clone(&file.text)));
        }
        let read = || {
            let bytes = match in_jar(path) {
                Some((jar, entry)) => read_entry(&jar, &entry),
                None => overlay.read(path),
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
        let foreign = foreign::describe(&bytes, archive.is_some()).or_else(|| {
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
        Self { path: path.to_owned(), survey, text, encoding, fault: None, foreign: None, archive: None }
    }

    /// An editor's buffer. Its declaration says which characters the saved file can hold.
    pub fn of_buffer(path: &Path, text: &str) -> Self {
        let foreign = foreign::describe(text.as_bytes(), false);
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
        }
    }

    /// Places in the text of a zipped file are none in the file, so no other program may be told to edit there.
    pub fn is_zipped(&self) -> bool {
        self.archive.is_some()
    }

    /// The bytes that the file would have with this text. They are borrowed only if they are the text's own.
    pub(super) fn encode<'a>(&self, text: &'a str) -> Result<Cow<'a, [u8]>, String> {
        let bytes = self.encoding.encode(text)?;
        match &self.archive {
            Some(archive) => archive.with_content(&bytes).map(Cow::Owned),
            None => Ok(bytes),
        }
    }

    /// Whether the disk still has what was read. Jars and built-in packages are taken to.
    pub fn is_current(&self) -> bool {
        if !self.path.is_absolute() || in_jar(&self.path).is_some() {
            return true;
        }
        let is_same = |now: Self| now.text == self.text && now.encoding == self.encoding;
        match self.fault.is_none().then(|| self.encode(&self.text)) {
            Some(Ok(read)) => super::Digest::of(&read).is_of_file(&self.path),
            _ => Self::read_from(&Overlay::default(), &self.path).is_ok_and(is_same),
        }
    }

    /// Why the file cannot be read as XML, if it cannot.
    pub fn malformation(&self) -> Option<Error> {
        let error = self.fault.clone().or_else(|| xmi::check_well_formed(&self.text).err())?;
        let error = self.foreign.as_ref().map_or(error, |what| ReadError::at(b"", 0, what));
        Some(Error::malformed(&self.path, error))
    }
}

/// A link in a model may name a device or a pipe, which would never end.
pub(super) fn open_regular(path: &Path) -> std::io::Result<std::fs::File> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(std::io::Error::other("not a regular file"));
    } else if metadata.len() > xmi::MAX_FILE_SIZE as u64 {
        return Err(std::io::Error::other("the file is larger than the limit of 2 GB"));
    }
    std::fs::File::open(path)
}

pub(super) fn read_regular(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular(path)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The jar and the entry in it that a path names.
pub fn in_jar(path: &Path) -> Option<(PathBuf, String)> {
    let text = path.to_str()?;
    let end = text.find(".jar!")? + ".jar".len();
    Some((PathBuf::from(&text[..end]), text.get(end + 2..)?.replace('\\', "/")))
}

fn read_entry(jar: &Path, name: &str) -> std::io::Result<Vec<u8>> {
    /// No metamodel is near this size, but a small archive can unpack to any.
    const MAX_ENTRY_SIZE: u64 = 100_000_000;
    let mut bytes = Vec::new();
    zip::ZipArchive::new(open_regular(jar)?)?.by_name(name)?.take(MAX_ENTRY_SIZE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_ENTRY_SIZE {
        return Err(std::io::Error::other("this entry of a jar is larger than the limit of 100 MB"));
    }
    Ok(bytes)
}

/// The paths of the `.ecore` files in a jar.
pub fn metamodels_in_jar(jar: &Path) -> Result<Vec<PathBuf>, Error> {
    let file = std::fs::File::open(jar).map_err(|error| Error::io(jar, &error))?;
    let archive =
        zip::ZipArchive::new(file).map_err(|error| Error::new(ErrorKind::BadMetamodel, jar, error.to_string()))?;
    let inside = PathBuf::from(format!("{}!", jar.display()));
    let mut paths: Vec<PathBuf> = archive
        .file_names()
        .flatten()
        .map(|name| inside.join(name.trim_start_matches('/')))
        .filter(|path| super::is_ecore(path))
        .collect();
    paths.sort();
    Ok(paths)
}

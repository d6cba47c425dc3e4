//! A model in a zip archive, as EMF's `OPTION_ZIP` and Archi save one.

use std::fmt;
use std::io::{Cursor, Read, Seek};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::digest::Digest;
use super::repack;

pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";
/// What EMF calls its entry. It reads the first, whatever that is called.
pub(super) const EMF_ENTRY: &[u8] = b"ResourceContents";
/// Archi finds its entry by name, among the images.
pub(super) const ARCHI_ENTRY: &[u8] = b"model.xml";

/// A small archive can unpack to any size.
const MAX_UNPACKED_SIZE: u64 = 1_000_000_000;

/// An archive as it was read.
pub struct Archive {
    bytes: Vec<u8>,
    /// The index of the model's entry, and what that held.
    entry: usize,
    content: Digest,
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("entry", &self.entry).finish_non_exhaustive()
    }
}

/// The bytes of the model in a file, and the archive around them if there is one.
pub fn unpack(bytes: Vec<u8>) -> Result<(Vec<u8>, Option<Archive>), String> {
    if !bytes.starts_with(SIGNATURE) {
        return Ok((bytes, None));
    }
    let mut zip = ZipArchive::new(Cursor::new(&bytes)).map_err(damaged)?;
    let entry = model_entry(&zip).ok_or(
        "this is a zip archive, but no zipped model: it neither begins with `ResourceContents` nor has a `model.xml`",
    )?;
    if zip.has_duplicate_names() {
        return Err(damaged("two entries have one name"));
    }
    let content = read(&mut zip, entry)?;
    let archive = Archive { content: Digest::of(&content), entry, bytes };
    Ok((content, Some(archive)))
}

/// A resource class may give its one entry any name. Among several, nothing else says which is the model.
pub(super) fn model_entry(zip: &ZipArchive<impl Read + Seek>) -> Option<usize> {
    let is_first = |&index: &usize| zip.by_index_data(index).is_ok_and(|entry| entry.header_start() == 0);
    let of_emf = zip.index_for_name_raw(EMF_ENTRY).filter(is_first);
    of_emf.or_else(|| zip.index_for_name_raw(ARCHI_ENTRY)).or((zip.len() == 1).then_some(0))
}

fn damaged(cause: impl fmt::Display) -> String {
    format!("this zip archive is damaged or truncated ({cause})")
}

fn read(zip: &mut ZipArchive<impl Read + Seek>, index: usize) -> Result<Vec<u8>, String> {
    let entry = zip.by_index_data(index).map_err(damaged)?;
    let (name, size) = (String::from_utf8_lossy(entry.name_raw()).into_owned(), entry.size());
    if entry.encrypted() {
        return Err(format!("`{name}` in this zip archive is encrypted; save it without a password"));
    } else if !matches!(entry.compression(), CompressionMethod::Stored | CompressionMethod::Deflated) {
        return Err(format!(
            "`{name}` in this zip archive is not compressed by Deflate, the only method that Java reads"
        ));
    } else if size > MAX_UNPACKED_SIZE {
        return Err(format!("`{name}` in this zip archive unpacks to more than the limit of 1 GB"));
    }
    // The size is only a claim. Asking for one byte more reaches the end, where the checksum is compared.
    let mut content = Vec::new();
    zip.by_index(index).map_err(damaged)?.take(size + 1).read_to_end(&mut content).map_err(damaged)?;
    if content.len() as u64 != size {
        return Err(damaged(format!("`{name}` does not have the size that it states")));
    }
    Ok(content)
}

impl Archive {
    /// The archive with other bytes as its model, or the very same archive for the same bytes.
    pub fn with_content(&self, content: &[u8]) -> Result<Vec<u8>, String> {
        if Digest::of(content) == self.content {
            return Ok(self.bytes.clone());
        } else if content.len() as u64 > MAX_UNPACKED_SIZE {
            return Err("the repaired model would unpack to more than the limit of 1 GB".to_owned());
        }
        let bytes = repack::replace_entry(&self.bytes, self.entry, content);
        bytes.filter(|bytes| self.reads_back(bytes, content).is_ok_and(|same| same)).ok_or_else(|| {
            "this zip archive is laid out in a way that emfix cannot keep; save it again with its own tool".to_owned()
        })
    }

    /// Whether a new archive has this model, and every other entry as it was.
    fn reads_back(&self, bytes: &[u8], content: &[u8]) -> Result<bool, ZipError> {
        let mut old = ZipArchive::new(Cursor::new(self.bytes.as_slice()))?;
        let mut new = ZipArchive::new(Cursor::new(bytes))?;
        let packed = |zip: &mut ZipArchive<Cursor<&[u8]>>, index| -> Result<Vec<u8>, ZipError> {
            let mut data = Vec::new();
            zip.by_index_raw(index)?.read_to_end(&mut data)?;
            Ok(data)
        };
        for index in (0..old.len()).filter(|&index| index != self.entry) {
            if packed(&mut old, index)? != packed(&mut new, index)? {
                return Ok(false);
            }
        }
        Ok(old.file_names_raw().eq(new.file_names_raw())
            && read(&mut new, self.entry).is_ok_and(|read| read == content))
    }
}

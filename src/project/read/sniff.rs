//! Tells from little of a file whether it may be a model, since a scan looks at every file.

use std::io::{Read, Seek};
use std::path::Path;

use zip::ZipArchive;

use super::archive::{self, ARCHI_ENTRY, EMF_ENTRY};
use super::other_formats;

/// Archives of these kinds hold copies of files. Nobody edits a model in one.
const PACKAGES: [&str; 8] = ["zip", "jar", "war", "ear", "aar", "apk", "whl", "nupkg"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// XML, or XML that a merge has left in conflict.
    Xml,
    ZippedModel,
    /// Any other zip archive.
    Zip,
    Json,
    /// It is empty, or begins with nothing but white space or zeros.
    Blank,
    Other,
}

impl FileKind {
    pub fn may_be_model(self) -> bool {
        matches!(self, Self::Xml | Self::ZippedModel)
    }
}

pub fn is_package(path: &Path) -> bool {
    path.extension().is_some_and(|extension| PACKAGES.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

pub fn on_disk(path: &Path) -> FileKind {
    std::fs::File::open(path).map_or(FileKind::Other, |file| kind_of(path, file))
}

pub fn kind_of(path: &Path, mut file: impl Read + Seek) -> FileKind {
    let head = head_of(&mut file, 256);
    match first_mark(&head) {
        None => FileKind::Blank,
        Some(b'<') => FileKind::Xml,
        Some(b'{' | b'[') => FileKind::Json,
        // A key was pressed by accident at the top of the file.
        _ if head.windows(6).take(4).any(|bytes| bytes == b"<?xml ") => FileKind::Xml,
        _ if !head.starts_with(archive::SIGNATURE) => FileKind::Other,
        _ if is_zipped_model(path, first_name(&head).unwrap_or_default(), file) => FileKind::ZippedModel,
        _ => FileKind::Zip,
    }
}

/// What cannot be read counts as empty.
pub fn head_of(file: impl Read, length: usize) -> Vec<u8> {
    let mut head = Vec::with_capacity(length);
    let _ = file.take(length as u64).read_to_end(&mut head);
    head
}

pub(super) fn begins_like_xml(bytes: &[u8]) -> bool {
    first_mark(bytes) == Some(b'<')
}

/// The first byte that is neither white space nor part of an encoding's frame.
fn first_mark(bytes: &[u8]) -> Option<u8> {
    let is_padding = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, 0 | 0xEF | 0xBB | 0xBF | 0xFE | 0xFF);
    bytes.iter().copied().find(|byte| !is_padding(byte))
}

/// The name in an archive's first header. It is there even if the rest is damaged.
fn first_name(head: &[u8]) -> Option<&[u8]> {
    let length = u16::from_le_bytes(*head.get(26..)?.first_chunk()?);
    head.get(30..)?.get(..length.into())
}

fn is_zipped_model(path: &Path, first: &[u8], file: impl Read + Seek) -> bool {
    if first == EMF_ENTRY || is_package(path) {
        return first == EMF_ENTRY;
    }
    // Other formats have a `model.xml` too, but with more beside it than images.
    let is_of_archi = |name: &[u8]| name == ARCHI_ENTRY || name.starts_with(b"images/");
    let Ok(mut zip) = ZipArchive::new(file) else { return first == ARCHI_ENTRY };
    let Some(index) = archive::model_entry(&zip) else { return false };
    if zip.file_names_raw().all(is_of_archi) && zip.index_for_name_raw(ARCHI_ENTRY).is_some() {
        return true;
    }
    let head = zip.by_index(index).map(|entry| head_of(entry, other_formats::HEAD)).unwrap_or_default();
    let mentions = |words: &str| memchr::memmem::find(&head, words.as_bytes()).is_some();
    begins_like_xml(&head) && (mentions("xmlns:xmi=") || mentions("xmlns:archimate="))
}

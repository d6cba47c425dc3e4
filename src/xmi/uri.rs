//! Paths as URIs spell them. Nothing here touches the disk.

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

const SEGMENT: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%').add(b'?').add(b'"').add(b'<').add(b'>').add(b':');

/// Removes `.` and `..` without following symbolic links, as URI resolution does.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

/// The URI by which the file `from` names the file `to`.
pub fn relative(from: &Path, to: &Path) -> String {
    let path = from.parent().and_then(|folder| pathdiff::diff_paths(to, folder)).unwrap_or_else(|| to.to_owned());
    // EMF leaves letters outside ASCII as they are.
    let encode =
        |c: char| if c.is_ascii() { utf8_percent_encode(&c.to_string(), SEGMENT).to_string() } else { c.to_string() };
    let segments = path.iter().map(|segment| segment.to_string_lossy().chars().map(encode).collect::<String>());
    segments.collect::<Vec<_>>().join("/")
}

//! Paths as URIs spell them. Nothing here touches the disk.

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf, Prefix, PrefixComponent};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

const SEGMENT: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%').add(b'?').add(b'"').add(b'<').add(b'>').add(b':');

/// Removes `.` and `..` without following symbolic links, as URI resolution does.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Prefix(prefix) => normal.push(plain(prefix)),
            Component::CurDir => {}
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

/// A path from a folder that is normal already, and so need not be gone through.
pub fn joined(folder: &Path, path: &str) -> PathBuf {
    let mut normal = PathBuf::with_capacity(folder.as_os_str().len() + 1 + path.len());
    normal.push(folder);
    for component in Path::new(path).components() {
        match component {
            Component::Normal(name) => normal.push(name),
            Component::ParentDir => drop(normal.pop()),
            Component::CurDir => {}
            Component::Prefix(_) | Component::RootDir => return normalize(&folder.join(path)),
        }
    }
    normal
}

/// A drive or share of Windows, in its usual spelling.
fn plain(prefix: PrefixComponent<'_>) -> OsString {
    match prefix.kind() {
        Prefix::Disk(letter) | Prefix::VerbatimDisk(letter) => {
            format!("{}:", letter.to_ascii_uppercase() as char).into()
        }
        Prefix::UNC(host, share) | Prefix::VerbatimUNC(host, share) => {
            [OsStr::new(""), OsStr::new(""), host, share].join(OsStr::new("\\"))
        }
        _ => prefix.as_os_str().to_owned(),
    }
}

/// Whether a relative URI has a `/` too many. The disk ignores that, but for EMF it makes another resource.
pub fn has_empty_segment(uri: &str) -> bool {
    !uri.contains(':') && (uri.ends_with('/') || uri.contains("//"))
}

/// The URI by which the file `from` names the file `to`.
pub fn relative(from: &Path, to: &Path) -> String {
    let shares_root = |_: &&Path| from.components().next() == to.components().next() || !to.is_absolute();
    let path = from
        .parent()
        .filter(shares_root)
        .and_then(|folder| pathdiff::diff_paths(to, folder))
        .unwrap_or_else(|| to.to_owned());
    // EMF leaves letters outside ASCII as they are.
    let encode =
        |c: char| if c.is_ascii() { utf8_percent_encode(&c.to_string(), SEGMENT).to_string() } else { c.to_string() };
    let mut segments = Vec::new();
    for component in path.components() {
        match component {
            // No relative path leads to another drive.
            Component::Prefix(prefix) => {
                let start = if matches!(prefix.kind(), Prefix::Disk(_)) { "file:/" } else { "file:" };
                segments.push(format!("{start}{}", prefix.as_os_str().to_string_lossy().replace('\\', "/")));
            }
            Component::RootDir => segments.extend(segments.is_empty().then(String::new)),
            other => segments.push(other.as_os_str().to_string_lossy().chars().map(encode).collect()),
        }
    }
    segments.join("/")
}

//! Entries of jars, which paths name as `plugin.jar!/model/a.ecore`.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::disk::open_regular;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::is_ecore;

/// The jar and the entry in it that a path names.
pub fn in_jar(path: &Path) -> Option<(PathBuf, String)> {
    memchr::memchr(b'!', path.as_os_str().as_encoded_bytes())?;
    let text = path.to_str()?;
    let end = text.find(".jar!")? + ".jar".len();
    Some((PathBuf::from(&text[..end]), text.get(end + 2..)?.replace('\\', "/")))
}

pub(super) fn read_entry(jar: &Path, name: &str) -> std::io::Result<Vec<u8>> {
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
        .filter(|path| is_ecore(path))
        .collect();
    paths.sort();
    Ok(paths)
}

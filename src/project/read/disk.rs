//! Opens regular files only, and only up to the size limit.

use std::io::Read;
use std::path::Path;

use crate::xmi;

/// A link in a model may name a device or a pipe, which would never end.
pub fn open_regular(path: &Path) -> std::io::Result<std::fs::File> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(std::io::Error::other("not a regular file"));
    } else if metadata.len() > xmi::MAX_FILE_SIZE as u64 {
        return Err(std::io::Error::other("the file is larger than the limit of 2 GB"));
    }
    std::fs::File::open(path)
}

pub fn read_regular(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular(path)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

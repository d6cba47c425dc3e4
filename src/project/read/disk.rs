//! Opens regular files only, and only up to the size limit.

use std::io::{Read, Seek, SeekFrom};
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

/// Whether a file has just these bytes.
pub fn has_bytes(path: &Path, bytes: &[u8]) -> bool {
    let is_same_from = |start: usize, part: &[u8]| {
        let (mut file, mut block) = (open_regular(path).ok()?, vec![0; part.len().min(1 << 16)]);
        file.seek(SeekFrom::Start(start as u64)).ok()?;
        for expected in part.chunks(1 << 16) {
            file.read_exact(&mut block[..expected.len()]).ok().filter(|()| block.starts_with(expected))?;
        }
        Some(file.metadata().ok()?.len() == bytes.len() as u64)
    };
    let (first, second) = bytes.split_at(if bytes.len() > 8 << 20 { bytes.len() / 2 } else { 0 });
    let is_first_same = || first.is_empty() || is_same_from(0, first) == Some(true);
    xmi::side_by_side(first.len(), is_first_same, || is_same_from(first.len(), second)) == (true, Some(true))
}

pub fn read_regular(path: &Path) -> std::io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (open_regular(path)?, Vec::new());
    #[cfg(unix)]
    if let Some(start) = read_halves(&file) {
        file.seek(SeekFrom::Start(start.len() as u64))?;
        bytes = start;
    }
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads a large file on two threads, since most of the time goes in getting fresh memory. `None` if it is small, or shrinks.
#[cfg(unix)]
fn read_halves(file: &std::fs::File) -> Option<Vec<u8>> {
    use std::os::unix::fs::FileExt;
    let length = Some(file.metadata().ok()?.len() as usize).filter(|&length| length > 8 << 20)?;
    let mut bytes = vec![0; length];
    let (first, second) = bytes.split_at_mut(length / 2);
    let (first, second) =
        xmi::side_by_side(length, || file.read_exact_at(first, 0), || file.read_exact_at(second, length as u64 / 2));
    first.and(second).ok().map(|()| bytes)
}

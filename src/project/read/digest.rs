//! A hash of the bytes of a file, to tell whether it has changed.

use std::io::{self, BufRead};
use std::path::Path;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::disk::open_regular;

/// The 128-bit XXH3 of some bytes, in hexadecimal. It guards against accidents, at the speed of memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(String);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(format!("{:032x}", XxHash3_128::oneshot(bytes)))
    }

    /// Stands for there being no file.
    pub fn of_nothing() -> Self {
        Self("none".to_owned())
    }

    pub fn is_of_nothing(&self) -> bool {
        *self == Self::of_nothing()
    }

    /// `None` if there is no such file.
    pub fn of_file(path: &Path) -> io::Result<Option<Self>> {
        let mut file = match open_regular(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => io::BufReader::with_capacity(1 << 16, file?),
        };
        let mut hasher = XxHash3_128::new();
        while let block @ [_, ..] = file.fill_buf()? {
            hasher.write(block);
            let length = block.len();
            file.consume(length);
        }
        Ok(Some(Self(format!("{:032x}", hasher.finish_128()))))
    }

    pub fn is_of_file(&self, path: &Path) -> bool {
        Self::of_file(path).is_ok_and(|found| found.unwrap_or_else(Self::of_nothing) == *self)
    }
}

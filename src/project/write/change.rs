//! What a transaction does to one file, and why it may be refused.

use std::io;
use std::path::{Path, PathBuf};

use super::replace::replaceable;
use super::rewrite::{Bytes, Rewrite};
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{canonical, real_place};

/// The bytes that a file has, and those that it is to have.
pub struct Change {
    /// The real path.
    pub path: PathBuf,
    pub before: Bytes,
    pub after: Bytes,
    /// Files with the same number, other than 0, link to each other.
    pub batch: usize,
}

impl Change {
    pub fn of(rewrite: &Rewrite) -> Result<Self, Refusal> {
        let refuse = |error| Refusal::of(&rewrite.destination, &error);
        if rewrite.old.is_absent {
            let after = Bytes::try_from(rewrite).map_err(Refusal::Denied)?;
            return Ok(Self { path: real_place(&rewrite.destination), before: Bytes::Nothing, after, batch: 0 });
        }
        // A rename would replace a symbolic link rather than the file behind it.
        let path = canonical(&rewrite.destination).map_err(refuse)?;
        replaceable(&path).map_err(refuse)?;
        let after = Bytes::try_from(rewrite).map_err(Refusal::Denied)?;
        let before = Rewrite { text: rewrite.old.text.clone(), ..rewrite.clone() };
        Ok(Self { path, after, batch: 0, before: Bytes::try_from(&before).map_err(Refusal::Denied)? })
    }
}

/// Why a transaction was rolled back.
pub enum Refusal {
    /// This file is no longer as it was read.
    Changed(PathBuf),
    /// The error's file may not be replaced. The others might.
    Denied(Error),
    Failed(Error),
}

impl Refusal {
    pub(super) fn of(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Changed(path.to_owned()),
            io::ErrorKind::PermissionDenied => Self::Denied(Error::io(path, error)),
            _ => Self::Failed(Error::io(path, error)),
        }
    }

    pub fn error(&self) -> Error {
        match self {
            Self::Changed(path) => {
                Error::new(ErrorKind::Io, path, "the file changed after it was read, so nothing was written; run again")
            }
            Self::Denied(error) | Self::Failed(error) => error.clone(),
        }
    }
}

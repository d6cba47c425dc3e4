//! Why a file could not be read, checked or written.

use std::fmt;
use std::path::{Path, PathBuf};

use super::paths::shown;
use crate::ecore::ReadError;

/// Why a job could not be done: a file, the place in it if there is one, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    pub(crate) path: PathBuf,
    /// Line and column, from 1.
    pub(crate) position: Option<(usize, usize)>,
    pub(crate) message: String,
    pub(crate) kind: ErrorKind,
    /// The fault in a metamodel or a file of constraints that is to blame.
    pub(crate) origin: Option<Box<Error>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Io,
    Malformed,
    /// No `.ecore` file has the namespace. A scan checks only the links of such a file.
    NoMetamodel,
    /// Several have it, and none is to be preferred.
    Contested,
    BadMetamodel,
    /// emfix did not trust its own result.
    Internal,
}

impl ErrorKind {
    /// The rule name under which reports list it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Io => "io-error",
            Self::Malformed => "malformed-file",
            Self::NoMetamodel => "no-metamodel",
            Self::BadMetamodel | Self::Contested => "bad-metamodel",
            Self::Internal => "unsafe-repair",
        }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, path: &Path, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), position: None, message: message.into(), kind, origin: None }
    }

    /// This error as it concerns a file that must be repaired together with its own.
    pub(crate) fn spread_to(&self, path: &Path) -> Self {
        if self.path == path {
            self.clone()
        } else {
            Self::new(self.kind, path, format!("not repaired, because of {self}"))
        }
    }

    pub(crate) fn io(path: &Path, error: &std::io::Error) -> Self {
        let text = error.to_string();
        Self::new(ErrorKind::Io, path, text.split(" (os error").next().unwrap_or(&text))
    }

    pub(crate) fn malformed(path: &Path, error: ReadError) -> Self {
        Self { position: Some((error.line, error.column)), ..Self::new(ErrorKind::Malformed, path, error.message) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", shown(&self.path).display())?;
        if let Some((line, column)) = self.position {
            write!(f, ":{line}:{column}")?;
        }
        write!(f, ": {}", self.message)
    }
}

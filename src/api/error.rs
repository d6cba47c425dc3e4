//! Why a call failed.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::project;

/// Why a call failed. What is wrong with a model that loads is a [`Problem`](crate::Problem) instead.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    path: PathBuf,
    text: String,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written, or has changed on disk since it was loaded.
    Io,
    /// A model, a file of constraints or `emfix.toml` cannot be parsed.
    Malformed,
    /// No metamodel has the model's namespace.
    NoMetamodel,
    /// A metamodel cannot be used.
    BadMetamodel,
    /// The problem or repair is of other models, or of these before their last change.
    Stale,
    /// The value is not of the attribute's type, or the problem is not about an attribute.
    BadValue,
    /// emfix did not trust its own result, and changed nothing.
    Internal,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, path: &Path, message: &str) -> Self {
        Self { kind, path: path.to_owned(), text: format!("{}: {message}", project::shown(path).display()) }
    }

    pub(super) fn of(error: project::Error) -> Self {
        let kind = match error.kind {
            project::ErrorKind::Io => ErrorKind::Io,
            project::ErrorKind::Malformed => ErrorKind::Malformed,
            project::ErrorKind::NoMetamodel => ErrorKind::NoMetamodel,
            project::ErrorKind::BadMetamodel | project::ErrorKind::Contested => ErrorKind::BadMetamodel,
            project::ErrorKind::Internal => ErrorKind::Internal,
        };
        Self { kind, text: error.to_string(), path: error.path }
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file that it is about.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

//! Files: discovery, configuration, URIs, git, atomic writes and undo.

mod archive;
mod changes;
mod config;
pub mod constraints;
mod files;
mod foreign;
pub mod git;
mod hook;
mod inventory;
mod locate;
mod metamodels;
mod namespaces;
mod overlay;
mod plugins;
mod portable;
mod record;
mod repack;
mod rivals;
mod settings;
mod sift;
mod sniff;
mod store;
mod transaction;
mod units;
mod versions;
mod workspace;
mod write;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::ecore::ReadError;
pub use changes::{ends_in_one_of, is_constraints, is_definition};
pub use config::Name;
pub use files::File;
pub use hook::Hook;
pub use inventory::{Project, is_hidden, marked_root, walk};
pub use metamodels::{Choice, Selection};
pub use namespaces::is_frame;
pub use overlay::{Content, Overlay};
pub use plugins::suppliers;
pub use portable::Standing;
pub use record::{Record, parse_versioned};
pub use store::{Lock, Store};
pub use transaction::{Change, Purpose, Refusal};
pub use units::{Member, Unit};
pub use versions::{LastSound, Version};
pub use workspace::{Found, Relink, Target, Unmodelled, Workspace, metamodels_at};
pub use write::{Digest, Rewrite, write_all, write_file};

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

/// A path made absolute, without `.` and `..`.
pub fn absolute(path: &Path) -> PathBuf {
    crate::xmi::uri::normalize(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// A path as messages show it: relative, if it is below the working directory.
pub fn shown(path: &Path) -> PathBuf {
    let relative = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok().map(Path::to_owned));
    relative.filter(|relative| !relative.as_os_str().is_empty()).unwrap_or_else(|| path.to_owned())
}

pub fn is_ecore(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ecore"))
}

/// A cache whose values are each made once, without blocking those of other keys.
pub(crate) struct Memo<K, V>(std::sync::Mutex<rustc_hash::FxHashMap<K, std::sync::Arc<std::sync::OnceLock<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(std::sync::Mutex::default())
    }
}

impl<K: Eq + std::hash::Hash, V: Clone> Memo<K, V> {
    /// `make` must not use rayon: a thread that waits there may take on a task that needs this key.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let cell = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner).entry(key).or_default().clone();
        cell.get_or_init(make).clone()
    }

    /// The values that have been made so far.
    pub fn entries(&self) -> Vec<(K, V)>
    where
        K: Clone,
    {
        let cells = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        cells.iter().filter_map(|(key, cell)| Some((key.clone(), cell.get()?.clone()))).collect()
    }

    pub fn retain(&mut self, keep: impl Fn(&K) -> bool) {
        self.0.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner).retain(|key, _| keep(key));
    }
}

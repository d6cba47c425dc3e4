//! What git could not give of a history, and how to get it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::project::paths::shown;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// The clone has no commits before a certain one.
    Shallow,
    /// The clone has a commit, but not its files.
    Unfetched,
    /// Git does not answer for the repository at all, and says this.
    Refused(String),
}

impl Gap {
    pub fn remedy(&self) -> &'static str {
        match self {
            Self::Shallow => "`git fetch --unshallow` gets the rest",
            Self::Unfetched => "`git fetch --refetch --no-filter` gets all versions",
            Self::Refused(cause) if cause.contains("dubious ownership") => {
                "if you trust it, add it to git's `safe.directory`"
            }
            Self::Refused(_) => "`--no-history` does without it",
        }
    }

    /// What a report says if the search of a work tree's history came to this.
    pub fn note(&self, top: &Path) -> String {
        let what = match self {
            Self::Shallow => "was searched only as far as this shallow clone goes".to_owned(),
            Self::Unfetched => "was searched only up to a version that this partial clone has not fetched".to_owned(),
            Self::Refused(cause) => format!("was not searched ({cause})"),
        };
        let is_here = std::env::current_dir().is_ok_and(|here| here.starts_with(top));
        let whose =
            if is_here { "git's history".to_owned() } else { format!("the history of {}", shown(top).display()) };
        format!("{whose} {what}, so a repair that it would show may be missed; {}", self.remedy())
    }
}

/// Some files as a note names them, unless there are none.
pub fn first_and_more(paths: &BTreeSet<PathBuf>) -> Option<String> {
    let first = shown(paths.first()?).display().to_string();
    Some(if paths.len() == 1 { first } else { format!("{first} and {} more", paths.len() - 1) })
}

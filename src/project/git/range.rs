//! The commits that `pre-commit run --from-ref A --to-ref B` asks the hook to judge, as if they were one.

use std::path::{Path, PathBuf};

use super::repository::Repository;
use super::sides::Side;
use crate::project::error::{Error, ErrorKind};

pub struct Range {
    /// It takes the place of `HEAD`, which has the commits of the range already.
    pub base: Side,
    /// The framework names these too, but for those that were removed.
    pub changed: Vec<PathBuf>,
    pub note: Option<String>,
}

impl Range {
    /// The range that the framework has put into the environment, if it has.
    pub fn of_framework(repository: &Repository) -> Result<Option<Self>, Error> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let (Some(from), Some(to)) = (variable("PRE_COMMIT_FROM_REF"), variable("PRE_COMMIT_TO_REF")) else {
            return Ok(None);
        };
        let commit = |revision: &str| {
            let unknown = || Error::new(ErrorKind::Io, Path::new(revision), "this clone has no such commit; fetch it");
            repository.commit(revision).ok_or_else(unknown)
        };
        let (first, last) = (commit(&from)?, commit(&to)?);
        let (base, note) = match repository.merge_base(&first, &last) {
            Some(base) => (base, None),
            // The framework does the same.
            None => {
                let note = format!(
                    "{from} and {to} share no commit here, so all their differences count; \
                     in a shallow clone, `git fetch --unshallow` gets the rest"
                );
                (first.clone(), Some(note))
            }
        };
        let label = if base == first { from } else { format!("the merge base of {from} and {to}") };
        let changed = repository.changed_between(&base, &last)?;
        Ok(Some(Self { base: Side { label, commit: base, operation: None }, changed, note }))
    }
}

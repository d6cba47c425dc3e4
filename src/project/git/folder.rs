//! What git's own folder shows, where no command of git tells it or a process would take too long.

use std::path::{Path, PathBuf};

use super::command::path_of;

/// What git keeps in its folder while it is rewriting the work tree, or waiting for the user to.
const SIGNS_OF_WORK: [&str; 7] =
    ["index.lock", "MERGE_HEAD", "rebase-merge", "rebase-apply", "CHERRY_PICK_HEAD", "REVERT_HEAD", "sequencer"];

/// The top of the innermost work tree that holds `path`. A submodule is a work tree of its own.
pub(super) fn top_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// The folder of the repository that holds `path`.
pub(super) fn git_folder(path: &Path) -> Option<PathBuf> {
    let top = top_of(path)?;
    let dot_git = top.join(".git");
    // In a linked work tree or a submodule, `.git` is a file that names the folder.
    let text = if dot_git.is_file() { std::fs::read(&dot_git).unwrap_or_default() } else { Vec::new() };
    match text.strip_prefix(b"gitdir:") {
        Some(place) => Some(top.join(path_of(place.trim_ascii()))),
        None => Some(dot_git),
    }
}

/// The file that shows git to be at work on the tree that holds `path`.
pub fn work_in_progress(path: &Path) -> Option<PathBuf> {
    let folder = git_folder(path)?;
    // With a reftable, a cherry-pick or a revert leaves no file but its message.
    let message = folder.join("reftable").is_dir().then_some("MERGE_MSG");
    SIGNS_OF_WORK.into_iter().chain(message).map(|name| folder.join(name)).find(|sign| sign.exists())
}

pub fn is_bisecting(path: &Path) -> bool {
    git_folder(path).is_some_and(|folder| folder.join("BISECT_START").exists())
}

//! What a report says of the files and versions that git has withheld from a run.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::workspace::Workspace;
use crate::project::git::gaps::first_and_more;
use crate::project::paths::{absolute, is_backup, is_definition};

/// The notes on what was needed, and could not be read or written.
pub fn notes_on_withheld(workspace: &Workspace) -> Vec<String> {
    let mut notes = workspace.past.as_ref().map(|past| past.notes()).unwrap_or_default();
    notes.extend(workspace.versions.iter().filter_map(|version| version.note()));
    if let Some(files) = first_and_more(&workspace.left_out().unfetched()) {
        notes.push(format!(
            "what is outside the sparse checkout and not fetched was not read, nor were its links followed: {files}; \
             `git sparse-checkout add` fetches a folder"
        ));
    }
    if let Some(files) = first_and_more(&workspace.left_out().spared()) {
        notes.push(format!(
            "a repair was left, since it would have to change what is outside the sparse checkout: {files}; \
             `git sparse-checkout add` brings in a folder"
        ));
    }
    notes
}

/// The note on the files that a scan of some paths has passed over, since they are outside a sparse checkout.
pub fn note_on_left_out(workspace: &Workspace, paths: &[PathBuf]) -> Option<String> {
    let mut unchecked = BTreeSet::new();
    for folder in paths.iter().map(|path| absolute(path)).filter(|path| path.is_dir()) {
        let Ok(project) = workspace.project(&folder, &folder) else { continue };
        for path in workspace.left_out().seen_below(&folder) {
            if path.extension().is_some()
                && project.config.includes(&path)
                && !is_definition(&path)
                && !is_backup(&path)
            {
                unchecked.insert(path);
            }
        }
    }
    Some(format!(
        "what is outside the sparse checkout was not checked: {}; `git sparse-checkout add` brings in a folder",
        first_and_more(&unchecked)?
    ))
}

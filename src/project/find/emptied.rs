//! Tells which of the files that have no content were models, as after a crash during a save.

use std::path::{Path, PathBuf};

use super::root_element::{has_model_root, is_document};
use super::workspace::Workspace;
use crate::project::error::Error;
use crate::project::git::committed::changed_since_head;
use crate::project::paths::{has_extension, real_path};
use crate::project::read::file::File;

/// Only Eclipse's modelling tools write files with these extensions.
const TOOL_EXTENSIONS: [&str; 6] = ["aird", "notation", "genmodel", "odesign", "capella", "archimate"];

/// An error for each of some files without an element that its name or an earlier version shows to be a model.
pub(super) fn emptied_models(workspace: &Workspace, blank: Vec<PathBuf>) -> Vec<Error> {
    let is_of_tool = |path: &PathBuf| TOOL_EXTENSIONS.iter().any(|extension| has_extension(path, extension));
    let (mut models, others): (Vec<PathBuf>, Vec<PathBuf>) =
        blank.into_iter().partition(|path| is_of_tool(path) || was_model_in_a_version(workspace, path));
    // The versions of a commit's check include `HEAD`.
    if workspace.sources.overlay.staged().is_none() {
        let paths: Vec<&Path> = others.iter().map(PathBuf::as_path).collect();
        for (path, bytes) in changed_since_head(&paths) {
            if File::read(&path, || Ok(bytes.clone())).is_ok_and(|file| is_model(&file)) {
                models.push(path);
            }
        }
    }
    models.iter().filter_map(|path| workspace.file(path).ok()?.malformation()).collect()
}

fn was_model_in_a_version(workspace: &Workspace, path: &Path) -> bool {
    workspace.versions.iter().any(|version| {
        let Ok(today) = workspace.file(path) else { return false };
        version.text(&today, &real_path(path)).is_some_and(|text| is_model(&today.with_text(text)))
    })
}

fn is_model(file: &File) -> bool {
    has_model_root(file) && !is_document(file)
}

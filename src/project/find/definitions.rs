//! Checks that metamodels and files of constraints can be used, for the watcher and the editor.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::constraints::imported_by;
use super::models::find_models;
use super::project::Project;
use super::rulebook::rulebook;
use super::selection::Selection;
use super::workspace::Workspace;
use crate::project::error::Error;
use crate::project::paths::is_ecore;

/// Why a file of constraints or rules cannot be used, whether or not the project lists it.
pub fn check_constraint_file(workspace: &Workspace, project: &Project, path: &Path) -> Result<(), Error> {
    let mut trial = workspace.renewed()?;
    trial.sources.constraint_files.push(path.to_owned());
    let selection = Selection { files: imported_by(&trial, project, path)?, ..Default::default() };
    rulebook(&trial, project, &selection).map(drop)
}

/// Why the definitions that the models in some folders need, or those in `changed`, cannot be used.
pub fn definition_faults(workspace: &Workspace, folders: &[PathBuf], changed: &BTreeSet<PathBuf>) -> Vec<Error> {
    let present = changed.iter().filter(|path| is_ecore(path) && workspace.sources.overlay.is_file(path));
    let mut faults: Vec<Error> = present.filter_map(|path| workspace.sources.ecore(path).err()).collect();
    match find_models(workspace, folders) {
        Ok(found) => faults.extend(
            found
                .targets
                .iter()
                .filter_map(|target| rulebook(workspace, &target.project, &target.choice.selection).err()),
        ),
        Err(error) => faults.push(error),
    }
    faults.sort_by(|a, b| a.path.cmp(&b.path));
    faults.dedup();
    faults
}

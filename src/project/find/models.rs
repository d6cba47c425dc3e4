//! Finds the models that some paths name or hold.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::found::{Found, Target, Unmodelled};
use super::metamodels::{other_versions, read_target};
use super::project::Project;
use super::scan::add_models;
use super::walk::files_in;
use super::workspace::Workspace;
use crate::ecore::GENMODEL_NS;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{absolute, is_hidden};
use crate::project::read::file::File;

/// The models in some files and folders. It fails only on a bad configuration.
pub fn find_models(workspace: &Workspace, paths: &[PathBuf]) -> Result<Found, Error> {
    find_models_within(workspace, paths, &|_| None)
}

/// Like [`find_models`]. `unmarked` may give the project of a path where nothing marks one.
pub fn find_models_within(
    workspace: &Workspace,
    paths: &[PathBuf],
    unmarked: &dyn Fn(&Path) -> Option<PathBuf>,
) -> Result<Found, Error> {
    let mut found = Found::default();
    for path in paths.iter().map(|path| absolute(path)) {
        workspace.begin("reading", &path);
        if path.is_dir() {
            scan_folder(workspace, &path, unmarked(&path).as_deref().unwrap_or(&path), &mut found)?;
            continue;
        }
        let folder = path.parent().unwrap_or(&path);
        let project = workspace.project(folder, unmarked(&path).as_deref().unwrap_or(folder))?;
        match named_target(workspace, &path, Arc::clone(&project)) {
            Ok(target) => found.targets.push(target),
            // What is to be known of a generator model is built in.
            Err(reason)
                if reason.kind == ErrorKind::NoMetamodel
                    && let Some(file) = read_genmodel(workspace, &path) =>
            {
                let other_versions = other_versions(workspace, &project, &file);
                found.unmodelled.push(Unmodelled { file, project, reason, is_unloadable: false, other_versions });
            }
            Err(error) => found.failures.push(error),
        }
    }
    found.drop_repeats();
    Ok(found)
}

/// Those of some files that a scan of `folder` would take for models.
pub fn find_models_among(workspace: &Workspace, folder: &Path, files: &BTreeSet<PathBuf>) -> Result<Found, Error> {
    let project = workspace.project(folder, folder)?;
    let is_visible = |path: &&PathBuf| {
        let is_tracked = || project.inventory().files.binary_search(path).is_ok();
        path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden) || is_tracked())
            && workspace.sources.overlay.is_file(path)
    };
    let mut found = Found::default();
    add_models(workspace, folder, files.iter().filter(is_visible).cloned().collect(), &mut found)?;
    found.drop_repeats();
    Ok(found)
}

/// A file that was named as a model.
pub fn named_target(workspace: &Workspace, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
    // What is wrong with the XML matters more than what that hides.
    read_target(workspace, path, project)
        .map_err(|error| workspace.file(path).ok().and_then(|file| file.malformation()).unwrap_or(error))
}

fn read_genmodel(workspace: &Workspace, path: &Path) -> Option<Arc<File>> {
    workspace.file(path).ok().filter(|file| file.survey.root_namespace.as_deref() == Some(GENMODEL_NS))
}

fn scan_folder(workspace: &Workspace, folder: &Path, named: &Path, found: &mut Found) -> Result<(), Error> {
    let top = workspace.project(folder, named)?;
    let files =
        if top.root == folder { top.inventory().files.clone() } else { files_in(&workspace.sources.overlay, folder) };
    add_models(workspace, named, files, found)
}

//! Searches a project for the files that link to some others.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use super::found::Target;
use super::locate::{linked_files, locate};
use super::project::Project;
use super::workspace::Workspace;
use crate::project::error::Error;
use crate::project::paths::{is_backup, is_definition, real_path};

/// A file beside the targets that a repair must take into account.
pub struct Neighbour {
    pub(super) path: PathBuf,
    pub(super) project: Arc<Project>,
    /// Those of the missing ids that occur in its text.
    pub(super) held: Vec<String>,
}

/// The other files of the targets' projects that link to one of them, or that may hold one of `ids`.
pub fn find_neighbours(workspace: &Workspace, targets: &[Target], ids: &BTreeSet<String>) -> Vec<Neighbour> {
    let wanted: BTreeSet<PathBuf> = targets.iter().map(|target| real_path(&target.file.path)).collect();
    let projects: BTreeMap<&Path, &Arc<Project>> =
        targets.iter().map(|target| (target.project.root.as_path(), &target.project)).collect();
    let files: Vec<_> = projects
        .into_values()
        .flat_map(|project| project.inventory().all_files().map(move |path| (path, project)))
        .filter(|(path, _)| !is_backup(path))
        .collect();
    let neighbours = files.into_par_iter().filter_map(|(path, project)| {
        let links = linked_files(workspace, project, path, &workspace.sources.outgoing(path));
        let links_in = links.iter().any(|(_, linked)| wanted.contains(&real_path(linked)));
        let mut held = Vec::new();
        if !ids.is_empty() && workspace.sources.overlay.may_be_model(path) {
            // Most files have nothing to do with the targets, so they are not kept in memory.
            let file = workspace.sources.overlay.read_file(path).ok()?;
            held.extend(file.text.split(['"', '\'']).filter(|word| ids.contains(*word)).map(str::to_owned));
        }
        (links_in || !held.is_empty()).then(|| Neighbour { path: path.clone(), project: Arc::clone(project), held })
    });
    neighbours.collect()
}

/// The other files of a folder's project that may link to one of `changed`. A file that is gone
/// cannot be located, so a URI with its name is enough.
pub fn dependants(workspace: &Workspace, folder: &Path, changed: &BTreeSet<PathBuf>) -> Result<Vec<PathBuf>, Error> {
    let project = workspace.project(folder, folder)?;
    let names: BTreeSet<&OsStr> = changed.iter().filter_map(|path| path.file_name()).collect();
    let is_mapped = |from: &Path, uri: &str| {
        project.config.uri_map.keys().any(|prefix| uri.starts_with(prefix))
            && locate(workspace, &project, from, uri).is_none_or(|path| changed.contains(&path))
    };
    let inventory = project.inventory();
    let others = inventory
        .files
        .par_iter()
        .chain(&inventory.left_out)
        .filter(|path| !changed.contains(*path) && !is_definition(path));
    let linking = others.filter(|path| {
        workspace.sources.outgoing(path).iter().any(|uri| ends_in_one_of(uri, &names) || is_mapped(path, uri))
    });
    Ok(linking.cloned().collect())
}

/// Whether the last segment of a URI is one of these file names.
pub fn ends_in_one_of(uri: &str, names: &BTreeSet<&OsStr>) -> bool {
    let name = uri.split('?').next().and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or(uri);
    [name, &percent_decode_str(name).decode_utf8_lossy()].iter().any(|name| names.contains(OsStr::new(name)))
}

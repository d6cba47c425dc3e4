//! Stage 1: finds the models, and groups the files that must be loaded together into units.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::stack::on_large_stack;
use crate::project::{self, Error, Found, Target, Unit, Workspace};

/// The models that some paths name or hold, each with its metamodel.
pub(super) fn models(workspace: &Workspace, paths: &[PathBuf]) -> Result<Found, Error> {
    on_large_stack(|| project::find_models(workspace, paths))
}

/// Groups the targets with the files that they link to.
pub(super) fn units(workspace: &Workspace, targets: &[Target]) -> Vec<Unit> {
    project::group_into_units(workspace, targets, &[], &BTreeMap::new())
}

/// What to search a project for. Neighbours are the files that link to a model, or that have an id which it misses.
#[derive(Default)]
pub(super) struct NeighbourSearch {
    /// The files whose neighbours are wanted.
    pub files: BTreeSet<PathBuf>,
    /// Each id that a broken link names, with the files that have such a link.
    pub missing_ids: BTreeMap<String, Vec<PathBuf>>,
}

/// Like [`units`], with the neighbours added. This reads every file of the project that may be a model.
pub(super) fn units_with_neighbours(workspace: &Workspace, targets: &[Target], search: &NeighbourSearch) -> Vec<Unit> {
    let wanted: Vec<Target> =
        targets.iter().filter(|target| search.files.contains(&target.file.path)).cloned().collect();
    let ids = search.missing_ids.keys().cloned().collect();
    let neighbours = project::find_neighbours(workspace, &wanted, &ids);
    project::group_into_units(workspace, targets, &neighbours, &search.missing_ids)
}

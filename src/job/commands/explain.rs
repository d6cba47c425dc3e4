//! Finds the metamodels to explain.

use std::path::PathBuf;

use crate::project::{
    self, Error, ErrorKind, Selection, Workspace, absolute, is_constraints, is_ecore, metamodels_at, shown,
};
use crate::report::explain::Explanation;

/// Explains each `.ecore` file that the paths name or hold, and the metamodel of each model that they name.
/// For a file of constraints or rules, which the workspace must have been given, it is the one imported.
pub fn explain(workspace: &Workspace, paths: &[PathBuf]) -> Result<Vec<Explanation>, Error> {
    let mut explanations: Vec<Explanation> = Vec::new();
    for path in paths.iter().map(|path| absolute(path)) {
        let folder = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
        let project = workspace.project(folder, folder)?;
        let selections = match path.is_dir() || is_ecore(&path) {
            false if is_constraints(&path) => {
                vec![Selection { files: project::imported_by(workspace, &project, &path)?, ..Selection::default() }]
            }
            true => metamodels_at(&path)?
                .into_iter()
                .map(|file| Selection { files: vec![file], ..Selection::default() })
                .collect(),
            false => vec![project::select_metamodels(workspace, &project, &*workspace.file(&path)?)?],
        };
        if selections.is_empty() {
            return Err(Error::new(ErrorKind::NoMetamodel, &path, "there is no .ecore file here"));
        }
        for selection in selections {
            // A file that an earlier one imports has been explained with it.
            let is_covered = |file: &PathBuf| {
                explanations.iter().any(|earlier| earlier.metamodel.contains(&shown(file).display().to_string()))
            };
            if !selection.files.iter().all(is_covered) || (is_constraints(&path) && explanations.is_empty()) {
                explanations.push(Explanation::of(&*project::rulebook(workspace, &project, &selection)?));
            }
        }
    }
    Ok(explanations)
}

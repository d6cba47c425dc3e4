//! Links the chosen `.ecore` files and adds their constraints, once for all models that share them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::constraints::{applies, constraint_files, constraints_for, has_packages_of};
use super::locate::locate_import;
use super::project::Project;
use super::selection::Selection;
use super::sources::Origin;
use super::workspace::Workspace;
use crate::derive::Rulebook;
use crate::ecore::{EcoreFile, Metamodel};
use crate::project::error::Error;
use crate::project::paths::is_ecore;

/// The linked and analysed metamodel of a selection, with the files that these import and its constraints.
pub fn rulebook(workspace: &Workspace, project: &Project, selection: &Selection) -> Result<Arc<Rulebook>, Error> {
    workspace.rulebooks.get((project.root.clone(), selection.clone()), || {
        let mut meta = link_metamodel(workspace, project, selection)?;
        // A constraint file may also speak of packages that these models do not use.
        let (files, mut wider) = (constraint_files(workspace, project)?, selection.clone());
        while let Some(missing) = files
            .iter()
            .filter(|file| applies(workspace, file, &meta))
            .flat_map(|file| &file.imports)
            .find(|import| !has_packages_of(workspace, &meta, import) && !wider.files.contains(import))
        {
            wider.add(missing.clone());
            meta = link_metamodel(workspace, project, &wider)?;
        }
        let module = constraints_for(workspace, project, &meta)?;
        let mut book = Rulebook::new(Arc::new(meta), module.constraints, module.rules);
        book.notes = module.notes;
        Ok(Arc::new(book))
    })
}

fn link_metamodel(workspace: &Workspace, project: &Project, selection: &Selection) -> Result<Metamodel, Error> {
    let mut all = selection.clone();
    let mut files = Vec::new();
    while let Some(path) = all.files.get(files.len()).cloned() {
        let file = workspace.sources.ecore(&path)?;
        let imports = file.imports().into_iter().filter_map(|uri| locate_import(workspace, project, &path, uri));
        imports.filter(|import| import.is_absolute() && is_ecore(import)).for_each(|import| all.add(import));
        files.push(file);
        if files.len() == all.files.len() {
            add_extensions(workspace, project, &mut all, &files);
        }
    }
    let locate = |from: usize, uri: &str| {
        let path = locate_import(workspace, project, all.files.get(from)?, uri)?;
        all.files.iter().position(|known| *known == path)
    };
    let mut meta = Metamodel::link(&files, &locate);
    selection.aliases.iter().for_each(|(alias, namespace)| meta.alias(alias, namespace));
    meta.paths.clone_from(&all.files);
    tracing::debug!(files = files.len(), classes = meta.class_count(), "linked a metamodel");
    Ok(meta)
}

/// Adds the known files that build on the chosen ones. They may hold
/// the only concrete subclasses of a required type.
fn add_extensions(workspace: &Workspace, project: &Project, chosen: &mut Selection, parsed: &[Arc<EcoreFile>]) {
    let claimed: BTreeSet<&str> = parsed.iter().flat_map(|file| file.namespaces().map(|declared| declared.0)).collect();
    let is_named = |path: &PathBuf| {
        workspace.sources.metamodel_files.contains(path) || workspace.sources.configured(project).contains(path)
    };
    let hints: Vec<&str> =
        chosen.files.iter().filter_map(|path| path.file_name()?.to_str()).chain(claimed.iter().copied()).collect();
    let origins = [Origin::Given, Origin::Configured, Origin::Project];
    let origins = &origins[..if chosen.files.iter().all(is_named) { 2 } else { 3 }];
    let hinted: Vec<PathBuf> = origins
        .iter()
        .flat_map(|&origin| workspace.registry.index(&workspace.sources, project, origin).linking_to(&hints))
        .collect();
    for path in &hinted {
        let Some(file) = (!chosen.files.contains(path)).then(|| workspace.sources.ecore(path).ok()).flatten() else {
            continue;
        };
        let builds_on = file.imports().into_iter().any(|uri| {
            locate_import(workspace, project, path, uri).is_some_and(|import| chosen.files.contains(&import))
        });
        if builds_on && !file.namespaces().any(|declared| claimed.contains(declared.0)) {
            chosen.add(path.clone());
        }
    }
}

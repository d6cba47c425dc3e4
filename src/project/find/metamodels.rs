//! Chooses the `.ecore` file for each of a model's namespaces.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::found::Target;
use super::locate::locate;
use super::project::Project;
use super::ranking::BestClaim;
use super::root_element::is_xmi_or_xsi;
use super::rootless::lost_namespace;
use super::selection::{MetamodelChoice, Selection};
use super::sources::Origin;
use super::workspace::Workspace;
use crate::ecore::{Builtin, ReadError};
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{is_ecore, shown};
use crate::project::read::file::File;

/// The metamodel files for a model's namespaces. It fails if there is none for its first object.
pub fn select_metamodels(workspace: &Workspace, project: &Project, file: &File) -> Result<Selection, Error> {
    Ok(choose_metamodels(workspace, project, file)?.selection)
}

/// Like [`select_metamodels`], with what a report says of it.
pub(super) fn choose_metamodels(
    workspace: &Workspace,
    project: &Project,
    file: &File,
) -> Result<MetamodelChoice, Error> {
    let fail = |message: String| {
        let message = file.foreign.clone().unwrap_or(message);
        let at = ReadError::at(file.text.as_bytes(), file.survey.root_offset, message);
        Err(Error { kind: ErrorKind::NoMetamodel, ..Error::malformed(&file.path, at) })
    };
    let root = file.survey.root_namespace.as_ref();
    // The root decides whether this is a model at all, so a namespace that it only mentions fails nothing.
    let mut of_root = MetamodelChoice::default();
    match root {
        Some(root) if is_xmi_or_xsi(root) || choose_for_namespace(workspace, project, file, root, &mut of_root)? => {}
        Some(root) if !root.is_empty() => {
            return fail(workspace.registry.missing_message(&workspace.sources, project, root));
        }
        _ => {
            let other_xml = || "the root element has no namespace, so this is not an EMF model".to_owned();
            return fail(lost_namespace(workspace, project, file).unwrap_or_else(other_xml));
        }
    }
    let mut choice = MetamodelChoice::default();
    for namespace in file.survey.namespaces.iter().filter(|namespace| !is_xmi_or_xsi(namespace)) {
        if Some(namespace) == root {
            choice.merge(std::mem::take(&mut of_root));
            continue;
        }
        match choose_for_namespace(workspace, project, file, namespace, &mut choice) {
            Err(error) if error.kind == ErrorKind::Contested => choice.notes.push(error.message),
            Ok(false) if let Some(message) = other_version(workspace, project, namespace) => {
                choice.other_versions.insert(namespace.clone(), message);
            }
            result => drop(result?),
        }
    }
    Ok(choice)
}

/// What to say of a namespace without a metamodel, if the project has another version of it and no code that reads this.
pub(super) fn other_version(workspace: &Workspace, project: &Project, namespace: &str) -> Option<String> {
    let (registry, sources) = (&workspace.registry, &workspace.sources);
    registry.other_version(sources, project, namespace)?;
    let is_read_by_code = registry.plugins.is_registered_in(sources, project, namespace);
    (!is_read_by_code).then(|| registry.missing_message(sources, project, namespace))
}

/// The [`other_version`] of each namespace of a file that has no metamodel.
pub(super) fn other_versions(workspace: &Workspace, project: &Project, file: &File) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    for namespace in file.survey.namespaces.iter().filter(|namespace| !is_xmi_or_xsi(namespace)) {
        if let Some(message) = other_version(workspace, project, namespace)
            && choose_for_namespace(workspace, project, file, namespace, &mut MetamodelChoice::default()) == Ok(false)
        {
            all.insert(namespace.clone(), message);
        }
    }
    all
}

/// Returns whether the namespace has a metamodel.
fn choose_for_namespace(
    workspace: &Workspace,
    project: &Project,
    file: &File,
    written: &str,
    choice: &mut MetamodelChoice,
) -> Result<bool, Error> {
    let namespace = project.config.renames.get(written).unwrap_or(written);
    if let Some(builtin) = Builtin::at(namespace) {
        choice.metamodels.insert(written.to_owned(), builtin.ns_uri().into());
        return Ok(true);
    }
    let among = |origins: &[Origin]| {
        workspace.registry.claimant(&workspace.sources, project, origins, namespace, &file.path, Some(file))
    };
    let best = match among(&[Origin::Given])? {
        None if let Some((path, fragment)) = schema_location(workspace, project, file, namespace) => {
            let ecore = workspace.sources.ecore(&path)?;
            if !ecore.namespaces().any(|declared| declared.0 == namespace) {
                let Some(real) = ecore.namespace_at(fragment) else { return Ok(false) };
                choice.selection.aliases.insert((namespace.to_owned(), real.to_owned()));
            }
            Some(BestClaim { path, reason: None })
        }
        None => among(&[Origin::Configured, Origin::Project, Origin::Editor, Origin::Environment])?,
        given => given,
    };
    let Some(BestClaim { path, reason }) = best else { return Ok(false) };
    let note =
        |reason| format!("{} {reason}, so it is used rather than others with its namespace", shown(&path).display());
    choice.notes.extend(reason.map(note));
    choice.metamodels.insert(written.to_owned(), path.clone());
    choice.selection.add(path);
    Ok(true)
}

/// The `.ecore` file that `xsi:schemaLocation` gives for a namespace, and the fragment of its package.
fn schema_location<'a>(
    workspace: &Workspace,
    project: &Project,
    file: &'a File,
    namespace: &str,
) -> Option<(PathBuf, &'a str)> {
    let (_, location) = file.survey.locations.iter().find(|location| location.0 == namespace)?;
    let (uri, fragment) = location.split_once('#').unwrap_or((location, "/"));
    let path = locate(workspace, project, &file.path, Some(uri).filter(|uri| !uri.is_empty())?)?;
    is_ecore(&path).then_some((path, fragment))
}

pub(super) fn read_target(workspace: &Workspace, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
    let file = workspace.file(path)?;
    let choice = Arc::new(choose_metamodels(workspace, &project, &file)?);
    Ok(Target { file, project, choice })
}

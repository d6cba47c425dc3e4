//! What is said of a file whose root element has no namespace.

use std::path::PathBuf;

use super::project::Project;
use super::sources::Origin;
use super::workspace::Workspace;
use crate::project::paths::{has_extension, shown};
use crate::project::read::file::File;

/// A package that has a class with the name of the root element.
struct Fitting {
    path: PathBuf,
    /// `None` if it has no nsURI.
    namespace: Option<String>,
}

/// Why EMF cannot load a file that is evidently meant as a model. `None` if it may be other XML, or needs no namespace.
pub(super) fn lost_namespace(workspace: &Workspace, project: &Project, file: &File) -> Option<String> {
    let survey = &file.survey;
    let has_location = survey.locations.iter().any(|(namespace, _)| namespace.is_empty());
    if survey.root_namespace.as_deref() != Some("") || has_location {
        return None;
    }
    let (prefix, class) = survey.root_name.split_once(':').unwrap_or(("", &survey.root_name));
    let is_xmi_2 =
        survey.is_xmi && file.text[..file.text.ceil_char_boundary(survey.root_offset + 2000)].contains("xmlns:xmi=");
    if !is_xmi_2 && prefix.is_empty() && !has_extension(&file.path, "xmi") {
        return None;
    }
    let start = "the root element has no namespace, so EMF cannot load the file";
    match fitting_package(workspace, project, class) {
        Some(Fitting { path, namespace: Some(namespace) }) => {
            Some(format!("{start}; the package `{namespace}` in {} has the class {class}", shown(&path).display()))
        }
        // EMF writes the instances of such a package in just this way.
        Some(Fitting { namespace: None, .. }) => None,
        None => is_xmi_2.then(|| start.to_owned()),
    }
}

/// One without an nsURI comes first, since the file may be sound for it.
fn fitting_package(workspace: &Workspace, project: &Project, class: &str) -> Option<Fitting> {
    let mut all = Vec::new();
    for origin in [Origin::Given, Origin::Configured, Origin::Project] {
        for path in workspace.sources.metamodels_of(project, origin).iter() {
            if workspace.file(path).is_ok_and(|file| file.text.contains(class))
                && let Ok(ecore) = workspace.sources.ecore(path)
            {
                let fitting =
                    |namespace: Option<&str>| Fitting { path: path.clone(), namespace: namespace.map(str::to_owned) };
                all.extend(ecore.namespaces_with(class).map(fitting));
            }
        }
    }
    all.into_iter().min_by_key(|fitting| fitting.namespace.is_some())
}

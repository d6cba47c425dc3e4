//! Which local file a URI means. Nothing else is ever opened.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::project::Project;
use super::workspace::Workspace;
use crate::ecore::Builtin;
use crate::project::paths::{distance, is_ecore};
use crate::project::read::jar::in_jar;
use crate::xmi::uri::{joined, normalize};

/// The scheme of a URI. A single letter is a Windows drive.
pub(super) fn scheme(uri: &str) -> Option<&str> {
    let is_scheme =
        |name: &&str| name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    uri.split_once(':').map(|(name, _)| name).filter(is_scheme)
}

/// The existing file that `uri` means in the file `from`.
pub fn locate(workspace: &Workspace, project: &Project, from: &Path, uri: &str) -> Option<PathBuf> {
    let mapping = project
        .config
        .uri_map
        .iter()
        .rev()
        .find_map(|(prefix, to)| Some(format!("{to}{}", uri.strip_prefix(prefix.as_str())?)));
    let (folder, uri) = mapping.as_deref().map_or((from.parent()?, uri), |mapped| (&project.root, mapped));
    // The case of a scheme does not count.
    let lowered = scheme(uri).map(|name| name.to_ascii_lowercase() + &uri[name.len()..]);
    let uri = lowered.as_deref().unwrap_or(uri);
    if let Some(builtin) = Builtin::at(uri) {
        return Some(PathBuf::from(builtin.ns_uri()));
    }
    let location = uri.split('?').next().unwrap_or(uri);
    let decoded = percent_decode_str(location).decode_utf8_lossy().replace('\\', "/");
    let by_place = match scheme(uri) {
        Some("platform") => ["platform:/resource/", "platform:/plugin/"]
            .iter()
            .find_map(|start| in_workspace(workspace, project, from, Path::new(decoded.strip_prefix(start)?))),
        Some("file") => {
            existing(workspace, local_file(&decoded["file:".len()..]).map(|path| normalize(&folder.join(path)))?)
        }
        Some("http" | "https") => None,
        Some(_) => workspace.registry.plugins.mapped_by_plugin(&workspace.sources, project, &decoded).and_then(
            |(folder, mapped)| match mapped.strip_prefix("platform:/plugin/") {
                Some(path) => in_workspace(workspace, project, from, Path::new(path)),
                None => existing(workspace, normalize(&folder.join(mapped))),
            },
        ),
        // Two slashes name a host, which Windows would contact.
        None if decoded.starts_with("//") => None,
        None => [&decoded, location]
            .into_iter()
            .find_map(|path| existing(workspace, joined(folder, path)))
            .or_else(|| across_projects(workspace, project, from, &decoded)),
    };
    by_place.or_else(|| workspace.registry.by_namespace(&workspace.sources, project, from, uri).ok().flatten())
}

fn existing(workspace: &Workspace, path: PathBuf) -> Option<PathBuf> {
    (if in_jar(&path).is_some() {
        workspace.sources.metamodel_files.contains(&path) || workspace.file(&path).is_ok()
    } else {
        workspace.sources.is_file(&path)
    })
    .then_some(path)
}

/// A path that begins with the name of an Eclipse project or plug-in.
fn in_workspace(workspace: &Workspace, project: &Project, from: &Path, path: &Path) -> Option<PathBuf> {
    let mut components = path.components();
    let (name, rest) = (components.next()?.as_os_str().to_str()?, components.as_path());
    let described =
        project.inventory().eclipse.get(name).into_iter().flatten().map(|folder| normalize(&folder.join(rest)));
    let nearest = |paths: &mut dyn Iterator<Item = PathBuf>| {
        paths.filter_map(|path| existing(workspace, path)).min_by_key(|path| distance(from, path))
    };
    // Projects that Maven or Gradle set up have no `.project` file, and are named after their folder.
    let by_folder = || {
        let configured = workspace.sources.configured(project);
        let known =
            project.inventory().namesakes(path).chain(&workspace.sources.metamodel_files).chain(configured.iter());
        let in_plugin =
            |file: &Path| in_jar(file).is_some_and(|(jar, entry)| Path::new(&entry) == rest && is_plugin(&jar, name));
        nearest(&mut known.filter(|file| file.ends_with(path) || in_plugin(file)).cloned())
    };
    let installed = || {
        workspace
            .registry
            .plugins
            .installed_as(&workspace.sources, project, name)
            .iter()
            .find_map(|root| existing(workspace, normalize(&root.join(rest))))
    };
    let in_editor = || {
        let others = workspace.editor().folders.iter().filter(|folder| !folder.starts_with(&project.root));
        let mut folders = Vec::new();
        for other in others.filter_map(|folder| workspace.project(folder, folder).ok()) {
            folders.extend(other.inventory().eclipse.get(name).into_iter().flatten().cloned());
            folders.extend(other.root.ends_with(name).then(|| other.root.clone()));
        }
        nearest(&mut folders.iter().map(|folder| normalize(&folder.join(rest))))
    };
    nearest(&mut described.into_iter()).or_else(by_folder).or_else(in_editor).or_else(installed)
}

/// In a workspace all projects are siblings, wherever their folders are.
fn across_projects(workspace: &Workspace, project: &Project, from: &Path, path: &str) -> Option<PathBuf> {
    let named: PathBuf =
        Path::new(path).components().skip_while(|part| !matches!(part, Component::Normal(_))).collect();
    let leaves = path.starts_with("../") || path.starts_with('/');
    (leaves && named.components().count() > 1).then(|| in_workspace(workspace, project, from, &named))?
}

/// Plug-in jars are named `name_version.jar`, and Maven's `name-version.jar`.
fn is_plugin(jar: &Path, name: &str) -> bool {
    let version = jar.file_stem().and_then(|stem| stem.to_str()?.strip_prefix(name));
    version.is_some_and(|version| version.is_empty() || version.starts_with(['_', '-']))
}

/// The path of a `file:` URI, unless it names another host.
fn local_file(rest: &str) -> Option<&str> {
    let path = match rest.strip_prefix("//") {
        Some(path) if cfg!(windows) && path.get(1..2) == Some(":") => path,
        Some(hosted) => Some(hosted.strip_prefix("localhost").unwrap_or(hosted))
            .filter(|path| path.starts_with('/') && !path.starts_with("//"))?,
        None => rest,
    };
    Some(if cfg!(windows) && path.get(2..3) == Some(":") { &path[1..] } else { path })
}

/// The `.ecore` file that a link in another means. If the URI leads nowhere, the only known file
/// with its name is taken, provided that it has an element that is linked to.
pub(super) fn locate_import(workspace: &Workspace, project: &Project, from: &Path, uri: &str) -> Option<PathBuf> {
    workspace.imports.get((project.root.clone(), from.to_owned(), uri.to_owned()), || {
        let by_name = |paths: &[PathBuf]| {
            let name = uri.rsplit('/').next().filter(|name| !name.is_empty())?;
            let mut named = paths.iter().filter(|path| path.ends_with(name) && *path != from);
            let only = named.next().filter(|_| named.next().is_none())?;
            let files = workspace.sources.ecore(from).ok().zip(workspace.sources.ecore(only).ok());
            files.is_none_or(|(own, other)| own.may_import(uri, &other)).then(|| only.clone())
        };
        locate(workspace, project, from, uri)
            .or_else(|| by_name(&workspace.sources.metamodel_files))
            .or_else(|| by_name(&workspace.sources.configured(project)))
            .or_else(|| {
                let inventory = project.inventory();
                let namesakes = inventory.namesakes(Path::new(uri.rsplit('/').next()?));
                by_name(&Vec::from_iter(
                    namesakes.filter(|path| inventory.metamodels.binary_search(path).is_ok()).cloned(),
                ))
            })
            .or_else(|| by_name(&workspace.sources.further_metamodels()))
    })
}

/// The files that a file's URIs mean.
pub(super) fn linked_files(
    workspace: &Workspace,
    project: &Project,
    from: &Path,
    uris: &BTreeSet<String>,
) -> Vec<(String, PathBuf)> {
    let located = uris.iter().filter_map(|uri| {
        let path = if is_ecore(from) {
            locate_import(workspace, project, from, uri)
        } else {
            locate(workspace, project, from, uri)
        };
        Some((uri.clone(), path?))
    });
    located.collect()
}

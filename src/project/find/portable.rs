//! Tells the URIs that work wherever a project is checked out from those that work only here.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::locate::{locate, locate_import, scheme};
use super::project::Project;
use super::workspace::Workspace;
use crate::ecore::Builtin;
use crate::project::paths::is_ecore;
use crate::xmi::uri::{joined, normalize, relative};

/// What a URI is worth to other tools and on other machines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UriStatus {
    /// It leads to this file, as written.
    Sound(PathBuf),
    /// It names a place on this machine.
    Absolute(PathBuf),
    /// As written it leads nowhere, but emfix takes it to mean this file.
    Guessed(PathBuf),
    /// It names a place on another machine or in git, and the project has this file of the same name.
    Elsewhere(PathBuf),
    /// It names a file that does not exist.
    Missing,
    /// Only Eclipse can tell.
    Unknown,
}

impl UriStatus {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Sound(path) | Self::Absolute(path) | Self::Guessed(path) | Self::Elsewhere(path) => Some(path),
            Self::Missing | Self::Unknown => None,
        }
    }
}

/// Whether a path that climbs out of an Eclipse project names one that is not in the checkout.
fn may_be_in_workspace(project: &Project, from: &Path, path: &str) -> bool {
    let name = path.trim_start_matches("../").split('/').next().unwrap_or_default();
    project.eclipse_project(from).is_some() && !project.inventory().eclipse.contains_key(name)
}

pub fn uri_status(workspace: &Workspace, project: &Project, from: &Path, uri: &str) -> UriStatus {
    let located = || locate(workspace, project, from, uri).filter(|path| path.is_absolute());
    let if_found = |path: Option<PathBuf>| path.map_or(UriStatus::Unknown, UriStatus::Sound);
    let is_namespace = || {
        workspace.registry.by_namespace(&workspace.sources, project, from, uri).map_or(true, |found| found.is_some())
    };
    let imported = || is_ecore(from).then(|| locate_import(workspace, project, from, uri)).flatten();
    let path = percent_decode_str(uri.split('?').next().unwrap_or(uri)).decode_utf8_lossy().replace('\\', "/");
    let name = path.rsplit('/').next().unwrap_or_default();
    let is_absolute = path.starts_with('/') || path.get(1..3) == Some(":/");
    match scheme(uri) {
        _ if project.config.uri_map.keys().any(|prefix| uri.starts_with(prefix)) => if_found(located()),
        _ if Builtin::at(uri).is_some() || !name.contains('.') || path.starts_with("//") => UriStatus::Unknown,
        Some("platform") => {
            match (located(), path.strip_prefix("platform:/resource/").and_then(|p| p.split('/').next())) {
                (None, Some(name)) if project.inventory().eclipse.contains_key(name) => UriStatus::Missing,
                (found, _) => if_found(found),
            }
        }
        Some("pathmap") => if_found(located()),
        Some("classpath") => imported().map_or(UriStatus::Unknown, UriStatus::Guessed),
        Some("file" | "index") if !is_namespace() => status_of_absolute(workspace, project, from, uri, &path),
        None if is_absolute && !is_namespace() => status_of_absolute(workspace, project, from, uri, &path),
        Some(_) => UriStatus::Unknown,
        None => {
            let is_as_written = |found: &Path| {
                [&*path, uri]
                    .iter()
                    .any(|path| joined(from.parent().unwrap_or(from), path).as_os_str() == found.as_os_str())
            };
            let located = located();
            if let Some(found) = located.as_ref().filter(|found| is_as_written(found)) {
                return UriStatus::Sound(found.clone());
            }
            let is_sound = may_lead_across_projects(project, from, &path);
            match located.or_else(|| imported().filter(|_| !is_sound)) {
                Some(found) if is_as_written(&found) => UriStatus::Sound(found),
                _ if is_namespace() => UriStatus::Unknown,
                Some(found) if is_sound => UriStatus::Sound(found),
                Some(found) if found.is_absolute() => UriStatus::Guessed(found),
                _ if is_sound && may_be_in_workspace(project, from, &path) => UriStatus::Unknown,
                _ => UriStatus::Missing,
            }
        }
    }
}

/// The file of the project that a URI names, if that does not exist.
pub fn missing_file(workspace: &Workspace, project: &Project, from: &Path, uri: &str) -> Option<PathBuf> {
    let path = percent_decode_str(uri).decode_utf8_lossy();
    let in_project = |rest: &str| {
        let (name, rest) = rest.split_once('/')?;
        Some(project.inventory().eclipse.get(name)?.first()?.join(rest))
    };
    let place = match path.strip_prefix("platform:/resource/") {
        Some(rest) => in_project(rest)?,
        None if may_lead_across_projects(project, from, &path)
            && let Some(place) = in_project(path.trim_start_matches("../")) =>
        {
            place
        }
        None if scheme(uri).is_some() => return None,
        None => from.parent()?.join(&*path),
    };
    let place = normalize(&place);
    let is_free = place.symlink_metadata().is_err()
        && place.ancestors().find(|folder| folder.exists()).is_some_and(|folder| project.owns(folder));
    (is_free && uri_status(workspace, project, from, uri) == UriStatus::Missing && !project.config.excludes(&place))
        .then_some(place)
}

fn status_of_absolute(workspace: &Workspace, project: &Project, from: &Path, uri: &str, path: &str) -> UriStatus {
    let path = Path::new(path);
    let is_builtin = |builtin: &Builtin| path.file_name().is_some_and(|name| name == builtin.file_name());
    if let Some(found) = locate(workspace, project, from, uri) {
        // A path that begins with the name of an Eclipse project is no path on this machine.
        let is_as_written = scheme(uri).is_some() || found == normalize(path);
        return if is_as_written { UriStatus::Absolute(found) } else { UriStatus::Guessed(found) };
    }
    let shared = |file: &Path| file.iter().rev().zip(path.iter().rev()).take_while(|(a, b)| a == b).count();
    let mut namesakes: Vec<&PathBuf> = project.inventory().namesakes(path).collect();
    let most = namesakes.iter().map(|file| shared(file)).max();
    namesakes.retain(|file| Some(shared(file)) == most);
    match (Builtin::ALL.into_iter().find(is_builtin), &namesakes[..]) {
        (Some(builtin), _) => UriStatus::Elsewhere(builtin.ns_uri().into()),
        (None, [only]) => UriStatus::Elsewhere((*only).clone()),
        // Oomph has the scheme for its own catalogues.
        _ if scheme(uri) == Some("index") => UriStatus::Unknown,
        _ => UriStatus::Missing,
    }
}

/// In Eclipse all projects are siblings, so a path may climb out of its own and name another.
fn may_lead_across_projects(project: &Project, from: &Path, path: &str) -> bool {
    let climbs = path.split('/').take_while(|part| *part == "..").count();
    let is_platform_uri = matches!(path.split('/').nth(climbs), Some("plugin" | "resource"));
    let depth_below = |folder: &Path| from.strip_prefix(folder).map_or(0, |rest| rest.iter().count());
    match project.eclipse_project(from) {
        Some((_, folder)) => climbs == depth_below(folder) + usize::from(is_platform_uri),
        // Any folder on the way up may be the project.
        None => (1..=depth_below(&project.root) + usize::from(is_platform_uri)).contains(&climbs),
    }
}

/// The URI by which one file names another in any checkout and in Eclipse, unless that is outside the project.
pub fn portable_uri(workspace: &Workspace, project: &Project, from: &Path, to: &Path) -> Option<String> {
    if let Some(builtin) = to.to_str().and_then(Builtin::at) {
        return Some(builtin.ns_uri().to_owned());
    }
    let in_workspace = |path: &Path| {
        let (name, folder) = project.eclipse_project(path)?;
        Some(Path::new("/").join(name).join(path.strip_prefix(folder).ok()?))
    };
    let mut uri = relative(from, to);
    if let (Some(source), Some(target)) = (in_workspace(from), in_workspace(to))
        && relative(&source, &target) != uri
    {
        // The projects lie otherwise on disk than in a workspace, so any relative path would fail in one of the two.
        uri = format!("platform:/resource/{}", relative(Path::new("/file"), &target));
    }
    (project.owns(to) && uri_status(workspace, project, from, &uri) == UriStatus::Sound(to.to_owned())).then_some(uri)
}

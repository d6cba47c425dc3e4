//! The files of a scan that are models or constraints, but that are not read.

use std::path::{Path, PathBuf};

use super::project::Project;
use super::workspace::Workspace;
use crate::project::paths::{has_extension, real_path, shown};
use crate::project::read::other_formats;
use crate::project::read::sniff::FileKind;

/// How many files a note names.
const NAMED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unread {
    Json,
    Flexmi,
    /// A Complete OCL file that is not switched on.
    Ocl,
}

impl Unread {
    pub(super) fn of(workspace: &Workspace, project: &Project, path: &Path, kind: FileKind) -> Option<Self> {
        if has_extension(path, "ocl") {
            let mut named = project.config.constraints.iter().chain(&workspace.sources.constraint_files);
            return named.all(|other| real_path(other) != real_path(path)).then_some(Self::Ocl);
        }
        match kind {
            _ if has_extension(path, "flexmi") => Some(Self::Flexmi),
            FileKind::Json if is_json_model(&workspace.sources.overlay.head(path, other_formats::HEAD)) => {
                Some(Self::Json)
            }
            _ => None,
        }
    }

    /// One line on all the files of this kind.
    pub(super) fn note(self, paths: &[&PathBuf]) -> String {
        let mut names: Vec<String> = paths.iter().take(NAMED).map(|path| shown(path).display().to_string()).collect();
        if paths.len() > NAMED {
            names.push(format!("and {} more", paths.len() - NAMED));
        }
        let why = match self {
            Self::Json => "models in JSON are not read; save one as XMI to have it checked",
            Self::Flexmi => "Flexmi models are not read; save one as XMI to have it checked",
            Self::Ocl => "an OCL file applies only if `-c`, or `constraints` in emfix.toml, names it",
        };
        format!("passed over {}: {why}", names.join(", "))
    }
}

/// EMF's JSON libraries give the class of the root under `eClass`, or by its URI under some key for types.
fn is_json_model(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head);
    let has_class_uri = |key: &str| {
        let values = text.split(key).skip(1).filter_map(|rest| rest.split('"').nth(1));
        values.into_iter().any(|value| value.contains("#//"))
    };
    text.contains("\"eClass\"") || has_class_uri("type\"")
}

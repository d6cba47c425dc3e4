//! Reads files as outlines, with their earlier versions.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::links::{Document, Earlier};
use crate::project::{Error, File, Memo, Version, Workspace, real_path};
use crate::xmi::Outline;

/// The files that links lead to, each read once.
pub(super) struct Documents<'a> {
    pub workspace: &'a Workspace,
    pub versions: Vec<Version>,
    linked: Memo<PathBuf, Option<Arc<Document>>>,
}

impl<'a> Documents<'a> {
    pub fn new(workspace: &'a Workspace) -> Self {
        Self::with_versions(workspace, workspace.versions.clone())
    }

    pub fn with_versions(workspace: &'a Workspace, versions: Vec<Version>) -> Self {
        Self { workspace, versions, linked: Memo::default() }
    }

    pub fn read(&self, file: &File) -> Result<Document, Error> {
        let outline = file.fault.clone().map_or_else(|| Outline::parse(&file.text), Err);
        let mut document = Document::new(outline.map_err(|error| Error::malformed(&file.path, error))?);
        for version in &self.versions {
            let real = real_path(&file.path);
            document.earlier.push(match version.text(file, &real).map(|text| Outline::parse(&text)) {
                Some(Ok(outline)) => Earlier::Other(Box::new(Document::new(outline))),
                None if version.has(file, &real) => Earlier::Same,
                _ => Earlier::Unknown,
            });
        }
        Ok(document)
    }

    pub fn at(&self, path: &Path) -> Option<Arc<Document>> {
        self.linked.get(path.to_owned(), || self.read(&*self.workspace.file(path).ok()?).ok().map(Arc::new))
    }
}

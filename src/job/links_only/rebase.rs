//! Makes the relative links of a model work from another folder, as EMF's Save As does.

use std::path::Path;
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::check::links_of;
use super::documents::Documents;
use super::repair::{Fix, TextRepair};
use crate::project::{self, Error, Target, UriStatus, Workspace};
use crate::xmi::uri::{normalize, relative};

/// The text that `target` is to have at another path, if it has `text` where it is.
pub fn rebased(workspace: &Workspace, target: &Target, text: Arc<String>, to: &Path) -> Result<Arc<String>, Error> {
    let (documents, from) = (Documents::new(workspace), &target.file.path);
    let file = Arc::new(target.file.with_text(text));
    let document = documents.read(&file)?;
    let mut repair =
        TextRepair { file: &file, project: &target.project, document: &document, workspace, splices: Vec::new() };
    for link in links_of(&documents, &document, Some(target)) {
        let first_segment = link.uri.split('/').next().unwrap_or_default();
        if first_segment.is_empty() || first_segment.contains(':') {
            continue;
        }
        let as_written =
            normalize(&from.parent().unwrap_or(from).join(&*percent_decode_str(&link.uri).decode_utf8_lossy()));
        let uri = match project::uri_status(workspace, &target.project, from, &link.uri) {
            UriStatus::Sound(path) if path == *from => relative(to, to),
            _ if from.parent() == to.parent() => continue,
            UriStatus::Sound(path) | UriStatus::Guessed(path) => {
                let portable = project::portable_uri(workspace, &target.project, to, &path);
                portable.unwrap_or_else(|| relative(to, &path))
            }
            // A name without a folder or an ending is that of a namespace.
            UriStatus::Unknown if !link.uri.starts_with("../") => continue,
            _ => relative(to, &as_written),
        };
        repair.splices.extend(Fix::of_uri(&document.outline, &link, &uri).splices);
    }
    Ok(repair.rewrite()?.map_or_else(|| Arc::clone(&file.text), |rewrite| rewrite.text))
}

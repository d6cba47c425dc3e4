//! Stage 5: turns the edits of a model into splices of its files, and those into new texts.

use std::sync::Arc;

use super::load::Loaded;
use super::options::Repair;
use crate::model::{Access, Model};
use crate::project::{Error, ErrorKind, Rewrite};
use crate::xmi::{self, Changes};

/// The splices that make each file say what the edited model does.
pub(super) fn changes(loaded: &Loaded) -> Changes {
    xmi::changes(&loaded.model, &|resource| loaded.members[resource.index()].file.encoding)
}

pub(super) fn texts_of(model: &Model) -> Vec<Arc<String>> {
    model.resources.iter().map(|resource| Arc::clone(&resource.text)).collect()
}

/// `texts` has the text of each resource.
pub(super) fn apply(mut texts: Vec<Arc<String>>, changes: &Changes) -> Vec<Arc<String>> {
    for (resource, splices) in &changes.files {
        texts[resource.index()] = Arc::new(xmi::apply_splices(&texts[resource.index()], splices));
    }
    texts
}

/// The files whose text has changed. It fails if one of them may not be written.
pub(super) fn rewrites(loaded: &Loaded, texts: Vec<Arc<String>>, options: Repair) -> Result<Vec<Rewrite>, Error> {
    let changed = loaded.members.iter().zip(texts).filter(|(member, text)| !Arc::ptr_eq(&member.file.text, text));
    let rewrites = changed.map(|(member, text)| match member.access {
        Access::Read => Err(Error::new(
            ErrorKind::Io,
            &member.file.path,
            "the repair would have to change this file, which is outside the project or excluded",
        )),
        _ if !options.to_copy && !member.project.owns(&member.file.path) => Err(Error::new(
            ErrorKind::Io,
            &member.file.path,
            "this is a symbolic link out of the project, so it is not written; name the file itself",
        )),
        _ => Ok(Rewrite { old: Arc::clone(&member.file), text, destination: member.file.path.clone() }),
    });
    rewrites.collect()
}

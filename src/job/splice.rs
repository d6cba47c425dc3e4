//! Stage 5: turns the edits of a model into splices of its files, and those into new texts.

use std::sync::Arc;

use super::load::Loaded;
use super::options::Repair;
use crate::model::{Access, Model};
use crate::project::git::LeftOut;
use crate::project::{Error, ErrorKind, Member, Rewrite};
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
    let mut changed: Vec<(&Member, Arc<String>)> = loaded.members.iter().zip(texts).collect();
    changed.retain(|(member, text)| !Arc::ptr_eq(&member.file.text, text));
    let mut refusal = None;
    for (Member { file, project, .. }, _) in changed.iter().filter(|_| !options.to_copy) {
        if project.left_out().has(&file.path) {
            project.left_out().spare(&file.path);
            refusal.get_or_insert_with(|| LeftOut::refusal(&file.path));
        }
    }
    if let Some(refusal) = refusal {
        return Err(refusal);
    }
    changed.into_iter().map(|(member, text)| rewrite(member, text, options)).collect()
}

fn rewrite(member: &Member, text: Arc<String>, options: Repair) -> Result<Rewrite, Error> {
    let path = &member.file.path;
    let refuse = |why: &str| Err(Error::new(ErrorKind::Io, path, why));
    if member.access == Access::Read {
        return refuse("the repair would have to change this file, which is outside the project or excluded");
    }
    if !options.to_copy && !member.project.owns(path) {
        return refuse("this is a symbolic link out of the project, so it is not written; name the file itself");
    }
    Ok(Rewrite { old: Arc::clone(&member.file), text, destination: path.clone() })
}

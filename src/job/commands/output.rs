//! Writes a repaired model to the file that `-o` names.

use std::path::Path;
use std::sync::Arc;

use crate::job::find;
use crate::job::links_only::rebase::rebased;
use crate::job::outcome::Outcome;
use crate::job::write::store_of;
use crate::project::{
    Bytes, Change, Error, ErrorKind, Purpose, Rewrite, Workspace, is_definition, is_ecore, real_path, write_all,
};

/// Refuses an output that the run has read, or that defines other models.
pub fn check_output(workspace: &Workspace, model: &Path, output: &Path) -> Result<(), Error> {
    let why = match workspace.as_read(output) {
        Some(_) => "-o would overwrite this file, which is read",
        None if output.exists() && is_definition(output) && !(is_ecore(model) && is_ecore(output)) => {
            "-o would overwrite this file, which is no model"
        }
        None => return Ok(()),
    };
    Err(Error::new(ErrorKind::Io, output, why))
}

pub fn write_output(workspace: &Workspace, outcome: &Outcome, model: &Path, output: &Path) -> Result<(), Error> {
    let old = workspace.file(model)?;
    let mut text = Arc::clone(outcome.batches.iter().flatten().last().map_or(&old.text, |rewrite| &rewrite.text));
    if let Some(target) = find::models(workspace, &[model.to_owned()])?.targets.first() {
        text = rebased(workspace, target, text, output)?;
    }
    replace_output(workspace, Rewrite { old, text, destination: output.to_owned() })
}

/// Writes a file that the user named. What it replaces may be somebody's only copy, so that can be undone.
pub fn replace_output(workspace: &Workspace, rewrite: Rewrite) -> Result<(), Error> {
    let output = &rewrite.destination.clone();
    if output.is_dir() {
        return Err(Error::new(ErrorKind::Io, output, "-o needs the name of a file, and this is a folder"));
    } else if !output.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        return write_all(&[rewrite]);
    }
    let before = std::fs::read(output).map_err(|error| Error::io(output, &error))?;
    let change =
        Change { path: real_path(output), before: Bytes::Other(before), after: Bytes::try_from(&rewrite)?, batch: 0 };
    let Some(lock) = store_of(workspace, &[rewrite]).lock(true)?.filter(|_| *change.before != *change.after) else {
        return Ok(());
    };
    lock.recover()?;
    lock.commit(&[&change], Purpose::now("repair")).map_err(|refusal| refusal.error())
}

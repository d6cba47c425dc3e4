//! Keeps a repair from changing, or from breaking unseen, the files outside a sparse checkout.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::outcome::Outcome;
use crate::project::{Error, ErrorKind, Rewrite, Workspace, shown};
use crate::report::Edit;

/// A file that cannot be read is taken for a model if it has one of these, or the extension of a repaired file.
const MODEL_EXTENSIONS: [&str; 4] = ["xmi", "uml", "notation", "aird"];

/// Works out repairs with `plan`, as in a full checkout. If one would change a file that is not checked out, they
/// are worked out again with that file read-only. To begin so would also rule out the repairs that leave it as it is.
pub fn plan_within_checkout(
    workspace: &Workspace,
    plan: impl Fn(&Workspace) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    loop {
        let spared = workspace.left_out().spared();
        let mut outcome = plan(workspace)?;
        if workspace.left_out().spared() == spared {
            hold_back_shifts(&mut outcome, &workspace.left_out().unfetched());
            return Ok(outcome);
        }
    }
}

/// A path in a file that is not fetched cannot be re-aimed, and no later check would see that it has shifted.
fn hold_back_shifts(outcome: &mut Outcome, unfetched: &BTreeSet<PathBuf>) {
    for batch in std::mem::take(&mut outcome.batches) {
        let Some(unread) = unfetched.iter().find(|path| may_link_to(path, &batch)) else {
            outcome.batches.push(batch);
            continue;
        };
        let mut shifts =
            |path: &&Path| outcome.report.file_mut(path).is_some_and(|file| file.edits.iter().any(shifts_paths));
        let paths = batch.iter().map(|rewrite| rewrite.old.path.as_path());
        let Some(shifted) = paths.clone().find(&mut shifts) else {
            outcome.batches.push(batch);
            continue;
        };
        let message = format!(
            "the repair would shift objects that {} may link to, which is outside the sparse checkout and not fetched",
            shown(unread).display()
        );
        outcome.report.fail(paths, &Error::new(ErrorKind::Io, shifted, message));
    }
}

fn may_link_to(path: &Path, batch: &[Rewrite]) -> bool {
    let Some(extension) = path.extension() else { return false };
    MODEL_EXTENSIONS.iter().any(|known| extension == *known)
        || batch.iter().any(|rewrite| rewrite.old.path.extension() == Some(extension))
}

/// An object that is restored comes back to where the committed files expect it. One with an id is linked to by that.
fn shifts_paths(edit: &Edit) -> bool {
    matches!(edit.op, "delete" | "move" | "arrange") && edit.object.starts_with('/')
}

//! Reloads metamodels, constraints and configuration, and keeps the last good state of a broken one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::log;
use crate::project::{Content, Error, Overlay, Workspace, definition_faults, is_definition, shown};

const KEEPING: &str = "keeping the last good state";

#[derive(Default)]
pub struct Definitions {
    /// The bytes of each file, as it last worked.
    good: BTreeMap<PathBuf, Arc<[u8]>>,
    /// The files that are read from `good`, because they are broken on disk.
    pinned: BTreeSet<PathBuf>,
    /// The files that were at fault already, with no good state to go back to. `None` before the first load.
    faulty: Option<BTreeSet<PathBuf>>,
}

impl Definitions {
    /// Replaces the workspace by one that has read the definitions anew.
    pub fn reload(&mut self, workspace: &mut Workspace, folders: &[PathBuf], changed: &BTreeSet<PathBuf>) {
        let suspects: BTreeSet<PathBuf> =
            changed.iter().filter(|path| is_definition(path)).chain(&self.pinned).cloned().collect();
        let (mut pinned, mut causes) = (BTreeSet::new(), Vec::new());
        loop {
            let loaded = workspace.through(self.overlay(&pinned));
            let faults = loaded
                .as_ref()
                .map_or_else(|error| vec![error.clone()], |new| definition_faults(new, folders, &suspects));
            let is_new = |fault: &&Error| self.faulty.as_ref().is_some_and(|faulty| !faulty.contains(&fault.path));
            let new: Vec<&Error> = faults.iter().filter(is_new).collect();
            if !new.is_empty() {
                let back = self.to_go_back(&new, &suspects, &pinned);
                if !back.is_empty() {
                    causes.extend(new.into_iter().filter(|_| pinned.is_empty()).cloned());
                    pinned.extend(back);
                } else if new.iter().any(|fault| pinned.contains(&fault.path)) {
                    // The good state cannot be read again, but the old workspace still has it.
                    causes.iter().for_each(|fault| log::fault(fault, KEEPING));
                    self.pinned = pinned;
                    return;
                } else {
                    // These faults are not the changes' doing.
                    self.faulty.get_or_insert_default().extend(new.iter().map(|fault| fault.path.clone()));
                    (pinned, causes) = Default::default();
                }
                continue;
            }
            causes.iter().for_each(|fault| log::fault(fault, KEEPING));
            faults.iter().for_each(|fault| log::fault(fault, "cannot be used"));
            if let Ok(loaded) = loaded {
                *workspace = loaded;
                self.faulty = Some(faults.into_iter().map(|fault| fault.path).collect());
                let taken = suspects
                    .difference(&pinned)
                    .filter(|path| !self.faulty.iter().any(|faulty| faulty.contains(*path)));
                taken.for_each(|path| tracing::info!(path = %shown(path).display(), "reloaded"));
                self.good.retain(|path, _| pinned.contains(path));
                self.pinned = pinned;
                self.remember(workspace);
            }
            return;
        }
    }

    /// First the files that the faults are in go back. A sound change can break another file,
    /// though, as a renamed class breaks a constraint, and then all the changes do.
    fn to_go_back(&self, faults: &[&Error], suspects: &BTreeSet<PathBuf>, pinned: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
        // A file that is new goes back to being absent.
        let movable = suspects.difference(pinned).filter(|path| self.good.contains_key(*path) || path.is_file());
        let (at_fault, others): (Vec<_>, Vec<_>) =
            movable.cloned().partition(|path| faults.iter().any(|fault| fault.path == *path));
        if at_fault.is_empty() { others } else { at_fault }
    }

    /// Keeps the bytes of the definitions that have come into use.
    pub fn remember(&mut self, workspace: &Workspace) {
        for path in
            workspace.definitions().into_iter().filter(|path| is_definition(path) && !self.pinned.contains(path))
        {
            if !self.good.contains_key(&path) {
                self.good.extend(workspace.bytes(&path).map(|bytes| (path, bytes.into())));
            }
        }
    }

    fn overlay(&self, pinned: &BTreeSet<PathBuf>) -> Overlay {
        let mut overlay = Overlay::default();
        for path in pinned {
            overlay.set(path.clone(), self.good.get(path).cloned().map_or(Content::Absent, Content::of));
        }
        overlay
    }
}

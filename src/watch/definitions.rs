//! Reloads metamodels, constraints and configuration, and keeps the last good state of a broken one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::log;
use crate::project::{Content, Error, Overlay, Workspace, is_definition, shown};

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
        let mut pinned = BTreeSet::new();
        loop {
            let loaded = workspace.through(self.overlay(&pinned));
            let faults = loaded
                .as_ref()
                .map_or_else(|error| vec![error.clone()], |new| new.definition_faults(folders, &suspects));
            let is_new = |fault: &&Error| self.faulty.as_ref().is_some_and(|faulty| !faulty.contains(&fault.path));
            let new: Vec<&Error> = faults.iter().filter(is_new).collect();
            // First the files that the faults are in go back. A sound change can break another file,
            // though, as a renamed class breaks a constraint, and then all the changes do.
            let mut back: Vec<&PathBuf> =
                new.iter().map(|fault| &fault.path).filter(|path| suspects.contains(*path)).collect();
            if back.is_empty() && !new.is_empty() {
                back.extend(&suspects);
            }
            // A broken file that is new is as good as absent.
            back.retain(|path| !pinned.contains(*path) && (self.good.contains_key(*path) || path.is_file()));
            if !back.is_empty() {
                new.into_iter().for_each(|fault| log::fault(fault, "keeping the last good state"));
                pinned.extend(back.into_iter().cloned());
                continue;
            }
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

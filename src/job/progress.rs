//! How far a job has come, in bytes of its models.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::project::{Unit, Workspace};

/// A unit is loaded, checked, and then reported or repaired.
const STAGES: u64 = 3;

pub(super) struct Progress<'a> {
    workspace: &'a Workspace,
    done: AtomicU64,
    total: u64,
}

fn size(unit: &Unit) -> u64 {
    unit.members.iter().map(|member| member.file.text.len() as u64).sum()
}

impl<'a> Progress<'a> {
    pub fn new<'u>(workspace: &'a Workspace, units: impl Iterator<Item = &'u Unit>) -> Self {
        let progress = Self { workspace, done: AtomicU64::new(0), total: units.map(size).sum() };
        progress.add(0);
        progress
    }

    pub fn end_stage(&self, unit: &Unit) {
        self.add(size(unit) / STAGES);
    }

    fn add(&self, bytes: u64) {
        if let Some(tell) = &self.workspace.on_progress {
            tell(self.done.fetch_add(bytes, Ordering::Relaxed) + bytes, self.total);
        }
    }
}

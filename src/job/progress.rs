//! How far a job has come, in bytes of its models.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::project::Unit;

/// A unit is loaded, checked, and then reported or repaired.
const STAGES: u64 = 3;

/// Called with the bytes that are done, and their total.
type Listener = dyn Fn(u64, u64) + Send + Sync;

pub(super) struct Progress<'a> {
    listener: Option<&'a Listener>,
    done: AtomicU64,
    total: u64,
}

fn size(unit: &Unit) -> u64 {
    unit.members.iter().map(|member| member.file.text.len() as u64).sum()
}

impl<'a> Progress<'a> {
    pub fn new(listener: Option<&'a Listener>, units: &[&Unit]) -> Self {
        let progress = Self { listener, done: AtomicU64::new(0), total: units.iter().copied().map(size).sum() };
        progress.add(0);
        progress
    }

    pub fn end_stage(&self, unit: &Unit) {
        self.add(size(unit) / STAGES);
    }

    fn add(&self, bytes: u64) {
        if let Some(tell) = self.listener {
            tell(self.done.fetch_add(bytes, Ordering::Relaxed) + bytes, self.total);
        }
    }
}

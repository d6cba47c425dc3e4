//! What a run gives back: its report, and the new texts that are still to be written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::project::{File, Rewrite};
use crate::report::Report;

#[derive(Default)]
pub struct Outcome {
    pub report: Report,
    /// The files that a repair changes. Those of one batch link to each other, and must be written together.
    pub batches: Vec<Vec<Rewrite>>,
    /// The files that each batch was worked out from, by the path of its first file.
    pub(super) inputs: BTreeMap<PathBuf, Vec<Arc<File>>>,
    /// The large files whose final state has been checked and has no problem, so that they are not loaded again.
    pub(super) known_sound: BTreeSet<PathBuf>,
}

impl Outcome {
    /// The files that a batch was worked out from.
    pub fn inputs_of(&self, batch: &[Rewrite]) -> &[Arc<File>] {
        batch.first().and_then(|first| self.inputs.get(&first.old.path)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn is_known_sound(&self, batch: &[Rewrite]) -> bool {
        batch.iter().all(|rewrite| self.known_sound.contains(&rewrite.old.path))
    }

    pub fn add_batch(&mut self, batch: Vec<Rewrite>, inputs: Vec<Arc<File>>) {
        self.inputs.extend(batch.first().map(|first| (first.old.path.clone(), inputs)));
        self.batches.push(batch);
    }

    pub(super) fn absorb(&mut self, other: Self) {
        self.report.files.extend(other.report.files);
        self.report.notes.extend(other.report.notes);
        self.report.met_bounds.extend(other.report.met_bounds);
        self.batches.extend(other.batches);
        self.inputs.extend(other.inputs);
        self.known_sound.extend(other.known_sound);
    }
}

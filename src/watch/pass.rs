//! Judges the files that have changed, and writes their repairs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Instant;

use super::{Watcher, log};
use crate::consistency::Severity;
use crate::job::{self, Locks, Outcome, Readiness};
use crate::project::{self, Digest, Error, Found, LastSound, Refusal, Rewrite, absolute, shown};

/// More files than this at once are the work of a tool, not of a person.
const MANY_SAVES: usize = 20;

impl Watcher {
    /// Returns false if the same files must be tried again later.
    pub(super) fn pass(&mut self, due: &BTreeSet<PathBuf>) -> bool {
        let is_done = self.try_pass(due).unwrap_or_else(|error| {
            log::fault(&error, "the change could not be handled");
            true
        });
        self.everything &= !is_done;
        self.holding_off &= !is_done;
        self.definitions.remember(&self.workspace);
        self.workspace.release();
        is_done
    }

    fn try_pass(&mut self, due: &BTreeSet<PathBuf>) -> Result<bool, Error> {
        let started = Instant::now();
        let mut changed = due.clone();
        changed.retain(|path| !path.is_dir() && !self.is_own_write(path));
        if self.workspace.is_redefined_by(&changed) {
            self.definitions.reload(&mut self.workspace, &self.folders, &changed);
            self.everything = true;
        } else {
            // Files that are not at rest may be read as the targets of links.
            let restless =
                self.pending.keys().filter(|path| !self.workspace.is_redefined_by(&[(*path).clone()].into()));
            self.workspace.forget(&due.iter().chain(restless).cloned().collect())?;
        }
        if changed.is_empty() && !self.everything {
            return Ok(true);
        }
        let found = self.find(&changed)?;
        // After a checkout or a new definition, what was seen before is no earlier version of what is there.
        if self.everything || self.holding_off || changed.len() > MANY_SAVES {
            self.last_sound = LastSound::default();
        }
        changed.iter().filter(|path| !path.is_file()).for_each(|path| self.last_sound.forget(path));
        self.workspace.versions = vec![self.last_sound.version()];
        let mut outcome = job::run_on(&self.workspace, &found, self.options.repair);
        if self.options.repair.is_some() && !self.write(&mut outcome)? {
            return Ok(false);
        }
        if self.everything && outcome.report.skipped > 0 {
            tracing::info!(files = outcome.report.skipped, "checked only for links, for lack of a metamodel");
        }
        self.remember_sound(&outcome);
        log::report(&outcome.report, started.elapsed());
        Ok(true)
    }

    fn remember_sound(&mut self, outcome: &Outcome) {
        let written: BTreeMap<&PathBuf, &Rewrite> =
            outcome.batches.iter().flatten().map(|rewrite| (&rewrite.old.path, rewrite)).collect();
        for file in outcome
            .report
            .files
            .iter()
            .filter(|file| file.problems.iter().all(|problem| problem.severity < Severity::Error))
        {
            let path = absolute(&file.path);
            let bytes = written
                .get(&path)
                .map_or_else(|| self.workspace.bytes(&path), |rewrite| rewrite.bytes().ok().map(Vec::from));
            bytes.into_iter().for_each(|bytes| self.last_sound.remember(&path, &bytes));
        }
    }

    fn is_own_write(&mut self, path: &PathBuf) -> bool {
        let is_own = self.written.get(path).is_some_and(|digest| digest.is_of_file(path));
        if !is_own {
            self.written.remove(path);
        }
        is_own
    }

    /// The models that have changed or that link to a file that has, but for those still being saved.
    fn find(&self, changed: &BTreeSet<PathBuf>) -> Result<Found, Error> {
        let mut found = Found::default();
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            found.absorb(if self.everything {
                project::find_models(&self.workspace, std::slice::from_ref(folder))?
            } else {
                let mut files = changed.clone();
                files.extend(project::dependants(&self.workspace, folder, changed)?);
                files.retain(|path| self.tree.has(path));
                project::find_models_among(&self.workspace, folder, &files)?
            });
        }
        found.targets.retain(|target| !self.pending.contains_key(&target.file.path));
        found.failures.retain(|failure| !self.pending.contains_key(&failure.path));
        found.unmodelled.retain(|model| !self.pending.contains_key(&model.file.path));
        found.metamodels.retain(|target| !self.pending.contains_key(&target.file.path));
        found.passed_over.retain(|file| !self.pending.contains_key(&file.path));
        Ok(found)
    }

    /// Writes what may be written, and leaves only that in the report. Returns false if now is not the time.
    fn write(&mut self, outcome: &mut Outcome) -> Result<bool, Error> {
        for batch in std::mem::take(&mut outcome.batches) {
            let store = job::store_of(&self.workspace, &batch);
            if outcome.inputs_of(&batch).iter().any(|file| self.pending.contains_key(&file.path)) {
                self.postpone(outcome, &batch);
            } else if let Some(undone) = batch.iter().find(|rewrite| store.has_undone(&rewrite.destination)) {
                tracing::info!(path = %shown(&undone.destination).display(), "left as it is, since its repair was undone");
                withdraw(outcome, &batch);
            } else {
                outcome.batches.push(batch);
            }
        }
        // Git may have begun since the pass did, or be at work in a repository within this one.
        let paths: Vec<PathBuf> = outcome.batches.iter().flatten().map(|rewrite| rewrite.destination.clone()).collect();
        let mut locks = Locks::default();
        if self.must_hold_off(&paths) || !matches!(locks.take(&self.workspace, outcome, false)?, Readiness::Ready) {
            tracing::debug!("the project is busy");
            return Ok(false);
        }
        for (batch, refusal) in locks.write(outcome, "watch") {
            match refusal {
                Refusal::Changed(_) => self.postpone(outcome, &batch),
                _ => outcome.report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), &refusal.error()),
            }
        }
        for rewrite in outcome.batches.iter().flatten() {
            self.written.insert(rewrite.destination.clone(), Digest::of(&rewrite.bytes()?));
        }
        Ok(true)
    }

    /// A save has overtaken this repair, so it is worked out again once the files are at rest.
    fn postpone(&mut self, outcome: &mut Outcome, batch: &[Rewrite]) {
        for rewrite in batch {
            tracing::debug!(path = %shown(&rewrite.old.path).display(), "overtaken by a save");
            self.written.remove(&rewrite.old.path);
            self.pending.insert(rewrite.old.path.clone(), Instant::now());
        }
        withdraw(outcome, batch);
    }
}

fn withdraw(outcome: &mut Outcome, batch: &[Rewrite]) {
    let paths: BTreeSet<PathBuf> = batch.iter().map(|rewrite| shown(&rewrite.old.path)).collect();
    outcome.report.files.retain(|file| !paths.contains(&file.path));
}

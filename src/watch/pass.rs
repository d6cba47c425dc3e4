//! Judges the files that have changed, and writes their repairs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::repairs::Repair;
use super::tree::Stamp;
use super::withdraw::{self, Judge};
use super::{Watcher, log};
use crate::consistency::{ProblemKey, Severity};
use crate::job::{self, Locks, Outcome, Readiness};
use crate::project::git::is_bisecting;
use crate::project::{
    self, Digest, Error, Found, LastSound, Refusal, Restraint, Rewrite, Store, Workspace, absolute, real_path, shown,
};
use crate::report::{FileReport, keys};

/// More files than this at once are the work of a tool, not of a person.
const MANY_SAVES: usize = 20;

/// How often in one pass a withdrawal may lead to a further one.
const WITHDRAWALS: usize = 8;

enum Withdrawn {
    Some,
    Nothing,
    NotNow,
}

const BY_GIT: &str = "git holds the text that brought this about, so it is not taken for a save";
const BISECTING: &str = "a bisect is under way";
const DETACHED: &str = "it is as an old commit has it, since HEAD is detached";
const SHIFTED_AGAIN: &str = "this save has overwritten links that were led back to their targets; \
    if your editor had not reloaded the file, `emfix repair --base HEAD` finds them";
const UNDONE: &str = "its repair was taken back";

/// The problems that are not mended a second time. A missing value is, since an editor that has not reloaded
/// the file drops it at every save.
fn mended_once(file: &FileReport) -> Vec<ProblemKey> {
    let filled_in: BTreeSet<usize> = file
        .edits
        .iter()
        .filter(|edit| edit.rule == "too-few-values" && edit.value.is_some())
        .filter_map(|edit| edit.problem)
        .collect();
    let others = file.repaired.iter().enumerate().filter(|(index, _)| !filled_in.contains(index));
    others.map(|(_, problem)| problem.key()).collect()
}

impl Watcher {
    /// Returns false if the same files must be tried again later.
    pub(super) fn pass(&mut self, due: &BTreeSet<PathBuf>) -> bool {
        let is_done = self.try_pass(due).unwrap_or_else(|error| {
            log::fault(&error, "the change could not be handled");
            true
        });
        self.everything &= !is_done;
        self.holding_off &= !is_done;
        self.is_first &= !is_done;
        if is_done {
            self.taken_back.clear();
        }
        self.definitions.remember(&self.workspace);
        self.workspace.release();
        self.authorship.renew();
        self.repairs.expire();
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
        // After a merge or a new definition, what was seen before is no earlier version of what is there.
        if self.everything || self.holding_off || changed.len() > MANY_SAVES {
            self.last_sound = LastSound::default();
        }
        self.repairs.accept_committed(&self.authorship);
        let by_git = self.take_note_of(&changed);
        for _ in 0..if self.options.repair.is_some() { WITHDRAWALS } else { 0 } {
            match self.withdraw_needless(&mut changed)? {
                Withdrawn::Some => {}
                Withdrawn::Nothing => break,
                Withdrawn::NotNow => return Ok(false),
            }
        }
        let found = self.find(&changed)?;
        let restraint = Arc::new(self.restraint(&found, &changed, &by_git));
        self.workspace.versions = vec![self.last_sound.version()];
        self.workspace.restraint = Some(Arc::clone(&restraint));
        let plan = |workspace: &Workspace| Ok(job::run_on(workspace, &found, self.options.repair));
        let outcome = job::plan_within_checkout(&self.workspace, plan);
        self.workspace.restraint = None;
        let mut outcome = outcome?;
        if outcome.report.files.iter().any(|file| !file.problems.is_empty() || !file.edits.is_empty()) {
            for note in project::notes_on_withheld(&self.workspace) {
                tracing::warn!("{note}");
            }
        }
        if self.options.repair.is_some() && !self.write(&mut outcome)? {
            return Ok(false);
        }
        if self.everything && outcome.report.skipped > 0 {
            tracing::info!(files = outcome.report.skipped, "checked only for links, for lack of a metamodel");
        }
        self.remember(&outcome, &by_git);
        log::report(&outcome.report, started.elapsed());
        Ok(true)
    }

    /// Follows the repairs into the new texts. Returns the models and definitions that git has written.
    fn take_note_of(&mut self, changed: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
        let matters = |path: &&PathBuf| project::is_definition(path) || project::kind_on_disk(path).may_be_model();
        let by_git: BTreeSet<PathBuf> =
            changed.iter().filter(matters).filter(|path| self.authorship.is_by_git(path)).cloned().collect();
        if let Some(path) = by_git.first().or_else(|| changed.iter().find(|path| !path.exists())) {
            self.authorship.note_stash(path);
        }
        // A save may follow a checkout at once, and the other branch is no base for it.
        for (path, bytes) in self.authorship.changed_by_head(&self.folders, changed) {
            self.last_sound.remember(&path, &bytes);
        }
        for path in changed {
            if by_git.contains(path) || !path.is_file() {
                self.last_sound.forget(path);
            }
            if !path.is_file() {
                self.known.remove(path);
            }
            if self.repairs.concerns(path) {
                let text = self.workspace.file(path).map(|file| Arc::clone(&file.text)).unwrap_or_default();
                let is_put_away = by_git.contains(path) || text.is_empty();
                let taken_back = self.repairs.follow(path, &text, is_put_away);
                if taken_back.shifts_links && !is_put_away {
                    tracing::warn!(path = %shown(path).display(), "{SHIFTED_AGAIN}");
                }
                if !is_put_away {
                    // A pass that had to wait comes here a second time.
                    self.taken_back.entry(path.clone()).or_insert(taken_back);
                }
            }
        }
        by_git
    }

    /// Takes back the repairs that the changes have made needless.
    fn withdraw_needless(&mut self, changed: &mut BTreeSet<PathBuf>) -> Result<Withdrawn, Error> {
        let groups = self.repairs.groups(&|path| self.everything || changed.contains(path));
        // What git has as it stands would become a change that nobody made.
        let may_change =
            |path: &Path| !self.pending.contains_key(path) && !is_bisecting(path) && !self.authorship.is_staged(path);
        self.workspace.versions = vec![self.last_sound.version()];
        let judge = Judge {
            workspace: &self.workspace,
            folders: &self.folders,
            known: &self.known,
            repair: self.options.repair,
        };
        let withdrawals = judge.needless(&self.repairs, &groups, &may_change)?;
        if withdrawals.is_empty() {
            return Ok(Withdrawn::Nothing);
        }
        let mut outcome = withdraw::outcome(&self.workspace, &withdrawals)?;
        if !self.write(&mut outcome)? {
            return Ok(Withdrawn::NotNow);
        }
        let written: BTreeSet<PathBuf> =
            outcome.batches.iter().flatten().map(|rewrite| rewrite.old.path.clone()).collect();
        for withdrawal in
            withdrawals.into_iter().filter(|withdrawal| withdrawal.files.keys().any(|path| written.contains(path)))
        {
            // The remembered versions had the repairs in them.
            withdrawal.inputs.iter().for_each(|path| self.last_sound.forget(path));
            self.last_sound.absorb(&withdrawal.base);
            for (path, marked) in withdrawal.files {
                tracing::info!(path = %shown(&path).display(), "took back a repair that is no longer needed");
                self.repairs.set(path, marked);
            }
        }
        self.workspace.forget(&written)?;
        let withdrawn = if written.is_empty() { Withdrawn::Nothing } else { Withdrawn::Some };
        changed.extend(written);
        Ok(withdrawn)
    }

    fn restraint(&self, found: &Found, changed: &BTreeSet<PathBuf>, by_git: &BTreeSet<PathBuf>) -> Restraint {
        let mut restraint = Restraint { saved: changed.difference(by_git).cloned().collect(), ..Restraint::default() };
        let stores = job::stores(&self.workspace);
        let undone: BTreeSet<PathBuf> = stores.iter().flat_map(Store::files_as_undone).collect();
        let files =
            found.targets.iter().map(|target| &target.file).chain(found.unmodelled.iter().map(|model| &model.file));
        for path in files.map(|file| &file.path) {
            let taken_back = self.taken_back.get(path);
            let why = match () {
                () if taken_back.is_some_and(|taken| taken.is_all)
                    || (!undone.is_empty() && undone.contains(&real_path(path))) =>
                {
                    Some(UNDONE)
                }
                () if !by_git.is_empty() && !restraint.saved.contains(path) => Some(BY_GIT),
                () if self.is_first && self.authorship.is_detached(path) && self.authorship.is_committed(path) => {
                    Some(DETACHED)
                }
                () => is_bisecting(path).then_some(BISECTING),
            };
            if why == Some(UNDONE) && changed.contains(path) {
                tracing::info!(path = %shown(path).display(), "left as it is, since its repair was undone");
            }
            restraint.untouched.extend(why.map(|why| (path.clone(), why)));
            let declined = taken_back.into_iter().flat_map(|taken| &taken.problems);
            let known: Vec<ProblemKey> = self.known.get(path).into_iter().flatten().chain(declined).cloned().collect();
            restraint.known.extend((!known.is_empty()).then(|| (path.clone(), known)));
            if self.is_first && self.options.repair.is_some() && self.authorship.is_committed(path) {
                restraint.only_sure.insert(path.clone());
            }
        }
        restraint
    }

    /// Keeps each file's problems, its repair, and its text if that can serve as a base.
    fn remember(&mut self, outcome: &Outcome, by_git: &BTreeSet<PathBuf>) {
        let reports: BTreeMap<PathBuf, &FileReport> = outcome
            .report
            .files
            .iter()
            .filter(|file| !file.edits.is_empty())
            .map(|file| (absolute(&file.path), file))
            .collect();
        for batch in &outcome.batches {
            let read = outcome.inputs_of(batch).iter().chain(batch.iter().map(|rewrite| &rewrite.old));
            let inputs: BTreeSet<PathBuf> = read.map(|file| file.path.clone()).collect();
            let own = || batch.iter().filter_map(|rewrite| reports.get_key_value(&rewrite.old.path));
            let repair = Repair {
                time: Instant::now(),
                base: self.last_sound.of(&inputs),
                inputs,
                problems: own().map(|(path, file)| (path.clone(), mended_once(file))).collect(),
                is_edited: false,
                heads: batch.iter().map(|rewrite| self.authorship.head(&rewrite.old.path)).collect(),
                is_committed: false,
                moves: own().flat_map(|(_, file)| &file.edits).any(|edit| matches!(edit.op, "move" | "arrange")),
                keeps_targets: own().flat_map(|(_, file)| &file.edits).all(withdraw::keeps_target),
            };
            self.repairs.record(batch, repair);
        }
        let written: BTreeMap<&PathBuf, &Rewrite> =
            outcome.batches.iter().flatten().map(|rewrite| (&rewrite.old.path, rewrite)).collect();
        for file in outcome.report.files.iter().filter(|file| !file.failed) {
            let path = absolute(&file.path);
            if self.is_first
                || by_git.contains(&path)
                || file.problems.iter().all(|problem| problem.severity < Severity::Error)
            {
                let bytes = written
                    .get(&path)
                    .map_or_else(|| self.workspace.bytes(&path), |rewrite| rewrite.bytes().ok().map(Vec::from));
                bytes.into_iter().for_each(|bytes| self.last_sound.remember(&path, &bytes));
            }
            if file.problems.is_empty() {
                self.known.remove(&path);
            } else {
                self.known.insert(path, keys(&file.problems));
            }
        }
    }

    fn is_own_write(&mut self, path: &PathBuf) -> bool {
        let Some((digest, stamp)) = self.written.remove(path).filter(|(digest, _)| digest.is_of_file(path)) else {
            return false;
        };
        // The user has saved the very same text, as by pasting a cut object back. It is theirs from now on.
        let now = Stamp::of(path);
        if now != stamp && !self.authorship.is_by_git(path) {
            self.repairs.accept_all_in(path);
        }
        self.written.insert(path.clone(), (digest, now));
        true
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
            if outcome.inputs_of(&batch).iter().any(|file| self.pending.contains_key(&file.path)) {
                self.postpone(outcome, &batch);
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
            let own = (Digest::of(&rewrite.bytes()?), Stamp::of(&rewrite.destination));
            self.written.insert(rewrite.destination.clone(), own);
        }
        Ok(true)
    }

    /// A save has overtaken this repair, so it is worked out again once the files are at rest.
    fn postpone(&mut self, outcome: &mut Outcome, batch: &[Rewrite]) {
        let paths: BTreeSet<PathBuf> = batch.iter().map(|rewrite| shown(&rewrite.old.path)).collect();
        for rewrite in batch {
            tracing::debug!(path = %shown(&rewrite.old.path).display(), "overtaken by a save");
            self.written.remove(&rewrite.old.path);
            self.pending.insert(rewrite.old.path.clone(), Instant::now());
        }
        outcome.report.files.retain(|file| !paths.contains(&file.path));
    }
}

//! Stage 7: writes the new texts, under the locks of their projects.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::outcome::Outcome;
use super::stack::on_large_stack;
use crate::project::git::LeftOut;
use crate::project::{Change, Error, Lock, Purpose, Refusal, Rewrite, Store, Workspace, is_definition, real_place};

/// How often a repair is worked out anew because its files changed meanwhile.
const ATTEMPTS: usize = 3;

/// The batches that were not written, with the reason for each.
pub type Refused = Vec<(Vec<Rewrite>, Refusal)>;

/// A batch, and the same as bytes.
type Encoded = (Vec<Rewrite>, Vec<Change>);

/// The stores that may hold records of the files that a workspace has read.
pub fn stores(workspace: &Workspace) -> BTreeSet<Store> {
    workspace.opened().iter().flat_map(|project| Store::above(&project.root)).collect()
}

/// The store of the innermost project that holds a whole batch, or else of the innermost folder.
pub fn store_of(workspace: &Workspace, batch: &[Rewrite]) -> Store {
    let real = |rewrite: &Rewrite| real_place(&rewrite.destination);
    let paths: Vec<PathBuf> = batch.iter().map(real).collect();
    let holds_all = |folder: &Path| paths.iter().all(|path| path.starts_with(folder));
    let projects = workspace.opened().into_iter().map(|project| Store::of(&project.root));
    projects.filter(|store| holds_all(&store.root)).max().unwrap_or_else(|| {
        let shared = paths.iter().take(1).flat_map(|path| path.ancestors().skip(1)).find(|folder| holds_all(folder));
        Store::of(shared.unwrap_or(Path::new(".")))
    })
}

/// The locks that writing an outcome takes.
#[derive(Default)]
pub struct Locks {
    held: BTreeMap<Store, Result<Lock, Error>>,
    /// The store of each batch, by the path of its first file.
    homes: BTreeMap<PathBuf, Store>,
}

pub enum Readiness {
    Ready,
    /// An interrupted repair has been ended, so what was read may be out of date.
    Recovered,
    /// Another process is writing.
    Busy,
}

impl Locks {
    /// Locks the projects that are to be written or that have an unfinished repair, and ends those repairs.
    pub fn take(&mut self, workspace: &Workspace, outcome: &Outcome, wait: bool) -> Result<Readiness, Error> {
        let home = |batch: &Vec<Rewrite>| Some((batch.first()?.old.path.clone(), store_of(workspace, batch)));
        self.homes = outcome.batches.iter().filter_map(home).collect();
        let mut wanted: BTreeSet<Store> = self.homes.values().cloned().collect();
        wanted.extend(stores(workspace).into_iter().filter(Store::is_unfinished));
        if !wanted.iter().all(|store| self.held.contains_key(store)) {
            // All processes take their locks in the same order, so no two wait for each other.
            self.held.clear();
            for store in wanted {
                let Some(lock) = store.lock(wait).transpose() else { return Ok(Readiness::Busy) };
                self.held.insert(store, lock);
            }
        }
        let mut recovered = false;
        for lock in self.held.values().flatten() {
            recovered |= lock.recover()?;
        }
        Ok(if recovered { Readiness::Recovered } else { Readiness::Ready })
    }

    /// Writes the batches of each project in one transaction, and leaves in `outcome` those that landed.
    pub fn write(&self, outcome: &mut Outcome, command: &'static str) -> Refused {
        let purpose = Purpose::now(command);
        let (mut refused, left_out) = (Refused::new(), LeftOut::default());
        let mut ready: BTreeMap<&Store, Vec<Encoded>> = BTreeMap::new();
        for batch in std::mem::take(&mut outcome.batches) {
            let Some(home) = batch.first().and_then(|first| self.homes.get(&first.old.path)) else { continue };
            let changes: Result<Vec<Change>, Refusal> = match outdated_input(outcome, &batch, &left_out) {
                Some(path) => Err(Refusal::Changed(path)),
                None => batch.iter().map(|rewrite| change_of(rewrite, &left_out)).collect(),
            };
            match changes {
                Ok(changes) => {
                    let own = ready.entry(home).or_default();
                    let number = own.len() + 1;
                    own.push((batch, changes.into_iter().map(|change| Change { batch: number, ..change }).collect()));
                }
                Err(refusal) => refused.push((batch, refusal)),
            }
        }
        for (store, lock) in &self.held {
            let mut batches = ready.remove(store).unwrap_or_default();
            while !batches.is_empty() {
                let changes: Vec<&Change> = batches.iter().flat_map(|(_, changes)| changes).collect();
                let lock = lock.as_ref().map_err(|error| Refusal::Failed(error.clone()));
                let Err(refusal) = lock.and_then(|lock| lock.commit(&changes, purpose)) else { break };
                // One file that cannot be written stops only those that depend on it. A full disk stops all.
                let error = refusal.error();
                let culprit =
                    batches.iter().position(|(_, changes)| changes.iter().any(|change| change.path == error.path));
                match culprit.filter(|_| !matches!(refusal, Refusal::Failed(_))) {
                    Some(index) => refused.push((batches.remove(index).0, refusal)),
                    None => refused.extend(batches.drain(..).map(|(batch, _)| (batch, Refusal::Failed(error.clone())))),
                }
            }
            outcome.batches.extend(batches.into_iter().map(|(batch, _)| batch));
        }
        refused
    }
}

fn change_of(rewrite: &Rewrite, left_out: &LeftOut) -> Result<Change, Refusal> {
    if left_out.has(&rewrite.destination) {
        return Err(Refusal::Denied(LeftOut::refusal(&rewrite.destination)));
    }
    Change::of(rewrite)
}

/// A model that a batch was worked out from and does not write, and that is no longer as it was read. A transaction
/// itself compares the files that it writes.
fn outdated_input(outcome: &Outcome, batch: &[Rewrite], left_out: &LeftOut) -> Option<PathBuf> {
    let is_written = |path: &Path| batch.iter().any(|rewrite| rewrite.old.path == path);
    let mut models =
        outcome.inputs_of(batch).iter().filter(|file| !is_written(&file.path) && !is_definition(&file.path));
    models.find(|file| !file.is_current() && !left_out.has(&file.path)).map(|file| file.path.clone())
}

/// Whether all that an outcome was worked out from is still as it was read.
fn is_current(outcome: &Outcome) -> bool {
    let left_out = LeftOut::default();
    outcome.batches.iter().all(|batch| {
        batch.iter().all(|rewrite| rewrite.old.is_current()) && outdated_input(outcome, batch, &left_out).is_none()
    })
}

/// Makes the report of a dry run say which files the repair could not write.
pub fn foresee_refusals(outcome: &mut Outcome) {
    let left_out = LeftOut::default();
    for batch in std::mem::take(&mut outcome.batches) {
        match batch.iter().find_map(|rewrite| change_of(rewrite, &left_out).err()) {
            Some(refusal) => {
                outcome.report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), &refusal.error())
            }
            None => outcome.batches.push(batch),
        }
    }
}

/// Works out repairs with `plan` and writes them. The report says so where one could not be written.
///
/// The first plan is made without a lock, so that a repair with nothing to do creates nothing.
pub fn plan_and_write(
    workspace: &Workspace,
    command: &'static str,
    plan: impl Fn(&Workspace) -> Result<Outcome, Error> + Sync,
) -> Result<Outcome, Error> {
    let (mut locks, mut renewed, mut attempts) = (Locks::default(), None, 1);
    let mut outcome = loop {
        let workspace = renewed.as_ref().unwrap_or(workspace);
        let outcome = on_large_stack(|| plan(workspace))?;
        let is_ready = matches!(locks.take(workspace, &outcome, true)?, Readiness::Ready);
        if attempts == ATTEMPTS || (is_ready && is_current(&outcome)) {
            break outcome;
        }
        attempts += 1;
        renewed = Some(workspace.renewed()?);
    };
    outcome.batches.iter().flatten().take(1).for_each(|first| workspace.begin("writing", &first.destination));
    for (batch, refusal) in locks.write(&mut outcome, command) {
        outcome.report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), &refusal.error());
    }
    for rewrite in outcome.batches.iter().flatten() {
        tracing::debug!(path = %rewrite.destination.display(), "wrote");
    }
    Ok(outcome)
}

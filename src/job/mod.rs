//! Runs a check or a repair over the models that some paths name. Only `apply` and `undo` write.

mod apply;
mod candidates;
mod choices;
mod explain;
mod links;
mod loaded;
mod progress;
mod rounds;
mod session;
mod staged;
mod study;
pub mod theory;
mod undo;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use crate::model::Access;
use crate::project::{Error, File, Found, Rewrite, Unit, Workspace};
use crate::repair::Level;
use crate::report::{FileReport, Report};
pub use apply::{Locks, Readiness, apply, store_of, stores};
pub use choices::{Choice, Menu, Stop};
pub use explain::explain;
pub use links::Place;
use loaded::Loaded;
use progress::Progress;
pub use session::{Pointer, Session};
pub use staged::Commit;
pub use study::{Located, Reach, Study, study};
pub use undo::{history, undo};

/// How to repair.
#[derive(Clone, Copy, Debug, Default)]
pub struct Repair {
    pub level: Level,
    pub drop_unknown: bool,
    /// Choose among repairs at random, rather than by cost.
    pub seed: Option<u64>,
    /// The files will stay as they are, so what is left is reported at its old place.
    pub hypothetical: bool,
    /// The result goes to another file, so no file but the target may change.
    pub to_copy: bool,
}

#[derive(Default)]
pub struct Outcome {
    pub report: Report,
    /// The files that a repair changes. Those of one batch link to each other, and must be written together.
    pub batches: Vec<Vec<Rewrite>>,
    /// All the files that a batch was worked out from, by the path of its first.
    grounds: BTreeMap<PathBuf, Vec<Arc<File>>>,
}

impl Outcome {
    /// The files that a batch was worked out from.
    pub fn grounds_of(&self, batch: &[Rewrite]) -> &[Arc<File>] {
        batch.first().and_then(|first| self.grounds.get(&first.old.path)).map_or(&[], Vec::as_slice)
    }

    fn absorb(&mut self, other: Self) {
        self.report.files.extend(other.report.files);
        self.report.notes.extend(other.report.notes);
        self.batches.extend(other.batches);
        self.grounds.extend(other.grounds);
    }
}

/// Runs `work` on threads whose stacks hold the deepest search, whatever the caller's is like.
pub fn with_room<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<rayon::ThreadPool>> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build().ok());
    match &*POOL {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// What came of a unit on its own.
enum Attempt {
    Done(Outcome),
    /// Other files of the project may bear on it. Its links look for these ids in vain.
    NeedsNeighbours(Vec<(String, PathBuf)>),
}

/// Checks, and with `repair` also works out the repairs.
pub fn run(workspace: &Workspace, paths: &[PathBuf], repair: Option<Repair>) -> Result<Outcome, Error> {
    with_room(|| Ok(run_on(workspace, &workspace.find(paths)?, repair)))
}

/// Like [`run`], for models that have been found already.
pub fn run_on(workspace: &Workspace, found: &Found, repair: Option<Repair>) -> Outcome {
    with_room(|| {
        found.skipped.iter().for_each(|reason| tracing::debug!("skipped {reason}"));
        let mut outcome = Outcome::default();
        outcome.report.skipped = found.skipped.len();
        outcome.report.files.extend(found.failures.iter().map(FileReport::failure));

        // Most files can be judged by what they link to. The project is searched only if one cannot.
        let units = workspace.units(&found.targets, &[], &BTreeMap::new());
        let progress = Progress::new(workspace, units.iter());
        let attempts: Vec<Attempt> =
            units.par_iter().map(|unit| attempt(workspace, unit, repair, true, &progress)).collect();
        let mut done = BTreeMap::new();
        let mut seekers: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        let mut waiting = BTreeSet::new();
        for (unit, attempt) in units.iter().zip(attempts) {
            match attempt {
                Attempt::Done(result) => drop(done.insert(paths_of(unit), result)),
                Attempt::NeedsNeighbours(strays) => {
                    waiting.extend(paths_of(unit));
                    strays.into_iter().for_each(|(id, path)| seekers.entry(id).or_default().push(path));
                }
            }
        }
        if !waiting.is_empty() {
            let targets: Vec<_> =
                found.targets.iter().filter(|target| waiting.contains(&target.file.path)).cloned().collect();
            let neighbours = workspace.neighbours(&targets, &seekers.keys().cloned().collect());
            let units = workspace.units(&found.targets, &neighbours, &seekers);
            let kept: Vec<_> = units.iter().map(|unit| done.remove(&paths_of(unit))).collect();
            let open = units.iter().zip(&kept).filter(|(_, kept)| kept.is_none()).map(|(unit, _)| unit);
            let progress = Progress::new(workspace, open);
            let results = units.par_iter().zip(kept).map(|(unit, kept)| {
                (paths_of(unit), kept.map_or_else(|| attempt(workspace, unit, repair, false, &progress), Attempt::Done))
            });
            done = results
                .filter_map(
                    |(paths, attempt)| if let Attempt::Done(result) = attempt { Some((paths, result)) } else { None },
                )
                .collect();
        }
        done.into_values().for_each(|result| outcome.absorb(result));
        outcome.report.files.sort_by(|a, b| a.path.cmp(&b.path));
        outcome.report.notes.sort();
        outcome.report.notes.dedup();
        outcome
    })
}

fn paths_of(unit: &Unit) -> Vec<PathBuf> {
    unit.members.iter().map(|member| member.file.path.clone()).collect()
}

fn attempt(
    workspace: &Workspace,
    unit: &Unit,
    repair: Option<Repair>,
    alone: bool,
    progress: &Progress<'_>,
) -> Attempt {
    let mut members = unit.members.clone();
    if repair.is_some_and(|repair| repair.to_copy) {
        members
            .iter_mut()
            .filter(|member| member.access == Access::Follow)
            .for_each(|member| member.access = Access::Read);
    }
    let mut outcome = Outcome::default();
    let (loaded, failures) = Loaded::new(workspace, members);
    outcome.report.files.extend(failures.iter().map(FileReport::failure));
    let Some(loaded) = loaded else { return Attempt::Done(outcome) };
    progress.end_stage(unit);
    let findings = loaded.findings();
    progress.end_stage(unit);
    let copying = repair.is_some_and(|repair| repair.to_copy);
    // An edit since an earlier version may have shifted what other files link to.
    let concerns = |finding| loaded.concerns_neighbours(finding, repair.is_some());
    if alone
        && !copying
        && (loaded.histories.iter().any(|history| history.has_shifts(&loaded.model)) || findings.iter().any(concerns))
    {
        let strays = findings.iter().filter(|_| repair.is_some()).filter_map(|finding| loaded.stray(finding));
        return Attempt::NeedsNeighbours(strays.collect());
    }
    outcome.report.notes = loaded.notes();
    match repair {
        None => outcome.report.files.extend(loaded.check_report(&findings)),
        Some(repair) => outcome.absorb(rounds::repair(loaded, findings, repair)),
    }
    progress.end_stage(unit);
    let files = || unit.members.iter().map(|member| Arc::clone(&member.file)).collect();
    outcome.grounds.extend(outcome.batches.iter().filter_map(|batch| Some((batch.first()?.old.path.clone(), files()))));
    Attempt::Done(outcome)
}

/// The rewrite that copies a target which needs no repair.
pub fn unchanged(workspace: &Workspace, path: &std::path::Path) -> Result<Rewrite, Error> {
    let old = workspace.file(path)?;
    Ok(Rewrite { text: Arc::clone(&old.text), destination: old.path.clone(), old })
}

//! Most files can be judged by what they link to. The project is searched only for those that cannot.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::progress::Progress;
use super::{Loaded, Outcome, Repair, rounds};
use crate::consistency::Finding;
use crate::model::Access;
use crate::project::{self, Error, Target, Unit, Workspace};
use crate::report::FileReport;

/// A unit that has been loaded, as far as it can be, and checked.
struct Checked {
    loaded: Option<Loaded>,
    findings: Vec<Finding>,
    failures: Vec<Error>,
}

/// What came of a unit on its own.
enum Attempt {
    Done(Outcome),
    /// Other files of the project may bear on it.
    Waiting(Box<Checked>),
}

/// Units with the same key load as the same model.
fn key(unit: &Unit) -> Vec<(PathBuf, bool)> {
    unit.members.iter().map(|member| (member.file.path.clone(), member.access == Access::Read)).collect()
}

pub(super) fn all(workspace: &Workspace, targets: &[Target], repair: Option<Repair>) -> Vec<Outcome> {
    let mut units = project::group_into_units(workspace, targets, &[], &BTreeMap::new());
    let mut progress = Progress::new(workspace, units.iter());
    let alone = |unit: &Unit| match Checked::new(workspace, unit, repair, &progress) {
        checked if checked.needs_neighbours(repair) => Attempt::Waiting(Box::new(checked)),
        checked => Attempt::Done(checked.finish(unit, repair, &progress)),
    };
    let mut attempts: BTreeMap<_, _> = units.par_iter().map(|unit| (key(unit), alone(unit))).collect();

    let mut seekers: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    let mut waiting = BTreeSet::new();
    for (key, attempt) in &attempts {
        let Attempt::Waiting(checked) = attempt else { continue };
        waiting.extend(key.iter().map(|member| &member.0));
        for finding in checked.findings.iter().filter(|_| repair.is_some()) {
            if let Some((id, path)) = checked.loaded.as_ref().and_then(|loaded| loaded.stray(finding)) {
                seekers.entry(id).or_default().push(path);
            }
        }
    }
    let searches = !waiting.is_empty();
    if searches {
        let seeking: Vec<_> = targets.iter().filter(|target| waiting.contains(&target.file.path)).cloned().collect();
        let neighbours = project::find_neighbours(workspace, &seeking, &seekers.keys().cloned().collect());
        units = project::group_into_units(workspace, targets, &neighbours, &seekers);
    }
    let kept: Vec<_> = units.iter().map(|unit| attempts.remove(&key(unit))).collect();
    drop(attempts);
    if searches {
        let open = units.iter().zip(&kept).filter(|(_, kept)| !matches!(kept, Some(Attempt::Done(_))));
        progress = Progress::new(workspace, open.map(|(unit, _)| unit));
    }
    let outcomes = units.par_iter().zip(kept).map(|(unit, kept)| match kept {
        Some(Attempt::Done(outcome)) => outcome,
        Some(Attempt::Waiting(checked)) => checked.finish(unit, repair, &progress),
        None => Checked::new(workspace, unit, repair, &progress).finish(unit, repair, &progress),
    });
    outcomes.collect()
}

/// Checks files with only those that they link to.
pub(super) fn alone(workspace: &Workspace, targets: &[Target]) -> Vec<FileReport> {
    let check = |unit: &Unit| {
        let (loaded, failures) = Loaded::new(workspace, unit.members.clone());
        let reports = loaded.map(|loaded| loaded.check_report(&loaded.findings())).unwrap_or_default();
        reports.into_iter().chain(failures.iter().map(FileReport::failure)).collect::<Vec<_>>()
    };
    project::group_into_units(workspace, targets, &[], &BTreeMap::new()).par_iter().flat_map_iter(check).collect()
}

impl Checked {
    fn new(workspace: &Workspace, unit: &Unit, repair: Option<Repair>, progress: &Progress<'_>) -> Self {
        let mut members = unit.members.clone();
        if repair.is_some_and(|repair| repair.to_copy) {
            members
                .iter_mut()
                .filter(|member| member.access == Access::Follow)
                .for_each(|member| member.access = Access::Read);
        }
        let (loaded, failures) = Loaded::new(workspace, members);
        progress.end_stage(unit);
        let findings = loaded.as_ref().map_or_else(Vec::new, Loaded::findings);
        progress.end_stage(unit);
        Self { loaded, findings, failures }
    }

    fn needs_neighbours(&self, repair: Option<Repair>) -> bool {
        let copying = repair.is_some_and(|repair| repair.to_copy);
        !copying && self.loaded.as_ref().is_some_and(|loaded| loaded.needs_neighbours(&self.findings, repair.is_some()))
    }

    fn finish(self, unit: &Unit, repair: Option<Repair>, progress: &Progress<'_>) -> Outcome {
        let mut outcome = Outcome::default();
        outcome.report.files.extend(self.failures.iter().map(FileReport::failure));
        if let Some(loaded) = self.loaded {
            outcome.report.notes = loaded.notes();
            outcome.report.met_bounds = loaded.met_bounds();
            match repair {
                None => outcome.report.files.extend(loaded.check_report(&self.findings)),
                Some(repair) => outcome.absorb(rounds::repair(loaded, self.findings, repair)),
            }
        }
        progress.end_stage(unit);
        let files = || unit.members.iter().map(|member| Arc::clone(&member.file)).collect();
        let firsts = outcome.batches.iter().filter_map(|batch| batch.first());
        outcome.grounds.extend(firsts.map(|first| (first.old.path.clone(), files())));
        outcome
    }
}

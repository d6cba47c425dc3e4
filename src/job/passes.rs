//! One attempt at checking or repairing the models that were found.
//!
//! The links that need no metamodel come first, then the models, then the metamodels of a scan.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::check::{self, CheckedUnit};
use super::kept_back::KeptBack;
use super::load_loop::{LoadLoop, Neighbours};
use super::options::Repair;
use super::outcome::Outcome;
use super::repair_loop;
use super::{reports, scanned_metamodels, setup};
use crate::job::links_only::check::{Subject, check_links};
use crate::job::links_only::deleted_files;
use crate::project::{self, Error, Found, Rewrite, Target, Unit, Workspace, absolute};
use crate::report::{FileReport, Report};

pub(super) fn run_passes(
    workspace: &Workspace,
    found: &Found,
    repair: Option<Repair>,
    kept_back: &KeptBack,
) -> Outcome {
    let mut subjects: Vec<Subject<'_>> = found.targets.iter().map(Subject::Model).collect();
    subjects.extend(found.unmodelled.iter().map(Subject::Unmodelled));
    let deleted = deleted_files::find(workspace, &subjects, repair);
    let (texts, mut rewrites) =
        check_links(deleted.workspace_with_them(workspace).as_ref().unwrap_or(workspace), &subjects, repair, kept_back);
    rewrites.extend(deleted.rewrites());
    let mut outcome = if rewrites.is_empty() {
        models(workspace, &found.targets, repair, kept_back)
    } else {
        models_after(workspace, &found.targets, repair, kept_back, rewrites)
    };
    let mut files: BTreeMap<PathBuf, FileReport> = BTreeMap::new();
    for file in texts.into_iter().chain(std::mem::take(&mut outcome.report.files)) {
        reports::merge(&mut files, file);
    }
    deleted.report(&mut files);
    let failures = found.failures.iter().map(FileReport::failure);
    // Settings are checked against the metamodels of the models, so those must have been loaded.
    for file in failures.chain(setup::settings(workspace, found)).chain(scanned_metamodels::check(
        workspace,
        &found.metamodels,
        repair,
    )) {
        reports::merge(&mut files, file);
    }
    let report = &mut outcome.report;
    (report.files, report.skipped) = (files.into_values().collect(), found.unmodelled.len());
    report.notes.extend(found.notes());
    report.notes.sort();
    report.notes.dedup();
    outcome
}

/// Checks or repairs the models that have a metamodel.
fn models(workspace: &Workspace, targets: &[Target], repair: Option<Repair>, kept_back: &KeptBack) -> Outcome {
    let to_copy = repair.is_some_and(|repair| repair.to_copy);
    let neighbours = match repair {
        None => Neighbours::ForCheck,
        Some(_) if to_copy => Neighbours::Never,
        Some(_) => Neighbours::ForRepair,
    };
    let load_loop = LoadLoop {
        workspace,
        neighbours,
        only_targets_change: to_copy,
        shows_progress: true,
        seeks_causes: repair.is_some(),
    };
    let mut outcome = Outcome::default();
    for of_unit in load_loop.run(targets, Vec::new(), |unit, checked| finish_unit(unit, checked, repair, kept_back)) {
        outcome.absorb(of_unit);
    }
    outcome
}

/// Reports on a unit or repairs it, and drops its model.
fn finish_unit(unit: &Unit, checked: CheckedUnit, repair: Option<Repair>, kept_back: &KeptBack) -> Outcome {
    let mut outcome = Outcome::default();
    outcome.report.files.extend(checked.failures.iter().map(FileReport::failure));
    let Some(loaded) = checked.loaded else { return outcome };
    outcome.report.met_bounds = reports::met_bounds(&loaded);
    if let Some(repair) = repair {
        let advisories = reports::advisories(&loaded);
        outcome.report.notes = reports::notes(&loaded);
        outcome.absorb(repair_loop::repair(loaded, checked.findings, advisories, repair, kept_back));
    } else {
        outcome.report.files.extend(reports::of_check(&loaded, &check::with_advisories(&loaded, checked.findings)));
        outcome.report.notes = reports::notes(&loaded);
    }
    for first in outcome.batches.iter().filter_map(|batch| batch.first()) {
        let files = unit.members.iter().map(|member| Arc::clone(&member.file)).collect();
        outcome.inputs.insert(first.old.path.clone(), files);
    }
    outcome
}

/// Repairs the models as the rewrites in `first` leave them. A file that both passes change gets one rewrite.
fn models_after(
    workspace: &Workspace,
    targets: &[Target],
    repair: Option<Repair>,
    kept_back: &KeptBack,
    first: Vec<Rewrite>,
) -> Outcome {
    let mut outcome = match workspace.with_rewrites(first.iter()) {
        Ok(later) => {
            let (mut found, mut failures) = (Vec::new(), Vec::new());
            for target in targets {
                match project::named_target(&later, &target.file.path, Arc::clone(&target.project)) {
                    Ok(target) => found.push(target),
                    Err(error) => failures.push(FileReport::failure(&error)),
                }
            }
            for restored in first.iter().filter(|rewrite| rewrite.old.is_absent).map(|rewrite| &rewrite.old.path) {
                let project =
                    targets.iter().map(|target| &target.project).find(|project| restored.starts_with(&project.root));
                found.extend(
                    project.and_then(|project| project::named_target(&later, restored, Arc::clone(project)).ok()),
                );
            }
            let mut outcome = models(&later, &found, repair, kept_back);
            outcome.report.files.append(&mut failures);
            outcome
        }
        Err(error) => failed(first.iter().map(|rewrite| error.spread_to(&rewrite.old.path))),
    };
    let mut first: BTreeMap<PathBuf, Rewrite> =
        first.into_iter().map(|rewrite| (rewrite.old.path.clone(), rewrite)).collect();
    // The pass for links has not seen the final text.
    outcome.known_sound.retain(|path| !first.contains_key(path));
    // Before it is written, each file is compared with the disk, which still has the text from before `first`.
    for file in outcome.inputs.values_mut().flatten() {
        if let Some(rewrite) = first.get(&file.path) {
            *file = Arc::clone(&rewrite.old);
        }
    }
    for rewrite in outcome.batches.iter_mut().flatten() {
        if let Some(earlier) = first.remove(&rewrite.old.path) {
            rewrite.old = earlier.old;
        }
    }
    for file in outcome.report.files.iter().filter(|file| file.failed) {
        first.remove(&absolute(&file.path));
    }
    for (path, rewrite) in first {
        outcome.inputs.insert(path, vec![Arc::clone(&rewrite.old)]);
        outcome.batches.push(vec![rewrite]);
    }
    outcome
}

fn failed(errors: impl Iterator<Item = Error>) -> Outcome {
    let files = errors.map(|error| FileReport::failure(&error)).collect();
    Outcome { report: Report { files, ..Report::default() }, ..Outcome::default() }
}

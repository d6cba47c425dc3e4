//! The order of a run: links in the text first, then the models, then the metamodels of a scan.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::link_check::{self, Subject};
use super::setup::settings;
use super::{Outcome, Repair, attempt};
use crate::consistency::Severity;
use crate::project::{self, Error, Found, Rewrite, Target, Workspace, absolute, shown};
use crate::report::{Cause, FileReport, Report, Unrepaired};

pub(super) fn run(workspace: &Workspace, found: &Found, repair: Option<Repair>) -> Outcome {
    let mut subjects: Vec<Subject<'_>> = found.targets.iter().map(Subject::Model).collect();
    subjects.extend(found.unmodelled.iter().map(Subject::Unmodelled));
    let (texts, rewrites) = link_check::run(workspace, &subjects, repair);
    let mut outcome = match rewrites.is_empty() {
        true => models(workspace, &found.targets, repair),
        false => models_after(workspace, &found.targets, repair, rewrites),
    };
    let mut files: BTreeMap<PathBuf, FileReport> = BTreeMap::new();
    for file in texts.into_iter().chain(std::mem::take(&mut outcome.report.files)) {
        add(&mut files, file);
    }
    let failures = found.failures.iter().map(FileReport::failure);
    // Settings are held against the metamodels of the models, so those must have been loaded.
    for file in failures.chain(settings(workspace, found)).chain(metamodels(workspace, &found.metamodels, repair)) {
        add(&mut files, file);
    }
    let report = &mut outcome.report;
    (report.files, report.skipped) = (files.into_values().collect(), found.unmodelled.len());
    report.notes.extend(found.notes());
    report.notes.sort();
    report.notes.dedup();
    outcome
}

fn models(workspace: &Workspace, targets: &[Target], repair: Option<Repair>) -> Outcome {
    let mut outcome = Outcome::default();
    attempt::all(workspace, targets, repair).into_iter().for_each(|result| outcome.absorb(result));
    outcome
}

/// Repairs models as they are once some texts are rewritten, and makes one rewrite of the two.
fn models_after(workspace: &Workspace, targets: &[Target], repair: Option<Repair>, first: Vec<Rewrite>) -> Outcome {
    let new_files = first.iter().map(|rewrite| Arc::new(rewrite.old.with_text(Arc::clone(&rewrite.text))));
    let mut outcome = match workspace.with_texts(new_files) {
        Ok(later) => {
            let again = targets
                .iter()
                .map(|target| project::named_target(&later, &target.file.path, Arc::clone(&target.project)));
            let (mut found, mut failures) = (Vec::new(), Vec::new());
            for target in again {
                target.map_or_else(|error| failures.push(FileReport::failure(&error)), |target| found.push(target));
            }
            let mut outcome = models(&later, &found, repair);
            outcome.report.files.append(&mut failures);
            outcome
        }
        Err(error) => failed(first.iter().map(|rewrite| error.spread_to(&rewrite.old.path))),
    };
    let mut first: BTreeMap<PathBuf, Rewrite> =
        first.into_iter().map(|rewrite| (rewrite.old.path.clone(), rewrite)).collect();
    for file in outcome.grounds.values_mut().flatten() {
        if let Some(rewrite) = first.get(&file.path) {
            *file = Arc::clone(&rewrite.old);
        }
    }
    for rewrite in outcome.batches.iter_mut().flatten() {
        first.remove(&rewrite.old.path).into_iter().for_each(|earlier| rewrite.old = earlier.old);
    }
    outcome.report.files.iter().filter(|file| file.failed).for_each(|file| drop(first.remove(&absolute(&file.path))));
    for (path, rewrite) in first {
        outcome.grounds.insert(path, vec![Arc::clone(&rewrite.old)]);
        outcome.batches.push(vec![rewrite]);
    }
    outcome
}

fn failed(errors: impl Iterator<Item = Error>) -> Outcome {
    let files = errors.map(|error| FileReport::failure(&error)).collect();
    Outcome { report: Report { files, ..Report::default() }, ..Outcome::default() }
}

/// Adds what a later stage says of a file to what an earlier one said.
fn add(files: &mut BTreeMap<PathBuf, FileReport>, mut later: FileReport) {
    let Some(earlier) = files.get_mut(&later.path).filter(|_| !later.failed) else {
        files.insert(later.path.clone(), later);
        return;
    };
    if earlier.failed {
        return;
    }
    later.edits.iter_mut().filter_map(|edit| edit.problem.as_mut()).for_each(|index| *index += earlier.repaired.len());
    earlier.repaired.append(&mut later.repaired);
    earlier.edits.append(&mut later.edits);
    // Both may have seen one fault, and the model knows more of it.
    let seen: BTreeSet<_> =
        later.problems.iter().map(|problem| (problem.line, &problem.rule, &problem.feature)).collect();
    earlier.problems.retain(|problem| !seen.contains(&(problem.line, &problem.rule, &problem.feature)));
    earlier.problems.append(&mut later.problems);
    earlier.problems.sort_by_key(|problem| (problem.line, problem.column));
    if earlier.missing.is_none() {
        (earlier.objects, earlier.checked, earlier.metamodels) = (later.objects, later.checked, later.metamodels);
    }
}

/// Checks the `.ecore` files of a scan. Scripts must keep their status, so nothing here is an error.
fn metamodels(workspace: &Workspace, targets: &[Target], repair: Option<Repair>) -> Vec<FileReport> {
    let subjects: Vec<Subject<'_>> = targets.iter().map(Subject::Model).collect();
    let (texts, _) = link_check::run(workspace, &subjects, None);
    let own: BTreeSet<PathBuf> = targets.iter().map(|target| shown(&target.file.path)).collect();
    let mut files = BTreeMap::new();
    for file in texts.into_iter().chain(attempt::alone(workspace, targets)).filter(|file| own.contains(&file.path)) {
        add(&mut files, file);
    }
    let left = Unrepaired {
        reason: "not-named",
        message: "a metamodel is repaired only when it is named".to_owned(),
        level: None,
    };
    for file in files.values_mut() {
        file.failed = false;
        // A fault in the constraints is reported with the models that need them.
        file.problems.retain(|problem| !matches!(problem.cause, Some(Cause::Definition(_))));
        for problem in &mut file.problems {
            (problem.severity, problem.unrepaired) = (Severity::Warning, repair.map(|_| left.clone()));
        }
    }
    files.into_values().collect()
}

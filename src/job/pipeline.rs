//! A run over some paths, from finding the models to new texts that have been checked. It writes nothing.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::find;
use super::kept_back::{KeptBack, Scope};
use super::options::Repair;
use super::outcome::Outcome;
use super::passes::run_passes;
use super::recheck::{Objection, Recheck};
use super::stack::on_large_stack;
use crate::project::{Error, ErrorKind, Found, Workspace, absolute};
use crate::report::Report;

/// How many kinds of repair are tried again one by one, where together they have failed.
const RETRIES: usize = 16;

/// Checks, and with `repair` also works out the repairs.
pub fn run(workspace: &Workspace, paths: &[PathBuf], repair: Option<Repair>) -> Result<Outcome, Error> {
    Ok(run_on(workspace, &find::models(workspace, paths)?, repair))
}

/// Like [`run`], for models that have been found already.
pub fn run_on(workspace: &Workspace, found: &Found, repair: Option<Repair>) -> Outcome {
    on_large_stack(|| match repair {
        Some(repair) => checked_repair(workspace, found, repair),
        None => run_passes(workspace, found, None, &KeptBack::default()),
    })
}

/// Works out the repairs, and again without those whose result fails its check.
fn checked_repair(workspace: &Workspace, found: &Found, repair: Repair) -> Outcome {
    let mut kept_back = KeptBack::default();
    let (mut outcome, mut objections) = attempt(workspace, found, repair, &kept_back);
    if objections.is_empty() {
        return outcome;
    }
    for objection in &objections {
        if !objection.files.iter().all(|path| kept_back.concerns(path)) {
            keep_back_culprits(
                workspace,
                &found.only(&objection.files),
                repair,
                (&outcome.report, objection),
                &mut kept_back,
            );
        }
    }
    (outcome, objections) = attempt(workspace, found, repair, &kept_back);
    while give_up_files(&mut outcome, &objections) {
        objections = recheck(workspace, found, repair, &mut outcome);
    }
    kept_back.explain(&mut outcome.report);
    outcome
}

fn attempt(workspace: &Workspace, found: &Found, repair: Repair, kept_back: &KeptBack) -> (Outcome, Vec<Objection>) {
    let mut outcome = run_passes(workspace, found, Some(repair), kept_back);
    let objections = recheck(workspace, found, repair, &mut outcome);
    (outcome, objections)
}

/// A result that cannot be checked is given up.
fn recheck(workspace: &Workspace, found: &Found, repair: Repair, outcome: &mut Outcome) -> Vec<Objection> {
    Recheck::new(workspace, found, repair).run(outcome).unwrap_or_else(|error| {
        for batch in std::mem::take(&mut outcome.batches) {
            outcome.report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), &error);
        }
        Vec::new()
    })
}

/// Keeps back all kinds of repair in the files that are objected to, and then lets through each that does no harm.
fn keep_back_culprits(
    workspace: &Workspace,
    found: &Found,
    repair: Repair,
    (report, objection): (&Report, &Objection),
    kept_back: &mut KeptBack,
) {
    let why = objection.regression.words();
    tracing::debug!("a repair is kept back, since it {why}");
    let mut kinds = BTreeSet::new();
    for file in report.files.iter().filter(|file| objection.files.contains(&absolute(&file.path))) {
        for problem in &file.repaired {
            let kind = Scope::Kind { rule: problem.rule.clone(), feature: problem.feature.clone() };
            kept_back.add(&absolute(&file.path), kind.clone(), &why);
            kinds.insert(kind);
        }
    }
    let passes = |kept_back: &KeptBack| attempt(workspace, found, repair, kept_back).1.is_empty();
    if !passes(kept_back) {
        return objection.files.iter().for_each(|path| kept_back.add(path, Scope::All, &why));
    }
    for kind in kinds.iter().take(RETRIES).filter(|_| kinds.len() > 1) {
        let fewer = kept_back.without(&objection.files, kind);
        if passes(&fewer) {
            *kept_back = fewer;
        }
    }
}

/// Drops the batches that are objected to, and says so of their files. Returns whether there were any.
fn give_up_files(outcome: &mut Outcome, objections: &[Objection]) -> bool {
    let mut dropped = BTreeSet::new();
    for Objection { regression, batches, files } in objections {
        let message = format!("the repair {}; so the file is left as it was", regression.words());
        for path in files {
            if outcome.report.file_mut(path).is_some_and(|file| !file.edits.is_empty()) {
                outcome.report.fail([path.as_path()].into_iter(), &Error::new(ErrorKind::Internal, path, &message));
            }
        }
        dropped.extend(batches.iter().copied());
    }
    for &index in dropped.iter().rev() {
        outcome.batches.remove(index);
    }
    !dropped.is_empty()
}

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

/// How much is given up after a result has failed its check. Each is tried in turn.
#[derive(Clone, Copy)]
enum Retreat {
    /// The repairs of problems like the one that has come up.
    NearRepairs,
    /// All repairs of the files that are concerned.
    AllRepairs,
    /// Those files, which are reported as failed.
    Files,
}

/// Works out the repairs, and again without those whose result fails its check.
fn checked_repair(workspace: &Workspace, found: &Found, repair: Repair) -> Outcome {
    let check = |workspace: &Workspace, found: &Found| run_on(workspace, found, None).report;
    let recheck = Recheck { workspace, found, to_copy: repair.to_copy, check: &check };
    let mut kept_back = KeptBack::default();
    let mut outcome = run_passes(workspace, found, Some(repair), &kept_back);
    let mut retreats = [Retreat::NearRepairs, Retreat::AllRepairs].into_iter();
    loop {
        let objections = match recheck.run(&mut outcome) {
            Ok(objections) if objections.is_empty() => break,
            Ok(objections) => objections,
            Err(error) => return give_up_all(outcome, &error),
        };
        match retreats.next().unwrap_or(Retreat::Files) {
            Retreat::Files => {
                if !give_up_files(&mut outcome, &objections) {
                    break;
                }
            }
            retreat => {
                for objection in &objections {
                    keep_back(&mut kept_back, &outcome.report, objection, retreat);
                }
                outcome = run_passes(workspace, found, Some(repair), &kept_back);
            }
        }
    }
    kept_back.explain(&mut outcome.report);
    outcome
}

fn keep_back(kept_back: &mut KeptBack, report: &Report, objection: &Objection, retreat: Retreat) {
    let why = objection.regression.words();
    tracing::debug!("a repair is kept back, since it {why}");
    let mut has_near_repair = false;
    for file in report.files.iter().filter(|_| matches!(retreat, Retreat::NearRepairs)) {
        let path = absolute(&file.path);
        for problem in &file.repaired {
            if objection.files.contains(&path) && objection.regression.is_near(problem) {
                kept_back.add(
                    &path,
                    Scope::Kind { rule: problem.rule.clone(), feature: problem.feature.clone() },
                    &why,
                );
                has_near_repair = true;
            }
        }
    }
    if !has_near_repair {
        objection.files.iter().for_each(|path| kept_back.add(path, Scope::All, &why));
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

/// What cannot be checked is not written.
fn give_up_all(mut outcome: Outcome, error: &Error) -> Outcome {
    for batch in std::mem::take(&mut outcome.batches) {
        outcome.report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), error);
    }
    outcome
}

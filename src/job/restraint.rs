//! Picks out the findings that a repair which nobody attends must leave.

use std::path::Path;

use super::load::Loaded;
use crate::consistency::{Finding, Likeness, ProblemKey, Severity, pair};
use crate::project::Restraint;
use crate::repair::Obstacle;
use crate::report::Describer;

const OLD: &str = "it was there before this save; `emfix repair` would try";

/// For each of a file's `count` problems, why it is to be left. Their `keys` are asked for only if needed.
pub(super) fn reasons(
    restraint: &Restraint,
    path: &Path,
    keys: &dyn Fn() -> Vec<ProblemKey>,
    count: usize,
) -> Vec<Option<&'static str>> {
    match (restraint.untouched.get(path), restraint.known.get(path)) {
        (None, Some(known)) => {
            pair(known, &keys(), &Likeness::AFTER_EDITS).iter().map(|old| old.map(|_| OLD)).collect()
        }
        (why, _) => vec![why.copied(); count],
    }
}

pub(super) fn refusals(loaded: &Loaded, findings: &[Finding]) -> Vec<Option<Obstacle>> {
    let Some(restraint) = &loaded.restraint else { return Vec::new() };
    let (model, mut refusals) = (&loaded.model, Vec::new());
    for own in findings.chunk_by(|a, b| model[a.object()].resource == model[b.object()].resource) {
        let keys = || {
            let mut describer = Describer::new(model, &loaded.book);
            own.iter().map(|finding| describer.problem(finding, Severity::Error).key()).collect()
        };
        let path = &model.resource_of(own[0].object()).path;
        refusals.extend(reasons(restraint, path, &keys, own.len()).into_iter().map(|why| why.map(Obstacle::Unasked)));
    }
    refusals
}

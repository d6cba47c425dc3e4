//! Picks out the findings that a repair which nobody attends must leave.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::load::Loaded;
use crate::consistency::{Finding, Severity};
use crate::project::Restraint;
use crate::repair::Obstacle;
use crate::report::{Describer, problem_key};

const OLD: &str = "it was there before this save; `emfix repair` would try";

/// For each of a file's problems, given by their messages, why it is to be left.
pub(super) fn reasons(
    restraint: &Restraint,
    path: &Path,
    messages: &dyn Fn() -> Vec<String>,
    count: usize,
) -> Vec<Option<&'static str>> {
    let mut reasons = vec![restraint.untouched.get(path).copied(); count];
    let Some(known) = restraint.known.get(path).filter(|_| !restraint.untouched.contains_key(path)) else {
        return reasons;
    };
    let (messages, mut left): (_, Vec<&String>) = (messages(), known.iter().collect());
    // A problem whose object has moved or was renamed is known by less than its whole message.
    for key in [str::to_owned as fn(&str) -> String, problem_key, without_name] {
        let mut waiting: FxHashMap<String, Vec<&String>> = FxHashMap::default();
        left.into_iter().for_each(|message| waiting.entry(key(message)).or_default().push(message));
        for (reason, message) in reasons.iter_mut().zip(&messages).filter(|(reason, _)| reason.is_none()) {
            *reason = waiting.get_mut(&key(message)).and_then(Vec::pop).map(|_| OLD);
        }
        left = waiting.into_values().flatten().collect();
    }
    reasons
}

/// The first quoted part of a message is the name of its object.
fn without_name(message: &str) -> String {
    match message.splitn(3, '"').collect::<Vec<_>>()[..] {
        [before, _, after] => format!("{before}{}", problem_key(after)),
        _ => problem_key(message),
    }
}

pub(super) fn refusals(loaded: &Loaded, findings: &[Finding]) -> Vec<Option<Obstacle>> {
    let Some(restraint) = &loaded.restraint else { return Vec::new() };
    let (model, mut refusals) = (&loaded.model, Vec::new());
    for own in findings.chunk_by(|a, b| model[a.object()].resource == model[b.object()].resource) {
        let messages = || {
            let mut describer = Describer::new(model, &loaded.book);
            own.iter().map(|finding| describer.problem(finding, Severity::Error).message).collect()
        };
        let path = &model.resource_of(own[0].object()).path;
        refusals.extend(
            reasons(restraint, path, &messages, own.len()).into_iter().map(|reason| reason.map(Obstacle::Unasked)),
        );
    }
    refusals
}

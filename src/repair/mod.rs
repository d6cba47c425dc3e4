//! The repair loop, costs and choices.
//!
//! Findings are taken in the order of the conflict graph. Each is repaired together with all that
//! its repair breaks, or not at all, so a model is never left worse than it was.

mod alternatives;
mod completion;
mod cost;
mod cures;
mod evidence;
mod invent;
mod nested;
mod obstacle;
mod places;
mod polish;
mod pools;
mod recall;
mod rehearsal;
mod reversal;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod trimming;
mod viable;
mod watch;

use std::collections::{BTreeMap, BTreeSet};

use crate::consistency::{Check, ConstraintId, Finding};
use crate::derive::Rulebook;
use crate::history::{History, accidents};
use crate::model::{Mark, Model, Op, Renames};
pub use alternatives::alternatives;
pub use cost::{Costs, Level};
pub use obstacle::Obstacle;
use search::Search;
pub use search::{DEPTH_BUDGET, STEP_BUDGET};
pub use step::Entry;

/// How often the findings that are left are tried again, as long as others were mended meanwhile.
const MAX_PASSES: usize = 16;

pub struct Settings<'a> {
    pub level: Level,
    pub drop_unknown: bool,
    pub costs: Costs,
    /// Choose among steps at random, rather than by cost.
    pub seed: Option<u64>,
    /// Values to invent, by `Class.feature` or by data type.
    pub placeholders: &'a BTreeMap<String, String>,
    pub renames: &'a Renames,
    /// The earlier versions to learn from.
    pub histories: &'a [History],
    /// Whether the rule of a finding is switched on for its file.
    pub is_enabled: &'a dyn Fn(&Model, &Finding) -> bool,
}

pub struct Outcome {
    /// The edits in the order made.
    pub journal: Vec<Entry>,
    /// For each finding, why it is left, or `None` if it is mended.
    pub obstacles: Vec<Option<Obstacle>>,
}

/// Edits `model` until none of `findings` stands that can be mended.
pub fn repair(model: &mut Model, book: &Rulebook, findings: &[Finding], settings: &Settings<'_>) -> Outcome {
    if let Some(outcome) = take_back_accidents(model, book, findings, settings) {
        return outcome;
    }
    let groups = book.order(findings.iter().filter_map(Finding::constraint));
    let mut search = Search::new(model, book, settings, &groups, findings);
    let mut agenda: Vec<usize> = (0..findings.len()).collect();
    let stage = |finding: &Finding| match finding {
        // Only trimming settles which of two disagreeing ends is to be written.
        Finding::Fault(fault) if fault.check == Check::MissingOpposite => 2,
        Finding::Fault(_) => 0,
        Finding::Violation(_) => 1,
    };
    agenda
        .sort_by_cached_key(|&index| (stage(&findings[index]), findings[index].constraint().map(|id| search.rank(id))));
    let mut obstacles = vec![None; findings.len()];
    for pass in 1..=MAX_PASSES {
        let edits = search.journal.len();
        search.begin_pass();
        let faults = agenda.partition_point(|&index| stage(&findings[index]) == 0);
        let bounds = faults..agenda.partition_point(|&index| stage(&findings[index]) <= 1);
        let mut mend = |search: &mut Search<'_>, indexes: &[usize]| {
            indexes.iter().for_each(|&index| obstacles[index] = search.mend(index, &findings[index]).err());
            indexes.iter().all(|&index| obstacles[index].is_none())
        };
        mend(&mut search, &agenda[..faults]);
        let start = search.checkpoint();
        if mend(&mut search, &agenda[bounds.clone()]) {
            search.polish(start, findings, &agenda[bounds.clone()]);
        }
        mend(&mut search, &agenda[bounds.end..]);
        agenda.retain(|&index| obstacles[index].is_some());
        tracing::debug!(
            pass,
            groups = groups.len(),
            edits = search.journal.len() - edits,
            left = agenda.len(),
            "repair pass"
        );
        if search.journal.len() == edits {
            break;
        }
    }
    let journal = search.journal;
    if let Some(history) = settings.histories.first() {
        let slots: BTreeSet<_> =
            model.changes_since(Mark::default()).iter().filter_map(|change| change.slot()).collect();
        slots.into_iter().for_each(|(object, feature)| history.restore_order(model, object, feature));
    }
    Outcome { journal, obstacles }
}

/// Puts back deleted objects and removes doubled ones. All else waits until the new text has been read,
/// since a restored element is only text and since most other findings follow from these.
fn take_back_accidents(
    model: &mut Model,
    book: &Rulebook,
    findings: &[Finding],
    settings: &Settings<'_>,
) -> Option<Outcome> {
    let mut outcome = Outcome { journal: Vec::new(), obstacles: vec![Some(Obstacle::Deferred); findings.len()] };
    let all = if settings.histories.is_empty() {
        Vec::new()
    } else {
        accidents(model, &book.constraints, findings, settings.histories)
    };
    for accident in all.into_iter().filter(|accident| Level::of(&accident.op) <= settings.level) {
        let (finding, op) = (accident.findings[0], accident.op);
        let rule = findings[finding].check(model, &book.constraints).ok_or(ConstraintId(0));
        let created = matches!(op, Op::Restore { .. }).then(|| model.next_id());
        accident.findings.iter().for_each(|&index| outcome.obstacles[index] = None);
        model.apply(&op);
        let (level, version, cost) = (Level::of(&op), Some(accident.version), settings.costs.correct.into());
        outcome.journal.push(Entry { op, level, guess: false, version, cost, finding, rule, created, old: None });
    }
    (!outcome.journal.is_empty()).then_some(outcome)
}

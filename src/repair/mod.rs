//! The repair loop, costs and choices.
//!
//! Findings are taken in the order of the conflict graph. Each is repaired together with all that
//! its repair breaks, or not at all, so a model is never left worse than it was.

mod completion;
mod cost;
mod cures;
mod invent;
mod nested;
mod obstacle;
mod places;
mod pools;
mod rehearsal;
mod reversal;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod trimming;
mod viable;
mod watch;

use std::collections::BTreeMap;

use crate::consistency::{Check, Finding};
use crate::derive::Rulebook;
use crate::model::{Model, Renames, ResourceId};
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
    /// Whether a rule is switched on for a file.
    pub is_enabled: &'a dyn Fn(&str, ResourceId) -> bool,
}

pub struct Outcome {
    /// The edits in the order made.
    pub journal: Vec<Entry>,
    /// For each finding, why it is left, or `None` if it is mended.
    pub obstacles: Vec<Option<Obstacle>>,
}

/// Edits `model` until none of `findings` stands that can be mended.
pub fn repair(model: &mut Model, book: &Rulebook, findings: &[Finding], settings: &Settings<'_>) -> Outcome {
    let violated = findings.iter().filter_map(|finding| {
        if let Finding::Violation(violation) = finding { Some(violation.constraint) } else { None }
    });
    let groups = book.order(violated);
    let mut search = Search::new(model, book, settings, &groups, findings);
    let mut agenda: Vec<usize> = (0..findings.len()).collect();
    agenda.sort_by_key(|&index| match &findings[index] {
        // Only trimming settles which of two disagreeing ends is to be written.
        Finding::Fault(fault) if fault.check == Check::MissingOpposite => (2, 0),
        Finding::Fault(_) => (0, 0),
        Finding::Violation(violation) => (1, search.rank(violation.constraint)),
    });
    let mut obstacles = vec![None; findings.len()];
    for pass in 1..=MAX_PASSES {
        let edits = search.journal.len();
        search.begin_pass();
        agenda.retain(|&index| {
            obstacles[index] = search.mend(index, &findings[index]).err();
            obstacles[index].is_some()
        });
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
    Outcome { journal: search.journal, obstacles }
}

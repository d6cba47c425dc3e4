//! Puts back deleted objects and removes doubled ones, as history shows them.

use super::obstacle::Obstacle;
use super::settings::Settings;
use super::step::{Entry, Outcome};
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::history::accidents;
use crate::model::Model;

/// All else waits until the new text has been read, since a restored element is only text and since most
/// other findings follow from these.
pub fn take_back_accidents(
    model: &mut Model,
    book: &Rulebook,
    findings: &[Finding],
    settings: &Settings<'_>,
) -> Option<Outcome> {
    if settings.histories.is_empty() {
        return None;
    }
    let mut outcome = Outcome { journal: Vec::new(), obstacles: vec![Some(Obstacle::Deferred); findings.len()] };
    for accident in accidents(model, &book.constraints, findings, settings.histories) {
        let index = accident.findings[0];
        let entry = Entry::new(model, book, index, &findings[index], accident.op);
        if entry.level <= settings.level {
            accident.findings.iter().for_each(|&index| outcome.obstacles[index] = None);
            model.apply(&entry.op);
            outcome.journal.push(Entry {
                version: Some(accident.version),
                cost: settings.costs.correct.into(),
                ..entry
            });
        }
    }
    (!outcome.journal.is_empty()).then_some(outcome)
}

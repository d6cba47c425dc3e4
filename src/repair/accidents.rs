//! Mends the one cause of many findings: a typo in a name, a doubled or deleted element, or links that are misread.

use super::cost::Level;
use super::obstacle::Obstacle;
use super::settings::Settings;
use super::step::{Entry, Outcome};
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::history;
use crate::model::Model;
use crate::slips::Trust;

/// The edits that take back an accident, each with all the findings that it is for. They are corrections of the text
/// if any is allowed, else what history shows, else the targets of misread links. With `offering`, a person chooses among them all.
pub fn accidents(
    model: &Model,
    book: &Rulebook,
    findings: &[Finding],
    settings: &Settings<'_>,
    offering: bool,
) -> Vec<(Entry, Vec<usize>)> {
    let entry = |index: usize, op| Entry {
        cost: settings.costs.correct.into(),
        ..Entry::new(model, book, index, &findings[index], op)
    };
    let may_guess = |entry: &Entry| entry.is_sure || (settings.may_guess)(model, &findings[entry.finding]);
    let is_allowed = |entry: &Entry| {
        offering || (entry.level <= settings.level && may_guess(entry) && settings.refusal(entry.finding).is_none())
    };
    let mut all = Vec::new();
    for correction in settings.corrections.iter().filter(|correction| offering || correction.trust != Trust::Offer) {
        let entry =
            Entry { is_sure: correction.trust == Trust::Sure, ..entry(correction.finding, correction.op.clone()) };
        let level = settings.level_of(
            model,
            std::slice::from_ref(&entry.op),
            if entry.is_sure { entry.level } else { Level::All },
        );
        all.push((Entry { level, ..entry }, vec![correction.finding]));
    }
    all.retain(|(entry, _)| is_allowed(entry));
    if (offering || all.is_empty()) && !settings.histories.is_empty() {
        for history::Accident { op, is_sure, version, findings } in
            history::accidents(model, &book.constraints, findings, settings.histories)
        {
            all.push((Entry { version: Some(version), is_sure, ..entry(findings[0], op) }, findings));
        }
        all.retain(|(entry, _)| is_allowed(entry));
    }
    if offering || all.is_empty() {
        let mut resolutions = Vec::new();
        for (index, finding) in findings.iter().enumerate() {
            // It is a guess, since the file's tool may need the links as they are.
            if let Some(op) = settings.misreadings.resolution(finding) {
                resolutions.push((Entry { level: Level::All, ..entry(index, op.clone()) }, vec![index]));
            }
        }
        // The few that were left would look like slips.
        if resolutions.iter().all(|(entry, _)| is_allowed(entry)) {
            all.append(&mut resolutions);
        }
    }
    all
}

/// All else waits until the new text has been read, since the model knows nothing of these edits and since most
/// other findings follow from them.
pub fn take_back_accidents(
    model: &mut Model,
    book: &Rulebook,
    findings: &[Finding],
    settings: &Settings<'_>,
) -> Option<Outcome> {
    let all = Some(accidents(model, book, findings, settings, false)).filter(|all| !all.is_empty())?;
    let mut outcome = Outcome { journal: Vec::new(), obstacles: vec![Some(Obstacle::Deferred); findings.len()] };
    for (entry, mended) in all {
        mended.into_iter().for_each(|index| outcome.obstacles[index] = None);
        model.apply(&entry.op);
        outcome.journal.push(entry);
    }
    Some(outcome)
}

//! Runs plan, splice and verify on a unit, and checks it again, until there is nothing more to repair.

use std::path::PathBuf;
use std::sync::Arc;

use super::kept_back::KeptBack;
use super::load::Loaded;
use super::options::{Guesses, Repair};
use super::outcome::Outcome;
use super::splice;
use super::{causes, plan, reports, verify};
use crate::consistency::{Finding, Likeness, pair};
use crate::model::{Access, Mark, Model};
use crate::project::{Error, ErrorKind};
use crate::repair::{self, Obstacle};
use crate::report::{Edit, FileReport, Problem, Unrepaired, keys, only_a_guess};

/// It takes another round when a restored object misses another, when a dangling link comes to name a
/// new object, or when one edit of a metamodel calls for the next.
const MAX_ROUNDS: usize = 20;

/// Works out the new texts of a unit. If that fails, each of its targets is reported as failed.
pub(super) fn repair(
    mut loaded: Loaded,
    findings: Vec<Finding>,
    mut advisories: Vec<Vec<Problem>>,
    options: Repair,
    kept_back: &KeptBack,
) -> Outcome {
    let mut reports = reports::blank_reports(&loaded);
    let mut outcome = Outcome::default();
    let mut is_sound = false;
    let rewrites =
        run_rounds(&mut loaded, findings, options, kept_back, &mut reports, &mut advisories).and_then(|end| {
            is_sound = end.is_sound;
            preview_guesses(&mut loaded, &end.texts, options, kept_back, &mut reports);
            splice::rewrites(&loaded, end.texts, options)
        });
    match rewrites {
        Ok(rewrites) => {
            for (report, mut own) in reports.iter_mut().zip(advisories).filter(|(_, own)| !own.is_empty()) {
                report.problems.append(&mut own);
                report.problems.sort_by_key(|problem| (problem.line, problem.column));
            }
            let is_checked = |path: &PathBuf| {
                loaded.members.iter().any(|member| member.access == Access::Repair && member.file.path == *path)
            };
            if verify::is_large(&loaded) && is_sound {
                let paths = rewrites.iter().map(|rewrite| rewrite.old.path.clone());
                outcome.known_sound = paths.filter(is_checked).collect();
            }
            if !rewrites.is_empty() {
                outcome.batches.push(rewrites);
            }
            let listed = reports.into_iter().zip(&loaded.members).filter(|(report, member)| {
                member.access == Access::Repair || !report.edits.is_empty() || !report.problems.is_empty()
            });
            outcome.report.files = listed.map(|(report, _)| report).collect();
        }
        Err(error) => {
            let targets = loaded.members.iter().filter(|member| member.access == Access::Repair);
            outcome.report.files =
                targets.map(|member| FileReport::failure(&error.spread_to(&member.file.path))).collect();
        }
    }
    outcome
}

/// What the last round leaves.
struct End {
    /// The text of each file.
    texts: Vec<Arc<String>>,
    /// They have no problem.
    is_sound: bool,
}

/// Also brings the `advisories` of each file up to date with its final text.
fn run_rounds(
    loaded: &mut Loaded,
    mut findings: Vec<Finding>,
    options: Repair,
    kept_back: &KeptBack,
    reports: &mut [FileReport],
    advisories: &mut Vec<Vec<Problem>>,
) -> Result<End, Error> {
    // A dry run reports what is left at its place in the old text, so later rounds must not replace that.
    let (mut is_first, mut has_guessed) = (true, false);
    for round in 0..MAX_ROUNDS {
        let mut result = plan::edits(loaded, &findings, options, kept_back);
        // What rests on a guess is one too.
        result.journal.iter_mut().for_each(|entry| entry.is_sure &= !has_guessed);
        has_guessed |= result.journal.iter().any(|entry| !entry.is_sure);
        let mut changes = splice::changes(loaded);
        let old = splice::texts_of(&loaded.model);
        if changes.files.is_empty() && !result.journal.is_empty() {
            give_up_edits(&mut loaded.model, &mut result);
            changes.reaimed.clear();
        }
        if changes.files.is_empty() || verify::holds_without_reload(loaded, &changes, &result) {
            let is_sound = result.obstacles.iter().all(Option::is_none);
            let left = reports::record_round(loaded, &findings, &result, &changes, reports);
            if is_first || !options.hypothetical {
                set_problems(reports, left);
            }
            if round > 0 && !options.hypothetical {
                *advisories = reports::advisories(loaded);
            }
            // Dropping the model first makes room for the new text.
            loaded.model = Model::new(Arc::clone(&loaded.book.meta));
            return Ok(End { texts: splice::apply(old, &changes), is_sound });
        }
        let texts = splice::apply(old, &changes);
        let is_partial = result.obstacles.contains(&Some(Obstacle::Deferred))
            || result.journal.iter().any(plan::takes_back_accident);
        let in_doubt = verify::is_in_doubt(loaded, &result.journal);
        let model = verify::read_back(loaded, &result.journal, &changes, &texts)?;
        let left = reports::record_round(loaded, &findings, &result, &changes, reports);
        if is_first || !options.hypothetical {
            is_first = is_partial;
            set_problems(reports, left);
        }
        loaded.advance(model, in_doubt);
        findings = causes::findings(loaded);
    }
    Err(Error::new(
        ErrorKind::Internal,
        &loaded.members[0].file.path,
        format!("the repair had not settled after {MAX_ROUNDS} rounds, so the file is left as it was"),
    ))
}

/// Edits that change no text must not be reported as made.
fn give_up_edits(model: &mut Model, result: &mut repair::Outcome) {
    model.roll_back(Mark::default());
    result.journal.clear();
    for obstacle in result.obstacles.iter_mut().filter(|own| matches!(own, None | Some(Obstacle::Deferred))) {
        *obstacle = Some(Obstacle::Unwritten);
    }
}

/// Says of each problem that was left for want of a guess what that would be, or why there is none.
fn preview_guesses(
    loaded: &mut Loaded,
    texts: &[Arc<String>],
    options: Repair,
    kept_back: &KeptBack,
    reports: &mut [FileReport],
) {
    let is_open = |problem: &Problem| problem.unrepaired.as_ref().is_some_and(|why| why.reason == Unrepaired::GUESS);
    let Some(Ok(model)) = reports.iter().flat_map(|report| &report.problems).any(is_open).then(|| loaded.reload(texts))
    else {
        return;
    };
    loaded.advance(model, true);
    let (findings, mut previews) = (causes::findings(loaded), reports::blank_reports(loaded));
    let options = Repair { guesses: Guesses::Previewed, hypothetical: true, ..options };
    if run_rounds(loaded, findings, options, kept_back, &mut previews, &mut Vec::new()).is_err() {
        return;
    }
    for (report, preview) in reports.iter_mut().zip(previews) {
        let mut edits = vec![Vec::new(); preview.repaired.len()];
        for edit in preview.edits {
            edit.problem.into_iter().for_each(|index| edits[index].push(Edit { problem: None, ..edit.clone() }));
        }
        let previewed = keys(preview.repaired.iter().chain(&preview.problems));
        let mut fates: Vec<Option<Unrepaired>> = edits.into_iter().map(|edits| Some(only_a_guess(edits))).collect();
        fates.extend(preview.problems.into_iter().map(|problem| problem.unrepaired));
        let partners = pair(&previewed, &keys(&report.problems), &[Likeness::Same, Likeness::Shifted]);
        for (problem, partner) in report.problems.iter_mut().zip(partners) {
            if is_open(problem)
                && let Some(why) = &mut problem.unrepaired
                && let Some(fate) = partner.and_then(|index| fates[index].take())
            {
                *why = Unrepaired { group: std::mem::take(&mut why.group), ..fate };
            }
        }
    }
}

fn set_problems(reports: &mut [FileReport], problems: Vec<Vec<Problem>>) {
    for (report, problems) in reports.iter_mut().zip(problems) {
        report.problems = problems;
    }
}

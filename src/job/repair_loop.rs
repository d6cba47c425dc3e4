//! Runs plan, splice and verify on a unit, and checks it again, until there is nothing more to repair.

use std::sync::Arc;

use super::load::Loaded;
use super::options::{Guesses, Repair};
use super::outcome::Outcome;
use super::splice;
use super::{causes, plan, reports, verify};
use crate::consistency::Finding;
use crate::model::{Access, Model};
use crate::project::{Error, ErrorKind};
use crate::report::{Edit, FileReport, Likeness, Problem, ProblemKey, Unrepaired, only_a_guess, pair};

/// It takes another round when a restored object misses another, when a dangling link comes to name a
/// new object, or when one edit of a metamodel calls for the next.
const MAX_ROUNDS: usize = 20;

/// Works out the new texts of a unit. If that fails, each of its targets is reported as failed.
pub(super) fn repair(
    mut loaded: Loaded,
    findings: Vec<Finding>,
    mut advisories: Vec<Vec<Problem>>,
    options: Repair,
) -> Outcome {
    let mut reports = reports::blank_reports(&loaded);
    let mut outcome = Outcome::default();
    match run_rounds(&mut loaded, findings, options, &mut reports, &mut advisories)
        .inspect(|texts| preview_guesses(&mut loaded, texts, options, &mut reports))
        .and_then(|texts| splice::rewrites(&loaded, texts, options))
    {
        Ok(rewrites) => {
            for (report, mut own) in reports.iter_mut().zip(advisories).filter(|(_, own)| !own.is_empty()) {
                report.problems.append(&mut own);
                report.problems.sort_by_key(|problem| (problem.line, problem.column));
            }
            outcome.batches.extend((!rewrites.is_empty()).then_some(rewrites));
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

/// Returns the final text of each file, and brings the `advisories` of each up to date with it.
fn run_rounds(
    loaded: &mut Loaded,
    mut findings: Vec<Finding>,
    options: Repair,
    reports: &mut [FileReport],
    advisories: &mut Vec<Vec<Problem>>,
) -> Result<Vec<Arc<String>>, Error> {
    // A dry run reports what is left at its place in the old text, so later rounds must not replace that.
    let (mut is_first, mut has_guessed) = (true, false);
    for round in 0..MAX_ROUNDS {
        let mut result = plan::edits(loaded, &findings, options);
        // What rests on a guess is one too.
        result.journal.iter_mut().for_each(|entry| entry.is_sure &= !has_guessed);
        has_guessed |= result.journal.iter().any(|entry| !entry.is_sure);
        let changes = splice::changes(loaded);
        let old = splice::texts_of(&loaded.model);
        if changes.files.is_empty() || verify::needs_no_reload(loaded, &changes, &result) {
            verify::changed_elements(loaded, &changes)?;
            let left = reports::record_round(loaded, &findings, &result, &changes, reports);
            if is_first || !options.hypothetical {
                set_problems(reports, left);
            }
            if round > 0 && !options.hypothetical {
                *advisories = reports::advisories(loaded);
            }
            // Dropping the model first makes room for the new text.
            loaded.model = Model::new(Arc::clone(&loaded.book.meta));
            return Ok(splice::apply(old, &changes));
        }
        let texts = splice::apply(old, &changes);
        let is_partial = result.journal.iter().any(plan::takes_back_accident);
        // In these cases the text does not yet say all that the model does, so the two cannot be compared.
        let in_doubt = is_partial || loaded.model.has_doubtful_links();
        let model = verify::read_back(loaded, &texts, in_doubt)?;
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

/// Says of each problem that was left for want of a guess what that would be, or why there is none.
fn preview_guesses(loaded: &mut Loaded, texts: &[Arc<String>], options: Repair, reports: &mut [FileReport]) {
    let is_open = |problem: &Problem| problem.unrepaired.as_ref().is_some_and(|why| why.reason == Unrepaired::GUESS);
    let Some(Ok(model)) = reports.iter().flat_map(|report| &report.problems).any(is_open).then(|| loaded.reload(texts))
    else {
        return;
    };
    loaded.advance(model, true);
    let (findings, mut previews) = (causes::findings(loaded), reports::blank_reports(loaded));
    let options = Repair { guesses: Guesses::Previewed, hypothetical: true, ..options };
    if run_rounds(loaded, findings, options, &mut previews, &mut Vec::new()).is_err() {
        return;
    }
    for (report, preview) in reports.iter_mut().zip(previews) {
        let mut edits = vec![Vec::new(); preview.repaired.len()];
        for edit in preview.edits {
            edit.problem.into_iter().for_each(|index| edits[index].push(Edit { problem: None, ..edit.clone() }));
        }
        let mut keys = ProblemKey::all(&preview.repaired);
        keys.extend(ProblemKey::all(&preview.problems));
        let mut fates: Vec<Option<Unrepaired>> = edits.into_iter().map(|edits| Some(only_a_guess(edits))).collect();
        fates.extend(preview.problems.into_iter().map(|problem| problem.unrepaired));
        let partners = pair(&keys, &ProblemKey::all(&report.problems), &[Likeness::Same, Likeness::Shifted]);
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

//! Joins single changes into steps, each of which makes the invariant true of its object.

use super::choices::{Choice, Chooser, Made};
use crate::ocl::{Need, Verdict};
use crate::repair::limits::WIDTHS;
use crate::repair::obstacle::Obstacle;
use crate::repair::source::{Batch, Request, Source, Turn};
use crate::repair::state::State;
use crate::repair::step::Step;

pub struct Invariants;

impl<'a> Source<'a> for Invariants {
    fn batches(&mut self, state: &State<'a>, request: &Request<'_>) -> Result<Vec<Batch>, Obstacle> {
        let Some((id, ocl)) =
            request.task.constraint().and_then(|id| Some((id, state.book.constraints[id].ocl.as_ref()?)))
        else {
            return Ok(Vec::new());
        };
        // Where there is a translation, its rules are what is proved to end.
        let turn = if ocl.is_translated { Turn::Fallback } else { Turn::First };
        let has_rules = !state.book.remedies(id).writes.is_empty();
        Ok(Vec::from_iter(has_rules.then_some(Batch { number: 0, floor: 0, turn })))
    }

    fn steps(&mut self, state: &mut State<'a>, request: &Request<'_>, _: usize) -> Result<Vec<Step<'a>>, Obstacle> {
        let violation = request.task.violation().ok_or(Obstacle::NoRule)?;
        let (id, context, start) = (violation.constraint, violation.objects[0], state.model.mark());
        let invariant = state.book.constraints[id].invariant().ok_or(Obstacle::NoRule)?;
        let (work, cursors, looks_ahead) = Default::default();
        let mut chooser =
            Chooser { state, id, invariant, context, start, looks_ahead, work, cursors, obstacle: Obstacle::NoChange };
        let needs = chooser.needs();
        chooser.looks_ahead = chooser.work < WIDTHS.quick_invariant;
        let first = needs.first().ok_or(Obstacle::NoChange)?;
        let (mut steps, width) = (Vec::<Step<'a>>::new(), if chooser.looks_ahead { WIDTHS.first_changes } else { 1 });
        for choice in chooser.choices(first, &Made::default()).into_iter().take(WIDTHS.first_changes) {
            let step = complete(&mut chooser, choice, &needs);
            chooser.state.model.roll_back(start);
            steps.extend(step.filter(|step| steps.iter().all(|known| known.ops != step.ops)));
            if steps.len() == width {
                break;
            }
        }
        steps.sort_by_key(Step::weight);
        match steps.is_empty() {
            true if chooser.is_spent() => Err(Obstacle::Budget),
            true => Err(chooser.obstacle),
            false => Ok(steps),
        }
    }
}

/// Makes a first change and then the best for each need, until the invariant is true. The caller rolls back.
fn complete<'a>(chooser: &mut Chooser<'_, 'a>, first: Choice<'a>, needs: &[Need<'a>]) -> Option<Step<'a>> {
    let (mut step, mut made) =
        (Step { ops: Vec::new(), rules: Vec::new(), cost: 0, harm: 0, ..first.step.clone() }, Made::default());
    let (mut next, mut needs) = (Some(first), needs.to_vec());
    for _ in 0..WIDTHS.invariant_rounds {
        for need in &needs {
            let is_gone =
                |chooser: &Chooser<'_, 'a>| need.iter().any(|failure| failure.is_of_the_deleted(chooser.state.model));
            if next.is_none()
                && (is_gone(chooser)
                    || need.iter().any(|own| chooser.measure(|model, memory| own.gap(model, memory)) == 0.0))
            {
                continue;
            }
            let choice = next.take().or_else(|| chooser.choices(need, &made).into_iter().next())?;
            made.note(chooser.state.model, &choice);
            choice.step.ops.iter().for_each(|op| chooser.state.model.apply(op));
            chooser.measure(|model, memory| need[choice.failure].settle(model, memory));
            step.append(choice.step);
        }
        let (invariant, context) = (chooser.invariant, chooser.context);
        match chooser.measure(|model, memory| invariant.verdict(model, memory, context)) {
            Verdict::True => return Some(step),
            verdict if verdict.is_violation() && !chooser.is_spent() => needs = chooser.needs(),
            _ => return None,
        }
    }
    None
}

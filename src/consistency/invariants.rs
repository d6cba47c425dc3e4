//! Evaluates the OCL invariants on all the objects under repair.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::constraint::{ConstraintId, ConstraintSet, Violation};
use crate::model::{Access, Model};
use crate::ocl::{Memory, Verdict};

/// The steps for one invariant on a whole model, and how many more for each object.
const BUDGET: (usize, usize) = (20_000_000, 1_000);
/// An invariant that has run out of its budget at so many objects is not tried on the rest.
pub const EXHAUSTIONS: usize = 3;

/// The invariants that gave no verdict on some object, with each reason.
pub type Undecided = BTreeSet<(ConstraintId, Verdict)>;

/// The violations of the advisory invariants, or of the others.
pub fn evaluate_invariants(model: &Model, constraints: &ConstraintSet, advisory: bool) -> (Vec<Violation>, Undecided) {
    let is_chosen = |id: &ConstraintId| constraints[*id].ocl.as_ref().is_some_and(|ocl| ocl.is_advisory == advisory);
    let ids: Vec<ConstraintId> = constraints.ids().filter(is_chosen).collect();
    let evaluate = |&id: &ConstraintId| evaluate(model, constraints, id);
    let results: Vec<_> = match model.next_id().index() > 1 << 14 {
        true => ids.par_iter().map(evaluate).collect(),
        false => ids.iter().map(evaluate).collect(),
    };
    let (violations, undecided): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    (violations.concat(), undecided.into_iter().flatten().collect())
}

fn evaluate(model: &Model, constraints: &ConstraintSet, id: ConstraintId) -> (Vec<Violation>, Undecided) {
    let (mut violations, mut undecided, mut memory) = (Vec::new(), Undecided::new(), Memory::default());
    let Some(invariant) = constraints[id].invariant() else { return (violations, undecided) };
    let (limit, mut exhaustions) = (BUDGET.0 + BUDGET.1 * model.next_id().index(), 0);
    for object in model.instances(invariant.class).filter(|&object| model.resource_of(object).access == Access::Repair)
    {
        let is_spent = exhaustions >= EXHAUSTIONS || memory.work > limit;
        match if is_spent { Verdict::OverBudget } else { invariant.verdict(model, &mut memory, object) } {
            Verdict::True => {}
            verdict if verdict.is_violation() => violations.push(Violation::at(id, object)),
            verdict => {
                exhaustions += usize::from(verdict == Verdict::OverBudget);
                undecided.insert((id, verdict));
            }
        }
    }
    (violations, undecided)
}

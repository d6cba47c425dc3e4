//! The match for the rule that deletes the violating object.

use super::harm::of_lost_links;
use crate::ecore::FeatureId;
use crate::graph::Argument;
use crate::model::{Kind, ObjectId};
use crate::repair::cost::Cost;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_delete, stays_in_named_files};
use crate::repair::source::Request;
use crate::repair::state::State;
use crate::repair::step::Step;

/// A person may choose it, and costs that put deleting below creating. Otherwise only a relationship goes.
pub fn is_considered(state: &State<'_>, request: &Request<'_>) -> bool {
    let Some(violation) = request.task.violation().filter(|_| request.task.site == 0) else { return false };
    let Some(&object) = violation.objects.first() else { return false };
    let costs = &state.settings.costs;
    let lost_end = request.task.finding.feature(&state.book.constraints).or_else(|| {
        let (_, bounds) = state.book.constraints[violation.constraint].counts()?;
        Some(bounds.first()?.feature())
    });
    !state.model.is_new(object)
        && state.model[object].feature != FeatureId::ROOTS
        && (request.offering
            || costs.delete < costs.create
            || lost_end.is_some_and(|end| is_relationship(state, object, end)))
        && state.book.deletion(violation.constraint).is_some()
}

/// Whether an object is little more than its links: the one that it has lost, and another required one.
fn is_relationship(state: &State<'_>, object: ObjectId, lost: FeatureId) -> bool {
    let (model, meta) = (&*state.model, &*state.book.meta);
    let is_end = |feature: FeatureId| {
        let declared = &meta[feature];
        declared.is_reference()
            && !declared.is_many()
            && !declared.containment
            && !declared.container
            && !declared.computed
    };
    let is_other_end = |&end: &FeatureId| {
        end != lost
            && is_end(end)
            && state.book.constraints.lower(end) > 0
            && model.written(object, end).iter().any(|link| link.target().is_some())
    };
    is_end(lost)
        && meta[model[object].class].features.iter().any(is_other_end)
        && model.children(object).next().is_none()
}

pub fn steps<'a>(state: &mut State<'a>, request: &Request<'_>) -> Result<Vec<Step<'a>>, Obstacle> {
    let (model, costs) = (&*state.model, &state.settings.costs);
    let violation = request.task.violation().ok_or(Obstacle::NoRule)?;
    let rule = &state.book.deletion(violation.constraint).ok_or(Obstacle::NoRule)?.rule;
    let (object, mut step) = (violation.objects[0], Step { is_shortcut: true, ..Step::new(Vec::new()) });
    step.extend(rule.ops(model, &violation.objects, &Argument::None).ok_or(Obstacle::NoRule)?, Some(rule));
    if can_delete(state, object).is_err() || step.ops.iter().any(|op| stays_in_named_files(model, op).is_err()) {
        return Ok(Vec::new());
    }
    // It is not there for being surplus, so what it states is lost too.
    let is_stated = |feature: FeatureId| feature != FeatureId::XMI_ID && !model.meta[feature].is_id;
    let subtree = model.subtree(object);
    let values = subtree.iter().flat_map(|&inner| model.slots(inner).flatten());
    let values = values.filter(|value| value.kind == Kind::Text && is_stated(value.feature)).count();
    step.cost = costs.of(model, &step.ops) + values as Cost * Cost::from(costs.remove);
    step.harm = of_lost_links(state, object);
    Ok(vec![step])
}

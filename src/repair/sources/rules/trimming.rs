//! Matches for the trimming rules.

use super::count::Count;
use crate::conflict::Kind;
use crate::consistency::emf_drops;
use crate::ecore::{FeatureId, XmlKind};
use crate::graph::Argument;
use crate::model::{self, Form, ObjectId, Op, Value};
use crate::repair::limits::WIDTHS;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_change_values, can_delete, may_link};
use crate::repair::places::other_places;
use crate::repair::pools::{Query, Want};
use crate::repair::state::State;
use crate::repair::step::Step;

type Steps<'a> = Result<Vec<Step<'a>>, Obstacle>;

/// The steps that `trim` finds for each value that could go.
pub fn steps<'a>(
    state: &mut State<'a>,
    count: &Count<'a, '_>,
    trim: fn(&mut State<'a>, &Count<'a, '_>, Value) -> Steps<'a>,
) -> Steps<'a> {
    if !state.book.meta[count.feature].is_reference() {
        can_change_values(&state.book.meta, count.feature)?;
    }
    let surplus = surplus(state, count);
    if surplus.is_empty() {
        return Err(Obstacle::NotUnderstood("links that cannot be followed"));
    }
    let (mut steps, mut obstacle) = (Vec::new(), Obstacle::NoRule);
    for value in surplus {
        match trim(state, count, value) {
            Ok(found) => steps.extend(found),
            Err(reason) => obstacle = obstacle.or(reason),
        }
    }
    if steps.is_empty() { Err(obstacle) } else { Ok(steps) }
}

/// Removes a value or a link, or deletes a child.
pub fn removals<'a>(state: &mut State<'a>, count: &Count<'a, '_>, value: Value) -> Steps<'a> {
    let (model, declared) = (&*state.model, &state.book.meta[count.feature]);
    let step = match value.target() {
        None if !declared.is_reference() => count.step_with(model, Kind::Discard, &[], &Argument::Value(value)),
        // A null is no edge of the graph, so it takes a cure.
        None => Some(Step::of(Op::Drop { object: count.subject, value })),
        Some(target) if target == count.subject => count.step(model, Kind::Unloop, &[]),
        Some(target) if !declared.containment => count.step(model, Kind::Unlink, &[target]),
        Some(child) => {
            is_nested(&value).and_then(|()| can_delete(state, child))?;
            count.step(model, Kind::DeleteChild, &[child])
        }
    };
    Ok(Vec::from_iter(step))
}

fn is_nested(child: &Value) -> Result<(), Obstacle> {
    if child.kind == model::Kind::Child {
        Ok(())
    } else {
        Err(Obstacle::NotUnderstood("a child that is stored elsewhere"))
    }
}

pub fn moves<'a>(state: &mut State<'a>, count: &Count<'a, '_>, value: Value) -> Steps<'a> {
    let child = value.target().ok_or(Obstacle::NoRule)?;
    is_nested(&value)?;
    let places = other_places(state, child, count.offering)?;
    let steps = places.into_iter().filter_map(|(host, home)| match host == count.subject {
        true => count.step(state.model, Kind::Move { home, inside: true }, &[child]),
        false => count.step(state.model, Kind::Move { home, inside: false }, &[child, host]),
    });
    Ok(steps.collect())
}

/// Gives a surplus link to an object that lacks one.
pub fn hand_overs<'a>(state: &mut State<'a>, count: &Count<'a, '_>, value: Value) -> Steps<'a> {
    let (model, meta, object, reference) = (&*state.model, &*state.book.meta, count.subject, count.feature);
    let target = value.target().ok_or(Obstacle::NoRule)?;
    // Where the ends disagree, one of them is simply wrong.
    let is_half = |at, end, other| model.position(at, &Value::link(end, other, Form::Implied)).is_some();
    let disagrees = |end: FeatureId| {
        meta[reference].is_saved()
            && meta[end].is_saved()
            && (is_half(object, reference, target) || is_half(target, end, object))
    };
    if model.is_known(target) && meta[reference].opposite.is_some_and(disagrees) {
        return Ok(Vec::new());
    }
    let query =
        Query::beside(model, object, meta.source_class(reference), Want::need(&state.book.constraints, reference));
    let accept = |other| other != target && may_link(model, other, reference, target);
    let others = state.pools.sample(model, query, object, count.width(), accept);
    Ok(others.into_iter().filter_map(|other| count.step(model, Kind::HandOver, &[target, other])).collect())
}

/// The values that could go, those that EMF would lose by itself first.
fn surplus(state: &State<'_>, count: &Count<'_, '_>) -> Vec<Value> {
    let (model, object, feature) = (&*state.model, count.subject, count.feature);
    let declared = &model.meta[feature];
    let removable = |value: &&Value| !value.is_broken() && !value.is_obscure();
    let mut values: Vec<Value> =
        model.values(object, feature).iter().rev().filter(removable).take(WIDTHS.surplus).copied().collect();
    if !declared.is_many() {
        // The only value that is known to be good does not give way to one that may be garbled.
        if values.len() == 1 && declared.is_reference() && model.overflows(object, feature) {
            return Vec::new();
        }
        // EMF keeps the value that it assigns last, and assigns forward links after the others.
        values.reverse();
        values.sort_by_key(|value| value.kind == model::Kind::Link && value.target() > Some(object));
    }
    if model.resource_of(object).habits.xml_names && declared.xml.kind != XmlKind::Unspecified {
        // EMF refuses an element where an attribute belongs, and the reverse.
        values.sort_by_key(|value| (value.form == Form::Attribute) == (declared.xml.kind == XmlKind::Attribute));
    }
    if let Some(opposite) = declared.opposite.filter(|_| !declared.containment) {
        let is_lost = |value: &Value, other: ObjectId| match value.form {
            Form::Implied => declared.is_saved() && emf_drops(model, other, opposite, object),
            _ => {
                model.position(other, &Value::link(opposite, object, Form::Implied)).is_some()
                    && emf_drops(model, object, feature, other)
            }
        };
        let overflows = |other| state.book.constraints.overflows(model, other, opposite);
        values.sort_by_key(|value| value.target().map(|other| (!is_lost(value, other), !overflows(other))));
    }
    // A list is often made from the required single ends, and then not kept up.
    if !declared.is_many() && declared.lower > 0 && declared.opposite.is_some_and(|list| model.meta[list].is_many()) {
        values.sort_by_key(|value| value.form != Form::Implied);
    }
    if declared.containment && values.len() > 1 {
        let cost = |child| state.settings.costs.of(model, &[Op::Delete { object: child }]);
        values.sort_by_cached_key(|value| value.target().map(cost));
    }
    values
}

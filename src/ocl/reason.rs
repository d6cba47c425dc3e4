//! Says why an invariant is not true, and which value to look at.

use super::evaluation::{Evaluator, Memory, show};
use super::expression::{Expression, Node};
use super::failure::{Aim, Failure, Role};
use super::invariant::{Invariant, Verdict};
use super::needs::{Scope, needs};
use super::value::{Stop, Value};
use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId};

/// A longer piece of an expression is cut short.
const LONGEST: usize = 100;

pub struct Reason {
    pub verdict: Verdict,
    /// The invariant's own message.
    pub message: Option<String>,
    /// The part that fails, with the values in it.
    pub text: String,
    pub slot: Option<(ObjectId, FeatureId)>,
}

type Label<'l> = &'l mut dyn FnMut(ObjectId) -> String;

/// Double quotes are left to the labels of objects.
fn quoted(expression: &Expression) -> String {
    let text = expression.text().replace('"', "\u{201D}");
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

impl Reason {
    /// `label` is asked for each object that has a part in the failure.
    pub fn of(invariant: &Invariant, model: &Model, memory: &mut Memory, object: ObjectId, label: Label<'_>) -> Self {
        let mut reason = Self {
            verdict: invariant.verdict(model, memory, object),
            message: own_message(invariant, model, memory, object),
            text: String::new(),
            slot: None,
        };
        let needs = needs(invariant, model, memory, object, Scope::First);
        // In `x = null or x > 0`, it is the second part that says what is wrong with the value.
        let rank = |own: &&Failure<'_>| (own.role == Role::Premise, own.tests_for_absence());
        let Some(failure) = needs.first().and_then(|need| need.iter().min_by_key(rank)) else { return reason };
        reason.slot = culprit(failure, model, memory);
        reason.text = describe(failure, &mut failure.evaluator(model, memory, None), label);
        // Within an iteration, the text alone does not say which element it is about.
        let elements = failure.expression.free_variables().into_iter().max().map(|slot| &failure.frame[slot]);
        if let Some(&Ok(Value::Object(element))) = elements
            && element != object
            && !reason.text.contains(&label(element))
        {
            reason.text += &format!(" for {}", label(element));
        }
        reason
    }
}

fn own_message(invariant: &Invariant, model: &Model, memory: &mut Memory, object: ObjectId) -> Option<String> {
    let mut evaluator = invariant.evaluator(model, memory, object);
    let expression = match &invariant.message {
        Some(body) => {
            evaluator.enter(body, [Value::Object(object)]);
            &body.expression
        }
        None => invariant.tuple_part("message")?,
    };
    Some(evaluator.value(expression).ok()?.text().ok()?.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The value to point at: one that is missing if the failure has no value, else an attribute, and the later object's.
fn culprit(failure: &Failure<'_>, model: &Model, memory: &mut Memory) -> Option<(ObjectId, FeatureId)> {
    let is_invalid = failure.evaluator(model, memory, None).value(failure.expression).is_err();
    let mut slots = failure.trace(model, memory).slots;
    slots.retain(|&(_, feature)| !feature.is_stand_in());
    let is_missing = |&(object, feature): &(ObjectId, FeatureId)| {
        !model.meta[feature].is_many() && model.count(object, feature) == 0
    };
    let missing = slots.iter().copied().find(is_missing).filter(|_| is_invalid);
    let is_of_a_list = failure.expression.all().iter().any(|part| matches!(part.node, Node::Iterate(_)));
    let attribute = slots.iter().copied().find(|slot| !model.meta[slot.1].is_reference() && !is_of_a_list);
    let first = attribute.or(slots.first().copied());
    let later = slots.iter().copied().filter(|slot| Some(slot.1) == attribute.map(|own| own.1)).max();
    missing.or(later).or(first)
}

fn describe(failure: &Failure<'_>, evaluator: &mut Evaluator<'_>, label: Label<'_>) -> String {
    let (model, expression) = (evaluator.model, failure.expression);
    let value = evaluator.value(expression);
    if let (Aim::Fresh { elements: [first, own], .. }, Ok(value)) = (&failure.aim, &value) {
        let [value, first, own] = [value, first, own].map(|own| show(model, own, label));
        return format!("{} must be unique, but is {value} for {first} and for {own}", quoted(expression));
    }
    // What has no value is explained by the innermost part that has none.
    let mut cause = expression;
    while let Some(inner) = operands(cause).into_iter().find(|part| evaluator.value(part) == Err(Stop::Invalid)) {
        cause = inner;
    }
    let state = value.map_or_else(|_| "invalid".to_owned(), |value| show(model, &value, label));
    let verdict = format!("{} is {state}", quoted(expression));
    if matches!(expression.node, Node::Feature(..)) && std::ptr::eq(cause, expression) && state != "invalid" {
        return verdict;
    }
    let mut values = Vec::new();
    for operand in operands(cause) {
        if !operand.source.1.is_empty()
            && !operand.free_variables().is_empty()
            && let Ok(value) = evaluator.value(operand)
        {
            values.push(format!("{} is {}", quoted(operand), show(model, &value, label)));
        }
    }
    if values.is_empty() { verdict } else { format!("{verdict}, as {}", values.join(" and ")) }
}

/// The parts that have one value for the whole.
fn operands(expression: &Expression) -> Vec<&Expression> {
    let parts = match &expression.node {
        Node::Iterate(iteration) => vec![&iteration.source],
        Node::Let(..) | Node::If(_) | Node::Undefined(_, true) => Vec::new(),
        _ => expression.parts(),
    };
    parts.into_iter().map(|part| part.arguments_of("oclAsSet").map_or(part, |single| &single[0])).collect()
}

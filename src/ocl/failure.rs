//! One part of an invariant that lacks the value which the whole needs of it, and how far it is from that.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::evaluation::{Evaluator, Frame, Memory, Trace};
use super::expression::{Expression, Iteration, Loop, Node, Slot};
use super::invariant::Invariant;
use super::value::{Stop, Value};
use crate::graph::Comparison;
use crate::model::{Model, ObjectId};

/// The gap of what is invalid or null. Any value is nearer than that.
pub const UNDEFINED: f64 = 1e300;

#[derive(Clone)]
pub(super) enum Aim {
    Truth(bool),
    /// A value that is none of those taken. The second element has the value of the first.
    Fresh {
        taken: Rc<RefCell<FxHashSet<Value>>>,
        elements: [Value; 2],
    },
    /// A collection without this element.
    Without(Value),
}

/// What the rest of the invariant offers in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Only,
    /// Another part would do as well.
    Alternative,
    /// It only says when the invariant applies.
    Premise,
}

#[derive(Clone)]
pub struct Failure<'a> {
    pub(super) invariant: &'a Invariant,
    pub(super) context: ObjectId,
    pub(super) expression: &'a Expression,
    pub(super) frame: Frame,
    /// The `let` variables around it, whose values follow the model.
    pub(super) lets: Vec<(Slot, &'a Expression)>,
    pub(super) aim: Aim,
    pub role: Role,
    /// It asks for one more element, which a new object may become by further changes.
    pub wants_more: bool,
}

impl Failure<'_> {
    pub(super) fn evaluator<'e>(
        &'e self,
        model: &'e Model,
        memory: &'e mut Memory,
        trace: Option<Trace>,
    ) -> Evaluator<'e> {
        let mut evaluator = self.invariant.evaluator(model, memory, self.context);
        (evaluator.frame, evaluator.trace) = (self.frame.clone(), trace);
        let (mut used, mut stale) = (Vec::new(), Vec::new());
        if !self.lets.is_empty() {
            used = self.expression.free_variables();
        }
        for &(slot, value) in self.lets.iter().rev() {
            if used.contains(&slot) {
                used.extend(value.free_variables());
                stale.push((slot, value));
            }
        }
        for (slot, value) in stale.into_iter().rev() {
            evaluator.frame[slot] = evaluator.value(value);
        }
        evaluator
    }

    /// How far it is from its aim. It is 0 once that is met.
    pub fn gap(&self, model: &Model, memory: &mut Memory) -> f64 {
        let mut evaluator = self.evaluator(model, memory, None);
        let gap = match (&self.aim, evaluator.value(self.expression)) {
            (_, Err(Stop::Unknown(_) | Stop::Budget)) => return f64::INFINITY,
            (_, Err(Stop::Invalid)) => None,
            (Aim::Fresh { taken, .. }, Ok(value)) => Some(f64::from(taken.borrow().contains(&value))),
            (Aim::Without(item), Ok(value)) => value.members().ok().map(|all| f64::from(all.items.contains(item))),
            (Aim::Truth(wanted), Ok(Value::Boolean(truth))) if truth == *wanted => Some(0.0),
            (Aim::Truth(_), Ok(Value::Boolean(_))) => {
                Some(1.0 + distance(&mut evaluator, self.expression).unwrap_or(0.0))
            }
            (Aim::Truth(_), Ok(_)) => None,
        };
        gap.unwrap_or(UNDEFINED)
    }

    /// What it reads.
    pub fn trace(&self, model: &Model, memory: &mut Memory) -> Trace {
        let mut evaluator = self.evaluator(model, memory, Some(Trace::default()));
        let _ = evaluator.value(self.expression);
        evaluator.trace.unwrap_or_default()
    }

    /// The left side less the right, if it compares numbers.
    pub fn difference(&self, model: &Model, memory: &mut Memory) -> Option<f64> {
        let Node::Compare(_, sides) = &self.expression.node else { return None };
        let mut evaluator = self.evaluator(model, memory, None);
        Some(evaluator.value(&sides[0]).ok()?.number()? - evaluator.value(&sides[1]).ok()?.number()?)
    }

    /// Whether it is the absence of a value that it asks about.
    pub fn tests_for_absence(&self) -> bool {
        self.expression.all().into_iter().any(|part| {
            matches!(part.node, Node::Undefined(..) | Node::Constant(Ok(Value::Null)))
                || part.arguments_of("oclAsSet").is_some()
        })
    }

    /// Whether it is the size of a collection that it asks about.
    pub fn counts(&self) -> bool {
        let is_count = |part: &&Expression| {
            ["size", "isEmpty", "notEmpty"]
                .iter()
                .any(|name| part.arguments_of(name).is_some_and(|arguments| arguments[0].ty.kind().is_some()))
        };
        self.expression.all().iter().any(is_count) || self.expression.arguments_of("excludes").is_some()
    }

    /// Whether nothing but an empty list satisfies it, and the invariant has no other way.
    pub fn wants_none(&self) -> bool {
        let is_plain = |list: &Expression| matches!(list.node, Node::Feature(..));
        let name = if matches!(self.aim, Aim::Truth(true)) { "isEmpty" } else { "notEmpty" };
        self.role == Role::Only && self.expression.arguments_of(name).is_some_and(|arguments| is_plain(&arguments[0]))
    }

    /// The numbers and strings in it. Of a pattern, those are only the texts that it spells out whole.
    pub fn constants(&self) -> Vec<Value> {
        let all = self.expression.all();
        let patterns: Vec<&Expression> =
            all.iter().filter_map(|part| Some(&part.arguments_of("matches")?[1])).collect();
        let mut constants = Vec::new();
        for part in &all {
            match &part.node {
                Node::Constant(Ok(Value::Text(text))) if !patterns.is_empty() => {
                    let is_pattern = patterns.iter().any(|pattern| std::ptr::eq(*pattern, *part));
                    constants.extend(spelled_out(text).filter(|_| is_pattern).into_iter().flatten());
                }
                Node::Constant(Ok(value)) => constants.push(value.clone()),
                _ => {}
            }
        }
        constants
    }

    /// Whether it looks at one end of a string.
    pub fn tests_an_end(&self) -> bool {
        let is_test = |part: &&Expression| {
            ["substring", "at", "startsWith", "endsWith"].iter().any(|name| part.arguments_of(name).is_some())
        };
        let values = self.lets.iter().map(|own| own.1).chain([self.expression]);
        values.flat_map(Expression::all).any(|part| is_test(&part)) && self.expression.arguments_of("matches").is_none()
    }

    /// Whether it looks for something inside a string, which is then no value for the whole.
    pub fn searches_text(&self) -> bool {
        let is_search = |part: &&Expression| {
            let names = ["indexOf", "lastIndexOf", "characters", "tokenize"];
            names.iter().any(|name| part.arguments_of(name).is_some_and(|arguments| arguments[0].ty.kind().is_none()))
        };
        let values = self.lets.iter().map(|own| own.1).chain([self.expression]);
        values.flat_map(Expression::all).any(|part| is_search(&part))
    }

    /// Whether it asks for one exact length or number.
    pub fn is_equation(&self) -> bool {
        matches!(self.expression.node, Node::Compare(Comparison::Equal | Comparison::NotEqual, _))
    }

    /// The element that must leave a collection.
    pub fn objects_to(&self) -> Option<ObjectId> {
        if let Aim::Without(Value::Object(object)) = self.aim { Some(object) } else { None }
    }

    pub fn is_of_the_deleted(&self, model: &Model) -> bool {
        self.frame.iter().any(|value| matches!(value, Ok(Value::Object(object)) if !model.is_alive(*object)))
    }

    /// Whether some value must differ from others, so that an unused one may help.
    pub fn wants_another(&self) -> bool {
        let Aim::Truth(wanted) = self.aim else { return true };
        let all = self.expression.all();
        let has_equality = || {
            all.iter().any(|part| {
                matches!(part.node, Node::Compare(Comparison::Equal, _)) && !std::ptr::eq(*part, self.expression)
            })
        };
        match &self.expression.node {
            Node::Compare(comparison, sides) if sides[0].arguments_of("size").is_none() => {
                *comparison == if wanted { Comparison::NotEqual } else { Comparison::Equal }
            }
            Node::Iterate(iteration) if iteration.iterator == Loop::IsUnique => true,
            Node::Library(operation, _) if operation.name.contains("cludes") => {
                wanted == operation.name.starts_with("ex")
            }
            _ => !self.wants_more && has_equality(),
        }
    }

    /// Notes the value that it has been given, so that no other element gets the same.
    pub fn settle(&self, model: &Model, memory: &mut Memory) {
        if let Aim::Fresh { taken, .. } = &self.aim {
            taken.borrow_mut().extend(self.evaluator(model, memory, None).value(self.expression));
        }
    }
}

/// The texts of a pattern that is no more than a list of them.
fn spelled_out(pattern: &str) -> Option<Vec<Value>> {
    let list = pattern.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(pattern);
    let (mut texts, mut chars) = (vec![String::new()], list.chars());
    while let Some(c) = chars.next() {
        match c {
            '|' => texts.push(String::new()),
            '\\' => texts.last_mut()?.push(chars.next().filter(|next| !next.is_alphanumeric())?),
            _ if "()[]{}?*+.^$".contains(c) => return None,
            _ => texts.last_mut()?.push(c),
        }
    }
    Some(texts.into_iter().map(|text| Value::Text(text.into())).collect())
}

/// How many units a test is off by, where it counts or measures something.
fn distance(evaluator: &mut Evaluator<'_>, test: &Expression) -> Option<f64> {
    match &test.node {
        Node::Compare(_, sides) => match &evaluator.values(&sides[..]).ok()?[..] {
            [Value::Collection(own), Value::Collection(other)] => {
                let (own, other) = (own.counts(), other.counts());
                Some((own.len() + other.len() - 2 * own.keys().filter(|item| other.contains_key(*item)).count()) as f64)
            }
            [left, right] => Some((left.number()? - right.number()?).abs().min(1e200)),
            _ => None,
        },
        Node::Library(operation, arguments) => match (operation.name, &evaluator.values(arguments).ok()?[..]) {
            ("isEmpty" | "notEmpty", [all]) => Some(all.members().ok()?.items.len() as f64),
            ("includesAll" | "excludesAll", [all, sought]) => {
                let all = all.members().ok()?.counts();
                let is_wrong = |item: &&Value| all.contains_key(item) == (operation.name == "excludesAll");
                Some(sought.members().ok()?.items.iter().filter(is_wrong).count() as f64)
            }
            _ => None,
        },
        Node::Iterate(iteration) => misfits(evaluator, iteration).map(|count| count as f64),
        _ => None,
    }
}

/// How many elements speak against a quantifier.
fn misfits(evaluator: &mut Evaluator<'_>, iteration: &Iteration) -> Option<usize> {
    let source = evaluator.source(iteration).ok()?;
    let values: Vec<Value> = source.items.iter().filter_map(|item| evaluator.body_at(iteration, item).ok()).collect();
    let holding = values.iter().filter(|value| **value == Value::Boolean(true)).count();
    Some(match iteration.iterator {
        Loop::ForAll => source.items.len() - holding,
        Loop::One => holding.abs_diff(1),
        Loop::IsUnique => source.items.len() - values.iter().collect::<FxHashSet<_>>().len(),
        _ => holding,
    })
}

//! An invariant, and its verdict on an object.

use std::sync::Arc;

use super::evaluation::{Evaluator, Memory, Trace, remembering};
use super::expression::{Body, Expression, Loop, Node, Routine, TypeOperation};
use super::reads::Reads;
use super::types::Type;
use super::value::{Stop, Value};
use crate::ecore::ClassId;
use crate::model::{Model, ObjectId};

#[derive(Debug)]
pub struct Invariant {
    pub name: String,
    pub class: ClassId,
    /// What it calls its object beside `self`.
    pub variable: String,
    /// EMF runs it. It runs none whose name or delegate the metamodel does not list.
    pub is_listed: bool,
    pub reads: Reads,
    pub(super) body: Body,
    pub(super) message: Option<Body>,
    pub(super) routines: Arc<[Routine]>,
}

impl PartialEq for Invariant {
    fn eq(&self, other: &Self) -> bool {
        self.class == other.class && self.text() == other.text()
    }
}

impl Eq for Invariant {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    True,
    False,
    Null,
    Invalid,
    /// It depends on this, which emfix cannot know.
    Unknown(&'static str),
    OverBudget,
}

impl Verdict {
    /// EMF takes null and `invalid` for errors too.
    pub fn is_violation(self) -> bool {
        matches!(self, Self::False | Self::Null | Self::Invalid)
    }

    pub(super) fn of(truth: Result<Option<bool>, Stop>) -> Self {
        match truth {
            Ok(Some(true)) => Self::True,
            Ok(Some(false)) => Self::False,
            Ok(None) => Self::Null,
            Err(Stop::Invalid) => Self::Invalid,
            Err(Stop::Unknown(what)) => Self::Unknown(what),
            Err(Stop::Budget) => Self::OverBudget,
        }
    }
}

impl Invariant {
    /// Its expression, on one line.
    pub fn text(&self) -> String {
        self.body.expression.text()
    }

    pub(super) fn evaluator<'a>(&'a self, model: &'a Model, memory: &'a mut Memory, object: ObjectId) -> Evaluator<'a> {
        let mut evaluator = Evaluator::new(model, &self.routines, memory, object);
        evaluator.enter(&self.body, [Value::Object(object)]);
        evaluator
    }

    pub fn verdict(&self, model: &Model, memory: &mut Memory, object: ObjectId) -> Verdict {
        Verdict::of(self.evaluator(model, memory, object).truth(&self.body.expression))
    }

    /// The verdict, and what was read for it.
    pub fn traced(&self, model: &Model, memory: &mut Memory, object: ObjectId) -> (Verdict, Trace) {
        let mut evaluator = self.evaluator(model, memory, object);
        evaluator.trace = Some(Trace::default());
        (Verdict::of(evaluator.truth(&self.body.expression)), evaluator.trace.unwrap_or_default())
    }

    pub fn is_violated_at(&self, model: &Model, object: ObjectId) -> bool {
        model.is_alive(object) && remembering(model, |memory| self.verdict(model, memory, object)).is_violation()
    }

    /// The part of this name, if the invariant is written as `Tuple{message = …, status = …}.status`.
    pub(super) fn tuple_part(&self, name: &str) -> Option<&Expression> {
        let Node::Part(tuple, _) = &self.body.expression.node else { return None };
        let (Node::Tuple(parts), Type::Tuple(types)) = (&tuple.node, &tuple.ty) else { return None };
        parts.get(types.iter().position(|part| part.0 == name)?)
    }

    /// The test, if it has one, that an object is not in its own closure. In Pivot it always is.
    pub fn hopeless_closure(&self) -> Option<String> {
        fn variable(expression: &Expression) -> Option<usize> {
            match &expression.node {
                Node::Variable(slot) => Some(*slot),
                Node::Typed(TypeOperation::AsType, inner, _) => variable(inner),
                Node::Collection(_, items) if items.len() == 1 => variable(&items[0].0),
                _ => variable(&expression.unconverted().arguments_of("oclAsSet")?[0]),
            }
        }
        let is_hopeless = |part: &&Expression| {
            let test = if let Node::Not(inner) = &part.node {
                inner.arguments_of("includes")
            } else {
                part.arguments_of("excludes")
            };
            let Some([source, sought]) = test else { return false };
            matches!(&source.unconverted().node, Node::Iterate(closure)
                if closure.iterator == Loop::Closure && variable(sought).is_some_and(|own| variable(&closure.source) == Some(own)))
        };
        self.body.expression.all().into_iter().find(is_hopeless).map(Expression::text)
    }
}

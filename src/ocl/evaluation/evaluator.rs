//! Walks the typed tree.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use super::memory::{Answer, LARGE, Memory, Question};
use super::navigation::{self, Trace};
use super::typed;
use crate::ecore::FeatureId;
use crate::graph::Comparison;
use crate::model::{Model, ObjectId, ResourceId};
use crate::ocl::expression::{Body, Connective, Expression, Node, Operation, Routine};
use crate::ocl::types::Kind;
use crate::ocl::value::{Collection, Outcome, Stop, Value};

/// The steps of one evaluation, and how many more for each object of the model.
const BUDGET: (usize, usize) = (2_000_000, 200);
/// How deep expressions may nest, through all calls.
const MAX_DEPTH: usize = 2_000;
/// The most compared values that a trace keeps.
const COMPARED: usize = 64;

/// The value of each variable of one body.
pub type Frame = SmallVec<[Outcome; 8]>;

pub struct Evaluator<'a> {
    pub model: &'a Model,
    pub routines: &'a [Routine],
    pub(super) memory: &'a mut Memory,
    /// The file of the object that the invariant is about.
    home: ResourceId,
    pub frame: Frame,
    /// The count of work at which the budget is spent.
    limit: usize,
    depth: usize,
    pub trace: Option<Trace>,
}

/// A truth value, null, or why there is neither.
pub(super) type Truth = Result<Option<bool>, Stop>;

/// What is left of two undecided operands: no verdict comes before `invalid`, and that before null.
pub(super) fn weaker(first: Truth, second: Truth) -> Truth {
    match (first, second) {
        (Err(first), Err(second)) => Err(first.max(second)),
        (Err(stop), _) | (_, Err(stop)) => Err(stop),
        (Ok(first), Ok(second)) => Ok(second.and(first)),
    }
}

pub(super) fn of_truth(truth: Truth) -> Outcome {
    truth.map(|truth| truth.map_or(Value::Null, Value::Boolean))
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, routines: &'a [Routine], memory: &'a mut Memory, context: ObjectId) -> Self {
        memory.evaluation += 1;
        let (home, limit) = (model[context].resource, memory.work + BUDGET.0 + BUDGET.1 * model.next_id().index());
        Self { model, routines, memory, home, frame: Frame::new(), limit, depth: 0, trace: None }
    }

    /// Makes a body's variables the current ones, and returns those that were.
    pub fn enter(&mut self, body: &Body, arguments: impl IntoIterator<Item = Value>) -> Frame {
        let mut frame: Frame = arguments.into_iter().map(Ok).collect();
        frame.resize(body.slots, Ok(Value::Null));
        std::mem::replace(&mut self.frame, frame)
    }

    pub(super) fn spend(&mut self, amount: usize) -> Result<(), Stop> {
        self.memory.work += amount;
        if self.memory.work > self.limit { Err(Stop::Budget) } else { Ok(()) }
    }

    pub fn value(&mut self, expression: &Expression) -> Outcome {
        self.spend(1)?;
        match &expression.node {
            Node::Variable(slot) => self.frame[*slot].clone(),
            Node::Constant(constant) => constant.clone(),
            _ if self.depth == MAX_DEPTH => self.spend(self.limit).and(Err(Stop::Budget)),
            _ => {
                self.depth += 1;
                let value = self.compound(expression);
                self.depth -= 1;
                value
            }
        }
    }

    pub fn truth(&mut self, expression: &Expression) -> Truth {
        match self.value(expression)? {
            Value::Boolean(truth) => Ok(Some(truth)),
            Value::Null => Ok(None),
            _ => Err(Stop::Invalid),
        }
    }

    fn object(&mut self, expression: &Expression) -> Result<ObjectId, Stop> {
        if let Value::Object(object) = self.value(expression)? { Ok(object) } else { Err(Stop::Invalid) }
    }

    fn compound(&mut self, expression: &Expression) -> Outcome {
        let model = self.model;
        match &expression.node {
            Node::Variable(_) | Node::Constant(_) => self.value(expression),
            Node::Feature(source, feature) => match self.object(source)? {
                holder if model.is_a(holder, model.meta[*feature].owner) => self.read(holder, *feature),
                _ => Err(Stop::Invalid),
            },
            Node::Container(source) => {
                let child = self.object(source)?;
                self.trace.iter_mut().for_each(|trace| trace.slots.push((child, FeatureId::ROOTS)));
                navigation::container(model, child)
            }
            Node::Opposite(source, _) | Node::Contents(source) => {
                let object = self.object(source)?;
                self.trace.iter_mut().for_each(|trace| trace.is_incomplete = true);
                let found = match expression.node {
                    Node::Opposite(_, reference) => navigation::opposite(model, object, reference)?,
                    _ => navigation::contents(model, object)?,
                };
                self.spend(found.weight()).map(|()| found)
            }
            Node::AllInstances(class) => {
                self.trace.iter_mut().for_each(|trace| trace.extents.push(*class));
                navigation::all_instances(model, self.memory, self.home, *class)
            }
            Node::Part(source, index) => match self.value(source)? {
                Value::Tuple(parts) => parts.items.get(*index).cloned().ok_or(Stop::Invalid),
                _ => Err(Stop::Invalid),
            },
            Node::Call(candidates, arguments) => self.call(candidates, arguments),
            Node::Library(operation, arguments) => self.operation(operation, arguments),
            Node::Compare(comparison, sides) => self.compare(*comparison, sides),
            Node::Logic(connective, sides) => of_truth(self.logic(*connective, sides)),
            Node::Not(inner) => of_truth(self.truth(inner).map(|truth| truth.map(|truth| !truth))),
            Node::Undefined(inner, only_invalid) => match self.value(inner) {
                Err(Stop::Invalid) => Ok(Value::Boolean(true)),
                other => other.map(|value| Value::Boolean(!only_invalid && value == Value::Null)),
            },
            Node::Typed(operation, source, ty) => typed::apply(model, *operation, self.value(source)?, ty),
            Node::Iterate(iteration) => self.source(iteration).and_then(|source| self.iterate(iteration, &source).0),
            Node::If(parts) => {
                let condition = self.truth(&parts[0])?.ok_or(Stop::Invalid)?;
                self.value(&parts[if condition { 1 } else { 2 }])
            }
            Node::Let(slot, parts) => {
                self.frame[*slot] = self.value(&parts[0]);
                self.value(&parts[1])
            }
            Node::Collection(kind, items) => self.literal(*kind, items),
            Node::Tuple(parts) => Value::tuple(self.values(parts)?.into_vec()),
        }
    }

    fn read(&mut self, holder: ObjectId, feature: FeatureId) -> Outcome {
        self.trace.iter_mut().for_each(|trace| trace.slots.push((holder, feature)));
        navigation::feature(self.model, self.memory, holder, feature)
    }

    /// All are evaluated even after one is invalid, so that a trace has all that is missing.
    pub fn values(&mut self, expressions: &[Expression]) -> Result<SmallVec<[Value; 3]>, Stop> {
        let (mut values, mut stop) = (SmallVec::new(), None);
        for expression in expressions {
            match self.value(expression) {
                Ok(value) => values.push(value),
                Err(own) => stop = stop.max(Some(own)),
            }
        }
        stop.map_or(Ok(values), Err)
    }

    pub(super) fn note_compared(&mut self, values: &[Value]) {
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.compared.len() < COMPARED) {
            trace.compared.extend_from_slice(values);
        }
    }

    fn compare(&mut self, comparison: Comparison, sides: &[Expression; 2]) -> Outcome {
        let sides = match [self.value(&sides[0]), self.value(&sides[1])] {
            [Ok(left), Ok(right)] => [left, right],
            [left, right] => return Err(left.err().max(right.err()).unwrap_or(Stop::Invalid)),
        };
        self.note_compared(&sides);
        self.spend(sides[0].weight().min(sides[1].weight()))?;
        let is = |test: fn(Ordering) -> bool| sides[0].order(&sides[1]).map(test);
        Ok(Value::Boolean(match comparison {
            Comparison::Equal => sides[0] == sides[1],
            Comparison::NotEqual => sides[0] != sides[1],
            Comparison::Less => is(Ordering::is_lt)?,
            Comparison::LessOrEqual => is(Ordering::is_le)?,
            Comparison::Greater => is(Ordering::is_gt)?,
            Comparison::GreaterOrEqual => is(Ordering::is_ge)?,
        }))
    }

    fn logic(&mut self, connective: Connective, sides: &[Expression; 2]) -> Truth {
        let left = self.truth(&sides[0]);
        let Some((decisive, result)) = connective.decisive() else {
            let right = self.truth(&sides[1]);
            return weaker(left, right).map(|both| both.map(|_| left != right));
        };
        if left == Ok(Some(decisive[0])) {
            return Ok(Some(result));
        }
        let right = self.truth(&sides[1]);
        if right == Ok(Some(decisive[1])) {
            Ok(Some(result))
        } else {
            weaker(left, right).map(|both| both.map(|_| !result))
        }
    }

    fn literal(&mut self, kind: Kind, expressions: &[(Expression, Option<Expression>)]) -> Outcome {
        let mut items = Vec::new();
        for (first, last) in expressions {
            let first = self.value(first)?;
            let Some(last) = last else {
                items.push(first);
                continue;
            };
            let (first, last) = (first.integer()?, self.value(last)?.integer()?);
            self.spend(last.saturating_sub(first).clamp(0, 1 << 30) as usize)?;
            items.extend((first..=last).map(Value::Integer));
        }
        Value::collection(kind, items)
    }

    /// The routine that a call means for its source, and whether its body is used. A stored value replaces a derivation.
    pub fn routine(&self, candidates: &[usize], source: &Value) -> Result<(usize, bool), Stop> {
        let (model, all, &Value::Object(object)) = (self.model, self.routines, source) else {
            return Err(Stop::Invalid);
        };
        let own = candidates.iter().copied().filter(|&index| model.is_a(object, all[index].class));
        let rank = |&index: &usize| (model.meta[all[index].class].supertypes.count_ones(..), all[index].body.is_some());
        let index = own.max_by_key(rank).ok_or(Stop::Invalid)?;
        let is_stored = |feature: FeatureId| !model.meta[feature].computed && !model.values(object, feature).is_empty();
        Ok((index, !all[index].feature.is_some_and(is_stored)))
    }

    fn call(&mut self, candidates: &[usize], arguments: &[Expression]) -> Outcome {
        let arguments = self.values(arguments)?;
        let (index, is_used) = self.routine(candidates, &arguments[0])?;
        let routine = &self.routines[index];
        let value = match (routine.body.as_ref().filter(|_| is_used), routine.feature, &arguments[0]) {
            (Some(body), ..) => {
                let outer = self.enter(body, arguments);
                let value = self.value(&body.expression);
                self.frame = outer;
                value?
            }
            (None, Some(feature), &Value::Object(holder)) => self.read(holder, feature)?,
            _ => return Err(Stop::Unknown("an operation without a body in OCL")),
        };
        match (routine.result.kind(), &value) {
            (Some(kind), Value::Collection(own)) if kind != own.kind && kind != Kind::Collection => {
                self.spend(own.weight).and_then(|()| Value::collection(kind, own.items.clone()))
            }
            (None, _) | (_, Value::Collection(_)) => Ok(value),
            (Some(kind), single) => {
                Value::distinct(kind, Vec::from_iter((*single != Value::Null).then(|| single.clone())))
            }
        }
    }

    /// What was worked out from a large collection before, or else what `work` gives.
    pub(super) fn once(
        &mut self,
        question: Question,
        source: &Arc<Collection>,
        work: impl FnOnce(&mut Self) -> Answer,
    ) -> Answer {
        if let Some((answer, is_earlier)) = self.memory.recall(question, source) {
            self.trace.iter_mut().for_each(|trace| trace.is_incomplete |= is_earlier);
            return answer;
        }
        let answer = work(self);
        self.memory.remember(self.model, question, source, answer.clone());
        answer
    }

    fn operation(&mut self, operation: &'static Operation, arguments: &[Expression]) -> Outcome {
        let arguments = self.values(arguments)?;
        let is_search = matches!(operation.name, "includes" | "excludes" | "includesAll" | "excludesAll");
        if is_search || operation.name == "equalsIgnoreCase" {
            self.note_compared(&arguments);
        }
        let apply = |this: &mut Self| {
            this.spend(arguments.iter().map(Value::weight).sum())?;
            (operation.apply)(&arguments).and_then(|value| this.spend(value.weight()).map(|()| value))
        };
        let Value::Collection(source) = &arguments[0] else { return apply(self) };
        let answer = match operation.name {
            "size" | "isEmpty" | "notEmpty" | "first" | "last" | "at" => return (operation.apply)(&arguments),
            _ if source.items.len() < LARGE => return apply(self),
            _ if is_search => self.once(Question::Operation("includes"), source, |this| {
                this.memory.work += source.weight;
                Answer::Members(Arc::new(source.items.iter().cloned().collect()))
            }),
            name if arguments.len() == 1 => {
                self.once(Question::Operation(name), source, |this| Answer::Value(apply(this), None))
            }
            _ => return apply(self),
        };
        match answer {
            Answer::Members(members) => {
                self.spend(arguments[1].weight())?;
                let sought =
                    if operation.name.ends_with("All") { &arguments[1].members()?.items } else { &arguments[1..] };
                Ok(Value::Boolean(sought.iter().all(|item| members.contains(item) == operation.name.starts_with("in"))))
            }
            Answer::Value(value, _) => value,
            Answer::Index(_) => apply(self),
        }
    }
}

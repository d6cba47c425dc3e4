//! Walks the typed tree.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::library::flatten_into;
use super::memory::{Answer, Index, LARGE, Memory, Question};
use super::navigation::{self, Trace};
use super::typed;
use crate::ecore::FeatureId;
use crate::graph::Comparison;
use crate::model::{Model, ObjectId, ResourceId};
use crate::ocl::expression::{Body, Connective, Expression, Iteration, Loop, Node, Operation, Routine};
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

/// An iteration's value, and the positions of the elements that decided it. Only `isUnique` has two that differ.
type Decided = (Outcome, Option<[usize; 2]>);

pub struct Evaluator<'a> {
    pub model: &'a Model,
    pub routines: &'a [Routine],
    memory: &'a mut Memory,
    /// The file of the object that the invariant is about.
    home: ResourceId,
    pub frame: Frame,
    /// The count of work at which the budget is spent.
    limit: usize,
    depth: usize,
    pub trace: Option<Trace>,
}

/// A truth value, null, or why there is neither.
type Truth = Result<Option<bool>, Stop>;

/// What is left of two undecided operands: no verdict comes before `invalid`, and that before null.
fn weaker(first: Truth, second: Truth) -> Truth {
    match (first, second) {
        (Err(first), Err(second)) => Err(first.max(second)),
        (Err(stop), _) | (_, Err(stop)) => Err(stop),
        (Ok(first), Ok(second)) => Ok(second.and(first)),
    }
}

fn of_truth(truth: Truth) -> Outcome {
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

    fn spend(&mut self, amount: usize) -> Result<(), Stop> {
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

    fn note_compared(&mut self, values: &[Value]) {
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
    fn once(&mut self, question: Question, source: &Arc<Collection>, work: impl FnOnce(&mut Self) -> Answer) -> Answer {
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

    /// Evaluates an iteration's source, and binds it.
    pub fn source(&mut self, iteration: &Iteration) -> Result<Arc<Collection>, Stop> {
        let source = self.value(&iteration.source)?;
        let members = Arc::clone(source.members()?);
        self.frame[iteration.whole] = Ok(source);
        Ok(members)
    }

    pub fn iterate(&mut self, iteration: &Iteration, source: &Arc<Collection>) -> Decided {
        if !iteration.is_closed || source.items.len() < LARGE {
            return self.run(iteration, source);
        }
        let answer = self.once(Question::Iteration(iteration.id), source, |this| {
            let (value, deciders) = this.run(iteration, source);
            Answer::Value(value, deciders)
        });
        if let Answer::Value(value, deciders) = answer { (value, deciders) } else { self.run(iteration, source) }
    }

    /// The positions of the only elements that can matter, if an index shows them.
    pub fn candidates(&mut self, iteration: &Iteration, source: &Arc<Collection>) -> Option<SmallVec<[u32; 2]>> {
        if source.items.len() < LARGE || iteration.is_closed {
            return None;
        }
        let (own, other) = iteration.body.equality_at(iteration.join.as_ref()?);
        let answer = self.once(Question::Index(iteration.id), source, |this| {
            let mut index = Index::with_capacity_and_hasher(source.items.len(), FxBuildHasher);
            for (position, item) in (0..).zip(&source.items) {
                this.frame[iteration.variable] = Ok(item.clone());
                let Ok(key) = this.value(own) else { return Answer::Index(None) };
                index.entry(key).or_default().push(position);
            }
            Answer::Index(Some(Arc::new(index)))
        });
        let Answer::Index(Some(index)) = answer else { return None };
        Some(index.get(&self.value(other).ok()?).cloned().unwrap_or_default())
    }

    fn run(&mut self, iteration: &Iteration, source: &Arc<Collection>) -> Decided {
        let candidates = self.candidates(iteration, source);
        let count = candidates.as_ref().map_or(source.items.len(), SmallVec::len);
        let positions = (0..count).map(|n| candidates.as_ref().map_or(n, |candidates| candidates[n] as usize));
        let items = positions.map(|position| (position, &source.items[position]));
        match iteration.iterator {
            Loop::ForAll | Loop::Exists => self.quantify(iteration, items),
            Loop::IsUnique => self.is_unique(iteration, source),
            Loop::One | Loop::Any | Loop::Select | Loop::Reject => {
                (self.filter(iteration, source.kind, items.map(|item| item.1)), None)
            }
            Loop::Collect | Loop::CollectNested | Loop::SortedBy => (self.map(iteration, source), None),
            Loop::Closure => (self.closure(iteration, source), None),
            Loop::Iterate => (self.fold(iteration, source), None),
        }
    }

    pub fn body_at(&mut self, iteration: &Iteration, item: &Value) -> Outcome {
        self.frame[iteration.variable] = Ok(item.clone());
        self.value(&iteration.body)
    }

    fn quantify<'v>(&mut self, iteration: &Iteration, items: impl Iterator<Item = (usize, &'v Value)>) -> Decided {
        let neutral = iteration.iterator == Loop::ForAll;
        let (mut result, mut deciders) = (Ok(Some(neutral)), None);
        for (position, item) in items {
            self.frame[iteration.variable] = Ok(item.clone());
            match self.truth(&iteration.body) {
                Ok(Some(truth)) if truth == neutral => {}
                truth @ (Ok(Some(_)) | Err(Stop::Budget)) => return (of_truth(truth), Some([position; 2])),
                undecided => (result, deciders) = (weaker(result, undecided), deciders.or(Some([position; 2]))),
            }
        }
        (of_truth(result), deciders)
    }

    fn is_unique(&mut self, iteration: &Iteration, source: &Collection) -> Decided {
        let mut seen = FxHashMap::with_capacity_and_hasher(source.items.len(), FxBuildHasher);
        for (position, item) in source.items.iter().enumerate() {
            match self.body_at(iteration, item).map(|key| seen.insert(key, position)) {
                Ok(None) => {}
                Ok(Some(first)) => return (Ok(Value::Boolean(false)), Some([position, first])),
                Err(stop) => return (Err(stop), Some([position; 2])),
            }
        }
        (Ok(Value::Boolean(true)), None)
    }

    fn filter<'v>(&mut self, iteration: &Iteration, kind: Kind, items: impl Iterator<Item = &'v Value>) -> Outcome {
        let mut kept = Vec::new();
        for item in items {
            let Value::Boolean(truth) = self.body_at(iteration, item)? else { return Err(Stop::Invalid) };
            kept.extend((truth != (iteration.iterator == Loop::Reject)).then(|| item.clone()));
            match (iteration.iterator, kept.len()) {
                (Loop::Any, 1) | (Loop::One, 2) => break,
                _ => {}
            }
        }
        match iteration.iterator {
            Loop::Any => kept.pop().ok_or(Stop::Invalid),
            Loop::One => Ok(Value::Boolean(kept.len() == 1)),
            _ => Value::distinct(kind, kept),
        }
    }

    fn map(&mut self, iteration: &Iteration, source: &Collection) -> Outcome {
        let mut values = Vec::with_capacity(source.items.len());
        for item in &source.items {
            let value = self.body_at(iteration, item)?;
            self.spend(value.weight())?;
            if iteration.iterator == Loop::Collect { flatten_into(&value, &mut values) } else { values.push(value) }
        }
        if iteration.iterator != Loop::SortedBy {
            return Value::distinct(Kind::of(source.kind.is_ordered(), false), values);
        }
        values.iter().try_for_each(|key| key.order(&values[0]).map(drop))?;
        // Whole numbers of over 53 bits have no strict order among reals, so all keys are compared alike.
        let has_reals = values.iter().any(|key| matches!(key, Value::Real(_)));
        let keys = values.into_iter().map(|key| key.number().filter(|_| has_reals).map_or(key, Value::Real));
        let mut pairs: Vec<(Value, &Value)> = keys.zip(&source.items).collect();
        pairs.sort_by(|first, second| first.0.order(&second.0).unwrap_or(Ordering::Equal));
        Value::distinct(Kind::of(true, source.kind.is_unique()), pairs.into_iter().map(|pair| pair.1.clone()).collect())
    }

    /// It has its sources too, as in Pivot.
    fn closure(&mut self, iteration: &Iteration, source: &Collection) -> Outcome {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut pending: Vec<Value> = source.items.iter().rev().cloned().collect();
        while let Some(item) = pending.pop() {
            if item != Value::Null && seen.insert(item.clone()) {
                let (next, start) = (self.body_at(iteration, &item)?, pending.len());
                self.spend(next.weight())?;
                flatten_into(&next, &mut pending);
                pending[start..].reverse();
                found.push(item);
            }
        }
        Value::distinct(Kind::of(source.kind.is_ordered(), true), found)
    }

    fn fold(&mut self, iteration: &Iteration, source: &Collection) -> Outcome {
        let (slot, start) = iteration.accumulator.as_ref().ok_or(Stop::Invalid)?;
        let mut value = self.value(start)?;
        for item in &source.items {
            self.frame[*slot] = Ok(value);
            value = self.body_at(iteration, item)?;
        }
        Ok(value)
    }
}

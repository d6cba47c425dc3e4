//! The iterations over a collection, from `forAll` to `closure`.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::evaluator::{Evaluator, of_truth, weaker};
use super::library::flatten_into;
use super::memory::{Answer, Index, LARGE, Question};
use crate::ocl::expression::{Iteration, Loop};
use crate::ocl::types::Kind;
use crate::ocl::value::{Collection, Outcome, Stop, Value};

/// An iteration's value, and the positions of the elements that decided it. Only `isUnique` has two that differ.
type Decided = (Outcome, Option<[usize; 2]>);

impl Evaluator<'_> {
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

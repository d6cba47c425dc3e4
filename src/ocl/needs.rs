//! Takes a violated invariant apart, through its connectives and quantifiers, into what would make it true.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::evaluation::{Evaluator, Memory, Trace};
use super::expression::{Connective, Expression, Iteration, Loop, Node, Slot};
use super::failure::{Aim, Failure, Role};
use super::invariant::Invariant;
use super::types::Type;
use super::value::{Stop, Value};
use crate::graph::Comparison;
use crate::model::{Model, ObjectId};

/// How many of a collection's last elements are looked at for one that could become a witness, and how many are kept.
const WITNESSES: (usize, usize) = (16, 3);
/// How deep calls are followed. Beyond that, a call is taken as a whole.
const CALLS: usize = 8;

/// One thing that must change, with the failures any of which may be mended for it.
pub type Need<'a> = Vec<Failure<'a>>;

struct Splitter<'a, 'e> {
    invariant: &'a Invariant,
    context: ObjectId,
    evaluator: Evaluator<'e>,
    lets: Vec<(Slot, &'a Expression)>,
    calls: usize,
    only_first: bool,
    blames_both: bool,
}

/// How many of an invariant's needs and failures are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// A message wants only the first need.
    First,
    /// Of two elements with one value, the later one is at fault.
    All,
    /// Either of them may be, for an earlier version to decide.
    WithOriginals,
}

/// The needs of an invariant at an object. Meeting them may bring further ones to light.
pub fn needs<'a>(
    invariant: &'a Invariant,
    model: &Model,
    memory: &mut Memory,
    context: ObjectId,
    scope: Scope,
) -> Vec<Need<'a>> {
    let evaluator = invariant.evaluator(model, memory, context);
    let (only_first, blames_both) = (scope == Scope::First, scope == Scope::WithOriginals);
    let mut splitter = Splitter { invariant, context, evaluator, lets: Vec::new(), calls: 0, only_first, blames_both };
    splitter.needs(&invariant.body.expression, true, Role::Only)
}

/// One need, which the first of any of these lists meets in part.
fn either<'a>(mut ways: Vec<Vec<Need<'a>>>) -> Vec<Need<'a>> {
    ways.retain(|way| !way.is_empty());
    if ways.len() < 2 {
        return ways.pop().unwrap_or_default();
    }
    ways.sort_by_key(Vec::len);
    vec![ways.into_iter().flat_map(|mut way| way.swap_remove(0)).collect()]
}

impl<'a> Splitter<'a, '_> {
    fn failure(&self, expression: &'a Expression, aim: Aim, role: Role) -> Failure<'a> {
        let (frame, lets) = (self.evaluator.frame.clone(), self.lets.clone());
        Failure {
            invariant: self.invariant,
            context: self.context,
            expression,
            frame,
            lets,
            aim,
            role,
            wants_more: false,
        }
    }

    fn whole(&self, expression: &'a Expression, wanted: bool, role: Role) -> Vec<Need<'a>> {
        vec![vec![self.failure(expression, Aim::Truth(wanted), role)]]
    }

    fn needs(&mut self, expression: &'a Expression, wanted: bool, role: Role) -> Vec<Need<'a>> {
        match self.evaluator.truth(expression) {
            Ok(Some(truth)) if truth == wanted => return Vec::new(),
            Err(Stop::Unknown(_) | Stop::Budget) => return Vec::new(),
            _ => {}
        }
        let parts = match &expression.node {
            Node::Not(inner) => self.needs(inner, !wanted, role),
            Node::Logic(connective, sides) => self.of_logic(*connective, sides, wanted, role),
            Node::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), sides)
                if sides.iter().all(|side| side.ty == Type::Boolean) =>
            {
                self.of_parity(sides, wanted == (*comparison == Comparison::NotEqual), role)
            }
            Node::If(parts) => self.of_choice(parts, wanted, role),
            Node::Let(slot, parts) => {
                self.evaluator.frame[*slot] = self.evaluator.value(&parts[0]);
                self.lets.push((*slot, &parts[0]));
                let needs = self.needs(&parts[1], wanted, role);
                self.lets.pop();
                needs
            }
            Node::Variable(slot) => match self.lets.iter().find(|own| own.0 == *slot) {
                Some(&(_, value)) => self.needs(value, wanted, role),
                None => Vec::new(),
            },
            Node::Part(tuple, index) if let Node::Tuple(parts) = &tuple.node => {
                self.needs(&parts[*index], wanted, role)
            }
            Node::Call(candidates, arguments) => self.of_call(expression, candidates, arguments, wanted, role),
            Node::Iterate(iteration) if iteration.iterator != Loop::One => {
                self.of_iteration(expression, iteration, wanted, role)
            }
            _ => self.of_count(expression, wanted, role),
        };
        if parts.is_empty() { self.whole(expression, wanted, role) } else { parts }
    }

    fn of_logic(
        &mut self,
        connective: Connective,
        sides: &'a [Expression; 2],
        wanted: bool,
        role: Role,
    ) -> Vec<Need<'a>> {
        let Some((decisive, result)) = connective.decisive() else { return self.of_parity(sides, wanted, role) };
        if wanted != result {
            let mut all = self.needs(&sides[0], !decisive[0], role);
            if all.is_empty() || !self.only_first {
                all.extend(self.needs(&sides[1], !decisive[1], role));
            }
            return all;
        }
        let roles = match connective {
            Connective::Implies => [Role::Premise, role],
            _ => [role.max(Role::Alternative); 2],
        };
        let order = if connective == Connective::Implies { [1, 0] } else { [0, 1] };
        either(order.map(|side| self.needs(&sides[side], decisive[side], roles[side])).into())
    }

    /// Two truth values that must differ, or must not.
    fn of_parity(&mut self, sides: &'a [Expression; 2], differ: bool, role: Role) -> Vec<Need<'a>> {
        let is_constant = |side: &Expression| matches!(side.node, Node::Constant(_));
        let role = if sides.iter().any(is_constant) { role } else { role.max(Role::Alternative) };
        let mut ways = Vec::new();
        for side in (0..2).filter(|&side| !is_constant(&sides[side])) {
            if let Ok(Some(other)) = self.evaluator.truth(&sides[1 - side]) {
                ways.push(self.needs(&sides[side], other != differ, role));
            }
        }
        either(ways)
    }

    fn of_choice(&mut self, parts: &'a [Expression; 3], wanted: bool, role: Role) -> Vec<Need<'a>> {
        let Ok(Some(condition)) = self.evaluator.truth(&parts[0]) else {
            return either([true, false].map(|truth| self.needs(&parts[0], truth, role.max(Role::Alternative))).into());
        };
        let branch = &parts[if condition { 1 } else { 2 }];
        if matches!(branch.node, Node::Constant(_)) {
            return self.needs(&parts[0], !condition, role);
        }
        either(vec![self.needs(branch, wanted, role), self.needs(&parts[0], !condition, Role::Premise)])
    }

    fn of_call(
        &mut self,
        call: &'a Expression,
        candidates: &[usize],
        arguments: &[Expression],
        wanted: bool,
        role: Role,
    ) -> Vec<Need<'a>> {
        let Ok(values) = self.evaluator.values(arguments) else { return Vec::new() };
        let routine = self.evaluator.routine(candidates, &values[0]).ok().filter(|_| self.calls < CALLS);
        let Some(body) =
            routine.and_then(|(index, is_used)| self.invariant.routines[index].body.as_ref().filter(|_| is_used))
        else {
            return Vec::new();
        };
        let (outer, lets) = (self.evaluator.enter(body, values), std::mem::take(&mut self.lets));
        self.calls += 1;
        let mut needs = self.needs(&body.expression, wanted, role);
        (self.evaluator.frame, self.lets, self.calls) = (outer, lets, self.calls - 1);
        // What is wrong may be an argument.
        if let Some(first) = needs.first_mut().filter(|_| arguments.len() > 1) {
            first.push(self.failure(call, Aim::Truth(wanted), role));
        }
        needs
    }

    fn of_iteration(
        &mut self,
        whole: &'a Expression,
        iteration: &'a Iteration,
        wanted: bool,
        role: Role,
    ) -> Vec<Need<'a>> {
        let Ok(source) = self.evaluator.source(iteration) else { return Vec::new() };
        let is_universal = iteration.iterator == if wanted { Loop::ForAll } else { Loop::Exists };
        // A value cannot be changed as an element, but only where it is stated.
        if source.items.first().is_some_and(|item| !matches!(item, Value::Object(_))) {
            return Vec::new();
        } else if !is_universal && matches!(iteration.iterator, Loop::ForAll | Loop::Exists) {
            return self.of_witness(self.failure(whole, Aim::Truth(wanted), role), iteration, wanted);
        } else if !is_universal && (iteration.iterator != Loop::IsUnique || !wanted) {
            return Vec::new();
        }
        let positions: Vec<usize> = match self.only_first {
            true => self.evaluator.iterate(iteration, &source).1.into_iter().flatten().rev().collect(),
            false => match self.evaluator.candidates(iteration, &source) {
                Some(candidates) => candidates.into_iter().map(|position| position as usize).collect(),
                None => (0..source.items.len()).collect(),
            },
        };
        let items = positions.into_iter().map(|position| &source.items[position]);
        if !is_universal {
            return self.of_duplicates(iteration, items, role);
        }
        let mut all = Vec::new();
        for item in items.take(if self.only_first { 1 } else { usize::MAX }) {
            self.evaluator.frame[iteration.variable] = Ok(item.clone());
            let mut own = self.needs(&iteration.body, wanted, role);
            if let Some(first) = own.first_mut().filter(|_| !self.only_first && self.objects_to(iteration, item)) {
                first.push(self.failure(&iteration.source, Aim::Without(item.clone()), role));
            }
            all.append(&mut own);
        }
        all
    }

    /// Whether it is the element itself that is wrong, by its class or identity, and not something that it has.
    fn objects_to(&mut self, iteration: &Iteration, item: &Value) -> bool {
        self.evaluator.trace = Some(Trace::default());
        let _ = self.evaluator.body_at(iteration, item);
        let trace = self.evaluator.trace.take().unwrap_or_default();
        !trace.is_incomplete && trace.slots.iter().all(|slot| Value::Object(slot.0) != *item)
    }

    fn of_duplicates<'v>(
        &mut self,
        iteration: &'a Iteration,
        items: impl Iterator<Item = &'v Value>,
        role: Role,
    ) -> Vec<Need<'a>> {
        let (taken, mut firsts, mut all) = (Rc::new(RefCell::default()), FxHashMap::default(), Vec::new());
        for item in items {
            let first = match self.evaluator.body_at(iteration, item) {
                Ok(key) => Some(*firsts.entry(key).or_insert(item)).filter(|first| !std::ptr::eq(*first, item)),
                Err(_) => Some(item),
            };
            if let Some(first) = first {
                let aim = Aim::Fresh { taken: Rc::clone(&taken), elements: [first.clone(), item.clone()] };
                let mut need = vec![self.failure(&iteration.body, aim.clone(), role)];
                if self.blames_both && first != item {
                    self.evaluator.frame[iteration.variable] = Ok(first.clone());
                    need.push(self.failure(&iteration.body, aim, role));
                }
                all.push(need);
            }
        }
        taken.replace(firsts.into_keys().collect());
        all
    }

    /// One more element must give the body this value: one that is there, or one that is added.
    fn of_witness(&mut self, whole: Failure<'a>, iteration: &'a Iteration, wanted: bool) -> Vec<Need<'a>> {
        let role = whole.role.max(Role::Alternative);
        let mut ways = Vec::new();
        if let Some(source) = self.evaluator.source(iteration).ok().filter(|_| !self.only_first) {
            for item in source.items.iter().rev().take(WITNESSES.0) {
                self.evaluator.frame[iteration.variable] = Ok(item.clone());
                let is_new = matches!(*item, Value::Object(object) if self.evaluator.model.is_new(object));
                ways.push((!is_new, self.needs(&iteration.body, wanted, role)));
            }
        }
        ways.retain(|way| !way.1.is_empty());
        ways.sort_by_key(|way| (way.0, way.1.len()));
        let ways = ways.into_iter().take(WITNESSES.1).map(|way| way.1);
        either(ways.chain([vec![vec![Failure { wants_more: true, ..whole }]]]).collect())
    }

    /// A test of how many elements pass a filter, if too few do.
    fn of_count(&mut self, test: &'a Expression, wanted: bool, role: Role) -> Vec<Need<'a>> {
        let counted = match &test.node {
            Node::Iterate(_) if wanted => Some(test),
            Node::Compare(_, sides) => (0..2).find_map(|side| {
                let counted = &sides[side].arguments_of("size")?[0];
                let [count, limit] = [side, 1 - side].map(|side| self.evaluator.value(&sides[side]).ok()?.number());
                (count? <= limit?).then_some(counted)
            }),
            _ => test.arguments_of(if wanted { "notEmpty" } else { "isEmpty" }).map(|arguments| &arguments[0]),
        };
        match counted.map(|counted| &counted.unconverted().node) {
            Some(Node::Iterate(filter)) if matches!(filter.iterator, Loop::Select | Loop::Reject | Loop::One) => {
                let source = self.evaluator.source(filter).ok().filter(|_| filter.iterator == Loop::One);
                let mut items = source.iter().flat_map(|source| &source.items);
                if items.any(|item| self.evaluator.body_at(filter, item) == Ok(Value::Boolean(true))) {
                    return Vec::new();
                }
                self.of_witness(self.failure(test, Aim::Truth(wanted), role), filter, filter.iterator != Loop::Reject)
            }
            _ => Vec::new(),
        }
    }
}

//! Tries single changes to what a failure read, and keeps those that bring it nearer to its aim.

use rustc_hash::{FxHashMap, FxHashSet};

use super::links;
use super::values::Cursors;
use crate::conflict::{Kind, Write};
use crate::consistency::ConstraintId;
use crate::ecore::FeatureId;
use crate::graph::{Rule, count_work};
use crate::model::{Mark, Model, ObjectId, Op};
use crate::ocl::{Failure, Invariant, Memory, Need, Role, Scope, Trace, UNDEFINED, needs};
use crate::repair::cost::Cost;
use crate::repair::limits::{BUDGET, WIDTHS};
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{is_drastic, keeps_keys, permit_for_invariant};
use crate::repair::state::State;
use crate::repair::step::Step;

pub(super) type Slot = (ObjectId, FeatureId);

/// One change, as a step of its own.
#[derive(Clone)]
pub struct Choice<'a> {
    pub step: Step<'a>,
    pub slot: Slot,
    /// The index of its failure in the need, and that one's gap before it.
    pub failure: usize,
    pub gap: f64,
    /// Its weight, and that of what it leaves to do.
    pub score: Cost,
}

/// What the changes of one step so far rule out.
#[derive(Clone, Default)]
pub struct Made {
    /// A single value is changed once, so that the step cannot go round in a circle.
    changed: FxHashSet<Slot>,
    /// The gap at which a reference last got a new object. It gets another only at a smaller one.
    pub grown: FxHashMap<Slot, f64>,
}

impl Made {
    pub fn note(&mut self, model: &Model, choice: &Choice<'_>) {
        if choice.step.creates() {
            self.grown.insert(choice.slot, choice.gap);
        } else if !model.meta[choice.slot.1].is_many() {
            self.changed.insert(choice.slot);
        }
    }
}

pub struct Chooser<'s, 'a> {
    pub state: &'s mut State<'a>,
    pub id: ConstraintId,
    pub invariant: &'a Invariant,
    pub context: ObjectId,
    /// The model as the search has recorded it.
    pub start: Mark,
    /// The invariant is quick enough to evaluate after each change that is tried.
    pub looks_ahead: bool,
    pub work: usize,
    pub cursors: Cursors,
    pub obstacle: Obstacle,
}

/// The failure that changes are being tried for.
pub(super) struct Trial<'t, 'a> {
    index: usize,
    pub failure: &'t Failure<'a>,
    pub gap: f64,
    pub trace: Trace,
    /// What the other failures of its need read.
    pub read_elsewhere: Vec<Slot>,
    pub made: &'t Made,
}

impl<'a> Chooser<'_, 'a> {
    /// Evaluates something on the model as it is, and counts the work.
    pub fn measure<T>(&mut self, evaluate: impl FnOnce(&Model, &mut Memory) -> T) -> T {
        let mut memory = Memory::default();
        let result = evaluate(self.state.model, &mut memory);
        self.work += memory.work + 1;
        count_work(memory.work / 4);
        result
    }

    pub fn needs(&mut self) -> Vec<Need<'a>> {
        let (invariant, context) = (self.invariant, self.context);
        let scope = if self.state.settings.histories.is_empty() { Scope::All } else { Scope::WithOriginals };
        self.measure(|model, memory| needs(invariant, model, memory, context, scope))
    }

    pub fn is_spent(&self) -> bool {
        self.work > BUDGET.invariant.0 + BUDGET.invariant.1 * self.state.size
    }

    pub(super) fn writes(&self) -> Vec<Write> {
        let actions = self.state.book.remedies(self.id).writes.iter();
        actions.filter_map(|action| if let Kind::Write(write) = action.kind { Some(write) } else { None }).collect()
    }

    /// The changes that help a need, the best first.
    pub fn choices(&mut self, need: &Need<'a>, made: &Made) -> Vec<Choice<'a>> {
        let mut all = Vec::new();
        for (index, failure) in need.iter().enumerate() {
            let (gap, mut trace) =
                self.measure(|model, memory| (failure.gap(model, memory), failure.trace(model, memory)));
            let mut seen = FxHashSet::default();
            trace.compared.extend(failure.constants());
            trace.slots.retain(|&slot| !slot.1.is_stand_in() && seen.insert(slot));
            let mut read_elsewhere = Vec::new();
            for (_, other) in need.iter().enumerate().filter(|other| other.0 != index && failure.tests_for_absence()) {
                read_elsewhere.extend(self.measure(|model, memory| other.trace(model, memory)).slots);
            }
            let trial = Trial { index, failure, gap, trace, read_elsewhere, made };
            // Of a long list, the first that were read lead to it, and the last are its newest members.
            let (slots, half) = (&trial.trace.slots, WIDTHS.tried_slots / 2);
            let is_tried = |&position: &usize| position < half || position + half >= slots.len();
            for slot in (0..slots.len()).filter(is_tried).map(|position| slots[position]) {
                if !made.changed.contains(&slot) && !self.is_spent() {
                    self.try_slot(&trial, slot, &mut all);
                }
            }
            for &class in trial.trace.extents.iter().take(1) {
                let ways = links::new_instances(self.state, &self.writes(), self.context, class);
                self.keep_best(&trial, (self.context, FeatureId::ROOTS), ways.into_iter().map(|op| vec![op]), &mut all);
            }
        }
        // Of two objects that clash, a newcomer gives way, and else the later one.
        let is_old = |object| !self.state.settings.is_newcomer(object);
        all.sort_by_key(|choice| {
            (choice.score, is_old(choice.slot.0), choice.failure, std::cmp::Reverse(choice.slot.0))
        });
        all
    }

    /// Adds the first few of some changes that help.
    pub(super) fn keep_best(
        &mut self,
        trial: &Trial<'_, 'a>,
        slot: Slot,
        ways: impl IntoIterator<Item = Vec<Op>>,
        all: &mut Vec<Choice<'a>>,
    ) {
        let (mut kept, mut least) = (Vec::<Choice<'a>>::new(), Cost::MAX);
        for ops in ways {
            if self.is_spent() || self.state.only_sure {
                break;
            }
            kept.extend(self.attempt(trial, slot, ops));
            least = kept.last().map_or(least, |choice| least.min(choice.score - choice.step.weight()));
            if (least == 0 && kept.len() >= WIDTHS.likeliest) || (!self.looks_ahead && !kept.is_empty()) {
                break;
            }
        }
        kept.sort_by_key(|choice| choice.score);
        all.extend(kept.into_iter().take(WIDTHS.likeliest));
    }

    pub(super) fn rule(&self, op: &Op) -> Option<&'a Rule> {
        let model = &*self.state.model;
        let write = match *op {
            Op::Add { feature, .. } => Write::Set(feature),
            Op::Set { value, .. } => Write::Set(value.feature),
            Op::Drop { value, .. } => Write::Unset(value.feature),
            Op::Link { object, feature, target } if object != target => Write::Link(feature),
            Op::Unlink { object, feature, target } if object == target => Write::Unloop(feature),
            Op::Unlink { feature, .. } => Write::Unlink(feature),
            Op::Create { feature, class, .. } => Write::Create(feature, class),
            Op::Delete { object } => Write::Delete(model[object].feature),
            _ => return None,
        };
        let mut actions = self.state.book.remedies(self.id).writes.iter();
        actions.find(|action| action.kind == Kind::Write(write)).map(|action| &action.rule)
    }

    /// The choice for some edits, if they are allowed and help. The model is left as it was.
    pub(super) fn attempt(&mut self, trial: &Trial<'_, 'a>, slot: Slot, ops: Vec<Op>) -> Option<Choice<'a>> {
        let (mark, was_empty) =
            (self.state.model.mark(), slot.1.is_stand_in() || self.state.model.count(slot.0, slot.1) == 0);
        let choice =
            self.make(trial.failure, ops).map_err(|obstacle| self.obstacle = self.obstacle.or(obstacle)).ok().and_then(
                |step| {
                    let gap = self.measure(|model, memory| trial.failure.gap(model, memory));
                    // A missing value may be one of several, and a new object may need values of its own.
                    let is_beginning = (trial.gap == UNDEFINED && was_empty && gap <= UNDEFINED)
                        || (step.creates()
                            && trial.failure.wants_more
                            && trial.made.grown.get(&slot).is_none_or(|&last| trial.gap < last));
                    (gap < trial.gap || is_beginning).then(|| {
                        let score = step.weight() + self.left_to_do(slot.0, gap);
                        Choice { step, slot, failure: trial.index, gap: trial.gap, score }
                    })
                },
            );
        self.state.model.roll_back(mark);
        choice
    }

    /// Applies edits, and weighs them.
    fn make(&mut self, failure: &Failure<'_>, ops: Vec<Op>) -> Result<Step<'a>, Obstacle> {
        let (costs, is_shortcut) =
            (self.state.settings.costs, self.state.book.constraints[self.id].untranslated().is_none());
        let mut step = Step { is_shortcut, ..Step::new(Vec::new()) };
        step.cost = Cost::from(match ops[..] {
            [_] => 0,
            [Op::Unlink { .. }, Op::Link { .. }] => costs.r#move + costs.remove,
            [Op::Unlink { .. }, ..] => costs.r#move + costs.remove + costs.create,
            _ => costs.create + costs.link,
        });
        step.cost += if ops.len() == 1 { costs.of(self.state.model, &ops) } else { 0 };
        for op in ops {
            let (model, rule) = (&*self.state.model, self.rule(&op).ok_or(Obstacle::NoRule)?);
            if is_drastic(model, self.context, &op) && !failure.wants_none() {
                return Err(Obstacle::Drastic);
            }
            match op {
                Op::Set { value, .. } if value.is_written() => step.cost += Cost::from(costs.overwrite),
                Op::Add { object, feature, .. }
                    if !model.is_new(object)
                        && !model.meta[feature].is_many()
                        && model.get(object, feature).is_some() =>
                {
                    step.cost += Cost::from(costs.overwrite);
                }
                Op::Delete { object } if model.is_new(object) || model.is_within(self.context, object) => {
                    return Err(Obstacle::Drastic);
                }
                Op::Delete { .. } => step.harm += Cost::from(costs.harm),
                Op::Unlink { object, feature, target }
                    if model
                        .position(object, &crate::model::Value::link(feature, target, crate::model::Form::New))
                        .is_some() =>
                {
                    return Err(Obstacle::Circular);
                }
                _ => {}
            }
            let level = permit_for_invariant(self.state, &op)?;
            self.state.model.apply(&op);
            keeps_keys(self.state, &op)?;
            step.extend(vec![op], Some(rule));
            step.level = step.level.max(level);
        }
        // To undo a premise meets the invariant in the letter only.
        step.harm += Cost::from(if failure.role == Role::Premise { costs.harm } else { 0 });
        Ok(step)
    }

    /// An estimate of what remains after a change to an object: in this invariant, and in the others of that object.
    fn left_to_do(&mut self, changed: ObjectId, gap: f64) -> Cost {
        let (book, own, mut count) = (self.state.book, self.id, usize::from(gap > 0.0));
        if self.looks_ahead {
            count += self.needs().len();
            for other in book
                .constraints
                .nested()
                .iter()
                .filter(|&&id| id != own)
                .filter_map(|&id| book.constraints[id].invariant())
            {
                if other.reads.extents.is_empty()
                    && self.state.model.is_alive(changed)
                    && self.state.model.is_a(changed, other.class)
                {
                    count +=
                        usize::from(self.measure(|model, memory| other.verdict(model, memory, changed)).is_violation());
                }
            }
        }
        count as Cost * Cost::from(self.state.settings.costs.value + self.state.settings.costs.overwrite)
    }
}

//! A candidate repair step, and the record of the edits that were made.

use super::cost::{Cost, Level};
use super::obstacle::Obstacle;
use super::task::purpose;
use crate::consistency::{Check, ConstraintId, Finding};
use crate::derive::Rulebook;
use crate::graph::Rule;
use crate::model::{Model, ObjectId, Op};

#[derive(Clone, Debug, Default)]
pub struct Step<'a> {
    pub ops: Vec<Op>,
    /// The rule that each edit applies. A cure has none.
    pub rules: Vec<Option<&'a Rule>>,
    pub level: Level,
    /// History or the files show it: it invents nothing and loses no information. Any other step is a guess.
    pub is_sure: bool,
    /// The earlier version that it comes from.
    pub version: Option<usize>,
    /// The price of its edits.
    pub cost: Cost,
    /// What it weighs beyond that, for undoing what somebody wrote.
    pub harm: Cost,
    /// It leaves more to do at the same place, so it is only as good as the steps that follow.
    pub provisional: bool,
    /// The conflict graph says nothing about it.
    pub is_shortcut: bool,
}

impl<'a> Step<'a> {
    pub fn new(ops: Vec<Op>) -> Self {
        let mut step = Self { level: Level::Safe, ..Self::default() };
        step.extend(ops, None);
        step
    }

    pub fn of(op: Op) -> Self {
        Self::new(vec![op])
    }

    pub fn extend(&mut self, ops: Vec<Op>, rule: Option<&'a Rule>) {
        self.level = ops.iter().map(Level::of).fold(self.level, Level::max);
        self.rules.resize(self.ops.len() + ops.len(), rule);
        self.ops.extend(ops);
    }

    /// Makes the edits of another step part of this one.
    pub fn append(&mut self, later: Self) {
        self.ops.extend(later.ops);
        self.rules.extend(later.rules);
        (self.cost, self.harm) = (self.cost + later.cost, self.harm + later.harm);
        (self.level, self.is_sure) = (self.level.max(later.level), self.is_sure && later.is_sure);
        self.version = self.version.filter(|_| self.version == later.version);
    }

    pub fn creates(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Create { .. }))
    }

    /// What steps are compared by.
    pub fn weight(&self) -> Cost {
        self.cost + self.harm
    }

    pub fn at(self, level: Level) -> Self {
        Self { level, ..self }
    }

    pub fn recalled(self, version: usize) -> Self {
        Self { version: Some(version), ..self }
    }

    pub fn sure_if(self, is_sure: bool) -> Self {
        Self { is_sure, ..self }
    }

    pub fn sure(self) -> Self {
        self.sure_if(true)
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub op: Op,
    pub level: Level,
    pub is_sure: bool,
    /// The earlier version that it comes from.
    pub version: Option<usize>,
    /// The first edit of a step bears the cost and the harm of all.
    pub cost: Cost,
    pub harm: Cost,
    /// The index of the finding whose repair this is part of.
    pub finding: usize,
    /// What it mends: that finding, or one that an earlier edit brought about.
    pub rule: Result<Check, ConstraintId>,
    /// The name of the rule that it applies. A cure has none.
    pub by: Option<String>,
    /// The object that a `Create` or a `Restore` made.
    pub created: Option<ObjectId>,
    /// The text that was overwritten or removed.
    pub old: Option<String>,
}

impl Entry {
    /// A cure for `finding`, which is about to be made as part of the repair of the finding with this index.
    pub fn new(model: &Model, book: &Rulebook, index: usize, finding: &Finding, op: Op) -> Self {
        let old = match &op {
            Op::Set { object, value, .. } | Op::Drop { object, value } | Op::Aim { object, value, .. } => {
                Some(model.text(*object, value).to_owned())
            }
            Op::Respell { object, spans, .. } => Some(model.resource_of(*object).text[spans[0].range()].to_owned()),
            _ => None,
        };
        Self {
            level: Level::of(&op),
            is_sure: false,
            version: None,
            cost: 0,
            harm: 0,
            finding: index,
            rule: purpose(model, book, finding),
            by: None,
            created: matches!(op, Op::Create { .. } | Op::Restore { .. }).then(|| model.next_id()),
            old,
            op,
        }
    }
}

pub struct Outcome {
    /// The edits in the order made.
    pub journal: Vec<Entry>,
    /// For each finding, why it is left, or `None` if it is mended.
    pub obstacles: Vec<Option<Obstacle>>,
}

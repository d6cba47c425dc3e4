//! A candidate repair step, and the record of an edit that was made.

use super::Level;
use super::cost::Cost;
use crate::consistency::{Check, ConstraintId};
use crate::model::{ObjectId, Op};

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub ops: Vec<Op>,
    pub level: Level,
    /// Nothing speaks for it over some other choice.
    pub guess: bool,
    /// The earlier version that it comes from.
    pub version: Option<usize>,
    /// What it costs beyond its edits.
    pub surcharge: Cost,
    /// It adds a witness of which more is asked, so it is only as good as the steps that follow.
    pub provisional: bool,
    /// The conflict graph says nothing about it.
    pub shortcut: bool,
}

impl Step {
    pub fn new(ops: Vec<Op>) -> Self {
        Self {
            level: ops.iter().map(Level::of).max().unwrap_or(Level::Safe),
            ops,
            guess: false,
            version: None,
            surcharge: 0,
            provisional: false,
            shortcut: false,
        }
    }

    pub fn of(op: Op) -> Self {
        Self::new(vec![op])
    }

    pub fn at(self, level: Level) -> Self {
        Self { level, ..self }
    }

    pub fn recalled(self, version: usize) -> Self {
        Self { version: Some(version), ..self }
    }

    pub fn guessed(self, guess: bool) -> Self {
        Self { guess, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub op: Op,
    pub level: Level,
    pub guess: bool,
    /// The earlier version that it comes from.
    pub version: Option<usize>,
    /// The first edit of a step bears the cost of all.
    pub cost: Cost,
    /// The index of the finding whose repair this is part of.
    pub finding: usize,
    /// What it mends: that finding, or one that an earlier edit brought about.
    pub rule: Result<Check, ConstraintId>,
    /// The object that a `Create` made.
    pub created: Option<ObjectId>,
    /// The text that was overwritten or removed.
    pub old: Option<String>,
}

//! What edits cost, and at which level they are allowed.

use serde::{Deserialize, Serialize};

use crate::ecore::FeatureId;
use crate::model::{Form, Model, ObjectId, Op, Value};

pub type Cost = u64;

/// How far a repair may go. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// Invents and loses nothing.
    Safe,
    /// Also creates values, links and objects, and moves objects.
    Add,
    /// Also overwrites and removes.
    #[default]
    All,
}

impl Level {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Add => "add",
            Self::All => "all",
        }
    }

    pub(super) fn of(op: &Op) -> Self {
        match op {
            Op::WriteEnd { .. } | Op::Settle { .. } | Op::Aim { .. } | Op::Arrange { .. } | Op::Respell { .. } => {
                Self::Safe
            }
            Op::Link { .. } | Op::Create { .. } | Op::Move { .. } | Op::Add { .. } | Op::Restore { .. } => Self::Add,
            Op::Unlink { .. } | Op::Delete { .. } | Op::Set { .. } | Op::Drop { .. } | Op::Cut { .. } => Self::All,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Costs {
    /// Correcting a link or a spelling.
    pub correct: u32,
    /// Adding a link.
    pub link: u32,
    /// Supplying or overwriting a value.
    pub value: u32,
    /// What overwriting a value that the file states costs on top.
    pub overwrite: u32,
    /// Moving an object, or one end of a link.
    pub r#move: u32,
    pub create: u32,
    /// Removing a link or a value.
    pub remove: u32,
    /// Deleting one object. Each link into it costs `remove` on top.
    pub delete: u32,
    /// Overwriting or removing where adding would do. Taking from an object that violates nothing weighs twice this.
    pub harm: u32,
}

impl Default for Costs {
    fn default() -> Self {
        Self { correct: 1, link: 4, value: 4, overwrite: 9, r#move: 6, create: 12, remove: 14, delete: 24, harm: 60 }
    }
}

impl Costs {
    pub(super) fn of(&self, model: &Model, ops: &[Op]) -> Cost {
        let adds = |wanted: &dyn Fn(&Op) -> bool| ops.iter().any(wanted);
        let each = ops.iter().map(|op| match *op {
            Op::WriteEnd { .. } | Op::Settle { .. } | Op::Aim { .. } | Op::Restore { .. } | Op::Arrange { .. } => {
                self.correct.into()
            }
            Op::Respell { .. } | Op::Cut { .. } => self.correct.into(),
            Op::Link { .. } => self.link.into(),
            Op::Add { .. } | Op::Set { .. } => self.value.into(),
            Op::Move { .. } => self.r#move.into(),
            Op::Create { .. } => self.create.into(),
            Op::Drop { .. } => self.remove.into(),
            // Together with its `Link`, this moves one end of the link.
            Op::Unlink { feature, .. } if adds(&|op| matches!(op, Op::Link { feature: f, .. } if *f == feature)) => {
                self.r#move.saturating_sub(self.link).into()
            }
            Op::Unlink { object, feature, target } => self.of_unlinking(model, object, feature, target),
            Op::Delete { object } => self.of_deleting(model, object),
        });
        each.sum()
    }

    fn of_unlinking(&self, model: &Model, object: ObjectId, feature: FeatureId, target: ObjectId) -> Cost {
        let ends = || {
            [(object, feature, target)]
                .into_iter()
                .chain(model.meta[feature].opposite.map(|back| (target, back, object)))
        };
        let is_implied = |value: &Value| value.form == Form::Implied && model.meta[value.feature].is_saved();
        if ends().any(|(at, end, other)| {
            model
                .values(at, end)
                .iter()
                .rev()
                .take_while(|value| !value.is_written())
                .any(|value| is_implied(value) && value.target() == Some(other))
        }) {
            // A link that only one end states is half gone already.
            Cost::from(self.remove) / 2
        } else if ends().any(|(at, end, _)| model.values(at, end).last().is_some_and(is_implied)) {
            self.remove.into()
        } else {
            ends().map(|(at, end, _)| self.of_losing(model, at, end)).min().unwrap_or_default()
        }
    }

    /// A link that must be replaced is moved rather than removed, and its replacement is paid for in turn.
    fn of_losing(&self, model: &Model, object: ObjectId, feature: FeatureId) -> Cost {
        let is_replaced = model.count(object, feature) <= model.meta[feature].lower as usize;
        Cost::from(if is_replaced { self.r#move.saturating_sub(self.link).min(self.remove) } else { self.remove })
    }

    fn of_deleting(&self, model: &Model, top: ObjectId) -> Cost {
        let doomed: rustc_hash::FxHashSet<ObjectId> = model.subtree(top).into_iter().collect();
        let links =
            doomed.iter().flat_map(|&object| model.incoming(object)).filter(|origin| !doomed.contains(&origin.0));
        doomed.len() as Cost * Cost::from(self.delete)
            + links.map(|(source, feature)| self.of_losing(model, source, feature)).sum::<Cost>()
    }
}

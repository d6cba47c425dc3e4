//! What a caller says of how to repair.

use std::collections::BTreeMap;

use super::cost::{Costs, Level};
use super::obstacle::Obstacle;
use crate::consistency::Finding;
use crate::history::History;
use crate::misreading::Misreadings;
use crate::model::{Model, ObjectId, Op, RemarkKind, Renames, ResourceId};
use crate::slips::Correction;

pub struct Settings<'a> {
    pub level: Level,
    pub drop_unknown: bool,
    pub costs: Costs,
    /// Choose among steps at random, rather than by cost.
    pub seed: Option<u64>,
    /// Values to invent, by `Class.feature` or by data type.
    pub placeholders: &'a BTreeMap<String, String>,
    pub renames: &'a Renames,
    /// The earlier versions to learn from.
    pub histories: &'a [History],
    /// The changes of the text that explain some findings.
    pub corrections: &'a [Correction],
    pub misreadings: &'a Misreadings,
    /// For each finding, why it is to be left alone. It may be empty.
    pub refusals: &'a [Option<Obstacle>],
    /// Whether somebody is typing in a file, so that to replace a link or a name there takes level `all`.
    pub is_being_typed: &'a dyn Fn(ResourceId) -> bool,
    /// Whether a finding may be repaired by a guess.
    pub may_guess: &'a dyn Fn(&Model, &Finding) -> bool,
    /// Whether the rule of a finding is switched on for its file.
    pub is_enabled: &'a dyn Fn(&Model, &Finding) -> bool,
}

impl Settings<'_> {
    /// Whether there are earlier versions, and none has this object.
    pub fn is_newcomer(&self, object: ObjectId) -> bool {
        !self.histories.is_empty() && self.histories.iter().all(|history| history.earlier(object).is_none())
    }

    pub(super) fn refusal(&self, finding: usize) -> Option<Obstacle> {
        self.refusals.get(finding).copied().flatten()
    }

    /// The level that some edits need here, if elsewhere they need `usual`.
    pub(super) fn level_of(&self, model: &Model, ops: &[Op], usual: Level) -> Level {
        let replaces_text = match *ops {
            [Op::Aim { .. } | Op::Respell { .. }] => true,
            [Op::Settle { remark, .. }] => matches!(model.remarks[remark].kind, RemarkKind::MisspeltLink(_)),
            _ => false,
        };
        if replaces_text && (self.is_being_typed)(model[ops[0].object()].resource) { Level::All } else { usual }
    }
}

//! What a caller says of how to repair.

use std::collections::BTreeMap;

use super::cost::{Costs, Level};
use crate::consistency::Finding;
use crate::history::History;
use crate::model::{Model, Renames};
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
    /// Whether a finding may be repaired by a guess.
    pub may_guess: &'a dyn Fn(&Model, &Finding) -> bool,
    /// Whether the rule of a finding is switched on for its file.
    pub is_enabled: &'a dyn Fn(&Model, &Finding) -> bool,
}

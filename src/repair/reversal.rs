//! Keeps a repair on a cycle of conflicts from going round in it.

use super::search::Search;
use crate::ecore::FeatureId;
use crate::model::{ObjectId, Op};

/// How many of the latest edits are kept from being taken back.
const MEMORY: usize = 256;

impl Search<'_> {
    /// Whether an edit takes back one that was made for the current finding.
    pub(super) fn undoes(&self, op: &Op) -> bool {
        let same_link = |first: (ObjectId, FeatureId, ObjectId), (object, feature, target)| {
            first == (object, feature, target)
                || self.model.meta[feature].opposite.is_some_and(|back| first == (target, back, object))
        };
        let slot = |op: &Op| match *op {
            Op::Add { object, feature, .. } => Some((object, feature)).filter(|_| !self.model.meta[feature].is_many()),
            Op::Set { object, value, .. } => Some((object, value.feature)),
            _ => None,
        };
        self.journal[self.first_entry..].iter().rev().take(MEMORY).any(|earlier| match (&earlier.op, op) {
            (&Op::Link { object, feature, target }, &Op::Unlink { object: o, feature: f, target: t })
            | (&Op::Unlink { object, feature, target }, &Op::Link { object: o, feature: f, target: t }) => {
                same_link((object, feature, target), (o, f, t))
            }
            (Op::Move { child, .. }, Op::Move { child: again, .. } | Op::Delete { object: again }) => child == again,
            (Op::Create { .. }, Op::Move { child, .. } | Op::Delete { object: child }) => {
                earlier.created == Some(*child)
            }
            (&Op::Add { object, feature, .. }, &Op::Drop { object: o, value }) => {
                (object, feature) == (o, value.feature) && !value.is_written()
            }
            // A value that a bound had invented may give way to one that a constraint asks for.
            (earlier_op, _) => earlier.rule.is_err() && slot(earlier_op).is_some() && slot(earlier_op) == slot(op),
        })
    }
}

//! Keeps a repair on a cycle of conflicts from going round in it.

use super::limits::WIDTHS;
use super::step::Entry;
use crate::ecore::{FeatureId, Metamodel};
use crate::model::{ObjectId, Op};

/// Whether an edit takes back one of the latest of some others.
pub fn undoes(meta: &Metamodel, earlier: &[Entry], op: &Op) -> bool {
    let same_link = |first: (ObjectId, FeatureId, ObjectId), (object, feature, target)| {
        first == (object, feature, target) || meta[feature].opposite.is_some_and(|back| first == (target, back, object))
    };
    let slot = |op: &Op| match *op {
        Op::Add { object, feature, .. } => Some((object, feature)).filter(|_| !meta[feature].is_many()),
        Op::Set { object, value, .. } => Some((object, value.feature)),
        _ => None,
    };
    earlier.iter().rev().take(WIDTHS.remembered_edits).any(|earlier| match (&earlier.op, op) {
        (&Op::Link { object, feature, target }, &Op::Unlink { object: o, feature: f, target: t })
        | (&Op::Unlink { object, feature, target }, &Op::Link { object: o, feature: f, target: t }) => {
            same_link((object, feature, target), (o, f, t))
        }
        (Op::Move { child, .. }, Op::Move { child: again, .. } | Op::Delete { object: again }) => child == again,
        (Op::Create { .. }, Op::Move { child, .. } | Op::Delete { object: child }) => earlier.created == Some(*child),
        (&Op::Add { object, feature, .. }, &Op::Drop { object: o, value }) => {
            (object, feature) == (o, value.feature) && !value.is_written()
        }
        // A value that a bound had invented may give way to one that a constraint asks for.
        (earlier_op, _) => earlier.rule.is_err() && slot(earlier_op).is_some() && slot(earlier_op) == slot(op),
    })
}

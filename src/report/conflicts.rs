//! Puts an edge of a conflict graph into words.

use serde::Serialize;

use crate::conflict::{Action, Cause};
use crate::consistency::ConstraintId;
use crate::derive::Rulebook;
use crate::lang::print;

#[derive(Debug, Serialize)]
pub struct Edge {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) rule: String,
    reason: String,
    /// A small graph that shows the conflict.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
}

impl Edge {
    pub(super) fn new(
        book: &Rulebook,
        (from, to): (String, String),
        broken: ConstraintId,
        action: &Action,
        cause: &Cause,
    ) -> Self {
        let witness = match cause {
            Cause::NewOccurrence { witness, .. } | Cause::LostOccurrence { witness, .. } => {
                Some(print::pattern(&book.meta, witness))
            }
            _ => None,
        };
        Self { from, to, rule: action.rule.name.clone(), reason: reason(book, broken, action, cause), witness }
    }

    pub(super) fn text(&self) -> String {
        let witness = self.witness.as_ref().map_or_else(String::new, |graph| format!("\n  witness: {graph}"));
        format!("{} -> {}\n  rule {}, {}{witness}", self.from, self.to, self.rule, self.reason)
    }
}

fn reason(book: &Rulebook, broken: ConstraintId, action: &Action, cause: &Cause) -> String {
    let (meta, rule) = (&book.meta, &action.rule);
    let feature = book.constraints[broken]
        .bound()
        .map_or_else(|| "a counted feature".to_owned(), |bound| format!("`{}`", meta[bound.feature()].name));
    let node = |index: usize| {
        rule.nodes().nth(index).map_or_else(String::new, |node| format!("{}: {}", node.name, meta[node.class].name))
    };
    match *cause {
        Cause::NewOccurrence { depth, .. } => {
            format!("new violation: it can complete C{depth}, and end in the witness")
        }
        Cause::LostOccurrence { depth, .. } => {
            format!("lost witness: it can destroy C{depth}, when applied to the witness")
        }
        Cause::Writes(Some(read)) => format!("it writes {}, which the invariant reads", meta.qualified(read)),
        Cause::Writes(None) => "it adds, moves or deletes objects, which the invariant may come upon".to_owned(),
        Cause::Assumed => "assumed: the graphs have too many overlaps to try".to_owned(),
        Cause::Departure { node: index } => {
            format!("lost witness: it takes {} from its container, whose {feature} may need it", node(index))
        }
        Cause::Arrival { node: index } => {
            format!("new violation: it may put {} in {feature}, which may be full", node(index))
        }
        Cause::NewViolation { node: index } if rule.creates(index) => {
            format!("new violation: it creates {}, which lacks {feature}", node(index))
        }
        Cause::NewViolation { node: index } => {
            format!("new violation: it adds to {feature} of {}, which may be full", node(index))
        }
        Cause::LostWitness { node: index } => {
            format!("lost witness: it takes from {feature} of {}, which may need it", node(index))
        }
        Cause::Cascade { node: index } => {
            format!("lost witness: it deletes {} with its subtree, which {feature} may link into", node(index))
        }
    }
}

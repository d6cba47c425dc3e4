//! Conflict graphs and the repair order.
//!
//! A constraint is in conflict with another if an action that repairs it can break the other. The
//! tests are the thesis's, asking for a new violation rather than a new occurrence, and with
//! self-conflicts counted as cycles.

mod counted;
mod order;

use std::sync::{Arc, OnceLock};

use crate::consistency::{Constraint, ConstraintId};
use crate::ecore::Metamodel;
use crate::graph::Rule;
pub use order::{Group, order};

/// The concurrent rule of a repairing sequence. Its first nodes are those of the violation.
#[derive(Debug)]
pub struct Action {
    pub rule: Rule,
    /// The constraints that it can break. Several constraints may share an action.
    pub breaks: OnceLock<Vec<(ConstraintId, Cause)>>,
}

impl Action {
    pub fn new(rule: Rule) -> Arc<Self> {
        Arc::new(Self { rule, breaks: OnceLock::new() })
    }
}

/// How a rule breaks a constraint. `node` is where the two overlap in the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It creates an object that lacks values, or adds a value too many.
    NewViolation { node: usize },
    /// It removes a value that a bound needs.
    LostWitness { node: usize },
    /// It deletes a subtree, and with it links that a bound needs.
    Cascade { node: usize },
}

/// An edge of the conflict graph.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub broken: ConstraintId,
    pub action: Arc<Action>,
    pub cause: Cause,
}

/// Tests one rule against constraints.
pub struct Analysis<'a> {
    meta: &'a Metamodel,
    rule: &'a Rule,
    /// For each node that the rule deletes with its subtree, the classes that may go.
    doomed: Vec<(usize, crate::ecore::ClassSet)>,
}

impl<'a> Analysis<'a> {
    pub fn new(meta: &'a Metamodel, rule: &'a Rule) -> Self {
        let cascading = rule.deleted_nodes.iter().filter(|_| rule.cascades);
        let doomed = cascading
            .map(|&node| (node, meta.containable(meta[rule.lhs.nodes[node].class].concrete.clone(), &mut |_, _| true)))
            .collect();
        Self { meta, rule, doomed }
    }

    pub fn breaks(&self, constraint: &Constraint) -> Option<Cause> {
        self.breaks_bound(constraint.bound()?)
    }
}

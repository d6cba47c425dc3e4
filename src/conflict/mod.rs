//! Conflict graphs and the repair order.
//!
//! A constraint is in conflict with another if an action that repairs it can break the other. The
//! tests are the thesis's, asking for a new violation rather than a new occurrence, and with
//! self-conflicts counted as cycles.

mod certain;
mod counted;
mod nested;
mod order;
mod outline;

use std::sync::{Arc, OnceLock};

use crate::consistency::{Constraint, ConstraintId};
use crate::ecore::Metamodel;
use crate::graph::{Condition, Morphism, Pattern, Rule, Test};
pub use order::{Group, order};
pub use outline::{Demand, Goal, Outline, Site};

/// The concurrent rule of a repairing sequence. Its first nodes are those of the violation.
#[derive(Debug)]
pub struct Action {
    pub rule: Rule,
    /// The site of a user's constraint that it mends.
    pub site: Option<usize>,
    /// What else holds wherever it is applied, each over the nodes listed.
    pub guards: Vec<(Condition, Morphism)>,
    /// The tests that pass afterwards. They guide the choice of values that the rule leaves open.
    pub wanted: Vec<Test>,
    /// The user's rules that it stands for, each by its index and with the nodes that it is applied to.
    pub sequence: Vec<(usize, Morphism)>,
    /// The constraints that it can break. Several constraints may share an action.
    pub breaks: OnceLock<Vec<(ConstraintId, Cause)>>,
}

impl Action {
    pub fn new(rule: Rule) -> Arc<Self> {
        Arc::new(Self::of(rule))
    }

    pub fn of(rule: Rule) -> Self {
        let (guards, wanted, sequence, breaks) = Default::default();
        Self { rule, site: None, guards, wanted, sequence, breaks }
    }
}

/// How a rule breaks a constraint. `node` is where the two overlap in the rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It creates an object that lacks values, or adds a value too many.
    NewViolation { node: usize },
    /// It removes a value that a bound needs.
    LostWitness { node: usize },
    /// It deletes a subtree, and with it links that a bound needs.
    Cascade { node: usize },
    /// It takes a child from a container that may need it.
    Departure { node: usize },
    /// It completes the graph with this number. The witness is a result in which it has.
    NewOccurrence { depth: usize, witness: Arc<Pattern> },
    /// It destroys the existential graph with this number when it is applied to the witness.
    LostOccurrence { depth: usize, witness: Arc<Pattern> },
    /// The graphs have too many overlaps to try.
    Assumed,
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
    action: &'a Action,
    rule: &'a Rule,
    /// For each node that the rule deletes with its subtree, the classes that may go.
    doomed: Vec<(usize, crate::ecore::ClassSet)>,
}

impl<'a> Analysis<'a> {
    pub fn new(meta: &'a Metamodel, action: &'a Action) -> Self {
        let rule = &action.rule;
        let cascading = rule.deleted_nodes.iter().filter(|_| rule.cascades);
        let doomed = cascading
            .map(|&node| (node, meta.containable(meta[rule.lhs.nodes[node].class].concrete.clone(), &mut |_, _| true)))
            .collect();
        Self { meta, action, rule, doomed }
    }

    pub fn breaks(&self, constraint: &Constraint, outline: &Outline) -> Option<Cause> {
        match constraint.bound() {
            Some(bound) => self.breaks_count(self.meta[bound.feature()].owner, bound),
            None => self.breaks_outline(outline),
        }
    }
}

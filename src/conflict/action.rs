//! Actions, which are rules bound to the violations that they mend, and the ways in which they conflict.

use std::sync::{Arc, OnceLock};

use crate::consistency::ConstraintId;
use crate::ecore::{ClassId, FeatureId};
use crate::graph::{Condition, Morphism, Pattern, Rule, Test};

/// What an action does. The kinds from `Supply` to `DeleteChild` are the rules of Nassar et al. for a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Supply,
    Link,
    Loop,
    Relink,
    Swap,
    Create(ClassId),
    Discard,
    Unlink,
    Unloop,
    HandOver,
    /// To this containment of another object or, if `inside`, of the same.
    Move {
        home: FeatureId,
        inside: bool,
    },
    DeleteChild,
    /// It inserts or destroys a graph of a constraint, and is derived from that graph.
    Derived,
    /// It stands for a sequence of the user's rules.
    Given,
    /// It deletes the violating object.
    DeleteSubject,
    /// It creates a container for what another action creates.
    Container,
    /// It changes something that an OCL invariant reads. Why the invariant is false says where.
    Write(Write),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Write {
    /// Gives an attribute a value, or a further one.
    Set(FeatureId),
    Unset(FeatureId),
    Link(FeatureId),
    Unlink(FeatureId),
    /// Removes the link of an object to itself.
    Unloop(FeatureId),
    /// In this containment.
    Create(FeatureId, ClassId),
    Delete(FeatureId),
}

/// The concurrent rule of a repairing sequence. Its first nodes are those of the violation.
#[derive(Debug)]
pub struct Action {
    /// It may leave open where a new object goes. The analysis then allows for every container.
    pub rule: Rule,
    pub kind: Kind,
    /// The site of its constraint that it mends.
    pub site: usize,
    /// The conflict graph leaves it out.
    pub is_shortcut: bool,
    /// What else holds wherever it is applied, each over the nodes listed. The first is the violation.
    pub guards: Vec<(Condition, Morphism)>,
    /// The tests that pass afterwards. They guide the choice of values that the rule leaves open.
    pub wanted: Vec<Test>,
    /// The user's rules that it stands for, each by its index and with the nodes that it is applied to.
    pub sequence: Vec<(usize, Morphism)>,
    /// One of those rules has an application condition, or computes a value and so may not apply.
    pub has_conditions: bool,
    /// A text that must differ from others is numbered, rather than replaced by a placeholder.
    pub keeps_text: bool,
    /// The constraints that it can break. Several constraints may share an action.
    pub breaks: OnceLock<Vec<(ConstraintId, Cause)>>,
    pub placements: OnceLock<Vec<Placement>>,
}

/// A derived rule with a container for each object that it creates.
#[derive(Clone, Debug)]
pub struct Placement {
    pub rule: Rule,
    /// For each class of those objects, the containment and the node that holds them.
    pub hosts: Vec<(FeatureId, usize)>,
}

impl Action {
    pub fn new(rule: Rule, kind: Kind, site: usize) -> Self {
        let (is_shortcut, guards, wanted, sequence, has_conditions, breaks, placements) = Default::default();
        Self {
            rule,
            kind,
            site,
            is_shortcut,
            guards,
            wanted,
            sequence,
            has_conditions,
            breaks,
            placements,
            keeps_text: false,
        }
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
    /// It creates an object that may be put in a list which is full.
    Arrival { node: usize },
    /// It completes the graph with this number. The witness is a result in which it has.
    NewOccurrence { depth: usize, witness: Arc<Pattern> },
    /// It destroys the existential graph with this number when it is applied to the witness.
    LostOccurrence { depth: usize, witness: Arc<Pattern> },
    /// The graphs have too many overlaps to try.
    Assumed,
    /// It writes what an OCL invariant reads: this feature, or else which objects there are and where.
    Writes(Option<FeatureId>),
}

/// An edge of the conflict graph.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub broken: ConstraintId,
    pub action: Arc<Action>,
    pub cause: Cause,
}

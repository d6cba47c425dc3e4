//! A constraint for every bound of every feature that files hold.

use crate::consistency::Constraint;
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Condition, Node, Pattern};

/// Upper bounds come first, which is their order where no conflict decides it.
pub(super) fn constraints(meta: &Metamodel) -> Vec<Constraint> {
    let stored = || meta.features().filter(|&feature| !meta[feature].computed);
    let upper = stored().filter_map(|feature| {
        let count = meta[feature].upper?;
        Some(constraint(meta, feature, "upper", Condition::AtMost { node: 0, feature, count }))
    });
    let lower = stored().filter(|&feature| meta[feature].lower > 0);
    let lower = lower.map(|feature| {
        constraint(meta, feature, "lower", Condition::AtLeast { node: 0, feature, count: meta[feature].lower })
    });
    upper.chain(lower).collect()
}

fn constraint(meta: &Metamodel, feature: FeatureId, kind: &str, counted: Condition) -> Constraint {
    let owner = Pattern::of(vec![Node::new("s", meta[feature].owner)], Vec::new());
    let name = format!("{}_{}_{kind}", meta[meta[feature].owner].name, meta[feature].name);
    Constraint { derived: true, ..Constraint::new(&name, Condition::forall(&Pattern::default(), owner, counted)) }
}

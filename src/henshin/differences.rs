//! Where Henshin and emfix treat one rule differently. Reading and writing must agree on these.

use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Assignment, Condition, Edge, Pattern, Rule, Update};

/// Henshin applies a rule even where an edge that it creates is present. Exported rules forbid that
/// in graphs of this name, which say nothing new when they are read back.
pub(super) const ABSENCE: &str = "not yet linked";

/// For each edge that a rule must find absent, the condition that it is present.
pub(super) fn presences(rule: &Rule) -> Vec<Condition> {
    let with = |edge: Edge| Pattern { edges: [&rule.lhs.edges[..], &[edge]].concat(), ..rule.lhs.clone() };
    rule.absent_edges().into_iter().map(|edge| Condition::exists(&rule.lhs, with(edge), Condition::True)).collect()
}

/// What a rule does that Henshin and emfix would carry out differently, if anything.
pub(super) fn disagreement(meta: &Metamodel, rule: &Rule) -> Option<String> {
    let nests = |edge: &&Edge| meta[edge.reference].containment;
    let is_housed = |node: usize| rule.created_edges.iter().filter(nests).any(|edge| edge.target == node);
    let class_of = |node: usize| rule.nodes().nth(node).map_or("", |node| meta[node.class].name.as_str());
    let has_children = |&node: &usize| {
        let mut classes = meta[rule.lhs.nodes[node].class].concrete_classes();
        classes.any(|class| meta[class].features.iter().any(|&feature| meta[feature].containment))
    };
    let is_orphaned = |node: &usize| !is_housed(*node) && !rule.deleted_nodes.contains(node);
    if let Some(node) = rule.deleted_edges.iter().filter(nests).map(|edge| edge.target).find(is_orphaned) {
        Some(format!("leaving a {} without a container", class_of(node)))
    } else {
        let node = rule.deleted_nodes.iter().copied().find(has_children).filter(|_| rule.cascades)?;
        Some(format!("deleting a {} that may have children without the dangling check", class_of(node)))
    }
}

/// Takes out the last conjuncts, at most `count`, that only say that an edge to create is not there yet.
pub(super) fn drop_absences(rule: &mut Rule, count: usize) {
    let absences: Vec<Condition> = presences(rule).into_iter().map(Condition::negated).collect();
    let mut parts: Vec<Condition> = rule.condition.conjuncts().into_iter().cloned().collect();
    if (0..count).map_while(|_| parts.pop_if(|last| absences.contains(last))).count() > 0 {
        rule.condition = if parts.len() > 1 { Condition::And(parts) } else { parts.pop().unwrap_or(Condition::True) };
    }
}

/// Whether the rule fills in a value that it requires to be missing. A repair can invent one such value.
pub(super) fn can_supply(meta: &Metamodel, rule: &Rule, node: usize, attribute: FeatureId) -> bool {
    let counted = Condition::AtLeast { node, feature: attribute, count: 1 };
    let is_other_argument =
        |other: &Assignment| other.update == Update::Add && (other.node, other.attribute) != (node, attribute);
    let Ok(expanded) = counted.expanded(meta, &rule.lhs) else { return false };
    !rule.creates(node)
        && !rule.assignments.iter().any(is_other_argument)
        && [counted, expanded]
            .map(Condition::negated)
            .iter()
            .any(|missing| rule.condition.conjuncts().contains(&missing))
}

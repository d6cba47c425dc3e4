//! Rules from and to Henshin's `.henshin` files. What the other side cannot express is named, never dropped.

mod document;
mod expression;
mod read;
#[cfg(test)]
mod tests;
mod write;

use crate::ecore::Metamodel;
use crate::graph::{Condition, Edge, Pattern, Rule};
pub use read::{imports, read};
pub use write::write;

const HENSHIN_NS: &str = "http://www.eclipse.org/emf/2011/Henshin";

/// Henshin applies a rule even where an edge that it creates is present. Exported rules forbid that
/// in graphs of this name, which say nothing new when they are read back.
const ABSENCE: &str = "not yet linked";

/// For each edge that a rule must find absent, the condition that it is present.
fn presences(rule: &Rule) -> Vec<Condition> {
    let with = |edge: Edge| Pattern { edges: [&rule.lhs.edges[..], &[edge]].concat(), ..rule.lhs.clone() };
    rule.absent_edges().into_iter().map(|edge| Condition::exists(&rule.lhs, with(edge), Condition::True)).collect()
}

/// What a rule does that Henshin and emfix would carry out differently, if anything.
fn disagreement(meta: &Metamodel, rule: &Rule) -> Option<String> {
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

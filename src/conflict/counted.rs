//! Overlaps of a rule with a bound.
//!
//! A bound's graph is one node, so each rule node whose class it can share is one overlap. Whether
//! that is a violation afterwards follows from the counts that the rule's condition guarantees.

use super::action::Cause;
use crate::consistency::Bound;
use crate::ecore::{ClassId, ClassSet, FeatureId, Metamodel};
use crate::graph::{Edge, Rule};

/// `doomed` has the classes that may go with each node that the rule purges.
pub(super) fn breaks_count(
    meta: &Metamodel,
    rule: &Rule,
    doomed: &[(usize, ClassSet)],
    owner: ClassId,
    bound: Bound,
) -> Option<Cause> {
    let mut overlaps = rule.nodes().enumerate().filter(|(_, node)| node.may_be(meta, owner));
    let direct = overlaps.find_map(|(node, _)| at_node(meta, rule, node, bound));
    direct.or_else(|| match bound {
        Bound::Lower(feature, _) if meta[feature].containment => departure(meta, rule, feature),
        Bound::Lower(feature, _) => cascade(meta, doomed, feature),
        Bound::Upper(feature, count) => arrival(meta, rule, feature, count),
    })
}

fn at_node(meta: &Metamodel, rule: &Rule, node: usize, bound: Bound) -> Option<Cause> {
    let (feature, declared) = (bound.feature(), &meta[bound.feature()]);
    if rule.deleted_nodes.contains(&node) {
        return None;
    }
    let ((least, most), change) = (rule.count_range(node, feature), rule.count_change(meta, node, feature));
    let least = least.max(rule.lhs.edges.iter().filter(|edge| edge.counts_for(meta, node, feature)).count() as i64);
    match bound {
        Bound::Lower(_, count) if rule.creates(node) => {
            let has_default = declared.default.is_some() && !declared.unsettable;
            // Every place for a new object is in the container that its class requires.
            let gets_container = declared.container && declared.lower > 0 && rule.homeless(meta).any(|n| n == node);
            (change + i64::from(has_default || gets_container) < count.into()).then_some(Cause::NewViolation { node })
        }
        Bound::Lower(_, count) => (change < 0 && least + change < count.into()).then_some(Cause::LostWitness { node }),
        Bound::Upper(_, count) => (change > 0 && most + change > count.into()).then_some(Cause::NewViolation { node }),
    }
}

/// A deleted subtree takes along the links that lead into it.
fn cascade(meta: &Metamodel, doomed: &[(usize, ClassSet)], reference: FeatureId) -> Option<Cause> {
    let target = meta[reference].target().filter(|_| !meta[reference].container)?;
    let (node, _) = doomed.iter().find(|(_, classes)| !classes.is_disjoint(&meta[target].concrete))?;
    Some(Cause::Cascade { node: *node })
}

/// A rule can move or delete a child without naming the container that it leaves.
fn departure(meta: &Metamodel, rule: &Rule, containment: FeatureId) -> Option<Cause> {
    let child = meta[containment].target()?;
    let nesting = |edge: &&Edge| meta[edge.reference].containment;
    let moved = rule.created_edges.iter().filter(nesting).map(|edge| edge.target).filter(|&node| !rule.creates(node));
    let node = moved.chain(rule.deleted_nodes.iter().copied()).find(|&node| {
        rule.lhs.nodes[node].may_be(meta, child)
            && !rule.lhs.edges.iter().filter(nesting).any(|edge| edge.target == node)
    })?;
    Some(Cause::Departure { node })
}

/// An object that the rule puts nowhere may fill a list up to the bound that the metamodel gives it.
fn arrival(meta: &Metamodel, rule: &Rule, feature: FeatureId, count: u32) -> Option<Cause> {
    let declared = &meta[feature];
    let home = if declared.container { declared.opposite? } else { feature };
    if !meta[home].containment || !declared.has_room(count as usize) {
        return None;
    }
    let fits = |&node: &usize| meta.can_nest(home, rule.created_nodes[node - rule.lhs.nodes.len()].class);
    Some(Cause::Arrival { node: rule.homeless(meta).find(fits)? })
}

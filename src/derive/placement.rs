//! Gives the objects that a derived rule creates a container, in each way that the metamodel allows.

use super::classes::Classes;
use crate::conflict::Placement;
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Condition, Edge, Node, Rule};

/// The most placements of one rule. Only a rule that creates objects of several classes comes near it.
const MOST_PLACEMENTS: usize = 1024;

/// The classes of the objects that a rule puts nowhere. Those of one class go to one container.
pub fn homeless_classes(meta: &Metamodel, rule: &Rule) -> Vec<ClassId> {
    let mut classes = Vec::new();
    for node in rule.homeless(meta) {
        let class = rule.created_nodes[node - rule.lhs.nodes.len()].class;
        if !classes.contains(&class) {
            classes.push(class);
        }
    }
    classes
}

/// The first placement keeps the rule's name, and the others add their containments to it.
pub(super) fn placements(classes: &Classes, rule: &Rule) -> Vec<Placement> {
    let meta = &*classes.meta;
    let mut all = vec![Placement { rule: rule.clone(), hosts: Vec::new() }];
    for class in homeless_classes(meta, rule) {
        let mut wider = Vec::new();
        for partial in &all {
            for &home in classes.homes(class) {
                let lhs = &partial.rule.lhs;
                let can_host = |&node: &usize| {
                    lhs.nodes[node].may_be(meta, meta.source_class(home)) && !rule.deleted_nodes.contains(&node)
                };
                // Matching is injective, so each matched node that can be the container needs a rule of its own.
                let hosts = [None].into_iter().chain((0..lhs.nodes.len()).filter(can_host).map(Some));
                wider.extend(hosts.filter_map(|host| place(meta, partial, class, home, host)));
            }
            if wider.len() >= MOST_PLACEMENTS {
                break;
            }
        }
        all = wider;
    }
    if let Some(first) = all.first_mut() {
        first.rule.name.clone_from(&rule.name);
    }
    all
}

/// Puts the homeless nodes of a class in `home` of a matched node, or else of a further one.
fn place(
    meta: &Metamodel,
    partial: &Placement,
    class: ClassId,
    home: FeatureId,
    host: Option<usize>,
) -> Option<Placement> {
    let (mut rule, owner) = (partial.rule.clone(), meta.source_class(home));
    let of = host.map_or_else(String::new, |host| format!("_of_{}", rule.lhs.nodes[host].name));
    rule.name = format!("{}_in_{}_{}{of}", rule.name, meta[meta[home].owner].name, meta[home].name);
    let host = host.unwrap_or_else(|| rule.match_node(Node::new("p", owner)));
    if !meta.conforms(rule.lhs.nodes[host].class, owner) {
        rule.lhs.nodes[host].class = owner;
    }
    let is_own = |&node: &usize| rule.created_nodes[node - rule.lhs.nodes.len()].class == class;
    let edges: Vec<Edge> = rule.homeless(meta).filter(is_own).map(|node| Edge::new(meta, host, home, node)).collect();
    rule.created_edges.splice(..0, edges);
    if let Some(upper) = meta[home].upper {
        let count = u32::try_from(i64::from(upper) + 1 - rule.count_change(meta, host, home)).ok()?;
        rule.require(Condition::AtLeast { node: host, feature: home, count }.negated());
    }
    let result = crate::graph::Pattern::of(rule.nodes().cloned().collect(), rule.created_edges.clone());
    result.is_forest(meta).then(|| Placement { rule, hosts: [&partial.hosts[..], &[(home, host)]].concat() })
}

//! Trimming and completion rules. Node 0 is always `s`, the object whose bound is violated.
//!
//! Each rule requires that violation, and room wherever it adds a value. The conflict analysis
//! draws its conclusions from these conditions.

use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Assignment, Condition, Edge, Node, Pattern, Rule, Update};

/// The objects to create, outermost first, each with the containment that holds it.
pub type Chain = [(FeatureId, ClassId)];

fn lacks(meta: &Metamodel, feature: FeatureId) -> Condition {
    Condition::AtLeast { node: 0, feature, count: meta[feature].lower }.negated()
}

fn overflows(meta: &Metamodel, feature: FeatureId) -> Condition {
    Condition::AtMost { node: 0, feature, count: meta[feature].upper.unwrap_or(u32::MAX) }.negated()
}

fn room(meta: &Metamodel, node: usize, feature: Option<FeatureId>) -> Condition {
    let full = feature.and_then(|feature| Some(Condition::AtLeast { node, feature, count: meta[feature].upper? }));
    full.map_or(Condition::True, Condition::negated)
}

fn subject(meta: &Metamodel, feature: FeatureId) -> Node {
    Node::new("s", meta.source_class(feature))
}

fn target(meta: &Metamodel, name: &str, reference: FeatureId) -> Node {
    Node::new(name, meta[reference].target().unwrap_or(ClassId::UNKNOWN))
}

fn rule(meta: &Metamodel, verb: &str, feature: FeatureId, lhs: Pattern, conditions: Vec<Condition>) -> Rule {
    Rule::new(
        format!("{verb}_{}_{}", meta[meta[feature].owner].name, meta[feature].name),
        lhs,
        Condition::And(conditions),
    )
}

fn on_attribute(meta: &Metamodel, verb: &str, attribute: FeatureId, condition: Condition, update: Update) -> Rule {
    let base = rule(meta, verb, attribute, Pattern::of(vec![subject(meta, attribute)], Vec::new()), vec![condition]);
    Rule { assignments: vec![Assignment { node: 0, attribute, update }], ..base }
}

pub fn supply(meta: &Metamodel, attribute: FeatureId) -> Rule {
    on_attribute(meta, "supply", attribute, lacks(meta, attribute), Update::Add)
}

pub fn discard(meta: &Metamodel, attribute: FeatureId) -> Rule {
    on_attribute(meta, "discard", attribute, overflows(meta, attribute), Update::Remove)
}

/// Links `s` to `t`, whose opposite end has room. For a container reference that moves `s`.
pub fn link(meta: &Metamodel, reference: FeatureId) -> Rule {
    let lhs = Pattern::of(vec![subject(meta, reference), target(meta, "t", reference)], Vec::new());
    let base =
        rule(meta, "link", reference, lhs, vec![lacks(meta, reference), room(meta, 1, meta[reference].opposite)]);
    Rule { created_edges: vec![Edge::new(meta, 0, reference, 1)], ..base }
}

/// Links `s` to itself, which injective matching keeps [`link`] from doing.
pub fn link_self(meta: &Metamodel, reference: FeatureId) -> Rule {
    let lhs = Pattern::of(vec![subject(meta, reference)], Vec::new());
    let base =
        rule(meta, "loop", reference, lhs, vec![lacks(meta, reference), room(meta, 0, meta[reference].opposite)]);
    Rule { created_edges: vec![Edge::new(meta, 0, reference, 0)], ..base }
}

/// An augmenting path: `s` takes `t` from `o`, which can spare it or, `via`, takes the free `u` instead.
///
/// Any source may link any target and all share the same bounds, so no longer path is ever needed.
pub fn relink(meta: &Metamodel, reference: FeatureId, via: bool) -> Rule {
    let taken = Edge::new(meta, 2, reference, 1);
    let mut nodes =
        vec![subject(meta, reference), target(meta, "t", reference), Node::new("o", meta.source_class(reference))];
    let mut created_edges = vec![Edge::new(meta, 0, reference, 1)];
    let guard = if via {
        nodes.push(target(meta, "u", reference));
        created_edges.push(Edge::new(meta, 2, reference, 3));
        room(meta, 3, meta[reference].opposite)
    } else {
        Condition::AtLeast { node: 2, feature: reference, count: meta[reference].lower.saturating_add(1) }
    };
    let base = rule(
        meta,
        if via { "swap" } else { "relink" },
        reference,
        Pattern::of(nodes, vec![taken]),
        vec![lacks(meta, reference), guard],
    );
    Rule { deleted_edges: vec![taken], created_edges, ..base }
}

/// Adds the nodes of a chain below `host` to a rule, and returns the innermost.
fn nest(meta: &Metamodel, rule: &mut Rule, host: usize, chain: &Chain) -> usize {
    chain.iter().enumerate().fold(host, |parent, (index, &(containment, class))| {
        let node = rule.nodes().count();
        rule.created_nodes.push(Node::exact(
            &if index + 1 == chain.len() { "t".to_owned() } else { format!("c{}", index + 1) },
            class,
        ));
        rule.created_edges.push(Edge::new(meta, parent, containment, node));
        node
    })
}

pub fn create_child(meta: &Metamodel, containment: FeatureId, class: ClassId) -> Rule {
    let mut rule = rule(
        meta,
        "create",
        containment,
        Pattern::of(vec![subject(meta, containment)], Vec::new()),
        vec![lacks(meta, containment)],
    );
    rule.name = format!("{}_{}", rule.name, meta[class].name);
    nest(meta, &mut rule, 0, &[(containment, class)]);
    rule
}

/// Creates a link's target with the containers that it needs, in `p` or, if `inside`, in `s` itself.
pub fn create_target(meta: &Metamodel, reference: FeatureId, chain: &Chain, inside: bool) -> Rule {
    let mut nodes = vec![subject(meta, reference)];
    let outermost = chain.first().map(|step| step.0);
    nodes.extend(outermost.filter(|_| !inside).map(|containment| Node::new("p", meta.source_class(containment))));
    let host = nodes.len() - 1;
    let mut rule = rule(
        meta,
        "create",
        reference,
        Pattern::of(nodes, Vec::new()),
        vec![lacks(meta, reference), room(meta, host, outermost)],
    );
    rule.name.extend(chain.last().into_iter().flat_map(|step| ["_", &meta[step.1].name]));
    let created = nest(meta, &mut rule, host, chain);
    rule.created_edges.push(Edge::new(meta, 0, reference, created));
    rule
}

/// One link of a chain on its own: a container that some created target may need.
pub fn create_container(meta: &Metamodel, containment: FeatureId, class: ClassId) -> Rule {
    let lhs = Pattern::of(vec![Node::new("p", meta.source_class(containment))], Vec::new());
    let mut rule = Rule::new(format!("container_{}", meta[class].name), lhs, room(meta, 0, Some(containment)));
    nest(meta, &mut rule, 0, &[(containment, class)]);
    rule
}

/// Matches a surplus value `t` of `s`, or `s` itself if `looped`, and deletes the edge.
fn trim(meta: &Metamodel, verb: &str, reference: FeatureId, looped: bool) -> Rule {
    let mut nodes = vec![Node::new("s", meta[reference].owner)];
    nodes.extend((!looped).then(|| target(meta, "t", reference)));
    let edge = Edge::new(meta, 0, reference, nodes.len() - 1);
    Rule {
        deleted_edges: vec![edge],
        ..rule(meta, verb, reference, Pattern::of(nodes, vec![edge]), vec![overflows(meta, reference)])
    }
}

pub fn unlink(meta: &Metamodel, reference: FeatureId, looped: bool) -> Rule {
    trim(meta, if looped { "unloop" } else { "unlink" }, reference, looped)
}

/// Gives a surplus link to `o`, which has room for it.
pub fn hand_over(meta: &Metamodel, reference: FeatureId) -> Rule {
    let mut rule = trim(meta, "hand_over", reference, false);
    rule.lhs.nodes.push(Node::new("o", meta.source_class(reference)));
    rule.condition = Condition::And(vec![rule.condition, room(meta, 2, Some(reference))]);
    rule.created_edges.push(Edge::new(meta, 2, reference, 1));
    rule
}

/// Moves a surplus child to the containment `to` of `p` or, if `inside`, of `s` itself.
pub fn move_child(meta: &Metamodel, from: FeatureId, to: FeatureId, inside: bool) -> Rule {
    let mut rule = trim(meta, "move", from, false);
    rule.lhs.nodes.extend((!inside).then(|| Node::new("p", meta.source_class(to))));
    let host = if inside { 0 } else { 2 };
    rule.name = format!("{}_to_{}", rule.name, meta[to].name);
    rule.condition = Condition::And(vec![rule.condition, room(meta, host, Some(to))]);
    rule.created_edges.push(Edge::new(meta, host, to, 1));
    rule
}

pub fn delete_child(meta: &Metamodel, containment: FeatureId) -> Rule {
    Rule { deleted_nodes: vec![1], cascades: true, ..trim(meta, "delete", containment, false) }
}

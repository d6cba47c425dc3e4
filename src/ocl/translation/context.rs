//! The graph that has been built so far, and the quantifiers that extend it.
//!
//! Matching is injective, so a step along a link has a case for a new node, and one for each that it may reach again.

use std::cell::Cell;

use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Comparison, Condition, Edge, Node, Pattern, Test};
use crate::ocl::expression::{Expression, Slot};

/// The rules for a larger condition take too long to derive, and are too many to read.
pub const MOST_GRAPHS: usize = 24;
const MOST_NODES: usize = 4;

/// A condition, unless the expression has none.
pub type Translated = Option<Condition>;

/// What must hold of a node.
pub type Then<'a, 't> = &'t dyn Fn(&Context<'a>, usize) -> Translated;

#[derive(Clone)]
pub struct Context<'a> {
    pub meta: &'a Metamodel,
    pub graph: Pattern,
    pub variables: Vec<(Slot, usize)>,
    /// The source that each such variable holds.
    pub sources: Vec<(Slot, &'a Expression)>,
    /// How many more graphs may be made.
    pub allowance: &'a Cell<usize>,
}

pub fn constant(truth: bool) -> Condition {
    if truth { Condition::True } else { Condition::False }
}

/// `and` if `is_all`, or else `or`, without needless parts.
pub fn junction(is_all: bool, parts: impl IntoIterator<Item = Condition>) -> Condition {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            _ if part == constant(!is_all) => return part,
            _ if part == constant(is_all) || kept.contains(&part) => {}
            _ if let Some(both) = kept.last().filter(|_| is_all).and_then(|last| joined_tests(last, &part)) => {
                kept.pop();
                kept.push(both);
            }
            Condition::And(inner) if is_all => kept.extend(inner),
            Condition::Or(inner) if !is_all => kept.extend(inner),
            part => kept.push(part),
        }
    }
    match kept.len() {
        0 | 1 => kept.pop().unwrap_or(constant(is_all)),
        _ if is_all => Condition::And(kept),
        _ => Condition::Or(kept),
    }
}

/// One condition for two that each only test the same attribute, so that a rule can meet both ends of a range at once.
fn joined_tests(first: &Condition, second: &Condition) -> Option<Condition> {
    let [(own, own_test), (other, test)] = [first, second].map(|condition| match condition {
        Condition::Exists(graph, rest) if **rest == Condition::True => {
            let is_plain = (&graph.nodes, &graph.edges) == (&graph.context.nodes, &graph.context.edges);
            (Some(graph).filter(|_| is_plain), graph.tests.last())
        }
        _ => (None, None),
    });
    let (own, other, own_test, test) = (own?, other?, own_test?, test?);
    let is_alike = own.context == other.context && (own_test.node, own_test.attribute) == (test.node, test.attribute);
    let mut both = own.pattern.clone();
    both.tests.extend(other.tests.iter().filter(|test| !own.tests.contains(test)).cloned());
    is_alike.then(|| Condition::exists(&own.context, both, Condition::True))
}

pub fn negation(condition: Condition) -> Condition {
    match condition {
        Condition::True => Condition::False,
        Condition::False => Condition::True,
        Condition::Not(inner) => *inner,
        other => other.negated(),
    }
}

impl<'a> Context<'a> {
    pub fn with_variable(&self, slot: Slot, node: usize) -> Self {
        let mut wider = self.clone();
        wider.variables.push((slot, node));
        wider
    }

    /// `forall` if `is_all`, or else `exists`, of a graph that extends this one.
    pub fn quantify(&self, is_all: bool, graph: Pattern, then: &dyn Fn(&Context<'a>) -> Translated) -> Translated {
        if graph == self.graph {
            return then(self);
        } else if !graph.is_forest(self.meta) {
            return Some(constant(is_all));
        }
        self.allowance.set(self.allowance.get().checked_sub(1).filter(|_| graph.nodes.len() <= MOST_NODES)?);
        let body = then(&Self { graph: graph.clone(), ..self.clone() })?;
        Some(match body {
            _ if body == constant(is_all) => body,
            Condition::Exists(inner, rest) if !is_all => Condition::exists(&self.graph, inner.pattern.clone(), *rest),
            // The matcher looks equal values up in an index, if it is they that are forbidden.
            Condition::Exists(inner, rest) if *rest == Condition::True && is_one_inequality(&inner.pattern, &graph) => {
                let mut forbidden = inner.pattern.clone();
                forbidden.tests.last_mut()?.comparison = Comparison::Equal;
                Condition::forall(&self.graph, forbidden, Condition::False)
            }
            _ if is_all => Condition::forall(&self.graph, graph, body),
            _ => Condition::exists(&self.graph, graph, body),
        })
    }

    pub fn test(&self, test: Test) -> Translated {
        let mut graph = self.graph.clone();
        graph.tests.extend((!graph.tests.contains(&test)).then_some(test));
        self.quantify(false, graph, &|_| Some(Condition::True))
    }

    /// The graph in which a node is of a class too. There is none if it cannot be, and no answer if no one class says it.
    pub fn narrowed(&self, node: usize, class: ClassId, exact: bool) -> Option<Option<Pattern>> {
        let (own, mut graph) = (&self.graph.nodes[node], self.graph.clone());
        if exact {
            graph.nodes[node] = Node::exact(&own.name, class);
            return Some((own.admits(self.meta, class) && !self.meta[class].is_abstract).then_some(graph));
        }
        match self.meta.meet(own.class, class)[..] {
            _ if !own.may_be(self.meta, class) => Some(None),
            [common] => {
                graph.nodes[node].class = common;
                Some(Some(graph))
            }
            _ => None,
        }
    }

    /// That all, or that some, of the targets of a node's reference satisfy a condition.
    pub fn targets(&self, is_all: bool, source: usize, reference: FeatureId, then: Then<'a, '_>) -> Translated {
        let (meta, size) = (self.meta, self.graph.nodes.len());
        let class = meta[reference].target()?;
        let is_there = |&other: &usize| self.graph.edges.contains(&Edge::new(meta, source, reference, other));
        if let Some(only) = (0..size).find(is_there).filter(|_| !meta[reference].is_many()) {
            return then(self, only);
        }
        let mut fresh = self.graph.clone();
        let initial = meta[reference].name.chars().next().filter(char::is_ascii_alphabetic).unwrap_or('n');
        fresh.nodes.push(Node::new(&format!("{initial}{size}"), class));
        let mut cases = vec![(size, fresh)];
        for other in 0..size {
            cases.extend(self.narrowed(other, class, false)?.map(|graph| (other, graph)));
        }
        let mut parts = Vec::new();
        for (target, mut graph) in cases {
            let edge = Edge::new(meta, source, reference, target);
            graph.edges.extend((!graph.edges.contains(&edge)).then_some(edge));
            parts.push(self.quantify(is_all, graph, &|inner| then(inner, target))?);
        }
        Some(junction(is_all, parts))
    }
}

fn is_one_inequality(wider: &Pattern, graph: &Pattern) -> bool {
    (&wider.nodes, &wider.edges) == (&graph.nodes, &graph.edges)
        && matches!(&wider.tests[graph.tests.len()..], [test] if test.comparison == Comparison::NotEqual)
}

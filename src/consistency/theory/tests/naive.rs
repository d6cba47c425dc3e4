//! The definitions, word for word, on graphs that share no code with models, plans or overlaps.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::consistency::theory::{Layer, Uanf};
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Comparison, Condition, Edge, Node, Operand, Pattern, Rule, Update};
use crate::lang::fixture;
use crate::model::Model;

/// A graph whose nodes keep their numbers for life, so the track morphism is the identity.
#[derive(Clone, Debug)]
pub struct World {
    pub meta: Arc<Metamodel>,
    /// The class and the `size` of each node that lives.
    pub nodes: Vec<Option<(ClassId, i64)>>,
    pub edges: BTreeSet<Edge>,
}

impl World {
    fn value(&self, operand: &Operand, at: &[usize]) -> i64 {
        match operand {
            Operand::Literal(text) => text.as_ref().unwrap().parse().unwrap(),
            Operand::Attribute { node, .. } => self.nodes[at[*node]].unwrap().1,
        }
    }

    pub fn is_occurrence(&self, graph: &Pattern, at: &[usize]) -> bool {
        let fits = |(node, &at): (&Node, &usize)| {
            self.nodes.get(at).copied().flatten().is_some_and(|(class, _)| node.admits(&self.meta, class))
        };
        graph.nodes.iter().zip(at).all(fits)
            && graph.edges.iter().all(|edge| self.edges.contains(&edge.map(&self.meta, at)))
            && graph.tests.iter().all(|test| {
                let (left, right) = (self.nodes[at[test.node]].unwrap().1, self.value(&test.operand, at));
                match test.comparison {
                    Comparison::Equal => left == right,
                    Comparison::NotEqual => left != right,
                    Comparison::Less => left < right,
                    Comparison::LessOrEqual => left <= right,
                    Comparison::Greater => left > right,
                    Comparison::GreaterOrEqual => left >= right,
                }
            })
    }

    /// The occurrences of a graph that begin with `given`.
    pub fn occurrences(&self, graph: &Pattern, given: &[usize]) -> Vec<Vec<usize>> {
        if given.len() == graph.nodes.len() {
            return Vec::from_iter(self.is_occurrence(graph, given).then(|| given.to_vec()));
        }
        let free = (0..self.nodes.len()).filter(|node| !given.contains(node));
        free.flat_map(|node| self.occurrences(graph, &[given, &[node]].concat())).collect()
    }

    fn extends(&self, graph: &Pattern, at: &[usize]) -> bool {
        !self.occurrences(graph, at).is_empty()
    }

    pub fn holds(&self, condition: &Condition, at: &[usize]) -> bool {
        let values = |node: usize, feature: FeatureId| {
            (0..self.nodes.len())
                .filter(|&to| self.edges.contains(&Edge::new(&self.meta, at[node], feature, to)))
                .count() as u32
        };
        match condition {
            Condition::True => true,
            Condition::False => false,
            Condition::Not(inner) => !self.holds(inner, at),
            Condition::And(parts) => parts.iter().all(|part| self.holds(part, at)),
            Condition::Or(parts) => parts.iter().any(|part| self.holds(part, at)),
            Condition::Exists(graph, then) => self.occurrences(graph, at).iter().any(|more| self.holds(then, more)),
            Condition::Forall(graph, then) => self.occurrences(graph, at).iter().all(|more| self.holds(then, more)),
            &Condition::AtLeast { node, feature, count } => values(node, feature) >= count,
            &Condition::AtMost { node, feature, count } => values(node, feature) <= count,
        }
    }

    fn parent(&self, node: usize) -> Option<Edge> {
        self.edges.iter().copied().find(|edge| edge.target == node && self.meta[edge.reference].containment)
    }

    pub fn is_forest(&self) -> bool {
        let parent = |&node: &usize| self.parent(node).map(|edge| edge.source);
        (0..self.nodes.len()).all(|node| std::iter::successors(Some(node), parent).nth(self.nodes.len()).is_none())
    }

    /// The result of the plain rule at a match, and the nodes of the rule in it.
    pub fn apply(&self, rule: &Rule, at: &[usize]) -> Option<(Self, Vec<usize>)> {
        let (meta, mut next, mut at) = (&*self.meta, self.clone(), at.to_vec());
        for node in &rule.created_nodes {
            at.push(next.nodes.len());
            next.nodes.push(Some((node.class, 0)));
        }
        for edge in &rule.deleted_edges {
            next.edges.remove(&edge.map(meta, &at));
        }
        for node in rule.deleted_nodes.iter().map(|&node| at[node]) {
            next.nodes[node] = None;
            next.parent(node).map(|edge| next.edges.remove(&edge));
            if next.edges.iter().any(|edge| edge.touches(node)) {
                return None;
            }
        }
        for edge in rule.created_edges.iter().map(|edge| edge.map(meta, &at)) {
            if self.edges.contains(&edge) {
                return None;
            }
            next.parent(edge.target).filter(|_| meta[edge.reference].containment).map(|old| next.edges.remove(&old));
            next.edges.insert(edge);
        }
        for assignment in &rule.assignments {
            let Update::Set(operand) = &assignment.update else { return None };
            next.nodes[at[assignment.node]].as_mut()?.1 = self.value(operand, &at);
        }
        next.is_forest().then_some((next, at))
    }

    /// Each step of the plain rule: the match, the result, and the nodes of the rule in it.
    pub fn steps(&self, rule: &Rule) -> Vec<(Vec<usize>, Self, Vec<usize>)> {
        let step = |at: Vec<usize>| self.apply(rule, &at).map(|(next, nodes)| (at, next, nodes));
        self.occurrences(&rule.lhs, &[]).into_iter().filter_map(step).collect()
    }

    pub fn kmax(&self, form: &Uanf) -> Layer {
        let cut = |depth: usize| {
            let end = if depth % 2 == 1 { Condition::False } else { Condition::True };
            (1..=depth).rfold(end, |then, level| {
                let quantifier = if level % 2 == 1 { Condition::Forall } else { Condition::Exists };
                quantifier(form.graph(level).unwrap().clone(), Box::new(then))
            })
        };
        (0..=form.nesting_level()).rfind(|&depth| self.holds(&cut(depth), &[])).unwrap() as Layer - 1
    }

    /// Whether the change to `after` is direct maintaining, and whether it lessens a violation.
    /// It takes every subgraph as an intermediate graph, not one of each isomorphism class.
    pub fn direct(&self, after: &Self, form: &Uanf) -> (bool, bool) {
        if self.holds(&form.condition(), &[]) {
            return (after.holds(&form.condition(), &[]), false);
        }
        let open = (self.kmax(form) + 2) as usize;
        let (graph, next) = (form.graph(open).unwrap(), form.graph(open + 1));
        let between = next.map(|next| subgraphs(&self.meta, graph, next)).unwrap_or_default();
        let is_violation = |world: &Self, at: &[usize]| next.is_none_or(|next| !world.extends(next, at));
        let (old, new) = (self.occurrences(graph, &[]), after.occurrences(graph, &[]));
        let gains = |from: &Self, to: &Self, at: &[usize]| {
            between.iter().any(|part| !from.extends(part, at) && to.extends(part, at))
        };
        let keeps_layer = |level: usize| {
            let graph = form.graph(level).unwrap();
            let is_kept = |at: &Vec<usize>| after.is_occurrence(graph, at) || !after.is_occurrence(&graph.context, at);
            match level % 2 {
                1 => after.occurrences(graph, &[]).iter().all(|at| self.is_occurrence(graph, at)),
                _ => self.occurrences(graph, &[]).iter().all(is_kept),
            }
        };
        let maintains = old.iter().all(|at| !new.contains(at) || !gains(after, self, at))
            && new.iter().all(|at| old.contains(at) || !is_violation(after, at))
            && (1..open).all(keeps_layer);
        let advances =
            old.iter().any(|at| if new.contains(at) { gains(self, after, at) } else { is_violation(self, at) });
        (maintains, advances)
    }

    /// The same graph as a model, in which node 3 has the id `n3`.
    pub fn model(&self) -> Model {
        let roots = (0..self.nodes.len()).filter(|&node| self.parent(node).is_none());
        let content: String = roots.map(|node| self.element("nodes", node)).collect();
        let namespaces = r#"xmlns:t="urn:t" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
        fixture::model(&self.meta, &format!("<t:Root {namespaces}>{content}</t:Root>"))
    }

    fn element(&self, tag: &str, node: usize) -> String {
        let Some((class, size)) = self.nodes[node] else { return String::new() };
        let targets = |name: &str| {
            let reference = self.meta[class].feature(name).unwrap();
            (0..self.nodes.len()).filter(move |&to| self.edges.contains(&Edge::new(&self.meta, node, reference, to)))
        };
        let links = ["e", "to", "from"]
            .map(|name| (name, targets(name).map(|to| format!("n{to}")).collect::<Vec<_>>().join(" ")));
        let links: String =
            links.iter().filter(|link| !link.1.is_empty()).map(|(name, ids)| format!(r#" {name}="{ids}""#)).collect();
        let (class, kids) =
            (&self.meta[class].name, String::from_iter(targets("kids").map(|kid| self.element("kids", kid))));
        format!(r#"<{tag} xsi:type="t:{class}" name="n{node}" size="{size}"{links}>{kids}</{tag}>"#)
    }
}

fn subgraphs(meta: &Metamodel, base: &Pattern, whole: &Pattern) -> Vec<Pattern> {
    let (nodes, edges) = (whole.nodes.len() - base.nodes.len(), whole.edges.len() - base.edges.len());
    let part = |mask: usize| {
        let has = |bit: usize| mask >> bit & 1 == 1;
        let kept = Vec::from_iter(
            (0..whole.nodes.len()).filter(|&node| node < base.nodes.len() || has(node - base.nodes.len())),
        );
        let image = Vec::from_iter((0..whole.nodes.len()).map(|node| kept.binary_search(&node).unwrap_or(usize::MAX)));
        let mut part = Pattern { nodes: kept.iter().map(|&node| whole.nodes[node].clone()).collect(), ..base.clone() };
        part.edges
            .extend((0..edges).filter(|n| has(nodes + n)).map(|n| whole.edges[base.edges.len() + n].map(meta, &image)));
        let tests = whole.tests[base.tests.len()..].iter().enumerate();
        part.tests.extend(tests.filter(|(n, _)| has(nodes + edges + n)).map(|(_, test)| test.map(&image)));
        let is_graph = part.edges.iter().all(|edge| !edge.touches(usize::MAX))
            && part.tests.iter().flat_map(|test| test.reads()).all(|read| read.0 != usize::MAX);
        is_graph.then_some(part)
    };
    (0..1 << (nodes + edges + whole.tests.len() - base.tests.len())).filter_map(part).collect()
}

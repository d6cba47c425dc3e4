//! An action under construction: a graph, and what has been done to it so far.

use std::ops::ControlFlow;

use crate::conflict::{Action, Demand, Kind, Site};
use crate::consistency::Bound;
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{
    Assignment, Condition, Edge, Extension, Morphism, Node, Operand, Pattern, Rule, Test, Update, morphisms,
};

/// The most intermediate graphs that insertions start from. Those that lack the least are kept.
const MOST_STARTS: usize = 96;
/// The most ways to map one action onto another that are tried.
const MOST_SYMMETRIES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Matched,
    /// A node of the graph to insert that nothing has created yet.
    Absent,
    Created,
    Deleted,
}

/// Nodes keep their numbers throughout, and begin with those of the site's graph.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Draft {
    /// All nodes, and the edges and tests that must be there at the start.
    pub before: Pattern,
    pub fates: Vec<Fate>,
    /// The edges by now.
    pub edges: Vec<Edge>,
    pub assignments: Vec<Assignment>,
    pub cascades: bool,
    /// The most values that a feature of a node may have at the start.
    pub limits: Vec<(usize, FeatureId, u32)>,
    pub wanted: Vec<Test>,
    pub sequence: Vec<(usize, Morphism)>,
}

/// The graphs that the actions of a site insert or destroy. For a count they have one more value,
/// which may be a node of the context.
pub(super) fn graphs_of(meta: &Metamodel, site: &Site) -> Vec<std::sync::Arc<Extension>> {
    let Demand::Count(node, bound) = site.demand else { return vec![site.graph.clone()] };
    let (context, feature) = (&site.graph.pattern, bound.feature());
    let Some(class) = meta[feature].target() else { return Vec::new() };
    let known = (0..context.nodes.len()).filter(|&other| context.nodes[other].may_be(meta, class));
    let with_value = |value: usize| {
        let (mut base, edge) = (context.clone(), Edge::new(meta, node, feature, value));
        if base.edges.contains(&edge) && matches!(bound, Bound::Lower(..)) {
            return None;
        }
        base.edges.retain(|&other| other != edge);
        let mut graph = base.clone();
        graph.nodes.extend((value == base.nodes.len()).then(|| Node::new("value", class)));
        graph.edges.push(edge);
        Some(Extension::new(&base, graph))
    };
    [context.nodes.len()].into_iter().chain(known).filter_map(with_value).collect()
}

/// An action that is applied only at the violations of a site.
pub(super) fn action_at(rule: Rule, kind: Kind, index: usize, site: &Site) -> Action {
    Action {
        guards: vec![(site.met.clone().negated(), (0..site.anchor()).collect())],
        ..Action::new(rule, kind, index)
    }
}

impl Draft {
    /// Nothing has been done to an occurrence of this graph.
    pub fn at(graph: &Pattern) -> Self {
        let fates = vec![Fate::Matched; graph.nodes.len()];
        Self { before: graph.clone(), fates, edges: graph.edges.clone(), ..Self::default() }
    }

    /// The context of an extension, and the intermediate graphs between the two.
    pub fn starts(graph: &Extension) -> Vec<Self> {
        let (context, new_nodes) = (&graph.context, graph.context.nodes.len()..graph.nodes.len());
        let without = |draft: &Self, edit: &dyn Fn(&mut Self)| {
            let mut less = draft.clone();
            edit(&mut less);
            let is_there = |node: usize| less.fates[node] != Fate::Absent;
            less.edges.retain(|edge| is_there(edge.source) && is_there(edge.target));
            less.before.tests.retain(|test| test.reads().all(|read| is_there(read.0)));
            less.before.edges.clone_from(&less.edges);
            less
        };
        let whole = Self::at(graph);
        let bare = without(&whole, &|draft| {
            draft.fates[new_nodes.clone()].fill(Fate::Absent);
            draft.edges.retain(|edge| context.edges.contains(edge));
            draft.before.tests.retain(|test| context.tests.contains(test));
        });
        let (mut all, mut next) = (vec![bare, whole.clone()], 1);
        while let Some(draft) = all.get(next).filter(|_| all.len() < MOST_STARTS).cloned() {
            let edges = draft.edges.iter().filter(|edge| !context.edges.contains(edge));
            let tests = draft.before.tests.iter().filter(|test| !context.tests.contains(test));
            let smaller = (edges.map(|edge| without(&draft, &|less| less.edges.retain(|other| other != edge))))
                .chain(tests.map(|test| without(&draft, &|less| less.before.tests.retain(|other| other != test))))
                .chain(new_nodes.clone().map(|node| without(&draft, &|less| less.fates[node] = Fate::Absent)));
            for less in smaller {
                all.extend((!all.contains(&less)).then_some(less));
            }
            next += 1;
        }
        all.retain(|draft| *draft != whole);
        all
    }

    pub fn add_node(&mut self, node: Node, fate: Fate) -> usize {
        self.before.nodes.push(node);
        self.fates.push(fate);
        self.fates.len() - 1
    }

    pub fn update_of(&self, slot: (usize, FeatureId)) -> Option<&Update> {
        self.assignments.iter().find(|set| (set.node, set.attribute) == slot).map(|set| &set.update)
    }

    /// How many more values a feature of a node has than at the start.
    pub fn growth(&self, meta: &Metamodel, node: usize, feature: FeatureId) -> i64 {
        let count = |edges: &[Edge]| edges.iter().filter(|edge| edge.counts_for(meta, node, feature)).count() as i64;
        count(&self.edges) - count(&self.before.edges)
    }

    /// The concurrent rule, as an action at a site. There is none if containment cannot be a tree.
    pub fn finish(&self, meta: &Metamodel, name: String, index: usize, site: &Site) -> Option<Action> {
        let now = Pattern::of(self.before.nodes.clone(), self.edges.clone());
        if !self.before.is_forest(meta) || !now.is_forest(meta) {
            return None;
        }
        let (created, matched): (Vec<usize>, Vec<usize>) =
            (0..self.fates.len()).partition(|&node| self.fates[node] == Fate::Created);
        let mut image = vec![0; self.fates.len()];
        matched.iter().chain(&created).enumerate().for_each(|(new, &old)| image[old] = new);
        let nodes = |all: &[usize]| all.iter().map(|&node| self.before.nodes[node].clone()).collect();
        let edges = |all: &[Edge], but: &[Edge]| {
            all.iter().filter(|edge| !but.contains(edge)).map(|edge| edge.map(meta, &image)).collect()
        };
        let tests = |all: &[Test]| all.iter().map(|test| test.map(&image)).collect();
        let limits =
            self.limits.iter().map(|&(node, feature, count)| Condition::AtMost { node: image[node], feature, count });
        // The analysis reads counts from the rule's own condition.
        let shortfall = matches!(site.demand, Demand::Count(..)).then(|| site.met.clone().negated());
        let assignments = self.assignments.iter().map(|set| {
            let update = match set.update {
                Update::Set(Operand::Attribute { node, attribute }) => {
                    Update::Set(Operand::Attribute { node: image[node], attribute })
                }
                Update::Compute(ref expression) => Update::Compute(expression.map(&|node| image[node])),
                ref other => other.clone(),
            };
            Assignment { node: image[set.node], attribute: set.attribute, update }
        });
        let rule = Rule {
            name,
            lhs: Pattern {
                nodes: nodes(&matched),
                edges: edges(&self.before.edges, &[]),
                tests: tests(&self.before.tests),
            },
            condition: Condition::And(shortfall.into_iter().chain(limits).collect()),
            deleted_nodes: matched
                .iter()
                .filter(|&&node| self.fates[node] == Fate::Deleted)
                .map(|&n| image[n])
                .collect(),
            deleted_edges: edges(&self.before.edges, &self.edges),
            created_nodes: nodes(&created),
            created_edges: edges(&self.edges, &self.before.edges),
            assignments: assignments.collect(),
            cascades: self.cascades,
        };
        let sequence = self.sequence.iter().map(|(rule, at)| (*rule, at.iter().map(|&node| image[node]).collect()));
        let kind = if self.sequence.is_empty() { Kind::Derived } else { Kind::Given };
        Some(Action { wanted: tests(&self.wanted), sequence: sequence.collect(), ..action_at(rule, kind, index, site) })
    }
}

/// Whether `first` makes the same change as `second` wherever that applies, on the same first nodes.
pub(super) fn covers(meta: &Metamodel, first: &Rule, second: &Rule, anchor: usize) -> bool {
    let sizes = |rule: &Rule| {
        let edges = (rule.created_edges.len(), rule.deleted_edges.len());
        (rule.created_nodes.len(), rule.deleted_nodes.len(), edges, rule.assignments.len())
    };
    if sizes(first) != sizes(second) || first.lhs.nodes.len() > second.lhs.nodes.len() {
        return false;
    }
    let whole = |rule: &Rule| Pattern {
        nodes: rule.nodes().cloned().collect(),
        edges: [&rule.lhs.edges[..], &rule.created_edges].concat(),
        tests: rule.lhs.tests.clone(),
    };
    let (fixed, mut tried): (Morphism, _) = ((0..anchor).collect(), 0);
    let search = morphisms(meta, &whole(first), &whole(second), &fixed, &mut |image| {
        let within = |own: &[Edge], other: &[Edge]| own.iter().all(|edge| other.contains(&edge.map(meta, image)));
        let same = (0..image.len()).all(|node| first.creates(node) == second.creates(image[node]))
            && first.deleted_nodes.iter().all(|&node| second.deleted_nodes.contains(&image[node]))
            && within(&first.created_edges, &second.created_edges)
            && within(&first.deleted_edges, &second.deleted_edges)
            && (first.assignments.iter())
                .all(|set| second.assignments.contains(&Assignment { node: image[set.node], ..set.clone() }));
        tried += 1;
        if same || tried == MOST_SYMMETRIES { ControlFlow::Break(same) } else { ControlFlow::Continue(()) }
    });
    search == ControlFlow::Break(true)
}

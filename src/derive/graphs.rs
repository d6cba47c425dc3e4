//! Actions that insert or destroy a graph of a constraint, for when no rule is given for it.

use super::classes::Classes;
use super::draft::{Draft, Fate};
use super::values;
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Assignment, Comparison, Edge, Extension, Node, Operand, Test, Update};

/// How many subclasses, containments or values are tried where several would do.
const CHOICES: usize = 3;

/// A draft, and a word for what it does.
pub(super) type Proposal = (&'static str, Draft);

pub(super) struct Proposer<'a> {
    pub meta: &'a Metamodel,
    pub classes: &'a Classes,
}

impl Proposer<'_> {
    /// For each intermediate graph, the ways to add what it lacks.
    pub fn insertions(&self, graph: &Extension) -> Vec<Proposal> {
        let mut all = Vec::new();
        for start in Draft::starts(graph) {
            for mut draft in (0..CHOICES).filter_map(|choice| self.with_nodes(&start, choice)) {
                draft.edges.clone_from(&graph.edges);
                let lacking: Vec<&Test> =
                    graph.tests.iter().filter(|test| !draft.before.tests.contains(test)).collect();
                let verb = match draft.fates.contains(&Fate::Created) {
                    true => "create",
                    false if draft.edges.len() > draft.before.edges.len() => "link",
                    false => "set",
                };
                for draft in self.assignments(&draft, &lacking, &graph.tests) {
                    let replacing = self.replacements(&draft).into_iter().map(|draft| ("replace", draft));
                    let both = [(verb, draft.clone())].into_iter().chain(replacing);
                    all.extend(both.filter_map(|(verb, draft)| Some((verb, self.asking_for_room(draft)?))));
                }
            }
        }
        all
    }

    /// Creates the absent nodes, each of the simplest class or of a later `choice`.
    fn with_nodes(&self, start: &Draft, choice: usize) -> Option<Draft> {
        let (meta, mut draft, mut differs) = (self.meta, start.clone(), choice == 0);
        for (node, fate) in draft.before.nodes.iter_mut().zip(&mut draft.fates).filter(|pair| *pair.1 == Fate::Absent) {
            let fitting = meta[node.class].concrete_classes().filter(|&class| node.admits(meta, class));
            let mut classes: Vec<ClassId> = fitting.filter(|&class| self.classes.is_creatable(class)).collect();
            classes.sort_by_key(|&class| self.classes.required(class).count());
            differs |= choice < classes.len();
            (*node, *fate) = (Node::exact(&node.name, *classes.get(choice).or(classes.first())?), Fate::Created);
        }
        differs.then_some(draft)
    }

    /// The ends of new links, apart from containers, each as a node and its feature.
    fn new_ends(&self, draft: &Draft) -> Vec<(usize, FeatureId)> {
        let new = draft.edges.iter().filter(|edge| !draft.before.edges.contains(edge));
        let ends = new.flat_map(|edge| {
            let back = self.meta[edge.reference].opposite.map(|opposite| (edge.target, opposite));
            [(edge.source, edge.reference)].into_iter().chain(back)
        });
        ends.filter(|end| !self.meta[end.1].container).collect()
    }

    /// Asks for room wherever a link is added, so that no upper bound is broken.
    fn asking_for_room(&self, mut draft: Draft) -> Option<Draft> {
        for (node, feature) in self.new_ends(&draft) {
            let (Some(upper), growth @ 1..) = (self.meta[feature].upper, draft.growth(self.meta, node, feature)) else {
                continue;
            };
            let limit = (node, feature, u32::try_from(i64::from(upper) - growth).ok()?);
            draft
                .limits
                .extend((draft.fates[node] == Fate::Matched && !draft.limits.contains(&limit)).then_some(limit));
        }
        Some(draft)
    }

    /// The variants in which one new link takes the place of a single-valued reference's old one.
    fn replacements(&self, draft: &Draft) -> Vec<Draft> {
        let (meta, mut all) = (self.meta, Vec::new());
        for (node, feature) in self.new_ends(draft) {
            let is_single =
                draft.fates[node] == Fate::Matched && !meta[feature].is_many() && !meta[feature].containment;
            let Some(class) = meta[feature].target().filter(|_| is_single) else { continue };
            let mut wider = draft.clone();
            let fresh = wider.add_node(Node::new("old", class), Fate::Matched);
            let known =
                (0..fresh).filter(|&n| draft.fates[n] == Fate::Matched && draft.before.nodes[n].may_be(meta, class));
            for old in [fresh].into_iter().chain(known) {
                let (mut variant, edge) =
                    (if old == fresh { &wider } else { draft }.clone(), Edge::new(meta, node, feature, old));
                variant.before.edges.push(edge);
                all.extend((!draft.edges.contains(&edge)).then_some(variant));
            }
        }
        all
    }

    /// The ways to make the `lacking` tests pass by setting one of their sides, so that all of `wanted` do.
    fn assignments(&self, draft: &Draft, lacking: &[&Test], wanted: &[Test]) -> Vec<Draft> {
        let mut all = Vec::new();
        for (mirror, choice) in [false, true].into_iter().flat_map(|mirror| (0..CHOICES).map(move |n| (mirror, n))) {
            let mut variant = Draft { wanted: wanted.to_vec(), ..draft.clone() };
            for &test in lacking {
                let is_new = |test: &Test| draft.fates[test.node] == Fate::Created;
                let other =
                    test.mirrored().filter(|other| if is_new(other) == is_new(test) { mirror } else { is_new(other) });
                let Test { node, attribute, .. } = other.unwrap_or_else(|| test.clone());
                if variant.update_of((node, attribute)).is_none() {
                    let update = self.update(&variant, (node, attribute), choice);
                    variant.assignments.push(Assignment { node, attribute, update });
                }
            }
            all.extend((!all.contains(&variant)).then_some(variant));
        }
        all
    }

    /// A value for a slot, if the tests on it settle one. [`Update::Add`] leaves it to the time of the repair.
    fn update(&self, draft: &Draft, slot: (usize, FeatureId), choice: usize) -> Update {
        let sides = draft.wanted.iter().flat_map(|test| [Some(test.clone()), test.mirrored()]).flatten();
        let tests: Vec<Test> = sides.filter(|test| (test.node, test.attribute) == slot).collect();
        let literals = tests.iter().map(|test| match &test.operand {
            Operand::Literal(text) => Some((test.comparison, text.as_deref())),
            Operand::Attribute { .. } => None,
        });
        match (literals.collect::<Option<Vec<_>>>(), &tests[..]) {
            // Which end of a range is nearer depends on the value that the object has.
            (Some(limits), _) if draft.fates[slot.0] == Fate::Matched && values::is_range(&limits) => Update::Add,
            (Some(limits), _) => {
                let values = values::suggested(self.meta, slot.1, &limits);
                // Of numbers, only the nearest is worth a rule.
                let choice = if self.meta.data_type(slot.1).is_enum() { choice } else { 0 };
                values
                    .get(choice)
                    .or(values.first())
                    .map_or(Update::Add, |value| Update::Set(Operand::Literal(value.clone())))
            }
            (_, [Test { comparison, operand: operand @ Operand::Attribute { node, .. }, .. }])
                if !comparison.excludes(Comparison::Equal) && draft.fates[*node] == Fate::Matched =>
            {
                Update::Set(operand.clone())
            }
            _ => Update::Add,
        }
    }

    /// The ways to take away one element that a graph adds to its context, the last written first.
    pub fn destructions(&self, graph: &Extension, may_delete: bool) -> Vec<Proposal> {
        let (meta, whole, mut all) = (self.meta, Draft::at(graph), Vec::new());
        let deletion = |node: usize| {
            let mut draft = Draft { cascades: true, ..whole.clone() };
            draft.fates[node] = Fate::Deleted;
            draft.edges.retain(|edge| !edge.touches(node));
            ("delete", draft)
        };
        for test in graph.tests.iter().rev().filter(|test| !graph.context.tests.contains(test)) {
            let opposite = Test { comparison: test.comparison.negated(), ..test.clone() };
            let drafts = self.assignments(&whole, &[&opposite], std::slice::from_ref(&opposite));
            all.extend(drafts.into_iter().map(|draft| ("set", draft)));
        }
        for edge in graph.edges.iter().rev().filter(|edge| !graph.context.edges.contains(edge)) {
            let mut draft = whole.clone();
            draft.edges.retain(|other| other != edge);
            if !meta[edge.reference].containment {
                all.push(("unlink", draft));
                continue;
            }
            let mut homes = self.classes.homes(graph.nodes[edge.target].class).to_vec();
            homes.retain(|&home| home != edge.reference);
            for home in [edge.reference].into_iter().chain(homes).take(CHOICES) {
                let (mut wider, class) = (draft.clone(), meta.source_class(home));
                let fresh = wider.add_node(Node::new("home", class), Fate::Matched);
                let known = (0..fresh)
                    .filter(|&n| graph.nodes[n].may_be(meta, class) && (n, home) != (edge.source, edge.reference));
                for host in [fresh].into_iter().chain(known) {
                    let mut moved = if host == fresh { &wider } else { &draft }.clone();
                    moved.edges.push(Edge::new(meta, host, home, edge.target));
                    all.extend(self.asking_for_room(moved).map(|moved| ("move", moved)));
                }
            }
            all.extend((may_delete && edge.target >= graph.context.nodes.len()).then(|| deletion(edge.target)));
        }
        if all.is_empty() && may_delete {
            all.extend((graph.context.nodes.len()..graph.nodes.len()).rev().map(deletion));
        }
        all
    }
}

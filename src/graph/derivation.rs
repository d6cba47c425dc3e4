//! Double-pushout steps between patterns, with their track morphisms.

use super::{Assignment, Comparison, Condition, Edge, Morphism, Node, Operand, Pattern, Rule, Stop, Test, Update};
use crate::ecore::{FeatureId, Metamodel};

/// A plain rule as the two graphs that it relates. What EMF removes unasked is missing on the
/// right: the edge from the old container of a moved or deleted node.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub left: Pattern,
    /// It has no tests: what is known of its attributes follows from `left` and `updates`.
    pub right: Pattern,
    /// The node on the right for each node on the left that survives.
    pub track: Vec<Option<usize>>,
    /// A node on the right, its attribute, and the new value in terms of the left.
    pub(super) updates: Vec<(usize, FeatureId, Operand)>,
}

/// The image of an edge under a partial map of nodes.
pub(super) fn carry(meta: &Metamodel, edge: Edge, map: impl Fn(usize) -> Option<usize>) -> Option<Edge> {
    Some(Edge::new(meta, map(edge.source)?, edge.reference, map(edge.target)?))
}

fn holds_tests(context: &Pattern, tests: impl IntoIterator<Item = Test>) -> Condition {
    let mut pattern = context.clone();
    tests.into_iter().for_each(|test| add_test(&mut pattern, test));
    if pattern == *context { Condition::True } else { Condition::exists(context, pattern, Condition::True) }
}

fn add_test(pattern: &mut Pattern, test: Test) {
    if !pattern.tests.contains(&test) {
        pattern.tests.push(test);
    }
}

impl Comparison {
    /// The same comparison with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

/// What a test on the right says about the left.
enum Earlier {
    Known(bool),
    Test(Test),
}

impl Derivation {
    pub fn of(meta: &Metamodel, rule: &Rule) -> Result<Self, Stop> {
        let refusal = |what: &str| Stop::Unsupported(format!("it {what}, which no double pushout does"));
        if rule.cascades && !rule.deleted_nodes.is_empty() {
            return Err(refusal("deletes an object with all that it holds"));
        }
        let mut right = Pattern::default();
        let mut place = Vec::new();
        for (index, node) in rule.nodes().enumerate() {
            let survives = !rule.deleted_nodes.contains(&index);
            place.push(survives.then_some(right.nodes.len()));
            right.nodes.extend(survives.then(|| Node { exact: node.exact || rule.creates(index), ..node.clone() }));
        }
        let nests = |edge: &Edge| meta[edge.reference].containment;
        let is_left =
            |edge: &Edge| nests(edge) && rule.created_edges.iter().any(|new| nests(new) && new.target == edge.target);
        let kept = rule.lhs.edges.iter().filter(|edge| !rule.deleted_edges.contains(edge) && !is_left(edge));
        right.edges.extend(kept.chain(&rule.created_edges).filter_map(|&edge| carry(meta, edge, |node| place[node])));
        let mut updates = Vec::new();
        for Assignment { node, attribute, update } in &rule.assignments {
            if matches!(update, Update::Compute(_)) {
                let attribute = meta.qualified(*attribute);
                return Err(Stop::Unsupported(format!(
                    "it computes {attribute}, and no condition can test the result"
                )));
            }
            let Update::Set(value) = update else { return Err(refusal("adds or removes a value given to it")) };
            if matches!(*value, Operand::Attribute { node, .. } if rule.creates(node)) {
                return Err(refusal("reads an attribute of an object that it creates"));
            }
            updates.extend(place[*node].map(|node| (node, *attribute, value.clone())));
        }
        place.truncate(rule.lhs.nodes.len());
        Ok(Self { left: rule.lhs.clone(), right, track: place, updates })
    }

    /// The rule that takes this step under a condition over the left side.
    pub fn rule(&self, meta: &Metamodel, name: String, condition: Condition) -> Rule {
        let mut rule = Rule::new(name, self.left.clone(), condition);
        let mut place = Morphism::new();
        for (index, node) in self.right.nodes.iter().enumerate() {
            place.push(self.origin(index).unwrap_or_else(|| {
                rule.created_nodes.push(node.clone());
                self.left.nodes.len() + rule.created_nodes.len() - 1
            }));
        }
        rule.deleted_nodes.extend((0..self.track.len()).filter(|&node| self.track[node].is_none()));
        rule.deleted_edges.extend(self.left.edges.iter().filter(|&&edge| !self.keeps(meta, edge)));
        rule.created_edges.extend(self.created_edges(meta).map(|edge| edge.map(meta, &place)));
        rule.assignments.extend(self.updates.iter().map(|(node, attribute, value)| Assignment {
            node: place[*node],
            attribute: *attribute,
            update: Update::Set(value.clone()),
        }));
        rule
    }

    /// The node on the left that a node on the right was, unless it is created.
    pub fn origin(&self, node: usize) -> Option<usize> {
        self.track.iter().position(|&image| image == Some(node))
    }

    pub(super) fn assigns(&self, node: usize, attribute: FeatureId) -> bool {
        self.updates.iter().any(|update| (update.0, update.1) == (node, attribute))
    }

    fn keeps(&self, meta: &Metamodel, edge: Edge) -> bool {
        carry(meta, edge, |node| self.track[node]).is_some_and(|edge| self.right.edges.contains(&edge))
    }

    fn had(&self, meta: &Metamodel, edge: Edge) -> bool {
        carry(meta, edge, |node| self.origin(node)).is_some_and(|edge| self.left.edges.contains(&edge))
    }

    pub(super) fn created_edges<'a>(&'a self, meta: &'a Metamodel) -> impl Iterator<Item = Edge> + 'a {
        self.right.edges.iter().copied().filter(|&edge| !self.had(meta, edge))
    }

    /// The value that an attribute has on the right, in terms of the left.
    pub(super) fn value(&self, meta: &Metamodel, node: usize, attribute: FeatureId) -> Operand {
        let update = self.updates.iter().rfind(|update| (update.0, update.1) == (node, attribute));
        match (update.map(|update| &update.2), self.origin(node)) {
            (Some(Operand::Literal(None)), _) | (None, None) => Operand::Literal(meta[attribute].default.clone()),
            (Some(value), _) => value.clone(),
            (None, Some(node)) => Operand::Attribute { node, attribute },
        }
    }

    fn earlier(&self, meta: &Metamodel, test: &Test) -> Earlier {
        let comparison = test.comparison;
        let other = match test.operand {
            Operand::Attribute { node, attribute } => self.value(meta, node, attribute),
            ref literal => literal.clone(),
        };
        match (self.value(meta, test.node, test.attribute), other) {
            (Operand::Literal(first), Operand::Literal(second)) => {
                Earlier::Known(comparison.holds(meta, test.attribute, first.as_deref(), second.as_deref()))
            }
            (first, second) if first == second && matches!(comparison, Comparison::Equal | Comparison::NotEqual) => {
                Earlier::Known(comparison == Comparison::Equal)
            }
            (Operand::Attribute { node, attribute }, operand) => {
                Earlier::Test(Test { node, attribute, comparison, operand })
            }
            (operand, Operand::Attribute { node, attribute }) => {
                Earlier::Test(Test { node, attribute, comparison: comparison.mirrored(), operand })
            }
        }
    }

    /// The tests on the left under which these hold on the right. There are none if one cannot hold.
    fn all_earlier(&self, meta: &Metamodel, tests: impl Iterator<Item = Test>) -> Option<Vec<Test>> {
        let mut needed = Vec::new();
        for test in tests {
            match self.earlier(meta, &test) {
                Earlier::Known(false) => return None,
                Earlier::Known(true) => {}
                Earlier::Test(test) => needed.push(test),
            }
        }
        Some(needed)
    }

    /// The step applied to `host` at the match `image`. The right side keeps its nodes' indexes.
    /// There is none if an edge would dangle or be doubled, or containment would not be a tree.
    pub fn applied_to(&self, meta: &Metamodel, host: &Pattern, image: &[usize]) -> Option<Self> {
        let mut right = self.right.clone();
        let mut track = Vec::new();
        for (index, node) in host.nodes.iter().enumerate() {
            let place = match image.iter().position(|&matched| matched == index) {
                Some(own) => self.track[own].inspect(|&place| right.nodes[place] = node.clone()),
                None => {
                    right.nodes.push(node.clone());
                    Some(right.nodes.len() - 1)
                }
            };
            track.push(place);
        }
        let matched: Vec<Edge> = self.left.edges.iter().map(|edge| edge.map(meta, image)).collect();
        for &edge in host.edges.iter().filter(|edge| !matched.contains(edge)) {
            let carried = carry(meta, edge, |node| track[node]);
            if carried.is_some_and(|carried| self.right.edges.contains(&carried)) {
                return None;
            }
            let is_housed =
                |node: usize| self.right.edges.iter().any(|new| new.target == node && meta[new.reference].containment);
            let is_left = meta[edge.reference].containment
                && track[edge.source].is_some()
                && track[edge.target].is_none_or(is_housed);
            if !is_left {
                right.edges.push(carried?);
            }
        }
        let at_host = |value: &Operand| match *value {
            Operand::Attribute { node, attribute } => Operand::Attribute { node: image[node], attribute },
            ref literal => literal.clone(),
        };
        let updates = self.updates.iter().map(|(node, attribute, value)| (*node, *attribute, at_host(value))).collect();
        right.is_forest(meta).then(|| Self { left: host.clone(), right, track, updates })
    }

    /// The step applied to an extension of its left side.
    pub fn starting_in(&self, meta: &Metamodel, host: &Pattern) -> Option<Self> {
        self.applied_to(meta, host, &Vec::from_iter(0..self.left.nodes.len()))
    }

    /// The step that results in an extension of the right side, if the inverse rule applies there.
    /// The tests of `host` become tests on the left.
    pub fn ending_in(&self, meta: &Metamodel, host: &Pattern) -> Option<Self> {
        let mut wider = Self { right: Pattern::of(host.nodes.clone(), host.edges.clone()), ..self.clone() };
        for (index, node) in host.nodes.iter().enumerate() {
            match (self.right.nodes.get(index), self.origin(index)) {
                (None, _) => {
                    wider.left.nodes.push(node.clone());
                    wider.track.push(Some(index));
                }
                (Some(_), Some(origin)) => wider.left.nodes[origin] = node.clone(),
                (Some(created), None) if node.admits(meta, created.class) => wider.right.nodes[index] = created.clone(),
                (Some(_), None) => return None,
            }
        }
        for &edge in host.edges.iter().filter(|edge| !self.right.edges.contains(edge)) {
            // An edge that the rule deletes has no twin that could remain.
            let before = carry(meta, edge, |node| wider.origin(node)).filter(|edge| !self.left.edges.contains(edge))?;
            wider.left.edges.push(before);
        }
        for test in wider.all_earlier(meta, host.tests.iter().cloned())? {
            add_test(&mut wider.left, test);
        }
        (wider.left.is_forest(meta) && wider.right.is_forest(meta)).then_some(wider)
    }

    /// Where the step takes these nodes of the left, if it deletes none of them.
    pub fn tracked(&self, nodes: &[usize]) -> Option<Morphism> {
        nodes.iter().map(|&node| self.track[node]).collect()
    }

    /// The condition over the left under which an occurrence of `graph` there is one on the right too.
    pub fn spares(&self, meta: &Metamodel, graph: &Pattern, image: &[usize]) -> Condition {
        let image = &image[..graph.nodes.len()];
        let later =
            self.tracked(image).filter(|_| graph.edges.iter().all(|edge| self.keeps(meta, edge.map(meta, image))));
        let tests = later.and_then(|later| self.all_earlier(meta, graph.tests.iter().map(|test| test.map(&later))));
        tests.map_or(Condition::False, |tests| holds_tests(&self.left, tests))
    }

    /// The condition over the left under which an occurrence of `graph` on the right was one before.
    pub fn inherits(&self, meta: &Metamodel, graph: &Pattern, image: &[usize]) -> Condition {
        let before: Option<Morphism> = image.iter().map(|&node| self.origin(node)).collect();
        match before.filter(|_| graph.edges.iter().all(|edge| self.had(meta, edge.map(meta, image)))) {
            Some(before) => holds_tests(&self.left, graph.tests.iter().map(|test| test.map(&before))),
            None => Condition::False,
        }
    }
}

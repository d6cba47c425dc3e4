//! Injective matching of a pattern in a model, by a search plan over links and reverse links.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::{Edge, Pattern};
use crate::ecore::{FeatureId, Metamodel};
use crate::model::{Kind, Model, ObjectId};

/// The object of each node of a pattern.
pub type Occurrence = SmallVec<[ObjectId; 4]>;

#[derive(Clone, Copy, Debug)]
enum Source {
    /// All instances of the node's class.
    Extent,
    Forward {
        from: usize,
        reference: FeatureId,
    },
    Container {
        of: usize,
        containment: FeatureId,
    },
    Backward {
        to: usize,
        reference: FeatureId,
    },
}

#[derive(Clone, Debug)]
enum Step {
    /// Binds a node to an object that differs from those of the nodes listed.
    Bind {
        node: usize,
        source: Source,
        others: Vec<usize>,
    },
    Class(usize),
    Edge(Edge),
    Test(usize),
}

#[derive(Clone, Debug)]
pub struct Plan {
    steps: Vec<Step>,
}

impl Plan {
    /// A plan for the rest of `pattern`, given an occurrence of `context`.
    pub fn extending(meta: &Metamodel, context: &Pattern, pattern: &Pattern) -> Self {
        Self::new(meta, pattern, (0..context.nodes.len()).collect(), context)
    }

    /// A plan for the rest of `pattern`, given any distinct objects for the nodes `bound`.
    pub fn around(meta: &Metamodel, pattern: &Pattern, bound: Vec<usize>) -> Self {
        Self::new(meta, pattern, bound, &Pattern::default())
    }

    fn new(meta: &Metamodel, pattern: &Pattern, mut bound: Vec<usize>, checked: &Pattern) -> Self {
        let narrowed = bound.iter().filter(|&&node| checked.nodes.get(node) != Some(&pattern.nodes[node]));
        let mut steps: Vec<Step> = narrowed.map(|&node| Step::Class(node)).collect();
        let mut edges: Vec<Edge> = pattern.edges.iter().copied().filter(|edge| !checked.edges.contains(edge)).collect();
        let mut tests: Vec<usize> =
            (0..pattern.tests.len()).filter(|&test| !checked.tests.contains(&pattern.tests[test])).collect();
        loop {
            let is_bound = |node: usize| bound.contains(&node);
            steps.extend(
                tests
                    .extract_if(.., |&mut test| pattern.tests[test].reads().all(|(node, _)| is_bound(node)))
                    .map(Step::Test),
            );
            steps.extend(edges.extract_if(.., |edge| is_bound(edge.source) && is_bound(edge.target)).map(Step::Edge));
            let ways = edges.iter().enumerate().filter(|(_, edge)| is_bound(edge.source) || is_bound(edge.target));
            let way = ways
                .map(|(index, &edge)| (index, navigate(meta, edge, is_bound(edge.source))))
                .min_by_key(|(_, way)| way.2);
            let (node, source) = if let Some((index, (node, source, _))) = way {
                edges.remove(index);
                (node, source)
            } else {
                // A node with a test prunes early.
                let tested = |node: usize| pattern.tests.iter().any(|test| test.reads().all(|read| read.0 == node));
                // Starting at the far end of a one-way link would need the index of reverse links.
                let is_far_end = |node: usize| {
                    edges.iter().any(|&edge| {
                        edge.target == node && matches!(navigate(meta, edge, false).1, Source::Backward { .. })
                    })
                };
                let Some(node) = (0..pattern.nodes.len())
                    .filter(|&node| !is_bound(node))
                    .min_by_key(|&node| (is_far_end(node), !tested(node)))
                else {
                    break;
                };
                (node, Source::Extent)
            };
            steps.push(Step::Bind { node, source, others: bound.clone() });
            bound.push(node);
        }
        Self { steps }
    }

    /// Visits each occurrence. `objects` has a place for every node, and holds those that are given.
    pub fn run<B>(
        &self,
        model: &Model,
        pattern: &Pattern,
        objects: &mut [ObjectId],
        visit: &mut dyn FnMut(&[ObjectId]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        search(&self.steps, model, pattern, objects, visit)
    }
}

/// The far node of an edge, how to reach it, and a rank for how many objects that yields.
fn navigate(meta: &Metamodel, edge: Edge, forward: bool) -> (usize, Source, u8) {
    let Edge { source, reference, target } = edge;
    let fan_out = |reference: FeatureId| u8::from(meta[reference].is_many());
    match meta[reference].opposite {
        _ if forward => (target, Source::Forward { from: source, reference }, fan_out(reference)),
        Some(opposite) => (source, Source::Forward { from: target, reference: opposite }, fan_out(opposite)),
        None if meta[reference].containment => (source, Source::Container { of: target, containment: reference }, 0),
        None => (source, Source::Backward { to: target, reference }, 2),
    }
}

fn search<B>(
    steps: &[Step],
    model: &Model,
    pattern: &Pattern,
    objects: &mut [ObjectId],
    visit: &mut dyn FnMut(&[ObjectId]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    for (index, step) in steps.iter().enumerate() {
        let passes = match *step {
            Step::Class(node) => pattern.nodes[node].admits(&model.meta, model[objects[node]].class),
            Step::Edge(edge) => model.has_link(objects[edge.source], edge.reference, objects[edge.target]),
            Step::Test(test) => pattern.tests[test].holds(model, objects),
            Step::Bind { node, source, ref others } => {
                let anchor = match source {
                    Source::Extent => objects[node],
                    Source::Forward { from: at, .. }
                    | Source::Container { of: at, .. }
                    | Source::Backward { to: at, .. } => objects[at],
                };
                let mut bind = |object: ObjectId| {
                    if !pattern.nodes[node].admits(&model.meta, model[object].class)
                        || others.iter().any(|&other| objects[other] == object)
                    {
                        return ControlFlow::Continue(());
                    }
                    objects[node] = object;
                    search(&steps[index + 1..], model, pattern, objects, visit)
                };
                return match source {
                    Source::Extent => model.instances(pattern.nodes[node].class).try_for_each(bind),
                    Source::Forward { reference, .. } => distinct_targets(model, anchor, reference, &mut bind),
                    Source::Container { containment, .. } => {
                        let (holder, feature) = model
                            .adopted
                            .get(&anchor)
                            .copied()
                            .unwrap_or((model[anchor].parent, model[anchor].feature));
                        if feature == containment { bind(holder) } else { ControlFlow::Continue(()) }
                    }
                    Source::Backward { reference, .. } => model
                        .incoming(anchor)
                        .into_iter()
                        .filter(|origin| origin.1 == reference)
                        .map(|origin| origin.0)
                        .try_for_each(bind),
                };
            }
        };
        if !passes {
            return ControlFlow::Continue(());
        }
    }
    visit(objects)
}

/// A list may name an object twice, but the graph has one edge.
fn distinct_targets<B>(
    model: &Model,
    source: ObjectId,
    reference: FeatureId,
    bind: &mut dyn FnMut(ObjectId) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let values = model.values(source, reference);
    let mut seen = rustc_hash::FxHashSet::default();
    for (index, value) in values.iter().enumerate() {
        let Some(target) = value.target() else { continue };
        let is_first = value.kind == Kind::Child
            || if values.len() > 16 {
                seen.insert(target)
            } else {
                values[..index].iter().all(|v| v.target() != Some(target))
            };
        if is_first {
            bind(target)?;
        }
    }
    ControlFlow::Continue(())
}

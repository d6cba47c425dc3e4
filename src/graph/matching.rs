//! Injective matching of a pattern in a model, by a search plan over links, reverse links and equal values.

use std::cell::Cell;
use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::{Comparison, Edge, Operand, Pattern, Test};
use crate::ecore::{FeatureId, Metamodel, Syntax};
use crate::model::{Kind, Model, ObjectId};

/// So many objects are tried one by one, without an index of their values.
const FEW: usize = 16;
/// The most points at which one plan chooses between a link and a value. Each adds a plan for the rest.
const MOST_JOINS: usize = 16;

thread_local! {
    static WORK: Cell<usize> = const { Cell::new(0) };
}

/// How many objects this thread has tried for a node. Budgets count it in the place of time.
pub fn work_done() -> usize {
    WORK.get()
}

/// Counts other work as so many objects tried.
pub fn count_work(amount: usize) {
    WORK.set(WORK.get().wrapping_add(amount));
}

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

/// A node that can be found by the value of an attribute.
#[derive(Clone, Debug)]
struct Join {
    node: usize,
    attribute: FeatureId,
    value: Operand,
}

#[derive(Clone, Debug)]
enum Step {
    /// Binds a node to an object that differs from those of the nodes listed.
    Bind {
        node: usize,
        source: Source,
        others: Vec<usize>,
    },
    /// Where fewer objects have the value than the next step would try, binds the node to those and goes on with `rest`.
    Join {
        join: Join,
        others: Vec<usize>,
        rest: Vec<Step>,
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

    fn new(meta: &Metamodel, pattern: &Pattern, bound: Vec<usize>, checked: &Pattern) -> Self {
        let narrowed = bound.iter().filter(|&&node| checked.nodes.get(node) != Some(&pattern.nodes[node]));
        let mut steps: Vec<Step> = narrowed.map(|&node| Step::Class(node)).collect();
        let edges = pattern.edges.iter().copied().filter(|edge| !checked.edges.contains(edge)).collect();
        let tests = (0..pattern.tests.len()).filter(|&test| !checked.tests.contains(&pattern.tests[test])).collect();
        steps.extend(Planner { meta, pattern, bound, edges, tests }.steps(&mut { MOST_JOINS }));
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

/// A plan in the making: the nodes that it has bound, and the edges and tests that it has yet to check.
#[derive(Clone)]
struct Planner<'a> {
    meta: &'a Metamodel,
    pattern: &'a Pattern,
    bound: Vec<usize>,
    edges: Vec<Edge>,
    tests: Vec<usize>,
}

impl Planner<'_> {
    fn steps(mut self, joins_left: &mut usize) -> Vec<Step> {
        let mut steps = Vec::new();
        loop {
            let is_bound = |node: usize| self.bound.contains(&node);
            let is_ready = |test: &mut usize| self.pattern.tests[*test].reads().all(|(node, _)| is_bound(node));
            steps.extend(self.tests.extract_if(.., is_ready).map(Step::Test));
            let closed = self.edges.extract_if(.., |edge| is_bound(edge.source) && is_bound(edge.target));
            steps.extend(closed.map(Step::Edge));

            let (node, source, edge, fan_out) = match (self.narrowest_edge(), self.best_start()) {
                (Some((index, (node, source, fan_out))), _) => (node, source, Some(index), fan_out),
                (None, Some(node)) => (node, Source::Extent, None, u8::MAX),
                (None, None) => return steps,
            };
            if fan_out > 0
                && *joins_left > 0
                && let Some(join) = self.join(edge.is_none())
            {
                *joins_left -= 1;
                let mut joined = self.clone();
                joined.bound.push(join.node);
                steps.push(Step::Join { join, others: self.bound.clone(), rest: joined.steps(joins_left) });
            }
            if let Some(index) = edge {
                self.edges.remove(index);
            }
            steps.push(Step::Bind { node, source, others: self.bound.clone() });
            self.bound.push(node);
        }
    }

    fn narrowest_edge(&self) -> Option<(usize, (usize, Source, u8))> {
        let is_bound = |node: usize| self.bound.contains(&node);
        let ways = self.edges.iter().enumerate().filter(|(_, edge)| is_bound(edge.source) || is_bound(edge.target));
        ways.map(|(index, &edge)| (index, navigate(self.meta, edge, is_bound(edge.source)))).min_by_key(|way| way.1.2)
    }

    /// The node to look for among all instances of its class.
    fn best_start(&self) -> Option<usize> {
        // A node with a test prunes early.
        let tested = |node: usize| self.pattern.tests.iter().any(|test| test.reads().all(|read| read.0 == node));
        // Starting at the far end of a one-way link would need the index of reverse links.
        let is_far_end = |node: usize| {
            let mut incoming = self.edges.iter().filter(|edge| edge.target == node);
            incoming.any(|&edge| matches!(navigate(self.meta, edge, false).1, Source::Backward { .. }))
        };
        let free = (0..self.pattern.nodes.len()).filter(|node| !self.bound.contains(node));
        free.min_by_key(|&node| (is_far_end(node), !tested(node)))
    }

    /// A test for equality between a node that is not bound and a value that is known.
    fn join(&self, instead_of_extent: bool) -> Option<Join> {
        let tests = self.tests.iter().map(|&test| &self.pattern.tests[test]);
        let sides = tests.flat_map(|test| [Some(test.clone()), test.mirrored()]).flatten();
        let mut equalities = sides.filter(|test| test.comparison == Comparison::Equal);
        let test = equalities.find(|Test { node, attribute, operand, .. }| {
            !self.bound.contains(node)
                && match *operand {
                    Operand::Attribute { node, attribute: other } => {
                        self.bound.contains(&node) && compare_alike(self.meta, *attribute, other)
                    }
                    // An index does not pay for a single pass over the objects.
                    Operand::Literal(_) => instead_of_extent && !self.bound.is_empty(),
                }
        })?;
        Some(Join { node: test.node, attribute: test.attribute, value: test.operand })
    }
}

/// Whether it makes no difference which attribute's type compares their values.
fn compare_alike(meta: &Metamodel, first: FeatureId, second: FeatureId) -> bool {
    let syntaxes = [first, second].map(|attribute| meta.data_type(attribute).syntax);
    meta[first].data_type() == meta[second].data_type()
        || syntaxes.iter().all(|&syntax| syntax.is_number() && syntax != Syntax::Float(32))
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

/// How many objects a step would try.
fn breadth(step: Option<&Step>, model: &Model, pattern: &Pattern, objects: &[ObjectId]) -> usize {
    let Some(&Step::Bind { node, source, .. }) = step else { return 0 };
    match source {
        Source::Extent => {
            model.meta[pattern.nodes[node].class].concrete_classes().map(|class| model.extent(class).len()).sum()
        }
        Source::Forward { from, reference } => model.values(objects[from], reference).len(),
        Source::Container { .. } => 1,
        Source::Backward { to, .. } => model.most_incoming(objects[to]),
    }
}

fn search<B>(
    steps: &[Step],
    model: &Model,
    pattern: &Pattern,
    objects: &mut [ObjectId],
    visit: &mut dyn FnMut(&[ObjectId]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut bind = |objects: &mut [ObjectId], node: usize, object: ObjectId, others: &[usize], rest: &[Step]| {
        count_work(1);
        let is_taken = others.iter().any(|&other| objects[other] == object);
        if is_taken || !pattern.nodes[node].admits(&model.meta, model[object].class) {
            return ControlFlow::Continue(());
        }
        objects[node] = object;
        search(rest, model, pattern, objects, visit)
    };
    for (index, step) in steps.iter().enumerate() {
        let passes = match *step {
            Step::Class(node) => pattern.nodes[node].admits(&model.meta, model[objects[node]].class),
            Step::Edge(edge) => model.has_link(objects[edge.source], edge.reference, objects[edge.target]),
            Step::Test(test) => pattern.tests[test].holds(model, objects),
            Step::Join { ref join, ref others, ref rest } => {
                let breadth = breadth(steps.get(index + 1), model, pattern, objects);
                if breadth > FEW {
                    let (mut holders, count) = model.holders(join.attribute, join.value.value(model, objects));
                    if count < breadth {
                        return holders.try_for_each(|object| bind(objects, join.node, object, others, rest));
                    }
                }
                true
            }
            Step::Bind { node, source, ref others } => {
                let anchor = match source {
                    Source::Extent => objects[node],
                    Source::Forward { from: at, .. }
                    | Source::Container { of: at, .. }
                    | Source::Backward { to: at, .. } => objects[at],
                };
                let mut bind = |object: ObjectId| bind(objects, node, object, others, &steps[index + 1..]);
                return match source {
                    Source::Extent => model.instances(pattern.nodes[node].class).try_for_each(bind),
                    Source::Forward { reference, .. } => distinct_targets(model, anchor, reference, &mut bind),
                    Source::Container { containment, .. } => {
                        let nesting = (model[anchor].parent, model[anchor].feature);
                        let (holder, feature) = model.adopted.get(&anchor).copied().unwrap_or(nesting);
                        if feature == containment { bind(holder) } else { ControlFlow::Continue(()) }
                    }
                    Source::Backward { reference, .. } => {
                        let origins = model.incoming(anchor).into_iter().filter(|origin| origin.1 == reference);
                        origins.map(|origin| origin.0).try_for_each(bind)
                    }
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

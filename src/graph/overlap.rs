//! Morphisms between patterns, and the ways in which two patterns can overlap.

use std::ops::ControlFlow;

use super::{Node, Pattern};
use crate::ecore::Metamodel;

/// An injective morphism, as the image of each node. Edges follow, since none are parallel.
pub type Morphism = Vec<usize>;

/// A pattern covered by two others. The first keeps its nodes' indexes.
#[derive(Clone, Debug)]
pub struct Overlap {
    pub graph: Pattern,
    /// The image of the second pattern.
    pub second: Morphism,
}

/// Visits the morphisms from one pattern into another that agree with `fixed` on the first nodes.
/// Every occurrence of `into` then has one of `from`.
pub fn morphisms<B>(
    meta: &Metamodel,
    from: &Pattern,
    into: &Pattern,
    fixed: &[usize],
    visit: &mut dyn FnMut(&[usize]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    fn extend<B>(
        meta: &Metamodel,
        (from, into): (&Pattern, &Pattern),
        fixed: &[usize],
        image: &mut Morphism,
        visit: &mut dyn FnMut(&[usize]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let next = image.len();
        let Some(node) = from.nodes.get(next) else {
            return if from.tests.iter().all(|test| into.tests.contains(&test.map(image))) {
                visit(image)
            } else {
                ControlFlow::Continue(())
            };
        };
        for candidate in fixed.get(next).map_or(0..into.nodes.len(), |&only| only..only + 1) {
            let host = &into.nodes[candidate];
            if image.contains(&candidate) || !node.admits(meta, host.class) || (node.exact && !host.exact) {
                continue;
            }
            image.push(candidate);
            let mut closed = from.edges.iter().filter(|edge| edge.source.max(edge.target) == next);
            if closed.all(|edge| into.edges.contains(&edge.map(meta, image))) {
                extend(meta, (from, into), fixed, image, visit)?;
            }
            image.pop();
        }
        ControlFlow::Continue(())
    }
    extend(meta, (from, into), fixed, &mut Vec::new(), visit)
}

/// Visits the overlaps of two patterns, the disjoint one included. `fixed` glues the first nodes of
/// `second` beforehand. Glued nodes take the meet of their classes, of which there may be several.
pub fn overlaps<B>(
    meta: &Metamodel,
    first: &Pattern,
    second: &Pattern,
    fixed: &[usize],
    visit: &mut dyn FnMut(Overlap) -> ControlFlow<B>,
) -> ControlFlow<B> {
    Gluing { meta, first, second, fixed, nodes: first.nodes.clone(), image: Vec::new() }.extend(visit)
}

struct Gluing<'a> {
    meta: &'a Metamodel,
    first: &'a Pattern,
    second: &'a Pattern,
    fixed: &'a [usize],
    nodes: Vec<Node>,
    image: Morphism,
}

impl Gluing<'_> {
    fn extend<B>(&mut self, visit: &mut dyn FnMut(Overlap) -> ControlFlow<B>) -> ControlFlow<B> {
        let Some(node) = self.second.nodes.get(self.image.len()) else {
            return self.overlap().map_or(ControlFlow::Continue(()), visit);
        };
        let fixed = self.fixed.get(self.image.len()).copied();
        if fixed.is_none() {
            self.image.push(self.nodes.len());
            self.nodes.push(node.clone());
            self.extend(visit)?;
            self.nodes.pop();
            self.image.pop();
        }
        for host in fixed.map_or(0..self.first.nodes.len(), |only| only..only + 1) {
            let original = &self.first.nodes[host];
            if self.image.contains(&host) {
                continue;
            }
            let meets = self.meta.meet(original.class, node.class);
            for class in
                meets.into_iter().filter(|&class| original.admits(self.meta, class) && node.admits(self.meta, class))
            {
                self.nodes[host] = Node { name: original.name.clone(), class, exact: original.exact || node.exact };
                self.image.push(host);
                self.extend(visit)?;
                self.image.pop();
            }
            self.nodes[host] = original.clone();
        }
        ControlFlow::Continue(())
    }

    fn overlap(&self) -> Option<Overlap> {
        let mut graph = Pattern { nodes: self.nodes.clone(), ..self.first.clone() };
        graph.edges.extend(
            self.second
                .edges
                .iter()
                .map(|edge| edge.map(self.meta, &self.image))
                .filter(|edge| !self.first.edges.contains(edge)),
        );
        graph.tests.extend(
            self.second.tests.iter().map(|test| test.map(&self.image)).filter(|test| !self.first.tests.contains(test)),
        );
        graph.is_forest(self.meta).then(|| Overlap { graph, second: self.image.clone() })
    }
}

impl Pattern {
    /// Whether each occurrence of `other` has one of this pattern that agrees on the first `shared` nodes.
    pub fn embeds_in(&self, meta: &Metamodel, other: &Self, shared: usize) -> bool {
        let fixed: Morphism = (0..shared).collect();
        self.nodes.len() <= other.nodes.len()
            && self.edges.len() <= other.edges.len()
            && morphisms(meta, self, other, &fixed, &mut |_| ControlFlow::Break(())).is_break()
    }

    /// Whether the two differ only in the names and the order of the nodes after the first `shared`.
    pub fn is_isomorphic(&self, meta: &Metamodel, other: &Self, shared: usize) -> bool {
        (self.nodes.len(), self.edges.len()) == (other.nodes.len(), other.edges.len())
            && self.embeds_in(meta, other, shared)
            && other.embeds_in(meta, self, shared)
    }
}

//! What a small graph settles about every model that contains it.

use std::ops::{ControlFlow, Range};

use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Comparison, Condition, Operand, Pattern, Test, morphisms};

/// A search among more nodes than this can take factorial time.
pub(super) const MOST_NODES: usize = 9;

pub(super) struct Known<'a> {
    pub meta: &'a Metamodel,
    pub graph: &'a Pattern,
    /// The nodes that are new, so that the graph has all their links.
    pub closed: Range<usize>,
}

impl Known<'_> {
    /// The truth of a condition whose context is at `image`, unless it depends on the rest of the model.
    pub fn decides(&self, condition: &Condition, image: &[usize]) -> Option<bool> {
        let links = |node: usize, feature: FeatureId| {
            let count = self.graph.edges.iter().filter(|edge| edge.counts_for(self.meta, image[node], feature)).count();
            let declared = &self.meta[feature];
            (count as u32, self.closed.contains(&image[node]) && declared.is_reference() && !declared.container)
        };
        match *condition {
            Condition::True => Some(true),
            Condition::False => Some(false),
            Condition::Not(ref inner) => self.decides(inner, image).map(|truth| !truth),
            Condition::And(ref parts) | Condition::Or(ref parts) => {
                let decisive = matches!(condition, Condition::Or(_));
                let truths: Vec<_> = parts.iter().map(|part| self.decides(part, image)).collect();
                if truths.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    (!truths.contains(&None)).then_some(!decisive)
                }
            }
            Condition::Exists(ref graph, ref then) | Condition::Forall(ref graph, ref then) => {
                let decisive = matches!(condition, Condition::Exists(..));
                if graph.nodes.len() > self.graph.nodes.len().min(image.len() + MOST_NODES) {
                    return None;
                }
                let search = morphisms(self.meta, graph, self.graph, image, &mut |more| {
                    if self.decides(then, more) == Some(decisive) {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
                search.is_break().then_some(decisive)
            }
            Condition::AtLeast { node, feature, count } => {
                let (seen, closed) = links(node, feature);
                (seen >= count || closed).then_some(seen >= count)
            }
            Condition::AtMost { node, feature, count } => {
                let (seen, closed) = links(node, feature);
                (seen > count || closed).then_some(seen <= count)
            }
        }
    }
}

/// Whether two of a graph's tests exclude each other.
pub(super) fn is_contradictory(meta: &Metamodel, graph: &Pattern) -> bool {
    let excludes = |first: &Test, second: &Test| {
        (first.node, first.attribute) == (second.node, second.attribute)
            && match (&first.operand, &second.operand) {
                (Operand::Literal(value), Operand::Literal(other)) if first.comparison == Comparison::Equal => {
                    !second.comparison.holds(meta, first.attribute, value.as_deref(), other.as_deref())
                }
                (own, other) => own == other && first.comparison.excludes(second.comparison),
            }
    };
    graph.tests.iter().any(|first| {
        let mirrored = first.mirrored();
        graph.tests.iter().any(|second| excludes(first, second) || mirrored.iter().any(|first| excludes(first, second)))
    })
}

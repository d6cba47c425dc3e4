//! The conflict of a rule with an OCL invariant that has no graphs: it writes what that reads.

use super::action::Cause;
use crate::ecore::Metamodel;
use crate::graph::Rule;
use crate::ocl::Invariant;

pub fn breaks_invariant(meta: &Metamodel, rule: &Rule, invariant: &Invariant) -> Option<Cause> {
    let reads = &invariant.reads;
    let edges = rule.created_edges.iter().chain(&rule.deleted_edges);
    let ends = edges.flat_map(|edge| [edge.reference].into_iter().chain(meta[edge.reference].opposite));
    let mut written = ends.chain(rule.assignments.iter().map(|set| set.attribute));
    if let Some(feature) = written.find(|feature| reads.features.contains(feature)) {
        return Some(Cause::Writes(Some(feature)));
    }
    let mut classes = reads.extents.iter().chain([&invariant.class]);
    let creates_one = classes.any(|&class| rule.created_nodes.iter().any(|node| node.may_be(meta, class)));
    // The rule does not name the containment that such an object enters or leaves, nor the links into a subtree.
    let nests = rule.moves(meta) || rule.homeless(meta).next().is_some();
    let reads_nesting = reads.nesting || reads.features.iter().any(|&own| meta[own].containment || meta[own].container);
    let reads_objects =
        reads.nesting || !reads.extents.is_empty() || reads.features.iter().any(|&own| meta[own].is_reference());
    let is_conflict = creates_one
        || (nests && reads_nesting)
        || (reads.nesting && !rule.created_nodes.is_empty())
        || (reads_objects && !rule.deleted_nodes.is_empty());
    is_conflict.then_some(Cause::Writes(None))
}

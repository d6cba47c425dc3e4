//! Overlaps of a rule with a bound.
//!
//! A bound's graph is one node, so each rule node whose class it can share is one overlap. Whether
//! that is a violation afterwards follows from the counts that the rule's condition guarantees.

use super::{Analysis, Cause};
use crate::consistency::Bound;
use crate::ecore::ClassId;

impl Analysis<'_> {
    pub(super) fn breaks_count(&self, owner: ClassId, bound: Bound) -> Option<Cause> {
        let (meta, rule, feature) = (self.meta, self.rule, bound.feature());
        let declared = &meta[feature];
        let default = i64::from(declared.default.is_some() && !declared.unsettable);
        let mut overlaps = rule
            .nodes()
            .enumerate()
            .filter(|(node, kind)| !rule.deleted_nodes.contains(node) && kind.may_be(meta, owner));
        let direct = overlaps.find_map(|(node, _)| {
            let ((least, most), change) = (rule.count_range(node, feature), rule.count_change(meta, node, feature));
            let least =
                least.max(rule.lhs.edges.iter().filter(|edge| edge.counts_for(meta, node, feature)).count() as i64);
            match bound {
                Bound::Lower(_, count) if rule.creates(node) => {
                    (change + default < count.into()).then_some(Cause::NewViolation { node })
                }
                Bound::Lower(_, count) => {
                    (change < 0 && least + change < count.into()).then_some(Cause::LostWitness { node })
                }
                Bound::Upper(_, count) => {
                    (change > 0 && most + change > count.into()).then_some(Cause::NewViolation { node })
                }
            }
        });
        // Nesting never crosses into a subtree from outside but at its top, which `direct` covers.
        let target = declared
            .target()
            .filter(|_| matches!(bound, Bound::Lower(..)) && !declared.containment && !declared.container);
        let cascade = || {
            self.doomed
                .iter()
                .find(|(_, classes)| target.is_some_and(|target| !classes.is_disjoint(&meta[target].concrete)))
        };
        // A user's rule can move or delete a child without naming the container that it leaves.
        let leaves = || {
            let child = declared.target().filter(|_| declared.containment && matches!(bound, Bound::Lower(..)))?;
            let nesting = |edge: &&crate::graph::Edge| meta[edge.reference].containment;
            let moved =
                rule.created_edges.iter().filter(nesting).map(|edge| edge.target).filter(|&node| !rule.creates(node));
            moved.chain(rule.deleted_nodes.iter().copied()).filter(|_| self.action.site.is_some()).find(|&node| {
                rule.lhs.nodes[node].may_be(meta, child)
                    && !rule.lhs.edges.iter().filter(nesting).any(|edge| edge.target == node)
            })
        };
        direct
            .or_else(|| cascade().map(|&(node, _)| Cause::Cascade { node }))
            .or_else(|| leaves().map(|node| Cause::Departure { node }))
    }
}

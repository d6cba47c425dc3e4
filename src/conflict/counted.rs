//! Overlaps of a rule with a bound.
//!
//! A bound's graph is one node, so each rule node whose class it can share is one overlap. Whether
//! that is a violation afterwards follows from the counts that the rule's condition guarantees.

use super::{Analysis, Cause};
use crate::consistency::Bound;

impl Analysis<'_> {
    pub(super) fn breaks_bound(&self, bound: Bound) -> Option<Cause> {
        let (meta, rule, feature) = (self.meta, self.rule, bound.feature());
        let declared = &meta[feature];
        let default = i64::from(declared.default.is_some() && !declared.unsettable);
        let mut overlaps = rule
            .nodes()
            .enumerate()
            .filter(|(node, kind)| !rule.deleted_nodes.contains(node) && kind.may_be(meta, declared.owner));
        let direct = overlaps.find_map(|(node, _)| {
            let ((least, most), change) = (rule.count_range(node, feature), rule.count_change(meta, node, feature));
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
        direct.or_else(|| cascade().map(|&(node, _)| Cause::Cascade { node }))
    }
}

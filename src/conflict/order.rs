//! The topological order of a conflict graph, with each cycle condensed into a group.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::action::Conflict;
use crate::consistency::ConstraintId;

/// Constraints that are repaired together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub members: Vec<ConstraintId>,
    /// No cycle passes through it, so every step lowers its number of violations for good.
    pub proved: bool,
}

/// Orders `start` and all that repairing it can break, so that what can break another comes first.
/// Where the graph leaves a choice, the lower id does.
pub fn order<'a>(
    start: impl IntoIterator<Item = ConstraintId>,
    conflicts: impl Fn(ConstraintId) -> &'a [Conflict],
) -> Vec<Group> {
    let mut graph = DiGraphMap::<ConstraintId, ()>::new();
    let mut pending: Vec<ConstraintId> =
        start.into_iter().filter(|&id| !graph.contains_node(id) && graph.add_node(id) == id).collect();
    while let Some(id) = pending.pop() {
        for conflict in conflicts(id) {
            if !graph.contains_node(conflict.broken) {
                pending.push(conflict.broken);
            }
            graph.add_edge(id, conflict.broken, ());
        }
    }
    let mut components = kosaraju_scc(&graph);
    components.iter_mut().for_each(|members| members.sort_unstable());
    components.sort_unstable();
    let component_of: FxHashMap<ConstraintId, usize> =
        components.iter().enumerate().flat_map(|(n, all)| all.iter().map(move |&id| (id, n))).collect();
    let later = |n: usize| {
        components[n]
            .iter()
            .flat_map(|&id| graph.neighbors(id))
            .map(|id| component_of[&id])
            .filter(move |&other| other != n)
    };
    let mut blockers = vec![0_usize; components.len()];
    (0..components.len()).flat_map(later).for_each(|n| blockers[n] += 1);
    let mut ready: BinaryHeap<_> = (0..components.len()).filter(|&n| blockers[n] == 0).map(Reverse).collect();
    let mut groups = Vec::new();
    while let Some(Reverse(n)) = ready.pop() {
        for next in later(n) {
            blockers[next] -= 1;
            ready.extend((blockers[next] == 0).then_some(Reverse(next)));
        }
        let members = components[n].clone();
        groups.push(Group { proved: members.len() == 1 && !graph.contains_edge(members[0], members[0]), members });
    }
    groups
}

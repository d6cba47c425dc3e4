//! A short cycle in a group of the repair order, and the user's rules that it depends on.

use std::collections::{BTreeMap, VecDeque};

use petgraph::algo::is_cyclic_directed;
use petgraph::graphmap::DiGraphMap;

use super::rulebook::Rulebook;
use super::verdict::Verdict;
use crate::conflict::{Action, Conflict, Group};
use crate::consistency::ConstraintId;

type Levels = Option<(usize, usize)>;

pub struct Cycle {
    /// Each conflict with the constraint that it leaves, and the numbers of its two graphs if it stays within one.
    pub steps: Vec<(ConstraintId, Conflict, Levels)>,
    /// The rules without any one of which the group has no cycle, each with the constraints that then lack a sequence.
    pub droppable: Vec<(usize, Vec<ConstraintId>)>,
}

/// The edges of a shortest cycle, as indexes.
fn shortest<N: Copy + Ord>(edges: &[(N, N)]) -> Option<Vec<usize>> {
    let through = |first: usize| {
        let mut paths = BTreeMap::from([(edges[first].1, vec![first])]);
        let mut queue = VecDeque::from([edges[first].1]);
        while let Some(node) = queue.pop_front().filter(|_| !paths.contains_key(&edges[first].0)) {
            for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.0 == node) {
                if !paths.contains_key(&edge.1) {
                    paths.insert(edge.1, [&paths[&node][..], &[index]].concat());
                    queue.push_back(edge.1);
                }
            }
        }
        paths.remove(&edges[first].0)
    };
    // Among many edges, a cycle through one of the first is short enough.
    (0..edges.len()).filter_map(through).take(32).min_by_key(Vec::len)
}

impl Cycle {
    /// There is none to show for a group of bounds alone.
    pub fn of(book: &Rulebook, group: &Group) -> Option<Self> {
        let own: Vec<ConstraintId> =
            group.members.iter().copied().filter(|&id| !book.constraints[id].derived).collect();
        if own.is_empty() || group.proved {
            return None;
        }
        let within = own.iter().find_map(|&id| {
            let (conflicts, sites) = (&book.remedies(id).conflicts, &book.outline(id).sites);
            let edges: Vec<_> = conflicts.iter().map(|conflict| (conflict.from, conflict.to)).collect();
            let steps = shortest(&edges)?.into_iter().map(|index| &conflicts[index]).map(|step| {
                let conflict = Conflict { broken: id, action: step.action.clone(), cause: step.cause.clone() };
                (id, conflict, Some((sites[step.from].depth, sites[step.to].depth)))
            });
            Some(steps.collect())
        });
        let between = || {
            let all = group.members.iter().rev().flat_map(|&id| book.conflicts(id).iter().map(move |edge| (id, edge)));
            let all: Vec<_> = all
                .filter(|(id, edge)| {
                    (*id != edge.broken || book.constraints[*id].untranslated().is_some())
                        && group.members.contains(&edge.broken)
                })
                .collect();
            let edges: Vec<_> = all.iter().map(|(id, edge)| (*id, edge.broken)).collect();
            Some(shortest(&edges)?.into_iter().map(|index| (all[index].0, all[index].1.clone(), None)).collect())
        };
        let droppable = (0..book.rules.len()).filter_map(|rule| {
            let kept = |action: &Action| action.sequence.iter().all(|step| step.0 != rule);
            let lacks = |&id: &ConstraintId| {
                let verdict = |kept: &dyn Fn(&Action) -> bool| book.verdict(id, kept);
                matches!(verdict(&kept), Verdict::Lacking(_)) && verdict(&kept) != verdict(&|_| true)
            };
            (!Self::has_cycle(book, group, &kept))
                .then(|| (rule, own.iter().copied().filter(lacks).collect::<Vec<_>>()))
        });
        let mut droppable: Vec<_> = droppable.collect();
        droppable.sort_by_key(|(_, lacking)| lacking.len());
        Some(Self { steps: within.or_else(between)?, droppable })
    }

    fn has_cycle(book: &Rulebook, group: &Group, kept: &dyn Fn(&Action) -> bool) -> bool {
        let mut graph = DiGraphMap::<ConstraintId, ()>::new();
        for &id in &group.members {
            let is_whole = book.constraints[id].derived || book.constraints[id].untranslated().is_some();
            let inner = book.remedies(id).conflicts.iter().filter(|conflict| kept(&conflict.action));
            if is_cyclic_directed(&inner.map(|conflict| (conflict.from, conflict.to)).collect::<DiGraphMap<_, ()>>()) {
                return true;
            }
            for action in book.remedies(id).in_graph().filter(|action| kept(action)) {
                let broken = book.broken_by(id, action).iter().map(|edge| edge.0);
                graph.extend(
                    broken
                        .filter(|&other| (is_whole || other != id) && group.members.contains(&other))
                        .map(|other| (id, other)),
                );
            }
        }
        is_cyclic_directed(&graph)
    }
}

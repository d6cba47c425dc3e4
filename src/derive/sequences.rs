//! The search for repairing sequences among a user's rules.
//!
//! Every step of a sequence must add a missing part of the graph to insert, or take one away from the
//! graph to destroy. That bounds its length. A rule may match beyond the graph, which then grows.

use std::ops::ControlFlow;

use super::draft::{Draft, Fate, graphs_of};
use crate::conflict::{Demand, Site};
use crate::consistency::Bound;
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{
    Assignment, Comparison, Condition, Edge, Extension, Operand, Overlap, Pattern, Rule, Test, Update, overlaps,
};

/// The most matches that are tried from one start graph.
const MOST_MATCHES: usize = 5_000;

pub(super) struct Sequences<'a> {
    pub meta: &'a Metamodel,
    /// The rules to use, each with its index among all.
    pub rules: Vec<(usize, &'a Rule)>,
}

impl Sequences<'_> {
    pub fn at(&self, site: &Site) -> Vec<Draft> {
        let (meta, graphs, mut found) = (self.meta, graphs_of(self.meta, site), Vec::new());
        match site.demand {
            Demand::Count(node, bound) if !meta[bound.feature()].is_reference() => {
                found = self.steps(&Draft::at(&site.graph), &mut { MOST_MATCHES });
                found.retain(|draft| {
                    draft.update_of((node, bound.feature())).is_some_and(|update| {
                        matches!(update, Update::Remove | Update::Set(Operand::Literal(None)))
                            == matches!(bound, Bound::Upper(..))
                    })
                });
            }
            Demand::Insert | Demand::Count(_, Bound::Lower(..)) => {
                for graph in &graphs {
                    for start in Draft::starts(graph) {
                        self.complete(graph, &start, &start, &mut { MOST_MATCHES }, &mut found);
                    }
                }
            }
            _ => {
                for graph in &graphs {
                    let steps = self.steps(&Draft::at(graph), &mut { MOST_MATCHES });
                    found.extend(steps.into_iter().filter(|draft| self.destroys(graph, draft)));
                }
            }
        }
        if let Demand::Count(node, bound) = site.demand
            && meta[bound.feature()].is_reference()
        {
            let towards = if matches!(bound, Bound::Lower(..)) { 1 } else { -1 };
            found.retain(|draft| draft.growth(meta, node, bound.feature()).signum() == towards);
        }
        found.sort_by_key(|draft| (draft.sequence.len(), draft.fates.len() + draft.before.edges.len()));
        found
    }

    fn complete(&self, graph: &Extension, start: &Draft, draft: &Draft, effort: &mut usize, found: &mut Vec<Draft>) {
        let lacking = self.lacking(graph, draft);
        for next in self.steps(draft, effort) {
            // A match that asks for a missing edge belongs to another start.
            let presumes = next.before.edges[start.before.edges.len()..].iter().any(|edge| graph.edges.contains(edge));
            match self.lacking(graph, &next) {
                left if left >= lacking || presumes => {}
                0 => found.push(Draft { wanted: graph.tests.clone(), ..next }),
                _ => self.complete(graph, start, &next, effort, found),
            }
        }
    }

    /// How many elements of a graph are not there yet.
    fn lacking(&self, graph: &Pattern, draft: &Draft) -> usize {
        let nodes = draft.fates[..graph.nodes.len()].iter().filter(|fate| matches!(fate, Fate::Absent | Fate::Deleted));
        let edges = graph.edges.iter().filter(|edge| !draft.edges.contains(edge));
        nodes.count()
            + edges.count()
            + graph.tests.iter().filter(|test| self.passes(draft, test) == Some(false)).count()
    }

    fn destroys(&self, graph: &Extension, draft: &Draft) -> bool {
        let context = &graph.context;
        draft.fates[context.nodes.len()..graph.nodes.len()].contains(&Fate::Deleted)
            || graph.edges.iter().any(|edge| !context.edges.contains(edge) && !draft.edges.contains(edge))
            || graph.tests.iter().any(|test| !context.tests.contains(test) && self.passes(draft, test) != Some(true))
    }

    /// Whether a test passes by now, unless that depends on values in the model. One that nothing has
    /// touched passes only if the match asks for it.
    fn passes(&self, draft: &Draft, test: &Test) -> Option<bool> {
        let default = Update::Set(Operand::Literal(self.meta[test.attribute].default.clone()));
        let mut sides = [Some(test.clone()), test.mirrored()].into_iter().flatten();
        let set = sides.find_map(|side| Some((draft.update_of((side.node, side.attribute))?, side)));
        let fresh = || (draft.fates[test.node] == Fate::Created).then(|| (&default, test.clone()));
        match set.or_else(fresh) {
            None => Some(draft.before.tests.contains(test)),
            Some((Update::Set(Operand::Literal(value)), Test { comparison, operand: Operand::Literal(other), .. })) => {
                Some(comparison.holds(self.meta, test.attribute, value.as_deref(), other.as_deref()))
            }
            Some((Update::Set(source), side)) if *source == side.operand => {
                Some(!side.comparison.excludes(Comparison::Equal))
            }
            Some(_) => None,
        }
    }

    /// All that one more rule can make of a draft.
    fn steps(&self, draft: &Draft, effort: &mut usize) -> Vec<Draft> {
        let (nodes, mut all) = (Pattern::of(draft.before.nodes.clone(), Vec::new()), Vec::new());
        for &(index, rule) in &self.rules {
            let own = Pattern::of(rule.nodes().cloned().collect(), Vec::new());
            let _ = overlaps(self.meta, &nodes, &own, &[], &mut |overlap| {
                let Some(left) = effort.checked_sub(1) else { return ControlFlow::Break(()) };
                *effort = left;
                all.extend(self.step(draft, index, rule, overlap));
                ControlFlow::Continue(())
            });
        }
        // The overlaps come from the loosest to the tightest, and the tightest is the likeliest to be meant.
        all.reverse();
        all
    }

    fn step(
        &self,
        draft: &Draft,
        index: usize,
        rule: &Rule,
        Overlap { graph, second: image }: Overlap,
    ) -> Option<Draft> {
        let meta = self.meta;
        let fits = |(node, &host): (usize, &usize)| match draft.fates.get(host) {
            None => true,
            Some(Fate::Absent) => rule.creates(node),
            Some(Fate::Created) => !rule.creates(node) && !rule.deleted_nodes.contains(&node),
            Some(fate) => !rule.creates(node) && *fate == Fate::Matched,
        };
        if !image.iter().enumerate().all(fits) {
            return None;
        }
        let mut next = draft.clone();
        next.fates.resize(graph.nodes.len(), Fate::Matched);
        next.before.nodes = graph.nodes;
        image[rule.lhs.nodes.len()..].iter().for_each(|&node| next.fates[node] = Fate::Created);
        for edge in rule.lhs.edges.iter().map(|edge| edge.map(meta, &image)).filter(|edge| !draft.edges.contains(edge))
        {
            if [edge.source, edge.target].iter().any(|&end| next.fates[end] == Fate::Created)
                || next.before.edges.contains(&edge)
            {
                return None;
            }
            next.before.edges.push(edge);
            next.edges.push(edge);
        }
        for test in rule.lhs.tests.iter().map(|test| test.map(&image)) {
            if test.reads().all(|slot| next.fates[slot.0] == Fate::Matched && draft.update_of(slot).is_none()) {
                next.before.tests.extend((!draft.before.tests.contains(&test)).then_some(test));
            }
        }
        for (node, feature, most) in limits(meta, rule) {
            let (node, growth) = (image[node], draft.growth(meta, image[node], feature));
            let most = u32::try_from(most - growth).ok()?;
            next.limits.extend(
                (next.fates[node] == Fate::Matched && meta[feature].is_reference()).then_some((node, feature, most)),
            );
        }
        rule.deleted_nodes.iter().for_each(|&node| next.fates[image[node]] = Fate::Deleted);
        next.cascades |= rule.cascades;
        let is_gone = |edge: &Edge| {
            rule.deleted_edges.iter().any(|deleted| deleted.map(meta, &image) == *edge)
                || rule.deleted_nodes.iter().any(|&node| edge.touches(image[node]))
        };
        next.edges.retain(|edge| !is_gone(edge));
        for edge in rule.created_edges.iter().map(|edge| edge.map(meta, &image)) {
            if next.edges.contains(&edge) {
                return None;
            } else if meta[edge.reference].containment {
                next.edges.retain(|old| !meta[old.reference].containment || old.target != edge.target);
            }
            next.edges.push(edge);
        }
        for set in &rule.assignments {
            let (node, attribute) = (image[set.node], set.attribute);
            let update = match set.update {
                Update::Set(Operand::Attribute { node, attribute }) => {
                    match draft.update_of((image[node], attribute)) {
                        None if next.fates[image[node]] != Fate::Created => {
                            Update::Set(Operand::Attribute { node: image[node], attribute })
                        }
                        _ => Update::Add,
                    }
                }
                // It may read what an earlier step wrote. No harm: its value counts as unknown anyway.
                Update::Compute(ref expression) => Update::Compute(expression.map(&|node| image[node])),
                ref other => other.clone(),
            };
            next.assignments.retain(|old| (old.node, old.attribute) != (node, attribute));
            next.assignments.push(Assignment { node, attribute, update });
        }
        next.sequence.push((index, image));
        Some(next)
    }
}

/// The most values that a rule's condition allows at the ends of the links that it creates.
fn limits(meta: &Metamodel, rule: &Rule) -> Vec<(usize, FeatureId, i64)> {
    let ends = rule.created_edges.iter().flat_map(|edge| {
        let back = meta[edge.reference].opposite.map(|opposite| (edge.target, opposite));
        [(edge.source, edge.reference)].into_iter().chain(back)
    });
    let limit = |(node, feature): (usize, FeatureId)| {
        let class = meta[feature].target()?;
        // `unless` with one new node rules out all values but the rule's own nodes.
        let bans_others = |conjunct: &&Condition| {
            let Condition::Not(inner) = conjunct else { return false };
            let Condition::Exists(graph, then) = &**inner else { return false };
            let (other, mut plain) = (rule.lhs.nodes.len(), rule.lhs.clone());
            plain
                .nodes
                .extend(graph.nodes.get(other).filter(|new| !new.exact && meta.conforms(class, new.class)).cloned());
            plain.edges.push(Edge::new(meta, node, feature, other));
            **then == Condition::True && graph.pattern == plain
        };
        let own = (0..rule.lhs.nodes.len()).filter(|&other| {
            rule.lhs.nodes[other].may_be(meta, class)
                && !rule.created_edges.contains(&Edge::new(meta, node, feature, other))
        });
        let banned = rule.condition.conjuncts().iter().any(bans_others).then(|| own.count() as i64);
        let counted = Some(rule.count_range(node, feature).1).filter(|&most| most < i64::from(u32::MAX));
        Some((node, feature, banned.into_iter().chain(counted).min()?))
    };
    ends.filter(|end| !rule.creates(end.0)).filter_map(limit).collect()
}

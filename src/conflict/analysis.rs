//! Tests an action against constraints, by overlapping its rule with their graphs.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::action::{Action, Cause};
use super::certain::{Known, MOST_NODES, is_contradictory};
use super::counted::breaks_count;
use super::outline::{Demand, Outline, Site};
use crate::consistency::Bound;
use crate::ecore::{ClassId, ClassSet, Metamodel};
use crate::graph::{Comparison, Edge, Node, Overlap, Pattern, Rule, Test, Update, overlaps};

/// With more overlaps than this for one pair of graphs, a conflict is assumed.
const MOST_OVERLAPS: usize = 50_000;

/// The work that is left for comparing actions with one constraint. Beyond it, conflicts are assumed.
/// An overlap counts as the square of its nodes.
pub struct Allowance(Cell<usize>);

impl Default for Allowance {
    fn default() -> Self {
        Self(Cell::new(1_000 * MOST_OVERLAPS))
    }
}

pub struct Analysis<'a> {
    meta: &'a Metamodel,
    action: &'a Action,
    rule: &'a Rule,
    /// For each node that the rule deletes with its subtree, the classes that may go.
    doomed: Vec<(usize, ClassSet)>,
    allowance: &'a Allowance,
}

/// Keeps a node's index in a graph that does not have the node. Nothing can be glued to it.
fn ghost() -> Node {
    Node::exact("", ClassId::UNKNOWN)
}

impl<'a> Analysis<'a> {
    pub fn new(meta: &'a Metamodel, action: &'a Action, allowance: &'a Allowance) -> Self {
        let rule = &action.rule;
        let subtree =
            |node: usize| meta.containable(meta[rule.lhs.nodes[node].class].concrete.clone(), &mut |_, _| true);
        let doomed = rule.deleted_nodes.iter().filter(|_| rule.cascades).map(|&node| (node, subtree(node))).collect();
        Self { meta, action, rule, doomed, allowance }
    }

    /// How the action can break a bound on the objects of a class.
    pub fn breaks_count(&self, owner: ClassId, bound: Bound) -> Option<Cause> {
        breaks_count(self.meta, self.rule, &self.doomed, owner, bound)
    }

    /// Whether the action's left side leaves room for the violation that it is to mend.
    pub fn is_applicable(&self) -> bool {
        self.may_apply(&self.rule.lhs)
    }

    /// The levels of its own constraint at which the action can cause a violation.
    pub fn levels(&self, outline: &Outline) -> Vec<(usize, Cause)> {
        (0..outline.sites.len()).filter_map(|level| Some((level, self.harms(outline, level, false)?))).collect()
    }

    /// How the action can break another constraint. Each gets a whole allowance.
    pub fn breaks_outline(&self, outline: &Outline) -> Option<Cause> {
        self.allowance.0.set(Allowance::default().0.get());
        (0..outline.sites.len()).find_map(|level| self.harms(outline, level, true))
    }

    fn harms(&self, outline: &Outline, level: usize, foreign: bool) -> Option<Cause> {
        let (site, demands) = (&outline.sites[level], outline.demands(level).collect::<Vec<_>>());
        // Another constraint may rely on the very witness that is lost, if more is asked of it further in.
        let is_met = |demand: &Site, known: &Known<'_>, image: &[usize]| {
            (!foreign || demand.is_leaf()) && known.decides(&demand.met, image) == Some(true)
        };
        if demands.is_empty() && !site.forbids() {
            return None;
        } else if self.allowance.0.get() == 0 {
            return Some(Cause::Assumed);
        }
        let harmless = |known: &Known<'_>, image: &[usize]| {
            !site.forbids() && demands.iter().all(|demand| is_met(demand, known, image))
        };
        self.new_violation(site, &harmless).or_else(|| {
            demands.iter().find_map(|demand| match demand.demand {
                Demand::Count(node, bound) => self.breaks_count(demand.graph.nodes[node].class, bound),
                _ => self.lost_witness(demand, &|known, image| is_met(demand, known, image)),
            })
        })
    }

    fn is_assigned(&self, test: &Test) -> bool {
        test.reads().any(|read| self.rule.assignments.iter().any(|set| (set.node, set.attribute) == read))
    }

    /// Whether the action takes an edge away, be it by giving a child another container.
    fn removes(&self, edge: Edge) -> bool {
        let (meta, rule) = (self.meta, self.rule);
        let rehouses = |new: &Edge| meta[new.reference].containment && new.target == edge.target && *new != edge;
        rule.deleted_edges.contains(&edge)
            || rule.deleted_nodes.iter().any(|&node| edge.touches(node))
            || (meta[edge.reference].containment && rule.created_edges.iter().any(rehouses))
    }

    /// The left side, with places kept for the created nodes.
    fn left(&self) -> Pattern {
        let mut left = self.rule.lhs.clone();
        left.nodes.extend(self.rule.created_nodes.iter().map(|_| ghost()));
        left
    }

    /// What the action makes of a graph that extends [`Self::left`].
    fn forwards(&self, graph: &Pattern) -> Pattern {
        let (rule, mut after) = (self.rule, graph.clone());
        after.nodes[self.created()].clone_from_slice(&rule.created_nodes);
        rule.deleted_nodes.iter().for_each(|&node| after.nodes[node] = ghost());
        after.edges.retain(|&edge| !self.removes(edge));
        after.edges.extend(&rule.created_edges);
        after
            .tests
            .retain(|test| !self.is_assigned(test) && test.reads().all(|read| !rule.deleted_nodes.contains(&read.0)));
        for assignment in &rule.assignments {
            let Update::Set(operand) = assignment.update.clone() else { continue };
            let test =
                Test { node: assignment.node, attribute: assignment.attribute, comparison: Comparison::Equal, operand };
            let copies_changed = test.mirrored().is_some_and(|source| {
                rule.assignments.iter().any(|set| (set.node, set.attribute) == (source.node, source.attribute))
            });
            after.tests.extend((!copies_changed).then_some(test));
        }
        after.tests.extend(self.action.wanted.iter().cloned());
        after
    }

    /// The graph that the action makes `graph` of, if there is one.
    fn backwards(&self, graph: &Pattern) -> Option<Pattern> {
        let (meta, rule, created) = (self.meta, self.rule, self.created());
        let mut before = graph.clone();
        // A created node that the rule puts nowhere gets some container.
        before.edges.retain(|edge| {
            !(rule.created_edges.contains(edge) || meta[edge.reference].containment && created.contains(&edge.target))
        });
        let is_impossible = |edge: &Edge| {
            created.contains(&edge.source) || created.contains(&edge.target) || rule.deleted_edges.contains(edge)
        };
        if before.edges.iter().any(is_impossible) {
            return None;
        }
        created.clone().for_each(|node| before.nodes[node] = ghost());
        rule.deleted_nodes.iter().for_each(|&node| before.nodes[node] = rule.lhs.nodes[node].clone());
        before.edges.extend(rule.lhs.edges.iter().filter(|&&edge| self.removes(edge)));
        before.tests.retain(|test| !self.is_assigned(test) && test.reads().all(|read| !created.contains(&read.0)));
        before.tests.extend(rule.lhs.tests.iter().filter(|test| self.is_assigned(test)).cloned());
        Some(before)
    }

    fn created(&self) -> std::ops::Range<usize> {
        self.rule.lhs.nodes.len()..self.rule.lhs.nodes.len() + self.rule.created_nodes.len()
    }

    /// Whether the action may be applied in a graph, which takes a violation of its own.
    fn may_apply(&self, before: &Pattern) -> bool {
        let known = Known { meta: self.meta, graph: before, closed: 0..0 };
        let matched: Vec<usize> = (0..self.rule.lhs.nodes.len()).collect();
        !is_contradictory(self.meta, before)
            && known.decides(&self.rule.condition, &matched) != Some(false)
            && self.action.guards.iter().all(|(guard, image)| known.decides(guard, image) != Some(false))
    }

    /// The smallest overlap that passes a test. It fails if there are too many to try.
    fn smallest(&self, own: &Pattern, other: &Pattern, test: &dyn Fn(&Overlap) -> bool) -> Result<Option<Pattern>, ()> {
        if own.nodes.len().min(other.nodes.len()) > MOST_NODES + 1 || self.allowance.0.get() == 0 {
            return Err(());
        }
        let (mut best, mut tried, work) = (None::<Pattern>, 0, (own.nodes.len() + other.nodes.len()).pow(2));
        let size = |graph: &Pattern| graph.nodes.len() + graph.edges.len();
        let search = overlaps(self.meta, own, other, &[], &mut |overlap| {
            if best.as_ref().is_none_or(|best| size(&overlap.graph) < size(best)) && test(&overlap) {
                best = Some(overlap.graph);
            }
            tried += 1;
            self.allowance.0.set(self.allowance.0.get().saturating_sub(work));
            if tried == MOST_OVERLAPS || self.allowance.0.get() == 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        if search.is_break() && best.is_none() { Err(()) } else { Ok(best.map(|graph| self.without_ghosts(&graph))) }
    }

    fn without_ghosts(&self, graph: &Pattern) -> Pattern {
        let is_real = |node: &&Node| **node != ghost();
        let image: Vec<usize> =
            (0..graph.nodes.len()).map(|n| graph.nodes[..n].iter().filter(is_real).count()).collect();
        Pattern {
            nodes: graph.nodes.iter().filter(is_real).cloned().collect(),
            edges: graph.edges.iter().map(|edge| edge.map(self.meta, &image)).collect(),
            tests: graph.tests.iter().map(|test| test.map(&image)).collect(),
        }
    }

    fn shares_attribute(&self, graph: &Pattern) -> bool {
        let mut read = graph.tests.iter().flat_map(Test::reads);
        read.any(|(_, attribute)| self.rule.assignments.iter().any(|set| set.attribute == attribute))
    }

    /// Whether the action can complete an occurrence of a level's graph that is a violation.
    fn new_violation(&self, site: &Site, harmless: &dyn Fn(&Known<'_>, &[usize]) -> bool) -> Option<Cause> {
        let (meta, rule, graph) = (self.meta, self.rule, &site.graph.pattern);
        let concerned = self.shares_attribute(graph)
            || graph.edges.iter().any(|edge| rule.created_edges.iter().any(|new| new.reference == edge.reference))
            || graph.nodes.iter().any(|node| rule.created_nodes.iter().any(|new| node.admits(meta, new.class)));
        if !concerned {
            return None;
        }
        let found = self.smallest(&self.forwards(&self.left()), graph, &|Overlap { graph: after, second: image }| {
            let is_new = image.iter().any(|node| self.created().contains(node))
                || graph.edges.iter().any(|edge| rule.created_edges.contains(&edge.map(meta, image)))
                || graph.tests.iter().any(|test| self.is_assigned(&test.map(image)));
            is_new
                && !is_contradictory(meta, after)
                && self.backwards(after).is_some_and(|before| self.may_apply(&before))
                && !harmless(&Known { meta, graph: after, closed: self.created() }, image)
        });
        let cause = |witness| Cause::NewOccurrence { depth: site.depth, witness: Arc::new(witness) };
        found.map_or(Some(Cause::Assumed), |witness| witness.map(cause))
    }

    /// Whether the action can destroy an occurrence of an existential graph and leave its context a violation.
    fn lost_witness(&self, site: &Site, harmless: &dyn Fn(&Known<'_>, &[usize]) -> bool) -> Option<Cause> {
        let (meta, rule, graph, context) = (self.meta, self.rule, &site.graph.pattern, &site.graph.context);
        let added = &graph.nodes[context.nodes.len()..];
        let within =
            |doomed: &&(usize, ClassSet)| added.iter().any(|node| !doomed.1.is_disjoint(&meta[node.class].concrete));
        if let Some(&(node, _)) = self.doomed.iter().find(within) {
            return Some(Cause::Cascade { node });
        }
        let moves = rule.created_edges.iter().any(|new| meta[new.reference].containment && !rule.creates(new.target));
        let is_at_risk = |edge: &Edge| {
            (moves && meta[edge.reference].containment)
                || rule.deleted_edges.iter().any(|old| old.reference == edge.reference)
        };
        if rule.deleted_nodes.is_empty() && !self.shares_attribute(graph) && !graph.edges.iter().any(is_at_risk) {
            return None;
        }
        let found = self.smallest(&self.left(), graph, &|Overlap { graph: before, second: image }| {
            let loses_part = |part: &Pattern| {
                image[..part.nodes.len()].iter().any(|node| rule.deleted_nodes.contains(node))
                    || part.edges.iter().any(|edge| self.removes(edge.map(meta, image)))
            };
            let is_hit = loses_part(graph) || graph.tests.iter().any(|test| self.is_assigned(&test.map(image)));
            let is_parallel = rule.created_edges.iter().any(|edge| before.edges.contains(edge));
            if !is_hit || loses_part(context) || is_parallel || !self.may_apply(before) {
                return false;
            }
            let mut after = self.forwards(before);
            after.tests.extend(context.tests.iter().map(|test| test.map(image)));
            !is_contradictory(meta, &after)
                && !harmless(&Known { meta, graph: &after, closed: self.created() }, &image[..context.nodes.len()])
        });
        let cause = |witness| Cause::LostOccurrence { depth: site.depth, witness: Arc::new(witness) };
        found.map_or(Some(Cause::Assumed), |witness| witness.map(cause))
    }
}

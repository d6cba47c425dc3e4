//! Application conditions under which a rule's steps are direct maintaining or direct increasing.

use std::sync::Arc;

use super::intermediate::{atoms, intermediate_graphs};
use super::layers::level_after;
use super::{Layer, Uanf};
use crate::graph::{Calculus, Condition, Derivation, Extension, Overlap, Pattern, Stop};

/// Builds conditions over the left side of a plain rule, for one constraint.
#[derive(Clone, Copy)]
pub struct Guard<'a> {
    pub calculus: &'a Calculus<'a>,
    pub constraint: &'a Uanf,
    pub step: &'a Derivation,
}

/// What a step is to do for a violating occurrence of C(k+2).
#[derive(Clone, Debug)]
pub enum Goal {
    /// Destroy it. There is no other way where the constraint ends in `false`.
    Destroy,
    /// Destroy it, or extend it to this intermediate graph, which it lacks.
    Reach(Arc<Extension>),
}

impl Uanf {
    /// The odd layers that a model which violates the constraint can have reached.
    pub fn open_layers(&self) -> impl Iterator<Item = Layer> + use<> {
        (-1..self.last_layer()).step_by(2)
    }

    /// The goals at an odd layer, the smallest first.
    pub fn goals(&self, calculus: &Calculus<'_>, layer: Layer) -> Result<Vec<Goal>, Stop> {
        let Some(next) = self.graph(level_after(layer) + 1) else { return Ok(vec![Goal::Destroy]) };
        Ok(intermediate_graphs(calculus.meta, next).map_err(Stop::Unsupported)?.into_iter().map(Goal::Reach).collect())
    }
}

impl Guard<'_> {
    /// main_k: every step from a model whose largest layer is `layer` is direct maintaining.
    pub fn maintaining(self, layer: Layer) -> Result<Condition, Stop> {
        let (first_open, mut parts) = (level_after(layer), Vec::new());
        for level in 1..=first_open + 1 {
            let Some(graph) = self.constraint.graph(level) else { break };
            if level % 2 == 1 {
                parts.push(self.inserts_none(graph)?);
            } else if level < first_open {
                parts.push(self.destroys_none(&graph.context, graph)?);
            } else {
                parts.push(self.worsens_none(graph)?);
            }
        }
        self.calculus.simplified(&Condition::And(parts), &self.step.left)
    }

    /// Every step is direct maintaining, whatever layer the model has reached.
    pub fn maintaining_everywhere(self) -> Result<Condition, Stop> {
        let parts = self.constraint.open_layers().map(|layer| self.maintaining(layer));
        self.calculus.simplified(&Condition::And(parts.collect::<Result<_, _>>()?), &self.step.left)
    }

    /// nui: the step makes no new occurrence of a universal graph.
    fn inserts_none(self, graph: &Pattern) -> Result<Condition, Stop> {
        let (meta, mut parts) = (self.calculus.meta, Vec::new());
        for overlap in self.calculus.overlaps(&self.step.right, graph, &[])? {
            if let Some(wider) = self.step.ending_in(meta, &overlap.graph) {
                let was_there = wider.inherits(meta, graph, &overlap.second);
                parts.push(Condition::forall(&self.step.left, wider.left, was_there));
            }
        }
        Ok(Condition::And(parts))
    }

    /// ned: the step destroys no occurrence of `graph` unless it destroys that of `base` within.
    fn destroys_none(self, base: &Pattern, graph: &Pattern) -> Result<Condition, Stop> {
        let (meta, mut parts) = (self.calculus.meta, Vec::new());
        for (Overlap { graph: host, second }, wider) in self.meetings(graph)? {
            let harmless = vec![wider.spares(meta, graph, &second), wider.spares(meta, base, &second).negated()];
            parts.push(Condition::forall(&self.step.left, host, Condition::Or(harmless)));
        }
        Ok(Condition::And(parts))
    }

    /// vio: the same for each intermediate graph. The smallest ones imply the rest.
    fn worsens_none(self, graph: &Extension) -> Result<Condition, Stop> {
        let parts = atoms(self.calculus.meta, graph).into_iter().map(|atom| self.destroys_none(&graph.context, &atom));
        parts.collect::<Result<_, _>>().map(Condition::And)
    }

    /// The overlaps of the left side with a graph that the rule applies to, each with that step.
    pub(super) fn meetings(self, graph: &Pattern) -> Result<Vec<(Overlap, Derivation)>, Stop> {
        let overlaps = self.calculus.overlaps(&self.step.left, graph, &[])?.into_iter();
        let apply =
            |overlap: Overlap| self.step.starting_in(self.calculus.meta, &overlap.graph).map(|step| (overlap, step));
        Ok(overlaps.filter_map(apply).collect())
    }

    /// The step meets one of these goals for some occurrence of C(k+2). With [`Self::maintaining`]
    /// this is incr_k: every step from a model whose largest layer is `layer` is direct increasing.
    pub fn advancing(self, layer: Layer, goals: &[Goal]) -> Result<Condition, Stop> {
        let Some(graph) = self.constraint.graph(level_after(layer)) else { return Ok(Condition::False) };
        let mut cases = Vec::new();
        for (Overlap { graph: host, second }, wider) in self.meetings(graph)? {
            let here = Guard { calculus: self.calculus, constraint: self.constraint, step: &wider };
            let destroyed = wider.spares(self.calculus.meta, graph, &second).negated();
            let mut ways = Vec::new();
            for goal in goals {
                ways.push(match goal {
                    Goal::Destroy => destroyed.clone(),
                    Goal::Reach(next) => Condition::And(vec![
                        here.has_before(next, &second)?.negated(),
                        Condition::Or(vec![destroyed.clone(), here.has_after(next, &second)?]),
                    ]),
                });
            }
            cases.push(Condition::exists(&self.step.left, host, Condition::Or(ways)));
        }
        self.calculus.simplified(&Condition::Or(cases), &self.step.left)
    }

    /// The occurrence at `image` in the left side extends to `graph`.
    pub(super) fn has_before(self, graph: &Arc<Extension>, image: &[usize]) -> Result<Condition, Stop> {
        let extends = Condition::Exists(Arc::clone(graph), Box::new(Condition::True));
        self.calculus.shift(&extends, image, &self.step.left)
    }

    /// Its nodes survive the step, and then extend to `graph`.
    pub(super) fn has_after(self, graph: &Arc<Extension>, image: &[usize]) -> Result<Condition, Stop> {
        let Some(tracked) = self.step.tracked(image) else { return Ok(Condition::False) };
        let extends = Condition::Exists(Arc::clone(graph), Box::new(Condition::True));
        self.calculus.left(&self.calculus.shift(&extends, &tracked, &self.step.right)?, self.step)
    }
}

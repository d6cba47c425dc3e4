//! How far a model satisfies a constraint, and where the next layer fails.

use std::ops::ControlFlow;

use super::Uanf;
use super::intermediate::intermediate_graphs;
use crate::graph::{Extension, Occurrence};
use crate::model::{Model, ObjectId};

/// Layer k reaches up to the graph C(k+1). Every model satisfies layer -1.
pub type Layer = isize;

/// The level of the first graph beyond a layer, C(k+2).
pub(super) fn level_after(layer: Layer) -> usize {
    (layer + 2).max(1) as usize
}

pub(super) fn extends(graph: &Extension, model: &Model, objects: &[ObjectId]) -> bool {
    graph.each(model, objects, &mut |_| ControlFlow::Break(())).is_break()
}

impl Uanf {
    /// The layer that a model reaches exactly if it satisfies the constraint.
    pub fn last_layer(&self) -> Layer {
        self.nesting_level() as Layer - 1
    }

    /// Whether an occurrence of C`level` satisfies the rest of the constraint, cut after C`cut`.
    fn holds_from(&self, model: &Model, objects: &[ObjectId], level: usize, cut: usize) -> bool {
        let universal = level.is_multiple_of(2);
        let Some(next) = self.graph(level + 1).filter(|_| level < cut) else { return universal };
        let decided = next.each(model, objects, &mut |more| match self.holds_from(model, more, level + 1, cut) {
            holds if holds == universal => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
        decided.is_break() != universal
    }

    /// Whether a model satisfies the constraint cut after a layer.
    pub fn satisfies_up_to(&self, model: &Model, layer: Layer) -> bool {
        self.holds_from(model, &[], 0, level_after(layer) - 1)
    }

    /// The largest layer that a model satisfies. It is odd unless it is the last.
    pub fn kmax(&self, model: &Model) -> Layer {
        let last = self.last_layer();
        if self.satisfies_up_to(model, last) {
            return last;
        }
        (1..last).step_by(2).take_while(|&layer| self.satisfies_up_to(model, layer)).last().unwrap_or(-1)
    }

    /// Whether an occurrence of the universal graph C`level` does not extend to the next graph.
    pub fn is_violation(&self, model: &Model, level: usize, objects: &[ObjectId]) -> bool {
        self.graph(level + 1).is_none_or(|next| !extends(next, model, objects))
    }

    /// All occurrences of C`level`. Symmetric ones count separately.
    pub fn occurrences(&self, model: &Model, level: usize) -> Vec<Occurrence> {
        let Some(graph) = self.graph(level) else { return Vec::new() };
        let mut found = Vec::new();
        // Planned as a whole, the search can start from any node and follow every edge.
        let whole = Extension::new(&Default::default(), graph.pattern.clone());
        let _: ControlFlow<()> = whole.each(model, &[], &mut |objects| {
            found.push(Occurrence::from_slice(objects));
            ControlFlow::Continue(())
        });
        found
    }

    /// The violating occurrences of C(k+2) whose repair can raise an odd layer k: those that
    /// satisfy, at each graph on the way, the constraint cut after k.
    pub fn potentially_increasing(&self, model: &Model, layer: Layer) -> Vec<Occurrence> {
        let mut found = Vec::new();
        self.descend(model, &[], 0, level_after(layer), &mut found);
        found
    }

    fn descend(&self, model: &Model, objects: &[ObjectId], level: usize, goal: usize, found: &mut Vec<Occurrence>) {
        let Some(next) = self.graph(level + 1) else { return };
        let _: ControlFlow<()> = next.each(model, objects, &mut |more| {
            if level + 1 == goal {
                found.extend(self.is_violation(model, goal, more).then(|| Occurrence::from_slice(more)));
            } else if self.holds_from(model, more, level + 1, goal - 1) {
                self.descend(model, more, level + 1, goal, found);
            }
            ControlFlow::Continue(())
        });
    }

    /// The number of violations at the first layer that fails, for a model whose largest layer is `kmax`:
    /// each occurrence of C(kmax+2) counts once for each intermediate graph that it lacks.
    pub fn number_of_violations(&self, model: &Model, kmax: Layer) -> Result<usize, String> {
        let level = level_after(kmax);
        let mut occurrences = self.occurrences(model, level);
        let Some(next) = self.graph(level + 1) else { return Ok(occurrences.len()) };
        occurrences.retain(|objects| !extends(next, model, objects));
        let steps = intermediate_graphs(&model.meta, next)?;
        let lacking = |objects: &Occurrence| steps.iter().filter(|step| !extends(step, model, objects)).count();
        Ok(occurrences.iter().map(lacking).sum())
    }
}

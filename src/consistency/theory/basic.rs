//! Basic rules, whose effect on a constraint can be read from the rule alone, and derived rules.

use std::ops::ControlFlow;

use super::layers::level_after;
use super::{Goal, Guard, Layer};
use crate::graph::{Condition, Derivation, Morphism, Stop, morphisms};

/// What makes a rule basic increasing.
#[derive(Clone, Debug)]
pub struct Basic {
    /// It destroys an occurrence of C(k+2) in its left side.
    pub deleting: bool,
    /// It extends such an occurrence to an intermediate graph.
    pub inserting: bool,
    /// The basic application condition: one of those occurrences is still in need of that.
    pub condition: Condition,
}

impl Guard<'_> {
    /// Whether the plain rule is direct maintaining at a layer with no condition at all.
    /// Some rules that are so fail this test.
    pub fn is_basic_maintaining(self, layer: Layer) -> Result<bool, Stop> {
        Ok(self.maintaining(layer)? == Condition::True)
    }

    /// How the rule, given that it is direct maintaining at a layer, is basic increasing there.
    pub fn basic_increasing(self, layer: Layer, goals: &[Goal]) -> Result<Option<Basic>, Stop> {
        let (calculus, left, level) = (self.calculus, &self.step.left, level_after(layer));
        let Some(graph) = self.constraint.graph(level) else { return Ok(None) };
        let (mut deleting, mut inserting, mut cases) = (false, false, Vec::new());
        let mut consider = |image: &[usize]| -> Result<(), Stop> {
            calculus.count_graph()?;
            let spared = self.step.spares(calculus.meta, graph, image);
            if spared == Condition::False {
                let whole = self.constraint.graph(level + 1).map(|next| self.has_before(next, image)).transpose()?;
                deleting = true;
                cases.push(whole.map_or(Condition::True, Condition::negated));
            }
            for goal in goals.iter().filter(|_| spared == Condition::True) {
                let Goal::Reach(next) = goal else { continue };
                let lacks = calculus.simplified(&self.has_before(next, image)?.negated(), left)?;
                if lacks != Condition::False
                    && calculus.simplified(&self.has_after(next, image)?, left)? == Condition::True
                {
                    inserting = true;
                    cases.push(lacks);
                }
            }
            Ok(())
        };
        let search = morphisms(calculus.meta, graph, left, &[], &mut |image| {
            consider(image).map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
        search.break_value().map_or(Ok(()), Err)?;
        let condition = calculus.simplified(&Condition::Or(cases), left)?;
        Ok((condition != Condition::False).then_some(Basic { deleting, inserting, condition }))
    }

    /// The rule in each wider context that makes it basic increasing at a layer, up to isomorphism.
    /// Each left side extends the rule's own.
    pub fn derived(self, layer: Layer, goals: &[Goal]) -> Result<Vec<(Derivation, Basic)>, Stop> {
        let (meta, own) = (self.calculus.meta, self.step.left.nodes.len());
        let Some(graph) = self.constraint.graph(level_after(layer)) else { return Ok(Vec::new()) };
        let wider = goals.iter().filter_map(|goal| if let Goal::Reach(next) = goal { Some(next) } else { None });
        let meets = |image: &Morphism| image.is_empty() || image.iter().any(|&node| node < own);
        let (mut seen, mut derived) = (Vec::new(), Vec::new());
        for context in [graph].into_iter().chain(wider) {
            for (overlap, step) in self.meetings(context)? {
                // A step can serve an occurrence apart from its match, as when it makes a node that all may use.
                if (meets(&overlap.second) || context == graph)
                    && !seen.iter().any(|earlier| overlap.graph.is_isomorphic(meta, earlier, own))
                {
                    let basic = Guard { step: &step, ..self }.basic_increasing(layer, goals)?;
                    derived.extend(basic.map(|basic| (step, basic)));
                    seen.push(overlap.graph);
                }
            }
        }
        Ok(derived)
    }
}

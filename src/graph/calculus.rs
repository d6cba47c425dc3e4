//! Shift and Left, which move a condition along a morphism and across a rule.

use std::cell::Cell;
use std::ops::ControlFlow;

use super::{Condition, Derivation, Overlap, Pattern, overlaps};
use crate::ecore::Metamodel;

/// Comparing two graphs costs about this many times less than making and keeping one.
const COMPARISONS_PER_GRAPH: usize = 200;

/// Why a construction was given up.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the construction passes the limit of {0} graphs")]
    Limit(usize),
    #[error("{0}")]
    Unsupported(String),
}

/// Constructions on the conditions and rules of one metamodel. Their results grow exponentially,
/// so they draw on one allowance of work.
pub struct Calculus<'a> {
    pub meta: &'a Metamodel,
    limit: usize,
    work: Cell<usize>,
}

impl<'a> Calculus<'a> {
    /// `limit` is the number of graphs that all constructions together may make.
    pub fn new(meta: &'a Metamodel, limit: usize) -> Self {
        Self { meta, limit, work: Cell::new(0) }
    }

    fn spend(&self, work: usize) -> Result<(), Stop> {
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() / COMPARISONS_PER_GRAPH > self.limit { Err(Stop::Limit(self.limit)) } else { Ok(()) }
    }

    /// Accounts for one graph or morphism that a caller has made.
    pub fn count_graph(&self) -> Result<(), Stop> {
        self.spend(COMPARISONS_PER_GRAPH)
    }

    pub(super) fn count_comparison(&self) -> Result<(), Stop> {
        self.spend(1)
    }

    /// All [`overlaps`] of two patterns.
    pub fn overlaps(&self, first: &Pattern, second: &Pattern, fixed: &[usize]) -> Result<Vec<Overlap>, Stop> {
        let mut all = Vec::new();
        let search = overlaps(self.meta, first, second, fixed, &mut |overlap| {
            all.push(overlap);
            self.count_graph().map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
        search.break_value().map_or(Ok(all), Err)
    }

    /// The condition over `onto` that an occurrence satisfies exactly if its part at `image` satisfies `condition`.
    pub fn shift(&self, condition: &Condition, image: &[usize], onto: &Pattern) -> Result<Condition, Stop> {
        let each =
            |parts: &[Condition]| parts.iter().map(|part| self.shift(part, image, onto)).collect::<Result<_, _>>();
        Ok(match *condition {
            Condition::True | Condition::False => condition.clone(),
            Condition::Not(ref inner) => self.shift(inner, image, onto)?.negated(),
            Condition::And(ref parts) => Condition::And(each(parts)?),
            Condition::Or(ref parts) => Condition::Or(each(parts)?),
            Condition::AtLeast { node, feature, count } => Condition::AtLeast { node: image[node], feature, count },
            Condition::AtMost { node, feature, count } => Condition::AtMost { node: image[node], feature, count },
            Condition::Exists(ref graph, ref then) | Condition::Forall(ref graph, ref then) => {
                let universal = matches!(condition, Condition::Forall(..));
                let quantifier = if universal { Condition::forall } else { Condition::exists };
                let mut cases = Vec::new();
                for Overlap { graph, second } in self.overlaps(onto, graph, image)? {
                    let then = self.shift(then, &second, &graph)?;
                    cases.push(quantifier(onto, graph, then));
                }
                if universal { Condition::And(cases) } else { Condition::Or(cases) }
            }
        })
    }

    /// The condition over the left side that a match satisfies exactly if, once the rule is applied
    /// there, the comatch satisfies `condition`.
    pub fn left(&self, condition: &Condition, step: &Derivation) -> Result<Condition, Stop> {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.left(part, step)).collect::<Result<_, _>>();
        Ok(match *condition {
            Condition::True | Condition::False => condition.clone(),
            Condition::Not(ref inner) => self.left(inner, step)?.negated(),
            Condition::And(ref parts) => Condition::And(each(parts)?),
            Condition::Or(ref parts) => Condition::Or(each(parts)?),
            Condition::AtLeast { node, feature, count } | Condition::AtMost { node, feature, count } => {
                let untouched = !self.meta[feature].is_reference() && !step.assigns(node, feature);
                match (step.origin(node).filter(|_| untouched), condition) {
                    (Some(node), Condition::AtLeast { .. }) => Condition::AtLeast { node, feature, count },
                    (Some(node), _) => Condition::AtMost { node, feature, count },
                    _ => self.left(&condition.expanded(self.meta, &step.right).map_err(Stop::Unsupported)?, step)?,
                }
            }
            Condition::Exists(ref graph, ref then) => match step.ending_in(self.meta, graph) {
                Some(wider) => Condition::exists(&step.left, wider.left.clone(), self.left(then, &wider)?),
                None => Condition::False,
            },
            Condition::Forall(ref graph, ref then) => match step.ending_in(self.meta, graph) {
                Some(wider) => Condition::forall(&step.left, wider.left.clone(), self.left(then, &wider)?),
                None => Condition::True,
            },
        })
    }
}

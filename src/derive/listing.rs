//! The derived rules as `explain` prints them and `export` writes them.

use rustc_hash::FxHashMap;

use super::rulebook::Rulebook;
use crate::conflict::{Action, Demand, Kind};
use crate::consistency::ConstraintId;
use crate::graph::{Calculus, Condition, Rule};

/// The most graphs that are made to write one violation as an application condition.
const MOST_GRAPHS: usize = 500;

pub struct Listed {
    pub rule: Rule,
    /// The first constraint that it is for.
    pub constraint: ConstraintId,
    /// Its condition says all of when it is called for. It does unless that takes too many graphs.
    pub is_complete: bool,
}

impl Listed {
    /// Every derived rule that a repair of these constraints can apply, each once.
    pub fn all(book: &Rulebook, constraints: impl IntoIterator<Item = ConstraintId>) -> Vec<Self> {
        let mut all = Vec::new();
        let mut seen = FxHashMap::<&str, Vec<&Rule>>::default();
        for id in constraints {
            let remedies = book.remedies(id);
            let actions =
                remedies.actions.iter().chain(&remedies.writes).chain(book.deletion(id)).chain(&remedies.containers);
            for action in actions.filter(|action| action.kind != Kind::Given) {
                for placement in book.placements(action) {
                    let namesakes = seen.entry(&placement.rule.name).or_default();
                    if !namesakes.contains(&&placement.rule) {
                        namesakes.push(&placement.rule);
                        all.push(Self::of(book, id, action, placement.rule.clone()));
                    }
                }
            }
        }
        all
    }

    /// Repair applies a rule only at a violation. Anyone else needs that as a condition.
    fn of(book: &Rulebook, constraint: ConstraintId, action: &Action, mut rule: Rule) -> Self {
        let (outline, mut is_complete) = (book.outline(constraint), !matches!(action.kind, Kind::Write(_)));
        if is_complete && action.kind != Kind::Container {
            // A rule for a count has that count in its condition from the start.
            let known = usize::from(matches!(outline.sites[action.site].demand, Demand::Count(..)));
            for (violation, nodes) in outline.violation_at(action.site).into_iter().skip(known) {
                let calculus = Calculus::new(&book.meta, MOST_GRAPHS);
                let shifted = calculus.shift(&violation, &Vec::from_iter(0..nodes), &rule.lhs).and_then(|shifted| {
                    calculus.tidied(Rule { condition: shifted, ..rule.clone() }).map(|tidied| tidied.condition)
                });
                is_complete &= shifted.is_ok();
                rule.require(shifted.unwrap_or(Condition::True));
            }
        }
        Self { rule: rule.named_apart(), constraint, is_complete }
    }
}

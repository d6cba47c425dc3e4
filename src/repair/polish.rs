//! A joint search for the violations of a small model.
//!
//! The repair loop weighs one finding at a time, and so can miss that another choice for it would
//! have made the next one cheaper. Where there are few, all combinations are compared.

use super::cost::Cost;
use super::search::{Checkpoint, Search, Tactic};
use super::step::Entry;
use crate::consistency::{Bound, Finding, Violation};

const MAX_VIOLATIONS: usize = 24;
const MAX_OBJECTS: usize = 100;
/// How many steps are tried.
const BUDGET: usize = 3_000;

struct Best {
    cost: Cost,
    entries: Vec<Entry>,
    budget: usize,
}

impl Search<'_> {
    /// Replaces the edits since `start`, which mended all of these bounds, if cheaper ones are found.
    pub(super) fn polish(&mut self, start: Checkpoint, findings: &[Finding], indexes: &[usize]) {
        let entries = self.since(start);
        let is_plain = self.book.constraints.nested().is_empty()
            && self.settings.seed.is_none()
            && entries.iter().all(|entry| entry.version.is_none());
        if !is_plain
            || entries.len() < 2
            || indexes.len() > MAX_VIOLATIONS
            || self.model.next_id().index() > MAX_OBJECTS
        {
            return;
        }
        let mut best =
            Best { cost: entries.iter().map(|entry| entry.cost).sum(), entries: entries.to_vec(), budget: BUDGET };
        self.roll_back(start);
        let violations = indexes.iter().filter_map(|&index| {
            if let Finding::Violation(violation) = &findings[index] { Some((index, violation.clone())) } else { None }
        });
        self.explore(start, violations.collect(), 0, &mut best);
        best.entries.into_iter().for_each(|entry| self.record(entry));
    }

    fn explore(&mut self, start: Checkpoint, mut open: Vec<(usize, Violation)>, spent: Cost, best: &mut Best) {
        let constraints = &self.book.constraints;
        open.retain(|(_, violation)| constraints[violation.constraint].is_violated_at(self.model, &violation.objects));
        open.sort_by_key(|(_, violation)| (self.rank(violation.constraint), violation.constraint, violation.subject));
        open.dedup_by(|a, b| a.1 == b.1);
        if spent + self.least_cost(&open) >= best.cost {
            return;
        }
        let is_lower = |(_, violation): &(usize, Violation)| {
            matches!(constraints[violation.constraint].bound(), Some(Bound::Lower(..)))
        };
        let Some(first) = open.first() else {
            (best.cost, best.entries) = (spent, self.since(start).to_vec());
            return;
        };
        self.branch(start, &open, first, spent, best);
        // An object that is created first may take over a surplus link.
        let creates = |entry: &&(usize, Violation)| {
            is_lower(entry)
                && constraints[entry.1.constraint]
                    .bound()
                    .is_some_and(|bound| self.book.meta[bound.feature()].containment)
        };
        if let Some(early) = open.iter().find(creates).filter(|_| !is_lower(first)) {
            self.branch(start, &open, early, spent, best);
        }
    }

    /// Tries each step for one of the open violations.
    fn branch(
        &mut self,
        start: Checkpoint,
        open: &[(usize, Violation)],
        chosen: &(usize, Violation),
        spent: Cost,
        best: &mut Best,
    ) {
        let (constraints, (index, violation)) = (&self.book.constraints, chosen.clone());
        let (finding, here) = (Finding::Violation(violation), self.checkpoint());
        let is_lower = matches!(finding.constraint().and_then(|id| constraints[id].bound()), Some(Bound::Lower(..)));
        for &tactic in
            self.tactics(&finding).unwrap_or_default().iter().filter(|&&tactic| !(is_lower && tactic == Tactic::Delete))
        {
            for (own, step) in self.offers(&finding, tactic).unwrap_or_default() {
                if best.budget == 0 || spent + own >= best.cost {
                    break;
                }
                best.budget -= 1;
                if let Ok(forced) = self.take_alone(index, &finding, &step, own) {
                    let open =
                        open.iter().cloned().chain(forced.into_iter().map(|violation| (index, violation))).collect();
                    self.explore(start, open, spent + own, best);
                }
                self.roll_back(here);
            }
        }
    }

    /// What it costs at least to mend some violations, unless their objects are deleted.
    fn least_cost(&self, open: &[(usize, Violation)]) -> Cost {
        let (model, costs) = (&*self.model, &self.settings.costs);
        let each = open.iter().map(|(_, violation)| match self.book.constraints[violation.constraint].bound() {
            Some(Bound::Lower(feature, lower)) => {
                let declared = &model.meta[feature];
                let unit = if !declared.is_reference() {
                    costs.value
                } else if declared.opposite.is_some() {
                    costs.link / 2
                } else {
                    costs.link
                };
                Cost::from(unit) * (lower as usize).saturating_sub(model.count(violation.subject, feature)) as Cost
            }
            _ => Cost::from(costs.r#move.saturating_sub(costs.link)),
        });
        each.sum()
    }
}

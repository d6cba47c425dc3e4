//! A joint search for the violated counts of a small model.
//!
//! The repair weighs one violation at a time, and so can miss that another choice for it would
//! have made the next one cheaper. Where there are few, all combinations are compared.

use super::cost::Cost;
use super::in_order::Job;
use super::limits::{BUDGET, WIDTHS};
use super::obstacle::Obstacle;
use super::search::{Checkpoint, Search};
use super::state::State;
use super::step::Entry;
use super::task::Task;
use crate::consistency::Bound;

struct JointSearch {
    start: Checkpoint,
    best_weight: Cost,
    best: Vec<Entry>,
    steps_left: usize,
}

/// Replaces the edits since `start`, which mended all of these jobs, if lighter ones are found.
pub fn improve(search: &mut Search<'_>, start: Checkpoint, jobs: &[Job]) {
    let (state, entries) = (&search.state, search.state.since(start.state));
    let is_small = jobs.len() <= WIDTHS.joint.0 && state.model.next_id().index() <= WIDTHS.joint.1;
    let is_by_cost = state.settings.seed.is_none() && entries.iter().all(|entry| entry.version.is_none());
    let constraints = &state.book.constraints;
    if entries.len() < 2
        || !is_small
        || !is_by_cost
        || constraints.nested().iter().any(|&id| constraints[id].counts().is_none())
    {
        return;
    }
    let best_weight = entries.iter().map(|entry| entry.cost + entry.harm).sum();
    let mut joint = JointSearch { start, best_weight, best: entries.to_vec(), steps_left: BUDGET.joint_steps };
    search.roll_back(start);
    joint.explore(search, jobs.to_vec(), 0);
    joint.best.into_iter().for_each(|entry| search.state.record(entry));
}

/// The first count that a task's object breaks.
fn broken_bound(state: &State<'_>, task: &Task) -> Option<Bound> {
    let (model, violation) = (&*state.model, task.violation()?);
    state.book.constraints[violation.constraint].counts()?.1.into_iter().find(|bound| match *bound {
        Bound::Lower(feature, count) => model.count(violation.subject, feature) < count as usize,
        Bound::Upper(feature, count) => model.exceeds(violation.subject, feature, count),
    })
}

impl JointSearch {
    fn explore(&mut self, search: &mut Search<'_>, mut open: Vec<Job>, spent: Cost) {
        let state = &search.state;
        open.retain(|(_, task)| task.stands(state.model, state.book));
        open.sort_by_key(|(_, task)| (search.order.rank(task.constraint()), task.constraint(), task.finding.object()));
        open.dedup_by(|a, b| a.1 == b.1);
        let bounds: Vec<Option<Bound>> = open.iter().map(|(_, task)| broken_bound(state, task)).collect();
        let least = open.iter().zip(&bounds).map(|((_, task), &bound)| least_cost(state, task, bound));
        if spent + least.sum::<Cost>() >= self.best_weight {
            return;
        }
        let Some(first) = open.first() else {
            (self.best_weight, self.best) = (spent, state.since(self.start.state).to_vec());
            return;
        };
        // An object that is created first may take over a surplus link.
        let creates =
            |bound: &Option<Bound>| matches!(*bound, Some(Bound::Lower(f, _)) if state.book.meta[f].containment);
        let early = bounds.iter().position(creates).filter(|_| matches!(bounds[0], Some(Bound::Upper(..))));
        self.branch(search, &open, first, spent);
        if let Some(index) = early {
            self.branch(search, &open, &open[index], spent);
        }
    }

    /// Tries each step for one of the open violations.
    fn branch(&mut self, search: &mut Search<'_>, open: &[Job], (finding, task): &Job, spent: Cost) {
        if self.steps_left == 0 {
            return;
        }
        search.each_step(task, false, &mut |search, step| {
            let level = search.state.settings.level;
            if step.level > level {
                return Err(Obstacle::NeedsLevel(step.level));
            } else if self.steps_left > 0 && spent + step.weight() < self.best_weight {
                self.steps_left -= 1;
                search.begin(*finding, level);
                open.iter().for_each(|job| search.await_turn(&job.1));
                let forced = search.take(task, &step);
                open.iter().for_each(|job| search.end_turn(&job.1));
                let forced = forced?;
                let open = open.iter().cloned().chain(forced.into_iter().map(|task| (*finding, task)));
                self.explore(search, open.collect(), spent + step.weight());
            }
            Ok(())
        });
    }
}

/// What it costs at least to mend a violation, unless its object is deleted.
fn least_cost(state: &State<'_>, task: &Task, bound: Option<Bound>) -> Cost {
    let costs = &state.settings.costs;
    let Some(Bound::Lower(feature, lower)) = bound else { return costs.r#move.saturating_sub(costs.link).into() };
    let declared = &state.book.meta[feature];
    let unit = match declared.opposite {
        _ if !declared.is_reference() => costs.value,
        Some(_) => costs.link / 2,
        None => costs.link,
    };
    Cost::from(unit) * (lower as usize).saturating_sub(state.model.count(task.finding.object(), feature)) as Cost
}

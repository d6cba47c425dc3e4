//! The course of a whole repair: what is sure, then guesses for faults and for violations, and again while that
//! mends more.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::accidents::take_back_accidents;
use super::cost::Level;
use super::in_order::{InOrder, Job, mend_alone};
use super::joint_search::improve;
use super::limits::BUDGET;
use super::obstacle::Obstacle;
use super::order::Order;
use super::search::{Forced, Search};
use super::settings::Settings;
use super::sources;
use super::state::State;
use super::step::Outcome;
use super::task::Task;
use crate::consistency::{Check, ConstraintId, Finding};
use crate::derive::Rulebook;
use crate::model::{Mark, Model};

/// Edits `model` until none of `findings` stands that can be mended.
pub fn repair(model: &mut Model, book: &Rulebook, findings: &[Finding], settings: &Settings<'_>) -> Outcome {
    if let Some(outcome) = take_back_accidents(model, book, findings, settings) {
        return outcome;
    }
    let outcome = run_passes(model, book, findings, settings);
    if let Some(history) = settings.histories.first() {
        let changes = model.changes_since(Mark::default());
        let slots: BTreeSet<_> = changes.iter().filter_map(|change| change.slot()).collect();
        slots.into_iter().for_each(|(object, feature)| history.restore_order(model, object, feature));
    }
    outcome
}

fn run_passes(model: &mut Model, book: &Rulebook, findings: &[Finding], settings: &Settings<'_>) -> Outcome {
    let mut jobs = jobs_of(model, book, findings);
    let order = Order::new(book, jobs.iter().filter_map(|job| job.1.constraint()));
    let mut search = Search::new(State::new(model, book, settings), order, sources::all());
    jobs.iter().for_each(|job| search.await_turn(&job.1));

    let mut passes = Passes { search, left: Vec::new(), exhaustions: FxHashMap::default() };
    let refused: Vec<Job> = jobs.extract_if(.., |job| settings.refusal(job.0).is_some()).collect();
    let start = passes.search.checkpoint();
    let (jobs, unwanted): (Vec<Job>, Vec<Job>) = passes
        .mend_surely(jobs)
        .into_iter()
        .partition(|job| (settings.may_guess)(passes.search.state.model, &findings[job.0]));
    let sure_edits = passes.search.state.since(start.state).len();
    passes.run(jobs);
    let model = &*passes.search.state.model;
    passes.left.extend(unwanted.into_iter().filter(|job| job.1.stands(model, book)).map(|job| (job, Obstacle::Guess)));
    let refused = refused.into_iter().filter(|job| job.1.stands(model, book));
    passes.left.extend(refused.filter_map(|job| settings.refusal(job.0).map(|obstacle| (job, obstacle))));
    let advisory = |finding: &Finding| finding.constraint().filter(|&id| book.constraints[id].is_advisory());
    let mut obstacles: Vec<_> = findings.iter().map(|finding| advisory(finding).map(Obstacle::Advisory)).collect();
    for ((finding, _), obstacle) in passes.left {
        obstacles[finding].get_or_insert(with_misreading(settings, &findings[finding], obstacle));
    }
    let mut journal = passes.search.state.into_journal();
    // What rests on a guess is one too.
    journal[sure_edits..].iter_mut().for_each(|entry| entry.is_sure = false);
    Outcome { journal, obstacles }
}

/// A misreading says more than whatever else stopped a search.
fn with_misreading(settings: &Settings<'_>, finding: &Finding, obstacle: Obstacle) -> Obstacle {
    match obstacle {
        Obstacle::Guess | Obstacle::Unasked(_) | Obstacle::KeptBack => obstacle,
        _ if settings.level < Level::All && settings.misreadings.resolution(finding).is_some() => {
            Obstacle::NeedsLevel(Level::All)
        }
        Obstacle::NeedsLevel(_) => obstacle,
        _ if settings.misreadings.of(finding).is_some() => Obstacle::Misread,
        _ => obstacle,
    }
}

pub(super) fn jobs_of(model: &Model, book: &Rulebook, findings: &[Finding]) -> Vec<Job> {
    let mut jobs = Vec::with_capacity(findings.len());
    for (index, finding) in findings.iter().enumerate() {
        jobs.extend(Task::split(model, book, finding).into_iter().map(|task| (index, task)));
    }
    jobs
}

/// Only trimming settles which of two disagreeing ends is to be written.
fn is_late(job: &Job) -> bool {
    job.1.fault().is_some_and(|fault| fault.check == Check::MissingOpposite)
}

struct Passes<'a> {
    search: Search<'a>,
    /// What the current pass could not mend.
    left: Vec<(Job, Obstacle)>,
    /// How often each constraint has run out of budget, and which budget.
    exhaustions: FxHashMap<ConstraintId, (usize, Obstacle)>,
}

impl Passes<'_> {
    /// Makes the repairs that need no guess, and returns the other jobs in the repair order.
    fn mend_surely(&mut self, mut jobs: Vec<Job>) -> Vec<Job> {
        jobs.sort_by_cached_key(|job| (is_late(job), self.search.order.rank(job.1.constraint())));
        let settings = self.search.state.settings;
        self.search.state.only_sure = true;
        for _ in 0..BUDGET.passes {
            let start = self.search.checkpoint();
            // No rule is sure by itself.
            let is_hopeless = |job: &Job| job.1.violation().is_some() && settings.histories.is_empty();
            jobs.retain(|job| is_hopeless(job) || mend_alone(&mut self.search, job, settings.level).is_err());
            if self.search.state.since(start.state).is_empty() {
                break;
            }
        }
        self.search.state.only_sure = false;
        jobs
    }

    fn run(&mut self, mut jobs: Vec<Job>) {
        for pass in 1..=BUDGET.passes {
            let start = self.search.checkpoint();
            self.search.state.creatable.forget();
            let (faults, violations): (Vec<Job>, Vec<Job>) = jobs.into_iter().partition(|job| job.1.fault().is_some());
            let (late, early): (Vec<Job>, Vec<Job>) = faults.into_iter().partition(is_late);

            early.into_iter().for_each(|job| self.mend_alone(job));
            self.mend_violations(violations);
            late.into_iter().for_each(|job| self.mend_alone(job));

            let edits = self.search.state.since(start.state).len();
            tracing::debug!(pass, edits, left = self.left.len(), "repair pass");
            if edits == 0 || self.left.is_empty() || pass == BUDGET.passes {
                return;
            }
            jobs = self.left.drain(..).map(|(job, _)| job).collect();
        }
    }

    /// Follows the repair order. If that leads to a violation which cannot be mended, it is not known whose repair
    /// to give up, so each is then mended on its own.
    fn mend_violations(&mut self, jobs: Vec<Job>) {
        let (start, left_before) = (self.search.checkpoint(), self.left.len());
        let mut left = Vec::new();
        let mut note = |number: usize, obstacle: Obstacle| {
            left.push((number, obstacle));
            // Alone, a constraint is given up once it has run out of budget a few times.
            obstacle != Obstacle::Budget && obstacle != Obstacle::TooLarge
        };
        let level = self.search.state.settings.level;
        match InOrder::new(&mut self.search, level, Forced::Postpone).run(&jobs, &mut note) {
            Ok(()) => left.into_iter().for_each(|(number, obstacle)| self.leave(jobs[number].clone(), obstacle)),
            Err(_) => jobs.iter().for_each(|job| self.mend_alone(job.clone())),
        }
        if self.left.len() == left_before {
            improve(&mut self.search, start, &jobs);
        }
    }

    fn mend_alone(&mut self, job: Job) {
        let state = &self.search.state;
        let exhausted = job.1.constraint().and_then(|id| self.exhaustions.get(&id)).copied();
        let result = match exhausted.filter(|&(count, _)| count >= BUDGET.exhaustions) {
            Some((_, obstacle)) if job.1.stands(state.model, state.book) => Err(obstacle),
            _ => {
                let level = state.settings.level;
                mend_alone(&mut self.search, &job, level)
            }
        };
        if let Err(obstacle) = result {
            self.leave(job, obstacle);
        }
    }

    fn leave(&mut self, job: Job, mut obstacle: Obstacle) {
        // A level is named only once it has been seen to work.
        let mut tried = self.search.state.settings.level;
        while let Obstacle::NeedsLevel(level) = obstacle
            && level > tried
        {
            tried = level;
            obstacle = self.try_at(&job, level).err().unwrap_or(obstacle);
        }
        if let (Obstacle::Budget | Obstacle::TooLarge, Some(id)) = (obstacle, job.1.constraint()) {
            self.exhaustions.entry(id).or_insert((0, obstacle)).0 += 1;
        }
        self.left.push((job, obstacle));
    }

    fn try_at(&mut self, job: &Job, level: Level) -> Result<(), Obstacle> {
        let start = self.search.checkpoint();
        mend_alone(&mut self.search, job, level)?;
        self.search.roll_back(start);
        self.search.await_turn(&job.1);
        Ok(())
    }
}

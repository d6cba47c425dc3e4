//! The thesis's algorithm: constraint by constraint in the repair order, and layer by layer within each.
//!
//! In a stage that is proved to end, the search only chooses among the steps for one violation, and what the
//! step forces waits for its turn. No budget can fail such a stage. On a cycle, the search mends a violation
//! with all that it forces, or runs out of budget.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::chains::advance_on_cycle;
use super::cost::{Cost, Level};
use super::limits::{BUDGET, WIDTHS};
use super::obstacle::Obstacle;
use super::search::{Forced, Search};
use super::task::Task;

/// A task, and the index of the finding that it is for.
pub type Job = (usize, Task);

/// A job has a number if it is one of those that were given, and has not been begun.
type Numbered = (Job, Option<usize>);

pub struct InOrder<'s, 'a> {
    search: &'s mut Search<'a>,
    level: Level,
    forced: Forced,
    /// By rank and layer.
    agenda: BTreeMap<(usize, usize), VecDeque<Numbered>>,
    /// The edits and the new objects of each finding so far.
    sizes: FxHashMap<usize, (usize, usize)>,
}

impl<'s, 'a> InOrder<'s, 'a> {
    pub fn new(search: &'s mut Search<'a>, level: Level, forced: Forced) -> Self {
        Self { search, level, forced, agenda: BTreeMap::new(), sizes: FxHashMap::default() }
    }

    /// Mends some jobs and all that this forces. `left` is told of each job for which no step is found, and says
    /// whether to go on. It fails, and changes nothing, if a step was taken whose consequence cannot be mended.
    pub fn run(mut self, jobs: &[Job], left: &mut dyn FnMut(usize, Obstacle) -> bool) -> Result<(), Obstacle> {
        let start = self.search.checkpoint();
        for (number, job) in jobs.iter().enumerate() {
            self.schedule(job.clone(), Some(number));
        }
        let mut begun = Vec::new();
        while let Some((layer, job, number)) = self.next() {
            let before = self.search.checkpoint();
            let result = self.mend_layer(&job, layer);
            match (result, number) {
                (Ok(()), _) => {
                    begun.extend(number);
                    for task in self.search.take_postponed(before) {
                        self.schedule((job.0, task), None);
                    }
                    self.search.end_turn(&job.1);
                }
                (Err(obstacle), Some(number)) if left(number, obstacle) => self.search.roll_back(before),
                (Err(obstacle), _) => {
                    self.search.roll_back(start);
                    let queued = self.agenda.into_values().flatten().chain([(job, number)]);
                    queued.filter(|entry| entry.1.is_none()).for_each(|(job, _)| self.search.end_turn(&job.1));
                    begun.into_iter().for_each(|number| self.search.await_turn(&jobs[number].1));
                    return Err(obstacle);
                }
            }
        }
        Ok(())
    }

    fn schedule(&mut self, job: Job, number: Option<usize>) {
        let (state, task) = (&self.search.state, &job.1);
        let layer = if task.stands(state.model, state.book) { task.layer(state.model, state.book) } else { 0 };
        self.agenda.entry((self.search.order.rank(task.constraint()), layer)).or_default().push_back((job, number));
    }

    fn next(&mut self) -> Option<(usize, Job, Option<usize>)> {
        let mut first = self.agenda.first_entry()?;
        let (layer, (job, number)) = (first.key().1, first.get_mut().pop_front()?);
        if first.get().is_empty() {
            first.remove();
        }
        Some((layer, job, number))
    }

    /// Takes steps until a task is gone, or fails only at a deeper layer.
    fn mend_layer(&mut self, (finding, task): &Job, layer: usize) -> Result<(), Obstacle> {
        let book = self.search.state.book;
        if !task.stands(self.search.state.model, book) {
            return Ok(());
        }
        self.search.begin(*finding, self.level);
        let is_proved = self.search.order.is_proved(task.constraint());
        let forced = if is_proved { self.forced } else { Forced::Mend };
        let mut steps = 0;
        while task.stands(self.search.state.model, book) {
            if forced == Forced::Postpone && steps > 0 && task.layer(self.search.state.model, book) > layer {
                self.search.await_turn(task);
                self.schedule((*finding, task.clone()), None);
                break;
            }
            steps += 1;
            if is_proved && steps % WIDTHS.siblings == 0 {
                self.mend_inner_layer(*finding, task, forced)?;
                continue;
            }
            self.step(*finding, task, forced, is_proved)?;
        }
        Ok(())
    }

    /// Mends all violations beside the task's next one. Finding each anew from the outside would be quadratic.
    fn mend_inner_layer(&mut self, finding: usize, task: &Task, forced: Forced) -> Result<(), Obstacle> {
        let (model, book) = (&*self.search.state.model, self.search.state.book);
        let Some(violation) = task.violation() else { return Ok(()) };
        let outline = book.outline(violation.constraint);
        let goals = task.goals(model, book);
        let Some(goal) = goals.first().filter(|goal| outline.level_of(goal.site) != task.site) else { return Ok(()) };
        let siblings = outline.siblings(model, goal).into_iter();
        for inner in siblings.map(|part| Task::within(model, book, violation, part)).collect::<Vec<_>>() {
            let before = self.search.checkpoint();
            while inner.stands(self.search.state.model, book) {
                match self.step(finding, &inner, forced, true) {
                    Ok(()) => {}
                    Err(Obstacle::TooLarge) => return Err(Obstacle::TooLarge),
                    // Another witness may do without it.
                    Err(_) => {
                        self.search.roll_back(before);
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, finding: usize, task: &Task, forced: Forced, is_proved: bool) -> Result<(), Obstacle> {
        let before = self.search.checkpoint();
        if is_proved {
            self.search.renew_budget();
            self.search.advance(task, Cost::MAX, forced)?;
        } else {
            advance_on_cycle(self.search, task)?;
        }
        let (entries, size) = (self.search.state.since(before.state), self.search.state.size);
        let (edits, objects) = self.sizes.entry(finding).or_default();
        *edits += entries.len();
        *objects += entries.iter().filter(|entry| entry.created.is_some()).count();
        let fits = *edits <= BUDGET.edits.0 + BUDGET.edits.1 * size && *objects <= BUDGET.additions + size;
        if fits { Ok(()) } else { Err(Obstacle::TooLarge) }
    }
}

/// Mends one job whole, or changes nothing.
pub fn mend_alone(search: &mut Search<'_>, job: &Job, level: Level) -> Result<(), Obstacle> {
    InOrder::new(search, level, Forced::Mend).run(std::slice::from_ref(job), &mut |_, _| false)
}

//! Branch and bound over steps: a step is weighed together with the steps that it forces.
//!
//! The search knows tasks, steps, costs and a budget, and nothing of where a step comes from.

use rustc_hash::FxHashMap;

use super::cost::{Cost, Level};
use super::limits::{BUDGET, Spent, WIDTHS};
use super::obstacle::Obstacle;
use super::order::Order;
use super::source::{Request, Sources};
use super::state::{self, State};
use super::step::{Entry, Step};
use super::step_queue::StepQueue;
use super::task::Task;
use super::undoing::undoes;
use crate::consistency::ConstraintId;
use crate::graph::work_done;

/// What becomes of the violations that the chosen step forces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Forced {
    /// They wait for their turn in the repair order.
    Postpone,
    /// They are mended along with it, as far as the budget for comparing goes.
    Mend,
}

pub struct Search<'a> {
    pub state: State<'a>,
    pub order: Order<'a>,
    sources: Sources<'a>,
    random: Option<fastrand::Rng>,
    waiting: Waiting,
    current: Current,
    chain: Chain,
    /// A person chooses, and sees what each choice breaks.
    pub is_interactive: bool,
}

/// The task that was taken up last.
struct Current {
    /// The index of its finding.
    finding: usize,
    level: Level,
    start: state::Checkpoint,
    spent: Spent,
    depth: usize,
    /// How many of the steps under way are shortcuts that broke their own constraint.
    shortcuts: usize,
}

/// The steps under way that create objects.
struct Chain {
    /// The constraint of each.
    constraints: Vec<ConstraintId>,
    /// How many one constraint may have.
    length: usize,
    was_cut: bool,
}

/// The violations that await their turn, so that no step is to blame for them.
#[derive(Clone, Default)]
struct Waiting {
    counts: FxHashMap<Task, usize>,
    /// Those that steps have forced, and left to the caller.
    postponed: Vec<Task>,
}

#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub state: state::Checkpoint,
    postponed: usize,
}

/// The best step so far, and all that came of it.
struct Best<'a> {
    step: Step<'a>,
    entries: Vec<Entry>,
    postponed: Vec<Task>,
}

impl<'a> Search<'a> {
    pub fn new(state: State<'a>, order: Order<'a>, sources: Sources<'a>) -> Self {
        let (level, start) = (state.settings.level, state.checkpoint());
        let current = Current { finding: 0, level, start, spent: Spent::nothing(state.size), depth: 0, shortcuts: 0 };
        let random = state.settings.seed.map(fastrand::Rng::with_seed);
        let chain = Chain { constraints: Vec::new(), length: usize::MAX, was_cut: false };
        Self { state, order, sources, random, waiting: Waiting::default(), current, chain, is_interactive: false }
    }

    /// Takes up a task of the finding with this index.
    pub fn begin(&mut self, finding: usize, level: Level) {
        (self.current.finding, self.current.level, self.current.start) = (finding, level, self.state.checkpoint());
        self.renew_budget();
    }

    pub fn renew_budget(&mut self) {
        self.current.spent = Spent::nothing(self.state.size);
    }

    /// What has been spent, and the count of all matching work at this moment.
    pub fn spent(&self) -> (Spent, usize) {
        (self.current.spent, work_done())
    }

    /// Runs a search in which chains of new objects have at most this length, with the budget as it once was.
    /// Also returns whether any was cut short.
    pub fn with_chains<T>(
        &mut self,
        length: usize,
        (spent, then): (Spent, usize),
        run: impl FnOnce(&mut Self) -> T,
    ) -> (T, bool) {
        (self.chain.length, self.chain.was_cut, self.current.spent) = (length, false, spent.resumed(then));
        let result = run(self);
        self.chain.length = usize::MAX;
        (result, self.chain.was_cut)
    }

    /// Takes the best step towards mending a task, if it weighs less than `limit` with all that it forces.
    /// On failure the caller rolls back.
    pub fn advance(&mut self, task: &Task, mut limit: Cost, forced: Forced) -> Result<Cost, Obstacle> {
        let request = Request::new(&self.state, task, false);
        let mut queue = StepQueue::new(&mut self.sources, &self.state, &request)?;
        let takes_first = self.random.is_some() && task.constraint().is_some();
        let (start, mut best) = (self.checkpoint(), None);
        loop {
            let random = self.random.as_mut().filter(|_| takes_first);
            let Some(step) = queue.next(&mut self.sources, &mut self.state, &request, limit, random) else { break };
            let has_no_rival = best.is_none() && queue.is_empty();
            match self.attempt(task, &step, limit, if has_no_rival { forced } else { Forced::Mend }) {
                Ok(weight) => {
                    queue.note_workable(true);
                    let is_settled = takes_first || !self.current.spent.allows_comparing();
                    if is_settled || queue.least_left().is_none_or(|rival| weight <= rival) {
                        return self
                            .keep(task, &step, start, if has_no_rival { Forced::Mend } else { forced })
                            .map(|()| weight);
                    }
                    let entries = self.state.since(start.state).to_vec();
                    best = Some(Best { step, entries, postponed: self.waiting.postponed[start.postponed..].to_vec() });
                    limit = weight;
                }
                Err(obstacle) => {
                    if self.note_failure(&mut queue, &step, obstacle, start) && best.is_none() {
                        return Err(obstacle);
                    }
                }
            }
            self.roll_back(start);
            if best.is_some() && !self.current.spent.allows_comparing() {
                break;
            }
        }
        let Best { step, entries, postponed } = best.ok_or(queue.obstacle)?;
        entries.into_iter().for_each(|entry| self.state.record(entry));
        postponed.into_iter().for_each(|task| self.postpone(task));
        self.keep(task, &step, start, forced).map(|()| limit)
    }

    /// Returns whether it is no use to try another step.
    fn note_failure(
        &mut self,
        queue: &mut StepQueue<'a>,
        step: &Step<'_>,
        obstacle: Obstacle,
        start: Checkpoint,
    ) -> bool {
        let is_outside_proof = step.is_shortcut || self.current.shortcuts > 0;
        if obstacle == Obstacle::TooDear {
            queue.note_workable(true);
        } else if !is_outside_proof {
            self.current.spent.wasted_edits += self.state.since(start.state).len();
        }
        let is_beside_the_point = queue.is_substitute() || (step.is_shortcut && obstacle == Obstacle::Budget);
        let is_telling = !is_beside_the_point;
        if is_telling || obstacle == Obstacle::TooDear {
            queue.obstacle = queue.obstacle.or(obstacle);
        }
        matches!(obstacle, Obstacle::Budget | Obstacle::TooLarge)
            && is_telling
            && self.current.depth > WIDTHS.retry_depth
    }

    /// Leaves of the chosen step's repair only the step itself, if what it forces is to wait.
    fn keep(&mut self, task: &Task, step: &Step<'a>, start: Checkpoint, forced: Forced) -> Result<(), Obstacle> {
        let is_alone = self.state.since(start.state).len() == step.ops.len();
        // A shortcut is only known to end together with the steps that followed it.
        if forced == Forced::Postpone && !is_alone && !step.is_shortcut {
            self.roll_back(start);
            self.take(task, step)?.into_iter().for_each(|task| self.postpone(task));
        }
        Ok(())
    }

    /// Takes a step and, unless they are to wait, those that it forces.
    pub fn attempt(&mut self, task: &Task, step: &Step<'a>, limit: Cost, forced: Forced) -> Result<Cost, Obstacle> {
        self.admit(task, step, limit)?;
        let tasks = self.take(task, step)?;
        let leaves_proof = step.is_shortcut && tasks.iter().any(|forced| forced.constraint() == task.constraint());
        if forced == Forced::Postpone && !leaves_proof {
            tasks.into_iter().for_each(|task| self.postpone(task));
            return Ok(step.weight());
        }
        tasks.iter().for_each(|task| self.await_turn(task));
        let chain_before = self.chain.constraints.len();
        self.chain.constraints.extend(task.constraint().filter(|_| step.creates()));
        self.current.depth += 1;
        self.current.shortcuts += usize::from(leaves_proof);
        let mut total = Ok(step.weight());
        for forced in &tasks {
            total = total.and_then(|total| Ok(total + self.solve(forced, limit - total)?));
            self.end_turn(forced);
        }
        self.chain.constraints.truncate(chain_before);
        if step.provisional {
            total = total.and_then(|total| Ok(total + self.solve(task, limit - total)?));
        }
        self.current.shortcuts -= usize::from(leaves_proof);
        self.current.depth -= 1;
        total
    }

    /// Takes steps until a forced task is gone. One that is proved to end needs no search, and can wait.
    fn solve(&mut self, task: &Task, limit: Cost) -> Result<Cost, Obstacle> {
        let mut total = 0;
        while task.stands(self.state.model, self.state.book) {
            let is_spent = !self.current.spent.allows_comparing() || self.current.depth >= BUDGET.depth;
            if is_spent && self.current.shortcuts == 0 && self.order.is_proved(task.constraint()) {
                self.postpone(task.clone());
                break;
            }
            total += self.advance(task, limit - total, Forced::Mend)?;
        }
        Ok(total)
    }

    /// Refuses a step that the level, the limit or the budget does not allow, and counts any other.
    fn admit(&mut self, task: &Task, step: &Step<'_>, limit: Cost) -> Result<(), Obstacle> {
        let Current { level, start, ref mut spent, depth, shortcuts, .. } = self.current;
        let is_outside_proof = step.is_shortcut || shortcuts > 0;
        let needed = self.state.settings.level_of(self.state.model, &step.ops, step.level);
        if self.state.only_sure && !step.is_sure {
            return Err(Obstacle::Guess);
        } else if needed > level {
            return Err(Obstacle::NeedsLevel(needed));
        } else if step.weight() >= limit {
            return Err(Obstacle::TooDear);
        }
        let earlier_links = self.chain.constraints.iter().filter(|&&id| Some(id) == task.constraint());
        if step.creates() && earlier_links.count() >= self.chain.length {
            self.chain.was_cut = true;
            return Err(Obstacle::NoRule);
        }
        let is_spent = spent.is_exhausted() || depth >= BUDGET.depth;
        if (shortcuts > 0 && !spent.allows_shortcuts()) || (is_spent && !self.order.is_proved(task.constraint())) {
            return Err(Obstacle::Budget);
        }
        let earlier = self.state.since(start);
        if (is_outside_proof || self.order.can_undo(task.constraint()))
            && step.ops.iter().any(|op| undoes(&self.state.book.meta, earlier, op))
        {
            return Err(Obstacle::Circular);
        }
        // Filling or trimming a long list takes many steps, and ends by itself.
        let is_of_a_bound = task.constraint().is_some() && !task.is_users(self.state.book);
        spent.steps += usize::from(depth > 0 || !is_of_a_bound);
        spent.shortcut_steps += usize::from(shortcuts > 0);
        Ok(())
    }

    /// Makes the edits of a step, and returns the tasks that it forces in the repair order.
    pub fn take(&mut self, task: &Task, step: &Step<'_>) -> Result<Vec<Task>, Obstacle> {
        // History shows what the file was like, whatever the reading, and a person may know better.
        let is_forbidden = |op| self.state.settings.misreadings.forbid(self.state.model, op, step.is_sure);
        if step.version.is_none() && !self.is_interactive && step.ops.iter().any(is_forbidden) {
            return Err(Obstacle::Misread);
        }
        let is_known = |task: &Task| self.waiting.counts.contains_key(task);
        let start = self.state.checkpoint();
        let mut forced = self.state.take(self.current.finding, task, step, &is_known)?;
        let book = self.state.book;
        for (from, to) in forced.iter().filter_map(|forced| task.constraint().zip(forced.constraint())) {
            // A rule sees one edge where a list repeats a link. No step makes repeats, so this cannot go on for ever.
            if book.is_conflict(from, to) || self.state.has_cut_repeats(start) {
                continue;
            } else if !step.is_shortcut {
                let [from, to] = [from, to].map(|id| &book.constraints[id].name);
                assert!(!is_audited(), "{step:?} for {from} broke {to}, which the conflict graph does not foresee");
            } else if from != to && !self.is_interactive {
                return Err(Obstacle::NoRule);
            }
        }
        forced.sort_by_key(|task| self.order.rank(task.constraint()));
        Ok(forced)
    }

    /// Every step for a task, also those that are not the likeliest. `works` tries one, and says whether it does.
    pub fn each_step(
        &mut self,
        task: &Task,
        with_substitutes: bool,
        works: &mut dyn FnMut(&mut Self, Step<'a>) -> Result<(), Obstacle>,
    ) -> Obstacle {
        let request = Request::new(&self.state, task, true);
        let mut queue = match StepQueue::new(&mut self.sources, &self.state, &request) {
            Ok(queue) => queue,
            Err(obstacle) => return obstacle,
        };
        let start = self.checkpoint();
        while let Some(step) = queue.next(&mut self.sources, &mut self.state, &request, Cost::MAX, None) {
            if queue.is_substitute() && !with_substitutes {
                break;
            }
            match works(self, step) {
                Ok(()) => queue.note_workable(false),
                Err(obstacle) if !queue.is_substitute() => queue.obstacle = queue.obstacle.or(obstacle),
                Err(_) => {}
            }
            self.roll_back(start);
        }
        queue.obstacle
    }

    pub fn await_turn(&mut self, task: &Task) {
        // A bound is only reported as broken by an edit that makes it worse, so it needs no record.
        if task.is_users(self.state.book) {
            *self.waiting.counts.entry(task.clone()).or_default() += 1;
        }
    }

    pub fn end_turn(&mut self, task: &Task) {
        match self.waiting.counts.get_mut(task) {
            Some(1) => drop(self.waiting.counts.remove(task)),
            Some(count) => *count -= 1,
            None => {}
        }
    }

    fn postpone(&mut self, task: Task) {
        self.await_turn(&task);
        self.waiting.postponed.push(task);
    }

    /// The tasks that have been postponed since a checkpoint. The caller ends the turn of each.
    pub fn take_postponed(&mut self, since: Checkpoint) -> Vec<Task> {
        self.waiting.postponed.split_off(since.postponed)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { state: self.state.checkpoint(), postponed: self.waiting.postponed.len() }
    }

    pub fn roll_back(&mut self, to: Checkpoint) {
        self.state.roll_back(to.state);
        self.take_postponed(to).iter().for_each(|task| self.end_turn(task));
    }
}

/// The test harness holds every step against the conflict graph.
fn is_audited() -> bool {
    cfg!(test) || (cfg!(debug_assertions) && std::env::var_os("EMFIX_AUDIT").is_some())
}

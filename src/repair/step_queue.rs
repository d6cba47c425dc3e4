//! The steps of all sources for one task, the lightest first.

use super::cost::Cost;
use super::limits::WIDTHS;
use super::obstacle::Obstacle;
use super::source::{Batch, Request, Sources, Turn};
use super::state::State;
use super::step::Step;

/// A step that has been worked out and not yet tried.
struct Ready<'a> {
    step: Step<'a>,
    /// What it is ordered by.
    key: Cost,
    batch: usize,
}

pub struct StepQueue<'a> {
    /// The batches that have not been worked out, each with its source. The next is last.
    batches: Vec<(usize, Batch)>,
    /// The next is last.
    ready: Vec<Ready<'a>>,
    turn: Turn,
    /// For each batch that has been worked out, how many of its steps have worked.
    workable: Vec<usize>,
    last_batch: usize,
    /// The most telling reason why steps were not found, or did not work.
    pub obstacle: Obstacle,
}

impl<'a> StepQueue<'a> {
    pub fn new(sources: &mut Sources<'a>, state: &State<'a>, request: &Request<'_>) -> Result<Self, Obstacle> {
        let mut batches = Vec::new();
        for (index, source) in sources.iter_mut().enumerate() {
            batches.extend(source.batches(state, request)?.into_iter().map(|batch| (index, batch)));
        }
        batches.sort_by_key(|(_, batch)| (batch.turn, batch.floor));
        batches.reverse();
        let (ready, workable, last_batch) = Default::default();
        Ok(Self { batches, ready, turn: Turn::First, workable, last_batch, obstacle: Obstacle::NoRule })
    }

    /// The next step that may weigh less than `limit`. With `random`, those of one batch come in any order.
    pub fn next(
        &mut self,
        sources: &mut Sources<'a>,
        state: &mut State<'a>,
        request: &Request<'_>,
        limit: Cost,
        mut random: Option<&mut fastrand::Rng>,
    ) -> Option<Step<'a>> {
        while let Some((source, batch)) = self.due_batch(request.offering) {
            if batch.floor >= limit {
                self.obstacle = self.obstacle.or(Obstacle::TooDear);
                continue;
            }
            let mut steps = sources[source].steps(state, request, batch.number).unwrap_or_else(|obstacle| {
                self.obstacle = self.obstacle.or(obstacle);
                Vec::new()
            });
            if let Some(random) = &mut random {
                random.shuffle(&mut steps);
            }
            let key = |step: &Step<'_>| if random.is_some() && step.harm == 0 { batch.floor } else { step.weight() };
            let number = self.workable.len();
            self.ready.splice(..0, steps.into_iter().rev().map(|step| Ready { key: key(&step), step, batch: number }));
            self.ready.sort_by_key(|ready| std::cmp::Reverse(ready.key));
            self.workable.push(0);
        }
        let Ready { step, batch, .. } = self.ready.pop()?;
        self.last_batch = batch;
        Some(step)
    }

    /// The next batch, if one of its steps could come before those that are ready.
    fn due_batch(&mut self, offering: bool) -> Option<(usize, Batch)> {
        loop {
            let (_, batch) = self.batches.last()?;
            let is_due = |ready: &Ready<'_>| batch.turn == self.turn && batch.floor < ready.key;
            if !self.ready.last().is_none_or(is_due) {
                return None;
            }
            let has_worked = self.workable.iter().any(|&count| count > 0);
            let is_wanted = match batch.turn {
                turn if turn == self.turn => true,
                Turn::Fallback => !has_worked && !matches!(self.obstacle, Obstacle::NeedsLevel(_)),
                _ => has_worked || offering,
            };
            let next = self.batches.pop()?;
            if is_wanted {
                self.turn = next.1.turn;
                return Some(next);
            }
        }
    }

    /// Notes that the last step works, whatever it costs. After a few, the rest of its batch is passed over.
    pub fn note_workable(&mut self, is_narrow: bool) {
        self.workable[self.last_batch] += 1;
        if is_narrow && self.workable[self.last_batch] == WIDTHS.steps {
            self.ready.retain(|ready| ready.batch != self.last_batch);
        }
    }

    /// The least that a remaining step can weigh, once one has worked.
    pub fn least_left(&self) -> Option<Cost> {
        let wanted = self.batches.iter().filter(|(_, batch)| batch.turn == self.turn || batch.turn == Turn::IfCheaper);
        wanted.map(|(_, batch)| batch.floor).chain(self.ready.last().map(|ready| ready.key)).min()
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty() && self.ready.is_empty()
    }

    /// Whether the last step may only stand in for a dearer one.
    pub fn is_substitute(&self) -> bool {
        self.turn == Turn::IfCheaper
    }
}

//! What the search asks of a source of steps.

use super::cost::Cost;
use super::obstacle::Obstacle;
use super::state::State;
use super::step::Step;
use super::task::Task;
use crate::conflict::Goal;

pub struct Request<'r> {
    pub task: &'r Task,
    /// The occurrences at which a rule can help the task.
    pub goals: Vec<Goal>,
    /// Steps that are not the likeliest are wanted too, for a person or the joint search to choose from.
    pub offering: bool,
}

impl<'r> Request<'r> {
    pub fn new(state: &State<'_>, task: &'r Task, offering: bool) -> Self {
        Self { task, goals: task.goals(state.model, state.book), offering }
    }
}

/// When the steps of a batch are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turn {
    First,
    /// Only if no earlier step works.
    Fallback,
    /// Only in the place of a dearer step that works. Where none does, the problem is rather left.
    IfCheaper,
}

/// Steps of one kind. They are only worked out if they could still win.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// What the source knows it by.
    pub number: usize,
    /// None of its steps weighs less.
    pub floor: Cost,
    pub turn: Turn,
}

pub trait Source<'a> {
    /// An error means that no source may touch the task.
    fn batches(&mut self, state: &State<'a>, request: &Request<'_>) -> Result<Vec<Batch>, Obstacle>;

    /// The steps of a batch with their costs, the likeliest first. The model is left as it was.
    fn steps(&mut self, state: &mut State<'a>, request: &Request<'_>, number: usize)
    -> Result<Vec<Step<'a>>, Obstacle>;
}

pub type Sources<'a> = Vec<Box<dyn Source<'a> + 'a>>;

//! The ways in which a fault is cured.

use crate::repair::obstacle::Obstacle;
use crate::repair::step::Step;

/// Each way is a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Correct,
    Move,
    Remove,
    Delete,
}

pub const WAYS: [Way; 4] = [Way::Correct, Way::Move, Way::Remove, Way::Delete];

pub type Cured = Result<Option<Step<'static>>, Obstacle>;

//! Where each constraint stands in the repair order.

use rustc_hash::FxHashMap;

use crate::consistency::{Bound, ConstraintId};
use crate::derive::Rulebook;

#[derive(Clone, Copy)]
struct Stage {
    rank: usize,
    is_proved: bool,
    /// It is on a cycle with a user's constraint, whose steps could undo each other without end.
    can_undo: bool,
}

pub struct Order<'a> {
    book: &'a Rulebook,
    stages: FxHashMap<ConstraintId, Stage>,
}

impl<'a> Order<'a> {
    /// The order of some constraints, and of all that repairing them can break.
    pub fn new(book: &'a Rulebook, violated: impl IntoIterator<Item = ConstraintId>) -> Self {
        let mut order = Self { book, stages: FxHashMap::default() };
        order.extend(violated);
        order
    }

    fn extend(&mut self, constraints: impl IntoIterator<Item = ConstraintId>) {
        let all = &self.book.constraints;
        for mut group in self.book.order(constraints) {
            // Within a cycle, a user's constraint says which link is missing, where a lower bound would take any.
            group.members.sort_by_key(|&id| matches!(all[id].bound(), Some(Bound::Lower(..))));
            let can_undo = !group.proved && group.members.iter().any(|&id| !all[id].derived);
            for id in group.members {
                let rank = self.stages.len();
                self.stages.entry(id).or_insert(Stage { rank, is_proved: group.proved, can_undo });
            }
        }
    }

    /// A cure can break any constraint. Those are analysed only once it matters, and come last until then.
    fn stage(&mut self, id: ConstraintId) -> Stage {
        if !self.stages.contains_key(&id) {
            self.extend([id]);
        }
        self.stages[&id]
    }

    pub fn rank(&self, id: Option<ConstraintId>) -> usize {
        id.map_or(0, |id| self.stages.get(&id).map_or(self.stages.len() + id.index(), |stage| stage.rank))
    }

    pub fn is_proved(&mut self, id: Option<ConstraintId>) -> bool {
        id.is_some_and(|id| self.stage(id).is_proved)
    }

    pub fn can_undo(&mut self, id: Option<ConstraintId>) -> bool {
        !self.book.constraints.nested().is_empty() && id.is_some_and(|id| self.stage(id).can_undo)
    }
}

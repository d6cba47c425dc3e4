//! Chooses a step on a cycle of conflicts, where a new object can call for another like it without end.
//!
//! A search that follows such a chain to its budget finds nothing, or a repair at the far end of it. So short
//! chains are searched first.

use super::cost::Cost;
use super::limits::WIDTHS;
use super::obstacle::Obstacle;
use super::search::{Forced, Search};
use super::task::Task;

pub fn advance_on_cycle(search: &mut Search<'_>, task: &Task) -> Result<Cost, Obstacle> {
    let (start, spent) = (search.checkpoint(), search.spent());
    let (mut best, mut limit) = (None, Cost::MAX);
    for length in WIDTHS.chains {
        let (result, was_cut) = search.with_chains(length, spent, |search| search.advance(task, limit, Forced::Mend));
        match result {
            Ok(weight) if was_cut => (best, limit) = (Some(length), weight),
            Ok(_) => return result,
            Err(obstacle) if best.is_none() && (!was_cut || obstacle == Obstacle::Budget) => return result,
            Err(_) => {}
        }
        search.roll_back(start);
    }
    let length = best.unwrap_or(usize::MAX);
    search.with_chains(length, spent, |search| search.advance(task, Cost::MAX, Forced::Mend)).0
}

//! The possible repairs of one finding, for a person to choose from.

use super::cost::Cost;
use super::in_order::{InOrder, Job};
use super::obstacle::Obstacle;
use super::order::Order;
use super::passes::jobs_of;
use super::search::{Forced, Search};
use super::settings::Settings;
use super::sources;
use super::state::State;
use super::step::Entry;
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::model::Model;

/// The edits of each repair of `findings[index]`, with those that it forces, the cheapest first.
/// The model is left as it was; applying the edits in order makes the repair.
pub fn alternatives(
    model: &mut Model,
    book: &Rulebook,
    findings: &[Finding],
    index: usize,
    settings: &Settings<'_>,
) -> Result<Vec<Vec<Entry>>, Obstacle> {
    if let Some(id) = findings[index].constraint().filter(|&id| book.constraints[id].is_advisory()) {
        return Err(Obstacle::Advisory(id));
    }
    let jobs = jobs_of(model, book, findings);
    let order = Order::new(book, findings[index].constraint());
    let mut search = Search::new(State::new(model, book, settings), order, sources::all());
    search.is_interactive = true;
    jobs.iter().for_each(|job| search.await_turn(&job.1));
    let own: Vec<Job> = jobs.into_iter().filter(|job| job.0 == index).collect();
    let (_, first) = own.first().ok_or(Obstacle::NoRule)?;

    let (start, mut repairs) = (search.checkpoint(), Vec::new());
    // Each step is followed by the best ones that finish the repair.
    let obstacle = search.each_step(first, true, &mut |search, step| {
        search.begin(index, settings.level);
        search.attempt(first, &step, Cost::MAX, Forced::Mend)?;
        let postponed: Vec<Job> = search.take_postponed(start).into_iter().map(|task| (index, task)).collect();
        let result =
            InOrder::new(search, settings.level, Forced::Mend).run(&[&own[..], &postponed].concat(), &mut |_, _| false);
        // The next step starts from the same waiting violations.
        match result {
            Ok(()) => own.iter().for_each(|job| search.await_turn(&job.1)),
            Err(_) => postponed.iter().for_each(|job| search.end_turn(&job.1)),
        }
        result.map(|()| repairs.push(search.state.since(start.state).to_vec()))
    });
    repairs.sort_by_key(|edits| edits.iter().map(|entry| entry.cost + entry.harm).sum::<Cost>());
    if repairs.is_empty() { Err(obstacle) } else { Ok(repairs) }
}

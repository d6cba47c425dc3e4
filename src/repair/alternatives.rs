//! The possible repairs of one finding, for a person to choose from.

use super::search::Search;
use super::{Entry, Obstacle, Settings};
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
    let groups = book.order(findings[index].constraint());
    Search::new(model, book, settings, &groups, findings).each_repair(index, &findings[index])
}

//! Puts what a rule creates in the places that were found for it.

use crate::conflict::Action;
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::graph::{Argument, Occurrence, Rule};
use crate::model::{Model, ObjectId};
use crate::repair::places::Place;
use crate::repair::step::Step;

/// The rule of a derived action that uses these containers, one for each class that it creates, and its match.
pub fn placed<'a>(
    book: &Rulebook,
    action: &'a Action,
    matched: &[ObjectId],
    hosts: &[(ObjectId, FeatureId)],
) -> Option<(&'a Rule, Occurrence)> {
    let mut objects = Occurrence::from_slice(matched);
    let mut nodes = Vec::new();
    for &(host, home) in hosts {
        if !objects.contains(&host) {
            objects.push(host);
        }
        nodes.push((home, objects.iter().position(|&object| object == host)?));
    }
    Some((&book.placements(action).iter().find(|placement| placement.hosts == nodes)?.rule, objects))
}

/// Creates the containers of a place in the model, and adds that to a step. Returns where the object itself goes.
pub fn create_containers<'a>(
    model: &mut Model,
    book: &'a Rulebook,
    place: &Place,
    step: &mut Step<'a>,
) -> Option<(ObjectId, FeatureId)> {
    let (mut host, (innermost, containers)) = (place.host, place.chain.split_last()?);
    for &(home, class) in containers {
        let (rule, objects) = placed(book, book.classes.container(class), &[], &[(host, home)])?;
        let ops = rule.ops(model, &objects, &Argument::None)?;
        host = model.next_id();
        ops.iter().for_each(|op| model.apply(op));
        step.extend(ops, Some(rule));
    }
    Some((host, innermost.0))
}

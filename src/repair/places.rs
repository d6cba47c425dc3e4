//! Finds a container for a new or moved object.

use std::collections::VecDeque;

use super::limits::WIDTHS;
use super::obstacle::Obstacle;
use super::permissions::can_leave;
use super::pools::{Query, Want};
use super::state::State;
use crate::consistency::repeats_key;
use crate::ecore::{ClassId, FeatureId};
use crate::model::ObjectId;

/// An existing object, and what to create in it: containers from the outside in, then the object.
pub struct Place {
    pub host: ObjectId,
    pub chain: Vec<(FeatureId, ClassId)>,
}

/// Where a container is sought.
#[derive(Clone, Copy)]
pub struct Vicinity {
    pub near: ObjectId,
    /// It must not be this object, nor within it.
    pub outside: Option<ObjectId>,
}

impl Vicinity {
    fn allows(self, state: &State<'_>, host: ObjectId) -> bool {
        self.outside.is_none_or(|top| !state.model.is_within(host, top))
    }

    fn sample(self, state: &mut State<'_>, home: FeatureId, want: Want, count: usize) -> Vec<ObjectId> {
        let model = &*state.model;
        let query = Query::beside(model, self.near, model.meta.source_class(home), want);
        state
            .pools
            .sample(model, query, self.near, count, |host| self.outside.is_none_or(|top| !model.is_within(host, top)))
    }

    /// An object with room in `home`: one that needs a child, else the nearest.
    fn host(self, state: &mut State<'_>, home: FeatureId) -> Option<ObjectId> {
        let (constraints, class) = (&state.book.constraints, state.book.meta.source_class(home));
        if let Some(needy) = self.sample(state, home, Want::need(constraints, home), 1).pop() {
            return Some(needy);
        }
        let model = &*state.model;
        let fits = |&host: &ObjectId| {
            model.is_a(host, class) && constraints.has_room(model, host, home) && self.allows(state, host)
        };
        let around = model.ancestry(self.near).take(WIDTHS.ancestors).find(fits);
        around.or_else(|| self.sample(state, home, Want::room(constraints, home), 1).pop())
    }

    /// The places for a new object that need the fewest new containers.
    pub fn places(self, state: &mut State<'_>, class: ClassId, count: usize) -> Vec<Place> {
        let (book, meta) = (state.book, &*state.book.meta);
        let mut seen = meta.empty_class_set();
        let mut places: Vec<Place> = Vec::new();
        let mut queue = VecDeque::from([(class, Vec::new())]);
        while let Some((class, inner)) = queue.pop_front() {
            if places.len() >= 3 || places.first().is_some_and(|place| place.chain.len() <= inner.len()) {
                break;
            }
            for home in usual_homes(state, class) {
                let chain = [&[(home, class)], inner.as_slice()].concat();
                if let Some(host) = self.host(state, home) {
                    places.push(Place { host, chain });
                    continue;
                }
                let estimates = state.creatable.beside(state.model, book, &state.inventor, state.settings, self.near);
                let owners = meta[meta.source_class(home)].concrete_classes();
                let mut owners: Vec<_> = owners.filter_map(|owner| Some((estimates.cost(owner)?, owner))).collect();
                owners.sort_unstable();
                let unseen = owners.into_iter().filter(|owner| !seen.put(owner.1.index()));
                queue.extend(unseen.map(|owner| (owner.1, chain.clone())));
            }
        }
        // An object that a container lacks anyway mends two violations.
        places.sort_by_key(|place| !book.constraints.lacks(state.model, place.host, place.chain[0].0));
        places.truncate(count);
        places
    }
}

/// The containments for a class, those in which its instances already are first.
fn usual_homes(state: &State<'_>, class: ClassId) -> Vec<FeatureId> {
    let (model, extent) = (&*state.model, state.model.extent(class));
    let sample = || extent.iter().step_by(extent.len() / 16 + 1).filter(|&&object| !model.is_new(object));
    let mut homes = state.book.classes.homes(class).to_vec();
    homes.sort_by_cached_key(|&home| {
        std::cmp::Reverse(sample().filter(|&&object| model[object].feature == home).count())
    });
    homes
}

/// Other containers with room for a child: one that lacks a child first, then one of the same feature.
pub fn other_places(
    state: &mut State<'_>,
    child: ObjectId,
    offering: bool,
) -> Result<Vec<(ObjectId, FeatureId)>, Obstacle> {
    can_leave(state, child)?;
    let (constraints, from) = (&state.book.constraints, state.model[child].feature);
    let vicinity = Vicinity { near: state.model[child].parent, outside: Some(child) };
    let mut places: Vec<(ObjectId, FeatureId)> = Vec::new();
    for home in usual_homes(state, state.model[child].class) {
        let Some(best) = vicinity.host(state, home) else { continue };
        places.push((best, home));
        let others =
            vicinity.sample(state, home, Want::room(constraints, home), if offering { WIDTHS.steps } else { 0 });
        places.extend(others.into_iter().filter(|&host| host != best).map(|host| (host, home)));
    }
    let model = &*state.model;
    places.retain(|&(host, home)| !repeats_key(model, host, home, child));
    places.sort_by_key(|&(host, home)| (!constraints.lacks(model, host, home), home != from));
    places.truncate(if offering { WIDTHS.candidates } else { WIDTHS.likeliest });
    Ok(places)
}

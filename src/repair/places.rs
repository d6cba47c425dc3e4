//! Finds a container for a new or moved object.

use std::collections::VecDeque;

use super::pools::{Query, Want};
use super::search::Search;
use crate::ecore::{ClassId, FeatureId};
use crate::model::ObjectId;

/// How far up the tree to look for a container before turning to the whole file.
const NEAR: usize = 32;

/// An existing object, and what to create in it: containers from the outside in, then the object.
pub(super) struct Place {
    pub host: ObjectId,
    pub chain: Vec<(FeatureId, ClassId)>,
}

impl Search<'_> {
    /// An object of `near`'s file with room in `home`: one that needs a child, else the nearest.
    pub(super) fn host(&mut self, home: FeatureId, near: ObjectId, outside: Option<ObjectId>) -> Option<ObjectId> {
        let model = &*self.model;
        let class = model.meta.source_class(home);
        let allowed = |object: ObjectId| outside.is_none_or(|top| !model.is_within(object, top));
        let mut first = |want| {
            self.pools
                .sample(model, Query { class, want, resource: Some(model[near].resource) }, near, 1, allowed)
                .pop()
        };
        let around = || {
            model
                .ancestry(near)
                .take(NEAR)
                .find(|&object| model.is_a(object, class) && model.has_room(object, home) && allowed(object))
        };
        first(Want::Need(home)).or_else(around).or_else(|| first(Want::Room(home)))
    }

    /// The [`Self::host`] and, where a choice is offered, a few others.
    pub(super) fn hosts(&mut self, home: FeatureId, near: ObjectId, outside: Option<ObjectId>) -> Vec<ObjectId> {
        let mut hosts = Vec::from_iter(self.host(home, near, outside));
        if let (true, &[best]) = (self.offering, hosts.as_slice()) {
            let model = &*self.model;
            let query = Query {
                class: model.meta.source_class(home),
                want: Want::Room(home),
                resource: Some(model[near].resource),
            };
            hosts.extend(self.pools.sample(model, query, near, 3, |host| {
                host != best && outside.is_none_or(|top| !model.is_within(host, top))
            }));
        }
        hosts
    }

    /// The containments for a class, those in which its instances already are first.
    pub(super) fn usual_homes(&self, class: ClassId) -> Vec<FeatureId> {
        let extent = self.model.extent(class);
        let sample = || extent.iter().step_by(extent.len() / 16 + 1).filter(|&&object| !self.model.is_new(object));
        let mut homes = self.book.homes(class).to_vec();
        homes.sort_by_cached_key(|&home| {
            std::cmp::Reverse(sample().filter(|&&object| self.model[object].feature == home).count())
        });
        homes
    }

    /// The places for a new object that need the fewest new containers, and are not within `outside`.
    pub(super) fn places(&mut self, class: ClassId, near: ObjectId, outside: Option<ObjectId>) -> Vec<Place> {
        let meta = &*self.book.meta;
        let viable = self.viable(self.model[near].resource);
        let mut seen = meta.empty_class_set();
        let mut places: Vec<Place> = Vec::new();
        let mut queue = VecDeque::from([(class, Vec::new())]);
        while let Some((class, inner)) = queue.pop_front() {
            if places.len() >= 3 || places.first().is_some_and(|place| place.chain.len() <= inner.len()) {
                break;
            }
            for home in self.usual_homes(class) {
                let chain = [&[(home, class)], inner.as_slice()].concat();
                if let Some(host) = self.host(home, near, outside) {
                    places.push(Place { host, chain });
                    continue;
                }
                let mut owners: Vec<_> = meta[meta.source_class(home)]
                    .concrete_classes()
                    .filter_map(|owner| Some((viable.cost(owner)?, owner)))
                    .collect();
                owners.sort_unstable();
                queue.extend(
                    owners.into_iter().filter(|owner| !seen.put(owner.1.index())).map(|owner| (owner.1, chain.clone())),
                );
            }
        }
        // An object that a container lacks anyway mends two violations.
        places.sort_by_key(|place| {
            self.model.count(place.host, place.chain[0].0) >= meta[place.chain[0].0].lower as usize
        });
        places.truncate(if self.offering { 4 } else { 2 });
        places
    }
}

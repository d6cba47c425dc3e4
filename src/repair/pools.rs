//! The objects that have room, need or a surplus in a feature, kept so that no search passes full ones twice.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Change, Model, ObjectId, ResourceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Want {
    Any,
    /// Below its upper bound.
    Room(FeatureId),
    /// Below its lower bound.
    Need(FeatureId),
    /// Above its lower bound.
    Spare(FeatureId),
}

impl Want {
    fn feature(self) -> Option<FeatureId> {
        match self {
            Self::Any => None,
            Self::Room(feature) | Self::Need(feature) | Self::Spare(feature) => Some(feature),
        }
    }

    fn holds(self, model: &Model, object: ObjectId) -> bool {
        match self {
            Self::Any => true,
            Self::Room(feature) => model.has_room(object, feature),
            Self::Need(feature) => {
                model.count(object, feature) < model.meta[feature].lower as usize && model.has_room(object, feature)
            }
            Self::Spare(feature) => model.count(object, feature) > model.meta[feature].lower as usize,
        }
    }
}

/// The instances of a class, in one file or in all, that a [`Want`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Query {
    pub class: ClassId,
    pub want: Want,
    pub resource: Option<ResourceId>,
}

impl Query {
    fn covers(self, model: &Model, object: ObjectId) -> bool {
        model.is_a(object, self.class) && self.resource.is_none_or(|resource| model[object].resource == resource)
    }
}

/// A pool holds all objects that answer its query, and perhaps some that no longer do.
#[derive(Debug, Default)]
pub(super) struct Pools {
    pools: Vec<(Query, BTreeSet<ObjectId>)>,
    by_query: FxHashMap<Query, usize>,
    by_feature: FxHashMap<FeatureId, Vec<usize>>,
}

impl Pools {
    /// Up to `count` answers that pass `accept`, those nearest to `near` in the file first.
    pub fn sample(
        &mut self,
        model: &Model,
        query: Query,
        near: ObjectId,
        count: usize,
        accept: impl Fn(ObjectId) -> bool,
    ) -> Vec<ObjectId> {
        if matches!(query.want, Want::Need(feature) if model.meta[feature].lower == 0) {
            return Vec::new();
        }
        let answers =
            |object: ObjectId| model.is_alive(object) && query.covers(model, object) && query.want.holds(model, object);
        let index = *self.by_query.entry(query).or_insert_with(|| {
            if let Some(feature) = query.want.feature() {
                self.by_feature.entry(feature).or_default().push(self.pools.len());
            }
            self.pools.push((query, model.instances(query.class).filter(|&object| answers(object)).collect()));
            self.pools.len() - 1
        });
        let pool = &mut self.pools[index].1;
        let near = model.ancestry(near).find(|&object| !model.is_new(object)).unwrap_or(near);
        let (mut before, mut after) = (pool.range(..near).rev().peekable(), pool.range(near..).peekable());
        let outwards = std::iter::from_fn(|| match (before.peek(), after.peek()) {
            (Some(low), Some(high)) if high.0 - near.0 < near.0 - low.0 => after.next(),
            (Some(_), _) => before.next(),
            (None, _) => after.next(),
        });
        let mut spent = Vec::new();
        let current = outwards.copied().filter(|&object| {
            let still = answers(object);
            spent.extend((!still).then_some(object));
            still
        });
        let found = current.filter(|&object| accept(object)).take(count).collect();
        for object in spent {
            pool.remove(&object);
        }
        found
    }

    /// Readmits the objects that changes touch, whether these were just made or are about to be undone.
    pub fn notice(&mut self, model: &Model, changes: &[Change]) {
        let admit = |(query, pool): &mut (Query, BTreeSet<ObjectId>), object| {
            pool.extend(query.covers(model, object).then_some(object))
        };
        for change in changes {
            match (*change, change.slot()) {
                (Change::Created(object) | Change::Deleted(object), _) => {
                    self.pools.iter_mut().for_each(|pool| admit(pool, object))
                }
                (_, Some((object, feature))) => {
                    self.by_feature
                        .get(&feature)
                        .into_iter()
                        .flatten()
                        .for_each(|&index| admit(&mut self.pools[index], object));
                }
                _ => {}
            }
        }
    }
}

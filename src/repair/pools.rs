//! The objects that have room, need or a surplus in a feature, kept so that no search passes full ones twice.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::consistency::ConstraintSet;
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Change, Model, ObjectId, ResourceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Want {
    Any,
    /// It has fewer values of the feature than this.
    Fewer(FeatureId, u32),
    More(FeatureId, u32),
}

impl Want {
    /// Below its upper bound.
    pub fn room(constraints: &ConstraintSet, feature: FeatureId) -> Self {
        constraints.upper(feature).map_or(Self::Any, |upper| Self::Fewer(feature, upper))
    }

    /// Below its lower bound.
    pub fn need(constraints: &ConstraintSet, feature: FeatureId) -> Self {
        Self::Fewer(feature, constraints.lower(feature).min(constraints.upper(feature).unwrap_or(u32::MAX)))
    }

    fn holds(self, model: &Model, object: ObjectId) -> bool {
        match self {
            Self::Any => true,
            Self::Fewer(feature, count) => model.count(object, feature) < count as usize,
            Self::More(feature, count) => model.count(object, feature) > count as usize,
        }
    }
}

/// The instances of a class, in one file or in all, that a [`Want`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Query {
    pub class: ClassId,
    pub want: Want,
    pub resource: Option<ResourceId>,
}

impl Query {
    /// Those in the file of `near`.
    pub fn beside(model: &Model, near: ObjectId, class: ClassId, want: Want) -> Self {
        Self { class, want, resource: Some(model[near].resource) }
    }

    fn covers(self, model: &Model, object: ObjectId) -> bool {
        model.is_a(object, self.class) && self.resource.is_none_or(|resource| model[object].resource == resource)
    }

    fn answers(self, model: &Model, object: ObjectId) -> bool {
        model.is_alive(object) && self.covers(model, object) && self.want.holds(model, object)
    }
}

/// All objects that answer a query, and perhaps some that no longer do.
#[derive(Debug)]
struct Pool {
    query: Query,
    objects: BTreeSet<ObjectId>,
}

impl Pool {
    fn new(model: &Model, query: Query) -> Self {
        Self { query, objects: model.instances(query.class).filter(|&object| query.answers(model, object)).collect() }
    }

    fn admit(&mut self, model: &Model, object: ObjectId) {
        if self.query.covers(model, object) {
            self.objects.insert(object);
        }
    }

    /// Goes outwards from `near`, and drops for good the objects that it finds not to `belong`.
    fn sample(
        &mut self,
        model: &Model,
        near: ObjectId,
        count: usize,
        belongs: impl Fn(ObjectId) -> bool,
        mut accept: impl FnMut(ObjectId) -> bool,
    ) -> Vec<ObjectId> {
        let near = model.ancestry(near).find(|&object| !model.is_new(object)).unwrap_or(near);
        let (mut before, mut after) =
            (self.objects.range(..near).rev().peekable(), self.objects.range(near..).peekable());
        let (mut found, mut spent) = (Vec::new(), Vec::new());
        while found.len() < count {
            let next = match (before.peek(), after.peek()) {
                (Some(low), Some(high)) if high.0 - near.0 < near.0 - low.0 => after.next(),
                (Some(_), _) => before.next(),
                (None, _) => after.next(),
            };
            match next {
                None => break,
                Some(&object) if !self.query.answers(model, object) || !belongs(object) => spent.push(object),
                Some(&object) => found.extend(accept(object).then_some(object)),
            }
        }
        for object in spent {
            self.objects.remove(&object);
        }
        found
    }
}

#[derive(Debug, Default)]
pub struct Pools {
    pools: Vec<Pool>,
    by_query: FxHashMap<Query, usize>,
    by_feature: FxHashMap<FeatureId, Vec<usize>>,
    /// The long list that was filled last, and pools without the objects that it has.
    long_list: Option<(ObjectId, FeatureId)>,
    unlinked: Vec<Pool>,
}

impl Pools {
    /// Up to `count` answers that pass `accept`, those nearest to `near` in the file first.
    pub fn sample(
        &mut self,
        model: &Model,
        query: Query,
        near: ObjectId,
        count: usize,
        accept: impl FnMut(ObjectId) -> bool,
    ) -> Vec<ObjectId> {
        if matches!(query.want, Want::Fewer(_, 0)) {
            return Vec::new();
        }
        let index = *self.by_query.entry(query).or_insert_with(|| {
            if let Want::Fewer(feature, _) | Want::More(feature, _) = query.want {
                self.by_feature.entry(feature).or_default().push(self.pools.len());
            }
            self.pools.push(Pool::new(model, query));
            self.pools.len() - 1
        });
        self.pools[index].sample(model, near, count, |_| true, accept)
    }

    /// Like [`Self::sample`], for the targets that a long list of `source` does not have yet.
    pub fn sample_unlinked(
        &mut self,
        model: &Model,
        query: Query,
        (source, reference): (ObjectId, FeatureId),
        count: usize,
        accept: impl FnMut(ObjectId) -> bool,
    ) -> Vec<ObjectId> {
        if self.long_list.replace((source, reference)) != Some((source, reference)) {
            self.unlinked.clear();
        }
        let index = self.unlinked.iter().position(|pool| pool.query == query).unwrap_or_else(|| {
            let mut pool = Pool::new(model, query);
            for target in model.targets(source, reference) {
                pool.objects.remove(&target);
            }
            self.unlinked.push(pool);
            self.unlinked.len() - 1
        });
        self.unlinked[index].sample(model, source, count, |target| !model.has_link(source, reference, target), accept)
    }

    /// Readmits the objects that changes touch, whether these were just made or are about to be undone.
    pub fn notice(&mut self, model: &Model, changes: &[Change]) {
        for change in changes {
            match *change {
                Change::Created(object) | Change::Deleted(object) => {
                    self.pools.iter_mut().chain(&mut self.unlinked).for_each(|pool| pool.admit(model, object));
                }
                Change::Inserted { object, value, .. } | Change::Removed { object, value, .. } => {
                    for &index in self.by_feature.get(&value.feature).into_iter().flatten() {
                        self.pools[index].admit(model, object);
                    }
                    if self.long_list.is_some_and(|list| list.1 == value.feature) {
                        for (pool, target) in self.unlinked.iter_mut().filter_map(|pool| Some((pool, value.target()?)))
                        {
                            pool.admit(model, target);
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

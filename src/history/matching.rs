//! Matches the objects of two versions by id, key, name, content and place.

use std::collections::BTreeMap;
use std::hash::Hash;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::fingerprint::{Fingerprint, fingerprints, source, traits};
use crate::consistency::key_of;
use crate::ecore::FeatureId;
use crate::model::{Kind, Model, ObjectId};

/// Larger runs of changed siblings are not compared pair by pair.
const MAX_GAP: usize = 64;

pub(super) struct Matching {
    pub forward: Vec<Option<ObjectId>>,
    pub backward: Vec<Option<ObjectId>>,
    /// The earlier objects that something of their own identifies, and not just their place.
    pub certain: FixedBitSet,
    /// The earlier objects whose match has another id and one other value, such as its name.
    pub rewritten: FixedBitSet,
}

#[derive(Clone, Copy)]
struct Version<'a> {
    model: &'a Model,
    prints: &'a [Fingerprint],
}

struct Matcher<'a> {
    then: Version<'a>,
    now: Version<'a>,
    matching: Matching,
    /// Matched pairs whose children are still to be matched.
    pending: Vec<(ObjectId, ObjectId)>,
}

impl Matching {
    pub fn new(base: &Model, model: &Model) -> Self {
        let (old, new) = (fingerprints(base), fingerprints(model));
        let matching = Self {
            forward: vec![None; old.len()],
            backward: vec![None; new.len()],
            certain: FixedBitSet::with_capacity(old.len()),
            rewritten: FixedBitSet::with_capacity(old.len()),
        };
        let mut matcher = Matcher {
            then: Version { model: base, prints: &old },
            now: Version { model, prints: &new },
            matching,
            pending: Vec::new(),
        };
        for resource in model.resource_ids() {
            let (old, new): (Vec<_>, Vec<_>) = (base.loaded(resource).collect(), model.loaded(resource).collect());
            if base[resource].text == model[resource].text && old.len() == new.len() {
                old.into_iter().zip(new).for_each(|(old, new)| matcher.pair(old, new, true));
                matcher.pending.clear();
                continue;
            }
            matcher.pair(base[resource].document, model[resource].document, true);
            matcher.by_id(&old, &new);
            matcher.descend();
            // What is left may have moved to another parent.
            matcher.by_unique(&old, &new, |version, object| {
                Some((
                    version.model[object].class,
                    nonzero(version.prints[object.index()].deep)?,
                    version.model.id(object).is_some(),
                ))
                .filter(|key| !key.2)
            });
            matcher.descend();
        }
        // What is still left may have moved to another file.
        if model.resources.len() > 1 {
            let (old, new): (Vec<_>, Vec<_>) = (base.objects().collect(), model.objects().collect());
            matcher.by_unique(&old, &new, |version, object| {
                Some((version.model[object].class, version.model.id(object)?, version.prints[object.index()].own))
            });
            matcher.descend();
        }
        matcher.matching
    }
}

fn nonzero(hash: u64) -> Option<u64> {
    (hash != 0).then_some(hash)
}

impl<'a> Matcher<'a> {
    fn pair(&mut self, old: ObjectId, new: ObjectId, certain: bool) {
        self.matching.forward[old.index()] = Some(new);
        self.matching.backward[new.index()] = Some(old);
        self.matching.certain.set(old.index(), certain);
        self.pending.push((old, new));
    }

    /// The unmatched objects of both versions by key, in the order of the earlier one.
    fn group<K: Hash + Eq>(
        &self,
        old: &[ObjectId],
        new: &[ObjectId],
        key: impl Fn(Version<'a>, ObjectId) -> Option<K>,
    ) -> Vec<(Vec<ObjectId>, Vec<ObjectId>)> {
        let mut groups: FxHashMap<K, (Vec<ObjectId>, Vec<ObjectId>)> = FxHashMap::default();
        for &object in old.iter().filter(|object| self.matching.forward[object.index()].is_none()) {
            key(self.then, object).into_iter().for_each(|key| groups.entry(key).or_default().0.push(object));
        }
        for &object in new.iter().filter(|object| self.matching.backward[object.index()].is_none()) {
            key(self.now, object)
                .and_then(|key| groups.get_mut(&key))
                .into_iter()
                .for_each(|group| group.1.push(object));
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_unstable();
        groups
    }

    fn by_unique<K: Hash + Eq>(
        &mut self,
        old: &[ObjectId],
        new: &[ObjectId],
        key: impl Fn(Version<'a>, ObjectId) -> Option<K>,
    ) {
        for (old, new) in self.group(old, new, key) {
            if let (&[old], &[new]) = (old.as_slice(), new.as_slice()) {
                self.pair(old, new, true);
            }
        }
    }

    /// Of several that hold an id now, the original is the one most like its earlier holder.
    fn by_id(&mut self, old: &[ObjectId], new: &[ObjectId]) {
        for (old, new) in self.group(old, new, |version, object| version.model.id(object)) {
            let &[old] = old.as_slice() else { continue };
            let parent = self.matching.forward[self.then.model[old].parent.index()];
            let likeness = |&&new: &&ObjectId| {
                let same_text = source(self.then.model, old) == source(self.now.model, new);
                (same_text, self.shared(old, new).0, parent == Some(self.now.model[new].parent))
            };
            let best = if new.len() == 1 { new.first() } else { new.iter().rev().max_by_key(likeness) };
            best.into_iter().for_each(|&new| self.pair(old, new, true));
        }
    }

    /// How many traits two objects share, and how many the richer one has.
    fn shared(&self, old: ObjectId, new: ObjectId) -> (usize, usize) {
        let (old, new) = (traits(self.then.model, old), traits(self.now.model, new));
        (old.intersection(&new).count(), old.len().max(new.len()))
    }

    fn descend(&mut self) {
        while let Some((old, new)) = self.pending.pop() {
            let (base, model) = (self.then.model, self.now.model);
            let children = |model: &Model, object, feature| -> Vec<ObjectId> {
                model
                    .values(object, feature)
                    .iter()
                    .filter(|value| value.kind == Kind::Child)
                    .filter_map(|value| value.target())
                    .collect()
            };
            for feature in
                base.slots(old).map(|values| values[0].feature).filter(|&feature| base.meta[feature].containment)
            {
                self.match_siblings(feature, &children(base, old, feature), &children(model, new, feature));
            }
        }
    }

    fn match_siblings(&mut self, feature: FeatureId, old: &[ObjectId], new: &[ObjectId]) {
        if old.iter().all(|object| self.matching.forward[object.index()].is_some()) {
            return;
        }
        let keys = self.now.model.meta.keys(feature);
        if keys.iter().any(|&key| !self.now.model.meta[key].is_reference()) {
            self.by_unique(old, new, |version, object| key_of(version.model, object, &keys));
        }
        self.by_unique(old, new, |version, object| version.model.name(object));
        self.by_unique(old, new, |version, object| {
            nonzero(version.prints[object.index()].deep).filter(|_| version.model.id(object).is_none())
        });
        self.by_unique(old, new, |version, object| {
            nonzero(version.prints[object.index()].own).filter(|_| version.model.id(object).is_none())
        });
        // The rest go by place: after the same matched sibling.
        let mut gaps: BTreeMap<Option<ObjectId>, (Vec<ObjectId>, Vec<ObjectId>)> = BTreeMap::new();
        let stays =
            |new: ObjectId| self.matching.backward[new.index()].filter(|earlier| old.binary_search(earlier).is_ok());
        let mut anchor = None;
        for &object in old {
            match self.matching.forward[object.index()] {
                Some(today) if new.binary_search(&today).is_ok() => anchor = Some(object),
                Some(_) => {}
                None => gaps.entry(anchor).or_default().0.push(object),
            }
        }
        anchor = None;
        for &object in new {
            anchor = stays(object).or(anchor);
            if self.matching.backward[object.index()].is_none() {
                gaps.entry(anchor).or_default().1.push(object);
            }
        }
        gaps.into_values().for_each(|(old, new)| self.match_gap(&old, &new));
    }

    fn match_gap(&mut self, mut old: &[ObjectId], mut new: &[ObjectId]) {
        let (then, now) = (self.then, self.now);
        let same_text = |old: ObjectId, new: ObjectId| source(then.model, old) == source(now.model, new);
        let same_values = |old: ObjectId, new: ObjectId| {
            then.prints[old.index()].deep == now.prints[new.index()].deep
                && then.model[old].class == now.model[new].class
                && then.model.id(old) == now.model.id(new)
        };
        for alike in [&same_text as &dyn Fn(ObjectId, ObjectId) -> bool, &same_values] {
            while let (Some(&a), Some(&b)) = (old.first(), new.first())
                && alike(a, b)
            {
                self.pair(a, b, false);
                (old, new) = (&old[1..], &new[1..]);
            }
            while let (Some(&a), Some(&b)) = (old.last(), new.last())
                && alike(a, b)
            {
                self.pair(a, b, false);
                (old, new) = (&old[..old.len() - 1], &new[..new.len() - 1]);
            }
        }
        // Two objects with different ids are one only if they are much alike.
        let both_have_ids = |old: ObjectId, new: ObjectId| then.model.id(old).is_some() && now.model.id(new).is_some();
        if old.len() == new.len() && !old.iter().zip(new).any(|(&old, &new)| both_have_ids(old, new)) {
            return old.iter().zip(new).for_each(|(&old, &new)| self.pair(old, new, false));
        } else if old.len().max(new.len()) > MAX_GAP {
            return;
        }
        let mut candidates = Vec::new();
        for (a, b) in old.iter().flat_map(|&a| new.iter().map(move |&b| (a, b))) {
            let (shared, all) = self.shared(a, b);
            if if both_have_ids(a, b) { shared == all && shared > 0 } else { 2 * shared >= all } {
                candidates.push((all - shared, std::cmp::Reverse(shared), a, b));
            }
        }
        candidates.sort_unstable();
        for (_, _, a, b) in candidates {
            if self.matching.forward[a.index()].is_none() && self.matching.backward[b.index()].is_none() {
                self.pair(a, b, false);
            }
        }
        if let (&[a], &[b]) = (old, new)
            && self.matching.forward[a.index()].is_none()
            && then.model[a].class == now.model[b].class
            && let (shared, all) = self.shared(a, b)
            && shared >= 2
            && shared + 1 == all
        {
            self.pair(a, b, false);
            self.matching.rewritten.insert(a.index());
        }
    }
}

//! The objects that have each value of an attribute, indexed when first asked for.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Model, ObjectId};
use crate::ecore::{ClassId, FeatureId};

#[derive(Clone, Debug)]
struct Index {
    by_hash: BTreeSet<(u64, ObjectId)>,
    hashes: FxHashMap<ObjectId, u64>,
    sizes: FxHashMap<u64, usize>,
}

/// A place for the index of each attribute.
#[derive(Clone, Debug, Default)]
pub(super) struct ByValue(OnceLock<Vec<OnceLock<Box<Index>>>>);

impl ByValue {
    fn built(&mut self, attribute: FeatureId) -> Option<&mut Index> {
        self.0.get_mut()?[attribute.index()].get_mut().map(|index| &mut **index)
    }
}

impl Model {
    /// The living objects whose value of an attribute may equal this one, and a bound on their number.
    pub fn holders(
        &self,
        attribute: FeatureId,
        value: Option<&str>,
    ) -> (impl Iterator<Item = ObjectId> + use<'_>, usize) {
        let indexes = self.by_value.0.get_or_init(|| vec![OnceLock::new(); self.meta.feature_count()]);
        let index = indexes[attribute.index()].get_or_init(|| {
            // Deleted objects are listed too, since a deletion can be taken back.
            let owners = self.meta[self.meta[attribute].owner].concrete_classes().flat_map(|class| self.extent(class));
            let hashed = |&object: &ObjectId| (object, self.hash_of(attribute, self.get(object, attribute)));
            let hashes: FxHashMap<ObjectId, u64> = owners.map(hashed).collect();
            let mut sizes = FxHashMap::default();
            for &hash in hashes.values() {
                *sizes.entry(hash).or_default() += 1;
            }
            Box::new(Index { by_hash: hashes.iter().map(|(&object, &hash)| (hash, object)).collect(), hashes, sizes })
        });
        let hash = self.hash_of(attribute, value);
        let same = index.by_hash.range((hash, ObjectId(0))..=(hash, ObjectId(u32::MAX)));
        let living = same.map(|entry| entry.1).filter(|&object| self[object].alive);
        (living, index.sizes.get(&hash).copied().unwrap_or_default())
    }

    fn hash_of(&self, attribute: FeatureId, value: Option<&str>) -> u64 {
        value.map_or(0, |text| self.meta.data_type(attribute).hash(text))
    }

    /// Files an object under the value that it has now or, once its creation is taken back, under none.
    pub(super) fn reindex(&mut self, object: ObjectId, attribute: FeatureId) {
        if self.by_value.built(attribute).is_none() {
            return;
        }
        let hash = (object < self.next_id()).then(|| self.hash_of(attribute, self.get(object, attribute)));
        let Some(index) = self.by_value.built(attribute) else { return };
        if let Some(old) = index.hashes.remove(&object) {
            index.by_hash.remove(&(old, object));
            *index.sizes.entry(old).or_insert(1) -= 1;
        }
        if let Some(hash) = hash {
            index.hashes.insert(object, hash);
            index.by_hash.insert((hash, object));
            *index.sizes.entry(hash).or_default() += 1;
        }
    }

    pub(super) fn reindex_all(&mut self, object: ObjectId, class: ClassId) {
        if self.by_value.0.get().is_some() {
            for feature in self.meta[class].features.clone() {
                self.reindex(object, feature);
            }
        }
    }
}

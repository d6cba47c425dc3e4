//! Tells whether an object that seems lost lives on as another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::History;
use super::fingerprint::traits;
use crate::model::{LONG_ID, Model, ObjectId};

impl History {
    /// Those of some lost objects whose id is in a file that this version may have lacked, and that is no copy of theirs.
    pub(super) fn moved_to_new_files(
        &self,
        model: &Model,
        lost: impl Iterator<Item = ObjectId>,
    ) -> FxHashSet<ObjectId> {
        let base = &self.base;
        let lost: FxHashMap<_, ObjectId> = lost.filter_map(|object| Some((base.id(object)?, object))).collect();
        let (mut moved, mut copies) = (FxHashSet::default(), FxHashMap::default());
        for resource in model.resource_ids().filter(|resource| !lost.is_empty() && self.new_files[resource.index()]) {
            for object in model.loaded(resource) {
                let Some((id, &old)) = model.id(object).and_then(|id| lost.get_key_value(&id)) else { continue };
                // A short id may well be used again for something else.
                let is_same = model[object].class == base[old].class
                    && (id.len() >= LONG_ID || model.name(object) == base.name(old));
                let home = base[old].resource;
                let is_copy = *copies.entry((resource, home)).or_insert_with(|| model.is_copy_of(resource, home));
                moved.extend((is_same && !is_copy).then_some(old));
            }
        }
        moved
    }

    /// Whether a new child of `owner` says most of what a lost one did, and so may be that one.
    pub(super) fn has_lookalike(&self, model: &Model, lost: ObjectId, owner: ObjectId) -> bool {
        const COMPARED: usize = 64;
        let own = traits(&self.base, lost);
        let is_new = |&child: &ObjectId| self.earlier(child).is_none() && model[child].class == self.base[lost].class;
        let is_alike = |child: ObjectId| 2 * traits(model, child).intersection(&own).count() > own.len().max(2);
        model.targets(owner, self.base[lost].feature).filter(is_new).take(COMPARED).any(is_alike)
    }
}

//! Tells a backup copy of a file from a file of its own.

use rustc_hash::FxHashMap;

use crate::model::{Model, ObjectId, ResourceId};

/// For each linking file and other file, whether that is a copy.
#[derive(Default)]
pub struct Copies(FxHashMap<(ResourceId, ResourceId), bool>);

impl Copies {
    /// Whether a target is in a file that the source's does not link to, and that is mostly the same as one which it
    /// does link to, or as itself.
    pub fn is_in_copy(&mut self, model: &Model, source: ObjectId, target: ObjectId) -> bool {
        let (home, file) = (model[source].resource, model[target].resource);
        let linked = &model[home].habits.uris;
        if home == file || linked.contains_key(&file) {
            return false;
        }
        let originals = || linked.keys().copied().chain([home]);
        *self.0.entry((home, file)).or_insert_with(|| originals().any(|original| model.is_copy_of(file, original)))
    }
}

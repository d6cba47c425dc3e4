//! The track morphism of a change that is known only by the models before and after it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::graph::{Occurrence, Pattern};
use crate::model::{Model, ObjectId, ResourceId};

/// Which objects of two models over one metamodel are the same. An object keeps its class.
pub struct Track<'a> {
    pub before: &'a Model,
    pub after: &'a Model,
    forth: FxHashMap<ObjectId, ObjectId>,
    back: FxHashMap<ObjectId, ObjectId>,
}

impl<'a> Track<'a> {
    pub fn new(before: &'a Model, after: &'a Model, pairs: impl IntoIterator<Item = (ObjectId, ObjectId)>) -> Self {
        let mut track = Self { before, after, forth: FxHashMap::default(), back: FxHashMap::default() };
        pairs.into_iter().for_each(|(old, new)| track.pair(old, new));
        track
    }

    /// Matches objects by id, and those that have none by their position in matched containers.
    /// With `by_name`, siblings of one name are matched before positions are counted.
    pub fn between(before: &'a Model, after: &'a Model, by_name: bool) -> Self {
        let files = paired_files(before, after);
        let documents = files.iter().map(|&(old, new)| (before[old].document, after[new].document));
        let mut track = Self::new(before, after, documents);
        for &(old, new) in &files {
            let (old, new): (Vec<_>, Vec<_>) = (before.loaded(old).collect(), after.loaded(new).collect());
            track.pair_by(&old, &new, |model, object| Some((model[object].class, model.id(object)?)));
        }
        // Objects are numbered in the order of their tags, so a container comes before its children.
        for old in before.objects() {
            let Some(&new) = track.forth.get(&old) else { continue };
            let unnamed = |model: &Model, parent| {
                Vec::from_iter(model.children(parent).filter(|&child| model.id(child).is_none()))
            };
            let (old, new) = (unnamed(before, old), unnamed(after, new));
            if by_name {
                track.pair_by(&old, &new, |model, child| {
                    Some((model[child].feature, model[child].class, model.name(child)?))
                });
            }
            track.pair_by(&old, &new, |model, child| Some((model[child].feature, model[child].class)));
        }
        track
    }

    fn pair(&mut self, old: ObjectId, new: ObjectId) {
        self.forth.insert(old, new);
        self.back.insert(new, old);
    }

    /// Pairs, in their order, the unmatched objects that have the same key.
    fn pair_by<K: Eq + std::hash::Hash>(
        &mut self,
        old: &[ObjectId],
        new: &[ObjectId],
        key: impl Fn(&'a Model, ObjectId) -> Option<K>,
    ) {
        let mut waiting = FxHashMap::<K, VecDeque<ObjectId>>::default();
        for &object in new.iter().filter(|object| !self.back.contains_key(object)) {
            if let Some(key) = key(self.after, object) {
                waiting.entry(key).or_default().push_back(object);
            }
        }
        for &object in old {
            let key = key(self.before, object).filter(|_| !self.forth.contains_key(&object));
            if let Some(partner) = key.and_then(|key| waiting.get_mut(&key)?.pop_front()) {
                self.pair(object, partner);
            }
        }
    }

    /// The numbers of objects that the change keeps, deletes and creates.
    pub fn census(&self) -> (usize, usize, usize) {
        let known = |model: &Model| model.objects().filter(|&object| model.is_known(object)).count();
        let kept = self.forth.keys().filter(|&&object| self.before.is_known(object)).count();
        (kept, known(self.before) - kept, known(self.after) - kept)
    }

    /// What becomes of an occurrence of `graph`, unless the change destroys it. More objects may follow.
    pub fn forth(&self, graph: &Pattern, objects: &[ObjectId]) -> Option<Occurrence> {
        follow(&self.forth, self.after, graph, objects)
    }

    /// What an occurrence of `graph` after the change was, unless it is new.
    pub fn back(&self, graph: &Pattern, objects: &[ObjectId]) -> Option<Occurrence> {
        follow(&self.back, self.before, graph, objects)
    }
}

fn follow(
    map: &FxHashMap<ObjectId, ObjectId>,
    model: &Model,
    graph: &Pattern,
    objects: &[ObjectId],
) -> Option<Occurrence> {
    let images = objects[..graph.nodes.len()].iter().map(|object| map.get(object).copied());
    images.collect::<Option<Occurrence>>().filter(|images| graph.occurs_at(model, images))
}

/// The two first files, and the files they link to that have the same path or the same path from those.
fn paired_files(before: &Model, after: &Model) -> Vec<(ResourceId, ResourceId)> {
    let relative =
        |model: &Model, file: ResourceId| pathdiff::diff_paths(&model[file].path, model.resources[0].path.parent()?);
    let mut free: Vec<ResourceId> = after.resource_ids().collect();
    let partner = |old: ResourceId| {
        let is_same = |&new: &ResourceId| match (old.index(), new.index()) {
            (0, _) | (_, 0) => old == new,
            _ => before[old].path == after[new].path || relative(before, old) == relative(after, new),
        };
        Some((old, free.remove(free.iter().position(is_same)?)))
    };
    before.resource_ids().filter_map(partner).collect()
}

//! The objects of one file by `xmi:id` and by iD attribute.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Access, CHUNK, Kind, Model, ObjectId, Remark, RemarkKind, ResourceId, Value};
use crate::ecore::FeatureId;

type Holder = (ObjectId, FeatureId);

pub struct Ids<'a> {
    model: &'a Model,
    /// The first holder of an id, by a short hash of it. A large file has several tables, each of which fits in the
    /// cache while it is filled.
    by_hash: Vec<FxHashMap<u32, ObjectId>>,
    /// The first holders of the few ids whose hash another id had taken.
    collided: FxHashMap<Cow<'a, str>, ObjectId>,
    /// All holders of each id that has several, in the file's order.
    shared: FxHashMap<Cow<'a, str>, Vec<Holder>>,
    /// The iD attributes of the classes that the model has objects of.
    attributes: Vec<FeatureId>,
}

/// An id of this length was generated, and is unlikely to recur by chance.
pub const LONG_ID: usize = 16;

impl Model {
    /// The id that a broken link names, if another file of the project may have it.
    /// Links into plug-ins, libraries and the web are meant to leave the project.
    pub fn stray_id(&self, object: ObjectId, link: &Value) -> Option<&str> {
        let token = matches!(link.kind, Kind::Dangling | Kind::Unreachable).then(|| self.text(object, link))?;
        let (uri, id) = token.split_once('#').unwrap_or(("", token));
        // The id may well be in the file that the link names.
        if self.resource_of(object).unread_uris.contains(uri) {
            return None;
        }
        let is_local = !uri.contains(':')
            || uri.starts_with("platform:/resource/")
            || uri.starts_with("file:")
            || uri.get(1..2) == Some(":");
        (is_local && !id.starts_with('/') && id.len() >= if uri.is_empty() { LONG_ID } else { 1 }).then_some(id)
    }

    /// Whether most objects of a file are in another too. They are known by their ids or, without one, by their start tags.
    pub fn is_copy_of(&self, file: ResourceId, other: ResourceId) -> bool {
        let marks = |resource: ResourceId| -> FxHashSet<String> {
            let start_tag = |object: ObjectId| {
                self[resource].text[self[object].span.range()].split('>').next().unwrap_or_default().to_owned()
            };
            let objects = self.loaded(resource).filter(|&object| self.is_known(object));
            objects.map(|object| self.id(object).map_or_else(|| start_tag(object), Into::into)).collect()
        };
        let (own, others) = (marks(file), marks(other));
        2 * own.intersection(&others).count() > own.len()
    }

    /// The [`Self::stray_id`] of each broken link in the files under repair.
    pub fn stray_ids(&self) -> impl Iterator<Item = &str> {
        let subjects = self.objects().filter(|&object| self.resource_of(object).access == Access::Repair);
        subjects
            .flat_map(move |object| self.all_written(object).iter().filter_map(move |link| self.stray_id(object, link)))
    }

    /// The value of an object's iD attribute, as EMF spells it. EMF ignores one that equals the default.
    pub fn intrinsic_id(&self, object: ObjectId) -> Option<Cow<'_, str>> {
        let attribute = self.meta[self[object].class].id_attribute?;
        let (feature, data_type) = (&self.meta[attribute], self.meta.data_type(attribute));
        let id = data_type.spelling(self.stated(object, attribute)?);
        let is_default = feature.default.as_deref().is_some_and(|default| data_type.spelling(default) == id);
        (!feature.is_many() && (feature.unsettable || !is_default)).then_some(id)
    }

    /// The id by which EMF would link to an object.
    pub fn id(&self, object: ObjectId) -> Option<Cow<'_, str>> {
        self.stated(object, FeatureId::XMI_ID).map(Cow::Borrowed).or_else(|| self.intrinsic_id(object))
    }

    /// Every id that an object answers to, with the feature that holds it.
    pub fn ids_of(&self, object: ObjectId) -> impl Iterator<Item = (Cow<'_, str>, FeatureId)> {
        let extrinsic = self.values(object, FeatureId::XMI_ID).iter();
        let extrinsic = extrinsic.map(move |value| (Cow::Borrowed(self.text(object, value)), FeatureId::XMI_ID));
        extrinsic.chain(self.intrinsic_id(object).zip(self.meta[self[object].class].id_attribute))
    }
}

fn short_hash(id: &str) -> u32 {
    FxBuildHasher.hash_one(id) as u32
}

/// `count` is a power of two.
fn table_of(hash: u32, count: usize) -> usize {
    (hash >> 24) as usize & count.wrapping_sub(1)
}

/// The feature in which an object has this id.
fn feature_with(model: &Model, object: ObjectId, id: &str) -> Option<FeatureId> {
    model.ids_of(object).find(|held| held.0 == id).map(|held| held.1)
}

impl<'a> Ids<'a> {
    pub fn new(model: &'a Model, resource: ResourceId) -> Self {
        let classes = model.meta.classes().filter(|&class| !model.extent(class).is_empty());
        let mut attributes: Vec<FeatureId> = classes.filter_map(|class| model.meta[class].id_attribute).collect();
        attributes.sort_unstable();
        attributes.dedup();
        let (by_hash, collided, shared) = Default::default();
        let mut ids = Self { model, by_hash, collided, shared, attributes };
        if !model[resource].habits.xmi_ids && ids.attributes.is_empty() {
            return ids;
        }
        let objects = &model[resource].objects;
        let count = (objects.len() / CHUNK as usize).next_power_of_two().min(256);
        let sort = |start: u32| {
            let mut lists = vec![Vec::new(); count];
            for object in (start..objects.end.min(start + 8 * CHUNK)).map(ObjectId).filter(|&own| model[own].alive) {
                for hash in model.ids_of(object).map(|held| short_hash(&held.0)) {
                    lists[table_of(hash, count)].push((hash, object));
                }
            }
            lists
        };
        let starts: Vec<u32> = objects.clone().step_by(8 * CHUNK as usize).collect();
        let sorted: Vec<_> =
            if count > 1 { starts.into_par_iter().map(sort).collect() } else { vec![sort(objects.start)] };
        let fill = |index: usize| {
            let (mut table, mut clashes) = (FxHashMap::default(), Vec::new());
            table.reserve(sorted.iter().map(|lists| lists[index].len()).sum());
            for &(hash, object) in sorted.iter().flat_map(|lists| &lists[index]) {
                clashes.extend((*table.entry(hash).or_insert(object) != object).then_some(object));
            }
            (table, clashes)
        };
        let (tables, clashes): (_, Vec<_>) =
            if count > 1 { (0..count).into_par_iter().map(fill).unzip() } else { [fill(0)].into_iter().unzip() };
        ids.by_hash = tables;
        let clashes: BTreeSet<ObjectId> = clashes.into_iter().flatten().collect();
        for object in clashes {
            model.ids_of(object).for_each(|(id, feature)| ids.add(id, (object, feature)));
        }
        ids
    }

    /// Notes a holder whose hash an earlier one may have.
    fn add(&mut self, id: Cow<'a, str>, holder: Holder) {
        let (model, object) = (self.model, holder.0);
        let (hash, count) = (short_hash(&id), self.by_hash.len());
        let mut first = self.by_hash[table_of(hash, count)].entry(hash).or_insert(object);
        if *first != object && feature_with(model, *first, &id).is_none() {
            first = self.collided.entry(id.clone()).or_insert(object);
        }
        // Unknown content may use an attribute of the same name for something else.
        if *first == object || !model.is_known(object) {
        } else if !model.is_known(*first) {
            *first = object;
        } else {
            let first = feature_with(model, *first, &id).map(|feature| (*first, feature));
            self.shared.entry(id).or_insert_with(|| first.into_iter().collect()).push(holder);
        }
    }

    /// The holder that EMF gives to a link written on the object `from`, or in another file.
    pub fn get(&self, id: &str, from: Option<ObjectId>) -> Option<ObjectId> {
        let hash = short_hash(id);
        let hashed = *self.by_hash.get(table_of(hash, self.by_hash.len()))?.get(&hash)?;
        let first = feature_with(self.model, hashed, id).map(|_| hashed).or_else(|| self.collided.get(id).copied());
        let Some(holders) = self.shared.get(id) else { return first };
        let so_far = &holders[..from.map_or(0, |from| holders.partition_point(|holder| holder.0 <= from))];
        let pick = |holders: &[Holder]| {
            holders.iter().rfind(|holder| holder.1 == FeatureId::XMI_ID).or(holders.first()).map(|holder| holder.0)
        };
        pick(so_far).or_else(|| pick(holders))
    }

    /// The holder of an iD that is another text for the same value, and whether EMF may spell it so too.
    pub fn get_by_value(&self, text: &str) -> Option<(ObjectId, bool)> {
        self.attributes.iter().find_map(|&attribute| {
            let data_type = self.model.meta.data_type(attribute);
            let holder = |id: &str| {
                self.get(id, None)
                    .filter(|&holder| id != text && feature_with(self.model, holder, id) == Some(attribute))
            };
            let holder = holder(&data_type.spelling(text)).or_else(|| holder(&data_type.as_local_time(text)?))?;
            Some((holder, data_type.may_be_spelled(text)))
        })
    }

    /// A remark for each holder of an id but the first.
    pub fn duplicates(&self, model: &Model) -> Vec<Remark> {
        let mut remarks = Vec::new();
        for (id, holders) in &self.shared {
            let others: std::sync::Arc<[ObjectId]> = holders.iter().map(|holder| holder.0).collect();
            for &(object, feature) in &holders[1..] {
                let span = model.values(object, feature).last().map(|value| value.span).unwrap_or_default();
                let kind = RemarkKind::DuplicateId { id: id.to_string(), first: holders[0], others: others.clone() };
                remarks.push(Remark { object, feature, span, kind, settled: false });
            }
        }
        remarks.sort_by_key(|remark| remark.span);
        remarks
    }
}

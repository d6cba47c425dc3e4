//! The smallest changes to a model, each logged so that it can be taken back.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Kind, List, Model, NONE, ObjectId, Op, Value};
use crate::ecore::{ClassId, FeatureId};

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Inserted {
        object: ObjectId,
        index: usize,
        value: Value,
    },
    Removed {
        object: ObjectId,
        index: usize,
        value: Value,
    },
    Created(ObjectId),
    Deleted(ObjectId),
    /// The object left this place.
    Moved {
        object: ObjectId,
        parent: ObjectId,
        feature: FeatureId,
    },
    /// The remark with this index was settled.
    Settled(usize),
    /// An edit of the text alone was added to [`Model::retyped`].
    Retyped,
}

impl Change {
    /// The object that it adds or takes away, with 1 or -1.
    pub fn population(&self) -> Option<(ObjectId, isize)> {
        match *self {
            Self::Created(object) => Some((object, 1)),
            Self::Deleted(object) => Some((object, -1)),
            _ => None,
        }
    }

    /// The object and feature whose values changed.
    pub fn slot(&self) -> Option<(ObjectId, FeatureId)> {
        match *self {
            Self::Inserted { object, value, .. } | Self::Removed { object, value, .. } => Some((object, value.feature)),
            _ => None,
        }
    }
}

/// A point in the log. The default is the model as loaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark(usize);

impl Model {
    pub fn mark(&self) -> Mark {
        Mark(self.log.len())
    }

    pub fn changes_since(&self, mark: Mark) -> &[Change] {
        &self.log[mark.0..]
    }

    /// A number that no other state of any model has.
    pub fn revision(&self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        *self.revision.get_or_init(|| NEXT.fetch_add(1, Ordering::Relaxed))
    }

    fn log(&mut self, change: Change) {
        self.revision.take();
        self.log.push(change);
    }

    pub fn roll_back(&mut self, mark: Mark) {
        if mark != self.mark() {
            self.revision.take();
        }
        for change in self.log.split_off(mark.0).into_iter().rev() {
            match change {
                Change::Inserted { object, index, value } => {
                    self.list_mut(object, value.feature).remove(index);
                    if let Some(target) = self.indexed_target(&value) {
                        self.incoming.retract(target);
                    }
                    if value.kind == Kind::Text
                        && value.data as usize + 1 == self.strings.len()
                        && (value.dirty || !value.is_written())
                    {
                        self.strings.pop();
                    }
                }
                Change::Removed { object, index, value } => self.list_mut(object, value.feature).insert(index, value),
                Change::Created(object) => {
                    self.restored.remove(&object);
                    if let Some(made) = self.objects.pop() {
                        self.extents[made.class.index()].pop();
                        self.reindex_all(object, made.class);
                    }
                }
                Change::Deleted(object) => self.objects[object.index()].alive = true,
                Change::Moved { object, parent, feature } => {
                    let object = &mut self.objects[object.index()];
                    (object.parent, object.feature) = (parent, feature);
                }
                Change::Retyped => drop(self.retyped.pop()),
                Change::Settled(remark) => self.remarks[remark].settled = false,
            }
            if let Some((object, feature)) = change.slot() {
                self.reindex(object, feature);
            }
        }
    }

    pub(super) fn list_mut(&mut self, object: ObjectId, feature: FeatureId) -> &mut List {
        if self[object].overlay == NONE {
            self.objects[object.index()].overlay = self.overlays.len() as u32;
            self.overlays.push(Vec::with_capacity(1));
        }
        let at = self[object].overlay as usize;
        let index = self.overlays[at].iter().position(|slot| slot.0 == feature).unwrap_or_else(|| {
            let list = List::new(self.written(object, feature));
            self.overlays[at].push((feature, list));
            self.overlays[at].len() - 1
        });
        &mut self.overlays[at][index].1
    }

    /// The target under which the reverse index lists a value.
    fn indexed_target(&self, value: &Value) -> Option<ObjectId> {
        let nesting = value.kind == Kind::Child || (self.meta[value.feature].container && !value.is_written());
        value.aim().filter(|_| !nesting)
    }

    pub(super) fn insert(&mut self, object: ObjectId, index: usize, value: Value) {
        self.list_mut(object, value.feature).insert(index, value);
        self.log_insertion(object, index, value);
    }

    /// Like a removal and an insertion, without shifting a long list twice. Both values are written, or neither is.
    pub(super) fn exchange(&mut self, object: ObjectId, index: usize, value: Value) {
        let old = std::mem::replace(&mut self.list_mut(object, value.feature)[index], value);
        self.log(Change::Removed { object, index, value: old });
        self.log_insertion(object, index, value);
    }

    fn log_insertion(&mut self, object: ObjectId, index: usize, value: Value) {
        if let Some(target) = self.indexed_target(&value) {
            self.incoming.add(target, object, value.feature);
        }
        self.log(Change::Inserted { object, index, value });
        self.reindex(object, value.feature);
    }

    pub(super) fn remove(&mut self, object: ObjectId, feature: FeatureId, index: usize) -> Value {
        let value = self.list_mut(object, feature).remove(index);
        self.log(Change::Removed { object, index, value });
        self.reindex(object, feature);
        value
    }

    pub(super) fn create(&mut self, class: ClassId, parent: ObjectId, feature: FeatureId) -> ObjectId {
        let object = self.add_object(class, self[parent].resource, parent, feature);
        self.log(Change::Created(object));
        self.reindex_all(object, class);
        object
    }

    pub(super) fn kill(&mut self, object: ObjectId) {
        self.objects[object.index()].alive = false;
        self.log(Change::Deleted(object));
    }

    pub(super) fn set_parent(&mut self, id: ObjectId, parent: ObjectId, feature: FeatureId) {
        let object = &mut self.objects[id.index()];
        let change = Change::Moved { object: id, parent: object.parent, feature: object.feature };
        (object.parent, object.feature) = (parent, feature);
        self.log(change);
    }

    pub(super) fn retype(&mut self, op: &Op) {
        self.retyped.push(op.clone());
        self.log(Change::Retyped);
    }

    pub(super) fn settle(&mut self, remark: usize) {
        self.remarks[remark].settled = true;
        self.log(Change::Settled(remark));
    }
}

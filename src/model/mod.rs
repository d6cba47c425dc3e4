//! The typed object graph of a set of files, and its log of edits.
//!
//! What the files say is kept as written, in flat arenas with spans into the source. Edits go to
//! an overlay, so a writer can compare the two and a repair can be taken back.

mod by_value;
mod edit;
mod feature_map;
mod fragment;
mod ids;
mod incoming;
mod list;
mod op;
mod parts;
mod remark;
mod resolve;
mod resource;
pub mod segment;
mod serialised;
mod value;
mod vocabulary;

use std::ops::Index;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ecore::{ClassId, FeatureId, Metamodel, XmlKind, arena_id};
use by_value::ByValue;
pub use edit::{Change, Mark};
pub use fragment::{Addresser, PathStyle, shorten};
pub use ids::{Ids, LONG_ID};
use incoming::Incoming;
use list::List;
pub use op::Op;
pub use parts::CHUNK;
pub use remark::{Basis, Malformed, Remark, RemarkKind, Renames, Site};
pub use resolve::{Found, Resolver};
pub use resource::{Access, Habits, Resource, ResourceId};
pub use value::{Form, Kind, Span, Value};
pub use vocabulary::{Vocabulary, has_odd_root};

arena_id!(
    /// An object of a [`Model`]. Loaded objects are numbered in the order of their start tags.
    ObjectId
);

const NONE: u32 = u32::MAX;
/// An object with more values than this has them indexed by feature.
const LONG: usize = 48;
/// A longer list is not searched for a link that the reverse links rule out.
const VERY_LONG: usize = 256;

#[derive(Clone, Debug)]
pub struct Object {
    pub class: ClassId,
    pub resource: ResourceId,
    /// The element around it. A document is its own parent.
    pub parent: ObjectId,
    /// The feature of `parent` that holds it.
    pub feature: FeatureId,
    /// The whole element. Empty for an object that no element stands for.
    pub span: Span,
    pub alive: bool,
    /// Where its values lie in the arena of written ones, sorted by feature.
    written: Span,
    overlay: u32,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub meta: Arc<Metamodel>,
    pub resources: Vec<Resource>,
    /// What the loader noticed that the values themselves do not show.
    pub remarks: Vec<Remark>,
    /// Objects that a containment holds by a link rather than by nesting, and who holds them.
    pub adopted: FxHashMap<ObjectId, (ObjectId, FeatureId)>,
    /// The dangling links whose text still leads somewhere, though their earlier target is gone.
    pub orphaned: FxHashSet<(ObjectId, Span)>,
    /// The names of an object's attributes and elements that its class lacks. Each may be a feature misspelt.
    pub unknown_names: FxHashMap<ObjectId, FxHashSet<Box<str>>>,
    /// What is wrong with the syntax of a link that leads nowhere.
    pub malformed: FxHashMap<(ObjectId, Span), Malformed>,
    /// The text of each object that an edit brought back, and the namespaces that were declared around it.
    pub restored: FxHashMap<ObjectId, (String, Vec<(String, String)>)>,
    /// The edits of the text alone. No other edit can be made beside them.
    pub retyped: Vec<Op>,
    objects: Vec<Object>,
    written: Vec<Value>,
    /// Where the values of each feature lie, for objects that have many.
    runs: FxHashMap<(ObjectId, FeatureId), Span>,
    overlays: Vec<Vec<(FeatureId, List)>>,
    /// Texts that are not a plain slice of the source.
    strings: Vec<Box<str>>,
    extents: Vec<Vec<ObjectId>>,
    /// The features of which some written value is broken or obscure.
    unsound_features: OnceLock<FxHashSet<FeatureId>>,
    incoming: Incoming,
    by_value: ByValue,
    log: Vec<Change>,
    /// It is drawn when first asked for, and given up by each edit.
    revision: OnceLock<u64>,
}

impl Index<ObjectId> for Model {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }
}

impl Index<ResourceId> for Model {
    type Output = Resource;

    fn index(&self, id: ResourceId) -> &Resource {
        &self.resources[id.index()]
    }
}

impl Model {
    pub fn new(meta: Arc<Metamodel>) -> Self {
        Self {
            extents: vec![Vec::new(); meta.class_count()],
            meta,
            resources: Vec::new(),
            remarks: Vec::new(),
            adopted: FxHashMap::default(),
            orphaned: FxHashSet::default(),
            unknown_names: FxHashMap::default(),
            malformed: FxHashMap::default(),
            restored: FxHashMap::default(),
            retyped: Vec::new(),
            objects: Vec::new(),
            written: Vec::new(),
            runs: FxHashMap::default(),
            overlays: Vec::new(),
            strings: Vec::new(),
            unsound_features: OnceLock::new(),
            incoming: Incoming::default(),
            by_value: ByValue::default(),
            log: Vec::new(),
            revision: OnceLock::new(),
        }
    }

    /// The id that the next new object gets.
    pub fn next_id(&self) -> ObjectId {
        ObjectId::new(self.objects.len())
    }

    pub fn is_alive(&self, object: ObjectId) -> bool {
        self.objects.get(object.index()).is_some_and(|object| object.alive)
    }

    /// Whether an edit made this object.
    pub fn is_new(&self, object: ObjectId) -> bool {
        !self.resource_of(object).objects.contains(&object.0)
    }

    pub fn is_a(&self, object: ObjectId, class: ClassId) -> bool {
        self.meta.conforms(self[object].class, class)
    }

    /// Whether the metamodel describes this object.
    pub fn is_known(&self, object: ObjectId) -> bool {
        self[object].class > ClassId::DOCUMENT
    }

    /// Whether an object is unread content that a wildcard or an element of any type lets in.
    pub fn is_in_wildcard(&self, object: ObjectId) -> bool {
        let outermost = self.ancestry(object).take_while(|&outer| !self.is_known(outer)).last();
        outermost.is_some_and(|outer| self.meta[self[outer].feature].xml.kind != XmlKind::Unspecified)
    }

    pub fn resource_of(&self, object: ObjectId) -> &Resource {
        &self[self[object].resource]
    }

    pub fn resource_ids(&self) -> impl Iterator<Item = ResourceId> + use<> {
        (0..self.resources.len()).map(ResourceId::new)
    }

    /// All living objects, documents and unknown content included.
    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + '_ {
        (0..self.objects.len()).map(ObjectId::new).filter(|&object| self[object].alive)
    }

    /// The objects that were loaded from one file and still live.
    pub fn loaded(&self, resource: ResourceId) -> impl Iterator<Item = ObjectId> + '_ {
        self[resource].objects.clone().map(ObjectId).filter(|&object| self[object].alive)
    }

    /// The innermost loaded object whose element covers an offset.
    pub fn object_at(&self, resource: ResourceId, offset: u32) -> Option<ObjectId> {
        let all = &self[resource].objects;
        let before =
            self.objects[all.start as usize..all.end as usize].partition_point(|object| object.span.start <= offset);
        self.ancestry(ObjectId(all.start + before.checked_sub(1)? as u32))
            .find(|&object| offset < self[object].span.end)
    }

    /// The objects of exactly this class, deleted ones included, in ascending order.
    pub fn extent(&self, class: ClassId) -> &[ObjectId] {
        &self.extents[class.index()]
    }

    /// The living objects that conform to a class.
    pub fn instances(&self, class: ClassId) -> impl Iterator<Item = ObjectId> + '_ {
        let all = self.meta[class].concrete_classes().flat_map(|class| self.extent(class));
        all.copied().filter(|&object| self[object].alive)
    }

    /// The values of a feature now. Both ends of an opposite pair are there, written or not.
    pub fn values(&self, object: ObjectId, feature: FeatureId) -> &[Value] {
        match self.overlay(object).iter().find(|slot| slot.0 == feature) {
            Some((_, list)) => list,
            None => self.written(object, feature),
        }
    }

    /// The values of a feature as the file has them.
    pub fn written(&self, object: ObjectId, feature: FeatureId) -> &[Value] {
        let all = self.all_written(object);
        if all.len() > LONG {
            let run = self.runs.get(&(object, feature));
            return run.map_or(&[], |run| &self.written[run.range()]);
        }
        let rest = &all[all.iter().position(|value| value.feature == feature).unwrap_or(all.len())..];
        &rest[..rest.iter().position(|value| value.feature != feature).unwrap_or(rest.len())]
    }

    fn overlay(&self, object: ObjectId) -> &[(FeatureId, List)] {
        self.overlays.get(self[object].overlay as usize).map_or(&[], Vec::as_slice)
    }

    /// The values of each feature that has some.
    pub fn slots(&self, object: ObjectId) -> impl Iterator<Item = &[Value]> {
        let overlay = self.overlay(object);
        let written = self.written[self[object].written.range()].chunk_by(|a, b| a.feature == b.feature);
        let edited = overlay.iter().map(|(_, list)| &**list).filter(|values| !values.is_empty());
        written.filter(move |values| overlay.iter().all(|slot| slot.0 != values[0].feature)).chain(edited)
    }

    /// The objects that a reference leads to.
    pub fn targets(&self, object: ObjectId, reference: FeatureId) -> impl Iterator<Item = ObjectId> + '_ {
        self.values(object, reference).iter().filter_map(Value::target)
    }

    pub fn has_link(&self, source: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        let forth = self.values(source, reference);
        let feature = &self.meta[reference];
        if feature.containment && !self.adopted.contains_key(&target) {
            return self[target].parent == source && self[target].feature == reference;
        }
        match feature.opposite.map(|opposite| self.values(target, opposite)) {
            Some(back) if back.len() < forth.len() && self.is_known(target) => {
                back.iter().any(|v| v.target() == Some(source))
            }
            _ if forth.len() > VERY_LONG && !feature.containment && self.never_linked(source, reference, target) => {
                false
            }
            _ => list::find(forth, |value| value.target() == Some(target)).is_some(),
        }
    }

    /// How many values count towards a lower bound: broken links do, and so does a default.
    pub fn count(&self, object: ObjectId, feature: FeatureId) -> usize {
        let values = self.values(object, feature);
        let declared = &self.meta[feature];
        if declared.is_many() || declared.unsettable {
            return values.len();
        }
        let data_type = self.meta.data_type(feature);
        match values {
            [] => usize::from(declared.default.is_some()),
            [only] if only.kind == Kind::Nil => usize::from(data_type.intrinsic_default().is_some()),
            _ => values.len(),
        }
    }

    /// The values that count towards an upper bound. Broken links are a fault of their own.
    pub fn sound_values(&self, object: ObjectId, feature: FeatureId) -> impl Iterator<Item = &Value> {
        let values = self.values(object, feature);
        // A link that cannot be followed may be the very one that the opposite end implies.
        let implied = move || {
            self.meta[feature].opposite.is_some() && values.iter().rev().any(|value| value.form == Form::Implied)
        };
        values.iter().filter(move |value| !(value.is_broken() || value.is_obscure() && implied()))
    }

    pub fn exceeds(&self, object: ObjectId, feature: FeatureId, upper: u32) -> bool {
        let length = self.values(object, feature).len();
        // No edit makes a broken link, so a long list need not be searched for one that the files do not have.
        let unsound = || {
            let values = self.written.iter().filter(|value| value.is_broken() || value.is_obscure());
            values.map(|value| value.feature).collect()
        };
        let is_all_sound = || length > LONG && !self.unsound_features.get_or_init(unsound).contains(&feature);
        length > upper as usize && (is_all_sound() || self.sound_values(object, feature).nth(upper as usize).is_some())
    }

    /// Whether a feature has more values than its upper bound.
    pub fn overflows(&self, object: ObjectId, feature: FeatureId) -> bool {
        self.meta[feature].upper.is_some_and(|upper| self.exceeds(object, feature, upper))
    }

    /// Whether a feature can take one more value.
    pub fn has_room(&self, object: ObjectId, feature: FeatureId) -> bool {
        let values = self.values(object, feature);
        self.meta[feature].has_room(values.len()) || matches!(values, [only] if only.kind == Kind::Nil)
    }

    /// The text of an attribute value, or of a link that leads nowhere.
    pub fn text(&self, object: ObjectId, value: &Value) -> &str {
        match self.strings.get(value.data as usize) {
            _ if value.aim().is_some() || value.kind == Kind::Nil => "",
            Some(text) => text,
            None => self.resource_of(object).text.get(value.span.range()).unwrap_or_default(),
        }
    }

    /// The value that the file sets for an attribute. Of several, EMF keeps the last.
    pub fn stated(&self, object: ObjectId, attribute: FeatureId) -> Option<&str> {
        self.values(object, attribute)
            .last()
            .filter(|value| value.kind == Kind::Text)
            .map(|value| self.text(object, value))
    }

    /// The value of a single-valued attribute, which may be its default.
    pub fn get(&self, object: ObjectId, attribute: FeatureId) -> Option<&str> {
        match self.values(object, attribute) {
            [] => self.meta[attribute].default.as_deref(),
            _ => self.stated(object, attribute).or(self.meta.data_type(attribute).intrinsic_default()),
        }
    }

    /// The value of the attribute of this name, if the object's class has one.
    pub fn get_named(&self, object: ObjectId, name: &str) -> Option<&str> {
        self.get(object, self.meta[self[object].class].feature(name)?)
    }

    /// The objects nested directly in one.
    pub fn children(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> + '_ {
        let nesting = self.slots(object).filter(|values| self.meta[values[0].feature].containment);
        nesting.flatten().filter(|value| value.kind == Kind::Child).filter_map(Value::target)
    }

    /// An object and all that is nested in it, parents first.
    pub fn subtree(&self, top: ObjectId) -> Vec<ObjectId> {
        let mut all = vec![top];
        let mut next = 0;
        while let Some(&object) = all.get(next) {
            all.extend(self.children(object));
            next += 1;
        }
        all
    }

    /// An object and the elements around it, up to its document.
    pub fn ancestry(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> + '_ {
        std::iter::successors(Some(object), |&object| Some(self[object].parent).filter(|&parent| parent != object))
    }

    pub fn is_within(&self, object: ObjectId, top: ObjectId) -> bool {
        self.ancestry(object).any(|ancestor| ancestor == top)
    }

    /// How many objects EMF would count in a file.
    pub fn object_count(&self, resource: ResourceId) -> usize {
        self.loaded(resource).filter(|&object| self.is_known(object)).count()
    }
}

/// What a loader needs. None of it is logged.
impl Model {
    pub fn add_object(
        &mut self,
        class: ClassId,
        resource: ResourceId,
        parent: ObjectId,
        feature: FeatureId,
    ) -> ObjectId {
        let id = self.next_id();
        let (span, written) = (Span::default(), Span::default());
        self.objects.push(Object { class, resource, parent, feature, span, alive: true, written, overlay: NONE });
        self.extents[class.index()].push(id);
        id
    }

    /// Stores the values of a loaded object.
    pub fn close_object(&mut self, object: ObjectId, span: Span, values: &mut [Value]) {
        if !values.is_sorted_by_key(|value| value.feature) {
            values.sort_by_key(|value| value.feature);
        }
        if values.len() > LONG {
            let mut end = self.written.len();
            for run in values.chunk_by(|a, b| a.feature == b.feature) {
                end += run.len();
                self.runs.insert((object, run[0].feature), Span::new(end - run.len(), end));
            }
        }
        let object = &mut self.objects[object.index()];
        object.span = span;
        object.written = Span::new(self.written.len(), self.written.len() + values.len());
        self.written.extend_from_slice(values);
    }

    /// Keeps a text that is not a slice of the source, and returns the number to give its value.
    pub fn intern(&mut self, text: &str) -> u32 {
        self.strings.push(text.into());
        self.strings.len() as u32 - 1
    }

    /// All values of a loaded object as written.
    pub fn all_written(&self, object: ObjectId) -> &[Value] {
        &self.written[self[object].written.range()]
    }

    /// Adds the end of an opposite pair that the file leaves out.
    pub fn imply(&mut self, object: ObjectId, reference: FeatureId, target: ObjectId) {
        let list = self.list_mut(object, reference);
        list.insert(list.len(), Value::link(reference, target, Form::Implied));
        self.incoming.add(target, object, reference);
    }

    /// Takes away the container reference that nesting implies, where the file writes it too.
    pub fn unimply(&mut self, object: ObjectId, container: FeatureId) {
        if let Some(index) = self.values(object, container).iter().position(|value| value.form == Form::Implied) {
            self.list_mut(object, container).remove(index);
        }
    }
}

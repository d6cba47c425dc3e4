//! Reads the model, and doubts it wherever EMF may see more than emfix does.

use rustc_hash::FxHashSet;

use super::memory::{LARGE, Memory};
use crate::ecore::{ClassId, FeatureId};
use crate::model::{self, Model, ObjectId, ResourceId};
use crate::ocl::types::Kind;
use crate::ocl::value::{Outcome, Stop, Value};

const UNKNOWN_CONTENT: Stop = Stop::Unknown("unknown content");

/// What an evaluation has read.
#[derive(Debug, Default)]
pub struct Trace {
    /// [`FeatureId::ROOTS`] stands for an object's container.
    pub slots: Vec<(ObjectId, FeatureId)>,
    pub extents: Vec<ClassId>,
    /// It has read more than is listed: links backwards, or what an earlier evaluation worked out.
    pub is_incomplete: bool,
    /// The values that were compared, or sought in a collection.
    pub compared: Vec<Value>,
}

fn object(model: &Model, object: ObjectId) -> Outcome {
    let is_known = model.is_known(object) && !model.meta[model[object].class].is_abstract;
    if is_known { Ok(Value::Object(object)) } else { Err(UNKNOWN_CONTENT) }
}

fn one(model: &Model, holder: ObjectId, value: &model::Value) -> Outcome {
    match (value.kind, value.target(), model.meta[value.feature].data_type()) {
        (_, Some(target), _) => object(model, target),
        (model::Kind::Nil, ..) => Ok(Value::Null),
        (model::Kind::Text, _, Some(data_type)) => Value::read(&model.meta, data_type, model.text(holder, value))
            .ok_or(Stop::Unknown("a value that is illegal, a character, or a number with too many digits")),
        _ => Err(Stop::Unknown("a link that cannot be followed")),
    }
}

pub fn feature(model: &Model, memory: &mut Memory, holder: ObjectId, feature: FeatureId) -> Outcome {
    let (declared, values) = (&model.meta[feature], model.values(holder, feature));
    if declared.computed || (declared.volatile && values.is_empty() && declared.opposite.is_none()) {
        return Err(Stop::Unknown("a feature that generated code computes"));
    } else if (values.is_empty() || declared.is_many())
        && !model.unknown_names.is_empty()
        && model.unknown_names.contains_key(&holder)
    {
        return Err(UNKNOWN_CONTENT);
    } else if !declared.is_many() {
        return match (values.last(), declared.data_type().zip(declared.default.as_deref())) {
            (Some(value), _) => one(model, holder, value),
            (None, Some((data_type, default))) => Value::read(&model.meta, data_type, default).ok_or(UNKNOWN_CONTENT),
            (None, None) => Ok(Value::Null),
        };
    }
    let list = || {
        let items = values.iter().map(|value| one(model, holder, value)).collect::<Result<_, _>>()?;
        let kind = Kind::of(declared.ordered, declared.unique);
        if declared.containment { Value::distinct(kind, items) } else { Value::collection(kind, items) }
    };
    if values.len() < LARGE { list() } else { memory.lists.entry((holder, feature)).or_insert_with(list).clone() }
}

fn holder(model: &Model, child: ObjectId) -> (ObjectId, FeatureId) {
    model.adopted.get(&child).copied().unwrap_or((model[child].parent, model[child].feature))
}

pub fn container(model: &Model, child: ObjectId) -> Outcome {
    match holder(model, child) {
        (_, FeatureId::ROOTS) => Ok(Value::Null),
        (parent, _) => object(model, parent),
    }
}

pub fn contents(model: &Model, parent: ObjectId) -> Outcome {
    let lists = model.slots(parent).filter(|values| model.meta[values[0].feature].containment);
    Value::distinct(Kind::Set, lists.flatten().map(|value| one(model, parent, value)).collect::<Result<_, _>>()?)
}

pub fn opposite(model: &Model, target: ObjectId, reference: FeatureId) -> Outcome {
    if model.meta[reference].containment {
        return if holder(model, target).1 == reference { container(model, target) } else { Ok(Value::Null) };
    }
    let origins = model.incoming(target).into_iter().filter(|origin| origin.1 == reference);
    Value::distinct(Kind::Set, origins.map(|origin| Value::Object(origin.0)).collect())
}

/// The instances in a file and in those that its links lead to, which is what Eclipse has loaded with it.
pub fn all_instances(model: &Model, memory: &mut Memory, home: ResourceId, class: ClassId) -> Outcome {
    if let Some(known) = memory.extents.get(&(home, class)) {
        return known.clone();
    }
    let files = reached(memory.links.get_or_insert_with(|| links_between_files(model)), home);
    let mut objects: Vec<ObjectId> =
        model.instances(class).filter(|&own| files.contains(&model[own].resource)).collect();
    objects.sort();
    memory.work += objects.len();
    let may_be_one = |&unknown: &ObjectId| {
        let is_in_place = model[unknown].feature == FeatureId::UNKNOWN
            || model.meta[model[unknown].feature]
                .target()
                .is_some_and(|ty| !model.meta[ty].concrete.is_disjoint(&model.meta[class].concrete));
        model.is_alive(unknown) && files.contains(&model[unknown].resource) && is_in_place
    };
    let extent = match model.extent(ClassId::UNKNOWN).iter().any(may_be_one) {
        true => Err(UNKNOWN_CONTENT),
        false => Value::distinct(Kind::Set, objects.into_iter().map(Value::Object).collect()),
    };
    memory.extents.insert((home, class), extent.clone());
    extent
}

fn links_between_files(model: &Model) -> Vec<FxHashSet<ResourceId>> {
    let mut links = vec![FxHashSet::default(); model.resources.len()];
    for source in model.objects().take_while(|_| model.resources.len() > 1) {
        let targets = model.slots(source).flatten().filter_map(model::Value::target);
        links[model[source].resource.index()].extend(targets.map(|target| model[target].resource));
    }
    links
}

fn reached(links: &[FxHashSet<ResourceId>], home: ResourceId) -> FxHashSet<ResourceId> {
    let (mut seen, mut pending) = (FxHashSet::from_iter([home]), vec![home]);
    while let Some(file) = pending.pop() {
        pending.extend(links[file.index()].iter().filter(|&&other| seen.insert(other)));
    }
    seen
}

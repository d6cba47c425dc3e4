//! The changes that are worth trying in a reference.

use super::values::flattened;
use crate::conflict::Write;
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Model, ObjectId, Op};
use crate::ocl::Value;
use crate::repair::limits::WIDTHS;
use crate::repair::permissions::{has_unreadable_default, may_link};
use crate::repair::state::State;

/// The objects that a link could lead to: those that the invariant compared, and then the nearest in the file.
fn targets(
    state: &mut State<'_>,
    (source, reference): (ObjectId, FeatureId),
    compared: &[Value],
    is_recorded: bool,
) -> Vec<ObjectId> {
    let (model, meta, constraints) = (&*state.model, &*state.book.meta, &state.book.constraints);
    let fits = |target: ObjectId| {
        target != source
            && model.is_alive(target)
            && meta.can_link(model[source].class, reference, model[target].class)
            && meta[reference].opposite.is_none_or(|back| constraints.has_room(model, target, back))
            && may_link(model, source, reference, target)
    };
    let mut near = Vec::new();
    for class in meta[reference].target().into_iter().flat_map(|class| meta[class].concrete_classes()) {
        let extent = model.extent(class);
        let start = extent.partition_point(|&other| other < source).saturating_sub(WIDTHS.tried_targets);
        near.extend(extent[start..].iter().copied().take(2 * WIDTHS.tried_targets));
    }
    near.retain(|&target| model[target].resource == model[source].resource && fits(target));
    near.sort_by_key(|target| target.0.abs_diff(source.0));
    near.truncate(WIDTHS.tried_targets);
    if is_recorded {
        state.evidence.rank(model, (source, reference), &mut near, &fits);
    }
    let named = flattened(compared)
        .into_iter()
        .filter_map(|value| if let Value::Object(own) = value { Some(*own) } else { None });
    let mut all = Vec::new();
    for target in named.filter(|&target| fits(target)).take(WIDTHS.tried_targets).chain(near) {
        all.extend((!all.contains(&target)).then_some(target));
    }
    all
}

/// Each way to add or replace a link. Evidence is only asked of a model whose edits are all recorded.
pub fn additions(
    state: &mut State<'_>,
    slot: (ObjectId, FeatureId),
    compared: &[Value],
    is_recorded: bool,
) -> Vec<Vec<Op>> {
    let (declared, (object, feature)) = (&state.book.meta[slot.1], slot);
    if declared.containment || declared.container {
        return Vec::new();
    }
    let targets = targets(state, slot, compared, is_recorded);
    let Some(room) = make_room(state, slot) else { return Vec::new() };
    targets.into_iter().map(|target| [&room[..], &[Op::Link { object, feature, target }]].concat()).collect()
}

/// The edits after which a reference has room, if it is single-valued or has room already.
fn make_room(state: &State<'_>, (object, feature): (ObjectId, FeatureId)) -> Option<Vec<Op>> {
    let (model, declared) = (&*state.model, &state.book.meta[feature]);
    match model.targets(object, feature).next() {
        _ if state.book.constraints.has_room(model, object, feature) => Some(Vec::new()),
        Some(target) if !declared.is_many() && !declared.containment => {
            Some(vec![Op::Unlink { object, feature, target }])
        }
        _ => None,
    }
}

pub fn removal(model: &Model, (object, feature): (ObjectId, FeatureId), target: ObjectId) -> Op {
    if model.meta[feature].containment { Op::Delete { object: target } } else { Op::Unlink { object, feature, target } }
}

/// The edit that creates an object in a containment, in the nearest container that has room.
fn creation(state: &State<'_>, near: ObjectId, home: FeatureId, class: ClassId) -> Option<Op> {
    let (model, owner) = (&*state.model, state.book.meta.source_class(home));
    let hosts = model.ancestry(near).chain(model.instances(owner).take(WIDTHS.match_effort));
    let mut hosts = hosts.filter(|&host| model.is_a(host, owner) && model[host].resource == model[near].resource);
    let object = hosts.find(|&host| state.book.constraints.has_room(model, host, home))?;
    Some(Op::Create { object, feature: home, class })
}

/// Each way to create an instance of a class, by one of these rules.
pub fn new_instances(state: &State<'_>, writes: &[Write], near: ObjectId, ty: ClassId) -> Vec<Op> {
    let meta = &*state.book.meta;
    let create = |write: &Write| match *write {
        Write::Create(home, class) if meta.conforms(class, ty) && !has_unreadable_default(meta, class) => {
            creation(state, near, home, class)
        }
        _ => None,
    };
    writes.iter().filter_map(create).collect()
}

/// Each way to give a reference a new object.
pub fn creations(state: &State<'_>, writes: &[Write], (object, feature): (ObjectId, FeatureId)) -> Vec<Vec<Op>> {
    let (model, declared) = (&*state.model, &state.book.meta[feature]);
    let Some((ty, room)) = declared.target().filter(|_| !declared.container).zip(make_room(state, (object, feature)))
    else {
        return Vec::new();
    };
    let link = Op::Link { object, feature, target: model.next_id() };
    let ways = new_instances(state, writes, object, ty).into_iter().filter_map(|op| match op {
        Op::Create { object: host, feature: home, .. } if declared.containment => {
            ((host, home) == (object, feature)).then(|| vec![op])
        }
        _ => Some([&room[..], &[op, link.clone()]].concat()),
    });
    ways.collect()
}

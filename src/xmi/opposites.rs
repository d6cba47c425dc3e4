//! Pairs the ends of opposite references.

use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::tag::Tag;
use crate::ecore::FeatureId;
use crate::model::{Form, Kind, Model, ObjectId, Remark, RemarkKind, Value};

/// Whether EMF loads a written link as a proxy, which it resolves once the whole file is read.
pub fn is_proxy(model: &Model, object: ObjectId, link: &Value) -> bool {
    let (text, feature) = (&model.resource_of(object).text, &model.meta[link.feature]);
    if link.form != Form::Element {
        return super::written_token(text, link).find('#').is_some_and(|at| at > 0);
    }
    let tag = Tag::at(text, link.span.start);
    let has_class = tag.class().is_some() || feature.target().is_some_and(|class| !model.meta[class].is_abstract);
    match tag.position("xmi:idref") {
        Some(_) => feature.is_many() && feature.resolve_proxies && has_class,
        None => tag.position("href").is_some() || feature.resolve_proxies,
    }
}

/// Whether EMF puts an object into a list twice: for the proxy at its single end, and for a token in the list.
fn is_doubled(model: &Model, object: ObjectId, single: &Value, owner: ObjectId, list: FeatureId) -> bool {
    // With an unsettable list, EMF fails on an earlier object too.
    let is_forward = model[object].resource == model[owner].resource && (owner < object || model.meta[list].unsettable);
    let is_token = |member: &Value| member.aim() == Some(object) && !is_proxy(model, owner, member);
    single.form == Form::Element
        && is_forward
        && model.meta[list].is_many()
        && !model.meta[single.feature].is_many()
        && model.written(owner, list).first().is_some_and(|first| first.form == Form::Attribute)
        && is_proxy(model, object, single)
        && model.written(owner, list).iter().any(is_token)
}

/// Whether the file of a containment has the child that it links to nested in another.
fn is_nested_elsewhere(model: &Model, child: ObjectId, holder: ObjectId, containment: FeatureId) -> bool {
    let (parent, feature) = (model[child].parent, model[child].feature);
    model[child].resource == model[holder].resource
        && !feature.is_stand_in()
        && !containment.is_stand_in()
        && !model.meta[containment].computed
        && (parent, feature) != (holder, containment)
}

/// The written links that pairing has to act on.
#[derive(Default)]
struct Unpaired {
    missing: Vec<(ObjectId, FeatureId, ObjectId)>,
    /// Each child that a containment holds by a link, and that containment.
    adopted: Vec<(ObjectId, (ObjectId, FeatureId))>,
    remarks: Vec<Remark>,
    /// The container references that the nesting implies too.
    restated: Vec<(ObjectId, FeatureId)>,
}

type LongLists = Mutex<FxHashMap<(ObjectId, FeatureId), FxHashSet<ObjectId>>>;

fn find_unpaired(model: &Model, objects: &mut dyn Iterator<Item = ObjectId>, long_lists: &LongLists) -> Unpaired {
    let mut found = Unpaired::default();
    let meta = &model.meta;
    for object in objects {
        for value in model.all_written(object).iter().filter(|value| value.kind == Kind::Link && value.is_written()) {
            let (feature, Some(target)) = (&meta[value.feature], value.target()) else { continue };
            if feature.containment {
                found.adopted.push((target, (object, value.feature)));
                if is_nested_elsewhere(model, target, object, value.feature) {
                    let (feature, span, kind) = (value.feature, value.span, RemarkKind::SecondContainer);
                    found.remarks.push(Remark { object, feature, span, kind, settled: false });
                }
            }
            if feature.container && model[object].parent == target {
                found.restated.push((object, value.feature));
                continue;
            }
            let Some(opposite) = feature.opposite.filter(|&opposite| model.is_a(target, meta[opposite].owner)) else {
                continue;
            };
            let back = model.written(target, opposite);
            let paired = if back.len() <= 16 {
                back.iter().any(|value| value.aim() == Some(object))
            } else {
                let mut lists = long_lists.lock().unwrap_or_else(PoisonError::into_inner);
                let members = || back.iter().filter_map(Value::aim).collect();
                lists.entry((target, opposite)).or_insert_with(members).contains(&object)
            };
            if !paired {
                found.missing.push((target, opposite, object));
            } else if is_doubled(model, object, value, target, opposite) {
                let kind = RemarkKind::DoubledByProxy;
                found.remarks.push(Remark { object, feature: value.feature, span: value.span, kind, settled: false });
            }
        }
    }
    found
}

/// Adds the ends that only the opposite end states, so that a pair reads as one edge.
pub(super) fn pair_ends(model: &mut Model) {
    let (mut missing, mut adopted, mut restated, long_lists) =
        (Vec::new(), Vec::new(), Vec::new(), LongLists::default());
    for found in model.map_chunks(|objects| find_unpaired(model, objects, &long_lists)) {
        missing.extend(found.missing);
        adopted.extend(found.adopted);
        restated.extend(found.restated);
        model.remarks.extend(found.remarks);
    }
    missing.sort_unstable();
    missing.dedup();
    for (object, reference, target) in missing {
        if model.meta[reference].containment {
            adopted.push((target, (object, reference)));
        }
        model.imply(object, reference, target);
    }
    restated.into_iter().for_each(|(object, container)| model.unimply(object, container));
    for (child, holder) in adopted {
        // EMF moves such a child, so the paths of its file cannot be trusted to mean what they show.
        if model[child].resource == model[holder.0].resource {
            let resource = model[child].resource;
            model.resources[resource.index()].frozen = true;
        }
        model.adopted.insert(child, holder);
    }
}

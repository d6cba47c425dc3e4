//! Hashes by which to know an object again.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::ecore::FeatureId;
use crate::model::{Kind, Model, ObjectId, Value};

#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint {
    /// Its attribute values, ids aside. 0 if it has none.
    pub own: u64,
    /// Those of its whole subtree. Links are left out, since their spelling changes with their targets' places.
    pub deep: u64,
}

fn is_content(model: &Model, value: &Value) -> bool {
    value.feature != FeatureId::XMI_ID && !model.meta[value.feature].is_id
}

pub(super) fn fingerprints(model: &Model) -> Vec<Fingerprint> {
    let mut all = vec![Fingerprint::default(); model.next_id().index()];
    // Children are numbered after their parents.
    for object in (0..all.len()).rev().map(ObjectId::new) {
        let mut print = Fingerprint::default();
        for value in model.all_written(object).iter().filter(|value| is_content(model, value)) {
            match (value.kind, value.target()) {
                (Kind::Text, _) => {
                    print.own = FxBuildHasher.hash_one((print.own, value.feature, model.text(object, value)))
                }
                (Kind::Child, Some(child)) if all[child.index()].deep != 0 => {
                    print.deep = FxBuildHasher.hash_one((print.deep, value.feature, all[child.index()].deep))
                }
                _ => {}
            }
        }
        print.deep = if print.deep == 0 { print.own } else { FxBuildHasher.hash_one((print.deep, print.own)) };
        all[object.index()] = print;
    }
    all
}

/// The source of an object's element.
pub(super) fn source(model: &Model, object: ObjectId) -> &str {
    &model.resource_of(object).text[model[object].span.range()]
}

/// The hashes of what an object's element says, as written: values, links and children.
pub(super) fn traits(model: &Model, object: ObjectId) -> rustc_hash::FxHashSet<u64> {
    let text = &model.resource_of(object).text;
    let written = model.all_written(object).iter().filter(|value| value.is_written() && is_content(model, value));
    written.take(200).map(|value| FxBuildHasher.hash_one((value.feature, &text[value.span.range()]))).collect()
}

//! Finds the links that edits have left naming another object, or none.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::spell::written_token;
use crate::ecore::FeatureId;
use crate::model::{Change, Found, Kind, Mark, Model, ObjectId, Resolver, Value};

/// The written links whose text must change for them to keep their targets.
pub(super) fn stale_links(model: &Model) -> Vec<(ObjectId, Value)> {
    let Some(suspects) = readdressed(model) else { return Vec::new() };
    let mut tokens = Vec::new();
    for object in model.objects() {
        let links = model
            .slots(object)
            .flatten()
            .filter(|value| value.kind != Kind::Child && value.is_written() && !value.dirty);
        for (value, target) in links.filter_map(|value| Some((value, value.aim()?))) {
            if suspects.contains(target.index()) {
                tokens.push((object, *value, target, written_token(&model.resource_of(object).text, value)));
            }
        }
    }
    let mut resolver = Resolver::new(model, None);
    let mut stale = Vec::new();
    for (object, value, target, token) in &tokens {
        let (uri, fragment) = token.split_once('#').unwrap_or(("", token));
        let by_id = |id: &str| {
            model
                .ancestry(*target)
                .take(if fragment.starts_with('/') { usize::MAX } else { 1 })
                .find(|&holder| model.ids_of(holder).any(|held| held.0 == model.meta.data_type(held.1).spelling(id)))
        };
        // A word in unknown content that equals an id may be no link at all.
        let is_word = value.feature == FeatureId::MENTION && !token.contains(['@', '#']);
        if !is_word && resolver.resolve(model[*target].resource, uri, fragment, &by_id) != Found::Object(*target) {
            stale.push((*object, *value));
        }
    }
    stale
}

/// The objects whose path or id may have changed, unless there are none.
fn readdressed(model: &Model) -> Option<FixedBitSet> {
    let mut shifted = FxHashSet::default();
    let mut suspects = FixedBitSet::with_capacity(model.next_id().index());
    for change in model.changes_since(Mark::default()) {
        let Some((object, feature)) = change.slot().filter(|slot| !model.is_new(slot.0)) else {
            if let Change::Moved { object, .. } = change {
                suspects.insert(object.index());
            }
            continue;
        };
        let declared = &model.meta[feature];
        let appended =
            matches!(change, Change::Inserted { index, .. } if *index >= model.written(object, feature).len());
        let is_named = model.meta.is_builtin(model[object].class);
        // A path may count through the entries of a feature map, which any new element shifts.
        let is_entry = declared.xml.feature_map.is_some() || model.meta[model[object].class].mixed.is_some();
        if is_entry || (declared.containment && (!appended || is_named)) {
            shifted.insert(object);
        } else if declared.is_key || (is_named && matches!(declared.name.as_str(), "name" | "source")) {
            shifted.insert(model[object].parent);
        } else if (declared.is_id || feature == FeatureId::XMI_ID) && !appended {
            suspects.insert(object.index());
        }
    }
    if shifted.is_empty() && suspects.is_clear() {
        return None;
    }
    // Parents come before their children, but for moved ones, which are suspects already.
    for object in model.objects() {
        let parent = model[object].parent;
        if suspects.contains(parent.index()) || shifted.contains(&parent) {
            suspects.insert(object.index());
        }
    }
    Some(suspects)
}

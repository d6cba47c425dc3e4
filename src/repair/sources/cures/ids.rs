//! Cures for an id or a key that two objects have.

use super::way::{Cured, Way};
use crate::ecore::{FeatureId, Syntax};
use crate::model::{Access, ObjectId, Op};
use crate::repair::limits::WIDTHS;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_change_values, can_delete};
use crate::repair::state::State;
use crate::repair::step::Step;
use crate::slips::are_twins;
use crate::xmi::links_by_id;

/// Deletes a twin whose position the paths count, so that it could not simply be cut out of the text.
pub fn delete_twin(state: &State<'_>, object: ObjectId, originals: &[ObjectId]) -> Option<Step<'static>> {
    let model = &*state.model;
    let is_twin =
        originals.first().is_some_and(|&original| model.is_alive(original) && are_twins(model, original, object));
    let is_unlinked = || model.subtree(object).into_iter().all(|inner| model.incoming(inner).is_empty());
    (is_twin && is_unlinked() && can_delete(state, object).is_ok()).then(|| Step::of(Op::Delete { object }))
}

/// The ways to give the later holder of an id a new one, and to share out the links that may have meant either.
pub fn assignments(state: &mut State<'_>, later: ObjectId, id: &str, holders: &[ObjectId]) -> Vec<Step<'static>> {
    let model = &*state.model;
    let (earlier, mut links) = (holders[0], links_by_id(model, &[holders[0], later], id));
    let can_change = |&(source, link): &(ObjectId, crate::model::Value)| {
        model.resource_of(source).access != Access::Read
            && model.meta[link.feature].opposite.is_none()
            && [earlier, later].iter().all(|&holder| model.meta.may_hold(link.feature, model[holder].class))
    };
    links.retain(can_change);
    let feature = model.ids_of(later).find(|held| held.0 == id).map(|held| held.1);
    let Some(rename) = feature.and_then(|feature| overwrite(state, later, feature).ok()) else { return Vec::new() };
    // Of many links, only one at a time or all of them are offered.
    let choices: Vec<Vec<bool>> = match links.len() {
        count if count <= WIDTHS.assigned_links => {
            (0..1 << count).map(|bits: usize| (0..count).map(|n| bits >> n & 1 == 1).collect()).collect()
        }
        count => (0..count.min(WIDTHS.long_list))
            .map(|one| (0..count).map(|n| n == one).collect())
            .chain([vec![true; count]])
            .collect(),
    };
    let step = |moved: Vec<bool>| {
        let aims = links.iter().zip(moved).filter(|(_, is_moved)| *is_moved).map(|(&(object, value), _)| Op::Aim {
            object,
            value,
            target: if value.target() == Some(later) { earlier } else { later },
        });
        Step::new(aims.chain(rename.ops.clone()).collect())
    };
    choices.into_iter().map(step).collect()
}

/// Of this holder of an id and the earlier one, gives a new id to the one that fewer links name.
pub fn rename_holder(
    state: &mut State<'_>,
    later: ObjectId,
    id: &str,
    holders: &[ObjectId],
) -> Result<Step<'static>, Obstacle> {
    let model = &*state.model;
    if id.contains('/') && links_by_id(model, &[holders[0], later], id).is_empty() {
        return Err(Obstacle::NotUnderstood(
            "an id that no link uses and that is spelled as a path, which a tool may look up",
        ));
    }
    let feature_of =
        |holder: ObjectId| model.ids_of(holder).find(|held| held.0 == id && model.is_alive(holder)).map(|held| held.1);
    let earlier = holders.iter().copied().find(|&holder| feature_of(holder).is_some()).unwrap_or(later);
    let weight = |holder: ObjectId| {
        let origins = model.incoming(holder);
        // Links from these cannot be rewritten.
        let pinned = origins.iter().any(|&(source, feature)| {
            feature == FeatureId::MENTION || model.resource_of(source).access == Access::Read
        });
        (state.settings.histories.iter().any(|history| history.earlier(holder).is_some()), pinned, origins.len())
    };
    // Only the first of several is ever renamed in place of a later one, which keeps this linear.
    let object = if earlier == holders[0] && weight(later) > weight(earlier) { earlier } else { later };
    let feature = feature_of(object).ok_or(Obstacle::NoRule)?;
    can_change_values(&state.book.meta, feature)?;
    overwrite(state, object, feature)
}

pub fn overwrite(state: &mut State<'_>, object: ObjectId, feature: FeatureId) -> Result<Step<'static>, Obstacle> {
    let text = state.inventor.invent(state.model, object, feature)?;
    Ok(Step::of(state.model.overwrite(object, feature, text)))
}

pub fn cure_key(state: &mut State<'_>, member: ObjectId, owner: ObjectId, list: FeatureId, way: Way) -> Cured {
    let meta = &*state.book.meta;
    let mut keys: Vec<FeatureId> =
        meta.keys(list).into_iter().filter(|&key| !meta[key].is_reference() && meta[key].is_open()).collect();
    keys.sort_by_key(|&key| (state.model.stated(member, key).is_some(), meta.data_type(key).syntax != Syntax::Text));
    match way {
        Way::Correct => {
            let mut obstacle = Obstacle::NoRule;
            let step = keys.into_iter().find_map(|key| {
                let allowed = if state.model.stated(member, key).is_some() {
                    can_change_values(&state.book.meta, key)
                } else {
                    Ok(())
                };
                allowed.and_then(|()| overwrite(state, member, key)).map_err(|reason| obstacle = reason).ok()
            });
            step.map(Some).ok_or(obstacle)
        }
        Way::Remove if !meta[list].containment && !meta[list].container => {
            Ok(Some(Step::of(Op::Unlink { object: owner, feature: list, target: member })))
        }
        Way::Delete if state.model[member].parent == owner => {
            can_delete(state, member).map(|()| Some(Step::of(Op::Delete { object: member })))
        }
        _ => Ok(None),
    }
}

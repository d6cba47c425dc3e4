//! What no step may do, wherever it comes from.

use super::cost::Level;
use super::obstacle::Obstacle;
use super::state::State;
use crate::consistency::repeats_key;
use crate::ecore::{ClassId, FeatureId, Metamodel, Syntax, nearest};
use crate::model::{Access, Form, Kind, Model, ObjectId, Op};

/// Whether a new link would be legal, room aside.
pub fn may_link(model: &Model, source: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
    let feature = &model.meta[reference];
    let ends = || [feature].into_iter().chain(feature.opposite.map(|opposite| &model.meta[opposite]));
    let crosses = model[source].resource != model[target].resource;
    let reachable = || {
        ends().all(|end| end.resolve_proxies)
            && !feature.container
            && (feature.opposite.is_none() || model.resource_of(target).access != Access::Read)
    };
    if (crosses && !reachable()) || (feature.container && model.is_within(target, source)) {
        return false;
    }
    !model.has_link(source, reference, target)
        && !repeats_key(model, source, reference, target)
        && feature.opposite.is_none_or(|opposite| !repeats_key(model, target, opposite, source))
}

pub const MAY_HOLD_IT: &str = "an object whose unknown content may hold the missing value";

/// Whether an object has an unknown name that is close to that of a feature.
pub fn has_misspelt(state: &State<'_>, object: ObjectId, feature: FeatureId) -> bool {
    let names = [state.book.meta[feature].name.as_str(), state.book.meta.xml_name(feature).local];
    let mut unknown = state.model.unknown_names.get(&object).into_iter().flatten();
    !state.settings.drop_unknown && unknown.any(|name| names.contains(&&**name) || nearest(name, names).is_some())
}

/// Refuses to invent a value that unknown content may hold already: under another name, or at the opposite end.
pub fn can_invent(state: &State<'_>, object: ObjectId, feature: FeatureId) -> Result<(), Obstacle> {
    let model = &*state.model;
    let is_mentioned = || model.incoming(object).iter().any(|origin| origin.1 == FeatureId::MENTION);
    let may_be_held = model.unknown_names.contains_key(&object)
        || (model.meta[feature].opposite.is_some() && !model.unknown_names.is_empty() && is_mentioned());
    if may_be_held && !state.settings.drop_unknown { Err(Obstacle::NotUnderstood(MAY_HOLD_IT)) } else { Ok(()) }
}

/// EMF loads a loop twice where a list is its own opposite.
pub fn doubles_loops(meta: &Metamodel, reference: FeatureId) -> bool {
    meta[reference].opposite == Some(reference) && meta[reference].is_many()
}

/// Values of a custom type are kept, since only generated code knows what they mean.
pub fn can_change_values(meta: &Metamodel, attribute: FeatureId) -> Result<(), Obstacle> {
    let custom = !attribute.is_stand_in() && meta.data_type(attribute).custom;
    if custom { Err(Obstacle::NotUnderstood("values of a custom data type")) } else { Ok(()) }
}

/// Whether an object may leave its place, which shifts its later siblings.
pub fn can_leave(state: &State<'_>, object: ObjectId) -> Result<(), Obstacle> {
    let model = &*state.model;
    if model.resource_of(object).frozen && !model.is_new(object) {
        Err(Obstacle::NotUnderstood("positions that paths depend on which cannot be followed or rewritten"))
    } else if !model.is_known(object) && !state.settings.drop_unknown {
        Err(Obstacle::NotUnderstood("unknown content"))
    } else {
        Ok(())
    }
}

pub fn can_delete(state: &State<'_>, top: ObjectId) -> Result<(), Obstacle> {
    can_leave(state, top)?;
    let (model, keeps_unknown) = (&*state.model, !state.settings.drop_unknown);
    for object in model.subtree(top) {
        let values = || model.slots(object).flatten();
        let holds_fragment = values().any(|value| {
            model.meta[value.feature].containment
                && !value.feature.is_stand_in()
                && matches!(value.kind, Kind::Link | Kind::Unreachable)
        });
        let is_mention = |(source, feature)| feature == FeatureId::MENTION && !model.is_within(source, top);
        let is_unknown = !model.is_known(object)
            || model.meta[model[object].class].is_abstract
            || values().any(|value| value.is_obscure() && value.form != Form::Content);
        if holds_fragment || model.adopted.contains_key(&object) {
            return Err(Obstacle::NotUnderstood("a child that is stored elsewhere"));
        } else if keeps_unknown && is_unknown {
            return Err(Obstacle::NotUnderstood("unknown content or unreachable links"));
        } else if keeps_unknown && model.incoming(object).into_iter().any(is_mention) {
            return Err(Obstacle::NotUnderstood("an object that unknown content links to"));
        }
    }
    Ok(())
}

/// Whether an edit would make an invariant true by doing away with its subject: it deletes the invariant's object,
/// or takes the last member from a list. The only link of a list may go, as when a cycle is cut.
pub fn is_drastic(model: &Model, context: ObjectId, op: &Op) -> bool {
    let is_last = |object: ObjectId, list: FeatureId, least: usize| {
        model.meta[list].is_many() && model.count(object, list) == 1 && model.written(object, list).len() >= least
    };
    match *op {
        Op::Delete { object } => {
            model.is_within(context, object) || is_last(model[object].parent, model[object].feature, 1)
        }
        Op::Unlink { object, feature, .. } => is_last(object, feature, 2),
        Op::Drop { object, value } => is_last(object, value.feature, 2),
        _ => false,
    }
}

pub fn is_address(text: &str) -> bool {
    text.split_once('@').is_some_and(|(_, domain)| domain.contains('.'))
}

/// Whether a class requires a value of a custom type, whose default EMF cannot read without generated code.
pub fn has_unreadable_default(meta: &Metamodel, class: ClassId) -> bool {
    meta[class].features.iter().any(|&feature| {
        let declared = &meta[feature];
        declared.lower > 0
            && declared.default.is_some()
            && declared.data_type().is_some_and(|_| meta.data_type(feature).syntax == Syntax::Opaque)
    })
}

/// Whether an edit is one that no author of an invariant means: it links an object to itself, numbers an e-mail
/// address or puts something else in its place, or creates an object that EMF may find incomplete.
pub fn is_senseless(model: &Model, op: &Op) -> bool {
    match op {
        Op::Link { object, target, .. } => object == target,
        Op::Create { class, .. } => has_unreadable_default(&model.meta, *class),
        Op::Set { object, value, text } => {
            let old = model.text(*object, value);
            is_address(old) && (text.starts_with(old) || !is_address(text))
        }
        _ => false,
    }
}

/// A user's constraint is repaired only in the files that were named. New objects count as theirs.
pub fn stays_in_named_files(model: &Model, op: &Op) -> Result<(), Obstacle> {
    let is_named = |object: ObjectId| object >= model.next_id() || model.resource_of(object).access == Access::Repair;
    let is_own = match *op {
        Op::Link { object, feature, target } | Op::Unlink { object, feature, target } => {
            is_named(object) || (model.meta[feature].opposite.is_some() && is_named(target))
        }
        _ => is_named(op.object()),
    };
    if is_own { Ok(()) } else { Err(Obstacle::OtherFile) }
}

/// The level that an edit for a user's constraint needs, if it may be made at all.
pub fn permit(state: &State<'_>, op: &Op) -> Result<Level, Obstacle> {
    let (model, meta) = (&*state.model, &*state.book.meta);
    let require = |allowed: bool| if allowed { Ok(()) } else { Err(Obstacle::NoRule) };
    let open = |feature: FeatureId| {
        let mut ends = [feature].into_iter().chain(meta[feature].opposite);
        ends.find(|&end| meta[end].locked.is_some()).map_or(Ok(()), |end| Err(Obstacle::Locked(end)))
    };
    let nests = |object: ObjectId, feature: FeatureId, class: ClassId| {
        open(feature).and(require(model.is_a(object, meta.source_class(feature)) && meta.can_nest(feature, class)))
    };
    stays_in_named_files(model, op)?;
    match *op {
        Op::Link { object, feature, target } => {
            open(feature)?;
            require(meta.can_link(model[object].class, feature, model[target].class))?;
            require(may_link(model, object, feature, target) && !(object == target && doubles_loops(meta, feature)))?;
        }
        Op::Unlink { feature, .. } => open(feature)?,
        Op::Create { object, feature, class } => {
            nests(object, feature, class).and(require(state.book.classes.is_creatable(class)))?;
        }
        Op::Move { object, feature, child } => {
            can_leave(state, child).and(nests(object, feature, model[child].class))?;
            require(!model.adopted.contains_key(&child) && !model.is_within(object, child))?;
            require(!repeats_key(model, object, feature, child))?;
        }
        Op::Delete { object } => {
            require(model.is_alive(object) && model[object].feature != FeatureId::ROOTS)?;
            can_delete(state, object)?;
        }
        Op::Add { object, feature, ref text } => {
            open(feature).and(require(meta.data_type(feature).accepts(text)))?;
            // A file leaves out a value that equals the default, so stating another overwrites it.
            if !model.is_new(object) && !meta[feature].is_many() && model.get(object, feature).is_some() {
                return Ok(Level::All);
            }
        }
        Op::Set { object, value, .. } | Op::Drop { object, value } => {
            let data_type = meta.data_type(value.feature);
            open(value.feature).and(can_change_values(meta, value.feature))?;
            if value.is_obscure() || (value.kind == Kind::Text && !data_type.accepts(model.text(object, &value))) {
                return Err(Obstacle::NotUnderstood("a value that it cannot read"));
            }
            require(!matches!(op, Op::Set { text, .. } if !data_type.accepts(text)))?;
        }
        _ => {}
    }
    Ok(Level::of(op))
}

/// The same for an OCL invariant. It may also overwrite a value of a data type that the metamodel declares as a Java
/// string, number or truth value: the invariant itself says what such a value means.
pub fn permit_for_invariant(state: &State<'_>, op: &Op) -> Result<Level, Obstacle> {
    let Op::Set { object, value, ref text } = *op else { return permit(state, op) };
    let data_type = state.book.meta.data_type(value.feature);
    let is_plain = data_type.syntax.is_number() || matches!(data_type.syntax, Syntax::Text | Syntax::Boolean);
    match data_type.custom && is_plain && value.kind == Kind::Text {
        true => permit(state, &Op::Add { object, feature: value.feature, text: text.clone() }).map(|_| Level::All),
        false => permit(state, op),
    }
}

/// Refuses a value, just written, that another object has as its id or key.
pub fn keeps_keys(state: &State<'_>, op: &Op) -> Result<(), Obstacle> {
    let model = &*state.model;
    let (object, feature, text) = match op {
        Op::Add { object, feature, text } => (*object, *feature, text),
        Op::Set { object, value, text } => (*object, value.feature, text),
        _ => return Ok(()),
    };
    let is_holder = |other: ObjectId| other != object && model.stated(other, feature) == Some(text);
    let is_taken = model.meta[feature].is_id && model.holders(feature, Some(text)).0.any(is_holder);
    let lists = || model.incoming(object).into_iter().chain([(model[object].parent, model[object].feature)]);
    let repeats = model.meta[feature].is_key && lists().any(|(owner, list)| repeats_key(model, owner, list, object));
    if is_taken || repeats { Err(Obstacle::NoValue(feature)) } else { Ok(()) }
}

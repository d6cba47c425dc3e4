//! Cures that lead a link to the object that it means, or write its missing end.

use rustc_hash::FxHashMap;

use crate::ecore::FeatureId;
use crate::model::{Form, Kind, LONG_ID, Model, ObjectId, Op, Value};
use crate::repair::cost::Level;
use crate::repair::evidence::Misspelling;
use crate::repair::permissions::may_link;
use crate::repair::state::State;
use crate::repair::step::Step;
use crate::slips::{Doubt, Doubts};

#[derive(Default)]
pub struct Links {
    /// The holders of the ids that links look for in the wrong file.
    strays: Option<FxHashMap<String, Vec<ObjectId>>>,
    doubts: Option<Doubts>,
}

fn is_implied(model: &Model, object: ObjectId, feature: FeatureId, target: ObjectId) -> bool {
    model.position(object, &Value::link(feature, target, Form::Implied)).is_some()
}

fn has_room(model: &Model, object: ObjectId, feature: FeatureId, target: ObjectId) -> bool {
    model.meta[feature].opposite.is_none_or(|opposite| model.has_room(target, opposite))
        && (model.meta[feature].container || may_link(model, object, feature, target))
}

impl Links {
    fn doubts(&mut self, model: &Model) -> &Doubts {
        self.doubts.get_or_insert_with(|| Doubts::new(model))
    }

    /// Writes the end of a link that only the other end states.
    pub fn write_end(&mut self, model: &Model, object: ObjectId, end: Value) -> Option<Step<'static>> {
        let (feature, target) = (end.feature, end.target()?);
        let step = Step::of(Op::WriteEnd { object, feature, target });
        Some(match self.doubts(model).of_witness(model, (object, feature), target, None) {
            None => step.sure(),
            Some(Doubt::Contradicted) => step,
            Some(Doubt::Displaced) => step.at(Level::All),
        })
    }

    pub fn correct(&mut self, state: &mut State<'_>, object: ObjectId, link: Value) -> Option<Step<'static>> {
        let feature = &state.book.meta[link.feature];
        // The text of such a link leads to its target's successor, and says nothing of what was meant.
        if state.model.orphaned.contains(&(object, link.span)) {
            return None;
        } else if let Some(step) = self.correct_file(state, object, link) {
            return Some(step);
        } else if link.kind == Kind::Unreachable || feature.containment || feature.container {
            return None;
        }
        match (correct_spelling(state, object, link), self.follow_witness(state, object, link)) {
            (_, Some(witnessed)) if witnessed.is_sure => Some(witnessed),
            (spelled, witnessed) => spelled.or(witnessed),
        }
    }

    /// Leads a link to the one file that has an object with its id.
    fn correct_file(&mut self, state: &mut State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
        let model = &*state.model;
        let id = model.stray_id(object, &value)?;
        let holders = self.holders_of_stray(model, id).iter().copied();
        let mut holders = holders.filter(|&holder| !state.evidence.copies.is_in_copy(model, object, holder));
        let target = holders.next().filter(|_| holders.next().is_none())?;
        let feature = &model.meta[value.feature];
        let is_own_file = model[target].resource == model[object].resource;
        let is_stated = is_implied(model, object, value.feature, target);
        let nests = !feature.containment
            || (model[target].feature == FeatureId::ROOTS && !is_own_file && !model.adopted.contains_key(&target));
        // An object that moved took its own end of the link along. One without that end only has the same id.
        let lacks_end = |end: FeatureId| {
            let is_unsound = |link: &Value| link.is_broken() || link.is_obscure();
            model.meta[end].is_saved() && !model.values(target, end).iter().any(is_unsound)
        };
        let is_stranger = !is_own_file && feature.opposite.is_some_and(lacks_end);
        let fits = is_stated || (nests && !is_stranger && has_room(model, object, value.feature, target));
        // A short id may well be used again for something else.
        let is_plausible = !is_own_file || (id.len() >= LONG_ID && !feature.container);
        let named_file = model.text(object, &value).split('#').next().and_then(|uri| uri.rsplit(['/', '\\']).next());
        let has_moved = model.resource_of(target).path.file_name().is_some_and(|name| name.to_str() == named_file);
        (model.is_alive(target)
            && model.meta.can_link(model[object].class, value.feature, model[target].class)
            && fits
            && is_plausible)
            .then(|| Step::of(Op::Aim { object, value, target }).sure_if(is_stated || has_moved || id.len() >= LONG_ID))
    }

    /// The objects, in any file, with an id that some link looks for in vain.
    fn holders_of_stray(&mut self, model: &Model, id: &str) -> &[ObjectId] {
        let strays = self.strays.get_or_insert_with(|| {
            let mut strays: FxHashMap<String, Vec<ObjectId>> =
                model.stray_ids().map(|id| (id.to_owned(), Vec::new())).collect();
            for object in model.objects() {
                for (id, _) in model.ids_of(object) {
                    strays.get_mut(&*id).into_iter().for_each(|holders| holders.push(object));
                }
            }
            strays.values_mut().for_each(Vec::dedup);
            strays
        });
        strays.get(id).map_or(&[], Vec::as_slice)
    }

    /// The one link that only the opposite end states, and the one token that is broken, are the same.
    fn follow_witness(&mut self, state: &State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
        let model = &*state.model;
        let values = model.values(object, value.feature);
        let unwritten = values.iter().rev().take_while(|other| !other.is_written());
        let mut implied = unwritten.filter(|other| other.form == Form::Implied).filter_map(Value::target);
        let target = implied
            .next()
            .filter(|_| implied.next().is_none() && values.iter().filter(|other| other.is_broken()).nth(1).is_none())?;
        let token = model.text(object, &value).trim_start_matches('#');
        let holder = state.book.meta[model[target].class]
            .id_attribute
            .filter(|_| model.stated(object, FeatureId::XMI_ID).is_none())
            .unwrap_or(FeatureId::XMI_ID);
        let has_lost_id = model.id(target).is_none()
            && !token.is_empty()
            && !token.contains(['/', '#'])
            && model.id(object).is_some();
        let is_unclaimed = model.values(target, holder).is_empty()
            && model.meta.data_type(holder).accepts(token)
            && !state.inventor.has_claimed(token);
        let id = (has_lost_id && is_unclaimed && model[target].resource == model[object].resource).then(|| Op::Add {
            object: target,
            feature: holder,
            text: token.to_owned(),
        });
        let loses_token = id.is_none() && model.id(target).is_none_or(|id| id != token);
        let doubt = self.doubts(model).of_witness(model, (object, value.feature), target, Some(value.span));
        // The id may stand under a mistyped name.
        let is_sure = doubt.is_none()
            && !self.doubts(model).may_hide_shift(model, object, &value)
            && (id.is_none() || !model.unknown_names.contains_key(&target));
        let step = Step::new(id.into_iter().chain([Op::Aim { object, value, target }]).collect());
        Some(step.at(if loses_token { Level::All } else { Level::Safe }).sure_if(is_sure))
    }
}

fn correct_spelling(state: &mut State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
    let model = &*state.model;
    let Misspelling { target, is_sure } = state.evidence.speller.misspelt(model, object, &value)?;
    (is_implied(model, object, value.feature, target) || has_room(model, object, value.feature, target))
        .then(|| Step::of(Op::Aim { object, value, target }).at(Level::All).sure_if(is_sure && target != object))
}

//! What an earlier version of a model says about today's: which object is which, where links were
//! meant to lead, and what was lost by accident.

mod accidents;
mod fingerprint;
mod matching;
mod shifts;
mod successors;

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::consistency::{ConstraintSet, Detail, Fault, Finding};
use crate::ecore::FeatureId;
use crate::model::{Form, Kind, Model, ObjectId, Op, Value};
pub use accidents::{Accident, accidents};
use matching::Matching;
use shifts::{List, Tally};
pub use shifts::{reread_classes, reread_links};

/// An earlier version of the files of a model, in the same order, matched with today's.
pub struct History {
    pub base: Arc<Model>,
    /// For each file, whether that version may have lacked it. The base then has today's text in its place.
    new_files: Vec<bool>,
    matching: Matching,
    /// For a version that was found rather than named: its lists that have to do with a problem.
    troubled: Option<Arc<FxHashSet<List>>>,
    /// What the paths into each list showed before any repair.
    first_tallies: Arc<OnceLock<FxHashMap<List, Tally>>>,
}

fn is_faulty(model: &Model, object: ObjectId, value: &Value) -> bool {
    value.is_broken()
        || (value.kind == Kind::Text && !model.meta.data_type(value.feature).accepts(model.text(object, value)))
}

impl History {
    pub fn new(base: Arc<Model>, new_files: Vec<bool>, model: &Model) -> Self {
        Self { matching: Matching::new(&base, model), base, new_files, troubled: None, first_tallies: Arc::default() }
    }

    /// The same version, matched with another model.
    pub fn beside(&self, model: &Model) -> Self {
        Self {
            troubled: self.troubled.clone(),
            first_tallies: Arc::clone(&self.first_tallies),
            ..Self::new(Arc::clone(&self.base), self.new_files.clone(), model)
        }
    }

    /// Has it speak of shifted paths only near these findings.
    pub fn confine_to(&mut self, model: &Model, constraints: &ConstraintSet, findings: &[Finding]) {
        let mut lists = FxHashSet::default();
        for finding in findings {
            let aim = match finding {
                Finding::Fault(Fault { detail: Detail::Value(link), .. }) => link.aim(),
                _ => None,
            };
            let members = [finding.object()].into_iter().chain(aim).flat_map(|end| model.ancestry(end));
            let around = members.map(|member| (model[member].parent, model[member].feature));
            let own = finding.feature(constraints).map(|feature| (finding.object(), feature));
            lists.extend(around.chain(own).filter_map(|(owner, feature)| Some((self.earlier(owner)?, feature))));
        }
        self.troubled = Some(Arc::new(lists));
    }

    /// What an object of today was then.
    pub fn earlier(&self, object: ObjectId) -> Option<ObjectId> {
        *self.matching.backward.get(object.index())?
    }

    /// What an earlier object is today.
    pub fn today(&self, earlier: ObjectId) -> Option<ObjectId> {
        self.matching.forward[earlier.index()]
    }

    /// Whether more than its place says that an object is the earlier one, rather than a newcomer in its stead.
    pub fn is_sure_of(&self, model: &Model, object: ObjectId) -> bool {
        let Some(earlier) = self.earlier(object) else { return false };
        if self.matching.certain.contains(earlier.index()) {
            return true;
        } else if self.matching.rewritten.contains(earlier.index()) {
            return false;
        }
        let (then, now) = (fingerprint::traits(&self.base, earlier), fingerprint::traits(model, object));
        // One of its traits may be the very fault.
        let new = now.difference(&then).count();
        new == 0
            || 2 * new <= now.len()
            || (new == 1
                && then.len() == now.len()
                && model.all_written(object).iter().any(|value| is_faulty(model, object, value)))
    }

    /// Whether an object is surely the earlier one, and so may get back what that had. Under another name it may be
    /// a newcomer that resembles it.
    pub fn is_heir(&self, model: &Model, object: ObjectId) -> bool {
        let is_renamed = |earlier: ObjectId| {
            !self.matching.certain.contains(earlier.index())
                && self.base.name(earlier).zip(model.name(object)).is_some_and(|(then, now)| then != now)
        };
        self.is_sure_of(model, object) && !self.earlier(object).is_some_and(is_renamed)
    }

    /// Whether any object is gone, or has another place in the order of the files.
    pub fn has_shifts(&self, model: &Model) -> bool {
        let moved = |(index, today): (usize, &Option<ObjectId>)| {
            today.is_none_or(|today| today.index() != index || self.base.id(ObjectId::new(index)) != model.id(today))
        };
        self.matching.forward.iter().enumerate().any(moved)
    }

    fn values_then(&self, object: ObjectId, feature: FeatureId) -> (ObjectId, &[Value]) {
        self.earlier(object).map_or((object, &[]), |earlier| (earlier, self.base.values(earlier, feature)))
    }

    /// The legal values that an attribute had.
    pub fn texts(&self, object: ObjectId, attribute: FeatureId) -> Vec<&str> {
        let (earlier, values) = self.values_then(object, attribute);
        let texts = values.iter().filter(|value| value.kind == Kind::Text).map(|value| self.base.text(earlier, value));
        texts.filter(|text| self.base.meta.data_type(attribute).accepts(text)).collect()
    }

    /// The targets that a reference had, as far as they are still there.
    pub fn targets(&self, object: ObjectId, reference: FeatureId) -> impl Iterator<Item = ObjectId> + '_ {
        self.values_then(object, reference).1.iter().filter_map(|value| self.today(value.target()?))
    }

    /// Whether there was such a link, if both objects were there.
    pub fn had_link(&self, source: ObjectId, reference: FeatureId, target: ObjectId) -> Option<bool> {
        Some(self.base.has_link(self.earlier(source)?, reference, self.earlier(target)?))
    }

    /// Whether a value was there then.
    pub fn had(&self, model: &Model, object: ObjectId, value: &Value) -> bool {
        match value.target() {
            Some(target) => self.had_link(object, value.feature, target) == Some(true),
            None => self.texts(object, value.feature).contains(&model.text(object, value)),
        }
    }

    /// Moves the values that edits appended to a list back to where the list had them.
    pub fn restore_order(&self, model: &mut Model, object: ObjectId, feature: FeatureId) {
        let (earlier, then) = self.values_then(object, feature);
        let key = |model: &Model, owner: ObjectId, value: &Value, target: Option<ObjectId>| {
            (target, model.text(owner, value).to_owned())
        };
        let places: FxHashMap<_, usize> = then
            .iter()
            .enumerate()
            .map(|(index, value)| (key(&self.base, earlier, value, value.target().and_then(|t| self.today(t))), index))
            .collect();
        let place = |value: &Value| places.get(&key(model, object, value, value.target())).copied();
        let is_back = |value: &Value| value.form == Form::New && value.kind != Kind::Child && place(value).is_some();
        let (mut back, stay): (Vec<Value>, Vec<Value>) =
            model.values(object, feature).iter().partition(|value| is_back(value));
        back.sort_by_key(|value| std::cmp::Reverse(place(value)));
        let mut order = Vec::new();
        for value in stay {
            while let Some(earlier) = back.pop_if(|next| place(next) < place(&value)) {
                order.push(earlier);
            }
            order.push(value);
        }
        order.extend(back.into_iter().rev());
        // An attribute's tokens come before any elements, so a mixed list keeps its order.
        let has = |form: Form| order.iter().any(|value| value.form == form);
        if order != model.values(object, feature) && !(has(Form::Attribute) && has(Form::Element)) {
            model.apply(&Op::Arrange { object, order });
        }
    }
}

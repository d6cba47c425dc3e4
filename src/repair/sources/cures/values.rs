//! Cures for a text that is no value of its type.

use rustc_hash::FxHashMap;

use crate::ecore::ValueHabits;
use crate::model::{Form, Kind, Model, ObjectId, Op, ResourceId, Value};
use crate::repair::cost::Level;
use crate::repair::state::State;
use crate::repair::step::Step;

#[derive(Default)]
pub struct Values(FxHashMap<ResourceId, ValueHabits>);

impl Values {
    /// Writes the value that an illegal text means.
    pub fn correct(&mut self, state: &State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
        let model = &*state.model;
        let (data_type, text) = (model.meta.data_type(value.feature), model.text(object, &value));
        let set = |text: String| Step::of(Op::Set { object, value, text });
        let renamed = state.settings.renames.get(&format!("{}.{text}", data_type.name));
        if let Some(new) = renamed.and_then(|new| data_type.mend(new)) {
            return Some(set(new).at(Level::Safe).sure());
        } else if let Some(new) = data_type.mend(text) {
            return Some(set(new).sure());
        } else if data_type.loads(text) || data_type.custom {
            return None;
        }
        let habits = self.0.entry(model[object].resource).or_insert_with(|| habits(model, model[object].resource));
        // A guess only takes the place of a removal, and the text of an element is never removed.
        let is_removable = value.form != Form::Content && !model.meta[value.feature].xml.is_global;
        data_type
            .convert(text, habits)
            .filter(|conversion| conversion.is_sure || is_removable)
            .map(|conversion| set(conversion.text).sure_if(conversion.is_sure))
    }
}

fn habits(model: &Model, resource: ResourceId) -> ValueHabits {
    let mut habits = ValueHabits::default();
    for object in model.loaded(resource) {
        for value in
            model.all_written(object).iter().filter(|value| value.kind == Kind::Text && !value.feature.is_stand_in())
        {
            habits.learn(model.meta.data_type(value.feature), model.text(object, value));
        }
    }
    habits
}

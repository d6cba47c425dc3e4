//! The changes that are tried in one slot: its earlier content, other values, and other links.

use super::choices::{Choice, Chooser, Slot, Trial};
use super::links;
use super::values::{self, Clues};
use crate::model::{ObjectId, Op};
use crate::ocl::{Failure, Role};
use crate::repair::limits::WIDTHS;
use crate::repair::permissions::can_invent;
use crate::repair::step::Step;

impl<'a> Chooser<'_, 'a> {
    pub(super) fn try_slot(
        &mut self,
        trial: &Trial<'_, 'a>,
        slot @ (object, feature): Slot,
        all: &mut Vec<Choice<'a>>,
    ) {
        self.try_earlier(trial, slot, all);
        if !self.state.book.meta[feature].is_reference() {
            return self.try_values(trial, slot, all);
        }
        let model = &*self.state.model;
        // An object whose values are at fault is mended, and not taken out.
        let has_read =
            |target: ObjectId| trial.trace.slots.iter().any(|own| own.0 == target && !model.meta[own.1].is_reference());
        let is_many = model.meta[feature].is_many();
        let would_empty = is_many && trial.failure.role != Role::Only && model.count(object, feature) < 2;
        let may_go = !model.meta[feature].container && !would_empty;
        let mut members: Vec<ObjectId> =
            model.targets(object, feature).filter(|&target| may_go && !has_read(target)).collect();
        let named = |target: &ObjectId| {
            trial.failure.objects_to() == Some(*target)
                || trial.trace.compared.contains(&crate::ocl::Value::Object(*target))
        };
        members.sort_by_key(named);
        let removals: Vec<Vec<Op>> = members
            .iter()
            .rev()
            .take(WIDTHS.surplus)
            .map(|&target| vec![links::removal(model, slot, target)])
            .collect();
        let is_recorded = model.mark() == self.start;
        self.keep_best(trial, slot, removals, all);
        if let Err(obstacle) = can_invent(self.state, object, feature) {
            return self.obstacle = self.obstacle.or(obstacle);
        }
        let additions = links::additions(self.state, slot, &trial.trace.compared, is_recorded);
        self.keep_best(trial, slot, additions, all);
        self.keep_best(trial, slot, links::creations(self.state, &self.writes(), slot), all);
    }

    fn try_values(&mut self, trial: &Trial<'_, 'a>, slot @ (object, feature): Slot, all: &mut Vec<Choice<'a>>) {
        let (model, meta) = (&*self.state.model, &*self.state.book.meta);
        let stated =
            model.values(object, feature).iter().rev().take(if meta[feature].is_many() { WIDTHS.surplus } else { 1 });
        let mut places: Vec<Option<_>> = stated.copied().map(Some).collect();
        // Where a value must be absent or else be right, a wrong one is not thrown away.
        let may_be_absent = trial.failure.tests_for_absence() && !trial.read_elsewhere.contains(&slot);
        let may_drop = may_be_absent || (meta[feature].is_many() && trial.failure.counts());
        let drops: Vec<Vec<Op>> =
            places.iter().flatten().filter(|_| may_drop).map(|&value| vec![Op::Drop { object, value }]).collect();
        if (places.is_empty() || meta[feature].is_many())
            && self.state.book.constraints.has_room(model, object, feature)
        {
            match can_invent(self.state, object, feature) {
                Ok(()) => places.push(None),
                Err(obstacle) => self.obstacle = self.obstacle.or(obstacle),
            }
        }
        self.keep_best(trial, slot, drops, all);
        let all_constraints = &self.state.book.constraints;
        let others = all_constraints
            .nested()
            .iter()
            .filter(|&&id| id != self.id)
            .filter_map(|&id| all_constraints[id].invariant());
        let readers = [self.invariant].into_iter().chain(others).filter(|own| own.reads.features.contains(&feature));
        let constants: Vec<_> = readers.flat_map(|own| &own.reads.constants).cloned().collect();
        for place in places {
            let edit = |text: String| match place {
                Some(value) => Op::Set { object, value, text },
                None => Op::Add { object, feature, text },
            };
            let model = &*self.state.model;
            let old =
                place.map(|value| model.text(object, &value)).or(meta[feature].default.as_deref()).map(str::to_owned);
            let root = self.root(trial.failure, old.as_deref(), &edit);
            let (model, inventor) = (&*self.state.model, &self.state.inventor);
            let number = if meta[feature].is_many() { model.count(object, feature) } else { 0 };
            let clues = Clues {
                compared: &trial.trace.compared,
                constants: &constants,
                root,
                wants_another: trial.failure.wants_another(),
                tests_an_end: trial.failure.tests_an_end(),
                searches_text: trial.failure.searches_text(),
                is_equation: trial.failure.is_equation(),
                placeholder: inventor
                    .placeholder(meta, model[object].class, feature, number)
                    .filter(|text| !inventor.would_stand_out(model, feature, text)),
            };
            let mut texts = values::candidates(model, feature, old.as_deref(), &clues, &mut self.cursors);
            let is_repeat =
                |text: &String| model.values(object, feature).iter().any(|value| model.text(object, value) == text);
            texts.retain(|text| !meta[feature].unique || !is_repeat(text));
            self.keep_best(trial, slot, texts.into_iter().map(|text| vec![edit(text)]), all);
        }
    }

    /// The number at which the two sides of a comparison meet, if they depend on it linearly.
    fn root(&mut self, failure: &Failure<'_>, old: Option<&str>, edit: &dyn Fn(String) -> Op) -> Option<f64> {
        let old = old?.parse::<f64>().ok()?.floor();
        let [low, high] = [old, old + 1.0].map(|number| {
            let mark = self.state.model.mark();
            self.state.model.apply(&edit(number.to_string()));
            let difference = self.measure(|model, memory| failure.difference(model, memory));
            self.state.model.roll_back(mark);
            difference
        });
        let root = old - low? / (high? - low?);
        format!("{root:.11e}").parse().ok().filter(|root: &f64| root.is_finite())
    }

    /// Tries what each earlier version had in a slot.
    fn try_earlier(&mut self, trial: &Trial<'_, 'a>, slot @ (object, feature): Slot, all: &mut Vec<Choice<'a>>) {
        for (version, history) in self.state.settings.histories.iter().enumerate() {
            let (model, declared) = (&*self.state.model, &self.state.book.meta[feature]);
            if history.earlier(object).is_none() || declared.containment || declared.container {
                continue;
            }
            let ways: Vec<Vec<Op>> = if declared.is_reference() {
                let lost = history
                    .targets(object, feature)
                    .filter(|&old| model.is_alive(old) && !model.has_link(object, feature, old));
                let new = model
                    .targets(object, feature)
                    .filter(|&target| history.had_link(object, feature, target) == Some(false));
                let links = lost.take(WIDTHS.surplus).map(|target| Op::Link { object, feature, target });
                let unlinks = new.take(WIDTHS.surplus).map(|target| Op::Unlink { object, feature, target });
                if declared.is_many() {
                    unlinks.chain(links).map(|op| vec![op]).collect()
                } else {
                    vec![unlinks.chain(links).collect()]
                }
            } else {
                let old = history
                    .texts(object, feature)
                    .pop()
                    .or(declared.default.as_deref())
                    .filter(|_| !declared.is_many());
                let changed = old.filter(|&old| model.get(object, feature) != Some(old));
                Vec::from_iter(changed.map(|old| vec![model.overwrite(object, feature, old.to_owned())]))
            };
            for mut choice in ways
                .into_iter()
                .filter(|ops| !ops.is_empty())
                .filter_map(|ops| self.attempt(trial, slot, ops))
                .collect::<Vec<_>>()
            {
                let only_adds = choice.step.ops.iter().all(|op| matches!(op, Op::Add { .. } | Op::Link { .. }));
                let cost = self.state.settings.costs.correct.into();
                choice.score = choice.score - choice.step.weight() + cost;
                choice.step = Step { cost, harm: 0, ..choice.step.recalled(version) }
                    .sure_if(only_adds && history.is_heir(self.state.model, object));
                all.push(choice);
            }
        }
    }
}

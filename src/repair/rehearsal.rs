//! Turns a match of an action into edits, by applying its rules one by one and taking them back.
//!
//! A user's rule can ask for anything, so each edit passes the guards that the derived rules obey.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::search::Search;
use super::step::Step;
use super::{Level, Obstacle};
use crate::conflict::Action;
use crate::consistency::repeats_key;
use crate::derive::values;
use crate::ecore::{ClassId, FeatureId};
use crate::graph::{Argument, Comparison, Operand, Rule, Test, Update};
use crate::model::{Access, Kind, Model, ObjectId, Op};

/// How many values of an attribute's series are tried beyond those in use.
const SPARE_VALUES: usize = 16;

/// How often each value of an attribute is stated or has been, for those that must differ from all others.
#[derive(Default)]
pub(super) struct Usage(FxHashMap<FeatureId, FxHashMap<String, usize>>);

impl Usage {
    fn of(&mut self, model: &Model, attribute: FeatureId) -> &FxHashMap<String, usize> {
        self.0.entry(attribute).or_insert_with(|| {
            let mut counts = FxHashMap::default();
            for text in model.instances(model.meta[attribute].owner).filter_map(|object| model.get(object, attribute)) {
                *counts.entry(text.to_owned()).or_default() += 1;
            }
            counts
        })
    }

    /// Counts an edit that is made, with 1, or taken back, with -1.
    pub fn notice(&mut self, op: &Op, change: isize) {
        if let Op::Add { feature, text, .. } | Op::Set { value: crate::model::Value { feature, .. }, text, .. } = op
            && let Some(counts) = self.0.get_mut(feature)
        {
            let count = counts.entry(text.clone()).or_default();
            *count = count.saturating_add_signed(change);
        }
    }
}

/// A container and what to create in it, for a node of an action.
type Places = FxHashMap<usize, (ObjectId, Vec<(FeatureId, ClassId)>)>;

impl Search<'_> {
    /// The step that applies an action, if all its edits are allowed and the result passes `helps`.
    pub(super) fn rehearse(
        &mut self,
        action: &Action,
        matched: &[ObjectId],
        near: ObjectId,
        helps: &dyn Fn(&Model) -> bool,
    ) -> Result<Step, Obstacle> {
        let (book, meta) = (self.book, &*self.book.meta);
        let whole: Vec<usize> = (0..action.rule.nodes().count()).collect();
        let rules: Vec<(&Rule, &[usize])> = match action.sequence.is_empty() {
            true => vec![(&action.rule, &whole)],
            false => action.sequence.iter().map(|(rule, image)| (&book.rules[*rule], &image[..])).collect(),
        };
        // Pools and counts must not see a state that is never recorded, so they are asked first.
        let mut places = Places::default();
        for (rule, image) in &rules {
            for node in rule.homeless(meta) {
                let class = rule.created_nodes[node - rule.lhs.nodes.len()].class;
                let place = self.places(class, near, None).into_iter().next().ok_or(Obstacle::Homeless(class))?;
                places.insert(image[node], (place.host, place.chain));
            }
            for set in &rule.assignments {
                if set.update == Update::Add || meta[set.attribute].is_id {
                    self.usage.of(self.model, set.attribute);
                }
            }
        }
        let mut objects = matched.to_vec();
        objects.resize(whole.len(), near);
        let (mark, mut step) = (self.model.mark(), Step::new(Vec::new()));
        let played = rules.iter().try_for_each(|(rule, image)| {
            let own: Vec<ObjectId> = image[..rule.lhs.nodes.len()].iter().map(|&node| objects[node]).collect();
            let (rule, argument) = self.with_values(rule, image, &own, action, matched)?;
            let homes: Vec<_> = rule
                .homeless(meta)
                .filter_map(|node| places.get(&image[node]))
                .map(|place| (place.0, &place.1[..]))
                .collect();
            let (ops, all) = rule.ops_in(self.model, &own, &argument, &homes).ok_or(Obstacle::NoRule)?;
            image.iter().zip(all).for_each(|(&node, object)| objects[node] = object);
            ops.into_iter().try_for_each(|op| {
                step.level = step.level.max(self.permit(&op)?);
                self.model.apply(&op);
                step.ops.push(op);
                self.keeps_keys(step.ops.last())
            })
        });
        let result = played.and_then(|()| if helps(self.model) { Ok(step) } else { Err(Obstacle::NoRule) });
        self.model.roll_back(mark);
        result
    }

    /// A rule with the values that it leaves open filled in.
    fn with_values<'r>(
        &mut self,
        rule: &'r Rule,
        image: &[usize],
        own: &[ObjectId],
        action: &Action,
        matched: &[ObjectId],
    ) -> Result<(Cow<'r, Rule>, Argument), Obstacle> {
        let (mut filled, mut argument) = (Cow::Borrowed(rule), Argument::None);
        for (index, set) in rule.assignments.iter().enumerate() {
            let (object, attribute) = (own.get(set.node).copied(), set.attribute);
            match (&set.update, object) {
                (Update::Remove, Some(object)) => {
                    argument = Argument::Value(*self.model.values(object, attribute).last().ok_or(Obstacle::NoRule)?);
                }
                (Update::Add, Some(object)) if self.book.meta[attribute].is_many() => {
                    let held = self.model.values(object, attribute);
                    let mut series =
                        (0..=held.len()).map_while(|n| self.placeholder(self.model[object].class, attribute, n));
                    let is_new = |text: &String| {
                        !self.book.meta[attribute].unique
                            || held.iter().all(|value| self.model.text(object, value) != text)
                    };
                    argument = Argument::Text(series.find(is_new).ok_or(Obstacle::NoValue(attribute))?);
                }
                (Update::Add, _) => {
                    let class = object
                        .map(|object| self.model[object].class)
                        .or_else(|| Some(rule.nodes().nth(set.node)?.class));
                    let chosen = |node: usize, read: FeatureId| {
                        filled
                            .assignments
                            .iter()
                            .find(|set| (image[set.node], set.attribute) == (node, read))
                            .map(|set| &set.update)
                    };
                    let sides = action.wanted.iter().flat_map(|test| [Some(test.clone()), test.mirrored()]).flatten();
                    let tests = sides.filter(|test| (test.node, test.attribute) == (image[set.node], attribute));
                    let limit = |Test { comparison, operand, .. }| match operand {
                        Operand::Literal(text) => Some((comparison, text, false)),
                        Operand::Attribute { node, attribute } => match chosen(node, attribute) {
                            Some(Update::Set(Operand::Literal(text))) => Some((comparison, text.clone(), true)),
                            Some(_) => None,
                            None => {
                                let default = self.book.meta[attribute].default.as_deref();
                                let value =
                                    matched.get(node).map_or(default, |&other| self.model.get(other, attribute));
                                Some((comparison, value.map(str::to_owned), true))
                            }
                        },
                    };
                    let limits: Vec<_> = tests.filter_map(limit).collect();
                    let value = self.choose_value(class.unwrap_or(ClassId::UNKNOWN), attribute, &limits)?;
                    filled.to_mut().assignments[index].update = Update::Set(Operand::Literal(value));
                }
                _ => {}
            }
        }
        Ok((filled, argument))
    }

    /// A value that passes some comparisons, each marked if it is with another attribute.
    fn choose_value(
        &self,
        class: ClassId,
        attribute: FeatureId,
        limits: &[(Comparison, Option<String>, bool)],
    ) -> Result<Option<String>, Obstacle> {
        let meta = &*self.book.meta;
        let plain: Vec<values::Limit<'_>> = limits.iter().map(|limit| (limit.0, limit.1.as_deref())).collect();
        // A value that must differ from one object's is likely to have to differ from all.
        let unique = meta[attribute].is_id
            || meta[attribute].is_key
            || limits.iter().any(|limit| limit.0 == Comparison::NotEqual && limit.2);
        let used = self.usage.0.get(&attribute).filter(|_| unique);
        let series =
            (0..used.map_or(0, FxHashMap::len) + SPARE_VALUES).map_while(|n| self.placeholder(class, attribute, n));
        let invented = series.map(Some).filter(|value| values::passes(meta, attribute, value.as_deref(), &plain));
        let mut all = values::suggested(meta, attribute, &plain).into_iter().chain(invented).peekable();
        let first = all.peek().cloned();
        let is_free = |value: &Option<String>| {
            value.as_ref().zip(used).is_none_or(|(text, used)| used.get(text).is_none_or(|&count| count == 0))
        };
        all.find(is_free).or(first).ok_or(Obstacle::NoValue(attribute))
    }

    /// The level that an edit needs, if it may be made at all.
    fn permit(&self, op: &Op) -> Result<Level, Obstacle> {
        let (model, meta) = (&*self.model, &*self.book.meta);
        let require = |allowed: bool| if allowed { Ok(()) } else { Err(Obstacle::NoRule) };
        let is_named = |object: ObjectId| model.resource_of(object).access == Access::Repair;
        let open = |feature: FeatureId| {
            let mut ends = [feature].into_iter().chain(meta[feature].opposite);
            ends.find(|&end| meta[end].locked.is_some()).map_or(Ok(()), |end| Err(Obstacle::Locked(end)))
        };
        let nests = |object: ObjectId, feature: FeatureId, class: ClassId| {
            open(feature).and(require(model.is_a(object, meta.source_class(feature)) && meta.can_nest(feature, class)))
        };
        let is_own = match *op {
            Op::Link { object, feature, target } | Op::Unlink { object, feature, target } => {
                is_named(object) || (meta[feature].opposite.is_some() && is_named(target))
            }
            _ => is_named(op.object()),
        };
        if !is_own {
            return Err(Obstacle::OtherFile);
        }
        match *op {
            Op::Link { object, feature, target } => {
                // EMF loads a loop twice where a list is its own opposite.
                let doubles = object == target && meta[feature].opposite == Some(feature) && meta[feature].is_many();
                let fits = meta.can_link(model[object].class, feature, model[target].class);
                open(feature).and(require(fits && !doubles && Self::may_link(model, object, feature, target)))?;
            }
            Op::Unlink { feature, .. } => open(feature)?,
            Op::Create { object, feature, class } => {
                nests(object, feature, class).and(require(self.book.is_creatable(class)))?
            }
            Op::Move { object, feature, child } => {
                self.can_leave(child).and(nests(object, feature, model[child].class))?;
                require(
                    !model.adopted.contains_key(&child)
                        && !model.is_within(object, child)
                        && !repeats_key(model, object, feature, child),
                )?;
            }
            Op::Delete { object } => {
                require(model.is_alive(object) && model[object].feature != FeatureId::ROOTS)?;
                self.can_delete(object)
                    .and(require(model.subtree(object).into_iter().all(|gone| !model.is_new(gone))))?;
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
                open(value.feature).and(self.can_change_values(value.feature))?;
                if value.is_obscure() || (value.kind == Kind::Text && !data_type.accepts(model.text(object, &value))) {
                    return Err(Obstacle::NotUnderstood("a value that it cannot read"));
                }
                require(!matches!(op, Op::Set { text, .. } if !data_type.accepts(text)))?;
            }
            _ => {}
        }
        Ok(Level::of(op))
    }

    /// Refuses a value, just written, that another object has as its id or key.
    fn keeps_keys(&self, op: Option<&Op>) -> Result<(), Obstacle> {
        let model = &*self.model;
        let Some(
            &(Op::Add { object, feature, ref text }
            | Op::Set { object, value: crate::model::Value { feature, .. }, ref text }),
        ) = op
        else {
            return Ok(());
        };
        let declared = &model.meta[feature];
        let is_taken = declared.is_id
            && self.usage.0.get(&feature).and_then(|used| used.get(text)).is_some_and(|&count| count > 0);
        let lists = || model.incoming(object).into_iter().chain([(model[object].parent, model[object].feature)]);
        let repeats = declared.is_key && lists().any(|(owner, list)| repeats_key(model, owner, list, object));
        if is_taken || repeats { Err(Obstacle::NoValue(feature)) } else { Ok(()) }
    }
}

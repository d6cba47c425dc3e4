//! Turns a match of an action into a step, by applying its rules one by one and taking them back.
//!
//! A user's rule can ask for anything, so each edit needs a permission.

use std::borrow::Cow;

use super::containers::{create_containers, placed};
use crate::conflict::{Action, Demand, Goal, Kind, Site};
use crate::consistency::Bound;
use crate::derive::{homeless_classes, values};
use crate::ecore::{ClassId, FeatureId, Syntax};
use crate::graph::{Argument, Comparison, Operand, Rule, Test, Update, count_work};
use crate::model::{Model, ObjectId};
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{keeps_keys, permit, stays_in_named_files};
use crate::repair::places::{Place, Vicinity};
use crate::repair::state::State;
use crate::repair::step::Step;

/// Applying an action takes about as long as trying so many objects for a node.
const WORK: usize = 100;

/// Tells of a later state of the model whether a goal's violation is gone or, for a count, smaller.
pub fn progress<'s>(model: &Model, site: &'s Site, goal: &'s Goal) -> impl Fn(&Model) -> bool + use<'s> {
    let count = move |model: &Model| match site.demand {
        Demand::Count(node, bound) => model.count(goal.objects[node], bound.feature()),
        _ => 0,
    };
    let before = count(model);
    move |model| {
        let is_alive = goal.objects.iter().all(|&object| model.is_alive(object));
        match site.demand {
            Demand::Destroy => !(is_alive && site.graph.occurs_at(model, &goal.objects)),
            Demand::Insert => is_alive && site.met.holds(model, &goal.objects),
            Demand::Count(_, Bound::Lower(..)) => is_alive && count(model) > before,
            Demand::Count(_, Bound::Upper(..)) => is_alive && count(model) < before,
        }
    }
}

/// The step that applies an action, if all its edits are allowed and the result passes `helps`.
pub fn apply<'a>(
    state: &mut State<'a>,
    action: &'a Action,
    matched: &[ObjectId],
    near: ObjectId,
    helps: &dyn Fn(&Model) -> bool,
) -> Result<Step<'a>, Obstacle> {
    count_work(WORK);
    let (book, meta) = (state.book, &*state.book.meta);
    let whole: Vec<usize> = (0..action.rule.nodes().count()).collect();
    let rules: Vec<(&'a Rule, &[usize])> = match action.kind {
        Kind::Given => action.sequence.iter().map(|(rule, image)| (&book.rules[*rule], &image[..])).collect(),
        _ => vec![(&action.rule, &whole)],
    };
    // Pools and counts must not see a state that is never recorded, so they are asked first.
    let mut places = Vec::new();
    for (rule, _) in &rules {
        let place =
            |class| Vicinity { near, outside: None }.places(state, class, 1).pop().ok_or(Obstacle::Homeless(class));
        places.push(homeless_classes(meta, rule).into_iter().map(place).collect::<Result<Vec<_>, _>>()?);
        for set in rule.assignments.iter().filter(|set| set.update == Update::Add && !meta[set.attribute].is_many()) {
            state.used_values.watch(state.model, set.attribute);
        }
    }
    let mut objects = matched.to_vec();
    objects.resize(whole.len(), near);
    let step = Step { is_shortcut: action.is_shortcut, ..Step::new(Vec::new()) };
    let (mark, mut sequence) = (state.model.mark(), Sequence { action, objects, step });
    let applied =
        rules.iter().zip(&places).try_for_each(|(&(rule, image), places)| sequence.apply(state, rule, image, places));
    let result = applied.and_then(|()| if helps(state.model) { Ok(sequence.step) } else { Err(Obstacle::NoRule) });
    state.model.roll_back(mark);
    result
}

/// An unused text that is the old one with a number, if it need only differ from others.
fn numbered(model: &Model, attribute: FeatureId, old: &str, limits: &[values::Limit<'_>]) -> Option<String> {
    let must_differ = limits.iter().all(|limit| limit.0 == Comparison::NotEqual);
    let is_text = model.meta.data_type(attribute).syntax == Syntax::Text && !old.trim().is_empty();
    // The holders grow fewer with each that is renamed, so many namesakes find a free number at once.
    let first = if is_text && must_differ { model.holders(attribute, Some(old)).1.max(2) } else { return None };
    let mut texts = (first..).map(|number| format!("{old}_{number}"));
    let text = texts.find(|text| model.holders(attribute, Some(text)).0.next().is_none())?;
    values::passes(&model.meta, attribute, Some(&text), limits).then_some(text)
}

/// An action that is being applied.
struct Sequence<'a> {
    action: &'a Action,
    /// The object of each of its nodes, as far as they are known.
    objects: Vec<ObjectId>,
    step: Step<'a>,
}

impl<'a> Sequence<'a> {
    /// Applies one rule to the action's nodes at `image`. `places` has one for each class that it puts nowhere.
    fn apply(
        &mut self,
        state: &mut State<'a>,
        rule: &'a Rule,
        image: &[usize],
        places: &[Place],
    ) -> Result<(), Obstacle> {
        let (book, meta) = (state.book, &*state.book.meta);
        let own: Vec<ObjectId> = image[..rule.lhs.nodes.len()].iter().map(|&node| self.objects[node]).collect();
        let (chosen, argument) = self.open_values(state, rule, image, &own)?;
        let mut hosts = Vec::new();
        for place in places {
            // Whether a new container breaks its own constraint is not analysed.
            self.step.is_shortcut |= place.chain.len() > 1;
            hosts.push(create_containers(state.model, book, place, &mut self.step).ok_or(Obstacle::NoRule)?);
        }
        self.step.ops.iter().try_for_each(|op| stays_in_named_files(state.model, op))?;

        let (printed, own, homes) = match self.action.kind {
            Kind::Given => {
                let classes = homeless_classes(meta, rule);
                let class_of = |node: usize| rule.created_nodes[node - rule.lhs.nodes.len()].class;
                let host_of = |node| Some(hosts[classes.iter().position(|&class| class == class_of(node))?]);
                (rule, own.into(), rule.homeless(meta).filter_map(host_of).collect())
            }
            _ => {
                let (rule, objects) = placed(book, self.action, &own, &hosts).ok_or(Obstacle::NoRule)?;
                (rule, objects, Vec::new())
            }
        };
        let mut filled = Cow::Borrowed(printed);
        for (index, value) in chosen {
            filled.to_mut().assignments[index].update = Update::Set(Operand::Literal(value));
        }
        let (ops, all) = filled.ops_in(state.model, &own, &argument, &homes).ok_or(Obstacle::NoRule)?;
        for (&node, &created) in image[rule.lhs.nodes.len()..].iter().zip(&all[own.len()..]) {
            self.objects[node] = created;
        }
        for op in &ops {
            self.step.level = self.step.level.max(permit(state, op)?);
            state.model.apply(op);
            keeps_keys(state, op)?;
        }
        self.step.extend(ops, Some(printed));
        Ok(())
    }

    /// The values that a rule leaves open: by the index of their assignment, or as its argument for a list.
    #[expect(clippy::type_complexity)]
    fn open_values(
        &self,
        state: &mut State<'_>,
        rule: &Rule,
        image: &[usize],
        own: &[ObjectId],
    ) -> Result<(Vec<(usize, Option<String>)>, Argument), Obstacle> {
        let (mut chosen, mut argument) = (Vec::new(), Argument::None);
        for (index, set) in rule.assignments.iter().enumerate() {
            let (object, attribute, model) = (own.get(set.node).copied(), set.attribute, &*state.model);
            match (&set.update, object) {
                (Update::Remove, Some(object)) => {
                    argument = Argument::Value(*model.values(object, attribute).last().ok_or(Obstacle::NoRule)?);
                }
                (Update::Add, Some(object)) if model.meta[attribute].is_many() => {
                    argument = Argument::Text(state.inventor.invent(model, object, attribute)?);
                }
                (Update::Add, _) => {
                    let declared = rule.nodes().nth(set.node).map_or(ClassId::UNKNOWN, |node| node.class);
                    let class = object.map_or(declared, |object| model[object].class);
                    let (limits, must_differ) = self.limits(model, rule, image, &chosen, (image[set.node], attribute));
                    let limits: Vec<values::Limit<'_>> =
                        limits.iter().map(|limit| (limit.0, limit.1.as_deref())).collect();
                    let (slot, old) = ((class, attribute), object.and_then(|object| model.stated(object, attribute)));
                    let numbered =
                        old.filter(|_| self.action.keeps_text).and_then(|old| numbered(model, attribute, old, &limits));
                    let value = match numbered {
                        Some(text) => Some(text),
                        None => state.used_values.choose(model, &state.inventor, slot, old, &limits, must_differ)?,
                    };
                    chosen.push((index, value));
                }
                _ => {}
            }
        }
        Ok((chosen, argument))
    }

    /// The comparisons that the action wants an attribute of one of its nodes to pass, and whether its value is
    /// likely to have to differ from all others.
    fn limits(
        &self,
        model: &Model,
        rule: &Rule,
        image: &[usize],
        chosen: &[(usize, Option<String>)],
        slot: (usize, FeatureId),
    ) -> (Vec<(Comparison, Option<String>)>, bool) {
        let (mut limits, mut must_differ) = (Vec::new(), model.meta[slot.1].is_id || model.meta[slot.1].is_key);
        let sides = self.action.wanted.iter().flat_map(|test| [Some(test.clone()), test.mirrored()]).flatten();
        for Test { comparison, operand, .. } in sides.filter(|test| (test.node, test.attribute) == slot) {
            let (node, attribute) = match operand {
                Operand::Attribute { node, attribute } => (node, attribute),
                Operand::Literal(text) => {
                    limits.push((comparison, text));
                    continue;
                }
            };
            let set = rule.assignments.iter().position(|set| (image[set.node], set.attribute) == (node, attribute));
            let value = match set.map(|index| (index, &rule.assignments[index].update)) {
                Some((_, Update::Set(Operand::Literal(text)))) => Some(text.clone()),
                Some((index, _)) => chosen.iter().find(|pair| pair.0 == index).map(|pair| pair.1.clone()),
                None if self.action.rule.creates(node) => Some(model.meta[attribute].default.clone()),
                None => Some(model.get(self.objects[node], attribute).map(str::to_owned)),
            };
            must_differ |= comparison == Comparison::NotEqual && value.is_some();
            limits.extend(value.map(|value| (comparison, value)));
        }
        (limits, must_differ)
    }
}

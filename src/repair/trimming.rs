//! Matches for the trimming rules, and the guards on moving and deleting.

use super::Obstacle;
use super::pools::{Query, Want};
use super::search::{Search, Tactic};
use super::step::Step;
use crate::consistency::{emf_drops, repeats_key};
use crate::derive::rules;
use crate::ecore::{FeatureId, XmlKind};
use crate::graph::Argument;
use crate::model::{Form, Kind, ObjectId, Op, Value};

/// How many values of a long list, counted from its end, are candidates for removal.
const WINDOW: usize = 16;

impl Search<'_> {
    pub(super) fn trimmings(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        tactic: Tactic,
    ) -> Result<Vec<Step>, Obstacle> {
        let meta = &*self.book.meta;
        if !meta[feature].is_reference() {
            self.can_change_values(feature)?;
        }
        let surplus = self.surplus(object, feature);
        if surplus.is_empty() {
            return Err(Obstacle::NotUnderstood("links that cannot be followed"));
        }
        let guess = surplus.len() > 1;
        let (mut steps, mut obstacle) = (Vec::new(), Obstacle::NoRule);
        for value in surplus {
            match self.trim(object, value, tactic) {
                Ok(found) => steps.extend(found.into_iter().map(|step| step.guessed(guess))),
                Err(reason) => obstacle = obstacle.or(reason),
            }
        }
        if steps.is_empty() { Err(obstacle) } else { Ok(steps) }
    }

    fn trim(&mut self, object: ObjectId, value: Value, tactic: Tactic) -> Result<Vec<Step>, Obstacle> {
        let (meta, feature) = (&*self.book.meta, value.feature);
        let step = match (value.target(), tactic) {
            (Some(target), Tactic::Relink) => return Ok(self.hand_over(object, feature, target)),
            (None, Tactic::Relink) => None,
            (None, Tactic::Remove) if !meta[feature].is_reference() => {
                rules::discard(meta, feature).ops(self.model, &[object], &Argument::Value(value)).map(Step::new)
            }
            (None, _) => Some(Step::of(Op::Drop { object, value })),
            (Some(target), Tactic::Remove) => {
                let rule = rules::unlink(meta, feature, target == object);
                self.step(&rule, &[object, target][..rule.lhs.nodes.len()])
            }
            (Some(_), _) if value.kind != Kind::Child => {
                return Err(Obstacle::NotUnderstood("a child that is stored elsewhere"));
            }
            (Some(child), Tactic::Move) => {
                let moves = self.rehouse(child)?.into_iter().filter_map(|(host, home)| {
                    let rule = rules::move_child(meta, feature, home, host == object);
                    self.step(&rule, &[object, child, host][..rule.lhs.nodes.len()])
                });
                return Ok(moves.collect());
            }
            (Some(child), _) => {
                self.can_delete(child).map(|()| self.step(&rules::delete_child(meta, feature), &[object, child]))?
            }
        };
        Ok(Vec::from_iter(step))
    }

    /// Gives a surplus link to an object that lacks one.
    fn hand_over(&mut self, object: ObjectId, reference: FeatureId, target: ObjectId) -> Vec<Step> {
        let (model, meta) = (&*self.model, &*self.book.meta);
        let opposite = meta[reference].opposite.filter(|_| model.is_known(target));
        // Where the ends disagree, one of them is simply wrong.
        let is_half = |at, end, other| model.position(at, &Value::link(end, other, Form::Implied)).is_some();
        if opposite.is_some_and(|end| {
            meta[reference].is_saved()
                && meta[end].is_saved()
                && (is_half(object, reference, target) || is_half(target, end, object))
        }) {
            return Vec::new();
        }
        let query = Query {
            class: meta.source_class(reference),
            want: Want::Need(reference),
            resource: Some(model[object].resource),
        };
        let accept = |other| other != target && Self::may_link(model, other, reference, target);
        let others = self.pools.sample(model, query, object, if self.offering { 8 } else { 2 }, accept);
        let rule = rules::hand_over(meta, reference);
        others.into_iter().filter_map(|other| self.step(&rule, &[object, target, other])).collect()
    }

    /// The values that could go, those that EMF would lose by itself first.
    fn surplus(&self, object: ObjectId, feature: FeatureId) -> Vec<Value> {
        let model = &*self.model;
        let declared = &model.meta[feature];
        let removable = |value: &&Value| !value.is_broken() && !value.is_obscure();
        let mut values: Vec<Value> =
            model.values(object, feature).iter().rev().filter(removable).take(WINDOW).copied().collect();
        if !declared.is_many() {
            // EMF keeps the value that it assigns last, and assigns forward links after the others.
            values.reverse();
            values.sort_by_key(|value| value.kind == Kind::Link && value.target() > Some(object));
        }
        if model.resource_of(object).habits.xml_names && declared.xml.kind != XmlKind::Unspecified {
            // EMF refuses an element where an attribute belongs, and the reverse.
            values.sort_by_key(|value| (value.form == Form::Attribute) == (declared.xml.kind == XmlKind::Attribute));
        }
        if let Some(opposite) = declared.opposite.filter(|_| !declared.containment) {
            let is_lost = |value: &Value, other: ObjectId| match value.form {
                Form::Implied => declared.is_saved() && emf_drops(model, other, opposite, object),
                _ => {
                    model.position(other, &Value::link(opposite, object, Form::Implied)).is_some()
                        && emf_drops(model, object, feature, other)
                }
            };
            values.sort_by_key(|value| {
                value.target().map(|other| (!is_lost(value, other), !model.overflows(other, opposite)))
            });
        }
        if declared.containment && values.len() > 1 {
            values.sort_by_cached_key(|value| {
                value.target().map(|child| self.settings.costs.of(model, &[Op::Delete { object: child }]))
            });
        }
        values
    }

    /// Other containers with room for a child: one that lacks a child first, then one of the same feature.
    pub(super) fn rehouse(&mut self, child: ObjectId) -> Result<Vec<(ObjectId, FeatureId)>, Obstacle> {
        self.can_leave(child)?;
        let (class, from, parent) = (self.model[child].class, self.model[child].feature, self.model[child].parent);
        let mut places: Vec<(ObjectId, FeatureId)> = Vec::new();
        for home in self.usual_homes(class) {
            places.extend(self.hosts(home, parent, Some(child)).into_iter().map(|host| (host, home)));
        }
        let model = &*self.model;
        places.retain(|&(host, home)| !repeats_key(model, host, home, child));
        places.sort_by_key(|&(host, home)| (model.count(host, home) >= model.meta[home].lower as usize, home != from));
        places.truncate(if self.offering { 8 } else { 2 });
        Ok(places)
    }

    /// Values of a custom type are kept, since only generated code knows what they mean.
    pub(super) fn can_change_values(&self, attribute: FeatureId) -> Result<(), Obstacle> {
        let custom = !attribute.is_stand_in() && self.model.meta.data_type(attribute).custom;
        if custom { Err(Obstacle::NotUnderstood("values of a custom data type")) } else { Ok(()) }
    }

    /// Whether an object may leave its place, which shifts its later siblings.
    pub(super) fn can_leave(&self, object: ObjectId) -> Result<(), Obstacle> {
        let model = &*self.model;
        if model.resource_of(object).frozen && !model.is_new(object) {
            Err(Obstacle::NotUnderstood("positions that paths depend on which cannot be followed or rewritten"))
        } else if !model.is_known(object) && !self.settings.drop_unknown {
            Err(Obstacle::NotUnderstood("unknown content"))
        } else {
            Ok(())
        }
    }

    pub(super) fn can_delete(&self, top: ObjectId) -> Result<(), Obstacle> {
        self.can_leave(top)?;
        let model = &*self.model;
        for object in model.subtree(top) {
            let values = || model.slots(object).flatten();
            let holds_fragment = values().any(|value| {
                model.meta[value.feature].containment
                    && !value.feature.is_stand_in()
                    && matches!(value.kind, Kind::Link | Kind::Unreachable)
            });
            let mentioned = model
                .incoming(object)
                .into_iter()
                .any(|(source, feature)| feature == FeatureId::MENTION && !model.is_within(source, top));
            let unknown = !model.is_known(object)
                || model.meta[model[object].class].is_abstract
                || values().any(|value| value.is_obscure() && value.form != Form::Content);
            if holds_fragment || model.adopted.contains_key(&object) {
                return Err(Obstacle::NotUnderstood("a child that is stored elsewhere"));
            } else if (mentioned || unknown) && !self.settings.drop_unknown {
                return Err(Obstacle::NotUnderstood(if unknown {
                    "unknown content or unreachable links"
                } else {
                    "an object that unknown content links to"
                }));
            }
        }
        Ok(())
    }
}

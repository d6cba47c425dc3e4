//! Matches for the completion rules.

use std::cmp::Reverse;

use super::Obstacle;
use super::cost::Cost;
use super::pools::{Query, Want};
use super::search::{Search, Tactic};
use super::step::Step;
use crate::consistency::repeats_key;
use crate::derive::rules;
use crate::ecore::{ClassId, FeatureId, nearest};
use crate::graph::{Argument, Rule};
use crate::model::{Access, Kind, ObjectId, Op};

/// How many targets, donors or classes are tried for one step.
const CANDIDATES: usize = 8;

impl Search<'_> {
    pub(super) fn completions(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        tactic: Tactic,
    ) -> Result<Vec<Step>, Obstacle> {
        let meta = &*self.book.meta;
        let names = [meta[feature].name.as_str(), meta.xml_name(feature).local];
        let is_misspelt = |name: &str| names.contains(&name) || nearest(name, names).is_some();
        let mut unknown = self.model.unknown_names.get(&object).into_iter().flatten();
        if !self.settings.drop_unknown && unknown.any(|name| is_misspelt(name)) {
            return Err(Obstacle::NotUnderstood("an object whose unknown content may hold the missing value"));
        } else if meta[feature].container {
            self.can_leave(object).and(if self.model.adopted.contains_key(&object) {
                Err(Obstacle::NoRule)
            } else {
                Ok(())
            })?;
        }
        let steps = match tactic {
            Tactic::Supply => {
                let text = self.invent(object, feature)?;
                Vec::from_iter(
                    rules::supply(meta, feature).ops(self.model, &[object], &Argument::Text(text)).map(Step::new),
                )
            }
            Tactic::Link => return Ok(self.links(object, feature)),
            Tactic::Delete => Vec::from_iter(self.give_up(object, feature)),
            Tactic::Relink => self.relinks(object, feature),
            _ => self.creations(object, feature)?,
        };
        let made = |step: &Step| {
            step.ops.iter().rev().find_map(|op| if let Op::Create { class, .. } = op { Some(*class) } else { None })
        };
        let guess =
            steps.len() > 1 && (tactic != Tactic::Create || steps.iter().any(|step| made(step) != made(&steps[0])));
        Ok(steps.into_iter().map(|step| step.guessed(guess)).collect())
    }

    /// The step that applies a rule, if these objects are a match.
    pub(super) fn step(&self, rule: &Rule, objects: &[ObjectId]) -> Option<Step> {
        rule.ops(self.model, objects, &Argument::None).map(Step::new)
    }

    /// Whether a new link would be legal, room aside.
    pub(super) fn may_link(
        model: &crate::model::Model,
        source: ObjectId,
        reference: FeatureId,
        target: ObjectId,
    ) -> bool {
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

    /// Objects that `source` could link to: those of its own file, or else those of others.
    fn targets(&mut self, source: ObjectId, reference: FeatureId, want: Want) -> Vec<ObjectId> {
        let model = &*self.model;
        let class = model.meta[reference].target().unwrap_or(ClassId::UNKNOWN);
        let accept = |target: ObjectId| target != source && Self::may_link(model, source, reference, target);
        let mut sample =
            |resource| self.pools.sample(model, Query { class, want, resource }, source, CANDIDATES, accept);
        let own = sample(Some(model[source].resource));
        if own.is_empty() && model.resources.len() > 1 { sample(None) } else { own }
    }

    fn links(&mut self, source: ObjectId, reference: FeatureId) -> Vec<Step> {
        let meta = &*self.book.meta;
        let opposite = meta[reference].opposite;
        // A link to an object that lacks the opposite end mends two violations.
        let mut targets =
            opposite.map_or_else(Vec::new, |opposite| self.targets(source, reference, Want::Need(opposite)));
        let needs_itself = opposite.is_some_and(|opposite| {
            self.model.is_a(source, meta[opposite].owner)
                && self.model.count(source, opposite) < meta[opposite].lower as usize
        });
        let needy = opposite.filter(|_| !targets.is_empty() && !self.offering);
        if needy.is_none() {
            targets = self.targets(
                source,
                reference,
                opposite.filter(|&opposite| meta[opposite].upper.is_some()).map_or(Want::Any, Want::Room),
            );
        }
        let model = &*self.model;
        let is_local = targets.first().is_some_and(|&target| model[target].resource == model[source].resource);
        let accept = |target: ObjectId| {
            needy.is_none_or(|opposite| model.count(target, opposite) < meta[opposite].lower as usize)
                && opposite.is_none_or(|opposite| model.has_room(target, opposite))
                && (!is_local || model[target].resource == model[source].resource)
                && Self::may_link(model, source, reference, target)
        };
        let guess = self.evidence.rank(model, (source, reference), &mut targets, &accept);
        // All links cost the same, so the others matter only if the best have consequences.
        let shown = if self.offering || self.settings.seed.is_some() || !self.book.constraints.nested().is_empty() {
            CANDIDATES
        } else {
            2
        };
        let rule = rules::link(meta, reference);
        let steps = targets.into_iter().filter_map(|target| self.step(&rule, &[source, target])).take(shown);
        let mut steps: Vec<Step> = steps.enumerate().map(|(index, step)| step.guessed(guess || index > 0)).collect();
        let class = self.model[source].class;
        // EMF loads a loop twice where a list is its own opposite.
        let doubles = opposite == Some(reference) && meta[reference].upper.is_some_and(|upper| upper > 1);
        if (steps.is_empty() || needs_itself || self.offering)
            && !doubles
            && meta.can_link(class, reference, class)
            && Self::may_link(self.model, source, reference, source)
        {
            steps.extend(self.step(&rules::link_self(meta, reference), &[source]));
        }
        steps
    }

    /// Deletes a relationship that has lost an end: an object that is little more than its links.
    fn give_up(&mut self, object: ObjectId, lost: FeatureId) -> Option<Step> {
        let viable = self.viable(self.model[object].resource);
        let (model, meta) = (&*self.model, &*self.book.meta);
        let is_end = |feature: FeatureId| {
            meta[feature].is_reference()
                && !meta[feature].is_many()
                && !meta[feature].containment
                && !meta[feature].container
        };
        let mut other_ends =
            self.book.required(model[object].class).filter(|&feature| feature != lost && is_end(feature));
        let has_other_end = other_ends.any(|end| model.written(object, end).iter().any(|link| link.target().is_some()));
        let is_bare = !model.is_new(object)
            && model[object].feature != FeatureId::ROOTS
            && model.children(object).next().is_none();
        let values = model.slots(object).flatten().filter(|value| {
            value.kind == Kind::Text && value.feature != FeatureId::XMI_ID && !meta[value.feature].is_id
        });
        let surcharge = values.count() as Cost * Cost::from(self.settings.costs.remove);
        // Where no target could be made either, there is nothing to weigh it against.
        let is_weighable = self.book.creatable(lost).any(|class| viable.cost(class).is_some());
        (is_end(lost) && has_other_end && is_bare && (is_weighable || self.offering) && self.can_delete(object).is_ok())
            .then(|| Step { surcharge, ..Step::of(Op::Delete { object }) })
    }

    fn relinks(&mut self, source: ObjectId, reference: FeatureId) -> Vec<Step> {
        let meta = &*self.book.meta;
        let Some(opposite) =
            meta[reference].opposite.filter(|&opposite| meta[opposite].upper.is_some() && !meta[opposite].containment)
        else {
            return Vec::new();
        };
        let model = &*self.model;
        let resource = Some(model[source].resource);
        let takeable = |target: ObjectId| Self::may_link(model, source, reference, target);
        let query = Query { class: meta.source_class(reference), want: Want::Spare(reference), resource };
        let donors = self.pools.sample(model, query, source, CANDIDATES, |donor| donor != source);
        // A donor gives up the last link of its list that it can.
        let gift = |donor: ObjectId| {
            model
                .values(donor, reference)
                .iter()
                .rev()
                .filter_map(|value| value.target())
                .find(|&t| t != source && t != donor && takeable(t))
        };
        let rule = rules::relink(meta, reference, false);
        let mut steps: Vec<Step> =
            donors.into_iter().filter_map(|donor| self.step(&rule, &[source, gift(donor)?, donor])).collect();
        // With no donor, a target that has room but is `source`'s already can pay another owner.
        let rule = rules::relink(meta, reference, true);
        for free in model
            .targets(source, reference)
            .filter(|&target| model.is_known(target) && model.has_room(target, opposite))
            .take(CANDIDATES)
        {
            if !steps.is_empty() {
                break;
            }
            let owner = |taken: ObjectId| {
                model
                    .targets(taken, opposite)
                    .find(|&owner| owner != free && owner != taken && Self::may_link(model, owner, reference, free))
            };
            let query = Query { class: meta.source_class(opposite), want: Want::Any, resource };
            let taken = self
                .pools
                .sample(model, query, source, 1, |taken| taken != source && takeable(taken) && owner(taken).is_some());
            steps.extend(taken.into_iter().filter_map(|taken| self.step(&rule, &[source, taken, owner(taken)?, free])));
        }
        steps
    }

    fn creations(&mut self, source: ObjectId, reference: FeatureId) -> Result<Vec<Step>, Obstacle> {
        let (book, meta) = (self.book, &*self.book.meta);
        let viable = self.viable(self.model[source].resource);
        let mut classes: Vec<ClassId> =
            book.creatable(reference).filter(|&class| viable.cost(class).is_some()).collect();
        classes.sort_by_key(|&class| (viable.cost(class), Reverse(self.model.extent(class).len())));
        let outside = meta[reference].container.then_some(source);
        let mut steps = Vec::new();
        for class in classes {
            if steps.len() >= CANDIDATES {
                break;
            } else if meta[reference].containment {
                steps.extend(self.step(&rules::create_child(meta, reference, class), &[source]));
                continue;
            }
            for place in self.places(class, source, outside) {
                let rule = rules::create_target(meta, reference, &place.chain, place.host == source);
                steps.extend(self.step(&rule, &[source, place.host][..rule.lhs.nodes.len()]));
            }
        }
        match steps.is_empty() {
            true if meta[reference].container => Err(Obstacle::NeedsContainer(reference)),
            true => Err(viable.obstacle(reference, book.creatable(reference))),
            false => Ok(steps),
        }
    }
}

//! Which classes a repair could create in one file, and roughly at what cost.
//!
//! It takes no account of full containers and lists, so it may say yes where the search then fails,
//! but never no where the search would succeed.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cost::{Cost, Costs};
use super::inventor::Inventor;
use super::obstacle::Obstacle;
use super::settings::Settings;
use crate::derive::{Classes, Rulebook};
use crate::ecore::{ClassId, ClassSet, FeatureId};
use crate::model::{Model, ObjectId, ResourceId};

#[derive(Default)]
pub struct CreatableClasses(FxHashMap<ResourceId, Rc<Estimates>>);

impl CreatableClasses {
    /// The estimates for the file of an object.
    pub fn beside(
        &mut self,
        model: &Model,
        book: &Rulebook,
        inventor: &Inventor<'_>,
        settings: &Settings<'_>,
        near: ObjectId,
    ) -> Rc<Estimates> {
        let resource = model[near].resource;
        let estimate = || Rc::new(Estimates::new(model, &book.classes, inventor, &settings.costs, resource));
        Rc::clone(self.0.entry(resource).or_insert_with(estimate))
    }

    /// Edits may have brought a container, or taken one away.
    pub fn forget(&mut self) {
        self.0.clear();
    }
}

/// For each class, what a complete object costs, or why there can be none.
/// `Err(NoRule)` means that nothing in the file can hold one.
pub struct Estimates(Vec<Result<Cost, Obstacle>>);

impl Estimates {
    pub fn cost(&self, class: ClassId) -> Option<Cost> {
        self.0[class.index()].ok()
    }

    /// Why no class can be created as the value of `reference`.
    pub fn obstacle(&self, classes: &Classes, reference: FeatureId) -> Obstacle {
        let mut reasons = classes.creatable(reference).filter_map(|class| self.0[class.index()].err());
        reasons.find(|&reason| reason != Obstacle::NoRule).unwrap_or(Obstacle::NoPlace(reference))
    }

    fn new(model: &Model, classes: &Classes, inventor: &Inventor<'_>, costs: &Costs, resource: ResourceId) -> Self {
        let meta = &*classes.meta;
        let (mut here, mut anywhere) = (meta.empty_class_set(), meta.empty_class_set());
        for class in meta.classes() {
            let living = || model.extent(class).iter().filter(|&&object| model[object].alive);
            anywhere.set(class.index(), living().next().is_some());
            here.set(class.index(), living().any(|&object| model[object].resource == resource));
        }
        let initial =
            |class| if classes.is_creatable(ClassId::new(class)) { Ok(Cost::MAX) } else { Err(Obstacle::NoRule) };
        let (mut all, order) = (Self((0..meta.class_count()).map(initial).collect()), classes.bottom_up());
        loop {
            let mut placeable = meta.empty_class_set();
            meta.containable(here.clone(), &mut |home, class| {
                let fits = all.cost(class).is_some() && meta[home].is_open() && meta.can_nest(home, class);
                placeable.extend(fits.then_some(class.index()));
                fits
            });
            let mut changed = false;
            for &class in &order {
                let Some(known) = all.cost(class) else { continue };
                let estimate = match placeable.contains(class.index()) {
                    true => all.estimate(classes, inventor, costs, class, &anywhere),
                    false => Err(Obstacle::NoRule),
                };
                changed |= !estimate.is_ok_and(|cost| cost >= known);
                all.0[class.index()] = estimate.map(|cost| cost.min(known));
            }
            if !changed {
                return all;
            }
        }
    }

    fn estimate(
        &self,
        classes: &Classes,
        inventor: &Inventor<'_>,
        costs: &Costs,
        class: ClassId,
        existing: &ClassSet,
    ) -> Result<Cost, Obstacle> {
        let (meta, mut total) = (&*classes.meta, Cost::from(costs.create));
        for id in classes.required(class) {
            let feature = &meta[id];
            let cheapest = || {
                let costs = classes.creatable(id).filter_map(|class| self.cost(class));
                costs.min().ok_or_else(|| self.obstacle(classes, id))
            };
            let each = match feature.target() {
                _ if feature.container || (feature.default.is_some() && !feature.unsettable) => 0,
                _ if feature.locked.is_some() => return Err(Obstacle::Locked(id)),
                None if inventor.placeholder(meta, class, id, 0).is_none() => return Err(Obstacle::NoValue(id)),
                None => costs.value.into(),
                Some(_) if feature.containment => cheapest()?,
                Some(target) if !meta[target].concrete.is_disjoint(existing) => costs.link.into(),
                // Links may run in circles, so what the target needs in turn is not counted.
                Some(_) => cheapest().map(|_| Cost::from(costs.link) + Cost::from(costs.create))?,
            };
            total = total.saturating_add(each.saturating_mul(feature.lower.into()));
        }
        Ok(total)
    }
}

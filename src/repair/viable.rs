//! Which classes a repair could create in one file, and roughly at what cost.
//!
//! It takes no account of full containers and lists, so it may say yes where the search then fails,
//! but never no where the search would succeed.

use std::rc::Rc;

use super::Obstacle;
use super::cost::Cost;
use super::search::Search;
use crate::ecore::{ClassId, ClassSet, FeatureId};
use crate::model::ResourceId;

pub(super) struct Viable {
    /// For each class, an estimate of what a complete object costs, or why there can be none.
    /// `Err(NoRule)` means that nothing in the file can hold one.
    verdicts: Vec<Result<Cost, Obstacle>>,
}

impl Viable {
    pub fn cost(&self, class: ClassId) -> Option<Cost> {
        self.verdicts[class.index()].ok()
    }

    /// Why none of these classes can be created as the value of `reference`.
    pub fn obstacle(&self, reference: FeatureId, classes: impl Iterator<Item = ClassId>) -> Obstacle {
        let mut reasons = classes.filter_map(|class| self.verdicts[class.index()].err());
        reasons.find(|&reason| reason != Obstacle::NoRule).unwrap_or(Obstacle::NoPlace(reference))
    }
}

impl Search<'_> {
    pub(super) fn viable(&mut self, resource: ResourceId) -> Rc<Viable> {
        if !self.viable.contains_key(&resource) {
            self.viable.insert(resource, Rc::new(self.assess(resource)));
        }
        Rc::clone(&self.viable[&resource])
    }

    fn assess(&self, resource: ResourceId) -> Viable {
        let (model, book, meta) = (&*self.model, self.book, &*self.book.meta);
        let (mut here, mut anywhere) = (meta.empty_class_set(), meta.empty_class_set());
        for class in meta.classes() {
            let living = || model.extent(class).iter().filter(|&&object| model[object].alive);
            anywhere.set(class.index(), living().next().is_some());
            here.set(class.index(), living().any(|&object| model[object].resource == resource));
        }
        let initial = (0..meta.class_count())
            .map(ClassId::new)
            .map(|class| if book.is_creatable(class) { Ok(Cost::MAX) } else { Err(Obstacle::NoRule) });
        let mut viable = Viable { verdicts: initial.collect() };
        loop {
            let mut placeable = meta.empty_class_set();
            meta.containable(here.clone(), &mut |home, class| {
                let fits = viable.cost(class).is_some() && meta[home].is_open() && meta.can_nest(home, class);
                placeable.extend(fits.then_some(class.index()));
                fits
            });
            let mut changed = false;
            for class in meta.classes() {
                if let Some(known) = viable.cost(class) {
                    let verdict = if placeable.contains(class.index()) {
                        self.estimate(class, &viable, &anywhere)
                    } else {
                        Err(Obstacle::NoRule)
                    };
                    changed |= !verdict.is_ok_and(|cost| cost >= known);
                    viable.verdicts[class.index()] = verdict.map(|cost| cost.min(known));
                }
            }
            if !changed {
                return viable;
            }
        }
    }

    fn estimate(&self, class: ClassId, viable: &Viable, existing: &ClassSet) -> Result<Cost, Obstacle> {
        let (meta, costs) = (&*self.book.meta, &self.settings.costs);
        self.book.required(class).try_fold(Cost::from(costs.create), |total, id| {
            let feature = &meta[id];
            let cheapest = || {
                self.book
                    .creatable(id)
                    .filter_map(|class| viable.cost(class))
                    .min()
                    .ok_or_else(|| viable.obstacle(id, self.book.creatable(id)))
            };
            let each = match feature.target() {
                _ if feature.container || (feature.default.is_some() && !feature.unsettable) => 0,
                _ if feature.locked.is_some() => return Err(Obstacle::Locked(id)),
                None => self.placeholder(class, id, 0).map(|_| Cost::from(costs.value)).ok_or(Obstacle::NoValue(id))?,
                Some(_) if feature.containment => cheapest()?,
                Some(target) if !meta[target].concrete.is_disjoint(existing) => costs.link.into(),
                // Links may run in circles, so what the target needs in turn is not counted.
                Some(_) => cheapest().map(|_| Cost::from(costs.link) + Cost::from(costs.create))?,
            };
            Ok(total.saturating_add(each.saturating_mul(feature.lower.into())))
        })
    }
}

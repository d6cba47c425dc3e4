//! Decides from the metamodel alone whether a lone root can be completed, where that is easy.
//!
//! One analysis ignores upper bounds, so what it rules out is surely impossible. The other uses
//! only steps that no bound can block, so what it builds is surely possible. What lies between
//! needs counting, and stays open.

use std::collections::BTreeSet;

use crate::metamodel::{ClassId, Feature, Metamodel};

type Classes = BTreeSet<ClassId>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outlook {
    Possible,
    Open,
    Impossible,
}

pub struct Feasibility<'a> {
    metamodel: &'a Metamodel,
    /// The concrete classes that conform to each class.
    kinds: Vec<Vec<ClassId>>,
}

impl<'a> Feasibility<'a> {
    pub fn new(metamodel: &'a Metamodel) -> Self {
        let mut kinds = vec![Vec::new(); metamodel.classes.len()];
        for (id, class) in metamodel.classes.iter().enumerate().filter(|(_, c)| c.concrete) {
            class.ancestors.iter().for_each(|&ancestor| kinds[ancestor].push(id));
        }
        Self { metamodel, kinds }
    }

    pub fn outlook(&self, root: ClassId) -> Outlook {
        if self.needs_container(root) || !self.survives(root) {
            Outlook::Impossible
        } else if self.builds(root, root, None, &mut Vec::new()) {
            Outlook::Possible
        } else {
            Outlook::Open
        }
    }

    pub fn needs_container(&self, class: ClassId) -> bool {
        self.required(class).any(|feature| self.is_container(feature))
    }

    fn required(&self, class: ClassId) -> impl Iterator<Item = &'a Feature> + use<'a> {
        self.metamodel.features_of(class).filter(|feature| feature.lower > 0)
    }

    fn is_container(&self, feature: &Feature) -> bool {
        self.metamodel.opposite(feature).is_some_and(|opposite| opposite.containment)
    }

    fn targets(&self, feature: &Feature) -> impl Iterator<Item = ClassId> {
        feature.target.into_iter().flat_map(|class| self.kinds[class].iter().copied())
    }

    /// An object has one container, so it fits nowhere but in the one that it requires.
    fn fits_in(&self, class: ClassId, containment: &Feature) -> bool {
        let back = self.metamodel.opposite(containment);
        let mut containers = self.required(class).filter(|feature| self.is_container(feature));
        containers.all(|container| back.is_some_and(|back| std::ptr::eq(back, container)))
    }

    /// Strikes out classes that have no place under the root, or lack something, until none does.
    fn survives(&self, root: ClassId) -> bool {
        let mut alive: Classes = (0..self.kinds.len()).collect();
        loop {
            let next = self.finite(&self.placeable(root, &alive));
            if !next.contains(&root) || next == alive {
                return next.contains(&root);
            }
            alive = next;
        }
    }

    fn placeable(&self, root: ClassId, alive: &Classes) -> Classes {
        let (mut placed, mut queue) = (Classes::from([root]), vec![root]);
        while let Some(parent) = queue.pop() {
            for feature in self.metamodel.features_of(parent).filter(|f| f.containment) {
                for child in self.targets(feature).filter(|child| alive.contains(child)) {
                    if !placed.contains(&child) && self.fits_in(child, feature) {
                        placed.insert(child);
                        queue.push(child);
                    }
                }
            }
        }
        placed
    }

    /// Links may form cycles, but required children must end, so they are admitted leaves first.
    fn finite(&self, alive: &Classes) -> Classes {
        let mut finite = Classes::new();
        loop {
            let can_fill = |feature: &Feature| match feature.target {
                None => !feature.valueless,
                Some(_) if feature.containment => {
                    self.targets(feature).any(|child| finite.contains(&child) && self.fits_in(child, feature))
                }
                Some(_) => self.targets(feature).any(|target| alive.contains(&target)),
            };
            let admitted: Vec<_> =
                alive.difference(&finite).copied().filter(|&c| self.required(c).all(can_fill)).collect();
            if admitted.is_empty() {
                return finite;
            }
            finite.extend(admitted);
        }
    }

    /// Whether fresh objects alone can complete `class`, with link targets kept in unbounded lists
    /// of the root. `given` is the end that its maker has already filled with one object.
    fn builds(&self, class: ClassId, root: ClassId, given: Option<&Feature>, path: &mut Vec<ClassId>) -> bool {
        // The depth limit keeps the search small; giving up only leaves the question open.
        if path.contains(&class) || path.len() > 4 {
            return false;
        }
        let is_shelf = |feature: &&Feature| feature.containment && feature.upper == usize::MAX;
        let has_shelf = |target: ClassId| {
            let mut shelves = self.metamodel.features_of(root).filter(is_shelf);
            !self.needs_container(target) && shelves.any(|f| self.targets(f).any(|t| t == target))
        };
        path.push(class);
        let built = self.required(class).all(|feature| {
            if given.is_some_and(|given| std::ptr::eq(given, feature)) {
                return feature.lower == 1;
            }
            if !feature.reference {
                return !feature.valueless;
            }
            let back = self.metamodel.opposite(feature);
            !self.is_container(feature)
                && self
                    .targets(feature)
                    .any(|target| (feature.containment || has_shelf(target)) && self.builds(target, root, back, path))
        });
        path.pop();
        built
    }
}

//! All that is derived from one metamodel. Each part is worked out when it is first needed.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::finite::{self, Impossibility};
use super::{Remedies, bounds, rules};
use crate::conflict::{self, Action, Analysis, Cause, Conflict, Group, Outline};
use crate::consistency::{Bound, Constraint, ConstraintId, ConstraintSet};
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::Rule;

#[derive(Debug)]
pub struct Rulebook {
    pub meta: Arc<Metamodel>,
    pub constraints: ConstraintSet,
    /// The user's rules.
    pub rules: Vec<Rule>,
    /// What was left out of the user's files, and why.
    pub notes: Vec<String>,
    impossibilities: OnceLock<Vec<Option<Impossibility>>>,
    conflicts: Vec<OnceLock<Vec<Conflict>>>,
    outlines: Vec<OnceLock<Outline>>,
    remedies: Vec<OnceLock<Remedies>>,
    homes: Vec<OnceLock<Vec<FeatureId>>>,
    containers: Vec<OnceLock<Option<Arc<Action>>>>,
}

fn cells<T>(count: usize) -> Vec<OnceLock<T>> {
    std::iter::repeat_with(OnceLock::new).take(count).collect()
}

impl Rulebook {
    pub fn new(meta: Arc<Metamodel>, own: Vec<Constraint>, rules: Vec<Rule>) -> Self {
        let constraints = ConstraintSet::new(&meta, bounds::constraints(&meta).into_iter().chain(own).collect());
        Self {
            rules,
            notes: Vec::new(),
            impossibilities: OnceLock::new(),
            conflicts: cells(constraints.ids().count()),
            outlines: cells(constraints.ids().count()),
            remedies: cells(constraints.ids().count()),
            homes: cells(meta.class_count()),
            containers: cells(meta.class_count()),
            constraints,
            meta,
        }
    }

    /// Why no finite model can hold an object of this class, if none can.
    pub fn impossibility(&self, class: ClassId) -> Option<&Impossibility> {
        self.impossibilities.get_or_init(|| finite::impossibilities(&self.meta))[class.index()].as_ref()
    }

    /// The features of a class that need values which a file must give.
    pub fn required(&self, class: ClassId) -> impl Iterator<Item = FeatureId> + '_ {
        finite::required(&self.meta, class)
    }

    /// Whether a repair may make objects of this class.
    pub fn is_creatable(&self, class: ClassId) -> bool {
        let declared = &self.meta[class];
        let package = &self.meta[declared.package];
        let is_nameable = package.classes.get(&declared.name) == Some(&class)
            && self.meta.package(&package.ns_uri) == Some(declared.package);
        !declared.is_abstract
            && !declared.incomplete
            && is_nameable
            && package.document_root != Some(class)
            && self.impossibility(class).is_none()
    }

    /// The classes that a repair may make as values of a reference.
    pub fn creatable(&self, reference: FeatureId) -> impl Iterator<Item = ClassId> + '_ {
        finite::candidates(&self.meta, self.meta.source_class(reference), reference)
            .filter(|&class| self.is_creatable(class))
    }

    /// The containments that a repair may put an object of this class in, the most specific first.
    pub fn homes(&self, class: ClassId) -> &[FeatureId] {
        let meta = &self.meta;
        self.homes[class.index()].get_or_init(|| {
            let mut homes: Vec<FeatureId> =
                meta.features().filter(|&home| meta[home].is_open() && meta.can_nest(home, class)).collect();
            // An annotation's contents can hold anything, and nothing belongs there.
            homes.retain(|&home| {
                !meta.is_builtin(meta[home].owner) || meta[home].target() != meta.ecore_class("EObject")
            });
            homes.sort_by_key(|&home| meta[home].target().map(|target| meta[target].concrete.count_ones(..)));
            homes
        })
    }

    /// The sites of a user's constraint. A bound has none.
    pub fn outline(&self, id: ConstraintId) -> &Outline {
        let constraint = &self.constraints[id];
        self.outlines[id.index()]
            .get_or_init(|| if constraint.derived { Outline::default() } else { Outline::of(&constraint.condition) })
    }

    pub fn remedies(&self, id: ConstraintId) -> &Remedies {
        self.remedies[id.index()].get_or_init(|| Remedies::of(self, &self.constraints[id], self.outline(id)))
    }

    /// The actions that a repair may use on a constraint.
    pub fn actions(&self, constraint: ConstraintId) -> Vec<Arc<Action>> {
        match self.constraints[constraint].bound() {
            Some(bound) if self.meta[bound.feature()].locked.is_some() => Vec::new(),
            Some(Bound::Lower(feature, _)) => self.completion(feature),
            Some(Bound::Upper(feature, _)) => self.trimming(feature).into_iter().map(Action::new).collect(),
            None => self.remedies(constraint).actions.clone(),
        }
    }

    fn trimming(&self, feature: FeatureId) -> Vec<Rule> {
        let (meta, declared) = (&*self.meta, &self.meta[feature]);
        match declared.target() {
            None => vec![rules::discard(meta, feature)],
            Some(_) if declared.container => Vec::new(),
            Some(target) if declared.containment => {
                let mut homes: Vec<FeatureId> =
                    meta[target].concrete_classes().flat_map(|class| self.homes(class)).copied().collect();
                homes.sort_unstable();
                homes.dedup();
                homes.retain(|&home| {
                    home == feature || declared.opposite.is_none_or(|container| meta[container].lower == 0)
                });
                let moves = homes.into_iter().map(|home| rules::move_child(meta, feature, home, false));
                moves.chain([rules::delete_child(meta, feature)]).collect()
            }
            Some(_) => [false]
                .into_iter()
                .chain(self.can_loop(feature).then_some(true))
                .map(|looped| rules::unlink(meta, feature, looped))
                .chain((declared.lower > 0).then(|| rules::hand_over(meta, feature)))
                .collect(),
        }
    }

    fn can_loop(&self, reference: FeatureId) -> bool {
        let (meta, feature) = (&self.meta, &self.meta[reference]);
        !feature.container
            && feature
                .target()
                .is_some_and(|target| !meta[target].concrete.is_disjoint(&meta[meta.source_class(reference)].concrete))
    }

    fn completion(&self, feature: FeatureId) -> Vec<Arc<Action>> {
        let (meta, declared) = (&*self.meta, &self.meta[feature]);
        if !declared.is_reference() {
            return vec![Action::new(rules::supply(meta, feature))];
        }
        if declared.containment {
            return self
                .creatable(feature)
                .map(|class| Action::new(rules::create_child(meta, feature, class)))
                .collect();
        }
        let mut all = vec![rules::link(meta, feature)];
        all.extend(self.can_loop(feature).then(|| rules::link_self(meta, feature)));
        if !declared.container && declared.opposite.is_some_and(|opposite| meta[opposite].upper.is_some()) {
            all.push(rules::relink(meta, feature, false));
            all.extend(declared.is_many().then(|| rules::relink(meta, feature, true)));
        }
        // Which home a target gets depends on the model, and makes no difference to any bound.
        let targets: Vec<ClassId> = self.creatable(feature).collect();
        all.extend(targets.iter().filter_map(|&class| {
            Some(rules::create_target(meta, feature, &[(*self.homes(class).first()?, class)], false))
        }));
        all.into_iter().map(Action::new).chain(self.container_actions(targets)).collect()
    }

    /// An action for each class that may have to be created around objects of these classes.
    fn container_actions(&self, mut pending: Vec<ClassId>) -> Vec<Arc<Action>> {
        let meta = &*self.meta;
        let mut seen = meta.empty_class_set();
        let mut followed = rustc_hash::FxHashSet::default();
        while let Some(class) = pending.pop() {
            for &home in self.homes(class).iter().filter(|&&home| followed.insert(home)) {
                pending.extend(
                    meta[meta.source_class(home)]
                        .concrete_classes()
                        .filter(|&owner| self.is_creatable(owner) && !seen.put(owner.index())),
                );
            }
        }
        let action = |class: ClassId| {
            self.homes(class).first().map(|&home| Action::new(rules::create_container(meta, home, class)))
        };
        seen.ones()
            .filter_map(|class| self.containers[class].get_or_init(|| action(ClassId::new(class))).clone())
            .collect()
    }

    /// The edges of the conflict graph that leave a constraint, each with its first reason.
    pub fn conflicts(&self, constraint: ConstraintId) -> &[Conflict] {
        self.conflicts[constraint.index()].get_or_init(|| {
            let mut edges = BTreeMap::new();
            for action in self.actions(constraint) {
                for (broken, cause) in self.broken_by(&action).iter().cloned() {
                    if broken != constraint || self.constraints[constraint].derived {
                        edges.entry(broken).or_insert_with(|| Conflict { broken, action: Arc::clone(&action), cause });
                    }
                }
            }
            // A user's constraint is in conflict with itself only if its levels form a cycle.
            if let Some(inner) = self.remedies(constraint).circular().next() {
                let (action, cause) = (Arc::clone(&inner.action), inner.cause.clone());
                edges.insert(constraint, Conflict { broken: constraint, action, cause });
            }
            edges.into_values().collect()
        })
    }

    pub(super) fn broken_by<'a>(&self, action: &'a Action) -> &'a [(ConstraintId, Cause)] {
        action.breaks.get_or_init(|| self.analyse(action))
    }

    /// Tests an action against the constraints that share a class or a feature with what it changes.
    fn analyse(&self, action: &Action) -> Vec<(ConstraintId, Cause)> {
        let (meta, constraints, rule) = (&*self.meta, &self.constraints, &action.rule);
        let references = rule
            .created_edges
            .iter()
            .chain(&rule.deleted_edges)
            .flat_map(|edge| [edge.reference].into_iter().chain(meta[edge.reference].opposite));
        let features = references.chain(rule.assignments.iter().map(|assignment| assignment.attribute));
        let mut near: Vec<ConstraintId> = match rule.cascades || action.site.is_some() {
            true => constraints.ids().collect(),
            false => features
                .flat_map(|feature| constraints.bounds_of(feature))
                .chain(constraints.nested().iter().copied())
                .collect(),
        };
        near.extend(rule.created_nodes.iter().flat_map(|node| constraints.required_of(node.class)));
        let analysis = Analysis::new(meta, action);
        near.into_iter().filter_map(|id| Some((id, analysis.breaks(&constraints[id], self.outline(id))?))).collect()
    }

    /// The repair order of these constraints and of all that repairing them can break.
    pub fn order(&self, start: impl IntoIterator<Item = ConstraintId>) -> Vec<Group> {
        conflict::order(start, |constraint| self.conflicts(constraint))
    }
}

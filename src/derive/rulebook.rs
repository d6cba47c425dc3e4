//! All that is derived from one metamodel and its user's files. Each part is worked out when it is first needed.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::bounds;
use super::classes::Classes;
use super::placement::placements;
use super::remedies::{Derivation, Remedies};
use super::verdict::{Verdict, verdict};
use crate::conflict::{self, Action, Allowance, Analysis, Cause, Conflict, Group, Kind, Outline, Placement};
use crate::consistency::{Constraint, ConstraintId, ConstraintSet};
use crate::ecore::Metamodel;
use crate::graph::Rule;

#[derive(Debug)]
pub struct Rulebook {
    pub meta: Arc<Metamodel>,
    pub classes: Classes,
    pub constraints: ConstraintSet,
    /// The user's rules.
    pub rules: Vec<Rule>,
    /// What was left out of the user's files, and why.
    pub notes: Vec<String>,
    derived: Vec<Derived>,
}

/// What is known so far of one constraint.
#[derive(Debug, Default)]
struct Derived {
    outline: OnceLock<Outline>,
    remedies: OnceLock<Remedies>,
    deletion: OnceLock<Option<Arc<Action>>>,
    conflicts: OnceLock<Vec<Conflict>>,
}

impl Rulebook {
    pub fn new(meta: Arc<Metamodel>, own: Vec<Constraint>, rules: Vec<Rule>) -> Self {
        let constraints = ConstraintSet::new(&meta, bounds::constraints(&meta).into_iter().chain(own).collect());
        let derived = constraints.ids().map(|_| Derived::default()).collect();
        Self { classes: Classes::new(Arc::clone(&meta)), meta, constraints, rules, notes: Vec::new(), derived }
    }

    pub fn outline(&self, id: ConstraintId) -> &Outline {
        self.derived[id.index()].outline.get_or_init(|| Outline::of(&self.constraints[id].condition))
    }

    fn derivation(&self, id: ConstraintId) -> Derivation<'_> {
        let Self { meta, classes, constraints, rules, .. } = self;
        Derivation { meta, classes, constraints, rules, constraint: &constraints[id], outline: self.outline(id) }
    }

    /// The actions that repair a constraint.
    pub fn remedies(&self, id: ConstraintId) -> &Remedies {
        self.derived[id.index()].remedies.get_or_init(|| self.derivation(id).remedies())
    }

    /// The shortcut that deletes the object which violates a constraint.
    pub fn deletion(&self, id: ConstraintId) -> Option<&Arc<Action>> {
        let derive = || self.derivation(id).deletion(self.remedies(id)).map(Arc::new);
        self.derived[id.index()].deletion.get_or_init(derive).as_ref()
    }

    /// The rules of a derived action: one for each choice of containers for what it creates.
    pub fn placements<'a>(&self, action: &'a Action) -> &'a [Placement] {
        action.placements.get_or_init(|| placements(&self.classes, &action.rule))
    }

    /// The verdict on those of a constraint's actions that pass `kept`.
    pub fn verdict(&self, id: ConstraintId, kept: &dyn Fn(&Action) -> bool) -> Verdict {
        let actions = self.remedies(id).actions.iter().map(|action| &**action);
        verdict(&self.classes, self.outline(id), &actions.filter(|action| kept(action)).collect::<Vec<_>>())
    }

    /// The edges of the conflict graph that leave a constraint, each with its first reason.
    pub fn conflicts(&self, id: ConstraintId) -> &[Conflict] {
        self.derived[id.index()].conflicts.get_or_init(|| {
            let mut edges = BTreeMap::new();
            for action in self.remedies(id).in_graph() {
                for (broken, cause) in self.broken_by(id, action) {
                    if *broken != id || self.constraints[id].derived || self.constraints[id].untranslated().is_some() {
                        let conflict =
                            || Conflict { broken: *broken, action: Arc::clone(action), cause: cause.clone() };
                        edges.entry(*broken).or_insert_with(conflict);
                    }
                }
            }
            // A user's constraint is in conflict with itself only if its levels form a cycle.
            if let Some(inner) = self.remedies(id).circular().next() {
                edges
                    .insert(id, Conflict { broken: id, action: Arc::clone(&inner.action), cause: inner.cause.clone() });
            }
            edges.into_values().collect()
        })
    }

    /// Whether the conflict graphs foresee that repairing one constraint brings about a violation of another.
    pub fn is_conflict(&self, from: ConstraintId, to: ConstraintId) -> bool {
        self.conflicts(from).binary_search_by_key(&to, |conflict| conflict.broken).is_ok()
            || (from == to && !self.remedies(from).conflicts.is_empty())
    }

    /// The constraints that an action for `own` can break. What it does to a user's own is told by the levels.
    pub fn broken_by<'a>(&self, own: ConstraintId, action: &'a Action) -> &'a [(ConstraintId, Cause)] {
        action.breaks.get_or_init(|| {
            let allowance = Allowance::default();
            let analysis = Analysis::new(&self.meta, action, &allowance);
            let breaks = |id: ConstraintId| match self.constraints[id].bound() {
                Some(bound) => analysis.breaks_count(self.meta[bound.feature()].owner, bound),
                None if let Some(invariant) = self.constraints[id].untranslated() => {
                    conflict::breaks_invariant(&self.meta, &action.rule, invariant)
                }
                // Constraints share the action for a container.
                None if id == own && action.kind != Kind::Container => None,
                None => analysis.breaks_outline(self.outline(id)),
            };
            self.near(action).into_iter().filter_map(|id| Some((id, breaks(id)?))).collect()
        })
    }

    /// The constraints that share a class or a feature with what an action changes.
    fn near(&self, action: &Action) -> Vec<ConstraintId> {
        let (meta, constraints, rule) = (&*self.meta, &self.constraints, &action.rule);
        let leaves_unnamed_container = rule.moves(meta) && !matches!(action.kind, Kind::Move { .. });
        if !rule.deleted_nodes.is_empty() || leaves_unnamed_container {
            return constraints.ids().filter(|&id| !constraints[id].is_advisory()).collect();
        }
        let edges = rule.created_edges.iter().chain(&rule.deleted_edges);
        let references = edges.flat_map(|edge| [edge.reference].into_iter().chain(meta[edge.reference].opposite));
        let features = references.chain(rule.assignments.iter().map(|assignment| assignment.attribute));
        let mut near: Vec<ConstraintId> = features.flat_map(|feature| constraints.bounds_of(feature)).collect();
        near.extend(constraints.nested());
        near.extend(rule.created_nodes.iter().flat_map(|node| constraints.required_of(node.class)));
        near.sort_unstable();
        near.dedup();
        near
    }

    /// The repair order of these constraints and of all that repairing them can break.
    pub fn order(&self, start: impl IntoIterator<Item = ConstraintId>) -> Vec<Group> {
        conflict::order(start, |constraint| self.conflicts(constraint))
    }
}

//! The actions that repair one constraint, and the conflict graph between its levels.

use std::sync::Arc;

use petgraph::algo::{has_path_connecting, is_cyclic_directed};
use petgraph::graphmap::DiGraphMap;

use super::classes::Classes;
use super::counts::Count;
use super::draft::{action_at, covers, graphs_of};
use super::graphs::Proposer;
use super::placement::homeless_classes;
use super::sequences::Sequences;
use super::verdict::{is_dependable, needy, serve};
use super::writes::writes;
use crate::conflict::{Action, Allowance, Analysis, Cause, Demand, Kind, Outline, Site};
use crate::consistency::{Bound, Constraint, ConstraintSet};
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Condition, Edge, Extension, Rule};

/// The most actions for one graph. Those with the fewest steps and the smallest match are kept.
const MOST_ACTIONS: usize = 48;

/// An action can cause a violation at a level of its own constraint. Levels are sites of the outline.
#[derive(Clone, Debug)]
pub struct LevelConflict {
    pub from: usize,
    pub to: usize,
    pub action: Arc<Action>,
    pub cause: Cause,
}

#[derive(Debug, Default)]
pub struct Remedies {
    /// Only sequences of the user's rules may repair it.
    pub given: bool,
    /// A `repair` clause names those rules.
    pub is_restricted: bool,
    /// Given actions come before derived ones, and shortcuts last.
    pub actions: Vec<Arc<Action>>,
    /// The actions that create containers for what the others create.
    pub containers: Vec<Arc<Action>>,
    /// For an OCL invariant, the actions that change what it reads. They are shortcuts where it has a translation.
    pub writes: Vec<Arc<Action>>,
    pub conflicts: Vec<LevelConflict>,
}

impl Remedies {
    /// The actions that the conflict graph is drawn for.
    pub fn in_graph(&self) -> impl Iterator<Item = &Arc<Action>> {
        self.actions.iter().chain(&self.writes).filter(|action| !action.is_shortcut).chain(&self.containers)
    }

    /// The conflicts that lie on a cycle. Without any, the constraint is circular conflict free.
    pub fn circular(&self) -> impl Iterator<Item = &LevelConflict> {
        let graph: DiGraphMap<usize, ()> = self.conflicts.iter().map(|conflict| (conflict.from, conflict.to)).collect();
        self.conflicts.iter().filter(move |conflict| has_path_connecting(&graph, conflict.to, conflict.from, None))
    }
}

/// An action, and the levels at which it can cause a violation.
type Analysed = (Action, Vec<(usize, Cause)>);

/// All that the remedies of one constraint are made from.
pub(super) struct Derivation<'a> {
    pub meta: &'a Metamodel,
    pub classes: &'a Classes,
    pub constraints: &'a ConstraintSet,
    pub rules: &'a [Rule],
    pub constraint: &'a Constraint,
    pub outline: &'a Outline,
}

impl<'a> Derivation<'a> {
    pub fn remedies(&self) -> Remedies {
        let mut remedies = match self.constraint.untranslated() {
            Some(_) => {
                let is_restricted = self.constraint.repair.is_some();
                Remedies { given: is_restricted, is_restricted, ..Remedies::default() }
            }
            None => self.of_graphs(),
        };
        if let Some(ocl) = self.constraint.ocl.as_ref().filter(|_| !remedies.given) {
            let all = writes(self.classes, &ocl.invariant).into_iter();
            remedies.writes = all.map(|action| Arc::new(Action { is_shortcut: ocl.is_translated, ..action })).collect();
        }
        remedies
    }

    fn of_graphs(&self) -> Remedies {
        let mut actions = self.given();
        // A user's rule may touch a bound by chance, so the derived rules remain for where it does not apply.
        let given = self.named_rules().is_some() || (!actions.is_empty() && !self.constraint.derived);
        if !given {
            actions.extend(self.derived());
        }
        let allowance = Allowance::default();
        let levels = |action: &Action| match self.constraint.derived {
            true => Vec::new(),
            false => Analysis::new(self.meta, action, &allowance).levels(self.outline),
        };
        let conflicts: Vec<_> = actions.iter().map(levels).collect();
        let mut analysed: Vec<Analysed> = actions.into_iter().zip(conflicts).collect();
        if !given && self.constraint.counts().is_none() {
            self.mark_shortcuts(&mut analysed);
            analysed.sort_by_key(|(action, _)| action.is_shortcut);
        }
        let mut remedies = Remedies { given, is_restricted: self.named_rules().is_some(), ..Remedies::default() };
        for (action, levels) in analysed {
            let (from, action) = (self.outline.level_of(action.site), Arc::new(action));
            for (to, cause) in levels.into_iter().filter(|_| !action.is_shortcut) {
                remedies.conflicts.push(LevelConflict { from, to, action: Arc::clone(&action), cause });
            }
            remedies.actions.push(action);
        }
        let homeless = remedies.actions.iter().flat_map(|action| self.may_lack_container(&action.rule));
        remedies.containers = self.classes.containers_around(homeless.collect());
        remedies
    }

    /// The action that deletes the violating object, where no rule of the user's says how to repair it.
    pub fn deletion(&self, remedies: &Remedies) -> Option<Action> {
        let site = self.outline.sites.first().filter(|site| site.met != Condition::True && !remedies.given)?;
        self.constraint.ocl.is_none().then_some(())?;
        let can_be_child = |class| !self.classes.homes(class).is_empty();
        let is_upper = |bound: &Bound| matches!(bound, Bound::Upper(..));
        if !self.meta[site.graph.nodes.first()?.class].concrete_classes().any(can_be_child)
            || self.constraint.counts().is_some_and(|(_, bounds)| bounds.iter().all(is_upper))
            || remedies.actions.iter().any(|action| action.site == 0 && action.rule.deleted_nodes.contains(&0))
        {
            return None;
        }
        let name = format!("delete_violating_{}", self.constraint.name);
        let mut rule = Rule::new(name, site.graph.pattern.clone(), Condition::True);
        rule.deleted_edges.extend(site.graph.edges.iter().filter(|edge| edge.touches(0)));
        (rule.deleted_nodes, rule.cascades) = (vec![0], true);
        Some(Action { is_shortcut: true, ..action_at(rule, Kind::DeleteSubject, 0, site) })
    }

    /// The classes that a rule creates without a container, and for which it matches none that has room for sure.
    fn may_lack_container(&self, rule: &Rule) -> Vec<crate::ecore::ClassId> {
        let is_matched = |&home: &FeatureId| {
            let owner = self.meta.source_class(home);
            self.constraints.upper(home).is_none()
                && !rule.moves(self.meta)
                && rule.lhs.nodes.iter().any(|node| self.meta.conforms(node.class, owner))
        };
        let mut classes = homeless_classes(self.meta, rule);
        classes.retain(|&class| !self.classes.homes(class).iter().any(is_matched));
        classes
    }

    /// Leaves out of the conflict graph the actions that would close a cycle, as far as the others suffice.
    fn mark_shortcuts(&self, analysed: &mut [Analysed]) {
        let mut graph = DiGraphMap::<usize, ()>::new();
        for (action, levels) in analysed.iter_mut() {
            let (rule, from) = (&action.rule, self.outline.level_of(action.site));
            // Taking a link from one object to give it to another is never needed for the proof.
            let takes = !rule.created_edges.is_empty() && !rule.deleted_edges.is_empty() && !rule.cascades;
            let mut wider = graph.clone();
            wider.extend(levels.iter().map(|level| (from, level.0)));
            action.is_shortcut = takes || is_cyclic_directed(&wider);
            if !action.is_shortcut {
                graph = wider;
            }
        }
        // The proof is worth nothing for a level whose remaining actions may not apply.
        for site in needy(self.outline) {
            let sites = [site, self.outline.level_of(site)];
            let is_served = |analysed: &[Analysed]| {
                let kept: Vec<&Action> = analysed.iter().map(|pair| &pair.0).filter(|a| !a.is_shortcut).collect();
                sites.iter().any(|&site| serve(self.classes, self.outline, site, &kept))
            };
            for only_dependable in [true, false] {
                for index in 0..analysed.len() {
                    let action = &analysed[index].0;
                    if action.is_shortcut
                        && sites.contains(&action.site)
                        && (!only_dependable || self.is_dependable(action))
                        && !is_served(analysed)
                    {
                        analysed[index].0.is_shortcut = false;
                    }
                }
            }
        }
    }

    fn is_dependable(&self, action: &Action) -> bool {
        let site = &self.outline.sites[action.site];
        let surplus = usize::from(matches!(site.demand, Demand::Count(_, Bound::Upper(..))));
        action.rule.lhs.nodes.len() <= site.anchor() + surplus && is_dependable(self.classes, site, action)
    }

    /// The rules of the `repair` clause. A bound has that of a user's constraint which restates it.
    fn named_rules(&self) -> Option<&'a [String]> {
        let Some(bound) = self.constraint.bound() else { return self.constraint.repair.as_deref() };
        let implies = |other: &Bound| match (*other, bound) {
            (Bound::Lower(f, more), Bound::Lower(feature, count)) => f == feature && more >= count,
            (Bound::Upper(f, fewer), Bound::Upper(feature, count)) => f == feature && fewer <= count,
            _ => false,
        };
        self.constraints.nested().iter().map(|&id| &self.constraints[id]).find_map(|own| {
            let (class, bounds) = own.repair.as_ref().and_then(|_| own.counts())?;
            let restates = self.meta.conforms(self.meta[bound.feature()].owner, class) && bounds.iter().any(implies);
            own.repair.as_deref().filter(|_| restates)
        })
    }

    fn given(&self) -> Vec<Action> {
        let is_allowed = |rule: &Rule| match (self.named_rules(), self.constraint.bound()) {
            (Some(names), _) => names.contains(&rule.name),
            (None, Some(bound)) => mentions(self.meta, rule, bound.feature()),
            (None, None) => true,
        };
        let rules: Vec<_> = self.rules.iter().enumerate().filter(|(_, rule)| is_allowed(rule)).collect();
        if rules.is_empty() {
            return Vec::new();
        }
        let sequences = Sequences { meta: self.meta, rules };
        (0..self.outline.sites.len()).flat_map(|site| self.given_at(&sequences, site)).collect()
    }

    fn given_at(&self, sequences: &Sequences<'_>, index: usize) -> Vec<Action> {
        let site = &self.outline.sites[index];
        let actions = sequences.at(site).into_iter().filter_map(|draft| {
            let rules: Vec<&Rule> = draft.sequence.iter().map(|step| &self.rules[step.0]).collect();
            let name = rules.iter().map(|rule| rule.name.as_str()).collect::<Vec<_>>().join(" + ");
            let mut action = draft.finish(self.meta, name, index, site)?;
            action.has_conditions = rules.iter().any(|rule| !rule.condition.conjuncts().is_empty() || rule.computes());
            // Later conditions speak of a graph that has changed, and are only checked when the sequence is applied.
            let (first, image) = (rules.first()?, &action.sequence.first()?.1);
            action.guards.push((first.condition.clone(), image[..first.lhs.nodes.len()].to_vec()));
            Some(action)
        });
        let mut actions = self.distinct(site, actions);
        // A rule that mends every violation at once need not be applied twice, nor beyond the violation.
        let is_total = |action: &Action| serve(self.classes, self.outline, index, &[action]);
        let total = actions.iter().filter(|action| action.sequence.len() == 1 && is_total(action));
        let total: Vec<usize> = total.map(|action| action.sequence[0].0).collect();
        actions.retain(|action| match action.sequence[..] {
            [(rule, _)] => site.demand != Demand::Destroy || !total.contains(&rule) || is_total(action),
            _ => action.sequence.iter().all(|step| !total.contains(&step.0)),
        });
        actions
    }

    /// Insertions come before destructions, and those that always apply first, since an earlier action
    /// has the better claim to stay in the conflict graph.
    fn derived(&self) -> Vec<Action> {
        let mut all: Vec<Action> = (0..self.outline.sites.len()).flat_map(|site| self.derived_at(site)).collect();
        if self.constraint.derived {
            return all;
        }
        all.retain(|action| self.constraint.ocl.is_none() || !self.evades(action));
        let needed: Vec<usize> = needy(self.outline).collect();
        all.sort_by_cached_key(|action| (!needed.contains(&action.site), !self.is_dependable(action)));
        for (number, action) in (1..).zip(&mut all) {
            action.rule.name = format!("{}_{}_{number}", action.rule.name, self.constraint.name);
            action.keeps_text = self.constraint.ocl.is_some();
        }
        all
    }

    /// Whether an action makes an invariant true by taking away what it speaks of, rather than by mending that.
    fn evades(&self, action: &Action) -> bool {
        let (rule, site) = (&action.rule, &self.outline.sites[action.site]);
        let removes = !rule.deleted_edges.is_empty() || !rule.deleted_nodes.is_empty() || rule.moves(self.meta);
        let is_of_values = !site.graph.tests.is_empty();
        rule.deleted_nodes.contains(&0)
            || match site.demand {
                Demand::Destroy => !site.forbids() || (removes && (is_of_values || !site.is_decisive)),
                Demand::Count(_, Bound::Upper(feature, _)) => !site.is_decisive && self.meta[feature].is_many(),
                // A value is mended where it is, and not by putting another object in the place of its own.
                Demand::Insert => removes && is_of_values,
                Demand::Count(..) => false,
            }
    }

    fn derived_at(&self, index: usize) -> Vec<Action> {
        let (meta, classes, site) = (self.meta, self.classes, &self.outline.sites[index]);
        let (mut all, mut graphs) = (Vec::new(), Vec::new());
        if let Demand::Count(s, bound) = site.demand {
            let (constraints, context, is_named) = (self.constraints, &site.graph.pattern, self.constraint.derived);
            let rules = Count { meta, classes, constraints, context, s, bound, is_named }.rules();
            all.extend(rules.into_iter().map(|(kind, rule)| action_at(rule, kind, index, site)));
            // Those rules do not reach a value that is another node of the context, nor a container to leave.
            let is_beyond = |graph: &Arc<Extension>| match bound {
                Bound::Upper(feature, _) if meta[feature].container => true,
                _ => {
                    graph.nodes.len() == context.nodes.len() && graph.edges.last().is_some_and(|e| e.source != e.target)
                }
            };
            if !is_named {
                graphs.extend(graphs_of(meta, site).into_iter().filter(is_beyond));
            }
        } else if site.met != Condition::True && !self.constraint.derived {
            graphs = graphs_of(meta, site);
        }
        let proposer = Proposer { meta, classes };
        let proposals = graphs.iter().flat_map(|graph| match site.demand {
            Demand::Insert | Demand::Count(_, Bound::Lower(..)) => proposer.insertions(graph),
            // Objects are deleted only where the constraint objects to them, and not for what they lack.
            _ => proposer.destructions(graph, site.is_leaf()),
        });
        let actions = proposals.filter_map(|(verb, draft)| draft.finish(meta, verb.to_owned(), index, site));
        let allowance = Allowance::default();
        all.extend(
            self.distinct(site, actions.filter(|action| Analysis::new(meta, action, &allowance).is_applicable())),
        );
        all
    }

    /// Drops the actions that an earlier one makes needless.
    fn distinct(&self, site: &Site, actions: impl Iterator<Item = Action>) -> Vec<Action> {
        let mut kept: Vec<Action> = Vec::new();
        for action in actions {
            // A rule's condition may tell apart two matches that change the same.
            let covers_it = |earlier: &Action| {
                !earlier.has_conditions && covers(self.meta, &earlier.rule, &action.rule, site.anchor())
            };
            if kept.len() == MOST_ACTIONS {
                break;
            } else if !kept.iter().any(covers_it) {
                kept.push(action);
            }
        }
        kept
    }
}

/// Whether a rule changes a feature or has a condition on it. No other is meant for the feature's bounds.
fn mentions(meta: &Metamodel, rule: &Rule, feature: FeatureId) -> bool {
    let is_its = |edge: &Edge| edge.reference == feature || meta[edge.reference].opposite == Some(feature);
    let mut pending = vec![&rule.condition];
    while let Some(condition) = pending.pop() {
        match condition {
            Condition::Not(inner) => pending.push(inner),
            Condition::And(parts) | Condition::Or(parts) => pending.extend(parts),
            Condition::Exists(graph, _) | Condition::Forall(graph, _)
                if graph.edges.iter().any(|edge| is_its(edge) && !graph.context.edges.contains(edge)) =>
            {
                return true;
            }
            Condition::Exists(_, then) | Condition::Forall(_, then) => pending.push(then),
            Condition::AtLeast { feature: counted, .. } | Condition::AtMost { feature: counted, .. }
                if *counted == feature =>
            {
                return true;
            }
            _ => {}
        }
    }
    rule.created_edges.iter().chain(&rule.deleted_edges).any(is_its)
        || rule.assignments.iter().any(|set| set.attribute == feature)
}

//! A constraint, taken apart into the places at which it can fail.
//!
//! In alternating normal form these are the graphs C1, C2, … themselves. Counts and Boolean
//! operators only add more places side by side.
//!
//! A `forall` that only `forall` and `and` enclose is a *conjunct*. Each of its occurrences must hold
//! whatever the others do, so each is checked and repaired on its own.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::consistency::Bound;
use crate::graph::{Condition, Extension, Occurrence};
use crate::model::{Model, ObjectId};

/// How many occurrences of an existential graph are considered for becoming its witness.
const WITNESSES: usize = 4;

/// What a repair does at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// Destroys an occurrence of a universal graph.
    Destroy,
    /// Inserts an occurrence of an existential graph.
    Insert,
    /// Brings the values of a node one nearer to a bound.
    Count(usize, Bound),
}

/// A quantifier or a count, with all negations pushed through it.
#[derive(Debug)]
pub struct Site {
    pub demand: Demand,
    /// A count adds nothing to its context.
    pub graph: Arc<Extension>,
    /// The site whose graph is the context.
    pub parent: Option<usize>,
    /// The number of its graph: 1 for C1.
    pub depth: usize,
    /// What holds at an occurrence, of the graph to destroy or else of the context, that is no violation.
    pub met: Condition,
    /// The conjunct that it is, or else lies in.
    pub conjunct: usize,
    /// Whenever it fails, so does its conjunct.
    pub is_decisive: bool,
    condition: Condition,
    /// What its occurrences must satisfy, apart from the conjuncts within it.
    body: Body,
    inner_conjuncts: Vec<usize>,
}

#[derive(Debug)]
enum Body {
    All(Vec<Body>),
    Any(Vec<Body>),
    Site(usize),
}

/// A violation at one site: an occurrence that an action can start from.
#[derive(Clone, Debug)]
pub struct Goal {
    pub site: usize,
    pub objects: Occurrence,
}

/// Site 0 is the outermost `forall`.
#[derive(Debug, Default)]
pub struct Outline {
    pub sites: Vec<Site>,
}

/// The condition, or its negation, without `not` and without constants inside `and` and `or`.
fn normal(condition: &Condition, positive: bool) -> Condition {
    use Condition::*;
    match *condition {
        True | False if (*condition == True) == positive => True,
        True | False => False,
        Not(ref inner) => normal(inner, !positive),
        And(ref parts) | Or(ref parts) => {
            let all = matches!(condition, And(_)) == positive;
            let (neutral, decisive) = if all { (True, False) } else { (False, True) };
            let mut parts: Vec<_> = parts.iter().map(|part| normal(part, positive)).filter(|p| *p != neutral).collect();
            match parts.len() {
                _ if parts.contains(&decisive) => decisive,
                0 | 1 => parts.pop().unwrap_or(neutral),
                _ if all => And(parts),
                _ => Or(parts),
            }
        }
        Exists(ref graph, ref then) | Forall(ref graph, ref then) => {
            match (matches!(condition, Forall(..)) == positive, normal(then, positive)) {
                (true, True) => True,
                (true, then) => Forall(Arc::clone(graph), Box::new(then)),
                (false, False) => False,
                (false, Exists(inner, then)) => Condition::exists(&graph.context, inner.pattern.clone(), *then),
                (false, then) => Exists(Arc::clone(graph), Box::new(then)),
            }
        }
        _ if positive => condition.clone(),
        AtLeast { node, feature, count } => count.checked_sub(1).map_or(False, |count| AtMost { node, feature, count }),
        AtMost { node, feature, count } => AtLeast { node, feature, count: count.saturating_add(1) },
    }
}

/// A normal condition cut after its first existential graphs.
fn cut(condition: &Condition) -> Condition {
    match condition {
        Condition::And(parts) => Condition::And(parts.iter().map(cut).collect()),
        Condition::Or(parts) => Condition::Or(parts.iter().map(cut).collect()),
        Condition::Exists(graph, _) => Condition::Exists(Arc::clone(graph), Box::new(Condition::True)),
        Condition::Forall(..) => Condition::True,
        other => other.clone(),
    }
}

impl Site {
    /// How many of an action's first nodes are those of the violation.
    pub fn anchor(&self) -> usize {
        if self.demand == Demand::Destroy { self.graph.nodes.len() } else { self.graph.context.nodes.len() }
    }

    /// Whether every occurrence of the graph is a violation.
    pub fn forbids(&self) -> bool {
        self.met == Condition::False
    }

    /// Whether no further site lies below it.
    pub fn is_leaf(&self) -> bool {
        self.inner_conjuncts.is_empty() && matches!(&self.body, Body::All(parts) | Body::Any(parts) if parts.is_empty())
    }
}

impl Outline {
    pub fn of(condition: &Condition) -> Self {
        let mut outline = Self::default();
        outline.add(&normal(condition, true), None, true);
        outline
    }

    /// `is_decisive` says that nothing but `and` lies between the condition and a conjunct.
    fn add(&mut self, condition: &Condition, parent: Option<usize>, is_decisive: bool) -> Body {
        let depth = parent.map_or(0, |parent| self.sites[parent].depth);
        let context = || {
            let graph = parent.map(|parent| self.sites[parent].graph.pattern.clone()).unwrap_or_default();
            Extension::new(&graph.clone(), graph)
        };
        let (demand, graph, then) = match *condition {
            Condition::And(ref parts) => {
                return Body::All(parts.iter().map(|part| self.add(part, parent, is_decisive)).collect());
            }
            Condition::Or(ref parts) => {
                return Body::Any(parts.iter().map(|part| self.add(part, parent, false)).collect());
            }
            Condition::True => return Body::All(Vec::new()),
            Condition::False | Condition::Not(_) => return Body::Any(Vec::new()),
            Condition::Forall(ref graph, ref then) => (Demand::Destroy, Arc::clone(graph), &**then),
            Condition::Exists(ref graph, ref then) => (Demand::Insert, Arc::clone(graph), &**then),
            Condition::AtLeast { node, feature, count } => {
                (Demand::Count(node, Bound::Lower(feature, count)), context(), &Condition::True)
            }
            Condition::AtMost { node, feature, count } => {
                (Demand::Count(node, Bound::Upper(feature, count)), context(), &Condition::True)
            }
        };
        let (index, met) = (self.sites.len(), cut(if demand == Demand::Destroy { then } else { condition }));
        let is_conjunct = is_decisive && demand == Demand::Destroy;
        self.sites.push(Site {
            demand,
            graph,
            parent,
            depth: depth + 1,
            met,
            conjunct: parent.filter(|_| !is_conjunct).map_or(index, |parent| self.sites[parent].conjunct),
            is_decisive,
            condition: condition.clone(),
            body: Body::All(Vec::new()),
            inner_conjuncts: Vec::new(),
        });
        self.sites[index].body = self.add(then, Some(index), is_conjunct);
        match parent.filter(|_| is_conjunct) {
            Some(parent) => {
                self.sites[parent].inner_conjuncts.push(index);
                Body::All(Vec::new())
            }
            None => Body::Site(index),
        }
    }

    /// What must hold for an action at a site to be called for, each over the first so many nodes of its rule.
    pub fn violation_at(&self, site: usize) -> Vec<(Condition, usize)> {
        let (site, conjunct) = (&self.sites[site], &self.sites[self.sites[site].conjunct]);
        let mut all = vec![(site.met.clone().negated(), site.anchor())];
        if let (Condition::Forall(_, then), false) = (&conjunct.condition, site.is_decisive) {
            all.push((then.clone().negated(), conjunct.anchor()));
        }
        all
    }

    /// The site whose occurrences are the violations that an action at `site` mends. It is a node of
    /// the conflict graph, and in alternating normal form an odd level.
    pub fn level_of(&self, site: usize) -> usize {
        self.sites[site].parent.filter(|_| self.sites[site].demand != Demand::Destroy).unwrap_or(site)
    }

    /// The insertions and counts that the occurrences of a level must meet.
    pub fn demands(&self, level: usize) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(move |site| site.parent == Some(level) && site.demand != Demand::Destroy)
    }

    /// Whether these objects are an occurrence of a universal site's graph that fails its body.
    pub fn fails_at(&self, model: &Model, site: usize, objects: &[ObjectId]) -> bool {
        objects.iter().all(|&object| model.is_alive(object))
            && self.sites[site].graph.occurs_at(model, objects)
            && !self.holds(model, &self.sites[site].body, objects)
    }

    /// The failing occurrences of the conjuncts that extend an occurrence of the first graph.
    pub fn split(&self, model: &Model, objects: &[ObjectId]) -> Vec<Goal> {
        let mut failing = Vec::new();
        if !self.sites.is_empty() {
            self.split_at(model, 0, objects, &mut failing);
        }
        failing
    }

    fn split_at(&self, model: &Model, site: usize, objects: &[ObjectId], failing: &mut Vec<Goal>) {
        if !self.holds(model, &self.sites[site].body, objects) {
            failing.push(Goal { site, objects: objects.into() });
        }
        for &inner in &self.sites[site].inner_conjuncts {
            let _: ControlFlow<()> = self.sites[inner].graph.each(model, objects, &mut |more| {
                self.split_at(model, inner, more, failing);
                ControlFlow::Continue(())
            });
        }
    }

    /// The violations whose repair can help a failing occurrence of a universal site. In the
    /// thesis's terms, they are the potentially increasing occurrences that extend it.
    pub fn goals(&self, model: &Model, site: usize, objects: &[ObjectId]) -> Vec<Goal> {
        let mut goals = Vec::new();
        self.goals_at(model, site, objects, &mut goals);
        goals
    }

    /// All failing occurrences of a goal's level that share its context.
    pub fn siblings(&self, model: &Model, goal: &Goal) -> Vec<Goal> {
        let (level, mut failing) = (self.level_of(goal.site), Vec::new());
        let site = &self.sites[level];
        let _: ControlFlow<()> = site.graph.each(model, &goal.objects[..site.graph.context.nodes.len()], &mut |more| {
            if !self.holds(model, &site.body, more) {
                failing.push(Goal { site: level, objects: more.into() });
            }
            ControlFlow::Continue(())
        });
        failing
    }

    fn holds(&self, model: &Model, body: &Body, objects: &[ObjectId]) -> bool {
        match body {
            Body::All(parts) => parts.iter().all(|part| self.holds(model, part, objects)),
            Body::Any(parts) => parts.iter().any(|part| self.holds(model, part, objects)),
            Body::Site(site) => self.sites[*site].condition.holds(model, objects),
        }
    }

    /// `objects` is an occurrence of the site's own graph that fails its body.
    fn goals_at(&self, model: &Model, index: usize, objects: &[ObjectId], goals: &mut Vec<Goal>) {
        let site = &self.sites[index];
        self.descend(model, &site.body, objects, goals);
        if site.demand == Demand::Destroy && !site.met.holds(model, objects) {
            goals.push(Goal { site: index, objects: objects.into() });
        }
    }

    fn descend(&self, model: &Model, body: &Body, objects: &[ObjectId], goals: &mut Vec<Goal>) {
        let index = match body {
            Body::All(parts) | Body::Any(parts) => {
                let failing = parts.iter().filter(|part| !self.holds(model, part, objects));
                let choices = if matches!(body, Body::All(_)) { 1 } else { parts.len() };
                return failing.take(choices).for_each(|part| self.descend(model, part, objects, goals));
            }
            Body::Site(index) => *index,
        };
        let site = &self.sites[index];
        if site.demand != Demand::Destroy && !site.met.holds(model, objects) {
            return goals.push(Goal { site: index, objects: objects.into() });
        }
        let mut wanted = if site.demand == Demand::Destroy { 1 } else { WITNESSES };
        let _ = site.graph.each(model, objects, &mut |more| {
            if !self.holds(model, &site.body, more) {
                self.goals_at(model, index, more, goals);
                wanted -= 1;
            }
            if wanted == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
}

//! Matches for the actions of users' constraints.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use super::Obstacle;
use super::pools::{Query, Want};
use super::search::{Search, Tactic};
use super::step::Step;
use crate::conflict::{Action, Demand, Goal, Site};
use crate::consistency::{Bound, Violation};
use crate::graph::{Condition, Occurrence, Pattern, Plan};
use crate::model::{Model, ObjectId};

/// How many matches of one action are compared.
const MATCHES: usize = 6;
/// How many objects are looked at for them, from the nearest outwards.
const EFFORT: usize = 20_000;

/// The nodes beyond `anchor` from which all others that no link ties to the anchor can be reached.
fn loose_nodes(pattern: &Pattern, anchor: usize) -> Vec<usize> {
    let mut reached: Vec<bool> = (0..pattern.nodes.len()).map(|node| node < anchor).collect();
    let mut loose = Vec::new();
    loop {
        if let Some(edge) = pattern.edges.iter().find(|edge| reached[edge.source] != reached[edge.target]) {
            (reached[edge.source], reached[edge.target]) = (true, true);
        } else if let Some(node) = reached.iter().position(|&reached| !reached) {
            reached[node] = true;
            loose.push(node);
        } else {
            return loose;
        }
    }
}

/// The search for the matches of one action at one violation.
struct Matcher<'a> {
    model: &'a Model,
    action: &'a Action,
    plan: Plan,
    effort: Cell<usize>,
    found: RefCell<Vec<Occurrence>>,
}

impl Matcher<'_> {
    fn is_done(&self) -> bool {
        self.effort.set(self.effort.get().saturating_sub(1));
        self.effort.get() == 0 || self.found.borrow().len() >= MATCHES
    }

    /// Matches the nodes that links lead to.
    fn complete(&self, mut objects: Occurrence) {
        let (model, rule) = (self.model, &self.action.rule);
        let _ = self.plan.run(model, &rule.lhs, &mut objects, &mut |all| {
            // The first guard is the violation itself.
            let mut guards = self.action.guards.iter().skip(1);
            let is_parallel = |edge: &crate::graph::Edge| {
                !rule.creates(edge.source.max(edge.target))
                    && model.has_link(all[edge.source], edge.reference, all[edge.target])
            };
            if rule.condition.holds(model, all)
                && !rule.created_edges.iter().any(is_parallel)
                && guards.all(|(guard, image)| {
                    guard.holds(model, &image.iter().map(|&node| all[node]).collect::<Occurrence>())
                })
            {
                self.found.borrow_mut().push(all.into());
            }
            if self.is_done() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }

    /// Chooses objects for the `loose` nodes, near to `near` and in its file.
    fn choose(
        &self,
        pools: &mut super::pools::Pools,
        objects: &Occurrence,
        taken: &[ObjectId],
        loose: &[usize],
        near: ObjectId,
    ) {
        let (model, rule) = (self.model, &self.action.rule);
        let Some((&node, rest)) = loose.split_first() else { return self.complete(objects.clone()) };
        let room = rule.condition.conjuncts().into_iter().find_map(|conjunct| match *conjunct {
            Condition::AtMost { node: limited, feature, count }
                if limited == node && model.meta[feature].has_room(count as usize) =>
            {
                Some(Want::Room(feature))
            }
            _ => None,
        });
        let query = Query {
            class: rule.lhs.nodes[node].class,
            want: room.unwrap_or(Want::Any),
            resource: Some(model[near].resource),
        };
        let with = |object: ObjectId| {
            let mut more = objects.clone();
            more[node] = object;
            let mut own = rule.lhs.tests.iter().filter(|test| test.reads().all(|read| read.0 == node));
            (!taken.contains(&object) && own.all(|test| test.holds(model, &more))).then_some(more)
        };
        if rest.is_empty() {
            // The pool stops at the first object that is accepted, which here only means that the search is over.
            pools.sample(model, query, near, 1, |object| {
                with(object).into_iter().for_each(|more| self.complete(more));
                self.is_done()
            });
            return;
        }
        for object in pools.sample(model, query, near, 4 * MATCHES, |object| with(object).is_some()) {
            if let Some(more) = with(object).filter(|_| !self.is_done()) {
                self.choose(pools, &more, &[taken, &[object]].concat(), rest, near);
            }
        }
    }
}

impl Search<'_> {
    /// The steps that mend one of the violations below a violating occurrence of a constraint's first graph.
    pub(super) fn remedy(&mut self, violation: &Violation, tactic: Tactic) -> Result<Vec<Step>, Obstacle> {
        let (outline, remedies) = (self.book.outline(violation.constraint), self.book.remedies(violation.constraint));
        // The thesis chooses at random between inserting and destroying.
        let is_random = self.settings.seed.is_some();
        let tactic_of = |&(action, shortcut): &(&Action, bool)| match &outline.sites[action.site.unwrap_or(0)] {
            site if site.demand == Demand::Destroy && !site.forbids() && (shortcut || !is_random) => Tactic::Evade,
            _ if shortcut => Tactic::Shortcut,
            _ => Tactic::Action,
        };
        let actions: Vec<_> = remedies.all().filter(|action| tactic_of(action) == tactic).collect();
        let surcharge = if tactic == Tactic::Evade { self.floor(tactic) } else { 0 };
        let mut obstacle = if remedies.given { Obstacle::NoSequence(violation.constraint) } else { Obstacle::NoRule };
        let mut steps: Vec<Step> = Vec::new();
        for goal in if actions.is_empty() { Vec::new() } else { outline.goals(self.model, &violation.objects) } {
            let site = &outline.sites[goal.site];
            let near = goal.objects.first().copied().unwrap_or(violation.subject);
            let provisional = site.demand == Demand::Insert && !site.is_leaf();
            for &(action, shortcut) in actions.iter().filter(|(action, _)| action.site == Some(goal.site)) {
                for objects in self.matches(action, site, &goal, near) {
                    match self.rehearse(action, &objects, near, &progress(self.model, site, &goal)) {
                        Ok(step) if steps.iter().any(|known| known.ops == step.ops) => {}
                        Ok(step) => steps.push(Step { surcharge, provisional, shortcut, ..step }),
                        Err(reason) => obstacle = obstacle.or(reason),
                    }
                }
            }
        }
        let guess = steps.len() > 1 || !remedies.given;
        if steps.is_empty() { Err(obstacle) } else { Ok(steps.into_iter().map(|step| step.guessed(guess)).collect()) }
    }

    fn matches(&mut self, action: &Action, site: &Site, goal: &Goal, near: ObjectId) -> Vec<Occurrence> {
        let (model, lhs) = (&*self.model, &action.rule.lhs);
        let loose = loose_nodes(lhs, site.anchor());
        let plan = Plan::around(&model.meta, lhs, (0..site.anchor()).chain(loose.iter().copied()).collect());
        let matcher = Matcher { model, action, plan, effort: Cell::new(EFFORT), found: RefCell::default() };
        let mut objects = goal.objects.clone();
        objects.resize(lhs.nodes.len(), near);
        // What rules out the violation's own objects would otherwise be found anew for each choice.
        let is_own = |node: usize| node < site.anchor();
        let is_full = |conjunct: &&Condition| matches!(conjunct, Condition::AtMost { node, .. } if is_own(*node) && !conjunct.holds(model, &objects));
        let mut own_edges = lhs.edges.iter().filter(|edge| is_own(edge.source) && is_own(edge.target));
        if !action.rule.condition.conjuncts().iter().any(is_full)
            && own_edges.all(|edge| model.has_link(objects[edge.source], edge.reference, objects[edge.target]))
        {
            matcher.choose(&mut self.pools, &objects, &goal.objects, &loose, near);
        }
        let mut found = matcher.found.into_inner();
        if matches!(site.demand, Demand::Count(_, Bound::Upper(..))) {
            found.reverse();
        }
        found
    }
}

/// Tells of a later state of the model whether the violation is gone or, for a count, smaller.
fn progress<'a>(model: &Model, site: &'a Site, goal: &'a Goal) -> impl Fn(&Model) -> bool + use<'a> {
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

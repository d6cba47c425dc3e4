//! Matches for any action, by graph matching from the violation outwards.

use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::apply_sequence::{apply, progress};
use crate::conflict::{Action, Demand, Goal, Site};
use crate::consistency::Bound;
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Condition, Edge, Occurrence, Pattern, Plan, count_work};
use crate::model::{Model, ObjectId};
use crate::repair::limits::WIDTHS;
use crate::repair::obstacle::Obstacle;
use crate::repair::pools::{Pools, Query, Want};
use crate::repair::source::Request;
use crate::repair::state::State;
use crate::repair::step::Step;

/// How to match a rule once some of its nodes are given.
struct Route {
    /// The nodes that no link ties to the given ones. They are taken from a pool.
    loose: Vec<usize>,
    plan: Plan,
}

/// The route of each action, by its address and by a node that is given beside those of the violation.
#[derive(Default)]
pub struct Plans(FxHashMap<(*const Action, Option<usize>), Rc<Route>>);

impl Plans {
    fn route(&mut self, meta: &Metamodel, action: &Action, anchor: usize, pinned: Option<usize>) -> Rc<Route> {
        let make = || {
            let given: Vec<usize> = (0..anchor).chain(pinned).collect();
            let loose = loose_nodes(&action.rule.lhs, &given);
            Rc::new(Route { plan: Plan::around(meta, &action.rule.lhs, [&given[..], &loose].concat()), loose })
        };
        Rc::clone(self.0.entry((std::ptr::from_ref(action), pinned)).or_insert_with(make))
    }
}

/// The nodes from which all others can be reached that no link ties to the given ones.
fn loose_nodes(pattern: &Pattern, given: &[usize]) -> Vec<usize> {
    let mut reached: Vec<bool> = (0..pattern.nodes.len()).map(|node| given.contains(&node)).collect();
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

/// The steps that apply some actions at a goal.
pub fn steps<'a>(
    state: &mut State<'a>,
    plans: &mut Plans,
    request: &Request<'_>,
    goal: &Goal,
    actions: &[&'a Action],
) -> Result<Vec<Step<'a>>, Obstacle> {
    let violation = request.task.violation().ok_or(Obstacle::NoRule)?;
    let site = &state.book.outline(violation.constraint).sites[goal.site];
    let near = goal.objects.first().copied().unwrap_or(violation.subject);
    let provisional = site.demand == Demand::Insert && !site.is_leaf();
    let (mut steps, mut obstacle) = (Vec::new(), Obstacle::NoRule);
    for &action in actions {
        for objects in &ranked_matches(state, plans, action, site, goal, near) {
            match apply(state, action, objects, near, &progress(state.model, site, goal)) {
                Ok(step) => steps.push(Step { provisional, ..step }),
                Err(reason) => obstacle = obstacle.or(reason),
            }
        }
    }
    if steps.is_empty() { Err(obstacle) } else { Ok(steps) }
}

/// A link that the rule makes from an object of the violation to one that it must choose.
fn open_link(meta: &Metamodel, action: &Action, anchor: usize) -> Option<(usize, FeatureId, usize)> {
    let is_chosen = |node: usize| node >= anchor && !action.rule.creates(node);
    let links = action.rule.created_edges.iter().filter(|edge| !meta[edge.reference].containment);
    links.into_iter().find_map(|&Edge { source, reference, target }| match meta[reference].opposite {
        _ if source < anchor && is_chosen(target) => Some((source, reference, target)),
        Some(back) if target < anchor && is_chosen(source) => Some((target, back, source)),
        _ => None,
    })
}

/// The matches of an action, the likeliest first.
fn ranked_matches(
    state: &mut State<'_>,
    plans: &mut Plans,
    action: &Action,
    site: &Site,
    goal: &Goal,
    near: ObjectId,
) -> Vec<Occurrence> {
    let (model, anchor) = (&*state.model, site.anchor());
    let mut objects = goal.objects.clone();
    objects.resize(action.rule.lhs.nodes.len(), near);
    if !suits(model, action, anchor, &objects) {
        return Vec::new();
    }
    let route = plans.route(&model.meta, action, anchor, None);
    let mut found =
        Matcher::new(model, action, &route, near, WIDTHS.matches).run(&mut state.pools, &objects, &goal.objects);
    if matches!(site.demand, Demand::Count(_, Bound::Upper(..))) {
        found.reverse();
    }
    let Some((source, reference, node)) = open_link(&model.meta, action, anchor).filter(|_| !found.is_empty()) else {
        return found;
    };
    let (route, source) = (plans.route(&model.meta, action, anchor, Some(node)), objects[source]);
    let pools = std::cell::RefCell::new(&mut state.pools);
    let match_with = |target: ObjectId| {
        let mut pinned = objects.clone();
        pinned[node] = target;
        let taken = [&goal.objects[..], &[target]].concat();
        let matcher = Matcher::new(model, action, &route, near, 1);
        (!goal.objects.contains(&target)).then(|| matcher.run(&mut pools.borrow_mut(), &pinned, &taken).pop()).flatten()
    };
    let mut targets: Vec<ObjectId> = found.iter().map(|objects| objects[node]).collect();
    targets.dedup();
    state.evidence.rank(model, (source, reference), &mut targets, &|target| match_with(target).is_some());
    let earlier = state.settings.histories.iter().flat_map(|history| history.targets(source, reference));
    let mut ranked: Vec<Occurrence> =
        earlier.filter(|&target| model.is_alive(target)).filter_map(match_with).take(1).collect();
    for target in targets {
        let known: Vec<Occurrence> = found.extract_if(.., |objects| objects[node] == target).collect();
        ranked.extend(if known.is_empty() { Vec::from_iter(match_with(target)) } else { known });
        if ranked.len() >= WIDTHS.matches {
            break;
        }
    }
    ranked
}

/// Whether the violation's own objects allow a match. Otherwise that would be found anew for each choice of the others.
fn suits(model: &Model, action: &Action, anchor: usize, objects: &[ObjectId]) -> bool {
    let rule = &action.rule;
    let is_full = |conjunct: &&Condition| matches!(conjunct, Condition::AtMost { node, .. } if *node < anchor && !conjunct.holds(model, objects));
    let is_own = |edge: &&Edge| edge.source < anchor && edge.target < anchor;
    let is_present = |edge: &Edge| model.has_link(objects[edge.source], edge.reference, objects[edge.target]);
    let mut own_tests = rule.lhs.tests.iter().filter(|test| test.reads().all(|read| read.0 < anchor));
    !rule.condition.conjuncts().iter().any(is_full)
        && rule.lhs.edges.iter().filter(is_own).all(is_present)
        && !rule.created_edges.iter().filter(is_own).any(is_present)
        && own_tests.all(|test| test.holds(model, objects))
}

/// The search for some matches of one action at one violation.
struct Matcher<'m> {
    model: &'m Model,
    action: &'m Action,
    route: &'m Route,
    /// Loose nodes are sought near to this object, and in its file.
    near: ObjectId,
    wanted: usize,
    effort: usize,
    found: Vec<Occurrence>,
}

impl<'m> Matcher<'m> {
    fn new(model: &'m Model, action: &'m Action, route: &'m Route, near: ObjectId, wanted: usize) -> Self {
        Self { model, action, route, near, wanted, effort: WIDTHS.match_effort, found: Vec::new() }
    }

    /// `objects` has a place for every node, and `taken` lists those that are given.
    fn run(mut self, pools: &mut Pools, objects: &Occurrence, taken: &[ObjectId]) -> Vec<Occurrence> {
        self.choose(pools, objects, taken, &self.route.loose);
        self.found
    }

    fn is_done(&mut self) -> bool {
        count_work(1);
        self.effort = self.effort.saturating_sub(1);
        self.effort == 0 || self.found.len() >= self.wanted
    }

    /// Chooses objects for the `loose` nodes.
    fn choose(&mut self, pools: &mut Pools, objects: &Occurrence, taken: &[ObjectId], loose: &[usize]) {
        let (model, rule) = (self.model, &self.action.rule);
        let Some((&node, rest)) = loose.split_first() else { return self.complete(objects.clone()) };
        let room = rule.condition.conjuncts().into_iter().find_map(|conjunct| match *conjunct {
            Condition::AtMost { node: limited, feature, count } if limited == node => {
                Some(Want::Fewer(feature, count.saturating_add(1)))
            }
            _ => None,
        });
        let query = Query::beside(model, self.near, rule.lhs.nodes[node].class, room.unwrap_or(Want::Any));
        let with = |object: ObjectId| {
            let mut more = objects.clone();
            more[node] = object;
            let mut own = rule.lhs.tests.iter().filter(|test| test.reads().all(|read| read.0 == node));
            (!taken.contains(&object) && own.all(|test| test.holds(model, &more))).then_some(more)
        };
        if rest.is_empty() {
            // The pool stops at the first object that is accepted, which here only means that the search is over.
            pools.sample(model, query, self.near, 1, |object| {
                with(object).into_iter().for_each(|more| self.complete(more));
                self.is_done()
            });
            return;
        }
        for object in pools.sample(model, query, self.near, 4 * WIDTHS.matches, |object| with(object).is_some()) {
            if let Some(more) = with(object).filter(|_| !self.is_done()) {
                self.choose(pools, &more, &[taken, &[object]].concat(), rest);
            }
        }
    }

    /// Matches the nodes that links lead to.
    fn complete(&mut self, mut objects: Occurrence) {
        let (model, action, rule) = (self.model, self.action, &self.action.rule);
        let _ = self.route.plan.run(model, &rule.lhs, &mut objects, &mut |all| {
            let is_parallel = |edge: &Edge| {
                !rule.creates(edge.source.max(edge.target))
                    && model.has_link(all[edge.source], edge.reference, all[edge.target])
            };
            let holds = |(guard, image): &(Condition, Vec<usize>)| {
                guard.holds(model, &image.iter().map(|&node| all[node]).collect::<Occurrence>())
            };
            // The first guard is the violation itself.
            if rule.condition.holds(model, all)
                && !rule.created_edges.iter().any(is_parallel)
                && action.guards.iter().skip(1).all(holds)
            {
                self.found.push(all.into());
            }
            if self.is_done() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }
}

//! Sorts the actions of a constraint into batches, and hands each to the code that finds its matches.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::count::Count;
use super::harm::Harm;
use super::matches::Plans;
use super::{completion, deletion, matches, trimming};
use crate::conflict::{Action, Demand, Goal, Kind, Site};
use crate::consistency::{Bound, ConstraintId};
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::Rule;
use crate::model::Op;
use crate::repair::cost::{Cost, Costs};
use crate::repair::limits::{BUDGET, WIDTHS};
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{MAY_HOLD_IT, has_misspelt, is_drastic, is_senseless, stays_in_named_files};
use crate::repair::source::{Batch, Request, Source, Turn};
use crate::repair::state::State;
use crate::repair::step::Step;

/// Removing the premise satisfies `forall ... exists ...` without adding the witness, so it is the last resort.
/// It costs as much as deleting so many objects.
const PREMISE: Cost = 10;

/// The code that finds the matches of an action.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Finder {
    Values,
    Links,
    Loops,
    Relinks,
    Creations,
    HandOvers,
    Removals,
    Moves,
    Deletions,
    /// Graph matching, for any rule.
    Matches,
}

struct Group<'a> {
    finder: Finder,
    floor: Cost,
    turn: Turn,
    /// What each step costs beyond its edits.
    surcharge: Cost,
    sites: Vec<usize>,
    actions: Vec<&'a Action>,
}

#[derive(Default)]
pub struct Rules<'a> {
    groups: FxHashMap<ConstraintId, Rc<[Group<'a>]>>,
    plans: Plans,
}

impl<'a> Rules<'a> {
    fn groups(&mut self, state: &State<'a>, id: ConstraintId) -> Rc<[Group<'a>]> {
        Rc::clone(self.groups.entry(id).or_insert_with(|| groups(state, id).into()))
    }
}

impl<'a> Source<'a> for Rules<'a> {
    fn batches(&mut self, state: &State<'a>, request: &Request<'_>) -> Result<Vec<Batch>, Obstacle> {
        let Some(id) = request.task.constraint() else { return Ok(Vec::new()) };
        if let [goal, ..] = &request.goals[..]
            && let Demand::Count(node, bound) = state.book.outline(id).sites[goal.site].demand
            && state.book.constraints[id].counts().is_some()
        {
            can_be_met(state, goal.objects[node], bound)?;
        }
        if state.only_sure {
            return Ok(Vec::new());
        }
        let groups = self.groups(state, id);
        let mut batches = Vec::new();
        for (number, group) in groups.iter().enumerate() {
            if request.goals.iter().any(|goal| group.sites.contains(&goal.site)) {
                batches.push(Batch { number, floor: group.floor, turn: group.turn });
            }
        }
        if deletion::is_considered(state, request) {
            batches.push(Batch {
                number: groups.len(),
                floor: state.settings.costs.delete.into(),
                turn: Turn::IfCheaper,
            });
        }
        let remedies = state.book.remedies(id);
        if batches.is_empty() && remedies.given && (remedies.is_restricted || state.settings.histories.is_empty()) {
            return Err(Obstacle::NoSequence(id));
        }
        Ok(batches)
    }

    fn steps(
        &mut self,
        state: &mut State<'a>,
        request: &Request<'_>,
        number: usize,
    ) -> Result<Vec<Step<'a>>, Obstacle> {
        let id = request.task.constraint().ok_or(Obstacle::NoRule)?;
        let groups = self.groups(state, id);
        let Some(group) = groups.get(number) else { return deletion::steps(state, request) };
        let mut obstacle = if state.book.remedies(id).given { Obstacle::NoSequence(id) } else { Obstacle::NoRule };
        let harm = Harm::new(state, request, id);
        let mut all: Vec<Step<'a>> = Vec::new();
        for goal in request.goals.iter().filter(|goal| group.sites.contains(&goal.site)) {
            let actions: Vec<&'a Action> =
                group.actions.iter().copied().filter(|action| action.site == goal.site).collect();
            let site = &state.book.outline(id).sites[goal.site];
            let found =
                match Count::new(site, goal, &actions, request.offering).filter(|_| group.finder != Finder::Matches) {
                    Some(count) => count_steps(state, &count, group.finder, request.task.is_users(state.book)),
                    None => matches::steps(state, &mut self.plans, request, goal, &actions),
                };
            for mut step in found.map_err(|reason| obstacle = obstacle.or(reason)).unwrap_or_default() {
                let is_emptied = matches!(site.demand, Demand::Count(_, Bound::Upper(_, 0)));
                let is_too_much = |op: &Op| match *op {
                    Op::Delete { object } if state.model.is_within(goal.objects[0], object) => true,
                    _ => {
                        !is_emptied
                            && op.object() < state.model.next_id()
                            && is_drastic(state.model, goal.objects[0], op)
                    }
                };
                let is_invariant = state.book.constraints[id].ocl.is_some();
                if is_invariant && step.ops.iter().any(|op| is_senseless(state.model, op)) {
                    continue;
                } else if is_invariant && step.ops.iter().any(is_too_much) {
                    obstacle = obstacle.or(Obstacle::Drastic);
                } else if group.finder != Finder::Matches || all.iter().all(|known| known.ops != step.ops) {
                    step.cost = state.settings.costs.of(state.model, &step.ops) + group.surcharge;
                    step.provisional |= request.goals.len() > 1 && lacks_a_few(state, site, goal);
                    harm.weigh(
                        state,
                        site,
                        goal,
                        actions.first().map_or(Kind::Derived, |action| action.kind),
                        &mut step,
                    );
                    all.push(step);
                }
            }
        }
        // Of two objects that clash, a newcomer gives way, and else in OCL the later one.
        let is_value = |op: &&Op| matches!(op, Op::Set { .. } | Op::Add { .. });
        let changed = |step: &Step<'_>| step.ops.first().filter(is_value).map(Op::object);
        if state.book.constraints[id].ocl.is_some() {
            all.sort_by_key(|step| std::cmp::Reverse(changed(step)));
        }
        all.sort_by_key(|step| !changed(step).is_some_and(|object| state.settings.is_newcomer(object)));
        all.sort_by_key(Step::weight);
        if all.is_empty() { Err(obstacle) } else { Ok(all) }
    }
}

/// Whether a count takes a few steps to meet. One of them alone may be wasted, if another alternative is then met.
fn lacks_a_few(state: &State<'_>, site: &Site, goal: &Goal) -> bool {
    let Demand::Count(node, Bound::Lower(feature, count)) = site.demand else { return false };
    let missing = (count as usize).saturating_sub(state.model.count(goal.objects[node], feature));
    (2..=WIDTHS.missing_values).contains(&missing)
}

fn count_steps<'a>(
    state: &mut State<'a>,
    count: &Count<'a, '_>,
    finder: Finder,
    is_users: bool,
) -> Result<Vec<Step<'a>>, Obstacle> {
    let mut steps = match finder {
        Finder::Values => completion::values(state, count),
        Finder::Links => completion::links(state, count),
        Finder::Loops => completion::loops(state, count),
        Finder::Relinks => completion::relinks(state, count),
        Finder::Creations => completion::creations(state, count),
        Finder::HandOvers => trimming::steps(state, count, trimming::hand_overs),
        Finder::Moves => trimming::steps(state, count, trimming::moves),
        _ => trimming::steps(state, count, trimming::removals),
    }?;
    if is_users && !steps.is_empty() {
        steps.retain(|step| step.ops.iter().all(|op| stays_in_named_files(state.model, op).is_ok()));
        if steps.is_empty() {
            return Err(Obstacle::OtherFile);
        }
    }
    Ok(steps)
}

/// Refuses at once a bound that no edit may meet, or only too many.
fn can_be_met(state: &State<'_>, object: crate::model::ObjectId, bound: Bound) -> Result<(), Obstacle> {
    let (model, class) = (&*state.model, state.model[object].class);
    // An object that breaks the bounds which make its class impossible is left alone altogether.
    let breaks = |at_fault: FeatureId| {
        model.is_a(object, model.meta[at_fault].owner)
            && (model.count(object, at_fault) < model.meta[at_fault].lower as usize
                || model.overflows(object, at_fault))
    };
    if state.book.classes.impossibility(class).is_some_and(|why| why.features().into_iter().any(breaks)) {
        return Err(Obstacle::Impossible(class));
    }
    match bound {
        Bound::Lower(feature, _) if has_misspelt(state, object, feature) => Err(Obstacle::NotUnderstood(MAY_HOLD_IT)),
        _ if model.meta[bound.feature()].locked.is_some() => Err(Obstacle::Locked(bound.feature())),
        Bound::Lower(feature, count)
            if model.meta[feature].lower < count && !model.meta[feature].has_room(count as usize - 1) =>
        {
            Err(Obstacle::NoRoom(feature))
        }
        Bound::Lower(feature, count)
            if count as usize > model.count(object, feature) + BUDGET.additions + state.size =>
        {
            Err(Obstacle::TooLarge)
        }
        _ => Ok(()),
    }
}

fn groups<'a>(state: &State<'a>, id: ConstraintId) -> Vec<Group<'a>> {
    let (book, costs) = (state.book, &state.settings.costs);
    let (actions, is_random) = (&book.remedies(id).actions, state.settings.seed.is_some());
    let has_given = actions.iter().any(|action| action.kind == Kind::Given);
    let mut groups: Vec<Group<'a>> = Vec::new();
    for action in actions {
        let site = &book.outline(id).sites[action.site];
        // The thesis chooses at random between inserting and destroying.
        let removes_premise = site.demand == Demand::Destroy && !site.forbids() && (action.is_shortcut || !is_random);
        let surcharge = if removes_premise { PREMISE * Cost::from(costs.delete) } else { 0 };
        let (finder, floor) = match action.kind {
            Kind::Supply => (Finder::Values, costs.value.into()),
            Kind::Link | Kind::Loop => (Finder::Links, costs.link.min(costs.r#move).into()),
            Kind::Relink | Kind::Swap => (Finder::Relinks, costs.r#move.into()),
            Kind::Create(_) => (Finder::Creations, costs.create.into()),
            Kind::HandOver => (Finder::HandOvers, costs.r#move.into()),
            Kind::Discard | Kind::Unlink | Kind::Unloop => {
                (Finder::Removals, costs.r#move.min(costs.remove / 2).into())
            }
            Kind::Move { .. } => (Finder::Moves, costs.r#move.into()),
            Kind::DeleteChild => (Finder::Deletions, costs.delete.into()),
            _ if is_random => (Finder::Matches, surcharge + Cost::from(action.is_shortcut)),
            _ => (Finder::Matches, surcharge + least_cost(&book.meta, costs, site, &action.rule)),
        };
        let turn = if has_given && action.kind != Kind::Given { Turn::Fallback } else { Turn::First };
        let is_own = |group: &Group<'_>| {
            (group.finder, group.floor, group.turn, group.surcharge) == (finder, floor, turn, surcharge)
        };
        let index = groups.iter().position(is_own).unwrap_or_else(|| {
            groups.push(Group { finder, floor, turn, surcharge, sites: Vec::new(), actions: Vec::new() });
            groups.len() - 1
        });
        let group = &mut groups[index];
        group.sites.extend((!group.sites.contains(&action.site)).then_some(action.site));
        group.actions.push(action);
    }
    // A link to itself is rarely what an object lacks, but may be all that the constraints allow.
    for action in actions.iter().filter(|action| action.kind == Kind::Loop) {
        let (floor, sites, actions) = (costs.link.into(), vec![action.site], vec![&**action]);
        groups.push(Group { finder: Finder::Loops, floor, turn: Turn::Fallback, surcharge: 0, sites, actions });
    }
    // Where no rule creates a missing target, the finder still says why.
    for (index, site) in book.outline(id).sites.iter().enumerate().filter(|_| !book.remedies(id).given) {
        let lacks_link =
            matches!(site.demand, Demand::Count(_, Bound::Lower(feature, _)) if book.meta[feature].is_reference());
        if lacks_link && !groups.iter().any(|group| group.finder == Finder::Creations && group.sites.contains(&index)) {
            let (finder, floor, turn) =
                (Finder::Creations, costs.create.into(), if has_given { Turn::Fallback } else { Turn::First });
            groups.push(Group { finder, floor, turn, surcharge: 0, sites: vec![index], actions: Vec::new() });
        }
    }
    // A link that can be handed over is not removed.
    groups.sort_by_key(|group| group.finder != Finder::HandOvers);
    groups
}

/// No application of a rule weighs less.
fn least_cost(meta: &Metamodel, costs: &Costs, site: &Site, rule: &Rule) -> Cost {
    let links = rule.created_edges.iter().filter(|edge| !meta[edge.reference].containment).count() as Cost;
    let moves = if rule.moves(meta) { costs.r#move } else { 0 };
    let removal = if rule.moves(meta) && site.demand == Demand::Destroy { costs.remove } else { 0 };
    let structure = rule.created_nodes.len() as Cost * Cost::from(costs.create)
        + rule.deleted_nodes.len() as Cost * Cost::from(costs.delete)
        + links * Cost::from(costs.link)
        + Cost::from(moves)
        + Cost::from(removal);
    match structure {
        0 if rule.deleted_edges.is_empty() => costs.value.min(costs.remove).into(),
        0 => (costs.remove / 2).into(),
        _ => structure,
    }
}

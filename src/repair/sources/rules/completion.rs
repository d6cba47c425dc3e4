//! Matches for the completion rules.

use std::cmp::Reverse;

use super::containers::{create_containers, placed};
use super::count::Count;
use crate::conflict::Kind;
use crate::ecore::ClassId;
use crate::graph::Argument;
use crate::model::{ObjectId, Op};
use crate::repair::cost::Cost;
use crate::repair::limits::{BUDGET, WIDTHS};
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_invent, can_leave, doubles_loops, may_link};
use crate::repair::places::{Place, Vicinity};
use crate::repair::pools::{Query, Want};
use crate::repair::state::State;
use crate::repair::step::Step;

type Steps<'a> = Result<Vec<Step<'a>>, Obstacle>;

fn can_complete(state: &State<'_>, count: &Count<'_, '_>) -> Result<(), Obstacle> {
    let (model, meta, object) = (&*state.model, &*state.book.meta, count.subject);
    can_invent(state, object, count.feature)?;
    if meta[count.feature].container {
        can_leave(state, object)?;
        if model.adopted.contains_key(&object) {
            return Err(Obstacle::NoRule);
        }
    }
    Ok(())
}

pub fn values<'a>(state: &mut State<'a>, count: &Count<'a, '_>) -> Steps<'a> {
    can_complete(state, count)?;
    let text = state.inventor.invent(state.model, count.subject, count.feature)?;
    Ok(Vec::from_iter(count.step_with(state.model, Kind::Supply, &[], &Argument::Text(text))))
}

/// Objects that the subject could link to: those of its own file, or else those of others.
fn targets(state: &mut State<'_>, count: &Count<'_, '_>, want: Want) -> Vec<ObjectId> {
    let (model, source, reference) = (&*state.model, count.subject, count.feature);
    let class = model.meta[reference].target().unwrap_or(ClassId::UNKNOWN);
    let habits = state.evidence.habits(model, reference);
    let is_long = model.values(source, reference).len() > WIDTHS.long_list;
    let mut sample = |resource| {
        let mut passed_over = Vec::new();
        let accept = |target: ObjectId| {
            let is_possible = !count.context.contains(&target)
                && may_link(model, source, reference, target)
                && (count.offering || habits.is_of_the_kind(model, target))
                && !state.evidence.copies.is_in_copy(model, source, target);
            // The nearest may all go against the habits, though a further one does not.
            if is_possible && passed_over.len() < WIDTHS.unusual_targets && !habits.is_usual(model, source, target) {
                passed_over.push(target);
                return false;
            }
            is_possible
        };
        let query = Query { class, want, resource };
        let mut found = match is_long {
            true => state.pools.sample_unlinked(model, query, (source, reference), WIDTHS.candidates, accept),
            false => state.pools.sample(model, query, source, WIDTHS.candidates, accept),
        };
        found.extend(passed_over.into_iter().take(WIDTHS.candidates - found.len()));
        found
    };
    let own = sample(Some(model[source].resource));
    if own.is_empty() && model.resources.len() > 1 { sample(None) } else { own }
}

pub fn links<'a>(state: &mut State<'a>, count: &Count<'a, '_>) -> Steps<'a> {
    can_complete(state, count)?;
    let (meta, constraints) = (&*state.book.meta, &state.book.constraints);
    let (source, reference, opposite) = (count.subject, count.feature, meta[count.feature].opposite);
    // A link to an object that lacks the opposite end mends two violations.
    let mut candidates = opposite.map_or_else(Vec::new, |back| targets(state, count, Want::need(constraints, back)));
    let needy = opposite.filter(|_| !candidates.is_empty() && !count.offering);
    if needy.is_none() {
        candidates = targets(state, count, opposite.map_or(Want::Any, |back| Want::room(constraints, back)));
    }
    let model = &*state.model;
    let habits = state.evidence.habits(model, reference);
    let files: Vec<_> = candidates.iter().map(|&target| model[target].resource).collect();
    let accept = |target: ObjectId| {
        needy.is_none_or(|back| constraints.lacks(model, target, back))
            && opposite.is_none_or(|back| constraints.has_room(model, target, back))
            && files.contains(&model[target].resource)
            && (count.offering || habits.is_of_the_kind(model, target))
            && may_link(model, source, reference, target)
    };
    state.evidence.rank(model, (source, reference), &mut candidates, &accept);
    // All links cost the same, so the others matter only if the best have consequences.
    let has_consequences = state.settings.seed.is_some() || !constraints.nested().is_empty();
    let width = if has_consequences { WIDTHS.candidates } else { count.width() };
    let steps = candidates.into_iter().filter_map(|target| count.step(model, Kind::Link, &[target])).take(width);
    let mut steps: Vec<Step<'a>> = steps.collect();
    for step in &mut steps {
        if let [Op::Link { object, target, .. }] = step.ops[..]
            && habits.would_share(model, if object == source { target } else { object })
        {
            step.harm += Cost::from(state.settings.costs.create) * 2;
        }
    }

    let needs_itself =
        opposite.is_some_and(|back| model.is_a(source, meta[back].owner) && constraints.lacks(model, source, back));
    if steps.is_empty() || needs_itself || count.offering {
        steps.extend(loops(state, count)?);
    }
    Ok(steps)
}

pub fn loops<'a>(state: &mut State<'a>, count: &Count<'a, '_>) -> Steps<'a> {
    can_complete(state, count)?;
    let (model, source, reference) = (&*state.model, count.subject, count.feature);
    let is_legal = (count.offering || state.evidence.habits(model, reference).is_of_the_kind(model, source))
        && !doubles_loops(&model.meta, reference)
        && model.meta.can_link(model[source].class, reference, model[source].class)
        && may_link(model, source, reference, source);
    Ok(Vec::from_iter(count.step(model, Kind::Loop, &[]).filter(|_| is_legal)))
}

pub fn relinks<'a>(state: &mut State<'a>, count: &Count<'a, '_>) -> Steps<'a> {
    can_complete(state, count)?;
    let (model, meta, constraints) = (&*state.model, &*state.book.meta, &state.book.constraints);
    let (source, reference) = (count.subject, count.feature);
    let opposite = meta[reference].opposite.ok_or(Obstacle::NoRule)?;
    let can_take = |target: ObjectId| target != source && may_link(model, source, reference, target);

    let spare = Want::More(reference, count.bound.max(constraints.lower(reference)));
    let query = Query::beside(model, source, meta.source_class(reference), spare);
    let mut steps = Vec::new();
    for donor in state.pools.sample(model, query, source, WIDTHS.candidates, |donor| donor != source) {
        // A donor gives up the last link of its list that it can.
        let mut targets = model.values(donor, reference).iter().rev().filter_map(|value| value.target());
        let taken = targets.find(|&target| target != donor && can_take(target));
        steps.extend(taken.and_then(|taken| count.step(model, Kind::Relink, &[taken, donor])));
    }
    // With no donor, a target that has room but is the subject's already can go to another owner in exchange.
    let has_room = |&target: &ObjectId| model.is_known(target) && constraints.has_room(model, target, opposite);
    for free in model.targets(source, reference).take(WIDTHS.long_list).filter(has_room).take(WIDTHS.candidates) {
        if !steps.is_empty() {
            break;
        }
        let owner = |taken: ObjectId| {
            let mut owners = model.targets(taken, opposite);
            owners.find(|&owner| owner != free && owner != taken && may_link(model, owner, reference, free))
        };
        let query = Query::beside(model, source, meta.source_class(opposite), Want::Any);
        let accept = |taken: ObjectId| can_take(taken) && owner(taken).is_some();
        let taken = match model.values(source, reference).len() > WIDTHS.long_list {
            true => state.pools.sample_unlinked(model, query, (source, reference), 1, accept),
            false => state.pools.sample(model, query, source, 1, accept),
        };
        steps.extend(taken.first().and_then(|&taken| count.step(model, Kind::Swap, &[taken, owner(taken)?, free])));
    }
    Ok(steps)
}

pub fn creations<'a>(state: &mut State<'a>, count: &Count<'a, '_>) -> Steps<'a> {
    can_complete(state, count)?;
    let (book, source, reference) = (state.book, count.subject, &state.book.meta[count.feature]);
    // Where any object would do, a new one is none of those that were meant.
    if !count.offering && state.evidence.habits(state.model, count.feature).is_narrower_than_its_type() {
        return Err(Obstacle::NoLikeTarget(count.feature));
    }
    let estimates = state.creatable.beside(state.model, book, &state.inventor, state.settings, source);
    let viable = book.classes.creatable(count.feature).filter_map(|class| Some((estimates.cost(class)?, class)));
    let mut classes: Vec<(Cost, ClassId)> = viable.collect();
    classes.sort_by_key(|&(cost, class)| (cost, Reverse(state.model.extent(class).len())));

    let costs = &state.settings.costs;
    let dearest = Cost::from(costs.create) + Cost::from(costs.link.max(costs.value));
    let most = (BUDGET.edits.0 + BUDGET.edits.1 * state.size) as Cost * dearest.max(1);
    if classes.first().is_some_and(|&(cost, _)| cost > most && cost < Cost::MAX) {
        return Err(Obstacle::TooLarge);
    }
    let vicinity = Vicinity { near: source, outside: reference.container.then_some(source) };
    let mut steps = Vec::new();
    for (_, class) in classes {
        if steps.len() >= WIDTHS.candidates {
            break;
        } else if reference.containment {
            steps.extend(count.step(state.model, Kind::Create(class), &[]));
        } else {
            let places = vicinity.places(state, class, if count.offering { WIDTHS.steps } else { WIDTHS.likeliest });
            steps.extend(places.iter().filter_map(|place| create_target(state, count, class, place)));
        }
    }
    match steps.is_empty() {
        true if reference.container => Err(Obstacle::NeedsContainer(count.feature)),
        true => Err(estimates.obstacle(&book.classes, count.feature)),
        false => Ok(steps),
    }
}

fn create_target<'a>(state: &mut State<'a>, count: &Count<'a, '_>, class: ClassId, place: &Place) -> Option<Step<'a>> {
    let (action, mark) = (count.action(Kind::Create(class))?, state.model.mark());
    let mut step = Step { is_shortcut: action.is_shortcut, ..Step::new(Vec::new()) };
    let last = create_containers(state.model, state.book, place, &mut step).and_then(|host| {
        let (rule, objects) = placed(state.book, action, count.context, &[host])?;
        Some((rule.ops(state.model, &objects, &Argument::None)?, rule))
    });
    state.model.roll_back(mark);
    let (ops, rule) = last?;
    step.extend(ops, Some(rule));
    Some(step)
}

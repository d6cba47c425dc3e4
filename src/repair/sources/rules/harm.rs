//! What a step weighs beyond its edits, for undoing what somebody wrote.

use rustc_hash::FxHashSet;

use crate::conflict::{Demand, Goal, Kind, Site};
use crate::consistency::{Bound, ConstraintId};
use crate::ecore::FeatureId;
use crate::graph::Rule;
use crate::model::{Form, ObjectId, Op, Value};
use crate::repair::cost::{Cost, Level};
use crate::repair::source::Request;
use crate::repair::state::State;
use crate::repair::step::Step;

pub struct Harm {
    /// Some rule could mend the violation by only adding to the model.
    could_add: bool,
}

/// What one edit does to what was written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    None,
    /// An object of the violation loses a value or a link.
    Own,
    /// An object that violates nothing does.
    Bystander,
}

fn only_adds(state: &State<'_>, rule: &Rule) -> bool {
    rule.deleted_edges.is_empty()
        && rule.deleted_nodes.is_empty()
        && !rule.moves(&state.book.meta)
        && rule.assignments.iter().all(|set| rule.creates(set.node))
}

impl Harm {
    pub fn new(state: &State<'_>, request: &Request<'_>, id: ConstraintId) -> Self {
        let is_wanted = |site: usize| request.goals.iter().any(|goal| goal.site == site);
        let mut actions = state.book.remedies(id).actions.iter();
        Self { could_add: actions.any(|action| is_wanted(action.site) && only_adds(state, &action.rule)) }
    }

    /// Adds to the cost, the harm and the level of a step, whose action is of this kind.
    pub fn weigh(&self, state: &State<'_>, site: &Site, goal: &Goal, kind: Kind, step: &mut Step<'_>) {
        let (model, costs) = (&*state.model, &state.settings.costs);
        let is_old = |object: ObjectId| object < model.next_id() && !model.is_new(object);
        let loss = |ends: &[ObjectId]| match ends {
            _ if !ends.iter().all(|&end| is_old(end)) => Loss::None,
            _ if ends.iter().any(|end| goal.objects.contains(end)) => Loss::Own,
            _ => Loss::Bystander,
        };
        let mut worst = Loss::None;
        for op in &step.ops {
            worst = worst.max(match *op {
                Op::Set { object, value, .. } if value.is_written() => {
                    step.cost += Cost::from(costs.overwrite);
                    loss(&[object])
                }
                Op::Drop { object, value } if value.is_written() => loss(&[object]),
                // A file leaves out a value that equals the default.
                Op::Add { object, feature, .. } if is_old(object) && model.get(object, feature).is_some() => {
                    if loss(&[object]) == Loss::Bystander && !model.meta[feature].is_many() {
                        Loss::Bystander
                    } else {
                        Loss::None
                    }
                }
                Op::Unlink { object, feature, target } if is_old(object) && is_old(target) => {
                    let is_new = model.position(object, &Value::link(feature, target, Form::New)).is_some();
                    // Its price is that of a move, as another link takes its place. That one is a guess.
                    let is_reaimed = costs.of(model, &step.ops) < costs.remove.into() && kind != Kind::HandOver;
                    if !is_new
                        && (is_reaimed || is_replaced(step, feature, kind))
                        && !is_half(state, object, feature, target)
                    {
                        step.harm += Cost::from(costs.remove);
                    }
                    if is_new || is_surplus(state, object, feature, target) {
                        Loss::None
                    } else {
                        loss(&[object, target])
                    }
                }
                Op::Move { child, .. } if is_old(child) => {
                    let (parent, home) = (model[child].parent, model[child].feature);
                    if site.demand == Demand::Destroy {
                        step.harm += Cost::from(costs.remove);
                    }
                    let is_stray = home == FeatureId::ROOTS || matches!(kind, Kind::Link | Kind::Create(_));
                    if is_stray || is_surplus(state, parent, home, child) { Loss::None } else { loss(&[parent, child]) }
                }
                Op::Delete { object } if is_old(object) => {
                    step.harm += of_lost_links(state, object);
                    loss(&[model[object].parent, object])
                }
                _ => Loss::None,
            });
        }
        let is_missing_something = matches!(site.demand, Demand::Insert | Demand::Count(_, Bound::Lower(..)));
        step.harm += Cost::from(costs.harm)
            * match worst {
                Loss::Own if self.could_add && is_missing_something => 1,
                Loss::Bystander => 2,
                _ => 0,
            };
        // A user's own rule says that it moves objects.
        if worst == Loss::Bystander && kind != Kind::Given {
            step.level = Level::All;
        }
    }
}

fn is_replaced(step: &Step<'_>, reference: FeatureId, kind: Kind) -> bool {
    kind != Kind::HandOver && step.ops.iter().any(|op| matches!(op, Op::Link { feature, .. } if *feature == reference))
}

/// Whether only one end of a link states it, where both should.
fn is_half(state: &State<'_>, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
    let meta = &state.book.meta;
    let is_unwritten = |at: ObjectId, end: FeatureId, other: ObjectId| {
        meta[end].is_saved() && state.model.position(at, &Value::link(end, other, Form::Implied)).is_some()
    };
    meta[reference]
        .opposite
        .is_some_and(|back| is_unwritten(object, reference, target) || is_unwritten(target, back, object))
}

fn is_surplus(state: &State<'_>, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
    let (model, constraints) = (&*state.model, &state.book.constraints);
    constraints.overflows(model, object, reference)
        || model.meta[reference].opposite.is_some_and(|back| constraints.overflows(model, target, back))
}

/// The harm of the required links that a deletion cuts, each of which must then be re-aimed at a guess.
pub fn of_lost_links(state: &State<'_>, top: ObjectId) -> Cost {
    let model = &*state.model;
    let doomed: FxHashSet<ObjectId> = model.subtree(top).into_iter().collect();
    let origins = doomed.iter().flat_map(|&object| model.incoming(object)).filter(|origin| !doomed.contains(&origin.0));
    let required =
        origins.filter(|&(source, feature)| model.count(source, feature) <= model.meta[feature].lower as usize);
    required.count() as Cost * Cost::from(state.settings.costs.remove)
}

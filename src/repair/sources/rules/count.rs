//! One violated count, and the rules for it.

use crate::conflict::{Action, Demand, Goal, Kind, Site};
use crate::consistency::Bound;
use crate::ecore::FeatureId;
use crate::graph::{Argument, Occurrence};
use crate::model::{Model, ObjectId};
use crate::repair::limits::WIDTHS;
use crate::repair::step::Step;

pub struct Count<'a, 'r> {
    /// The object whose values are counted.
    pub subject: ObjectId,
    pub feature: FeatureId,
    /// The number that its values must reach, or come down to.
    pub bound: u32,
    pub offering: bool,
    /// The occurrence that every rule's match begins with.
    pub context: &'r [ObjectId],
    actions: &'r [&'a Action],
}

impl<'a, 'r> Count<'a, 'r> {
    pub fn new(site: &Site, goal: &'r Goal, actions: &'r [&'a Action], offering: bool) -> Option<Self> {
        let Demand::Count(node, Bound::Lower(feature, bound) | Bound::Upper(feature, bound)) = site.demand else {
            return None;
        };
        Some(Self { subject: goal.objects[node], feature, bound, offering, context: &goal.objects, actions })
    }

    pub fn action(&self, kind: Kind) -> Option<&'a Action> {
        self.actions.iter().copied().find(|action| action.kind == kind)
    }

    /// How many steps of one rule to make.
    pub fn width(&self) -> usize {
        if self.offering { WIDTHS.candidates } else { WIDTHS.likeliest }
    }

    /// The step that applies a rule, if the context and these further objects are a match.
    pub fn step(&self, model: &Model, kind: Kind, further: &[ObjectId]) -> Option<Step<'a>> {
        self.step_with(model, kind, further, &Argument::None)
    }

    pub fn step_with(&self, model: &Model, kind: Kind, further: &[ObjectId], argument: &Argument) -> Option<Step<'a>> {
        let action = self.action(kind)?;
        let objects: Occurrence = self.context.iter().chain(further).copied().collect();
        let mut step = Step { is_shortcut: action.is_shortcut, ..Step::new(Vec::new()) };
        step.extend(action.rule.ops(model, &objects, argument)?, Some(&action.rule));
        Some(step)
    }
}

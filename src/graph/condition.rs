//! Nested conditions, with bounds as counted conditions.

use std::ops::{ControlFlow, Deref};
use std::sync::{Arc, OnceLock};

use super::{Comparison, Occurrence, Operand, Pattern, Plan, Test};
use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId};

/// An inclusion of one pattern in another, which keeps the first one's nodes at their indexes.
/// It may narrow their classes.
#[derive(Debug)]
pub struct Extension {
    pub context: Pattern,
    pub pattern: Pattern,
    plan: OnceLock<Plan>,
}

impl Extension {
    pub fn new(context: &Pattern, pattern: Pattern) -> Arc<Self> {
        Arc::new(Self { context: context.clone(), pattern, plan: OnceLock::new() })
    }

    /// Visits each way to extend an occurrence of the context.
    pub fn each<B>(
        &self,
        model: &Model,
        context: &[ObjectId],
        visit: &mut dyn FnMut(&[ObjectId]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let plan = self.plan.get_or_init(|| Plan::extending(&model.meta, &self.context, &self.pattern));
        let mut objects = Occurrence::from_slice(context);
        objects.resize(self.pattern.nodes.len(), ObjectId(0));
        plan.run(model, &self.pattern, &mut objects, visit)
    }

    fn any(&self, model: &Model, context: &[ObjectId], test: impl Fn(&[ObjectId]) -> bool) -> bool {
        self.each(model, context, &mut |objects| {
            if test(objects) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
        .is_break()
    }
}

impl Deref for Extension {
    type Target = Pattern;

    fn deref(&self) -> &Pattern {
        &self.pattern
    }
}

impl PartialEq for Extension {
    fn eq(&self, other: &Self) -> bool {
        self.pattern == other.pattern
    }
}

impl Eq for Extension {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    True,
    False,
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Exists(Arc<Extension>, Box<Self>),
    Forall(Arc<Extension>, Box<Self>),
    /// Stands for "there exist `count` distinct values", without a pattern of that size.
    AtLeast {
        node: usize,
        feature: FeatureId,
        count: u32,
    },
    /// Stands for "there do not exist `count + 1` distinct values".
    AtMost {
        node: usize,
        feature: FeatureId,
        count: u32,
    },
}

impl Condition {
    pub fn exists(context: &Pattern, pattern: Pattern, then: Self) -> Self {
        Self::Exists(Extension::new(context, pattern), Box::new(then))
    }

    pub fn forall(context: &Pattern, pattern: Pattern, then: Self) -> Self {
        Self::Forall(Extension::new(context, pattern), Box::new(then))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// Whether an occurrence of the condition's context satisfies it.
    pub fn holds(&self, model: &Model, objects: &[ObjectId]) -> bool {
        match *self {
            Self::True => true,
            Self::False => false,
            Self::Not(ref inner) => !inner.holds(model, objects),
            Self::And(ref all) => all.iter().all(|condition| condition.holds(model, objects)),
            Self::Or(ref all) => all.iter().any(|condition| condition.holds(model, objects)),
            Self::Exists(ref extension, ref then) => extension.any(model, objects, |more| then.holds(model, more)),
            Self::Forall(ref extension, ref then) => !extension.any(model, objects, |more| !then.holds(model, more)),
            Self::AtLeast { node, feature, count } => model.count(objects[node], feature) >= count as usize,
            Self::AtMost { node, feature, count } => !model.exceeds(objects[node], feature, count),
        }
    }

    /// The conditions that must all hold for this one to.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::True => Vec::new(),
            Self::And(all) => all.iter().flat_map(Self::conjuncts).collect(),
            other => vec![other],
        }
    }
}

impl Comparison {
    /// Of two values that have an order, this holds exactly if `self` does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// Whether no two values pass both.
    pub fn excludes(self, other: Self) -> bool {
        // One bit each for less, equal and greater.
        let outcomes = |comparison: Self| match comparison {
            Self::Less => 0b100,
            Self::LessOrEqual => 0b110,
            Self::Equal => 0b010,
            Self::NotEqual => 0b101,
            Self::GreaterOrEqual => 0b011,
            Self::Greater => 0b001,
        };
        outcomes(self) & outcomes(other) == 0
    }
}

impl Test {
    /// The same test with its sides exchanged, if both are attributes.
    pub fn mirrored(&self) -> Option<Self> {
        let Operand::Attribute { node, attribute } = self.operand else { return None };
        let comparison = self.comparison.mirrored();
        Some(Self {
            node,
            attribute,
            comparison,
            operand: Operand::Attribute { node: self.node, attribute: self.attribute },
        })
    }
}

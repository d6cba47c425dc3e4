//! Patterns, morphisms, overlaps, nested conditions, DPO rules and matching.

mod calculus;
mod concurrent;
mod condition;
mod derivation;
mod expansion;
mod expression;
mod matching;
mod naming;
mod overlap;
mod pattern;
mod rule;
mod simplify;

pub use calculus::{Calculus, Stop};
pub use condition::{Condition, Extension};
pub use derivation::Derivation;
pub use expression::{Expression, Operator, Scalar};
pub use matching::{Occurrence, Plan, count_work, work_done};
pub use overlap::{Morphism, Overlap, morphisms, overlaps};
pub use pattern::{Comparison, Edge, Node, Operand, Pattern, Test};
pub use rule::{Argument, Assignment, Rule, Update};

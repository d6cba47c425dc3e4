//! Patterns, morphisms, overlaps, nested conditions, DPO rules and matching.

mod condition;
mod expansion;
mod matching;
mod overlap;
mod pattern;
mod rule;

pub use condition::{Condition, Extension};
pub use matching::{Occurrence, Plan};
pub use overlap::{Morphism, Overlap, morphisms, overlaps};
pub use pattern::{Comparison, Edge, Node, Operand, Pattern, Test};
pub use rule::{Argument, Assignment, Rule, Update};

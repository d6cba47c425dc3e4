//! Constraints and rules from a metamodel alone, after Nassar et al.

mod bounds;
mod finite;
mod ratio;
mod rulebook;
pub mod rules;

pub use finite::Impossibility;
pub use rulebook::Rulebook;

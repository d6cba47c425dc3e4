//! Constraints and rules from a metamodel alone, after Nassar et al., and the actions for a user's constraints.

mod actions;
mod bounds;
mod cycle;
mod draft;
mod finite;
mod ratio;
mod remedies;
mod rulebook;
pub mod rules;
mod sequences;
pub mod values;

pub use finite::Impossibility;
pub use remedies::{Remedies, Verdict};
pub use rulebook::Rulebook;

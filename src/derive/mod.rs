//! Constraints from a metamodel's bounds, after Nassar et al., and the actions that repair any constraint.

mod bounds;
mod classes;
mod counts;
mod cycle;
mod draft;
mod finite;
mod graphs;
mod impossibility;
mod listing;
mod placement;
mod ratio;
mod remedies;
mod rulebook;
mod sequences;
pub mod values;
mod verdict;
mod writes;

pub use classes::Classes;
pub use cycle::Cycle;
pub use impossibility::Impossibility;
pub use listing::Listed;
pub use placement::homeless_classes;
pub use rulebook::Rulebook;
pub use verdict::Verdict;

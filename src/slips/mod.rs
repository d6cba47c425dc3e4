//! Finds the one slip behind many problems from the files alone: a mistyped name or separator, a doubled element,
//! or a sibling that has come or gone and so shifted the paths into its list.

mod correction;
mod doubts;
mod names;
mod paths;
mod separators;
mod shifts;
mod trials;
mod twins;

pub use correction::{Correction, Trust};
pub use doubts::{Doubt, Doubts};
pub use names::is_near_name;
pub use paths::passes_unknown_content;
pub use shifts::reread_shifted_paths;
pub use trials::corrections;
pub use twins::are_twins;

//! The repair engine.
//!
//! `in_order` is the thesis's algorithm. It asks `search` for each step, and `search` asks the `sources`.
//! A finding is repaired together with all that its repair breaks, or not at all, so a model is never left
//! worse than it was.

mod accidents;
mod affected_matches;
mod alternatives;
mod chains;
mod cost;
mod creatable_classes;
mod evidence;
mod in_order;
mod inventor;
mod joint_search;
mod limits;
mod obstacle;
mod order;
mod passes;
mod permissions;
mod places;
mod pools;
mod readers;
mod search;
mod settings;
mod source;
mod sources;
mod state;
mod step;
mod step_queue;
mod task;
#[cfg(test)]
mod tests;
mod undoing;
mod used_values;

pub use accidents::accidents;
pub use alternatives::alternatives;
pub use cost::{Costs, Level};
pub use limits::BUDGET;
pub use obstacle::Obstacle;
pub use passes::repair;
pub use settings::Settings;
pub use step::{Entry, Outcome};

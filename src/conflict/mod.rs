//! Conflict graphs and the repair order.
//!
//! A constraint is in conflict with another if an action that repairs it can break the other. The
//! tests are the thesis's, asking for a new violation rather than a new occurrence, and with
//! self-conflicts counted as cycles.

mod action;
mod analysis;
mod certain;
mod counted;
mod order;
mod outline;
mod reading;

pub use action::{Action, Cause, Conflict, Kind, Placement, Write};
pub use analysis::{Allowance, Analysis};
pub use order::{Group, order};
pub use outline::{Demand, Goal, Outline, Site};
pub use reading::breaks_invariant;

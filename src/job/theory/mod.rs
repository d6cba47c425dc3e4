//! Classifies changes, and builds rules from rules.

mod classify;
mod guard;
mod lookup;
mod output;
mod rules;

pub use classify::classify;
pub use guard::{Kind, Request, guard};
pub use lookup::{Refusal, rulebook};
pub use output::rewrite;
pub use rules::{compose, export};

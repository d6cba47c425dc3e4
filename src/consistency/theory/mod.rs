//! The thesis's graded consistency: layers, numbers of violations, and what a change does to them.

mod basic;
mod guard;
mod intermediate;
mod layers;
mod normal_form;
mod notions;
#[cfg(test)]
pub mod tests;
mod track;

pub use basic::Basic;
pub use guard::{Goal, Guard};
pub use layers::Layer;
pub use normal_form::Uanf;
pub use notions::{Classification, Grade, Harm, Notion};
pub use track::Track;

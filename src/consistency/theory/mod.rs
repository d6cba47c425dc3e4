//! The thesis's graded consistency: layers, numbers of violations, and what a change does to them.

mod intermediate;
mod layers;
mod normal_form;

pub use layers::Layer;
pub use normal_form::Uanf;

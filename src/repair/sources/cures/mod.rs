//! Steps for the faults of the text, which are no violation of a constraint.

mod ids;
mod links;
mod source;
mod values;
mod way;

pub use source::Cures;

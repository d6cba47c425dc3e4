//! Steps for an OCL invariant, from why it is false: which values and links it read, and what would turn it.

mod changes;
mod choices;
mod links;
mod source;
mod values;

pub use source::Invariants;

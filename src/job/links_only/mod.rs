//! Checks and repairs links on an outline of the text, without a metamodel.

pub(super) mod check;
mod documents;
mod faults;
mod repair;

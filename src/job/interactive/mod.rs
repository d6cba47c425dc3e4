//! Models that stay loaded, so that a person or a program can choose among repairs.

mod candidates;
pub(super) mod choices;
pub mod navigation;
pub(super) mod session;
pub(super) mod study;

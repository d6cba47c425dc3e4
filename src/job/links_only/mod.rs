//! Checks and repairs links on an outline of the text, without a metamodel.

pub(super) mod check;
pub mod deleted_files;
mod documents;
mod faults;
pub mod rebase;
mod repair;
pub mod unloadable;

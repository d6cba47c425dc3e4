//! Checks and repairs EMF models without Eclipse.

mod cli;
mod conflict;
mod consistency;
mod derive;
mod ecore;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzz;
mod graph;
mod henshin;
mod history;
mod job;
mod lang;
mod model;
mod project;
mod repair;
mod report;
mod watch;
mod xmi;

#[doc(hidden)]
pub use cli::main;

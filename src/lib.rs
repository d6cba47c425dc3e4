//! Checks and repairs EMF models without Eclipse.
//!
//! [`Models`] loads XMI files with their metamodels, lists each [`Problem`] and its possible
//! [`Repair`]s, applies those that you choose, and saves. A repair keeps all the text that it need
//! not change.
//!
//! ```
//! let mut models = emfix::Models::load("ecore-samples/library/broken.xmi")?;
//! while let Some(problem) = models.problems().first() {
//!     let Some(best) = models.repairs(problem, 1)?.pop() else { break };
//!     println!("{problem}\n  {}", best.description());
//!     models.apply(&best)?;
//! }
//! assert!(models.problems().is_empty());
//! # Ok::<(), emfix::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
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
mod links;
mod lsp;
mod misreading;
mod model;
mod ocl;
mod project;
mod repair;
mod report;
mod slips;
mod watch;
mod xmi;

pub use api::{Edit, Error, ErrorKind, Level, Loader, Models, Problem, Repair, Severity, TextEdit};
#[doc(hidden)]
pub use cli::main;

//! Checks and repairs models in one pipeline: find, load, check, plan, splice, verify, write.
//!
//! Each stage is a file. `load_loop` drives the first three, `repair_loop` the next three, and `passes`
//! joins the two. `pipeline` has the result of all passes checked by `recheck`. Only `write` and `commands::undo` change files.

mod causes;
mod check;
mod commands;
mod find;
mod former_names;
mod guesses;
mod interactive;
mod kept_back;
mod links_only;
mod load;
mod load_loop;
mod options;
mod outcome;
mod passes;
mod pipeline;
mod plan;
mod recheck;
mod regression;
mod repair_loop;
mod reports;
mod restraint;
mod scanned_metamodels;
mod setup;
mod sparse;
mod splice;
mod stack;
pub mod theory;
mod verify;
mod write;

pub use commands::explain::explain;
pub use commands::output::{check_output, replace_output, write_output};
pub use commands::pre_commit::Commit;
pub use commands::undo::{Undone, history, old_bytes, undo};
pub use interactive::choices::{Choice, Menu, Stop};
pub use interactive::navigation;
pub use interactive::session::{Pointer, Session};
pub use interactive::study::{Located, Reach, Study, study};
pub use options::{Guesses, Repair};
pub use outcome::Outcome;
pub use pipeline::{run, run_on};
pub use setup::suggest_places;
pub use sparse::plan_within_checkout;
pub use stack::on_large_stack;
pub use write::{Locks, Readiness, foresee_refusals, plan_and_write, stores};

//! The public library. Its types wrap the inner ones, which are then free to change.

mod error;
mod models;
mod problem;
mod repair;

pub use error::{Error, ErrorKind};
pub use models::{Loader, Models};
pub use problem::{Problem, Severity};
pub use repair::{Edit, Level, Repair, TextEdit};

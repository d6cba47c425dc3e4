//! What can be told of a file's links and ids without its metamodel.
//!
//! Where the text alone does not show that something is wrong, nothing is said.

mod cuts;
mod document;
mod follow;
mod genmodel;
mod shifts;
mod tokens;

pub use cuts::{cut_links, is_cut_sure};
pub use document::{Document, Earlier};
pub use follow::{Lead, follow};
pub use genmodel::{StaleEntries, is_genmodel};
pub use shifts::shifts;
pub use tokens::{Form, Link, links};

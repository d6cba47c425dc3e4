//! Git, and files as they are in its index, in a commit or in an editor.

pub(super) mod command;
pub(super) mod hook;
mod log;
mod objects;
pub(super) mod overlay;
pub(super) mod past;
mod repository;
pub(super) mod timeline;
pub(super) mod versions;

pub use repository::{Index, Repository, work_in_progress};

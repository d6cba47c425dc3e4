//! Git, and files as they are in its index, in a commit or in an editor.

mod authorship;
pub(super) mod command;
pub(super) mod committed;
pub(super) mod hook;
mod log;
mod objects;
pub(super) mod overlay;
pub(super) mod past;
mod repository;
pub(super) mod staged;
pub(super) mod timeline;
pub(super) mod versions;

pub use authorship::Authorship;
pub use repository::{Index, Repository, is_bisecting, is_detached, work_in_progress};

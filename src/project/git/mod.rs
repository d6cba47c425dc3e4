//! Git, and files as they are in its index, in a commit or in an editor.

mod authorship;
pub(super) mod command;
pub(super) mod committed;
mod folder;
pub(super) mod gaps;
pub(super) mod hook;
pub(super) mod left_out;
mod log;
mod objects;
pub(super) mod overlay;
pub(super) mod past;
mod range;
mod repository;
mod sides;
pub(super) mod staged;
pub(super) mod timeline;
pub(super) mod versions;

pub use authorship::Authorship;
pub use folder::{is_bisecting, work_in_progress};
pub use left_out::LeftOut;
pub use range::Range;
pub use repository::{Index, Repository, as_checked_out};
pub use sides::{Side, sides};

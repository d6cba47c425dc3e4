//! The work behind `emfix explain`, the pre-commit hook and `emfix undo`.

pub(super) mod explain;
pub(super) mod output;
pub(super) mod pre_commit;
pub(super) mod undo;

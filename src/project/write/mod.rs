//! Safe writes: atomic replacement, transactions, locks and the records for undo.

pub(super) mod change;
pub(super) mod record;
pub(super) mod replace;
pub(super) mod rewrite;
pub(super) mod store;
mod system;
pub(super) mod transaction;

//! Steps that apply the rules of a violated constraint. Each file but `batches` finds matches for some of them.

mod apply_sequence;
mod batches;
mod completion;
mod containers;
mod count;
mod deletion;
mod harm;
mod matches;
mod trimming;

pub use apply_sequence::progress;
pub use batches::Rules;

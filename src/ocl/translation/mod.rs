//! Translates a graph-shaped invariant into a nested condition, after Radke et al.
//!
//! OCL has null and `invalid`, so each expression has two conditions: that it is true, and that it is false.

mod context;
mod expressions;

pub use expressions::translate;

//! The language of constraints and rules.

pub mod print;

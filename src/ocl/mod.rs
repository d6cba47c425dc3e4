//! Essential OCL: from text to a typed tree, its value on a model, why that is not true, and its nested condition.
//!
//! Where Eclipse's two evaluators differ, this follows Pivot.

mod definitions;
mod error;
mod evaluation;
mod expression;
mod failure;
mod invariant;
mod needs;
mod reads;
mod reason;
mod syntax;
#[cfg(test)]
mod tests;
mod translation;
mod types;
mod typing;
mod value;

pub use definitions::{Definitions, Place};
pub use evaluation::{Memory, Trace, remembering};
pub use failure::{Failure, Role, UNDEFINED};
pub use invariant::{Invariant, Verdict};
pub use needs::{Need, Scope, needs};
pub use reason::Reason;
pub use syntax::{Document, parse_document};
pub use translation::translate;
pub use value::Value;

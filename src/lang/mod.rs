//! The language of constraints and rules. Text is parsed on its own, since its imports say which
//! metamodel to resolve it against.

mod ast;
#[cfg(test)]
pub mod fixture;
mod lex;
mod parse;
pub mod print;
mod resolve;
#[cfg(test)]
mod tests;

use crate::consistency::Constraint;
use crate::graph::Rule;
pub use ast::Ast;
pub use parse::parse;

/// The newest version of the language. A file that states none is of version 1.
const VERSION: u32 = 1;

/// What one or more files declare, in their order.
#[derive(Clone, Debug, Default)]
pub struct Module {
    pub constraints: Vec<Constraint>,
    pub rules: Vec<Rule>,
    /// What was left out of them, and why.
    pub notes: Vec<String>,
}

//! OCL as it is written, before any name is looked up.

mod document;
mod lex;
mod parse;
mod term;

pub use document::{Clause, ClauseKind, Document, parse_document};
pub use parse::parse;
pub use term::{Arguments, Arrow, Form, Term, TypeName, Variable};

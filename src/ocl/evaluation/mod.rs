//! Works out the value of an expression on a model.

mod evaluator;
mod iterations;
pub mod library;
mod memory;
mod navigation;
mod typed;

pub use evaluator::{Evaluator, Frame};
pub use memory::{Memory, remembering};
pub use navigation::Trace;
pub use typed::show;

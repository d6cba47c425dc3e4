//! Data types, and their values as Java has them.

mod calendar;
mod data_type;
mod data_value;
mod date;
mod facet;
mod numbers;
mod pattern;
mod placeholder;
mod readable;
mod syntax;

pub use data_type::{DataType, DataTypeId};
pub(super) use data_type::{Literal, WhiteSpace};
pub(super) use facet::Facet;
pub use readable::ValueHabits;
pub use syntax::Syntax;

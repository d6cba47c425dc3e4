//! The operations of the standard library that need no model.

mod collections;
mod numbers;
mod patterns;
mod strings;
mod table;

pub use collections::{AS_SET, flatten_into, union_kind};

use crate::ocl::expression::Operation;

pub fn operations() -> impl Iterator<Item = &'static Operation> {
    [numbers::OPERATIONS, strings::OPERATIONS, collections::OPERATIONS].into_iter().flatten()
}

//! The operations of the standard library that need no model.

mod collections;
mod numbers;
mod patterns;
mod strings;

pub use collections::{AS_SET, flatten_into, union_kind};

use crate::ocl::expression::Operation;

pub fn operations() -> impl Iterator<Item = &'static Operation> {
    [numbers::OPERATIONS, strings::OPERATIONS, collections::OPERATIONS].into_iter().flatten()
}

/// Makes a table of operations from rows of a name, parameters, a result and a function.
macro_rules! table {
    ($($name:literal ($($parameter:ident),*) -> $result:expr => $apply:expr;)*) => {
        &[$(crate::ocl::expression::Operation {
            name: $name,
            parameters: &[$(crate::ocl::expression::Parameter::$parameter),*],
            result: $result,
            apply: $apply,
        }),*]
    };
}
use table;

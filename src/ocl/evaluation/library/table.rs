//! A short way to write the entries of the library.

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
pub(super) use table;

//! Looks up names and works out types, from a [`Term`](super::syntax::Term) to a typed tree.

mod calls;
mod iterations;
mod join;
mod names;
mod scope;
mod terms;

pub use names::Names;
pub use scope::Scope;
pub use terms::body;

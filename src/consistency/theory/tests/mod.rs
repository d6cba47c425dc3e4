//! Holds the theorems on seeded random cases, against an evaluator that tries every assignment.

mod calculus;
mod guards;
mod naive;
mod notions;
mod random;

pub use naive::World;
pub use random::Dice;

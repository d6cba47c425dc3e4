//! Rules from and to Henshin's `.henshin` files. What the other side cannot express is named, never dropped.

mod conditions;
mod differences;
mod document;
mod expression;
mod read;
#[cfg(test)]
mod tests;
mod values;
mod write;

pub use read::{imports, read};
pub use write::write;

//! Henshin.

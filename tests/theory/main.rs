//! `emfix classify`, `guard`, `compose` and `export`, driven as a user drives them.

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod departures;
mod examples;
mod henshin;
mod study;

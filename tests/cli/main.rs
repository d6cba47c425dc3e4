//! Small inputs through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod bounds;
mod choices;
mod commands;
mod containers;
mod dialects;
mod drift;
mod faults;
mod files;
mod history;
mod layout;
mod limits;
mod metamodels;
mod projects;
mod text;
mod well_formed;

mod fixture;

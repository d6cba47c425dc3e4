//! Small inputs through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod bounds;
mod choices;
mod commands;
mod dialects;
mod drift;
mod ecore_validator;
mod faults;
mod files;
mod history;
mod layout;
mod limits;
mod metamodels;
mod projects;
mod text;

mod fixture;

//! Finds models, their metamodels and constraints, and the files that they link to.

pub(super) mod constraints;
pub(super) mod definitions;
mod emptied;
pub(super) mod found;
pub(super) mod locate;
pub(super) mod metamodels;
pub(super) mod models;
mod namespace_index;
pub(super) mod neighbours;
pub(super) mod plugins;
pub(super) mod portable;
pub(super) mod project;
mod ranking;
mod registry;
pub(super) mod root_element;
mod rootless;
pub(super) mod rulebook;
mod scan;
pub(super) mod selection;
pub(super) mod settings;
pub(super) mod sources;
pub(super) mod units;
mod unread;
pub(super) mod unseen;
pub(super) mod walk;
pub(super) mod workspace;

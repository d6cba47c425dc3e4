//! Small inputs through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod agreement;
mod baselines;
mod bounds;
mod certainty;
mod choices;
mod commands;
mod containers;
mod dialects;
mod drift;
mod ecore_validator;
mod engine;
mod faults;
mod files;
mod genmodels;
mod guesses;
mod history;
mod layout;
mod limits;
mod links;
mod metamodels;
mod misreadings;
mod ocl;
mod ocl_repairs;
mod past;
mod past_doubts;
mod portable;
mod projects;
mod reports;
mod results;
mod rivals;
mod scans;
mod schemas;
mod slips;
mod text;
mod unloadable;
mod values;
mod well_formed;
mod without_metamodel;

mod fixture;

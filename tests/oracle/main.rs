//! Black-box tests that hold the binary against the real EMF. They share no code with the
//! library, and form one crate so that they are linked once.

#[path = "../common/mod.rs"]
mod common;

mod corpus;
mod damage;
mod ecore_validator;
mod emf_changed;
mod emf_written;
mod projects;
mod random;
mod samples;
mod zoo;

mod blind_spots;
mod charset;
mod damager;
mod declarations;
mod differences;
mod feasibility;
mod kept_links;
mod ledger;
mod markup;
mod metamodel;
mod runs;
mod site;
mod text_changes;
mod world;

//! All access to files: finding models and metamodels, git, and safe writes with undo.

mod config;
mod error;
mod find;
pub mod git;
mod memo;
mod paths;
mod progress;
mod read;
mod write;

pub use config::{Name, with_rule_off};
pub use error::{Error, ErrorKind};
pub use find::constraints::imported_by;
pub use find::definitions::{check_constraint_file, definition_faults};
pub use find::found::{Found, Target, Unmodelled};
#[cfg(any(fuzzing, test))]
pub use find::locate::locate;
pub use find::metamodels::select_metamodels;
pub use find::models::{find_models, find_models_among, find_models_within, named_target};
pub use find::neighbours::{dependants, ends_in_one_of, find_neighbours};
pub use find::plugins::installations_with;
pub use find::portable::{UriStatus, missing_file, portable_uri, uri_status};
pub use find::project::Project;
pub use find::root_element::is_xmi_or_xsi;
pub use find::rulebook::rulebook;
pub use find::selection::Selection;
pub use find::settings::unknown_settings;
pub use find::sources::{Editor, metamodels_at};
pub use find::units::{Member, Unit, group_into_units};
pub use find::unseen::{note_on_left_out, notes_on_withheld};
pub use find::walk::{marked_root, walk};
pub use find::workspace::{Consent, KnownProblems, Relink, Restraint, Workspace};
pub use git::hook::Hook;
pub use git::overlay::{Content, Overlay};
pub use git::past::{Break, Past, Presence};
pub use git::timeline::Breaker;
pub use git::versions::{LastSound, Version};
pub(crate) use memo::Memo;
pub use paths::{
    absolute, has_extension, is_constraints, is_definition, is_ecore, is_hidden, real_path, real_place, shown,
};
pub use progress::Progress;
pub use read::digest::Digest;
pub use read::file::File;
pub use read::sniff::on_disk as kind_on_disk;
pub use write::change::{Change, Refusal};
pub use write::record::{Record, parse_versioned};
pub use write::replace::{write_all, write_file};
pub use write::rewrite::{Bytes, Rewrite};
pub use write::store::{Lock, Reversal, Store};
pub use write::transaction::Purpose;

//! Safe writes, undo, the watcher, the hook and the CI formats, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod formats;
mod hook;
mod install;
#[cfg(unix)]
mod kills;
#[cfg(unix)]
mod pre_commit;
mod project;
mod undo;
mod watch;
mod watcher;
mod working_day;
mod writes;
mod zipped;

//! Safe writes, undo, the watcher, the hook and the CI formats, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod formats;
mod hook;
mod install;
#[cfg(unix)]
mod kills;
mod output;
#[cfg(unix)]
mod pre_commit;
mod project;
mod stored;
mod undo;
mod watch;
mod watch_restraint;
mod watcher;
#[cfg(windows)]
mod windows;
mod working_day;
mod writes;
mod zipped;

//! Safe writes, undo, the watcher, the hook and the CI formats, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod clones;
mod eclipse_projects;
mod fleet;
mod formats;
mod hook;
mod install;
#[cfg(unix)]
mod kills;
mod operations;
mod output;
#[cfg(unix)]
mod pre_commit;
mod project;
mod sparse;
mod stored;
mod undo;
mod watch;
mod watch_restraint;
mod watcher;
#[cfg(windows)]
mod windows;
mod work_tree;
mod working_day;
mod writes;
mod zipped;

//! Helpers for tests that drive the real binary. Include them with
//! `#[path = "../common/mod.rs"] mod common;`.

// Each test crate compiles all of this and uses only a part.
#![allow(dead_code)]

pub mod emfix;
pub mod needs;
pub mod oracle;
pub mod promises;
pub mod sandbox;
pub mod worlds;

use std::io::Write;
use std::path::{Path, PathBuf};

/// A path in the checkout.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The entries of a folder, in a fixed order so that seeds mean the same everywhere.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = listing.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Every file in a folder and below it.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let expand = |path: PathBuf| {
        if path.is_dir() { files_under(&path) } else { vec![path] }
    };
    entries(folder).into_iter().flat_map(expand).collect()
}

pub fn is_ecore(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "ecore")
}

/// A number that an environment variable may override.
pub fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

/// Shows a message even when the test passes: libtest captures `eprintln!`, but not the handle.
pub fn announce(message: &str) {
    let line = format!("{message}\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Fails with the first of many faults, so that one run shows more than one of them.
#[track_caller]
pub fn assert_no_faults(context: &str, faults: &[String]) {
    let shown = &faults[..faults.len().min(40)];
    assert!(faults.is_empty(), "{context}: {} faults\n{}", faults.len(), shown.join("\n"));
}

//! What some tests need from outside the checkout. Where it is absent they say that they were
//! skipped; with `CI=true` they fail.

use std::path::PathBuf;
use std::sync::LazyLock;

use super::oracle::Oracle;
use super::{announce, in_repository};

/// The folder of public models.
pub fn corpus() -> Option<PathBuf> {
    let folder = in_repository("../shared/corpus");
    if folder.is_dir() { Some(folder) } else { skip("../shared/corpus is absent") }
}

/// The real EMF.
pub fn oracle() -> Option<Oracle> {
    static FOUND: LazyLock<Result<Oracle, String>> = LazyLock::new(Oracle::find);
    match &*FOUND {
        Ok(oracle) => Some(*oracle),
        Err(why) => skip(why),
    }
}

/// A program on the `PATH`.
pub fn program(name: &str) -> Option<&str> {
    let runs = std::process::Command::new(name).arg("--version").output().is_ok_and(|output| output.status.success());
    if runs { Some(name) } else { skip(&format!("{name} is not installed")) }
}

/// Ends a test where git is absent. `scripts/check-windows` knows this message, since Wine has no git.
pub fn git() {
    static RUNS: LazyLock<bool> = LazyLock::new(|| {
        let output = std::process::Command::new("git").arg("--version").output();
        output.is_ok_and(|output| output.stdout.starts_with(b"git version"))
    });
    assert!(*RUNS, "this test needs git");
}

fn in_ci() -> bool {
    std::env::var("CI").is_ok_and(|value| value == "true")
}

fn skip<T>(why: &str) -> Option<T> {
    assert!(!in_ci(), "CI=true allows no skipped test, but {why}");
    let thread = std::thread::current();
    announce(&format!("SKIPPED {}: {why}", thread.name().unwrap_or("a test")));
    None
}

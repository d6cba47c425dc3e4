//! What `HEAD` has of some files that have changed since.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::command::{git, paths_in};
use super::folder::top_of;
use super::repository::Repository;

/// So many paths fit on a command line on every system.
const PATHS: usize = 100;

/// The committed bytes of those files that differ from `HEAD`. Outside a work tree there are none.
pub fn changed_since_head(files: &[&Path]) -> Vec<(PathBuf, Vec<u8>)> {
    let mut by_top: BTreeMap<&Path, Vec<&Path>> = BTreeMap::new();
    for file in files {
        if let Some(top) = file.parent().and_then(top_of) {
            by_top.entry(top).or_default().extend(file.strip_prefix(top));
        }
    }
    let mut all = Vec::new();
    for (top, paths) in by_top {
        let changed: Vec<PathBuf> = paths.chunks(PATHS).flat_map(|paths| changed_among(top, paths)).collect();
        if changed.is_empty() {
            continue;
        }
        let Ok(repository) = Repository::at(top) else { continue };
        for path in changed {
            if let Ok(bytes) = repository.objects.file_at("HEAD", &path, &path) {
                all.push((top.join(path), bytes));
            }
        }
    }
    all
}

fn changed_among(top: &Path, paths: &[&Path]) -> Vec<PathBuf> {
    let arguments = ["--literal-pathspecs", "diff-index", "-z", "--name-only", "--diff-filter=M", "HEAD", "--"];
    git(top).args(arguments).args(paths).output().map(|output| paths_in(&output.stdout)).unwrap_or_default()
}

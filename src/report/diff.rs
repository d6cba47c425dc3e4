//! Unified diffs.

use std::path::Path;
use std::time::Duration;

pub fn diff(path: &Path, old: &str, new: &str) -> String {
    let name = path.display().to_string().replace('\\', "/");
    let name = name.trim_start_matches('/');
    // Past the deadline the diff is still right, only longer.
    let lines = similar::TextDiff::configure().timeout(Duration::from_secs(10)).diff_lines(old, new);
    lines.unified_diff().context_radius(2).header(&format!("a/{name}"), &format!("b/{name}")).to_string()
}

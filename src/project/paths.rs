//! What can be told from a path, without reading the file.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub const CONFIG_FILE: &str = "emfix.toml";
/// Holds a project's lock and its undo records.
pub const STORE_FOLDER: &str = ".emfix";
pub const PLUGIN_XML: &str = "plugin.xml";

/// A path made absolute, without `.` and `..`.
pub fn absolute(path: &Path) -> PathBuf {
    crate::xmi::uri::normalize(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// The one spelling that the system has for an existing file. Git and URIs cannot take the `\\?\` of Windows.
pub fn canonical(path: &Path) -> std::io::Result<PathBuf> {
    path.canonicalize().map(|real| crate::xmi::uri::normalize(&real))
}

/// A path with its symbolic links followed, or unchanged if it does not exist.
pub fn real_path(path: &Path) -> PathBuf {
    canonical(path).unwrap_or_else(|_| path.to_owned())
}

/// The real path that a file has, or would have if it were created.
pub fn real_place(path: &Path) -> PathBuf {
    let existing = path.ancestors().find_map(|part| Some((canonical(part).ok()?, path.strip_prefix(part).ok()?)));
    existing.map_or_else(|| path.to_owned(), |(real, rest)| real.iter().chain(rest).collect())
}

/// A path as messages show it: relative and with `/` on every system, if it is below the working directory.
pub fn shown(path: &Path) -> PathBuf {
    let here = std::env::current_dir().map(|here| crate::xmi::uri::normalize(&here));
    let relative = here.ok().and_then(|here| path.strip_prefix(here).ok().map(Path::to_owned));
    let with_slashes = |relative: PathBuf| relative.iter().collect::<Vec<_>>().join(OsStr::new("/")).into();
    relative.filter(|relative| !relative.as_os_str().is_empty()).map_or_else(|| path.to_owned(), with_slashes)
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub fn is_ecore(path: &Path) -> bool {
    has_extension(path, "ecore")
}

/// Whether a file's name says that it holds constraints or rules.
pub fn is_constraints(path: &Path) -> bool {
    ["emfix", "henshin", "ocl"].iter().any(|extension| has_extension(path, extension))
}

/// Whether a file says how models are to be read and judged, rather than being one.
pub fn is_definition(path: &Path) -> bool {
    let names = [".project", CONFIG_FILE, PLUGIN_XML];
    is_ecore(path) || is_constraints(path) || names.iter().any(|name| path.ends_with(name))
}

/// Whether a scan passes over a file or folder of this name.
pub fn is_hidden(name: &OsStr) -> bool {
    name != ".project" && name.as_encoded_bytes().starts_with(b".")
}

/// Whether a file is a copy that an editor, Eclipse's local history, `patch`, a merge tool or emfix has left.
pub fn is_backup(path: &Path) -> bool {
    pub const EXTENSIONS: [&str; 8] = ["bak", "backup", "orig", "old", "rej", "swp", "autosave", "save"];
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_of_mergetool = |mark: &&str| {
        let number = name.split_once(*mark).and_then(|(_, rest)| rest.split('.').next());
        number.is_some_and(|number| number.len() > 2 && number.bytes().all(|byte| byte.is_ascii_digit()))
    };
    name.ends_with('~')
        || path.iter().any(|folder| folder == ".history" || folder == STORE_FOLDER)
        || (name.starts_with('#') && name.ends_with('#'))
        || path
            .extension()
            .is_some_and(|extension| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
        || ["_BACKUP_", "_BASE_", "_LOCAL_", "_REMOTE_"].iter().any(is_of_mergetool)
}

/// Sorts normal paths as `Path` does, which compares them part by part and is many times slower.
pub fn sort_paths(paths: &mut [PathBuf]) {
    let rank = |byte: Option<&u8>| byte.map(|&byte| if std::path::is_separator(byte.into()) { 0 } else { byte });
    paths.sort_unstable_by(|first, second| {
        let [first, second] = [first, second].map(|path| path.as_os_str().as_encoded_bytes());
        let mut at = 0;
        while at < first.len() && rank(first.get(at)) == rank(second.get(at)) {
            at +=
                if first.get(at..at + 16).is_some_and(|block| Some(block) == second.get(at..at + 16)) { 16 } else { 1 };
        }
        rank(first.get(at)).cmp(&rank(second.get(at)))
    });
}

/// How many folders lie between two files.
pub fn distance(from: &Path, to: &Path) -> (usize, usize) {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    (from.components().count().saturating_sub(shared), to.components().count().saturating_sub(shared))
}

#[test]
fn paths_are_sorted_part_by_part() {
    let names = ["a", "a/b", "a.b", "a b/c", "ab", "a/b/c", "a/bc", "é", ""];
    let mut paths = Vec::from_iter(
        ["/x", "/a-long-folder/with/more"]
            .iter()
            .flat_map(|top| names.map(|name| Path::new(top).join(name).components().collect())),
    );
    sort_paths(&mut paths);
    assert!(paths.is_sorted(), "{paths:?}");
}

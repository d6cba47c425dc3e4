//! Lists the files of a folder, and finds the folder that marks a project.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use crate::project::git::command::tracked;
use crate::project::git::overlay::Overlay;
use crate::project::paths::{CONFIG_FILE, is_hidden, sort_paths};

/// The folder of the nearest `emfix.toml`, else the git work tree, at or above `folder`.
pub fn marked_root<'a>(overlay: &Overlay, folder: &'a Path) -> Option<&'a Path> {
    folder.ancestors().find(|ancestor| is_marked(overlay, ancestor))
}

pub(super) fn is_marked(overlay: &Overlay, folder: &Path) -> bool {
    overlay.is_file(&folder.join(CONFIG_FILE)) || folder.join(".git").exists()
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// The folder itself is among them.
    pub folders: Vec<PathBuf>,
    /// Git tracks a file there that the disk lacks.
    lacks_tracked: bool,
}

impl Listing {
    fn add(&mut self, entry: ignore::DirEntry) {
        match entry.file_type() {
            Some(kind) if kind.is_file() || (kind.is_symlink() && entry.path().is_file()) => {
                self.files.push(entry.into_path())
            }
            Some(kind) if kind.is_dir() => self.folders.push(entry.into_path()),
            _ => {}
        }
    }
}

/// The files below a folder in a fixed order, but for hidden and ignored ones that git does not track.
/// Links to folders are not followed.
pub fn walk(folder: &Path) -> Listing {
    let mut builder = ignore::WalkBuilder::new(folder);
    let in_work_tree = folder.ancestors().any(|ancestor| ancestor.join(".git").exists());
    builder
        .hidden(false)
        .require_git(in_work_tree)
        .parents(in_work_tree || marked_root(&Overlay::default(), folder).is_some())
        .ignore(false);
    builder.filter_entry(|entry| !is_hidden(entry.file_name()));
    let listing = Mutex::new(Listing::default());
    // Git lists its files meanwhile. No thread here is one of rayon's, since a listing is made inside caches.
    let tracked = std::thread::scope(|scope| {
        let tracked = in_work_tree.then(|| scope.spawn(|| tracked(folder)));
        builder.build_parallel().run(|| {
            Box::new(|entry| {
                match entry {
                    Ok(entry) => listing.lock().unwrap_or_else(PoisonError::into_inner).add(entry),
                    Err(error) => tracing::warn!("{error}"),
                }
                ignore::WalkState::Continue
            })
        });
        tracked.and_then(|thread| thread.join().ok()).unwrap_or_default()
    });
    let mut listing = listing.into_inner().unwrap_or_else(PoisonError::into_inner);
    let seen: FxHashSet<&OsStr> = listing.files.iter().map(|path| path.as_os_str()).collect();
    let unseen: Vec<PathBuf> =
        tracked.into_iter().filter(|path| !seen.contains(folder.join(path).as_os_str())).collect();
    for path in unseen {
        if !folder.join(&path).is_file() {
            listing.lacks_tracked |= !folder.join(&path).exists();
            continue;
        }
        listing.folders.extend(path.ancestors().skip(1).map(|parent| folder.join(parent).components().collect()));
        listing.files.push(folder.join(path));
    }
    for paths in [&mut listing.files, &mut listing.folders] {
        sort_paths(paths);
        paths.dedup();
    }
    listing
}

/// The files below a folder, each list in a fixed order.
pub(super) struct Contents {
    /// Those that a scan takes up.
    pub files: Vec<PathBuf>,
    /// Those outside a sparse checkout. They count for their links and definitions.
    pub left_out: Vec<PathBuf>,
}

/// The files that a scan of a folder sees through an overlay, in a fixed order.
pub(super) fn files_in(overlay: &Overlay, folder: &Path) -> Vec<PathBuf> {
    contents(overlay, folder).files
}

pub(super) fn contents(overlay: &Overlay, folder: &Path) -> Contents {
    let staged = overlay.staged().and_then(|staged| staged.files_below(folder));
    let is_of_index = staged.is_some();
    let listing = staged.map_or_else(|| walk(folder), |files| Listing { files, ..Listing::default() });
    let mut files = listing.files;
    let mut left_out = if listing.lacks_tracked { overlay.left_out().below(folder) } else { Vec::new() };
    left_out.retain(|path| !overlay.covers(path));
    if overlay.staged().is_some() {
        // A commit has all files, whichever are checked out.
        files.append(&mut left_out);
    }
    if !overlay.is_empty() {
        let is_visible = |path: &Path| path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden));
        files.extend(overlay.paths().filter(|path| is_visible(path) && (is_of_index || !path.exists())).cloned());
        files.retain(|path| !overlay.hides(path));
    }
    sort_paths(&mut files);
    files.dedup_by(|first, second| first.as_os_str() == second.as_os_str());
    Contents { files, left_out }
}

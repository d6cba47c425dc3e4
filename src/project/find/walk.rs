//! Lists the files of a folder, and finds the folder that marks a project.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::project::git::command::tracked;
use crate::project::git::overlay::Overlay;
use crate::project::paths::{CONFIG_FILE, is_hidden};

/// The folder of the nearest `emfix.toml`, else the git work tree, at or above `folder`.
pub fn marked_root<'a>(overlay: &Overlay, folder: &'a Path) -> Option<&'a Path> {
    folder.ancestors().find(|ancestor| overlay.is_file(&ancestor.join(CONFIG_FILE)) || ancestor.join(".git").exists())
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// The folder itself is among them.
    pub folders: Vec<PathBuf>,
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
    let entries = builder.build().filter_map(|entry| entry.inspect_err(|error| tracing::warn!("{error}")).ok());
    let is_file = |entry: &ignore::DirEntry| {
        entry.file_type().is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
    };
    let mut listing = Listing::default();
    for entry in entries {
        if is_file(&entry) {
            listing.files.push(entry.into_path());
        } else if entry.file_type().is_some_and(|kind| kind.is_dir()) {
            listing.folders.push(entry.into_path());
        }
    }
    let seen: FxHashSet<&Path> = listing.files.iter().filter_map(|path| path.strip_prefix(folder).ok()).collect();
    let mut unseen = if in_work_tree { tracked(folder) } else { Vec::new() };
    unseen.retain(|path| !seen.contains(path.as_path()) && folder.join(path).is_file());
    for path in unseen {
        listing.folders.extend(path.ancestors().skip(1).map(|parent| folder.join(parent).components().collect()));
        listing.files.push(folder.join(path));
    }
    for paths in [&mut listing.files, &mut listing.folders] {
        paths.sort();
        paths.dedup();
    }
    listing
}

/// The files that a scan of a folder sees through an overlay, in a fixed order.
pub(super) fn files_in(overlay: &Overlay, folder: &Path) -> Vec<PathBuf> {
    let mut files = walk(folder).files;
    if !overlay.is_empty() {
        let is_visible = |path: &Path| path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden));
        files.extend(overlay.paths().filter(|path| is_visible(path) && !path.exists()).cloned());
        files.retain(|path| !overlay.hides(path));
        files.sort();
    }
    files
}

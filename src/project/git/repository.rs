//! Reads the index and the commits of a repository as overlays.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::{ask, path_of, paths_in, words};
use super::folder::{git_folder, top_of};
use super::left_out::{Entry, LeftOut};
use super::objects::Objects;
use super::overlay::{Content, Overlay};
use super::staged::Staged;
use crate::project::error::Error;
use crate::project::paths::absolute;
use crate::project::read::file::File;

/// A work tree.
pub struct Repository {
    pub root: PathBuf,
    pub(super) objects: Arc<Objects>,
}

/// What is about to be committed.
pub struct Index {
    /// The staged files, in place of those of the work tree.
    pub overlay: Overlay,
    /// The files that the commit adds, changes or removes.
    pub changed: BTreeSet<PathBuf>,
}

impl Repository {
    /// The work tree that a folder is in.
    pub fn at(folder: &Path) -> Result<Self, Error> {
        let answer = ask(&absolute(folder), &["rev-parse", "--show-toplevel"])?;
        let root = path_of(answer.strip_suffix(b"\n").unwrap_or(&answer));
        Ok(Self { objects: Arc::new(Objects::new(root.clone())), root })
    }

    /// Where git looks for hooks, which `core.hooksPath` and linked work trees have a say in.
    pub fn hooks_folder(&self) -> Result<PathBuf, Error> {
        let answer = ask(&self.root, &["rev-parse", "--git-path", "hooks"])?;
        Ok(absolute(&self.root.join(path_of(answer.strip_suffix(b"\n").unwrap_or(&answer)))))
    }

    /// Whether `core.hooksPath` is set for all of the user's repositories, and leads out of this one.
    pub fn shares_hooks(&self) -> Result<bool, Error> {
        let answer = ask(&self.root, &["config", "--show-scope", "--get", "core.hooksPath"]).unwrap_or_default();
        let is_global = answer.starts_with(b"global") || answer.starts_with(b"system");
        Ok(is_global && !self.hooks_folder()?.starts_with(&self.root))
    }

    /// The id of the commit that a revision names, if it names one.
    pub fn commit(&self, revision: &str) -> Option<String> {
        let name = format!("{revision}^{{commit}}");
        let answer = ask(&self.root, &["rev-parse", "--verify", "--quiet", "--end-of-options", &name]).ok()?;
        Some(String::from_utf8(answer).ok()?.trim().to_owned())
    }

    /// The newest commit that two others both descend from.
    pub fn merge_base(&self, first: &str, second: &str) -> Option<String> {
        let answer = ask(&self.root, &["merge-base", first, second]).ok()?;
        Some(String::from_utf8(answer).ok()?.trim().to_owned())
    }

    /// The files that one commit has added, changed or removed since another. Both are given by their ids.
    pub fn changed_between(&self, old: &str, new: &str) -> Result<Vec<PathBuf>, Error> {
        let answer = ask(&self.root, &["diff-tree", "-r", "-z", "--name-only", "--no-renames", old, new, "--"])?;
        Ok(paths_in(&answer).into_iter().map(|path| self.root.join(path)).collect())
    }

    pub(super) fn is_shallow(&self) -> bool {
        ask(&self.root, &["rev-parse", "--is-shallow-repository"]).is_ok_and(|answer| answer.starts_with(b"true"))
    }

    /// Whether it may lack objects, which git would fetch when they are needed.
    pub(super) fn is_partial(&self) -> bool {
        ask(&self.root, &["config", "--get-regexp", r"^(remote\..*\.promisor|extensions\.partialclone)$"]).is_ok()
    }

    /// Whether `HEAD` names a commit, and no branch.
    pub(super) fn is_detached(&self) -> bool {
        ask(&self.root, &["symbolic-ref", "--quiet", "HEAD"]).is_err()
    }

    /// Only the files that differ from the work tree are fetched from git. Ignored files and
    /// submodules are seen as they are on disk, since metamodels are often among them.
    pub fn index(&self) -> Result<Index, Error> {
        let status =
            ["status", "--porcelain=v2", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=all"];
        let (status, listing) = rayon::join(|| ask(&self.root, &status), || ask(&self.root, &Entry::LISTING));
        let (status, listing) = (status?, listing?);
        let mut index = Index { overlay: Overlay::default(), changed: BTreeSet::new() };
        for line in status.split(|&byte| byte == 0) {
            if let Some((["?"], path)) = words(line) {
                index.overlay.set(self.root.join(path_of(path)), Content::Absent);
            } else if let Some((["1", state, _, _, mode, _, _, id], path)) = words(line) {
                if !state.starts_with('.') {
                    index.changed.insert(self.root.join(path_of(path)));
                }
                if !state.ends_with('.') || state.starts_with('D') {
                    self.lay(&mut index.overlay, path, mode, id);
                }
            }
        }
        let mut staged = Staged::new(git_folder(&self.root));
        for entry in Entry::all_in(&listing) {
            staged.add(self.root.join(path_of(entry.path)), entry.mode, entry.id);
            // `git status` does not look at these, so the disk may have anything.
            if entry.is_assumed_unchanged() && !entry.is_left_out_of(&self.root) {
                self.lay(&mut index.overlay, entry.path, entry.mode, entry.id);
            }
        }
        index.overlay.set_staged(staged);
        index.overlay.set_left_out(LeftOut::of_listing(&self.root, &self.objects, &listing));
        Ok(index)
    }

    /// The files as they were at a commit, given by its id. `Overlay::read` then gives the bytes of any.
    pub fn files_at(&self, commit: &str, index: &Index) -> Result<Overlay, Error> {
        let answer =
            ask(&self.root, &["diff-index", "--cached", "--raw", "-z", "--no-renames", "--no-abbrev", commit, "--"])?;
        let mut overlay = index.overlay.clone();
        let mut fields = answer.split(|&byte| byte == 0);
        while let Some((([mode, _, id], _), path)) = fields.next().and_then(words).zip(fields.next()) {
            self.lay(&mut overlay, path, mode.trim_start_matches(':'), id);
        }
        Ok(overlay)
    }

    /// Like [`Self::files_at`], with each submodule that is checked out at the commit that this one records for it.
    /// Also returns the submodules that do not have that commit.
    pub fn all_files_at(&self, commit: &str) -> Result<(Overlay, Vec<PathBuf>), Error> {
        let (mut overlay, mut unknown) = (self.files_at(commit, &self.index()?)?, Vec::new());
        let listing = if self.root.join(".gitmodules").exists() {
            ask(&self.root, &["ls-tree", "-r", "-z", commit])?
        } else {
            Vec::new()
        };
        for ([_, kind, id], path) in listing.split(|&byte| byte == 0).filter_map(words) {
            let folder = self.root.join(path_of(path));
            if kind != "commit" || !folder.join(".git").exists() {
                continue;
            }
            match Self::at(&folder).and_then(|inner| inner.all_files_at(id)) {
                Ok((files, further)) => {
                    overlay.absorb(files);
                    unknown.extend(further);
                }
                Err(_) => unknown.push(folder),
            }
        }
        Ok((overlay, unknown))
    }

    fn lay(&self, overlay: &mut Overlay, path: &[u8], mode: &str, id: &str) {
        let (objects, path, id) = (Arc::clone(&self.objects), path_of(path), id.to_owned());
        let place = self.root.join(&path);
        match mode {
            "000000" => overlay.set(place, Content::Absent),
            "100644" | "100755" => overlay.set(place, Content::Present(Arc::new(move || objects.file(&id, &path)))),
            // A symbolic link or a submodule has no bytes of its own.
            _ => {}
        }
    }
}

/// A file that was read from git, as a checkout would write it to the real path `place`.
pub fn as_checked_out(file: &File, place: &Path) -> Option<File> {
    let top = top_of(place)?;
    let bytes = file.encode(&file.text).ok()?;
    let bytes = Objects::new(top.to_owned()).with_line_ends(&bytes, place.strip_prefix(top).ok()?).ok()?;
    File::read(place, || Ok(bytes.clone())).ok().filter(|file| file.fault.is_none())
}

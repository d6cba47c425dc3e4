//! Reads the index and the commits of a repository as overlays.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::{ask, path_of};
use super::objects::Objects;
use super::overlay::{Content, Overlay};
use super::staged::Staged;
use crate::project::error::Error;
use crate::project::paths::absolute;

/// What git keeps in its folder while it is rewriting the work tree, or waiting for the user to.
const SIGNS_OF_WORK: [&str; 7] =
    ["index.lock", "MERGE_HEAD", "rebase-merge", "rebase-apply", "CHERRY_PICK_HEAD", "REVERT_HEAD", "sequencer"];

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

/// Splits a line of git's into `N` words and the rest, which may hold spaces.
fn words<const N: usize>(line: &[u8]) -> Option<([&str; N], &[u8])> {
    let mut parts = line.splitn(N + 1, |byte| matches!(byte, b' ' | b'\t'));
    let words: Vec<&str> = parts.by_ref().take(N).filter_map(|word| str::from_utf8(word).ok()).collect();
    Some((words.try_into().ok()?, parts.next()?))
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

    /// Only the files that differ from the work tree are fetched from git. Ignored files and
    /// submodules are seen as they are on disk, since metamodels are often among them.
    pub fn index(&self) -> Result<Index, Error> {
        let status =
            ["status", "--porcelain=v2", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=all"];
        let (status, listing) =
            rayon::join(|| ask(&self.root, &status), || ask(&self.root, &["ls-files", "-z", "-s", "-v"]));
        let (status, listing) = (status?, listing?);
        let mut index = Index { overlay: Overlay::default(), changed: BTreeSet::new() };
        for line in status.split(|&byte| byte == 0) {
            if let Some((["?"], path)) = words(line) {
                index.overlay.set(self.root.join(path_of(path)), Content::Absent);
            } else if let Some((["1", state, _, _, mode, _, _, id], path)) = words(line) {
                index.changed.extend((!state.starts_with('.')).then(|| self.root.join(path_of(path))));
                if !state.ends_with('.') || state.starts_with('D') {
                    self.lay(&mut index.overlay, path, mode, id);
                }
            }
        }
        // `git status` does not look at files that are assumed unchanged or left out of a sparse checkout.
        let mut staged = Staged::new(git_folder(&self.root));
        for ([tag, mode, id, _], path) in listing.split(|&byte| byte == 0).filter_map(words) {
            staged.add(self.root.join(path_of(path)), mode, id);
            if matches!(tag, "h" | "s" | "S") {
                self.lay(&mut index.overlay, path, mode, id);
            }
        }
        index.overlay.set_staged(staged);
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
        let listing = match self.root.join(".gitmodules").exists() {
            true => ask(&self.root, &["ls-tree", "-r", "-z", commit])?,
            false => Vec::new(),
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

/// The folder of the repository that holds `path`.
fn git_folder(path: &Path) -> Option<PathBuf> {
    let dot_git = path.ancestors().map(|folder| folder.join(".git")).find(|path| path.exists())?;
    // In a linked work tree or a submodule, `.git` is a file that names the folder.
    let named = dot_git.is_file().then(|| std::fs::read(&dot_git).ok()).flatten();
    Some(match named.as_ref().and_then(|text| text.strip_prefix(b"gitdir:")) {
        Some(place) => dot_git.parent()?.join(path_of(place.trim_ascii())),
        None => dot_git,
    })
}

/// The file that shows git to be at work on the tree that holds `path`. This runs no process.
pub fn work_in_progress(path: &Path) -> Option<PathBuf> {
    let folder = git_folder(path)?;
    // With a reftable, a cherry-pick or a revert leaves no file but its message.
    let message = folder.join("reftable").is_dir().then_some("MERGE_MSG");
    SIGNS_OF_WORK.into_iter().chain(message).map(|name| folder.join(name)).find(|sign| sign.exists())
}

pub fn is_bisecting(path: &Path) -> bool {
    git_folder(path).is_some_and(|folder| folder.join("BISECT_START").exists())
}

pub fn is_detached(path: &Path) -> bool {
    let head = git_folder(path).and_then(|folder| std::fs::read(folder.join("HEAD")).ok());
    head.is_some_and(|head| !head.starts_with(b"ref:"))
}

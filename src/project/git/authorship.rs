//! Tells the files that git has written from those that a person has saved.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::top_of;
use super::repository::Repository;
use crate::project::memo::Memo;
use crate::project::paths::real_place;
use crate::project::read::file::File;

/// How many stashes are remembered. One that has been popped has no name any more.
const STASHES: usize = 4;

/// Answers for one moment, since git reads the index once.
#[derive(Default)]
pub struct Authorship {
    repositories: Memo<PathBuf, Option<Arc<Repository>>>,
    /// Whether the `HEAD` of each repository is detached.
    detached: Memo<PathBuf, bool>,
    stashes: Vec<String>,
    /// The commit that each repository was on when it was last asked.
    heads: BTreeMap<PathBuf, String>,
}

impl Authorship {
    /// Looks at the repositories afresh, and remembers the stashes that they have had.
    pub fn renew(&mut self) {
        self.repositories = Memo::default();
        self.detached = Memo::default();
    }

    /// Remembers the newest stash of a file's repository, so that its files are known when it is popped.
    pub fn note_stash(&mut self, path: &Path) {
        let stash = self.place(path).and_then(|(repository, _)| repository.commit("refs/stash"));
        self.stashes.extend(stash.filter(|stash| !self.stashes.contains(stash)));
        self.stashes.drain(..self.stashes.len().saturating_sub(STASHES));
    }

    /// Those of some files that differ between the last `HEAD` and the present one, as the present one has them.
    pub fn changed_by_head(&mut self, folders: &[PathBuf], files: &BTreeSet<PathBuf>) -> Vec<(PathBuf, Vec<u8>)> {
        let (mut heads, mut changed) = (BTreeMap::new(), Vec::new());
        let unseen = folders.iter().filter(|_| self.heads.is_empty()).map(|folder| folder.join(".git"));
        for path in files.iter().cloned().chain(unseen) {
            let Some((repository, inner)) = self.place(&path) else { continue };
            let now = heads.entry(repository.root.clone()).or_insert_with(|| repository.commit("HEAD"));
            let Some((now, last)) = now.as_ref().zip(self.heads.get(&repository.root)) else { continue };
            let at = |commit: &str| repository.objects.file_at(commit, &inner, &inner).ok();
            if now != last
                && let Some(bytes) = at(now).filter(|bytes| at(last).as_ref() != Some(bytes))
            {
                changed.push((path, bytes));
            }
        }
        self.heads.extend(heads.into_iter().filter_map(|(root, head)| Some((root, head?))));
        changed
    }

    fn place(&self, path: &Path) -> Option<(Arc<Repository>, PathBuf)> {
        let real = real_place(path);
        let top = top_of(real.parent()?)?;
        let repository = self.repositories.get(top.to_owned(), || Repository::at(top).ok().map(Arc::new))?;
        Some((repository, real.strip_prefix(top).ok()?.to_owned()))
    }

    /// Whether a file is as one of these trees has it. `:0` is the index.
    fn is_in<'a>(&self, path: &Path, trees: impl IntoIterator<Item = &'a str>) -> bool {
        let Some(((repository, inner), bytes)) = self.place(path).zip(std::fs::read(path).ok()) else { return false };
        // Git may change the line ends on checkout.
        let is_same = |other: Vec<u8>| {
            other.iter().filter(|&&byte| byte != b'\r').eq(bytes.iter().filter(|&&byte| byte != b'\r'))
        };
        trees.into_iter().any(|tree| repository.objects.file_at(tree, &inner, &inner).is_ok_and(is_same))
    }

    /// Whether the `HEAD` of a file's repository is detached.
    pub fn is_detached(&self, path: &Path) -> bool {
        let Some((repository, _)) = self.place(path) else { return false };
        self.detached.get(repository.root.clone(), || repository.is_detached())
    }

    /// The commit that a file's repository is on.
    pub fn head(&self, path: &Path) -> Option<String> {
        self.place(path)?.0.objects.commit("HEAD")
    }

    /// The text that `HEAD` has for a file.
    pub fn committed_text(&self, path: &Path) -> Option<Arc<String>> {
        let (repository, inner) = self.place(path)?;
        File::read(path, || repository.objects.file_at("HEAD", &inner, &inner)).ok().map(|file| file.text)
    }

    pub fn is_committed(&self, path: &Path) -> bool {
        self.is_in(path, ["HEAD"])
    }

    pub fn is_staged(&self, path: &Path) -> bool {
        self.is_in(path, [":0"])
    }

    /// Whether it is as a checkout, a restore, a merge or a stash has left it. A stash keeps untracked files in its third parent.
    pub fn is_by_git(&self, path: &Path) -> bool {
        let untracked: Vec<String> = self.stashes.iter().map(|stash| format!("{stash}^3")).collect();
        let stashes = self.stashes.iter().chain(&untracked).map(String::as_str);
        self.is_in(path, [":0", "AUTO_MERGE", "refs/stash", "refs/stash^3"].into_iter().chain(stashes))
            || self.place(path).is_some_and(|(repository, inner)| repository.objects.has_held(&inner))
    }
}

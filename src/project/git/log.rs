//! The latest commits of a repository, and which files each has changed.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::command::{ask, git, path_of};

/// How many commits are looked at.
const COMMITS: usize = 1000;

/// What a commit does to one of its parents.
pub(super) struct Difference {
    pub parent: String,
    /// Git's letter for what happened to each file.
    pub files: FxHashMap<PathBuf, u8>,
}

/// Why the log says nothing of the time before a commit.
#[derive(Clone, Copy)]
pub(super) enum End<'a> {
    /// Git gives this commit no parents.
    Root(&'a str),
    /// Git could not compare the commit with its parents.
    Unreadable,
    /// The commit is older than those that are looked at.
    Limit,
}

#[derive(Default)]
pub(super) struct Log {
    /// How many parents each commit has.
    parents: FxHashMap<String, usize>,
    differences: FxHashMap<String, Vec<Difference>>,
}

impl Log {
    pub fn read(root: &Path, tips: &[String]) -> Option<Self> {
        let count = format!("--max-count={COMMITS}");
        let arguments: Vec<&str> = ["rev-list", "--parents", &count]
            .into_iter()
            .chain(tips.iter().map(String::as_str))
            .chain(["--"])
            .collect();
        let listing = String::from_utf8(ask(root, &arguments).ok()?).ok()?;
        let (mut log, mut pairs) = (Self::default(), Vec::new());
        for line in listing.lines() {
            let mut words = line.split(' ');
            let commit = words.next()?;
            log.parents.insert(commit.to_owned(), words.clone().count());
            pairs.extend(words.map(|parent| (commit, parent)));
        }
        // Through a pipe, git's answers could fill the other pipe before all the questions are written.
        let mut questions = tempfile::tempfile().ok()?;
        let lines: String = pairs.iter().map(|(commit, parent)| format!("{commit} {parent}\n")).collect();
        questions.write_all(lines.as_bytes()).and_then(|()| questions.rewind()).ok()?;
        let arguments = ["diff-tree", "--stdin", "--always", "-r", "--raw", "-z", "--no-renames"];
        let answer = git(root).args(arguments).stdin(questions).output().ok()?.stdout;

        let mut fields = answer.split(|&byte| byte == 0).peekable();
        for (commit, parent) in pairs {
            // Git ends at the first tree that a partial clone lacks.
            if fields.next() != Some(commit.as_bytes()) {
                break;
            }
            let mut files = FxHashMap::default();
            while let Some(status) = fields.next_if(|field| field.starts_with(b":")) {
                files.insert(path_of(fields.next()?), *status.last()?);
            }
            log.differences.entry(commit.to_owned()).or_default().push(Difference { parent: parent.to_owned(), files });
        }
        Some(log)
    }

    /// The newest commit, from this one back, that differs in some of these files from each of its parents.
    pub fn last_change<'a>(
        &'a self,
        mut commit: &'a str,
        paths: &[&Path],
    ) -> Result<(&'a str, &'a [Difference]), End<'a>> {
        loop {
            let parents = self.differences_of(commit)?;
            match parents.iter().find(|difference| !paths.iter().any(|&path| difference.files.contains_key(path))) {
                Some(same) => commit = &same.parent,
                None => return Ok((commit, parents)),
            }
        }
    }

    fn differences_of<'a>(&'a self, commit: &'a str) -> Result<&'a [Difference], End<'a>> {
        let known = self.differences.get(commit).map_or(&[][..], Vec::as_slice);
        match self.parents.get(commit) {
            None => Err(End::Limit),
            Some(0) => Err(End::Root(commit)),
            Some(&count) if count == known.len() => Ok(known),
            Some(_) => Err(End::Unreadable),
        }
    }
}

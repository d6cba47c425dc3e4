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

#[derive(Default)]
pub(super) struct Log(FxHashMap<String, Vec<Difference>>);

impl Log {
    pub fn read(root: &Path, tips: &[String]) -> Option<Self> {
        let count = format!("--max-count={COMMITS}");
        let arguments: Vec<&str> = ["rev-list", "--parents", &count]
            .into_iter()
            .chain(tips.iter().map(String::as_str))
            .chain(["--"])
            .collect();
        let listing = String::from_utf8(ask(root, &arguments).ok()?).ok()?;
        let mut pairs = Vec::new();
        for (commit, parents) in listing.lines().filter_map(|line| line.split_once(' ')) {
            pairs.extend(parents.split(' ').map(|parent| (commit, parent)));
        }
        // Through a pipe, git's answers could fill the other pipe before all the questions are written.
        let mut questions = tempfile::tempfile().ok()?;
        let lines: String = pairs.iter().map(|(commit, parent)| format!("{commit} {parent}\n")).collect();
        questions.write_all(lines.as_bytes()).and_then(|()| questions.rewind()).ok()?;
        let arguments = ["diff-tree", "--stdin", "--always", "-r", "--raw", "-z", "--no-renames"];
        let answer = git(root).args(arguments).stdin(questions).output().ok()?.stdout;

        let (mut log, mut fields) = (Self::default(), answer.split(|&byte| byte == 0).peekable());
        for (commit, parent) in pairs {
            fields.next().filter(|header| *header == commit.as_bytes())?;
            let mut files = FxHashMap::default();
            while let Some(status) = fields.next_if(|field| field.starts_with(b":")) {
                files.insert(path_of(fields.next()?), *status.last()?);
            }
            log.0.entry(commit.to_owned()).or_default().push(Difference { parent: parent.to_owned(), files });
        }
        Some(log)
    }

    /// The newest commit, from this one back, that differs in some of these files from each of its parents.
    pub fn last_change<'a>(&'a self, mut commit: &'a str, paths: &[&Path]) -> Option<(&'a str, &'a [Difference])> {
        loop {
            let parents = self.0.get(commit)?;
            match parents.iter().find(|difference| !paths.iter().any(|&path| difference.files.contains_key(path))) {
                Some(same) => commit = &same.parent,
                None => return Some((commit, parents)),
            }
        }
    }
}

//! The commits that the index is being made from: `HEAD`, and what a merge, a cherry-pick or the like brings in.

use std::path::Path;

use super::command::ask;
use super::folder::git_folder;
use super::repository::Repository;

/// How many of the commits of a squash are looked at, the newest first. They must fit on a command line.
const SQUASHED: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Merge,
    Rebase,
    CherryPick,
    Revert,
}

impl Operation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Merge => "merge",
            Self::Rebase => "rebase",
            Self::CherryPick => "cherry-pick",
            Self::Revert => "revert",
        }
    }
}

#[derive(Clone)]
pub struct Side {
    /// What reports call it.
    pub label: String,
    pub commit: String,
    /// What brings it in. `None` for `HEAD`.
    pub operation: Option<Operation>,
}

impl Side {
    /// Whether only the change of one commit is taken from it, and not all that it has. A rebase has taken the earlier ones.
    pub fn is_picked_from(&self) -> bool {
        matches!(self.operation, Some(Operation::CherryPick | Operation::Revert))
    }
}

/// `HEAD` comes first, if there is one. Unless a squash is under way, this starts no process of its own.
pub fn sides(repository: &Repository) -> Vec<Side> {
    let mut sides: Vec<Side> = Vec::new();
    let mut add = |label: &str, revision: &str, operation: Option<Operation>| {
        if let Some(commit) = repository.objects.commit(revision)
            && sides.iter().all(|side| side.commit != commit)
        {
            sides.push(Side { label: label.to_owned(), commit, operation });
        }
    };
    add("HEAD", "HEAD", None);
    let Some(folder) = git_folder(&repository.root) else { return sides };

    // As a revision, MERGE_HEAD is only the first line of its file. That is a file even with a reftable.
    add("MERGE_HEAD", "MERGE_HEAD", Some(Operation::Merge));
    for commit in text_of(&folder.join("MERGE_HEAD")).lines().skip(1) {
        add(short(commit), commit, Some(Operation::Merge));
    }
    for (commit, branch) in announced_to_hook() {
        add(&branch, &commit, Some(Operation::Merge));
    }
    for commit in squashed(&repository.root, &text_of(&folder.join("SQUASH_MSG"))) {
        add(short(&commit), &commit, Some(Operation::Merge));
    }
    // Git may leave REBASE_HEAD behind when the rebase is over.
    if folder.join("rebase-merge").exists() || folder.join("rebase-apply").exists() {
        add("REBASE_HEAD", "REBASE_HEAD", Some(Operation::Rebase));
    }
    add("CHERRY_PICK_HEAD", "CHERRY_PICK_HEAD", Some(Operation::CherryPick));
    // A revert brings back text from before the commit that it names.
    add("REVERT_HEAD^", "REVERT_HEAD^", Some(Operation::Revert));
    sides
}

pub(super) fn short(commit: &str) -> &str {
    commit.get(..7).unwrap_or(commit)
}

fn text_of(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// Git runs `pre-merge-commit` before it writes MERGE_HEAD, and gives each commit and its branch in a variable.
fn announced_to_hook() -> Vec<(String, String)> {
    let mut merged = Vec::new();
    for (name, branch) in std::env::vars_os() {
        if let Some(commit) = name.to_string_lossy().strip_prefix("GITHEAD_") {
            merged.push((commit.to_owned(), branch.to_string_lossy().into_owned()));
        }
    }
    merged.sort();
    merged
}

/// The tips of the branches that `git merge --squash` has merged. Only the message that it proposes records them.
fn squashed(root: &Path, message: &str) -> Vec<String> {
    let listed = message.lines().filter_map(|line| line.strip_prefix("commit ")?.split(' ').next());
    let is_id = |word: &&str| word.len() >= 40 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let commits: Vec<&str> = listed.filter(is_id).take(SQUASHED).collect();
    if commits.is_empty() {
        return Vec::new();
    }
    let tips = ask(root, &[&["merge-base", "--independent"], &commits[..]].concat()).unwrap_or_default();
    String::from_utf8_lossy(&tips).lines().map(str::to_owned).collect()
}

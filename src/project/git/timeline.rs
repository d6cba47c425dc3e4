//! Steps back through the states of some files: the work tree, the index, and the commits that changed them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::command::{ask, paths_in};
use super::log::{Difference, Log};
use super::repository::Repository;
use crate::project::memo::Memo;

/// How many files are compared to find the other name of a renamed one.
const RENAME_CANDIDATES: usize = 100;
const INDEX: &str = ":0";

/// The change that brought about a problem.
#[derive(Clone, Debug, Serialize)]
pub struct Breaker {
    /// `None` if it has not been committed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    pub description: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    WorkTree,
    Index,
    Commit(String),
}

/// One file in one state.
#[derive(Clone)]
pub(super) struct Held {
    /// From the top of the repository.
    pub path: PathBuf,
    /// `None` if the state has no such file.
    pub bytes: Option<Arc<[u8]>>,
}

/// Some files at one place in the history.
#[derive(Clone)]
pub(super) struct State {
    pub place: Place,
    pub files: Vec<Held>,
}

pub(super) struct Timeline {
    repository: Repository,
    /// HEAD and, during a merge, the other side.
    tips: Vec<(&'static str, String)>,
    log: OnceLock<Log>,
    /// The answers that list files.
    listings: Memo<Vec<String>, Arc<[PathBuf]>>,
    breakers: Memo<Place, Arc<Breaker>>,
}

impl Timeline {
    pub fn at(folder: &Path) -> Option<Self> {
        let repository = Repository::at(folder).ok()?;
        let tips =
            ["HEAD", "MERGE_HEAD"].into_iter().filter_map(|name| Some((name, repository.commit(name)?))).collect();
        Some(Self { repository, tips, log: OnceLock::new(), listings: Memo::default(), breakers: Memo::default() })
    }

    pub fn root(&self) -> &Path {
        &self.repository.root
    }

    /// Where the files of a state were last changed, and the states before that. `today` has their present paths.
    pub fn before(&self, state: &State, today: &[Held]) -> Option<(Place, Vec<State>)> {
        let earlier = |place: Place, deleted: &dyn Fn() -> Arc<[PathBuf]>| {
            let files =
                state.files.iter().zip(today).map(|(later, today)| self.earlier(&place, later, &today.path, deleted));
            State { files: files.collect(), place }
        };
        match &state.place {
            Place::WorkTree => {
                let mut index = earlier(Place::Index, &|| self.listing(&["ls-files", "-z", "--deleted"]));
                // The index has no one text for a file whose merge is not resolved.
                for (staged, own) in index.files.iter_mut().zip(&state.files).filter(|pair| pair.0.bytes.is_none()) {
                    if self.listing(&["diff-files", "-z", "--name-only", "--diff-filter=U"]).contains(&own.path) {
                        *staged = own.clone();
                    }
                }
                Some((Place::WorkTree, vec![index]))
            }
            Place::Index => {
                let tip = |(_, commit): &(&str, String)| {
                    earlier(Place::Commit(commit.clone()), &|| self.staged("--diff-filter=D", commit))
                };
                Some((Place::Index, self.tips.iter().map(tip).collect()))
            }
            Place::Commit(commit) => {
                let paths: Vec<&Path> = state.files.iter().map(|file| file.path.as_path()).collect();
                let (commit, parents) = self.log().last_change(commit, &paths)?;
                let parent = |difference: &Difference| {
                    earlier(Place::Commit(difference.parent.clone()), &|| with_status(difference, b'D'))
                };
                Some((Place::Commit(commit.to_owned()), parents.iter().map(parent).collect()))
            }
        }
    }

    fn log(&self) -> &Log {
        let tips: Vec<String> = self.tips.iter().map(|tip| tip.1.clone()).collect();
        self.log.get_or_init(|| Log::read(self.root(), &tips).unwrap_or_default())
    }

    fn listing(&self, arguments: &[&str]) -> Arc<[PathBuf]> {
        let key = arguments.iter().map(|&word| word.to_owned()).collect();
        self.listings.get(key, || paths_in(&ask(self.root(), arguments).unwrap_or_default()).into())
    }

    fn staged(&self, filter: &str, commit: &str) -> Arc<[PathBuf]> {
        self.listing(&["diff-index", "--cached", "-z", "--name-only", "--no-renames", filter, commit, "--"])
    }

    fn read(&self, place: &Place, path: &Path, checkout: &Path) -> Option<Arc<[u8]>> {
        let commit = match place {
            Place::WorkTree => return std::fs::read(self.root().join(path)).ok().map(Into::into),
            Place::Index => INDEX,
            Place::Commit(commit) => commit,
        };
        self.repository.objects.file_at(commit, path, checkout).ok().map(Into::into)
    }

    /// A file at an earlier place: under its name, or under that of a deleted file which is much like it.
    fn earlier(&self, place: &Place, later: &Held, checkout: &Path, deleted: &dyn Fn() -> Arc<[PathBuf]>) -> Held {
        let bytes = self.read(place, &later.path, checkout);
        let renamed = bytes.is_none().then(|| self.likest(place, later, &deleted())).flatten();
        renamed.unwrap_or_else(|| Held { path: later.path.clone(), bytes })
    }

    /// The file among `candidates` that shares the most text with this one, if that is half of each.
    fn likest(&self, place: &Place, file: &Held, candidates: &[PathBuf]) -> Option<Held> {
        let own = lines(file.bytes.as_deref().filter(|_| !candidates.is_empty())?);
        let mut best = (0, None);
        for path in likeliest(&file.path, candidates) {
            let Some(bytes) = self.read(place, path, &file.path) else { continue };
            let others = lines(&bytes);
            let shared = weight(own.intersection(&others));
            if 2 * shared >= weight(own.iter()).max(weight(others.iter())) && shared > best.0 {
                best = (shared, Some(Held { path: path.clone(), bytes: Some(Arc::clone(&bytes)) }));
            }
        }
        best.1
    }

    /// Whether the change at `place`, which deleted a file, put most of its text into another, or split it among others.
    pub fn has_successor(&self, place: &Place, file: &Held) -> bool {
        let (mut changed, mut before) = (Vec::new(), self.tips.first().map(|tip| tip.1.as_str()));
        if let Place::Commit(commit) = place {
            let parents = self.log().last_change(commit, &[&file.path]).map_or(&[][..], |change| change.1);
            let Some(loser) = parents.iter().find(|difference| difference.files.get(&file.path) == Some(&b'D')) else {
                return false;
            };
            changed.extend(loser.files.iter().filter(|other| *other.1 != b'D').map(|other| other.0.clone()));
            before = Some(&loser.parent);
        } else {
            changed.extend(
                self.listing(&["ls-files", "-z", "--others", "--modified", "--exclude-standard"]).iter().cloned(),
            );
            changed.extend(before.into_iter().flat_map(|head| self.staged("--diff-filter=AM", head).to_vec()));
        }
        let (own, after) = (
            ids_or_lines(file.bytes.as_deref().unwrap_or_default()),
            if *place == Place::Index { &Place::WorkTree } else { place },
        );
        // Any two files share their declaration and their end tags.
        let own: Vec<&[u8]> = own.into_iter().filter(|line| line.contains(&b'"') && !line.starts_with(b"<?")).collect();
        let mut moved = FxHashSet::<&&[u8]>::default();
        likeliest(&file.path, &changed).into_iter().any(|path| {
            let old =
                before.and_then(|commit| self.read(&Place::Commit(commit.to_owned()), path, path)).unwrap_or_default();
            let (old, new) = (ids_or_lines(&old), self.read(after, path, path).unwrap_or_default());
            let (telling, new) = (own.iter().filter(|line| !old.contains(**line)), ids_or_lines(&new));
            let taken: Vec<&&[u8]> = telling.clone().filter(|line| new.contains(**line)).collect();
            moved.extend(taken.iter().copied());
            2 * taken.len() > telling.count() || 2 * moved.len() > own.len()
        })
    }

    /// A file of today as it was just after the change at `place`.
    pub fn file_after(&self, place: &Place, path: &Path) -> Option<Arc<[u8]>> {
        let path = path.strip_prefix(self.root()).ok()?;
        self.read(if matches!(place, Place::Commit(_)) { place } else { &Place::WorkTree }, path, path)
    }

    /// What reports call a state.
    pub fn label(&self, state: &State) -> String {
        let Place::Commit(commit) = &state.place else {
            let head = self.tips.first().map(|tip| Place::Commit(tip.1.clone()));
            let is_as_head =
                |file: &Held| head.as_ref().is_some_and(|head| self.read(head, &file.path, &file.path) == file.bytes);
            return if state.files.iter().all(is_as_head) { "HEAD" } else { "the index" }.to_owned();
        };
        self.tips.iter().find(|tip| tip.1 == *commit).map_or_else(|| short(commit).to_owned(), |tip| tip.0.to_owned())
    }

    pub fn breaker(&self, place: &Place) -> Arc<Breaker> {
        self.breakers.get(place.clone(), || {
            let (commit, description) = match place {
                Place::Index if self.tips.len() > 1 => (None, "the merge that is under way".to_owned()),
                Place::WorkTree | Place::Index => (None, "a change that is not committed".to_owned()),
                Place::Commit(commit) => {
                    let text = ask(self.root(), &["cat-file", "commit", commit]).unwrap_or_default();
                    let text = String::from_utf8_lossy(&text);
                    let subject =
                        text.split_once("\n\n").and_then(|(_, message)| message.lines().next()).unwrap_or_default();
                    (Some(commit.clone()), format!("commit {} ({})", short(commit), crate::model::shorten(subject)))
                }
            };
            Arc::new(Breaker { commit, description })
        })
    }
}

fn lines(bytes: &[u8]) -> FxHashSet<&[u8]> {
    bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).collect()
}

/// An id stands for its line, so that an element is known again though its values have changed.
fn ids_or_lines<'a>(bytes: &'a [u8]) -> FxHashSet<&'a [u8]> {
    let id = |line: &'a [u8]| {
        let start = [&b" xmi:id=\""[..], b" id=\""]
            .iter()
            .find_map(|name| Some(memchr::memmem::find(line, name)? + name.len()))?;
        Some(&line[start..=start + memchr::memchr(b'"', &line[start..])?])
    };
    lines(bytes).into_iter().map(|line| id(line).unwrap_or(line)).collect()
}

/// A long line counts for no more than an ordinary one, since a root's namespaces are the same in many files.
fn weight<'a>(lines: impl Iterator<Item = &'a &'a [u8]>) -> usize {
    lines.map(|line| line.len().min(80)).sum()
}

/// Those of some files that are likeliest to be another name of this one.
fn likeliest<'a>(file: &Path, candidates: &'a [PathBuf]) -> Vec<&'a PathBuf> {
    let mut sorted: Vec<&PathBuf> = candidates.iter().collect();
    sorted.sort_by_key(|path| {
        (
            path.file_name() != file.file_name(),
            path.file_stem() != file.file_stem(),
            path.extension() != file.extension(),
            *path,
        )
    });
    sorted.truncate(RENAME_CANDIDATES);
    sorted
}

fn with_status(difference: &Difference, status: u8) -> Arc<[PathBuf]> {
    difference.files.iter().filter(|file| *file.1 == status).map(|file| file.0.clone()).collect()
}

fn short(commit: &str) -> &str {
    commit.get(..7).unwrap_or(commit)
}

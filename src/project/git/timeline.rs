//! Steps back through the states of some files: the work tree, the index, and the commits that changed them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::command::{ask, git, paths_in};
use super::gaps::Gap;
use super::left_out::LeftOut;
use super::log::{Difference, End, Log};
use super::repository::Repository;
use super::sides::{Side, short, sides};
use crate::project::error::Error;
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
    sides: Vec<Side>,
    left_out: LeftOut,
    log: OnceLock<Log>,
    is_partial: OnceLock<bool>,
    /// The answers that list files.
    listings: Memo<Vec<String>, Arc<[PathBuf]>>,
    breakers: Memo<Place, Arc<Breaker>>,
    /// What the searches so far have come up against.
    gaps: Mutex<BTreeSet<Gap>>,
}

impl Timeline {
    pub fn at(folder: &Path) -> Result<Self, Error> {
        let repository = Repository::at(folder)?;
        Ok(Self {
            sides: sides(&repository),
            repository,
            left_out: LeftOut::default(),
            log: OnceLock::new(),
            is_partial: OnceLock::new(),
            listings: Memo::default(),
            breakers: Memo::default(),
            gaps: Mutex::default(),
        })
    }

    pub fn root(&self) -> &Path {
        &self.repository.root
    }

    pub fn gaps(&self) -> BTreeSet<Gap> {
        self.gaps.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn note(&self, gap: Gap) {
        self.gaps.lock().unwrap_or_else(PoisonError::into_inner).insert(gap);
    }

    /// Where the files of a state were last changed, and the states before that. `today` has their present paths.
    pub fn before(&self, state: &State, today: &[Held]) -> Option<(Place, Vec<State>)> {
        // A state that cannot be read whole is left out: its files would seem to be absent.
        let earlier = |commit: &str, deleted: &dyn Fn() -> Arc<[PathBuf]>| {
            let (place, mut files) = (Place::Commit(commit.to_owned()), Vec::new());
            for (later, today) in state.files.iter().zip(today) {
                let file = self.earlier(&place, later, &today.path, deleted);
                if file.bytes.is_none() && self.is_unfetched(commit, &file.path) {
                    self.note(Gap::Unfetched);
                    return None;
                }
                files.push(file);
            }
            Some(State { place, files })
        };
        match &state.place {
            Place::WorkTree => {
                let files = state.files.iter().map(|file| self.in_index(file)).collect();
                Some((Place::WorkTree, vec![State { place: Place::Index, files }]))
            }
            Place::Index => {
                let of_side = |side: &Side| earlier(&side.commit, &|| self.staged("--diff-filter=D", &side.commit));
                Some((Place::Index, self.sides.iter().filter_map(of_side).collect()))
            }
            Place::Commit(commit) => {
                let paths: Vec<&Path> = state.files.iter().map(|file| file.path.as_path()).collect();
                let (commit, parents) =
                    self.log().last_change(commit, &paths).map_err(|end| self.note_end(end)).ok()?;
                let of_parent =
                    |difference: &Difference| earlier(&difference.parent, &|| with_status(difference, b'D'));
                Some((Place::Commit(commit.to_owned()), parents.iter().filter_map(of_parent).collect()))
            }
        }
    }

    /// What came before a file of the work tree. Where the index has no say, that is the file itself.
    fn in_index(&self, file: &Held) -> Held {
        let staged = self.earlier(&Place::Index, file, &file.path, &|| self.listing(&["ls-files", "-z", "--deleted"]));
        if staged.bytes.is_some() {
            return staged;
        }
        // The index has no one text for a file whose merge is not resolved.
        let is_unmerged = self.listing(&["diff-files", "-z", "--name-only", "--diff-filter=U"]).contains(&file.path);
        // Of a rename, only the removal may be staged.
        let is_in_head = |head: &Side| {
            let deleted = || self.staged("--diff-filter=D", &head.commit);
            self.earlier(&Place::Commit(head.commit.clone()), file, &file.path, &deleted).bytes.is_some()
        };
        if is_unmerged || self.sides.first().is_some_and(is_in_head) { file.clone() } else { staged }
    }

    fn note_end(&self, end: End<'_>) {
        // A shallow clone hides the parents that its oldest commits still name.
        let names_parent = |commit: &str| {
            let text = self.repository.objects.commit_text(commit);
            text.lines().nth(1).is_some_and(|line| line.starts_with("parent "))
        };
        match end {
            End::Root(commit) if names_parent(commit) => self.note(Gap::Shallow),
            End::Unreadable if self.is_partial() => self.note(Gap::Unfetched),
            End::Root(_) | End::Unreadable | End::Limit => {}
        }
    }

    fn is_partial(&self) -> bool {
        *self.is_partial.get_or_init(|| self.repository.is_partial())
    }

    /// Whether a commit may have a file, although git could not give it.
    fn is_unfetched(&self, commit: &str, path: &Path) -> bool {
        if !self.is_partial() {
            return false;
        }
        let listed = git(self.root()).args(["--literal-pathspecs", "ls-tree", commit, "--"]).arg(path).output();
        listed.is_ok_and(|listed| !listed.status.success() || !listed.stdout.is_empty())
    }

    fn log(&self) -> &Log {
        let tips: Vec<String> = self.sides.iter().map(|side| side.commit.clone()).collect();
        self.log.get_or_init(|| Log::read(self.root(), &tips).unwrap_or_default())
    }

    fn listing(&self, arguments: &[&str]) -> Arc<[PathBuf]> {
        let key = arguments.iter().map(|&word| word.to_owned()).collect();
        self.listings.get(key, || paths_in(&ask(self.root(), arguments).unwrap_or_default()).into())
    }

    fn staged(&self, filter: &str, commit: &str) -> Arc<[PathBuf]> {
        self.listing(&["diff-index", "--cached", "-z", "--name-only", "--no-renames", filter, commit, "--"])
    }

    /// A file of the work tree, by its absolute path.
    pub fn today(&self, path: &Path) -> Option<Arc<[u8]>> {
        std::fs::read(path).ok().or_else(|| self.left_out.read(path)?.ok()).map(Into::into)
    }

    fn read(&self, place: &Place, path: &Path, checkout: &Path) -> Option<Arc<[u8]>> {
        let commit = match place {
            Place::WorkTree => return self.today(&self.root().join(path)),
            Place::Index => INDEX,
            Place::Commit(commit) => commit,
        };
        let bytes = self.repository.objects.file_at(commit, path, checkout).ok()?;
        if *place == Place::Index && bytes.is_empty() && self.is_only_announced(path) {
            return None;
        }
        Some(bytes.into())
    }

    /// Whether `git add -N` has given a file an entry in the index, which has no content.
    fn is_only_announced(&self, path: &Path) -> bool {
        let announced = self.listing(&["diff-files", "-z", "--name-only", "--no-renames", "--diff-filter=A"]);
        announced.iter().any(|other| other == path)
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
            let Some(bytes) = self.read(place, path, &file.path) else {
                if path.extension() == file.path.extension() && self.is_partial() {
                    self.note(Gap::Unfetched);
                }
                continue;
            };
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
        let (mut changed, mut before) = (Vec::new(), self.sides.first().map(|head| head.commit.as_str()));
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
            let head = self.sides.first().map(|head| Place::Commit(head.commit.clone()));
            let is_as_head =
                |file: &Held| head.as_ref().is_some_and(|head| self.read(head, &file.path, &file.path) == file.bytes);
            return if state.files.iter().all(is_as_head) { "HEAD" } else { "the index" }.to_owned();
        };
        let side = self.sides.iter().find(|side| side.commit == *commit);
        side.map_or(short(commit), |side| &side.label).to_owned()
    }

    pub fn breaker(&self, place: &Place) -> Arc<Breaker> {
        self.breakers.get(place.clone(), || {
            let operation = self.sides.iter().find_map(|side| side.operation);
            let (commit, description) = match (place, operation) {
                (Place::Index, Some(operation)) => (None, format!("the {} that is under way", operation.name())),
                (Place::WorkTree | Place::Index, _) => (None, "a change that is not committed".to_owned()),
                (Place::Commit(commit), _) => {
                    let text = self.repository.objects.commit_text(commit);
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

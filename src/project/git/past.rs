//! Searches git for the newest version in which each of some problems was absent.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::top_of;
use super::gaps::Gap;
use super::overlay::{Content, Overlay};
use super::timeline::{Breaker, Held, Place, State, Timeline};
use super::versions::Version;
use crate::project::memo::Memo;
use crate::project::read::file::File;

/// How many versions of one set of files are judged, and how many bytes these may have in all.
const VERSIONS: usize = 30;
const BYTES: usize = 256 << 20;

/// What a version says of a problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Present,
    Absent,
    /// Its file was not there yet.
    Unborn,
}

/// One change, and what it broke.
pub struct Break {
    pub breaker: Arc<Breaker>,
    /// The versions just before it. A merge has two.
    pub versions: Vec<Version>,
    pub problems: Vec<usize>,
    place: Place,
}

/// The histories of the repositories that a run has had to ask.
#[derive(Default)]
pub struct Past(Memo<PathBuf, Result<Arc<Timeline>, Gap>>);

impl Past {
    /// A file in a submodule has the submodule's history.
    fn timeline(&self, file: &Path) -> Option<Arc<Timeline>> {
        let top = top_of(file.parent()?)?;
        let open = || Timeline::at(top).map(Arc::new).map_err(|error| Gap::Refused(error.message));
        self.0.get(top.to_owned(), open).ok()
    }

    /// What a report says of the history that the searches so far could not have.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for (top, timeline) in self.0.entries() {
            match timeline {
                Ok(timeline) => notes.extend(timeline.gaps().iter().map(|gap| gap.note(&top))),
                // An empty `.git` marks a project, and has no history to miss.
                Err(_) if top.join(".git").read_dir().is_ok_and(|mut entries| entries.next().is_none()) => {}
                Err(gap) => notes.push(gap.note(&top)),
            }
        }
        notes.sort();
        notes
    }

    /// The changes that brought about `count` problems, the newest first. `files` are real paths, of which the first
    /// decides on the repository. `judge` gives a verdict on each problem.
    pub fn search(
        &self,
        files: &[&Path],
        count: usize,
        judge: &mut dyn FnMut(&Version) -> Vec<Presence>,
    ) -> Vec<Break> {
        let Some(timeline) = files.first().and_then(|first| self.timeline(first)) else { return Vec::new() };
        let is_own = |path: &&&Path| self.timeline(path).is_some_and(|other| Arc::ptr_eq(&other, &timeline));
        let held = |path: &&Path| {
            Some(Held { path: path.strip_prefix(timeline.root()).ok()?.to_owned(), bytes: timeline.today(path) })
        };
        let today: Vec<Held> = files.iter().filter(is_own).filter_map(held).collect();
        let mut search =
            Search { timeline: &timeline, today: &today, judge, versions: 0, bytes: 0, breaks: Vec::new() };
        let mut open =
            VecDeque::from([(State { place: Place::WorkTree, files: today.clone() }, Vec::from_iter(0..count))]);
        while let Some((state, problems)) =
            open.pop_front().filter(|_| search.versions < VERSIONS && search.bytes < BYTES)
        {
            open.extend(search.step_back(&state, problems));
        }
        search.breaks.retain(|found| !found.problems.is_empty());
        search.breaks
    }

    /// The bytes that a file has now, even outside a sparse checkout. `path` is its real path.
    pub fn today(&self, path: &Path) -> Option<Arc<[u8]>> {
        self.timeline(path)?.today(path)
    }

    /// Another file of the same repository, as it was just after a change.
    pub fn file_after(&self, change: &Break, path: &Path) -> Option<Arc<[u8]>> {
        self.timeline(path)?.file_after(&change.place, path)
    }

    /// The last version of a file that has been deleted, and not renamed or merged into another.
    pub fn deleted_file(&self, path: &Path) -> Option<(File, Break)> {
        let mut judge = |version: &Version| {
            vec![if version.deleted_file(path).is_some() { Presence::Absent } else { Presence::Present }]
        };
        let (timeline, found) = (self.timeline(path)?, self.search(&[path], 1, &mut judge).pop()?);
        let file = found.versions.first()?.deleted_file(path)?;
        let held = Held {
            path: path.strip_prefix(timeline.root()).ok()?.to_owned(),
            bytes: Some(file.encode(&file.text).ok()?.into()),
        };
        (!timeline.has_successor(&found.place, &held)).then_some((file, found))
    }
}

struct Search<'a> {
    timeline: &'a Timeline,
    today: &'a [Held],
    judge: &'a mut dyn FnMut(&Version) -> Vec<Presence>,
    versions: usize,
    bytes: usize,
    breaks: Vec<Break>,
}

impl Search<'_> {
    /// Judges the states before one that has some problems. Returns those that have some of them still.
    fn step_back(&mut self, state: &State, mut problems: Vec<usize>) -> Vec<(State, Vec<usize>)> {
        let Some((place, parents)) = self.timeline.before(state, self.today) else { return Vec::new() };
        let is_same =
            |parent: &&State| parent.files.iter().zip(&state.files).all(|(then, now)| then.bytes == now.bytes);
        if let Some(same) = parents.iter().find(is_same) {
            return vec![(same.clone(), problems)];
        }
        let verdicts: Vec<Vec<Presence>> = parents.iter().map(|parent| self.verdict(parent)).collect();
        let says = |parent: usize, problem: usize| verdicts[parent][problem];
        let broken: Vec<usize> = problems
            .iter()
            .copied()
            .filter(|&problem| (0..parents.len()).any(|n| says(n, problem) == Presence::Absent))
            .collect();
        if !broken.is_empty() {
            // A problem that one side of a merge brought along was broken on that side, and the merge only stood in.
            self.breaks
                .iter_mut()
                .for_each(|later| later.problems.retain(|problem| broken.binary_search(problem).is_err()));
            let sound =
                (0..parents.len()).filter(|&n| broken.iter().any(|&problem| says(n, problem) == Presence::Absent));
            let versions = sound.map(|n| self.version(&parents[n], self.timeline.label(&parents[n]))).collect();
            self.breaks.push(Break { breaker: self.timeline.breaker(&place), versions, problems: broken, place });
        }
        let mut open = Vec::new();
        for (n, parent) in parents.into_iter().enumerate() {
            let inherited: Vec<usize> =
                problems.extract_if(.., |problem| says(n, *problem) == Presence::Present).collect();
            if !inherited.is_empty() {
                open.push((parent, inherited));
            }
        }
        open
    }

    fn verdict(&mut self, state: &State) -> Vec<Presence> {
        self.versions += 1;
        self.bytes += state.files.iter().filter_map(|file| Some(file.bytes.as_ref()?.len())).sum::<usize>();
        let version = self.version(state, String::new());
        (self.judge)(&version)
    }

    fn version(&self, state: &State, label: String) -> Version {
        let mut overlay = Overlay::default();
        for (then, today) in state.files.iter().zip(self.today).filter(|(then, today)| then.bytes != today.bytes) {
            overlay
                .set(self.timeline.root().join(&today.path), then.bytes.clone().map_or(Content::Absent, Content::of));
        }
        Version::new(label, overlay)
    }
}

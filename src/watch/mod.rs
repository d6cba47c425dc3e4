//! Checks or repairs models as they are saved.
//!
//! Events only say when to look. What has changed is found by comparing the folders with how they
//! were, so a rename, a new folder and a lost event are all the same case.

mod definitions;
mod events;
mod hunks;
mod log;
mod moves;
mod pass;
mod repairs;
mod tree;
mod withdraw;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::job::{self, Repair};
use crate::project::git::{Authorship, work_in_progress};
use crate::project::{Digest, Error, KnownProblems, LastSound, Workspace, absolute, real_path, shown};
use definitions::Definitions;
use events::{Events, Wake};
use repairs::{Repairs, TakenBack};
use tree::{Stamp, Tree};

/// How often the folders are compared though no event came, in case one was lost without a word.
const RESCAN: Duration = Duration::from_secs(30);
/// The same when events cannot be had, and `--poll` did not say.
const FALLBACK_POLL: Duration = Duration::from_secs(1);
/// How often to see whether git, or another emfix, has finished.
const RETRY: Duration = Duration::from_millis(250);
/// For how many times the debounce a stream of saves may hold up the files that are not part of it.
const PATIENCE: u32 = 10;
/// How often the folders are listed again while new ones keep coming.
const NEW_FOLDER_SCANS: usize = 8;

#[derive(Clone, Copy)]
pub struct Options {
    /// Without it, problems are only reported.
    pub repair: Option<Repair>,
    pub debounce: Duration,
    pub poll: Option<Duration>,
}

pub struct Watcher {
    options: Options,
    folders: Vec<PathBuf>,
    workspace: Workspace,
    definitions: Definitions,
    events: Events,
    tree: Tree,
    /// The files that have yet to be judged, and when each last changed.
    pending: BTreeMap<PathBuf, Instant>,
    /// Every model is to be judged, as at the start.
    everything: bool,
    /// What the watcher wrote, for as long as the file has it.
    written: BTreeMap<PathBuf, (Digest, Option<Stamp>)>,
    holding_off: bool,
    is_first: bool,
    last_sound: LastSound,
    known: KnownProblems,
    repairs: Repairs,
    /// What the saves in hand have done to those repairs.
    taken_back: BTreeMap<PathBuf, TakenBack>,
    authorship: Authorship,
}

impl Watcher {
    pub fn new(workspace: Workspace, folders: &[PathBuf], options: Options) -> Result<Self, Error> {
        let mut real = Vec::new();
        for folder in folders.iter().map(|folder| absolute(folder)) {
            std::fs::read_dir(&folder).map_err(|error| Error::io(&folder, &error))?;
            // macOS reports real paths.
            let folder = real_path(&folder);
            workspace.project(&folder, &folder)?;
            real.push(folder);
        }
        Ok(Self {
            options,
            tree: Tree::new(&real),
            folders: real,
            workspace,
            definitions: Definitions::default(),
            events: Events::new(options.poll.is_none()),
            pending: BTreeMap::new(),
            everything: true,
            written: BTreeMap::new(),
            holding_off: false,
            is_first: true,
            last_sound: LastSound::default(),
            known: KnownProblems::new(),
            repairs: Repairs::default(),
            taken_back: BTreeMap::new(),
            authorship: Authorship::default(),
        })
    }

    /// A function that makes [`Self::run`] return, once the files in hand are written.
    pub fn stopper(&self) -> impl Fn() + Send + 'static {
        self.events.stopper()
    }

    pub fn run(mut self) {
        // Listening comes first, so that a save during the first pass is not missed.
        self.scan();
        job::on_large_stack(|| self.definitions.reload(&mut self.workspace, &self.folders, &BTreeSet::new()));
        self.follow_definitions();
        let mut next = self.turn(true);
        let folders: Vec<String> = self.folders.iter().map(|folder| shown(folder).display().to_string()).collect();
        tracing::info!(folders = folders.join(", "), polling = !self.events.are_heard(), "watching");
        let mut first_change = None;
        loop {
            match self.events.wait(next) {
                Wake::Stop => break,
                Wake::Changes { paths, lost } => {
                    let now = Instant::now();
                    let mut matters = lost;
                    for path in paths.into_iter().filter(|path| self.tree.may_hold(path)) {
                        matters = true;
                        self.pending.insert(path, now);
                    }
                    if matters {
                        let limit = *first_change.get_or_insert(now) + self.options.debounce * PATIENCE;
                        next = limit.min(now + self.options.debounce);
                    }
                }
                Wake::Time => {
                    let limit = self.options.debounce.max(self.options.poll.unwrap_or_default()) * PATIENCE;
                    let is_overdue = first_change.is_some_and(|first: Instant| first.elapsed() >= limit);
                    next = self.turn(is_overdue);
                    let waiting = !self.pending.is_empty();
                    first_change = waiting.then(|| first_change.filter(|_| !is_overdue).unwrap_or_else(Instant::now));
                }
            }
        }
        tracing::info!("stopped");
    }

    /// Looks at the folders, judges what has come to rest, and returns when to look again.
    fn turn(&mut self, is_overdue: bool) -> Instant {
        let now = Instant::now();
        for path in self.scan() {
            // A change that no event announced may be of this very moment.
            let time = self.pending.entry(path).or_insert(now);
            *time = if self.events.are_heard() { *time } else { now };
        }
        if self.everything || !self.pending.is_empty() {
            if self.must_hold_off(&self.folders.clone()) {
                return now + RETRY;
            }
            let is_at_rest = |time: &Instant| now.duration_since(*time) >= self.options.debounce;
            if is_overdue || self.pending.values().all(is_at_rest) {
                let due = self.pending.extract_if(.., |_, time| is_at_rest(time)).map(|(path, _)| path).collect();
                if !job::on_large_stack(|| self.pass(&due)) {
                    self.pending.extend(due.into_iter().map(|path| (path, now)));
                    return Instant::now() + RETRY;
                }
                self.follow_definitions();
            }
        }
        let idle = self.options.poll.unwrap_or(if self.events.are_heard() { RESCAN } else { FALLBACK_POLL });
        self.pending.values().max().map_or_else(|| Instant::now() + idle, |last| *last + self.options.debounce)
    }

    /// Returns the files that have changed. A folder is listed again once it is watched, as a file may come between.
    fn scan(&mut self) -> Vec<PathBuf> {
        let mut changed = self.tree.scan();
        for _ in 0..NEW_FOLDER_SCANS {
            if !self.events.listen(self.tree.places()) {
                break;
            }
            changed.extend(self.tree.scan());
        }
        changed
    }

    /// Watches the metamodels and constraint files that are outside the projects too.
    fn follow_definitions(&mut self) {
        let mut definitions = self.workspace.definitions();
        // A change behind a symbolic link is announced in the folder of the real file.
        let linked: Vec<PathBuf> =
            definitions.iter().filter(|path| path.is_symlink()).map(|path| real_path(path)).collect();
        definitions.extend(linked);
        self.tree.include(definitions);
        self.events.listen(self.tree.places());
    }

    /// Whether git is at work on one of these paths. What it leaves half-way is not for emfix to mend.
    fn must_hold_off(&mut self, paths: &[PathBuf]) -> bool {
        let sign = paths.iter().find_map(|path| work_in_progress(path));
        if let Some(sign) = sign.as_ref().filter(|_| !self.holding_off) {
            tracing::info!(because = %shown(sign).display(), "holding off until git has finished");
            self.holding_off = true;
        }
        sign.is_some()
    }
}

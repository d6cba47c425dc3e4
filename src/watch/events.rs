//! The system's file events, and the signal to stop.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Instant;

use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

use crate::project::shown;

/// Events beyond these are dropped while a pass runs, and made up for by a scan.
const QUEUE: usize = 4096;

pub enum Wake {
    Stop,
    Time,
    Changes { paths: Vec<PathBuf>, lost: bool },
}

pub struct Events {
    /// `None` when polling.
    source: Option<RecommendedWatcher>,
    watched: BTreeSet<PathBuf>,
    sender: SyncSender<Vec<PathBuf>>,
    receiver: Receiver<Vec<PathBuf>>,
    lost: Arc<AtomicBool>,
    stop: Arc<AtomicBool>,
    /// A folder that is to be watched is missing, so nothing would announce its return.
    incomplete: bool,
}

impl Events {
    pub fn new(wanted: bool) -> Self {
        let (sender, receiver) = sync_channel(QUEUE);
        let lost = Arc::new(AtomicBool::new(false));
        let (queue, overflow) = (sender.clone(), Arc::clone(&lost));
        let handler = move |event: notify::Result<Event>| {
            let paths = event.ok().filter(|event| !event.need_rescan()).map(|event| event.paths);
            if paths.is_none_or(|paths| queue.try_send(paths).is_err()) {
                overflow.store(true, Ordering::SeqCst);
                let _ = queue.try_send(Vec::new());
            }
        };
        // Reads are left out, or the watcher would hear itself.
        let config = Config::default().with_event_kinds(EventKindMask::CORE).with_follow_symlinks(false);
        let source =
            wanted.then(|| RecommendedWatcher::new(handler, config).inspect_err(warn_of_polling).ok()).flatten();
        Self { source, watched: BTreeSet::new(), sender, receiver, lost, stop: Arc::default(), incomplete: false }
    }

    pub fn are_heard(&self) -> bool {
        self.source.is_some() && !self.incomplete
    }

    pub fn stopper(&self) -> impl Fn() + Send + 'static {
        let (stop, sender) = (Arc::clone(&self.stop), self.sender.clone());
        move || {
            stop.store(true, Ordering::SeqCst);
            let _ = sender.try_send(Vec::new());
        }
    }

    /// Watches `places` and no others. Returns whether any is new.
    pub fn listen(&mut self, places: Vec<(PathBuf, RecursiveMode)>) -> bool {
        self.incomplete = false;
        let wanted: BTreeSet<&PathBuf> = places.iter().map(|place| &place.0).collect();
        for folder in self.watched.extract_if(.., |folder| !wanted.contains(folder)) {
            // One that is gone has lost its watch already.
            self.source.iter_mut().for_each(|source| drop(source.unwatch(&folder)));
        }
        let mut is_any_new = false;
        for (folder, mode) in places {
            let Some(source) = &mut self.source else { return false };
            if !folder.is_dir() {
                self.watched.remove(&folder);
                self.incomplete = true;
            } else if !self.watched.contains(&folder) {
                match source.watch(&folder, mode) {
                    Ok(()) => is_any_new |= self.watched.insert(folder),
                    // A folder in it vanished meanwhile, so the next turn tries again.
                    Err(error) if matches!(error.kind, notify::ErrorKind::PathNotFound) => self.incomplete = true,
                    Err(error) => {
                        warn_of_polling(&error.add_path(shown(&folder)));
                        self.source = None;
                    }
                }
            }
        }
        is_any_new
    }

    /// Waits for events, but not beyond `deadline`.
    pub fn wait(&mut self, deadline: Instant) -> Wake {
        let is_stopped = || self.stop.load(Ordering::SeqCst);
        let left = deadline.checked_duration_since(Instant::now()).filter(|_| !is_stopped());
        let first = left.and_then(|left| self.receiver.recv_timeout(left).ok());
        let (false, Some(mut paths)) = (is_stopped(), first) else {
            return if is_stopped() { Wake::Stop } else { Wake::Time };
        };
        paths.extend(self.receiver.try_iter().take(QUEUE).flatten());
        let lost = self.lost.swap(false, Ordering::SeqCst);
        if lost {
            tracing::debug!("events were lost");
        }
        // A folder that was replaced has lost its watch, and one that came unannounced has none.
        let replaced: BTreeSet<&PathBuf> = paths.iter().filter(|path| self.watched.contains(*path)).collect();
        self.watched.retain(|folder| !lost && !replaced.iter().any(|path| folder.starts_with(path)));
        Wake::Changes { paths, lost }
    }
}

fn warn_of_polling(error: &notify::Error) {
    tracing::warn!(cause = %error, "file events are not to be had, so the folders are polled");
}

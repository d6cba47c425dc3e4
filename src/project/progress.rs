//! How far a run has come, for a progress bar to read.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Default)]
pub struct Progress {
    /// The bytes of all models in hand.
    total: AtomicU64,
    /// The loader counts these itself, as it goes.
    pub loaded: Arc<AtomicU64>,
    /// A file's bytes count once when it is checked, and once more when it is reported or repaired.
    judged: AtomicU64,
    doing: Mutex<Option<(&'static str, PathBuf)>>,
}

impl Progress {
    pub fn restart(&self, total: u64) {
        for (count, value) in [(&*self.loaded, 0), (&self.judged, 0), (&self.total, total)] {
            count.store(value, Ordering::Relaxed);
        }
    }

    pub fn begin(&self, phase: &'static str, path: &Path) {
        *self.doing.lock().unwrap_or_else(PoisonError::into_inner) = Some((phase, path.to_owned()));
    }

    pub fn add_judged(&self, bytes: u64) {
        self.judged.fetch_add(bytes, Ordering::Relaxed);
    }

    /// The phase, and the file that it was last begun on.
    pub fn doing(&self) -> Option<(&'static str, PathBuf)> {
        self.doing.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Loading is about half of the work.
    pub fn percent(&self) -> u64 {
        let [loaded, judged, total] =
            [&*self.loaded, &self.judged, &self.total].map(|count| count.load(Ordering::Relaxed));
        (25 * (2 * loaded + judged)).checked_div(total).unwrap_or(0).min(100)
    }
}

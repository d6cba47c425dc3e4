//! Runs a check or a repair over the models that some paths name. Only `apply` and `undo` write.

mod apply;
mod attempt;
mod candidates;
mod choices;
mod explain;
mod link_check;
mod link_faults;
mod link_repair;
mod links;
mod loaded;
mod progress;
mod rounds;
mod scan;
mod session;
mod setup;
mod staged;
mod study;
pub mod theory;
mod undo;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use crate::project::{self, Error, File, Found, Rewrite, Workspace};
use crate::repair::Level;
use crate::report::Report;
pub use apply::{Locks, Readiness, apply, store_of, stores};
pub use choices::{Choice, Menu, Stop};
pub use explain::explain;
pub use links::Place;
use loaded::Loaded;
pub use session::{Pointer, Session};
pub use setup::suggest_places;
pub use staged::Commit;
pub use study::{Located, Reach, Study, study};
pub use undo::{history, undo};

/// How to repair.
#[derive(Clone, Copy, Debug, Default)]
pub struct Repair {
    pub level: Level,
    pub drop_unknown: bool,
    /// Choose among repairs at random, rather than by cost.
    pub seed: Option<u64>,
    /// The files will stay as they are, so what is left is reported at its old place.
    pub hypothetical: bool,
    /// The result goes to another file, so no file but the target may change.
    pub to_copy: bool,
}

#[derive(Default)]
pub struct Outcome {
    pub report: Report,
    /// The files that a repair changes. Those of one batch link to each other, and must be written together.
    pub batches: Vec<Vec<Rewrite>>,
    /// All the files that a batch was worked out from, by the path of its first.
    grounds: BTreeMap<PathBuf, Vec<Arc<File>>>,
}

impl Outcome {
    /// The files that a batch was worked out from.
    pub fn grounds_of(&self, batch: &[Rewrite]) -> &[Arc<File>] {
        batch.first().and_then(|first| self.grounds.get(&first.old.path)).map_or(&[], Vec::as_slice)
    }

    fn absorb(&mut self, other: Self) {
        self.report.files.extend(other.report.files);
        self.report.notes.extend(other.report.notes);
        self.report.met_bounds.extend(other.report.met_bounds);
        self.batches.extend(other.batches);
        self.grounds.extend(other.grounds);
    }
}

/// Runs `work` on threads whose stacks hold the deepest search, whatever the caller's is like.
pub fn with_room<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<rayon::ThreadPool>> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build().ok());
    match &*POOL {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// Checks, and with `repair` also works out the repairs.
pub fn run(workspace: &Workspace, paths: &[PathBuf], repair: Option<Repair>) -> Result<Outcome, Error> {
    with_room(|| Ok(run_on(workspace, &project::find_models(workspace, paths)?, repair)))
}

/// Like [`run`], for models that have been found already.
pub fn run_on(workspace: &Workspace, found: &Found, repair: Option<Repair>) -> Outcome {
    with_room(|| scan::run(workspace, found, repair))
}

/// The rewrite that copies a target which needs no repair.
pub fn unchanged(workspace: &Workspace, path: &std::path::Path) -> Result<Rewrite, Error> {
    let old = workspace.file(path)?;
    Ok(Rewrite { text: Arc::clone(&old.text), destination: old.path.clone(), old })
}

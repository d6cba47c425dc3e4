//! A progress bar for long work, on a terminal only.

use std::io::{IsTerminal, stderr};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::project::{Progress, Workspace, shown};
use crate::report::printable;

/// Work that is over sooner shows no bar.
const DELAY: Duration = Duration::from_millis(200);
const TICK: Duration = Duration::from_millis(50);

/// Runs `work`, and clears the bar before anything else is printed. A log would tear it, so `verbose` has none.
pub(super) fn showing<T>(workspace: &mut Workspace, verbose: bool, work: impl FnOnce(&Workspace) -> T) -> T {
    if verbose || !stderr().is_terminal() {
        return work(workspace);
    }
    let progress = Arc::clone(workspace.progress.insert(Arc::default()));
    let result = std::thread::scope(|scope| {
        let (_running, ended) = channel();
        scope.spawn(move || draw(&progress, &ended));
        work(workspace)
    });
    workspace.progress = None;
    result
}

/// Returns once the other end of `ended` is dropped.
fn draw(progress: &Progress, ended: &Receiver<()>) {
    let style = ProgressStyle::with_template("{spinner} {bar:24} {percent:>3}% {elapsed} {wide_msg}");
    let bar = ProgressBar::with_draw_target(Some(100), ProgressDrawTarget::stderr());
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let mut wait = DELAY;
    while ended.recv_timeout(std::mem::replace(&mut wait, TICK)) == Err(RecvTimeoutError::Timeout) {
        let (phase, path) = progress.doing().unwrap_or(("starting", Default::default()));
        // A long message loses its end, so the name comes before the folder.
        let (path, mut message) = (shown(&path), phase.to_owned());
        message.extend(path.file_name().map(|name| format!(" {}", name.display())));
        message.extend(path.parent().filter(|own| own != &Path::new("")).map(|own| format!(" in {}", own.display())));
        bar.set_message(printable(&message).to_string());
        // Loading the files that link to a model starts the count again.
        bar.set_position(progress.percent().max(bar.position()));
        bar.tick();
    }
    if !bar.message().is_empty() {
        bar.finish_and_clear();
    }
}

//! A progress bar for long work, on a terminal only.

use std::io::{IsTerminal, stderr};
use std::sync::Once;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::project::Workspace;

/// Work is long if it has so many bytes to go through, or has taken so long.
const MUCH: u64 = 8 << 20;
const LONG: Duration = Duration::from_millis(500);

/// Runs `work`, and clears the bar before anything else is printed. A log would tear it, so `verbose` has none.
pub(super) fn showing<T>(workspace: &mut Workspace, verbose: bool, work: impl FnOnce(&Workspace) -> T) -> T {
    if verbose || !stderr().is_terminal() {
        return work(workspace);
    }
    let style = ProgressStyle::with_template("{spinner} {wide_bar} {percent:>3}% {elapsed}");
    let bar = ProgressBar::hidden().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let (shared, shown) = (bar.clone(), Once::new());
    workspace.on_progress = Some(Box::new(move |done, total| {
        shared.set_length(total);
        shared.set_position(done);
        if total >= MUCH || shared.elapsed() >= LONG {
            shown.call_once(|| {
                shared.set_draw_target(ProgressDrawTarget::stderr());
                shared.force_draw();
                shared.enable_steady_tick(Duration::from_millis(100));
            });
        }
    }));
    let result = work(workspace);
    bar.finish_and_clear();
    workspace.on_progress = None;
    result
}

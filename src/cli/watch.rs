//! `emfix watch`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};

use super::Failure;
use super::args::{LevelArg, Sources};
use crate::job::{Guesses, Repair};
use crate::watch::{Options, Watcher};

/// An hour, in milliseconds.
const LONGEST: u64 = 3_600_000;

#[derive(Debug, Args)]
pub(super) struct WatchArgs {
    /// Folders to watch
    #[arg(value_name = "DIR", default_value = ".")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    sources: Sources,
    /// Only report; write nothing
    #[arg(long)]
    check: bool,
    /// How far repairs may go
    #[arg(long, value_enum, default_value_t = LevelArg::Add, conflicts_with = "check")]
    level: LevelArg,
    /// Make only the edits that history or the files show
    #[arg(long, conflicts_with = "check")]
    sure: bool,
    /// How many milliseconds the files must be left alone before they are read
    #[arg(long, value_name = "MS", default_value_t = 200, value_parser = value_parser!(u64).range(1..=LONGEST))]
    debounce: u64,
    /// Look for changes every so many milliseconds, for drives that send no events [default: 1000]
    #[arg(long, value_name = "MS", num_args = 0..=1, require_equals = true, default_missing_value = "1000")]
    #[arg(value_parser = value_parser!(u64).range(1..=LONGEST))]
    poll: Option<u64>,
    /// How to write the log, which goes to standard error
    #[arg(long, value_enum, default_value_t = LogFormat::Text)]
    pub format: LogFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    /// One object to a line
    Json,
}

pub(super) fn watch(args: &WatchArgs) -> Result<u8, Failure> {
    let options = Options {
        repair: (!args.check).then(|| Repair {
            level: args.level.into(),
            guesses: Guesses::unless(args.sure),
            ..Repair::default()
        }),
        debounce: Duration::from_millis(args.debounce),
        poll: args.poll.map(Duration::from_millis),
    };
    let watcher = Watcher::new(args.sources.workspace()?, &args.folders, options)?;
    ctrlc::set_handler(watcher.stopper()).map_err(|error| Failure::Usage(format!("cannot handle signals: {error}")))?;
    watcher.run();
    Ok(0)
}

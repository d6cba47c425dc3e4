//! `emfix undo`.

use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use clap::Args;

use super::{Failure, print};
use crate::job;
use crate::project::shown;
use crate::report::printable;

/// How many files of a repair the list names.
const NAMED: usize = 3;
/// The last second of the year 9999, beyond which a date cannot be printed.
const END_OF_TIME: u64 = 253_402_300_799;

#[derive(Debug, Args)]
pub(super) struct UndoArgs {
    /// A folder of the project
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// Show the repairs that can be undone, newest first
    #[arg(long)]
    list: bool,
}

pub(super) fn undo(args: &UndoArgs) -> Result<u8, Failure> {
    let (lines, otherwise) = if args.list {
        (list(args)?, "There is no repair to undo.")
    } else {
        let restored = job::undo(&args.folder)?;
        let lines = restored.iter().map(|path| format!("Restored {}.", shown(path).display()));
        (lines.collect(), "Took back what was interrupted; earlier repairs stay.")
    };
    let lines = if lines.is_empty() { vec![otherwise.to_owned()] } else { lines };
    print(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line)))).map(|()| 0)
}

fn list(args: &UndoArgs) -> Result<Vec<String>, Failure> {
    let lines = job::history(&args.folder)?.into_iter().map(|(store, record)| {
        let time =
            humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs((record.time / 1000).min(END_OF_TIME)));
        let paths =
            record.files.iter().take(NAMED).map(|entry| shown(&store.root.join(&entry.path)).display().to_string());
        let more = (record.files.len() > NAMED).then(|| format!("and {} more", record.files.len() - NAMED));
        format!("{time}  {:6}  {}", record.command, paths.chain(more).collect::<Vec<_>>().join(", "))
    });
    Ok(lines.collect())
}

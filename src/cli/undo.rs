//! `emfix undo`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use clap::Args;

use super::{Failure, print};
use crate::job::{self, Undone};
use crate::project::shown;
use crate::report::printable;

/// How many files of a repair the list names.
const NAMED: usize = 3;
/// The last second of the year 9999, beyond which a date cannot be printed.
const END_OF_TIME: u64 = 253_402_300_799;

#[derive(Debug, Args)]
pub(super) struct UndoArgs {
    /// A folder of the project, or a file whose last repair is to be taken back
    #[arg(value_name = "PATH", default_value = ".")]
    path: PathBuf,
    /// Show the repairs that can be undone, newest first
    #[arg(long)]
    list: bool,
    /// Print the file as it was before its last repair, and change nothing
    #[arg(long, conflicts_with = "list")]
    print: bool,
}

pub(super) fn undo(args: &UndoArgs) -> Result<u8, Failure> {
    if args.print {
        let bytes = job::old_bytes(&args.path)?;
        // These are the file's own bytes, which must not be stripped of what looks like colours.
        return Ok(io::stdout().write_all(&bytes).map(|()| 0)?);
    } else if args.list {
        return say(list(args)?, "There is no repair to undo.").map(|()| 0);
    }
    let Some(Undone { restored, removed, edited }) = job::undo(&args.path)? else {
        return say(Vec::new(), "Took back what was interrupted; earlier repairs stay.").map(|()| 0);
    };
    let mut lines: Vec<String> = restored.iter().map(|path| format!("Restored {}.", shown(path).display())).collect();
    lines.extend(
        removed.iter().map(|path| format!("Removed {}, which the repair had brought back.", shown(path).display())),
    );
    if edited.is_empty() || !lines.is_empty() {
        say(lines, "The files were as before the repair already.")?;
    }
    for path in edited.iter().map(|path| shown(path)) {
        let name = printable(&path.display().to_string()).into_owned();
        writeln!(
            io::stderr(),
            "error: {name}: the file has been edited or removed since the repair, so it is left; `emfix undo --print {name}` gives its old text"
        )?;
    }
    if !edited.is_empty() && args.path.is_dir() {
        writeln!(
            io::stderr(),
            "`emfix undo` now goes on to the repair before; `emfix undo FILE` takes back that of one file."
        )?;
    }
    Ok(if edited.is_empty() { 0 } else { 2 })
}

fn say(lines: Vec<String>, otherwise: &str) -> Result<(), Failure> {
    let lines = if lines.is_empty() { vec![otherwise.to_owned()] } else { lines };
    print(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line))))
}

fn list(args: &UndoArgs) -> Result<Vec<String>, Failure> {
    let lines = job::history(&args.path)?.into_iter().map(|(store, record)| {
        let time =
            humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs((record.time / 1000).min(END_OF_TIME)));
        let paths =
            record.files.iter().take(NAMED).map(|entry| shown(&store.root.join(&entry.path)).display().to_string());
        let more = (record.files.len() > NAMED).then(|| format!("and {} more", record.files.len() - NAMED));
        let remark = if record.passed_over { " (edited since, so `emfix undo` passes over it)" } else { "" };
        format!("{time}  {:6}  {}{remark}", record.command, paths.chain(more).collect::<Vec<_>>().join(", "))
    });
    Ok(lines.collect())
}

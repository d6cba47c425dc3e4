//! Prints a report in the format that was asked for.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::args::Format;
use super::{Failure, print};
use crate::job::Outcome;
use crate::project::{Error, Overlay, absolute, shown};
use crate::report::{self, Baseline, Report, Tense, counted, printable};

pub(super) struct Shown {
    pub format: Format,
    pub tense: Tense,
    pub verbose: bool,
}

impl Shown {
    /// Returns the exit status. `proposal` is an unwritten repair, which SARIF offers as fixes.
    pub fn print(&self, report: &Report, proposal: Option<&Outcome>) -> Result<u8, Failure> {
        let mut batches = proposal.map(|outcome| outcome.batches.clone()).unwrap_or_default();
        // A fix is an edit of text, which would ruin an archive and cannot create a file.
        batches.retain(|batch| !batch.iter().any(|rewrite| rewrite.old.is_zipped() || rewrite.old.is_absent));
        let proposal = proposal.map(|outcome| (&outcome.report, batches.as_slice()));
        print(|out| match self.format {
            Format::Json => report::write_json(report, out),
            Format::Sarif => report::write_sarif(report, self.tense, proposal, &checkout(), out),
            Format::Github => report::write_github(report, self.tense, &checkout(), out),
            Format::Text => {
                report
                    .files
                    .iter()
                    .filter_map(|file| file.diff.as_deref())
                    .try_for_each(|diff| write_diff(diff, out))?;
                report::write_text(report, self.tense, !self.verbose, out)
            }
        })?;
        Ok(report.exit_status())
    }
}

/// Services know files by their path in the repository, wherever in it the command ran.
fn checkout() -> PathBuf {
    let here = absolute(Path::new("."));
    here.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&here).to_owned()
}

/// Takes the problems that the baseline at `path` knows out of a report.
pub(super) fn apply_baseline(overlay: &Overlay, path: &Path, report: &mut Report) -> Result<(), Error> {
    let baseline = Baseline::parse(path, &overlay.read(path).map_err(|error| Error::io(path, &error))?)?;
    let count = baseline.apply(path.parent().unwrap_or(path), &mut report.files);
    report
        .notes
        .extend((count > 0).then(|| format!("{} excuses {}", shown(path).display(), counted(count, "old problem"))));
    Ok(())
}

pub(super) fn write_diff(diff: &str, out: &mut dyn Write) -> io::Result<()> {
    for line in diff.split_inclusive('\n') {
        let colour = match line.as_bytes().first() {
            Some(b'+') => "\x1b[32m",
            Some(b'-') => "\x1b[31m",
            Some(b'@') => "\x1b[36m",
            _ => "",
        };
        let text = line.trim_end_matches(['\r', '\n']);
        let parts: Vec<_> = text.split('\t').map(printable).collect();
        write!(out, "{colour}{}\x1b[0m{}", parts.join("\t"), &line[text.len()..])?;
    }
    writeln!(out)
}

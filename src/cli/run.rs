//! `emfix check` and `emfix repair`.

use std::io::{self, Write};

use super::args::{CheckArgs, Format, RepairArgs};
use super::{Failure, print};
use crate::job::{self, Outcome, Repair};
use crate::project::{Rewrite, absolute, write_all};
use crate::report::{self, Report, Tense, printable};

pub(super) fn check(args: &CheckArgs, verbose: bool) -> Result<u8, Failure> {
    let workspace = args.sources.workspace()?;
    let outcome = job::run(&workspace, &args.paths, None)?;
    show(&outcome.report, args.format, Tense::Checked, verbose)
}

pub(super) fn repair(args: &RepairArgs, verbose: bool) -> Result<u8, Failure> {
    let paths = &args.check.paths;
    let output = args.output.as_deref().map(absolute);
    if output.is_some() && (paths.len() != 1 || paths[0].is_dir()) {
        return Err(Failure::Usage("-o needs exactly one model file".to_owned()));
    }
    // Naming the model itself is a repair in place, which other files must keep up with.
    let output = output.filter(|output| output.canonicalize().ok() != paths[0].canonicalize().ok() || !output.exists());
    let workspace = args.check.sources.workspace()?;
    let options = Repair {
        level: args.level.into(),
        drop_unknown: args.drop_unknown,
        seed: args.seed,
        hypothetical: args.dry_run || output.is_some(),
        to_copy: output.is_some(),
    };
    let Outcome { mut report, mut batches, .. } = job::run(&workspace, paths, Some(options))?;
    if args.diff {
        for rewrite in batches.iter().flatten() {
            report
                .file_mut(&rewrite.old.path)
                .into_iter()
                .for_each(|file| file.diff = Some(report::diff(&file.path, &rewrite.old.text, &rewrite.text)));
        }
    }
    if let Some(output) = output.filter(|_| report.exit_status() < 2) {
        let rewrite = batches.concat().pop().map_or_else(|| job::unchanged(&workspace, &absolute(&paths[0])), Ok)?;
        batches = vec![vec![Rewrite { destination: output, ..rewrite }]];
    }
    if !args.dry_run {
        for batch in &batches {
            if let Err(error) = write_all(batch) {
                report.fail(batch.iter().map(|rewrite| rewrite.old.path.as_path()), &error);
            }
        }
    }
    show(&report, args.check.format, if args.dry_run { Tense::WouldRepair } else { Tense::Repaired }, verbose)
}

fn show(report: &Report, format: Format, tense: Tense, verbose: bool) -> Result<u8, Failure> {
    print(|out| match format {
        Format::Json => report::write_json(report, out),
        Format::Text => {
            report.files.iter().filter_map(|file| file.diff.as_deref()).try_for_each(|diff| write_diff(diff, out))?;
            report::write_text(report, tense, !verbose, out)
        }
    })?;
    Ok(report.exit_status())
}

fn write_diff(diff: &str, out: &mut dyn Write) -> io::Result<()> {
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

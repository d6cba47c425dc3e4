//! Workflow commands, which GitHub Actions shows as annotations.

use std::io::{self, Write};
use std::path::Path;

use super::baseline::path_from;
use super::summary::summary;
use super::{Report, Tense, printable};
use crate::consistency::Severity;

/// Control characters are spelled out, so no text from a model can begin a command of its own.
fn data(text: &str) -> String {
    printable(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// Paths are given from `root`, the top of the checkout.
pub fn write_github(report: &Report, tense: Tense, root: &Path, out: &mut dyn Write) -> io::Result<()> {
    for file in &report.files {
        let path = property(&path_from(root, &file.path));
        let repaired = file.repaired.iter().map(|problem| (problem, true));
        for (problem, is_repaired) in repaired.chain(file.problems.iter().map(|problem| (problem, false))) {
            let (command, prefix) = match problem.severity {
                _ if is_repaired && tense == Tense::Repaired => ("notice", "repaired: "),
                _ if is_repaired => ("notice", "would repair: "),
                Severity::Warning => ("warning", ""),
                _ => ("error", ""),
            };
            let (line, column, title) = (problem.line, problem.column, property(&problem.rule));
            writeln!(
                out,
                "::{command} file={path},line={line},col={column},title={title}::{prefix}{}",
                data(&problem.message)
            )?;
        }
    }
    report.notes.iter().try_for_each(|note| writeln!(out, "::notice::{}", data(note)))?;
    writeln!(out, "{}", summary(report, tense))
}

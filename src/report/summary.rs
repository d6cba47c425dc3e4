//! The end of a report for people: notes, what was not checked, and a tally.

use std::collections::BTreeMap;
use std::io::{self, Write};

use annotate_snippets::{Group, Level, Renderer};

use super::{Checked, Edit, FileReport, Report, Tense, Unrepaired, counted, printable};
use crate::consistency::Severity;

/// How many notes, and how many missing namespaces, are listed without `-v`.
const LISTED: usize = 12;

pub(super) fn write(report: &Report, tense: Tense, fold: bool, out: &mut dyn Write) -> io::Result<()> {
    let limit = if fold { LISTED } else { usize::MAX };
    // The notes on the run itself come last.
    let hidden = report.notes.len().saturating_sub(limit);
    let count = (hidden > 0).then(|| format!("-v shows {}", counted(hidden, "more note")));
    for note in report.notes[hidden..].iter().chain(&count) {
        writeln!(
            out,
            "{}",
            Renderer::styled().render(&[Group::with_title(Level::NOTE.primary_title(printable(note)))])
        )?;
    }
    write_unchecked(report, fold, out)?;
    write_tally(report, out)?;
    write_guesses(report, tense, out)?;
    writeln!(out, "{}", summary(report, tense))
}

fn write_unchecked(report: &Report, fold: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut by_cause: BTreeMap<String, Vec<&FileReport>> = BTreeMap::new();
    for file in &report.files {
        let Some(missing) = &file.missing else { continue };
        let cause = match missing.namespace.as_str() {
            _ if missing.is_contested => missing.message.clone(),
            "" => "no namespace".to_owned(),
            namespace => format!("`{namespace}`"),
        };
        by_cause.entry(cause).or_default().push(file);
    }
    if by_cause.is_empty() {
        return Ok(());
    }
    let mut causes = Vec::from_iter(by_cause);
    causes.sort_by_key(|(_, files)| std::cmp::Reverse(files.len()));
    writeln!(out, "Only links and ids were checked where there is no metamodel; -m names one:")?;
    for (cause, files) in causes.iter().take(if fold { LISTED } else { usize::MAX }) {
        let named = &files[..if fold { 1 } else { files.len() }];
        let paths: Vec<String> = named.iter().map(|file| file.path.display().to_string()).collect();
        let dots = if named.len() < files.len() { ", ..." } else { "" };
        let line = format!("  {cause}: {} ({}{dots})", counted(files.len(), "file"), paths.join(", "));
        writeln!(out, "{}", printable(&line))?;
    }
    if fold && causes.len() > LISTED {
        writeln!(out, "  -v shows {}", counted(causes.len() - LISTED, "more namespace"))?;
    }
    Ok(())
}

/// A few problems need no tally.
fn write_tally(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    const FEW: usize = 4;
    let problems = || report.files.iter().filter(|file| !file.failed).flat_map(|file| &file.problems);
    for (severity, heading) in [(Severity::Warning, "Warnings"), (Severity::Error, "Errors")] {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for problem in problems().filter(|problem| problem.severity == severity) {
            *counts.entry(&problem.rule).or_default() += 1;
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let parts: Vec<String> = counts.iter().map(|(rule, count)| format!("{count} {}", printable(rule))).collect();
        if !parts.is_empty() && problems().nth(FEW).is_some() {
            writeln!(out, "{heading}: {}.", parts.join(", "))?;
        }
    }
    Ok(())
}

/// Counts what the guesses made up and took away.
fn write_guesses(report: &Report, tense: Tense, out: &mut dyn Write) -> io::Result<()> {
    let verbs = if tense == Tense::Repaired { ["Invented", "Removed"] } else { ["Would invent", "Would remove"] };
    let mut sentences = Vec::new();
    for (verb, kind_of) in verbs.into_iter().zip([Edit::invented, Edit::removed]) {
        let kinds: Vec<&str> = report.files.iter().flat_map(|file| &file.edits).filter_map(kind_of).collect();
        let counts = ["object", "link", "value"].map(|noun| (kinds.iter().filter(|&&kind| kind == noun).count(), noun));
        let parts: Vec<String> =
            counts.into_iter().filter(|part| part.0 > 0).map(|(count, noun)| counted(count, noun)).collect();
        sentences.extend((!parts.is_empty()).then(|| format!("{verb} {}.", parts.join(", "))));
    }
    let left = report.files.iter().flat_map(|file| &file.problems).filter_map(|problem| problem.unrepaired.as_ref());
    let count = left.filter(|why| why.reason == Unrepaired::GUESS).count();
    sentences.extend((count > 0).then(|| {
        format!("Only guesses would repair {}; `emfix repair -i` lets you choose.", counted(count, "problem"))
    }));
    if sentences.is_empty() { Ok(()) } else { writeln!(out, "{}", sentences.join(" ")) }
}

/// The last line.
pub(super) fn summary(report: &Report, tense: Tense) -> String {
    let count = |checked| report.files.iter().filter(|file| file.checked == Some(checked)).count();
    let (full, links) = (count(Checked::Full), count(Checked::Links));
    let (errors, warnings) = (report.count(Severity::Error), report.count(Severity::Warning));
    let mut parts = Vec::from_iter(repairs(report, tense));
    let left = if parts.is_empty() { "" } else { " left" };
    parts.extend(match (errors, warnings) {
        (0, 0) if full + links == 0 => None,
        (0, 0) => Some(format!("no problems{left}")),
        (_, 0) => Some(format!("{}{left}", counted(errors, "error"))),
        _ => Some(format!("{} and {}{left}", counted(errors, "error"), counted(warnings, "warning"))),
    });
    let failed = report.files.iter().filter(|file| file.failed).count();
    parts.extend((failed > 0).then(|| format!("{} could not be handled", counted(failed, "file"))));
    let unchecked = report.skipped.saturating_sub(report.files.iter().filter(|file| file.missing.is_some()).count());
    parts.extend((unchecked > 0).then(|| format!("skipped {} without a metamodel", counted(unchecked, "file"))));
    let files = match (full, links) {
        (0, 0) if parts.is_empty() => return "Checked 0 files: there is no model here.".to_owned(),
        (_, 0) => counted(full, "file"),
        (0, _) => format!("{} for links only", counted(links, "file")),
        _ => format!("{}, {links} of them for links only", counted(full + links, "file")),
    };
    format!("Checked {files}: {}.", parts.join("; "))
}

fn repairs(report: &Report, tense: Tense) -> Option<String> {
    let repaired: usize = report.files.iter().map(|file| file.repaired.len()).sum();
    let edits = || report.files.iter().flat_map(|file| &file.edits);
    let guesses = match edits().filter(|edit| edit.guess).count() {
        0 => String::new(),
        count => format!(" ({count} guessed)"),
    };
    let (problems, count) = (counted(repaired, "problem"), counted(edits().count(), "edit"));
    match (repaired, tense) {
        (0, _) if edits().next().is_none() => None,
        (0, Tense::Repaired) => Some(format!("made {count}")),
        (0, _) => Some(format!("would make {count}")),
        (_, Tense::Repaired) => Some(format!("repaired {problems} with {count}{guesses}")),
        _ => Some(format!("would repair {problems} with {count}{guesses}")),
    }
}

//! A report as log events.

use std::time::Duration;

use crate::consistency::Severity;
use crate::project::{Error, ErrorKind, shown};
use crate::report::{FileReport, Report, printable};

/// How many edits, and how many problems, are logged for one file. The last line has the full counts.
const LOGGED: usize = 20;

pub fn fault(error: &Error, consequence: &str) {
    let line = error.position.map(|(line, _)| line);
    let (path, cause) = (shown(&error.path), &error.message);
    tracing::error!(path = %printable(&path.to_string_lossy()), line, cause = %printable(cause), "{consequence}");
}

pub fn report(report: &Report, took: Duration) {
    report.files.iter().for_each(file);
    report.notes.iter().for_each(|note| tracing::info!(detail = %printable(note), "note"));
    if !report.files.is_empty() {
        tracing::debug!(files = report.files.len(), milliseconds = took.as_secs_f64() * 1000.0, "pass");
    }
}

fn file(file: &FileReport) {
    let path = printable(&file.path.to_string_lossy()).into_owned();
    for edit in file.edits.iter().take(LOGGED) {
        tracing::info!(%path, rule = %edit.rule, guess = edit.guess, sure = edit.sure, detail = %printable(&edit.message), "edit");
    }
    for problem in file.problems.iter().take(LOGGED) {
        let (line, rule, detail) = (problem.line, &problem.rule, printable(&problem.message));
        let left = problem.unrepaired.as_ref().map(|why| why.message.as_str());
        if file.failed && rule == ErrorKind::Malformed.name() {
            tracing::warn!(%path, line, %rule, %detail, "waiting for the next save");
        } else if problem.severity == Severity::Warning {
            tracing::warn!(%path, line, %rule, %detail, left, "problem");
        } else {
            tracing::error!(%path, line, %rule, %detail, left, "problem");
        }
    }
    if !file.failed {
        let (edits, problems) = (file.edits.len(), file.problems.len());
        tracing::info!(%path, edits, problems, "{}", if edits > 0 { "repaired" } else { "checked" });
    }
}

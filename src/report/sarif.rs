//! SARIF 2.1.0, for code scanning services and editors.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::baseline::path_from;
use super::{Lines, Problem, Report, Tense, counted};
use crate::consistency::{Check, Severity};
use crate::project::{Rewrite, shown};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// GitHub refuses a run with more.
const MOST_RESULTS: usize = 25_000;

/// A repair that has not been written: its report, and its batches.
pub type Proposal<'a> = (&'a Report, &'a [Vec<Rewrite>]);

/// Paths are given from `root`, the top of the checkout.
pub fn write_sarif(
    report: &Report,
    tense: Tense,
    proposal: Option<Proposal>,
    root: &Path,
    out: &mut dyn Write,
) -> io::Result<()> {
    // What has been repaired is no longer in the file.
    let found = report.files.iter().filter(|file| !file.failed).flat_map(|file| {
        let repaired = file.repaired.iter().filter(move |_| tense != Tense::Repaired);
        repaired.chain(&file.problems).map(move |problem| (file.path.as_path(), problem))
    });
    let mut found: Vec<(&Path, &Problem)> = found.collect();
    let cut = found.len().checked_sub(MOST_RESULTS).filter(|&count| count > 0).map(|count| {
        found.sort_by_key(|(_, problem)| problem.severity == Severity::Warning);
        found.truncate(MOST_RESULTS);
        format!("{} beyond the first {MOST_RESULTS} are left out; `--format json` has all", counted(count, "problem"))
    });
    let rules = Vec::from_iter(found.iter().map(|(_, problem)| problem.rule.as_str()).collect::<BTreeSet<_>>());
    let mut fixes = Fixes::of(proposal, root);
    let results: Vec<Value> = found
        .iter()
        .map(|&(path, problem)| {
            let mut result = json!({
                "ruleId": problem.rule,
                "ruleIndex": rules.partition_point(|rule| *rule < problem.rule.as_str()),
                "level": if problem.severity == Severity::Warning { "warning" } else { "error" },
                "message": message(&problem.message),
                "locations": [location(root, path, problem)],
            });
            if let Some(fix) = fixes.take(path, problem) {
                result["fixes"] = json!([fix]);
            }
            result
        })
        .collect();
    let failed = report.files.iter().filter(|file| file.failed);
    let failures = failed.flat_map(|file| file.problems.iter().map(move |problem| (file, problem))).map(|(file, problem)| {
        json!({ "level": "error", "message": message(&problem.message), "locations": [location(root, &file.path, problem)] })
    });
    let notes = report.notes.iter().chain(&cut).map(|note| json!({ "level": "note", "message": message(note) }));
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "emfix",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": rules.iter().map(|name| rule(name)).collect::<Vec<_>>(),
            } },
            "invocations": [{
                "executionSuccessful": report.exit_status() < 2,
                "toolExecutionNotifications": failures.chain(notes).collect::<Vec<_>>(),
            }],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    serde_json::to_writer_pretty(&mut *out, &log)?;
    writeln!(out)
}

/// Braces would make a placeholder of text from a model, and brackets a link.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace('[', "\\[").replace(']', "\\]") })
}

fn rule(name: &str) -> Value {
    let Some(check) = Check::named(name) else {
        return json!({ "id": name, "shortDescription": { "text": format!("The constraint {name} is violated.") } });
    };
    let description = check.description();
    let summary = description.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    json!({
        "id": name,
        "shortDescription": { "text": summary },
        "fullDescription": { "text": summary },
        "help": { "text": description, "markdown": description },
    })
}

fn artifact(root: &Path, path: &Path) -> Value {
    json!({ "uri": utf8_percent_encode(&path_from(root, path), PATH).to_string(), "uriBaseId": "%SRCROOT%" })
}

fn location(root: &Path, path: &Path, problem: &Problem) -> Value {
    let mut region = json!({ "startLine": problem.line, "startColumn": problem.column });
    if let Some(part) = problem.source.as_ref().and_then(|(text, span)| text.get(span.range())) {
        region["endColumn"] = json!(problem.column + part.chars().take_while(|c| !matches!(c, '\r' | '\n')).count());
    }
    let mut location = json!({ "physicalLocation": { "artifactLocation": artifact(root, path), "region": region } });
    if !problem.object.is_empty() {
        location["logicalLocations"] = json!([{ "fullyQualifiedName": problem.object, "kind": "element" }]);
    }
    location
}

/// The repairs of a batch depend on each other, so they are one fix, which its first result carries.
#[derive(Default)]
struct Fixes<'a> {
    fixes: Vec<Option<Value>>,
    /// The fix for a problem, by file, line, column and rule.
    cures: BTreeMap<(PathBuf, usize, usize, &'a str), usize>,
}

impl<'a> Fixes<'a> {
    fn of(proposal: Option<Proposal<'a>>, root: &Path) -> Self {
        let mut all = Self::default();
        let Some((report, batches)) = proposal else { return all };
        let by_path: BTreeMap<&Path, _> = report.files.iter().map(|file| (file.path.as_path(), file)).collect();
        for (index, batch) in batches.iter().enumerate() {
            let files: Vec<_> =
                batch.iter().filter_map(|rewrite| by_path.get(shown(&rewrite.old.path).as_path())).collect();
            for file in &files {
                let key =
                    |problem: &'a Problem| (file.path.clone(), problem.line, problem.column, problem.rule.as_str());
                all.cures.extend(file.repaired.iter().map(|problem| (key(problem), index)));
            }
            let edits: Vec<&str> =
                files.iter().flat_map(|file| &file.edits).map(|edit| edit.message.as_str()).collect();
            let text = format!(
                "Repair {}: {}{}",
                counted(files.iter().map(|file| file.repaired.len()).sum(), "problem"),
                edits[..edits.len().min(5)].join("; "),
                if edits.len() > 5 { format!("; and {} more", edits.len() - 5) } else { String::new() }
            );
            let change = |rewrite: &Rewrite| json!({ "artifactLocation": artifact(root, &rewrite.old.path), "replacements": replacements(&rewrite.old.text, &rewrite.text) });
            all.fixes.push(Some(json!({ "description": message(&text), "artifactChanges": batch.iter().map(change).collect::<Vec<_>>() })));
        }
        all
    }

    fn take(&mut self, path: &Path, problem: &'a Problem) -> Option<Value> {
        let index = *self.cures.get(&(path.to_owned(), problem.line, problem.column, problem.rule.as_str()))?;
        self.fixes.get_mut(index)?.take()
    }
}

/// The changed lines, each cut down to the part that differs.
fn replacements(old: &str, new: &str) -> Vec<Value> {
    let [old_lines, new_lines] = [old, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let mut starts = vec![0];
    old_lines.iter().for_each(|line| starts.push(starts[starts.len() - 1] + line.len()));
    // Past the deadline the replacements are still right, only larger.
    let diff = similar::TextDiff::configure().timeout(Duration::from_secs(10)).diff_slices(&old_lines, &new_lines);
    let mut lines = Lines::new(old);
    let groups = diff.grouped_ops(0);
    let replacements = groups.iter().filter_map(|group| {
        let (first, last) = (group.first()?, group.last()?);
        let inserted = new_lines[first.new_range().start..last.new_range().end].concat();
        let (deleted, inserted) =
            narrowed(old, starts[first.old_range().start]..starts[last.old_range().end], &inserted);
        let (start, end) = (lines.position(deleted.start), lines.position(deleted.end));
        Some(json!({
            "deletedRegion": { "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 },
            "insertedContent": { "text": inserted },
        }))
    });
    replacements.collect()
}

fn narrowed<'a>(text: &str, deleted: Range<usize>, inserted: &'a str) -> (Range<usize>, &'a str) {
    let old = &text[deleted.clone()];
    let head: usize = old.chars().zip(inserted.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum();
    let (old, inserted) = (&old[head..], &inserted[head..]);
    let tail: usize =
        old.chars().rev().zip(inserted.chars().rev()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum();
    (deleted.start + head..deleted.end - tail, &inserted[..inserted.len() - tail])
}

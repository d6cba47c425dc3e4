//! Holds every repair that a test runs to what `emfix repair` promises of its result.
//!
//! It judges from the outside, by the files and by `emfix check` before and after.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Output;

use serde_json::Value;

/// The flags of `repair` that `check` lacks, without a value and with one.
const SWITCHES: [&str; 6] = ["--sure", "--yes", "-y", "--no-history", "--diff", "--drop-unknown"];
const OPTIONS: [&str; 5] = ["--level", "--seed", "--format", "--rewrite-links", "--drop-links"];
/// With these, the files stay as they are.
const WITHOUT_WRITING: [&str; 7] = ["--dry-run", "-o", "--output", "-i", "--interactive", "--help", "-h"];

/// The repair of one of these lets a check see more.
const HIDING: [&str; 15] = [
    "abstract-class",
    "bad-declaration",
    "dangling-link",
    "illegal-value",
    "missing-type",
    "nonportable-link",
    "old-name",
    "shifted-link",
    "stale-schema-location",
    "unknown-class",
    "unknown-feature",
    "unknown-literal",
    "unknown-namespace",
    "unreachable-link",
    "wrong-target-class",
];

/// Runs emfix in `folder` through `run`. Around a repair that writes, it also runs `check`, and fails on a broken promise.
#[track_caller]
pub fn run_checked(folder: &Path, words: &[&str], run: &dyn Fn(&[&str]) -> Output) -> Output {
    let (output, broken) = run_and_judge(folder, words, run);
    assert!(broken.is_empty(), "emfix {words:?} in {}:\n{}", folder.display(), broken.join("\n"));
    output
}

/// Like [`run_checked`], but returns the broken promises.
pub fn run_and_judge(folder: &Path, words: &[&str], run: &dyn Fn(&[&str]) -> Output) -> (Output, Vec<String>) {
    let Some(check) = as_check(words) else { return (run(words), Vec::new()) };
    let before = Checked::of(folder, run(&check));
    let output = run(words);
    if !matches!(output.status.code(), Some(0 | 1)) {
        return (output, Vec::new());
    }
    let after = if before.is_current(folder, &output) { before.clone() } else { Checked::of(folder, run(&check)) };
    let mut broken = Vec::new();
    if output.status.code() < after.status {
        broken.push(format!("the repair ends with {}, and the next check with {:?}", output.status, after.status));
    }
    let repair = files_of(&output);
    if !repair.is_empty() {
        broken.extend(broken_promises(&before, &repair, &after));
    }
    (output, broken)
}

/// The check with the same flags, if the words are those of a repair that writes.
fn as_check<'a>(words: &[&'a str]) -> Option<Vec<&'a str>> {
    if words.first() != Some(&"repair") || words.iter().any(|word| WITHOUT_WRITING.contains(word)) {
        return None;
    }
    let (mut check, mut rest) = (vec!["check", "--format", "json"], words[1..].iter());
    while let Some(word) = rest.next() {
        if OPTIONS.contains(word) {
            rest.next();
        } else if !SWITCHES.contains(word) && !OPTIONS.contains(&word.split('=').next().unwrap()) {
            check.push(word);
        }
    }
    Some(check)
}

/// The report of each file, by path.
type Files = BTreeMap<String, Value>;

fn files_of(output: &Output) -> Files {
    let mut report: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let Some(Value::Array(files)) = report.get_mut("files").map(Value::take) else { return Files::new() };
    files.into_iter().map(|file| (file["path"].as_str().unwrap().to_owned(), file)).collect()
}

#[derive(Clone)]
struct Checked {
    status: Option<i32>,
    files: Files,
    folder: PathBuf,
    bytes: BTreeMap<String, Option<Vec<u8>>>,
}

impl Checked {
    fn of(folder: &Path, output: Output) -> Self {
        let files = files_of(&output);
        let bytes = files.keys().map(|path| (path.clone(), read(&folder.join(path)))).collect();
        Self { status: output.status.code(), files, folder: folder.to_owned(), bytes }
    }

    /// Whether a repair has neither changed a file nor said so, which saves a second check.
    fn is_current(&self, folder: &Path, repair: &Output) -> bool {
        let files = files_of(repair);
        !files.is_empty()
            && files.values().all(|file| list(file, "edits").is_empty())
            && self.bytes.iter().all(|(path, bytes)| read(&folder.join(path)) == *bytes)
    }

    fn problems(&self, path: &str) -> &[Value] {
        self.files.get(path).map_or(&[], |file| list(file, "problems"))
    }
}

/// A test may name a pipe or a device as a model.
fn read(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| std::fs::read(path).ok()).flatten()
}

fn list<'a>(file: &'a Value, name: &str) -> &'a [Value] {
    file[name].as_array().unwrap()
}

fn errors(problems: &[Value]) -> impl Iterator<Item = &Value> {
    problems.iter().filter(|problem| problem["severity"] == "error")
}

/// How many problems there are of each sort, where some fields make the sort.
fn tally<'a>(problems: impl IntoIterator<Item = &'a Value>, fields: &[&str]) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for problem in problems {
        let sort: Vec<String> = fields.iter().map(|field| problem[field].to_string()).collect();
        *counts.entry(sort.join(" ")).or_default() += 1;
    }
    counts
}

fn count(tally: &BTreeMap<String, usize>, sort: &str) -> usize {
    tally.get(sort).copied().unwrap_or_default()
}

fn broken_promises(before: &Checked, repair: &Files, after: &Checked) -> Vec<String> {
    let mut broken = Vec::new();
    for (path, file) in repair {
        let own = [missing_edits(before, path, file, after), untold_problems(file, after.problems(path))].concat();
        broken.extend(own.into_iter().map(|words| format!("{path}: {words}")));
    }
    for path in before.files.keys() {
        let own = new_errors(before.problems(path), repair, after.problems(path));
        broken.extend(own.into_iter().map(|words| format!("{path}: {words}")));
    }
    broken
}

/// Each edit that is reported is in the new text.
fn missing_edits(before: &Checked, path: &str, file: &Value, after: &Checked) -> Vec<String> {
    let (mut broken, new) = (Vec::new(), read(&after.folder.join(path)).unwrap_or_default());
    // These two may be written at the other end, or as a file of their own.
    let is_here = |edit: &&Value| !["link", "unlink", "restore"].contains(&edit["op"].as_str().unwrap());
    if let Some(edit) = list(file, "edits").iter().find(is_here)
        && before.bytes.get(path).is_some_and(|old| old.as_ref() == Some(&new))
    {
        broken.push(format!("it is unchanged after the edit {}", edit["message"]));
    }
    let is_plain = |text: &&str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-. ".contains(&byte));
    let overwrites = list(file, "edits").iter().any(|edit| edit["op"] == "delete" || edit["op"] == "unset");
    if let Ok(text) = str::from_utf8(&new)
        && text.trim_start_matches('\u{FEFF}').starts_with('<')
        && !text.contains('\0')
        && !overwrites
    {
        let mut last_values = BTreeMap::new();
        for edit in list(file, "edits") {
            last_values.insert((edit["object"].to_string(), edit["feature"].to_string()), edit["value"].as_str());
        }
        for value in last_values.into_values().flatten().filter(is_plain).filter(|value| !text.contains(value)) {
            broken.push(format!("it lacks the value \"{value}\" of an edit"));
        }
    }
    let whole = ["rule", "object", "message"];
    let (left, found) = (tally(list(file, "problems"), &whole), tally(after.problems(path), &whole));
    for sort in tally(list(file, "repaired"), &whole).keys().filter(|sort| count(&found, sort) > count(&left, sort)) {
        broken.push(format!("it still has the repaired problem {sort}"));
    }
    broken
}

/// A repair never reports less than the next check.
fn untold_problems(file: &Value, found: &[Value]) -> Vec<String> {
    let (told, mut broken) = (list(file, "problems"), Vec::new());
    if told.len() < found.len() || errors(told).count() < errors(found).count() {
        broken.push(format!(
            "the repair reports {:?}, and the next check {:?}",
            tally(told, &["rule"]),
            tally(found, &["rule"])
        ));
    }
    // The product's own check of its result must not hide a fault of the engine from the tests.
    for problem in told.iter().filter(|problem| problem["unrepaired"]["reason"] == "kept-back") {
        broken.push(format!("kept back: {}", problem["unrepaired"]["message"]));
    }
    broken
}

/// No repair causes an error, or turns one into a warning.
fn new_errors(before: &[Value], repair: &Files, after: &[Value]) -> Vec<String> {
    let mut broken = Vec::new();
    let mut repaired = repair.values().flat_map(|file| list(file, "repaired"));
    let uncovers = !before.is_empty() && repaired.any(|problem| HIDING.contains(&problem["rule"].as_str().unwrap()));
    let is_asked = repair.values().flat_map(|file| list(file, "edits")).any(|edit| edit["origin"] == "user");
    let has_new_metamodel =
        repair.iter().any(|(path, file)| path.ends_with(".ecore") && !list(file, "edits").is_empty());
    let kind = ["rule", "feature"];
    let then = tally(errors(before), &kind);
    for (sort, now) in tally(errors(after), &kind) {
        if now > count(&then, &sort) && !uncovers && !is_asked && !has_new_metamodel {
            broken.push(format!("it has gained the error {sort}"));
        }
    }
    let place = ["rule", "object", "feature"];
    let warnings =
        |problems| tally(<[Value]>::iter(problems).filter(|problem| problem["severity"] == "warning"), &place);
    let (errors_then, warnings_then) = (tally(errors(before), &place), warnings(before));
    for (sort, now) in warnings(after) {
        if now > count(&warnings_then, &sort) && count(&errors_then, &sort) > 0 {
            broken.push(format!("the error {sort} has become a warning"));
        }
    }
    broken
}

//! Runs the binary and reads its JSON report.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Output;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::promises;

/// Far beyond any real run: it only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(300);

#[derive(Deserialize)]
struct Report {
    version: u32,
    files: Vec<FileReport>,
}

#[derive(Debug, Deserialize)]
pub struct FileReport {
    pub path: PathBuf,
    pub objects: usize,
    #[serde(default)]
    pub failed: bool,
    pub problems: Vec<Problem>,
    #[serde(default)]
    pub repaired: Vec<Problem>,
    #[serde(default)]
    pub edits: Vec<Edit>,
}

#[derive(Debug, Deserialize)]
pub struct Problem {
    pub rule: String,
    pub severity: String,
    pub object: Option<String>,
    pub feature: Option<String>,
    pub line: usize,
    pub column: usize,
    pub message: String,
    pub unrepaired: Option<Unrepaired>,
}

#[derive(Debug, Deserialize)]
pub struct Unrepaired {
    pub reason: String,
    pub message: String,
}

#[derive(Debug, Deserialize)]
pub struct Edit {
    pub op: String,
    pub object: Option<String>,
    pub feature: Option<String>,
    pub target: Option<String>,
    pub sure: bool,
}

impl FileReport {
    pub fn errors(&self) -> impl Iterator<Item = &Problem> {
        self.problems.iter().filter(|problem| problem.severity == "error")
    }
}

pub fn command() -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_emfix"));
    command.timeout(HANG).env_remove("EMFIX_METAMODELS");
    // With this, a step that breaks a constraint without an edge in the conflict graph stops a debug build.
    command.env("EMFIX_AUDIT", "1");
    command
}

/// Runs emfix in a folder. A repair is held to its [`promises`].
#[track_caller]
pub fn output(folder: &Path, words: &[&str]) -> Output {
    promises::run_checked(folder, words, &|words| command().current_dir(folder).args(words).output().unwrap())
}

/// Whether the JSON of `explain` has the rule of an edit, or else a cure for its check.
pub fn is_explained(explanation: &Value, edit: &Value) -> bool {
    let named = |list: &'static str| {
        let metamodels = explanation["metamodels"].as_array().unwrap().iter();
        metamodels.flat_map(|metamodel| metamodel[list].as_array().unwrap()).find(|entry| entry["name"] == edit["by"])
    };
    let is_dictated = edit["origin"] == "base" || edit["origin"] == "user";
    let keeps_target = edit["rule"] == "shifted-target" && edit["op"] == "re-aim";
    let is_for_it =
        |cure: &Value| is_dictated || keeps_target || cure["checks"].as_array().unwrap().contains(&edit["rule"]);
    named("rules").is_some() || named("cures").is_some_and(is_for_it)
}

/// One report for each model, in their order. Without `metamodel`, emfix must find it.
pub fn check(metamodel: Option<&Path>, models: &[PathBuf]) -> Vec<FileReport> {
    run(&["check"], metamodel, models)
}

/// Like [`check`], but repairs the models in place.
pub fn repair(metamodel: Option<&Path>, models: &[PathBuf]) -> Vec<FileReport> {
    repair_with(&[], metamodel, models)
}

pub fn repair_with(flags: &[&str], metamodel: Option<&Path>, models: &[PathBuf]) -> Vec<FileReport> {
    run(&[&["repair"], flags].concat(), metamodel, models)
}

/// Runs a command with no path in `folder`.
pub fn scan(verb: &str, folder: &Path) -> Vec<FileReport> {
    run_in(folder, &[verb], None, &[])
}

fn run_in(folder: &Path, words: &[&str], metamodel: Option<&Path>, models: &[PathBuf]) -> Vec<FileReport> {
    let mut arguments = [words, &["--format", "json"]].concat();
    if let Some(metamodel) = metamodel {
        arguments.extend(["-m", metamodel.to_str().unwrap()]);
    }
    arguments.extend(models.iter().map(|model| model.to_str().unwrap()));
    let output = output(folder, &arguments);
    let stderr = String::from_utf8_lossy(&output.stderr);
    let context = format!("emfix {words:?} in {}, {}\n{stderr}", folder.display(), output.status);

    let report: Report =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|error| panic!("bad report: {error}: {context}"));
    assert_eq!(report.version, 1);
    let failures: Vec<_> =
        report.files.iter().filter(|file| file.failed).map(|file| (&file.path, &file.problems[0].message)).collect();
    assert!(failures.is_empty(), "{context}{failures:#?}");
    let errors_remain = report.files.iter().any(|file| file.errors().next().is_some());
    assert_eq!(output.status.code(), Some(errors_remain.into()), "{context}");

    report.files
}

fn run(words: &[&str], metamodel: Option<&Path>, models: &[PathBuf]) -> Vec<FileReport> {
    let folder = models[0].parent().unwrap();
    let locate = |path: &Path| folder.join(path).canonicalize().unwrap();
    let mut by_path: HashMap<_, _> =
        run_in(folder, words, metamodel, models).into_iter().map(|file| (locate(&file.path), file)).collect();
    let report_on = |model: &PathBuf| {
        let found = by_path.remove(&locate(model));
        found.unwrap_or_else(|| panic!("no report on {}", model.display()))
    };
    models.iter().map(report_on).collect()
}

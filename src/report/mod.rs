//! Problems and edits as text and JSON.

mod baseline;
mod causes;
mod conflicts;
mod cures;
mod describe;
mod diff;
mod edits;
pub mod explain;
mod faults;
mod github;
mod invariants;
mod json;
mod lines;
mod misreadings;
mod reasons;
mod remedies;
mod sarif;
mod subject;
mod summary;
mod text;
pub mod theory;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::consistency::{ProblemKey, Severity, Subject};
use crate::model::Span;
use crate::project::{Breaker, Error, shown};
use crate::repair::Level;
pub use baseline::Baseline;
pub use describe::Describer;
pub use diff::diff;
pub use edits::NewNames;
pub use github::write_github;
pub use json::write_json;
pub use lines::Lines;
pub use misreadings::{UNKNOWN_PATHS, likely_cause};
pub use reasons::{needs_level, only_a_guess, unrepaired};
pub use sarif::write_sarif;
pub use text::{Tense, edit_words, printable, write_problem, write_text};

/// The result of checking or repairing some paths.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub files: Vec<FileReport>,
    /// How many models of a scan have no metamodel.
    pub skipped: usize,
    /// Remarks that concern no single model.
    pub notes: Vec<String>,
    /// Each `Class.feature` that is required, and that some object of the class has.
    #[serde(skip)]
    pub met_bounds: BTreeSet<String>,
}

/// How much of a file was looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Checked {
    Full,
    /// It has no metamodel.
    Links,
}

/// What many problems may have in common, so that it is said once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    Namespace(String),
    /// The URI of a file.
    File(String),
    /// A required `Class.feature`.
    Bound(String),
    /// A fault in a metamodel or a file of constraints.
    Definition(Error),
}

/// Why a file has no metamodel.
#[derive(Clone, Debug, Serialize)]
pub struct Missing {
    pub namespace: String,
    pub message: String,
    #[serde(skip)]
    pub is_contested: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct FileReport {
    #[serde(serialize_with = "json::path")]
    pub path: PathBuf,
    pub objects: usize,
    /// `None` if it could not be read, or is no model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checked: Option<Checked>,
    /// The metamodel file that was used for each namespace.
    pub metamodels: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missing: Option<Missing>,
    /// What is wrong, or still wrong after a repair.
    pub problems: Vec<Problem>,
    /// What a repair mended, at its place in the file as it was.
    pub repaired: Vec<Problem>,
    pub edits: Vec<Edit>,
    /// The job could not be done for this file. Its one problem says why.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub failed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diff: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    pub rule: String,
    pub severity: Severity,
    /// EMF's URI fragment.
    pub object: String,
    pub feature: Option<String>,
    pub line: usize,
    /// Counted in characters, from 1.
    pub column: usize,
    pub message: String,
    #[serde(skip)]
    pub subject: Subject,
    /// What an OCL invariant is of its object: `false`, `invalid` or `null`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<&'static str>,
    /// The largest layer of a user's constraint that the model satisfies, if it has layers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<isize>,
    #[serde(skip)]
    pub last_layer: Option<isize>,
    #[serde(skip)]
    pub cause: Option<Cause>,
    /// Why the metamodel or a tool is more likely at fault than the file. All problems with that cause have this text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub likely_cause: Option<String>,
    /// The occurrence that violates a user's constraint, in the order of its nodes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objects: Option<Vec<Binding>>,
    /// The change that brought it about, as far as git shows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_by: Option<Arc<Breaker>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unrepaired: Option<Unrepaired>,
    /// The text that it was found in, and the part at fault.
    #[serde(skip)]
    pub source: Option<(Arc<String>, Span)>,
}

/// The object that stands for one node of a constraint.
#[derive(Clone, Debug, Serialize)]
pub struct Binding {
    pub node: String,
    /// EMF's URI fragment.
    pub object: String,
    /// Its file, if that is not the problem's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
}

/// Why a repair left a problem.
#[derive(Clone, Debug, Serialize)]
pub struct Unrepaired {
    pub reason: &'static str,
    pub message: String,
    /// The level that would mend it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
    /// The edits of the guess that would mend it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tried: Vec<Edit>,
    /// What a person who allows that guess allows.
    #[serde(skip)]
    pub group: String,
}

impl Unrepaired {
    pub const GUESS: &str = "guess";
    pub const KEPT_BACK: &str = "kept-back";

    pub fn new(reason: &'static str, message: String) -> Self {
        Self { reason, message, level: None, tried: Vec::new(), group: String::new() }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Edit {
    pub op: &'static str,
    pub level: Level,
    /// The check or the constraint that it is for.
    pub rule: String,
    /// The rule or the cure that it applies, as `explain` names it.
    pub by: String,
    pub object: String,
    pub feature: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<String>,
    /// History or the files show it, or a person asked for it.
    pub sure: bool,
    /// It is not sure.
    pub guess: bool,
    /// For a shared id: the links that may have meant either object.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ambiguous_links: Vec<String>,
    /// Where it comes from: `base`, `placeholder`, `user`, or `model` for the file and its metamodel.
    pub origin: &'static str,
    /// The earlier version that it comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base: Option<String>,
    /// The first edit of a step bears the cost of all.
    pub cost: u64,
    /// What the step weighed beyond its cost, for undoing what somebody wrote.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub harm: Option<u64>,
    pub message: String,
    /// The index in [`FileReport::repaired`] of the problem that it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<usize>,
}

impl Problem {
    /// A problem of no object.
    pub fn new(rule: &str, severity: Severity, (line, column): (usize, usize), message: String) -> Self {
        Self {
            rule: rule.to_owned(),
            severity,
            object: String::new(),
            feature: None,
            line,
            column,
            message,
            subject: Subject::default(),
            verdict: None,
            layer: None,
            last_layer: None,
            cause: None,
            likely_cause: None,
            objects: None,
            broken_by: None,
            unrepaired: None,
            source: None,
        }
    }

    pub fn key(&self) -> ProblemKey {
        ProblemKey {
            rule: self.rule.clone(),
            object: self.object.clone(),
            feature: self.feature.clone(),
            subject: self.subject.clone(),
        }
    }

    pub fn of_error(error: &Error, severity: Severity) -> Self {
        let problem = Self::new(error.kind.name(), severity, error.position.unwrap_or((1, 1)), error.message.clone());
        let subject = Subject { has_further_names: true, ..Subject::default() };
        Self { cause: error.origin.as_deref().cloned().map(Cause::Definition), subject, ..problem }
    }
}

impl Edit {
    /// An edit that is sure, at level `safe`, and for no problem.
    pub fn new(op: &'static str, object: String, feature: Option<String>, message: String) -> Self {
        let (rule, target, class, value, old, base, harm, problem) = Default::default();
        let (level, guess, origin, cost) = (Level::Safe, false, "model", 0);
        Self {
            op,
            level,
            rule,
            by: cures::name(op),
            object,
            feature,
            target,
            class,
            value,
            old,
            sure: !guess,
            guess,
            ambiguous_links: Vec::new(),
            origin,
            base,
            cost,
            harm,
            message,
            problem,
        }
    }
}

impl Edit {
    pub fn sure_if(self, sure: bool) -> Self {
        Self { sure, guess: !sure, ..self }
    }

    /// What it makes up: `object`, `link` or `value`.
    pub fn invented(&self) -> Option<&'static str> {
        match self.op {
            _ if self.sure || self.base.is_some() => None,
            "create" => Some("object"),
            "link" => Some("link"),
            "set" | "set-id" => Some("value"),
            _ => None,
        }
    }

    /// What it takes away.
    pub fn removed(&self) -> Option<&'static str> {
        match self.op {
            _ if self.sure && self.origin != "user" => None,
            "delete" => Some("object"),
            "unlink" => Some("link"),
            "unset" => Some("value"),
            "set" | "set-id" if self.old.is_some() => Some("value"),
            _ => None,
        }
    }

    /// Whether text that somebody wrote is gone with it.
    pub fn loses_text(&self) -> bool {
        self.guess && (self.op == "delete" || (self.old.is_some() && self.op != "rename"))
    }
}

impl FileReport {
    pub fn failure(error: &Error) -> Self {
        let problem = Problem::of_error(error, Severity::Error);
        Self { path: shown(&error.path), problems: vec![problem], failed: true, ..Self::default() }
    }
}

impl Report {
    /// `files` is sorted by path.
    pub fn file_mut(&mut self, path: &Path) -> Option<&mut FileReport> {
        let path = shown(path);
        self.files.binary_search_by(|file| file.path.cmp(&path)).ok().map(|index| &mut self.files[index])
    }

    /// Replaces the reports of files whose repair could not be written.
    pub fn fail<'a>(&mut self, paths: impl Iterator<Item = &'a Path>, error: &Error) {
        for path in paths {
            self.file_mut(path).into_iter().for_each(|file| *file = FileReport::failure(&error.spread_to(path)));
        }
    }

    fn count(&self, severity: Severity) -> usize {
        let judged = self.files.iter().filter(|file| !file.failed);
        judged.flat_map(|file| &file.problems).filter(|problem| problem.severity == severity).count()
    }

    /// 0 if no error remains, 1 if some do, 2 if the job could not be done for some file.
    pub fn exit_status(&self) -> u8 {
        if self.files.iter().any(|file| file.failed) { 2 } else { u8::from(self.count(Severity::Error) > 0) }
    }
}

pub fn keys<'a>(problems: impl IntoIterator<Item = &'a Problem>) -> Vec<ProblemKey> {
    problems.into_iter().map(Problem::key).collect()
}

/// `1 error`, `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

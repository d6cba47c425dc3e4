//! Checks open documents, and publishes their problems.
//!
//! A keystroke is answered without the last sound version, which would double the work. At the next
//! pause all documents are checked with it.

use std::path::Path;

use lsp_types::{Diagnostic, DiagnosticSeverity, NumberOrString, Range};
use serde_json::json;

use super::Refusal;
use super::server::Server;
use super::text::Positions;
use crate::consistency::{Check, Severity};
use crate::job::{Located, Reach, Study};
use crate::project::{self, Error, ErrorKind, is_constraints, is_definition, is_ecore};
use crate::report::counted;

/// Editors slow down under more, and nobody reads them.
pub(super) const MAX_DIAGNOSTICS: usize = 1000;
/// To load a larger model for its quick fixes before they are asked for would hold up the next keystroke.
const PREPARED_BELOW: usize = 4 << 20;

fn diagnostic(range: Range, severity: Severity, rule: &str, message: String) -> Diagnostic {
    let severity = if severity == Severity::Error { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    let code = Some(NumberOrString::String(rule.to_owned()));
    Diagnostic::new(range, Some(severity), code, Some("emfix".to_owned()), message, None, None)
}

pub(super) fn of_problem(positions: &Positions<'_>, located: &Located) -> Diagnostic {
    let problem = &located.problem;
    diagnostic(positions.range(located.span().range()), problem.severity, &problem.rule, problem.message.clone())
}

impl Server {
    pub fn has_work(&self, is_idle: bool) -> bool {
        !self.urgent.is_empty() || (is_idle && (!self.due.is_empty() || self.to_prepare.is_some()))
    }

    /// Checks one document, or else loads one for its quick fixes.
    pub fn work(&mut self) -> Result<(), Refusal> {
        let next = self.urgent.pop_first().map(|path| (path, true)).or_else(|| Some((self.due.pop_first()?, false)));
        let Some((path, is_urgent)) = next else {
            // The check has already said what is wrong with a file that cannot be loaded.
            self.to_prepare.take().map(|path| self.with_study(&path, Reach::Repair, |_, _| ()));
            return Ok(());
        };
        let Some(document) = self.documents.get(&path) else { return Ok(()) };
        // A document that has just been opened has no earlier version to load, and may become one.
        let in_full = !is_urgent || document.needs_history || document.published.is_none();
        if in_full {
            self.due.remove(&path);
        }
        let diagnostics = self.judge(&path, in_full).unwrap_or_else(|error| self.of_failure(&path, &error));
        let Some(document) = self.documents.get_mut(&path) else { return Ok(()) };
        let latest = Some((document.version, diagnostics));
        if let Some((version, diagnostics)) = latest.as_ref().filter(|_| document.published != latest) {
            self.outbox.push(json!({"uri": document.uri, "version": version, "diagnostics": diagnostics}));
            document.published = latest;
        }
        Ok(())
    }

    fn judge(&mut self, path: &Path, in_full: bool) -> Result<Vec<Diagnostic>, Error> {
        if is_definition(path) && !is_ecore(path) {
            self.prepare(false);
            let project = self.project(path)?;
            if is_constraints(path) {
                project::check_constraint_file(&self.workspace, &project, path)?;
            }
            return Ok(Vec::new());
        }
        let study = self.load(path, Reach::Check, in_full)?;
        let diagnostics = self.of_study(path, &study)?;
        if in_full {
            let is_shifted = (0..study.problem_count()).any(|index| study.kind(index).0 == Check::ShiftedLink.name());
            let has_errors = (0..study.problem_count()).any(|index| study.severity(index) == Severity::Error);
            self.documents.entry(path.to_owned()).and_modify(|document| document.needs_history = is_shifted);
            if !is_shifted && !has_errors {
                self.workspace.bytes(path).into_iter().for_each(|bytes| self.last_sound.remember(path, &bytes));
            }
            let size: usize = study.files().map(|file| file.text.len()).sum();
            if has_errors && size < PREPARED_BELOW && self.last_edited.as_deref() == Some(path) {
                self.to_prepare = Some(path.to_owned());
            }
            self.studied = Some((path.to_owned(), Reach::Check, study));
        }
        Ok(diagnostics)
    }

    fn of_study(&self, path: &Path, study: &Study) -> Result<Vec<Diagnostic>, Error> {
        let file = self.workspace.file(path)?;
        let positions = self.positions(path, &file.text);
        let mut own: Vec<usize> = study.problems_in(path).collect();
        own.sort_by_cached_key(|&index| std::cmp::Reverse(study.severity(index)));
        let rest = own.split_off(own.len().min(MAX_DIAGNOSTICS));
        let mut all: Vec<_> = study.describe(own).iter().map(|located| of_problem(&positions, located)).collect();
        if !rest.is_empty() {
            let message = format!("and {}, which `emfix check` lists", counted(rest.len(), "more problem"));
            all.push(diagnostic(Range::default(), Severity::Warning, "more-problems", message));
        }
        // These cannot be shown where they are unless that file is open, but this file's edit caused them.
        let elsewhere =
            study.describe((0..study.problem_count()).filter(|&index| study.site(index).0 != path).take(10));
        all.extend(elsewhere.into_iter().map(|Located { path, problem }| {
            let message = format!("in {}: {}", path.file_name().unwrap_or_default().display(), problem.message);
            diagnostic(positions.word_at((1, 1)), problem.severity, &problem.rule, message)
        }));
        Ok(all)
    }

    fn of_failure(&self, path: &Path, error: &Error) -> Vec<Diagnostic> {
        let Ok(file) = self.workspace.file(path) else { return Vec::new() };
        // Editors send all XML files, most of which are no models.
        let severity = match error.kind {
            ErrorKind::NoMetamodel if !file.survey.is_xmi => return Vec::new(),
            ErrorKind::NoMetamodel => Severity::Warning,
            _ => Severity::Error,
        };
        let (position, message) =
            if error.path == path { (error.position, error.message.clone()) } else { (None, error.to_string()) };
        let range = self.positions(path, &file.text).word_at(position.unwrap_or((1, 1)));
        vec![diagnostic(range, severity, error.kind.name(), message)]
    }
}

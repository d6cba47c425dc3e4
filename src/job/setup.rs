//! What a report says of the way that a project is set up: its settings, and where its metamodels are.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::consistency::{Check, Subject};
use crate::project::{self, ErrorKind, Found, Name, Workspace, absolute, installations_with, shown};
use crate::report::{Cause, FileReport, Lines, Problem, Report, counted};

/// The names in each project's `emfix.toml` that its metamodels do not have.
pub(super) fn settings(workspace: &Workspace, found: &Found) -> Vec<FileReport> {
    let projects: BTreeMap<_, _> = found.targets.iter().map(|target| (&target.project.root, &target.project)).collect();
    let check = Check::UnknownSetting;
    let mut reports = Vec::new();
    for project in projects.into_values() {
        let (path, text) = (project.config_path(), Arc::new(project.source.clone()));
        let Some(severity) = project.config.severity(check.name(), &path, check.severity()) else { continue };
        let mut lines = Lines::new(&text);
        let problem = |(name, message): (&Name, String)| Problem {
            subject: Subject {
                unknown: text[name.span.range()].to_owned(),
                has_further_names: true,
                ..Subject::default()
            },
            source: Some((Arc::clone(&text), name.span)),
            ..Problem::new(check.name(), severity, lines.position(name.span.start as usize), message)
        };
        let problems: Vec<Problem> = project::unknown_settings(workspace, project).into_iter().map(problem).collect();
        reports.extend((!problems.is_empty()).then(|| FileReport {
            path: shown(&path),
            problems,
            ..Default::default()
        }));
    }
    reports
}

/// Looks for the missing namespaces in this machine's installations, and notes how to use one.
pub fn suggest_places(workspace: &Workspace, report: &mut Report) {
    let mut missing = BTreeSet::new();
    for file in &report.files {
        missing.extend(
            file.missing.iter().filter(|missing| !missing.is_contested).map(|missing| missing.namespace.clone()),
        );
        for problem in &file.problems {
            match &problem.cause {
                Some(Cause::Namespace(namespace)) => drop(missing.insert(namespace.clone())),
                _ if problem.rule == ErrorKind::NoMetamodel.name() => {
                    missing.extend(
                        workspace.file(&absolute(&file.path)).ok().and_then(|file| file.survey.root_namespace.clone()),
                    );
                }
                _ => {}
            }
        }
    }
    for (place, namespaces) in installations_with(missing) {
        let others = match namespaces.len() {
            1 => String::new(),
            count => format!(" and {}", counted(count - 1, "other namespace")),
        };
        let place = place.display().to_string();
        let place = if place.contains(' ') { format!("\"{place}\"") } else { place };
        report
            .notes
            .push(format!("for `{}`{others}, add `-m {place}` or set `EMFIX_METAMODELS={place}`", namespaces[0]));
    }
}

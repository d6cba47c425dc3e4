//! Checks the `.ecore` files of a scan. Only what keeps EMF from reading one at all changes the exit status.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::kept_back::KeptBack;
use super::links_only::check::{Subject, check_links};
use super::links_only::unloadable::severity_of_malformed;
use super::load_loop::{LoadLoop, Neighbours};
use super::options::Repair;
use super::reports;
use crate::consistency::{Check, Severity};
use crate::model::has_odd_root;
use crate::project::{ErrorKind, File, Target, Workspace, shown};
use crate::report::{Cause, FileReport, Problem, Unrepaired};

pub(super) fn check(workspace: &Workspace, targets: &[Target], repair: Option<Repair>) -> Vec<FileReport> {
    let subjects: Vec<Subject<'_>> = targets.iter().map(Subject::Model).collect();
    let (texts, _) = check_links(workspace, &subjects, None, &KeptBack::default());
    let own: BTreeMap<PathBuf, &Target> = targets.iter().map(|target| (shown(&target.file.path), target)).collect();
    let mut files = BTreeMap::new();
    let checked = LoadLoop::new(workspace, Neighbours::Never).run(targets, Vec::new(), |_, unit| {
        let mut files = unit.loaded.map(|loaded| reports::of_check(&loaded, &unit.findings)).unwrap_or_default();
        files.extend(unit.failures.iter().map(FileReport::failure));
        files
    });
    for file in texts.into_iter().chain(checked.into_iter().flatten()).filter(|file| own.contains_key(&file.path)) {
        reports::merge(&mut files, file);
    }
    let left = Unrepaired::new("not-named", "a metamodel is repaired only when it is named".to_owned());
    for (path, file) in &mut files {
        if std::mem::take(&mut file.failed)
            && let Some(error) = own[path].file.malformation()
        {
            file.problems = vec![Problem::of_error(&error, Severity::Error)];
        }
        // A fault in the constraints is reported with the models that need them.
        file.problems.retain(|problem| !matches!(problem.cause, Some(Cause::Definition(_))));
        for problem in &mut file.problems {
            problem.severity = severity(&own[path].file, problem);
            problem.unrepaired = repair.map(|_| left.clone());
        }
    }
    files.into_values().collect()
}

fn severity(file: &File, problem: &Problem) -> Severity {
    let is_of_root = file.survey.root_namespace.as_deref() == Some("") && problem.object == "/";
    match problem.rule.as_str() {
        rule if rule == ErrorKind::Malformed.name() => severity_of_malformed(file),
        // It is an error only for another version.
        rule if rule == Check::UnknownNamespace.name() && !is_of_root => problem.severity,
        rule if is_of_root && [Check::UnknownClass, Check::UnknownNamespace].iter().any(|own| own.name() == rule) => {
            Severity::Error
        }
        rule if rule == Check::DanglingLink.name()
            && problem.subject.others.iter().any(|link| is_garbled_root(link)) =>
        {
            problem.severity
        }
        _ => Severity::Warning,
    }
}

/// EMF gives up on such a path, where it would only fail to find the target of another.
fn is_garbled_root(link: &str) -> bool {
    link.rsplit('#').next().and_then(|fragment| fragment.strip_prefix('/')).is_some_and(has_odd_root)
}

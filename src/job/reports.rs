//! Turns the findings and edits of a unit into reports on its files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::check;
use super::load::Loaded;
use crate::consistency::{Finding, Severity};
use crate::model::{Access, Mark, ResourceId};
use crate::project::shown;
use crate::repair::{self, Obstacle};
use crate::report::{Checked, Describer, FileReport, NewNames, Problem, counted, unrepaired};
use crate::xmi::Changes;

/// What limits the check of these files.
pub(super) fn notes(loaded: &Loaded) -> Vec<String> {
    let meta = &loaded.book.meta;
    let files: BTreeSet<usize> = meta.unresolved.iter().map(|link| link.0).collect();
    let notes = files.into_iter().filter_map(|file| {
        let links: BTreeSet<&str> =
            meta.unresolved.iter().filter(|link| link.0 == file).map(|link| link.1.as_str()).collect();
        let (path, count) = (shown(meta.paths.get(file)?), counted(links.len(), "link"));
        Some(format!(
            "{} has {count} that cannot be followed, such as `{}`; what depends on them is not checked",
            path.display(),
            links.first()?
        ))
    });
    let own = meta.classes().filter(|&class| !meta.is_builtin(class));
    let invariants = Some(own.map(|class| meta[class].invariants).sum()).filter(|&count| count > 0);
    let passed_over = invariants.zip(meta.paths.first()).map(|(count, path)| {
        let (count, path) = (counted(count, "invariant"), shown(path));
        format!("passed over {count} that the metamodel {} declares in OCL or in code", path.display())
    });
    notes.chain(passed_over).chain(loaded.book.notes.iter().cloned()).collect()
}

/// Each `Class.feature` that is required, and that some object of the class has.
pub(super) fn met_bounds(loaded: &Loaded) -> BTreeSet<String> {
    let (model, meta) = (&loaded.model, &loaded.model.meta);
    let mut met = BTreeSet::new();
    for class in meta.classes().filter(|&class| !model.extent(class).is_empty()) {
        for &feature in meta[class].features.iter().filter(|&&feature| meta[feature].lower > 0) {
            if model.extent(class).iter().any(|&object| model.count(object, feature) > 0) {
                met.insert(format!("{}.{}", meta[class].name, meta[feature].name));
            }
        }
    }
    met
}

/// An empty report for each resource.
pub(super) fn blank_reports(loaded: &Loaded) -> Vec<FileReport> {
    let blank = |resource: ResourceId| {
        let choice = loaded.members[resource.index()].choice.as_ref();
        let used = choice.into_iter().flat_map(|choice| &choice.metamodels);
        FileReport {
            path: shown(&loaded.model[resource].path),
            objects: loaded.model.object_count(resource),
            checked: Some(if choice.is_some() { Checked::Full } else { Checked::Links }),
            metamodels: used.map(|(namespace, path)| (namespace.clone(), shown(path).display().to_string())).collect(),
            ..FileReport::default()
        }
    };
    loaded.model.resource_ids().map(blank).collect()
}

/// The reports of a check: one for each target, and for each other file that has a problem.
pub(super) fn of_check(loaded: &Loaded, findings: &[Finding]) -> Vec<FileReport> {
    let mut reports = blank_reports(loaded);
    let mut describer = Describer::new(&loaded.model, &loaded.book);
    for (finding, severity) in findings.iter().filter_map(|finding| Some((finding, check::severity(loaded, finding)?)))
    {
        reports[loaded.model[finding.object()].resource.index()].problems.push(describer.problem(finding, severity));
    }
    reports
        .into_iter()
        .zip(&loaded.members)
        .filter(|(report, member)| member.access == Access::Repair || !report.problems.is_empty())
        .map(|(report, _)| report)
        .collect()
}

/// Adds a round's repairs to the reports, and returns the problems that it left in each file.
/// The model is rolled back, since reports name objects as the user last saw them.
pub(super) fn record_round(
    loaded: &mut Loaded,
    findings: &[Finding],
    result: &repair::Outcome,
    changes: &Changes,
    reports: &mut [FileReport],
) -> Vec<Vec<Problem>> {
    let new_names = NewNames::of(&loaded.model, &result.journal);
    let homes: Vec<ResourceId> = result.journal.iter().map(|entry| loaded.model[entry.op.object()].resource).collect();
    for object in loaded.model.changes_since(Mark::default()).iter().filter_map(|change| change.population()) {
        let count = &mut reports[loaded.model[object.0].resource.index()].objects;
        *count = count.saturating_add_signed(if loaded.model.is_known(object.0) { object.1 } else { 0 });
    }
    loaded.model.roll_back(Mark::default());
    let model = &loaded.model;
    let mut describer = Describer::new(model, &loaded.book);
    let mut left = vec![Vec::new(); reports.len()];
    let mut places = Vec::with_capacity(findings.len());
    for (finding, obstacle) in findings.iter().zip(&result.obstacles) {
        let resource = model[finding.object()].resource;
        let problem = describer.problem(finding, check::severity(loaded, finding).unwrap_or(Severity::Error));
        places.push((resource, reports[resource.index()].repaired.len()));
        match *obstacle {
            Some(Obstacle::Deferred) => {}
            Some(obstacle) => {
                left[resource.index()].push(Problem { unrepaired: Some(unrepaired(&loaded.book, obstacle)), ..problem })
            }
            None => reports[resource.index()].repaired.push(problem),
        }
    }
    for (entry, home) in result.journal.iter().zip(homes) {
        let mut edit = describer.edit(entry, &new_names, &loaded.labels);
        // A part of a conjunction may be mended though the whole is left.
        let is_mended = result.obstacles[entry.finding].is_none();
        edit.problem = Some(places[entry.finding]).filter(|place| place.0 == home && is_mended).map(|place| place.1);
        reports[home.index()].edits.push(edit);
    }
    for (object, link) in &changes.reaimed {
        reports[model[*object].resource.index()].edits.push(describer.reaimed(*object, link));
    }
    left
}

/// Adds a later pass's report on a file to that of an earlier pass.
pub(super) fn merge(files: &mut BTreeMap<PathBuf, FileReport>, mut later: FileReport) {
    let Some(earlier) = files.get_mut(&later.path).filter(|_| !later.failed) else {
        files.insert(later.path.clone(), later);
        return;
    };
    if earlier.failed {
        return;
    }
    later.edits.iter_mut().filter_map(|edit| edit.problem.as_mut()).for_each(|index| *index += earlier.repaired.len());
    earlier.repaired.append(&mut later.repaired);
    earlier.edits.append(&mut later.edits);
    // Both passes may have found the same fault. The later one has the metamodel, and describes it better.
    let seen: BTreeSet<_> =
        later.problems.iter().map(|problem| (problem.line, &problem.rule, &problem.feature)).collect();
    earlier.problems.retain(|problem| !seen.contains(&(problem.line, &problem.rule, &problem.feature)));
    earlier.problems.append(&mut later.problems);
    earlier.problems.sort_by_key(|problem| (problem.line, problem.column));
    if earlier.missing.is_none() {
        (earlier.objects, earlier.checked, earlier.metamodels) = (later.objects, later.checked, later.metamodels);
    }
}

//! Turns the findings and edits of a unit into reports on its files.

use crate::ocl::Verdict;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use super::load::Loaded;
use super::{check, guesses};
use crate::consistency::{ConstraintId, Finding, Severity};
use crate::ecore::FeatureId;
use crate::model::{Access, Mark, ObjectId, ResourceId, shorten};
use crate::project::shown;
use crate::repair::{self, Obstacle};
use crate::report::{Checked, Describer, FileReport, NewNames, Problem, Unrepaired, counted, likely_cause, unrepaired};
use crate::slips::is_near_name;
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
    let invariants = Some(own.map(|class| meta[class].invariants_in_code).sum()).filter(|&count| count > 0);
    let passed_over = invariants.zip(meta.paths.first()).map(|(count, path)| {
        let (count, path) = (counted(count, "invariant"), shown(path));
        format!("passed over {count} that the metamodel {} leaves to generated code", path.display())
    });
    notes
        .chain(passed_over)
        .chain(unreadable_bounds(loaded))
        .chain(undecided(loaded))
        .chain(other_versions(loaded))
        .chain(loaded.book.notes.iter().cloned())
        .collect()
}

fn unreadable_bounds(loaded: &Loaded) -> Vec<String> {
    let (meta, mut notes) = (&loaded.book.meta, Vec::new());
    for feature in meta.features() {
        let Some(text) = &meta[feature].unreadable_bound else { continue };
        let Some(path) = meta.paths.get(meta[meta[meta[feature].owner].package].file) else { continue };
        let reading = if meta[feature].is_many() { "it is read as -1" } else { "nothing is removed for it" };
        let fault = if text.contains('=') { "is misspelt" } else { "is no number" };
        notes.push(format!(
            "EMF cannot load {}, since the upper bound `{}` of {} {fault}; {reading}",
            shown(path).display(),
            shorten(text),
            meta.qualified(feature)
        ));
    }
    notes
}

/// Names the invariants that gave no verdict somewhere, once for each reason.
fn undecided(loaded: &Loaded) -> Vec<String> {
    let note = |&(id, verdict): &(ConstraintId, Verdict)| {
        let invariant = loaded.book.constraints[id].invariant()?;
        let why = match verdict {
            Verdict::Unknown(what) => format!("where it comes upon {what}"),
            _ => "where it takes too many steps, or recurses too deep".to_owned(),
        };
        Some(format!("`{}` of {} gives no verdict {why}", invariant.name, loaded.book.meta[invariant.class].name))
    };
    loaded.undecided.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(note).collect()
}

/// For each file, the problems of the OCL invariants that no repair is asked for.
pub(super) fn advisories(loaded: &Loaded) -> Vec<Vec<Problem>> {
    let mut all = vec![Vec::new(); loaded.members.len()];
    let mut describer = Describer::new(&loaded.model, &loaded.book);
    for finding in check::advisories(loaded) {
        let problem = describer.problem(&finding, check::severity(loaded, &finding).unwrap_or(Severity::Warning));
        let unrepaired = finding.constraint().map(|id| unrepaired(&loaded.book, Obstacle::Advisory(id)));
        all[loaded.model[finding.object()].resource.index()].push(Problem { unrepaired, ..problem });
    }
    all
}

/// Names the files that have an unknown name in the place of a required feature, and seem to be of another version.
fn other_versions(loaded: &Loaded) -> Vec<String> {
    let (model, meta) = (&loaded.model, &loaded.book.meta);
    let mut examples = BTreeMap::new();
    for (&object, names) in
        model.unknown_names.iter().filter(|(object, _)| model.resource_of(**object).access == Access::Repair)
    {
        let lacks = |&&feature: &&FeatureId| {
            !meta[feature].computed && model.count(object, feature) < meta[feature].lower as usize
        };
        let Some((name, &feature)) = names.iter().min().zip(meta[model[object].class].features.iter().find(lacks))
        else {
            continue;
        };
        let example = (object, &**name, feature);
        let known = examples.entry(model[object].resource).or_insert(example);
        *known = example.min(*known);
    }
    examples.retain(|_, (_, name, feature)| !is_near_name(name, &meta[*feature].name));
    let note = |(object, name, feature): (ObjectId, &str, FeatureId)| {
        format!(
            "{} may be of another version of its metamodel; if `{}` is now `{}`, say so under [renames] in emfix.toml",
            shown(&model.resource_of(object).path).display(),
            shorten(name),
            meta[feature].name
        )
    };
    examples.into_values().map(note).collect()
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
    for finding in findings {
        reports[loaded.model[finding.object()].resource.index()].problems.push(problem(
            loaded,
            &mut describer,
            finding,
        ));
    }
    reports
        .into_iter()
        .zip(&loaded.members)
        .filter(|(report, member)| member.access == Access::Repair || !report.problems.is_empty())
        .map(|(report, _)| report)
        .collect()
}

/// A finding as a problem, with all that is known of its cause.
pub(super) fn problem(loaded: &Loaded, describer: &mut Describer<'_>, finding: &Finding) -> Problem {
    let mut problem = describer.problem(finding, check::severity(loaded, finding).unwrap_or(Severity::Error));
    let member = &loaded.members[loaded.model[finding.object()].resource.index()];
    if let Some(message) = check::other_version(member, &loaded.model, finding) {
        problem.message.clone_from(message);
    }
    problem.broken_by = loaded.broken.get(&(finding.object(), finding.feature(&loaded.book.constraints))).cloned();
    problem.likely_cause = loaded.misreadings.of(finding).map(|own| likely_cause(&loaded.model, own.suspicion));
    problem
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
        let problem = problem(loaded, &mut describer, finding);
        places.push((resource, reports[resource.index()].repaired.len()));
        match *obstacle {
            Some(Obstacle::Deferred) => {}
            Some(obstacle) => {
                let group = if obstacle == Obstacle::Guess {
                    guesses::group(model, &loaded.book, finding)
                } else {
                    String::new()
                };
                let why = Unrepaired { group, ..unrepaired(&loaded.book, obstacle) };
                left[resource.index()].push(Problem { unrepaired: Some(why), ..problem })
            }
            None => reports[resource.index()].repaired.push(problem),
        }
    }
    for (entry, home) in result.journal.iter().zip(homes) {
        let mut edit = describer.edit(entry, &new_names, &loaded.labels);
        // A part of a conjunction may be mended though the whole is left.
        let is_mended = result.obstacles[entry.finding].is_none();
        edit.problem = Some(places[entry.finding]).filter(|place| place.0 == home && is_mended).map(|place| place.1);
        if let Some((index, breaker)) =
            edit.problem.zip(entry.version.and_then(|version| loaded.breakers[version].as_ref()))
        {
            reports[home.index()].repaired[index].broken_by.get_or_insert_with(|| Arc::clone(breaker));
        }
        reports[home.index()].edits.push(edit);
    }
    // A link is only kept aimed at its target because of an edit that moves it.
    let is_sure = result.journal.iter().all(|entry| entry.is_sure);
    for (object, link) in &changes.reaimed {
        reports[model[*object].resource.index()].edits.push(describer.reaimed(*object, link).sure_if(is_sure));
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

//! Repairs a unit, and reads the result back until there is nothing more to do.

use std::sync::Arc;

use super::loaded::severity_of;
use super::{Loaded, Outcome, Repair};
use crate::consistency::{Finding, Severity};
use crate::derive::Rulebook;
use crate::model::{Access, Mark, Model, Op, ResourceId};
use crate::project::{Error, ErrorKind, Rewrite};
use crate::repair::{self, Entry, Obstacle, Settings};
use crate::report::{Describer, FileReport, NewNames, Problem, unrepaired};
use crate::xmi::{self, Changes};

/// It takes another round when a restored object misses another, when a dangling link comes to name a
/// new object, or when one edit of a metamodel calls for the next.
const MAX_ROUNDS: usize = 20;
/// In larger texts, plain edits are only checked to be well-formed.
const ALWAYS_RELOAD_BELOW: usize = 4 << 20;

pub(super) fn repair(mut loaded: Loaded, findings: Vec<Finding>, options: Repair) -> Outcome {
    let mut reports = loaded.blank_reports();
    let mut outcome = Outcome::default();
    match run_rounds(&mut loaded, findings, options, &mut reports).and_then(|texts| rewrites(&loaded, texts, options)) {
        Ok(rewrites) => {
            outcome.batches.extend((!rewrites.is_empty()).then_some(rewrites));
            let listed = reports.into_iter().zip(&loaded.members).filter(|(report, member)| {
                member.access == Access::Repair || !report.edits.is_empty() || !report.problems.is_empty()
            });
            outcome.report.files = listed.map(|(report, _)| report).collect();
        }
        Err(error) => {
            let targets = loaded.members.iter().filter(|member| member.access == Access::Repair);
            outcome.report.files =
                targets.map(|member| FileReport::failure(&error.spread_to(&member.file.path))).collect();
        }
    }
    outcome
}

pub(super) fn rewrites(loaded: &Loaded, texts: Vec<Arc<String>>, options: Repair) -> Result<Vec<Rewrite>, Error> {
    let changed = loaded.members.iter().zip(texts).filter(|(member, text)| !Arc::ptr_eq(&member.file.text, text));
    let rewrites = changed.map(|(member, text)| match member.access {
        Access::Read => Err(Error::new(
            ErrorKind::Io,
            &member.file.path,
            "the repair would have to change this file, which is outside the project or excluded",
        )),
        _ if !options.to_copy && !member.project.owns(&member.file.path) => Err(Error::new(
            ErrorKind::Io,
            &member.file.path,
            "this is a symbolic link out of the project, so it is not written; name the file itself",
        )),
        _ => Ok(Rewrite { old: Arc::clone(&member.file), text, destination: member.file.path.clone() }),
    });
    rewrites.collect()
}

/// Returns the final text of each file.
fn run_rounds(
    loaded: &mut Loaded,
    mut findings: Vec<Finding>,
    options: Repair,
    reports: &mut [FileReport],
) -> Result<Vec<Arc<String>>, Error> {
    let mut is_first = true;
    for _ in 0..MAX_ROUNDS {
        let result = mend(loaded, &findings, options);
        let changes = xmi::changes(&loaded.model, &|resource| loaded.members[resource.index()].file.encoding);
        let old = texts_of(&loaded.model);
        if changes.files.is_empty() || needs_no_reload(loaded, &changes, &result) {
            for (resource, splices) in &changes.files {
                xmi::check_changed_elements(&loaded.model, *resource, splices)
                    .map_err(|error| distrust(loaded, *resource, &format!("is malformed: {}", error.message)))?;
            }
            let left = record(loaded, &findings, &result, &changes, reports);
            reports
                .iter_mut()
                .zip(left)
                .filter(|_| is_first || !options.hypothetical)
                .for_each(|(report, problems)| report.problems = problems);
            // The model takes as much memory as the new text will.
            loaded.model = Model::new(Arc::clone(&loaded.book.meta));
            return Ok(spliced(old, &changes));
        }
        let texts = spliced(old, &changes);
        let is_partial = result.journal.iter().any(takes_back_accident);
        // Until then, the text does not say all that the model does.
        let in_doubt = is_partial || loaded.model.has_doubtful_links();
        let model = read_back(loaded, &texts, in_doubt)?;
        let left = record(loaded, &findings, &result, &changes, reports);
        if is_first || !options.hypothetical {
            is_first = is_partial;
            reports.iter_mut().zip(left).for_each(|(report, problems)| report.problems = problems);
        }
        loaded.advance(model, in_doubt);
        findings = loaded.findings();
    }
    Err(Error::new(
        ErrorKind::Internal,
        &loaded.members[0].file.path,
        format!("the repair had not settled after {MAX_ROUNDS} rounds, so the file is left as it was"),
    ))
}

pub(super) fn texts_of(model: &Model) -> Vec<Arc<String>> {
    model.resources.iter().map(|resource| Arc::clone(&resource.text)).collect()
}

pub(super) fn spliced(mut texts: Vec<Arc<String>>, changes: &Changes) -> Vec<Arc<String>> {
    for (resource, splices) in &changes.files {
        texts[resource.index()] = Arc::new(xmi::apply_splices(&texts[resource.index()], splices));
    }
    texts
}

pub(super) fn takes_back_accident(entry: &Entry) -> bool {
    entry.version.is_some() && matches!(entry.op, Op::Restore { .. } | Op::Delete { .. })
}

pub(super) fn mend(loaded: &mut Loaded, findings: &[Finding], options: Repair) -> repair::Outcome {
    with_settings(loaded, options, |model, book, settings| repair::repair(model, book, findings, settings))
}

pub(super) fn with_settings<T>(
    loaded: &mut Loaded,
    options: Repair,
    work: impl FnOnce(&mut Model, &Rulebook, &Settings<'_>) -> T,
) -> T {
    let (members, book, config) = (&loaded.members, &loaded.book, &loaded.members[0].project.config);
    let settings = Settings {
        level: options.level,
        drop_unknown: options.drop_unknown,
        costs: config.costs,
        seed: options.seed,
        placeholders: &config.placeholders,
        renames: &config.renames,
        histories: &loaded.histories,
        is_enabled: &|model, finding| severity_of(members, book, model, finding).is_some(),
    };
    work(&mut loaded.model, &loaded.book, &settings)
}

fn distrust(loaded: &Loaded, resource: ResourceId, what: &str) -> Error {
    let message = format!("the repaired text {what}, so the file is left as it was; please report this");
    Error::new(ErrorKind::Internal, &loaded.model[resource].path, message)
}

/// Whether the texts are large, all is mended, and no edit moves or renames anything.
fn needs_no_reload(loaded: &Loaded, changes: &Changes, result: &repair::Outcome) -> bool {
    let is_plain = |entry: &Entry| match &entry.op {
        Op::Link { .. } | Op::Create { .. } | Op::Add { .. } | Op::Unlink { .. } | Op::WriteEnd { .. } => true,
        Op::Drop { value, .. } => !loaded.model.meta[value.feature].containment,
        _ => false,
    };
    loaded.model.resources.iter().map(|resource| resource.text.len()).sum::<usize>() > ALWAYS_RELOAD_BELOW
        && changes.reaimed.is_empty()
        // An element that is checked on its own is read as XML 1.0.
        && !loaded.model.resources.iter().any(|resource| xmi::is_xml_1_1(&resource.text))
        && result.journal.iter().all(is_plain)
        && result.obstacles.iter().all(Option::is_none)
}

/// Loads the new texts, and refuses them unless they say what the edited model does.
pub(super) fn read_back(loaded: &Loaded, texts: &[Arc<String>], in_doubt: bool) -> Result<Model, Error> {
    let model = loaded
        .reload(texts)
        .map_err(|(resource, error)| distrust(loaded, resource, &format!("is malformed at {error}")))?;
    match (!in_doubt).then(|| xmi::difference(&loaded.model, &model)).flatten() {
        Some(place) => Err(distrust(loaded, ResourceId(0), &format!("reads back differently at {place}"))),
        None => Ok(model),
    }
}

/// Adds a round's repairs to the reports, and returns the problems that it left in each file.
/// The model is rolled back, since reports name objects as the user last saw them.
fn record(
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
        let problem = describer.problem(finding, loaded.severity(finding).unwrap_or(Severity::Error));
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
        edit.problem = Some(places[entry.finding])
            .filter(|place| place.0 == home && result.obstacles[entry.finding].is_none())
            .map(|place| place.1);
        reports[home.index()].edits.push(edit);
    }
    for (object, link) in &changes.reaimed {
        reports[model[*object].resource.index()].edits.push(describer.reaimed(*object, link));
    }
    left
}

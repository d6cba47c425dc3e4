//! Stage 4: searches for the edits that repair a unit. They change its model, and no text yet.

use super::check::severity_of;
use super::guesses;
use super::kept_back::KeptBack;
use super::load::Loaded;
use super::options::Repair;
use super::restraint;
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::model::{Model, Op};
use crate::repair::{self, Entry, Obstacle, Settings};

/// Leaves the edits applied to the model, and returns their journal.
pub(super) fn edits(
    loaded: &mut Loaded,
    findings: &[Finding],
    options: Repair,
    kept_back: &KeptBack,
) -> repair::Outcome {
    let refusals = &refusals(loaded, findings, kept_back);
    with_settings(loaded, options, |model, book, settings| {
        repair::repair(model, book, findings, &Settings { refusals, ..*settings })
    })
}

/// For each finding, why it is to be left alone.
fn refusals(loaded: &Loaded, findings: &[Finding], kept_back: &KeptBack) -> Vec<Option<Obstacle>> {
    let (model, constraints) = (&loaded.model, &loaded.book.constraints);
    let mut refusals = restraint::refusals(loaded, findings);
    refusals.resize(findings.len(), None);
    for (finding, refusal) in findings.iter().zip(&mut refusals) {
        let path = &model.resource_of(finding.object()).path;
        if !kept_back.concerns(path) {
            continue;
        }
        let feature = finding.feature(constraints).filter(|feature| !feature.is_stand_in());
        let name = feature.map(|feature| model.meta[feature].name.as_str());
        if kept_back.why(path, finding.rule(model, constraints), name).is_some() {
            refusal.get_or_insert(Obstacle::KeptBack);
        }
    }
    refusals
}

/// Runs a search with the settings of the options and of the project.
pub(super) fn with_settings<T>(
    loaded: &mut Loaded,
    options: Repair,
    work: impl FnOnce(&mut Model, &Rulebook, &Settings<'_>) -> T,
) -> T {
    let (members, book, config) = (&loaded.members, &loaded.book, &loaded.members[0].project.config);
    let (consent, restraint) = (loaded.consent.as_deref(), loaded.restraint.as_deref());
    let settings = Settings {
        level: options.level,
        drop_unknown: options.drop_unknown,
        costs: config.costs,
        seed: options.seed,
        placeholders: &config.placeholders,
        renames: &config.renames,
        histories: &loaded.histories,
        corrections: &loaded.corrections,
        misreadings: &loaded.misreadings,
        refusals: &[],
        is_being_typed: &|resource| {
            restraint.is_some_and(|restraint| restraint.saved.contains(&members[resource.index()].file.path))
        },
        may_guess: &|model, finding| {
            let member = &members[model[finding.object()].resource.index()];
            let group = || guesses::group(model, book, finding);
            guesses::is_allowed(options, (consent, restraint), &member.project, &member.file.path, &group)
        },
        is_enabled: &|model, finding| severity_of(members, book, model, finding).is_some(),
    };
    work(&mut loaded.model, &loaded.book, &settings)
}

/// Whether an edit takes back an accident, after which only the text says all that the model is.
pub(super) fn takes_back_accident(entry: &Entry) -> bool {
    entry.op.is_of_text() || (entry.version.is_some() && matches!(entry.op, Op::Restore { .. } | Op::Delete { .. }))
}

//! Stage 4: searches for the edits that repair a unit. They change its model, and no text yet.

use super::check::severity_of;
use super::load::Loaded;
use super::options::Repair;
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::model::{Model, Op};
use crate::repair::{self, Entry, Settings};

/// Leaves the edits applied to the model, and returns their journal.
pub(super) fn edits(loaded: &mut Loaded, findings: &[Finding], options: Repair) -> repair::Outcome {
    with_settings(loaded, options, |model, book, settings| repair::repair(model, book, findings, settings))
}

/// Runs a search with the settings of the options and of the project.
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

/// Whether an edit undoes a deletion or an addition that history shows to be an accident.
pub(super) fn takes_back_accident(entry: &Entry) -> bool {
    entry.version.is_some() && matches!(entry.op, Op::Restore { .. } | Op::Delete { .. })
}

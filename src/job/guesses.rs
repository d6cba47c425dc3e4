//! Decides where a repair may guess.

use std::path::Path;

use super::options::{Guesses, Repair};
use crate::consistency::{Check, Detail, Finding};
use crate::derive::Rulebook;
use crate::model::Model;
use crate::project::{Consent, Project, Restraint};

/// What a person allows or refuses at once: the guesses for one rule and feature.
pub(super) fn group(model: &Model, book: &Rulebook, finding: &Finding) -> String {
    let (meta, object, rule) = (&model.meta, finding.object(), finding.rule(model, &book.constraints));
    match (finding, finding.feature(&book.constraints).filter(|feature| !feature.is_stand_in())) {
        // The links that a lost sibling has shifted, and those that led to it, stand or fall together.
        (Finding::Fault(fault), _)
            if fault.check == Check::ShiftedLink
                || matches!(fault.detail, Detail::Value(link) if model.orphaned.contains(&(object, link.span))) =>
        {
            Check::ShiftedLink.name().to_owned()
        }
        (_, Some(feature)) => format!("{rule} {}.{}", meta[model[object].class].name, meta[feature].name),
        (_, None) => rule.to_owned(),
    }
}

/// Whether a guess of some group may be made in a file.
pub(super) fn is_allowed(
    options: Repair,
    (consent, restraint): (Option<&Consent>, Option<&Restraint>),
    project: &Project,
    path: &Path,
    group: &dyn Fn() -> String,
) -> bool {
    match options.guesses {
        Guesses::Previewed => true,
        Guesses::Forbidden => false,
        Guesses::Allowed => {
            !project.config.sure
                && restraint.is_none_or(|restraint| !restraint.only_sure.contains(path))
                && consent.is_none_or(|consent| consent.files.contains(path) || consent.groups.contains(&group()))
        }
    }
}

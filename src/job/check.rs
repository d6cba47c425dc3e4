//! Stage 3: finds the problems of a loaded unit, and tells whether other files could bear on them.

use std::path::PathBuf;
use std::sync::PoisonError;

use super::load::Loaded;
use crate::consistency::{self, Check, Detail, Finding, Severity};
use crate::derive::Rulebook;
use crate::ecore::ClassId;
use crate::model::{Kind, Model, RemarkKind};
use crate::project::{Error, Member};

/// A unit that has been loaded, as far as it can be, and checked.
pub(super) struct CheckedUnit {
    /// `None` if none of its targets could be loaded.
    pub loaded: Option<Loaded>,
    pub findings: Vec<Finding>,
    /// Why some of its targets could not be loaded.
    pub failures: Vec<Error>,
}

/// The faults and violations that are not switched off.
pub(super) fn findings(loaded: &Loaded) -> Vec<Finding> {
    let (mut findings, undecided) = consistency::findings_and_undecided(&loaded.model, &loaded.book.constraints);
    *loaded.undecided.lock().unwrap_or_else(PoisonError::into_inner) = undecided;
    findings.retain(|finding| severity(loaded, finding).is_some());
    tracing::debug!(findings = findings.len(), "checked");
    findings
}

/// The violations of the OCL invariants that are only reported. They are kept from the other findings until the
/// report, so that they change neither what is loaded nor what is repaired.
pub(super) fn advisories(loaded: &Loaded) -> Vec<Finding> {
    let (violations, undecided) = consistency::evaluate_invariants(&loaded.model, &loaded.book.constraints, true);
    loaded.undecided.lock().unwrap_or_else(PoisonError::into_inner).extend(undecided);
    violations.into_iter().map(Finding::Violation).filter(|finding| severity(loaded, finding).is_some()).collect()
}

/// Some findings and the [`advisories`], in the order of the text.
pub(super) fn with_advisories(loaded: &Loaded, mut findings: Vec<Finding>) -> Vec<Finding> {
    let (model, count) = (&loaded.model, findings.len());
    findings.extend(advisories(loaded));
    if findings.len() > count {
        findings
            .sort_by_cached_key(|own| (model[own.object()].resource, own.span(model, &loaded.book.constraints).start));
    }
    findings
}

pub(super) fn severity(loaded: &Loaded, finding: &Finding) -> Option<Severity> {
    severity_of(&loaded.members, &loaded.book, &loaded.model, finding)
}

/// The severity of a finding, or `None` if it is switched off in its file.
pub(super) fn severity_of(members: &[Member], book: &Rulebook, model: &Model, finding: &Finding) -> Option<Severity> {
    let (constraints, object) = (&book.constraints, &model[finding.object()]);
    let member = &members[object.resource.index()];
    let (config, path) = (&member.project.config, &member.file.path);
    let rule = finding.rule(model, constraints);
    let default =
        if other_version(member, model, finding).is_some() { Severity::Error } else { finding.severity(constraints) };
    match finding.constraint().and(finding.feature(constraints)).filter(|_| config.has_feature_severities()) {
        Some(feature) => {
            // A bound may be named by any class that has it, and the nearest counts.
            let meta = &model.meta;
            let mut classes: Vec<ClassId> = meta[object.class].supertypes.ones().map(ClassId::new).collect();
            classes.sort_by_key(|&class| std::cmp::Reverse(meta[class].supertypes.count_ones(..)));
            let keys: Vec<String> =
                classes.iter().map(|&class| format!("{}.{}", meta[class].name, meta[feature].name)).collect();
            config.severity_by(&keys.iter().map(String::as_str).chain([rule]).collect::<Vec<_>>(), path, default)
        }
        None => config.severity(rule, path, default),
    }
}

/// What to say of content from a namespace that the project has only in another version.
pub(super) fn other_version<'a>(member: &'a Member, model: &Model, finding: &Finding) -> Option<&'a String> {
    let Finding::Fault(consistency::Fault { detail: Detail::Remark(index), .. }) = finding else { return None };
    match &model.remarks[*index].kind {
        RemarkKind::UnknownNamespace(uri) | RemarkKind::ProxyOfUnknownNamespace(uri) => {
            member.choice.as_ref()?.other_versions.get(uri)
        }
        _ => None,
    }
}

/// Whether the files that link to these must be loaded too.
pub(super) fn needs_neighbours(loaded: &Loaded, findings: &[Finding], repairing: bool) -> bool {
    // An edit since an earlier version may have shifted what other files link to.
    loaded.histories.iter().any(|history| history.has_shifts(&loaded.model))
        || findings.iter().any(|finding| concerns_neighbours(loaded, finding, repairing))
}

/// Whether a file that links to this one could disprove a finding, or be affected by its repair.
fn concerns_neighbours(loaded: &Loaded, finding: &Finding, repairing: bool) -> bool {
    let (model, constraints) = (&loaded.model, &loaded.book.constraints);
    let Some((check, feature)) = finding.check(model, constraints).zip(finding.feature(constraints)) else {
        // Loading a large model again is slow, and needless if nothing can link to it.
        return loaded.has_other_models();
    };
    let feature = &model.meta[feature];
    match check {
        _ if !repairing => check == Check::TooFewValues && feature.opposite.is_some(),
        Check::TooFewValues | Check::IllegalValue | Check::RepeatedValue => {
            feature.opposite.is_some() || feature.is_key || feature.is_id
        }
        Check::DanglingLink | Check::UnreachableLink => {
            feature.opposite.is_some() || feature.containment || missing_id(loaded, finding).is_some()
        }
        _ => true,
    }
}

/// The id that a broken link names, which another file may have, and the file that has the link.
pub(super) fn missing_id(loaded: &Loaded, finding: &Finding) -> Option<(String, PathBuf)> {
    let Finding::Fault(consistency::Fault { object, detail: Detail::Value(link), .. }) = finding else {
        return None;
    };
    // With history, even a short id is known for that of an object which has moved.
    let lost = || {
        Some(loaded.model.text(*object, link))
            .filter(|id| link.kind == Kind::Dangling && !loaded.histories.is_empty() && !id.contains(['/', '#']))
    };
    Some((
        loaded.model.stray_id(*object, link).or_else(lost)?.to_owned(),
        loaded.model.resource_of(*object).path.clone(),
    ))
}

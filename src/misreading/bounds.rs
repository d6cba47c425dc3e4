//! Features whose upper bound cannot be read. They are taken for single-valued, and may well be lists.

use std::collections::BTreeMap;

use super::kind::{Misreading, Suspicion};
use crate::consistency::{Check, ConstraintSet, Detail, Finding};
use crate::ecore::FeatureId;
use crate::model::Model;
use crate::xmi::written_token;

pub(super) fn find(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Vec<Misreading> {
    let meta = &model.meta;
    let is_doubted = |&feature: &FeatureId| meta[feature].unreadable_bound.is_some() && !meta[feature].is_many();
    let doubted: Vec<FeatureId> = meta.features().filter(|_| !findings.is_empty()).filter(is_doubted).collect();
    let mut all = BTreeMap::new();
    for finding in findings.iter().filter(|_| !doubted.is_empty()) {
        let Some(feature) = finding.feature(constraints) else { continue };
        let is_surplus =
            matches!(finding.check(model, constraints), Some(Check::TooManyValues | Check::OppositeMismatch));
        let is_cause = |&&own: &&FeatureId| (own == feature && is_surplus) || passes(model, finding, own);
        if let Some(&cause) = doubted.iter().find(is_cause) {
            let file = model[finding.object()].resource;
            let misreading = || Misreading::new(Suspicion::UnreadableBound(cause), file);
            all.entry((file, cause)).or_insert_with(misreading).add(finding, feature);
        }
    }
    all.into_values().collect()
}

/// Whether a finding is of a path that counts the members of a feature.
fn passes(model: &Model, finding: &Finding, feature: FeatureId) -> bool {
    let Finding::Fault(fault) = finding else { return false };
    let link = match fault.detail {
        _ if fault.check != Check::DanglingLink => None,
        Detail::Value(link) => Some(link),
        Detail::Remark(index) => model.remarks[index].value(model),
        _ => None,
    };
    let segment = format!("/@{}.", model.meta[feature].name);
    link.is_some_and(|link| written_token(&model.resource_of(fault.object).text, &link).contains(&segment))
}

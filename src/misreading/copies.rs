//! Copies of a file's objects in another file, as editors keep them for the clipboard, for undo or for their own data.
//!
//! A copy still links to the originals' neighbours, which rightly do not link back.

use std::collections::BTreeMap;

use super::kind::{Misreading, Suspicion};
use crate::consistency::{Check, ConstraintSet, Finding};
use crate::ecore::FeatureId;
use crate::model::{Form, Ids, LONG_ID, Model, ObjectId, ResourceId, Value};

/// An object states a link that the other end does not.
struct Claim<'a> {
    finding: &'a Finding,
    feature: FeatureId,
    claimant: ObjectId,
}

pub(super) fn find(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Vec<Misreading> {
    let mut by_files: BTreeMap<(ResourceId, ResourceId), Vec<Claim<'_>>> = BTreeMap::new();
    for finding in findings.iter().filter(|_| model.resources.len() > 1) {
        let Some(feature) = finding.feature(constraints) else { continue };
        let file = model[finding.object()].resource;
        for claimant in claimants(model, constraints, finding, feature) {
            if model[claimant].resource != file {
                by_files.entry((file, model[claimant].resource)).or_default().push(Claim {
                    finding,
                    feature,
                    claimant,
                });
            }
        }
    }
    let mut all = Vec::new();
    for ((file, other), claims) in by_files {
        // One copy shows what the other file is for.
        let ids = Ids::new(model, file);
        let is_in_copy = |claim: &Claim<'_>| model.ancestry(claim.claimant).any(|object| is_copy(model, &ids, object));
        let lacks_ids = claims.iter().all(|claim| model.id(claim.claimant).is_none());
        if claims.iter().any(is_in_copy)
            || (lacks_ids && (claims.iter().all(|claim| has_namesake(model, claim)) || model.is_copy_of(other, file)))
        {
            let mut misreading = Misreading::new(Suspicion::Copies(other), file);
            claims.iter().for_each(|claim| misreading.add(claim.finding, claim.feature));
            // The other file may have several copies of one object.
            misreading.files.insert(other);
            for finding in findings.iter().filter(|finding| model[finding.object()].resource == other) {
                if let Finding::Fault(fault) = finding
                    && fault.check == Check::DuplicateId
                {
                    misreading.add(finding, fault.feature);
                }
            }
            all.push(misreading);
        }
    }
    all
}

fn claimants(model: &Model, constraints: &ConstraintSet, finding: &Finding, feature: FeatureId) -> Vec<ObjectId> {
    match (finding.check(model, constraints), finding) {
        (Some(Check::MissingOpposite), Finding::Fault(fault)) => {
            Vec::from_iter(fault.value().and_then(|end| end.target()))
        }
        (Some(Check::OppositeMismatch | Check::TooManyValues), _) => {
            let implied = model.values(finding.object(), feature).iter().filter(|value| value.form == Form::Implied);
            implied.filter_map(Value::target).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether an object has one of the `ids` of another file. Two files may each number their objects from 1, so a short
/// id counts only together with the name and the class. A tool may give the copy a subclass.
fn is_copy(model: &Model, ids: &Ids<'_>, object: ObjectId) -> bool {
    let Some(id) = model.id(object) else { return false };
    let is_alike = |original: ObjectId| {
        model.name(original) == model.name(object)
            && (model.is_a(object, model[original].class) || model.is_a(original, model[object].class))
    };
    ids.get(&id, None).is_some_and(|original| id.len() >= LONG_ID || is_alike(original))
}

/// Whether the end that lacks an object has another of its class and name, from its own file.
fn has_namesake(model: &Model, claim: &Claim<'_>) -> bool {
    let (end, claimant) = (claim.finding.object(), claim.claimant);
    let is_namesake = |member: ObjectId| {
        model[member].resource == model[end].resource
            && model[member].class == model[claimant].class
            && model.name(member) == model.name(claimant)
    };
    model.name(claimant).is_some()
        && model.written(end, claim.feature).iter().filter_map(Value::target).any(is_namesake)
}

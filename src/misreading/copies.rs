//! Copies of a file's objects in another file, as editors keep them for the clipboard or for undo.
//!
//! A copy still links to the originals' neighbours, which rightly do not link back.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::kind::{Misreading, Suspicion};
use crate::consistency::{Check, ConstraintSet, Finding};
use crate::model::{Form, Ids, LONG_ID, Model, ObjectId, ResourceId};

pub(super) fn find(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Vec<Misreading> {
    let mut originals = Originals { model, ids: FxHashMap::default(), copied_files: FxHashMap::default() };
    let mut all = BTreeMap::new();
    for finding in findings.iter().filter(|_| model.resources.len() > 1) {
        let (object, file) = (finding.object(), model[finding.object()].resource);
        let Some(feature) = finding.feature(constraints) else { continue };
        let claimants: Vec<ObjectId> = match (finding.check(model, constraints), finding) {
            (Some(Check::MissingOpposite), Finding::Fault(fault)) => {
                fault.value().and_then(|end| end.target()).into_iter().collect()
            }
            (Some(Check::OppositeMismatch | Check::TooManyValues), _) => {
                let implied = model.values(object, feature).iter().filter(|value| value.form == Form::Implied);
                implied.filter_map(|value| value.target()).collect()
            }
            _ => continue,
        };
        if let Some(copy) = claimants.into_iter().find(|&claimant| originals.has_original_of(file, claimant)) {
            let suspicion = Suspicion::Copies(model[copy].resource);
            all.entry((file, suspicion)).or_insert_with(|| Misreading::new(suspicion, file)).add(finding, feature);
        }
    }
    all.into_values().collect()
}

struct Originals<'a> {
    model: &'a Model,
    ids: FxHashMap<ResourceId, Ids<'a>>,
    copied_files: FxHashMap<(ResourceId, ResourceId), bool>,
}

impl Originals<'_> {
    /// Whether an object of another file is a copy of one in this file.
    fn has_original_of(&mut self, file: ResourceId, object: ObjectId) -> bool {
        let (model, home) = (self.model, self.model[object].resource);
        if home == file {
            return false;
        }
        let Some(id) = model.id(object) else {
            return *self.copied_files.entry((home, file)).or_insert_with(|| model.is_copy_of(home, file));
        };
        let holder = self.ids.entry(file).or_insert_with(|| Ids::new(model, file)).get(&id, None);
        // Two files may each number their objects from 1.
        holder.is_some_and(|holder| {
            model[holder].class == model[object].class
                && (id.len() >= LONG_ID || model.name(holder) == model.name(object))
        })
    }
}

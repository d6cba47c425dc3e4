//! One misreading: what is suspected, the findings that it explains, and the edits that it rules out.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::consistency::{ConstraintSet, Finding};
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Kind, Model, ObjectId, Op, ResourceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suspicion {
    /// The links are the values of this attribute, which is not an iD.
    UnmarkedId(FeatureId),
    /// The links give the name and the class of their targets.
    NameAndClass,
    /// No object has the ids that the links name.
    UnknownIds,
    /// The paths lead nowhere.
    UnknownPaths,
    MissingSupertype {
        class: ClassId,
        supertype: ClassId,
    },
    /// The upper bound of this feature is no number.
    UnreadableBound(FeatureId),
    /// This file has copies of objects, which still link to the originals.
    Copies(ResourceId),
}

pub struct Misreading {
    pub suspicion: Suspicion,
    pub(super) findings: Vec<Finding>,
    /// The files that are misread, and the one that their links lead into.
    pub(super) files: BTreeSet<ResourceId>,
    /// The features whose values are in doubt.
    pub(super) features: BTreeSet<FeatureId>,
    pub(super) resolutions: FxHashMap<Finding, Op>,
}

impl Misreading {
    pub(super) fn new(suspicion: Suspicion, file: ResourceId) -> Self {
        let (findings, features, resolutions) = Default::default();
        Self { suspicion, findings, files: BTreeSet::from([file]), features, resolutions }
    }

    pub(super) fn add(&mut self, finding: &Finding, feature: FeatureId) {
        self.findings.push(finding.clone());
        self.features.insert(feature);
    }

    /// What a link does not reach lacks it at the opposite end, so those problems have the same cause.
    pub(super) fn add_opposite_ends(&mut self, model: &Model, constraints: &ConstraintSet, findings: &[Finding]) {
        let opposites: BTreeSet<FeatureId> = self.features.iter().filter_map(|&own| model.meta[own].opposite).collect();
        for finding in findings.iter().filter(|_| !opposites.is_empty()) {
            if finding.feature(constraints).is_some_and(|feature| opposites.contains(&feature))
                && self.files.contains(&model[finding.object()].resource)
            {
                self.findings.push(finding.clone());
            }
        }
        self.features.extend(opposites);
    }

    fn is_of_links(&self) -> bool {
        use Suspicion::{NameAndClass, UnknownIds, UnknownPaths, UnmarkedId};
        matches!(self.suspicion, UnmarkedId(_) | NameAndClass | UnknownIds | UnknownPaths)
    }

    pub(super) fn forbids(&self, model: &Model, op: &Op, is_sure: bool) -> bool {
        let is_here = |object: ObjectId| object < model.next_id() && self.files.contains(&model[object].resource);
        let is_doubted = |feature: FeatureId| self.features.contains(&feature);
        match *op {
            // The file itself may show where one of the links leads.
            _ if is_sure && self.is_of_links() => false,
            // Any object may be the target of a link that has not been understood.
            Op::Delete { object } | Op::Move { child: object, .. } => {
                (!is_sure || matches!(self.suspicion, Suspicion::Copies(_)))
                    && is_here(object)
                    && !model.is_new(object)
                    && model.is_known(object)
            }
            Op::Link { object, feature, target }
            | Op::Unlink { object, feature, target }
            | Op::WriteEnd { object, feature, target } => is_doubted(feature) && (is_here(object) || is_here(target)),
            Op::Create { object, feature, .. } | Op::Add { object, feature, .. } => {
                is_doubted(feature) && is_here(object)
            }
            // Only `--drop-unknown` removes such a value.
            Op::Drop { value, .. } if matches!(value.kind, Kind::Unreachable | Kind::Foreign) => false,
            // Another file has an object with this very id.
            Op::Aim { object, value, target }
                if model.id(target).is_some_and(|id| model.text(object, &value).rsplit('#').next() == Some(&id)) =>
            {
                false
            }
            Op::Drop { object, value } | Op::Set { object, value, .. } | Op::Aim { object, value, .. } => {
                is_doubted(value.feature) && is_here(object)
            }
            Op::Settle { object, remark } => is_doubted(model.remarks[remark].feature) && is_here(object),
            Op::Restore { .. } | Op::Arrange { .. } | Op::Respell { .. } | Op::Cut { .. } => false,
        }
    }
}

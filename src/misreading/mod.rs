//! Finds the problems of a file whose one likely cause is its metamodel or its tool, and not the file.
//!
//! Such a file probably works where it is used, so a repair removes and invents nothing there.

mod bounds;
mod classes;
mod copies;
mod kind;
mod links;
mod tokens;

use rustc_hash::FxHashMap;

use crate::consistency::{ConstraintSet, Finding};
use crate::model::{Model, Op};
pub use kind::{Misreading, Suspicion};
pub use tokens::SEVERAL;

#[derive(Default)]
pub struct Misreadings {
    all: Vec<Misreading>,
    by_finding: FxHashMap<Finding, usize>,
}

impl Misreadings {
    pub fn find(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Self {
        let mut all = bounds::find(model, constraints, findings);
        all.extend(copies::find(model, constraints, findings));
        all.extend(classes::find(model, findings));
        all.extend(links::find(model, findings));
        let mut by_finding = FxHashMap::default();
        for (index, misreading) in all.iter_mut().enumerate() {
            misreading.add_opposite_ends(model, constraints, findings);
            for finding in &misreading.findings {
                by_finding.entry(finding.clone()).or_insert(index);
            }
        }
        Self { all, by_finding }
    }

    pub fn of(&self, finding: &Finding) -> Option<&Misreading> {
        self.by_finding.get(finding).map(|&index| &self.all[index])
    }

    /// The edit that leads a dangling link to its target, if one reading explains all links like it.
    pub fn resolution(&self, finding: &Finding) -> Option<&Op> {
        self.of(finding)?.resolutions.get(finding)
    }

    /// Whether an edit would change what may only have been misread.
    pub fn forbid(&self, model: &Model, op: &Op, is_sure: bool) -> bool {
        self.all.iter().any(|misreading| misreading.forbids(model, op, is_sure))
    }
}

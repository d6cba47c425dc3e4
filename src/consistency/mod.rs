//! What is wrong with a model: violations of constraints, and faults that break a load.

mod check;
mod constraint;
pub mod ecore;
mod fault;
mod invariants;
mod keys;
mod problem_key;
pub mod theory;

pub use check::{Check, Severity};
pub use constraint::{Bound, Constraint, ConstraintId, ConstraintSet, Violation};
pub use fault::{Detail, Fault, emf_drops, faults};
pub use invariants::{EXHAUSTIONS, Undecided, evaluate_invariants};
pub use keys::{key_of, repeats_key};
pub use problem_key::{Likeness, Pairing, ProblemKey, Subject, pair, without_indices};

use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId, Span};

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Finding {
    Fault(Fault),
    Violation(Violation),
}

/// All that is wrong in the files under repair, in the order of the text. Advisory invariants are left out.
pub fn findings(model: &Model, constraints: &ConstraintSet) -> Vec<Finding> {
    findings_and_undecided(model, constraints).0
}

pub fn findings_and_undecided(model: &Model, constraints: &ConstraintSet) -> (Vec<Finding>, Undecided) {
    let structure = || (faults(model), constraints.violations(model));
    let invariants = || evaluate_invariants(model, constraints, false);
    let ((faults, violations), (of_invariants, undecided)) = match model.next_id().index() > 1 << 14 {
        true => rayon::join(|| rayon::join(|| faults(model), || constraints.violations(model)), invariants),
        false => (structure(), invariants()),
    };
    let violations = violations.into_iter().chain(of_invariants).map(Finding::Violation);
    let mut all: Vec<Finding> = faults.into_iter().map(Finding::Fault).chain(violations).collect();
    all.sort_by_cached_key(|finding| (model[finding.object()].resource, finding.span(model, constraints).start));
    (all, undecided)
}

impl Finding {
    /// The object that it is reported on.
    pub fn object(&self) -> ObjectId {
        match self {
            Self::Fault(fault) => fault.object,
            Self::Violation(violation) => violation.subject,
        }
    }

    pub fn constraint(&self) -> Option<ConstraintId> {
        if let Self::Violation(violation) = self { Some(violation.constraint) } else { None }
    }

    pub fn feature(&self, constraints: &ConstraintSet) -> Option<FeatureId> {
        match self {
            Self::Fault(fault) => Some(fault.feature),
            Self::Violation(violation) => constraints[violation.constraint].bound().map(Bound::feature),
        }
    }

    /// The built-in check that it fails, unless it violates a user's constraint.
    pub fn check(&self, model: &Model, constraints: &ConstraintSet) -> Option<Check> {
        match self {
            Self::Fault(fault) => Some(fault.check),
            Self::Violation(violation) => {
                Some(constraints[violation.constraint].bound()?.check(model, violation.subject))
            }
        }
    }

    /// The name that reports and configuration know it by.
    pub fn rule<'a>(&self, model: &Model, constraints: &'a ConstraintSet) -> &'a str {
        match (self, self.check(model, constraints)) {
            (Self::Violation(violation), None) => &constraints[violation.constraint].name,
            (_, check) => check.map_or("", Check::name),
        }
    }

    pub fn severity(&self, constraints: &ConstraintSet) -> Severity {
        match self {
            Self::Fault(fault) => fault.severity,
            Self::Violation(violation) => constraints[violation.constraint].severity,
        }
    }

    /// The text at fault. It may be a whole element.
    pub fn span(&self, model: &Model, constraints: &ConstraintSet) -> Span {
        let exact = match self {
            Self::Fault(fault) => Some(fault.span),
            Self::Violation(violation) => match constraints[violation.constraint].bound() {
                Some(Bound::Upper(feature, upper)) => {
                    let written: Vec<_> = model
                        .sound_values(violation.subject, feature)
                        .filter(|v| v.is_written())
                        .take(upper as usize + 1)
                        .collect();
                    written.last().map(|value| value.span)
                }
                _ => None,
            },
        };
        exact.filter(|span| span.end > 0).unwrap_or(model[self.object()].span)
    }

    /// Whether edits have left it as it was.
    pub fn stands(&self, model: &Model, constraints: &ConstraintSet) -> bool {
        match self {
            Self::Fault(fault) => fault.stands(model),
            Self::Violation(violation) => constraints[violation.constraint].is_violated_at(model, &violation.objects),
        }
    }
}

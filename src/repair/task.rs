//! One thing for the engine to mend.

use crate::conflict::Goal;
use crate::consistency::{Check, ConstraintId, Fault, Finding, Violation};
use crate::derive::Rulebook;
use crate::model::Model;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Task {
    /// For a violation, its objects are an occurrence of the site's graph.
    pub finding: Finding,
    /// The universal site of the constraint that fails. It is 0 unless the constraint has been split.
    pub site: usize,
}

impl Task {
    /// The tasks of a reported finding: one, or one for each failing occurrence of a conjunct.
    pub fn split(model: &Model, book: &Rulebook, finding: &Finding) -> Vec<Self> {
        match finding {
            Finding::Violation(violation) if book.constraints[violation.constraint].is_advisory() => Vec::new(),
            Finding::Violation(violation) if has_graphs(book, violation) => {
                let failing = book.outline(violation.constraint).split(model, &violation.objects);
                failing.into_iter().map(|part| Self::within(model, book, violation, part)).collect()
            }
            _ => vec![Self::whole(finding.clone())],
        }
    }

    pub fn whole(finding: Finding) -> Self {
        Self { finding, site: 0 }
    }

    /// The task for a failing occurrence that extends a violation.
    pub fn within(model: &Model, book: &Rulebook, outer: &Violation, Goal { site, objects }: Goal) -> Self {
        let reported = book.constraints.reportable(model, outer.constraint, &objects);
        let violation = reported.unwrap_or(Violation { constraint: outer.constraint, objects, subject: outer.subject });
        Self { finding: Finding::Violation(violation), site }
    }

    pub fn violation(&self) -> Option<&Violation> {
        if let Finding::Violation(violation) = &self.finding { Some(violation) } else { None }
    }

    pub fn fault(&self) -> Option<&Fault> {
        if let Finding::Fault(fault) = &self.finding { Some(fault) } else { None }
    }

    pub fn constraint(&self) -> Option<ConstraintId> {
        self.finding.constraint()
    }

    /// Whether it is of a user's constraint.
    pub fn is_users(&self, book: &Rulebook) -> bool {
        self.constraint().is_some_and(|id| !book.constraints[id].derived)
    }

    pub fn stands(&self, model: &Model, book: &Rulebook) -> bool {
        match self.violation().filter(|violation| has_graphs(book, violation)) {
            Some(violation) => book.outline(violation.constraint).fails_at(model, self.site, &violation.objects),
            None => self.finding.stands(model, &book.constraints),
        }
    }

    /// The occurrences at which a rule can help.
    pub fn goals(&self, model: &Model, book: &Rulebook) -> Vec<Goal> {
        let goals =
            |violation: &Violation| book.outline(violation.constraint).goals(model, self.site, &violation.objects);
        self.violation()
            .filter(|violation| book.constraints[violation.constraint].untranslated().is_none())
            .map(goals)
            .unwrap_or_default()
    }

    /// The number of the outermost universal graph that has a violation.
    pub fn layer(&self, model: &Model, book: &Rulebook) -> usize {
        let Some(outline) = self.constraint().filter(|_| self.is_users(book)).map(|id| book.outline(id)) else {
            return 1;
        };
        let depth = outline.sites[self.site].depth;
        if outline.sites.iter().all(|site| site.depth <= depth + 1) {
            return depth;
        }
        let goals = self.goals(model, book);
        goals.iter().map(|goal| outline.sites[outline.level_of(goal.site)].depth).min().unwrap_or(depth)
    }
}

/// Whether a violation is of a user's nested condition, which can fail in several places.
fn has_graphs(book: &Rulebook, violation: &Violation) -> bool {
    let constraint = &book.constraints[violation.constraint];
    !constraint.derived && constraint.untranslated().is_none()
}

/// What an edit is for: a built-in check, or a user's constraint.
pub fn purpose(model: &Model, book: &Rulebook, finding: &Finding) -> Result<Check, ConstraintId> {
    finding.check(model, &book.constraints).ok_or(finding.constraint().unwrap_or(ConstraintId(0)))
}

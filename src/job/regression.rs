//! Tells the problems that a repair has caused from those that it has left, or only uncovered.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::consistency::{Check, Likeness, Severity, pair};
use crate::project::shown;
use crate::report::{FileReport, Problem, keys};

/// While a file has one of these problems, a part of it is read wrongly or not at all.
const HIDE_CONTENT: [Check; 11] = [
    Check::UnknownFeature,
    Check::UnknownClass,
    Check::UnknownNamespace,
    Check::OldName,
    Check::AbstractClass,
    Check::MissingType,
    Check::BadDeclaration,
    Check::UnreachableLink,
    Check::NonportableLink,
    Check::StaleSchemaLocation,
    Check::ShiftedLink,
];

/// These hide whatever else is wrong with the one value.
const HIDE_VALUE: [Check; 4] =
    [Check::IllegalValue, Check::UnknownLiteral, Check::DanglingLink, Check::WrongTargetClass];

/// Text that is put back has these problems only because it does not belong there any more.
const OF_SURPLUS: [Check; 3] = [Check::DuplicateId, Check::DuplicateKey, Check::TooManyValues];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    /// The file did not have this error.
    New,
    /// It was an error, and is a warning.
    Demoted,
    /// It is reported as repaired, and is still there.
    Unrepaired,
}

/// A problem of a new text that must not be there.
#[derive(Clone, Debug)]
pub(super) struct Regression {
    pub fate: Fate,
    pub problem: Problem,
    path: String,
}

impl Regression {
    /// What the repair would do, to follow "it".
    pub fn words(&self) -> String {
        let Self { fate, problem: Problem { message, .. }, path } = self;
        match fate {
            Fate::New => format!("would give {path} a new error: {message}"),
            Fate::Demoted => format!("would turn an error of {path} into a warning: {message}"),
            Fate::Unrepaired => format!("would leave {path} with the very problem: {message}"),
        }
    }
}

/// The problems of a file that are regressions, unless they were hidden before. `planned` is what the repair says.
pub(super) fn suspects(before: &FileReport, planned: Option<&FileReport>, after: &FileReport) -> Vec<Regression> {
    let (repaired, standing) = split_by_repair(before, planned);
    let found = keys(&after.problems);
    let likenesses = [Likeness::AFTER_EDITS.as_slice(), &[Likeness::SameKind]].concat();
    let partners = pair(&keys(standing.iter().copied()), &found, &likenesses);
    let repaired: FxHashSet<_> = keys(repaired).into_iter().collect();
    let mut suspects = Vec::new();
    for ((problem, key), partner) in after.problems.iter().zip(found).zip(partners) {
        let fate = match partner {
            Some(index) if standing[index].severity > problem.severity => Fate::Demoted,
            Some(index) if standing[index].severity == problem.severity => continue,
            None if repaired.contains(&key) => Fate::Unrepaired,
            _ if problem.severity == Severity::Error => Fate::New,
            _ => continue,
        };
        let path = shown(&after.path).display().to_string();
        suspects.push(Regression { fate, problem: problem.clone(), path });
    }
    suspects
}

/// The problems that a repair claims to have mended, and the others.
fn split_by_repair<'a>(before: &'a FileReport, planned: Option<&FileReport>) -> (Vec<&'a Problem>, Vec<&'a Problem>) {
    let (left, mended) = planned.map_or((&[][..], &[][..]), |file| (&file.problems, &file.repaired));
    // A problem that is left comes first, so that one like it that a later round has mended does not take its place.
    let told = keys(left.iter().chain(mended));
    let partners = pair(&told, &keys(&before.problems), &[Likeness::Same, Likeness::Shifted]);
    let (mut repaired, mut standing) = (Vec::new(), Vec::new());
    for (problem, partner) in before.problems.iter().zip(partners) {
        if partner.is_some_and(|index| index >= left.len()) {
            repaired.push(problem);
        } else {
            standing.push(problem);
        }
    }
    (repaired, standing)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Metamodel {
    Unchanged,
    Repaired,
}

/// What some repairs let a check see of one file that it could not see before.
pub(super) struct Revealed<'a> {
    everything: bool,
    /// The features in which a value has become readable.
    features: BTreeSet<&'a str>,
    /// The objects that have such a value.
    objects: BTreeSet<&'a str>,
    /// The lines of the old text, if an element was put back. All other lines may be part of that element.
    old_lines: Option<BTreeSet<&'a str>>,
}

impl<'a> Revealed<'a> {
    /// `repairs` are the reports on the file and on those that it depends on.
    pub fn by(repairs: &[&'a FileReport], before: &FileReport, old_text: &'a str, metamodel: Metamodel) -> Self {
        let repaired = || repairs.iter().flat_map(|file| &file.repaired);
        let edits = || repairs.iter().flat_map(|file| &file.edits);
        // Nothing was hidden in a file that had no problem.
        let was_sound = before.problems.is_empty();
        let values = || repaired().filter(|problem| !was_sound && is_among(problem, &HIDE_VALUE));
        let shows_content = repaired().any(|problem| is_among(problem, &HIDE_CONTENT));
        let restores = edits().any(|edit| edit.op == "restore");
        Self {
            everything: metamodel == Metamodel::Repaired
                || edits().any(|edit| edit.origin == "user")
                || (shows_content && !was_sound),
            features: values().filter_map(|problem| problem.feature.as_deref()).collect(),
            objects: values().map(|problem| problem.object.as_str()).collect(),
            old_lines: restores.then(|| old_text.lines().collect()),
        }
    }

    pub fn explains(&self, Regression { fate, problem, .. }: &Regression) -> bool {
        if *fate != Fate::New {
            return false;
        }
        let is_of_value = self.objects.contains(problem.object.as_str())
            || problem.feature.as_deref().is_some_and(|feature| self.features.contains(feature));
        let is_of_bound = is_among(problem, &[Check::TooFewValues, Check::TooManyValues]);
        self.everything || (is_of_value && !is_of_bound) || self.is_in_restored_text(problem)
    }

    fn is_in_restored_text(&self, problem: &Problem) -> bool {
        let Some((old_lines, (text, span))) = self.old_lines.as_ref().zip(problem.source.as_ref()) else {
            return false;
        };
        let start = text[..span.start as usize].rfind('\n').map_or(0, |end| end + 1);
        let is_new = text[start..].lines().next().is_some_and(|line| !old_lines.contains(line));
        is_new && !is_among(problem, &OF_SURPLUS)
    }
}

fn is_among(problem: &Problem, checks: &[Check]) -> bool {
    checks.iter().any(|check| check.name() == problem.rule)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Edit;

    /// Each problem is written `rule object`, with a `?` before it for a warning.
    fn problems(all: &[&str]) -> Vec<Problem> {
        let problem = |text: &&str| {
            let severity = if text.starts_with('?') { Severity::Warning } else { Severity::Error };
            let (rule, object) = text.trim_start_matches('?').split_once(' ').unwrap();
            Problem { object: object.to_owned(), ..Problem::new(rule, severity, (1, 1), String::new()) }
        };
        all.iter().map(problem).collect()
    }

    fn fates(before: &[&str], repaired: &[&str], after: &[&str]) -> Vec<Fate> {
        let file = |all| FileReport { problems: problems(all), ..FileReport::default() };
        let planned = FileReport { repaired: problems(repaired), ..FileReport::default() };
        let revealed = Revealed::by(&[&planned], &file(before), "", Metamodel::Unchanged);
        let all = suspects(&file(before), Some(&planned), &file(after));
        all.iter().filter(|own| !revealed.explains(own)).map(|own| own.fate).collect()
    }

    #[test]
    fn what_is_left_or_was_hidden_is_no_regression() {
        assert_eq!(
            fates(&["duplicate-id //@a.1", "too-many-values /"], &["too-many-values /"], &["duplicate-id //@a.0"]),
            []
        );
        assert_eq!(fates(&["unknown-class a"], &["unknown-class a"], &["too-few-values b"]), []);
        assert_eq!(fates(&["illegal-value a"], &["illegal-value a"], &["duplicate-key a", "?unreachable-link b"]), []);
    }

    #[test]
    fn a_new_error_a_demoted_one_and_one_that_is_not_repaired_are() {
        assert_eq!(fates(&["missing-opposite a"], &["missing-opposite a"], &["opposite-mismatch b"]), [Fate::New]);
        assert_eq!(fates(&["illegal-value a"], &["illegal-value a"], &["duplicate-key b"]), [Fate::New]);
        assert_eq!(fates(&["dangling-link a"], &["dangling-link a"], &["too-few-values a"]), [Fate::New]);
        assert_eq!(fates(&["duplicate-id a"], &["duplicate-id a"], &["duplicate-id b"]), [Fate::New]);
        assert_eq!(fates(&[], &["unknown-class a"], &["too-few-values b"]), [Fate::New]);
        assert_eq!(
            fates(&["shifted-link a", "shifted-link b"], &["shifted-link a"], &["?shifted-link b"]),
            [Fate::Demoted]
        );
        assert_eq!(fates(&["dangling-link a"], &["dangling-link a"], &["dangling-link a"]), [Fate::Unrepaired]);
    }

    #[test]
    fn a_restored_element_may_bring_errors_of_its_own_but_no_surplus() {
        let restore = Edit::new("restore", String::new(), None, String::new());
        let planned = FileReport { edits: vec![restore], ..FileReport::default() };
        let revealed = Revealed::by(&[&planned], &FileReport::default(), "<old/>\n", Metamodel::Unchanged);
        let explains = |problem: &str, start: usize| {
            let source = Some(("<old/>\n<restored/>\n".to_owned().into(), crate::model::Span::new(start, start + 1)));
            let problem = Problem { source, ..problems(&[problem]).remove(0) };
            revealed.explains(&Regression { fate: Fate::New, problem, path: String::new() })
        };
        assert_eq!(
            [explains("dangling-link a", 8), explains("dangling-link a", 1), explains("duplicate-id a", 8)],
            [true, false, false]
        );
    }
}

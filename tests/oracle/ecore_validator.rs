//! emfix and EMF's `EcoreValidator` must find fault with the same elements of random metamodels, and for
//! the same reasons. `EMFIX_ECORE_SEED` and `EMFIX_ECORE_CASES` change the seed and the number of metamodels.

mod metamodels;

use std::collections::{BTreeMap, BTreeSet};

use crate::common::emfix::{self, FileReport};
use crate::common::oracle::Verdict;
use crate::common::sandbox::Sandbox;
use crate::common::{announce, assert_no_faults, needs, setting};

/// Enough to meet every constraint, and few enough for a command line.
const BATCH: u64 = 1000;

/// The codes of `EcoreValidator`'s errors, by the check that reports them. Code 4 is only a warning.
const CODES: [(&str, &[u8]); 13] = [
    ("ill-formed-name", &[42, 44, 47]),
    ("duplicate-name", &[29, 30, 31, 32, 35, 36, 37]),
    ("bad-namespace", &[33, 45, 46]),
    ("bad-class", &[1, 15, 16, 25, 26, 43, 49]),
    ("repeated-value", &[16]),
    ("signature-clash", &[34, 48]),
    ("bad-bounds", &[6, 27, 28, 39, 41]),
    ("bad-type", &[10, 17, 19, 20, 40]),
    ("bad-default", &[38]),
    ("bad-opposite", &[11, 12, 13, 14]),
    ("non-unique-reference", &[50]),
    ("rival-container", &[51]),
    ("bad-generic-type", &[2, 3, 5, 7, 8, 9, 18, 21, 22, 23, 24]),
];

/// The checks, or EMF's kinds of error, at each element.
type Findings<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// A generic type counts as the element that has it, since EMF makes one where a file has none.
fn by_element<'a>(findings: impl Iterator<Item = (&'a str, &'a str)>) -> Findings<'a> {
    let mut all = Findings::new();
    for (fragment, kind) in findings {
        // The root has at most one annotation, and the two tools escape an ill-formed source differently.
        let fragment = if fragment.starts_with("//%") { "//%" } else { fragment };
        let end = fragment.find("/@eGeneric").or_else(|| fragment.find("/@eBounds")).unwrap_or(fragment.len());
        all.entry(&fragment[..end]).or_default().insert(kind);
    }
    all
}

fn reports(check: &str, kind: &str) -> bool {
    CODES.iter().any(|(name, codes)| *name == check && codes.iter().any(|code| kind == format!("ecore:{code}")))
}

fn disagreements(report: &FileReport, verdict: &Verdict) -> Vec<String> {
    let ours = by_element(report.errors().map(|error| (error.object.as_deref().unwrap_or_default(), &*error.rule)));
    let theirs = by_element(verdict.problems.iter().map(|problem| (&*problem.object, &*problem.kind)));
    let has = |findings: &Findings<'_>, element: &str, test: &dyn Fn(&str) -> bool| {
        findings.get(element).is_some_and(|all| all.iter().any(|found| test(found)))
    };
    // A supertype that is no class, or a type that names two things, has no meaning. emfix must report it,
    // but does not follow EMF in the conclusions that it draws from it.
    let is_meaningless = |kind: &str| matches!(kind, "ecore:18" | "ecore:21");
    let has_meaningless_type = theirs.values().flatten().any(|kind| is_meaningless(kind));
    let mut found = Vec::new();
    for (element, checks) in &ours {
        for check in checks.iter().filter(|check| !has(&theirs, element, &|kind| reports(check, kind))) {
            found.push(format!("only emfix finds {check} at {element}"));
        }
    }
    for (element, kinds) in &theirs {
        for &kind in kinds {
            let is_reported = match kind {
                "ecore:3" | "ecore:15" | "ecore:19" | "ecore:20" | "ecore:26" if has_meaningless_type => true,
                // Of the packages that share an nsURI, emfix spares the first.
                "ecore:33" => ours.values().any(|checks| checks.contains("bad-namespace")),
                // Where an attribute has no data type, emfix blames that and keeps the default.
                "ecore:38" if has(&ours, element, &|check| check == "bad-type") => true,
                _ => has(&ours, element, &|check| reports(check, kind)),
            };
            if !is_reported {
                found.push(format!("only EMF finds {kind} at {element}"));
            }
        }
    }
    found
}

#[test]
fn the_same_elements_are_faulty() {
    let Some(oracle) = needs::oracle() else { return };
    let mut rng = fastrand::Rng::with_seed(setting("EMFIX_ECORE_SEED", 1));
    let cases = setting("EMFIX_ECORE_CASES", BATCH);
    let (sandbox, no_metamodels) = (Sandbox::empty(), Sandbox::empty());
    let (mut faults, mut kinds) = (Vec::new(), BTreeSet::new());
    let (mut sound, mut crashes) = (0, 0);
    for first in (0..cases).step_by(BATCH as usize) {
        let write = |n| sandbox.write(format!("{first}/{n}.ecore"), metamodels::random(&mut rng));
        let files: Vec<_> = (first..cases.min(first + BATCH)).map(write).collect();
        for (report, verdict) in emfix::check(None, &files).iter().zip(oracle.check(no_metamodels.path(), &files)) {
            // Some generic types make EMF overflow its stack or follow a null, so that it gives no verdict.
            if verdict.problems.iter().any(|problem| problem.kind.starts_with("crash:")) {
                crashes += 1;
                continue;
            }
            let name = report.path.display();
            faults.extend(disagreements(report, &verdict).iter().map(|fault| format!("{first}/{name}: {fault}")));
            sound += u64::from(verdict.problems.is_empty());
            kinds.extend(verdict.problems.into_iter().map(|problem| problem.kind));
        }
    }
    announce(&format!("{cases} metamodels: EMF finds {sound} sound, and gives no verdict on {crashes}"));
    assert_no_faults("emfix and EcoreValidator disagree", &faults);
    if cases >= BATCH {
        let codes = CODES.iter().flat_map(|(_, codes)| *codes);
        let unmet: Vec<_> = codes.filter(|code| !kinds.contains(&format!("ecore:{code}"))).collect();
        assert!(unmet.is_empty(), "no metamodel has the errors {unmet:?}");
        assert!(sound > cases / 10 && crashes < cases / 20, "the metamodels are too wild to show false errors");
    }
}

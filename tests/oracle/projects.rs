//! Public Eclipse projects as they are saved, with no flag to help emfix.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::common::emfix::{self, FileReport};
use crate::common::sandbox::Sandbox;
use crate::common::{files_under, needs, read};

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = files_under(folder).into_iter().map(|file| (file.strip_prefix(folder).unwrap().to_owned(), file));
    files.filter(|(name, _)| !name.starts_with(".emfix")).map(|(name, file)| (name, fs::read(file).unwrap())).collect()
}

/// Repairs a copy of a whole folder. Also returns the names of the files that changed.
fn repaired(folder: &Path) -> (Sandbox, Vec<FileReport>, Vec<PathBuf>) {
    let sandbox = Sandbox::copy_of(folder);
    let reports = emfix::scan("repair", sandbox.path());
    let (before, after) = (contents(folder), contents(sandbox.path()));
    assert!(before.keys().eq(after.keys()));
    let changed = before.into_iter().filter(|(name, bytes)| after[name] != *bytes).map(|(name, _)| name).collect();
    (sandbox, reports, changed)
}

fn rules(reports: &[FileReport], severity: &str) -> Vec<String> {
    let problems = reports.iter().flat_map(|report| &report.problems);
    problems.filter(|problem| problem.severity == severity).map(|problem| problem.rule.clone()).collect()
}

#[test]
fn capella_gets_its_missing_links_and_keeps_its_library() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else { return };
    let (sandbox, reports, changed) = repaired(&corpus.join("capella"));
    assert_eq!(changed, [Path::new("models/integrity/RulesOnIntegrityTest.capella")]);
    assert_eq!(reports.iter().map(|report| report.repaired.len()).sum::<usize>(), 18);
    assert_eq!(rules(&reports, "error"), [""; 0]);
    assert_eq!(rules(&reports, "warning"), ["unreachable-link"]);
    assert_eq!(oracle.check(sandbox.path(), &[sandbox.join(&changed[0])])[0].objection(), None);
}

#[test]
fn java_gets_its_names_and_keeps_its_links() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else { return };
    let (sandbox, reports, changed) = repaired(&corpus.join("java"));
    assert_eq!((reports[0].edits.len(), reports[0].errors().count()), (719, 0));
    let problems = oracle.check(sandbox.path(), &[sandbox.join(&changed[0])]).remove(0).problems;
    assert_eq!(problems.iter().map(|problem| &problem.kind).collect::<Vec<_>>(), ["unresolved-proxy"; 566]);
}

#[test]
fn what_is_sound_or_not_understood_stays_byte_for_byte() {
    let Some(corpus) = needs::corpus() else { return };
    for (folder, errors) in [("uml", &[][..]), ("archi", &["unknown-class"; 3][..])] {
        let (_sandbox, reports, changed) = repaired(&corpus.join(folder));
        let models = reports.iter().filter(|report| !crate::common::is_ecore(&report.path));
        assert_eq!((models.count(), changed.len()), (3, 0), "{folder}");
        assert_eq!(rules(&reports, "error"), errors);
    }
}

#[test]
fn metamodels_are_faulty_where_emf_says_so_and_evident_faults_are_mended() {
    /// EcoreValidator's codes for the faults that have an evident cure.
    const EVIDENT: [&str; 3] = ["ecore:14", "ecore:38", "ecore:50"];
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else { return };
    let sandbox = Sandbox::copy_of(&corpus.join("ecore-files"));
    let mut kinds = BTreeMap::<PathBuf, Vec<String>>::new();
    for row in read(&corpus.join("emf-verdicts.tsv")).lines().filter_map(|row| row.strip_prefix("ecore-files/")) {
        let columns: Vec<&str> = row.split('\t').collect();
        kinds.entry(sandbox.join(columns[0])).or_default().push(columns[2].to_owned());
    }
    let files: Vec<PathBuf> = kinds.keys().cloned().collect();
    for ((file, kinds), report) in kinds.iter().zip(emfix::check(None, &files)) {
        // A file that cannot be reached is only a warning, and nothing is concluded from its absence.
        if !kinds.iter().any(|kind| kind == "unresolved-proxy") {
            assert_eq!(report.errors().next().is_some(), kinds != &["valid"], "{}", file.display());
        }
        assert!(kinds == &["valid"] || !report.problems.is_empty(), "{}", file.display());
    }
    emfix::repair(None, &files);
    for (file, _) in kinds.iter().filter(|(_, kinds)| kinds == &&["valid"]) {
        let original = corpus.join("ecore-files").join(file.file_name().unwrap());
        assert!(fs::read(file).unwrap() == fs::read(original).unwrap(), "{} changed", file.display());
    }
    kinds.retain(|_, kinds| kinds.iter().all(|kind| EVIDENT.contains(&kind.as_str())));
    let evident: Vec<PathBuf> = kinds.into_keys().collect();
    assert_eq!(evident.len(), 9);
    let nothing = Sandbox::empty();
    for (file, verdict) in evident.iter().zip(oracle.check(nothing.path(), &evident)) {
        assert_eq!(verdict.objection(), None, "{}", file.display());
    }
}

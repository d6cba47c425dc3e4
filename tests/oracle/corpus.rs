//! Public models, unchanged: emfix must see in them what EMF sees, and mend just that.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::blind_spots;
use crate::common::sandbox::Sandbox;
use crate::common::{assert_no_faults, emfix, needs, read};
use crate::metamodel::Metamodel;

const FOLDERS: [&str; 10] = [
    "railway",
    "cra",
    "social",
    "truth-tables",
    "henshin",
    "pyecore-inheritance",
    "pyecore-nil",
    "pyecore-schema-location",
    "state-machines",
    "class-to-table",
];

/// What EMF says of one model.
#[derive(Debug, Default, PartialEq)]
struct Summary {
    objects: usize,
    /// The number of problems of each kind and feature.
    problems: BTreeMap<(String, String), usize>,
}

/// A copy of a folder, with its models and the recorded verdict on each.
fn copy(corpus: &Path, folder: &str) -> (Sandbox, Vec<PathBuf>, Vec<Summary>) {
    let sandbox = Sandbox::copy_of(&corpus.join(folder));
    let mut verdicts = BTreeMap::<PathBuf, Summary>::new();
    for row in read(&corpus.join("emf-verdicts.tsv")).lines() {
        let [file, objects, kind, feature, count] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a verdict has five columns: {row}");
        };
        let Ok(name) = Path::new(file).strip_prefix(folder) else {
            continue;
        };
        let verdict = verdicts.entry(sandbox.join(name)).or_default();
        verdict.objects = objects.parse().unwrap();
        if kind != "valid" {
            verdict.problems.insert((kind.into(), feature.into()), count.parse().unwrap());
        }
    }
    assert!(!verdicts.is_empty(), "no verdicts on {folder}");
    let (models, summaries) = verdicts.into_iter().unzip();
    (sandbox, models, summaries)
}

fn in_emf_terms(report: &emfix::FileReport) -> Summary {
    let mut problems = BTreeMap::new();
    for error in report.errors() {
        let kind = match error.rule.as_str() {
            "too-few-values" | "too-many-values" => "multiplicity",
            // EMF never reports these, and the larger `cra` models have some.
            "repeated-value" => continue,
            other => other,
        };
        *problems.entry((kind.into(), error.feature.clone().unwrap_or_default())).or_default() += 1;
    }
    Summary { objects: report.objects, problems }
}

#[test]
fn check_agrees_with_emf_and_writes_nothing() {
    let Some(corpus) = needs::corpus() else {
        return;
    };
    for folder in FOLDERS {
        let (sandbox, models, verdicts) = copy(&corpus, folder);
        let originals: Vec<_> = models.iter().map(|model| read(model)).collect();
        let metamodel = Metamodel::in_folder(sandbox.path());
        let reports = emfix::check(Some(sandbox.path()), &models);
        for (i, model) in models.iter().enumerate() {
            let unseen = blind_spots::faults(&metamodel, &originals[i]);
            let repeats = reports[i].errors().any(|error| error.rule == "repeated-value");
            assert_eq!(repeats, !unseen.is_empty(), "{}: {unseen:?}", model.display());
            assert_eq!(in_emf_terms(&reports[i]), verdicts[i], "{}", model.display());
            assert!(read(model) == originals[i], "check changed {}", model.display());
        }
    }
}

#[test]
fn repair_keeps_valid_files_and_satisfies_emf_in_the_rest() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else {
        return;
    };
    for folder in FOLDERS {
        let (sandbox, models, verdicts) = copy(&corpus, folder);
        let originals: Vec<_> = models.iter().map(|model| read(model)).collect();
        let reports = emfix::repair(Some(sandbox.path()), &models);
        let mut mended = Vec::new();
        for (i, model) in models.iter().enumerate() {
            assert_eq!(reports[i].errors().count(), 0, "errors remain in {}", model.display());
            if verdicts[i].problems.is_empty() {
                assert!(read(model) == originals[i], "the valid {} changed", model.display());
            } else {
                mended.push(model.clone());
            }
        }
        if mended.is_empty() {
            continue;
        }
        let metamodel = Metamodel::in_folder(sandbox.path());
        for (model, verdict) in mended.iter().zip(oracle.check(sandbox.path(), &mended)) {
            let mut faults = blind_spots::faults(&metamodel, &read(model));
            faults.extend(verdict.objection());
            assert_no_faults(&model.display().to_string(), &faults);
        }
    }
}

#[test]
fn railway_needs_four_changed_lines_and_no_new_object() {
    let Some(corpus) = needs::corpus() else {
        return;
    };
    let sandbox = Sandbox::copy_of(&corpus.join("railway"));
    let models = [sandbox.join("railway-1.xmi")];
    let before = read(&models[0]);
    emfix::repair(None, &models);
    let after = read(&models[0]);

    assert_eq!(after.split('\n').count(), before.split('\n').count());
    let lines = before.split('\n').zip(after.split('\n'));
    assert_eq!(lines.filter(|(old, new)| old != new).count(), 4);
    assert_eq!(after.matches('<').count(), before.matches('<').count(), "an element was added");
}

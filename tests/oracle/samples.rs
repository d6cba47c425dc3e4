//! The models in `ecore-samples` are what their names say.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::common::sandbox::Sandbox;
use crate::common::{assert_no_faults, emfix, in_repository, needs, read};
use crate::metamodel::Metamodel;
use crate::{blind_spots, kept_links};

/// Each sample, with the faults that the comments in its broken model promise.
const SAMPLES: [(&str, &[&str]); 4] = [
    ("classes", &["dangling-link", "repeated-value", "too-few-values", "wrong-target-class"]),
    ("library", &["dangling-link", "missing-opposite", "too-few-values"]),
    ("rota", &["duplicate-id", "duplicate-key", "illegal-value", "too-few-values"]),
    ("trains", &["too-many-values"]),
];

fn folder(sample: &str) -> PathBuf {
    in_repository("ecore-samples").join(sample)
}

#[test]
fn sound_samples_have_no_problem() {
    for (sample, _) in SAMPLES {
        let sandbox = Sandbox::copy_of(&folder(sample));
        let report = &emfix::check(None, &[sandbox.join("sound.xmi")])[0];
        assert!(report.problems.is_empty(), "{sample}: {:#?}", report.problems);
    }
}

#[test]
fn broken_samples_show_their_faults_and_one_repair_settles_them() {
    for (sample, promised) in SAMPLES {
        let sandbox = Sandbox::copy_of(&folder(sample));
        let models = [sandbox.join("broken.xmi")];
        let report = &emfix::check(None, &models)[0];
        let found: BTreeSet<_> = report.errors().map(|error| error.rule.as_str()).collect();
        assert!(promised.iter().all(|rule| found.contains(rule)), "{sample}: only {found:?}");

        let report = &emfix::repair(None, &models)[0];
        assert!(report.problems.is_empty(), "{sample}: {:#?}", report.problems);
        let repaired = read(&models[0]);
        emfix::repair(None, &models);
        assert_eq!(read(&models[0]), repaired, "{sample}: a second repair changed it");
    }
}

#[test]
fn the_rota_gets_a_new_crew_unless_harm_is_free_and_a_swap_will_do() {
    for (settings, counts) in [("", [0, 1, 1]), ("[costs]\nharm = 0\nremove = 2", [1, 2, 0])] {
        let sandbox = Sandbox::copy_of(&folder("rota"));
        sandbox.write("emfix.toml", settings);
        let report = &emfix::repair(None, &[sandbox.join("broken.xmi")])[0];
        let count = |op: &str| report.edits.iter().filter(|edit| edit.op == op).count();
        assert_eq!(["unlink", "link", "create"].map(count), counts, "{:#?}", report.edits);
    }
}

#[test]
fn emf_accepts_sound_and_repaired_samples_but_no_broken_one() {
    let Some(oracle) = needs::oracle() else {
        return;
    };
    let sandbox = Sandbox::copy_of(&in_repository("ecore-samples"));
    let metamodel = Metamodel::in_folder(sandbox.path());
    let all = |name: &str| SAMPLES.map(|(sample, _)| sandbox.join(sample).join(name));
    let (sound, broken, repaired) = (all("sound.xmi"), all("broken.xmi"), all("repaired.xmi"));
    for (from, to) in broken.iter().zip(&repaired) {
        let text = kept_links::tagged(&metamodel, &read(from));
        sandbox.write(from, &text);
        sandbox.write(to, &text);
    }
    let reports = emfix::repair(None, &repaired);

    let models = [&broken[..], &repaired[..], &sound[..]].concat();
    let verdicts = oracle.check(sandbox.path(), &models);
    for (model, verdict) in models.iter().zip(verdicts) {
        if broken.contains(model) {
            assert!(verdict.objection().is_some(), "EMF accepts {}", model.display());
        } else {
            let mut faults = blind_spots::faults(&metamodel, &read(model));
            faults.extend(verdict.objection());
            assert_no_faults(&model.display().to_string(), &faults);
        }
    }
    let dumps = oracle.dump(sandbox.path(), &models);
    for (i, model) in broken.iter().enumerate() {
        let (before, after) = (&dumps[i], &dumps[SAMPLES.len() + i]);
        assert!(!before.links.is_empty(), "EMF read no link in {}", model.display());
        let lost = kept_links::lost(&read(model), before, after, &reports[i].edits);
        assert!(lost.is_empty(), "{}: {lost:#?}", model.display());
    }
}

//! What EMF itself wrote is sound: emfix finds nothing in it, reads all of it and changes none of it.
//! `EMFIX_WRITTEN_SEED` and `EMFIX_WRITTEN_FILES` change the seed and the number of files.

use crate::common::sandbox::Sandbox;
use crate::common::worlds::Sample;
use crate::common::{assert_no_faults, files_under, needs, setting};
use crate::ledger::Ledger;
use crate::runs::{self, Outcome, Repair};

const MOST_DISCARDED_PERCENT: usize = 10;

#[test]
fn files_that_emf_wrote_pass_and_stay() {
    let Some(oracle) = needs::oracle() else { return };
    let seed = setting("EMFIX_WRITTEN_SEED", 1);
    let sandbox = Sandbox::empty();
    let manifest = oracle.write_worlds(&sandbox, seed, setting("EMFIX_WRITTEN_FILES", 300));
    let samples: Vec<&Sample> = manifest.samples.iter().collect();

    let (discards, draws) = (manifest.discards.len(), manifest.discards.len() + samples.len());
    assert_no_faults("the generator discards most draws of", &manifest.starved);
    assert!(discards <= 2 + draws * MOST_DISCARDED_PERCENT / 100, "too many discards: {:#?}", manifest.discards);

    let mut ledger = Ledger::default();
    for (sample, outcome) in samples.iter().zip(runs::run("check", &samples)) {
        judge_check(sample, &outcome, &mut ledger);
    }
    for (sample, repair) in samples.iter().zip(runs::repair_copies(&samples)) {
        judge_repair(sample, &repair, &mut ledger);
    }

    let files: usize = samples.iter().map(|sample| sample.files.len()).sum();
    ledger.close(sandbox, &format!("EMF wrote, seed {seed}: {files} files, {discards} of {draws} draws discarded"));
}

#[test]
fn a_seed_gives_the_same_files_again() {
    let Some(oracle) = needs::oracle() else { return };
    let write = || {
        let sandbox = Sandbox::empty();
        let manifest = oracle.write_worlds(&sandbox, setting("EMFIX_WRITTEN_SEED", 1), 30);
        assert!(!manifest.samples.is_empty());
        files_under(sandbox.path()).iter().map(|path| std::fs::read(path).unwrap()).collect::<Vec<_>>()
    };
    assert!(write() == write(), "two runs of the generator differ");
}

fn judge_check(sample: &Sample, outcome: &Outcome, ledger: &mut Ledger) {
    if let Some((kind, words)) = outcome.breakdown() {
        return ledger.fail(&kind, sample, &[words]);
    }
    for problem in outcome.by_rule() {
        ledger.fail(&format!("false report: {}", problem.rule), sample, &[format!("emfix: {}", problem.message)]);
    }
    for (file, report) in sample.files.iter().zip(&outcome.files) {
        // Nothing in the text tells that EMF was asked to leave out the document root.
        let hidden_root = usize::from(sample.has("element-handler"));
        let expected = file.objects - file.under_wildcards..=file.objects + hidden_root;
        if !report.failed && !expected.contains(&report.objects) {
            let kind = if report.objects > file.objects { "count: too many objects" } else { "count: too few objects" };
            let said = format!("{}: emfix counts {}, EMF {expected:?}", file.name, report.objects);
            ledger.fail(kind, sample, &[said]);
        }
    }
}

fn judge_repair(sample: &Sample, repair: &Repair, ledger: &mut Ledger) {
    if let Some((kind, words)) = repair.outcome.breakdown() {
        ledger.fail(&kind, sample, &[words]);
    }
    if repair.wrote {
        let (rule, message) = repair.cause();
        ledger.fail(&format!("false repair: {rule}"), sample, &[format!("emfix: {message}")]);
    }
}

//! After one small change to a file that EMF wrote, emfix objects wherever EMF does, and its repair holds.
//! `EMFIX_CHANGED_SEED` and `EMFIX_CHANGED_FILES` change the seed and the number of changed files.
//!
//! In a world, `s2` is what EMF wrote, `s2.c1` a changed copy, and `s2.c1.repaired` its repair.

use crate::charset::Charset;
use crate::common::oracle::Finding;
use crate::common::sandbox::Sandbox;
use crate::common::worlds::Sample;
use crate::common::{needs, setting};
use crate::ledger::Ledger;
use crate::runs::{self, Outcome, Repair};
use crate::text_changes;

const CHANGES_PER_FILE: u64 = 2;

struct Trial {
    sample: Sample,
    change: String,
    /// Else what emfix reports may have nothing to do with the change.
    passed_before: bool,
}

#[test]
fn changed_files_are_reported_where_emf_objects_and_repairs_hold() {
    let Some(oracle) = needs::oracle() else { return };
    let seed = setting("EMFIX_CHANGED_SEED", 2);
    let sandbox = Sandbox::empty();
    let wanted = setting("EMFIX_CHANGED_FILES", 300);
    let manifest = oracle.write_worlds(&sandbox, seed, wanted.div_ceil(CHANGES_PER_FILE));
    let originals: Vec<&Sample> = manifest.samples.iter().collect();
    let trials = draw_trials(&originals, seed);
    let changed: Vec<&Sample> = trials.iter().map(|trial| &trial.sample).collect();

    let checks = runs::run("check", &changed);
    let repairs = runs::repair_copies(&changed);
    let written: Vec<&Sample> = repairs.iter().filter(|repair| repair.wrote).map(|repair| &repair.copy).collect();
    let second_repairs = runs::repair_copies(&written);
    let verdicts = oracle.judge(&sandbox, &[&originals[..], &changed[..], &written[..]].concat());
    let (controls, verdicts) = verdicts.split_at(originals.len());
    for (original, verdict) in originals.iter().zip(controls) {
        assert!(
            verdict.is_empty(),
            "the judge refuses the unchanged {}: {}",
            original.path().display(),
            words(verdict)
        );
    }
    let (verdicts, later_verdicts) = verdicts.split_at(changed.len());

    let mut ledger = Ledger::default();
    let mut sequels = later_verdicts.iter().zip(&second_repairs);
    for (n, trial) in trials.iter().enumerate() {
        let mut case = Case { trial, emf: &verdicts[n], ledger: &mut ledger };
        case.judge_check(&checks[n]);
        case.judge_repair(&repairs[n]);
        if repairs[n].wrote {
            let (verdict, second) = sequels.next().unwrap();
            case.judge_written(&repairs[n], verdict);
            case.judge_second_repair(second);
        }
    }

    let refused = verdicts.iter().filter(|verdict| !verdict.is_empty()).count();
    let malformed = verdicts.iter().filter(|verdict| has_kind(verdict, "load:SAXParseException")).count();
    assert!(refused > 0, "EMF accepts every changed file, so nothing was tested");
    let counts = format!("EMF refuses {refused} ({malformed} as malformed), emfix rewrites {}", written.len());
    ledger.close(sandbox, &format!("changed, seed {seed}: {} files, {counts}", trials.len()));
}

fn draw_trials(samples: &[&Sample], seed: u64) -> Vec<Trial> {
    let texts: Vec<&Sample> = samples.iter().copied().filter(|sample| !sample.has("zip")).collect();
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut trials = Vec::new();
    for (original, before) in texts.iter().zip(runs::run("check", &texts)) {
        let charset = Charset::of(&original.options);
        for n in 0..original.files.len() * CHANGES_PER_FILE as usize {
            let file = n % original.files.len();
            let mut contents = original.contents();
            let (text, change) = text_changes::change(&charset.decode(&contents[file]), &mut rng);
            contents[file] = charset.encode(&text);
            let sample = Sample { folder: format!("{}.c{n}", original.folder), ..(*original).clone() };
            sample.write(&contents);
            let change = format!("{}:{change}", original.files[file].name);
            trials.push(Trial { sample, change, passed_before: before.is_silent() });
        }
    }
    trials
}

fn has_kind(verdict: &[Finding], kind: &str) -> bool {
    verdict.iter().any(|finding| finding.kind == kind)
}

fn words(verdict: &[Finding]) -> String {
    verdict.first().map_or("valid".into(), |finding| {
        format!("{} {} {}", finding.kind, finding.object, finding.message.as_deref().unwrap_or_default())
    })
}

/// One trial, with what EMF holds against the changed files.
struct Case<'a> {
    trial: &'a Trial,
    emf: &'a [Finding],
    ledger: &'a mut Ledger,
}

impl Case<'_> {
    fn lines(&self, said: &[String]) -> Vec<String> {
        [&[self.trial.change.clone(), format!("EMF: {}", words(self.emf))], said].concat()
    }

    fn fail(&mut self, kind: &str, said: &[String]) {
        let apart = if self.trial.passed_before { "" } else { ", where emfix faults the original too" };
        self.ledger.fail(&format!("{kind}{apart}"), &self.trial.sample, &self.lines(said));
    }

    fn note_if_emf_accepts(&mut self, kind: &str, message: &str) {
        if self.emf.is_empty() && self.trial.passed_before {
            self.ledger.note(kind, &self.trial.sample, &self.lines(&[format!("emfix: {message}")]));
        }
    }

    fn fail_on_breakdown(&mut self, outcome: &Outcome) {
        if let Some((kind, words)) = outcome.breakdown() {
            self.fail(&kind, &[words]);
        }
    }

    fn judge_check(&mut self, check: &Outcome) {
        self.fail_on_breakdown(check);
        if let Some(finding) = self.emf.first()
            && check.is_silent()
        {
            self.fail(&format!("missed: {}", finding.kind), &["emfix: no problem".into()]);
        }
        for problem in check.by_rule() {
            self.note_if_emf_accepts(&format!("stricter, reports: {}", problem.rule), &problem.message);
        }
    }

    fn judge_repair(&mut self, repair: &Repair) {
        self.fail_on_breakdown(&repair.outcome);
        if repair.wrote {
            let (rule, message) = repair.cause();
            self.note_if_emf_accepts(&format!("stricter, edits: {rule}"), message);
        }
    }

    fn judge_written(&mut self, repair: &Repair, after: &[Finding]) {
        let Some(first) = after.first() else { return };
        let (rule, message) = repair.cause();
        let said = [format!("emfix mended {rule}: {message}"), format!("EMF then: {}", words(after))];
        // EMF skips an element whose class it lacks, so mending that can bring an unknown feature in it to light.
        let leaves_unknown = repair.outcome.problems().any(|problem| problem.rule == "unknown-feature");
        let is_old =
            |kind: &str| has_kind(self.emf, kind) || (leaves_unknown && kind == "load:FeatureNotFoundException");
        if let Some(finding) = after.iter().find(|finding| finding.kind.starts_with("load:") && !is_old(&finding.kind))
        {
            self.fail(&format!("repair does not load: {}", finding.kind), &said);
        } else if repair.outcome.is_silent() {
            self.fail(&format!("repair is not valid: {}", first.kind), &said);
        } else if first.kind.starts_with("load:") {
            let left = repair.outcome.by_rule().into_iter().map(|problem| format!("emfix leaves: {}", problem.message));
            self.fail("repair leaves a load error", &[&said[..], &left.collect::<Vec<_>>()].concat());
        }
    }

    fn judge_second_repair(&mut self, second: &Repair) {
        self.fail_on_breakdown(&second.outcome);
        if second.wrote {
            let (rule, message) = second.cause();
            self.fail(&format!("second repair edits: {rule}"), &[format!("emfix, the second time: {message}")]);
        }
    }
}

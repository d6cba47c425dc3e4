//! After one small change to a file that EMF wrote, emfix objects wherever EMF does, and its repair holds.
//! `EMFIX_CHANGED_SEED` and `EMFIX_CHANGED_FILES` change the seed and the number of changed files.
//!
//! In a world, `s2` is what EMF wrote, `s2.c1` a changed copy, and `s2.c1.repaired` its repair.

use crate::charset::Charset;
use crate::common::emfix::{FileReport, Problem};
use crate::common::oracle::Finding;
use crate::common::sandbox::Sandbox;
use crate::common::worlds::Sample;
use crate::common::{needs, setting};
use crate::declarations::declaration;
use crate::differences::{self, Disagreement, Said};
use crate::ledger::Ledger;
use crate::runs::{self, Outcome, Repair};
use crate::site::Site;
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
        let metamodel = originals.iter().find(|sample| sample.world == trial.sample.world).unwrap();
        let mut case = Case { trial, metamodel, emf: &verdicts[n], check: &checks[n], ledger: &mut ledger };
        case.judge_check();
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

fn said(problem: &Problem) -> Said {
    Said {
        rule: problem.rule.clone(),
        object: problem.object.clone().unwrap_or_default(),
        feature: problem.feature.clone().unwrap_or_default(),
        message: problem.message.clone(),
        left_because: problem.unrepaired.as_ref().map(|why| why.message.clone()).unwrap_or_default(),
    }
}

/// The class of the first object that a message names.
fn class_in(message: &str) -> &str {
    let label = if message.starts_with('`') { message.split_once("` of ").map_or("", |part| part.1) } else { message };
    label.trim_start_matches("the root ").split(' ').next().unwrap_or_default()
}

/// One trial, with what EMF and `emfix check` hold against the changed files.
struct Case<'a> {
    trial: &'a Trial,
    metamodel: &'a Sample,
    emf: &'a [Finding],
    check: &'a Outcome,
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

    fn fail_unless_deliberate(&mut self, case: &Disagreement, said: &[String]) {
        match differences::find(case) {
            Some(difference) => self.ledger.excuse(difference, &self.trial.sample, &self.lines(said)),
            None => self.fail(&case.kind, said),
        }
    }

    fn fail_on_breakdown(&mut self, outcome: &Outcome) {
        if let Some((kind, words)) = outcome.breakdown() {
            self.fail(&kind, &[words]);
        }
    }

    fn disagreement(&self, kind: String) -> Disagreement {
        let (options, change) = (self.trial.sample.options.clone(), self.trial.change.clone());
        let charset = Charset::of(&options);
        let has_paths = self.trial.sample.contents().iter().any(|bytes| charset.decode(bytes).contains("//@"));
        Disagreement { kind, options, change, has_paths, ..Disagreement::default() }
    }

    fn of_finding(&self, kind: String, finding: &Finding) -> Disagreement {
        let emf = words(std::slice::from_ref(finding));
        Disagreement { emf, emf_feature: finding.feature.clone(), ..self.disagreement(kind) }
    }

    /// A problem of `emfix check` in files that EMF accepts.
    fn of_problem(&self, kind: String, problem: &Problem) -> Disagreement {
        let (sample, own) = (&self.trial.sample, said(problem));
        let has_it = |file: &FileReport| file.problems.iter().any(|other| std::ptr::eq(other, problem));
        let file = self.check.files.iter().position(has_it).unwrap();
        let text = Charset::of(&sample.options).decode(&sample.contents()[file]);
        let site = Site::new(&text, problem.line, problem.column);
        Disagreement {
            declaration: declaration(self.metamodel, class_in(&own.message), &own.feature),
            reported: self.check.problems().map(said).collect(),
            own,
            site,
            ..self.disagreement(kind)
        }
    }

    fn is_false_alarm(&self) -> bool {
        self.emf.is_empty() && self.trial.passed_before
    }

    fn judge_check(&mut self) {
        let check = self.check;
        self.fail_on_breakdown(check);
        if let Some(finding) = self.emf.first()
            && check.is_silent()
        {
            let case = self.of_finding(format!("missed: {}", finding.kind), finding);
            self.fail_unless_deliberate(&case, &["emfix: no problem".into()]);
        }
        if self.is_false_alarm() {
            for problem in check.by_rule() {
                let case = self.of_problem(format!("stricter, reports: {}", problem.rule), problem);
                self.fail_unless_deliberate(&case, &[format!("emfix: {}", problem.message)]);
            }
        }
    }

    fn judge_repair(&mut self, repair: &Repair) {
        self.fail_on_breakdown(&repair.outcome);
        if repair.wrote && self.is_false_alarm() {
            let (rule, message) = repair.cause();
            let (kind, said) = (format!("stricter, edits: {rule}"), [format!("emfix: {message}")]);
            match self.check.problems().find(|problem| problem.rule == rule) {
                Some(problem) => self.fail_unless_deliberate(&self.of_problem(kind, problem), &said),
                None => self.fail(&kind, &said),
            }
        }
    }

    fn judge_written(&mut self, repair: &Repair, after: &[Finding]) {
        let Some(first) = after.first() else { return };
        let is_new = |finding: &&Finding| finding.kind.starts_with("load:") && !has_kind(self.emf, &finding.kind);
        let mut cases = Vec::new();
        for finding in after.iter().filter(is_new) {
            let was_reported =
                |left: &&Problem| self.check.problems().any(|old| old.rule == left.rule && old.feature == left.feature);
            let reported = repair.outcome.problems().filter(was_reported).map(said).collect();
            let kind = format!("repair does not load: {}", finding.kind);
            cases.push(Disagreement { reported, ..self.of_finding(kind, finding) });
        }
        if repair.outcome.is_silent() {
            cases.push(self.of_finding(format!("repair is not valid: {}", first.kind), first));
        } else if first.kind.starts_with("load:") {
            let reported = repair.outcome.problems().map(said).collect();
            cases.push(Disagreement { reported, ..self.of_finding("repair leaves a load error".into(), first) });
        }
        let Some(worst) = cases.iter().find(|case| differences::find(case).is_none()).or(cases.first()) else { return };
        let (rule, message) = repair.cause();
        let mut lines = vec![format!("emfix mended {rule}: {message}"), format!("EMF then: {}", worst.emf)];
        for left in repair.outcome.by_rule().into_iter().map(said) {
            lines.push(format!("emfix leaves {}: {} ({})", left.rule, left.message, left.left_because));
        }
        self.fail_unless_deliberate(worst, &lines);
    }

    fn judge_second_repair(&mut self, second: &Repair) {
        self.fail_on_breakdown(&second.outcome);
        if second.wrote {
            let (rule, message) = second.cause();
            self.fail(&format!("second repair edits: {rule}"), &[format!("emfix, the second time: {message}")]);
        }
    }
}

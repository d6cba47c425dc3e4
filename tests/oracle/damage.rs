//! Seeded slips in the public models: each must be repaired to something EMF accepts, without
//! harm to the rest. `EMFIX_DAMAGE_SEED` and `EMFIX_DAMAGE_CASES` change the seed and the number.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::common::oracle::Oracle;
use crate::common::sandbox::Sandbox;
use crate::common::{announce, assert_no_faults, emfix, files_under, is_ecore, needs, read, setting};
use crate::damager::{Dice, Kind, Sites, Slip};
use crate::metamodel::Metamodel;
use crate::{blind_spots, kept_links};

/// Each folder's share of a thousand cases: more where models are varied, fewer where large.
const SHARES: [(&str, usize); 9] = [
    ("railway", 70),
    ("cra", 190),
    ("social", 50),
    ("truth-tables", 130),
    ("henshin", 410),
    ("pyecore-inheritance", 15),
    ("pyecore-nil", 5),
    ("state-machines", 65),
    ("class-to-table", 65),
];

/// The largest models repeat the shapes of smaller ones and only cost time.
const MAX_BYTES: u64 = 160_000;

struct Source {
    name: PathBuf,
    text: String,
    sites: Sites,
}

struct Case {
    name: PathBuf,
    source: usize,
    slip: Slip,
}

#[test]
fn every_slip_is_repaired_without_harm() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else {
        return;
    };
    let seed = setting("EMFIX_DAMAGE_SEED", 1);
    let wanted = setting("EMFIX_DAMAGE_CASES", 250) as usize;
    let mut dice = Dice(seed);
    let (mut cases, mut faults, mut evidence) = (0, Vec::new(), Vec::new());
    for (folder, share) in SHARES {
        let batch = Batch::new(&corpus.join(folder), (wanted * share).div_ceil(1000), &mut dice);
        cases += batch.cases.len();
        let found = batch.repair_and_judge(oracle);
        if !found.is_empty() {
            faults.extend(found);
            evidence.push(batch);
        }
    }
    announce(&format!("damage: {cases} different cases from seed {seed}"));
    assert_no_faults(&format!("EMFIX_DAMAGE_SEED={seed} EMFIX_DAMAGE_CASES={wanted}"), &faults);
    // The tiniest models run out of different slips.
    assert!(cases >= 1000.min(wanted * 96 / 100), "the models gave only {cases} different cases");
}

/// The cases of one folder. Each lies beside its source, so that relative links still resolve.
struct Batch {
    metamodel: Metamodel,
    sources: Vec<Source>,
    cases: Vec<Case>,
    damaged: Sandbox,
    repaired: Sandbox,
}

impl Batch {
    fn new(folder: &Path, wanted: usize, dice: &mut Dice) -> Self {
        let metamodel = Metamodel::in_folder(folder);
        let sources = sources(folder, &metamodel);
        let cases = draw_cases(&sources, wanted, dice);
        let (damaged, repaired) = (Sandbox::copy_of(folder), Sandbox::copy_of(folder));
        for source in &sources {
            damaged.write(&source.name, &source.text);
        }
        for case in &cases {
            let text = case.slip.apply(&sources[case.source].text);
            damaged.write(&case.name, &text);
            repaired.write(&case.name, &text);
        }
        Self { metamodel, sources, cases, damaged, repaired }
    }

    /// The file that shows where a case's links led before the repair. EMF skips an object whose
    /// class is lost, and then reads paths to its later siblings wrongly; the source has them right.
    fn baseline(&self, case: &Case) -> PathBuf {
        let lost_type = case.slip.kind == Kind::LoseType;
        self.damaged.join(if lost_type { &self.sources[case.source].name } else { &case.name })
    }

    fn repair_and_judge(&self, oracle: Oracle) -> Vec<String> {
        let folder = self.repaired.path();
        let models: Vec<_> = self.cases.iter().map(|case| self.repaired.join(&case.name)).collect();
        let baselines: Vec<_> = self.cases.iter().map(|case| self.baseline(case)).collect();

        let reports = emfix::repair(Some(folder), &models);
        let texts: Vec<_> = models.iter().map(|model| read(model)).collect();
        let verdicts = oracle.check(folder, &models);
        let sources: Vec<_> = self.sources.iter().map(|source| self.damaged.join(&source.name)).collect();
        let dumps = oracle.dump(folder, &[&baselines[..], &models[..], &sources[..]].concat());
        let (before, rest) = dumps.split_at(models.len());
        let (after, originals) = rest.split_at(models.len());
        let second_reports = emfix::repair(Some(folder), &models);

        let loaded = before.iter().filter(|dump| !dump.names.is_empty()).count();
        assert!(loaded * 10 >= models.len() * 8, "EMF read too few cases to compare their links");

        let mut faults = Vec::new();
        for (i, case) in self.cases.iter().enumerate() {
            let mut found = Vec::new();
            found.extend(reports[i].errors().next().map(|error| format!("{error:?} remains")));
            found.extend(verdicts[i].objection());
            found.extend(blind_spots::faults(&self.metamodel, &texts[i]).pop());
            let mut lost = kept_links::lost(&read(&baselines[i]), &before[i], &after[i], &reports[i].edits);
            // A link that only the slip made may go, if it is led back to a target that the source had.
            let original = &originals[case.source];
            if kept_links::are_led_back(original, &before[i], &after[i], &reports[i].edits) {
                lost.retain(|link| original.links.contains(link));
                lost.retain(|link| !kept_links::is_re_aimed_by_a_guess(link, &before[i], &reports[i].edits));
            }
            found.extend(lost.first().map(|link| format!("{link:?} is lost, of {}", lost.len())));
            if read(&models[i]) != texts[i] || !second_reports[i].edits.is_empty() {
                found.push("a second repair changed it".into());
            }
            if !found.is_empty() {
                faults.push(format!(
                    "{}: {}\n    repaired as {}\n    {}",
                    self.damaged.join(&case.name).display(),
                    case.slip.describe(&self.sources[case.source].text),
                    models[i].display(),
                    found.join("\n    ")
                ));
            }
        }
        faults
    }
}

fn sources(folder: &Path, metamodel: &Metamodel) -> Vec<Source> {
    let suits = |file: &&PathBuf| !is_ecore(file) && file.metadata().unwrap().len() <= MAX_BYTES;
    let source = |file: &PathBuf| {
        let text = kept_links::tagged(metamodel, &read(file));
        let sites = Sites::find(metamodel, &text);
        Source { name: file.strip_prefix(folder).unwrap().into(), text, sites }
    };
    files_under(folder).iter().filter(suits).map(source).collect()
}

/// No two cases are the same, so tiny models may give fewer than were wanted.
fn draw_cases(sources: &[Source], wanted: usize, dice: &mut Dice) -> Vec<Case> {
    let numbers: Vec<_> = (0..sources.len()).collect();
    let mut seen = HashSet::new();
    let draw = |_| {
        let source = *dice.pick(&numbers)?;
        let Source { name, text, sites } = &sources[source];
        let slip = sites.draw(text, dice)?;
        let name = name.with_file_name(format!("case{}-{}", seen.len(), name.file_name()?.display()));
        seen.insert((source, slip.clone())).then_some(Case { name, source, slip })
    };
    (0..wanted * 100).filter_map(draw).take(wanted).collect()
}

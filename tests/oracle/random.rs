//! The invariants, on random metamodels and models. `EMFIX_RANDOM_SEED` and `EMFIX_RANDOM_WORLDS`
//! change the seed and the number of metamodels.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::common::emfix::{self, FileReport};
use crate::common::oracle::Dump;
use crate::common::sandbox::Sandbox;
use crate::common::{announce, assert_no_faults, needs, read, setting};
use crate::world::{Sample, World};

const MODELS_PER_WORLD: usize = 6;

struct Trial {
    worlds: Vec<World>,
    samples: Vec<Sample>,
}

impl Trial {
    fn new() -> Self {
        let mut rng = fastrand::Rng::with_seed(setting("EMFIX_RANDOM_SEED", 1));
        let worlds: Vec<World> =
            (0..setting("EMFIX_RANDOM_WORLDS", 20)).map(|n| World::new(format!("w{n}"), &mut rng)).collect();
        let samples =
            worlds.iter().flat_map(|world| [world; MODELS_PER_WORLD]).map(|world| world.sample(&mut rng)).collect();
        Self { worlds, samples }
    }

    fn lay_out(&self) -> (Sandbox, Vec<PathBuf>) {
        let sandbox = Sandbox::empty();
        self.worlds.iter().for_each(|world| drop(sandbox.write(format!("{}.ecore", world.name), world.ecore())));
        let name = |n: usize| format!("{}-{n}", self.worlds[n / MODELS_PER_WORLD].name);
        let write = |(n, sample): (usize, &Sample)| {
            sandbox.write(format!("{}.before", name(n)), &sample.text);
            sandbox.write(format!("{}.xmi", name(n)), &sample.text)
        };
        let models = self.samples.iter().enumerate().map(write).collect();
        (sandbox, models)
    }
}

fn count(report: &FileReport, ops: &[&str]) -> usize {
    report.edits.iter().filter(|edit| ops.contains(&edit.op.as_str())).count()
}

#[test]
fn repairs_settle_repeat_and_keep_to_their_level() {
    let trial = Trial::new();
    let forbidden: [(&str, &[&str]); 3] = [
        ("safe", &["link", "create", "set", "move", "unlink", "unset", "delete"]),
        ("add", &["unlink", "unset", "delete"]),
        ("all", &[]),
    ];
    for (level, forbidden) in forbidden {
        let ((_sandbox, models), (_twin, twins)) = (trial.lay_out(), trial.lay_out());
        let flags = ["--level", level];
        let (found, reports) = (emfix::check(None, &models), emfix::repair_with(&flags, None, &models));
        let texts: Vec<String> = models.iter().map(|model| read(model)).collect();
        emfix::repair_with(&flags, None, &twins);
        let (left, again) = (emfix::check(None, &models), emfix::repair_with(&flags, None, &models));
        let mut faults = Vec::new();
        for (n, (sample, text)) in trial.samples.iter().zip(&texts).enumerate() {
            // A shift that may not be mended is reported as the cause, where a check sees only its effects.
            let names_a_cause = reports[n].problems.iter().any(|problem| problem.rule == "shifted-link");
            let properties = [
                ("a second repair changes nothing", again[n].edits.is_empty() && read(&models[n]) == *text),
                ("every run gives the same bytes", read(&twins[n]) == *text),
                ("a file changes only with an edit", reports[n].edits.is_empty() == (*text == sample.text)),
                ("a sound file is not edited", !found[n].problems.is_empty() || reports[n].edits.is_empty()),
                (
                    "the report lists what a check then finds",
                    names_a_cause || reports[n].problems.len() == left[n].problems.len(),
                ),
                ("the comment stays", text.contains("<!-- kept -->")),
                (
                    "line ends stay",
                    text.contains('\r') == sample.text.contains('\r')
                        && (!text.contains('\r') || text.matches('\r').count() == text.matches('\n').count()),
                ),
                ("the level is obeyed", count(&reports[n], forbidden) == 0),
                (
                    "only a deletion loses an object",
                    count(&reports[n], &["delete"]) > 0 || text.matches("xmi:uuid").count() == sample.objects,
                ),
            ];
            faults.extend(
                properties
                    .iter()
                    .filter(|property| !property.1)
                    .map(|property| format!("{}: not true: {}", models[n].display(), property.0)),
            );
        }
        assert_no_faults(level, &faults);
    }
}

#[test]
fn emf_accepts_what_emfix_calls_sound_and_links_keep_their_targets() {
    let Some(oracle) = needs::oracle() else { return };
    let trial = Trial::new();
    let (sandbox, models) = trial.lay_out();
    let reports = emfix::repair(None, &models);
    let (verdicts, dumps) = (oracle.check(sandbox.path(), &models), oracle.dump(sandbox.path(), &models));
    let mut tally = BTreeMap::<&str, usize>::new();
    let mut faults = Vec::new();
    for (n, report) in reports.iter().enumerate() {
        let reason = report.errors().find_map(|error| error.unrepaired.as_ref()).map_or("sound", |why| &why.reason);
        *tally.entry(reason).or_default() += 1;
        if reason == "sound" {
            let fault = verdicts[n]
                .objection()
                .or_else(|| unexplained(&trial.worlds[n / MODELS_PER_WORLD], &trial.samples[n], &dumps[n], report));
            faults.extend(fault.map(|fault| format!("{}: {fault}", models[n].display())));
        }
    }
    announce(&format!("random models after repair: {tally:?}"));
    assert_no_faults("random", &faults);
    assert!(tally["sound"] * 2 > models.len(), "too few models end sound for this to show much");
}

/// More links lost or gained among the old objects than the edits account for.
fn unexplained(world: &World, sample: &Sample, dump: &Dump, report: &FileReport) -> Option<String> {
    let survives = |name: &String| name.starts_with('u') && dump.names.values().any(|other| other == name);
    let among_old = |link: &crate::common::oracle::Link| survives(&link.source) && survives(&link.target);
    let after: BTreeSet<_> = dump.links.iter().filter_map(|link| world.edge(link)).filter(among_old).collect();
    let lost: Vec<_> = sample.links.iter().filter(|link| among_old(link) && !after.contains(link)).collect();
    let gained: Vec<_> = after.iter().filter(|link| !sample.links.contains(link)).collect();
    let unlinked = report.edits.iter().filter(|edit| edit.op == "unlink" && edit.target.is_some()).count();
    (lost.len() > unlinked || gained.len() > count(report, &["link"]))
        .then(|| format!("lost {lost:?} and gained {gained:?}"))
}

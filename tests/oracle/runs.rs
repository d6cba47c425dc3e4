//! Runs emfix on many samples, and pins a crash on the sample that causes it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use rayon::prelude::*;
use serde::Deserialize;

use crate::common::emfix::{self, FileReport, Problem};
use crate::common::promises;
use crate::common::worlds::Sample;

const HANG: Duration = Duration::from_secs(60);

/// What emfix said of one sample.
#[derive(Default)]
pub struct Outcome {
    /// In the order of the sample's files. There are none after a crash.
    pub files: Vec<FileReport>,
    pub crash: Option<String>,
}

impl Outcome {
    pub fn problems(&self) -> impl Iterator<Item = &Problem> {
        self.files.iter().flat_map(|file| &file.problems)
    }

    pub fn is_silent(&self) -> bool {
        self.crash.is_none() && self.problems().next().is_none()
    }

    /// The first problem of each rule.
    pub fn by_rule(&self) -> Vec<&Problem> {
        let mut firsts: Vec<&Problem> = Vec::new();
        for problem in self.problems() {
            if firsts.iter().all(|first| first.rule != problem.rule) {
                firsts.push(problem);
            }
        }
        firsts
    }

    pub fn first_repaired(&self) -> Option<&Problem> {
        self.files.iter().flat_map(|file| &file.repaired).next()
    }

    /// The kind and the words of a failure that is emfix's own, whatever the input.
    pub fn breakdown(&self) -> Option<(String, String)> {
        if let Some(crash) = &self.crash {
            let place = crash.split_once("panicked at ").and_then(|(_, rest)| rest.lines().next());
            return Some((format!("crash: {}", place.unwrap_or("no report")), crash.clone()));
        }
        let own = self.problems().find(|problem| ["internal", "unsafe-repair"].contains(&problem.rule.as_str()))?;
        Some((format!("failure: {}", own.rule), own.message.clone()))
    }
}

/// One outcome for each sample. Those of one world must be adjacent, and share a process.
pub fn run(verb: &str, samples: &[&Sample]) -> Vec<Outcome> {
    let worlds: Vec<_> = samples.chunk_by(|one, next| one.world == next.world).collect();
    worlds.par_iter().flat_map(|world| run_world(verb, world)).collect()
}

fn run_world(verb: &str, samples: &[&Sample]) -> Vec<Outcome> {
    let before: Vec<_> = samples.iter().map(|sample| sample.contents()).collect();
    match run_once(verb, samples) {
        // A breakdown in one sample may hold up the others of its process.
        Ok(outcomes) if samples.len() == 1 || outcomes.iter().all(|outcome| outcome.breakdown().is_none()) => outcomes,
        Err(crash) if samples.len() == 1 => vec![Outcome { files: Vec::new(), crash: Some(crash) }],
        _ => {
            for (sample, contents) in samples.iter().zip(&before) {
                sample.write(contents);
            }
            samples.iter().flat_map(|sample| run_world(verb, &[sample])).collect()
        }
    }
}

fn run_once(verb: &str, samples: &[&Sample]) -> Result<Vec<Outcome>, String> {
    #[derive(Deserialize)]
    struct Report {
        files: Vec<FileReport>,
    }

    let world = &samples[0].world;
    let paths: Vec<PathBuf> = samples.iter().flat_map(|sample| sample.paths()).collect();
    let mut words = vec![verb, "--format", "json"];
    words.extend(paths.iter().map(|path| path.to_str().unwrap()));
    let run = |words: &[&str]| emfix::command().timeout(HANG).current_dir(world).args(words).output().unwrap();
    let (output, broken) = promises::run_and_judge(world, &words, &run);
    if !broken.is_empty() {
        return Err(format!("a promise is broken: {}", broken.join("; ")));
    }
    let stderr = String::from_utf8_lossy(&output.stderr);
    let crash = format!("emfix {verb}, {}: {}", output.status, stderr.trim());
    if !matches!(output.status.code(), Some(0..=2)) || stderr.contains("panicked at") {
        return Err(crash);
    }
    let report: Report = serde_json::from_slice(&output.stdout).map_err(|_| crash)?;

    let mut by_path: HashMap<PathBuf, FileReport> = HashMap::new();
    for file in report.files {
        by_path.insert(world.join(&file.path).canonicalize().unwrap(), file);
    }
    let mut outcomes = Vec::new();
    for sample in samples {
        let mut outcome = Outcome::default();
        for path in sample.paths() {
            let file = by_path.remove(&path.canonicalize().unwrap());
            outcome.files.push(file.ok_or_else(|| format!("emfix {verb} says nothing of {}", path.display()))?);
        }
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

/// A copy of a sample after `emfix repair`.
pub struct Repair {
    pub copy: Sample,
    pub outcome: Outcome,
    pub wrote: bool,
}

impl Repair {
    /// The rule and the message of the first problem that was mended.
    pub fn cause(&self) -> (&str, &str) {
        self.outcome.first_repaired().map_or(("no rule", ""), |problem| (&problem.rule, &problem.message))
    }
}

/// The originals stay, and each copy has the name of its original with `.repaired` added.
pub fn repair_copies(samples: &[&Sample]) -> Vec<Repair> {
    let copies: Vec<Sample> =
        samples.iter().map(|sample| sample.copy_to(format!("{}.repaired", sample.folder))).collect();
    let outcomes = run("repair", &copies.iter().collect::<Vec<_>>());
    let mut repairs = Vec::new();
    for ((copy, outcome), original) in copies.into_iter().zip(outcomes).zip(samples) {
        repairs.push(Repair { wrote: copy.contents() != original.contents(), copy, outcome });
    }
    repairs
}

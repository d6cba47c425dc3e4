//! Finds the repairs that the files no longer need.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::repairs::{Repairs, Withdrawal};
use crate::job::{self, Outcome};
use crate::project::{self, Error, Found, KnownProblems, LastSound, Rewrite, Workspace, absolute};
use crate::report::{FileReport, problem_key};

/// How many of a group's repairs are tried alone, the newest first.
const SINGLES: usize = 4;

pub struct Judge<'a> {
    pub workspace: &'a Workspace,
    pub folders: &'a [PathBuf],
    pub known: &'a KnownProblems,
}

impl Judge<'_> {
    /// The withdrawals after which the files have no problem that they have not with the repairs.
    pub fn needless(
        &self,
        repairs: &Repairs,
        mut groups: Vec<Vec<usize>>,
        may_change: &dyn Fn(&Path) -> bool,
    ) -> Result<Vec<Withdrawal>, Error> {
        let mut accepted = Vec::new();
        for round in 0..=SINGLES {
            let choice = |group: &Vec<usize>| match round {
                0 => repairs.withdrawal(group),
                _ => repairs.withdrawal(
                    Vec::from_iter(group.iter().rev().nth(round - 1).copied().filter(|_| group.len() > 1)).as_slice(),
                ),
            };
            let mut trials: Vec<(usize, Withdrawal)> = groups.iter().map(choice).enumerate().collect();
            trials.retain(|(_, trial)| !trial.files.is_empty() && trial.files.keys().all(|path| may_change(path)));
            if trials.is_empty() {
                continue;
            }
            let faulty = self.newly_faulty(&trials.iter().map(|trial| &trial.1).collect::<Vec<_>>())?;
            for (index, trial) in trials
                .into_iter()
                .filter(|(_, trial)| trial.files.keys().chain(&trial.inputs).all(|path| !faulty.contains(path)))
            {
                groups[index].clear();
                accepted.push(trial);
            }
        }
        Ok(accepted)
    }

    /// The files that have a new problem without the repairs, and those that they link to.
    fn newly_faulty(&self, trials: &[&Withdrawal]) -> Result<BTreeSet<PathBuf>, Error> {
        let (mut files, mut base, mut paths) = (Vec::new(), LastSound::default(), BTreeSet::new());
        for trial in trials {
            for (path, marked) in &trial.files {
                files.push(Arc::new(self.workspace.file(path)?.with_text(Arc::clone(&marked.text))));
                paths.insert(path.clone());
            }
            base.absorb(&trial.base);
        }
        let changed = paths.clone();
        let mut without = self.workspace.with_texts(files)?;
        without.versions = vec![base.version()];
        paths.extend(
            trials.iter().flat_map(|trial| &trial.inputs).filter(|path| !project::is_definition(path)).cloned(),
        );
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            paths.extend(project::dependants(self.workspace, folder, &changed)?);
        }
        let after = self.check(&without, &paths)?;
        let is_new = |file: &FileReport, now: Option<&FileReport>| {
            let mut excuses: BTreeMap<String, usize> = BTreeMap::new();
            let known = self.known.get(&absolute(&file.path)).into_iter().flatten().map(|message| problem_key(message));
            match now {
                Some(now) if !now.failed => now
                    .problems
                    .iter()
                    .for_each(|problem| *excuses.entry(problem_key(&problem.message)).or_default() += 1),
                _ => known.for_each(|key| *excuses.entry(key).or_default() += 1),
            }
            let mut is_excused =
                |key: String| excuses.get_mut(&key).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
            file.failed || !file.problems.iter().all(|problem| is_excused(problem_key(&problem.message)))
        };
        let mut faulty: Vec<&FileReport> = after.iter().filter(|file| is_new(file, None)).collect();
        if !faulty.is_empty() {
            // The save may have broken something else as well.
            let now = self.check(self.workspace, &faulty.iter().map(|file| absolute(&file.path)).collect())?;
            faulty.retain(|file| is_new(file, now.iter().find(|other| other.path == file.path)));
        }
        let mut blamed: BTreeSet<PathBuf> = faulty.iter().map(|file| absolute(&file.path)).collect();
        // A file that has come to link to these since the repair belongs to no group.
        if blamed.iter().any(|path| trials.iter().all(|trial| !trial.inputs.contains(path))) {
            blamed.extend(changed);
        }
        Ok(blamed)
    }

    fn check(&self, workspace: &Workspace, paths: &BTreeSet<PathBuf>) -> Result<Vec<FileReport>, Error> {
        let mut found = Found::default();
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            found.absorb(project::find_models_among(workspace, folder, paths)?);
        }
        Ok(job::run_on(workspace, &found, None).report.files)
    }
}

/// The rewrites that carry out some withdrawals.
pub fn outcome(workspace: &Workspace, withdrawals: &[Withdrawal]) -> Result<Outcome, Error> {
    let mut outcome = Outcome::default();
    for Withdrawal { files, inputs, .. } in withdrawals {
        let mut batch = Vec::new();
        for (path, marked) in files {
            batch.push(Rewrite {
                old: workspace.file(path)?,
                text: Arc::clone(&marked.text),
                destination: path.clone(),
            });
        }
        outcome.add_batch(batch, inputs.iter().filter_map(|path| workspace.file(path).ok()).collect());
    }
    Ok(outcome)
}

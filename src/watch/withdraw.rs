//! Finds the repairs that the files no longer need.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::repairs::{Part, Repairs, Withdrawal};
use crate::consistency::{Likeness, pair};
use crate::job::{self, Outcome, Repair};
use crate::project::{self, Error, Found, KnownProblems, LastSound, Rewrite, Workspace, absolute};
use crate::report::{Edit, FileReport, keys};

const SHIFTED: &str = "shifted-link";

pub struct Judge<'a> {
    pub workspace: &'a Workspace,
    pub folders: &'a [PathBuf],
    pub known: &'a KnownProblems,
    pub repair: Option<Repair>,
}

impl Judge<'_> {
    /// The withdrawals after which the files have no problem that they have not with the repairs.
    pub fn needless(
        &self,
        repairs: &Repairs,
        groups: &[Vec<usize>],
        may_change: &dyn Fn(&Path) -> bool,
    ) -> Result<Vec<Withdrawal>, Error> {
        let mut accepted = Vec::new();
        let mut parts: Vec<Vec<Part>> = groups.iter().map(|group| repairs.parts(group)).collect();
        // The groups share no changed file, so one check tries a part of each.
        for round in 0..parts.iter().map(Vec::len).max().unwrap_or_default() {
            let trial = |(index, own): (usize, &Vec<Part>)| Some((index, repairs.withdrawal(own.get(round)?)));
            let mut trials: Vec<(usize, Withdrawal)> = parts.iter().enumerate().filter_map(trial).collect();
            trials.retain(|(_, trial)| !trial.files.is_empty() && trial.files.keys().all(|path| may_change(path)));
            if trials.is_empty() {
                continue;
            }
            let faulty = self.newly_faulty(&trials.iter().map(|trial| &trial.1).collect::<Vec<_>>())?;
            for (index, trial) in trials
                .into_iter()
                .filter(|(_, trial)| trial.files.keys().chain(&trial.inputs).all(|path| !faulty.contains(path)))
            {
                parts[index].clear();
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
        let mut after = self.check(&without, &paths, None)?;
        if after.iter().flat_map(|file| &file.problems).any(|problem| problem.rule == SHIFTED) {
            // An object that was pasted elsewhere shifts paths, and the same pass leads those back.
            let repair = self.repair.map(|repair| Repair { hypothetical: true, ..repair });
            after = self.check(&without, &paths, repair)?;
            after.iter_mut().for_each(keep_all_but_shifts);
        }
        let is_new = |file: &FileReport, now: Option<&FileReport>| {
            let excuses = match now {
                Some(now) if !now.failed => keys(&now.problems),
                _ => self.known.get(&absolute(&file.path)).cloned().unwrap_or_default(),
            };
            file.failed || pair(&excuses, &keys(&file.problems), &[Likeness::Moved]).contains(&None)
        };
        let mut faulty: Vec<&FileReport> = after.iter().filter(|file| is_new(file, None)).collect();
        if !faulty.is_empty() {
            // The save may have broken something else as well.
            let now = self.check(self.workspace, &faulty.iter().map(|file| absolute(&file.path)).collect(), None)?;
            faulty.retain(|file| is_new(file, now.iter().find(|other| other.path == file.path)));
        }
        for (file, problem) in faulty.iter().filter_map(|file| Some((file, file.problems.first()?))) {
            tracing::debug!(path = %file.path.display(), without_it = problem.message, "a repair is still needed");
        }
        let mut blamed: BTreeSet<PathBuf> = faulty.iter().map(|file| absolute(&file.path)).collect();
        // A file that has come to link to these since the repair belongs to no group.
        if blamed.iter().any(|path| trials.iter().all(|trial| !trial.inputs.contains(path))) {
            blamed.extend(changed);
        }
        Ok(blamed)
    }

    fn check(
        &self,
        workspace: &Workspace,
        paths: &BTreeSet<PathBuf>,
        repair: Option<Repair>,
    ) -> Result<Vec<FileReport>, Error> {
        let mut found = Found::default();
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            found.absorb(project::find_models_among(workspace, folder, paths)?);
        }
        Ok(job::run_on(workspace, &found, repair).report.files)
    }
}

/// Whether an edit only leads a link back to the target that it had.
pub fn keeps_target(edit: &Edit) -> bool {
    edit.rule == SHIFTED && edit.op == "re-aim"
}

/// Counts what a repair mended among a file's problems again, but for the links that it only led back.
fn keep_all_but_shifts(file: &mut FileReport) {
    let others: BTreeSet<usize> =
        file.edits.iter().filter(|edit| !keeps_target(edit)).filter_map(|edit| edit.problem).collect();
    for (index, problem) in std::mem::take(&mut file.repaired).into_iter().enumerate() {
        if problem.rule != SHIFTED || others.contains(&index) {
            file.problems.push(problem);
        }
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

//! Checks the new texts of a whole run as the next `emfix check` would, before any is written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::kept_back::KeptBack;
use super::outcome::Outcome;
use super::passes::run_passes;
use super::regression::{self, Metamodel, Regression, Revealed};
use crate::project::{self, Error, Found, Project, Rewrite, Workspace, absolute, ends_in_one_of, is_definition};
use crate::report::{FileReport, Likeness, Problem, ProblemKey, Report, Unrepaired, pair};

/// The reports of some files, by absolute path.
type Reports = BTreeMap<PathBuf, FileReport>;

/// A regression, and the repairs that may be to blame.
pub(super) struct Objection {
    pub regression: Regression,
    /// The indices of the batches that change its file, or a file that it depends on.
    pub batches: Vec<usize>,
    /// The files whose problems those batches repair.
    pub files: BTreeSet<PathBuf>,
}

pub(super) struct Recheck<'a> {
    pub workspace: &'a Workspace,
    pub found: &'a Found,
    /// The result goes to another file, so no other link comes to lead into it.
    pub to_copy: bool,
}

impl Recheck<'_> {
    /// Returns what is wrong with the result. If nothing is, the report gets the problems that it lacks.
    pub fn run(&self, outcome: &mut Outcome) -> Result<Vec<Objection>, Error> {
        let paths = self.affected_files(outcome)?;
        if paths.is_empty() {
            return Ok(Vec::new());
        }
        let rewrites = outcome.batches.iter().flatten();
        let new_files = rewrites.map(|rewrite| Arc::new(rewrite.old.with_text(Arc::clone(&rewrite.text))));
        let after = self.check_files(self.workspace.with_texts(new_files)?, &paths)?;
        let objections = self.objections(outcome, &after, &paths)?;
        if objections.is_empty() {
            self.complete(&mut outcome.report, after);
        }
        Ok(objections)
    }

    /// The files that a repair has had anything to say of, and those that depend on a changed one.
    fn affected_files(&self, outcome: &Outcome) -> Result<BTreeSet<PathBuf>, Error> {
        let (mut paths, mut changed) = (BTreeSet::new(), BTreeSet::new());
        for batch in outcome.batches.iter().filter(|batch| !outcome.is_known_sound(batch)) {
            changed.extend(batch.iter().map(|rewrite| rewrite.old.path.clone()));
            let inputs = outcome.inputs_of(batch).iter().map(|file| &file.path);
            paths.extend(inputs.filter(|path| !is_definition(path) && !self.to_copy).cloned());
        }
        for file in outcome.report.files.iter().filter(|file| !file.failed) {
            let path = absolute(&file.path);
            if !(file.problems.is_empty() && file.repaired.is_empty()) && !outcome.known_sound.contains(&path) {
                paths.insert(path);
            }
        }
        // A scan repairs none of its metamodels.
        for target in &self.found.metamodels {
            paths.remove(&target.file.path);
        }
        for target in &self.found.targets {
            if target.choice.metamodels.values().any(|metamodel| changed.contains(metamodel)) {
                paths.insert(target.file.path.clone());
            }
        }
        if !changed.is_empty() && !self.to_copy {
            for project in self.projects().values() {
                paths.extend(project::dependants(self.workspace, &project.root, &changed)?);
            }
        }
        paths.append(&mut changed);
        Ok(paths)
    }

    fn projects(&self) -> BTreeMap<&Path, &Arc<Project>> {
        let of_targets = self.found.targets.iter().map(|target| &target.project);
        let all = of_targets.chain(self.found.unmodelled.iter().map(|model| &model.project));
        all.map(|project| (project.root.as_path(), project)).collect()
    }

    fn check_files(&self, mut workspace: Workspace, paths: &BTreeSet<PathBuf>) -> Result<Reports, Error> {
        // A check does not search git.
        workspace.past = None;
        workspace.progress = None;
        workspace.relinks.clear();
        let (mut found, mut others) = (Found::default(), paths.clone());
        for target in self.found.targets.iter().filter(|target| others.remove(&target.file.path)) {
            match project::named_target(&workspace, &target.file.path, Arc::clone(&target.project)) {
                Ok(target) => found.targets.push(target),
                Err(error) => found.failures.push(error),
            }
        }
        for root in self.projects().into_keys().filter(|_| !others.is_empty()) {
            found.absorb(project::find_models_among(&workspace, root, &others)?);
        }
        let files = run_passes(&workspace, &found, None, &KeptBack::default()).report.files;
        Ok(files.into_iter().map(|file| (absolute(&file.path), file)).collect())
    }

    fn objections(
        &self,
        outcome: &Outcome,
        after: &Reports,
        paths: &BTreeSet<PathBuf>,
    ) -> Result<Vec<Objection>, Error> {
        let planned: BTreeMap<PathBuf, &FileReport> =
            outcome.report.files.iter().map(|file| (absolute(&file.path), file)).collect();
        let has_edits = planned.values().any(|file| !file.edits.is_empty());
        if !has_edits || after.values().all(|file| file.problems.is_empty()) {
            return Ok(Vec::new());
        }
        let before = self.check_files(self.workspace.renewed()?, paths)?;
        let changes_definition = outcome.batches.iter().flatten().any(|rewrite| is_definition(&rewrite.old.path));
        let mut objections = Vec::new();
        for (path, now) in after {
            // A file that comes back brings its problems along.
            let Some(then) = before.get(path).filter(|then| !then.failed) else { continue };
            let suspects = regression::suspects(then, planned.get(path).copied(), now);
            if suspects.is_empty() {
                continue;
            }
            let batches = self.batches_bearing_on(outcome, path);
            let mut files = BTreeSet::from([path.clone()]);
            for batch in batches.iter().map(|&index| &outcome.batches[index]) {
                files.extend(batch.iter().map(|rewrite| rewrite.old.path.clone()));
                files.extend(outcome.inputs_of(batch).iter().map(|file| file.path.clone()));
            }
            let old_text = self.workspace.file(path).map(|file| Arc::clone(&file.text)).unwrap_or_default();
            let repairs: Vec<&FileReport> = files.iter().filter_map(|file| planned.get(file).copied()).collect();
            let is_redefined = !is_definition(path) && changes_definition;
            let metamodel = if is_redefined { Metamodel::Repaired } else { Metamodel::Unchanged };
            let revealed = Revealed::by(&repairs, then, &old_text, metamodel);
            if let Some(regression) = suspects.into_iter().find(|suspect| !revealed.explains(suspect)) {
                objections.push(Objection { regression, batches, files });
            }
        }
        Ok(objections)
    }

    fn batches_bearing_on(&self, outcome: &Outcome, path: &Path) -> Vec<usize> {
        let uris = self.workspace.file(path).map(|file| file.survey.uris.clone()).unwrap_or_default();
        let bears = |batch: &[Rewrite]| {
            let names = batch.iter().filter_map(|rewrite| rewrite.old.path.file_name()).collect();
            batch.iter().any(|rewrite| rewrite.old.path == path)
                || outcome.inputs_of(batch).iter().any(|file| file.path == path)
                || uris.iter().any(|uri| ends_in_one_of(uri, &names))
        };
        (0..outcome.batches.len()).filter(|&index| bears(&outcome.batches[index])).collect()
    }

    /// Makes the report say no less of the files that were asked about than their check does.
    fn complete(&self, report: &mut Report, mut after: Reports) {
        let targets = self.found.targets.iter().map(|target| &target.file.path);
        let asked: BTreeSet<_> = targets.chain(self.found.unmodelled.iter().map(|model| &model.file.path)).collect();
        after.retain(|path, _| asked.contains(path));
        for file in report.files.iter_mut().filter(|file| !file.failed) {
            let Some(now) = after.remove(&absolute(&file.path)) else { continue };
            file.failed = now.failed;
            let likenesses = [Likeness::AFTER_EDITS.as_slice(), &[Likeness::SameFeature, Likeness::SameKind]].concat();
            let partners = pair(&ProblemKey::all(&file.problems), &ProblemKey::all(&now.problems), &likenesses);
            for (problem, partner) in now.problems.into_iter().zip(partners) {
                match partner {
                    Some(index) => file.problems[index].severity = file.problems[index].severity.max(problem.severity),
                    None => file.problems.push(Problem { unrepaired: Some(uncovered()), ..problem }),
                }
            }
            file.problems.sort_by_key(|problem| (problem.line, problem.column));
        }
    }
}

fn uncovered() -> Unrepaired {
    Unrepaired::new(
        "uncovered",
        "it shows once the other repairs are made; a further `emfix repair` would try".to_owned(),
    )
}

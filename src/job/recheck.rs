//! Checks the new texts of a whole run as the next `emfix check` would, before any is written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::kept_back::KeptBack;
use super::options::Repair;
use super::outcome::Outcome;
use super::passes::run_passes;
use super::regression::{self, Metamodel, Regression, Revealed};
use crate::consistency::{Likeness, pair};
use crate::project::{self, Error, Found, Project, Rewrite, Workspace, absolute, ends_in_one_of, is_ecore};
use crate::report::{FileReport, Problem, Report, Unrepaired, keys};

type Paths = BTreeSet<PathBuf>;

/// The reports of some files, by absolute path.
type Reports = BTreeMap<PathBuf, FileReport>;

/// A regression, and the repairs that may be to blame.
pub(super) struct Objection {
    pub regression: Regression,
    /// The indices of the batches that change its file, or a file that it depends on.
    pub batches: Vec<usize>,
    /// The files whose problems those batches repair.
    pub files: Paths,
}

pub(super) struct Recheck<'a> {
    workspace: &'a Workspace,
    found: &'a Found,
    /// Those of the files that were found, by their folders.
    projects: BTreeMap<&'a Path, &'a Project>,
    /// The result goes to another file, so no other link comes to lead into it.
    to_copy: bool,
}

impl<'a> Recheck<'a> {
    pub fn new(workspace: &'a Workspace, found: &'a Found, repair: Repair) -> Self {
        let of_targets = found.targets.iter().map(|target| &*target.project);
        let all = of_targets.chain(found.unmodelled.iter().map(|model| &*model.project));
        let projects = all.map(|project| (project.root.as_path(), project)).collect();
        Self { workspace, found, projects, to_copy: repair.to_copy }
    }

    /// Returns what is wrong with the result. If nothing is, the report gets the problems that it lacks.
    pub fn run(&self, outcome: &mut Outcome) -> Result<Vec<Objection>, Error> {
        let unsure = outcome.batches.iter().filter(|batch| !outcome.is_known_sound(batch));
        let later = self.workspace.with_rewrites(unsure.flatten())?;
        let scopes: Vec<_> = outcome.batches.iter().map(|batch| self.scope(outcome, batch, &later)).collect();
        let paths = self.affected_files(outcome, &scopes)?;
        if paths.is_empty() {
            return Ok(Vec::new());
        }
        let after = self.check_files(later, &paths)?;
        let objections = self.objections(outcome, &scopes, &after, &paths)?;
        if objections.is_empty() {
            self.complete(&mut outcome.report, after);
        }
        Ok(objections)
    }

    /// The files of a batch, those that it was worked out from, and those that it has come to link to.
    fn scope(&self, outcome: &Outcome, batch: &[Rewrite], later: &Workspace) -> Paths {
        let mut paths: Paths = batch.iter().map(|rewrite| rewrite.old.path.clone()).collect();
        if self.to_copy || outcome.is_known_sound(batch) {
            return paths;
        }
        let mut others: Paths = outcome.inputs_of(batch).iter().map(|file| file.path.clone()).collect();
        for Rewrite { old, .. } in batch {
            let project = self.projects.iter().rfind(|(root, _)| old.path.starts_with(root));
            let (Some((_, project)), Ok(new)) = (project, later.file(&old.path)) else { continue };
            for uri in new.survey.uris.difference(&old.survey.uris) {
                others.extend(project::uri_status(later, project, &old.path, uri).path().map(Path::to_owned));
            }
        }
        paths.extend(others.into_iter().filter(|path| !is_ecore(path)));
        paths
    }

    /// The files that a repair has had anything to say of, and those that depend on a changed one.
    fn affected_files(&self, outcome: &Outcome, scopes: &[Paths]) -> Result<Paths, Error> {
        let (mut paths, mut changed) = (Paths::new(), Paths::new());
        for (batch, scope) in outcome.batches.iter().zip(scopes).filter(|(batch, _)| !outcome.is_known_sound(batch)) {
            changed.extend(batch.iter().map(|rewrite| rewrite.old.path.clone()));
            paths.extend(scope.iter().cloned());
        }
        for file in outcome.report.files.iter().filter(|file| !file.failed) {
            let path = absolute(&file.path);
            let is_silent = file.problems.is_empty() && file.repaired.is_empty();
            if !is_silent && !outcome.known_sound.contains(&path) {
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
            for project in self.projects.values() {
                paths.extend(project::dependants(self.workspace, &project.root, &changed)?);
            }
        }
        paths.append(&mut changed);
        Ok(paths)
    }

    fn check_files(&self, mut workspace: Workspace, paths: &Paths) -> Result<Reports, Error> {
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
        for root in self.projects.keys().filter(|_| !others.is_empty()) {
            found.absorb(project::find_models_among(&workspace, root, &others)?);
        }
        let files = run_passes(&workspace, &found, None, &KeptBack::default()).report.files;
        Ok(files.into_iter().map(|file| (absolute(&file.path), file)).collect())
    }

    fn objections(
        &self,
        outcome: &Outcome,
        scopes: &[Paths],
        after: &Reports,
        paths: &Paths,
    ) -> Result<Vec<Objection>, Error> {
        let planned: BTreeMap<PathBuf, &FileReport> =
            outcome.report.files.iter().map(|file| (absolute(&file.path), file)).collect();
        let has_edits = planned.values().any(|file| !file.edits.is_empty());
        if !has_edits || after.values().all(|file| file.problems.is_empty()) {
            return Ok(Vec::new());
        }
        let before = self.check_files(self.workspace.with_rewrites(std::iter::empty())?, paths)?;
        let changes_metamodel = outcome.batches.iter().flatten().any(|rewrite| is_ecore(&rewrite.old.path));
        let mut objections = Vec::new();
        for (path, now) in after {
            // A file that comes back brings its problems along.
            let Some(then) = before.get(path).filter(|then| !then.failed) else { continue };
            let suspects = regression::suspects(then, planned.get(path).copied(), now);
            if suspects.is_empty() {
                continue;
            }
            let batches = self.batches_bearing_on(outcome, scopes, path);
            let files: Paths = batches.iter().flat_map(|&index| &scopes[index]).chain([path]).cloned().collect();
            let old_text = self.workspace.file(path).map(|file| Arc::clone(&file.text)).unwrap_or_default();
            let repairs: Vec<&FileReport> = files.iter().filter_map(|file| planned.get(file).copied()).collect();
            let metamodel =
                if changes_metamodel && !is_ecore(path) { Metamodel::Repaired } else { Metamodel::Unchanged };
            let revealed = Revealed::by(&repairs, then, &old_text, metamodel);
            if let Some(regression) = suspects.into_iter().find(|suspect| !revealed.explains(suspect)) {
                objections.push(Objection { regression, batches, files });
            }
        }
        Ok(objections)
    }

    /// The batches that have a file in their scope, or that it links to. If there are none, any may be to blame.
    fn batches_bearing_on(&self, outcome: &Outcome, scopes: &[Paths], path: &Path) -> Vec<usize> {
        let uris = self.workspace.file(path).map(|file| file.survey.uris.clone()).unwrap_or_default();
        let bears = |&index: &usize| {
            let names = outcome.batches[index].iter().filter_map(|rewrite| rewrite.old.path.file_name()).collect();
            scopes[index].contains(path) || uris.iter().any(|uri| ends_in_one_of(uri, &names))
        };
        let bearing: Vec<usize> = (0..scopes.len()).filter(bears).collect();
        if bearing.is_empty() { (0..scopes.len()).collect() } else { bearing }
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
            let partners = pair(&keys(&file.problems), &keys(&now.problems), &likenesses);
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

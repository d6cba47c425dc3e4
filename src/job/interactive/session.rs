//! Repairs that are chosen one by one, held in memory, and written together at the end.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::choices::Choice;
use super::study::{Located, Reach, Study, study};
use crate::job::options::Repair;
use crate::job::outcome::Outcome;
use crate::job::write::plan_and_write;
use crate::job::{find, reports};
use crate::project::{self, Error, ErrorKind, File, Rewrite, Workspace, absolute, shown};
use crate::report::{Edit, FileReport, Report};

/// A repair can uncover a problem, as a restored object does that misses another.
const MAX_ROUNDS: usize = 20;

/// One of the problems as they are now: the index of its study, and its own.
pub type Pointer = (usize, usize);

/// A problem as it is known from step to step: its file, rule, feature and offset.
type Bookmark = (PathBuf, String, String, u32);

/// All that the steps so far have done.
#[derive(Clone, Default)]
struct State {
    unsaved: BTreeMap<PathBuf, Arc<File>>,
    skipped: BTreeSet<Bookmark>,
    taken: Vec<Arc<Taken>>,
}

/// What is kept of a choice.
struct Taken {
    cures: Vec<Located>,
    edits: Vec<(PathBuf, Edit)>,
    inputs: BTreeSet<PathBuf>,
}

pub struct Session {
    workspace: Workspace,
    paths: Vec<PathBuf>,
    pub options: Repair,
    pub studies: Vec<Study>,
    /// Why some files could not be loaded.
    pub failures: Vec<Error>,
    skipped_files: usize,
    /// The notes on the files that a scan passed over.
    notes: Vec<String>,
    /// The files that repairs were worked out from, as the disk had them.
    originals: BTreeMap<PathBuf, Arc<File>>,
    state: State,
    earlier: Vec<State>,
}

impl Session {
    pub fn open(workspace: Workspace, paths: Vec<PathBuf>, options: Repair) -> Result<Self, Error> {
        let (studies, failures, skipped_files, notes, originals, state, earlier) = Default::default();
        let mut session =
            Self { workspace, paths, options, studies, failures, skipped_files, notes, originals, state, earlier };
        session.reload()?;
        Ok(session)
    }

    fn reload(&mut self) -> Result<(), Error> {
        let found = find::models(&self.workspace, &self.paths)?;
        let (studies, failures) =
            study(&self.workspace, &found.targets, Reach::Repair, std::mem::take(&mut self.studies));
        (self.studies, self.skipped_files) = (studies, found.unmodelled.len());
        self.notes = found.notes().collect();
        // Nothing here checks links alone, so a file that is named needs its metamodel.
        let is_named = |path: &PathBuf| self.paths.iter().any(|named| absolute(named) == *path);
        let unmodelled = found.unmodelled.into_iter().map(|model| model.reason).filter(|reason| is_named(&reason.path));
        self.failures = [found.failures, failures, unmodelled.collect()].concat();
        Ok(())
    }

    fn bookmark(&self, (study, index): Pointer) -> Bookmark {
        let ((path, span), (rule, feature)) = (self.studies[study].site(index), self.studies[study].kind(index));
        (path.to_owned(), rule.to_owned(), feature.to_owned(), span.start)
    }

    /// The problems that have not been skipped.
    pub fn open_problems(&self) -> Vec<Pointer> {
        let all =
            self.studies.iter().enumerate().flat_map(|(n, study)| (0..study.problem_count()).map(move |i| (n, i)));
        all.filter(|&pointer| !self.state.skipped.contains(&self.bookmark(pointer))).collect()
    }

    /// The open problems with the rule and the feature of this one, which is among them.
    pub fn same_kind(&self, (study, index): Pointer) -> Vec<Pointer> {
        let kind = self.studies[study].kind(index);
        self.open_problems().into_iter().filter(|&(study, index)| self.studies[study].kind(index) == kind).collect()
    }

    pub fn skip(&mut self, problems: &[Pointer]) {
        self.earlier.push(self.state.clone());
        let bookmarks: Vec<_> = problems.iter().map(|&pointer| self.bookmark(pointer)).collect();
        self.state.skipped.extend(bookmarks);
    }

    /// Whether the files are still those that a choice was worked out from.
    pub fn is_current(&self, choice: &Choice) -> bool {
        choice.inputs.iter().all(|file| self.workspace.file(&file.path).is_ok_and(|now| now.text == file.text))
    }

    pub fn choose(&mut self, choice: &Choice) -> Result<(), Error> {
        self.step(|session| session.take(std::slice::from_ref(choice)))
    }

    /// Repairs as many of some problems as can be with the approach of `example`.
    pub fn choose_for_all(&mut self, example: &Choice, problems: &[Pointer]) -> Result<(), Error> {
        let options = self.options;
        self.step(|session| {
            let choices =
                session.each_study(problems, |study, indices| study.repair_like(example, indices, options))?;
            session.take(&choices)
        })
    }

    /// Repairs automatically all that has not been skipped.
    pub fn finish(&mut self) -> Result<(), Error> {
        let options = self.options;
        self.step(|session| {
            for _ in 0..MAX_ROUNDS {
                let open = session.open_problems();
                let choices = session.each_study(&open, |study, indices| study.automatic(indices, options))?;
                if choices.is_empty() {
                    return Ok(());
                }
                session.take(&choices)?;
            }
            let path = session.paths.first().map_or(Path::new("."), PathBuf::as_path);
            Err(Error::new(ErrorKind::Internal, path, format!("the repair had not settled after {MAX_ROUNDS} rounds")))
        })
    }

    fn each_study(
        &mut self,
        problems: &[Pointer],
        work: impl Fn(&mut Study, &[usize]) -> Result<Option<Choice>, Error>,
    ) -> Result<Vec<Choice>, Error> {
        let choices = problems.chunk_by(|a, b| a.0 == b.0).filter_map(|own| {
            work(&mut self.studies[own[0].0], &own.iter().map(|pointer| pointer.1).collect::<Vec<_>>()).transpose()
        });
        choices.collect()
    }

    /// Does all of `work` or none, as one step.
    fn step(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        self.earlier.push(self.state.clone());
        work(self).or_else(|error| self.back().and(Err(error)))
    }

    fn take(&mut self, choices: &[Choice]) -> Result<(), Error> {
        for choice in choices {
            for file in &choice.inputs {
                self.originals.entry(file.path.clone()).or_insert_with(|| Arc::clone(file));
            }
            for patch in &choice.patches {
                let (path, file) = (&patch.old.path, Arc::new(patch.old.with_text(Arc::new(patch.text()))));
                let shift = |(own, rule, feature, at): Bookmark| {
                    let at = if own == *path { patch.shift(at) } else { at };
                    (own, rule, feature, at)
                };
                self.state.skipped = std::mem::take(&mut self.state.skipped).into_iter().map(shift).collect();
                self.state.unsaved.insert(path.clone(), Arc::clone(&file));
                self.workspace.revise(path, Some(file))?;
            }
            let inputs = choice.inputs.iter().map(|file| file.path.clone()).collect();
            self.state.taken.push(Arc::new(Taken { cures: choice.cures.clone(), edits: choice.edits.clone(), inputs }));
        }
        self.reload()
    }

    /// Takes back the last step, if there is one.
    pub fn back(&mut self) -> Result<bool, Error> {
        let Some(state) = self.earlier.pop() else { return Ok(false) };
        for (path, file) in std::mem::replace(&mut self.state, state).unsaved {
            let before = self.state.unsaved.get(&path).or(self.originals.get(&path));
            if before.is_none_or(|before| !Arc::ptr_eq(before, &file)) {
                self.workspace.revise(&path, before.cloned())?;
            }
        }
        self.reload().map(|()| true)
    }

    /// Drops the steps that `back` could undo, to free their texts.
    pub fn forget_steps(&mut self) {
        self.earlier.clear();
    }

    /// The files that differ from what was read.
    pub fn rewrites(&self) -> Vec<Rewrite> {
        let rewrites = self.state.unsaved.iter().filter_map(|(path, file)| {
            let old = Arc::clone(self.originals.get(path).filter(|old| old.text != file.text)?);
            Some(Rewrite { old, text: Arc::clone(&file.text), destination: path.clone() })
        });
        rewrites.collect()
    }

    /// What has been repaired and what is left, with the batches to write.
    pub fn outcome(&self) -> Outcome {
        let mut outcome = Outcome { report: self.report(), ..Outcome::default() };
        let mut groups: Vec<BTreeSet<PathBuf>> = Vec::new();
        for taken in &self.state.taken {
            let joined = groups.extract_if(.., |group| !group.is_disjoint(&taken.inputs)).flatten();
            let group = joined.chain(taken.inputs.iter().cloned()).collect();
            groups.push(group);
        }
        let mut rewrites = self.rewrites();
        for group in groups {
            let batch: Vec<Rewrite> = rewrites.extract_if(.., |rewrite| group.contains(&rewrite.old.path)).collect();
            if let Some(first) = batch.first() {
                let inputs = group.iter().filter_map(|path| self.originals.get(path).cloned());
                outcome.inputs.insert(first.old.path.clone(), inputs.collect());
                outcome.batches.push(batch);
            }
        }
        outcome
    }

    fn report(&self) -> Report {
        let reports = self.studies.iter().flat_map(Study::reports).chain(self.failures.iter().map(FileReport::failure));
        let mut files: BTreeMap<PathBuf, FileReport> = reports.map(|file| (file.path.clone(), file)).collect();
        for taken in &self.state.taken {
            let paths: BTreeSet<&PathBuf> =
                taken.cures.iter().map(|cure| &cure.path).chain(taken.edits.iter().map(|edit| &edit.0)).collect();
            for path in paths {
                let file =
                    files.entry(shown(path)).or_insert_with(|| FileReport { path: shown(path), ..Default::default() });
                let cures = taken.cures.iter().filter(|cure| cure.path == *path);
                file.repaired.extend(cures.map(|cure| cure.problem.clone()));
                file.edits.extend(taken.edits.iter().filter(|edit| edit.0 == *path).map(|edit| edit.1.clone()));
            }
        }
        let mut notes: BTreeSet<String> = self.studies.iter().flat_map(|study| reports::notes(&study.loaded)).collect();
        notes.extend(self.notes.iter().cloned());
        Report {
            files: files.into_values().collect(),
            skipped: self.skipped_files,
            notes: notes.into_iter().collect(),
            ..Report::default()
        }
    }

    /// Writes the repairs as `emfix repair` does. Files that have changed meanwhile are refused, with
    /// those linked to them, and the report says so.
    pub fn save(&mut self) -> Result<Outcome, Error> {
        // The locks are those of the projects that the workspace has opened.
        let outcome = plan_and_write(&self.workspace, "repair", |workspace| {
            project::find_models(workspace, &self.paths).map(|_| self.outcome())
        })?;
        for path in outcome.batches.iter().flatten().map(|rewrite| &rewrite.old.path) {
            self.originals.extend(self.state.unsaved.remove_entry(path));
            self.earlier.clear();
        }
        if self.state.unsaved.is_empty() {
            self.state.taken.clear();
        }
        Ok(outcome)
    }
}

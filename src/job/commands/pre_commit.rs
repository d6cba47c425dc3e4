//! Checks, and perhaps repairs, what is staged for a commit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::consistency::{Check, Severity};
use crate::job::options::Repair;
use crate::job::outcome::Outcome;
use crate::job::pipeline::run_on;
use crate::job::sparse::plan_within_checkout;
use crate::job::stack::on_large_stack;
use crate::job::write::plan_and_write;
use crate::project::git::{Index, Repository, Side};
use crate::project::{self, Content, Error, Version, Workspace, absolute, ends_in_one_of, is_constraints, shown};
use crate::report::{Baseline, Cause, FileReport, Report};

pub struct Commit<'a> {
    pub repository: &'a Repository,
    /// Its changed files are checked in full. In other files, only what the commit breaks counts.
    pub index: &'a Index,
    /// The commits that it is made from. What the first had wrong is old.
    pub sides: &'a [Side],
}

impl Commit<'_> {
    /// The versions that it is made from.
    pub fn parents(&self) -> Result<Vec<Version>, Error> {
        let version = |side: &Side| Ok(Version::new(&side.label, self.repository.files_at(&side.commit, self.index)?));
        self.sides.iter().map(version).collect()
    }

    /// Checks the staged files, and reports what they newly break in others. `staged` reads through the index.
    pub fn check(&self, staged: &Workspace) -> Result<Report, Error> {
        let (root, changed) = (&self.repository.root, &self.index.changed);
        on_large_stack(|| {
            // Opening the project lets it say which files its configuration names.
            staged.project(root, root)?;
            let is_redefined = staged.is_redefined_by(changed);
            let found = if is_redefined {
                project::find_models(staged, std::slice::from_ref(root))?
            } else {
                let mut files = changed.clone();
                files.extend(project::dependants(staged, root, changed)?);
                self.index.overlay.staged().inspect(|staged| staged.save());
                project::find_models_among(staged, root, &files)?
            };
            let mut report = run_on(staged, &found, None).report;
            self.blame_for_removals(staged, &mut report.files)?;
            if !is_redefined {
                // Telling new warnings from old would take a second check, and they stop nothing.
                let others = report.files.iter_mut().filter(|file| !changed.contains(&absolute(&file.path)));
                others.for_each(|file| file.problems.retain(|problem| problem.severity == Severity::Error));
            }
            let (mut own, mut others): (Vec<_>, Vec<_>) = report
                .files
                .drain(..)
                .partition(|file| changed.contains(&absolute(&file.path)) || file.problems.is_empty());
            if let Some(base) = self.sides.first()
                && others.len() + found.unmodelled.len() > 0
            {
                let before = staged.through(self.repository.files_at(&base.commit, self.index)?);
                let mut files: BTreeSet<PathBuf> = others.iter().map(|file| absolute(&file.path)).collect();
                files.extend(found.unmodelled.iter().map(|model| model.file.path.clone()));
                // If the last commit cannot be judged, every problem counts as new.
                if let Ok((before, earlier)) = before
                    .and_then(|before| project::find_models_among(&before, root, &files).map(|found| (before, found)))
                {
                    let was_model = |path: &Path| earlier.targets.iter().any(|target| target.file.path == path);
                    let orphaned: Vec<_> = found
                        .unmodelled
                        .iter()
                        .map(|model| &model.reason)
                        .filter(|error| was_model(&error.path))
                        .collect();
                    let mut old = run_on(&before, &earlier, None).report.files;
                    if changed.iter().any(|path| is_constraints(path)) {
                        // A constraint may keep its name and ask something else, so no violation counts as old.
                        old.iter_mut()
                            .for_each(|file| file.problems.retain(|problem| Check::named(&problem.rule).is_some()));
                    }
                    Baseline::of(root, &old).apply(root, &mut others);
                    report.skipped -= orphaned.len();
                    let is_orphaned = |file: &FileReport| orphaned.iter().any(|error| shown(&error.path) == file.path);
                    [&mut own, &mut others].into_iter().for_each(|files| files.retain(|file| !is_orphaned(file)));
                    others.extend(orphaned.into_iter().map(FileReport::failure));
                }
            }
            report.files = own.into_iter().chain(others).collect();
            report.files.sort_by(|a, b| a.path.cmp(&b.path));
            Ok(report)
        })
    }

    /// Takes out of `report` what only seems wrong beside a side that is picked from, and returns how many problems.
    ///
    /// That side may have given a path of `HEAD` another meaning, in a commit that is not picked. Such a path seems
    /// to have shifted even before the pick.
    pub fn excuse_what_was_not_picked(&self, staged: &Workspace, report: &mut Report) -> Result<usize, Error> {
        let (Some(head), Some(side)) = (self.sides.first(), self.sides.iter().find(|side| side.is_picked_from()))
        else {
            return Ok(0);
        };
        let faulty = report.files.iter().filter(|file| !file.problems.is_empty());
        let files: BTreeSet<PathBuf> = faulty.map(|file| absolute(&file.path)).collect();
        let mut picked = self.repository.files_at(&side.commit, self.index)?;
        let index = Arc::new(self.index.overlay.clone());
        // A version lists only the files that differ, and these differ from `HEAD` where they equal the index.
        for path in &self.index.changed {
            if !picked.covers(path) {
                let (index, file) = (Arc::clone(&index), path.clone());
                picked.set(path.clone(), Content::Present(Arc::new(move || index.read(&file))));
            }
        }
        let root = &self.repository.root;
        on_large_stack(|| {
            // If the last commit cannot be judged, nothing is excused.
            let Ok(mut before) = staged.through(self.repository.files_at(&head.commit, self.index)?) else {
                return Ok(0);
            };
            let Ok(found) = project::find_models_among(&before, root, &files) else { return Ok(0) };
            let alone = run_on(&before, &found, None).report.files;
            before.versions = vec![Version::new(&side.label, picked.clone())];
            let mut seeming = run_on(&before, &found, None).report.files;
            Baseline::of(root, &alone).apply(root, &mut seeming);
            Ok(Baseline::of(root, &seeming).apply(root, &mut report.files))
        })
    }

    /// A link that cannot be followed is a warning, as its file may be elsewhere. It is an error
    /// if this commit removes that file.
    fn blame_for_removals(&self, staged: &Workspace, files: &mut [FileReport]) -> Result<(), Error> {
        let removed = self.index.changed.iter().filter(|path| !self.index.overlay.is_file(path));
        let names = removed.filter_map(|path| path.file_name()).collect();
        let rule = Check::UnreachableLink.name();
        for file in files.iter_mut().filter(|file| file.problems.iter().any(|problem| problem.rule == rule)) {
            let path = absolute(&file.path);
            let project = staged.project(path.parent().unwrap_or(&path), &self.repository.root)?;
            for problem in file.problems.iter_mut().filter(|problem| problem.rule == rule) {
                if matches!(&problem.cause, Some(Cause::File(uri)) if ends_in_one_of(uri, &names)) {
                    problem.severity =
                        project.config.severity(rule, &path, Severity::Error).unwrap_or(problem.severity);
                }
            }
        }
        Ok(())
    }

    /// Repairs in the work tree the files that fail in `report`, and puts what was done in their place there.
    /// `disk` reads the work tree, so that links in unstaged edits and untracked files are seen too.
    pub fn repair(&self, disk: &Workspace, options: Repair, report: &mut Report) -> Result<bool, Error> {
        let is_unstaged =
            |path: &Path| self.index.overlay.covers(path) || self.index.overlay.covers(&project::real_path(path));
        let fails = |file: &&FileReport| {
            !file.failed && file.problems.iter().any(|problem| problem.severity == Severity::Error)
        };
        let (held, failing): (BTreeSet<PathBuf>, BTreeSet<PathBuf>) =
            report.files.iter().filter(fails).map(|file| absolute(&file.path)).partition(|path| is_unstaged(path));
        let note = |path: &PathBuf| {
            format!(
                "{} has changes that are not staged, so the repair that would touch it was left",
                shown(path).display()
            )
        };
        let outcome = plan_and_write(disk, "hook", |disk| {
            let found = project::find_models_among(disk, &self.repository.root, &failing)?;
            let mut outcome = plan_within_checkout(disk, |disk| Ok(run_on(disk, &found, Some(options))))?;
            let touched = outcome.batches.iter().flatten().map(|rewrite| &rewrite.destination);
            outcome.report.notes = touched.filter(|path| is_unstaged(path)).map(note).collect();
            outcome.report.notes.extend(project::notes_on_withheld(disk));
            outcome.batches.retain(|batch| !batch.iter().any(|rewrite| is_unstaged(&rewrite.destination)));
            Ok(outcome)
        })?;
        let Outcome { report: repairs, batches, .. } = outcome;
        report.notes.extend(held.iter().map(note).chain(repairs.notes));
        report.notes.sort();
        report.notes.dedup();
        let written: BTreeSet<PathBuf> = batches.iter().flatten().map(|rewrite| shown(&rewrite.old.path)).collect();
        // A file that this level can do nothing for says why, unless that is about other text than the staged.
        let is_news = |file: &FileReport| {
            file.failed
                || written.contains(&file.path)
                || (file.edits.is_empty() && fails(&file) && file.repaired.is_empty())
        };
        for file in repairs.files.into_iter().filter(is_news) {
            match report.files.binary_search_by(|known| known.path.cmp(&file.path)) {
                Ok(index) => report.files[index] = file,
                Err(index) => report.files.insert(index, file),
            }
        }
        Ok(!written.is_empty())
    }
}

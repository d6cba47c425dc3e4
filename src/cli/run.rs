//! `emfix check` and `emfix repair`.

use std::path::{Path, PathBuf};

use super::Failure;
use super::args::{CheckArgs, Format, RepairArgs};
use super::progress::showing;
use super::questions;
use super::show::{Shown, apply_baseline};
use crate::job::{self, Guesses, Repair};
use crate::project::{self, Error, Overlay, Store, Workspace, absolute, real_path, shown, write_file};
use crate::report::{self, Baseline, Report, Tense, counted};

pub(super) fn check(args: &CheckArgs, verbose: bool) -> Result<u8, Failure> {
    let (paths, format) = (&args.common.paths, args.common.format);
    if let Some(path) = &args.write_baseline {
        check_baseline_place(path)?;
    }
    let mut workspace = args.common.workspace()?;
    let mut report = showing(&mut workspace, verbose, |workspace| job::run(workspace, paths, None))?.report;
    add_notes(&workspace, paths, &mut report);
    job::suggest_places(&workspace, &mut report);
    if let Some(path) = args.write_baseline.as_deref().map(absolute) {
        let judged = report.files.iter().filter(|file| !file.failed);
        let baseline = Baseline::of(path.parent().unwrap_or(&path), judged);
        write_file(&path, baseline.text().as_bytes(), None)?;
        report.notes.push(format!("wrote {} to {}", counted(baseline.count(), "problem"), shown(&path).display()));
    }
    if let Some(path) = args.baseline.as_ref().or(args.write_baseline.as_ref()) {
        apply_baseline(&Overlay::default(), &absolute(path), &mut report)?;
    }
    let wants_fixes =
        format == Format::Sarif && report.files.iter().any(|file| !file.failed && !file.problems.is_empty());
    let options = Repair { hypothetical: true, ..Repair::default() };
    let plan = |workspace: &Workspace| job::run(workspace, paths, Some(options));
    let proposal = wants_fixes.then(|| job::plan_within_checkout(&workspace, plan)).transpose()?;
    Shown { format, tense: Tense::Checked, verbose }.print(&report, proposal.as_ref())
}

pub(super) fn repair(args: &RepairArgs, verbose: bool) -> Result<u8, Failure> {
    let paths = &args.common.paths;
    let output = args.output.as_deref().map(absolute);
    if output.is_some() && (paths.len() != 1 || paths[0].is_dir()) {
        return Err(Failure::Usage("-o needs exactly one model file".to_owned()));
    }
    // Naming the model itself is a repair in place, which other files must keep up with.
    let output = output.filter(|output| output.canonicalize().ok() != paths[0].canonicalize().ok() || !output.exists());
    let mut workspace = args.workspace()?;
    let options = Repair {
        level: args.level.into(),
        drop_unknown: args.drop_unknown,
        seed: args.seed,
        hypothetical: args.dry_run || output.is_some(),
        to_copy: output.is_some(),
        guesses: Guesses::unless(args.sure),
        restores_files: true,
    };
    if questions::are_asked(args) {
        questions::ask_about_guesses(&mut workspace, paths, options, verbose)?;
    }
    let plan = |workspace: &Workspace| {
        job::plan_within_checkout(workspace, |workspace| job::run(workspace, paths, Some(options)))
    };
    let mut outcome = showing(&mut workspace, verbose, |workspace| {
        if options.hypothetical { plan(workspace) } else { job::plan_and_write(workspace, "repair", plan) }
    })?;
    if let Some(output) = &output {
        if let Some(base) = args.common.base.iter().find(|base| base.is_file() && real_path(base) == real_path(output))
        {
            return Err(Failure::Usage(format!("-o would overwrite {}, which is read", base.display())));
        }
        job::check_output(&workspace, &paths[0], output)?;
    } else if args.dry_run {
        job::foresee_refusals(&mut outcome);
    }
    add_notes(&workspace, paths, &mut outcome.report);
    job::suggest_places(&workspace, &mut outcome.report);
    if args.diff {
        for rewrite in outcome.batches.iter().flatten() {
            if let Some(file) = outcome.report.file_mut(&rewrite.old.path) {
                file.diff = Some(report::diff(&file.path, &rewrite.old.text, &rewrite.text));
            }
        }
    }
    if let Some(output) = output.filter(|_| !args.dry_run && outcome.report.exit_status() < 2) {
        let model = absolute(&paths[0]);
        if let Err(error) = job::write_output(&workspace, &outcome, &model, &output) {
            outcome.report.fail([model.as_path()].into_iter(), &error);
        }
    }
    let tense = if args.dry_run { Tense::WouldRepair } else { Tense::Repaired };
    Shown { format: args.common.format, tense, verbose }.print(&outcome.report, args.dry_run.then_some(&outcome))
}

/// A forgotten file name must not turn the next argument, a model, into a baseline.
fn check_baseline_place(path: &Path) -> Result<(), Failure> {
    let old = if path.is_file() { std::fs::read(path).map_err(|error| Error::io(path, &error))? } else { Vec::new() };
    // A merge may have left conflict markers in a baseline, and writing it again is the cure.
    let text = String::from_utf8_lossy(&old);
    let is_baseline = text.trim_start_matches('\u{FEFF}').trim_start().starts_with('{')
        && text.contains("\"problems\"")
        && text.contains("\"version\"");
    if is_baseline || (text.trim().is_empty() && !project::is_definition(path)) {
        return Ok(());
    }
    Err(Failure::Usage(format!("--write-baseline would overwrite {}, which is no baseline", path.display())))
}

/// Says what a run over some paths has not looked at, or has left unfinished.
fn add_notes(workspace: &Workspace, paths: &[PathBuf], report: &mut Report) {
    report.notes.extend(project::note_on_left_out(workspace, paths));
    report.notes.extend(project::notes_on_withheld(workspace));
    note_unfinished(workspace, report);
}

/// A command that writes no model does not end an interrupted repair either.
pub(super) fn note_unfinished(workspace: &Workspace, report: &mut Report) {
    report.notes.extend(job::stores(workspace).into_iter().filter(Store::is_unfinished).map(|store| {
        let root = shown(&store.root);
        format!(
            "a repair in {} is under way or was interrupted; `emfix repair` or `emfix undo` ends it",
            root.display()
        )
    }));
}

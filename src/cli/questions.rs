//! Asks, once for each group of problems, before `emfix repair` guesses in files that it found by a scan.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Failure;
use super::args::{Format, RepairArgs};
use super::dialogue::{ask, is_terminal, say, show_diffs};
use super::progress::showing;
use crate::consistency::Check;
use crate::job::{self, Outcome, Repair};
use crate::project::{Consent, Error, Project, Workspace, absolute, shown, with_rule_off, write_file};
use crate::report::{Problem, Report, Unrepaired, counted, edit_words};

const HELP: &str = "\
y  make these guesses
n  leave these problems
d  show the diff
o  switch this bound off in emfix.toml
a  make these guesses and all later ones
q  leave these problems and all later ones";

/// The problems that one answer decides on, each with its file.
type Group<'a> = Vec<(&'a Path, &'a Problem)>;

pub(super) fn are_asked(args: &RepairArgs) -> bool {
    let scans = args.common.paths.iter().any(|path| path.is_dir());
    scans && !(args.yes || args.sure || args.dry_run) && args.common.format == Format::Text && is_terminal()
}

/// Leaves the answers in the workspace. It writes no model.
pub(super) fn ask_about_guesses(
    workspace: &mut Workspace,
    paths: &[PathBuf],
    options: Repair,
    verbose: bool,
) -> Result<(), Failure> {
    let files = paths.iter().filter(|path| !path.is_dir()).map(|path| absolute(path)).collect();
    let mut consent = Consent { files, ..Consent::default() };
    let plan = |workspace: &mut Workspace, consent: &Consent| {
        workspace.consent = Some(Arc::new(consent.clone()));
        showing(workspace, verbose, |workspace| {
            job::run(workspace, paths, Some(Repair { hypothetical: true, ..options }))
        })
    };
    let without = plan(workspace, &consent)?;
    let groups = groups(workspace, &without.report);
    let mut answer_for_all = None;
    for (number, (name, group)) in groups.iter().enumerate() {
        if answer_for_all.is_none() {
            describe(name, group)?;
        }
        let bound = [Check::TooFewValues, Check::TooManyValues]
            .iter()
            .find_map(|check| name.strip_prefix(check.name()))
            .map(str::trim);
        let question = format!(
            "({} of {}) Guess [y,n,d,{}a,q,?]?",
            number + 1,
            groups.len(),
            if bound.is_some() { "o," } else { "" }
        );
        let is_allowed = loop {
            if let Some(answer) = answer_for_all {
                break answer;
            }
            match (ask(&question)?.as_deref().map(str::trim), bound) {
                (Some("y"), _) => break true,
                (Some("n" | "s"), _) => break false,
                (Some("a"), _) => answer_for_all = Some(true),
                (Some("q") | None, _) => answer_for_all = Some(false),
                (Some("d"), _) => {
                    let only_this = Consent { groups: [(*name).to_owned()].into(), ..consent.clone() };
                    show_difference(&without, &plan(workspace, &only_this)?)?;
                }
                (Some("o"), Some(bound)) => break switch_off(workspace, bound, group).map(|()| false)?,
                _ => say(&HELP
                    .lines()
                    .filter(|line| bound.is_some() || !line.starts_with('o'))
                    .collect::<Vec<_>>()
                    .join("\n"))?,
            }
        };
        consent.groups.extend(is_allowed.then(|| (*name).to_owned()));
    }
    if !groups.is_empty() {
        // The person may have taken a while, and the settings may have changed.
        *workspace = workspace.renewed()?;
    }
    workspace.consent = Some(Arc::new(consent));
    Ok(())
}

fn groups<'a>(workspace: &Workspace, report: &'a Report) -> BTreeMap<&'a str, Group<'a>> {
    let mut groups: BTreeMap<&str, Group<'_>> = BTreeMap::new();
    for file in
        report.files.iter().filter(|file| project_of(workspace, &file.path).is_some_and(|project| !project.config.sure))
    {
        for problem in &file.problems {
            let why = problem.unrepaired.as_ref().filter(|why| why.reason == Unrepaired::GUESS);
            why.into_iter().for_each(|why| groups.entry(&why.group).or_default().push((&file.path, problem)));
        }
    }
    groups
}

/// The innermost of the projects that have been opened around a file.
fn project_of(workspace: &Workspace, file: &Path) -> Option<Arc<Project>> {
    let file = absolute(file);
    workspace
        .opened()
        .into_iter()
        .filter(|project| file.starts_with(&project.root))
        .max_by_key(|project| project.root.clone())
}

fn describe(name: &str, group: &Group<'_>) -> Result<(), Failure> {
    let (path, first) = group[0];
    let files = group.chunk_by(|a, b| a.0 == b.0).count();
    let mut lines = vec![
        format!("\n{name}: {} in {}, such as", counted(group.len(), "problem"), counted(files, "file")),
        format!("  {}:{}: {}", path.display(), first.line, first.message),
    ];
    let tried = first.unrepaired.iter().flat_map(|why| &why.tried);
    lines.extend(tried.take(3).map(|edit| format!("  guess: {}", edit_words(edit))));
    say(&lines.join("\n"))
}

/// Shows what one plan changes beyond another.
fn show_difference(without: &Outcome, with: &Outcome) -> Result<(), Failure> {
    let mut pairs = Vec::new();
    for rewrite in with.batches.iter().flatten() {
        let sure = without.batches.iter().flatten().find(|sure| sure.old.path == rewrite.old.path);
        let before = rewrite.old.with_text(Arc::clone(sure.map_or(&rewrite.old.text, |sure| &sure.text)));
        pairs.extend((before.text != rewrite.text).then(|| (before, rewrite.text.to_string())));
    }
    show_diffs(pairs.iter().map(|(before, after)| (before, after.clone())))
}

fn switch_off(workspace: &Workspace, bound: &str, group: &Group<'_>) -> Result<(), Failure> {
    let mut paths: Vec<PathBuf> =
        group.iter().filter_map(|(file, _)| project_of(workspace, file)).map(|project| project.config_path()).collect();
    paths.sort();
    paths.dedup();
    for path in paths {
        let text = if path.exists() {
            std::fs::read_to_string(&path).map_err(|error| Error::io(&path, &error))?
        } else {
            String::new()
        };
        let unusable = || Failure::Usage(format!("{} has no table [severity] to add to", shown(&path).display()));
        write_file(&path, with_rule_off(&text, bound).ok_or_else(unusable)?.as_bytes(), None)?;
        say(&format!("Wrote \"{bound}\" = \"off\" to {}.", shown(&path).display()))?;
    }
    Ok(())
}

//! `emfix hook`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};

use super::args::{Format, LevelArg, Sources};
use super::run::note_unfinished;
use super::show::{Shown, apply_baseline};
use super::{Failure, print};
use crate::job::{Commit, Repair};
use crate::project::git::{Range, Repository, sides};
use crate::project::{Hook, Workspace, absolute, notes_on_withheld, shown};
use crate::report::{Baseline, Tense, printable};

#[derive(Debug, Subcommand)]
pub(super) enum HookCommand {
    /// Run emfix before every commit and merge; an existing hook is kept
    Install {
        #[command(flatten)]
        options: Options,
        #[command(flatten)]
        scope: Scope,
    },
    /// Take emfix out of the hooks
    Uninstall(Scope),
    /// Judge what is staged, as the hook does
    Run(RunArgs),
}

#[derive(Debug, Args)]
pub(super) struct Scope {
    /// Change the hooks even if a global core.hooksPath shares them among all your repositories
    #[arg(long)]
    global: bool,
}

#[derive(Debug, Args)]
pub(super) struct Options {
    /// Repair the work tree, and stop the commit for review
    #[arg(long)]
    repair: bool,
    /// How far repairs may go [default: add]
    #[arg(long, value_enum, requires = "repair")]
    level: Option<LevelArg>,
    /// The old problems that do not fail [default: emfix-baseline.json, if it is tracked]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    sources: Sources,
}

#[derive(Debug, Args)]
pub(super) struct RunArgs {
    /// Files to judge in full, beside those that the commit changes
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl HookCommand {
    pub fn run(&self, verbose: bool) -> Result<u8, Failure> {
        let repository = Repository::at(Path::new("."))?;
        let mut lines = Vec::new();
        let mut tell =
            |verb: &str, path: &Path| lines.push(format!("{verb} {}.", printable(&shown(path).to_string_lossy())));
        match self {
            Self::Run(args) => return judge(&repository, args, verbose),
            Self::Install { options, scope } => {
                // A mistyped path would otherwise show only at the next commit.
                options.sources.workspace()?;
                let program = std::env::current_exe().map_or_else(|_| "emfix".to_owned(), |path| for_shell(&path));
                for hook in scope.hooks(&repository)? {
                    tell("Installed emfix in", &hook.install(&program, &options.arguments(&repository.root))?);
                }
            }
            Self::Uninstall(scope) => {
                for hook in scope.hooks(&repository)? {
                    match hook.uninstall()? {
                        Some(script) => tell("Removed emfix from", &script),
                        None => tell("emfix is not in", &hook.path),
                    }
                }
            }
        }
        print(|out| writeln!(out, "{}", lines.join("\n"))).map(|()| 0)
    }
}

impl Scope {
    fn hooks(&self, repository: &Repository) -> Result<[Hook; 2], Failure> {
        let folder = repository.hooks_folder()?;
        if !self.global && repository.shares_hooks()? {
            return Err(Failure::Usage(format!(
                "a global core.hooksPath makes {} the hooks of all your repositories; add --global to change them, or set core.hooksPath in this one",
                folder.display()
            )));
        }
        Ok(Hook::all_in(&folder))
    }
}

/// The program's arguments, with `./` before each file of `hook run` that looks like a flag. The pre-commit
/// framework puts the names of files last, and no `--` before them.
pub(super) fn with_plain_file_names(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(command) = arguments.windows(2).position(|pair| pair == ["hook", "run"]) else { return arguments };
    let is_file = |argument: &&mut OsString| Path::new(argument).symlink_metadata().is_ok();
    for file in arguments[command + 2..].iter_mut().rev().take_while(is_file) {
        if file.as_encoded_bytes().starts_with(b"-") {
            *file = Path::new(".").join(&file).into();
        }
    }
    arguments
}

/// Git runs hooks with a POSIX shell on Windows too.
fn for_shell(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

impl Options {
    /// These options as the hook must give them, from the top of whichever work tree it runs in.
    fn arguments(&self, root: &Path) -> Vec<String> {
        let path = |flag: &str, path: &PathBuf| {
            let path = absolute(path);
            format!(
                "--{flag}={}",
                for_shell(&path.strip_prefix(root).map_or(path.clone(), |inner| Path::new(".").join(inner)))
            )
        };
        let mut words = Vec::from_iter(self.repair.then(|| "--repair".to_owned()));
        words.extend(
            self.level.and_then(|level| level.to_possible_value()).map(|level| format!("--level={}", level.get_name())),
        );
        words.extend(self.sources.ocl.then(|| "--ocl".to_owned()));
        words.extend(self.baseline.iter().map(|file| path("baseline", file)));
        words.extend(self.sources.metamodels.iter().map(|file| path("metamodel", file)));
        words.extend(self.sources.constraints.iter().map(|file| path("constraints", file)));
        words
    }
}

fn judge(repository: &Repository, args: &RunArgs, verbose: bool) -> Result<u8, Failure> {
    let Options { repair, level, baseline, sources } = &args.options;
    let mut index = repository.index()?;
    index.changed.extend(args.files.iter().map(|path| absolute(path)));
    let range = Range::of_framework(repository)?;
    let sides = match &range {
        Some(range) => {
            index.changed.extend(range.changed.iter().cloned());
            vec![range.base.clone()]
        }
        None => sides(repository),
    };
    let commit = Commit { repository, index: &index, sides: &sides };
    let mut staged =
        Workspace::over(index.overlay.clone(), &sources.metamodels, &sources.constraints)?.with_ocl(sources.ocl);
    staged.versions = commit.parents()?;
    let mut report = commit.check(&staged)?;
    let excused = commit.excuse_what_was_not_picked(&staged, &mut report)?;
    let usual = Some(repository.root.join(Baseline::FILE_NAME)).filter(|path| index.overlay.is_file(path));
    if let Some(path) = baseline.as_deref().map(absolute).or(usual) {
        apply_baseline(&index.overlay, &path, &mut report)?;
    }
    let verdict = report.exit_status();
    let options = Repair { level: level.unwrap_or(LevelArg::Add).into(), ..Repair::default() };
    let repaired = *repair && verdict > 0 && {
        let mut disk = sources.workspace()?;
        disk.versions = staged.versions.clone();
        if excused > 0 {
            // The other side would lead those links astray, so only `HEAD` is learnt from.
            disk.versions.truncate(1);
        }
        commit.repair(&disk, options, &mut report)?
    };
    if repaired {
        report.notes.push(
            "the repairs are not staged: review them with `git diff`, then `git add` them, or `emfix undo`".to_owned(),
        );
    }
    let mut problems = report.files.iter().flat_map(|file| &file.problems);
    if !repair && problems.any(|problem| problem.rule == "shifted-link") {
        report.notes.push(
            "a shifted link shows only beside the earlier commits: `emfix hook run --repair` leads it back".to_owned(),
        );
    }
    if !report.files.is_empty() {
        report.notes.extend(range.and_then(|range| range.note));
        for note in notes_on_withheld(&staged) {
            // A repair may have come upon the same.
            if !report.notes.contains(&note) {
                report.notes.push(note);
            }
        }
    }
    note_unfinished(&staged, &mut report);
    // A commit that has nothing to do with models should not hear of emfix.
    if args.format == Format::Text && report.files.is_empty() && report.notes.is_empty() && !verbose {
        return Ok(verdict);
    }
    let tense = if repaired { Tense::Repaired } else { Tense::Checked };
    // What is staged is as faulty as before, so the commit stops even if all was repaired.
    Ok(Shown { format: args.format, tense, verbose }.print(&report, None)?.max(verdict))
}

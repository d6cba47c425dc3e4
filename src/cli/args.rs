//! The commands and their flags.

use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum};

use crate::project::{Error, Relink, Version, Workspace};
use crate::repair::Level;

pub(super) const EXIT_STATUS: &str = "Exit status: 0 no error remains, 1 errors remain, 2 the job could not be done.";

/// Checks and repairs EMF models without Eclipse.
#[derive(Debug, Parser)]
#[command(name = "emfix", version, after_help = EXIT_STATUS)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Log what is being done, and show every problem in full
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Report problems; changes no model
    Check(CheckArgs),
    /// Repair models in place
    Repair(RepairArgs),
    /// Show the constraints, rules, conflicts and repair order of a metamodel
    Explain(super::explain::ExplainArgs),
    /// Repair models as they are saved
    Watch(super::watch::WatchArgs),
    /// Check or repair what is staged before every git commit
    #[command(subcommand)]
    Hook(super::hook::HookCommand),
    /// Take back the last repair, of a project or of one file
    Undo(super::undo::UndoArgs),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(super::lsp::LspArgs),
    /// Print the script that completes emfix's arguments in a shell
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
    #[command(flatten)]
    Theory(super::theory::Command),
}

/// Where metamodels and constraints come from.
#[derive(Debug, Args)]
pub(super) struct Sources {
    /// An .ecore file, a plug-in jar, or a folder of them such as an Eclipse installation [default: found by nsURI]
    #[arg(short, long = "metamodel", value_name = "FILE_OR_DIR")]
    pub metamodels: Vec<PathBuf>,
    /// An .emfix file of constraints and rules, a Complete OCL file, or a .henshin file of rules
    #[arg(short, long, value_name = "FILE")]
    pub constraints: Vec<PathBuf>,
    /// Take a violated OCL invariant for an error, and repair it
    #[arg(long)]
    pub ocl: bool,
}

impl Sources {
    pub fn workspace(&self) -> Result<Workspace, Error> {
        Ok(Workspace::new(&self.metamodels, &self.constraints)?.with_ocl(self.ocl))
    }
}

#[derive(Debug, Args)]
pub(super) struct CommonArgs {
    /// Model files, or folders to search for models
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub sources: Sources,
    /// An earlier version to learn from: a git revision, or a copy of the one model
    #[arg(long, value_name = "REV|FILE")]
    pub base: Vec<PathBuf>,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

impl CommonArgs {
    pub fn workspace(&self) -> Result<Workspace, Error> {
        let mut workspace = self.sources.workspace()?;
        workspace.versions =
            self.base.iter().map(|name| Version::named(name, &self.paths)).collect::<Result<_, _>>()?;
        Ok(workspace)
    }
}

#[derive(Debug, Args)]
pub(super) struct CheckArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// Leave out the old problems that this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// List today's problems in this file; the hook reads emfix-baseline.json
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    pub write_baseline: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(super) struct RepairArgs {
    #[command(flatten)]
    pub common: CommonArgs,
    /// How far repairs may go
    #[arg(long, value_enum, default_value_t = LevelArg::All)]
    pub level: LevelArg,
    /// Make only the edits that history or the files show, and list the guesses
    #[arg(long, conflicts_with = "interactive")]
    pub sure: bool,
    /// Guess without asking, also at a terminal
    #[arg(short, long, conflicts_with = "interactive")]
    pub yes: bool,
    /// Do not look in git for the version before a problem
    #[arg(long)]
    pub no_history: bool,
    /// Report what would be done, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Also print the changes as a unified diff
    #[arg(long)]
    pub diff: bool,
    /// Write the one model to this file, and leave the original
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Remove unknown content and unreachable links
    #[arg(long)]
    pub drop_unknown: bool,
    /// Replace the start of every link's URI that begins with OLD
    #[arg(long, value_name = "OLD=NEW", value_parser = rewriting, conflicts_with = "interactive")]
    pub rewrite_links: Vec<Relink>,
    /// Remove every link whose URI begins with PREFIX
    #[arg(long, value_name = "PREFIX", value_parser = dropping, conflicts_with = "interactive")]
    pub drop_links: Vec<Relink>,
    /// Choose among repairs at random, the same way for the same number
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Choose each repair yourself, at a terminal
    #[arg(short, long, conflicts_with_all = ["output", "seed", "format"])]
    pub interactive: bool,
}

impl RepairArgs {
    /// With `--base`, the user has said which versions count.
    pub fn workspace(&self) -> Result<Workspace, Error> {
        let mut workspace = self.common.workspace()?;
        workspace.past = (!self.no_history && self.common.base.is_empty()).then(Default::default);
        workspace.relinks = [self.rewrite_links.clone(), self.drop_links.clone()].concat();
        Ok(workspace)
    }
}

fn dropping(prefix: &str) -> Result<Relink, &'static str> {
    if prefix.is_empty() || prefix.contains('#') {
        return Err("give the start of a URI, without a `#`");
    }
    Ok(Relink { prefix: prefix.to_owned(), new: None })
}

fn rewriting(text: &str) -> Result<Relink, &'static str> {
    let (old, new) = text.split_once('=').ok_or("give the old start of the URIs, `=` and the new one")?;
    if new.contains(['#', ' ']) {
        return Err("a URI has no `#`, and has `%20` for a space");
    }
    Ok(Relink { new: Some(new.to_owned()), ..dropping(old)? })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Sarif,
    Github,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum LevelArg {
    /// Invent and lose nothing
    Safe,
    /// Also create values, links and objects, and move objects
    Add,
    /// Also overwrite and remove
    All,
}

impl From<LevelArg> for Level {
    fn from(level: LevelArg) -> Self {
        match level {
            LevelArg::Safe => Self::Safe,
            LevelArg::Add => Self::Add,
            LevelArg::All => Self::All,
        }
    }
}

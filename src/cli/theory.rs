//! The commands that ask the thesis's questions.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};

use super::args::Sources;
use super::{Failure, print};
use crate::consistency::theory::{Layer, Notion};
use crate::derive::Rulebook;
use crate::job::replace_output;
use crate::job::theory::{self, Kind, Refusal, Request};
use crate::project::{Workspace, absolute, is_constraints, kind_on_disk};
use crate::report::printable;
use crate::report::theory::Listing;

/// Enough for constraints and rules of about five nodes of one class.
const DEFAULT_LIMIT: usize = 50_000;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Say which notions of consistency the change between two models meets
    Classify(ClassifyArgs),
    /// Print rules with conditions under which they maintain or increase consistency
    Guard(GuardArgs),
    /// Print the concurrent rules that apply one rule and then another
    Compose(ComposeArgs),
    /// Write your rules and the derived repair rules, for Henshin or as .emfix text
    Export(ExportArgs),
}

#[derive(Debug, Args)]
pub(super) struct ClassifyArgs {
    /// The model before the change
    before: PathBuf,
    /// The model after it
    after: PathBuf,
    #[command(flatten)]
    sources: Sources,
    /// Judge by this constraint or multiplicity [default: all your constraints]
    #[arg(long = "for", value_name = "CONSTRAINT")]
    subjects: Vec<String>,
    /// Match objects without an id by their name before their position
    #[arg(long)]
    by_name: bool,
    /// Exit with status 1 unless the change meets this notion for every constraint
    #[arg(long, value_name = "NOTION", value_parser = PossibleValuesParser::new(Notion::ALL.map(Notion::name)))]
    require: Vec<String>,
    /// How to print the verdicts
    #[arg(long, value_enum, default_value_t = VerdictFormat::Text)]
    format: VerdictFormat,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum VerdictFormat {
    Text,
    Json,
}

#[derive(Debug, Args)]
pub(super) struct GuardArgs {
    #[command(flatten)]
    input: Input,
    /// Which conditions to build
    #[arg(long, value_enum, default_value_t = KindArg::Maintaining)]
    kind: KindArg,
    /// For models whose largest satisfied layer is K: -1, 1, 3, ... [default: all layers]
    #[arg(long, value_name = "K", allow_negative_numbers = true, value_parser = odd_layer)]
    layer: Option<Layer>,
    /// Guard this rule [default: all your rules]
    #[arg(long = "rule", value_name = "RULE")]
    rules: Vec<String>,
    /// Guard for this constraint or multiplicity [default: all your constraints]
    #[arg(long = "for", value_name = "CONSTRAINT")]
    subjects: Vec<String>,
    /// With --kind increasing, print a rule for each intermediate graph
    #[arg(long)]
    split: bool,
    /// Stop once a rule has taken this many graphs
    #[arg(long, value_name = "N", default_value_t = DEFAULT_LIMIT)]
    limit: usize,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum KindArg {
    /// No step makes a constraint worse off
    Maintaining,
    /// Each step also lessens a violation
    Increasing,
    /// The short condition for a rule that is increasing by its shape
    Basic,
    /// The rule in each wider context that makes it basic increasing
    Derived,
}

#[derive(Debug, Args)]
pub(super) struct ComposeArgs {
    /// The rule to apply first
    first: String,
    /// The rule to apply to its result
    second: String,
    #[command(flatten)]
    input: Input,
    /// Stop after this many graphs
    #[arg(long, value_name = "N", default_value_t = DEFAULT_LIMIT)]
    limit: usize,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, Args)]
pub(super) struct ExportArgs {
    #[command(flatten)]
    input: Input,
    /// Leave the other rules out
    #[arg(long, value_enum)]
    only: Option<Origin>,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Origin {
    /// The rules of your files
    Own,
    /// The rules that repair derives
    Derived,
}

#[derive(Debug, Args)]
struct Input {
    /// Files of constraints and rules, metamodels, or models [default: those of -c and -m, else of emfix.toml]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    sources: Sources,
}

#[derive(Debug, Args)]
struct Output {
    /// How to write the rules [default: by the extension of -o, else emfix, or henshin for export]
    #[arg(long, value_enum)]
    format: Option<RuleFormat>,
    /// Write the rules to this file
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    file: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum RuleFormat {
    #[value(alias = "text")]
    Emfix,
    Henshin,
    Json,
}

fn odd_layer(text: &str) -> Result<Layer, &'static str> {
    let layer = text.parse::<i16>().ok().filter(|layer| *layer >= -1 && layer % 2 != 0);
    layer.map(Layer::from).ok_or("a layer is one of -1, 1, 3, 5 and so on")
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::File(error) => error.into(),
            Refusal::Request(message) => Self::Usage(message),
        }
    }
}

impl Command {
    pub fn run(&self) -> Result<u8, Failure> {
        match self {
            Self::Classify(args) => classify(args),
            Self::Guard(args) => guard(args),
            Self::Compose(args) => {
                let book = args.input.rulebook(&args.output)?;
                args.output.deliver(
                    &theory::compose(&book, &args.first, &args.second, args.limit)?,
                    &book,
                    RuleFormat::Emfix,
                )
            }
            Self::Export(args) => {
                let book = args.input.rulebook(&args.output)?;
                let listing = theory::export(&book, args.only != Some(Origin::Derived), args.only != Some(Origin::Own));
                args.output.deliver(&listing, &book, RuleFormat::Henshin)
            }
        }
    }
}

/// Standard output holds a file or a report, so remarks go beside it.
fn remark(label: &str, messages: &[String]) {
    for message in messages {
        let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
    }
}

fn classify(args: &ClassifyArgs) -> Result<u8, Failure> {
    let change =
        theory::classify(&args.sources.workspace()?, [&args.before, &args.after], &args.subjects, args.by_name)?;
    remark("warning", &change.notes);
    print(|out| match args.format {
        VerdictFormat::Text => out.write_all(change.text().as_bytes()),
        VerdictFormat::Json => writeln!(out, "{}", serde_json::to_string_pretty(&change)?),
    })?;
    Ok(u8::from(!args.require.iter().all(|notion| change.meets(notion))))
}

fn guard(args: &GuardArgs) -> Result<u8, Failure> {
    let kind = match args.kind {
        KindArg::Maintaining => Kind::Maintaining,
        KindArg::Increasing => Kind::Increasing,
        KindArg::Basic => Kind::Basic,
        KindArg::Derived => Kind::Derived,
    };
    if args.split && kind != Kind::Increasing {
        return Err(Failure::Usage("--split needs --kind increasing".to_owned()));
    }
    let GuardArgs { layer, split, limit, .. } = *args;
    let book = args.input.rulebook(&args.output)?;
    let request = Request { kind, layer, rules: &args.rules, constraints: &args.subjects, split, limit };
    args.output.deliver(&theory::guard(&book, &request)?, &book, RuleFormat::Emfix)
}

impl Input {
    fn rulebook(&self, output: &Output) -> Result<Arc<Rulebook>, Failure> {
        let Sources { metamodels, constraints, .. } = &self.sources;
        let destination = output.file.as_ref().and_then(|file| file.canonicalize().ok());
        let mut inputs = self.paths.iter().chain(metamodels).chain(constraints);
        if let Some(input) = inputs.find(|input| destination.is_some() && input.canonicalize().ok() == destination) {
            return Err(Failure::Usage(format!("-o would overwrite {}, which is read", input.display())));
        }
        let named = self.paths.iter().filter(|path| is_constraints(path));
        let workspace =
            Workspace::new(metamodels, &Vec::from_iter(named.chain(constraints).cloned()))?.with_ocl(self.sources.ocl);
        let paths = [&self.paths[..], constraints].concat();
        let book = theory::rulebook(&workspace, if paths.is_empty() { metamodels } else { &paths })?;
        if let Some(file) = output.file.as_ref().filter(|file| file.is_file()) {
            let is_model = kind_on_disk(file).may_be_model() && !is_constraints(file);
            if is_model || workspace.as_read(file).is_some() {
                let what = if is_model { "is a model or a metamodel" } else { "is read" };
                return Err(Failure::Usage(format!("-o would overwrite {}, which {what}", file.display())));
            }
        }
        remark("warning", &book.notes);
        Ok(book)
    }
}

impl Output {
    fn deliver(&self, listing: &Listing, book: &Rulebook, default: RuleFormat) -> Result<u8, Failure> {
        let file = self.file.as_deref().map(absolute);
        let by_extension = || RuleFormat::from_str(file.as_ref()?.extension()?.to_str()?, true).ok();
        let text = match self.format.or_else(by_extension).unwrap_or(default) {
            RuleFormat::Emfix => listing.emfix(&book.meta, file.as_deref()),
            RuleFormat::Json => listing.json(&book.meta),
            RuleFormat::Henshin => {
                let here = absolute(Path::new("rules.henshin"));
                let (text, warnings) = listing.henshin(&book.meta, file.as_ref().unwrap_or(&here));
                remark("note", &listing.notes);
                remark("warning", &warnings);
                text
            }
        };
        match file {
            Some(file) => {
                let workspace = Workspace::new(&[], &[])?;
                workspace.project(&file, file.parent().unwrap_or(&file))?;
                replace_output(&workspace, theory::rewrite(&file, text)?)?;
            }
            None => print(|out| out.write_all(text.as_bytes()))?,
        }
        Ok(0)
    }
}

//! `emfix explain`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::args::Sources;
use super::{Failure, print};
use crate::job;
use crate::project::{Workspace, is_constraints};
use crate::report::explain::Explanation;

#[derive(Debug, Args)]
pub(super) struct ExplainArgs {
    /// Metamodels, folders of them, models, or files of constraints [default: those of -m or -c, else .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub sources: Sources,
    /// Print everything, or draw the conflict graph
    #[arg(long, value_enum, default_value_t = ExplainFormat::Text)]
    pub format: ExplainFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum ExplainFormat {
    Text,
    Json,
    Dot,
    Mermaid,
}

pub(super) fn explain(args: &ExplainArgs) -> Result<u8, Failure> {
    let named = args.paths.iter().filter(|path| is_constraints(path) && !path.is_dir());
    let constraints: Vec<PathBuf> = args.sources.constraints.iter().chain(named).cloned().collect();
    let workspace = Workspace::new(&args.sources.metamodels, &constraints)?.with_ocl(args.sources.ocl);
    let here = vec![".".into()];
    let paths = [&args.paths, &args.sources.metamodels, &constraints]
        .into_iter()
        .find(|paths| !paths.is_empty())
        .unwrap_or(&here);
    let explanations = job::on_large_stack(|| job::explain(&workspace, paths))?;
    let each = |render: fn(&Explanation) -> String| explanations.iter().map(render).collect::<Vec<_>>().join("\n");
    let text = match args.format {
        ExplainFormat::Text => each(Explanation::text),
        ExplainFormat::Dot => each(Explanation::dot),
        ExplainFormat::Mermaid => each(Explanation::mermaid),
        ExplainFormat::Json => format!("{:#}\n", serde_json::json!({ "version": 1, "metamodels": explanations })),
    };
    print(|out| out.write_all(text.as_bytes())).map(|()| 0)
}

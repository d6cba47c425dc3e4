//! `emfix explain`.

use super::args::{ExplainArgs, ExplainFormat};
use super::{Failure, print};
use crate::job;
use crate::project::Workspace;
use crate::report::explain::Explanation;

pub(super) fn explain(args: &ExplainArgs) -> Result<u8, Failure> {
    let workspace = Workspace::new(&args.sources.metamodels)?;
    let here = vec![".".into()];
    let paths = [&args.paths, &args.sources.metamodels].into_iter().find(|paths| !paths.is_empty()).unwrap_or(&here);
    let explanations = job::explain(&workspace, paths)?;
    let each = |render: fn(&Explanation) -> String| explanations.iter().map(render).collect::<Vec<_>>().join("\n");
    let text = match args.format {
        ExplainFormat::Text => each(Explanation::text),
        ExplainFormat::Dot => each(Explanation::dot),
        ExplainFormat::Mermaid => each(Explanation::mermaid),
        ExplainFormat::Json => format!("{:#}\n", serde_json::json!({ "version": 1, "metamodels": explanations })),
    };
    print(|out| out.write_all(text.as_bytes())).map(|()| 0)
}

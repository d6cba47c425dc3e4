//! `emfix lsp`.

use clap::Args;

use super::Failure;
use super::args::{LevelArg, Sources};

#[derive(Debug, Args)]
pub(super) struct LspArgs {
    #[command(flatten)]
    sources: Sources,
    /// How far `source.fixAll` may go, which editors can run on every save
    #[arg(long, value_enum, default_value_t = LevelArg::Add)]
    level: LevelArg,
    /// Some clients pass this to every server
    #[arg(long, hide = true)]
    stdio: bool,
}

pub(super) fn serve(args: &LspArgs) -> Result<u8, Failure> {
    let was_shut_down = crate::lsp::serve(args.sources.workspace()?, args.level.into()).map_err(Failure::Usage)?;
    Ok(u8::from(!was_shut_down))
}

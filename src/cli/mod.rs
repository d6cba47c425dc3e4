//! The command line.

mod args;
mod explain;
mod run;
mod theory;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::project::Error;
use crate::report::printable;
use args::{Cli, Command};

/// Why a command could not be carried out.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    File(#[from] Error),
    #[error("{0}")]
    Usage(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// Runs the `emfix` program with the arguments of this process.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.verbose);
    let status = match &cli.command {
        Command::Check(args) => run::check(args, cli.verbose > 0),
        Command::Repair(args) => run::repair(args, cli.verbose > 0),
        Command::Explain(args) => explain::explain(args),
        Command::Theory(command) => command.run(),
    };
    ExitCode::from(status.unwrap_or_else(|failure| {
        let _ = writeln!(io::stderr(), "error: {}", printable(&failure.to_string()));
        2
    }))
}

fn start_logging(verbose: u8) {
    let level = match verbose {
        0 => tracing::Level::WARN,
        1 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    let colours = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_ansi(colours)
        .with_writer(io::stderr)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .init();
}

/// Prints to standard output, in colour only where that is wanted. A reader may stop early.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(anstream::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

//! The command line.

mod args;
mod explain;
mod hook;
mod interactive;
mod lsp;
mod manual;
mod progress;
mod run;
mod show;
mod theory;
mod undo;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::project::Error;
use crate::report::printable;
use args::{Cli, Command};
use watch::LogFormat;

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
    start_logging(cli.verbose, if let Command::Watch(args) = &cli.command { Some(args.format) } else { None });
    let status = match &cli.command {
        Command::Check(args) => run::check(args, cli.verbose > 0),
        Command::Repair(args) if args.interactive => interactive::repair(args, cli.verbose > 0),
        Command::Repair(args) => run::repair(args, cli.verbose > 0),
        Command::Explain(args) => explain::explain(args),
        Command::Watch(args) => watch::watch(args),
        Command::Hook(command) => command.run(cli.verbose > 0),
        Command::Undo(args) => undo::undo(args),
        Command::Lsp(args) => lsp::serve(args),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man(),
        Command::Theory(command) => command.run(),
    };
    ExitCode::from(status.unwrap_or_else(|failure| {
        let _ = writeln!(io::stderr(), "error: {}", printable(&failure.to_string()));
        2
    }))
}

/// The watcher's log is its output, so it says more, and with the time of day.
fn start_logging(verbose: u8, watcher: Option<LogFormat>) {
    let level = match verbose {
        0 if watcher.is_some() => tracing::Level::INFO,
        0 => tracing::Level::WARN,
        1 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    let colours = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    // Complaining of a closed standard error, on standard error, would panic.
    let log = tracing_subscriber::fmt().log_internal_errors(false).with_max_level(level).with_writer(io::stderr);
    match watcher {
        Some(LogFormat::Json) => log.json().flatten_event(true).with_target(false).init(),
        Some(LogFormat::Text) => log.with_ansi(colours).with_target(false).init(),
        None if verbose == 0 => log.with_ansi(colours).with_target(false).without_time().init(),
        None => log.with_ansi(colours).with_timer(tracing_subscriber::fmt::time::uptime()).init(),
    }
}

/// Prints to standard output, in colour only where that is wanted. A reader may stop early.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(anstream::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

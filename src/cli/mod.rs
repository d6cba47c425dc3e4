//! The command line.

mod args;
mod dialogue;
mod explain;
mod hook;
mod interactive;
mod lsp;
mod manual;
mod progress;
mod questions;
mod run;
mod show;
mod theory;
mod undo;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use tracing::subscriber::set_global_default;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::SubscriberBuilder;
use tracing_subscriber::fmt::format::debug_fn;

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
    let cli = Cli::parse_from(hook::with_plain_file_names(std::env::args_os().collect()));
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
    // A file name must not steer the terminal.
    let fields = debug_fn(|out, field, value| match (field.name(), format!("{value:?}")) {
        ("message", text) => write!(out, "{}", printable(&text)),
        (name, text) => write!(out, "{name}={}", printable(&text)),
    });
    let text = |log: SubscriberBuilder<_, _, _, _>| log.fmt_fields(fields.delimited(" ")).with_ansi(colours);
    // Unlike `init`, this leaves out what other crates log.
    let _ = match watcher {
        Some(LogFormat::Json) => set_global_default(log.json().flatten_event(true).with_target(false).finish()),
        Some(LogFormat::Text) => set_global_default(text(log).with_target(false).finish()),
        None if verbose == 0 => set_global_default(text(log).with_target(false).without_time().finish()),
        None => set_global_default(text(log).with_timer(tracing_subscriber::fmt::time::uptime()).finish()),
    };
}

/// Prints to standard output, in colour only where that is wanted. A reader may stop early.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(anstream::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

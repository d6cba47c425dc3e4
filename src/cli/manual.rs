//! `emfix completions` and `emfix man`, both made from the definition of the arguments.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;
use super::{Failure, print};

pub(super) fn completions(shell: Shell) -> Result<u8, Failure> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "emfix", &mut script);
    print(|out| out.write_all(&script)).map(|()| 0)
}

/// One page for all commands, since `cargo install` and pip have no place for several.
pub(super) fn man() -> Result<u8, Failure> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    page.render_title(&mut text)?;
    page.render_name_section(&mut text)?;
    page.render_synopsis_section(&mut text)?;
    page.render_options_section(&mut text)?;
    writeln!(text, ".SH COMMANDS")?;
    command.get_subcommands().try_for_each(|inner| subsection(inner, "emfix", &mut text))?;
    writeln!(text, ".SH \"EXIT STATUS\"\n{}", super::args::EXIT_STATUS)?;
    print(|out| out.write_all(&text)).map(|()| 0)
}

fn subsection(command: &Command, outer: &str, out: &mut Vec<u8>) -> io::Result<()> {
    let (name, page) = (format!("{outer} {}", command.get_name()), Man::new(command.clone()));
    writeln!(out, ".SS \"{name}\"")?;
    let mut text = Vec::new();
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    for line in String::from_utf8_lossy(&text).lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    command.get_subcommands().try_for_each(|inner| subsection(inner, &name, out))
}

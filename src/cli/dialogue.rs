//! Talks to a person at a terminal.

use std::io::{self, IsTerminal};

use super::show::write_diff;
use super::{Failure, print};
use crate::project::{File, shown};
use crate::report::{self, printable};

pub(super) fn is_terminal() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

pub(super) fn say(text: &str) -> Result<(), Failure> {
    print(|out| text.lines().try_for_each(|line| writeln!(out, "{}", printable(line))))
}

/// The next line that is typed, or `None` at the end of the input.
pub(super) fn ask(prompt: &str) -> Result<Option<String>, Failure> {
    print(|out| write!(out, "\x1b[1;34m{}\x1b[0m ", printable(prompt)))?;
    let mut line = Vec::new();
    let length = io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut line)?;
    if length == 0 {
        print(|out| writeln!(out))?;
    }
    Ok((length > 0).then(|| String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned()))
}

pub(super) fn show_diffs<'a>(files: impl Iterator<Item = (&'a File, String)>) -> Result<(), Failure> {
    print(|out| {
        files
            .map(|(old, new)| report::diff(&shown(&old.path), &old.text, &new))
            .try_for_each(|diff| write_diff(&diff, out))
    })
}

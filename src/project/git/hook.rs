//! Adds emfix to a repository's `pre-commit` script, and takes it out again.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::project::error::{Error, ErrorKind};
use crate::project::read::disk::read_regular;
use crate::project::write::replace::write_file;

const BEGIN: &str = "# >>> emfix: `emfix hook uninstall` removes these lines\n";
const END: &str = "# <<< emfix\n";
const SHEBANG: &str = "#!/bin/sh\n";
/// Runs a hook that had to be set aside, if git would have.
const CHAIN: &str = "if [ -x \"$0.before-emfix\" ]; then exec \"$0.before-emfix\" \"$@\"; fi\n";

pub struct Hook {
    pub path: PathBuf,
    aside: PathBuf,
}

/// One word for the shell.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=".contains(c);
    if word.chars().all(is_plain) { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// The script around emfix's lines, if it has them.
fn around_block(script: &str) -> Option<(&str, &str)> {
    let (before, rest) = script.split_once(BEGIN)?;
    Some((before, rest.split_once(END)?.1))
}

/// The first line of a script for a POSIX shell, and the rest.
fn after_shebang(script: &str) -> Option<(&str, &str)> {
    let (line, rest) = script.split_at(script.find('\n')? + 1);
    let is_shell = |word| matches!(word, "sh" | "bash" | "dash" | "ksh" | "zsh");
    line.strip_prefix("#!")?.split([' ', '/', '\n']).any(is_shell).then_some((line, rest))
}

impl Hook {
    pub fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join("pre-commit"), aside: folder.join("pre-commit.before-emfix") }
    }

    fn script(&self) -> Option<String> {
        String::from_utf8(read_regular(&self.path).ok()?).ok()
    }

    /// Makes the hook run `program hook run` with `arguments`, before whatever it does now.
    pub fn install(&self, program: &str, arguments: &[String]) -> Result<(), Error> {
        let io = |error| Error::io(&self.path, &error);
        let arguments: String = arguments.iter().map(|word| format!(" {}", quoted(word))).collect();
        // A graphical client may have another PATH, and a script that is shared may meet another machine.
        let block = format!(
            "{BEGIN}emfix={}\n[ -x \"$emfix\" ] || emfix=emfix\n\"$emfix\" hook run{arguments} || exit $?\n{END}",
            quoted(program)
        );
        let script = self.script().unwrap_or_default();
        // Writing through a link would change a file that is someone else's, and a disabled script must stay so.
        let is_editable = !self.path.is_symlink() && is_executable(&self.path);
        let text = match around_block(&script).or_else(|| after_shebang(&script).filter(|_| is_editable)) {
            Some((before, after)) => format!("{before}{block}{after}"),
            None if self.path.symlink_metadata().is_err() => format!("{SHEBANG}{block}"),
            None if self.aside.symlink_metadata().is_ok() => {
                return Err(Error::new(
                    ErrorKind::Io,
                    &self.aside,
                    "an earlier hook is kept here already; move it first",
                ));
            }
            None => {
                fs::rename(&self.path, &self.aside).map_err(io)?;
                format!("{SHEBANG}{block}{CHAIN}")
            }
        };
        self.path.parent().map_or(Ok(()), fs::create_dir_all).map_err(io)?;
        if let Err(error) = write_file(&self.path, text.as_bytes(), None) {
            if !self.path.exists() {
                let _ = fs::rename(&self.aside, &self.path);
            }
            return Err(error);
        }
        make_executable(&self.path).map_err(io)
    }

    /// Leaves the hook as it was before, and says whether emfix was in it.
    pub fn uninstall(&self) -> Result<bool, Error> {
        let io = |error| Error::io(&self.path, &error);
        let script = self.script().unwrap_or_default();
        match around_block(&script) {
            None => return Ok(false),
            Some((SHEBANG, CHAIN)) if self.aside.symlink_metadata().is_ok() => {
                fs::rename(&self.aside, &self.path).map_err(io)?
            }
            Some((SHEBANG, "" | CHAIN)) => fs::remove_file(&self.path).map_err(io)?,
            Some((before, after)) => write_file(&self.path, [before, after].concat().as_bytes(), None)?,
        }
        Ok(true)
    }
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| std::os::unix::fs::MetadataExt::mode(&metadata) & 0o100 != 0)
}

#[cfg(unix)]
fn make_executable(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = fs::metadata(path)?.permissions().mode();
    // Whoever may read it may run it.
    fs::set_permissions(path, fs::Permissions::from_mode(mode | ((mode & 0o444) >> 2)))
}

#[cfg(not(unix))]
fn is_executable(_: &Path) -> bool {
    true
}

#[cfg(not(unix))]
fn make_executable(_: &Path) -> io::Result<()> {
    Ok(())
}

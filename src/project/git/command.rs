//! Runs the user's own `git`. Nothing here changes the repository.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::project::error::{Error, ErrorKind};

pub(super) fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).arg("--no-optional-locks").stdin(Stdio::null());
    command
}

pub(super) fn ask(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>, Error> {
    let fail = |message: String| Error::new(ErrorKind::Io, folder, message);
    let output = git(folder).args(arguments).output().map_err(|error| fail(format!("cannot run git: {error}")))?;
    let said = String::from_utf8_lossy(&output.stderr);
    let cause = said.lines().next().unwrap_or("failed").trim_start_matches("fatal: ");
    if output.status.success() { Ok(output.stdout) } else { Err(fail(format!("git: {cause}"))) }
}

pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let path = Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)).to_owned();
    #[cfg(not(unix))]
    let path = PathBuf::from(String::from_utf8_lossy(bytes).as_ref());
    path.components().collect()
}

/// The files that git tracks below a folder, by their paths from there.
pub fn tracked(folder: &Path) -> Vec<PathBuf> {
    // A scan must not run a program that the repository's own configuration names.
    let arguments = ["-c", "core.fsmonitor=false", "ls-files", "-z"];
    let listing = ask(folder, &arguments).unwrap_or_default();
    listing.split(|&byte| byte == 0).filter(|path| !path.is_empty()).map(path_of).collect()
}

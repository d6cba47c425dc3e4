//! Runs the user's own `git`. Nothing here changes the repository.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::project::error::{Error, ErrorKind};

pub(super) fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).arg("--no-optional-locks").stdin(Stdio::null());
    // A scan must not start the repository's monitor, and nothing may fetch what a partial clone or LFS lacks.
    command.args(["-c", "core.fsmonitor=false", "-c", "protocol.allow=never"]);
    command.envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", ""), ("GIT_LFS_SKIP_SMUDGE", "1")]);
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
    if cfg!(unix) && !bytes.ends_with(b"/") { path } else { path.components().collect() }
}

/// The files that git tracks below a folder, by their paths from there.
pub fn tracked(folder: &Path) -> Vec<PathBuf> {
    paths_in(&ask(folder, &["ls-files", "-z"]).unwrap_or_default())
}

/// The paths of an answer that `-z` has separated.
pub(super) fn paths_in(listing: &[u8]) -> Vec<PathBuf> {
    listing.split(|&byte| byte == 0).filter(|path| !path.is_empty()).map(path_of).collect()
}

/// Splits a line of git's into `N` words and the rest, which may hold spaces.
pub(super) fn words<const N: usize>(line: &[u8]) -> Option<([&str; N], &[u8])> {
    let mut parts = line.splitn(N + 1, |byte| matches!(byte, b' ' | b'\t'));
    let words: Vec<&str> = parts.by_ref().take(N).filter_map(|word| str::from_utf8(word).ok()).collect();
    Some((words.try_into().ok()?, parts.next()?))
}

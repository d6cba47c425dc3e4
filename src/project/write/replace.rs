//! Replaces one file, so that a reader sees the old bytes or the new and never a mixture.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::rewrite::Rewrite;
use super::system::{flush, imitate, is_writable, rename, rename_if};
use crate::project::error::Error;
use crate::project::paths::real_path;
use crate::project::read::digest::Digest;

/// Writes outputs that the user named, one by one. A repair in place goes through `Lock::commit`.
pub fn write_all(outputs: &[Rewrite]) -> Result<(), Error> {
    outputs.iter().try_for_each(|output| write_file(&output.destination, &output.bytes()?, Some(&output.old.path)))
}

/// Writes a file that the user named as an output. A new one is given the permissions of `like`.
pub fn write_file(path: &Path, bytes: &[u8], like: Option<&Path>) -> Result<(), Error> {
    let write = || {
        // A rename would replace a symbolic link rather than the file behind it.
        let path = real_path(path);
        let existing = path.exists().then(|| replaceable(&path)).transpose()?;
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut temporary =
            tempfile::Builder::new().prefix(".emfix-").make_in(folder, |path| fs::File::create_new(path))?;
        match (existing, like.and_then(|like| fs::metadata(like).ok())) {
            (Some(()), _) => imitate(temporary.as_file(), &path)?,
            (None, Some(like)) => temporary.as_file().set_permissions(writable(like.permissions()))?,
            (None, None) => {}
        }
        temporary.as_file_mut().write_all(bytes)?;
        flush(temporary.as_file())?;
        rename(&temporary.into_temp_path(), &path)?;
        sync_folder(folder);
        Ok(())
    };
    write().map_err(|error| Error::io(path, &error))
}

/// Replaces a file that may be lost, and so needs no flush.
pub fn write_cache(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    temporary.write_all(bytes)?;
    rename(&temporary.into_temp_path(), path)
}

/// Refuses a file that the user may not write. A rename alone would get past that.
pub(super) fn replaceable(path: &Path) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    let why = match metadata.is_file() && !metadata.permissions().readonly() && is_writable(path) {
        false => "the file is read-only, or not a regular file",
        true if path.parent().is_some_and(|folder| !is_writable(folder)) => "the folder of the file is read-only",
        true => return Ok(()),
    };
    Err(io::Error::new(io::ErrorKind::PermissionDenied, why))
}

/// Creates a file and flushes it. It is like the file of `like`, or else for its owner alone.
pub(super) fn create<'a>(
    path: &Path,
    parts: impl IntoIterator<Item = &'a [u8]>,
    like: Option<&Path>,
) -> io::Result<()> {
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    parts.into_iter().try_for_each(|part| file.write_all(part))?;
    like.map_or(Ok(()), |like| imitate(&file, like))?;
    flush(&file)
}

/// Creates a file with the permissions that any new file gets, and the folders around it.
pub(super) fn create_ordinary(path: &Path, bytes: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = fs::File::create_new(path)?;
    file.write_all(bytes).and_then(|()| flush(&file))
}

/// Moves a file aside, and says so, provided that it is as expected.
pub(super) fn take_away(path: &Path, aside: &Path, expected: &Digest) -> io::Result<bool> {
    if expected.is_of_file(path) { rename(path, aside).map(|()| true) } else { Ok(false) }
}

/// Makes the renames in a folder last. Windows and some network drives have no way to.
pub(super) fn sync_folder(folder: &Path) {
    if cfg!(unix) {
        let _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    }
}

/// Puts the file `from` in the place of `to`, and says so, provided that `to` is as expected.
/// Where the system can exchange two files, `from` is left with what was displaced. `incoming` is its digest now.
pub(super) fn replace(from: &Path, to: &Path, expected: &Digest, incoming: Option<&Digest>) -> io::Result<bool> {
    if expected.is_of_nothing() {
        // Unlike a rename, this fails if a file has come meanwhile. Not every file system can do it.
        return match fs::hard_link(from, to) {
            Ok(()) => fs::remove_file(from).map(|()| true),
            Err(_) if to.symlink_metadata().is_ok() => Ok(false),
            Err(_) => rename(from, to).map(|()| true),
        };
    }
    if Digest::of_file(to)?.as_ref() != Some(expected) {
        return Ok(false);
    }
    replace_unseen(from, to, expected, incoming)
}

/// The part of [`replace`] that a save may get ahead of.
fn replace_unseen(from: &Path, to: &Path, expected: &Digest, incoming: Option<&Digest>) -> io::Result<bool> {
    if !exchange(from, to)? {
        // A file that cannot be read is still held, and the rename will fail again.
        return rename_if(from, to, || Digest::of_file(to).map_or(true, |found| found.as_ref() == Some(expected)));
    } else if expected.is_of_file(from) {
        return Ok(true);
    }
    // A save came between the comparison and the exchange, so it goes back.
    exchange(from, to)?;
    if Digest::of_file(from)?.as_ref() != incoming {
        // Yet another came meanwhile, and that is the one to keep.
        exchange(from, to)?;
    }
    Ok(false)
}

/// Makes two files change places in one step, and says whether the file system could.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(one: &Path, other: &Path) -> io::Result<bool> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    match renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE) {
        Err(rustix::io::Errno::NOENT) => Err(io::ErrorKind::NotFound.into()),
        // File systems refuse in many ways. If the cause is another, the plain rename will meet it too.
        result => Ok(result.is_ok()),
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<bool> {
    Ok(false)
}

#[cfg(unix)]
fn writable(permissions: fs::Permissions) -> fs::Permissions {
    use std::os::unix::fs::PermissionsExt;
    fs::Permissions::from_mode(permissions.mode() | 0o200)
}

#[cfg(not(unix))]
#[expect(clippy::permissions_set_readonly_false, reason = "only Unix makes the file writable for all")]
fn writable(mut permissions: fs::Permissions) -> fs::Permissions {
    permissions.set_readonly(false);
    permissions
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_save_after_the_last_comparison_is_put_back() {
        let folder = tempfile::tempdir().unwrap();
        let (from, to) = (folder.path().join("from"), folder.path().join("to"));
        fs::write(&from, "repaired").unwrap();
        fs::write(&to, "saved just now").unwrap();
        assert!(!replace_unseen(&from, &to, &Digest::of(b"as read"), Some(&Digest::of(b"repaired"))).unwrap());
        assert_eq!(fs::read_to_string(&to).unwrap(), "saved just now");
    }
}

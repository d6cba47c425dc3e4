//! What differs between systems and drives when a file is replaced.

use std::fs;
use std::io;
use std::path::Path;
use std::time::Duration;

/// How often a refused rename is tried. The pauses double, and come to about two seconds.
const RENAMES: u32 = 11;

/// On Windows, a virus scanner or an indexer that has a file open makes a rename fail for a moment.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    rename_if(from, to, || true).map(drop)
}

/// Like [`rename`], but gives up once `is_still_wanted` says so. Whoever had the file open may have been saving it.
pub(super) fn rename_if(from: &Path, to: &Path, is_still_wanted: impl Fn() -> bool) -> io::Result<bool> {
    /// Access denied, a sharing violation and a lock violation.
    const BUSY: [i32; 3] = [5, 32, 33];
    let is_passing = |error: &io::Error| cfg!(windows) && error.raw_os_error().is_some_and(|code| BUSY.contains(&code));
    let mut is_first = true;
    let attempt = || match std::mem::take(&mut is_first) || is_still_wanted() {
        true => fs::rename(from, to).map(|()| true),
        false => Ok(false),
    };
    retry(attempt, is_passing)
}

fn retry<T>(mut attempt: impl FnMut() -> io::Result<T>, is_passing: impl Fn(&io::Error) -> bool) -> io::Result<T> {
    for round in 1..RENAMES {
        match attempt() {
            Err(error) if is_passing(&error) => std::thread::sleep(Duration::from_millis(1 << round)),
            result => return result,
        }
    }
    attempt()
}

/// Makes a file last, as far as its drive can.
pub(super) fn flush(file: &fs::File) -> io::Result<()> {
    unless_unsupported(file.sync_all(), || unless_unsupported(plain_flush(file), || Ok(())))
}

/// macOS asks a drive to empty its own cache too, which a network share refuses.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn plain_flush(file: &fs::File) -> io::Result<()> {
    Ok(rustix::fs::fsync(file)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn plain_flush(file: &fs::File) -> io::Result<()> {
    file.sync_data()
}

fn unless_unsupported(result: io::Result<()>, otherwise: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // Windows: an invalid function, and one not supported. macOS: an inappropriate ioctl, and ENOTSUP.
    let codes: &[i32] = if cfg!(windows) {
        &[1, 50]
    } else if cfg!(target_os = "macos") {
        &[25, 45]
    } else {
        &[]
    };
    let is_unsupported = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
            || error.raw_os_error().is_some_and(|code| codes.contains(&code))
    };
    result.or_else(|error| if is_unsupported(&error) { otherwise() } else { Err(error) })
}

/// Whether the user may write to a file or a folder, whatever its mode says of others.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(super) fn is_writable(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(super) fn is_writable(path: &Path) -> bool {
    path.is_dir()
        || !fs::File::options()
            .append(true)
            .open(path)
            .is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied)
}

/// Gives a new file the owner, the permissions and the extended attributes of another.
pub(super) fn imitate(file: &fs::File, like: &Path) -> io::Result<()> {
    let metadata = fs::metadata(like)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, but any member of its group may keep that.
        let _ = fchown(file, Some(metadata.uid()), Some(metadata.gid()))
            .or_else(|_| fchown(file, None, Some(metadata.gid())));
    }
    copy_attributes(file, like)?;
    file.set_permissions(metadata.permissions())
}

/// On Linux, an ACL is one of them.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn copy_attributes(file: &fs::File, like: &Path) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
    const ACL: &[u8] = b"system.posix_acl_access";
    let read = |get: &dyn Fn(&mut [u8]) -> rustix::io::Result<usize>| {
        // Linux allows no more, but a resource fork of macOS may be of any size.
        let mut bytes = vec![0; 1 << 16];
        loop {
            match get(&mut bytes) {
                Err(rustix::io::Errno::RANGE) => bytes.resize(2 * bytes.len(), 0),
                result => return result.map(|length| bytes[..length].to_vec()),
            }
        }
    };
    // The new file may have inherited an ACL from its folder.
    let _ = fremovexattr(file, ACL);
    let names = read(&|buffer| listxattr(like, buffer)).unwrap_or_default();
    for name in names.split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        let copied = read(&|buffer| getxattr(like, name, buffer))
            .and_then(|value| fsetxattr(file, name, &value, XattrFlags::empty()));
        // The system sets its own, such as a security label, and may not let a user.
        if name == ACL || name.starts_with(b"user.") {
            copied?;
        }
    }
    Ok(())
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn copy_attributes(_: &fs::File, _: &Path) -> io::Result<()> {
    Ok(())
}

#[test]
fn a_passing_refusal_is_retried_and_another_is_not() {
    for (kind, expected) in [(io::ErrorKind::ResourceBusy, (true, 4)), (io::ErrorKind::NotFound, (false, 1))] {
        let mut calls = 0;
        let attempt = || {
            calls += 1;
            if calls < 4 { Err(kind.into()) } else { Ok(()) }
        };
        assert_eq!((retry(attempt, |error| error.kind() == io::ErrorKind::ResourceBusy).is_ok(), calls), expected);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_cannot_be_flushed_is_no_failure_but_a_full_disk_is() {
    let device = fs::File::options().write(true).open("/dev/null").unwrap();
    assert!(device.sync_all().is_err() && flush(&device).is_ok());
    assert!(unless_unsupported(Err(io::ErrorKind::StorageFull.into()), || Ok(())).is_err());
}

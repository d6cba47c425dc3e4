//! Writes files through a temporary file and a rename.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::NamedTempFile;

use super::{Error, ErrorKind, File};

/// The new text of a file.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub old: Arc<File>,
    pub text: Arc<String>,
    /// Where it goes, which is the file itself unless the user named another.
    pub destination: PathBuf,
}

/// Writes all files or, if one cannot be prepared, none.
pub fn write_all(rewrites: &[Rewrite]) -> Result<(), Error> {
    let staged: Vec<(NamedTempFile, PathBuf)> = rewrites.iter().map(stage).collect::<Result<_, _>>()?;
    for (temporary, destination) in staged {
        temporary.persist(&destination).map_err(|error| Error::io(&destination, &error.error))?;
        tracing::info!(path = %destination.display(), "wrote");
    }
    Ok(())
}

fn stage(rewrite: &Rewrite) -> Result<(NamedTempFile, PathBuf), Error> {
    let io = |error: std::io::Error| Error::io(&rewrite.destination, &error);
    let bytes = rewrite
        .old
        .encoding
        .encode(&rewrite.text)
        .map_err(|message| Error::new(ErrorKind::Io, &rewrite.destination, message))?;
    // A rename would replace a symbolic link rather than the file behind it.
    let destination = rewrite.destination.canonicalize().unwrap_or_else(|_| rewrite.destination.clone());
    let existing = std::fs::metadata(&destination).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file() || existing.permissions().readonly()) {
        return Err(Error::new(ErrorKind::Io, &rewrite.destination, "the file is read-only, or not a regular file"));
    }
    let mut temporary = tempfile::Builder::new()
        .prefix(".emfix-")
        .tempfile_in(destination.parent().unwrap_or(Path::new(".")))
        .map_err(io)?;
    temporary.write_all(&bytes).map_err(io)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions()).map_err(io)?;
    } else if let Ok(source) = std::fs::metadata(&rewrite.old.path).map(|source| source.permissions()) {
        temporary.as_file().set_permissions(writable(source)).map_err(io)?;
    }
    temporary.as_file().sync_all().map_err(io)?;
    Ok((temporary, destination))
}

#[cfg(unix)]
fn writable(permissions: std::fs::Permissions) -> std::fs::Permissions {
    use std::os::unix::fs::PermissionsExt;
    std::fs::Permissions::from_mode(permissions.mode() | 0o200)
}

#[cfg(not(unix))]
#[expect(clippy::permissions_set_readonly_false, reason = "only Unix makes the file writable for all")]
fn writable(mut permissions: std::fs::Permissions) -> std::fs::Permissions {
    permissions.set_readonly(false);
    permissions
}

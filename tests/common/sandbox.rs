//! A scratch folder that outlives a failing test.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::files_under;

/// It lies outside the checkout, because emfix takes a git work tree for the project.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn empty() -> Self {
        Self(TempDir::with_prefix("emfix-test-").unwrap())
    }

    /// Copies the bytes alone, since the originals may be read-only.
    pub fn copy_of(folder: &Path) -> Self {
        let sandbox = Self::empty();
        for file in files_under(folder) {
            sandbox.write(file.strip_prefix(folder).unwrap(), fs::read(&file).unwrap());
        }
        sandbox
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            eprintln!("files kept in {}", self.path().display());
        }
    }
}

//! Reads a repository's files as a checkout would write them.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::{Mutex, PoisonError};

use super::command::{ask, git, path_of};

const LFS_POINTER: &[u8] = b"version https://git-lfs";

pub(super) struct Objects {
    root: PathBuf,
    blobs: Server,
    attributes: Server,
}

/// A git command that answers one question after another. It is started for the first.
struct Server {
    arguments: &'static [&'static str],
    running: Mutex<Option<(Child, BufReader<ChildStdout>)>>,
}

impl Objects {
    pub fn new(root: PathBuf) -> Self {
        let server = |arguments| Server { arguments, running: Mutex::default() };
        let attributes = server(&["check-attr", "--stdin", "-z", "filter", "working-tree-encoding", "ident", "eol"]);
        Self { root, blobs: server(&["cat-file", "--batch"]), attributes }
    }

    /// The bytes of the file at `path`, whose blob has this id.
    pub fn file(&self, id: &str, path: &Path) -> io::Result<Vec<u8>> {
        self.named(id.as_bytes(), path)
    }

    /// The bytes of a file in a commit, or in the index if `commit` is `:0`. `checkout` is its path today.
    pub fn file_at(&self, commit: &str, path: &Path, checkout: &Path) -> io::Result<Vec<u8>> {
        self.named(&[commit.as_bytes(), b":", &with_slashes(path)].concat(), checkout)
    }

    /// Whether any commit, stash or index has ever held the bytes of this file.
    pub fn has_held(&self, path: &Path) -> bool {
        // A filter might be slow, and without one git still converts the line ends.
        let no_filters = self.is_converted(path).unwrap_or(true).then_some("--no-filters");
        let output = git(&self.root).arg("hash-object").args(no_filters).arg("--").arg(path).output();
        output.is_ok_and(|output| output.status.success() && self.blob(output.stdout.trim_ascii()).is_ok())
    }

    fn named(&self, name: &[u8], path: &Path) -> io::Result<Vec<u8>> {
        let (id, bytes) = self.blob(name)?;
        Ok(match bytes.starts_with(LFS_POINTER).then(|| self.large_file(&bytes)).flatten() {
            Some(large) => large,
            None if self.is_converted(path)? => {
                let output = git(&self.root).args(["cat-file", "--filters", "--path"]).arg(path).arg(&id).output()?;
                output
                    .status
                    .success()
                    .then_some(output.stdout)
                    .ok_or_else(|| io::Error::other("its git filter fails"))?
            }
            None => bytes,
        })
    }

    fn blob(&self, name: &[u8]) -> io::Result<(String, Vec<u8>)> {
        let missing =
            || io::Error::new(io::ErrorKind::NotFound, format!("git cannot give {}", String::from_utf8_lossy(name)));
        if name.contains(&b'\n') {
            return Err(missing());
        }
        self.blobs.ask(&self.root, &[name, b"\n"].concat(), |output| {
            let (mut header, mut bytes) = (Vec::new(), Vec::new());
            output.read_until(b'\n', &mut header)?;
            let header = String::from_utf8_lossy(&header);
            let words: Vec<&str> = header.split_whitespace().collect();
            let [id, kind, size] = words[..] else { return Err(missing()) };
            let size: u64 = size.parse().map_err(|_| missing())?;
            // A line break follows the content.
            output.take(size.saturating_add(1)).read_to_end(&mut bytes)?;
            let is_whole = bytes.pop().is_some() && bytes.len() as u64 == size;
            (is_whole && kind == "blob").then(|| (id.to_owned(), bytes)).ok_or_else(missing)
        })
    }

    /// Whether a checkout changes the bytes of a file.
    fn is_converted(&self, path: &Path) -> io::Result<bool> {
        let count = self.attributes.arguments.len() - 3;
        self.attributes.ask(&self.root, &[&with_slashes(path)[..], b"\0"].concat(), |output| {
            // Each attribute comes as the path, its name and its value.
            let fields: Vec<Vec<u8>> = output.split(0).take(3 * count).collect::<io::Result<_>>()?;
            Ok(fields.iter().skip(2).step_by(3).any(|value| !matches!(&value[..], b"unspecified" | b"unset" | b"lf")))
        })
    }

    /// What a pointer of Git LFS stands for, if that has been fetched.
    fn large_file(&self, pointer: &[u8]) -> Option<Vec<u8>> {
        let id = str::from_utf8(pointer).ok()?.lines().find_map(|line| line.strip_prefix("oid sha256:"))?;
        let id = Some(id).filter(|id| id.len() == 64 && id.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        let folder =
            self.root.join(path_of(ask(&self.root, &["rev-parse", "--git-common-dir"]).ok()?.trim_ascii_end()));
        std::fs::read(folder.join("lfs/objects").join(&id[..2]).join(&id[2..4]).join(id)).ok()
    }
}

fn with_slashes(path: &Path) -> Vec<u8> {
    path.iter().map(|part| part.as_encoded_bytes()).collect::<Vec<_>>().join(&b'/')
}

impl Server {
    fn ask<T>(
        &self,
        root: &Path,
        question: &[u8],
        read: impl FnOnce(&mut BufReader<ChildStdout>) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        let closed = || io::Error::other("git has ended");
        let start = || {
            let mut command = git(root);
            command.args(self.arguments).env("GIT_FLUSH", "1");
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
            let output = BufReader::new(child.stdout.take().ok_or_else(closed)?);
            io::Result::Ok((child, output))
        };
        let started = running.take().map_or_else(start, Ok)?;
        let (child, output) = running.insert(started);
        child.stdin.as_mut().ok_or_else(closed)?.write_all(question)?;
        read(output)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Ok(Some((child, _))) = self.running.get_mut() {
            // Waiting closes its input, which ends it.
            let _ = child.wait();
        }
    }
}

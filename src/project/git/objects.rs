//! Reads a repository's files as a checkout would write them.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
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

struct Object {
    id: String,
    kind: String,
    bytes: Vec<u8>,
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

    /// The id of the commit that a revision names. Unlike `git rev-parse`, this takes no process for each.
    pub fn commit(&self, revision: &str) -> Option<String> {
        self.object(format!("{revision}^{{commit}}").as_bytes()).ok().map(|commit| commit.id)
    }

    /// A commit as it is stored: its headers, an empty line and its message.
    pub fn commit_text(&self, id: &str) -> String {
        let bytes = self.object(id.as_bytes()).map(|commit| commit.bytes).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Bytes that were read for the file at `path`, with the line ends that a checkout would give them.
    ///
    /// Reading leaves out what only `core.autocrlf` or `core.eol` ask for, since that takes a process for each file.
    pub fn with_line_ends(&self, bytes: &[u8], path: &Path) -> io::Result<Vec<u8>> {
        if self.is_converted(path)? {
            return Ok(bytes.to_vec());
        }
        let mut input = tempfile::tempfile()?;
        input.write_all(bytes)?;
        input.rewind()?;
        let id = git(&self.root).args(["hash-object", "--stdin", "--no-filters"]).stdin(input).output()?.stdout;
        self.converted(String::from_utf8_lossy(&id).trim(), path)
    }

    fn named(&self, name: &[u8], path: &Path) -> io::Result<Vec<u8>> {
        let Object { id, bytes, .. } = self.blob(name)?;
        if bytes.starts_with(LFS_POINTER)
            && let Some(large) = self.large_file(&bytes)
        {
            return Ok(large);
        }
        if self.is_converted(path)? { self.converted(&id, path) } else { Ok(bytes) }
    }

    fn converted(&self, id: &str, path: &Path) -> io::Result<Vec<u8>> {
        let output = git(&self.root).args(["cat-file", "--filters", "--path"]).arg(path).arg(id).output()?;
        if output.status.success() { Ok(output.stdout) } else { Err(io::Error::other("its git filter fails")) }
    }

    fn blob(&self, name: &[u8]) -> io::Result<Object> {
        let object = self.object(name)?;
        if object.kind == "blob" { Ok(object) } else { Err(missing(name)) }
    }

    fn object(&self, name: &[u8]) -> io::Result<Object> {
        if name.contains(&b'\n') {
            return Err(missing(name));
        }
        let answer = self.blobs.ask(&self.root, &[name, b"\n"].concat(), read_object);
        answer.ok().flatten().ok_or_else(|| missing(name))
    }

    /// Whether the attributes of a file make a checkout change its bytes.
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

/// One answer of `git cat-file --batch`.
fn read_object(output: &mut BufReader<ChildStdout>) -> io::Result<Option<Object>> {
    let (mut header, mut bytes) = (Vec::new(), Vec::new());
    if output.read_until(b'\n', &mut header)? == 0 {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let header = String::from_utf8_lossy(&header);
    let words: Vec<&str> = header.split_whitespace().collect();
    let [id, kind, size] = words[..] else { return Ok(None) };
    let Ok(size) = size.parse::<u64>() else { return Ok(None) };
    // A line break follows the content.
    output.take(size.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.pop().is_none() || bytes.len() as u64 != size {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(Some(Object { id: id.to_owned(), kind: kind.to_owned(), bytes }))
}

fn missing(name: &[u8]) -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, format!("git cannot give {}", String::from_utf8_lossy(name)))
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
        let (mut child, mut output) = running.take().map_or_else(start, Ok)?;
        let asked = child.stdin.as_mut().ok_or_else(closed).and_then(|input| input.write_all(question));
        let answer = asked.and_then(|()| read(&mut output));
        if answer.is_ok() {
            *running = Some((child, output));
        } else {
            // Git may end at an object that a partial clone lacks. The next question starts it again.
            drop(output);
            let _ = child.wait();
        }
        answer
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

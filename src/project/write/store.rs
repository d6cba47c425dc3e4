//! The `.emfix` folder of a project: the lock that writers share, and the records of their repairs.

use std::fs::{self, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::change::Change;
use super::record::{BYTES, Record};
use super::replace::sync_folder;
use super::rewrite::Bytes;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{STORE_FOLDER, shown};
use crate::project::read::digest::Digest;
use crate::project::read::disk::read_regular;

/// The newest record is kept whatever its size.
const MAX_RECORDS: usize = 100;
const MAX_BYTES: u64 = 256 << 20;

/// A project's store, which need not exist yet.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Store {
    /// The real path of the project's folder.
    pub root: PathBuf,
}

/// The right to write a project's files. The system takes it back from a process that dies.
pub struct Lock {
    pub store: Store,
    _file: fs::File,
}

impl Store {
    pub fn of(root: &Path) -> Self {
        Self { root: root.canonicalize().unwrap_or_else(|_| root.to_owned()) }
    }

    /// The stores in and above a folder. That of a stranger in a shared folder above is none of ours.
    pub fn above(folder: &Path) -> Vec<Self> {
        let start = Self::of(folder).root;
        let stores = start.ancestors().map(|root| Self { root: root.to_owned() }).filter(Self::exists);
        stores.filter(|store| store.root == start || same_owner(&store.root, &start)).collect()
    }

    pub fn exists(&self) -> bool {
        self.folder().symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
    }

    fn folder(&self) -> PathBuf {
        self.root.join(STORE_FOLDER)
    }

    pub(super) fn pending(&self) -> PathBuf {
        self.folder().join("pending")
    }

    fn undone(&self) -> PathBuf {
        self.folder().join("undone")
    }

    fn record_folder(&self, number: u64) -> PathBuf {
        self.folder().join(format!("{number:06}"))
    }

    /// Whether a write is under way, or was cut short.
    pub fn is_unfinished(&self) -> bool {
        self.pending().exists()
    }

    /// Creates the store if need be, and locks it. Without `wait`, it is `None` if another process has the lock.
    pub fn lock(&self, wait: bool) -> Result<Option<Lock>, Error> {
        let folder = self.folder();
        let (ignore, path) = (folder.join(".gitignore"), folder.join("lock"));
        let acquire = || {
            if [&folder, &ignore, &path, &self.pending()].iter().any(|path| path.is_symlink()) {
                return Err(io::Error::other("emfix keeps its records here, and follows no symbolic link to them"));
            }
            fs::create_dir_all(&folder)?;
            if fs::metadata(&ignore).map_or(true, |metadata| metadata.len() == 0) {
                fs::write(&ignore, "*\n")?;
            }
            let file = fs::File::options().write(true).create(true).truncate(false).open(&path)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) if wait => {
                    tracing::warn!("waiting for another emfix to finish in {}", shown(&self.root).display());
                    file.lock()?;
                }
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(error)) => return Err(error),
            }
            Ok(Some(Lock { store: self.clone(), _file: file }))
        };
        acquire().map_err(|error| Error::io(&folder, &error))
    }

    /// The numbers of the records, newest first.
    pub(super) fn numbers(&self) -> Vec<u64> {
        let entries = fs::read_dir(self.folder()).into_iter().flatten().flatten();
        let mut numbers: Vec<u64> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        numbers.sort_unstable_by(|a, b| b.cmp(a));
        numbers
    }

    /// The repairs that can be undone, newest first.
    pub fn records(&self) -> impl Iterator<Item = Result<Record, Error>> {
        self.numbers().into_iter().filter_map(|number| Record::read(&self.record_folder(number)).transpose())
    }

    /// Whether a file is just as the last undo left it.
    pub fn has_undone(&self, path: &Path) -> bool {
        let (Ok(Some(record)), Ok(real)) = (Record::read(&self.undone()), path.canonicalize()) else { return false };
        record.files.iter().any(|entry| self.root.join(&entry.path) == real && entry.after.is_of_file(path))
    }

    /// The changes that take a repair back. It fails if a file has been edited since.
    pub fn reversal(&self, record: &Record) -> Result<Vec<Change>, Error> {
        let mut changes = Vec::new();
        for entry in &record.files {
            let path = entry.place(&self.root)?;
            let io = |error| Error::io(&path, &error);
            if entry.before.is_of_nothing() && entry.before.is_of_file(&path) {
                continue;
            }
            let before = read_regular(&path).map_err(io)?;
            match Digest::of(&before) {
                now if now == entry.before => {}
                now if now == entry.after => {
                    let after = match entry.before.is_of_nothing() {
                        true => Bytes::Nothing,
                        false => Bytes::Other(entry.old_bytes(&self.record_folder(record.number)).map_err(io)?),
                    };
                    changes.push(Change { path, before: Bytes::Other(before), after });
                }
                _ => {
                    let message = "the file has been edited since the repair, so nothing was undone";
                    return Err(Error::new(ErrorKind::Io, &path, message));
                }
            }
        }
        Ok(changes)
    }
}

impl Lock {
    /// Files away the pending record, which ends its transaction.
    pub(super) fn archive(&self, record: &Record) -> io::Result<()> {
        let store = &self.store;
        let place = record.undoes.map_or_else(|| store.record_folder(record.number), |_| store.undone());
        record.undoes.map_or(Ok(()), |undone| Record::remove(&store.record_folder(undone)))?;
        Record::remove(&place)?;
        fs::rename(store.pending(), &place)?;
        sync_folder(&store.folder());
        if record.undoes.is_some() {
            // Only the digests of an undo are of further use.
            let _ = fs::remove_file(place.join(BYTES));
        }
        self.prune();
        Ok(())
    }

    fn prune(&self) {
        let mut total = 0u64;
        for (age, folder) in self.store.numbers().into_iter().map(|number| self.store.record_folder(number)).enumerate()
        {
            total = total.saturating_add(fs::metadata(folder.join(BYTES)).map_or(0, |metadata| metadata.len()));
            if age > 0
                && (age >= MAX_RECORDS || total > MAX_BYTES)
                && let Err(error) = Record::remove(&folder)
            {
                tracing::warn!("{}", Error::io(&folder, &error));
            }
        }
    }
}

#[cfg(unix)]
fn same_owner(one: &Path, other: &Path) -> bool {
    let owner = |path: &Path| fs::metadata(path).ok().map(|metadata| std::os::unix::fs::MetadataExt::uid(&metadata));
    owner(&one.join(STORE_FOLDER)) == owner(other) || owner(&one.join(STORE_FOLDER)) == owner(one)
}

#[cfg(not(unix))]
fn same_owner(_: &Path, _: &Path) -> bool {
    true
}

//! The `.emfix` folder of a project: the lock that writers share, and the records of their repairs.

use std::fs::{self, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::change::Change;
use super::record::{BYTES, Entry, Record};
use super::replace::{create, sync_folder};
use super::rewrite::Bytes;
use super::system::rename;
use crate::project::error::Error;
use crate::project::paths::{STORE_FOLDER, real_path, shown};
use crate::project::read::digest::Digest;
use crate::project::read::disk::read_regular;

/// The newest record is kept whatever its size.
const MAX_RECORDS: usize = 100;
const MAX_BYTES: u64 = 256 << 20;
const UNDONE_FILES: &str = "undone.json";

/// A project's store, which need not exist yet.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Store {
    /// The real path of the project's folder.
    pub root: PathBuf,
}

/// What it takes to undo the repair of one file.
pub enum Reversal {
    Change(Change),
    /// It is as before already.
    Needless,
    /// It has been edited or removed since.
    Edited(PathBuf),
}

/// The right to write a project's files. The system takes it back from a process that dies.
pub struct Lock {
    pub store: Store,
    _file: fs::File,
}

impl Store {
    pub fn of(root: &Path) -> Self {
        Self { root: real_path(root) }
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

    /// The files that undos have restored, and what each made of them.
    fn undone_files(&self) -> Vec<(PathBuf, Digest)> {
        let last = Record::read(&self.undone()).ok().flatten().into_iter().flat_map(|record| record.files);
        let earlier =
            read_regular(&self.folder().join(UNDONE_FILES)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let mut all: Vec<(PathBuf, Digest)> = earlier.unwrap_or_default();
        all.extend(last.map(|entry| (entry.path, entry.after)));
        all
    }

    /// The files that are just as an undo left them.
    pub fn files_as_undone(&self) -> Vec<PathBuf> {
        let all = self.undone_files().into_iter().map(|(path, digest)| (self.root.join(path), digest));
        all.filter(|(path, digest)| digest.is_of_file(path)).map(|(path, _)| path).collect()
    }

    /// The bytes that a file had before a repair.
    pub fn old_bytes(&self, record: &Record, entry: &Entry) -> Result<Bytes, Error> {
        match entry.before.is_of_nothing() {
            true => Ok(Bytes::Nothing),
            false => entry
                .old_bytes(&self.record_folder(record.number))
                .map(Bytes::Other)
                .map_err(|error| Error::io(&self.root.join(&entry.path), &error)),
        }
    }

    pub fn reversal(&self, record: &Record, entry: &Entry) -> Result<Reversal, Error> {
        let path = entry.place(&self.root)?;
        if entry.before.is_of_file(&path) {
            return Ok(Reversal::Needless);
        }
        match read_regular(&path) {
            Ok(now) if Digest::of(&now) == entry.after => Ok(Reversal::Change(Change {
                path,
                before: Bytes::Other(now),
                after: self.old_bytes(record, entry)?,
                batch: 0,
            })),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::io(&path, &error)),
            _ => Ok(Reversal::Edited(path)),
        }
    }
}

impl Lock {
    /// Files away the pending record, which ends its transaction.
    pub(super) fn archive(&self, record: &Record) -> io::Result<()> {
        let store = &self.store;
        let place = record.undoes.map_or_else(|| store.record_folder(record.number), |_| store.undone());
        if let Some(undone) = record.undoes {
            self.trim(undone)?;
            self.keep_undone_files();
        }
        Record::remove(&place)?;
        rename(&store.pending(), &place)?;
        sync_folder(&store.folder());
        if record.undoes.is_some() {
            // Only the digests of an undo are of further use.
            let _ = fs::remove_file(place.join(BYTES));
        }
        self.prune();
        Ok(())
    }

    /// Takes out of a record the files that are as they were before it, and removes it with the last.
    fn trim(&self, number: u64) -> io::Result<()> {
        let folder = self.store.record_folder(number);
        let Ok(Some(mut record)) = Record::read(&folder) else { return Record::remove(&folder) };
        record.files.retain(|entry| !entry.before.is_of_file(&self.store.root.join(&entry.path)));
        if record.files.is_empty() { Record::remove(&folder) } else { record.write_index(&folder) }
    }

    /// Marks what is left of a record as one that an undo has refused.
    pub fn pass_over(&self, number: u64) -> Result<(), Error> {
        let folder = self.store.record_folder(number);
        let Some(record) = Record::read(&folder)? else { return Ok(()) };
        Record { passed_over: true, ..record }.write_index(&folder).map_err(|error| Error::io(&folder, &error))
    }

    /// Before the record of the last undo is replaced, notes its files. It is no loss of text if that fails.
    fn keep_undone_files(&self) {
        let mut all = self.store.undone_files();
        all.retain(|(path, digest)| digest.is_of_file(&self.store.root.join(path)));
        let path = self.store.folder().join(UNDONE_FILES);
        let _ = fs::remove_file(&path);
        if let Some(bytes) = serde_json::to_vec(&all).ok().filter(|_| !all.is_empty()) {
            let _ = create(&path, [bytes.as_slice()], None);
        }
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

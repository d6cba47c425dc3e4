//! Takes back the last repair, of a project or of one file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::project::{
    Bytes, Change, Error, ErrorKind, Lock, Overlay, Purpose, Record, Reversal, Store, absolute, marked_root,
    real_place, walk,
};

#[derive(Default)]
pub struct Undone {
    pub restored: Vec<PathBuf>,
    /// The files that the repair had brought back.
    pub removed: Vec<PathBuf>,
    /// The files that stay, since they have been edited.
    pub edited: Vec<PathBuf>,
}

/// A path is a file's unless it is a folder's, since the file may be gone. Returns its folder, and the file.
fn split(path: &Path) -> (PathBuf, Option<PathBuf>) {
    let path = absolute(path);
    let folder = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(&path);
    (folder.to_owned(), (folder != path).then(|| real_place(&path)))
}

fn has_file(store: &Store, record: &Record, file: &Path) -> bool {
    record.files.iter().any(|entry| store.root.join(&entry.path) == file)
}

fn no_repair(path: &Path) -> Error {
    Error::new(ErrorKind::Io, &absolute(path), "there is no repair to undo")
}

/// The stores of the project that a folder is in, and of the projects within that.
fn stores_at(folder: &Path) -> Result<BTreeSet<Store>, Error> {
    let folder = absolute(folder);
    std::fs::read_dir(&folder).map_err(|error| Error::io(&folder, &error))?;
    let root = marked_root(&Overlay::default(), &folder);
    let mut folders = walk(root.unwrap_or(&folder)).folders;
    folders.push(folder.clone());
    let mut stores: BTreeSet<Store> = folders.iter().map(|folder| Store::of(folder)).filter(Store::exists).collect();
    if root.is_none() {
        // Where nothing marks a project, it was whichever folder the repair named.
        stores.extend(Store::above(&folder).into_iter().take(1));
    }
    Ok(stores)
}

/// A file's record may be in any store above it.
fn stores_for(folder: &Path, is_for_file: bool) -> Result<BTreeSet<Store>, Error> {
    if is_for_file { Ok(Store::above(folder).into_iter().collect()) } else { stores_at(folder) }
}

/// The repairs that can be undone, newest first.
pub fn history(path: &Path) -> Result<Vec<(Store, Record)>, Error> {
    let ((folder, file), mut all) = (split(path), Vec::new());
    for store in stores_for(&folder, file.is_some())? {
        // Within a project the numbers give the order, even if the clock was put back.
        let mut latest = u64::MAX;
        for record in store.records() {
            let record = record?;
            latest = latest.min(record.time);
            if file.as_ref().is_none_or(|file| has_file(&store, &record, file)) {
                all.push((latest, store.clone(), record));
            }
        }
    }
    all.sort_by_key(|(time, ..)| std::cmp::Reverse(*time));
    Ok(all.into_iter().map(|(_, store, record)| (store, record)).collect())
}

/// The bytes that a file had before its last repair, whatever has become of it since.
pub fn old_bytes(path: &Path) -> Result<Bytes, Error> {
    let file = split(path).1.ok_or_else(|| Error::new(ErrorKind::Io, &absolute(path), "--print needs a file"))?;
    let (store, record) = history(path)?.into_iter().next().ok_or_else(|| no_repair(path))?;
    let entry =
        record.files.iter().find(|entry| store.root.join(&entry.path) == file).ok_or_else(|| no_repair(path))?;
    store.old_bytes(&record, entry)
}

/// Restores the files of the last repair that have not been edited since. For one file, that is its own last repair,
/// with the files whose links were changed along with it. It is `None` if an interrupted repair was ended instead.
pub fn undo(path: &Path) -> Result<Option<Undone>, Error> {
    let ((folder, file), mut locks) = (split(path), Vec::new());
    for store in stores_for(&folder, file.is_some())? {
        locks.extend(store.lock(true)?);
    }
    let mut newest = Vec::new();
    for lock in &locks {
        let number = || lock.store.records().next().transpose().map(|record| record.map(|record| record.number));
        let (before, recovered) = (number()?, lock.recover()?);
        if recovered && number()? <= before {
            // Going on would take back a repair before the one that the user has in mind.
            return Ok(None);
        }
        newest.extend(last_repair(&lock.store, file.as_deref())?.map(|record| (lock, record)));
    }
    let time = newest.iter().map(|(_, record)| record.time).max().ok_or_else(|| no_repair(path))?;
    newest.retain(|(_, record)| record.time == time);
    let mut plans = Vec::new();
    for (lock, record) in &newest {
        plans.push(reversals(&lock.store, record, file.as_deref())?);
    }
    let mut undone = Undone::default();
    for ((lock, record), (changes, edited)) in newest.iter().zip(plans) {
        commit(lock, record, &changes, &mut undone)?;
        if file.is_none() && !edited.is_empty() {
            lock.pass_over(record.number)?;
        }
        undone.edited.extend(edited);
    }
    Ok(Some(undone))
}

fn last_repair(store: &Store, file: Option<&Path>) -> Result<Option<Record>, Error> {
    for record in store.records() {
        let record = record?;
        let is_as_repaired = || record.files.iter().any(|entry| entry.after.is_of_file(&store.root.join(&entry.path)));
        if file.map_or_else(|| !record.passed_over || is_as_repaired(), |file| has_file(store, &record, file)) {
            return Ok(Some(record));
        }
    }
    Ok(None)
}

/// The changes to make, and the files that have been edited.
fn reversals(store: &Store, record: &Record, file: Option<&Path>) -> Result<(Vec<Change>, Vec<PathBuf>), Error> {
    let named = file.and_then(|file| record.files.iter().find(|entry| store.root.join(&entry.path) == file));
    let (mut changes, mut edited) = (Vec::new(), Vec::new());
    for entry in &record.files {
        if named.is_none_or(|named| named.path == entry.path || (named.batch.is_some() && named.batch == entry.batch)) {
            match store.reversal(record, entry)? {
                Reversal::Change(change) => changes.push(change),
                Reversal::Edited(path) if Some(path.as_path()) == file => return Ok((Vec::new(), vec![path])),
                Reversal::Edited(path) => edited.push(path),
                Reversal::Needless => {}
            }
        }
    }
    Ok((changes, edited))
}

fn commit(lock: &Lock, record: &Record, changes: &[Change], undone: &mut Undone) -> Result<(), Error> {
    lock.commit(&Vec::from_iter(changes), Purpose::undoing(record)).map_err(|refusal| refusal.error())?;
    for change in changes {
        if matches!(change.after, Bytes::Nothing) { &mut undone.removed } else { &mut undone.restored }
            .push(change.path.clone());
    }
    Ok(())
}

//! Takes back the last repair.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::project::{Error, ErrorKind, Overlay, Purpose, Record, Store, absolute, marked_root, walk};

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

/// The repairs that can be undone, newest first.
pub fn history(folder: &Path) -> Result<Vec<(Store, Record)>, Error> {
    let mut all = Vec::new();
    for store in stores_at(folder)? {
        // Within a project the numbers give the order, even if the clock was put back.
        let mut latest = u64::MAX;
        for record in store.records() {
            let record = record?;
            latest = latest.min(record.time);
            all.push((latest, store.clone(), record));
        }
    }
    all.sort_by_key(|(time, ..)| std::cmp::Reverse(*time));
    Ok(all.into_iter().map(|(_, store, record)| (store, record)).collect())
}

/// Restores the files of the last repair, and returns them. If one has been edited since, none is touched.
pub fn undo(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut locks = Vec::new();
    for store in stores_at(folder)? {
        locks.extend(store.lock(true)?);
    }
    let mut newest = Vec::new();
    for lock in &locks {
        let last = || lock.store.records().next().transpose();
        let number = || last().map(|record| record.map(|record| record.number));
        let (before, recovered) = (number()?, lock.recover()?);
        if recovered && number()? <= before && before.is_some() {
            // Going on would take back a repair before the one that the user has in mind.
            return Ok(Vec::new());
        }
        match last()? {
            Some(record) => newest.push((lock, record)),
            None if recovered => return Ok(Vec::new()),
            None => {}
        }
    }
    let Some(time) = newest.iter().map(|(_, record)| record.time).max() else {
        return Err(Error::new(ErrorKind::Io, &absolute(folder), "there is no repair to undo"));
    };
    newest.retain(|(_, record)| record.time == time);
    let reversals: Vec<_> =
        newest.iter().map(|(lock, record)| lock.store.reversal(record)).collect::<Result<_, _>>()?;
    let mut restored = Vec::new();
    for ((lock, record), changes) in newest.iter().zip(&reversals) {
        lock.commit(&Vec::from_iter(changes), Purpose::undoing(record)).map_err(|refusal| refusal.error())?;
        restored.extend(record.files.iter().map(|entry| lock.store.root.join(&entry.path)));
    }
    Ok(restored)
}

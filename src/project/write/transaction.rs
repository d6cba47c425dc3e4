//! Replaces several files whole or not at all, even if the process is killed.
//!
//! The old bytes are recorded, and the new ones are laid beside their files. Only then is a mark
//! set and are the files swapped. Whoever finds a pending record can tell from the mark and the
//! digests how far it got.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};
use std::{fs, io};

use rayon::prelude::*;

use super::change::{Change, Refusal};
use super::record::{Entry, Record, VERSION};
use super::replace::{create, create_ordinary, replace, replaceable, sync_folder, take_away};
use super::rewrite::Bytes;
use super::store::Lock;
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::shown;
use crate::project::read::digest::Digest;

const MARK: &str = "swapping";

/// What a transaction is for.
#[derive(Clone, Copy)]
pub struct Purpose {
    command: &'static str,
    time: u64,
    undoes: Option<u64>,
}

impl Purpose {
    pub fn now(command: &'static str) -> Self {
        let since = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self { command, time: u64::try_from(since.as_millis()).unwrap_or(u64::MAX), undoes: None }
    }

    pub fn undoing(record: &Record) -> Self {
        Self { undoes: Some(record.number), ..Self::now("undo") }
    }
}

/// One file of a transaction.
struct Step<'a> {
    entry: &'a Entry,
    path: PathBuf,
    /// Holds the new bytes until the swap, and then, on most systems, what they displaced.
    spare: PathBuf,
}

impl Step<'_> {
    /// Where the old bytes are laid if the spare does not have them.
    fn copy(&self) -> PathBuf {
        self.spare.with_extension("old")
    }

    /// Whether the spare holds a save that a swap displaced.
    fn holds_a_save(&self) -> bool {
        let is_ours = |digest: &Digest| *digest == self.entry.before || *digest == self.entry.after;
        Digest::of_file(&self.spare).is_ok_and(|found| found.is_some_and(|digest| !is_ours(&digest)))
    }

    fn is_done(&self) -> bool {
        let is_swapped = !self.spare.exists() || self.entry.before.is_of_file(&self.spare);
        is_swapped && !self.entry.before.is_of_file(&self.path)
    }

    /// Takes the swap back, unless the file has been edited since.
    fn restore(&self, pending: &Path) -> io::Result<()> {
        let after = &self.entry.after;
        if !after.is_of_file(&self.path) || after.is_of_file(&self.spare) {
            return Ok(());
        } else if self.entry.before.is_of_nothing() {
            return take_away(&self.path, &self.spare, after).map(drop);
        } else if self.spare.exists() {
            // This needs no room, so it works on a full disk.
            return replace(&self.spare, &self.path, after, Digest::of_file(&self.spare)?.as_ref()).map(drop);
        }
        let _ = fs::remove_file(self.copy());
        create(&self.copy(), [self.entry.old_bytes(pending)?.as_slice()], Some(&self.path))?;
        replace(&self.copy(), &self.path, after, Some(&self.entry.before)).map(drop)
    }
}

fn sync_folders(steps: &[Step]) {
    steps.iter().filter_map(|step| step.path.parent()).collect::<BTreeSet<_>>().into_iter().for_each(sync_folder);
}

fn clear_spares(steps: &[Step]) {
    steps.iter().flat_map(|step| [step.spare.clone(), step.copy()]).for_each(|path| drop(fs::remove_file(path)));
}

impl Lock {
    fn steps<'a>(&self, record: &'a Record) -> Result<Vec<Step<'a>>, Error> {
        let step = |(index, entry): (usize, &'a Entry)| {
            let path = entry.place(&self.store.root)?;
            Ok(Step { entry, spare: path.with_file_name(format!(".emfix-{}-{index}.new", record.time)), path })
        };
        record.files.iter().enumerate().map(step).collect()
    }

    fn record(&self, changes: &[&Change], purpose: Purpose) -> Record {
        let (mut end, mut sizes) = (0, BTreeMap::<usize, usize>::new());
        changes.iter().for_each(|change| *sizes.entry(change.batch).or_default() += 1);
        let entry = |change: &&Change| {
            let (offset, length) = (end, change.before.len() as u64);
            end += length;
            let (before, after) = rayon::join(|| change.before.digest(), || change.after.digest());
            Entry {
                path: change.path.strip_prefix(&self.store.root).unwrap_or(&change.path).to_owned(),
                before,
                after,
                batch: Some(change.batch).filter(|&batch| batch > 0 && sizes[&batch] > 1),
                offset,
                length,
            }
        };
        Record {
            version: VERSION,
            number: self.store.numbers().first().map_or(1, |last| last.saturating_add(1)),
            time: purpose.time,
            command: purpose.command.to_owned(),
            undoes: purpose.undoes,
            passed_over: false,
            files: changes.iter().map(entry).collect(),
        }
    }

    /// Makes all the changes or none. Nothing may be pending: see [`Self::recover`].
    pub fn commit(&self, changes: &[&Change], purpose: Purpose) -> Result<(), Refusal> {
        let pending = self.store.pending();
        if self.store.is_unfinished() {
            return Err(Refusal::Failed(Error::new(ErrorKind::Io, &pending, "an earlier repair is still unfinished")));
        }
        let record = self.record(changes, purpose);
        let steps = self.steps(&record).map_err(Refusal::Denied)?;
        if let Err(refusal) = self.prepare(&record, &steps, changes).and_then(|()| swap(&steps)) {
            return Err(self.roll_back(&steps).map_or_else(Refusal::Failed, |()| refusal));
        }
        if let Err(error) = self.finish(&record, &steps) {
            tracing::warn!("the files are written, but their record is left for the next run to file: {error}");
        }
        Ok(())
    }

    fn prepare(&self, record: &Record, steps: &[Step], changes: &[&Change]) -> Result<(), Refusal> {
        let pending = self.store.pending();
        let in_store = |error| Refusal::Failed(Error::io(&pending, &error));
        // The index names the spare files, so it comes before them. The old bytes are needed only once the mark is set.
        record.begin(&pending).map_err(in_store)?;
        let keep = || Record::write_bytes(&pending, changes.iter().map(|change| &*change.before)).map_err(in_store);
        let lay = |(step, change): (&Step, &&Change)| {
            let laid = match (&change.before, &change.after) {
                (_, Bytes::Nothing) => Ok(()),
                (Bytes::Nothing, after) => create_ordinary(&step.spare, after),
                (_, after) => replaceable(&step.path).and_then(|()| create(&step.spare, [&**after], Some(&step.path))),
            };
            laid.map_err(|error| Refusal::of(&step.path, &error))
        };
        // Most of the time goes in waiting for each flush.
        let (kept, laid) = rayon::join(keep, || steps.par_iter().zip(changes).try_for_each(lay));
        kept.and(laid)?;
        fs::File::create(pending.join(MARK)).map_err(in_store)?;
        sync_folder(&pending);
        Ok(())
    }

    fn finish(&self, record: &Record, steps: &[Step]) -> Result<(), Error> {
        clear_spares(steps);
        for step in steps.iter().filter(|step| step.entry.after.is_of_nothing()) {
            // As git does, this takes along the folders that are left empty.
            let mut folders = step.path.ancestors().skip(1).take_while(|&folder| folder != self.store.root);
            folders.find(|folder| fs::remove_dir(folder).is_err());
        }
        self.archive(record).map_err(|error| Error::io(&self.store.pending(), &error))
    }

    fn roll_back(&self, steps: &[Step]) -> Result<(), Error> {
        let pending = self.store.pending();
        let in_store = |error| Error::io(&pending, &error);
        if pending.join(MARK).exists() {
            for step in steps {
                step.restore(&pending).map_err(|error| {
                    let Error { message, .. } = Error::io(&step.path, &error);
                    let message = format!(
                        "a half-written repair cannot be taken back ({message}); the next repair or undo tries again"
                    );
                    Error::new(ErrorKind::Io, &step.path, message)
                })?;
            }
            sync_folders(steps);
            fs::remove_file(pending.join(MARK)).map_err(in_store)?;
        }
        clear_spares(steps);
        Record::remove(&pending).map_err(in_store)
    }

    /// Ends a transaction that was cut short, and says whether there was one.
    pub fn recover(&self) -> Result<bool, Error> {
        let pending = self.store.pending();
        if !self.store.is_unfinished() {
            return Ok(false);
        }
        let Some(record) = Record::read(&pending)? else {
            return Record::remove(&pending).map(|()| true).map_err(|error| Error::io(&pending, &error));
        };
        let steps = self.steps(&record)?;
        let was_swapping = pending.join(MARK).exists();
        if was_swapping && steps.iter().all(Step::is_done) {
            return self.finish(&record, &steps).map(|()| true);
        }
        for step in steps.iter().filter(|step| was_swapping && step.holds_a_save()) {
            if !step.entry.after.is_of_file(&step.path) {
                // Which of the two saves is wanted, only their author knows.
                let kept = step.path.with_added_extension(format!("saved-{}", record.time));
                fs::rename(&step.spare, &kept).map_err(|error| Error::io(&kept, &error))?;
                tracing::warn!("kept a save that an interrupted repair displaced as {}", shown(&kept).display());
            }
        }
        self.roll_back(&steps)?;
        tracing::warn!(
            "rolled back an interrupted {} in {}",
            record.command.escape_debug(),
            shown(&self.store.root).display()
        );
        Ok(true)
    }
}

fn swap(steps: &[Step]) -> Result<(), Refusal> {
    for step in steps {
        let swapped = match step.entry.after.is_of_nothing() {
            true => take_away(&step.path, &step.spare, &step.entry.before),
            false => replace(&step.spare, &step.path, &step.entry.before, Some(&step.entry.after)),
        };
        if !swapped.map_err(|error| Refusal::of(&step.path, &error))? {
            return Err(Refusal::Changed(step.path.clone()));
        }
    }
    sync_folders(steps);
    // An editor that had a file open may have written to it since it was displaced.
    steps.iter().find(|step| step.holds_a_save()).map_or(Ok(()), |step| Err(Refusal::Changed(step.path.clone())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::write::store::Store;

    /// Takes a transaction over the files `a` and `b` as far as swapping `swapped` of them.
    fn interrupt(swapped: usize, meddle: impl Fn(&[Step])) -> (tempfile::TempDir, Lock) {
        let folder = tempfile::tempdir().unwrap();
        let lock = Store::of(folder.path()).lock(true).unwrap().unwrap();
        let changes = ["a", "b"].map(|name| Change {
            path: lock.store.root.join(name),
            before: Bytes::Other(b"old".into()),
            after: Bytes::Other(b"new".into()),
            batch: 0,
        });
        changes.iter().for_each(|change| fs::write(&change.path, "old").unwrap());
        let changes = Vec::from_iter(&changes);
        let record = lock.record(&changes, Purpose::now("repair"));
        let steps = lock.steps(&record).unwrap();
        assert!(lock.prepare(&record, &steps, &changes).and_then(|()| swap(&steps[..swapped])).is_ok());
        meddle(&steps);
        assert!(lock.recover().unwrap());
        assert!(!lock.store.is_unfinished());
        (folder, lock)
    }

    /// The text of every file in the project, in the order of their names.
    fn texts((folder, _): &(tempfile::TempDir, Lock)) -> Vec<String> {
        let paths: BTreeSet<_> = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.iter().filter_map(|path| fs::read_to_string(path).ok()).collect()
    }

    #[test]
    fn recovery_goes_back_until_the_last_swap_and_forward_after_it() {
        assert_eq!(texts(&interrupt(0, |_| {})), ["old", "old"]);
        assert_eq!(texts(&interrupt(1, |_| {})), ["old", "old"]);
        let finished = interrupt(2, |_| {});
        assert_eq!(texts(&finished), ["new", "new"]);
        assert_eq!(finished.1.store.records().count(), 1);
    }

    #[test]
    fn the_record_stands_in_where_a_plain_rename_kept_nothing() {
        assert_eq!(texts(&interrupt(1, |steps| drop(fs::remove_file(&steps[0].spare)))), ["old", "old"]);
    }

    #[test]
    fn recovery_keeps_every_save() {
        assert_eq!(texts(&interrupt(1, |steps| fs::write(&steps[0].path, "later").unwrap())), ["later", "old"]);
        assert_eq!(
            texts(&interrupt(2, |steps| fs::write(&steps[0].spare, "displaced").unwrap())),
            ["displaced", "old"]
        );
        let both = |steps: &[Step]| {
            fs::write(&steps[0].spare, "displaced").and_then(|()| fs::write(&steps[0].path, "later")).unwrap();
        };
        assert_eq!(texts(&interrupt(1, both)), ["later", "displaced", "old"]);
    }
}

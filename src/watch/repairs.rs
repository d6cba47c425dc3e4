//! The watcher's recent repairs, which it takes back once later saves have made them needless.
//!
//! People edit in several saves, and what one breaks the next may mend in another way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::hunks::{self, Hunk};
use crate::project::{LastSound, Rewrite};

/// After so long, a repair is taken to have been accepted.
const LIFETIME: Duration = Duration::from_secs(30 * 60);
/// The newest repairs of a file that are followed.
const PER_FILE: usize = 8;
/// The texts of a file that git has put away, as a stash does, and may bring back.
const PARKED: usize = 4;
/// Beyond so many bytes of text in all, the oldest repairs are taken to have been accepted.
const CAPACITY: usize = 256 << 20;

/// The repair of one set of linked files.
struct Repair {
    time: Instant,
    /// The files that it was worked out from, and their sound versions before it.
    inputs: BTreeSet<PathBuf>,
    base: LastSound,
}

/// One text of a file, and the watcher's part in it.
#[derive(Clone)]
pub struct Marked {
    pub text: Arc<String>,
    hunks: Vec<Hunk>,
}

#[derive(Default)]
pub struct Repairs {
    repairs: BTreeMap<usize, Repair>,
    count: usize,
    files: BTreeMap<PathBuf, Marked>,
    parked: BTreeMap<PathBuf, Vec<Marked>>,
}

/// Some repairs that stand or fall together, and the files without them.
pub struct Withdrawal {
    pub files: BTreeMap<PathBuf, Marked>,
    pub inputs: BTreeSet<PathBuf>,
    pub base: LastSound,
}

impl Repairs {
    pub fn concerns(&self, path: &Path) -> bool {
        self.files.contains_key(path) || self.parked.contains_key(path)
    }

    pub fn record(&mut self, batch: &[Rewrite], inputs: BTreeSet<PathBuf>, base: LastSound) {
        self.count += 1;
        self.repairs.insert(self.count, Repair { time: Instant::now(), inputs, base });
        for Rewrite { old, text, .. } in batch {
            let mut all = self
                .files
                .get(&old.path)
                .map_or_else(Vec::new, |marked| hunks::carry(&marked.hunks, &marked.text, text));
            let own = hunks::of_repair(&old.text, text, self.count);
            let overlaps = |hunk: &Hunk| {
                let next = own.get(own.partition_point(|other| other.range.end <= hunk.range.start));
                next.is_some_and(|next| next.range.start < hunk.range.end)
            };
            all.retain(|hunk| !overlaps(hunk));
            all.extend(own);
            all.sort_by_key(|hunk| (hunk.range.start, hunk.range.end));
            let numbers: BTreeSet<usize> = all.iter().map(|hunk| hunk.repair).collect();
            let oldest = numbers.iter().rev().take(PER_FILE).min().copied().unwrap_or_default();
            all.retain(|hunk| hunk.repair >= oldest);
            self.set(old.path.clone(), Marked { text: Arc::clone(text), hunks: all });
        }
    }

    pub fn set(&mut self, path: PathBuf, marked: Marked) {
        if marked.hunks.is_empty() {
            self.files.remove(&path);
        } else {
            self.files.insert(path, marked);
        }
    }

    /// Takes note of a file's new text. Returns whether that only takes repairs back.
    pub fn follow(&mut self, path: &Path, text: &Arc<String>, is_by_git: bool) -> bool {
        let last = self.files.remove(path);
        let parked = self.parked.entry(path.to_owned()).or_default();
        if let Some(index) = parked.iter().position(|marked| marked.text == *text) {
            self.files.insert(path.to_owned(), parked.remove(index));
            parked.extend(last.filter(|_| is_by_git));
            return false;
        }
        let Some(last) = last else { return false };
        let carried = hunks::carry(&last.hunks, &last.text, text);
        let as_typed = |text: &str, hunks: &[Hunk]| hunks::without(text, hunks, &|_| true).0;
        let is_reversal =
            carried.len() < last.hunks.len() && as_typed(text, &carried) == as_typed(&last.text, &last.hunks);
        if is_by_git && last.text != *text {
            parked.push(last);
            parked.drain(..parked.len().saturating_sub(PARKED));
        }
        self.set(path.to_owned(), Marked { text: Arc::clone(text), hunks: carried });
        is_reversal
    }

    /// Forgets the repairs that are old, or of which no text is left.
    pub fn expire(&mut self) {
        let texts = || self.files.values().chain(self.parked.values().flatten());
        let live: BTreeSet<usize> = texts().flat_map(|marked| &marked.hunks).map(|hunk| hunk.repair).collect();
        let mut size = 0;
        let mut keeps = |(number, repair): &(usize, Repair)| {
            size += repair.base.size()
                + repair
                    .inputs
                    .iter()
                    .filter_map(|path| self.files.get(path))
                    .map(|marked| marked.text.len())
                    .sum::<usize>();
            live.contains(number) && repair.time.elapsed() < LIFETIME && size <= CAPACITY
        };
        self.repairs = std::mem::take(&mut self.repairs).into_iter().rev().filter(&mut keeps).collect();
        let prune = |marked: &mut Marked| {
            marked.hunks.retain(|hunk| self.repairs.contains_key(&hunk.repair));
            !marked.hunks.is_empty()
        };
        self.files.retain(|_, marked| prune(marked));
        self.parked.retain(|_, all| {
            all.retain_mut(&prune);
            !all.is_empty()
        });
    }

    /// The repairs that `is_affected` by a change, in groups that share no file, the oldest first in each.
    pub fn groups(&self, is_affected: &dyn Fn(&Path) -> bool) -> Vec<Vec<usize>> {
        let live: BTreeSet<usize> =
            self.files.values().flat_map(|marked| &marked.hunks).map(|hunk| hunk.repair).collect();
        let mut groups: Vec<(BTreeSet<&PathBuf>, Vec<usize>)> = Vec::new();
        for (&number, repair) in self.repairs.iter().filter(|(number, _)| live.contains(number)) {
            let mut own = (repair.inputs.iter().collect::<BTreeSet<_>>(), vec![number]);
            for (files, numbers) in groups.extract_if(.., |group| {
                repair.inputs.iter().any(|path| self.files.contains_key(path) && group.0.contains(path))
            }) {
                own.0.extend(files);
                own.1.extend(numbers);
            }
            own.1.sort_unstable();
            groups.push(own);
        }
        groups.into_iter().filter(|group| group.0.iter().any(|path| is_affected(path))).map(|group| group.1).collect()
    }

    /// The files without some repairs, given oldest first.
    pub fn withdrawal(&self, numbers: &[usize]) -> Withdrawal {
        let (mut files, mut inputs, mut base) = (BTreeMap::new(), BTreeSet::new(), LastSound::default());
        for repair in numbers.iter().rev().filter_map(|number| self.repairs.get(number)) {
            inputs.extend(repair.inputs.iter().cloned());
            base.absorb(&repair.base);
        }
        for (path, marked) in inputs.iter().filter_map(|path| self.files.get_key_value(path)) {
            let (text, hunks) = hunks::without(&marked.text, &marked.hunks, &|number| numbers.contains(&number));
            files.extend((text != *marked.text).then(|| (path.clone(), Marked { text: Arc::new(text), hunks })));
        }
        Withdrawal { files, inputs, base }
    }
}

//! The watcher's recent repairs, which it takes back once later saves have made them needless.
//!
//! People edit in several saves, and what one breaks the next may mend in another way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::hunks::{self, Hunk};
use crate::consistency::ProblemKey;
use crate::project::git::Authorship;
use crate::project::{KnownProblems, LastSound, Rewrite};

/// After so long, a repair is taken to have been accepted.
const LIFETIME: Duration = Duration::from_secs(30 * 60);
/// The newest repairs of a file that are followed.
const PER_FILE: usize = 8;
/// How many of a group's repairs, and of the elements that they added, are tried alone.
const SINGLES: usize = 4;
/// How many hunks of a file are looked at for those elements.
const MOST_ELEMENTS: usize = 32;
/// The texts of a file that git has put away, as a stash does, and may bring back.
const PARKED: usize = 4;
/// Beyond so many bytes of text in all, the oldest repairs are taken to have been accepted.
const CAPACITY: usize = 256 << 20;

/// The repair of one set of linked files.
pub struct Repair {
    pub time: Instant,
    /// The files that it was worked out from, and their sound versions before it.
    pub inputs: BTreeSet<PathBuf>,
    pub base: LastSound,
    /// The problems that stay as they are if the user takes the repair back.
    pub problems: KnownProblems,
    /// It only led links back to their targets. Taking it back would change what they mean.
    pub keeps_targets: bool,
    /// It has moved the user's text, so taking back only a part of it would lose that text.
    pub moves: bool,
    /// The user has typed over a part of it.
    pub is_edited: bool,
    /// The commits that the repositories of its files were on when it was made.
    pub heads: BTreeSet<Option<String>>,
    /// A later commit has some of it, so the user has accepted it.
    pub is_committed: bool,
}

/// What a save has done to the repairs in a file.
#[derive(Default)]
pub struct TakenBack {
    /// The save has done nothing else.
    pub is_all: bool,
    /// The problems that they mended.
    pub problems: Vec<ProblemKey>,
    /// Links that had been led back to their targets have their stale paths again.
    pub shifts_links: bool,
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

/// Some repairs, the oldest first, or one element of one.
pub struct Part {
    repairs: Vec<usize>,
    /// Its file, and where it begins.
    element: Option<(PathBuf, usize)>,
}

/// Some repairs that stand or fall together, and the files without them.
pub struct Withdrawal {
    pub files: BTreeMap<PathBuf, Marked>,
    pub inputs: BTreeSet<PathBuf>,
    pub base: LastSound,
}

/// The repairs that have fewer hunks than they had.
fn diminished(before: &[Hunk], after: &[Hunk]) -> BTreeSet<usize> {
    let count = |hunks: &[Hunk], number: usize| hunks.iter().filter(|hunk| hunk.repair == number).count();
    let mut numbers: BTreeSet<usize> = before.iter().map(|hunk| hunk.repair).collect();
    numbers.retain(|&number| count(after, number) < count(before, number));
    numbers
}

impl Repairs {
    pub fn concerns(&self, path: &Path) -> bool {
        self.files.contains_key(path) || self.parked.contains_key(path)
    }

    pub fn record(&mut self, batch: &[Rewrite], repair: Repair) {
        self.count += 1;
        self.repairs.insert(self.count, repair);
        let mut cut_into = BTreeSet::new();
        for Rewrite { old, text, .. } in batch {
            let earlier = self.files.get(&old.path);
            let mut all = earlier.map_or_else(Vec::new, |marked| hunks::carry(&marked.hunks, &marked.text, text));
            let own = hunks::of_repair(&old.text, text, self.count);
            let overlaps = |hunk: &Hunk| {
                let next = own.get(own.partition_point(|other| other.range.end <= hunk.range.start));
                next.is_some_and(|next| next.range.start < hunk.range.end)
            };
            all.retain(|hunk| !overlaps(hunk));
            cut_into.extend(earlier.map(|marked| diminished(&marked.hunks, &all)).unwrap_or_default());
            all.extend(own);
            all.sort_by_key(|hunk| (hunk.range.start, hunk.range.end));
            let numbers: BTreeSet<usize> = all.iter().map(|hunk| hunk.repair).collect();
            let oldest = numbers.iter().rev().take(PER_FILE).min().copied().unwrap_or_default();
            all.retain(|hunk| hunk.repair >= oldest);
            self.set(old.path.clone(), Marked { text: Arc::clone(text), hunks: all });
        }
        self.accept_moves(&cut_into);
    }

    pub fn accept_all_in(&mut self, path: &Path) {
        let hunks = self.files.remove(path).map(|marked| marked.hunks).unwrap_or_default();
        self.accept_moves(&hunks.iter().map(|hunk| hunk.repair).collect());
    }

    /// Takes note of the repairs that have been committed. No event tells of a commit, so each pass asks.
    pub fn accept_committed(&mut self, authorship: &Authorship) {
        for (path, marked) in &self.files {
            let head = authorship.head(path);
            // The commit from before a repair has a restored element too, and that accepts nothing.
            let is_open = |repair: &Repair| !repair.is_committed && !repair.heads.contains(&head);
            if !marked.hunks.iter().any(|hunk| self.repairs.get(&hunk.repair).is_some_and(is_open)) {
                continue;
            }
            let Some(committed) = authorship.committed_text(path) else { continue };
            // Git may change the line ends on a commit.
            let mut committed = committed.to_string();
            if marked.text.contains("\r\n") && !committed.contains('\r') {
                committed = committed.replace('\n', "\r\n");
            }
            for hunk in hunks::carry(&marked.hunks, &marked.text, &committed) {
                if let Some(repair) = self.repairs.get_mut(&hunk.repair).filter(|repair| is_open(repair)) {
                    repair.is_committed = true;
                }
            }
        }
    }

    /// Forgets those of some repairs that moved objects. What is left of them is the user's.
    fn accept_moves(&mut self, numbers: &BTreeSet<usize>) {
        self.repairs.retain(|number, repair| !(repair.moves && numbers.contains(number)));
        for marked in self.files.values_mut() {
            marked.hunks.retain(|hunk| self.repairs.contains_key(&hunk.repair));
        }
    }

    pub fn set(&mut self, path: PathBuf, marked: Marked) {
        if marked.hunks.is_empty() {
            self.files.remove(&path);
        } else {
            self.files.insert(path, marked);
        }
    }

    /// Takes note of a file's new text.
    pub fn follow(&mut self, path: &Path, text: &Arc<String>, is_by_git: bool) -> TakenBack {
        let last = self.files.remove(path);
        let parked = self.parked.entry(path.to_owned()).or_default();
        if let Some(index) = parked.iter().position(|marked| marked.text == *text) {
            self.files.insert(path.to_owned(), parked.remove(index));
            parked.extend(last.filter(|_| is_by_git));
            return TakenBack::default();
        }
        let Some(last) = last else { return TakenBack::default() };
        let carried = hunks::carry(&last.hunks, &last.text, text);
        let as_typed = |text: &str, hunks: &[Hunk]| hunks::without(text, hunks, &|_| true).0;
        let is_all = carried.len() < last.hunks.len() && as_typed(text, &carried) == as_typed(&last.text, &last.hunks);
        let (cut_into, mut problems, mut shifts_links) = (diminished(&last.hunks, &carried), Vec::new(), false);
        for (_, repair) in self.repairs.iter_mut().filter(|(number, _)| cut_into.contains(number)) {
            repair.is_edited = true;
            shifts_links |= repair.keeps_targets && !is_all;
            problems.extend(repair.problems.get(path).into_iter().flatten().cloned());
        }
        if is_by_git && last.text != *text {
            parked.push(last);
            parked.drain(..parked.len().saturating_sub(PARKED));
        }
        self.set(path.to_owned(), Marked { text: Arc::clone(text), hunks: carried });
        self.accept_moves(&cut_into);
        TakenBack { is_all, problems, shifts_links }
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
        for (&number, repair) in &self.repairs {
            if !live.contains(&number) || repair.keeps_targets || repair.is_committed {
                continue;
            }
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

    /// What of a group to try taking back: all of it, each repair, and each element that may be left over.
    pub fn parts(&self, group: &[usize]) -> Vec<Part> {
        let mut parts = vec![Part { repairs: group.to_vec(), element: None }];
        let singles = group.iter().rev().take(if group.len() > 1 { SINGLES } else { 0 });
        parts.extend(singles.map(|&number| Part { repairs: vec![number], element: None }));
        let limit = parts.len() + SINGLES;
        for (path, marked) in &self.files {
            for hunk in marked.hunks.iter().filter(|hunk| group.contains(&hunk.repair)).take(MOST_ELEMENTS) {
                let Some(repair) = self.repairs.get(&hunk.repair).filter(|repair| !repair.moves) else { continue };
                let is_suspect = |element: &str| repair.is_edited || marked.text.matches(element).nth(1).is_some();
                if parts.len() < limit && hunk.new_element(&marked.text).is_some_and(is_suspect) {
                    parts.push(Part { repairs: vec![hunk.repair], element: Some((path.clone(), hunk.range.start)) });
                }
            }
        }
        parts
    }

    /// The files without a part of their repairs.
    pub fn withdrawal(&self, part: &Part) -> Withdrawal {
        let (mut files, mut inputs, mut base) = (BTreeMap::new(), BTreeSet::new(), LastSound::default());
        for repair in part.repairs.iter().rev().filter_map(|number| self.repairs.get(number)) {
            inputs.extend(repair.inputs.iter().cloned());
            base.absorb(&repair.base);
        }
        for (path, marked) in inputs.iter().filter_map(|path| self.files.get_key_value(path)) {
            let is_withdrawn = |hunk: &Hunk| match &part.element {
                Some((file, start)) => file == path && hunk.range.start == *start && !hunk.range.is_empty(),
                None => part.repairs.contains(&hunk.repair),
            };
            let (text, hunks) = hunks::without(&marked.text, &marked.hunks, &is_withdrawn);
            files.extend((text != *marked.text).then(|| (path.clone(), Marked { text: Arc::new(text), hunks })));
        }
        Withdrawal { files, inputs, base }
    }
}

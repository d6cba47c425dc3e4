//! The problems that a project has agreed to live with.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{FileReport, Problem};
use crate::consistency::{Check, Pairing, ProblemKey, without_indices};
use crate::project::{Error, absolute, parse_versioned};

const VERSION: u32 = 1;

/// A [`ProblemKey`] as version 1 stores it. It has no position in a list, since edits elsewhere shift those.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct StoredKey {
    rule: String,
    /// The object's URI fragment, without indices.
    place: String,
    feature: Option<String>,
    /// The name of the object, then the values at fault and the names of other objects.
    names: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    path: String,
    #[serde(flatten)]
    key: StoredKey,
    /// The full fragment of each occurrence. Their number is how many are excused.
    objects: Vec<String>,
}

#[derive(Deserialize)]
struct Document {
    problems: Vec<Entry>,
}

/// By path.
#[derive(Clone, Default)]
pub struct Baseline(BTreeMap<String, Vec<Occurrence>>);

#[derive(Clone)]
struct Occurrence {
    key: StoredKey,
    object: String,
}

/// The path of a file from a folder, the same on every system.
pub(super) fn path_from(folder: &Path, file: &Path) -> String {
    let file = absolute(file);
    let path = pathdiff::diff_paths(&file, folder).unwrap_or(file);
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

impl Occurrence {
    fn of(key: ProblemKey) -> Self {
        let ProblemKey { rule, object, feature, subject } = key;
        let names = subject.name.iter().chain(&subject.others).map(|name| without_indices(name)).collect();
        Self { key: StoredKey { rule, place: without_indices(&object), feature, names }, object }
    }

    fn site(&self) -> (&str, &Option<String>) {
        (&self.key.place, &self.key.feature)
    }

    /// Their order and number once followed the wording of the message.
    fn names(&self) -> BTreeSet<&str> {
        self.key.names.iter().map(String::as_str).collect()
    }

    fn whole(&self) -> impl Eq + std::hash::Hash + '_ {
        (&self.key.rule, self.site(), self.names())
    }

    fn is_built_in(&self) -> bool {
        Check::named(&self.key.rule).is_some()
    }
}

/// A problem of today, as it would be stored.
struct Candidate {
    own: Occurrence,
    /// It is about a value or a link.
    has_value: bool,
    /// Some releases stored whatever the message had between quotes, which may be more than its names.
    has_further_names: bool,
}

impl Candidate {
    fn of(problem: &Problem) -> Self {
        let own = Occurrence::of(problem.key());
        let has_quote = own.key.names.iter().any(|name| name.contains('"'));
        let has_further_names = has_quote || problem.subject.has_further_names;
        Self { own, has_value: !problem.subject.others.is_empty(), has_further_names }
    }

    /// Whether an entry has its names as far as the first quote in one. A user's message may have quotes anywhere.
    fn has_names_in(&self, entry: &Occurrence) -> bool {
        if !self.own.is_built_in() {
            return true;
        }
        for name in &self.own.key.names {
            match name.split_once('"') {
                Some((start, _)) => return entry.names().contains(start),
                None if !entry.names().contains(name.as_str()) => return false,
                None => {}
            }
        }
        true
    }
}

/// For each problem, whether it is among the known ones.
fn are_excused(known: &[Occurrence], problems: &[Problem]) -> Vec<bool> {
    let candidates: Vec<Candidate> = problems.iter().map(Candidate::of).collect();
    let mut pairing = Pairing::new(known, &candidates);
    // If there are more than there were, those in new places are the likelier to be new.
    pairing.round(|old| Some((old.whole(), &old.object)), |new| Some((new.own.whole(), &new.own.object)));
    pairing.round(|old| Some(old.whole()), |new| Some(new.own.whole()));
    // The same value in the same place is the same problem, though another check may have come to report it.
    pairing.round(
        |old| old.is_built_in().then(|| (old.site(), old.names())),
        |new| (new.has_value && new.own.is_built_in()).then(|| (new.own.site(), new.own.names())),
    );
    pairing.round_where(
        |old| Some((&old.key.rule, old.site())),
        |new| new.has_further_names.then(|| (&new.own.key.rule, new.own.site())),
        |old, new| new.has_names_in(old),
    );
    pairing.partners.iter().map(Option::is_some).collect()
}

impl Baseline {
    /// The name under which the hook looks for one, at the top of the work tree.
    pub const FILE_NAME: &str = "emfix-baseline.json";

    /// Paths are kept from `folder`, which is that of the baseline's own file.
    pub fn of<'a>(folder: &Path, files: impl IntoIterator<Item = &'a FileReport>) -> Self {
        let mut baseline = Self::default();
        for file in files {
            let occurrences = file.problems.iter().map(|problem| Occurrence::of(problem.key()));
            baseline.0.entry(path_from(folder, &file.path)).or_default().extend(occurrences);
        }
        baseline
    }

    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let mut baseline = Self::default();
        for Entry { path, key, objects } in parse_versioned::<Document>(path, bytes, VERSION)?.problems {
            let occurrences = objects.into_iter().map(|object| Occurrence { key: key.clone(), object });
            baseline.0.entry(path).or_default().extend(occurrences);
        }
        Ok(baseline)
    }

    pub fn count(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }

    /// Sorted, with one entry to a line, so that it merges well.
    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        for (path, occurrences) in &self.0 {
            let mut alike: BTreeMap<&StoredKey, Vec<String>> = BTreeMap::new();
            for Occurrence { key, object } in occurrences {
                alike.entry(key).or_default().push(object.clone());
            }
            for (key, objects) in alike {
                let entry = Entry { path: path.clone(), key: key.clone(), objects };
                lines.push(format!("\n    {}", serde_json::to_string(&entry).unwrap_or_default()));
            }
        }
        format!("{{\n  \"version\": {VERSION},\n  \"problems\": [{}\n  ]\n}}\n", lines.join(","))
    }

    /// Removes the known problems from some reports, and returns how many those were.
    pub fn apply(&self, folder: &Path, files: &mut [FileReport]) -> usize {
        let mut total = 0;
        for file in files {
            let Some(known) = self.0.get(&path_from(folder, &file.path)) else { continue };
            let excused = are_excused(known, &file.problems);
            total += excused.iter().filter(|&&excused| excused).count();
            let mut excused = excused.into_iter();
            file.problems.retain(|_| excused.next() != Some(true));
            file.failed &= !file.problems.is_empty();
        }
        total
    }
}

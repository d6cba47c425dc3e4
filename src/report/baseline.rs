//! The problems that a project has agreed to live with.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{FileReport, Problem};
use crate::project::{Error, absolute, parse_versioned};

const VERSION: u32 = 1;

/// What a problem is known by. It has no line and no position in a list, since edits elsewhere shift those.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Key {
    path: String,
    rule: String,
    /// The object's URI fragment, without indices.
    place: String,
    feature: Option<String>,
    /// The names and values that the message quotes.
    names: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    /// The full fragment of each occurrence. Their number is how many are excused.
    objects: Vec<String>,
}

#[derive(Deserialize)]
struct Document {
    problems: Vec<Entry>,
}

#[derive(Clone, Default)]
pub struct Baseline(BTreeMap<Key, Vec<String>>);

/// `//@routes.3/@sensors.1` as `//@routes/@sensors`. An id stays as it is.
fn without_indices(fragment: &str) -> String {
    let Some(start) = (if fragment.starts_with('/') { Some(0) } else { fragment.find("#/") }) else {
        return fragment.to_owned();
    };
    let is_index = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let segments = fragment[start..].split('/').map(|segment| match segment.rsplit_once('.') {
        Some((name, index)) if is_index(index) => name,
        _ if is_index(segment) => "",
        _ => segment,
    });
    format!("{}{}", &fragment[..start], segments.collect::<Vec<_>>().join("/"))
}

/// The path of a file from a folder, the same on every system.
pub(super) fn path_from(folder: &Path, file: &Path) -> String {
    let file = absolute(file);
    let path = pathdiff::diff_paths(&file, folder).unwrap_or(file);
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

impl Key {
    fn of(path: &str, problem: &Problem) -> Self {
        Self {
            path: path.to_owned(),
            rule: problem.rule.clone(),
            place: without_indices(&problem.object),
            feature: problem.feature.clone(),
            names: problem.message.split('"').skip(1).step_by(2).map(without_indices).collect(),
        }
    }
}

impl Baseline {
    /// The name under which the hook looks for one, at the top of the work tree.
    pub const FILE_NAME: &str = "emfix-baseline.json";

    /// Paths are kept from `folder`, which is that of the baseline's own file.
    pub fn of<'a>(folder: &Path, files: impl IntoIterator<Item = &'a FileReport>) -> Self {
        let mut baseline = Self::default();
        for file in files {
            let path = path_from(folder, &file.path);
            for problem in &file.problems {
                baseline.0.entry(Key::of(&path, problem)).or_default().push(problem.object.clone());
            }
        }
        baseline
    }

    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let mut baseline = Self::default();
        for Entry { key, objects } in parse_versioned::<Document>(path, bytes, VERSION)?.problems {
            baseline.0.entry(key).or_default().extend(objects);
        }
        Ok(baseline)
    }

    pub fn count(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }

    /// Sorted, with one entry to a line, so that it merges well.
    pub fn text(&self) -> String {
        let entries = self.0.iter().map(|(key, objects)| Entry { key: key.clone(), objects: objects.clone() });
        let lines: Vec<String> = entries
            .filter_map(|entry| serde_json::to_string(&entry).ok())
            .map(|line| format!("\n    {line}"))
            .collect();
        format!("{{\n  \"version\": {VERSION},\n  \"problems\": [{}\n  ]\n}}\n", lines.join(","))
    }

    /// Removes the known problems from some reports, and returns how many those were.
    pub fn apply(&self, folder: &Path, files: &mut [FileReport]) -> usize {
        let mut total = 0;
        for file in files {
            let path = path_from(folder, &file.path);
            let mut alike: BTreeMap<Key, Vec<usize>> = BTreeMap::new();
            for (index, problem) in file.problems.iter().enumerate() {
                alike.entry(Key::of(&path, problem)).or_default().push(index);
            }
            let mut excused = vec![false; file.problems.len()];
            for (key, mut indices) in alike {
                let mut known: Vec<&String> = self.0.get(&key).into_iter().flatten().collect();
                known.sort();
                // If there are more than there were, those in new places are the likelier to be new.
                indices.sort_by_key(|&index| known.binary_search(&&file.problems[index].object).is_err());
                indices.into_iter().take(known.len()).for_each(|index| excused[index] = true);
            }
            total += excused.iter().filter(|&&excused| excused).count();
            let mut excused = excused.into_iter();
            file.problems.retain(|_| excused.next() != Some(true));
            file.failed &= !file.problems.is_empty();
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::without_indices;

    #[test]
    fn positions_are_dropped_and_ids_kept() {
        assert_eq!(without_indices("/2/@routes.31/@entry"), "//@routes/@entry");
        assert_eq!(without_indices("v1.2/a.xmi#//@routes.3"), "v1.2/a.xmi#//@routes");
        assert_eq!(without_indices("route.3"), "route.3");
    }
}

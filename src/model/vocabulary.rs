//! Tells a garbled path from a tool's own path of names.
//!
//! EMF fails on a path that does not begin with the number of a root, but a tool's resource class may follow
//! `/Package/Element`. Such a path is made of words that the file has.

use rustc_hash::FxHashSet;

use super::segment::decode;

/// The words of a file's tags and values in lower case, without those of its paths.
#[derive(Clone, Debug)]
pub struct Vocabulary(FxHashSet<String>);

impl Vocabulary {
    pub fn of(text: &str) -> Self {
        let mut all = FxHashSet::default();
        for token in text.split(|c: char| c.is_ascii_whitespace() || matches!(c, '"' | '\'' | '<' | '>')) {
            let is_path = token.starts_with('/') || token.contains("#/");
            let is_attribute_name = token.ends_with('=');
            if !is_path && !is_attribute_name {
                all.extend(words(token));
            }
        }
        Self(all)
    }

    /// Whether some segment of a path may name something in the file.
    pub fn explains(&self, path: &str) -> bool {
        let mut names = path.split('/').filter(|segment| !segment.starts_with('@')).map(decode);
        // The file may spell other letters as character references.
        names.any(|name| !name.is_ascii() || words(&name).any(|word| self.0.contains(&word)))
    }
}

/// Whether a path, without its first `/`, begins otherwise than EMF can read.
pub fn has_odd_root(path: &str) -> bool {
    let root = path.split('/').next().unwrap_or_default();
    !root.is_empty() && !root.starts_with('?') && root.parse::<usize>().is_err()
}

fn words(text: &str) -> impl Iterator<Item = String> {
    let runs = text.split(|c: char| !c.is_ascii_alphanumeric());
    runs.filter(|run| run.contains(|c: char| c.is_ascii_alphabetic())).map(str::to_ascii_lowercase)
}

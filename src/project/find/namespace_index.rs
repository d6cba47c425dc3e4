//! Which of many `.ecore` files may have a namespace, and which may link to a file. Both are found without parsing them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use memchr::memmem;
use rustc_hash::FxHashMap;

use crate::project::read::file::File;

/// The words by which the start tag of a package is found.
const SIGNS: [&str; 3] = ["nsURI", "EPackage", "eSubpackages"];

#[derive(Default)]
pub(super) struct NamespaceIndex {
    paths: Vec<PathBuf>,
    by_namespace: FxHashMap<String, Vec<usize>>,
    /// By the last segment of each URI in a file.
    by_link: FxHashMap<String, Vec<usize>>,
}

fn last_segment(uri: &str) -> &str {
    uri.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// The start of a text that reads the same however it is quoted and escaped.
fn key(text: &str) -> &str {
    text.split(['&', '<', '>', '"', '\'']).next().unwrap_or_default()
}

impl NamespaceIndex {
    pub fn new(files: impl Iterator<Item = Arc<File>>) -> Self {
        let mut index = Self::default();
        for (number, file) in files.enumerate() {
            let add = |all: &mut FxHashMap<String, Vec<usize>>, key: &str| {
                let numbers = all.entry(key.to_owned()).or_default();
                numbers.extend((numbers.last() != Some(&number)).then_some(number));
            };
            values_in_package_tags(&file.text).into_iter().for_each(|value| add(&mut index.by_namespace, key(value)));
            file.survey.uris.iter().for_each(|uri| add(&mut index.by_link, last_segment(uri)));
            index.paths.push(file.path.clone());
        }
        index
    }

    /// The files that have the namespace are among these, in their order.
    pub fn candidates(&self, namespace: &str) -> Vec<PathBuf> {
        self.by_namespace.get(key(namespace)).into_iter().flatten().map(|&number| self.paths[number].clone()).collect()
    }

    /// The files that link to one of some file names or namespaces are among these, in their order.
    pub fn linking_to(&self, targets: &[&str]) -> Vec<PathBuf> {
        let numbers = targets.iter().filter_map(|target| self.by_link.get(last_segment(target))).flatten();
        numbers.collect::<BTreeSet<_>>().into_iter().map(|&number| self.paths[number].clone()).collect()
    }
}

/// The values of `nsURI`, and of `name` where a package may lack an nsURI and is then known by that.
fn values_in_package_tags(text: &str) -> Vec<&str> {
    let mut values = Vec::new();
    for at in SIGNS.iter().flat_map(|sign| memmem::find_iter(text.as_bytes(), sign)) {
        let start = memchr::memrchr(b'<', &text.as_bytes()[..at]).unwrap_or(0);
        let end = memchr::memchr(b'<', &text.as_bytes()[at..]).map_or(text.len(), |length| at + length);
        let mut rest = &text[start..end];
        while let Some((before, after)) = rest.split_once('=') {
            let after = after.trim_start();
            let Some(quote) = after.chars().next().filter(|c| matches!(c, '"' | '\'')) else { break };
            let (value, later) = after[1..].split_once(quote).unwrap_or((&after[1..], ""));
            let name = before.trim_end();
            values.extend((name.ends_with("nsURI") || name.ends_with("name")).then_some(value));
            rest = later;
        }
    }
    values
}

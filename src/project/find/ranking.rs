//! Chooses among the `.ecore` files that claim one namespace.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::plugins::release_of;
use super::sources::Sources;
use crate::project::error::{Error, ErrorKind};
use crate::project::memo::Memo;
use crate::project::paths::{distance, shown};
use crate::project::read::digest::Digest;
use crate::project::read::file::File;
use crate::xmi::Outline;

/// Folders with one of these words in their names hold copies.
const COPY_FOLDERS: [&str; 14] = [
    "test", "tests", "testdata", "fixtures", "backup", "backups", "old", "tmp", "temp", "bin", "build", "target",
    "out", "copy",
];

/// If one metamodel lacks this many more of a model's names than another, they are not versions of one.
const MANY_NAMES: usize = 2;

/// An `.ecore` file that declares a namespace.
#[derive(Debug)]
pub(super) struct Claim {
    pub path: PathBuf,
    /// The file has the namespace only as the name of a package.
    pub by_name: bool,
    pub is_registered: bool,
}

/// A metamodel file, and why it was preferred if different files have its namespace too.
pub(super) struct BestClaim {
    pub path: PathBuf,
    pub reason: Option<&'static str>,
}

/// Whether the way from a file to a metamodel leads down into a folder of tests, backups or build output.
fn is_copy(from: &Path, ecore: &Path) -> bool {
    let folders = ecore.parent().unwrap_or(ecore).iter().rev().take(distance(from, ecore).1.saturating_sub(1));
    let names = folders.map(|folder| folder.to_string_lossy().to_lowercase());
    names.into_iter().any(|name| name.split(['.', '-', '_', ' ']).any(|word| COPY_FOLDERS.contains(&word)))
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// The names of classes and features that a model uses.
fn used_names(model: &File) -> FxHashSet<String> {
    let Ok(outline) = Outline::parse(&model.text) else { return FxHashSet::default() };
    let mut names: FxHashSet<&str> = outline.elements().map(|element| local(outline.name(element))).collect();
    for attribute in outline.all_attributes() {
        let name = outline.source(attribute.name);
        names.insert(local(if matches!(name, "xsi:type" | "xmi:type") {
            outline.source(attribute.value)
        } else {
            name
        }));
    }
    names.into_iter().map(str::to_owned).collect()
}

/// Compares the `.ecore` files that claim one namespace, and caches what it reads of each.
#[derive(Default)]
pub(super) struct Ranking {
    digests: Memo<PathBuf, Option<Digest>>,
    names: Memo<PathBuf, Arc<FxHashSet<String>>>,
}

impl Ranking {
    /// `from` is the file that has the namespace, and `model` that file if it is an instance.
    pub(super) fn best(
        &self,
        sources: &Sources,
        claims: &[Claim],
        namespace: &str,
        from: &Path,
        model: Option<&File>,
    ) -> Result<Option<BestClaim>, Error> {
        let mut best: Vec<&Claim> = claims.iter().collect();
        let differ = |claims: &[&Claim]| {
            claims.iter().skip(1).any(|c| self.digest(sources, &c.path) != self.digest(sources, &claims[0].path))
        };
        let mut reason = None;
        let mut prefer = |best: &mut Vec<&Claim>, why, rank: &dyn Fn(&Claim) -> (usize, usize)| {
            let (was_contested, least) = (differ(best), best.iter().map(|claim| rank(claim)).min());
            let before = best.len();
            best.retain(|claim| Some(rank(claim)) == least);
            if was_contested && best.len() < before {
                reason = Some(why);
            }
        };
        let unless = |is_good: bool| (usize::from(!is_good), 0);
        prefer(&mut best, "has it as its nsURI", &|claim| unless(!claim.by_name));
        let model = model.filter(|_| differ(&best));
        if let Some(model) = model.filter(|model| model.survey.root_namespace.as_deref() == Some(namespace)) {
            // One that lacks the very root is another metamodel, and no other version of this one.
            let root = local(&model.survey.root_name);
            prefer(&mut best, "fits best", &|claim| unless(self.declared_names(sources, &claim.path).contains(root)));
        }
        let used = model.filter(|_| differ(&best)).map(used_names).unwrap_or_default();
        let lacking = |claim: &Claim| used.difference(&self.declared_names(sources, &claim.path)).count();
        // Examples often share a namespace, each with a metamodel of its own beside its models.
        let registered = best.iter().filter(|claim| claim.is_registered).min_by_key(|claim| lacking(claim)).copied();
        let is_own = |claim: &Claim| {
            registered.is_some_and(|registered| {
                claim.path.parent() == from.parent()
                    && !is_copy(&registered.path, &claim.path)
                    && lacking(claim) + MANY_NAMES <= lacking(registered)
            })
        };
        prefer(&mut best, "is beside its models and fits them far better", &|claim| unless(is_own(claim)));
        prefer(&mut best, "is registered in plugin.xml", &|claim| unless(claim.is_registered));
        prefer(&mut best, "is no copy for tests or builds", &|claim| unless(!is_copy(from, &claim.path)));
        prefer(&mut best, "fits best", &|claim| (lacking(claim), 0));
        prefer(&mut best, "is the nearest", &|claim| distance(from, &claim.path));
        let releases: Vec<_> = best.iter().filter_map(|claim| release_of(&claim.path)).collect();
        prefer(&mut best, "is the newest", &|claim| {
            let own = release_of(&claim.path);
            unless(own.is_none_or(|own| releases.iter().all(|other| other.0 != own.0 || other.1 <= own.1)))
        });
        let Some(first) = best.first() else { return Ok(None) };
        match best
            .iter()
            .find(|other| best.len() > 1 && self.digest(sources, &other.path) != self.digest(sources, &first.path))
        {
            None => Ok(Some(BestClaim { path: first.path.clone(), reason })),
            Some(other) => {
                let (first, second) = (shown(&first.path), shown(&other.path));
                let message = format!(
                    "both {} and {} claim the namespace `{namespace}`; choose one with -m or in emfix.toml",
                    first.display(),
                    second.display()
                );
                Err(Error::new(ErrorKind::Contested, from, message))
            }
        }
    }

    /// Ignores white space, so that reformatted copies count as equal.
    fn digest(&self, sources: &Sources, ecore: &Path) -> Option<Digest> {
        self.digests.get(ecore.to_owned(), || {
            let words: String = sources.file(ecore).ok()?.text.split_ascii_whitespace().collect();
            Some(Digest::of(words.as_bytes()))
        })
    }

    /// The Ecore and XML names in a metamodel, among other words.
    fn declared_names(&self, sources: &Sources, ecore: &Path) -> Arc<FxHashSet<String>> {
        self.names.get(ecore.to_owned(), || {
            let outline = sources.file(ecore).ok().and_then(|file| Outline::parse(&file.text).ok());
            let mut names = FxHashSet::default();
            for (outline, element) in outline.iter().flat_map(|outline| outline.elements().map(move |e| (outline, e))) {
                let is_xml_name = outline.get(element, "key").as_deref() == Some("name");
                names.extend(outline.get(element, if is_xml_name { "value" } else { "name" }).map(String::from));
            }
            Arc::new(names)
        })
    }
}

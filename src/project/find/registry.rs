//! Which `.ecore` file has a namespace. It takes the place of EMF's package registry.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::namespace_index::NamespaceIndex;
use super::plugins::Plugins;
use super::project::Project;
use super::ranking::{BestClaim, Claim, Ranking};
use super::sources::{Origin, Sources, declared_in};
use crate::ecore::{ECORE_NS, nearest};
use crate::project::error::Error;
use crate::project::memo::Memo;
use crate::project::paths::shown;
use crate::project::read::file::File;

/// With how many known namespaces of about its length a missing one is compared, to find a typo.
const MOST_COMPARED: usize = 100;

/// Each nsURI that is known in a project, with its file.
struct Declared {
    all: Vec<(String, PathBuf)>,
    /// Their indices, by [`without_version`].
    by_words: FxHashMap<String, Vec<usize>>,
}

#[derive(Default)]
pub(super) struct Registry {
    pub plugins: Plugins,
    ranking: Ranking,
    /// By project, origin and namespace.
    claims: Memo<(PathBuf, Origin, String), Arc<[Claim]>>,
    indices: Memo<(PathBuf, Origin), Arc<NamespaceIndex>>,
    /// By project.
    declared: Memo<PathBuf, Arc<Declared>>,
    /// These two are by project and namespace.
    other_versions: Memo<(PathBuf, String), Option<(String, PathBuf)>>,
    missing: Memo<(PathBuf, String), String>,
}

impl Registry {
    pub fn index(&self, sources: &Sources, project: &Project, origin: Origin) -> Arc<NamespaceIndex> {
        self.indices.get((project.root.clone(), origin), || {
            let files = sources.metamodels_of(project, origin);
            Arc::new(NamespaceIndex::new(files.iter().filter_map(|path| sources.file(path).ok())))
        })
    }

    fn claims(&self, sources: &Sources, project: &Project, origin: Origin, namespace: &str) -> Arc<[Claim]> {
        self.claims.get((project.root.clone(), origin, namespace.to_owned()), || {
            let mut claims = Vec::new();
            for path in self.index(sources, project, origin).candidates(namespace) {
                let is_real = match sources.ecore(&path) {
                    Ok(file) => file.namespaces().filter(|own| own.0 == namespace).map(|own| own.1).max(),
                    Err(_) => sources
                        .file(&path)
                        .is_ok_and(|file| declared_in(&file.text).any(|own| own == namespace))
                        .then_some(true),
                };
                claims.extend(is_real.map(|is_real| Claim { path, by_name: !is_real, is_registered: false }));
            }
            let plugins = if origin == Origin::Project { project.inventory().plugins.as_slice() } else { &[] };
            if claims.len() > 1 {
                claims.iter_mut().for_each(|claim| {
                    claim.is_registered = self.plugins.is_registered(sources, &claim.path, namespace, plugins)
                });
            }
            claims.into()
        })
    }

    /// The best file with this nsURI in the first of some origins that has any.
    pub fn claimant(
        &self,
        sources: &Sources,
        project: &Project,
        origins: &[Origin],
        namespace: &str,
        from: &Path,
        model: Option<&File>,
    ) -> Result<Option<BestClaim>, Error> {
        let mut all = origins
            .iter()
            .filter(|_| !namespace.is_empty())
            .map(|&origin| self.claims(sources, project, origin, namespace));
        all.find(|claims| !claims.is_empty())
            .map_or(Ok(None), |claims| self.ranking.best(sources, &claims, namespace, from, model))
    }

    /// The `.ecore` file with this nsURI, for a link in the file `from`.
    pub fn by_namespace(
        &self,
        sources: &Sources,
        project: &Project,
        from: &Path,
        namespace: &str,
    ) -> Result<Option<PathBuf>, Error> {
        let origins = [Origin::Given, Origin::Configured, Origin::Project, Origin::Editor, Origin::Environment];
        Ok(self.claimant(sources, project, &origins, namespace, from, None)?.map(|best| best.path))
    }

    fn declared(&self, sources: &Sources, project: &Project) -> Arc<Declared> {
        self.declared.get(project.root.clone(), || {
            let mut all = Vec::new();
            for origin in [Origin::Given, Origin::Configured, Origin::Project, Origin::Editor, Origin::Environment] {
                for file in sources.metamodels_of(project, origin).iter().filter_map(|path| sources.file(path).ok()) {
                    all.extend(declared_in(&file.text).map(|uri| (uri.to_owned(), file.path.clone())));
                }
            }
            all.push((ECORE_NS.to_owned(), "EMF".into()));
            let mut by_words: FxHashMap<String, Vec<usize>> = FxHashMap::default();
            all.iter()
                .enumerate()
                .for_each(|(index, own)| by_words.entry(without_version(&own.0)).or_default().push(index));
            Arc::new(Declared { all, by_words })
        })
    }

    /// A known namespace that differs from this one only in its version, with its file.
    pub fn other_version(&self, sources: &Sources, project: &Project, namespace: &str) -> Option<(String, PathBuf)> {
        self.other_versions.get((project.root.clone(), namespace.to_owned()), || {
            let declared = self.declared(sources, project);
            let numbers = |namespace: &str| namespace.replace(|c: char| !c.is_ascii_digit(), "");
            let mut alike =
                declared.by_words.get(&without_version(namespace))?.iter().map(|&index| &declared.all[index]);
            alike.find(|(uri, _)| numbers(uri) != numbers(namespace)).cloned()
        })
    }

    /// Says that no metamodel has a namespace, and names one that differs in version or by a typo.
    pub fn missing_message(&self, sources: &Sources, project: &Project, namespace: &str) -> String {
        self.missing.get((project.root.clone(), namespace.to_owned()), || {
            let (declared, other) = (self.declared(sources, project), self.other_version(sources, project, namespace));
            let close = declared
                .all
                .iter()
                .map(|entry| entry.0.as_str())
                .filter(|uri| uri.len().abs_diff(namespace.len()) <= 3);
            let typo = nearest(namespace, close.take(if other.is_none() { MOST_COMPARED } else { 0 }))
                .filter(|near| strsim::osa_distance(near, namespace) <= 3);
            let hint = match (other, typo) {
                (Some((uri, path)), _) => format!(
                    "{} has `{uri}`, which differs only in version; map one to the other under [renames] in emfix.toml",
                    shown(&path).display()
                ),
                (None, Some(near)) => format!("did you mean `{near}`?"),
                (None, None)
                    if let Some(error) = sources.metamodel_files.iter().find_map(|path| sources.file(path).err()) =>
                {
                    format!("it may be in {error}")
                }
                (None, None) => "name its .ecore file with -m".to_owned(),
            };
            format!("no metamodel has the namespace `{namespace}`; {hint}")
        })
    }
}

/// A namespace but for parts such as `2.1` or `v3`.
fn without_version(namespace: &str) -> String {
    let is_version = |word: &str| word.trim_start_matches('v').bytes().all(|byte| byte.is_ascii_digit());
    namespace.split(['/', '.', '_', '-', ':']).filter(|word| !is_version(word)).collect::<Vec<_>>().join("/")
}

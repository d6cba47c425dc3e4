//! Eclipse plug-ins: what their `plugin.xml` registers and maps, and where they are installed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::project::Project;
use super::sources::{Sources, declared_in, metamodels_at};
use crate::project::memo::Memo;
use crate::project::paths::{PLUGIN_XML, is_ecore};
use crate::project::read::file::File;
use crate::xmi::uri::normalize;

/// What a `plugin.xml` says.
#[derive(Debug, Default)]
struct Descriptor {
    /// Each namespace, with the path of its generator model or metamodel if it gives one.
    packages: Vec<(String, Option<String>)>,
    /// Prefixes of URIs, and what each stands for.
    mappings: Vec<(String, String)>,
}

/// A plug-in below a place that was given for its metamodels.
#[derive(Debug)]
struct Installed {
    name: String,
    /// Its folder, or its jar with a `!`.
    root: PathBuf,
}

/// The name and the version of the innermost plug-in in a path: `name_1.2.jar`, or Maven's `name-1.2.jar`.
pub(super) fn release_of(path: &Path) -> Option<(&str, Vec<u64>)> {
    path.iter().rev().filter_map(|part| part.to_str()).filter(|part| !is_ecore(Path::new(part))).find_map(|part| {
        let is_version = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()) && rest.contains('.');
        let (at, _) = part.match_indices(['_', '-']).find(|&(at, _)| is_version(&part[at + 1..]))?;
        let numbers = part[at..].split(|c: char| !c.is_ascii_digit()).filter_map(|number| number.parse().ok());
        Some((&part[..at], numbers.collect()))
    })
}

impl Descriptor {
    fn parse(text: &str) -> Option<Self> {
        crate::ecore::check_depth(text, PLUGIN_XML).ok()?;
        let document = roxmltree::Document::parse(text).ok()?;
        let mut descriptor = Self::default();
        for extension in document.root_element().children() {
            let point = extension.attribute("point").and_then(|point| point.rsplit('.').next());
            for entry in extension.children() {
                let get = |name: &str| entry.attribute(name).map(str::to_owned);
                match point {
                    Some("generated_package") => {
                        descriptor.packages.extend(get("uri").map(|uri| (uri, get("genModel"))))
                    }
                    Some("dynamic_package") => descriptor.packages.extend(get("uri").map(|uri| (uri, get("location")))),
                    Some("uri_mapping") => descriptor.mappings.extend(get("source").zip(get("target"))),
                    _ => {}
                }
            }
        }
        Some(descriptor)
    }
}

/// The plug-ins that a workspace has looked at.
#[derive(Default)]
pub(super) struct Plugins {
    /// By the folder or jar of the plug-in.
    descriptors: Memo<PathBuf, Option<Arc<Descriptor>>>,
    /// By project.
    installations: Memo<PathBuf, Arc<[Installed]>>,
}

impl Plugins {
    /// The `plugin.xml` of a folder or jar.
    fn descriptor(&self, sources: &Sources, root: &Path) -> Option<Arc<Descriptor>> {
        self.descriptors.get(root.to_owned(), || {
            let file = sources.overlay.read_file(&root.join(PLUGIN_XML)).ok()?;
            Descriptor::parse(&file.text).map(Arc::new)
        })
    }

    /// Whether an installed plug-in, or one of the project, registers a namespace, and so has code that reads it.
    pub(super) fn is_registered_in(&self, sources: &Sources, project: &Project, namespace: &str) -> bool {
        let installed = self.installed(sources, project);
        let roots = project.inventory().plugins.iter().chain(installed.iter().map(|plugin| &plugin.root));
        let mut descriptors = roots.filter_map(|root| self.descriptor(sources, root));
        descriptors.any(|descriptor| descriptor.packages.iter().any(|package| package.0 == namespace))
    }

    /// Whether the plug-in around an `.ecore` file, or one of `others`, registers it for a namespace.
    pub(super) fn is_registered(&self, sources: &Sources, ecore: &Path, namespace: &str, others: &[PathBuf]) -> bool {
        let around = ecore.ancestors().skip(1).find(|root| self.descriptor(sources, root).is_some());
        around.into_iter().chain(others.iter().map(PathBuf::as_path)).any(|root| {
            let Some(descriptor) = self.descriptor(sources, root) else { return false };
            let mut locations = descriptor.packages.iter().filter(|package| package.0 == namespace);
            locations.any(|(_, location)| {
                let path = location.as_ref().and_then(|location| location.split('#').next());
                let file =
                    path.and_then(|path| sources.file(&normalize(&root.join(path.trim_start_matches('/')))).ok());
                match file {
                    Some(file) if is_ecore(&file.path) => file.path == ecore,
                    Some(genmodel) => genmodel.survey.uris.iter().any(|uri| names(&genmodel.path, uri, ecore)),
                    None => Some(root) == around,
                }
            })
        })
    }

    /// The plug-ins in the places of `-m`, of `emfix.toml` and of the environment, the newest of each name first.
    fn installed(&self, sources: &Sources, project: &Project) -> Arc<[Installed]> {
        self.installations.get(project.root.clone(), || {
            let places =
                sources.metamodel_places.iter().chain(&project.config.metamodels).chain(&sources.further_places);
            let mut all = Vec::new();
            for place in places {
                let mut roots = plugins_at(place);
                roots.sort_by_cached_key(|root| std::cmp::Reverse(release_of(root).map(|release| release.1)));
                all.extend(roots.into_iter().filter_map(|root| Some(Installed { name: name_of(&root)?, root })));
            }
            all.into()
        })
    }

    /// The folders and jars of the installed plug-ins with a name.
    pub(super) fn installed_as(&self, sources: &Sources, project: &Project, name: &str) -> Vec<PathBuf> {
        self.installed(sources, project)
            .iter()
            .filter(|plugin| plugin.name == name)
            .map(|plugin| plugin.root.clone())
            .collect()
    }

    /// What an installed plug-in maps a URI to, and the folder that a relative result begins at.
    pub(super) fn mapped_by_plugin(
        &self,
        sources: &Sources,
        project: &Project,
        uri: &str,
    ) -> Option<(PathBuf, String)> {
        let mut best: Option<(usize, PathBuf, String)> = None;
        for plugin in self.installed(sources, project).iter() {
            for (source, target) in
                self.descriptor(sources, &plugin.root).iter().flat_map(|descriptor| &descriptor.mappings)
            {
                let rest = uri.strip_prefix(source.as_str()).filter(|rest| rest.is_empty() || source.ends_with('/'));
                if let Some(rest) = rest.filter(|_| best.as_ref().is_none_or(|best| source.len() > best.0)) {
                    best =
                        Some((source.len(), plugin.root.clone(), format!("{}{rest}", target.trim_start_matches('/'))));
                }
            }
        }
        best.map(|(_, folder, uri)| (folder, uri))
    }
}

/// Whether a URI in a generator model names an `.ecore` file, by its path or through its project.
fn names(genmodel: &Path, uri: &str, ecore: &Path) -> bool {
    let through_project = || {
        let path =
            ["platform:/resource/", "platform:/plugin/", "../../"].iter().find_map(|start| uri.strip_prefix(start));
        path.is_some_and(|path| ecore.ends_with(path.trim_start_matches("../")))
    };
    genmodel.parent().is_some_and(|folder| normalize(&folder.join(uri)) == ecore) || through_project()
}

fn plugins_at(place: &Path) -> Vec<PathBuf> {
    let entries = ignore::WalkBuilder::new(place).standard_filters(false).hidden(true).build();
    let mut roots = BTreeSet::new();
    for path in entries.flatten().map(ignore::DirEntry::into_path) {
        if path.extension().is_some_and(|extension| extension == "jar") {
            roots.insert(PathBuf::from(format!("{}!", path.display())));
        } else if path.ends_with(PLUGIN_XML) || path.ends_with("META-INF") {
            roots.extend(path.parent().map(Path::to_owned));
        }
    }
    roots.into_iter().collect()
}

/// A plug-in's name is in its manifest. Distributions rename the jars.
fn name_of(root: &Path) -> Option<String> {
    let manifest = File::from_disk(&root.join("META-INF/MANIFEST.MF")).ok();
    let stated = manifest.and_then(|manifest| {
        // A line that begins with a space continues the one before.
        let text = manifest.text.replace('\r', "").replace("\n ", "");
        let line = text.lines().find_map(|line| line.strip_prefix("Bundle-SymbolicName:"))?;
        Some(line.split(';').next()?.trim().to_owned())
    });
    let name = Path::new(root.file_name()?);
    stated.or_else(|| {
        Some(release_of(name).map_or(name.to_str()?.trim_end_matches(".jar!"), |release| release.0).to_owned())
    })
}

/// The installations and pools on this machine, as their installers place them.
fn usual_places() -> Vec<PathBuf> {
    let home = std::env::home_dir().unwrap_or_default();
    let mut places = vec![home.join(".p2/pool")];
    let parents = [home.clone(), home.join("Applications"), home.join(".m2/repository/org")];
    let shared = ["/opt", "/usr/lib", "/usr/share", "/Applications", "C:\\Program Files"].map(PathBuf::from);
    for parent in parents.iter().chain(&shared).filter(|parent| parent.is_absolute()) {
        let is_tool =
            |name: &str| ["eclipse", "capella", "papyrus", "polarsys"].iter().any(|tool| name.starts_with(tool));
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let tools = entries.filter(|entry| is_tool(&entry.file_name().to_string_lossy().to_lowercase()));
        // A workspace has much the same name, and holds people's own files.
        let tools = tools.map(|entry| entry.path()).filter(|path| !path.join(".metadata").exists());
        places.extend(tools.collect::<BTreeSet<_>>());
    }
    places.retain(|place| place.is_absolute() && place.is_dir());
    places
}

/// The usual places that have metamodels for some of these namespaces, with those namespaces.
pub fn installations_with(mut namespaces: BTreeSet<String>) -> BTreeMap<PathBuf, Vec<String>> {
    let mut found: BTreeMap<PathBuf, Vec<String>> = BTreeMap::new();
    for place in if namespaces.is_empty() { Vec::new() } else { usual_places() } {
        for path in metamodels_at(&place).unwrap_or_default() {
            let Ok(file) = File::from_disk(&path) else { continue };
            for namespace in declared_in(&file.text).filter_map(|uri| namespaces.take(uri)) {
                found.entry(place.clone()).or_default().push(namespace);
            }
        }
    }
    found
}

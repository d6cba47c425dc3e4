//! Finds the `.ecore` files for a model's namespaces, and links them once for all models that share them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::namespaces::{differ_only_in_version, is_frame};
use super::rivals::{Claim, Winner};
use super::{Error, ErrorKind, File, Project, Workspace, shown};
use crate::derive::Rulebook;
use crate::ecore::{Builtin, EcoreFile, Metamodel, ReadError, nearest};

/// The files that make up a metamodel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    /// Earlier ones win where two declare a namespace.
    pub files: Vec<PathBuf>,
    /// Namespaces that `xsi:schemaLocation` maps to packages with another nsURI.
    pub aliases: BTreeSet<(String, String)>,
}

impl Selection {
    pub fn add(&mut self, path: PathBuf) {
        if !self.files.contains(&path) {
            self.files.push(path);
        }
    }

    pub fn merge(&mut self, other: Self) {
        other.files.into_iter().for_each(|path| self.add(path));
        self.aliases.extend(other.aliases);
    }
}

/// The metamodel that was found for a model.
#[derive(Debug, Default)]
pub struct Choice {
    pub selection: Selection,
    /// The file for each of its namespaces. A built-in package has its nsURI for a path.
    pub metamodels: BTreeMap<String, PathBuf>,
    /// Says which of several rivals was used, or that none could be.
    pub notes: Vec<String>,
}

impl Choice {
    fn merge(&mut self, other: Self) {
        self.selection.merge(other.selection);
        self.metamodels.extend(other.metamodels);
        self.notes.extend(other.notes);
    }
}

/// Where metamodels are looked for, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Given,
    Configured,
    Project,
    Environment,
}

/// The nsURIs in the text of an `.ecore` file, found without parsing it.
pub(super) fn declared_in(text: &str) -> impl Iterator<Item = &str> {
    text.split("nsURI=\"").skip(1).filter_map(|rest| rest.split('"').next())
}

impl Workspace {
    pub(super) fn ecore(&self, path: &Path) -> Result<Arc<EcoreFile>, Error> {
        self.ecores.get(path.to_owned(), || {
            let file = self.file(path)?;
            let parsed = file.fault.clone().map_or_else(|| EcoreFile::parse(&file.text), Err);
            // The scanner is better at naming the cause.
            let error = |error| Error {
                kind: ErrorKind::BadMetamodel,
                ..file.malformation().unwrap_or_else(|| Error::malformed(path, error))
            };
            parsed.map(Arc::new).map_err(error)
        })
    }

    /// Those of some `.ecore` files whose text has these words, which spares parsing the others.
    fn mentioning(&self, paths: &[PathBuf], words: &str) -> Vec<PathBuf> {
        let words = words.split(['&', '<', '"']).next().unwrap_or_default();
        paths.iter().filter(|path| self.file(path).is_ok_and(|file| file.text.contains(words))).cloned().collect()
    }

    fn metamodels_of(&self, project: &Project, source: Source) -> Arc<[PathBuf]> {
        match source {
            Source::Given => self.metamodel_files.as_slice().into(),
            Source::Configured => self.configured(project),
            Source::Project => project.inventory().metamodels.as_slice().into(),
            Source::Environment => self.further_metamodels(),
        }
    }

    fn claims(&self, project: &Project, source: Source, namespace: &str) -> Arc<[Claim]> {
        self.claims.get((project.root.clone(), source, namespace.to_owned()), || {
            let mut claims = Vec::new();
            for path in self.mentioning(&self.metamodels_of(project, source), namespace) {
                let is_real = match self.ecore(&path) {
                    Ok(file) => file.namespaces().filter(|own| own.0 == namespace).map(|own| own.1).max(),
                    Err(_) => self
                        .file(&path)
                        .is_ok_and(|file| declared_in(&file.text).any(|own| own == namespace))
                        .then_some(true),
                };
                claims.extend(is_real.map(|is_real| Claim { path, by_name: !is_real, is_registered: false }));
            }
            let plugins = if source == Source::Project { project.inventory().plugins.as_slice() } else { &[] };
            if claims.len() > 1 {
                claims
                    .iter_mut()
                    .for_each(|claim| claim.is_registered = self.is_registered(&claim.path, namespace, plugins));
            }
            claims.into()
        })
    }

    /// The best file with this nsURI in the first of some sources that has any.
    fn claimant(
        &self,
        project: &Project,
        sources: &[Source],
        namespace: &str,
        from: &Path,
        model: Option<&File>,
    ) -> Result<Option<Winner>, Error> {
        let mut all =
            sources.iter().filter(|_| !namespace.is_empty()).map(|&source| self.claims(project, source, namespace));
        all.find(|claims| !claims.is_empty()).map_or(Ok(None), |claims| self.winner(&claims, namespace, from, model))
    }

    /// The `.ecore` file with this nsURI, for a link in the file `from`.
    pub(super) fn by_namespace(
        &self,
        project: &Project,
        from: &Path,
        namespace: &str,
    ) -> Result<Option<PathBuf>, Error> {
        let sources = [Source::Given, Source::Configured, Source::Project, Source::Environment];
        Ok(self.claimant(project, &sources, namespace, from, None)?.map(|winner| winner.path))
    }

    /// The metamodel files for a model's namespaces. It fails if there is none for its first object.
    pub fn select(&self, project: &Project, file: &File) -> Result<Selection, Error> {
        Ok(self.choose(project, file)?.selection)
    }

    /// Like [`Self::select`], with what a report says of it.
    pub(super) fn choose(&self, project: &Project, file: &File) -> Result<Choice, Error> {
        let fail = |message: String| {
            let message = file.foreign.clone().unwrap_or(message);
            let at = ReadError::at(file.text.as_bytes(), file.survey.root_offset, message);
            Err(Error { kind: ErrorKind::NoMetamodel, ..Error::malformed(&file.path, at) })
        };
        let root = file.survey.root_namespace.as_ref();
        // The root decides whether this is a model at all, so a namespace that it only mentions fails nothing.
        let mut of_root = Choice::default();
        match root {
            Some(root) if is_frame(root) || self.choose_for(project, file, root, &mut of_root)? => {}
            Some(root) if !root.is_empty() => return fail(self.missing(project, root)),
            _ => return fail("the root element has no namespace, so this is not an EMF model".to_owned()),
        }
        let mut choice = Choice::default();
        for namespace in file.survey.namespaces.iter().filter(|namespace| !is_frame(namespace)) {
            if Some(namespace) == root {
                choice.merge(std::mem::take(&mut of_root));
                continue;
            }
            match self.choose_for(project, file, namespace, &mut choice) {
                Err(error) if error.kind == ErrorKind::Contested => choice.notes.push(error.message),
                result => drop(result?),
            }
        }
        Ok(choice)
    }

    /// Returns whether the namespace has a metamodel.
    fn choose_for(&self, project: &Project, file: &File, written: &str, choice: &mut Choice) -> Result<bool, Error> {
        let namespace = project.config.renames.get(written).unwrap_or(written);
        if let Some(builtin) = Builtin::at(namespace) {
            choice.metamodels.insert(written.to_owned(), builtin.ns_uri().into());
            return Ok(true);
        }
        let among = |sources: &[Source]| self.claimant(project, sources, namespace, &file.path, Some(file));
        let winner = match among(&[Source::Given])? {
            None if let Some((path, fragment)) = self.schema_location(project, file, namespace) => {
                let ecore = self.ecore(&path)?;
                if !ecore.namespaces().any(|declared| declared.0 == namespace) {
                    let Some(real) = ecore.namespace_at(fragment) else { return Ok(false) };
                    choice.selection.aliases.insert((namespace.to_owned(), real.to_owned()));
                }
                Some(Winner { path, reason: None })
            }
            None => among(&[Source::Configured, Source::Project, Source::Environment])?,
            given => given,
        };
        let Some(Winner { path, reason }) = winner else { return Ok(false) };
        let note = |reason| {
            format!("{} {reason}, so it is used rather than others with its namespace", shown(&path).display())
        };
        choice.notes.extend(reason.map(note));
        choice.metamodels.insert(written.to_owned(), path.clone());
        choice.selection.add(path);
        Ok(true)
    }

    /// The `.ecore` file that `xsi:schemaLocation` gives for a namespace, and the fragment of its package.
    fn schema_location<'a>(&self, project: &Project, file: &'a File, namespace: &str) -> Option<(PathBuf, &'a str)> {
        let (_, location) = file.survey.locations.iter().find(|location| location.0 == namespace)?;
        let (uri, fragment) = location.split_once('#').unwrap_or((location, "/"));
        let path = self.locate(project, &file.path, Some(uri).filter(|uri| !uri.is_empty())?)?;
        super::is_ecore(&path).then_some((path, fragment))
    }

    /// Whether an `.ecore` file has the package of a namespace at a fragment.
    pub fn has_package_at(&self, ecore: &Path, fragment: &str, namespace: &str) -> bool {
        self.ecore(ecore).is_ok_and(|file| file.namespace_at(fragment) == Some(namespace))
    }

    /// Each nsURI that is known in a project, with its file.
    fn declared(&self, project: &Project) -> Arc<[(String, PathBuf)]> {
        self.declared.get(project.root.clone(), || {
            let mut all = Vec::new();
            for source in [Source::Given, Source::Configured, Source::Project, Source::Environment] {
                for file in self.metamodels_of(project, source).iter().filter_map(|path| self.file(path).ok()) {
                    all.extend(declared_in(&file.text).map(|uri| (uri.to_owned(), file.path.clone())));
                }
            }
            all.into()
        })
    }

    /// A known namespace that differs from this one only in its version, with its file.
    pub(super) fn other_version(&self, project: &Project, namespace: &str) -> Option<(String, PathBuf)> {
        self.other_versions.get((project.root.clone(), namespace.to_owned()), || {
            self.declared(project).iter().find(|(uri, _)| differ_only_in_version(uri, namespace)).cloned()
        })
    }

    /// Says that no metamodel has a namespace, and names one that differs in version or by a slip.
    fn missing(&self, project: &Project, namespace: &str) -> String {
        self.missing.get((project.root.clone(), namespace.to_owned()), || {
            let all = self.declared(project);
            let slip = nearest(namespace, all.iter().map(|entry| entry.0.as_str()))
                .filter(|near| strsim::osa_distance(near, namespace) <= 3);
            let hint = match (self.other_version(project, namespace), slip) {
                (Some((uri, path)), _) => format!(
                    "{} has `{uri}`, which differs only in version; map one to the other under [renames] in emfix.toml",
                    shown(&path).display()
                ),
                (None, Some(near)) => format!("did you mean `{near}`?"),
                (None, None)
                    if let Some(error) = self.metamodel_files.iter().find_map(|path| self.file(path).err()) =>
                {
                    format!("it may be in {error}")
                }
                (None, None) => "name its .ecore file with -m".to_owned(),
            };
            format!("no metamodel has the namespace `{namespace}`; {hint}")
        })
    }

    /// The `.ecore` file that a link in another means. A name that only one known file has will do, if that fits.
    pub(super) fn locate_import(&self, project: &Project, from: &Path, uri: &str) -> Option<PathBuf> {
        self.imports.get((project.root.clone(), from.to_owned(), uri.to_owned()), || {
            let by_name = |paths: &[PathBuf]| {
                let name = uri.rsplit('/').next().filter(|name| !name.is_empty())?;
                let mut named = paths.iter().filter(|path| path.ends_with(name) && *path != from);
                let only = named.next().filter(|_| named.next().is_none())?;
                let files = self.ecore(from).ok().zip(self.ecore(only).ok());
                files.is_none_or(|(own, other)| own.may_import(uri, &other)).then(|| only.clone())
            };
            self.locate(project, from, uri)
                .or_else(|| by_name(&self.metamodel_files))
                .or_else(|| by_name(&self.configured(project)))
                .or_else(|| by_name(&project.inventory().metamodels))
                .or_else(|| by_name(&self.further_metamodels()))
        })
    }

    /// The linked and analysed metamodel of a selection, with the files that these import and its constraints.
    pub fn rulebook(&self, project: &Project, selection: &Selection) -> Result<Arc<Rulebook>, Error> {
        self.rulebooks.get((project.root.clone(), selection.clone()), || {
            let mut meta = self.metamodel(project, selection)?;
            // A constraint file may also speak of packages that these models do not use.
            let (sheets, mut wider) = (self.sheets(project)?, selection.clone());
            while let Some(missing) = sheets
                .iter()
                .filter(|sheet| self.applies(sheet, &meta))
                .flat_map(|sheet| &sheet.imports)
                .find(|import| !self.covers(&meta, import) && !wider.files.contains(import))
            {
                wider.add(missing.clone());
                meta = self.metamodel(project, &wider)?;
            }
            let module = self.modules(project, &meta)?;
            let mut book = Rulebook::new(Arc::new(meta), module.constraints, module.rules);
            book.notes = module.notes;
            Ok(Arc::new(book))
        })
    }

    fn metamodel(&self, project: &Project, selection: &Selection) -> Result<Metamodel, Error> {
        let mut all = selection.clone();
        let mut files = Vec::new();
        while let Some(path) = all.files.get(files.len()).cloned() {
            let file = self.ecore(&path)?;
            let imports = file.imports().into_iter().filter_map(|uri| self.locate_import(project, &path, uri));
            imports.filter(|import| import.is_absolute() && super::is_ecore(import)).for_each(|import| all.add(import));
            files.push(file);
            if files.len() == all.files.len() {
                self.add_extensions(project, &mut all, &files);
            }
        }
        let locate = |from: usize, uri: &str| {
            let path = self.locate_import(project, all.files.get(from)?, uri)?;
            all.files.iter().position(|known| *known == path)
        };
        let mut meta = Metamodel::link(&files, &locate);
        selection.aliases.iter().for_each(|(alias, namespace)| meta.alias(alias, namespace));
        meta.paths.clone_from(&all.files);
        tracing::debug!(files = files.len(), classes = meta.class_count(), "linked a metamodel");
        Ok(meta)
    }

    /// Adds the known files that build on the chosen ones. They may hold
    /// the only concrete subclasses of a required type.
    fn add_extensions(&self, project: &Project, chosen: &mut Selection, parsed: &[Arc<EcoreFile>]) {
        let claimed: BTreeSet<&str> =
            parsed.iter().flat_map(|file| file.namespaces().map(|declared| declared.0)).collect();
        let is_named = |path: &PathBuf| self.metamodel_files.contains(path) || self.configured(project).contains(path);
        let configured = self.configured(project);
        let in_project =
            if chosen.files.iter().all(is_named) { &[] } else { project.inventory().metamodels.as_slice() };
        let hints: Vec<String> = chosen
            .files
            .iter()
            .filter_map(|path| Some(path.file_name()?.to_str()?.to_owned()))
            .chain(claimed.iter().map(|uri| (*uri).to_owned()))
            .collect();
        for path in self.metamodel_files.iter().chain(configured.iter()).chain(in_project) {
            let hinted = || {
                self.file(path)
                    .is_ok_and(|file| file.survey.uris.iter().any(|uri| hints.iter().any(|hint| uri.ends_with(hint))))
            };
            let Some(file) = (!chosen.files.contains(path) && hinted()).then(|| self.ecore(path).ok()).flatten() else {
                continue;
            };
            let builds_on = file
                .imports()
                .into_iter()
                .any(|uri| self.locate_import(project, path, uri).is_some_and(|import| chosen.files.contains(&import)));
            if builds_on && !file.namespaces().any(|declared| claimed.contains(declared.0)) {
                chosen.add(path.clone());
            }
        }
    }
}

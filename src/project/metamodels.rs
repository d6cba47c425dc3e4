//! Finds the `.ecore` files for a model's namespaces, and links them once for all models that share them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::inventory::distance;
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

/// The namespaces of XML and XMI themselves, which have no metamodel.
fn is_frame(namespace: &str) -> bool {
    namespace.starts_with("http://www.w3.org/2001/XMLSchema-instance")
        || (namespace.contains("omg.org") && namespace.contains("/XMI"))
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

    /// The nearest of some files that declares a namespace.
    fn claimant(
        &self,
        paths: &[PathBuf],
        tier: (&Path, u8),
        from: &Path,
        namespace: &str,
    ) -> Result<Option<PathBuf>, Error> {
        let claims = self.claims.get((tier.0.to_owned(), tier.1, namespace.to_owned()), || {
            let claims = self.mentioning(paths, namespace).into_iter().filter_map(|path| match self.ecore(&path) {
                Ok(file) => file
                    .namespaces()
                    .filter(|declared| declared.0 == namespace)
                    .map(|declared| declared.1)
                    .max()
                    .map(|real| (!real, path)),
                Err(_) => self
                    .file(&path)
                    .is_ok_and(|file| file.text.contains(&format!("nsURI=\"{namespace}\"")))
                    .then_some((false, path)),
            });
            claims.collect::<Arc<[_]>>()
        });
        let rank = |(by_name, path): &(bool, PathBuf)| (*by_name, distance(from, path));
        let Some(best) = claims.iter().min_by_key(|claim| rank(claim)) else { return Ok(None) };
        let text = |path: &Path| self.file(path).map(|file| file.text.replace('\r', "")).ok();
        match claims
            .iter()
            .find(|claim| claim.1 != best.1 && rank(claim) == rank(best) && text(&claim.1) != text(&best.1))
        {
            Some(rival) => {
                let (first, second) = (shown(&best.1), shown(&rival.1));
                let message = format!(
                    "both {} and {} claim the namespace `{namespace}`; choose one with -m or in emfix.toml",
                    first.display(),
                    second.display()
                );
                Err(Error::new(ErrorKind::BadMetamodel, from, message))
            }
            None => Ok(Some(best.1.clone())),
        }
    }

    fn given(&self, from: &Path, namespace: &str) -> Result<Option<PathBuf>, Error> {
        self.claimant(&self.metamodel_files, (Path::new(""), 0), from, namespace)
    }

    /// The file with this nsURI: one given with `-m`, one that is configured, or the project's nearest.
    pub(super) fn by_namespace(
        &self,
        project: &Project,
        from: &Path,
        namespace: &str,
    ) -> Result<Option<PathBuf>, Error> {
        if let Some(path) = self.given(from, namespace)? {
            return Ok(Some(path));
        }
        match self.claimant(&self.configured(project), (&project.root, 1), from, namespace)? {
            None => self.claimant(&project.inventory().metamodels, (&project.root, 2), from, namespace),
            found => Ok(found),
        }
    }

    /// The metamodel files for a model's namespaces. It fails if there is none for its first object.
    pub fn select(&self, project: &Project, file: &File) -> Result<Selection, Error> {
        let mut selection = Selection::default();
        let mut known = BTreeSet::new();
        for written in file.survey.namespaces.iter().filter(|namespace| !is_frame(namespace)) {
            let namespace = project.config.renames.get(written).unwrap_or(written);
            if Builtin::at(namespace).is_some() || self.select_namespace(project, file, namespace, &mut selection)? {
                known.insert(written);
            }
        }
        let root = file.survey.root_namespace.as_ref();
        let fail = |message: String| {
            let message = file.foreign.clone().unwrap_or(message);
            let at = ReadError::at(file.text.as_bytes(), file.survey.root_offset, message);
            Err(Error { kind: ErrorKind::NoMetamodel, ..Error::malformed(&file.path, at) })
        };
        match root {
            Some(root) if known.contains(root) || is_frame(root) => Ok(selection),
            Some(root) if !root.is_empty() => fail(self.missing(project, root)),
            _ => fail("the root element has no namespace, so this is not an EMF model".to_owned()),
        }
    }

    fn select_namespace(
        &self,
        project: &Project,
        file: &File,
        namespace: &str,
        selection: &mut Selection,
    ) -> Result<bool, Error> {
        let given = if namespace.is_empty() { None } else { self.given(&file.path, namespace)? };
        let location =
            file.survey.locations.iter().find(|location| location.0 == namespace).filter(|_| given.is_none());
        let (uri, fragment) =
            location.map_or(("", ""), |(_, location)| location.split_once('#').unwrap_or((location, "/")));
        let located = (!uri.is_empty())
            .then(|| self.locate(project, &file.path, uri))
            .flatten()
            .filter(|path| super::is_ecore(path));
        if let Some(path) = located {
            let ecore = self.ecore(&path)?;
            if !ecore.namespaces().any(|declared| declared.0 == namespace) {
                let Some(real) = ecore.namespace_at(fragment) else { return Ok(false) };
                selection.aliases.insert((namespace.to_owned(), real.to_owned()));
            }
            selection.add(path);
            return Ok(true);
        }
        let found = if namespace.is_empty() { None } else { self.by_namespace(project, &file.path, namespace)? };
        Ok(found.map(|path| selection.add(path)).is_some())
    }

    /// Says that no metamodel has a namespace, and names one that differs in version or by a slip.
    fn missing(&self, project: &Project, namespace: &str) -> String {
        let all = self.declared.get(project.root.clone(), || {
            let configured = self.configured(project);
            let paths = self.metamodel_files.iter().chain(configured.iter()).chain(&project.inventory().metamodels);
            let declared = paths.filter_map(|path| Some((path, self.file(path).ok()?))).flat_map(|(path, file)| {
                let uris = file.text.split("nsURI=\"").skip(1).filter_map(|rest| rest.split('"').next());
                uris.map(|uri| (uri.to_owned(), path.clone())).collect::<Vec<_>>()
            });
            declared.collect::<Arc<[_]>>()
        });
        let unversioned =
            |uri: &str| uri.replace(|c: char| c.is_ascii_digit() || matches!(c, '.' | '/' | '_' | '-'), "");
        let other_version = all.iter().find(|(uri, _)| unversioned(uri) == unversioned(namespace));
        let slip = || {
            nearest(namespace, all.iter().map(|entry| entry.0.as_str()))
                .filter(|near| strsim::osa_distance(near, namespace) <= 3)
        };
        let hint = match (other_version, slip()) {
            (Some((uri, path)), _) => format!(
                "{} has `{uri}`, which differs only in version; map one to the other under [renames] in emfix.toml",
                shown(path).display()
            ),
            (None, Some(near)) => format!("did you mean `{near}`?"),
            (None, None) => "name its .ecore file with -m".to_owned(),
        };
        format!("no metamodel has the namespace `{namespace}`; {hint}")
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

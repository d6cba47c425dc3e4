//! All that has been read from disk, and the search for the models that some paths name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::files::{looks_like_xml, metamodels_in_jar};
use super::inventory::{marked_root, walk};
use super::{Error, ErrorKind, File, Memo, Project, Selection, absolute, is_ecore};
use crate::derive::Rulebook;
use crate::ecore::EcoreFile;

/// Extensions that mark a model even where the content no longer does.
const MODEL_EXTENSIONS: [&str; 2] = ["xmi", "uml"];

/// Whether a file has a namespace only as the name of a package, and the file.
type Claim = (bool, PathBuf);

#[derive(Default)]
pub struct Workspace {
    /// The files given with `-c`.
    pub(super) constraint_files: Vec<PathBuf>,
    /// The `.ecore` files given with `-m`.
    pub(super) metamodel_files: Vec<PathBuf>,
    files: Memo<PathBuf, Result<Arc<File>, Error>>,
    roots: Memo<PathBuf, Option<PathBuf>>,
    projects: Memo<PathBuf, Result<Arc<Project>, Error>>,
    configured: Memo<PathBuf, Arc<[PathBuf]>>,
    pub(super) ecores: Memo<PathBuf, Result<Arc<EcoreFile>, Error>>,
    /// By project, source of metamodels and namespace.
    pub(super) claims: Memo<(PathBuf, u8, String), Arc<[Claim]>>,
    pub(super) declared: Memo<PathBuf, Arc<[(String, PathBuf)]>>,
    pub(super) imports: Memo<(PathBuf, PathBuf, String), Option<PathBuf>>,
    pub(super) rulebooks: Memo<(PathBuf, Selection), Result<Arc<Rulebook>, Error>>,
}

/// A model that the user asked about.
#[derive(Clone)]
pub struct Target {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub selection: Selection,
}

/// What some paths hold.
#[derive(Default)]
pub struct Found {
    pub targets: Vec<Target>,
    pub failures: Vec<Error>,
    /// The XMI files of a scan that have no metamodel.
    pub skipped: Vec<Error>,
}

/// The `.ecore` files in a file, folder or jar.
pub fn metamodels_at(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let is_jar = |path: &Path| path.extension().is_some_and(|extension| extension == "jar");
    let metadata = std::fs::metadata(path).map_err(|error| Error::io(path, &error))?;
    if !metadata.is_dir() {
        return if is_jar(path) { metamodels_in_jar(path) } else { Ok(vec![path.to_owned()]) };
    }
    // The folder was named for its metamodels, so they count even if git ignores them.
    let entries =
        ignore::WalkBuilder::new(path).standard_filters(false).hidden(true).sort_by_file_path(Path::cmp).build();
    let files = entries.flatten().map(ignore::DirEntry::into_path);
    Ok(files
        .flat_map(|file| {
            if is_jar(&file) {
                metamodels_in_jar(&file).unwrap_or_default()
            } else {
                Vec::from_iter(is_ecore(&file).then_some(file))
            }
        })
        .collect())
}

impl Workspace {
    /// `metamodels` are the files, folders and jars given with `-m`, and `constraints` those of `-c`.
    pub fn new(metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        let mut workspace =
            Self { constraint_files: constraints.iter().map(|path| absolute(path)).collect(), ..Self::default() };
        for path in metamodels.iter().map(|path| absolute(path)) {
            let files = metamodels_at(&path)?;
            if files.is_empty() || (files == [path.clone()] && workspace.ecore(&path)?.namespaces().next().is_none()) {
                return Err(Error::new(ErrorKind::BadMetamodel, &path, "there is no Ecore package here"));
            }
            workspace.metamodel_files.extend(files);
        }
        Ok(workspace)
    }

    pub fn file(&self, path: &Path) -> Result<Arc<File>, Error> {
        self.files.get(path.to_owned(), || File::read(path).map(Arc::new))
    }

    /// The project of the files in `folder`. `named` is the folder to use where nothing marks one.
    pub fn project(&self, folder: &Path, named: &Path) -> Result<Arc<Project>, Error> {
        let root = self
            .roots
            .get(folder.to_owned(), || marked_root(folder).map(Path::to_owned))
            .unwrap_or_else(|| named.to_owned());
        self.projects.get(root.clone(), || {
            let project = Project::open(&root)?;
            project.config.metamodels.iter().try_for_each(|path| metamodels_at(path).map(drop))?;
            Ok(Arc::new(project))
        })
    }

    /// The `.ecore` files that a project's configuration lists.
    pub(super) fn configured(&self, project: &Project) -> Arc<[PathBuf]> {
        self.configured.get(project.root.clone(), || {
            project.config.metamodels.iter().flat_map(|path| metamodels_at(path).unwrap_or_default()).collect()
        })
    }

    fn target(&self, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
        let file = self.file(path)?;
        let selection = self.select(&project, &file)?;
        Ok(Target { file, project, selection })
    }

    /// The models in some files and folders. It fails only on a bad configuration.
    pub fn find(&self, paths: &[PathBuf]) -> Result<Found, Error> {
        let mut found = Found::default();
        for path in paths.iter().map(|path| absolute(path)) {
            if path.is_dir() {
                self.scan(&path, &mut found)?;
                continue;
            }
            let folder = path.parent().unwrap_or(&path);
            match self.target(&path, self.project(folder, folder)?) {
                Ok(target) => found.targets.push(target),
                // What is wrong with the XML matters more than what that hides.
                Err(error) => {
                    found.failures.push(self.file(&path).ok().and_then(|file| file.malformation()).unwrap_or(error))
                }
            }
        }
        let mut seen = BTreeSet::new();
        found
            .targets
            .retain(|target| seen.insert(target.file.path.canonicalize().unwrap_or_else(|_| target.file.path.clone())));
        found.failures.retain(|failure| seen.insert(failure.path.clone()));
        Ok(found)
    }

    fn scan(&self, folder: &Path, found: &mut Found) -> Result<(), Error> {
        let top = self.project(folder, folder)?;
        let files = if top.root == folder { top.inventory().files.clone() } else { walk(folder) };
        let mut candidates = Vec::new();
        for path in files.into_iter().filter(|path| !is_ecore(path) && top.config.includes(path)) {
            let project = self.project(path.parent().unwrap_or(folder), folder)?;
            candidates.extend(project.config.includes(&path).then_some((path, project)));
        }
        let results: Vec<_> = candidates
            .par_iter()
            .map(|(path, project)| looks_like_xml(path).then(|| self.target(path, Arc::clone(project))))
            .collect();
        let sound = candidates.iter().zip(&results).filter(|(_, result)| matches!(result, Some(Ok(_))));
        let mut extensions: BTreeSet<&std::ffi::OsStr> =
            sound.filter_map(|((path, _), _)| path.extension()).filter(|extension| *extension != "xml").collect();
        extensions.extend(MODEL_EXTENSIONS.map(std::ffi::OsStr::new));
        for ((path, _), result) in candidates.iter().zip(results) {
            let is_named_as_model = path.extension().is_some_and(|extension| extensions.contains(extension));
            let file = (is_named_as_model || result.is_some()).then(|| self.file(path));
            let survey = file.as_ref().and_then(|file| Some(&file.as_ref().ok()?.survey));
            match result {
                Some(Ok(target)) => found.targets.push(target),
                Some(Err(error)) if error.kind != ErrorKind::NoMetamodel => found.failures.push(error),
                // An empty, truncated or LFS file has no namespace to be known by.
                _ if is_named_as_model
                    && survey.is_none_or(|survey| survey.root_namespace.as_deref().is_none_or(str::is_empty)) =>
                {
                    found.failures.extend(file.and_then(|file| file.map_or_else(Some, |file| file.malformation())));
                }
                Some(Err(error))
                    if is_named_as_model
                        || survey.is_some_and(|survey| {
                            survey.is_xmi || survey.root_namespace.as_deref().is_some_and(|root| !root.is_empty())
                        }) =>
                {
                    found.skipped.push(error)
                }
                _ => {}
            }
        }
        Ok(())
    }
}

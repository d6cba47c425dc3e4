//! All that has been read, and the search for the models that some paths name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::metamodels_in_jar;
use super::inventory::{is_hidden, marked_root};
use super::{Error, ErrorKind, File, Memo, Overlay, Project, Selection, absolute, is_ecore, shown};
use crate::derive::Rulebook;
use crate::ecore::EcoreFile;

/// Whether a file has a namespace only as the name of a package, and the file.
type Claim = (bool, PathBuf);

#[derive(Default)]
pub struct Workspace {
    /// The earlier versions that checks and repairs take into account.
    pub versions: Vec<super::Version>,
    /// Is told how many bytes a job has gone through, and of how many.
    pub on_progress: Option<Box<dyn Fn(u64, u64) + Send + Sync>>,
    /// The files given with `-c`.
    pub(super) constraint_files: Vec<PathBuf>,
    /// The `.ecore` files given with `-m`.
    pub(super) metamodel_files: Vec<PathBuf>,
    /// What was given with `-m`.
    metamodel_places: Vec<PathBuf>,
    pub(super) overlay: Arc<Overlay>,
    pub(super) outgoing: Memo<PathBuf, Arc<BTreeSet<String>>>,
    pub(super) files: Memo<PathBuf, Result<Arc<File>, Error>>,
    pub(super) roots: Memo<PathBuf, Option<PathBuf>>,
    pub(super) projects: Memo<PathBuf, Result<Arc<Project>, Error>>,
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
    /// The files of a scan that may have been meant as models, but are something else. They fail nothing.
    pub passed_over: Vec<Error>,
}

impl Found {
    /// What a report says of the files that were passed over.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.passed_over.iter().map(|file| format!("{} was not checked: {}", shown(&file.path).display(), file.message))
    }

    pub fn absorb(&mut self, other: Self) {
        self.targets.extend(other.targets);
        self.failures.extend(other.failures);
        self.skipped.extend(other.skipped);
        self.passed_over.extend(other.passed_over);
        self.drop_repeats();
    }

    /// A file may be named twice, or reached through a symbolic link as well.
    fn drop_repeats(&mut self) {
        let mut seen = BTreeSet::new();
        self.targets
            .retain(|target| seen.insert(target.file.path.canonicalize().unwrap_or_else(|_| target.file.path.clone())));
        self.failures.retain(|failure| seen.insert(failure.path.clone()));
        self.passed_over.retain(|file| seen.insert(file.path.clone()));
    }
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
        Self::over(Overlay::default(), metamodels, constraints)
    }

    /// A workspace with the same sources that has read nothing yet.
    pub fn renewed(&self) -> Result<Self, Error> {
        Ok(Self { versions: self.versions.clone(), ..self.through((*self.overlay).clone())? })
    }

    /// A workspace with the same `-m` and `-c` that sees other files.
    pub fn through(&self, overlay: Overlay) -> Result<Self, Error> {
        Self::over(overlay, &self.metamodel_places, &self.constraint_files)
    }

    /// Like [`Self::new`], but reads through `overlay`.
    pub fn over(overlay: Overlay, metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        let mut workspace = Self {
            constraint_files: constraints.iter().map(|path| absolute(path)).collect(),
            metamodel_places: metamodels.iter().map(|path| absolute(path)).collect(),
            overlay: Arc::new(overlay),
            ..Self::default()
        };
        for path in workspace.metamodel_places.clone() {
            let files = workspace.metamodels_at(&path)?;
            if files.is_empty() || (files == [path.clone()] && workspace.ecore(&path)?.namespaces().next().is_none()) {
                return Err(Error::new(ErrorKind::BadMetamodel, &path, "there is no Ecore package here"));
            }
            workspace.metamodel_files.extend(files);
        }
        Ok(workspace)
    }

    fn metamodels_at(&self, path: &Path) -> Result<Vec<PathBuf>, Error> {
        if is_ecore(path) && self.overlay.is_file(path) {
            return Ok(vec![path.to_owned()]);
        }
        Ok(metamodels_at(path)?.into_iter().filter(|file| !self.overlay.hides(file)).collect())
    }

    pub fn file(&self, path: &Path) -> Result<Arc<File>, Error> {
        self.files.get(path.to_owned(), || match self.overlay.get(path) {
            Some(super::Content::Decoded(file)) => Ok(Arc::clone(file)),
            _ => File::read_from(&self.overlay, path).map(Arc::new),
        })
    }

    /// The project of the files in `folder`. `named` is the folder to use where nothing marks one.
    pub fn project(&self, folder: &Path, named: &Path) -> Result<Arc<Project>, Error> {
        let root = self
            .roots
            .get(folder.to_owned(), || marked_root(&self.overlay, folder).map(Path::to_owned))
            .unwrap_or_else(|| named.to_owned());
        self.projects.get(root.clone(), || {
            let project = Project::open(&self.overlay, &root)?;
            project.config.metamodels.iter().try_for_each(|path| self.metamodels_at(path).map(drop))?;
            Ok(Arc::new(project))
        })
    }

    /// The `.ecore` files that a project's configuration lists.
    pub(super) fn configured(&self, project: &Project) -> Arc<[PathBuf]> {
        self.configured.get(project.root.clone(), || {
            project.config.metamodels.iter().flat_map(|path| self.metamodels_at(path).unwrap_or_default()).collect()
        })
    }

    pub(super) fn target(&self, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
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
            match self.named_target(&path, self.project(folder, folder)?) {
                Ok(target) => found.targets.push(target),
                Err(error) => found.failures.push(error),
            }
        }
        found.drop_repeats();
        Ok(found)
    }

    /// A file that was named as a model.
    pub fn named_target(&self, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
        // What is wrong with the XML matters more than what that hides.
        self.target(path, project)
            .map_err(|error| self.file(path).ok().and_then(|file| file.malformation()).unwrap_or(error))
    }

    fn scan(&self, folder: &Path, found: &mut Found) -> Result<(), Error> {
        let top = self.project(folder, folder)?;
        let files = if top.root == folder { top.inventory().files.clone() } else { self.overlay.files_in(folder) };
        self.sift(folder, files, found)
    }

    /// Those of some files that a scan of `folder` would take for models.
    pub fn find_among(&self, folder: &Path, files: &BTreeSet<PathBuf>) -> Result<Found, Error> {
        let is_visible = |path: &&PathBuf| {
            path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden)) && self.overlay.is_file(path)
        };
        let mut found = Found::default();
        self.sift(folder, files.iter().filter(is_visible).cloned().collect(), &mut found)?;
        found.drop_repeats();
        Ok(found)
    }
}

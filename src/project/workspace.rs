//! All that has been read, and the search for the models that some paths name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::files::metamodels_in_jar;
use super::inventory::{is_hidden, marked_root};
use super::metamodels::Source;
use super::plugins::{Descriptor, Installed};
use super::rivals::Claim;
use super::{
    Choice, Content, Digest, Error, ErrorKind, File, Memo, Overlay, Project, Selection, absolute, is_ecore, shown,
};
use crate::derive::Rulebook;
use crate::ecore::{EcoreFile, GENMODEL_NS};

/// The variable that lists places to search after the project's own, separated as in `PATH`.
const PLACES_VARIABLE: &str = "EMFIX_METAMODELS";

/// A change to all the links whose URIs begin in some way.
#[derive(Clone, Debug)]
pub struct Relink {
    pub prefix: String,
    /// What takes the place of the prefix. Without it, the links are removed.
    pub new: Option<String>,
}

#[derive(Default)]
pub struct Workspace {
    /// The earlier versions that checks and repairs take into account.
    pub versions: Vec<super::Version>,
    /// Is told how many bytes a job has gone through, and of how many.
    pub on_progress: Option<Box<dyn Fn(u64, u64) + Send + Sync>>,
    /// What a repair is asked to do to links, whether or not they are faulty.
    pub relinks: Vec<Relink>,
    /// The files given with `-c`.
    pub(super) constraint_files: Vec<PathBuf>,
    /// The `.ecore` files given with `-m`.
    pub(super) metamodel_files: Vec<PathBuf>,
    /// What was given with `-m`.
    pub(super) metamodel_places: Vec<PathBuf>,
    /// The places that the environment lists, and their `.ecore` files once one is needed.
    pub(super) further_places: Vec<PathBuf>,
    further_metamodels: OnceLock<Arc<[PathBuf]>>,
    pub(super) overlay: Arc<Overlay>,
    pub(super) outgoing: Memo<PathBuf, Arc<BTreeSet<String>>>,
    pub(super) files: Memo<PathBuf, Result<Arc<File>, Error>>,
    pub(super) roots: Memo<PathBuf, Option<PathBuf>>,
    pub(super) projects: Memo<PathBuf, Result<Arc<Project>, Error>>,
    configured: Memo<PathBuf, Arc<[PathBuf]>>,
    pub(super) ecores: Memo<PathBuf, Result<Arc<EcoreFile>, Error>>,
    /// By project, source of metamodels and namespace.
    pub(super) claims: Memo<(PathBuf, Source, String), Arc<[Claim]>>,
    pub(super) missing: Memo<(PathBuf, String), String>,
    pub(super) other_versions: Memo<(PathBuf, String), Option<(String, PathBuf)>>,
    pub(super) digests: Memo<PathBuf, Option<Digest>>,
    pub(super) names: Memo<PathBuf, Arc<FxHashSet<String>>>,
    pub(super) descriptors: Memo<PathBuf, Option<Arc<Descriptor>>>,
    pub(super) installations: Memo<PathBuf, Arc<[Installed]>>,
    pub(super) declared: Memo<PathBuf, Arc<[(String, PathBuf)]>>,
    pub(super) imports: Memo<(PathBuf, PathBuf, String), Option<PathBuf>>,
    pub(super) rulebooks: Memo<(PathBuf, Selection), Result<Arc<Rulebook>, Error>>,
}

/// A model that the user asked about.
#[derive(Clone)]
pub struct Target {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub choice: Arc<Choice>,
}

/// A model of a scan that has no metamodel.
#[derive(Clone)]
pub struct Unmodelled {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub reason: Error,
    /// The project has its metamodel in another version, and no code that reads this one.
    pub is_of_other_version: bool,
}

/// What some paths hold.
#[derive(Default)]
pub struct Found {
    pub targets: Vec<Target>,
    pub failures: Vec<Error>,
    pub unmodelled: Vec<Unmodelled>,
    /// The `.ecore` files of a scan. Their problems are warnings, and are not repaired.
    pub metamodels: Vec<Target>,
    /// How many backups of XML files a scan passed over.
    pub backups: usize,
    /// The files of a scan that may have been meant as models, but are something else. They fail nothing.
    pub passed_over: Vec<Error>,
}

impl Found {
    /// What a report says of the files that were passed over.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let files = self.passed_over.iter();
        let mut notes: BTreeSet<String> =
            files.map(|file| format!("{} was not checked: {}", shown(&file.path).display(), file.message)).collect();
        notes.extend(self.targets.iter().flat_map(|target| target.choice.notes.iter().cloned()));
        notes.extend(match self.backups {
            0 => None,
            1 => Some("passed over 1 backup file; name it to have it checked".to_owned()),
            count => Some(format!("passed over {count} backup files; name one to have it checked")),
        });
        notes.into_iter()
    }

    pub fn absorb(&mut self, other: Self) {
        self.targets.extend(other.targets);
        self.failures.extend(other.failures);
        self.unmodelled.extend(other.unmodelled);
        self.metamodels.extend(other.metamodels);
        self.backups += other.backups;
        self.passed_over.extend(other.passed_over);
        self.drop_repeats();
    }

    /// A file may be named twice, or reached through a symbolic link as well.
    fn drop_repeats(&mut self) {
        let mut seen = BTreeSet::new();
        let real = |file: &File| file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
        self.targets.retain(|target| seen.insert(real(&target.file)));
        self.failures.retain(|failure| seen.insert(failure.path.clone()));
        self.unmodelled.retain(|model| seen.insert(real(&model.file)));
        self.metamodels.retain(|target| seen.insert(real(&target.file)));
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
        self.with_texts([])
    }

    /// Like [`Self::renewed`], with some files as a repair will leave them.
    pub fn with_texts(&self, files: impl IntoIterator<Item = Arc<File>>) -> Result<Self, Error> {
        let mut overlay = (*self.overlay).clone();
        files.into_iter().for_each(|file| overlay.set(file.path.clone(), Content::Decoded(file)));
        Ok(Self { versions: self.versions.clone(), relinks: self.relinks.clone(), ..self.through(overlay)? })
    }

    /// A workspace with the same `-m` and `-c` that sees other files.
    pub fn through(&self, overlay: Overlay) -> Result<Self, Error> {
        Self::over(overlay, &self.metamodel_places, &self.constraint_files)
    }

    /// Like [`Self::new`], but reads through `overlay`.
    pub fn over(overlay: Overlay, metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        let listed = std::env::var_os(PLACES_VARIABLE).unwrap_or_default();
        let places = std::env::split_paths(&listed).filter(|place| !place.as_os_str().is_empty());
        let mut workspace = Self {
            further_places: places.map(|place| absolute(&place)).collect(),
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
            Some(Content::Decoded(file)) => Ok(Arc::clone(file)),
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

    /// Whether `-m` gave an `.ecore` file.
    pub fn is_given(&self, ecore: &Path) -> bool {
        self.metamodel_files.iter().any(|given| given == ecore)
    }

    /// The `.ecore` files in the places that the environment lists.
    pub(super) fn further_metamodels(&self) -> Arc<[PathBuf]> {
        let of = |place: &PathBuf| {
            let warn = |error: &Error| tracing::warn!("{PLACES_VARIABLE}: {error}");
            self.metamodels_at(place).inspect_err(warn).unwrap_or_default()
        };
        Arc::clone(self.further_metamodels.get_or_init(|| self.further_places.iter().flat_map(of).collect()))
    }

    pub(super) fn target(&self, path: &Path, project: Arc<Project>) -> Result<Target, Error> {
        let file = self.file(path)?;
        let choice = Arc::new(self.choose(&project, &file)?);
        Ok(Target { file, project, choice })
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
            let project = self.project(folder, folder)?;
            match self.named_target(&path, Arc::clone(&project)) {
                Ok(target) => found.targets.push(target),
                // What is to be known of a generator model is built in.
                Err(reason)
                    if reason.kind == ErrorKind::NoMetamodel
                        && let Some(file) = self.genmodel(&path) =>
                {
                    found.unmodelled.push(Unmodelled { file, project, reason, is_of_other_version: false });
                }
                Err(error) => found.failures.push(error),
            }
        }
        found.drop_repeats();
        Ok(found)
    }

    fn genmodel(&self, path: &Path) -> Option<Arc<File>> {
        self.file(path).ok().filter(|file| file.survey.root_namespace.as_deref() == Some(GENMODEL_NS))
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
        let project = self.project(folder, folder)?;
        let is_visible = |path: &&PathBuf| {
            let is_tracked = || project.inventory().files.binary_search(path).is_ok();
            path.strip_prefix(folder).is_ok_and(|rest| !rest.iter().any(is_hidden) || is_tracked())
                && self.overlay.is_file(path)
        };
        let mut found = Found::default();
        self.sift(folder, files.iter().filter(is_visible).cloned().collect(), &mut found)?;
        found.drop_repeats();
        Ok(found)
    }
}

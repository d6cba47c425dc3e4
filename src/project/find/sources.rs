//! Where a workspace reads from: an overlay, `-m`, `-c` and the environment. Each file is read once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::project::Project;
use super::walk::files_in;
use crate::ecore::EcoreFile;
use crate::project::error::{Error, ErrorKind};
use crate::project::git::overlay::{Content, Overlay};
use crate::project::memo::Memo;
use crate::project::paths::{absolute, is_backup, is_ecore};
use crate::project::read::disk::open_regular;
use crate::project::read::file::File;
use crate::project::read::jar::metamodels_in_jar;

/// The variable that lists places to search after the project's own, separated as in `PATH`.
const PLACES_VARIABLE: &str = "EMFIX_METAMODELS";

/// Where metamodels are looked for, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Given,
    Configured,
    Project,
    Editor,
    Environment,
}

/// What an editor knows of metamodels beyond a project.
#[derive(Clone, Default)]
pub struct Editor {
    /// The folders that it has open.
    pub folders: Vec<PathBuf>,
    /// The jars and folders of its own installation.
    pub places: Vec<PathBuf>,
}

#[derive(Clone, Default)]
pub(super) struct Sources {
    pub editor: Editor,
    /// The `.ecore` files in the editor's folders, once a metamodel has been missing.
    editor_metamodels: OnceLock<Vec<PathBuf>>,
    pub overlay: Arc<Overlay>,
    /// The files given with `-c`.
    pub constraint_files: Vec<PathBuf>,
    /// The files, folders and jars given with `-m`.
    pub metamodel_places: Vec<PathBuf>,
    /// The `.ecore` files in those places.
    pub metamodel_files: Vec<PathBuf>,
    /// The places that the environment lists. They are searched only once a metamodel is missing.
    pub further_places: Vec<PathBuf>,
    further_metamodels: OnceLock<Arc<[PathBuf]>>,
    /// The `.ecore` files that each project's `emfix.toml` lists.
    configured: Memo<PathBuf, Arc<[PathBuf]>>,
    pub files: Memo<PathBuf, Result<Arc<File>, Error>>,
    ecores: Memo<PathBuf, Result<Arc<EcoreFile>, Error>>,
    /// The URIs in each file.
    pub outgoing: Memo<PathBuf, Arc<BTreeSet<String>>>,
}

impl Sources {
    pub fn new(overlay: Overlay, metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        let listed = std::env::var_os(PLACES_VARIABLE).unwrap_or_default();
        let places = std::env::split_paths(&listed).filter(|place| !place.as_os_str().is_empty());
        let mut sources = Self {
            further_places: places.map(|place| absolute(&place)).collect(),
            constraint_files: constraints.iter().map(|path| absolute(path)).collect(),
            metamodel_places: metamodels.iter().map(|path| absolute(path)).collect(),
            overlay: Arc::new(overlay),
            ..Self::default()
        };
        for path in sources.metamodel_places.clone() {
            let files = sources.metamodels_at(&path)?;
            if files.is_empty() || (files == [path.clone()] && sources.ecore(&path)?.namespaces().next().is_none()) {
                return Err(Error::new(ErrorKind::BadMetamodel, &path, "there is no Ecore package here"));
            }
            sources.metamodel_files.extend(files);
        }
        Ok(sources)
    }

    /// The same sources, with other texts for some models.
    pub fn with_models(&self, models: BTreeMap<PathBuf, Arc<File>>) -> Self {
        let mut sources = self.clone();
        sources.files.retain(|path| !models.contains_key(path));
        sources.outgoing.retain(|path| !models.contains_key(path));
        let overlay = Arc::make_mut(&mut sources.overlay);
        for (path, file) in models {
            overlay.set(path, Content::Decoded(file));
        }
        sources
    }

    pub fn set_editor(&mut self, editor: Editor) {
        self.further_places.splice(..0, editor.places.iter().cloned());
        self.editor = editor;
    }

    fn list_editor_metamodels(&self) -> Vec<PathBuf> {
        let files = self.editor.folders.iter().flat_map(|folder| files_in(&self.overlay, folder));
        files.filter(|path| is_ecore(path) && !is_backup(path)).collect()
    }

    /// Whether a metamodel has come to the editor's folders, or left them, since they were searched.
    pub fn has_editor_changed(&self) -> bool {
        self.editor_metamodels.get().is_some_and(|known| *known != self.list_editor_metamodels())
    }

    pub fn file(&self, path: &Path) -> Result<Arc<File>, Error> {
        self.files.get(path.to_owned(), || match self.overlay.get(path) {
            Some(Content::Decoded(file)) => Ok(Arc::clone(file)),
            _ => self.overlay.read_file(path).map(Arc::new),
        })
    }

    /// A file that has been read needs no look at the disk.
    pub fn is_file(&self, path: &Path) -> bool {
        (path.is_absolute() && self.files.has(path, Result::is_ok)) || self.overlay.is_file(path)
    }

    pub fn ecore(&self, path: &Path) -> Result<Arc<EcoreFile>, Error> {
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

    /// The URIs in a file. Most files have nothing to do with the job, so their text is not kept.
    pub fn outgoing(&self, path: &Path) -> Arc<BTreeSet<String>> {
        let read = || {
            let file = self.overlay.may_be_model(path).then(|| self.overlay.read_file(path).ok());
            Arc::new(file.flatten().map(|file| file.survey.uris).unwrap_or_default())
        };
        match self.overlay.staged().filter(|_| !self.overlay.covers(path)) {
            Some(staged) => staged.uris(path, || (read(), self.can_be_read(path))),
            None => self.outgoing.get(path.to_owned(), read),
        }
    }

    fn can_be_read(&self, path: &Path) -> bool {
        let left_out = self.overlay.left_out();
        open_regular(path).is_ok() || (left_out.has(path) && !left_out.is_unfetched(path))
    }

    pub fn metamodels_at(&self, path: &Path) -> Result<Vec<PathBuf>, Error> {
        if is_ecore(path) && self.overlay.is_file(path) {
            return Ok(vec![path.to_owned()]);
        }
        let mut files = if path.is_file() { Vec::new() } else { self.overlay.left_out().below(path) };
        files.retain(|file| is_ecore(file));
        if path.exists() || files.is_empty() {
            files.splice(..0, metamodels_at(path)?);
        }
        files.retain(|file| !self.overlay.hides(file));
        Ok(files)
    }

    pub fn metamodels_of(&self, project: &Project, origin: Origin) -> Arc<[PathBuf]> {
        match origin {
            Origin::Given => self.metamodel_files.as_slice().into(),
            Origin::Configured => self.configured(project),
            Origin::Project => project.inventory().metamodels.as_slice().into(),
            Origin::Editor => self.editor_metamodels.get_or_init(|| self.list_editor_metamodels()).as_slice().into(),
            Origin::Environment => self.further_metamodels(),
        }
    }

    /// The `.ecore` files that a project's configuration lists.
    pub fn configured(&self, project: &Project) -> Arc<[PathBuf]> {
        self.configured.get(project.root.clone(), || {
            project.config.metamodels.iter().flat_map(|path| self.metamodels_at(path).unwrap_or_default()).collect()
        })
    }

    /// The `.ecore` files in the places that the environment and the editor list.
    pub fn further_metamodels(&self) -> Arc<[PathBuf]> {
        let of = |place: &PathBuf| {
            let warn = |error: &Error| tracing::warn!("{PLACES_VARIABLE}: {error}");
            self.metamodels_at(place).inspect_err(warn).unwrap_or_default()
        };
        Arc::clone(self.further_metamodels.get_or_init(|| self.further_places.iter().flat_map(of).collect()))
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

/// The nsURIs in the text of an `.ecore` file, found without parsing it.
pub(super) fn declared_in(text: &str) -> impl Iterator<Item = &str> {
    text.split("nsURI=\"").skip(1).filter_map(|rest| rest.split('"').next())
}

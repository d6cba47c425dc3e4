//! The state of a run: its sources, its projects, and the caches that must be dropped when files change.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::project::Project;
use super::registry::Registry;
use super::selection::Selection;
use super::sources::{Editor, Sources};
use super::walk::is_marked;
use crate::consistency::ProblemKey;
use crate::derive::Rulebook;
use crate::project::error::Error;
use crate::project::git::left_out::LeftOut;
use crate::project::git::overlay::{Content, Overlay};
use crate::project::git::past::Past;
use crate::project::git::versions::Version;
use crate::project::memo::Memo;
use crate::project::paths::is_definition;
use crate::project::progress::Progress;
use crate::project::read::file::File;
use crate::project::read::jar::in_jar;
use crate::project::write::rewrite::Rewrite;

/// A change to all the links whose URIs begin in some way.
#[derive(Clone, Debug)]
pub struct Relink {
    pub prefix: String,
    /// What takes the place of the prefix. Without it, the links are removed.
    pub new: Option<String>,
}

/// Which guesses a person has allowed, where they are asked.
#[derive(Clone, Debug, Default)]
pub struct Consent {
    /// The files that were named, in which any guess is.
    pub files: BTreeSet<PathBuf>,
    pub groups: BTreeSet<String>,
}

/// The problems that each file had when it was last judged.
pub type KnownProblems = BTreeMap<PathBuf, Vec<ProblemKey>>;

/// What a repair that nobody attends must leave alone.
#[derive(Debug, Default)]
pub struct Restraint {
    /// The problems that no save since has brought about.
    pub known: KnownProblems,
    /// The files that are only reported on, each with the reason.
    pub untouched: BTreeMap<PathBuf, &'static str>,
    pub only_sure: BTreeSet<PathBuf>,
    /// The files that somebody is typing in.
    pub saved: BTreeSet<PathBuf>,
}

#[derive(Default)]
pub struct Workspace {
    /// OCL invariants are errors, and are repaired, whatever a project says.
    pub(super) enforces_ocl: bool,
    pub restraint: Option<Arc<Restraint>>,
    /// Where a repair looks for earlier versions by itself.
    pub past: Option<Arc<Past>>,
    /// `None` where nobody is asked.
    pub consent: Option<Arc<Consent>>,
    /// The earlier versions that checks and repairs take into account.
    pub versions: Vec<Version>,
    pub progress: Option<Arc<Progress>>,
    /// What a repair is asked to do to links, whether or not they are faulty.
    pub relinks: Vec<Relink>,
    pub(super) sources: Sources,
    pub(super) registry: Arc<Registry>,
    /// The marked root above each folder.
    roots: Memo<PathBuf, Option<PathBuf>>,
    projects: Memo<PathBuf, Result<Arc<Project>, Error>>,
    /// The file that an import means, by project, importing file and URI.
    pub(super) imports: Memo<(PathBuf, PathBuf, String), Option<PathBuf>>,
    /// By project and selection.
    pub(super) rulebooks: Memo<(PathBuf, Selection), Result<Arc<Rulebook>, Error>>,
}

impl Workspace {
    /// `metamodels` are the files, folders and jars given with `-m`, and `constraints` those of `-c`.
    pub fn new(metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        Self::over(Overlay::default(), metamodels, constraints)
    }

    /// Like [`Self::new`], but reads through `overlay`.
    pub fn over(overlay: Overlay, metamodels: &[PathBuf], constraints: &[PathBuf]) -> Result<Self, Error> {
        Ok(Self { sources: Sources::new(overlay, metamodels, constraints)?, ..Self::default() })
    }

    #[must_use]
    pub fn with_ocl(self, enforces_ocl: bool) -> Self {
        Self { enforces_ocl, ..self }
    }

    /// A workspace with the same sources that has read nothing yet.
    pub fn renewed(&self) -> Result<Self, Error> {
        self.with_texts([])
    }

    /// Like [`Self::renewed`], with some files as a repair will leave them.
    pub fn with_texts(&self, files: impl IntoIterator<Item = Arc<File>>) -> Result<Self, Error> {
        let mut overlay = (*self.sources.overlay).clone();
        files.into_iter().for_each(|file| overlay.set(file.path.clone(), Content::Decoded(file)));
        let (past, consent, restraint) = (self.past.clone(), self.consent.clone(), self.restraint.clone());
        Ok(Self {
            versions: self.versions.clone(),
            relinks: self.relinks.clone(),
            progress: self.progress.clone(),
            past,
            consent,
            restraint,
            ..self.through(overlay)?
        })
    }

    /// Like [`Self::with_texts`], but what has been read and worked out stays, unless one of the files bears on it.
    pub fn with_rewrites<'a>(&self, rewrites: impl Iterator<Item = &'a Rewrite>) -> Result<Self, Error> {
        let (mut files, mut old_files) = (BTreeMap::new(), Vec::new());
        for Rewrite { old, text, .. } in rewrites {
            files.insert(old.path.clone(), Arc::new(old.with_text(Arc::clone(text))));
            old_files.push(old);
        }
        let versions = self.versions.iter().map(|version| version.before(old_files.iter().copied())).collect();
        if old_files.iter().any(|old| old.is_absent) || self.is_redefined_by(&files.keys().cloned().collect()) {
            return Ok(Self { versions, ..self.with_texts(files.into_values())? });
        }
        Ok(Self {
            enforces_ocl: self.enforces_ocl,
            restraint: self.restraint.clone(),
            past: self.past.clone(),
            consent: self.consent.clone(),
            versions,
            progress: self.progress.clone(),
            relinks: self.relinks.clone(),
            sources: self.sources.with_models(files),
            registry: Arc::clone(&self.registry),
            roots: self.roots.clone(),
            projects: self.projects.clone(),
            imports: self.imports.clone(),
            rulebooks: self.rulebooks.clone(),
        })
    }

    /// A workspace with the same `-m` and `-c` that sees other files.
    pub fn through(&self, overlay: Overlay) -> Result<Self, Error> {
        self.over_in(overlay, self.sources.editor.clone())
    }

    /// A workspace like this one that also looks in an editor's folders and installation.
    pub fn in_editor(&self, editor: Editor) -> Result<Self, Error> {
        self.over_in((*self.sources.overlay).clone(), editor)
    }

    fn over_in(&self, overlay: Overlay, editor: Editor) -> Result<Self, Error> {
        let mut workspace = Self::over(overlay, &self.sources.metamodel_places, &self.sources.constraint_files)?;
        workspace.sources.set_editor(editor);
        Ok(workspace.with_ocl(self.enforces_ocl))
    }

    pub fn left_out(&self) -> &LeftOut {
        self.sources.overlay.left_out()
    }

    pub fn editor(&self) -> &Editor {
        &self.sources.editor
    }

    /// Names the phase and the file for a progress bar, if there is one.
    pub fn begin(&self, phase: &'static str, path: &Path) {
        self.progress.iter().for_each(|progress| progress.begin(phase, path));
    }

    pub fn file(&self, path: &Path) -> Result<Arc<File>, Error> {
        self.sources.file(path)
    }

    /// The project of the files in `folder`. `named` is the folder to use where nothing marks one.
    pub fn project(&self, folder: &Path, named: &Path) -> Result<Arc<Project>, Error> {
        let root = self.marked_root(folder).unwrap_or_else(|| named.to_owned());
        self.projects.get(root.clone(), || {
            let project = Project::open(&self.sources.overlay, &root)?;
            project.config.metamodels.iter().try_for_each(|path| self.sources.metamodels_at(path).map(drop))?;
            Ok(Arc::new(project))
        })
    }

    fn marked_root(&self, folder: &Path) -> Option<PathBuf> {
        self.roots.get(folder.to_owned(), || {
            if is_marked(&self.sources.overlay, folder) {
                Some(folder.to_owned())
            } else {
                self.marked_root(folder.parent()?)
            }
        })
    }

    /// The file that has been read, or named as a source, and that is the same as this one.
    pub fn as_read(&self, path: &Path) -> Option<PathBuf> {
        let real = path.canonicalize().ok()?;
        let read = self.sources.files.entries().into_iter().map(|(path, _)| path);
        read.chain(self.definitions()).find(|read| read.canonicalize().is_ok_and(|read| read == real))
    }

    /// Whether `-m` gave an `.ecore` file.
    pub fn is_given(&self, ecore: &Path) -> bool {
        self.sources.metamodel_files.iter().any(|given| given == ecore)
    }

    /// Whether an `.ecore` file has the package of a namespace at a fragment.
    pub fn has_package_at(&self, ecore: &Path, fragment: &str, namespace: &str) -> bool {
        self.sources.ecore(ecore).is_ok_and(|file| file.namespace_at(fragment) == Some(namespace))
    }

    /// Takes note that some files have changed, come or gone, and lets go of the text of all models.
    /// Parsed and analysed metamodels stay, unless a definition is among the files.
    pub fn forget(&mut self, changed: &BTreeSet<PathBuf>) -> Result<(), Error> {
        // No event tells of a change to a file outside a sparse checkout.
        let left_out = LeftOut::default();
        let changed = &(changed | &self.left_out().changed_in(&left_out));
        let unfetched = self.left_out().unfetched();
        self.sources.outgoing.retain(|path| !unfetched.contains(path));
        Arc::make_mut(&mut self.sources.overlay).set_left_out(left_out);
        if self.is_redefined_by(changed) {
            // Starting afresh is right for every cache, whatever it was derived from.
            *self = self.renewed()?;
        } else {
            self.sources.outgoing.retain(|path| !changed.contains(path));
            self.release();
            self.roots.retain(|_| false);
            self.projects.retain(|_| false);
        }
        Ok(())
    }

    /// Puts unsaved text in the place of a file, or with `None` reads it from the disk again. What was
    /// read of other files stays. On an error, the old definitions stay too.
    pub fn revise(&mut self, path: &Path, unsaved: Option<Arc<File>>) -> Result<(), Error> {
        let existed = self.sources.overlay.is_file(path);
        let overlay = Arc::make_mut(&mut self.sources.overlay);
        match unsaved {
            Some(file) => overlay.set(path.to_owned(), Content::Decoded(file)),
            None => overlay.unset(path),
        }
        self.sources.files.retain(|known| known != path);
        self.sources.outgoing.retain(|known| known != path);
        let is_named =
            self.sources.metamodel_files.iter().chain(&self.sources.constraint_files).any(|named| named == path);
        if is_definition(path) || is_named || existed != self.sources.overlay.is_file(path) {
            *self = self.renewed()?;
        }
        Ok(())
    }

    /// Forgets whatever the disk may have changed unannounced. Returns whether the definitions are as they were.
    pub fn refresh(&mut self) -> Result<bool, Error> {
        let metamodels = |workspace: &Self, root: &Path| {
            workspace
                .project(root, root)
                .map(|project| (project.inventory().metamodels.clone(), project.source.clone()))
        };
        let before: Vec<_> =
            self.opened().iter().map(|project| (project.root.clone(), metamodels(self, &project.root))).collect();
        let is_redefined_unseen = self.is_redefined_by(&self.left_out().changed_in(&LeftOut::default()));
        self.forget(&BTreeSet::new())?;
        let is_outdated = |(path, file): (PathBuf, Result<Arc<File>, Error>)| {
            !self.sources.overlay.covers(&path)
                && !self.left_out().has(&path)
                && file.map_or_else(|_| path.exists(), |file| !file.is_current())
        };
        if is_redefined_unseen
            || self.sources.files.entries().into_iter().any(is_outdated)
            || self.sources.has_editor_changed()
            || before.iter().any(|(root, known)| metamodels(self, root) != *known)
        {
            *self = self.renewed()?;
            return Ok(false);
        }
        Ok(true)
    }

    /// Lets go of the text of all models, which is most of the memory.
    pub fn release(&mut self) {
        self.sources.files.retain(|path| is_definition(path));
    }

    /// The bytes of a file as this workspace read it, which the disk may no longer have.
    pub fn bytes(&self, path: &Path) -> Option<Vec<u8>> {
        if let Some(project) = self.opened().iter().find(|project| project.config_path() == path) {
            return self.sources.overlay.is_file(path).then(|| project.source.clone().into_bytes());
        }
        let file = self.file(path).ok().filter(|file| file.fault.is_none())?;
        file.encode(&file.text).ok().map(std::borrow::Cow::into_owned)
    }

    pub fn is_redefined_by(&self, changed: &BTreeSet<PathBuf>) -> bool {
        changed.iter().any(|path| is_definition(path)) || !self.definitions().is_disjoint(changed)
    }

    /// The projects that have been opened.
    pub fn opened(&self) -> Vec<Arc<Project>> {
        self.projects.entries().into_iter().filter_map(|(_, project)| project.ok()).collect()
    }

    /// The definitions that have been named or read, wherever they are. A jar stands for its entries.
    pub fn definitions(&self) -> BTreeSet<PathBuf> {
        let mut paths: Vec<PathBuf> = self.sources.files.entries().into_iter().map(|(path, _)| path).collect();
        paths.retain(|path| path.is_absolute() && is_definition(path));
        paths.extend(self.sources.metamodel_files.iter().chain(&self.sources.constraint_files).cloned());
        for project in self.opened() {
            paths.extend(self.sources.configured(&project).iter().chain(&project.config.constraints).cloned());
            paths.push(project.config_path());
        }
        paths.into_iter().map(|path| in_jar(&path).map_or(path, |(jar, _)| jar)).collect()
    }
}

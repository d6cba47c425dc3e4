//! What a change to some files bears on: the caches of a workspace, and the files that link to them.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use super::files::in_jar;
use super::{Content, Error, File, Project, Workspace, config, is_ecore, plugins};

/// Whether a file says how models are to be read and judged, rather than being one.
pub fn is_definition(path: &Path) -> bool {
    let names = [".project", config::FILE_NAME, plugins::DESCRIPTOR];
    is_ecore(path) || is_constraints(path) || names.iter().any(|name| path.ends_with(name))
}

pub fn is_constraints(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["emfix", "henshin"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// Whether the last segment of a URI is one of these file names.
pub fn ends_in_one_of(uri: &str, names: &BTreeSet<&OsStr>) -> bool {
    let name = uri.split('?').next().and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or(uri);
    [name, &percent_decode_str(name).decode_utf8_lossy()].iter().any(|name| names.contains(OsStr::new(name)))
}

impl Workspace {
    /// Takes note that some files have changed, come or gone, and lets go of the text of all models.
    /// Parsed and analysed metamodels stay, unless a definition is among the files.
    pub fn forget(&mut self, changed: &BTreeSet<PathBuf>) -> Result<(), Error> {
        if self.is_redefined_by(changed) {
            // Starting afresh is right for every cache, whatever it was derived from.
            *self = self.renewed()?;
        } else {
            self.outgoing.retain(|path| !changed.contains(path));
            self.release();
            self.roots.retain(|_| false);
            self.projects.retain(|_| false);
        }
        Ok(())
    }

    /// Puts unsaved text in the place of a file, or with `None` lets the disk speak again. What was
    /// read of other files stays. On an error, so do the definitions as they were.
    pub fn revise(&mut self, path: &Path, unsaved: Option<Arc<File>>) -> Result<(), Error> {
        let existed = self.overlay.is_file(path);
        let overlay = Arc::make_mut(&mut self.overlay);
        match unsaved {
            Some(file) => overlay.set(path.to_owned(), Content::Decoded(file)),
            None => overlay.unset(path),
        }
        self.files.retain(|known| known != path);
        self.outgoing.retain(|known| known != path);
        let is_named = self.metamodel_files.iter().chain(&self.constraint_files).any(|named| named == path);
        if is_definition(path) || is_named || existed != self.overlay.is_file(path) {
            *self = self.renewed()?;
        }
        Ok(())
    }

    /// Forgets whatever the disk may have changed unannounced.
    pub fn refresh(&mut self) -> Result<(), Error> {
        let metamodels = |workspace: &Self, root: &Path| {
            workspace
                .project(root, root)
                .map(|project| (project.inventory().metamodels.clone(), project.source.clone()))
        };
        let before: Vec<_> =
            self.opened().iter().map(|project| (project.root.clone(), metamodels(self, &project.root))).collect();
        self.forget(&BTreeSet::new())?;
        let is_outdated = |(path, file): (PathBuf, Result<Arc<File>, Error>)| {
            !self.overlay.covers(&path) && file.map_or_else(|_| path.exists(), |file| !file.is_current())
        };
        if self.files.entries().into_iter().any(is_outdated)
            || before.iter().any(|(root, known)| metamodels(self, root) != *known)
        {
            *self = self.renewed()?;
        }
        Ok(())
    }

    /// Why a file of constraints or rules cannot be used, whether or not the project lists it.
    pub fn sheet_fault(&self, project: &Project, path: &Path) -> Result<(), Error> {
        let mut trial = self.renewed()?;
        trial.constraint_files.push(path.to_owned());
        let selection = super::Selection { files: trial.imported_by(project, path)?, ..Default::default() };
        trial.rulebook(project, &selection).map(drop)
    }

    /// Lets go of the text of all models, which is most of the memory.
    pub fn release(&mut self) {
        self.files.retain(|path| is_definition(path));
    }

    /// The bytes of a file as this workspace read it, which the disk may no longer have.
    pub fn bytes(&self, path: &Path) -> Option<Vec<u8>> {
        if let Some(project) = self.opened().iter().find(|project| project.config_path() == path) {
            return self.overlay.is_file(path).then(|| project.source.clone().into_bytes());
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
        let mut paths: Vec<PathBuf> = self.files.entries().into_iter().map(|(path, _)| path).collect();
        paths.retain(|path| path.is_absolute() && is_definition(path));
        paths.extend(self.metamodel_files.iter().chain(&self.constraint_files).cloned());
        for project in self.opened() {
            paths.extend(self.configured(&project).iter().chain(&project.config.constraints).cloned());
            paths.push(project.config_path());
        }
        paths.into_iter().map(|path| in_jar(&path).map_or(path, |(jar, _)| jar)).collect()
    }

    /// Why the definitions that the models in some folders need, or those in `changed`, cannot be used.
    pub fn definition_faults(&self, folders: &[PathBuf], changed: &BTreeSet<PathBuf>) -> Vec<Error> {
        let present = changed.iter().filter(|path| is_ecore(path) && self.overlay.is_file(path));
        let mut faults: Vec<Error> = present.filter_map(|path| self.ecore(path).err()).collect();
        match self.find(folders) {
            Ok(found) => faults.extend(
                found
                    .targets
                    .iter()
                    .filter_map(|target| self.rulebook(&target.project, &target.choice.selection).err()),
            ),
            Err(error) => faults.push(error),
        }
        faults.sort_by(|a, b| a.path.cmp(&b.path));
        faults.dedup();
        faults
    }

    /// The URIs in a file. Most files have nothing to do with the job, so their text is not kept.
    pub(super) fn outgoing(&self, path: &Path) -> Arc<BTreeSet<String>> {
        self.outgoing.get(path.to_owned(), || {
            let file = self.overlay.may_be_model(path).then(|| File::read_from(&self.overlay, path).ok());
            Arc::new(file.flatten().map(|file| file.survey.uris).unwrap_or_default())
        })
    }

    /// The other files of a folder's project that may link to one of `changed`. A file that is gone
    /// cannot be located, so a URI with its name is enough.
    pub fn dependants(&self, folder: &Path, changed: &BTreeSet<PathBuf>) -> Result<Vec<PathBuf>, Error> {
        let project = self.project(folder, folder)?;
        let names: BTreeSet<&OsStr> = changed.iter().filter_map(|path| path.file_name()).collect();
        let is_mapped = |from: &Path, uri: &str| {
            project.config.uri_map.keys().any(|prefix| uri.starts_with(prefix))
                && self.locate(&project, from, uri).is_none_or(|path| changed.contains(&path))
        };
        let others =
            project.inventory().files.par_iter().filter(|path| !changed.contains(*path) && !is_definition(path));
        let linking = others
            .filter(|path| self.outgoing(path).iter().any(|uri| ends_in_one_of(uri, &names) || is_mapped(path, uri)));
        Ok(linking.cloned().collect())
    }
}

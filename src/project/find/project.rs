//! A project: its folder, its configuration, and the files in it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::walk::{Contents, contents};
use crate::project::config::Config;
use crate::project::error::Error;
use crate::project::git::left_out::LeftOut;
use crate::project::git::overlay::Overlay;
use crate::project::paths::{
    CONFIG_FILE, PLUGIN_XML, canonical, is_backup, is_constraints, is_ecore, real_path, sort_paths,
};
use crate::project::read::sniff;

#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    pub config: Config,
    /// The text of the configuration.
    pub source: String,
    real_root: PathBuf,
    overlay: Arc<Overlay>,
    inventory: OnceLock<Inventory>,
}

#[derive(Debug, Default)]
pub(super) struct Inventory {
    pub files: Vec<PathBuf>,
    /// The files outside a sparse checkout, which are not among `files`.
    pub left_out: Vec<PathBuf>,
    pub metamodels: Vec<PathBuf>,
    /// The folders of each Eclipse project name.
    pub eclipse: BTreeMap<String, Vec<PathBuf>>,
    /// The name of each of those folders.
    eclipse_names: FxHashMap<OsString, String>,
    /// The positions in `all_files`, by name.
    by_name: OnceLock<FxHashMap<OsString, Vec<usize>>>,
    /// The folders that have a `plugin.xml`.
    pub plugins: Vec<PathBuf>,
}

impl Inventory {
    /// The files that links may come from or lead to.
    pub fn all_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(&self.left_out)
    }

    /// The files whose name is the last part of a path.
    pub fn namesakes(&self, path: &Path) -> impl Iterator<Item = &PathBuf> {
        let by_name = self.by_name.get_or_init(|| {
            let mut all: FxHashMap<OsString, Vec<usize>> = FxHashMap::default();
            for (index, file) in self.all_files().enumerate() {
                all.entry(file.file_name().unwrap_or_default().to_owned()).or_default().push(index);
            }
            all
        });
        let at = |&index: &usize| self.files.get(index).unwrap_or_else(|| &self.left_out[index - self.files.len()]);
        path.file_name().and_then(|name| by_name.get(name)).into_iter().flatten().map(at)
    }

    /// Takes note of a file that is a metamodel, or that describes a project or a plug-in.
    fn add_definition(&mut self, project: &Project, path: &Path) {
        let (Some(name), Some(folder)) = (path.file_name(), path.parent()) else { return };
        if name == ".project" {
            if let Some(name) = eclipse_name(&project.overlay, path) {
                self.eclipse.entry(name.clone()).or_default().push(folder.to_owned());
                self.eclipse_names.insert(folder.into(), name);
            }
        } else if name == PLUGIN_XML {
            self.plugins.push(folder.to_owned());
        } else if is_ecore(path) && !project.config.excludes(path) && !is_backup(path) {
            self.metamodels.push(path.to_owned());
        }
    }
}

impl Project {
    pub(super) fn open(overlay: &Arc<Overlay>, root: &Path) -> Result<Self, Error> {
        let path = root.join(CONFIG_FILE);
        let (config, source) = match overlay.read(&path) {
            Ok(bytes) => {
                let (text, _) = crate::xmi::decode(bytes).map_err(|error| Error::malformed(&path, error))?;
                (Config::parse(&path, &text)?, text)
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Default::default(),
            Err(error) => return Err(Error::io(&path, &error)),
        };
        tracing::debug!(root = %root.display(), "project");
        Ok(Self {
            root: root.to_owned(),
            config,
            source,
            real_root: real_path(root),
            overlay: Arc::clone(overlay),
            inventory: OnceLock::new(),
        })
    }

    pub fn config_path(&self) -> PathBuf {
        self.root.join(CONFIG_FILE)
    }

    /// Whether a file is inside the project, once symbolic links are followed.
    pub fn owns(&self, path: &Path) -> bool {
        // A buffer that has never been saved is where its folder is.
        let place = path.parent().filter(|_| path.symlink_metadata().is_err()).unwrap_or(path);
        match canonical(place) {
            Ok(real) => real.starts_with(&self.real_root),
            Err(_) => path.starts_with(&self.root) && self.left_out().has(path),
        }
    }

    pub fn left_out(&self) -> &LeftOut {
        self.overlay.left_out()
    }

    /// Whether the project has an XML file beside these, which could be a model that links to them.
    pub fn has_other_xml(&self, known: &dyn Fn(&Path) -> bool) -> bool {
        let mut others =
            self.inventory().all_files().filter(|path| !known(path) && !is_ecore(path) && !is_constraints(path));
        // A file that is only in the overlay may be one.
        others.any(|path| !path.is_file() || sniff::on_disk(path).may_be_model())
    }

    /// The name and folder of the Eclipse project that a file is in.
    pub(super) fn eclipse_project<'a>(&'a self, path: &'a Path) -> Option<(&'a str, &'a Path)> {
        path.ancestors()
            .find_map(|folder| Some((self.inventory().eclipse_names.get(folder.as_os_str())?.as_str(), folder)))
    }

    pub(super) fn inventory(&self) -> &Inventory {
        self.inventory.get_or_init(|| {
            let mut inventory = Inventory::default();
            let Contents { mut files, mut left_out } = contents(&self.overlay, &self.root);
            for path in files.iter().chain(&left_out) {
                inventory.add_definition(self, path);
            }
            sort_paths(&mut inventory.metamodels);
            for paths in [&mut files, &mut left_out] {
                paths.retain(|path| !path.ends_with(".project"));
            }
            (inventory.files, inventory.left_out) = (files, left_out);
            inventory
        })
    }
}

fn eclipse_name(overlay: &Overlay, description: &Path) -> Option<String> {
    let text = overlay.read_file(description).ok()?.text;
    let (_, rest) = text.split_once("<name>")?;
    Some(rest.split_once("</name>")?.0.trim().replace("&amp;", "&"))
}

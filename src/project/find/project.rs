//! A project: its folder, its configuration, and the files in it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::walk::files_in;
use crate::project::config::Config;
use crate::project::error::Error;
use crate::project::git::overlay::Overlay;
use crate::project::paths::{CONFIG_FILE, PLUGIN_XML, canonical, is_backup, is_constraints, is_ecore, real_path};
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
    pub metamodels: Vec<PathBuf>,
    /// The folders of each Eclipse project name.
    pub eclipse: BTreeMap<String, Vec<PathBuf>>,
    /// The name of each of those folders.
    eclipse_names: FxHashMap<OsString, String>,
    /// The indices of the files, by name.
    by_name: OnceLock<FxHashMap<OsString, Vec<usize>>>,
    /// The folders that have a `plugin.xml`.
    pub plugins: Vec<PathBuf>,
}

impl Inventory {
    /// The files whose name is the last part of a path.
    pub fn namesakes(&self, path: &Path) -> impl Iterator<Item = &PathBuf> {
        let by_name = self.by_name.get_or_init(|| {
            let mut all: FxHashMap<OsString, Vec<usize>> = FxHashMap::default();
            for (index, file) in self.files.iter().enumerate() {
                all.entry(file.file_name().unwrap_or_default().to_owned()).or_default().push(index);
            }
            all
        });
        path.file_name().and_then(|name| by_name.get(name)).into_iter().flatten().map(|&index| &self.files[index])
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
        canonical(place).is_ok_and(|real| real.starts_with(&self.real_root))
    }

    /// Whether the project has an XML file beside these, which could be a model that links to them.
    pub fn has_other_xml(&self, known: &dyn Fn(&Path) -> bool) -> bool {
        let mut others =
            self.inventory().files.iter().filter(|path| !known(path) && !is_ecore(path) && !is_constraints(path));
        // A file that is only in the overlay may be one.
        others.any(|path| sniff::on_disk(path).may_be_model() || !path.is_file())
    }

    /// The name and folder of the Eclipse project that a file is in.
    pub(super) fn eclipse_project<'a>(&'a self, path: &'a Path) -> Option<(&'a str, &'a Path)> {
        path.ancestors()
            .find_map(|folder| Some((self.inventory().eclipse_names.get(folder.as_os_str())?.as_str(), folder)))
    }

    pub(super) fn inventory(&self) -> &Inventory {
        self.inventory.get_or_init(|| {
            let mut inventory = Inventory::default();
            for path in files_in(&self.overlay, &self.root) {
                let name = path.file_name().unwrap_or_default();
                if name == ".project" {
                    if let Some((name, folder)) = eclipse_name(&self.overlay, &path).zip(path.parent()) {
                        inventory.eclipse.entry(name.clone()).or_default().push(folder.to_owned());
                        inventory.eclipse_names.insert(folder.into(), name);
                    }
                    continue;
                } else if name == PLUGIN_XML {
                    inventory.plugins.extend(path.parent().map(Path::to_owned));
                } else if is_ecore(&path) && !self.config.excludes(&path) && !is_backup(&path) {
                    inventory.metamodels.push(path.clone());
                }
                inventory.files.push(path);
            }
            inventory
        })
    }
}

fn eclipse_name(overlay: &Overlay, description: &Path) -> Option<String> {
    let text = overlay.read_file(description).ok()?.text;
    let (_, rest) = text.split_once("<name>")?;
    Some(rest.split_once("</name>")?.0.trim().replace("&amp;", "&"))
}

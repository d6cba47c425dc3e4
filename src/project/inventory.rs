//! A project: its folder, its configuration, and the files in it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::config::{self, Config};
use super::{Error, File, Overlay, is_ecore};

#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    pub config: Config,
    /// The text of the configuration.
    pub(super) source: String,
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
}

/// The folder of the nearest `emfix.toml`, else the git work tree, at or above `folder`.
pub fn marked_root<'a>(overlay: &Overlay, folder: &'a Path) -> Option<&'a Path> {
    folder
        .ancestors()
        .find(|ancestor| overlay.is_file(&ancestor.join(config::FILE_NAME)) || ancestor.join(".git").exists())
}

/// Whether a scan passes over a file or folder of this name.
pub fn is_hidden(name: &OsStr) -> bool {
    name != ".project" && name.as_encoded_bytes().starts_with(b".")
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// The folder itself is among them.
    pub folders: Vec<PathBuf>,
}

/// The files below a folder in a fixed order, but for those that git ignores and hidden ones.
/// Links to folders are not followed.
pub fn walk(folder: &Path) -> Listing {
    let mut builder = ignore::WalkBuilder::new(folder);
    let in_work_tree = folder.ancestors().any(|ancestor| ancestor.join(".git").exists());
    builder
        .hidden(false)
        .require_git(in_work_tree)
        .parents(in_work_tree || marked_root(&Overlay::default(), folder).is_some())
        .ignore(false);
    builder.filter_entry(|entry| !is_hidden(entry.file_name()));
    let entries = builder.build().filter_map(|entry| entry.inspect_err(|error| tracing::warn!("{error}")).ok());
    let is_file = |entry: &ignore::DirEntry| {
        entry.file_type().is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
    };
    let mut listing = Listing::default();
    for entry in entries {
        if is_file(&entry) {
            listing.files.push(entry.into_path());
        } else if entry.file_type().is_some_and(|kind| kind.is_dir()) {
            listing.folders.push(entry.into_path());
        }
    }
    listing.files.sort();
    listing
}

impl Project {
    pub(super) fn open(overlay: &Arc<Overlay>, root: &Path) -> Result<Self, Error> {
        let path = root.join(config::FILE_NAME);
        let (config, source) = match overlay.read(&path).and_then(|bytes| std::io::read_to_string(bytes.as_slice())) {
            Ok(text) => (Config::parse(&path, &text)?, text),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Default::default(),
            Err(error) => return Err(Error::io(&path, &error)),
        };
        tracing::debug!(root = %root.display(), "project");
        Ok(Self {
            root: root.to_owned(),
            config,
            source,
            real_root: root.canonicalize().unwrap_or_else(|_| root.to_owned()),
            overlay: Arc::clone(overlay),
            inventory: OnceLock::new(),
        })
    }

    /// Whether a file is inside the project, once symbolic links are followed.
    pub fn owns(&self, path: &Path) -> bool {
        // A buffer that has never been saved is where its folder is.
        let place = path.parent().filter(|_| path.symlink_metadata().is_err()).unwrap_or(path);
        place.canonicalize().is_ok_and(|real| real.starts_with(&self.real_root))
    }

    pub(super) fn inventory(&self) -> &Inventory {
        self.inventory.get_or_init(|| {
            let mut inventory = Inventory::default();
            for path in self.overlay.files_in(&self.root) {
                if path.ends_with(".project") {
                    let named = eclipse_name(&self.overlay, &path).zip(path.parent());
                    named
                        .into_iter()
                        .for_each(|(name, folder)| inventory.eclipse.entry(name).or_default().push(folder.to_owned()));
                    continue;
                } else if is_ecore(&path) && !self.config.excludes(&path) {
                    inventory.metamodels.push(path.clone());
                }
                inventory.files.push(path);
            }
            inventory
        })
    }
}

fn eclipse_name(overlay: &Overlay, description: &Path) -> Option<String> {
    let text = File::read_from(overlay, description).ok()?.text;
    let (_, rest) = text.split_once("<name>")?;
    Some(rest.split_once("</name>")?.0.trim().replace("&amp;", "&"))
}

/// How many folders lie between two files.
pub(super) fn distance(from: &Path, to: &Path) -> (usize, usize) {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    (from.components().count().saturating_sub(shared), to.components().count().saturating_sub(shared))
}

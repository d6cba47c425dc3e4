//! A project: its folder, its configuration, and the files in it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::config::{self, Config};
use super::{Error, File, Overlay, is_ecore};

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
    eclipse_names: BTreeMap<PathBuf, String>,
    /// The folders that have a `plugin.xml`.
    pub plugins: Vec<PathBuf>,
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

/// Whether a file is a copy that an editor, Eclipse's local history, `patch`, a merge tool or emfix has left.
pub(super) fn is_backup(path: &Path) -> bool {
    const EXTENSIONS: [&str; 8] = ["bak", "backup", "orig", "old", "rej", "swp", "autosave", "save"];
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_of_mergetool = |mark: &&str| {
        let number = name.split_once(*mark).and_then(|(_, rest)| rest.split('.').next());
        number.is_some_and(|number| number.len() > 2 && number.bytes().all(|byte| byte.is_ascii_digit()))
    };
    name.ends_with('~')
        || path.iter().any(|folder| folder == ".history" || folder == super::store::FOLDER)
        || (name.starts_with('#') && name.ends_with('#'))
        || path
            .extension()
            .is_some_and(|extension| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
        || ["_BACKUP_", "_BASE_", "_LOCAL_", "_REMOTE_"].iter().any(is_of_mergetool)
}

#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// The folder itself is among them.
    pub folders: Vec<PathBuf>,
}

/// The files below a folder in a fixed order, but for hidden and ignored ones that git does not track.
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
    let seen: FxHashSet<&Path> = listing.files.iter().filter_map(|path| path.strip_prefix(folder).ok()).collect();
    let mut unseen = if in_work_tree { super::git::tracked(folder) } else { Vec::new() };
    unseen.retain(|path| !seen.contains(path.as_path()) && folder.join(path).is_file());
    for path in unseen {
        listing.folders.extend(path.ancestors().skip(1).map(|parent| folder.join(parent).components().collect()));
        listing.files.push(folder.join(path));
    }
    for paths in [&mut listing.files, &mut listing.folders] {
        paths.sort();
        paths.dedup();
    }
    listing
}

impl Project {
    pub(super) fn open(overlay: &Arc<Overlay>, root: &Path) -> Result<Self, Error> {
        let path = root.join(config::FILE_NAME);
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
            real_root: root.canonicalize().unwrap_or_else(|_| root.to_owned()),
            overlay: Arc::clone(overlay),
            inventory: OnceLock::new(),
        })
    }

    pub fn config_path(&self) -> PathBuf {
        self.root.join(config::FILE_NAME)
    }

    /// Whether a file is inside the project, once symbolic links are followed.
    pub fn owns(&self, path: &Path) -> bool {
        // A buffer that has never been saved is where its folder is.
        let place = path.parent().filter(|_| path.symlink_metadata().is_err()).unwrap_or(path);
        place.canonicalize().is_ok_and(|real| real.starts_with(&self.real_root))
    }

    /// The name and folder of the Eclipse project that a file is in.
    pub(super) fn eclipse_project<'a>(&'a self, path: &'a Path) -> Option<(&'a str, &'a Path)> {
        path.ancestors().find_map(|folder| Some((self.inventory().eclipse_names.get(folder)?.as_str(), folder)))
    }

    pub(super) fn inventory(&self) -> &Inventory {
        self.inventory.get_or_init(|| {
            let mut inventory = Inventory::default();
            for path in self.overlay.files_in(&self.root) {
                if path.ends_with(".project") {
                    if let Some((name, folder)) = eclipse_name(&self.overlay, &path).zip(path.parent()) {
                        inventory.eclipse.entry(name.clone()).or_default().push(folder.to_owned());
                        inventory.eclipse_names.insert(folder.to_owned(), name);
                    }
                    continue;
                } else if path.ends_with(super::plugins::DESCRIPTOR) {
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
    let text = File::read_from(overlay, description).ok()?.text;
    let (_, rest) = text.split_once("<name>")?;
    Some(rest.split_once("</name>")?.0.trim().replace("&amp;", "&"))
}

/// How many folders lie between two files.
pub(super) fn distance(from: &Path, to: &Path) -> (usize, usize) {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    (from.components().count().saturating_sub(shared), to.components().count().saturating_sub(shared))
}

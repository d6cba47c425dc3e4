//! A project: its folder, its configuration, and the files in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::config::{self, Config};
use super::{Error, is_ecore};

#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    pub config: Config,
    real_root: PathBuf,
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
pub(super) fn marked_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|ancestor| ancestor.join(config::FILE_NAME).is_file() || ancestor.join(".git").exists())
}

/// The files below a folder in a fixed order, but for those that git ignores and hidden ones.
/// Links to folders are not followed.
pub(super) fn walk(folder: &Path) -> Vec<PathBuf> {
    let mut builder = ignore::WalkBuilder::new(folder);
    let in_work_tree = folder.ancestors().any(|ancestor| ancestor.join(".git").exists());
    builder
        .hidden(false)
        .require_git(in_work_tree)
        .parents(in_work_tree || marked_root(folder).is_some())
        .ignore(false);
    builder.filter_entry(|entry| {
        entry.file_name() == ".project" || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let entries = builder.build().filter_map(|entry| entry.inspect_err(|error| tracing::warn!("{error}")).ok());
    let is_file = |entry: &ignore::DirEntry| {
        entry.file_type().is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
    };
    let mut files: Vec<PathBuf> = entries.filter(is_file).map(ignore::DirEntry::into_path).collect();
    files.sort();
    files
}

impl Project {
    pub(super) fn open(root: &Path) -> Result<Self, Error> {
        let path = root.join(config::FILE_NAME);
        let config = match std::fs::read_to_string(&path) {
            Ok(text) => Config::parse(&path, &text)?,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Config::default(),
            Err(error) => return Err(Error::io(&path, &error)),
        };
        tracing::debug!(root = %root.display(), "project");
        Ok(Self {
            root: root.to_owned(),
            config,
            real_root: root.canonicalize().unwrap_or_else(|_| root.to_owned()),
            inventory: OnceLock::new(),
        })
    }

    /// Whether a file is inside the project, once symbolic links are followed.
    pub fn owns(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| real.starts_with(&self.real_root))
    }

    pub(super) fn inventory(&self) -> &Inventory {
        self.inventory.get_or_init(|| {
            let mut inventory = Inventory::default();
            for path in walk(&self.root) {
                if path.ends_with(".project") {
                    let named = eclipse_name(&path).zip(path.parent());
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

fn eclipse_name(description: &Path) -> Option<String> {
    let text = super::File::read(description).ok()?.text;
    let (_, rest) = text.split_once("<name>")?;
    Some(rest.split_once("</name>")?.0.trim().replace("&amp;", "&"))
}

/// How many folders lie between two files.
pub(super) fn distance(from: &Path, to: &Path) -> (usize, usize) {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    (from.components().count().saturating_sub(shared), to.components().count().saturating_sub(shared))
}

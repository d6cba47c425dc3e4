//! The `.ecore` files that were chosen for a model.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// The files that make up a metamodel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    /// Earlier ones win where two declare a namespace.
    pub files: Vec<PathBuf>,
    /// Namespaces that `xsi:schemaLocation` maps to packages with another nsURI.
    pub aliases: BTreeSet<(String, String)>,
}

impl Selection {
    pub fn add(&mut self, path: PathBuf) {
        if !self.files.contains(&path) {
            self.files.push(path);
        }
    }

    pub fn merge(&mut self, other: Self) {
        other.files.into_iter().for_each(|path| self.add(path));
        self.aliases.extend(other.aliases);
    }
}

/// The metamodel that was found for a model.
#[derive(Debug, Default)]
pub struct MetamodelChoice {
    pub selection: Selection,
    /// The file for each of its namespaces. A built-in package has its nsURI for a path.
    pub metamodels: BTreeMap<String, PathBuf>,
    /// Its namespaces that the project has only in another version, and no code to read, each with what to say of it.
    pub other_versions: BTreeMap<String, String>,
    /// Says which file was used where several have one namespace, or that none could be chosen.
    pub notes: Vec<String>,
}

impl MetamodelChoice {
    pub(super) fn merge(&mut self, other: Self) {
        self.selection.merge(other.selection);
        self.metamodels.extend(other.metamodels);
        self.other_versions.extend(other.other_versions);
        self.notes.extend(other.notes);
    }
}

//! Packages and classes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{FeatureId, arena_id};

arena_id!(
    /// An EPackage of a [`super::Metamodel`].
    PackageId
);
arena_id!(
    /// An EClass of a [`super::Metamodel`].
    ClassId
);

/// A set of classes, by index.
pub type ClassSet = FixedBitSet;

impl ClassId {
    /// The class of content that the metamodel does not describe.
    pub const UNKNOWN: Self = Self(0);
    /// The class of the object that stands for a file and holds its roots.
    pub const DOCUMENT: Self = Self(1);
}

#[derive(Debug, Default)]
pub struct Package {
    pub name: String,
    /// The nsURI, or the name where there is none, which is how ATL refers to such a package.
    pub ns_uri: String,
    pub ns_prefix: String,
    /// The index of the file that declares it, in the order given to [`super::Metamodel::link`].
    pub file: usize,
    /// Its URI fragment in that file.
    pub fragment: String,
    pub builtin: bool,
    /// Classes by Ecore name and by ExtendedMetaData name.
    pub classes: FxHashMap<String, ClassId>,
    /// The unwritten root class of a package that came from an XML Schema.
    pub document_root: Option<ClassId>,
}

#[derive(Debug)]
pub struct Class {
    pub name: String,
    /// The ExtendedMetaData name, if it differs.
    pub xml_name: Option<String>,
    pub package: PackageId,
    /// Abstract, or an interface.
    pub is_abstract: bool,
    pub is_map_entry: bool,
    /// A supertype could not be found, so the class may have more types and features than are known.
    pub incomplete: bool,
    /// It has a wildcard feature map, so any content is legal.
    pub open: bool,
    /// All supertypes, itself included.
    pub supertypes: ClassSet,
    /// The concrete classes that conform to it.
    pub concrete: ClassSet,
    /// All features, inherited ones first, as EMF orders them.
    pub features: Vec<FeatureId>,
    pub id_attribute: Option<FeatureId>,
    /// The attribute that is stored as the element's text.
    pub text_attribute: Option<FeatureId>,
    /// How many invariants its annotations declare in OCL or in code.
    pub invariants: usize,
    pub(super) by_name: FxHashMap<Box<str>, FeatureId>,
}

impl Class {
    pub(super) fn new(name: &str, package: PackageId) -> Self {
        Self {
            name: name.to_owned(),
            xml_name: None,
            package,
            is_abstract: false,
            is_map_entry: false,
            incomplete: false,
            open: false,
            supertypes: ClassSet::new(),
            concrete: ClassSet::new(),
            features: Vec::new(),
            id_attribute: None,
            text_attribute: None,
            invariants: 0,
            by_name: FxHashMap::default(),
        }
    }

    /// The feature with this Ecore name or, failing that, ExtendedMetaData name.
    pub fn feature(&self, name: &str) -> Option<FeatureId> {
        self.by_name.get(name).copied()
    }

    pub fn concrete_classes(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.concrete.ones().map(ClassId::new)
    }
}

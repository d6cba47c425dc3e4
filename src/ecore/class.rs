//! Packages and classes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{DataTypeId, FeatureId, arena_id};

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
    /// The classes that have an ExtendedMetaData name of their own, by that.
    pub xml_classes: FxHashMap<String, ClassId>,
    /// Data types by ExtendedMetaData name.
    pub data_types: FxHashMap<String, DataTypeId>,
    /// Its XML names are in its namespace. A schema without a target namespace gives a package that is not.
    pub qualified: bool,
    /// The unwritten root class of a package that came from an XML Schema.
    pub document_root: Option<ClassId>,
}

impl Package {
    pub fn xml_namespace(&self) -> Option<&str> {
        self.qualified.then_some(&self.ns_uri)
    }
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
    /// All supertypes, itself included.
    pub supertypes: ClassSet,
    /// The concrete classes that conform to it.
    pub concrete: ClassSet,
    /// All features, inherited ones first, as EMF orders them.
    pub features: Vec<FeatureId>,
    pub id_attribute: Option<FeatureId>,
    /// The feature that ExtendedMetaData stores as the element's text.
    pub text_feature: Option<FeatureId>,
    /// The feature map that holds text among the elements.
    pub mixed: Option<FeatureId>,
    /// How many invariants its annotations name that only generated code has.
    pub invariants_in_code: usize,
    pub(super) by_name: super::name_map::NameMap<FeatureId>,
    pub(super) by_xml_name: FxHashMap<Box<str>, Vec<FeatureId>>,
    pub(super) wildcards: Vec<FeatureId>,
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
            supertypes: ClassSet::new(),
            concrete: ClassSet::new(),
            features: Vec::new(),
            id_attribute: None,
            text_feature: None,
            mixed: None,
            invariants_in_code: 0,
            by_name: Default::default(),
            by_xml_name: FxHashMap::default(),
            wildcards: Vec::new(),
        }
    }

    /// The feature with this Ecore name or, failing that, ExtendedMetaData name.
    #[inline]
    pub fn feature(&self, name: &str) -> Option<FeatureId> {
        self.by_name.get(name).copied()
    }

    /// Whether ExtendedMetaData says how some of its features are stored.
    pub fn has_xml_names(&self) -> bool {
        !self.by_xml_name.is_empty()
    }

    pub fn concrete_classes(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.concrete.ones().map(ClassId::new)
    }
}

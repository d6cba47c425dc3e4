//! A set of linked packages, and the questions that other layers ask of it.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::{
    Builtin, Class, ClassId, ClassSet, DataType, DataTypeId, ECORE_NS, Feature, FeatureId, Package, PackageId,
};

#[derive(Debug, Default)]
pub struct Metamodel {
    pub(super) packages: Vec<Package>,
    pub(super) classes: Vec<Class>,
    pub(super) features: Vec<Feature>,
    pub(super) data_types: Vec<DataType>,
    pub(super) by_namespace: FxHashMap<String, PackageId>,
    pub declarations: Vec<super::Declaration>,
    /// Where each file is, for those who know.
    pub paths: Vec<std::path::PathBuf>,
    /// Links between `.ecore` files that lead nowhere: the file's index, and the link.
    pub unresolved: Vec<(usize, String)>,
}

macro_rules! index_by {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl Index<$id> for Metamodel {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    )*};
}
index_by!(PackageId => packages: Package, ClassId => classes: Class, FeatureId => features: Feature, DataTypeId => data_types: DataType);

impl Metamodel {
    pub fn package(&self, namespace: &str) -> Option<PackageId> {
        self.by_namespace.get(namespace).copied()
    }

    pub fn packages(&self) -> impl Iterator<Item = &Package> {
        self.packages.iter()
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    pub fn feature_count(&self) -> usize {
        self.features.len()
    }

    /// All classes but the stand-ins.
    pub fn classes(&self) -> impl Iterator<Item = ClassId> + use<> {
        (ClassId::DOCUMENT.index() + 1..self.classes.len()).map(ClassId::new)
    }

    /// All features but the stand-ins.
    pub fn features(&self) -> impl Iterator<Item = FeatureId> + use<> {
        (FeatureId::STAND_INS.len()..self.features.len()).map(FeatureId::new)
    }

    pub fn empty_class_set(&self) -> ClassSet {
        ClassSet::with_capacity(self.classes.len())
    }

    /// A class of Ecore itself.
    pub fn ecore_class(&self, name: &str) -> Option<ClassId> {
        self[self.package(ECORE_NS)?].classes.get(name).copied()
    }

    /// Whether a class conforms to the class of Ecore with this name.
    pub fn extends_ecore(&self, class: ClassId, name: &str) -> bool {
        self.ecore_class(name).is_some_and(|supertype| self.conforms(class, supertype))
    }

    /// One of XML Schema's own types.
    pub fn xml_data_type(&self, name: &str) -> Option<DataTypeId> {
        self[self.package(Builtin::XmlType.ns_uri())?].data_types.get(name).copied()
    }

    pub fn is_builtin(&self, class: ClassId) -> bool {
        self[self[class].package].builtin
    }

    pub fn is_document_root(&self, class: ClassId) -> bool {
        self[class].xml_name.as_deref() == Some("")
    }

    /// The feature of a class with this Ecore name.
    pub fn feature_named(&self, class: ClassId, name: &str) -> Option<FeatureId> {
        self[class].feature(name).filter(|&feature| self[feature].xml.name.is_none() || self[feature].name == name)
    }

    pub fn conforms(&self, class: ClassId, to: ClassId) -> bool {
        self[class].supertypes.contains(to.index())
    }

    /// Whether an object of `class` is a legal value of `reference`, for all that is known.
    pub fn may_hold(&self, reference: FeatureId, class: ClassId) -> bool {
        self[reference]
            .target()
            .is_some_and(|target| target == ClassId::UNKNOWN || self.conforms(class, target) || self[class].incomplete)
    }

    /// Whether a new link of `reference` may join objects of these classes.
    pub fn can_link(&self, source: ClassId, reference: FeatureId, target: ClassId) -> bool {
        self.conforms(source, self.source_class(reference))
            && self[reference].target().is_some_and(|ty| self.conforms(target, ty))
    }

    /// The class that a link's source must have. An opposite may narrow it.
    pub fn source_class(&self, feature: FeatureId) -> ClassId {
        self[feature].opposite.and_then(|opposite| self[opposite].target()).unwrap_or(self[feature].owner)
    }

    /// Whether another feature of the class has the same name, so that no file can give this one a value.
    pub fn is_shadowed(&self, class: ClassId, feature: FeatureId) -> bool {
        self[feature].is_saved() && self[class].feature(&self[feature].name).is_some_and(|read| read != feature)
    }

    /// The container references that an object of this class must have set.
    pub fn required_containers(&self, class: ClassId) -> impl Iterator<Item = FeatureId> + '_ {
        self[class].features.iter().copied().filter(|&f| self[f].container && self[f].lower > 0 && !self[f].computed)
    }

    /// Whether an object of `class` may be put in `containment` without lacking another container.
    pub fn can_nest(&self, containment: FeatureId, class: ClassId) -> bool {
        let feature = &self[containment];
        feature.containment
            && feature.target().is_some_and(|target| self.conforms(class, target))
            && self.required_containers(class).all(|container| feature.opposite == Some(container))
    }

    /// `classes` and all that can be nested below them, by the steps that `allowed` lets through.
    pub fn containable(&self, mut classes: ClassSet, allowed: &mut dyn FnMut(FeatureId, ClassId) -> bool) -> ClassSet {
        let mut pending: Vec<usize> = classes.ones().collect();
        let mut seen = ClassSet::with_capacity(self.features.len());
        while let Some(class) = pending.pop() {
            for &feature in
                self.classes[class].features.iter().filter(|&&f| self[f].containment && !seen.put(f.index()))
            {
                let children = self[feature].target().into_iter().flat_map(|target| self[target].concrete_classes());
                pending.extend(
                    children
                        .filter(|&child| allowed(feature, child) && !classes.put(child.index()))
                        .map(ClassId::index),
                );
            }
        }
        classes
    }

    /// The most general classes that conform to both.
    pub fn meet(&self, a: ClassId, b: ClassId) -> Vec<ClassId> {
        if self.conforms(a, b) {
            return vec![a];
        }
        if self.conforms(b, a) {
            return vec![b];
        }
        if self[a].concrete.is_disjoint(&self[b].concrete) {
            return Vec::new();
        }
        let common: Vec<ClassId> = self.classes().filter(|&c| self.conforms(c, a) && self.conforms(c, b)).collect();
        common.iter().copied().filter(|&c| !common.iter().any(|&d| d != c && self.conforms(c, d))).collect()
    }

    /// The data type of an attribute. A reference has the unknown one.
    pub fn data_type(&self, attribute: FeatureId) -> &DataType {
        &self[self[attribute].data_type().unwrap_or(DataTypeId::UNKNOWN)]
    }

    /// The features whose values tell the members of a list apart: its eKeys, or a map's key.
    pub fn keys(&self, reference: FeatureId) -> Vec<FeatureId> {
        let feature = &self[reference];
        match feature.target() {
            Some(entry) if self[entry].is_map_entry && feature.containment => {
                self[entry].feature("key").into_iter().collect()
            }
            _ => feature.keys.clone(),
        }
    }

    /// `Class.feature`.
    pub fn qualified(&self, feature: FeatureId) -> String {
        format!("{}.{}", self[self[feature].owner].name, self[feature].name)
    }
}

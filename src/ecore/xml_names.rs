//! How ExtendedMetaData names features in XML, and which feature a name means.

use super::{ClassId, FeatureId, Metamodel};

/// How ExtendedMetaData says that a feature is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum XmlKind {
    #[default]
    Unspecified,
    Attribute,
    Element,
    /// The text of its object's element.
    Simple,
    Group,
    AttributeWildcard,
    ElementWildcard,
}

/// Which namespaces a wildcard lets in. `None` is no namespace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wildcard {
    Any,
    Only(Option<String>),
    /// All namespaces but this one.
    Other(Option<String>),
}

/// What ExtendedMetaData says of a feature.
#[derive(Debug, Default)]
pub struct XmlForm {
    /// Its name, if that differs from the Ecore name.
    pub name: Option<String>,
    pub kind: XmlKind,
    pub namespace: Option<String>,
    pub wildcards: Vec<Wildcard>,
    /// The wildcard also lets in what no metamodel declares.
    pub lax: bool,
    /// The feature map that holds its values among those of other features.
    pub feature_map: Option<FeatureId>,
    /// It is an element of a document root, which holds just one of them.
    pub is_global: bool,
    /// The head of the substitution group that this global element is in.
    pub affiliation: Option<FeatureId>,
}

/// A name in a file, with its prefix resolved.
#[derive(Clone, Copy, Debug)]
pub struct XmlName<'a> {
    pub namespace: Option<&'a str>,
    pub local: &'a str,
    pub is_element: bool,
}

/// Substitution groups and feature maps may name each other in a circle.
const LONGEST_CHAIN: usize = 32;

impl XmlKind {
    /// Whether a feature of this kind can have the name of an element, or of an attribute.
    pub fn takes(self, name: XmlName<'_>) -> bool {
        match self {
            Self::Element | Self::Group | Self::ElementWildcard => name.is_element,
            Self::Attribute | Self::AttributeWildcard => !name.is_element,
            Self::Unspecified | Self::Simple => false,
        }
    }
}

impl Wildcard {
    fn matches(&self, namespace: Option<&str>) -> bool {
        match self {
            Self::Any => true,
            Self::Only(only) => only.as_deref() == namespace,
            Self::Other(own) => namespace.is_some() && own.as_deref() != namespace,
        }
    }
}

impl Metamodel {
    pub fn xml_name(&self, feature: FeatureId) -> XmlName<'_> {
        let feature = &self[feature];
        XmlName {
            namespace: feature.xml.namespace.as_deref(),
            local: feature.xml.name.as_deref().unwrap_or(&feature.name),
            is_element: feature.xml.kind != XmlKind::Attribute,
        }
    }

    /// The features of a class that ExtendedMetaData gives this name, in any namespace and of any kind.
    pub fn xml_namesakes(&self, class: ClassId, local: &str) -> impl Iterator<Item = FeatureId> + use<'_> {
        self[class].by_xml_name.get(local).into_iter().flatten().copied()
    }

    /// The feature of a class with this namespace, name and kind.
    pub fn local_feature(&self, class: ClassId, name: XmlName<'_>) -> Option<FeatureId> {
        self.xml_namesakes(class, name.local).find(|&feature| {
            self[feature].xml.kind.takes(name) && self[feature].xml.namespace.as_deref() == name.namespace
        })
    }

    /// The global element or attribute with this name, which is a feature of a document root.
    pub fn global_feature(&self, name: XmlName<'_>) -> Option<FeatureId> {
        let package = match name.namespace {
            Some(namespace) => &self[self.package(namespace)?],
            None => self.packages().find(|package| !package.qualified && package.document_root.is_some())?,
        };
        self.local_feature(package.document_root?, name)
    }

    /// The feature of a class that a global element or attribute stands for, itself or by substitution.
    pub fn affiliation(&self, class: ClassId, global: FeatureId) -> Option<FeatureId> {
        self.heads(global).find_map(|head| self.local_feature(class, self.xml_name(head)))
    }

    /// A global element, and the heads of the substitution groups that it is in.
    fn heads(&self, global: FeatureId) -> impl Iterator<Item = FeatureId> + '_ {
        std::iter::successors(Some(global), |&member| self[member].xml.affiliation).take(LONGEST_CHAIN)
    }

    pub fn substitutes_for(&self, global: FeatureId, head: FeatureId) -> bool {
        self.heads(global).any(|member| member == head)
    }

    /// The wildcard of a class that lets in a name.
    pub fn wildcard(&self, class: ClassId, name: XmlName<'_>) -> Option<FeatureId> {
        self[class].wildcards.iter().copied().find(|&feature| {
            let xml = &self[feature].xml;
            xml.kind.takes(name) && xml.wildcards.iter().any(|wildcard| wildcard.matches(name.namespace))
        })
    }

    /// The global element that stands for a child of exactly `class` in a containment of `owner`.
    pub fn substitute(&self, owner: ClassId, containment: FeatureId, class: ClassId) -> Option<FeatureId> {
        let roots = self.packages().filter_map(|package| package.document_root);
        roots.flat_map(|root| &self[root].features).copied().find(|&global| {
            self[global].target() == Some(class)
                && self[global].changeable
                && self[global].xml.affiliation.is_some()
                && self.affiliation(owner, global) == Some(containment)
        })
    }

    /// Whether the values of a feature are entries of a feature map, at any depth of groups.
    pub fn is_in_feature_map(&self, feature: FeatureId, map: FeatureId) -> bool {
        self.feature_maps(feature).any(|member| member == map)
    }

    /// A feature and the feature maps around it, the outermost last.
    pub fn feature_maps(&self, feature: FeatureId) -> impl Iterator<Item = FeatureId> + '_ {
        std::iter::successors(Some(feature), |&member| self[member].xml.feature_map).take(LONGEST_CHAIN)
    }
}

//! Attributes and references.

use super::{ClassId, DataTypeId, XmlForm, arena_id};

arena_id!(
    /// An EStructuralFeature of a [`super::Metamodel`].
    FeatureId
);

/// What a file holds beside the features of its metamodel is stored under these stand-ins.
impl FeatureId {
    pub const XMI_ID: Self = Self(0);
    /// Attributes and elements that the class does not have.
    pub const UNKNOWN: Self = Self(1);
    /// Tokens in unknown content that read as links.
    pub const MENTION: Self = Self(2);
    /// The roots of a file.
    pub const ROOTS: Self = Self(3);

    pub(super) const STAND_INS: [&'static str; 4] = ["xmi:id", "(unknown)", "(link)", "(roots)"];

    pub fn is_stand_in(self) -> bool {
        self.index() < Self::STAND_INS.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeatureType {
    Attribute(DataTypeId),
    Reference(ClassId),
}

/// Whether a text that is no number stands for an upper bound of -1, as `*` and `0..n` do in other notations.
pub fn means_unbounded(text: &str) -> bool {
    let upper = text.trim_matches([' ', '[', ']']).rsplit("..").next().unwrap_or_default();
    ["*", "n", "many", "unbounded", "unlimited"].iter().any(|word| upper.trim().eq_ignore_ascii_case(word))
}

#[derive(Debug)]
pub struct Feature {
    pub name: String,
    pub xml: XmlForm,
    pub owner: ClassId,
    pub ty: FeatureType,
    pub lower: u32,
    /// `None` is unbounded.
    pub upper: Option<u32>,
    /// What the metamodel has for an upper bound, if that is no number or stands under a misspelt name.
    pub unreadable_bound: Option<String>,
    pub unique: bool,
    pub ordered: bool,
    pub containment: bool,
    /// The opposite of a containment.
    pub container: bool,
    /// Set only where the two references name each other and files can hold the pair.
    pub opposite: Option<FeatureId>,
    pub keys: Vec<FeatureId>,
    /// Some reference has this attribute among its keys, or it is the key of a map entry.
    pub is_key: bool,
    pub is_id: bool,
    pub transient: bool,
    /// Only generated code knows its value, so it has no constraints and is never edited.
    pub computed: bool,
    /// Generated code has no storage for it, so it may have a value that no file shows.
    pub volatile: bool,
    pub changeable: bool,
    /// Its entries are the values of other features. An element wildcard is also the containment of its elements.
    pub is_feature_map: bool,
    pub unsettable: bool,
    pub resolve_proxies: bool,
    /// The value of a single-valued attribute that the file does not set.
    pub default: Option<String>,
    /// Why no value can be added, if that is so.
    pub locked: Option<&'static str>,
}

impl Feature {
    pub(super) fn new(name: &str, owner: ClassId, ty: FeatureType) -> Self {
        Self {
            name: name.to_owned(),
            xml: XmlForm::default(),
            owner,
            ty,
            lower: 0,
            upper: None,
            unreadable_bound: None,
            unique: false,
            ordered: true,
            containment: false,
            container: false,
            opposite: None,
            keys: Vec::new(),
            is_key: false,
            is_id: false,
            transient: false,
            computed: false,
            volatile: false,
            changeable: true,
            is_feature_map: false,
            unsettable: false,
            resolve_proxies: true,
            default: None,
            locked: None,
        }
    }

    pub fn is_many(&self) -> bool {
        self.upper != Some(1)
    }

    pub fn is_reference(&self) -> bool {
        self.target().is_some()
    }

    /// The class of a reference's targets.
    pub fn target(&self) -> Option<ClassId> {
        match self.ty {
            FeatureType::Reference(class) => Some(class),
            FeatureType::Attribute(_) => None,
        }
    }

    pub fn data_type(&self) -> Option<DataTypeId> {
        match self.ty {
            FeatureType::Attribute(data_type) => Some(data_type),
            FeatureType::Reference(_) => None,
        }
    }

    /// Whether EMF writes this feature's values as such.
    pub fn is_saved(&self) -> bool {
        !self.transient && !self.container
    }

    /// Whether its values are entries of a feature map, where a null may stand too.
    pub fn is_entry(&self) -> bool {
        self.is_feature_map || self.xml.feature_map.is_some()
    }

    /// Whether it is a wildcard inside a group or mixed content.
    pub fn is_nested_wildcard(&self) -> bool {
        !self.xml.wildcards.is_empty() && self.xml.feature_map.is_some()
    }

    /// Whether a repair may add values.
    pub fn is_open(&self) -> bool {
        !self.computed && self.locked.is_none() && !self.xml.is_global
    }

    /// Whether a list of this length can take one more value.
    pub fn has_room(&self, count: usize) -> bool {
        self.upper.is_none_or(|upper| count < upper as usize)
    }

    /// The bounds as UML writes them: `1`, `0..2`, `1..*`.
    pub fn multiplicity(&self) -> String {
        match self.upper {
            Some(upper) if upper == self.lower => upper.to_string(),
            Some(upper) => format!("{}..{upper}", self.lower),
            None => format!("{}..*", self.lower),
        }
    }
}

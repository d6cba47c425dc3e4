//! The types of OCL, and those that Ecore's map to.

use std::sync::Arc;

use crate::ecore::{ClassId, DataTypeId, FeatureId, FeatureType, Metamodel, Syntax, Typing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Any of the others.
    Collection,
    Set,
    OrderedSet,
    Bag,
    Sequence,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Collection, Self::Set, Self::OrderedSet, Self::Bag, Self::Sequence];
        all.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Collection => "Collection",
            Self::Set => "Set",
            Self::OrderedSet => "OrderedSet",
            Self::Bag => "Bag",
            Self::Sequence => "Sequence",
        }
    }

    pub fn of(ordered: bool, unique: bool) -> Self {
        match (ordered, unique) {
            (true, true) => Self::OrderedSet,
            (true, false) => Self::Sequence,
            (false, true) => Self::Set,
            (false, false) => Self::Bag,
        }
    }

    pub fn is_ordered(self) -> bool {
        matches!(self, Self::OrderedSet | Self::Sequence)
    }

    pub fn is_unique(self) -> bool {
        matches!(self, Self::Set | Self::OrderedSet)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Any,
    /// That of `null` and `invalid`.
    Void,
    Boolean,
    Integer,
    Real,
    String,
    Enum(DataTypeId),
    /// A date, or any other data type that OCL has no operations for.
    Data(DataTypeId),
    Class(ClassId),
    Collection(Kind, Arc<Type>),
    /// The parts are sorted by name.
    Tuple(Arc<[(String, Type)]>),
    /// That of a type's name.
    Meta(Arc<Type>),
}

impl Type {
    pub fn of_data(meta: &Metamodel, data_type: DataTypeId) -> Self {
        match meta[data_type].syntax {
            Syntax::Text | Syntax::Char => Self::String,
            Syntax::Boolean => Self::Boolean,
            Syntax::Integer(_) | Syntax::BigInteger => Self::Integer,
            Syntax::Float(_) | Syntax::BigDecimal => Self::Real,
            Syntax::Enum => Self::Enum(data_type),
            _ => Self::Data(data_type),
        }
    }

    pub fn of_typing(meta: &Metamodel, typing: Typing) -> Self {
        let single = match typing.ty {
            Some(FeatureType::Attribute(data_type)) => Self::of_data(meta, data_type),
            Some(FeatureType::Reference(class)) => Self::Class(class),
            None => Self::Any,
        };
        if typing.is_many { single.many(Kind::of(typing.ordered, typing.unique)) } else { single }
    }

    pub fn of_feature(meta: &Metamodel, feature: FeatureId) -> Self {
        let feature = &meta[feature];
        let (ty, is_many) = (Some(feature.ty), feature.is_many());
        Self::of_typing(meta, Typing { ty, is_many, ordered: feature.ordered, unique: feature.unique })
    }

    pub fn many(self, kind: Kind) -> Self {
        Self::Collection(kind, Arc::new(self))
    }

    pub fn kind(&self) -> Option<Kind> {
        if let Self::Collection(kind, _) = self { Some(*kind) } else { None }
    }

    /// That of a collection's elements, or else itself.
    pub fn element(&self) -> &Self {
        if let Self::Collection(_, element) = self { element } else { self }
    }

    /// That of the elements after flattening.
    pub fn innermost(&self) -> &Self {
        if let Self::Collection(_, element) = self { element.innermost() } else { self }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }

    /// How many types it is made of. Variables can double that at each step, so typing sets a limit.
    pub fn size(&self) -> usize {
        match self {
            Self::Collection(_, inner) | Self::Meta(inner) => 1 + inner.size(),
            Self::Tuple(parts) => 1 + parts.iter().map(|part| part.1.size()).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn conforms(&self, meta: &Metamodel, to: &Self) -> bool {
        match (self, to) {
            (Self::Void, _) | (_, Self::Any) | (Self::Integer, Self::Real) => true,
            (Self::Class(own), Self::Class(other)) => own == other || meta.conforms(*own, *other),
            (Self::Collection(kind, own), Self::Collection(wanted, other)) => {
                (kind == wanted || *wanted == Kind::Collection) && own.conforms(meta, other)
            }
            _ => self == to,
        }
    }

    /// The narrowest type that both conform to.
    pub fn join(&self, meta: &Metamodel, other: &Self) -> Self {
        match (self, other) {
            _ if self.conforms(meta, other) => other.clone(),
            _ if other.conforms(meta, self) => self.clone(),
            (Self::Class(first), Self::Class(second)) => {
                let common = meta[*first].supertypes.intersection(&meta[*second].supertypes).map(ClassId::new);
                common.max_by_key(|&class| meta[class].supertypes.count_ones(..)).map_or(Self::Any, Self::Class)
            }
            (Self::Collection(kind, first), Self::Collection(other_kind, second)) => {
                first.join(meta, second).many(if kind == other_kind { *kind } else { Kind::Collection })
            }
            (Self::Tuple(own), Self::Tuple(parts)) if own.len() == parts.len() => self.clone(),
            _ => Self::Any,
        }
    }

    pub fn name(&self, meta: &Metamodel) -> String {
        match self {
            Self::Any => "OclAny".to_owned(),
            Self::Void => "OclVoid".to_owned(),
            Self::Boolean | Self::Integer | Self::Real | Self::String => format!("{self:?}"),
            Self::Enum(data_type) | Self::Data(data_type) => meta[*data_type].name.clone(),
            Self::Class(class) => meta[*class].name.clone(),
            Self::Collection(kind, element) => format!("{}({})", kind.name(), element.name(meta)),
            Self::Tuple(_) => "Tuple".to_owned(),
            Self::Meta(inner) => format!("the type {}", inner.name(meta)),
        }
    }
}

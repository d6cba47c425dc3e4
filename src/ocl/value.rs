//! The values of OCL, and the ways in which an expression can have none.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::types::{Kind, Type};
use bigdecimal::BigDecimal;

use crate::ecore::{DataTypeId, Metamodel, Syntax};
use crate::model::ObjectId;

/// Comparing and dropping a value recurse, so collections may nest only this deep.
const MAX_NESTING: usize = 64;
/// The most elements of a collection, counting those of the collections in it.
const MAX_WEIGHT: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// OCL's `invalid`.
    Invalid,
    /// The value depends on this, which emfix cannot know.
    Unknown(&'static str),
    /// It takes too much work, or too deep a recursion.
    Budget,
}

pub type Outcome = Result<Value, Stop>;

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(Arc<str>),
    /// A literal of an enumeration, by its index.
    Literal(DataTypeId, usize),
    Data(Arc<Data>),
    Object(ObjectId),
    Type(Arc<Type>),
    Collection(Arc<Collection>),
    /// The parts in the order of their names.
    Tuple(Arc<Collection>),
}

#[derive(Debug)]
pub struct Data {
    pub text: String,
    /// For a date: milliseconds since 1970.
    pub instant: Option<i64>,
}

#[derive(Debug)]
pub struct Collection {
    pub kind: Kind,
    pub items: Vec<Value>,
    /// The number of its elements, and of those within them.
    pub weight: usize,
    nesting: usize,
}

impl Collection {
    fn new(kind: Kind, items: Vec<Value>) -> Result<Arc<Self>, Stop> {
        let (mut weight, mut nesting) = (items.len(), 0);
        for item in &items {
            if let Value::Collection(inner) | Value::Tuple(inner) = item {
                (weight, nesting) = (weight + inner.weight, nesting.max(inner.nesting + 1));
            }
        }
        let fits = weight <= MAX_WEIGHT && nesting <= MAX_NESTING;
        if fits { Ok(Arc::new(Self { kind, items, weight, nesting })) } else { Err(Stop::Budget) }
    }

    pub fn counts(&self) -> FxHashMap<&Value, usize> {
        let mut counts = FxHashMap::default();
        self.items.iter().for_each(|item| *counts.entry(item).or_default() += 1);
        counts
    }
}

impl Value {
    /// A collection of items that have no repeats if its kind allows none.
    pub fn distinct(kind: Kind, items: Vec<Self>) -> Outcome {
        Collection::new(kind, items).map(Self::Collection)
    }

    /// A collection, without the repeats that its kind does not allow.
    pub fn collection(kind: Kind, mut items: Vec<Self>) -> Outcome {
        if kind.is_unique() && items.len() > 1 {
            let mut seen = FxHashSet::with_capacity_and_hasher(items.len(), FxBuildHasher);
            items.retain(|item| seen.insert(item.clone()));
        }
        Self::distinct(kind, items)
    }

    pub fn tuple(parts: Vec<Self>) -> Outcome {
        Collection::new(Kind::Sequence, parts).map(Self::Tuple)
    }

    /// The value that a file's text stands for, if emfix can read it.
    pub fn read(meta: &Metamodel, data_type: DataTypeId, text: &str) -> Option<Self> {
        let declared = &meta[data_type];
        let spelled = || declared.loads(text).then(|| declared.spelling(text));
        Some(match Type::of_data(meta, data_type) {
            Type::Integer => Self::Integer(text.parse().ok().or_else(|| spelled()?.parse().ok())?),
            Type::Real => {
                let number: f64 = text.parse().ok().or_else(|| spelled()?.parse().ok())?;
                // Two decimals that differ only beyond a double's digits must not be taken for equal.
                let is_exact = || format!("{number:e}").parse::<BigDecimal>().ok() == text.trim().parse().ok();
                Self::Real(
                    Some(number).filter(|_| declared.syntax != Syntax::BigDecimal || text.len() <= 15 || is_exact())?,
                )
            }
            // Pivot evaluates a character as its code, where a user would mean a string.
            Type::String if declared.syntax == Syntax::Char => return None,
            Type::Boolean => Self::Boolean(spelled()?.parse().ok()?),
            Type::String => Self::Text(spelled()?.into()),
            Type::Enum(_) => Self::Literal(data_type, declared.literals.iter().position(|own| own.literal == text)?),
            _ => {
                let text = declared.loads(text).then(|| declared.canonical(text).into_owned())?;
                Self::Data(Arc::new(Data { instant: declared.instant(&text), text }))
            }
        })
    }

    /// The text that a file would hold for it in an attribute of this type.
    pub fn written(&self, meta: &Metamodel, data_type: DataTypeId) -> Option<String> {
        let text = match (self, Type::of_data(meta, data_type)) {
            (Self::Boolean(truth), Type::Boolean) => truth.to_string(),
            (Self::Integer(number), Type::Integer | Type::Real) => number.to_string(),
            (Self::Real(number), Type::Real) => format!("{number:?}"),
            (Self::Real(number), Type::Integer) => number.to_string(),
            (Self::Text(text), Type::String) => text.to_string(),
            (Self::Literal(own, index), _) if *own == data_type => meta[data_type].literals[*index].literal.clone(),
            (Self::Data(data), Type::Data(_)) => data.text.clone(),
            _ => return None,
        };
        meta[data_type].accepts(&text).then(|| meta[data_type].spelling(&text).into_owned())
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    pub fn text(&self) -> Result<&str, Stop> {
        if let Self::Text(text) = self { Ok(text) } else { Err(Stop::Invalid) }
    }

    pub fn integer(&self) -> Result<i64, Stop> {
        if let Self::Integer(number) = *self { Ok(number) } else { Err(Stop::Invalid) }
    }

    pub fn members(&self) -> Result<&Arc<Collection>, Stop> {
        if let Self::Collection(collection) = self { Ok(collection) } else { Err(Stop::Invalid) }
    }

    /// What it costs to go through it once.
    pub fn weight(&self) -> usize {
        match self {
            Self::Text(text) => text.len() / 4,
            Self::Collection(inner) | Self::Tuple(inner) => inner.weight,
            _ => 0,
        }
    }

    pub fn order(&self, other: &Self) -> Result<Ordering, Stop> {
        match (self, other) {
            (Self::Integer(first), Self::Integer(second)) => Ok(first.cmp(second)),
            (Self::Text(first), Self::Text(second)) => Ok(first.encode_utf16().cmp(second.encode_utf16())),
            (Self::Data(first), Self::Data(second)) => {
                let instants = first.instant.zip(second.instant).ok_or(Stop::Unknown("the order of a custom type"))?;
                Ok(instants.0.cmp(&instants.1))
            }
            _ => self.number().zip(other.number()).and_then(|(a, b)| a.partial_cmp(&b)).ok_or(Stop::Invalid),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Object(first), Self::Object(second)) => first == second,
            (Self::Null, Self::Null) => true,
            (Self::Boolean(first), Self::Boolean(second)) => first == second,
            (Self::Integer(first), Self::Integer(second)) => first == second,
            (Self::Real(first), Self::Real(second)) => first == second || first.to_bits() == second.to_bits(),
            (Self::Integer(whole), Self::Real(real)) | (Self::Real(real), Self::Integer(whole)) => {
                *whole as f64 == *real && *whole == *real as i64
            }
            (Self::Text(first), Self::Text(second)) => first == second,
            (Self::Literal(own, first), Self::Literal(other, second)) => (own, first) == (other, second),
            (Self::Data(first), Self::Data(second)) => match (first.instant, second.instant) {
                (None, None) => first.text == second.text,
                (own, other) => own == other,
            },
            (Self::Type(first), Self::Type(second)) => first == second,
            (Self::Tuple(first), Self::Tuple(second)) => first.items == second.items,
            (Self::Collection(first), Self::Collection(second)) => {
                (first.kind, first.weight) == (second.kind, second.weight)
                    && if first.kind.is_ordered() {
                        first.items == second.items
                    } else {
                        first.counts() == second.counts()
                    }
            }
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Null => {}
            Self::Boolean(truth) => truth.hash(state),
            Self::Integer(number) => number.hash(state),
            Self::Real(number) if number.fract() == 0.0 => (*number as i64).hash(state),
            Self::Real(number) => number.to_bits().hash(state),
            Self::Text(text) => text.hash(state),
            Self::Literal(_, index) => index.hash(state),
            Self::Data(data) if data.instant.is_some() => data.instant.hash(state),
            Self::Data(data) => data.text.hash(state),
            Self::Object(object) => object.hash(state),
            Self::Type(ty) => ty.hash(state),
            Self::Collection(inner) | Self::Tuple(inner) => {
                inner.items.iter().fold(0_u64, |sum, item| sum.wrapping_add(FxBuildHasher.hash_one(item))).hash(state);
            }
        }
    }
}

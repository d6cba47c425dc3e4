//! A value that has been read from its text.

use std::borrow::Cow;
use std::cmp::Ordering;

use bigdecimal::{BigDecimal, ToPrimitive};

use super::calendar::Calendar;
use super::date::Date;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum DataValue<'a> {
    Text(Cow<'a, str>),
    Boolean(bool),
    Integer(i64),
    /// A `BigInteger` or a `BigDecimal`.
    Decimal(BigDecimal),
    Float(f64),
    Char(u16),
    Date(Date),
    Calendar(Calendar),
    /// In seconds.
    Duration(f64),
    Bytes(Vec<u8>),
    /// A list with so many items.
    List(usize),
}

impl DataValue<'_> {
    pub fn decimal(&self) -> Option<Cow<'_, BigDecimal>> {
        match self {
            Self::Integer(number) => Some(Cow::Owned(BigDecimal::from(*number))),
            Self::Decimal(number) => Some(Cow::Borrowed(number)),
            _ => None,
        }
    }

    pub fn float(&self) -> Option<f64> {
        if let Self::Float(number) = self { Some(*number) } else { self.decimal()?.to_f64() }
    }

    /// Numbers of different types have an order too.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => Some(a.cmp(b)),
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(b)),
            (Self::Integer(a), Self::Integer(b)) => Some(a.cmp(b)),
            (Self::Char(a), Self::Char(b)) => Some(a.cmp(b)),
            (Self::Date(a), Self::Date(b)) => Some(a.millis.cmp(&b.millis)),
            (Self::Calendar(a), Self::Calendar(b)) => a.compare(b),
            (Self::Duration(a), Self::Duration(b)) => a.partial_cmp(b),
            (Self::Bytes(a), Self::Bytes(b)) => Some(a.cmp(b)),
            (Self::Float(_), _) | (_, Self::Float(_)) => self.float()?.partial_cmp(&other.float()?),
            _ => Some(self.decimal()?.cmp(&other.decimal()?)),
        }
    }

    /// What the length facets measure.
    pub fn length(&self) -> Option<usize> {
        match self {
            Self::Text(text) => Some(text.encode_utf16().count()),
            Self::Bytes(bytes) => Some(bytes.len()),
            Self::List(count) => Some(*count),
            _ => None,
        }
    }
}

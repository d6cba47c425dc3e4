//! The facets by which ExtendedMetaData restricts a data type. EMF loads a value that breaks one, and
//! its validation then fails.

use std::cmp::Ordering;
use std::fmt;

use super::data_value::DataValue;
use super::pattern::Pattern;
use super::{DataType, Syntax};

#[derive(Clone, Debug)]
pub(in crate::ecore) enum Facet {
    Enumeration(Vec<String>),
    /// One of them must match.
    Patterns(Vec<Pattern>),
    Min {
        limit: String,
        inclusive: bool,
    },
    Max {
        limit: String,
        inclusive: bool,
    },
    MinLength(usize),
    MaxLength(usize),
    TotalDigits(u64),
    FractionDigits(i64),
}

/// The members of a list in an annotation, which escapes spaces.
fn members(list: &str) -> Vec<String> {
    let words = list.split(' ').filter(|word| !word.is_empty());
    words.map(|word| word.replace("%20", " ").replace("%25", "%")).collect()
}

impl Facet {
    /// The facets among the details of an annotation.
    pub fn all<'a>(detail: impl Fn(&str) -> Option<&'a str>) -> Vec<Self> {
        let list = |key| detail(key).map(members).filter(|members| !members.is_empty());
        let limit = |exclusive, inclusive| match detail(exclusive) {
            Some(limit) => Some((limit.to_owned(), false)),
            None => Some((detail(inclusive)?.to_owned(), true)),
        };
        let length = |key| detail("length").or(detail(key))?.parse().ok();
        let facets = [
            list("enumeration").map(Self::Enumeration),
            list("pattern").map(|sources| Self::Patterns(sources.into_iter().map(Pattern::new).collect())),
            limit("minExclusive", "minInclusive").map(|(limit, inclusive)| Self::Min { limit, inclusive }),
            limit("maxExclusive", "maxInclusive").map(|(limit, inclusive)| Self::Max { limit, inclusive }),
            length("minLength").map(Self::MinLength),
            length("maxLength").map(Self::MaxLength),
            detail("totalDigits").and_then(|count| count.parse().ok()).map(Self::TotalDigits),
            detail("fractionDigits").and_then(|count| count.parse().ok()).map(Self::FractionDigits),
        ];
        facets.into_iter().flatten().collect()
    }

    /// A facet takes the place of its like in the base type, but patterns add up.
    pub fn overrides(&self, inherited: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(inherited) && !matches!(self, Self::Patterns(_))
    }

    /// Whether the value of `text` meets it, if that can be told.
    pub(super) fn holds(&self, data_type: &DataType, text: &str, value: &DataValue<'_>) -> Option<bool> {
        if data_type.syntax == Syntax::Opaque {
            return None;
        }
        let order = |limit: &str| match (value, data_type.parse(limit)?) {
            // Java puts NaN above all numbers, and -0.0 below 0.0.
            (DataValue::Float(number), DataValue::Float(limit)) => Some(number.total_cmp(&limit)),
            (value, limit) => value.compare(&limit),
        };
        Some(match self {
            Self::Enumeration(members) => {
                let canonical = data_type.canonical(text);
                members.iter().any(|member| data_type.canonical(member) == canonical)
            }
            Self::Patterns(patterns) => {
                let spelling = data_type.spelling(text);
                let verdicts: Vec<Option<bool>> = patterns.iter().map(|pattern| pattern.matches(&spelling)).collect();
                verdicts.contains(&Some(true)) || (!verdicts.contains(&None)).then_some(false)?
            }
            Self::Min { limit, inclusive } => order(limit)? > if *inclusive { Ordering::Less } else { Ordering::Equal },
            Self::Max { limit, inclusive } => {
                order(limit)? < if *inclusive { Ordering::Greater } else { Ordering::Equal }
            }
            Self::MinLength(least) => value.length()? >= *least,
            Self::MaxLength(most) => value.length()? <= *most,
            Self::TotalDigits(most) => {
                let number = value.decimal()?;
                number.digits() + number.fractional_digit_count().min(0).unsigned_abs() <= *most
            }
            Self::FractionDigits(most) => value.decimal()?.fractional_digit_count() <= *most,
        })
    }
}

/// What it asks, to follow "it must".
impl fmt::Display for Facet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enumeration(members) => {
                write!(f, "be one of {}", crate::ecore::some_of(members.iter().map(String::as_str)))
            }
            Self::Patterns(patterns) => {
                let sources: Vec<&str> = patterns.iter().map(|pattern| pattern.source.as_str()).collect();
                write!(f, "match `{}`", sources.join("|"))
            }
            Self::Min { limit, inclusive } => write!(f, "be {} {limit}", if *inclusive { "at least" } else { "above" }),
            Self::Max { limit, inclusive } => write!(f, "be {} {limit}", if *inclusive { "at most" } else { "below" }),
            Self::MinLength(least) => write!(f, "have a length of at least {least}"),
            Self::MaxLength(most) => write!(f, "have a length of at most {most}"),
            Self::TotalDigits(most) => write!(f, "have at most {most} digits"),
            Self::FractionDigits(most) => write!(f, "have at most {most} digits after the point"),
        }
    }
}

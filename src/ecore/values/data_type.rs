//! Data types and enumerations.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

use super::data_value::DataValue;
use super::numbers::has_one_spelling;
use super::{Facet, Syntax};
use crate::ecore::arena_id;

arena_id!(
    /// An EDataType or EEnum of a [`crate::ecore::Metamodel`].
    DataTypeId
);

impl DataTypeId {
    /// Stands in for a type that could not be found.
    pub const UNKNOWN: Self = Self(0);
}

#[derive(Clone, Debug)]
pub struct Literal {
    pub name: String,
    /// What files hold.
    pub literal: String,
    pub value: i64,
}

/// What XML Schema does to the white space of a text before it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: String,
    pub syntax: Syntax,
    /// That of the built-in type which it is or restricts. Empty if there is none.
    pub java_class: String,
    pub literals: Vec<Literal>,
    /// Its values are judged. Generated code may parse other types in its own way.
    pub strict: bool,
    /// Declared by the user rather than by EMF, and not an enumeration.
    pub custom: bool,
    /// It is one of XML Schema's types, or derived from one.
    pub schema: bool,
    /// A Java primitive or an enumeration, which is never null.
    pub primitive: bool,
    pub white_space: WhiteSpace,
    pub(in crate::ecore) facets: Vec<Facet>,
    /// The types of a list's items or of a union's members.
    pub(in crate::ecore) members: Vec<Arc<DataType>>,
}

impl Literal {
    /// Files hold the name of a literal that has no text of its own.
    pub fn new(name: &str, literal: Option<&str>, value: i64) -> Self {
        Self { name: name.to_owned(), literal: literal.unwrap_or(name).to_owned(), value }
    }
}

impl WhiteSpace {
    fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Collapse if text.bytes().any(|byte| byte <= b' ') => {
                text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into()
            }
            Self::Replace if text.contains(['\t', '\n', '\r']) => text.replace(['\t', '\n', '\r'], " ").into(),
            _ => Cow::Borrowed(text),
        }
    }
}

impl DataType {
    pub fn enumeration(name: &str, literals: Vec<Literal>) -> Self {
        Self { syntax: Syntax::Enum, literals, strict: true, custom: false, primitive: true, ..Self::opaque(name) }
    }

    /// A type of Ecore itself.
    pub fn standard(name: &str, java_class: &str) -> Self {
        let (syntax, primitive) = Syntax::of_java_class(java_class);
        let syntax = Syntax::of_builtin(name).unwrap_or(syntax);
        Self { syntax, java_class: java_class.to_owned(), primitive, strict: true, custom: false, ..Self::opaque(name) }
    }

    pub(in crate::ecore) fn opaque(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            syntax: Syntax::Opaque,
            java_class: String::new(),
            literals: Vec::new(),
            strict: false,
            custom: true,
            schema: false,
            primitive: false,
            white_space: WhiteSpace::Preserve,
            facets: Vec::new(),
            members: Vec::new(),
        }
    }

    pub fn is_enum(&self) -> bool {
        self.syntax == Syntax::Enum
    }

    /// Whether it is a built-in type, or derived from such alone.
    pub fn is_built_from_emfs_own(&self) -> bool {
        !self.java_class.is_empty()
            || (!self.members.is_empty() && self.members.iter().all(|member| member.is_built_from_emfs_own()))
    }

    pub fn is_restricted(&self) -> bool {
        !self.facets.is_empty()
    }

    /// The value that EMF loads a text as.
    pub(super) fn parse<'a>(&self, text: &'a str) -> Option<DataValue<'a>> {
        let text = self.white_space.apply(text);
        match self.syntax {
            Syntax::Text => Some(DataValue::Text(text)),
            Syntax::Enum => self.literals.iter().any(|l| l.literal == text).then_some(DataValue::Text(text)),
            Syntax::Union => self.members.iter().any(|member| member.loads(&text)).then_some(DataValue::Text(text)),
            Syntax::List => {
                let mut items = text.split_ascii_whitespace();
                let count = items.clone().count();
                items.all(|item| self.members[0].loads(item)).then_some(DataValue::List(count))
            }
            syntax => syntax.parse(text, self.schema),
        }
    }

    /// Whether a value may be or hold a QName.
    #[inline]
    pub fn may_have_prefixes(&self) -> bool {
        self.syntax == Syntax::QName || self.members.iter().any(|member| member.may_have_prefixes())
    }

    /// The QNames in a legal text.
    pub fn qualified_names<'a>(&self, text: &'a str) -> Vec<&'a str> {
        match self.syntax {
            Syntax::QName => vec![text.trim_ascii()],
            Syntax::List => {
                text.split_ascii_whitespace().flat_map(|item| self.members[0].qualified_names(item)).collect()
            }
            Syntax::Union => match self.members.iter().find(|member| member.accepts(text)) {
                Some(member) => member.qualified_names(text),
                None => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// Whether EMF loads this text.
    pub fn loads(&self, text: &str) -> bool {
        !self.strict || self.parse(text).is_some()
    }

    /// Whether EMF loads this text and finds it valid.
    #[inline]
    pub fn accepts(&self, text: &str) -> bool {
        let is_small_number = || {
            matches!(self.syntax, Syntax::Integer(32..))
                && matches!(text.len(), 1..=9)
                && text.bytes().all(|byte| byte.is_ascii_digit())
        };
        if self.facets.is_empty() && (!self.strict || self.syntax == Syntax::Text || is_small_number()) {
            return true;
        }
        self.parse(text).map_or(!self.strict, |value| self.unmet(text, &value).is_none())
    }

    /// What validation asks of a text that loads, and it does not meet. The words follow "it must".
    pub fn requirement(&self, text: &str) -> Option<String> {
        self.unmet(text, &self.parse(text)?)
    }

    fn unmet(&self, text: &str, value: &DataValue<'_>) -> Option<String> {
        if let Some(facet) = self.facets.iter().find(|facet| facet.holds(self, text, value) == Some(false)) {
            return Some(facet.to_string());
        }
        match (self.syntax, value) {
            (Syntax::Calendar(fields), DataValue::Calendar(found)) if found.fields != fields => {
                Some(format!("have the form of {}", fields.earliest()))
            }
            (Syntax::List, _) => text.split_ascii_whitespace().find_map(|item| self.members[0].requirement(item)),
            (Syntax::Union, _) if !self.members.iter().any(|member| member.accepts(text)) => {
                let names = self.members.iter().map(|member| member.name.as_str());
                Some(format!("be a value of one of {}", crate::ecore::some_of(names)))
            }
            _ => None,
        }
    }

    /// The legal text that an illegal one evidently means.
    pub fn mend(&self, text: &str) -> Option<String> {
        if !self.is_enum() {
            let mended = self.syntax.mend(text, self.schema);
            return (self.parse(&mended).is_some() && self.accepts(&mended)).then_some(mended);
        }
        let text = text.trim();
        let only = |test: &dyn Fn(&Literal) -> bool| {
            let mut found = self.literals.iter().filter(|literal| test(literal));
            found.next().filter(|_| found.next().is_none()).map(|literal| literal.literal.clone())
        };
        // Among literals that are numbers themselves, a number is not meant as the value of one.
        let has_numbers = self.literals.iter().any(|l| l.literal.starts_with(|c: char| c.is_ascii_digit()));
        only(&|l| l.literal == text || l.name == text)
            .or_else(|| only(&|l| l.literal.eq_ignore_ascii_case(text) || l.name.eq_ignore_ascii_case(text)))
            .or_else(|| only(&|l| !has_numbers && text.parse() == Ok(l.value)))
    }

    /// The text that EMF writes for the value of `text`, and so the id that it knows an object by.
    pub fn spelling<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match self.syntax {
            Syntax::Text | Syntax::Enum | Syntax::Opaque => self.white_space.apply(text),
            Syntax::List => {
                let items = text.split_ascii_whitespace().map(|item| self.members[0].spelling(item));
                items.collect::<Vec<_>>().join(" ").into()
            }
            Syntax::Union => match self.members.iter().find(|member| member.accepts(text)) {
                Some(member) => member.spelling(text),
                None => Cow::Borrowed(text),
            },
            Syntax::Calendar(_)
                if let Some(local) = ["+00:00", "-00:00"].iter().find_map(|utc| text.trim().strip_suffix(utc)) =>
            {
                format!("{local}Z").into()
            }
            syntax => match self.parse(text).and_then(|value| syntax.spell(&value, self.schema)) {
                Some(spelling) if spelling != text => Cow::Owned(spelling),
                _ => self.white_space.apply(text),
            },
        }
    }

    /// Whether [`Self::spelling`] holds on every machine, with every Java and with any generated code.
    pub fn has_sure_spelling(&self, text: &str) -> bool {
        match (self.syntax, self.parse(text)) {
            (Syntax::Float(bits), Some(DataValue::Float(number))) => self.strict && has_one_spelling(number, bits),
            (Syntax::Date | Syntax::QName, _) => false,
            (Syntax::Calendar(_) | Syntax::Duration, _) => !text.contains(['+', '.']) && !text.ends_with("00:00"),
            _ => self.strict || self.spelling(text) == text,
        }
    }

    /// Whether some machine, Java or generated code may spell a value so, though [`Self::spelling`] does not.
    pub fn may_be_spelled(&self, text: &str) -> bool {
        match self.syntax {
            _ if !self.strict => true,
            Syntax::Date => text.len() == self.spelling(text).len() && !self.is_local_time(text),
            Syntax::Float(_) => !self.has_sure_spelling(text) && text.contains('.') && text.contains('E'),
            _ => false,
        }
    }

    /// The spelling of the date without a zone that EMF spells as `text` on some machine.
    pub fn as_local_time(&self, text: &str) -> Option<String> {
        let local = text.get(..text.len().checked_sub("+0000".len())?)?;
        (!self.is_local_time(text) && self.is_local_time(local)).then(|| self.spelling(local).into_owned())
    }

    /// Whether the value of a text depends on the time zone of the machine that loads it.
    pub fn is_local_time(&self, text: &str) -> bool {
        matches!(self.parse(text), Some(DataValue::Date(date)) if !date.has_zone)
    }

    /// For a date: milliseconds since 1970.
    pub fn instant(&self, text: &str) -> Option<i64> {
        if let DataValue::Date(date) = self.parse(text)? { date.millis.try_into().ok() } else { None }
    }

    /// Whether Java compares two values by their content. It does not so compare arrays.
    pub fn has_equality(&self) -> bool {
        !matches!(self.syntax, Syntax::Bytes | Syntax::Base64)
            && self.members.iter().all(|member| member.has_equality())
    }

    /// One text for all that mean values which Java calls equal.
    pub fn canonical<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match matches!(self.syntax, Syntax::Calendar(_) | Syntax::Duration).then(|| self.parse(text)).flatten() {
            Some(DataValue::Calendar(calendar)) => calendar.canonical().into(),
            Some(DataValue::Duration(seconds)) => seconds.to_string().into(),
            _ => self.spelling(text),
        }
    }

    /// A value to compare. A number may be of another type than this one.
    fn comparable<'a>(&self, text: &'a str) -> Option<DataValue<'a>> {
        match self.parse(text) {
            None if self.syntax.is_number() => {
                let text = text.trim();
                Syntax::BigDecimal.parse(text, false).or_else(|| Syntax::Float(64).parse(text, true))
            }
            value => value,
        }
    }

    /// The same number for all texts that [`Self::compare`] calls equal.
    pub fn hash(&self, text: &str) -> u64 {
        let hasher = rustc_hash::FxBuildHasher;
        match self.comparable(text).filter(|_| !matches!(self.syntax, Syntax::List | Syntax::Union)) {
            Some(DataValue::Text(text)) => hasher.hash_one(&*text),
            Some(DataValue::Boolean(truth)) => hasher.hash_one(truth),
            Some(DataValue::Char(unit)) => hasher.hash_one(unit),
            Some(DataValue::Date(date)) => hasher.hash_one(date.millis),
            Some(DataValue::Bytes(bytes)) => hasher.hash_one(bytes),
            // Adding zero makes -0 into 0.
            Some(number) if let Some(number) = number.float() => (number + 0.0).to_bits(),
            _ => hasher.hash_one(&*self.canonical(text)),
        }
    }

    /// The order of two values. A number may be of another type than this one.
    pub fn compare(&self, left: &str, right: &str) -> Option<Ordering> {
        match (self.comparable(left), self.comparable(right)) {
            (Some(left), Some(right)) if !matches!(self.syntax, Syntax::List | Syntax::Union) => left.compare(&right),
            _ if self.syntax.is_number() => None,
            _ => Some(self.canonical(left).cmp(&self.canonical(right))),
        }
    }

    /// The value of an attribute that has neither a value nor a default literal.
    pub fn intrinsic_default(&self) -> Option<&str> {
        match self.syntax {
            _ if !self.primitive => None,
            Syntax::Enum => self.literals.first().map(|literal| literal.literal.as_str()),
            Syntax::Boolean => Some("false"),
            _ => Some("0"),
        }
    }
}

#[test]
fn mends_only_what_is_evident() {
    let mend = |class, text| DataType::standard("T", class).mend(text);
    assert_eq!(mend("int", " 12.0").as_deref(), Some("12"));
    assert_eq!(mend("int", "12.000"), None);
    assert_eq!(mend("double", "1,5").as_deref(), Some("1.5"));
    assert_eq!(mend("double", "1,500"), None);
    assert_eq!(mend("boolean", "1").as_deref(), Some("true"));
}

#[test]
fn values_are_ordered_by_what_they_mean() {
    for (class, less, more) in [
        ("java.util.Date", "2024-10-27T02:30:00.000+0200", "2024-10-27T02:10:00.000+0100"),
        ("java.math.BigInteger", "99999999999999999998", "99999999999999999999"),
        ("java.math.BigDecimal", "9e-2000000000", "1e2000000000"),
        ("long", "9007199254740992", "9007199254740992.5"),
        ("char", "a", "100"),
        ("float", "9f", "0x1p4"),
    ] {
        assert_eq!(DataType::standard("T", class).compare(less, more), Some(Ordering::Less), "{less}");
    }
    assert_eq!(DataType::standard("T", "float").compare("0.1", "0.10000000149"), Some(Ordering::Equal));
}

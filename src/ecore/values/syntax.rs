//! The texts that EMF reads as values of Java's and XML Schema's standard types.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::calendar::{Calendar, Fields, mend_calendar, parse_duration};
use super::data_value::DataValue;
use super::date::Date;
use super::numbers::{parse_big_integer, parse_decimal, parse_float, parse_integer, spell_decimal, spell_float};
use super::pattern::is_qualified_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Text,
    Boolean,
    /// A signed integer of so many bits.
    Integer(u8),
    BigInteger,
    BigDecimal,
    /// A floating-point number of so many bits.
    Float(u8),
    Char,
    Date,
    /// Bytes in hexadecimal.
    Bytes,
    Base64,
    Calendar(Fields),
    Duration,
    QName,
    /// The name of a Java class.
    JavaClass,
    /// An object that Java has serialised, in hexadecimal.
    JavaObject,
    Enum,
    /// Values of the one member type, between white space.
    List,
    /// A value of any member type.
    Union,
    FeatureMap,
    /// Only generated code knows what is legal.
    Opaque,
}

impl Syntax {
    /// The syntax of a Java class, and whether that is a primitive.
    pub fn of_java_class(name: &str) -> (Self, bool) {
        let syntax = match name {
            "java.lang.String" => Self::Text,
            "boolean" | "java.lang.Boolean" => Self::Boolean,
            "byte" | "java.lang.Byte" => Self::Integer(8),
            "short" | "java.lang.Short" => Self::Integer(16),
            "int" | "java.lang.Integer" => Self::Integer(32),
            "long" | "java.lang.Long" => Self::Integer(64),
            "java.math.BigInteger" => Self::BigInteger,
            "java.math.BigDecimal" => Self::BigDecimal,
            "float" | "java.lang.Float" => Self::Float(32),
            "double" | "java.lang.Double" => Self::Float(64),
            "char" | "java.lang.Character" => Self::Char,
            "java.util.Date" => Self::Date,
            "byte[]" => Self::Bytes,
            "org.eclipse.emf.ecore.util.FeatureMap$Entry" => Self::FeatureMap,
            _ => Self::Opaque,
        };
        (syntax, syntax != Self::Opaque && !name.contains(['.', '[']))
    }

    /// The syntax of a built-in type whose Java class does not tell it.
    pub(in crate::ecore) fn of_builtin(name: &str) -> Option<Self> {
        Some(match name {
            "EJavaClass" => Self::JavaClass,
            "EJavaObject" => Self::JavaObject,
            "AnySimpleType" => Self::Text,
            "Base64Binary" => Self::Base64,
            "Duration" => Self::Duration,
            "QName" | "NOTATION" => Self::QName,
            "DateTime" => Self::Calendar(Fields::DateTime),
            "Date" => Self::Calendar(Fields::Date),
            "Time" => Self::Calendar(Fields::Time),
            "GYearMonth" => Self::Calendar(Fields::YearMonth),
            "GYear" => Self::Calendar(Fields::Year),
            "GMonthDay" => Self::Calendar(Fields::MonthDay),
            "GMonth" => Self::Calendar(Fields::Month),
            "GDay" => Self::Calendar(Fields::Day),
            _ => return None,
        })
    }

    /// A guess for a type that names no Java class, as in metamodels that came from KM3 or UML.
    pub(in crate::ecore) fn of_type_name(name: &str) -> Self {
        match name.to_ascii_lowercase().as_str() {
            "boolean" | "bool" => Self::Boolean,
            "integer" | "int" | "long" | "short" | "unlimitednatural" => Self::Integer(32),
            "double" | "float" | "real" => Self::Float(64),
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::BigInteger | Self::BigDecimal | Self::Float(_))
    }

    /// The value of a text, as Java spells values or, with `schema`, as XML Schema does.
    pub(super) fn parse<'a>(self, source: impl Into<Cow<'a, str>>, schema: bool) -> Option<DataValue<'a>> {
        let source = source.into();
        let text = &*source;
        let as_text = |is_legal: bool| is_legal.then(|| DataValue::Text(source.clone()));
        match (self, text) {
            (Self::Boolean, "true") => Some(DataValue::Boolean(true)),
            (Self::Boolean, "false") => Some(DataValue::Boolean(false)),
            (Self::Boolean, _) if schema => matches!(text, "0" | "1").then_some(DataValue::Boolean(text == "1")),
            (Self::Boolean, _) => text.to_ascii_lowercase().parse().ok().map(DataValue::Boolean),
            (Self::Integer(bits), _) => parse_integer(text, bits).map(DataValue::Integer),
            (Self::BigInteger, _) => parse_big_integer(text).map(DataValue::Decimal),
            (Self::BigDecimal, _) => parse_decimal(text).map(DataValue::Decimal),
            (Self::Float(_), "INF" | "+INF") if schema => Some(DataValue::Float(f64::INFINITY)),
            (Self::Float(_), "-INF") if schema => Some(DataValue::Float(f64::NEG_INFINITY)),
            (Self::Float(bits), _) => parse_float(text, bits).map(DataValue::Float),
            (Self::Char, _) => {
                let code = parse_integer(text, 32).map(|code| code as u16);
                code.or_else(|| text.encode_utf16().next()).map(DataValue::Char)
            }
            (Self::Date, _) => Date::parse(text).map(DataValue::Date),
            (Self::Bytes, _) if schema && !text.len().is_multiple_of(2) => None,
            (Self::Bytes, _) => parse_bytes(text).map(DataValue::Bytes),
            (Self::Base64, _) => BASE64.decode(text.replace(' ', "")).ok().map(DataValue::Bytes),
            (Self::Calendar(_), _) => Calendar::parse(text).map(DataValue::Calendar),
            (Self::Duration, _) => parse_duration(text).map(DataValue::Duration),
            (Self::QName, _) => {
                let expanded = text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}'));
                // EMF takes an empty prefix for none.
                let name = text.strip_prefix(':').filter(|local| !local.contains(':')).unwrap_or(text);
                as_text(is_qualified_name(expanded.map_or(name, |(_, local)| local)))
            }
            (Self::JavaClass, _) => {
                as_text(!text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "._$[;".contains(c)))
            }
            (Self::JavaObject, _) => as_text(parse_bytes(text)?.starts_with(&[0xAC, 0xED, 0, 5])),
            (Self::Text | Self::Enum | Self::List | Self::Union | Self::FeatureMap | Self::Opaque, _) => as_text(true),
        }
    }

    /// The text that EMF writes for a value, unless that is the text that it read.
    pub(super) fn spell(self, value: &DataValue<'_>, schema: bool) -> Option<String> {
        Some(match (value, self) {
            (DataValue::Boolean(truth), _) => truth.to_string(),
            (DataValue::Integer(number), _) => number.to_string(),
            (DataValue::Decimal(number), _) => spell_decimal(number, schema),
            (&DataValue::Float(number), Self::Float(bits)) if schema => {
                spell_float(number, bits).replace("Infinity", "INF")
            }
            (&DataValue::Float(number), Self::Float(bits)) => spell_float(number, bits),
            (DataValue::Char(code), _) => code.to_string(),
            (DataValue::Date(date), _) => date.spell(),
            (DataValue::Bytes(bytes), Self::Base64) => BASE64.encode(bytes),
            (DataValue::Bytes(bytes), _) => bytes.iter().map(|byte| format!("{byte:02X}")).collect(),
            _ => return None,
        })
    }

    /// What a person may have meant by a text. It need not be legal.
    pub(super) fn mend(self, text: &str, schema: bool) -> String {
        let text = text.trim();
        let infinity = if schema { "INF" } else { "Infinity" };
        match (self, text.to_ascii_lowercase().as_str()) {
            (Self::Boolean, "true" | "1" | "yes" | "on") => "true".to_owned(),
            (Self::Boolean, "false" | "0" | "no" | "off") => "false".to_owned(),
            (Self::Float(_), "inf" | "+inf" | "infinity") => infinity.to_owned(),
            (Self::Float(_), "-inf" | "-infinity") => format!("-{infinity}"),
            (Self::Float(_), "nan") => "NaN".to_owned(),
            (Self::Integer(_) | Self::BigInteger, _) => match text.split_once('.') {
                // Three zeros may follow a thousands separator.
                Some((whole, zeros)) if zeros.len() != 3 && zeros.bytes().all(|b| b == b'0') => whole.to_owned(),
                _ => text.to_owned(),
            },
            (Self::Float(_) | Self::BigDecimal, _) => match text.split_once(',') {
                Some((whole, fraction)) if fraction.len() != 3 => format!("{whole}.{fraction}"),
                _ => text.to_owned(),
            },
            (Self::Calendar(fields), _) => mend_calendar(text, fields),
            (Self::Bytes, _) => text.replace(' ', ""),
            _ => text.to_owned(),
        }
    }
}

/// An odd last digit is a byte of its own.
fn parse_bytes(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len().div_ceil(2));
    for pair in text.as_bytes().chunks(2) {
        let mut byte = 0;
        for &digit in pair {
            byte = byte * 16 + char::from(digit).to_digit(16)? as u8;
        }
        bytes.push(byte);
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::Fields;
    use super::Syntax::{self, *};

    #[track_caller]
    fn reads(syntax: Syntax, schema: bool, legal: &[&str], illegal: &[&str]) {
        legal.iter().for_each(|text| assert!(syntax.parse(*text, schema).is_some(), "{text:?}"));
        illegal.iter().for_each(|text| assert!(syntax.parse(*text, schema).is_none(), "{text:?}"));
    }

    #[test]
    fn reads_what_java_reads() {
        reads(Boolean, false, &["true", "FALSE"], &["1", ""]);
        reads(Integer(32), false, &["+007", "-2147483648", "١٢"], &[" 1", "", "1.0", "2147483648", "½"]);
        reads(Integer(8), false, &["127", "-128"], &["128"]);
        reads(Float(64), false, &["1e10", " 1f ", "0x1p3", "NaN", "-Infinity", ".5", "5."], &["INF", "", ".", "1e"]);
        reads(BigDecimal, false, &["1.5E-3", "-.5", "5."], &["1f", "NaN", "1e99999999999", "1_0"]);
        reads(Date, false, &["2020-13-45", "2020-01-02T01:04:05Z", "2020-1-2 or so"], &["2020-01", "today", ""]);
        reads(Bytes, false, &["0aF", ""], &["xyz"]);
        reads(JavaObject, false, &["ACED000570"], &["hello", "CAFE"]);
    }

    #[test]
    fn reads_what_xml_schema_reads() {
        reads(Boolean, true, &["1", "false"], &["TRUE", "yes"]);
        reads(Float(32), true, &["INF", "-INF", "1E3"], &["inf", "1,5"]);
        reads(Bytes, true, &["0aF0"], &["0aF"]);
        reads(Base64, true, &["", "QQ==", "QU JD"], &["QQ", "Q!=="]);
        reads(Duration, true, &["P1Y2M3DT4H5M6.7S", "-PT1M"], &["P", "P1DT", "P1S", "P1D2Y", "P1.5D"]);
        reads(QName, true, &["a", "a:b", "{urn:a}b"], &["", "1a", "a:b:c"]);
        reads(
            Calendar(Fields::Date),
            true,
            &["2020-02-29", "-0044-03-15Z", "2020-01-01T24:00:00+14:00", "10:00:00.5", "--02-29", "---31", "--12"],
            &["2021-02-29", "2020-13-45", "0000", "20-01-01", "2020-01-01T10:00", "2020-01-01+15:00", ""],
        );
    }

    #[test]
    fn spells_as_java_does() {
        for (syntax, text, spelling) in [
            (Float(64), "0.0001", "1.0E-4"),
            (Float(64), "1e7", "1.0E7"),
            (Float(64), "1234567", "1234567.0"),
            (Float(64), "-0", "-0.0"),
            (Float(64), "0x1.8p1", "3.0"),
            (Float(32), "0.100000001", "0.1"),
            (Char, "a", "97"),
            (BigInteger, "+007", "7"),
            (BigDecimal, "1.50", "1.50"),
            (BigDecimal, "12e3", "1.2E+4"),
            (BigDecimal, "-0.0000001", "-1E-7"),
            (Bytes, "0af", "0A0F"),
            (Date, "2020-01-01T01:00:00.000+0100", "2020-01-01T00:00:00.000+0000"),
            (Date, "1899-14-01T00:00:00.5Z", "1900-02-01T00:00:00.005"),
        ] {
            assert_eq!(syntax.spell(&syntax.parse(text, false).unwrap(), false).unwrap(), spelling);
        }
    }
}

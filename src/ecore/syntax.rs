//! The texts that EMF reads as values of Java's standard types.

use std::borrow::Cow;

/// The word in every invented text, for people to search for.
const PLACEHOLDER: &str = "TODO_emfix";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Text,
    Boolean,
    /// A signed integer of so many bits.
    Integer(u8),
    BigInteger,
    BigDecimal,
    Float,
    Char,
    Date,
    Bytes,
    Enum,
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
            "float" | "double" | "java.lang.Float" | "java.lang.Double" => Self::Float,
            "char" | "java.lang.Character" => Self::Char,
            "java.util.Date" => Self::Date,
            "byte[]" => Self::Bytes,
            "org.eclipse.emf.ecore.util.FeatureMap$Entry" => Self::FeatureMap,
            _ => Self::Opaque,
        };
        (syntax, syntax != Self::Opaque && !name.contains(['.', '[']))
    }

    /// A guess for a type that names no Java class, as in metamodels that came from KM3 or UML.
    pub(super) fn of_type_name(name: &str) -> Self {
        match name.to_ascii_lowercase().as_str() {
            "boolean" | "bool" => Self::Boolean,
            "integer" | "int" | "long" | "short" | "unlimitednatural" => Self::Integer(32),
            "double" | "float" | "real" => Self::Float,
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::BigInteger | Self::BigDecimal | Self::Float)
    }

    pub(super) fn accepts(self, text: &str) -> bool {
        // Java reads the digits of every script; such text is not ours to call wrong.
        let foreign_digits = || !text.is_ascii() && unsigned(text).chars().all(char::is_numeric);
        match self {
            Self::Boolean => text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false"),
            Self::Integer(bits) => text.parse().is_ok_and(|n| fits(n, bits)) || foreign_digits(),
            Self::BigInteger => all_digits(unsigned(text)) || foreign_digits(),
            Self::BigDecimal => is_decimal(unsigned(text)),
            Self::Float => is_java_float(text),
            Self::Char => !text.is_empty(),
            Self::Date => is_date(text),
            Self::Bytes => text.bytes().all(|byte| byte.is_ascii_hexdigit()),
            Self::Text | Self::Enum | Self::FeatureMap | Self::Opaque => true,
        }
    }

    pub(super) fn mend(self, text: &str) -> Option<String> {
        let text = text.trim();
        let mended = match (self, text.to_ascii_lowercase().as_str()) {
            (Self::Boolean, "1" | "yes" | "on") => "true".to_owned(),
            (Self::Boolean, "0" | "no" | "off") => "false".to_owned(),
            (Self::Float, "inf" | "+inf" | "infinity") => "Infinity".to_owned(),
            (Self::Float, "-inf" | "-infinity") => "-Infinity".to_owned(),
            (Self::Float, "nan") => "NaN".to_owned(),
            (Self::Integer(_) | Self::BigInteger, _) => match text.split_once('.') {
                // Three zeros may follow a thousands separator.
                Some((whole, zeros)) if zeros.len() != 3 && zeros.bytes().all(|b| b == b'0') => whole.to_owned(),
                _ => text.to_owned(),
            },
            (Self::Float | Self::BigDecimal, _) => match text.split_once(',') {
                Some((whole, fraction)) if fraction.len() != 3 => format!("{whole}.{fraction}"),
                _ => text.to_owned(),
            },
            _ => text.to_owned(),
        };
        self.accepts(&mended).then_some(mended)
    }

    pub(super) fn canonical(self, text: &str) -> Cow<'_, str> {
        let respelled = match self {
            Self::Boolean if text.bytes().any(|b| b.is_ascii_uppercase()) => Some(text.to_ascii_lowercase()),
            Self::Integer(_) | Self::BigInteger if text.starts_with(['+', '-', '0']) => {
                text.parse::<i128>().ok().map(|n| n.to_string())
            }
            Self::Float => text.trim().parse::<f64>().ok().map(|n| format!("{n:?}")),
            _ => None,
        };
        respelled.map_or(Cow::Borrowed(text), Cow::Owned)
    }

    pub(super) fn placeholder(self, n: usize) -> Option<String> {
        match self {
            Self::Text if n == 0 => Some(PLACEHOLDER.to_owned()),
            Self::Text => Some(format!("{PLACEHOLDER}_{}", n + 1)),
            Self::Boolean => ["false", "true"].get(n).map(|&text| text.to_owned()),
            Self::Integer(bits) => fits(n as i64, bits).then(|| n.to_string()),
            Self::BigInteger | Self::BigDecimal => Some(n.to_string()),
            Self::Float => Some(format!("{n}.0")),
            Self::Char => (n < 0xD000).then(|| (n + usize::from(b'?')).to_string()),
            Self::Date => (n < 8000).then(|| format!("{}-01-01T00:00:00.000+0000", 1970 + n)),
            Self::Bytes => Some(format!("{n:08X}")),
            Self::Enum | Self::FeatureMap | Self::Opaque => None,
        }
    }
}

fn fits(n: i64, bits: u8) -> bool {
    matches!(n >> (bits - 1), 0 | -1)
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn all_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_mantissa(text: &str, radix: u32) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.len() + fraction.len() > 0 && whole.chars().chain(fraction.chars()).all(|c| c.is_digit(radix))
}

fn is_decimal(text: &str) -> bool {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    is_mantissa(mantissa, 10) && all_digits(unsigned(exponent))
}

fn is_java_float(text: &str) -> bool {
    let text = unsigned(text.trim_matches(|c| c <= ' '));
    if text == "NaN" || text == "Infinity" {
        return true;
    }
    let text = text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text);
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(hex) => hex.split_once(['p', 'P']).is_some_and(|(m, e)| is_mantissa(m, 16) && all_digits(unsigned(e))),
        None => is_decimal(text),
    }
}

/// EMF's last resort is a lenient `yyyy-MM-dd` that ignores whatever follows.
fn is_date(text: &str) -> bool {
    fn after_number(text: &str) -> Option<&str> {
        let text = text.trim_start_matches([' ', '\t']);
        let digits = text.strip_prefix('-').unwrap_or(text);
        let rest = digits.trim_start_matches(char::is_numeric);
        (rest.len() < digits.len()).then_some(rest)
    }
    let after_field = |text| after_number(text)?.strip_prefix('-');
    after_field(text).and_then(after_field).and_then(after_number).is_some()
}

#[cfg(test)]
mod tests {
    use super::Syntax::{self, *};

    #[test]
    fn reads_what_emf_reads() {
        let cases: [(Syntax, &[&str], &[&str]); 7] = [
            (Boolean, &["true", "FALSE"], &["1", ""]),
            (Integer(32), &["+007", "-2147483648"], &[" 1", "", "1.0", "2147483648"]),
            (Integer(8), &["127", "-128"], &["128"]),
            (Float, &["1e10", " 1f ", "0x1p3", "NaN", "-Infinity", ".5", "5."], &["INF", "", ".", "1e"]),
            (BigDecimal, &["1.5E-3"], &["1f", "NaN"]),
            (Date, &["2020-13-45", "2020-01-02T01:04:05Z", "2020-1-2 or so"], &["2020-01", "today", ""]),
            (Bytes, &["0aF", ""], &["xyz"]),
        ];
        for (syntax, legal, illegal) in cases {
            legal.iter().for_each(|text| assert!(syntax.accepts(text), "{syntax:?} {text:?}"));
            illegal.iter().for_each(|text| assert!(!syntax.accepts(text), "{syntax:?} {text:?}"));
        }
    }

    #[test]
    fn mends_only_what_is_evident() {
        assert_eq!(Integer(32).mend(" 12.0").as_deref(), Some("12"));
        assert_eq!(Integer(32).mend("12.000"), None);
        assert_eq!(Float.mend("1,5").as_deref(), Some("1.5"));
        assert_eq!(Float.mend("1,500"), None);
        assert_eq!(Boolean.mend("1").as_deref(), Some("true"));
    }

    #[test]
    fn placeholders_are_legal_and_distinct() {
        for syntax in [Text, Boolean, Integer(8), BigDecimal, Float, Char, Date, Bytes] {
            let series: Vec<_> = (0..300).map_while(|n| syntax.placeholder(n)).collect();
            assert!(series.len() >= 2 && series.iter().all(|text| syntax.accepts(text)));
            assert_eq!(series.iter().collect::<std::collections::BTreeSet<_>>().len(), series.len());
        }
    }
}

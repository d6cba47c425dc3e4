//! The operations on strings. Positions count UTF-16 units from 1, as in Java.

use super::patterns::compiled;
use super::table::table;
use crate::ocl::expression::{Operation, Returns};
use crate::ocl::types::Kind;
use crate::ocl::value::{Outcome, Stop, Value};

/// A replacement can square the length of a text in one step.
const MAX_LENGTH: usize = 1 << 24;

pub const OPERATIONS: &[Operation] = table! {
    "size" (Text) -> Returns::Integer => |all| Ok(Value::Integer(length(all[0].text()?)));
    "+" (Text, Text) -> Returns::Text => concat;
    "concat" (Text, Text) -> Returns::Text => concat;
    "substring" (Text, Integer, Integer) -> Returns::Text => |all| substring(all[0].text()?, all[1].integer()?, all[2].integer()?);
    "at" (Text, Integer) -> Returns::Text => |all| substring(all[0].text()?, all[1].integer()?, all[1].integer()?);
    "characters" (Text) -> Returns::Texts => |all| texts(all[0].text()?.chars().map(String::from));
    "toUpperCase" (Text) -> Returns::Text => |all| text(&all[0].text()?.to_uppercase());
    "toUpper" (Text) -> Returns::Text => |all| text(&all[0].text()?.to_uppercase());
    "toLowerCase" (Text) -> Returns::Text => |all| text(&all[0].text()?.to_lowercase());
    "toLower" (Text) -> Returns::Text => |all| text(&all[0].text()?.to_lowercase());
    "trim" (Text) -> Returns::Text => |all| text(all[0].text()?.trim_matches(|c| c <= ' '));
    "toInteger" (Text) -> Returns::Integer => |all| Ok(all[0].text()?.trim().parse().map_or(Value::Null, Value::Integer));
    "toReal" (Text) -> Returns::Real => |all| Ok(all[0].text()?.trim().parse().map_or(Value::Null, Value::Real));
    "toBoolean" (Text) -> Returns::Boolean => |all| Ok(all[0].text()?.parse().map_or(Value::Null, Value::Boolean));
    "equalsIgnoreCase" (Text, Text) -> Returns::Boolean => |all| test(all, |a, b| a.to_lowercase() == b.to_lowercase());
    "startsWith" (Text, Text) -> Returns::Boolean => |all| test(all, |a, b| a.starts_with(b));
    "endsWith" (Text, Text) -> Returns::Boolean => |all| test(all, |a, b| a.ends_with(b));
    "indexOf" (Text, Text) -> Returns::Integer => |all| position(all, |a, b| a.find(b));
    "lastIndexOf" (Text, Text) -> Returns::Integer => |all| position(all, |a, b| a.rfind(b));
    "compareTo" (Text, Text) -> Returns::Integer => |all| Ok(Value::Integer(all[0].order(&all[1])? as i64));
    "matches" (Text, Text) -> Returns::Boolean => matches;
    "replaceAll" (Text, Text, Text) -> Returns::Text => |all| replace(all, 0);
    "replaceFirst" (Text, Text, Text) -> Returns::Text => |all| replace(all, 1);
    "substituteAll" (Text, Text, Text) -> Returns::Text => |all| substitute(all, usize::MAX);
    "substituteFirst" (Text, Text, Text) -> Returns::Text => |all| substitute(all, 1);
    "tokenize" (Text) -> Returns::Texts => |all| tokenize(all[0].text()?, " \t\n\r\u{C}", false);
    "tokenize" (Text, Text) -> Returns::Texts => |all| tokenize(all[0].text()?, all[1].text()?, false);
    "tokenize" (Text, Text, Any) -> Returns::Texts => |all| tokenize(all[0].text()?, all[1].text()?, all[2] == Value::Boolean(true));
};

fn text(text: &str) -> Outcome {
    Ok(Value::Text(text.into()))
}

fn texts(all: impl Iterator<Item = String>) -> Outcome {
    Value::distinct(Kind::Sequence, all.map(|text| Value::Text(text.into())).collect())
}

fn length(text: &str) -> i64 {
    (if text.is_ascii() { text.len() } else { text.encode_utf16().count() }) as i64
}

fn concat(all: &[Value]) -> Outcome {
    text(&[all[0].text()?, all[1].text()?].concat())
}

fn substring(whole: &str, first: i64, last: i64) -> Outcome {
    let units: Vec<u16> = whole.encode_utf16().collect();
    if first < 1 || first > last || last > units.len() as i64 {
        return Err(Stop::Invalid);
    }
    text(&String::from_utf16_lossy(&units[first as usize - 1..last as usize]))
}

fn test(all: &[Value], test: fn(&str, &str) -> bool) -> Outcome {
    Ok(Value::Boolean(test(all[0].text()?, all[1].text()?)))
}

fn position(all: &[Value], find: fn(&str, &str) -> Option<usize>) -> Outcome {
    let whole = all[0].text()?;
    Ok(Value::Integer(find(whole, all[1].text()?).map_or(0, |at| length(&whole[..at]) + 1)))
}

fn matches(all: &[Value]) -> Outcome {
    let subject = all[0].text()?;
    compiled(all[1].text()?, true)?.is_match(subject).map(Value::Boolean).map_err(|_| Stop::Budget)
}

fn check_growth(subject: &str, replacement: &str) -> Result<(), Stop> {
    let each = replacement.len() + replacement.matches('$').count().saturating_mul(subject.len());
    if (subject.len() + 1).saturating_mul(each) > MAX_LENGTH { Err(Stop::Budget) } else { Ok(()) }
}

/// A limit of 0 is none.
fn replace(all: &[Value], limit: usize) -> Outcome {
    let (subject, mut replacement) = (all[0].text()?, all[2].text()?.to_owned());
    check_growth(subject, &replacement)?;
    // In Java, a group's number ends at the first digit.
    for digit in 0..10 {
        replacement = replacement.replace(&format!("${digit}"), &format!("${{{digit}}}"));
    }
    let regex = compiled(all[1].text()?, false)?;
    text(&regex.try_replacen(subject, limit, replacement.as_str()).map_err(|_| Stop::Budget)?)
}

fn substitute(all: &[Value], limit: usize) -> Outcome {
    let (subject, old, new) = (all[0].text()?, all[1].text()?, all[2].text()?);
    check_growth(subject, new)?;
    if limit == 1 && !subject.contains(old) { Err(Stop::Invalid) } else { text(&subject.replacen(old, new, limit)) }
}

fn tokenize(subject: &str, delimiters: &str, keeps_delimiters: bool) -> Outcome {
    let mut tokens = Vec::new();
    for piece in subject.split_inclusive(|c| delimiters.contains(c)) {
        let token = piece.strip_suffix(|c| delimiters.contains(c)).unwrap_or(piece);
        tokens.extend([token, if keeps_delimiters { &piece[token.len()..] } else { "" }]);
    }
    texts(tokens.into_iter().filter(|token| !token.is_empty()).map(str::to_owned))
}

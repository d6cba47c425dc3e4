//! The syntax of one step of a path: `@books.3`, or `@books[isbn='1']`.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Only,
    Index(usize),
    /// What follows the `[`.
    Keys(&'a str),
}

/// The name of a key in a path, and its values. Null is no value.
pub struct KeyTest<'a> {
    pub name: &'a str,
    pub values: Vec<Cow<'a, str>>,
    /// The positions of the nulls in a list, whose values are empty.
    pub nulls: Vec<usize>,
}

pub fn decode(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8_lossy()
}

/// The feature and the selector of a segment without its `@`.
pub fn split(segment: &str) -> (&str, Selector<'_>) {
    if let Some(at) = segment.bytes().position(|byte| byte == b'[') {
        return (&segment[..at], Selector::Keys(&segment[at + 1..]));
    }
    let dot = segment.bytes().rposition(|byte| byte == b'.');
    match dot.and_then(|at| Some((&segment[..at], segment[at + 1..].parse().ok()?))) {
        Some((name, index)) => (name, Selector::Index(index)),
        None => (segment, Selector::Only),
    }
}

/// Reads `a='x',b=null,c=['y','z']]`. Returns the tests, and whether EMF can read them too.
pub fn key_tests(predicate: &str) -> Option<(Vec<KeyTest<'_>>, bool)> {
    let mut is_exact = predicate.ends_with(']');
    let mut rest = predicate.strip_suffix(']').unwrap_or(predicate);
    let mut tests = Vec::new();
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let (mut values, mut nulls) = (Vec::new(), Vec::new());
        rest = after;
        if let Some(list) = rest.strip_prefix('[') {
            rest = list;
            while !rest.starts_with(']') {
                let item = value(&mut rest, &mut is_exact)?;
                if item.is_none() {
                    nulls.push(values.len());
                }
                values.push(item.unwrap_or_default());
                is_exact &= rest.starts_with([',', ']']);
                rest = rest.strip_prefix(',').unwrap_or(rest);
            }
            rest = &rest[1..];
        } else {
            values.extend(value(&mut rest, &mut is_exact)?);
        }
        tests.push(KeyTest { name, values, nulls });
        is_exact &= rest.is_empty() || rest.starts_with(',');
        rest = rest.strip_prefix(',').unwrap_or(rest);
    }
    Some((tests, is_exact))
}

/// Takes a value in quotes, `null`, or else a value that has lost a quote or both.
fn value<'a>(rest: &mut &'a str, is_exact: &mut bool) -> Option<Option<Cow<'a, str>>> {
    let quote = rest.chars().next().filter(|c| matches!(c, '\'' | '"'));
    if let Some((text, after)) = quote.and_then(|quote| rest[1..].split_once(quote)) {
        *rest = after;
        return Some(Some(decode(text)));
    }
    let (text, after) = rest.split_at(rest.find([',', ']']).unwrap_or(rest.len()));
    *rest = after;
    *is_exact &= text == "null";
    (!text.is_empty()).then(|| (text != "null").then(|| decode(text.trim_matches(['\'', '"']))))
}

//! The texts that EMF takes for URIs: those that it writes back unchanged.

use super::Flaw;
use super::view::Element;
use crate::consistency::Check;

pub(super) fn check_source(annotation: Element<'_>, found: &mut Vec<Flaw>) {
    if annotation.text("source").is_some_and(|source| !is_uri(source)) {
        found.push(annotation.flaw(Check::IllFormedName, "source", "has a source that is no URI"));
    }
}

pub(super) fn is_uri(text: &str) -> bool {
    // EMF escapes nothing before the first colon, even where that part is no scheme.
    let (head, tail) = text.split_once(':').unwrap_or(("", text));
    let (body, fragment) = match tail.rsplit_once('#') {
        Some(parts) => parts,
        None if head.contains('#') => return false,
        None => (tail, ""),
    };
    let scheme = if head.contains(['/', '?', '#']) { "" } else { head };
    let is_archive = matches!(scheme, "jar" | "zip" | "archive");
    !text.is_empty()
        && needs_no_escape(body)
        && needs_no_escape(fragment)
        && scheme == scheme.to_lowercase()
        && (!is_archive || body.contains("!/"))
}

fn needs_no_escape(text: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c >= '\u{A0}' || "-_.!~*'();/?:@&=+$,%".contains(c);
    let starts_with_code = |rest: &str| rest.get(..2).is_some_and(|code| code.bytes().all(|b| b.is_ascii_hexdigit()));
    text.chars().all(is_plain) && text.split('%').skip(1).all(starts_with_code)
}

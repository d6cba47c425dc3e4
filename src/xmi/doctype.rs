//! The grammar of a DOCTYPE that declares nothing.

use quick_xml::XmlVersion;

use super::names::{continues_name, is_name};
use super::scan::SPACE;

/// Why the text from `<!DOCTYPE` to its `>` is refused, if it is.
pub(super) fn refusal(doctype: &str, version: XmlVersion) -> Option<&'static str> {
    const MALFORMED: &str = "this is no DOCTYPE of the form <!DOCTYPE name SYSTEM \"location\">";
    let Some(rest) = after_head(doctype, version) else { return Some(MALFORMED) };
    let end = match rest.strip_prefix('[').map(|subset| after_comments(subset).strip_prefix(']')) {
        Some(None) => return Some("a DOCTYPE with declarations is not read: entities are never expanded"),
        Some(Some(end)) => end,
        None => rest,
    };
    (end.trim_start_matches(SPACE) != ">").then_some(MALFORMED)
}

/// What follows the name and the identifiers.
fn after_head(doctype: &str, version: XmlVersion) -> Option<&str> {
    let named = after_space(doctype.strip_prefix("<!DOCTYPE")?)?;
    let (name, rest) = named.split_at(named.find(|c| !continues_name(c, version))?);
    let mut rest = rest.trim_start_matches(SPACE);
    if let Some(after) = rest.strip_prefix("SYSTEM") {
        rest = literal(after)?.1;
    } else if let Some(after) = rest.strip_prefix("PUBLIC") {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
        let (_, after) = literal(after).filter(|(id, _)| id.chars().all(is_allowed))?;
        rest = literal(after)?.1;
    }
    is_name(name, version).then(|| rest.trim_start_matches(SPACE))
}

fn after_comments(text: &str) -> &str {
    let mut rest = text.trim_start_matches(SPACE);
    while let Some(after) = rest.strip_prefix("<!--").and_then(|comment| comment.split_once("--")?.1.strip_prefix('>'))
    {
        rest = after.trim_start_matches(SPACE);
    }
    rest
}

fn after_space(text: &str) -> Option<&str> {
    text.starts_with(SPACE).then(|| text.trim_start_matches(SPACE))
}

/// The quoted text after some white space, and what follows it. Java takes no character beyond U+FFFF there.
fn literal(text: &str) -> Option<(&str, &str)> {
    let text = after_space(text)?;
    let quote = text.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    text[1..].split_once(quote).filter(|(quoted, _)| quoted.chars().all(|c| c <= '\u{FFFF}'))
}

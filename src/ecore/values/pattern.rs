//! The regular expressions of XML Schema, translated for the `regex` crate.

use std::sync::{LazyLock, OnceLock};

use regex::Regex;

/// What `\i` matches, and what `\c` matches beyond that.
const NAME_START: &str = r":A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\p{L}";
const NAME_PART: &str = r"\-.0-9\u{B7}\p{M}\p{Nd}\u{3005}\u{3007}\u{3021}-\u{3029}";

#[derive(Clone, Debug)]
pub(in crate::ecore) struct Pattern {
    pub source: String,
    /// Compiled on first use, since a large metamodel has many that a model never meets.
    regex: OnceLock<Option<Regex>>,
}

impl Pattern {
    pub fn new(source: String) -> Self {
        Self { source, regex: OnceLock::new() }
    }

    /// `None` if the pattern is not understood.
    pub fn matches(&self, text: &str) -> Option<bool> {
        let regex = self.regex.get_or_init(|| Regex::new(&translate(&self.source)?).ok());
        Some(regex.as_ref()?.is_match(text))
    }
}

pub(super) fn is_qualified_name(text: &str) -> bool {
    static NAME: LazyLock<Pattern> =
        LazyLock::new(|| Pattern::new(r"([\i-[:]][\c-[:]]*:)?[\i-[:]][\c-[:]]*".to_owned()));
    NAME.matches(text) != Some(false)
}

fn translate(source: &str) -> Option<String> {
    let mut out = String::from("^(?:");
    let mut depth = 0_usize;
    let mut rest = source;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '\\' => out += &escape(&mut rest)?,
            '[' if rest.starts_with('^') => {
                // Both languages negate before they subtract only if the negated part is a class of its own.
                out += "[[^";
                (rest, depth) = (&rest[1..], depth + 1);
            }
            '[' => {
                out += "[[";
                depth += 1;
            }
            '-' if depth > 0 && rest.starts_with('[') => out += "]--[",
            ']' if depth > 0 => {
                out += "]]";
                depth -= 1;
            }
            '-' if depth > 0 && (rest.starts_with([']', '-']) || out.ends_with(['[', ']', '}'])) => out += r"\-",
            '.' if depth == 0 => out += r"[^\n\r]",
            '^' | '$' | '&' | '~' => out.extend(['\\', c]),
            '(' if depth == 0 && rest.starts_with('?') => return None,
            _ => out.push(c),
        }
    }
    Some(out + ")$")
}

/// Takes what follows a backslash.
fn escape(rest: &mut &str) -> Option<String> {
    let letter = rest.chars().next()?;
    *rest = &rest[letter.len_utf8()..];
    let members = match letter.to_ascii_lowercase() {
        'i' => NAME_START.to_owned(),
        'c' => [NAME_START, NAME_PART].concat(),
        'd' => r"\p{Nd}".to_owned(),
        's' => r" \t\n\r".to_owned(),
        'w' => r"\p{L}\p{M}\p{N}\p{S}".to_owned(),
        'p' => {
            let (name, after) = rest.strip_prefix('{')?.split_once('}')?;
            *rest = after;
            match name {
                "IsBasicLatin" => r"\x00-\x7F".to_owned(),
                "IsLatin-1Supplement" => r"\u{80}-\u{FF}".to_owned(),
                _ if name.len() <= 2 => format!(r"\p{{{name}}}"),
                _ => return None,
            }
        }
        _ if "nrt".contains(letter) || r"\|.?*+(){}-[]^".contains(letter) => return Some(format!("\\{letter}")),
        _ => return None,
    };
    Some(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" }))
}

#[test]
fn patterns_mean_what_xml_schema_says() {
    for (source, matched, unmatched) in [
        ("[0-9]{4}", "2020", "20201"),
        ("a|bc", "bc", "abc"),
        (r"^\d+$", "^12$", "12"),
        ("[a-z-[aeiou]]+", "xyz", "xaz"),
        ("[^a-z-[0-9]]", "A", "1"),
        (r"[\i-[:]][\c-[:]]*", "é-1", "a:b"),
        (r"[+-]?[\w-]+\S", "-a-b!", "a_b!"),
        ("[a&&b~]", "&", "c"),
        (r"\p{Lu}\P{IsBasicLatin}.", "Aéx", "Aé\n"),
    ] {
        let pattern = Pattern::new(source.to_owned());
        assert_eq!((pattern.matches(matched), pattern.matches(unmatched)), (Some(true), Some(false)), "{source}");
    }
    assert_eq!(Pattern::new(r"\p{IsGreek}".to_owned()).matches("a"), None);
    assert_eq!(Pattern::new("(a".to_owned()).matches("a"), None);
}

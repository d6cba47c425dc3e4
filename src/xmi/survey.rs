//! What a file needs before it can be loaded: its namespaces, and the files that it may link to.
//!
//! This is a search of the text and not a parse, so it is quick and works on malformed files.

use std::collections::BTreeSet;

use memchr::{memchr_iter, memmem, memrchr};
use rustc_hash::FxHashSet;

use super::scan::{attributes_of, unescape};

/// Longer runs before a `#` are prose, not URIs.
const MAX_URI_LENGTH: usize = 2000;

const BOUNDARIES: [char; 7] = [' ', '\t', '\r', '\n', '"', '\'', '>'];

#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The namespace of the first object, which is empty if it has none. `None` if this is not XML.
    pub root_namespace: Option<String>,
    /// The name of the first object's element, with its prefix, and its byte offset.
    pub root_name: String,
    pub root_offset: usize,
    /// The file declares an XMI namespace.
    pub is_xmi: bool,
    pub namespaces: BTreeSet<String>,
    /// The pairs of `xsi:schemaLocation`.
    pub locations: Vec<(String, String)>,
    /// Whatever stands before a `#`: all URIs of other files, and perhaps more.
    pub uris: BTreeSet<String>,
}

impl Survey {
    pub fn of(text: &str) -> Self {
        let Some((offset, name)) = first_object(text) else { return Self::default() };
        let namespaces = || (Self::of_namespaces(text, offset, name), before_hashes(text));
        let (unhashed, (survey, uris)) = super::side_by_side(text.len(), || before_paths(text), namespaces);
        Self { uris: uris.union(&unhashed).map(|uri| unescape(uri).into_owned()).collect(), ..survey }
    }

    fn of_namespaces(text: &str, offset: usize, name: &str) -> Self {
        let mut survey = Self::default();
        let root_key = name.split_once(':').map_or_else(|| "xmlns".to_owned(), |(prefix, _)| format!("xmlns:{prefix}"));
        let root_end = text[offset..].find('>').map_or(text.len(), |end| offset + end);
        let mut root_namespace = String::new();
        let mut declared = BTreeSet::new();
        for at in memmem::find_iter(text.as_bytes(), "xmlns") {
            if let Some((key, value)) = attribute_at(text, at) {
                declared.insert(value);
                if key == root_key && (at < root_end || root_namespace.is_empty() && key != "xmlns") {
                    root_namespace = unescape(value).into_owned();
                }
            }
        }
        survey.namespaces = declared.into_iter().map(|value| unescape(value).into_owned()).collect();
        survey.is_xmi =
            survey.namespaces.iter().any(|namespace| namespace.contains("omg.org") && namespace.contains("XMI"));
        let head = &text[..text.ceil_char_boundary((root_end + 100_000).min(text.len()))];
        let find = |key: &str| {
            memmem::find(head.as_bytes(), key.as_bytes())
                .and_then(|at| attribute_at(text, at))
                .map(|(_, value)| unescape(value))
        };
        if let Some(pairs) = find("xsi:schemaLocation") {
            let words: Vec<&str> = pairs.split_whitespace().collect();
            survey.locations = words.chunks_exact(2).map(|pair| (pair[0].to_owned(), pair[1].to_owned())).collect();
        }
        survey
            .locations
            .extend(find("xsi:noNamespaceSchemaLocation").map(|location| (String::new(), location.into_owned())));
        survey.namespaces.insert(root_namespace.clone());
        survey.root_namespace = Some(root_namespace);
        (survey.root_name, survey.root_offset) = (name.to_owned(), offset);
        survey
    }
}

fn attribute_at(text: &str, at: usize) -> Option<(&str, &str)> {
    let window = &text[at..text.ceil_char_boundary((at + 100_000).min(text.len()))];
    attributes_of(window, 0).next()?.ok()
}

/// The offset and name of the first element that is not part of XMI's own frame.
fn first_object(text: &str) -> Option<(usize, &str)> {
    let mut at = text.len() - text.trim_start().len();
    let mut frame = None;
    while let Some(rest) = text.get(at..).filter(|rest| rest.starts_with('<')) {
        let name = rest[1..].split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or_default();
        let close = format!("</{name}");
        let end = match name {
            _ if name.starts_with("!--") => "-->",
            _ if name.starts_with('?') && rest.contains("?>") => "?>",
            _ if name.starts_with('<') => "\n",
            _ if name.is_empty() || name.starts_with(['?', '!']) => ">",
            "xmi:XMI" | "XMI" => {
                frame = Some((at, name));
                ">"
            }
            _ if name.starts_with("xmi:") && rest.split('>').next().is_some_and(|tag| tag.ends_with('/')) => ">",
            _ if name.starts_with("xmi:") => &close,
            _ => return Some((at, name)),
        };
        let Some(next) = rest.find(end).and_then(|end| Some(end + 1 + rest[end + 1..].find('<')?)) else { break };
        at += next;
    }
    frame
}

fn before_hashes(text: &str) -> BTreeSet<&str> {
    let bytes = text.as_bytes();
    let mut found = BTreeSet::new();
    let (mut floor, href) = (0, memmem::FinderRev::new("href"));
    let mut seen = FxHashSet::default();
    for at in memchr_iter(b'#', bytes).filter(|&at| at > 0 && bytes[at - 1] != b'&') {
        let from = text.ceil_char_boundary(at.saturating_sub(MAX_URI_LENGTH).max(std::mem::replace(&mut floor, at)));
        let before = &text[from..at];
        if before.is_empty() || before.ends_with(BOUNDARIES) {
            continue;
        }
        // Most links are `href`s, and most of those name a file that an earlier one has named.
        let value = memrchr(b'"', before.as_bytes()).map(|quote| before.split_at(quote));
        if value.is_some_and(|(name, value)| name.ends_with(" href=") && !seen.insert(value)) {
            continue;
        }
        // A token ends at white space, but an `href` may hold spaces and apostrophes.
        found.extend(before.rsplit(BOUNDARIES).next());
        let rest = href.rfind(before.as_bytes()).map(|at| &before[at + "href".len()..]);
        found.extend(
            rest.and_then(|rest| rest.trim_start_matches([' ', '=']).get(1..)).filter(|href| !href.contains('"')),
        );
        found.extend(before.rsplit(['"', ' ']).next());
    }
    found
}

/// A link may have lost its `#`.
fn before_paths(text: &str) -> BTreeSet<&str> {
    let (bytes, mut found) = (text.as_bytes(), BTreeSet::new());
    for at in memmem::find_iter(bytes, "//@").filter(|&at| at > 0 && bytes[at - 1].is_ascii_alphanumeric()) {
        let before = &text[text.ceil_char_boundary(at.saturating_sub(MAX_URI_LENGTH))..at];
        found.extend(before.rsplit(BOUNDARIES).next());
    }
    found
}

//! Finds the texts that are plainly links.

use rustc_hash::FxHashMap;

use super::document::{Document, is_generated};
use crate::model::{Span, has_odd_root};
use crate::xmi::{Attribute, ElementId, Outline};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The `href` of an element that stands for the link.
    Href,
    /// A path or a URI with a fragment, in an attribute.
    Token,
    /// An id alone, in an attribute that is known to hold links.
    Id,
    /// A location in `xsi:schemaLocation`.
    Location,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub form: Form,
    pub attribute: Attribute,
    pub span: Span,
    /// Where it begins, with the class or the namespace that stands before it.
    pub start: u32,
    /// What stands before the `#`, and what follows.
    pub uri: String,
    pub fragment: String,
}

impl Link {
    fn new(outline: &Outline, form: Form, attribute: Attribute, span: Span) -> Self {
        let text = outline.unescaped(span);
        let whole = if form == Form::Location { (&*text, "") } else { ("", &*text) };
        let (uri, fragment) = text.split_once('#').unwrap_or(whole);
        Self { form, attribute, span, start: span.start, uri: uri.to_owned(), fragment: fragment.to_owned() }
    }

    /// The element of the object that has the link.
    pub fn source(&self, outline: &Outline) -> ElementId {
        let element = self.attribute.element;
        outline.parent(element).filter(|_| self.form == Form::Href).unwrap_or(element)
    }

    pub fn feature<'a>(&self, outline: &'a Outline) -> &'a str {
        if self.form == Form::Href { outline.name(self.attribute.element) } else { outline.source(self.attribute.name) }
    }

    /// The spans of its URI and its fragment. A `#` in a character reference does not part them.
    pub fn parts(&self, outline: &Outline) -> (Span, Span) {
        let (Span { start, end }, source) = (self.span, outline.source(self.span));
        match source.match_indices('#').find(|&(at, _)| !source[..at].ends_with('&')) {
            Some((at, _)) => (Span { start, end: start + at as u32 }, Span { start: start + at as u32 + 1, end }),
            None if self.form == Form::Location => (self.span, Span { start: end, end }),
            None => (Span { start, end: start }, self.span),
        }
    }
}

/// Whether an attribute holds text, whatever that looks like.
fn is_text(name: &str) -> bool {
    matches!(name, "xmlns" | "name" | "label" | "key" | "body" | "description" | "documentation")
        || name.as_bytes().windows(3).any(|word| matches!(word, b"URI" | b"Uri" | b"URL" | b"Url"))
        || matches!(name, "uri" | "url")
}

/// The links of a document in the order of its text.
pub fn links(document: &Document) -> Vec<Link> {
    let outline = &document.outline;
    let (mut found, mut ids, mut odd_paths) = (Vec::new(), Vec::new(), Vec::new());
    let mut skipped_until = 0;
    for element in outline.elements() {
        if outline.span(element).start < skipped_until {
            continue;
        } else if matches!(outline.name(element), "xmi:Extension" | "xmi:Documentation" | "details") {
            skipped_until = outline.span(element).end;
            continue;
        }
        let is_proxy = document.is_proxy(element);
        for &attribute in outline.attributes(element) {
            let (name, value) = (outline.source(attribute.name), outline.source(attribute.value));
            if name == "xsi:schemaLocation" {
                for pair in words(outline, attribute.value).collect::<Vec<_>>().chunks_exact(2) {
                    found.push(Link { start: pair[0].start, ..Link::new(outline, Form::Location, attribute, pair[1]) });
                }
            } else if name.contains(':') || is_text(name) || document.is_id(&attribute) {
                continue;
            } else if name == "href" {
                let link = Link::new(outline, Form::Href, attribute, attribute.value);
                found.extend(
                    (is_href(document, element) && link.fragment != outline.unescaped(link.span)).then_some(link),
                );
            } else if !is_proxy && !value.is_empty() {
                for link in tokens(outline, attribute) {
                    if link.form == Form::Id {
                        ids.push(link);
                    } else if link.uri.is_empty() && is_odd_path(&link.fragment) {
                        odd_paths.push(link);
                    } else {
                        found.push(link);
                    }
                }
            }
        }
    }
    found.extend(among_paths(outline, &found, odd_paths));
    found.extend(among_links(document, ids));
    // A `#` that is spelled as a character reference cannot be edited around.
    found.retain(|link| link.uri.is_empty() || !link.parts(outline).0.is_empty());
    found.sort_by_key(|link| link.span);
    found
}

/// A proxy has no content. In plain XML, an `href` beside other attributes may be any tool's.
fn is_href(document: &Document, element: ElementId) -> bool {
    let outline = &document.outline;
    let (name, span) = (outline.name(element), outline.span(element));
    let is_alone = || outline.attributes(element).iter().filter(|a| !outline.source(a.name).contains(':')).count() == 1;
    let content = &outline.text[outline.start_tag(element).end as usize..span.end as usize];
    let is_empty = content.is_empty() || content.trim_ascii_start().starts_with("</");
    let has_only_extensions = || outline.children(element).next().is_some_and(|c| outline.name(c) == "xmi:Extension");
    (is_empty || has_only_extensions()) && (document.is_xmi || (is_alone() && !name.contains(':')))
}

fn words(outline: &Outline, span: Span) -> impl Iterator<Item = Span> {
    let mut at = span.start;
    let all = outline.source(span).as_bytes().split(u8::is_ascii_whitespace).map(move |word| {
        at += word.len() as u32 + 1;
        Span { start: at - 1 - word.len() as u32, end: at - 1 }
    });
    all.filter(|word| !word.is_empty())
}

/// The links in an attribute, if it holds nothing else.
fn tokens(outline: &Outline, attribute: Attribute) -> Vec<Link> {
    // A stereotype application names what it extends in `base_Class` and the like.
    let is_base = outline.source(attribute.name).starts_with("base_");
    let (mut found, mut class) = (Vec::new(), None);
    for span in words(outline, attribute.value) {
        let word = outline.unescaped(span);
        let form = match word.split_once('#') {
            Some((uri, fragment)) if is_uri(uri, fragment) => Form::Token,
            Some(_) => return Vec::new(),
            None if is_path(&word) && word.contains('@') => Form::Token,
            // The path of a root could be any text, but is no sign of prose either.
            None if is_path(&word) => continue,
            None if is_odd_path(&word) => Form::Token,
            None if class.is_none() && is_class(&word) => {
                class = Some(span.start);
                continue;
            }
            None if is_generated(&word) || is_base => Form::Id,
            None => return Vec::new(),
        };
        found.push(Link { start: class.take().unwrap_or(span.start), ..Link::new(outline, form, attribute, span) });
    }
    if class.is_some() { Vec::new() } else { found }
}

fn is_class(word: &str) -> bool {
    let is_name = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
    word.split_once(':').is_some_and(|(prefix, name)| is_name(prefix) && is_name(name))
}

fn is_path(word: &str) -> bool {
    let Some(rest) = word.strip_prefix('/') else { return false };
    let (root, steps) = rest.split_once('/').unwrap_or((rest, "@"));
    root.bytes().all(|byte| byte.is_ascii_digit()) && steps.starts_with('@')
}

fn is_odd_path(word: &str) -> bool {
    word.strip_prefix('/').is_some_and(has_odd_root)
}

/// A text such as `/x` may be a file name or a pointer into JSON. It is a link only in an attribute that mostly holds
/// EMF's paths.
fn among_paths(outline: &Outline, links: &[Link], mut odd_paths: Vec<Link>) -> Vec<Link> {
    if odd_paths.is_empty() {
        return odd_paths;
    }
    let kind = |link: &Link| (outline.name(link.attribute.element), link.feature(outline));
    let mut surplus: FxHashMap<(&str, &str), isize> = FxHashMap::default();
    for link in links.iter().filter(|link| link.fragment.contains("/@")) {
        *surplus.entry(kind(link)).or_default() += 1;
    }
    for link in &odd_paths {
        *surplus.entry(kind(link)).or_default() -= 1;
    }
    odd_paths.retain(|link| surplus[&kind(link)] >= 0);
    odd_paths
}

fn is_uri(uri: &str, fragment: &str) -> bool {
    if uri.is_empty() {
        return fragment.starts_with('/') || is_generated(fragment);
    }
    let file = uri.rsplit(['/', '\\']).next().unwrap_or(uri);
    !fragment.is_empty() && !uri.contains(['(', '<', '{', '=', '"', '\'']) && (file.contains('.') || uri.contains(":/"))
}

/// Keeps the ids in those attributes whose values are, as a rule, the ids of the file's elements.
fn among_links(document: &Document, mut ids: Vec<Link>) -> Vec<Link> {
    /// So many of an attribute's ids must be found for each that is not.
    const MAJORITY: usize = 2;
    let outline = &document.outline;
    let kind = |link: &Link| (outline.name(link.attribute.element), link.feature(outline));
    let mut tallies: FxHashMap<(&str, &str), [usize; 2]> = FxHashMap::default();
    for link in &ids {
        let is_found = document.holder_of(&link.fragment).is_some();
        tallies.entry(kind(link)).or_default()[usize::from(is_found)] += 1;
    }
    ids.retain(|link| {
        let [lost, found] = tallies[&kind(link)];
        // A property may hold an id as mere text.
        let name = link.feature(outline);
        name.starts_with("base_") || (found >= MAJORITY * lost && name != "value")
    });
    ids
}

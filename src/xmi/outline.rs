//! The elements and attributes of a text, for work that has no metamodel.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use super::scan::{Node, Scanner, span_in, unescape};
use crate::ecore::{ReadError, arena_id};
use crate::model::Span;

arena_id!(
    /// An element of an [`Outline`]. Their order is that of the text.
    ElementId
);

impl ElementId {
    pub const TOP: Self = Self(0);
}

struct Element {
    name: Span,
    span: Span,
    /// Where its start tag ends.
    tag_end: u32,
    parent: ElementId,
    attributes: Range<u32>,
    /// The first element that is not inside it.
    next: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub element: ElementId,
    pub name: Span,
    /// What stands between the quotes.
    pub value: Span,
}

pub struct Outline {
    pub text: Arc<String>,
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    /// The elements below the top, sorted by parent and name.
    by_name: OnceLock<Vec<ElementId>>,
    /// The hash of each attribute's value, the parent of its element, and its index; sorted.
    by_value: OnceLock<Vec<(u64, ElementId, u32)>>,
}

impl Outline {
    pub fn parse(text: &Arc<String>) -> Result<Self, ReadError> {
        let (mut elements, mut attributes, mut open) = (Vec::<Element>::new(), Vec::new(), Vec::new());
        let mut scanner = Scanner::new(text)?;
        while let Some(node) = scanner.next()? {
            match node {
                Node::Open { name, tag } => {
                    let (element, first) = (ElementId::new(elements.len()), attributes.len() as u32);
                    for attribute in &scanner.attributes {
                        let (name, value) = (span_in(text, attribute.name), span_in(text, attribute.raw));
                        attributes.push(Attribute { element, name, value });
                    }
                    elements.push(Element {
                        name: span_in(text, name),
                        span: tag,
                        tag_end: tag.end,
                        parent: open.last().copied().unwrap_or(ElementId::TOP),
                        attributes: first..attributes.len() as u32,
                        next: 0,
                    });
                    open.push(element);
                }
                Node::Close { tag } => {
                    let next = elements.len() as u32;
                    if let Some(element) = open.pop().map(|element| &mut elements[element.index()]) {
                        (element.span.end, element.next) = (tag.end.max(element.tag_end), next);
                    }
                }
                Node::Text(_) => {}
            }
        }
        if elements.is_empty() {
            return Err(ReadError::at(b"", 0, "the file has no element"));
        }
        let (by_name, by_value) = Default::default();
        Ok(Self { text: Arc::clone(text), elements, attributes, by_name, by_value })
    }

    pub fn source(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The text of a span with its character references replaced.
    pub fn unescaped(&self, span: Span) -> Cow<'_, str> {
        unescape(self.source(span))
    }

    pub fn elements(&self) -> impl Iterator<Item = ElementId> + use<> {
        (0..self.elements.len()).map(ElementId::new)
    }

    /// The name as written, with its prefix.
    pub fn name(&self, element: ElementId) -> &str {
        self.source(self.elements[element.index()].name)
    }

    pub fn span(&self, element: ElementId) -> Span {
        self.elements[element.index()].span
    }

    pub fn start_tag(&self, element: ElementId) -> Span {
        Span { end: self.elements[element.index()].tag_end, ..self.span(element) }
    }

    pub fn parent(&self, element: ElementId) -> Option<ElementId> {
        (element != ElementId::TOP).then(|| self.elements[element.index()].parent)
    }

    /// An element and those around it.
    pub fn ancestry(&self, element: ElementId) -> impl Iterator<Item = ElementId> + '_ {
        std::iter::successors(Some(element), |&inner| self.parent(inner))
    }

    pub fn children(&self, parent: ElementId) -> impl Iterator<Item = ElementId> + '_ {
        let end = self.elements[parent.index()].next as usize;
        let inside = move |index: usize| (index < end).then(|| ElementId::new(index));
        std::iter::successors(inside(parent.index() + 1), move |child| {
            inside(self.elements[child.index()].next as usize)
        })
    }

    pub fn children_named(&self, parent: ElementId, name: &str) -> &[ElementId] {
        let key = |element: ElementId| (self.elements[element.index()].parent, self.name(element));
        let all = self.by_name.get_or_init(|| {
            let mut all: Vec<ElementId> = self.elements().skip(1).collect();
            all.sort_by_key(|&element| key(element));
            all
        });
        let from = &all[all.partition_point(|&element| key(element) < (parent, name))..];
        &from[..from.partition_point(|&element| key(element) == (parent, name))]
    }

    pub fn all_attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    pub fn attributes(&self, element: ElementId) -> &[Attribute] {
        let Range { start, end } = self.elements[element.index()].attributes;
        &self.attributes[start as usize..end as usize]
    }

    pub fn get(&self, element: ElementId, name: &str) -> Option<Cow<'_, str>> {
        let attribute = self.attributes(element).iter().find(|attribute| self.source(attribute.name) == name)?;
        Some(self.unescaped(attribute.value))
    }

    /// The attributes that have a value: all of them, or only those of the children of `parent`.
    pub fn with_value<'a>(&'a self, value: &'a str, parent: Option<ElementId>) -> impl Iterator<Item = Attribute> + 'a {
        let all = self.by_value.get_or_init(|| {
            let entry = |(index, attribute): (usize, &Attribute)| {
                let hash = FxBuildHasher.hash_one(&*self.unescaped(attribute.value));
                (hash, self.elements[attribute.element.index()].parent, index as u32)
            };
            let mut all: Vec<_> = self.attributes.iter().enumerate().map(entry).collect();
            all.sort_unstable();
            all
        });
        let hash = FxBuildHasher.hash_one(value);
        let first = all.partition_point(|entry| (entry.0, entry.1) < (hash, parent.unwrap_or(ElementId::TOP)));
        let entries =
            all[first..].iter().take_while(move |entry| entry.0 == hash && parent.is_none_or(|p| p == entry.1));
        entries.map(|entry| self.attributes[entry.2 as usize]).filter(move |attribute| {
            self.unescaped(attribute.value) == value && (parent.is_none() || attribute.element != ElementId::TOP)
        })
    }

    /// The namespace of an element's own name.
    pub fn namespace(&self, element: ElementId) -> Option<Cow<'_, str>> {
        let key =
            self.name(element).split_once(':').map_or("xmlns".to_owned(), |(prefix, _)| format!("xmlns:{prefix}"));
        self.ancestry(element).find_map(|outer| self.get(outer, &key))
    }

    /// What to cut out with an element or attribute, so that it leaves no empty line or stray space.
    pub fn with_leading_space(&self, span: Span) -> Span {
        let before = self.text[..span.start as usize].trim_end_matches([' ', '\t']);
        let before = before.strip_suffix('\n').map_or(before, |line| line.strip_suffix('\r').unwrap_or(line));
        Span::new(before.len(), span.end as usize)
    }
}

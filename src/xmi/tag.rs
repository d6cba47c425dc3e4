//! One start tag, read again from the source so that it can be edited and keep its layout.

use std::borrow::Cow;

use super::scan::{attributes_of, span_in};
use crate::model::Span;

#[derive(Clone, Debug)]
pub(super) struct TagAttribute<'a> {
    /// The white space before the name.
    pub lead: Cow<'a, str>,
    pub name: Cow<'a, str>,
    /// From the end of the name to the opening quote, inclusive.
    equals: Cow<'a, str>,
    pub raw: Cow<'a, str>,
    /// From the name to the closing quote. Empty for a new attribute.
    pub span: Span,
    /// Where `raw` was.
    pub value_span: Span,
}

impl TagAttribute<'_> {
    pub fn quote(&self) -> char {
        if self.equals.ends_with('\'') { '\'' } else { '"' }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tag<'a> {
    pub span: Span,
    pub name: Cow<'a, str>,
    pub attributes: Vec<TagAttribute<'a>>,
    /// `>` or `/>`, with the white space before it.
    pub end: Cow<'a, str>,
}

impl<'a> Tag<'a> {
    /// Reads the tag at `start` of a text that the scanner has accepted.
    pub fn at(text: &'a str, start: u32) -> Self {
        let mut reader = quick_xml::Reader::from_str(&text[start as usize..]);
        let _ = reader.read_event();
        let span = Span { start, end: start + reader.buffer_position() as u32 };
        let inside = text[span.range()].trim_start_matches('<').trim_end_matches(['>', '/']);
        let name = inside.split([' ', '\t', '\r', '\n']).next().unwrap_or(inside);
        let mut at = span_in(text, name).end as usize;
        let attributes = attributes_of(inside, name.len()).map_while(Result::ok).map(|(name, raw)| {
            let (name_span, value_span) = (span_in(text, name), span_in(text, raw));
            let lead = &text[std::mem::replace(&mut at, value_span.end as usize + 1)..name_span.start as usize];
            TagAttribute {
                lead: lead.into(),
                name: name.into(),
                equals: text[name_span.end as usize..value_span.start as usize].into(),
                raw: raw.into(),
                span: Span { start: name_span.start, end: value_span.end + 1 },
                value_span,
            }
        });
        let attributes = attributes.collect();
        Self { span, name: name.into(), attributes, end: text[at..span.end as usize].into() }
    }

    pub fn is_empty(&self) -> bool {
        self.end.ends_with("/>")
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.attributes.iter().position(|attribute| attribute.name == name)
    }

    /// The attribute that states the object's class.
    pub fn class(&self) -> Option<usize> {
        self.position("xsi:type").or_else(|| self.position("xmi:type"))
    }

    /// The attribute that a span lies in.
    pub fn holding(&self, span: Span) -> Option<usize> {
        self.attributes.iter().position(|a| !a.span.is_empty() && a.span.start <= span.start && span.end <= a.span.end)
    }

    /// Prefixes and their URIs as written. The default namespace has the empty prefix.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().filter_map(|attribute| {
            let prefix = attribute.name.strip_prefix("xmlns")?;
            Some((if prefix.is_empty() { prefix } else { prefix.strip_prefix(':')? }, &*attribute.raw))
        })
    }

    /// The white space before each attribute, if every one has a line of its own.
    pub fn line_per_attribute(&self) -> Option<&str> {
        let wrapped = |attribute: &TagAttribute<'_>| attribute.lead.contains('\n');
        self.attributes
            .last()
            .filter(|last| wrapped(last) && self.attributes.iter().skip(1).all(wrapped))
            .map(|last| &*last.lead)
    }

    /// Adds an attribute whose value is escaped for `quote`.
    pub fn insert(&mut self, index: usize, name: String, quote: char, raw: String) {
        let lead = self.line_per_attribute().unwrap_or(" ").to_owned();
        let (span, value_span) = Default::default();
        let attribute = TagAttribute {
            lead: lead.into(),
            name: name.into(),
            equals: format!("={quote}").into(),
            raw: raw.into(),
            span,
            value_span,
        };
        self.attributes.insert(index, attribute);
        if index == 0
            && let [new, old, ..] = self.attributes.as_mut_slice()
        {
            std::mem::swap(&mut new.lead, &mut old.lead);
        }
    }

    pub fn remove(&mut self, index: usize) {
        let removed = self.attributes.remove(index);
        // The next attribute of the line takes over the line break.
        if let Some(next) = self.attributes.get_mut(index).filter(|next| !next.lead.contains('\n')) {
            next.lead = removed.lead;
        }
    }

    pub fn render(&self) -> String {
        let mut text = format!("<{}", self.name);
        for attribute in &self.attributes {
            text.extend([&*attribute.lead, &attribute.name, &attribute.equals, &attribute.raw]);
            text.push(attribute.quote());
        }
        text + &self.end
    }
}

/// Where the name of an element stands: in its start tag, and in its end tag if it has one.
pub fn name_spans(text: &str, element: Span) -> Vec<Span> {
    let tag = Tag::at(text, element.start);
    let end_tag = text[element.range()].rfind("</").filter(|_| !tag.is_empty()).map(|at| element.start + at as u32 + 2);
    let starts = [element.start + 1].into_iter().chain(end_tag);
    starts.map(|start| Span { start, end: start + tag.name.len() as u32 }).collect()
}

/// Where an element names its class.
pub fn class_spans(text: &str, element: Span) -> Vec<Span> {
    let tag = Tag::at(text, element.start);
    tag.class().map_or_else(|| name_spans(text, element), |index| vec![tag.attributes[index].value_span])
}

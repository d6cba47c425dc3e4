//! Streams the elements of a text, and refuses what is not well-formed XML.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::errors::{Error, SyntaxError};
use quick_xml::events::Event;
use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::name::QName;

use crate::ecore::ReadError;
use crate::model::Span;

const MAX_DEPTH: usize = 1_000_000;

/// Where `part`, a slice of `text`, lies in it.
pub(super) fn span_in(text: &str, part: &str) -> Span {
    let start = part.as_ptr() as usize - text.as_ptr() as usize;
    Span::new(start, start + part.len())
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    /// What stands between the quotes.
    pub raw: &'a str,
    /// `raw` is the value: it has no references and no line breaks.
    pub plain: bool,
}

impl<'a> Attribute<'a> {
    pub fn value(&self) -> Cow<'a, str> {
        if self.plain { Cow::Borrowed(self.raw) } else { unescape(self.raw) }
    }
}

fn normalize(raw: &str) -> Result<Cow<'_, str>, Error> {
    quick_xml::events::attributes::Attribute { key: QName(""), value: Cow::Borrowed(raw) }
        .normalized_value(XmlVersion::Implicit1_0)
}

/// The value of a part of an attribute that the scanner has accepted.
pub(super) fn unescape(raw: &str) -> Cow<'_, str> {
    normalize(raw).unwrap_or(Cow::Borrowed(raw))
}

/// The attributes in the inside of a start tag, as slices of it.
pub(super) fn attributes_of(inside: &str, name_length: usize) -> impl Iterator<Item = Result<(&str, &str), AttrError>> {
    let mut attributes = Attributes::new(inside, name_length);
    attributes.with_checks(false);
    attributes.map(|attribute| {
        attribute.map(|attribute| match attribute.value {
            Cow::Borrowed(raw) => (attribute.key.0, raw),
            Cow::Owned(_) => (attribute.key.0, &attribute.key.0[..0]),
        })
    })
}

#[derive(Debug)]
pub(super) enum Node<'a> {
    /// A start tag, whose attributes are in [`Scanner::attributes`]. An empty element closes next.
    Open {
        name: &'a str,
        tag: Span,
    },
    Close {
        tag: Span,
    },
    /// Reported only while [`Scanner::wants_text`] is set.
    Text(Cow<'a, str>),
}

pub(super) struct Scanner<'a> {
    text: &'a str,
    reader: quick_xml::Reader<&'a [u8]>,
    pub attributes: Vec<Attribute<'a>>,
    pub wants_text: bool,
    open: Vec<&'a str>,
    closes_next: bool,
    seen_root: bool,
    xml_1_1: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Result<Self, ReadError> {
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().check_comments = true;
        reader.config_mut().check_end_names = false;
        let scanner = Self {
            text,
            reader,
            attributes: Vec::new(),
            wants_text: false,
            open: Vec::new(),
            closes_next: false,
            seen_root: false,
            xml_1_1: false,
        };
        // The test of a whole block compiles to vector instructions.
        let has_control = |block: &[u8]| block.iter().fold(0, |found, &byte| found | u8::from(is_control(byte))) != 0;
        if text.as_bytes().chunks(256).any(has_control) {
            let at = text.bytes().position(is_control).unwrap_or_default();
            return Err(
                scanner.error(at, format!("XML does not allow the control character U+{:04X}", text.as_bytes()[at]))
            );
        }
        if text.starts_with('\u{FEFF}') {
            return Err(scanner.error(0, "the file has two byte-order marks"));
        }
        Ok(scanner)
    }

    /// Names the likely cause of malformed XML, where there is one, rather than its first symptom.
    fn error(&self, at: usize, message: impl Into<String>) -> ReadError {
        let text = self.text;
        let marker =
            text.match_indices("<<<<<<<").map(|found| found.0).find(|&at| at == 0 || text.as_bytes()[at - 1] == b'\n');
        let (at, message) = match marker {
            Some(at) => (at, "Git conflict marker; finish the merge first".to_owned()),
            None if text.trim().is_empty() => (0, "the file is empty".to_owned()),
            None if text.starts_with("version https://git-lfs") => {
                (0, "this is a Git LFS pointer, not the model; run `git lfs pull`".to_owned())
            }
            None => (at, message.into()),
        };
        ReadError::at(text.as_bytes(), at, message)
    }

    fn truncated(&self) -> ReadError {
        let inside = self.open.last().map_or_else(String::new, |name| format!(" inside <{name}>"));
        self.error(self.text.trim_end().len(), format!("the file is truncated: it ends{inside} before its XML does"))
    }

    pub fn next(&mut self) -> Result<Option<Node<'a>>, ReadError> {
        if std::mem::take(&mut self.closes_next) {
            let end = self.reader.buffer_position() as usize;
            return Ok(Some(Node::Close { tag: Span::new(end, end) }));
        }
        loop {
            let start = self.reader.buffer_position() as usize;
            let event = self.reader.read_event().map_err(|error| self.refusal(start, &error))?;
            let tag = Span::new(start, self.reader.buffer_position() as usize);
            let text = match event {
                Event::Start(element) => return self.open(tag, element.name().0.len(), false).map(Some),
                Event::Empty(element) => return self.open(tag, element.name().0.len(), true).map(Some),
                Event::End(element) => {
                    return match self.open.pop() {
                        Some(name) if name == element.name().0 => Ok(Some(Node::Close { tag })),
                        name => Err(self.error(
                            start,
                            format!("expected </{}>, found </{}>", name.unwrap_or_default(), element.name().0),
                        )),
                    };
                }
                Event::Text(_) if self.open.is_empty() && self.text[tag.range()].trim_ascii().is_empty() => continue,
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                    return Err(self.error(start, "text outside the root element"));
                }
                Event::Text(text) if self.wants_text => text.xml10_content(),
                Event::CData(text) if self.wants_text => text.xml10_content(),
                Event::GeneralRef(_) => self.checked(&self.text[tag.range()])?,
                Event::Decl(_) if start > 0 => return Err(self.error(start, "the XML declaration must begin the file")),
                Event::Decl(declaration) => {
                    self.xml_1_1 = declaration.version().is_ok_and(|version| version == "1.1");
                    continue;
                }
                Event::DocType(_) if self.text[tag.range()].contains('[') => {
                    return Err(
                        self.error(start, "a DOCTYPE with declarations is not read: entities are never expanded")
                    );
                }
                Event::Eof if !self.open.is_empty() || !self.seen_root => return Err(self.truncated()),
                Event::Eof => return Ok(None),
                _ => continue,
            };
            if self.wants_text {
                return Ok(Some(Node::Text(text)));
            }
        }
    }

    fn refusal(&self, start: usize, error: &Error) -> ReadError {
        let rest = self.text.get(start + 1..).unwrap_or_default();
        match error {
            Error::Syntax(SyntaxError::InvalidBangMarkup) => self.error(start, error.to_string()),
            Error::Syntax(SyntaxError::UnclosedComment) => {
                self.error(start, "this comment is never closed; the file may be truncated")
            }
            Error::Syntax(_) if rest.contains('<') => {
                self.error(start, "this tag is never closed; a quote may be missing")
            }
            Error::Syntax(_) => self.truncated(),
            _ => self.error(self.reader.error_position() as usize, error.to_string()),
        }
    }

    fn open(&mut self, tag: Span, name_length: usize, empty: bool) -> Result<Node<'a>, ReadError> {
        let start = tag.start as usize;
        let inside = &self.text[start + 1..tag.end as usize - 1 - usize::from(empty)];
        let name = &inside[..name_length];
        if !is_name(name) {
            return Err(self.error(start, "`<` does not begin a tag here"));
        }
        if self.open.is_empty() && std::mem::replace(&mut self.seen_root, true) {
            return Err(self.error(start, "a second root element; several roots need an <xmi:XMI> around them"));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(self.error(start, format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        self.attributes.clear();
        let mut rest = &inside[name_length..];
        while !rest.is_empty() {
            let (attribute, after) = match plain_attribute(rest) {
                Some(found) => found,
                None if rest.trim_ascii_start().is_empty() => break,
                None => self.any_attribute(rest)?,
            };
            self.attributes.push(attribute);
            rest = after;
        }
        if let Some(name) = repeated(&self.attributes) {
            return Err(
                self.error(span_in(self.text, name).start as usize, format!("the attribute `{name}` is given twice"))
            );
        }
        self.closes_next = empty;
        if !empty {
            self.open.push(name);
        }
        Ok(Node::Open { name, tag })
    }

    /// The first attribute of the rest of a tag, and what follows it.
    fn any_attribute(&self, rest: &'a str) -> Result<(Attribute<'a>, &'a str), ReadError> {
        let start = span_in(self.text, rest.trim_ascii_start()).start as usize;
        let malformed =
            || self.error(start, "this is no attribute of the form name=\"value\"; a quote or a space may be missing");
        let (name, raw) = attributes_of(rest, 0).next().and_then(Result::ok).ok_or_else(malformed)?;
        if !is_name(name) || !rest.starts_with([' ', '\t', '\r', '\n']) {
            return Err(malformed());
        }
        let plain = matches!(self.checked(raw)?, Cow::Borrowed(_));
        Ok((Attribute { name, raw, plain }, &rest[span_in(rest, raw).end as usize + 1..]))
    }

    fn checked(&self, raw: &'a str) -> Result<Cow<'a, str>, ReadError> {
        let at = span_in(self.text, raw).start as usize;
        if let Some(offset) = raw.find('<') {
            return Err(self.error(at + offset, "`<` in an attribute value; a quote may be missing"));
        }
        let at = at + raw.find('&').unwrap_or_default();
        let value = normalize(raw)
            .map_err(|_| self.error(at, "`&` does not begin a character reference or one of XML's five entities"))?;
        if !self.xml_1_1 && value.bytes().any(is_control) {
            return Err(self.error(at, "XML 1.0 does not allow references to control characters"));
        }
        Ok(value)
    }

    /// Reads to the end of the element just opened. Returns its end, and its text unless it has elements.
    pub fn finish_element(&mut self) -> Result<(u32, Option<String>), ReadError> {
        let wanted = std::mem::replace(&mut self.wants_text, true);
        let (mut text, mut depth) = (Some(String::new()), 0_usize);
        loop {
            match self.next()?.ok_or_else(|| self.truncated())? {
                Node::Open { .. } => (text, depth) = (None, depth + 1),
                Node::Text(part) => text.iter_mut().for_each(|text| text.push_str(&part)),
                Node::Close { .. } if depth > 0 => depth -= 1,
                Node::Close { tag } => {
                    self.wants_text = wanted;
                    return Ok((tag.end, text));
                }
            }
        }
    }
}

fn is_control(byte: u8) -> bool {
    (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != b'\r')
}

/// For each byte: whether it can be in a name, and whether it stands for itself between double quotes.
const CLASSES: [(bool, bool); 256] = {
    let mut table = [(true, true); 256];
    let mut byte = 0_u8;
    while byte < 0x80 {
        let in_name = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'.' | b'-');
        table[byte as usize] = (in_name, byte >= b' ' && !matches!(byte, b'"' | b'&' | b'<'));
        byte += 1;
    }
    table
};

fn is_name(name: &str) -> bool {
    !matches!(name.as_bytes().first(), None | Some(b'0'..=b'9' | b'.' | b'-'))
        && name.bytes().all(|byte| CLASSES[usize::from(byte)].0)
}

/// Reads ` name="value"` as EMF writes it, checking it in the same pass. Nearly all attributes are such.
fn plain_attribute(rest: &str) -> Option<(Attribute<'_>, &str)> {
    let [b' ', b'a'..=b'z' | b'A'..=b'Z', ..] = rest.as_bytes() else { return None };
    let (name, rest) = rest[1..].split_at_checked(rest[1..].bytes().position(|byte| !CLASSES[usize::from(byte)].0)?)?;
    let rest = rest.strip_prefix("=\"")?;
    let (raw, rest) = rest.split_at_checked(rest.bytes().position(|byte| !CLASSES[usize::from(byte)].1)?)?;
    Some((Attribute { name, raw, plain: true }, rest.strip_prefix('"')?))
}

fn repeated<'a>(attributes: &[Attribute<'a>]) -> Option<&'a str> {
    let mut names = attributes.iter().map(|attribute| attribute.name);
    if attributes.len() > 16 {
        let mut seen = rustc_hash::FxHashSet::default();
        return names.find(|name| !seen.insert(*name));
    }
    names
        .enumerate()
        .find(|&(n, name)| attributes[..n].iter().any(|earlier| earlier.name == name))
        .map(|(_, name)| name)
}

pub fn check_well_formed(text: &str) -> Result<(), ReadError> {
    let mut scanner = Scanner::new(text)?;
    while scanner.next()?.is_some() {}
    Ok(())
}

//! Streams the elements of a text, and refuses what EMF's parser does.
//!
//! A faulty XML declaration passes, since a repair can correct it.

use std::borrow::Cow;

use memchr::{memchr_iter, memmem};
use quick_xml::XmlVersion;
use quick_xml::errors::{Error, SyntaxError};
use quick_xml::events::Event;
use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::name::QName;

use super::names::{MAX_NAME_LENGTH, continues_name, is_name};
use super::plain::{self, is_ascii_name};
use super::{declaration, doctype, side_by_side};
use crate::ecore::ReadError;
use crate::model::Span;

const MAX_DEPTH: usize = 1_000_000;
/// Java's parser refuses more on one element, unless its limits are raised.
const MAX_ATTRIBUTES: usize = 10_000;

pub(super) const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];
/// In UTF-8 both begin with 0xEF.
const NONCHARACTERS: [char; 2] = ['\u{FFFE}', '\u{FFFF}'];
/// XML 1.1 reads these as line ends too.
const LINE_ENDS_1_1: [char; 2] = ['\u{85}', '\u{2028}'];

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
    pub version: XmlVersion,
}

impl<'a> Attribute<'a> {
    pub fn value(&self) -> Cow<'a, str> {
        if self.plain {
            Cow::Borrowed(self.raw)
        } else {
            normalize(self.raw, self.version).unwrap_or(Cow::Borrowed(self.raw))
        }
    }
}

fn normalize(raw: &str, version: XmlVersion) -> Result<Cow<'_, str>, Error> {
    quick_xml::events::attributes::Attribute { key: QName(""), value: Cow::Borrowed(raw) }.normalized_value(version)
}

/// The value of a part of an attribute that the scanner has accepted.
#[inline]
pub(super) fn unescape(raw: &str) -> Cow<'_, str> {
    if !raw.bytes().fold(false, |found, byte| found | (byte == b'&') | (byte < b' ')) {
        return Cow::Borrowed(raw);
    }
    normalize(raw, XmlVersion::Implicit1_0).unwrap_or(Cow::Borrowed(raw))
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

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    /// Where the next node begins.
    pub at: usize,
    pub attributes: Vec<Attribute<'a>>,
    pub wants_text: bool,
    open: Vec<&'a str>,
    closes_next: bool,
    seen_root: bool,
    seen_doctype: bool,
    /// Few files have a `]]>` anywhere, and one search spares that of each piece of text.
    has_cdata_end: bool,
    version: XmlVersion,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Result<Self, ReadError> {
        let mut scanner = Self {
            text,
            at: 0,
            attributes: Vec::new(),
            wants_text: false,
            open: Vec::new(),
            closes_next: false,
            seen_root: false,
            seen_doctype: false,
            has_cdata_end: false,
            version: if declaration::is_xml_1_1(text) { XmlVersion::Explicit1_1 } else { XmlVersion::Implicit1_0 },
        };
        let (has_cdata_end, has_odd_character) = survey_characters(text);
        scanner.has_cdata_end = has_cdata_end;
        if has_odd_character || scanner.is_xml_1_1() {
            scanner.check_characters()?;
        }
        if text.starts_with('\u{FEFF}') {
            return Err(scanner.error(0, "the file has two byte-order marks"));
        }
        Ok(scanner)
    }

    fn is_xml_1_1(&self) -> bool {
        self.version == XmlVersion::Explicit1_1
    }

    fn check_characters(&self) -> Result<(), ReadError> {
        for (at, c) in self.text.char_indices() {
            let cause = match c {
                '\t' | '\r' | '\n' | '\u{85}' => continue,
                '\0'..' ' => "XML does not allow the control character",
                '\u{7F}'..='\u{9F}' if self.is_xml_1_1() => "XML 1.1 allows only a reference to the character",
                _ if NONCHARACTERS.contains(&c) => "XML does not allow the character",
                _ => continue,
            };
            return Err(self.error(at, format!("{cause} U+{:04X}", u32::from(c))));
        }
        Ok(())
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

    /// Where the next node begins that is not white space.
    pub fn next_start(&self) -> usize {
        plain::skip_space(self.text.as_bytes(), self.at)
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open.len() + usize::from(self.closes_next)
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Node<'a>>, ReadError> {
        if std::mem::take(&mut self.closes_next) {
            return Ok(Some(Node::Close { tag: Span::new(self.at, self.at) }));
        }
        match self.plain_tag() {
            Some(node) => Ok(Some(node)),
            None => self.any_node(),
        }
    }

    /// The next tag inside the root, if it is a plain one.
    fn plain_tag(&mut self) -> Option<Node<'a>> {
        let (text, bytes) = (self.text, self.text.as_bytes());
        let parent = *self.open.last().filter(|_| !self.is_xml_1_1() && self.open.len() < MAX_DEPTH)?;
        let start = if self.wants_text { self.at } else { plain::skip_space(bytes, self.at) };
        if let [b'<', b'/', rest @ ..] = &bytes[start..] {
            rest.strip_prefix(parent.as_bytes())?.first().filter(|&&byte| byte == b'>')?;
            self.at = start + parent.len() + 3;
            self.open.pop();
            return Some(Node::Close { tag: Span::new(start, self.at) });
        }
        let mut end = plain::name_end(bytes, start + 1).filter(|_| bytes[start] == b'<')?;
        let name = text.get(start + 1..end)?;
        self.attributes.clear();
        let is_empty = loop {
            let next = plain::skip_space(bytes, end);
            match bytes[next..] {
                [b'>', ..] | [b'/', b'>', ..] => {
                    end = next + if bytes[next] == b'/' { 2 } else { 1 };
                    break bytes[next] == b'/';
                }
                _ => {
                    let (name, raw, after) = plain::attribute(text, next).filter(|_| next > end)?;
                    self.attributes.push(Attribute { name, raw, plain: true, version: self.version });
                    end = after;
                }
            }
        };
        let is_long = |name: &str| name.len() > MAX_NAME_LENGTH;
        let is_beyond_limits = end - start > MAX_NAME_LENGTH
            && (is_long(name)
                || self.attributes.len() > MAX_ATTRIBUTES
                || self.attributes.iter().any(|own| is_long(own.name)));
        if is_beyond_limits || repeated(&self.attributes).is_some() {
            return None;
        }
        (self.at, self.closes_next) = (end, is_empty);
        if !is_empty {
            self.open.push(name);
        }
        Some(Node::Open { name, tag: Span::new(start, end) })
    }

    /// The next node, whatever it is like, or what is wrong with it.
    #[inline(never)]
    fn any_node(&mut self) -> Result<Option<Node<'a>>, ReadError> {
        loop {
            // A new reader would drop this character as a byte-order mark.
            if self.text[self.at..].starts_with('\u{FEFF}') && !self.open.is_empty() {
                self.at += '\u{FEFF}'.len_utf8();
                match self.wants_text {
                    true => return Ok(Some(Node::Text(Cow::Borrowed("\u{FEFF}")))),
                    false => continue,
                }
            } else if self.text[self.at..].starts_with('\u{FEFF}') {
                return Err(self.error(self.at, "text outside the root element"));
            }
            let start = self.at;
            let mut reader = quick_xml::Reader::from_str(&self.text[start..]);
            let config = reader.config_mut();
            (config.check_comments, config.check_end_names, config.allow_unmatched_ends) = (true, false, true);
            let event = reader.read_event();
            let event = event.map_err(|error| self.refusal(start, start + reader.error_position() as usize, &error))?;
            self.at = start + reader.buffer_position() as usize;
            let tag = Span::new(start, self.at);
            let text = match event {
                Event::Start(element) => return self.open(tag, element.name().0.len(), false).map(Some),
                Event::Empty(element) => return self.open(tag, element.name().0.len(), true).map(Some),
                Event::End(element) => {
                    return match self.open.pop() {
                        Some(name) if name == element.name().0 => Ok(Some(Node::Close { tag })),
                        Some(name) => {
                            let message = format!("expected </{name}>, found </{}>", element.name().0);
                            Err(self.tag_error(tag, start, message))
                        }
                        None => Err(self.error(start, format!("</{}> closes no element", element.name().0))),
                    };
                }
                Event::Text(_) if self.open.is_empty() && self.is_space(&self.text[tag.range()]) => continue,
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                    return Err(self.error(start, "text outside the root element"));
                }
                Event::Text(text) => {
                    if self.has_cdata_end {
                        self.check_text(tag)?;
                    }
                    if !self.wants_text {
                        continue;
                    }
                    text.xml_content(self.version)
                }
                Event::CData(text) if self.wants_text => text.xml_content(self.version),
                Event::GeneralRef(_) => self.checked(&self.text[tag.range()])?,
                Event::Decl(_) | Event::PI(_) => {
                    self.check_instruction(tag)?;
                    continue;
                }
                Event::DocType(_) => {
                    self.check_doctype(tag)?;
                    continue;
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

    fn is_space(&self, text: &str) -> bool {
        text.chars().all(|c| SPACE.contains(&c) || (self.is_xml_1_1() && LINE_ENDS_1_1.contains(&c)))
    }

    fn check_text(&self, span: Span) -> Result<(), ReadError> {
        let text = &self.text[span.range()];
        match text.match_indices('>').find_map(|(at, _)| text[..at].strip_suffix("]]").map(str::len)) {
            Some(at) => Err(self.error(span.start as usize + at, "XML does not allow `]]>` in text; write `]]&gt;`")),
            None => Ok(()),
        }
    }

    /// The writer could not edit a tag that is spaced with XML 1.1's own line ends, so these are refused.
    #[cold]
    fn tag_error(&self, tag: Span, at: usize, message: impl Into<String>) -> ReadError {
        let rest = self.text.get(at..tag.end as usize).unwrap_or_default();
        match rest.split(['"', '\'']).next().and_then(|markup| markup.find(LINE_ENDS_1_1)) {
            Some(offset) if self.is_xml_1_1() => {
                self.error(at + offset, "emfix does not read U+0085 or U+2028 as the space in a tag; use a line feed")
            }
            _ => self.error(at, message),
        }
    }

    /// Checks what stands between `<?` and `?>`.
    fn check_instruction(&self, tag: Span) -> Result<(), ReadError> {
        let (start, whole) = (tag.start as usize, &self.text[tag.range()]);
        if start == 0 && declaration::find(self.text).is_some() {
            return Ok(());
        }
        let inside = whole.get(2..whole.len().saturating_sub(2)).unwrap_or_default();
        let target = inside.split(|c: char| self.is_space(c.encode_utf8(&mut [0; 4]))).next().unwrap_or_default();
        let cause = match target.eq_ignore_ascii_case("xml") {
            true if start > 0 => "the XML declaration must begin the file",
            true => "the XML declaration is never closed by `?>`",
            false if !is_name(target, self.version) => "a processing instruction must begin with a name and a space",
            false => return self.check_length(target),
        };
        Err(self.error(start, cause))
    }

    fn check_doctype(&mut self, tag: Span) -> Result<(), ReadError> {
        let refusal = if self.seen_root || std::mem::replace(&mut self.seen_doctype, true) {
            Some("a DOCTYPE may stand only once, before the root element")
        } else if self.is_xml_1_1() {
            doctype::refusal(&self.text[tag.range()].replace(LINE_ENDS_1_1, "\n"), self.version)
        } else {
            doctype::refusal(&self.text[tag.range()], self.version)
        };
        refusal.map_or(Ok(()), |cause| Err(self.error(tag.start as usize, cause)))
    }

    fn check_length(&self, name: &str) -> Result<(), ReadError> {
        if name.encode_utf16().count() <= MAX_NAME_LENGTH {
            return Ok(());
        }
        let message = format!("this name is longer than Java's limit of {MAX_NAME_LENGTH} characters");
        Err(self.error(span_in(self.text, name).start as usize, message))
    }

    #[cold]
    fn check_limits(&self, name: &str, start: usize) -> Result<(), ReadError> {
        if self.attributes.len() > MAX_ATTRIBUTES {
            return Err(
                self.error(start, format!("<{name}> has more than Java's limit of {MAX_ATTRIBUTES} attributes"))
            );
        }
        self.check_length(name)?;
        self.attributes.iter().try_for_each(|attribute| self.check_length(attribute.name))
    }

    fn refusal(&self, start: usize, at: usize, error: &Error) -> ReadError {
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
            _ => self.error(at, error.to_string()),
        }
    }

    fn open(&mut self, tag: Span, name_length: usize, empty: bool) -> Result<Node<'a>, ReadError> {
        let start = tag.start as usize;
        let inside = &self.text[start + 1..tag.end as usize - 1 - usize::from(empty)];
        let name = &inside[..name_length];
        if !is_ascii_name(name) && !is_name(name, self.version) {
            let message = self.foreign_character(name).unwrap_or_else(|| "`<` does not begin a tag here".to_owned());
            return Err(self.tag_error(tag, start, message));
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
            let start = plain::skip_space(rest.as_bytes(), 0);
            let (attribute, after) = match plain::attribute(rest, start).filter(|_| start > 0) {
                Some((name, raw, end)) => (Attribute { name, raw, plain: true, version: self.version }, &rest[end..]),
                None if rest.trim_ascii_start().is_empty() => break,
                None => self.any_attribute(tag, rest)?,
            };
            self.attributes.push(attribute);
            rest = after;
        }
        if inside.len() > MAX_NAME_LENGTH {
            self.check_limits(name, start)?;
        }
        if self.is_xml_1_1() {
            for attribute in &mut self.attributes {
                attribute.plain &= !attribute.raw.contains(LINE_ENDS_1_1);
                attribute.version = self.version;
            }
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

    /// Says which character beyond ASCII keeps a word from being a name. It may be one that cannot be seen.
    #[cold]
    fn foreign_character(&self, word: &str) -> Option<String> {
        let (at, c) = word.char_indices().find(|&(at, c)| match at {
            0 => !is_name(&word[..c.len_utf8()], self.version),
            _ => !continues_name(c, self.version),
        })?;
        let place = if at == 0 { "at the start of" } else { "in" };
        (!c.is_ascii()).then(|| format!("XML does not allow the character U+{:04X} {place} a name", u32::from(c)))
    }

    /// The first attribute of the rest of a tag, and what follows it.
    #[inline(never)]
    fn any_attribute(&self, tag: Span, rest: &'a str) -> Result<(Attribute<'a>, &'a str), ReadError> {
        let start = span_in(self.text, rest.trim_ascii_start()).start as usize;
        let malformed = || {
            let message = self.foreign_character(rest.trim_ascii_start()).unwrap_or_else(|| {
                "this is no attribute of the form name=\"value\"; a quote or a space may be missing".to_owned()
            });
            self.tag_error(tag, start, message)
        };
        let (name, raw) = attributes_of(rest, 0).next().and_then(Result::ok).ok_or_else(malformed)?;
        if !(is_ascii_name(name) || is_name(name, self.version)) || !rest.starts_with(SPACE) {
            return Err(malformed());
        }
        let plain = matches!(self.checked(raw)?, Cow::Borrowed(_));
        Ok((Attribute { name, raw, plain, version: self.version }, &rest[span_in(rest, raw).end as usize + 1..]))
    }

    fn checked(&self, raw: &'a str) -> Result<Cow<'a, str>, ReadError> {
        let at = span_in(self.text, raw).start as usize;
        if let Some(offset) = raw.find('<') {
            return Err(self.error(at + offset, "`<` in an attribute value; a quote may be missing"));
        }
        let at = at + raw.find('&').unwrap_or_default();
        let value = normalize(raw, self.version)
            .map_err(|_| self.error(at, "`&` does not begin a character reference or one of XML's five entities"))?;
        if matches!(value, Cow::Borrowed(_)) {
            return Ok(value);
        }
        if !value.is_ascii() && value.contains(NONCHARACTERS) {
            return Err(self.error(at, "XML does not allow references to U+FFFE and U+FFFF"));
        }
        if !self.is_xml_1_1() && value.bytes().any(is_control) {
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

/// Whether a text has a `]]>`, and whether it has a character that XML 1.0 does not allow.
fn survey_characters(text: &str) -> (bool, bool) {
    let bytes = text.as_bytes();
    let has_cdata_end = || memmem::find(bytes, b"]]>").is_some();
    // The test of a whole block compiles to vector instructions.
    let is_suspect =
        |block: &[u8]| block.iter().fold(0, |found, &byte| found | u8::from(is_control(byte) | (byte == 0xEF))) != 0;
    let is_noncharacter = |at: usize| text[at..].starts_with(NONCHARACTERS);
    let has_odd_character = || {
        bytes.chunks(256).any(is_suspect)
            && (bytes.iter().any(|&byte| is_control(byte)) || memchr_iter(0xEF, bytes).any(is_noncharacter))
    };
    side_by_side(bytes.len(), has_cdata_end, has_odd_character)
}

#[inline]
fn is_control(byte: u8) -> bool {
    (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != b'\r')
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

//! The white space, quotes and escapes of a file, for new text to imitate.

use std::fmt::Write;

use crate::model::Span;
use crate::xmi::Encoding;
use crate::xmi::tag::Tag;

pub(super) struct Layout<'a> {
    text: &'a str,
    encoding: Encoding,
    /// Empty if the elements are all on one line.
    pub newline: &'static str,
    /// One level of indentation.
    pub unit: &'a str,
    pub quote: char,
    /// `/>`, perhaps after a space.
    pub empty_end: &'static str,
    /// The white space before an attribute beyond its element's indentation, if each has its own line.
    pub attribute_indent: Option<String>,
}

impl<'a> Layout<'a> {
    /// `first_child` is where the first element below the top begins.
    pub fn of(text: &'a str, encoding: Encoding, top: &Tag<'_>, first_child: Option<u32>) -> Self {
        let crlf = text.find('\n').is_some_and(|at| text[..at].ends_with('\r'));
        let sample = &text[..text.ceil_char_boundary((top.span.end as usize + 4000).min(text.len()))];
        let mut layout = Self {
            text,
            encoding,
            newline: if crlf { "\r\n" } else { "\n" },
            unit: "  ",
            quote: top.attributes.last().map_or('"', |attribute| attribute.quote()),
            empty_end: if 2 * sample.matches(" />").count() > sample.matches("/>").count() { " />" } else { "/>" },
            attribute_indent: None,
        };
        if let Some(child) = first_child {
            let outer = layout.indent_at(top.span.start).unwrap_or_default();
            match layout.indent_at(child) {
                Some(indent) => {
                    layout.unit = indent.strip_prefix(outer).unwrap_or(indent);
                    let tag = Tag::at(text, child);
                    let lead = tag.line_per_attribute().filter(|_| top.line_per_attribute().is_some());
                    layout.attribute_indent =
                        lead.and_then(|lead| lead.rsplit('\n').next()?.strip_prefix(indent)).map(str::to_owned);
                }
                None => (layout.newline, layout.unit) = ("", ""),
            }
        }
        layout
    }

    /// The indentation of an element that begins its line.
    pub fn indent_at(&self, start: u32) -> Option<&'a str> {
        let before = &self.text[..start as usize];
        let kept = before.trim_end_matches([' ', '\t']);
        (kept.is_empty() || kept.ends_with('\n')).then(|| &before[kept.len()..])
    }

    /// The end of the line if only a comment follows `at`, since the comment belongs to what precedes it.
    pub fn after_comment(&self, at: u32) -> u32 {
        let rest = &self.text[at as usize..];
        let Some(comment) = rest.trim_start_matches([' ', '\t']).strip_prefix("<!--") else { return at };
        match comment.split_once("-->") {
            Some((inside, after))
                if !inside.contains('\n') && after.trim_start_matches([' ', '\t', '\r']).starts_with('\n') =>
            {
                (self.text.len() - after.len()) as u32
            }
            _ => at,
        }
    }

    /// What to cut to remove an element: its whole lines, if it has them to itself.
    pub fn removal(&self, element: Span) -> Span {
        let Some(indent) = self.indent_at(element.start) else { return element };
        let after = self.text[element.end as usize..].trim_start_matches([' ', '\t']);
        let end = self.text.len() - after.len();
        let before = &self.text[..element.start as usize - indent.len()];
        match before.strip_suffix('\n') {
            Some(before) if after.starts_with(['\r', '\n']) => {
                Span::new(before.strip_suffix('\r').unwrap_or(before).len(), end)
            }
            _ => Span::new(element.start as usize, end),
        }
    }

    /// Escapes an attribute value that stands between `quote`s or, without one, an element's text.
    pub fn escape(&self, text: &str, quote: Option<char>) -> String {
        let mut out = String::with_capacity(text.len());
        for c in text.chars() {
            match c {
                '&' => out.push_str("&amp;"),
                '<' => out.push_str("&lt;"),
                '>' if out.ends_with("]]") => out.push_str("&gt;"),
                '"' if quote == Some(c) => out.push_str("&quot;"),
                '\'' if quote == Some(c) => out.push_str("&apos;"),
                '\n' | '\t' if quote.is_none() => out.push(c),
                _ if c < ' ' => drop(write!(out, "&#x{:X};", c as u32)),
                _ if !self.encoding.has(c) => drop(write!(out, "&#x{:x};", c as u32)),
                _ => out.push(c),
            }
        }
        out
    }
}

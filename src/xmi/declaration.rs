//! The XML declaration: what it means to say, and how to correct one that EMF misreads.

use super::Encoding;
use super::scan::{SPACE, span_in};
use crate::model::Span;

/// EMF looks no further into a file for its encoding.
const SNIFFED_BYTES: usize = 200;

/// A declaration that stops EMF from reading a file whose content is plain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadDeclaration {
    /// The text at fault. It is empty, at the start, where a declaration is missing.
    pub span: Span,
    pub message: String,
    /// What to put in the place of `span`. The file keeps its encoding.
    pub corrected: String,
}

/// What is wrong with the declaration of a file that was decoded as `text`, if anything is.
pub fn bad_declaration(text: &str, encoding: Encoding) -> Option<BadDeclaration> {
    let declaration = find(text).unwrap_or(&text[..0]);
    let label = value(declaration, "encoding");
    let sniffed = label_for_emf(text, encoding);
    let name = encoding.name();
    let message = match grammar_fault(declaration) {
        Some(fault) => fault,
        None if encoding.is_read_under(sniffed.unwrap_or("UTF-8"), text) => return None,
        None => match label {
            Some(label) if sniffed == Some(label) => {
                let message = if Encoding::is_known_to_java(label) {
                    format!("the file is in {name}, but declares the encoding `{label}`")
                } else {
                    format!("Java does not know the encoding `{label}` by that name")
                };
                return Some(BadDeclaration { span: span_in(text, label), message, corrected: name.to_owned() });
            }
            Some(_) => "EMF does not find the encoding in a declaration that is quoted or spaced like this".to_owned(),
            None => format!("EMF does not read this file as {name} unless an XML declaration says so"),
        },
    };

    let quote = declaration.chars().find(|c| matches!(c, '"' | '\'')).unwrap_or('"');
    let version = if is_xml_1_1(text) { "1.1" } else { "1.0" };
    let label = label.filter(|label| Encoding::is_known_to_java(label) && encoding.is_read_under(label, text));
    let mut corrected =
        format!("<?xml version={quote}{version}{quote} encoding={quote}{}{quote}", label.unwrap_or(name));
    if let Some(standalone @ ("yes" | "no")) = value(declaration, "standalone").map(str::to_lowercase).as_deref() {
        corrected += &format!(" standalone={quote}{standalone}{quote}");
    }
    corrected += "?>";
    if declaration.is_empty() {
        corrected += if text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r')) { "\r\n" } else { "\n" };
    }
    Some(BadDeclaration { span: span_in(text, declaration), message, corrected })
}

/// The declaration that begins a text, however it is spelled. Other markup is never taken for a part of it.
pub(super) fn find(text: &str) -> Option<&str> {
    let rest = text.get(5..).filter(|_| text[..5].eq_ignore_ascii_case("<?xml"))?;
    let end = rest.find(['<', '>'])?;
    let is_declaration = rest.starts_with(SPACE) || rest.starts_with("?>") || rest.starts_with("version=");
    (is_declaration && rest[..=end].ends_with("?>")).then(|| &text[..5 + end + 1])
}

/// What a declaration gives for a name, even with slips in the quotes.
pub(super) fn value<'a>(declaration: &'a str, name: &str) -> Option<&'a str> {
    let is_frame = |c: char| SPACE.contains(&c) || matches!(c, '"' | '\'' | '=' | '?' | '>');
    let rest = declaration.split_once(name)?.1.trim_start_matches(SPACE).strip_prefix('=')?.trim_start_matches(SPACE);
    let rest = rest.strip_prefix(['"', '\'']).unwrap_or(rest).trim_start_matches(SPACE);
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_punctuation());
    rest.split(is_frame).next().filter(|value| !value.is_empty())
}

pub fn is_xml_1_1(text: &str) -> bool {
    find(text).and_then(|declaration| value(declaration, "version")) == Some("1.1")
}

fn grammar_fault(declaration: &str) -> Option<String> {
    if declaration.is_empty() {
        return None;
    }
    let Some(mut rest) = declaration.strip_prefix("<?xml") else {
        return Some("the XML declaration must begin with `<?xml`, in lower case".to_owned());
    };
    if !rest.contains("version") {
        return Some("the XML declaration has no version".to_owned());
    }
    for (name, allowed) in [("version", &["1.0", "1.1"][..]), ("encoding", &[]), ("standalone", &["yes", "no"])] {
        match pseudo_attribute(rest, name) {
            Some((value, _)) if !allowed.is_empty() && !allowed.contains(&value) => {
                return Some(format!("`{name}` in the XML declaration must be {}", allowed.join(" or ")));
            }
            Some((_, after)) => rest = after,
            None if name == "version" => break,
            None => {}
        }
    }
    (rest.trim_start_matches(SPACE) != "?>").then(|| {
        "an XML declaration has only `version`, `encoding` and `standalone`, in this order, each as name=\"value\" \
         after a space"
            .to_owned()
    })
}

/// The value of ` name="value"` at the start of a text, and what follows.
fn pseudo_attribute<'a>(text: &'a str, name: &str) -> Option<(&'a str, &'a str)> {
    let rest = text.strip_prefix(SPACE)?.trim_start_matches(SPACE).strip_prefix(name)?;
    let rest = rest.trim_start_matches(SPACE).strip_prefix('=')?.trim_start_matches(SPACE);
    let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    rest[1..].split_once(quote)
}

/// EMF searches for the encoding before it parses, and tells the parser. It prefers a double quote
/// to a single one, even that of the next value.
fn label_for_emf(text: &str, encoding: Encoding) -> Option<&str> {
    let head = text[..text.floor_char_boundary(encoding.characters_in(SNIFFED_BYTES))].strip_prefix("<?xml")?;
    let (_, rest) = head.split_once("?>")?.0.split_once("encoding")?;
    Some(rest.split(if rest.contains('"') { '"' } else { '\'' }).nth(1).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xmi::decode;

    /// The text at fault, the message and the corrected file, which must be sound and read as the same text.
    fn correct(bytes: impl Into<Vec<u8>>) -> Option<(String, String, String)> {
        let (mut text, encoding) = decode(bytes.into()).unwrap();
        let bad = bad_declaration(&text, encoding)?;
        let at_fault = text[bad.span.range()].to_owned();
        text.replace_range(bad.span.range(), &bad.corrected);
        let (again, encoding) = decode(encoding.encode(&text).unwrap().into_owned()).unwrap();
        assert_eq!((&again, bad_declaration(&again, encoding)), (&text, None));
        Some((at_fault, bad.message, text))
    }

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn what_emf_reads_is_left() {
        for text in [
            "<a>é</a>",
            "<?xml version = '1.1' ?><a/>",
            "<?xml version=\"1.0\" encoding=\"Cp1252\" standalone='no'?><a/>",
            "<?xml-stylesheet href='a'?><a/>",
            "\u{FEFF}<?xml version='1.0' encoding='utf-16'?><a>é</a>",
        ] {
            assert_eq!(correct(text), None, "{text}");
        }
        assert_eq!(correct(utf16("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><a/>")), None);
        assert_eq!(correct(utf16("<?xml version='1.0' encoding='UTF-16LE'?><a/>")), None);
    }

    #[test]
    fn a_wrong_label_alone_is_replaced() {
        let text = |label: &str| format!("<?xml version = '1.0' encoding='{label}' ?><a>é</a>");
        let latin1 = |text: String| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
        for (bytes, label, right, words) in [
            (text("utf-16").into(), "utf-16", "UTF-8", "is in UTF-8"),
            (text("ASCII").into(), "ASCII", "UTF-8", "is in UTF-8"),
            (text("utf_8").into(), "utf_8", "UTF-8", "does not know"),
            (latin1(text("latin-1")), "latin-1", "ISO-8859-1", "does not know"),
            (latin1(text("x-cp1250")), "x-cp1250", "windows-1250", "does not know"),
            (utf16(&text("UTF-8")), "UTF-8", "UTF-16", "is in UTF-16"),
            (utf16(&format!("\u{FEFF}{}", text("UTF-16LE"))), "UTF-16LE", "UTF-16", "is in UTF-16"),
        ] {
            let (at_fault, message, corrected) = correct(bytes).unwrap();
            assert_eq!((at_fault.as_str(), corrected), (label, text(right)));
            assert!(message.contains(words), "{message}");
        }
    }

    #[test]
    fn a_malformed_declaration_is_written_anew() {
        for (wrong, right, words) in [
            ("<?xml encoding='latin1'?>", "'1.0' encoding='latin1'", "no version"),
            ("<?xml?>", "\"1.0\" encoding=\"UTF-8\"", "no version"),
            ("<?XML version='1.0'?>", "'1.0' encoding='UTF-8'", "lower case"),
            ("<?xml version='2.0'?>", "'1.0' encoding='UTF-8'", "1.0 or 1.1"),
            ("<?xml encoding='ASCII' version='1.1'?>", "'1.1' encoding='ASCII'", "in this order"),
            ("<?xml version='1.0'encoding='UTF-8'?>", "'1.0' encoding='UTF-8'", "after a space"),
            ("<?xml version='1.0' standalone='YES'?>", "'1.0' encoding='UTF-8' standalone='yes'", "yes or no"),
            (
                "<?xml version='1.0' encoding='UTF-8' standalone=\"no\"?>",
                "'1.0' encoding='UTF-8' standalone='no'",
                "quoted",
            ),
        ] {
            let (at_fault, message, corrected) = correct(format!("{wrong}<a/>")).unwrap();
            assert_eq!((at_fault.as_str(), corrected), (wrong, format!("<?xml version={right}?><a/>")));
            assert!(message.contains(words), "{message}");
        }
    }

    #[test]
    fn utf16_is_given_a_declaration() {
        let (_, _, corrected) = correct(utf16("\u{FEFF}<a>\r\n</a>")).unwrap();
        assert_eq!(corrected, "<?xml version=\"1.0\" encoding=\"UTF-16\"?>\r\n<a>\r\n</a>");
    }

    #[test]
    fn a_buffer_is_taken_to_be_saved_as_it_declares() {
        for label in ["UTF-16", "UTF-16LE", "Unicode", "ISO-8859-1"] {
            let text = format!("<?xml version='1.0' encoding='{label}'?><a>é</a>");
            assert_eq!(bad_declaration(&text, Encoding::declared_in(&text)), None, "{label}");
        }
    }
}

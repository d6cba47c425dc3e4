//! Decodes a file as its XML declaration says, and encodes it back the same way.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, EncoderResult};

use super::charset::Charset;
use super::declaration;
use crate::ecore::ReadError;

/// Spans are 32 bits wide, and decoding may double a file.
pub const MAX_FILE_SIZE: usize = 2_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    bom: bool,
    /// Encoding the text gives back the bytes. Some East Asian code pages spell a letter in two ways.
    reversible: bool,
}

/// Decodes a file. Its byte-order mark is not part of the text.
pub fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), ReadError> {
    if bytes.len() > MAX_FILE_SIZE {
        return Err(ReadError::at(b"", 0, "the file is larger than the limit of 2 GB"));
    }
    let (marked, bom) = match bytes.as_slice() {
        [0xEF, 0xBB, 0xBF, ..] => (Some(Charset::Utf8), 3),
        [0xFF, 0xFE, ..] => (Some(Charset::Utf16 { big_endian: false }), 2),
        [0xFE, 0xFF, ..] => (Some(Charset::Utf16 { big_endian: true }), 2),
        [b'<', 0, ..] => (Some(Charset::Utf16 { big_endian: false }), 0),
        [0, b'<', ..] => (Some(Charset::Utf16 { big_endian: true }), 0),
        _ => (None, 0),
    };
    bytes.drain(..bom);
    let label = declared(&bytes);
    let charset = match (marked, label.as_deref()) {
        // An editor that adds the mark saves as UTF-8, whatever the declaration says. New text stays ASCII then.
        (Some(Charset::Utf8), Some(label)) if Charset::meant_by(label) != Some(Charset::Utf8) && bytes.is_ascii() => {
            Charset::Ascii
        }
        (Some(charset), _) => charset,
        (None, None) => Charset::Utf8,
        (None, Some(label)) => match Charset::meant_by(label) {
            // Without a mark or zero bytes the file is not UTF-16. .NET writes that declaration over UTF-8.
            Some(Charset::Utf16 { .. }) => Charset::Utf8,
            // EMF declares ASCII, and an editor that adds a letter saves UTF-8.
            Some(Charset::Ascii) if !bytes.is_ascii() && str::from_utf8(&bytes).is_ok() => Charset::Utf8,
            Some(charset) if charset.name().is_some() => charset,
            // Java lacks this one, but the file needs nothing of it.
            Some(_) if bytes.is_ascii() => Charset::Ascii,
            _ => {
                let message = format!("the encoding `{label}` is not known to Java; save the file as UTF-8");
                return Err(ReadError::at(b"", 0, message));
            }
        },
    };
    let mut encoding = Encoding { charset, bom: bom > 0, reversible: true };
    let bad_byte = |text: &[u8], at: usize, byte: u8| {
        let name = label.as_deref().filter(|label| Charset::meant_by(label) == Some(charset));
        let name = name.or(charset.name()).unwrap_or_default();
        let message = format!(
            "byte 0x{byte:02X} is not valid {name}; save the file as {name}, or declare the encoding that it has"
        );
        ReadError::at(text, at, message)
    };
    let text = match charset {
        Charset::Ascii if !bytes.is_ascii() => {
            let at = encoding_rs::Encoding::ascii_valid_up_to(&bytes);
            return Err(bad_byte(&bytes, at, bytes[at]));
        }
        Charset::Rare => {
            // Some of these shift to other letters by an escape.
            if let Some(at) = bytes.iter().position(|&byte| !byte.is_ascii() || byte == 0x1B) {
                let label = label.unwrap_or_default();
                let message = format!("emfix reads only the ASCII characters of {label}; save the file as UTF-8");
                return Err(ReadError::at(&bytes, at, message));
            }
            String::from_utf8_lossy(&bytes).into_owned()
        }
        Charset::Dos(upper) => {
            bytes.iter().map(|&byte| byte.checked_sub(0x80).map_or(byte.into(), |n| upper[usize::from(n)])).collect()
        }
        Charset::Utf8 | Charset::Ascii => String::from_utf8(bytes).map_err(|error| {
            let at = error.utf8_error().valid_up_to();
            bad_byte(error.as_bytes(), at, error.as_bytes()[at])
        })?,
        Charset::Latin1 => encoding_rs::mem::decode_latin1(&bytes).into_owned(),
        Charset::Utf16 { big_endian } => {
            let table = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
            decode_with(table, &bytes).map_err(|(text, byte)| bad_byte(text.as_bytes(), text.len(), byte))?
        }
        Charset::Legacy(table) => {
            let text =
                decode_with(table, &bytes).map_err(|(text, byte)| bad_byte(text.as_bytes(), text.len(), byte))?;
            encoding.reversible = table.is_single_byte() || *table.encode(&text).0 == *bytes;
            text
        }
    };
    Ok((text, encoding))
}

/// On a bad byte, returns the text before it and the byte.
fn decode_with(table: &'static encoding_rs::Encoding, bytes: &[u8]) -> Result<String, (String, u8)> {
    let mut decoder = table.new_decoder_without_bom_handling();
    let mut text =
        String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or_default());
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        (DecoderResult::Malformed(length, after), read) => {
            Err((text, bytes.get(read.saturating_sub(usize::from(length + after))).copied().unwrap_or_default()))
        }
        (DecoderResult::OutputFull, _) => Err((text, 0)),
    }
}

fn declared(bytes: &[u8]) -> Option<String> {
    let end = memchr::memchr(b'>', bytes)?;
    let head = String::from_utf8_lossy(&bytes[..=end]);
    declaration::value(declaration::find(&head)?, "encoding").map(str::to_owned)
}

fn dos_byte(upper: &[char; 128], c: char) -> Option<u8> {
    if c.is_ascii() { Some(c as u8) } else { upper.iter().position(|&known| known == c).map(|n| 0x80 + n as u8) }
}

impl Encoding {
    pub const UTF_8: Self = Self { charset: Charset::Utf8, bom: false, reversible: true };

    /// The encoding that an editor will save a text in, going by its declaration.
    pub fn declared_in(text: &str) -> Self {
        let label = declaration::find(text).and_then(|declaration| declaration::value(declaration, "encoding"));
        let charset = match label.and_then(Charset::meant_by) {
            Some(Charset::Ascii) if !text.is_ascii() => Charset::Utf8,
            charset => charset.unwrap_or(Charset::Utf8),
        };
        Self { charset, ..Self::UTF_8 }
    }

    /// A name under which EMF reads a file in this encoding.
    pub(super) fn name(self) -> &'static str {
        match self.charset {
            Charset::Utf16 { .. } => "UTF-16",
            _ if self.bom => "UTF-8",
            charset => charset.name().unwrap_or("UTF-8"),
        }
    }

    pub(super) fn is_known_to_java(label: &str) -> bool {
        Charset::in_java(label).is_some()
    }

    /// Whether EMF gets `text` from its bytes in this encoding, if it finds this label on them.
    pub(super) fn is_read_under(self, label: &str, text: &str) -> bool {
        let is = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(label));
        match (self.charset, Charset::in_java(label)) {
            (Charset::Utf16 { .. }, _) if is(&["UTF-16"]) => true,
            // These follow a mark. To the others it is a character, and one that may not begin a file.
            (Charset::Utf16 { .. }, _) if self.bom => {
                is(&["UTF_16", "UTF16", "Unicode", "UnicodeBig", "UnicodeLittle", "x-UTF-16LE-BOM"])
            }
            (Charset::Utf16 { .. }, _) if is(&["ISO-10646-UCS-2"]) => true,
            // UTF-8's mark hides the declaration from EMF.
            _ if self.bom => true,
            (own, Some(named)) if own == named => true,
            (Charset::Utf16 { .. }, _) | (_, Some(Charset::Utf16 { .. }) | None) => false,
            _ => text.is_ascii(),
        }
    }

    /// How many ASCII characters the first bytes of a file hold.
    pub(super) fn characters_in(self, bytes: usize) -> usize {
        match self.charset {
            Charset::Utf16 { .. } => bytes / 2 - usize::from(self.bom),
            _ => bytes,
        }
    }

    /// Whether a character can be written as itself rather than as a reference.
    pub fn has(self, c: char) -> bool {
        // XML 1.1 forbids these as they are, or reads them as line ends.
        !matches!(c, '\u{7F}'..='\u{9F}' | '\u{2028}') && self.can_encode(c)
    }

    fn can_encode(self, c: char) -> bool {
        match self.charset {
            Charset::Utf8 | Charset::Utf16 { .. } => true,
            Charset::Ascii | Charset::Rare => c.is_ascii(),
            Charset::Latin1 => c <= '\u{FF}',
            Charset::Dos(upper) => dos_byte(upper, c).is_some(),
            Charset::Legacy(table) => {
                let mut buffer = [0; 4];
                let text = c.encode_utf8(&mut buffer);
                let (bytes, _, unmappable) = table.encode(text);
                !unmappable && table.decode_without_bom_handling(&bytes).0 == *text
            }
        }
    }

    /// The bytes of a whole file, or why there can be none.
    pub fn encode(self, text: &str) -> Result<Cow<'_, [u8]>, String> {
        let lacks = |c: char| format!("the file's encoding has no `{c}`; save it as UTF-8 first");
        if !self.reversible {
            return Err("writing the file in its encoding would change other text; save it as UTF-8 first".to_owned());
        }
        if matches!(self.charset, Charset::Ascii | Charset::Rare | Charset::Latin1)
            && !text.is_ascii()
            && let Some(c) = text.chars().find(|&c| !self.can_encode(c))
        {
            return Err(lacks(c));
        }
        Ok(match self.charset {
            Charset::Utf8 | Charset::Ascii if self.bom => Cow::Owned(["\u{FEFF}".as_bytes(), text.as_bytes()].concat()),
            Charset::Utf8 | Charset::Ascii | Charset::Rare => Cow::Borrowed(text.as_bytes()),
            Charset::Dos(upper) => {
                text.chars().map(|c| dos_byte(upper, c).ok_or_else(|| lacks(c))).collect::<Result<_, _>>()?
            }
            Charset::Latin1 => encoding_rs::mem::encode_latin1_lossy(text),
            Charset::Utf16 { big_endian } => {
                let units = self.bom.then_some(0xFEFF).into_iter().chain(text.encode_utf16());
                units.flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() }).collect()
            }
            Charset::Legacy(table) => {
                let mut encoder = table.new_encoder();
                let mut bytes = Vec::with_capacity(
                    encoder.max_buffer_length_from_utf8_without_replacement(text.len()).unwrap_or_default(),
                );
                match encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true).0 {
                    EncoderResult::InputEmpty => Cow::Owned(bytes),
                    EncoderResult::Unmappable(c) => return Err(lacks(c)),
                    EncoderResult::OutputFull => return Err("the file is too large".to_owned()),
                }
            }
        })
    }
}

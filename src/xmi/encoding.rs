//! Decodes a file as its XML declaration says, and encodes it back the same way.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, EncoderResult};

use crate::ecore::ReadError;

/// Spans are 32 bits wide, and decoding may double a file.
pub const MAX_FILE_SIZE: usize = 2_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Charset {
    Utf8,
    Ascii,
    /// The real ISO-8859-1, which the web's tables replace by Windows-1252.
    Latin1,
    Utf16 {
        big_endian: bool,
    },
    Legacy(&'static encoding_rs::Encoding),
}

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
        (Some(Charset::Utf8), Some(label)) if charset(label) != Some(Charset::Utf8) && bytes.is_ascii() => {
            Charset::Ascii
        }
        (Some(charset), _) => charset,
        (None, None) => Charset::Utf8,
        (None, Some(label)) => {
            charset(label).ok_or_else(|| ReadError::at(b"", 0, format!("the encoding `{label}` is not known")))?
        }
    };
    let mut encoding = Encoding { charset, bom: bom > 0, reversible: true };
    let bad_byte = |text: &[u8], at: usize, byte: u8| {
        let name =
            label.as_deref().unwrap_or(if matches!(charset, Charset::Utf16 { .. }) { "UTF-16" } else { "UTF-8" });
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
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.strip_prefix("<?xml")?.split("?>").next()?;
    let value = declaration.split_once("encoding")?.1.trim_start().strip_prefix('=')?.trim_start();
    value.split(['"', '\'']).nth(1).map(str::to_owned)
}

/// Knows the IANA names and Java's own.
fn charset(label: &str) -> Option<Charset> {
    let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
    let web_label = match plain.as_str() {
        // Without a mark or zero bytes the file is not UTF-16. .NET writes that declaration over UTF-8.
        "utf8" | "utf16" | "utf16le" | "utf16be" | "unicode" => return Some(Charset::Utf8),
        "ascii" | "usascii" | "iso646us" | "ascii7" | "ansix3.41968" => return Some(Charset::Ascii),
        "iso88591" | "88591" | "latin1" | "l1" | "cp819" | "ibm819" => return Some(Charset::Latin1),
        "macroman" | "xmacroman" => "macintosh".to_owned(),
        "ms932" | "cp932" => "shift_jis".to_owned(),
        "ms936" | "cp936" => "gbk".to_owned(),
        "ms949" | "cp949" | "euckr" => "euc-kr".to_owned(),
        "ms950" | "cp950" => "big5".to_owned(),
        "ms874" | "cp874" => "windows-874".to_owned(),
        "eucjp" => "euc-jp".to_owned(),
        "latin9" | "iso885915fdis" => "iso-8859-15".to_owned(),
        other => other.strip_prefix("iso8859").map_or_else(|| label.to_owned(), |part| format!("iso-8859-{part}")),
    };
    encoding_rs::Encoding::for_label_no_replacement(web_label.as_bytes())
        .filter(|table| table.is_ascii_compatible())
        .map(Charset::Legacy)
}

impl Encoding {
    pub const UTF_8: Self = Self { charset: Charset::Utf8, bom: false, reversible: true };

    /// Whether a character can be written as itself rather than as a reference.
    pub fn has(self, c: char) -> bool {
        match self.charset {
            Charset::Utf8 | Charset::Utf16 { .. } => true,
            Charset::Ascii => c.is_ascii(),
            Charset::Latin1 => c <= '\u{FF}',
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
        if matches!(self.charset, Charset::Ascii | Charset::Latin1)
            && !text.is_ascii()
            && let Some(c) = text.chars().find(|&c| !self.has(c))
        {
            return Err(lacks(c));
        }
        Ok(match self.charset {
            Charset::Utf8 | Charset::Ascii if self.bom => Cow::Owned(["\u{FEFF}".as_bytes(), text.as_bytes()].concat()),
            Charset::Utf8 | Charset::Ascii => Cow::Borrowed(text.as_bytes()),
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

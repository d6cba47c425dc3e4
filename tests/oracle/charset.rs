//! Turns the bytes that EMF wrote into text and back.

#[derive(Clone, Copy)]
pub enum Charset {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// A character for each byte. A code page passes through it unharmed.
    Latin1,
}

impl Charset {
    pub fn of(options: &[String]) -> Self {
        match options.iter().find_map(|option| option.strip_prefix("encoding=")).unwrap() {
            "UTF-8" | "utf-8" => Self::Utf8,
            "UTF-16" => Self::Utf16 { big_endian: true },
            "UTF-16LE" => Self::Utf16 { big_endian: false },
            _ => Self::Latin1,
        }
    }

    /// A byte-order mark stays in the text.
    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Utf8 => String::from_utf8(bytes.to_vec()).unwrap(),
            Self::Latin1 => bytes.iter().map(|&byte| char::from(byte)).collect(),
            Self::Utf16 { big_endian } => {
                let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let units: Vec<u16> = bytes.chunks(2).map(|pair| unit([pair[0], pair[1]])).collect();
                String::from_utf16(&units).unwrap()
            }
        }
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.as_bytes().to_vec(),
            Self::Latin1 => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
            Self::Utf16 { big_endian } => {
                text.encode_utf16().flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }).collect()
            }
        }
    }
}

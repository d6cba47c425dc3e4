//! Reads tags as EMF writes them, checking them in the same pass. Nearly all tags are such.

/// Whether each byte can be in an ASCII name.
const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte < 0x80 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'.' | b'-');
        byte += 1;
    }
    table
};

pub fn is_ascii_name(name: &str) -> bool {
    !matches!(name.as_bytes().first(), None | Some(b'0'..=b'9' | b'.' | b'-'))
        && name.bytes().all(|byte| IN_NAME[usize::from(byte)])
}

/// Where the white space at an offset ends.
#[inline]
pub fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\n' | b'\r' | b'\t') = bytes.get(at) {
        at += 1;
    }
    at
}

/// Where the name at an offset ends, if one begins there with a letter.
#[inline]
pub fn name_end(bytes: &[u8], start: usize) -> Option<usize> {
    let rest = bytes.get(start..).filter(|rest| rest.first().is_some_and(u8::is_ascii_alphabetic))?;
    Some(start + rest.iter().position(|&byte| !IN_NAME[usize::from(byte)])?)
}

/// The first byte from an offset on that does not stand for itself between double quotes.
#[inline]
fn value_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // Of each byte that is less, the top bit is set. It may also be set in later bytes, but only the first counts.
    let less = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
    let equal = |word: u64, byte: u8| less(word ^ (ONES * u64::from(byte)), 1);
    while let Some(&chunk) = bytes.get(at..)?.first_chunk::<8>() {
        let word = u64::from_le_bytes(chunk);
        match less(word, b' ') | equal(word, b'"') | equal(word, b'&') | equal(word, b'<') {
            0 => at += 8,
            found => return Some(at + found.trailing_zeros() as usize / 8),
        }
    }
    Some(at + bytes[at..].iter().position(|byte| matches!(byte, ..b' ' | b'"' | b'&' | b'<'))?)
}

/// The name and value of `name="value"` at an offset, and where it ends. The value has no reference and no line break.
#[inline]
pub fn attribute(text: &str, start: usize) -> Option<(&str, &str, usize)> {
    let bytes = text.as_bytes();
    let equals = name_end(bytes, start).filter(|&at| bytes[at..].starts_with(b"=\""))?;
    let quote = value_end(bytes, equals + 2).filter(|&at| bytes[at] == b'"')?;
    Some((text.get(start..equals)?, text.get(equals + 2..quote)?, quote + 1))
}

#[test]
fn a_value_ends_at_its_first_special_byte() {
    for length in 0..20 {
        for special in [b'"', b'&', b'<', b'\n', 0] {
            let text = [&"é!#%';=".repeat(3).as_bytes()[..length], &[special], b"\"a"].concat();
            assert_eq!(value_end(&text, 0), Some(length));
            assert_eq!(value_end(&text[..length], 0), None);
        }
    }
}

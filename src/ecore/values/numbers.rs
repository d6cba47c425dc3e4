//! Numbers as Java reads and writes them.

use std::borrow::Cow;

use bigdecimal::BigDecimal;
use bigdecimal::num_bigint::{BigInt, Sign};

/// The zeros of the scripts whose digits Java reads in whole and decimal numbers.
const ZEROS: [u32; 37] = [
    0x30, 0x660, 0x6F0, 0x7C0, 0x966, 0x9E6, 0xA66, 0xAE6, 0xB66, 0xBE6, 0xC66, 0xCE6, 0xD66, 0xDE6, 0xE50, 0xED0,
    0xF20, 0x1040, 0x1090, 0x17E0, 0x1810, 0x1946, 0x19D0, 0x1A80, 0x1A90, 0x1B50, 0x1BB0, 0x1C40, 0x1C50, 0xA620,
    0xA8D0, 0xA900, 0xA9D0, 0xA9F0, 0xAA50, 0xABF0, 0xFF10,
];

pub(super) fn with_ascii_digits(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let ascii = |c: char| ZEROS.iter().find_map(|zero| char::from_digit((c as u32).checked_sub(*zero)?, 10));
    text.chars().map(|c| ascii(c).unwrap_or(c)).collect()
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

pub(super) fn all_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_mantissa(text: &str, radix: u32) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.len() + fraction.len() > 0 && whole.chars().chain(fraction.chars()).all(|c| c.is_digit(radix))
}

/// A signed integer of so many bits.
pub(super) fn parse_integer(text: &str, bits: u8) -> Option<i64> {
    let number: i64 = with_ascii_digits(text).parse().ok()?;
    matches!(number >> (bits - 1), 0 | -1).then_some(number)
}

pub(super) fn parse_big_integer(text: &str) -> Option<BigDecimal> {
    all_digits(unsigned(&with_ascii_digits(text))).then(|| parse_decimal(text)).flatten()
}

pub(super) fn parse_decimal(text: &str) -> Option<BigDecimal> {
    let text = with_ascii_digits(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    if !is_mantissa(unsigned(mantissa), 10) {
        return None;
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let scale = i32::try_from(fraction.len() as i64 - i64::from(exponent.parse::<i32>().ok()?)).ok()?;
    let digits: BigInt = [whole, fraction].concat().parse().ok()?;
    Some(BigDecimal::new(digits, scale.into()))
}

/// A `float` of 32 bits or a `double` of 64.
pub(super) fn parse_float(text: &str, bits: u8) -> Option<f64> {
    let text = text.trim_matches(|c| c <= ' ');
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let text = unsigned(text);
    let digits = text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text);
    let size = match digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) {
        _ if text == "NaN" => return Some(f64::NAN),
        _ if text == "Infinity" => f64::INFINITY,
        Some(hex) if bits == 32 => f64::from(parse_hexadecimal(hex)? as f32),
        Some(hex) => parse_hexadecimal(hex)?,
        // Rust also reads words such as `inf`.
        None if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') => return None,
        None if bits == 32 => digits.parse::<f32>().ok()?.into(),
        None => digits.parse().ok()?,
    };
    Some(sign * size)
}

fn parse_hexadecimal(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['p', 'P'])?;
    if !is_mantissa(mantissa, 16) || !all_digits(unsigned(exponent)) {
        return None;
    }
    let mut size = 0.0;
    for digit in mantissa.chars().filter_map(|c| c.to_digit(16)) {
        size = size * 16.0 + f64::from(digit);
    }
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let power = exponent.parse::<f64>().ok()? - 4.0 * places as f64;
    // In two halves, since 2 to the whole power may be out of range where the result is not.
    let half = (power / 2.0).trunc();
    Some(if size == 0.0 { 0.0 } else { size * half.exp2() * (power - half).exp2() })
}

/// `Double.toString` or `Float.toString`.
pub(super) fn spell_float(number: f64, bits: u8) -> String {
    if number.is_nan() {
        return "NaN".to_owned();
    } else if number.is_infinite() {
        return if number > 0.0 { "Infinity" } else { "-Infinity" }.to_owned();
    }
    let with_point = |digits: &str| if digits.contains('.') { digits.to_owned() } else { format!("{digits}.0") };
    if number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        return with_point(&if bits == 32 { (number as f32).to_string() } else { number.to_string() });
    }
    let text = if bits == 32 { format!("{:e}", number as f32) } else { format!("{number:e}") };
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}E{exponent}", with_point(mantissa))
}

/// Whether every Java spells a number so. Before Java 19, some that need an exponent got a digit more.
pub(super) fn has_one_spelling(number: f64, bits: u8) -> bool {
    let size = number.abs();
    let few_digits = spell_float(size, bits).find('E').is_none_or(|length| length <= usize::from(bits / 5));
    size == 0.0 || !size.is_finite() || (few_digits && (1e-30..1e7).contains(&size))
}

/// `BigDecimal.toString`, or `toPlainString`.
pub(super) fn spell_decimal(number: &BigDecimal, plain: bool) -> String {
    /// Beyond this, a plain spelling would be mostly zeros and could fill the memory.
    const LONGEST_PLAIN: i64 = 10_000;
    let (unscaled, scale) = number.as_bigint_and_scale();
    let digits = unscaled.magnitude().to_string();
    let exponent = digits.len() as i64 - 1 - scale;
    if (plain && scale.abs() <= LONGEST_PLAIN) || (scale >= 0 && exponent >= -6) {
        return number.to_plain_string();
    }
    let sign = if unscaled.sign() == Sign::Minus { "-" } else { "" };
    let (first, rest) = digits.split_at(1);
    format!("{sign}{first}{}{rest}E{exponent:+}", if rest.is_empty() { "" } else { "." })
}

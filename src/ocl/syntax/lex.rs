//! Splits text into tokens. What is none becomes a bad token, so that the rest of a file can still be read.

use std::ops::Range;

/// Longer ones come first.
const SYMBOLS: [&str; 29] = [
    "?->", "->", "?.", "::", "..", "<>", "<=", ">=", "<", ">", "=", "+", "-", "*", "/", "(", ")", "{", "}", "[", "]",
    ",", ";", ":", ".", "|", "?", "@", "^",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// `_'name'`, which is never a keyword.
    Escaped,
    Number,
    Text,
    Symbol,
    /// Its text says what is wrong.
    Bad,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub span: Range<usize>,
}

/// The last token is [`Kind::End`].
pub fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if let Some(length) = blank_length(rest, first) {
            at += length;
            continue;
        }
        let plain = |kind: Kind, length: usize| (kind, rest[..length].to_owned(), length);
        let (kind, word, length) = if rest.starts_with("_'") {
            quoted(rest, 2, Kind::Escaped)
        } else if first == '\'' {
            quoted(rest, 1, Kind::Text)
        } else if first.is_alphabetic() || first == '_' {
            plain(Kind::Name, rest.find(|c: char| !c.is_alphanumeric() && !"_$".contains(c)).unwrap_or(rest.len()))
        } else if first.is_ascii_digit() {
            plain(Kind::Number, number_length(rest.as_bytes()))
        } else if rest.starts_with("/*") {
            (Kind::Bad, "this comment is never closed".to_owned(), rest.len())
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            plain(Kind::Symbol, symbol.len())
        } else if first == '"' {
            (Kind::Bad, "OCL writes a string in single quotes".to_owned(), 1)
        } else {
            (Kind::Bad, format!("`{}` has no meaning in OCL", first.escape_debug()), first.len_utf8())
        };
        tokens.push(Token { kind, text: word, span: at..at + length });
        at += length;
    }
    tokens.push(Token { kind: Kind::End, text: String::new(), span: at..at });
    tokens
}

/// The length of the white space or the comment that a text begins with.
fn blank_length(text: &str, first: char) -> Option<usize> {
    if first.is_whitespace() || first == '\u{FEFF}' {
        Some(first.len_utf8())
    } else if text.starts_with("--") {
        Some(text.find(['\n', '\r']).unwrap_or(text.len()))
    } else {
        Some(text.strip_prefix("/*")?.find("*/")? + 4)
    }
}

fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| {
        let count = text.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then_some(from + count)
    };
    let has = |at: usize, any: &[u8]| text.get(at).is_some_and(|byte| any.contains(byte));
    let whole = digits(0).unwrap_or(1);
    let mantissa = digits(whole + 1).filter(|_| has(whole, b".")).unwrap_or(whole);
    digits(mantissa + 1 + usize::from(has(mantissa + 1, b"+-"))).filter(|_| has(mantissa, b"eE")).unwrap_or(mantissa)
}

/// Reads up to the closing quote. An unknown escape stays as it is, since patterns are often written so.
fn quoted(text: &str, start: usize, kind: Kind) -> (Kind, String, usize) {
    let (mut content, mut at) = (String::new(), start);
    while let Some(c) = text[at..].chars().next() {
        at += c.len_utf8();
        if c == '\'' {
            return (kind, content, at);
        }
        let (escaped, length) = match text[at..].chars().next().filter(|_| c == '\\') {
            Some(same @ ('\\' | '\'' | '"')) => (same, 1),
            Some('n') => ('\n', 1),
            Some('r') => ('\r', 1),
            Some('t') => ('\t', 1),
            Some('b') => ('\u{8}', 1),
            Some('f') => ('\u{C}', 1),
            Some('u') => {
                let code = text.get(at + 1..at + 5).and_then(|digits| u32::from_str_radix(digits, 16).ok());
                code.and_then(char::from_u32).map_or((c, 0), |escaped| (escaped, 5))
            }
            _ => (c, 0),
        };
        content.push(escaped);
        at += length;
    }
    (Kind::Bad, "this quote is never closed".to_owned(), start)
}

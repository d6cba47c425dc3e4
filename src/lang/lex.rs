//! Splits text into tokens. No word is reserved: the parser tells a keyword by what follows it.

use super::ast::Word;
use crate::ecore::ReadError;

/// Longer ones come first.
const SYMBOLS: [&str; 21] =
    ["->", "==", "!=", "<=", ">=", "<", ">", "=", "{", "}", "(", ")", ",", ":", ".", "!", "+", "-", "*", "/", "%"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// A name in backticks, which is never a keyword.
    Escaped,
    Number,
    Text,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub word: Word,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether a name needs no backticks.
pub(super) fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_') && name.chars().all(is_name_part)
}

/// The length of the number that `text` begins with, or 0.
pub(super) fn number_length(text: &str) -> usize {
    let digits = |prefix: usize| {
        let count = text.bytes().skip(prefix).take_while(u8::is_ascii_digit).count();
        (count > 0).then_some(prefix + count)
    };
    let has = |at: usize, any: &[u8]| text.as_bytes().get(at).is_some_and(|byte| any.contains(byte));
    let Some(whole) = digits(usize::from(has(0, b"-"))) else { return 0 };
    let mantissa = digits(whole + 1).filter(|_| has(whole, b".")).unwrap_or(whole);
    digits(mantissa + 1 + usize::from(has(mantissa + 1, b"+-"))).filter(|_| has(mantissa, b"eE")).unwrap_or(mantissa)
}

/// The last token is [`Kind::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Token>, ReadError> {
    let fail = |at: usize, message: &str| ReadError::at(text.as_bytes(), at, message);
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if first.is_whitespace() || first == '\u{FEFF}' {
            at += first.len_utf8();
            continue;
        } else if rest.starts_with("//") {
            at += rest.find(['\n', '\r']).unwrap_or(rest.len());
            continue;
        } else if let Some(comment) = rest.strip_prefix("/*") {
            at += comment.find("*/").ok_or_else(|| fail(at, "this comment is never closed"))? + 4;
            continue;
        }
        let plain = |kind: Kind, length: usize| (kind, rest[..length].to_owned(), length);
        let (kind, word, length) = if first == '"' || first == '`' {
            let (word, length) = unquote(rest, first).map_err(|(offset, message)| fail(at + offset, message))?;
            (if first == '"' { Kind::Text } else { Kind::Escaped }, word, length)
        } else if first.is_alphabetic() || first == '_' {
            plain(Kind::Name, rest.find(|c| !is_name_part(c)).unwrap_or(rest.len()))
        } else if let length @ 1.. = number_length(rest) {
            plain(Kind::Number, length)
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            plain(Kind::Symbol, symbol.len())
        } else {
            return Err(fail(at, &format!("`{}` has no meaning here", first.escape_debug())));
        };
        tokens.push(Token { kind, word: Word { text: word, at } });
        at += length;
    }
    tokens.push(Token { kind: Kind::End, word: Word { text: String::new(), at } });
    Ok(tokens)
}

/// The content and the length of the quotation that `text` begins with.
fn unquote(text: &str, quote: char) -> Result<(String, usize), (usize, &'static str)> {
    let mut content = String::new();
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        content.push(match c {
            '\n' | '\r' => break,
            '\\' => match chars.next().map(|next| next.1) {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(c @ ('\\' | '"' | '`')) => c,
                _ => return Err((at, "a backslash must be followed by n, r, t, a quote or a backslash")),
            },
            _ if c == quote => return Ok((content, at + 1)),
            // XML has no way to write these.
            '\0'..='\u{8}' | '\u{B}'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}' => {
                return Err((at, "no model can hold this character"));
            }
            _ => c,
        });
    }
    Err((0, "this quote is not closed on its line"))
}

pub(super) fn quote(text: &str, quote: char) -> String {
    let escaped = text.replace('\\', "\\\\").replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t");
    format!("{quote}{}{quote}", escaped.replace(quote, &format!("\\{quote}")))
}

//! The little of JavaScript that says what attribute tests can: constants, names and comparisons.

use crate::ecore::{DataType, Syntax};
use crate::graph::Comparison;

/// Longer ones come first.
const OPERATORS: [(&str, Comparison); 8] = [
    ("===", Comparison::Equal),
    ("!==", Comparison::NotEqual),
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// A text, a number, a truth value or null.
    Constant(Option<String>),
    /// A parameter or a literal of an enumeration.
    Name(String),
}

/// The term that a text begins with, and the rest.
fn leading_term(text: &str) -> Option<(Term, &str)> {
    let text = text.trim_start();
    let first = text.chars().next()?;
    if first == '"' || first == '\'' {
        let (mut content, mut rest) = (String::new(), text[1..].chars());
        loop {
            content.push(match rest.next()? {
                '\\' => match rest.next()? {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    'u' => char::from_u32(u32::from_str_radix(&String::from_iter(rest.by_ref().take(4)), 16).ok()?)?,
                    other if other.is_ascii_punctuation() => other,
                    _ => return None,
                },
                quote if quote == first => return Some((Term::Constant(Some(content)), rest.as_str().trim_start())),
                other => other,
            });
        }
    }
    let (word, rest) =
        text.split_at(text.find(|c: char| c.is_whitespace() || "=!<>&".contains(c)).unwrap_or(text.len()));
    let term = match word {
        "null" => Term::Constant(None),
        _ if is_bare_constant(word) => Term::Constant(Some(word.to_owned())),
        _ if is_name(word) => Term::Name(word.to_owned()),
        _ => return None,
    };
    Some((term, rest.trim_start()))
}

fn is_bare_constant(word: &str) -> bool {
    matches!(word, "true" | "false") || (word.ends_with(|c: char| c.is_ascii_digit()) && word.parse::<f64>().is_ok())
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_numeric()) && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
}

/// The term that a text is, if it is no more than one.
pub(super) fn term(text: &str) -> Option<Term> {
    leading_term(text).filter(|(_, rest)| rest.is_empty()).map(|(term, _)| term)
}

/// The comparisons of a text that only joins some with `&&`.
pub(super) fn comparisons(mut text: &str) -> Option<Vec<(Term, Comparison, Term)>> {
    let mut all = Vec::new();
    loop {
        let (left, rest) = leading_term(text)?;
        let (rest, comparison) =
            OPERATORS.iter().find_map(|&(symbol, meaning)| Some((rest.strip_prefix(symbol)?, meaning)))?;
        let (right, rest) = leading_term(rest)?;
        all.push((left, comparison, right));
        if rest.is_empty() {
            return Some(all);
        }
        text = rest.strip_prefix("&&")?;
    }
}

/// A value of a type as a constant.
pub(super) fn constant(data_type: &DataType, value: Option<&str>) -> String {
    match value {
        None => "null".to_owned(),
        Some(text)
            if (data_type.syntax.is_number() || data_type.syntax == Syntax::Boolean) && is_bare_constant(text) =>
        {
            text.to_owned()
        }
        Some(text) => {
            let escape = |c: char| match c {
                '"' | '\\' => format!("\\{c}"),
                _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => format!("\\u{:04x}", u32::from(c)),
                _ => c.to_string(),
            };
            format!("\"{}\"", text.chars().map(escape).collect::<String>())
        }
    }
}

//! The little of JavaScript that rules can be read from: constants, names, operators and two methods.

use crate::ecore::{DataType, Syntax};
use crate::graph::{Comparison, Expression, Operator};

/// Longer ones come first. `++` and `--` are here so that they are not taken for two signs.
const SYMBOLS: [&str; 21] = [
    "===", "!==", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "<", ">", "!", "+", "-", "*", "/", "%", "(", ")", ".",
];

const UNREADABLE: &str = "uses more of JavaScript than operators, constants and parameters";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    Null,
    Truth(bool),
    /// As it is written, since a double would lose digits of a `long`.
    Number(String),
    Text(String),
    /// A parameter or a literal of an enumeration.
    Name(String),
    Negated(Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
    Compared(Box<Self>, Comparison, Box<Self>),
    /// `===` and `equals`, which convert neither side.
    Same(Box<Self>, Box<Self>),
    /// `compareTo`.
    Order(Box<Self>, Box<Self>),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
}

impl Term {
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Null | Self::Truth(_) | Self::Number(_) | Self::Text(_) | Self::Name(_) => Vec::new(),
            Self::Negated(inner) | Self::Not(inner) => vec![inner],
            Self::Binary(left, _, right)
            | Self::Compared(left, _, right)
            | Self::Same(left, right)
            | Self::Order(left, right) => vec![left, right],
            Self::And(all) | Self::Or(all) => all.iter().collect(),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Name(name) => vec![name],
            _ => self.parts().into_iter().flat_map(Self::names).collect(),
        }
    }

    fn depth(&self) -> usize {
        self.parts().into_iter().map(|part| 1 + part.depth()).max().unwrap_or(0)
    }
}

/// The words of an error follow "which".
pub(super) type Reading<T> = Result<T, String>;

pub(super) fn term(text: &str) -> Reading<Term> {
    let mut parser = Parser { rest: text, depth: 0 };
    let term = parser.disjunction()?;
    if matches!(parser.rest.trim(), "" | ";") { Ok(term) } else { Err(UNREADABLE.to_owned()) }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

fn too_deep() -> String {
    format!("nests more than {} deep", Expression::MAX_DEPTH)
}

fn shallow(term: Term) -> Reading<Term> {
    if term.depth() > Expression::MAX_DEPTH { Err(too_deep()) } else { Ok(term) }
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        let found = SYMBOLS.into_iter().find(|known| self.rest.starts_with(known)) == Some(symbol);
        if found {
            self.rest = &self.rest[symbol.len()..];
        }
        found
    }

    fn expect(&mut self, symbol: &str) -> Reading<()> {
        if self.eat(symbol) { Ok(()) } else { Err(UNREADABLE.to_owned()) }
    }

    fn disjunction(&mut self) -> Reading<Term> {
        self.junction("||", Term::Or, |parser| parser.junction("&&", Term::And, Self::comparison))
    }

    fn junction(
        &mut self,
        symbol: &str,
        join: fn(Vec<Term>) -> Term,
        part: fn(&mut Self) -> Reading<Term>,
    ) -> Reading<Term> {
        let mut all = vec![part(self)?];
        while self.eat(symbol) {
            all.push(part(self)?);
        }
        if all.len() == 1 { Ok(all.remove(0)) } else { shallow(join(all)) }
    }

    fn comparison(&mut self) -> Reading<Term> {
        use Comparison::*;
        let left = self.sum()?;
        let all = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
        shallow(if self.eat("===") {
            Term::Same(Box::new(left), Box::new(self.sum()?))
        } else if self.eat("!==") {
            Term::Not(Box::new(Term::Same(Box::new(left), Box::new(self.sum()?))))
        } else if let Some(comparison) = all.into_iter().find(|comparison| self.eat(comparison.symbol())) {
            Term::Compared(Box::new(left), comparison, Box::new(self.sum()?))
        } else {
            left
        })
    }

    fn sum(&mut self) -> Reading<Term> {
        self.chain(&Operator::OF_SUMS, |parser| parser.chain(&Operator::OF_PRODUCTS, Self::factor))
    }

    fn chain(&mut self, operators: &[Operator], part: fn(&mut Self) -> Reading<Term>) -> Reading<Term> {
        let mut left = part(self)?;
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator.symbol())) {
            left = shallow(Term::Binary(Box::new(left), operator, Box::new(part(self)?)))?;
        }
        Ok(left)
    }

    fn factor(&mut self) -> Reading<Term> {
        // Writing gives each operator at most a sign and a pair of parentheses.
        if self.depth > 2 * Expression::MAX_DEPTH {
            return Err(too_deep());
        }
        self.depth += 1;
        let factor = if let Some(number) = self.number() {
            Term::Number(number.to_owned())
        } else if self.eat("-") {
            Term::Negated(Box::new(self.factor()?))
        } else if self.eat("!") {
            Term::Not(Box::new(self.factor()?))
        } else {
            self.call()?
        };
        self.depth -= 1;
        shallow(factor)
    }

    /// An atom, and the method that is called on it, if any.
    fn call(&mut self) -> Reading<Term> {
        let receiver = self.atom()?;
        if !self.eat(".") {
            return Ok(receiver);
        }
        let method = match self.word() {
            "equals" => Term::Same,
            "compareTo" => Term::Order,
            _ => return Err(UNREADABLE.to_owned()),
        };
        self.expect("(")?;
        let argument = self.disjunction()?;
        self.expect(")")?;
        Ok(method(Box::new(receiver), Box::new(argument)))
    }

    fn atom(&mut self) -> Reading<Term> {
        if self.eat("(") {
            let inner = self.disjunction()?;
            self.expect(")")?;
            return Ok(inner);
        }
        if self.rest.starts_with(['"', '\'']) {
            return self.text().map(Term::Text).ok_or_else(|| "holds a text that cannot be read".to_owned());
        }
        Ok(match self.word() {
            "" => return Err(UNREADABLE.to_owned()),
            "null" => Term::Null,
            "true" => Term::Truth(true),
            "false" => Term::Truth(false),
            name => Term::Name(name.to_owned()),
        })
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '$').unwrap_or(text.len());
        self.rest = &text[end..];
        &text[..end]
    }

    /// A number with its sign.
    fn number(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let (mut end, mut may_be_signed) = (0, true);
        for byte in text.bytes() {
            if !(byte.is_ascii_digit() || b".eE".contains(&byte) || may_be_signed && b"+-".contains(&byte)) {
                break;
            }
            may_be_signed = b"eE".contains(&byte);
            end += 1;
        }
        text[..end].parse::<f64>().ok()?;
        self.rest = &text[end..];
        Some(&text[..end])
    }

    fn text(&mut self) -> Option<String> {
        let (mut content, mut rest) = (String::new(), self.rest.chars());
        let quote = rest.next()?;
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
                last if last == quote => break,
                other => other,
            });
        }
        self.rest = rest.as_str();
        Some(content)
    }
}

fn is_bare_constant(word: &str) -> bool {
    matches!(word, "true" | "false") || (word.ends_with(|c: char| c.is_ascii_digit()) && word.parse::<f64>().is_ok())
}

/// A value of a type as a constant.
pub(super) fn constant(data_type: &DataType, value: Option<&str>) -> String {
    let can_be_bare = data_type.syntax.is_number() || data_type.syntax == Syntax::Boolean;
    match value {
        None => "null".to_owned(),
        Some(text) if can_be_bare && is_bare_constant(text) => text.to_owned(),
        Some(text) => quoted(text),
    }
}

pub(super) fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

//! Recursive descent from tokens to a [`Term`].

use super::lex::{Kind, Token, tokens};
use super::term::{Arguments, Arrow, Form, Term, TypeName, Variable};
use crate::model::shorten;
use crate::ocl::error::{Error, fail};
use crate::ocl::types;

/// Everything that walks an expression is recursive, so this protects the stack. A link of a chain counts too.
const MAX_HEIGHT: usize = 300;

/// The loosest come first. All bind to the left.
const OPERATORS: [&[&str]; 8] =
    [&["implies"], &["xor"], &["or"], &["and"], &["=", "<>"], &["<", "<=", ">", ">="], &["+", "-"], &["*", "/"]];

const RESERVED: [&str; 13] =
    ["and", "or", "xor", "implies", "not", "if", "then", "else", "elseif", "endif", "let", "in", "endpackage"];

pub type Parsed<T> = Result<T, Error>;

pub fn parse(text: &str) -> Parsed<Term> {
    let mut parser = Parser::new(text);
    let term = parser.expression()?;
    if parser.peek(0).kind == Kind::End { Ok(term) } else { parser.expected("an operator") }
}

pub struct Parser {
    tokens: Vec<Token>,
    pub next: usize,
    /// How many terms lie around the one that is being read.
    depth: usize,
    /// The greatest depth within the operand that was read last.
    deepest: usize,
}

impl Parser {
    pub fn new(text: &str) -> Self {
        Self { tokens: tokens(text), next: 0, depth: 0, deepest: 0 }
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    pub fn is(&self, ahead: usize, text: &str) -> bool {
        let token = self.peek(ahead);
        matches!(token.kind, Kind::Name | Kind::Symbol) && token.text == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(0, text);
        self.next += usize::from(found);
        found
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let token = self.peek(0);
        let message = match token.kind {
            Kind::Bad => token.text.clone(),
            Kind::End => format!("expected {what}, found the end"),
            _ => format!("expected {what}, found `{}`", shorten(&token.text)),
        };
        fail(token.span.start, message)
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    pub fn at_name(&self) -> bool {
        let token = self.peek(0);
        token.kind == Kind::Escaped || (token.kind == Kind::Name && !RESERVED.contains(&token.text.as_str()))
    }

    pub fn name(&mut self) -> Parsed<String> {
        if !self.at_name() {
            return self.expected("a name");
        }
        self.next += 1;
        Ok(self.tokens[self.next - 1].text.clone())
    }

    pub fn path(&mut self) -> Parsed<Vec<String>> {
        let mut names = vec![self.name()?];
        while self.eat("::") {
            names.push(self.name()?);
        }
        Ok(names)
    }

    /// Reads items between commas, up to and with a closing symbol.
    pub fn list<T>(&mut self, end: &str, one: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = Vec::new();
        while !self.eat(end) {
            if !all.is_empty() && !self.eat(",") {
                return self.expected(&format!("`{end}`"));
            }
            all.push(one(self)?);
        }
        Ok(all)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let before = std::mem::replace(&mut self.deepest, self.depth);
        let result = self.check_height().and_then(|()| read(self));
        (self.depth, self.deepest) = (self.depth - 1, self.deepest.max(before));
        result
    }

    fn check_height(&self) -> Parsed<()> {
        match self.deepest > MAX_HEIGHT {
            true => fail(self.peek(0).span.start, format!("the expression nests more than {MAX_HEIGHT} deep")),
            false => Ok(()),
        }
    }

    /// The term from `start` to the last token. It has one that was read before it as a part.
    fn term(&mut self, start: usize, form: Form) -> Parsed<Term> {
        self.deepest += 1;
        self.check_height()?;
        Ok(Term { form, span: start..self.tokens[self.next - 1].span.end })
    }

    pub fn expression(&mut self) -> Parsed<Term> {
        self.nested(|parser| parser.binary(0))
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Term> {
        let start = self.peek(0).span.start;
        let mut left = self.unary()?;
        loop {
            let mut levels = OPERATORS.iter().enumerate().skip(loosest);
            let found = levels.find_map(|(level, all)| Some((level, *all.iter().find(|word| self.is(0, word))?)));
            let Some((level, operator)) = found else { return Ok(left) };
            self.next += 1;
            let right = self.nested(|parser| parser.binary(level + 1))?;
            left = self.term(start, Form::Binary(operator, Box::new([left, right])))?;
        }
    }

    fn unary(&mut self) -> Parsed<Term> {
        let start = self.peek(0).span.start;
        if let Some(operator) = ["not", "-"].into_iter().find(|operator| self.eat(operator)) {
            let operand = self.nested(Self::unary)?;
            return self.term(start, Form::Unary(operator, Box::new(operand)));
        }
        let mut term = self.primary()?;
        while let Some(symbol) = [".", "->", "?.", "?->"].into_iter().find(|symbol| self.eat(symbol)) {
            let arrow = Arrow { is_for_collection: symbol.ends_with('>'), is_safe: symbol.starts_with('?') };
            let at = self.peek(0).span.start;
            // Nothing else can follow a dot, so a keyword is a name here, as in `7.div(2)` or `gate.in`.
            self.tokens[self.next].kind =
                if self.peek(0).kind == Kind::Name { Kind::Escaped } else { self.peek(0).kind };
            let name = self.path()?.pop().unwrap_or_default();
            let (source, arguments) = (Some((Box::new(term), arrow)), self.arguments()?);
            term = self.term(start, Form::Member { source, name, at, arguments })?;
        }
        Ok(term)
    }

    fn primary(&mut self) -> Parsed<Term> {
        let Token { kind, text, span } = self.peek(0).clone();
        let form = match (kind, text.as_str()) {
            (Kind::Symbol, "(") => {
                self.next += 1;
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            (Kind::Number, _) => self.step(match (text.parse(), text.parse()) {
                (Ok(whole), _) => Form::Integer(whole),
                (_, real) => Form::Real(real.unwrap_or(f64::INFINITY)),
            }),
            (Kind::Text, _) => Form::Text(self.strings()),
            (Kind::Symbol, "*") => self.step(Form::Real(f64::INFINITY)),
            (Kind::Name, "true" | "false") => self.step(Form::Boolean(text == "true")),
            (Kind::Name, "null") => self.step(Form::Null),
            (Kind::Name, "invalid") => self.step(Form::Invalid),
            (Kind::Name, "if") => self.conditional()?,
            (Kind::Name, "let") => self.binding()?,
            (Kind::Name, "Tuple") if self.is(1, "{") => {
                self.next += 2;
                Form::Tuple(self.list("}", Self::variable)?)
            }
            (Kind::Name, name) if types::Kind::named(name).is_some() && (self.is(1, "{") || self.is(1, "(")) => {
                self.collection()?
            }
            _ if !self.at_name() => return self.expected("an expression"),
            _ => self.named(span.start)?,
        };
        Ok(Term { form, span: span.start..self.tokens[self.next - 1].span.end })
    }

    fn step(&mut self, form: Form) -> Form {
        self.next += 1;
        form
    }

    /// Strings side by side are one.
    pub fn strings(&mut self) -> String {
        let mut text = String::new();
        while self.peek(0).kind == Kind::Text {
            text += &self.peek(0).text;
            self.next += 1;
        }
        text
    }

    fn named(&mut self, at: usize) -> Parsed<Form> {
        let mut path = self.path()?;
        let Some(arguments) = self.arguments()? else { return Ok(Form::Name(path)) };
        let name = path.pop().unwrap_or_default();
        // `Book::allInstances()` is `Book.allInstances()`.
        let source = (!path.is_empty()).then(|| {
            let arrow = Arrow { is_for_collection: false, is_safe: false };
            (Box::new(Term { form: Form::Name(path), span: at..at }), arrow)
        });
        Ok(Form::Member { source, name, at, arguments: Some(arguments) })
    }

    /// Reads from `if` or `elseif` to `endif`.
    fn conditional(&mut self) -> Parsed<Form> {
        self.next += 1;
        let condition = self.expression()?;
        self.expect("then")?;
        let (then, start) = (self.expression()?, self.peek(0).span.start);
        let otherwise = if self.is(0, "elseif") {
            let form = self.nested(Self::conditional)?;
            self.term(start, form)?
        } else {
            self.expect("else")?;
            self.expression().and_then(|otherwise| self.expect("endif").map(|()| otherwise))?
        };
        Ok(Form::If(Box::new([condition, then, otherwise])))
    }

    /// Reads from `let`, or from the comma before a further variable.
    fn binding(&mut self) -> Parsed<Form> {
        self.next += 1;
        let (variable, start) = (self.variable()?, self.peek(0).span.start);
        let body = if self.is(0, ",") {
            let form = self.nested(Self::binding)?;
            self.term(start, form)?
        } else {
            self.expect("in")?;
            self.expression()?
        };
        Ok(Form::Let(Box::new(variable), Box::new(body)))
    }

    fn collection(&mut self) -> Parsed<Form> {
        match self.type_name()? {
            TypeName::Collection(kind, _) if self.eat("{") => {
                let item = |parser: &mut Self| {
                    let first = parser.expression()?;
                    Ok((first, parser.eat("..").then(|| parser.expression()).transpose()?))
                };
                Ok(Form::Collection(kind, self.list("}", item)?))
            }
            name => Ok(Form::Type(name)),
        }
    }

    pub fn variable(&mut self) -> Parsed<Variable> {
        let (at, name) = (self.peek(0).span.start, self.name()?);
        let ty = self.eat(":").then(|| self.type_name()).transpose()?;
        let value = self.eat("=").then(|| self.expression()).transpose()?;
        Ok(Variable { name, at, ty, value })
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        let (at, path) = (self.peek(0).span.start, self.path()?);
        let name = match types::Kind::named(&path[0]).filter(|_| path.len() == 1) {
            Some(kind) if self.eat("(") => {
                let element = self.nested(Self::type_name)?;
                self.expect(")")?;
                TypeName::Collection(kind, Some(Box::new(element)))
            }
            Some(kind) if self.is(0, "{") => TypeName::Collection(kind, None),
            _ if path == ["Tuple"] && self.eat("(") => TypeName::Tuple(self.list(")", |parser| {
                let name = parser.name()?;
                parser.expect(":")?;
                Ok((name, parser.nested(Self::type_name)?))
            })?),
            _ => TypeName::Named(path, at),
        };
        // A multiplicity such as `[1]` or `[*|?]` changes no value.
        if self.eat("[") {
            while !self.eat("]") {
                if !matches!(self.peek(0).kind, Kind::Number | Kind::Symbol) {
                    return self.expected("`]`");
                }
                self.next += 1;
            }
        }
        Ok(name)
    }

    fn arguments(&mut self) -> Parsed<Option<Box<Arguments>>> {
        if !self.eat("(") {
            return Ok(None);
        }
        let mut arguments = Arguments::default();
        if self.at_iterators() {
            arguments.iterators.push(self.variable()?);
            while self.eat(",") {
                arguments.iterators.push(self.variable()?);
            }
            arguments.accumulator = self.eat(";").then(|| self.variable()).transpose()?;
            self.expect("|")?;
        }
        arguments.terms = self.list(")", Self::expression)?;
        Ok(Some(Box::new(arguments)))
    }

    /// Whether a bar follows within these parentheses.
    fn at_iterators(&self) -> bool {
        if !self.at_name() || ![":", ",", ";", "|", "="].iter().any(|symbol| self.is(1, symbol)) {
            return false;
        }
        let mut open = 0_usize;
        for token in self.tokens[self.next..].iter().filter(|token| token.kind == Kind::Symbol) {
            match token.text.as_str() {
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" if open == 0 => return false,
                ")" | "]" | "}" => open -= 1,
                "|" if open == 0 => return true,
                _ => {}
            }
        }
        false
    }
}

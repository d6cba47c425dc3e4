//! Recursive descent from tokens to an [`Ast`].

use super::VERSION;
use super::ast::{Ast, Calculation, ConstraintDecl, Formula, Item, RuleDecl, Slot, Term, Word};
use super::lex::{Kind, Token, tokens};
use crate::consistency::Severity;
use crate::ecore::{ReadError, did_you_mean};
use crate::graph::{Comparison, Expression, Operator};
use crate::model::shorten;

/// Everything that walks a condition is recursive, so this protects the stack.
const MAX_NESTING: usize = 128;
const OPENERS: [&str; 9] = ["forall", "exists", "forbid", "not", "count", "ocl", "true", "false", "("];
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};

type Parsed<T> = Result<T, ReadError>;

pub fn parse(text: &str) -> Result<Ast, ReadError> {
    let mut ast = Ast { text: text.to_owned(), ..Ast::default() };
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, depth: 0 };
    if parser.eat("version") {
        let (at, version) = (parser.peek(0).word.at, parser.number()?);
        if !(1..=VERSION).contains(&version) {
            return Err(ast.error(at, format!("this emfix reads the language up to version {VERSION}, not {version}")));
        }
    }
    while parser.peek(0).kind != Kind::End {
        match parser.keyword(&["import", "constraint", "rule"])? {
            "import" => ast.imports.push(parser.take(&[Kind::Text], "a path or nsURI in quotes")?),
            "constraint" => ast.constraints.push(parser.constraint()?),
            _ => ast.rules.push(parser.rule()?),
        }
    }
    Ok(ast)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn is(&self, ahead: usize, text: &str) -> bool {
        let token = self.peek(ahead);
        matches!(token.kind, Kind::Name | Kind::Symbol) && token.word.text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.is(0, text);
        self.next += usize::from(found);
        found
    }

    fn fail(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(self.text.as_bytes(), self.peek(0).word.at, message)
    }

    fn expected(&self, what: &str, hint: &str) -> ReadError {
        let token = self.peek(0);
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", shorten(&token.word.text)),
        };
        self.fail(format!("expected {what}, found {found}{hint}"))
    }

    fn keyword(&mut self, choices: &[&'static str]) -> Parsed<&'static str> {
        choices.iter().copied().find(|choice| self.eat(choice)).ok_or_else(|| {
            let mut quoted: Vec<String> = choices.iter().map(|choice| format!("`{choice}`")).collect();
            let last = quoted.pop().unwrap_or_default();
            let list = if quoted.is_empty() { last } else { format!("{} or {last}", quoted.join(", ")) };
            let words = choices.iter().copied().filter(|choice| choice.len() > 2);
            self.expected(&list, &did_you_mean(&self.peek(0).word.text, words))
        })
    }

    fn take(&mut self, kinds: &[Kind], what: &str) -> Parsed<Word> {
        let Token { kind, word } = self.peek(0).clone();
        if !kinds.contains(&kind) {
            return Err(self.expected(what, ""));
        }
        self.next += 1;
        Ok(word)
    }

    fn name(&mut self, what: &str) -> Parsed<Word> {
        self.take(&[Kind::Name, Kind::Escaped], what)
    }

    fn number(&mut self) -> Parsed<u32> {
        let number = self.peek(0).word.text.parse().map_err(|_| self.expected("a whole number", ""))?;
        self.take(&[Kind::Number], "a whole number").map(|_| number)
    }

    fn list<T>(&mut self, one: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = vec![one(self)?];
        while self.eat(",") {
            all.push(one(self)?);
        }
        Ok(all)
    }

    fn constraint(&mut self) -> Parsed<ConstraintDecl> {
        let name = self.name("the constraint's name")?;
        self.keyword(&["{"])?;
        let (mut message, mut severity, mut repair, mut formula) = (None, None, None, None);
        loop {
            if formula.is_none() && self.at_formula() {
                formula = Some(self.formula()?);
            }
            // What has been given is no longer a choice.
            let open = [("message", message.is_none()), ("severity", severity.is_none()), ("repair", repair.is_none())];
            let mut choices: Vec<&str> = open.iter().filter(|option| option.1).map(|option| option.0).collect();
            choices.extend(if formula.is_some() { &["}"] } else { &OPENERS[..3] });
            match self.keyword(&choices)? {
                "message" => message = Some(self.take(&[Kind::Text], "a message in quotes")?),
                "severity" => {
                    let is_error = self.keyword(&["error", "warning"])? == "error";
                    severity = Some(if is_error { Severity::Error } else { Severity::Warning });
                }
                "repair" if self.eat("none") => repair = Some(Vec::new()),
                "repair" => repair = Some(self.list(|parser| parser.name("a rule's name or `none`"))?),
                _ => {
                    let formula = formula.ok_or_else(|| self.expected("a condition", ""))?;
                    return Ok(ConstraintDecl { name, message, severity, repair, formula });
                }
            }
        }
    }

    fn rule(&mut self) -> Parsed<RuleDecl> {
        let name = self.name("the rule's name")?;
        let (matched, conditions, created, deleted, purged, set) = Default::default();
        let mut rule = RuleDecl { name, matched, conditions, created, deleted, purged, set };
        self.keyword(&["{"])?;
        loop {
            match self.keyword(&["match", "require", "unless", "create", "delete", "purge", "set", "}"])? {
                "match" => rule.matched.extend(self.list(Self::item)?),
                "require" => rule.conditions.push(self.requirement()?),
                "unless" => rule.conditions.push(Formula::Not(Box::new(self.requirement()?))),
                "create" => rule.created.extend(self.list(Self::item)?),
                "delete" => rule.deleted.extend(self.list(Self::item)?),
                "purge" => rule.purged.extend(self.list(|parser| parser.name("a node"))?),
                "set" => rule.set.extend(self.list(|parser| {
                    let slot = parser.slot()?;
                    parser.keyword(&["="])?;
                    Ok((slot, parser.sum()?))
                })?),
                _ => return Ok(rule),
            }
        }
    }

    /// A condition, in which a leading `exists` may be left out.
    fn requirement(&mut self) -> Parsed<Formula> {
        if self.at_item() { self.exists() } else { self.formula() }
    }

    fn at_item(&self) -> bool {
        matches!(self.peek(0).kind, Kind::Name | Kind::Escaped) && (self.is(1, ":") || self.is(1, "."))
    }

    fn at_formula(&self) -> bool {
        OPENERS.iter().any(|opener| self.is(0, opener))
    }

    fn formula(&mut self) -> Parsed<Formula> {
        self.junction("or", Formula::Or, |parser| parser.junction("and", Formula::And, Self::operand))
    }

    fn junction(
        &mut self,
        word: &str,
        join: fn(Vec<Formula>) -> Formula,
        part: fn(&mut Self) -> Parsed<Formula>,
    ) -> Parsed<Formula> {
        let mut all = vec![part(self)?];
        while self.eat(word) {
            all.push(part(self)?);
        }
        Ok(if all.len() == 1 { all.remove(0) } else { join(all) })
    }

    fn operand(&mut self) -> Parsed<Formula> {
        if self.depth == MAX_NESTING {
            return Err(self.fail(format!("conditions nest more than {MAX_NESTING} deep here")));
        }
        self.depth += 1;
        let formula = match self.keyword(&OPENERS)? {
            "forall" => Formula::Forall(self.items()?, Box::new(self.formula()?)),
            "exists" => self.exists()?,
            "forbid" => Formula::Forall(self.items()?, Box::new(Formula::Constant(false))),
            "not" => Formula::Not(Box::new(self.operand()?)),
            "count" => self.count()?,
            "ocl" => self.ocl()?,
            "(" => self.formula().and_then(|inner| self.keyword(&[")"]).map(|_| inner))?,
            word => Formula::Constant(word == "true"),
        };
        self.depth -= 1;
        Ok(formula)
    }

    fn exists(&mut self) -> Parsed<Formula> {
        let items = self.items()?;
        Ok(Formula::Exists(items, Box::new(if self.at_formula() { self.formula()? } else { Formula::Constant(true) })))
    }

    /// Each further string is a further line.
    fn ocl(&mut self) -> Parsed<Formula> {
        let mut word = self.take(&[Kind::Text], "an OCL expression in quotes")?;
        while self.peek(0).kind == Kind::Text {
            word.text = format!("{}\n{}", word.text, self.take(&[Kind::Text], "")?.text);
        }
        Ok(Formula::Ocl(word))
    }

    fn count(&mut self) -> Parsed<Formula> {
        self.keyword(&["("])?;
        let slot = self.slot()?;
        self.keyword(&[")"])?;
        let comparison = self.comparison().ok_or_else(|| self.expected("a comparison such as `>=`", ""))?;
        Ok(Formula::Count(slot, comparison, self.number()?))
    }

    fn comparison(&mut self) -> Option<Comparison> {
        COMPARISONS.into_iter().find(|comparison| self.eat(comparison.symbol()))
    }

    /// What a quantifier adds, which may be nothing.
    fn items(&mut self) -> Parsed<Vec<Item>> {
        let items = if self.at_item() { self.list(Self::item)? } else { Vec::new() };
        if self.at_item() { Err(self.expected("`,`", "")) } else { Ok(items) }
    }

    fn item(&mut self) -> Parsed<Item> {
        if self.is(1, ".") {
            let slot = self.slot()?;
            self.no_operator()?;
            return match self.comparison() {
                Some(comparison) => {
                    let term = self.term()?;
                    self.no_operator()?;
                    Ok(Item::Test(slot, comparison, term))
                }
                None if self.eat("->") => Ok(Item::Edge(slot, self.name("a node")?)),
                None if self.is(0, "=") => Err(self.fail("`==` compares, and `=` belongs in a rule's `set` clause")),
                None => Ok(Item::Value(slot)),
            };
        }
        let name = self.name("a node, an edge or a test")?;
        if !self.eat(":") {
            return Ok(Item::Name(name));
        }
        let mut package = None;
        if self.is(1, ".") {
            package = Some(self.take(&[Kind::Name, Kind::Escaped, Kind::Text], "a package")?);
            self.next += 1;
        }
        Ok(Item::Node { name, package, class: self.name("a class")?, exact: self.eat("!") })
    }

    fn slot(&mut self) -> Parsed<Slot> {
        let node = self.name("a node")?;
        self.keyword(&["."])?;
        Ok(Slot { node, feature: self.name("a feature")? })
    }

    fn no_operator(&self) -> Parsed<()> {
        let mut all = Operator::OF_SUMS.iter().chain(&Operator::OF_PRODUCTS);
        if all.any(|operator| self.is(0, operator.symbol())) {
            return Err(self.fail("only a rule's `set` clause can compute a value"));
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed<Calculation> {
        self.chain(&Operator::OF_SUMS, |parser| parser.chain(&Operator::OF_PRODUCTS, Self::factor))
    }

    fn chain(&mut self, operators: &[Operator], part: fn(&mut Self) -> Parsed<Calculation>) -> Parsed<Calculation> {
        let mut left = part(self)?;
        while let Some(&operator) = operators.iter().find(|operator| self.eat_operator(**operator)) {
            let right = part(self)?;
            left = self.shallow(Calculation::Binary(Box::new(left), operator, Box::new(right)))?;
        }
        Ok(left)
    }

    /// In `x.size -1`, the lexer has taken the operator for the sign of the number.
    fn eat_operator(&mut self, operator: Operator) -> bool {
        if let Some(Token { kind: Kind::Number, word }) = self.tokens.get_mut(self.next)
            && operator == Operator::Subtract
            && word.text.starts_with('-')
        {
            word.text.remove(0);
            word.at += 1;
            return true;
        }
        self.eat(operator.symbol())
    }

    fn factor(&mut self) -> Parsed<Calculation> {
        // Printing gives each operator at most a sign and a pair of parentheses.
        if self.depth > 2 * Expression::MAX_DEPTH {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let factor = if self.eat("-") {
            Calculation::Negated(Box::new(self.factor()?))
        } else if self.eat("(") {
            let inner = self.sum()?;
            self.keyword(&[")"])?;
            inner
        } else {
            Calculation::Term(self.term()?)
        };
        self.depth -= 1;
        self.shallow(factor)
    }

    fn shallow(&self, calculation: Calculation) -> Parsed<Calculation> {
        if calculation.depth() > Expression::MAX_DEPTH { Err(self.too_deep()) } else { Ok(calculation) }
    }

    fn too_deep(&self) -> ReadError {
        self.fail(format!("this expression nests more than {} deep", Expression::MAX_DEPTH))
    }

    fn term(&mut self) -> Parsed<Term> {
        if self.is(1, ".") {
            self.slot().map(Term::Slot)
        } else if self.eat("null") {
            Ok(Term::Null)
        } else if self.peek(0).kind == Kind::Text {
            self.take(&[Kind::Text], "a value").map(Term::Quoted)
        } else {
            self.take(&[Kind::Name, Kind::Escaped, Kind::Number], "a value").map(Term::Bare)
        }
    }
}

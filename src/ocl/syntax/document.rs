//! Reads a Complete OCL file. A clause that cannot be read does not stop the others.

use std::sync::Arc;

use super::lex::Kind;
use super::parse::{Parsed, Parser};
use super::term::{Term, TypeName, Variable};
use crate::ocl::error::Error;

#[derive(Debug)]
pub struct Document {
    pub text: Arc<str>,
    /// The URI of each import, and where it stands.
    pub imports: Vec<(String, usize)>,
    pub(in crate::ocl) clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    /// The class, after the names of the package around it.
    pub context: Vec<String>,
    /// Another name for `self`.
    pub alias: Option<String>,
    pub name: String,
    pub at: usize,
    pub content: Parsed<(ClauseKind, Term)>,
}

#[derive(Debug)]
pub enum ClauseKind {
    Invariant {
        message: Option<Term>,
    },
    /// A `def`, `derive` or `body`. An operation has parameters, and a feature has none.
    Definition {
        parameters: Option<Vec<Variable>>,
        ty: Option<TypeName>,
    },
}

const CLAUSES: [&str; 7] = ["inv", "def", "pre", "post", "body", "derive", "init"];

/// The error is of the file's outline: its imports, packages and contexts.
pub fn parse_document(text: &str) -> Result<Document, Error> {
    let mut document = Document { text: text.into(), imports: Vec::new(), clauses: Vec::new() };
    let (mut parser, mut package) = (Parser::new(text), Vec::new());
    while parser.peek(0).kind != Kind::End {
        if parser.eat("import") || parser.eat("include") || parser.eat("library") {
            import(&mut parser, &mut document)?;
        } else if parser.eat("package") {
            package = parser.path()?;
        } else if parser.eat("endpackage") {
            package.clear();
        } else if parser.eat("context") {
            context(&mut parser, &package, &mut document.clauses)?;
        } else {
            return parser.expected("`import`, `package` or `context`");
        }
    }
    Ok(document)
}

fn import(parser: &mut Parser, document: &mut Document) -> Parsed<()> {
    if parser.is(1, ":") {
        parser.next += 2;
    }
    let token = parser.peek(0).clone();
    if token.kind != Kind::Text {
        return parser.expected("a path or nsURI in single quotes");
    }
    parser.next += 1;
    document.imports.push((token.text.split('#').next().unwrap_or_default().to_owned(), token.span.start));
    if parser.eat("::") {
        parser.expect("*")?;
    }
    Ok(())
}

fn at_clause(parser: &Parser) -> bool {
    let is_named =
        matches!(parser.peek(1).kind, Kind::Name | Kind::Escaped) && (parser.is(2, ":") || parser.is(2, "("));
    (CLAUSES.iter().any(|word| parser.is(0, word)) && (parser.is(1, ":") || is_named))
        || (parser.is(0, "static") && parser.is(1, "def"))
}

fn at_boundary(parser: &Parser) -> bool {
    let is_before_name = matches!(parser.peek(1).kind, Kind::Name | Kind::Escaped);
    at_clause(parser)
        || parser.peek(0).kind == Kind::End
        || parser.is(0, "endpackage")
        || (is_before_name && (parser.is(0, "context") || parser.is(0, "package")))
}

fn parameters(parser: &mut Parser) -> Parsed<Option<Vec<Variable>>> {
    parser.eat("(").then(|| parser.list(")", Parser::variable)).transpose()
}

fn context(parser: &mut Parser, package: &[String], clauses: &mut Vec<Clause>) -> Parsed<()> {
    // In `context b : Book`, the name is that of `self`.
    let alias = parser.is(1, ":").then(|| parser.name()).transpose()?;
    parser.eat(":");
    let mut context = [package, &parser.path()?].concat();
    // The signature of a feature or operation is read again for each of its clauses.
    let signature = parser.next;
    let read_signature = |parser: &mut Parser| {
        let parameters = parameters(parser)?;
        let has_type = parser.eat(":") && !at_clause(parser);
        Ok(ClauseKind::Definition { parameters, ty: has_type.then(|| parser.type_name()).transpose()? })
    };
    read_signature(parser)?;
    let member = if parser.next > signature { context.pop() } else { None };
    while at_clause(parser) {
        parser.eat("static");
        let (at, word) = (parser.peek(0).span.start, parser.name()?);
        let mut name = if parser.at_name() { parser.name()? } else { String::new() };
        let start = parser.next;
        let kind = match (word.as_str(), &member) {
            ("inv", None) => invariant(parser),
            ("def", None) => parser.expect(":").and_then(|()| {
                name = parser.name()?;
                read_signature(parser).and_then(|kind| parser.expect("=").map(|()| kind))
            }),
            (_, Some(member)) => {
                (name, parser.next) = (member.clone(), signature);
                let kind = read_signature(parser);
                parser.next = start;
                parser.expect(":").and(kind)
            }
            _ => parser.expected("`inv` or `def` in the context of a class"),
        };
        let content = kind.and_then(|kind| {
            let term = parser.expression()?;
            if at_boundary(parser) { Ok((kind, term)) } else { parser.expected("an operator") }
        });
        parser.next = if content.is_ok() { parser.next } else { start };
        while !at_boundary(parser) {
            parser.next += 1;
        }
        // Conditions on calls and initial values say nothing of a stored model.
        if !["pre", "post", "init"].contains(&word.as_str()) {
            clauses.push(Clause { context: context.clone(), alias: alias.clone(), name, at, content });
        }
    }
    if at_boundary(parser) { Ok(()) } else { parser.expected("`inv`, `def` or `context`") }
}

fn invariant(parser: &mut Parser) -> Parsed<ClauseKind> {
    let message = parser.eat("(").then(|| parser.expression()).transpose()?;
    if message.is_some() {
        parser.expect(")")?;
    }
    parser.expect(":").map(|()| ClauseKind::Invariant { message })
}

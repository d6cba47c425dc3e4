//! The syntax tree.

use std::ops::Range;

use crate::ocl::types::Kind;

#[derive(Debug)]
pub struct Term {
    pub form: Form,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub enum Form {
    Null,
    Invalid,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    /// A variable, a feature of an implicit source, a type or a literal, with the names before each `::`.
    Name(Vec<String>),
    Type(TypeName),
    /// A feature if it has no arguments. Without a source, that is implicit.
    Member {
        source: Option<(Box<Term>, Arrow)>,
        name: String,
        at: usize,
        arguments: Option<Box<Arguments>>,
    },
    Unary(&'static str, Box<Term>),
    Binary(&'static str, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    Let(Box<Variable>, Box<Term>),
    /// Each item may be a range.
    Collection(Kind, Vec<(Term, Option<Term>)>),
    Tuple(Vec<Variable>),
}

/// One of `.`, `->`, `?.` and `?->`.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub is_for_collection: bool,
    pub is_safe: bool,
}

#[derive(Debug, Default)]
pub struct Arguments {
    pub iterators: Vec<Variable>,
    pub accumulator: Option<Variable>,
    pub terms: Vec<Term>,
}

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub at: usize,
    pub ty: Option<TypeName>,
    pub value: Option<Term>,
}

#[derive(Clone, Debug)]
pub enum TypeName {
    /// A path, and where it stands.
    Named(Vec<String>, usize),
    Collection(Kind, Option<Box<TypeName>>),
    Tuple(Vec<(String, TypeName)>),
}

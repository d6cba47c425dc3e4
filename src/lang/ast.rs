//! A file as written, before any name is looked up.

use crate::consistency::Severity;
use crate::ecore::ReadError;
use crate::graph::{Comparison, Operator};

#[derive(Debug, Default)]
pub struct Ast {
    pub(super) text: String,
    pub(super) imports: Vec<Word>,
    pub(super) constraints: Vec<ConstraintDecl>,
    pub(super) rules: Vec<RuleDecl>,
}

impl Ast {
    /// The path or nsURI of each metamodel, and the offset at which it stands.
    pub fn imports(&self) -> impl Iterator<Item = (&str, usize)> {
        self.imports.iter().map(|word| (word.text.as_str(), word.at))
    }

    /// The name of each constraint and rule, with its offset.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, usize)> {
        let names = self.constraints.iter().map(|c| &c.name).chain(self.rules.iter().map(|rule| &rule.name));
        names.map(|word| (word.text.as_str(), word.at))
    }

    /// The rules that `repair` clauses name, with their offsets. Other files may declare them.
    pub fn named_rules(&self) -> impl Iterator<Item = (&str, usize)> {
        self.constraints.iter().flat_map(|c| c.repair.iter().flatten()).map(|word| (word.text.as_str(), word.at))
    }

    pub fn error(&self, offset: usize, message: impl Into<String>) -> ReadError {
        ReadError::at(self.text.as_bytes(), offset, message)
    }
}

/// A name, number or string, and its byte offset.
#[derive(Clone, Debug)]
pub(super) struct Word {
    pub text: String,
    pub at: usize,
}

#[derive(Debug)]
pub(super) struct ConstraintDecl {
    pub name: Word,
    pub message: Option<Word>,
    pub severity: Option<Severity>,
    pub repair: Option<Vec<Word>>,
    pub formula: Formula,
}

#[derive(Debug)]
pub(super) struct RuleDecl {
    pub name: Word,
    pub matched: Vec<Item>,
    pub conditions: Vec<Formula>,
    pub created: Vec<Item>,
    pub deleted: Vec<Item>,
    pub purged: Vec<Word>,
    pub set: Vec<(Slot, Calculation)>,
}

#[derive(Debug)]
pub(super) enum Formula {
    Constant(bool),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
    Exists(Vec<Item>, Box<Self>),
    Forall(Vec<Item>, Box<Self>),
    Count(Slot, Comparison, u32),
    Ocl(Word),
}

/// `node.feature`.
#[derive(Debug)]
pub(super) struct Slot {
    pub node: Word,
    pub feature: Word,
}

#[derive(Debug)]
pub(super) enum Item {
    Node {
        name: Word,
        package: Option<Word>,
        class: Word,
        exact: bool,
    },
    Edge(Slot, Word),
    Test(Slot, Comparison, Term),
    /// A node that a rule deletes.
    Name(Word),
    /// Some value of an attribute, which a rule adds or removes.
    Value(Slot),
}

impl Item {
    pub fn at(&self) -> usize {
        match self {
            Self::Node { name, .. } | Self::Name(name) => name.at,
            Self::Edge(slot, _) | Self::Test(slot, ..) | Self::Value(slot) => slot.node.at,
        }
    }
}

#[derive(Debug)]
pub(super) enum Term {
    Null,
    /// A number, a truth value or the name of an enumeration's literal.
    Bare(Word),
    Quoted(Word),
    Slot(Slot),
}

/// The right side of a `set`.
#[derive(Debug)]
pub(super) enum Calculation {
    Term(Term),
    Negated(Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
}

impl Calculation {
    /// How deep its operators nest.
    pub fn depth(&self) -> usize {
        match self {
            Self::Term(_) => 0,
            Self::Negated(inner) => 1 + inner.depth(),
            Self::Binary(left, _, right) => 1 + left.depth().max(right.depth()),
        }
    }
}

//! The typed tree. All that was implicit in the text is spelled out.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::types::{Kind, Type};
use super::value::{Outcome, Value};
use crate::ecore::{ClassId, FeatureId};
use crate::graph::Comparison;

/// The number of a variable in its body. Each has its own, and `self` has 0.
pub type Slot = usize;

#[derive(Debug)]
pub struct Expression {
    pub node: Node,
    pub ty: Type,
    /// The text that it is written in, and its place there.
    pub source: (Arc<str>, Range<usize>),
}

#[derive(Debug)]
pub enum Node {
    Constant(Outcome),
    Variable(Slot),
    Feature(Box<Expression>, FeatureId),
    /// The objects that link to one by a reference without an opposite.
    Opposite(Box<Expression>, FeatureId),
    Container(Box<Expression>),
    Contents(Box<Expression>),
    AllInstances(ClassId),
    /// A tuple's part, by its index.
    Part(Box<Expression>, usize),
    /// One of these routines, by the class of the first argument.
    Call(Vec<usize>, Vec<Expression>),
    /// An operation of the standard library. Its source is the first argument.
    Library(&'static Operation, Vec<Expression>),
    Compare(Comparison, Box<[Expression; 2]>),
    Logic(Connective, Box<[Expression; 2]>),
    Not(Box<Expression>),
    /// `oclIsUndefined`, or with `true` only `oclIsInvalid`.
    Undefined(Box<Expression>, bool),
    Typed(TypeOperation, Box<Expression>, Type),
    Iterate(Box<Iteration>),
    If(Box<[Expression; 3]>),
    Let(Slot, Box<[Expression; 2]>),
    Collection(Kind, Vec<(Expression, Option<Expression>)>),
    Tuple(Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
    Implies,
}

impl Connective {
    /// The value of each side that decides the result alone, and that result.
    pub fn decisive(self) -> Option<([bool; 2], bool)> {
        match self {
            Self::And => Some(([false, false], false)),
            Self::Or => Some(([true, true], true)),
            Self::Implies => Some(([false, true], true)),
            Self::Xor => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeOperation {
    IsKindOf,
    IsTypeOf,
    AsType,
    /// `oclType`, which takes no type.
    TypeOf,
    ToString,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loop {
    ForAll,
    Exists,
    One,
    Any,
    Select,
    Reject,
    Collect,
    CollectNested,
    IsUnique,
    SortedBy,
    Closure,
    Iterate,
}

#[derive(Debug)]
pub struct Iteration {
    /// No other iteration has it.
    pub id: u64,
    pub iterator: Loop,
    pub source: Expression,
    pub variable: Slot,
    /// It holds the source, over which a second iterator runs again.
    pub whole: Slot,
    pub accumulator: Option<(Slot, Expression)>,
    pub body: Expression,
    /// The body uses no variable from outside, so one source always gives one result.
    pub is_closed: bool,
    /// The way to an equality in the body by which the elements can be looked up.
    pub join: Option<Vec<usize>>,
}

impl Iteration {
    pub fn new_id() -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        NEXT.fetch_add(1, Ordering::Relaxed)
    }
}

/// An entry of the standard library. None is applied to `invalid`.
#[derive(Debug)]
pub struct Operation {
    pub name: &'static str,
    /// The source, and then the arguments.
    pub parameters: &'static [Parameter],
    pub result: Returns,
    pub apply: fn(&[Value]) -> Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Any,
    Integer,
    Number,
    Text,
    Collection,
    /// A sequence or an ordered set.
    Ordered,
    Type,
}

#[derive(Clone, Copy, Debug)]
pub enum Returns {
    Boolean,
    Integer,
    Real,
    Text,
    Texts,
    Source,
    Element,
    /// The widest of the numbers.
    Number,
    /// A collection of this kind with the source's elements.
    As(Kind),
    Flattened,
    /// The source's kind, with the last argument or its elements too.
    Extended,
    Union,
    Intersection,
    Pairs,
}

/// An expression with the variables that it needs.
#[derive(Debug)]
pub struct Body {
    pub expression: Expression,
    pub slots: usize,
}

/// A derived feature or an operation.
#[derive(Debug)]
pub struct Routine {
    pub class: ClassId,
    pub name: String,
    /// A feature has none.
    pub parameters: Option<Vec<(String, Type)>>,
    pub result: Type,
    /// The feature of the metamodel that it derives.
    pub feature: Option<FeatureId>,
    /// There is none if only generated code has it, or if it cannot be read.
    pub body: Option<Body>,
}

impl Expression {
    /// Its text, on one line.
    pub fn text(&self) -> String {
        let lines = self.source.0[self.source.1.clone()].lines();
        let code =
            lines.map(|line| line.split_once("--").filter(|_| !line.contains('\'')).map_or(line, |parts| parts.0));
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    pub fn parts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Constant(_) | Node::Variable(_) | Node::AllInstances(_) => Vec::new(),
            Node::Feature(inner, _)
            | Node::Opposite(inner, _)
            | Node::Container(inner)
            | Node::Contents(inner)
            | Node::Part(inner, _)
            | Node::Not(inner)
            | Node::Undefined(inner, _)
            | Node::Typed(_, inner, _) => vec![inner],
            Node::Call(_, parts) | Node::Library(_, parts) | Node::Tuple(parts) => parts.iter().collect(),
            Node::Compare(_, parts) | Node::Logic(_, parts) | Node::Let(_, parts) => parts.iter().collect(),
            Node::If(parts) => parts.iter().collect(),
            Node::Iterate(iteration) => {
                let start = iteration.accumulator.as_ref().map(|accumulator| &accumulator.1);
                [&iteration.source].into_iter().chain(start).chain([&iteration.body]).collect()
            }
            Node::Collection(_, items) => items.iter().flat_map(|item| [&item.0].into_iter().chain(&item.1)).collect(),
        }
    }

    /// Itself and all within it, the outer first.
    pub fn all(&self) -> Vec<&Self> {
        let (mut all, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            all.push(next);
            pending.extend(next.parts().into_iter().rev());
        }
        all
    }

    /// The side of a comparison that a join's way leads to, and the other side.
    pub fn equality_at(&self, way: &[usize]) -> (&Self, &Self) {
        match (&self.node, way) {
            (Node::Compare(_, sides), &[side]) => (&sides[side], &sides[1 - side]),
            (Node::Logic(_, sides), [side, rest @ ..]) => sides[*side].equality_at(rest),
            (Node::Not(inner), [_, rest @ ..]) => inner.equality_at(rest),
            _ => (self, self),
        }
    }

    /// The variables that it uses and does not declare.
    pub fn free_variables(&self) -> Vec<Slot> {
        let (mut used, mut declared) = (Vec::new(), Vec::new());
        for part in self.all() {
            match &part.node {
                Node::Variable(slot) => used.push(*slot),
                Node::Let(slot, _) => declared.push(*slot),
                Node::Iterate(inner) => {
                    declared.extend([inner.variable, inner.whole]);
                    declared.extend(inner.accumulator.as_ref().map(|accumulator| accumulator.0));
                }
                _ => {}
            }
        }
        used.retain(|slot| !declared.contains(slot));
        used
    }

    /// The arguments, if it is a call of the library's operation of this name.
    pub fn arguments_of(&self, name: &str) -> Option<&[Self]> {
        match &self.node {
            Node::Library(operation, arguments) if operation.name == name => Some(arguments),
            _ => None,
        }
    }

    /// What is left without the conversions that keep a collection's members.
    pub fn unconverted(&self) -> &Self {
        let conversions = ["asSet", "asOrderedSet", "asSequence", "asBag"];
        conversions.iter().find_map(|name| self.arguments_of(name)).map_or(self, |inner| inner[0].unconverted())
    }
}

//! The variables that are in reach while one body is typed.

use std::ops::Range;
use std::sync::Arc;

use super::names::Names;
use crate::ecore::{ClassId, Metamodel};
use crate::ocl::expression::{Expression, Node, Routine, Slot};
use crate::ocl::types::Type;
use crate::ocl::value::Value;

pub struct Binding {
    pub name: String,
    pub slot: Slot,
    pub ty: Type,
    /// Its features may be named without it.
    pub is_implicit: bool,
}

pub struct Scope<'a> {
    pub meta: &'a Metamodel,
    pub(super) names: Names<'a>,
    pub(super) routines: &'a [Routine],
    /// The innermost is last.
    pub(super) bindings: Vec<Binding>,
    pub(super) slots: usize,
    text: Arc<str>,
    /// The term that is being typed.
    pub(super) span: Range<usize>,
}

impl<'a> Scope<'a> {
    pub fn new(meta: &'a Metamodel, routines: &'a [Routine], class: ClassId, text: &Arc<str>) -> Self {
        let (names, text) = (Names { meta, near: Some(class) }, Arc::clone(text));
        let mut scope = Self { meta, names, routines, bindings: Vec::new(), slots: 0, text, span: 0..0 };
        scope.bind(None, Type::Class(class));
        scope.alias("self");
        scope
    }

    /// Gives `self` a further name.
    pub fn alias(&mut self, name: &str) {
        let ty = self.bindings[0].ty.clone();
        self.bindings.push(Binding { name: name.to_owned(), slot: 0, ty, is_implicit: false });
    }

    /// Declares a variable. One without a name is an implicit source.
    pub fn bind(&mut self, name: Option<&str>, ty: Type) -> Slot {
        let (slot, is_implicit) = (self.new_slot(), name.is_none());
        self.bindings.push(Binding { name: name.unwrap_or_default().to_owned(), slot, ty, is_implicit });
        slot
    }

    pub(super) fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    /// An expression at the place of the current term.
    pub(super) fn make(&self, node: Node, ty: Type) -> Expression {
        Expression { node, ty, source: (Arc::clone(&self.text), self.span.clone()) }
    }

    pub(super) fn constant(&self, value: Value, ty: Type) -> Expression {
        self.make(Node::Constant(Ok(value)), ty)
    }

    /// A variable that the text does not name.
    pub(super) fn unwritten(&self, slot: Slot, ty: Type) -> Expression {
        Expression { node: Node::Variable(slot), ty, source: (Arc::clone(&self.text), 0..0) }
    }

    /// The implicit sources, the innermost first.
    pub(super) fn implicit_sources(&self) -> Vec<Expression> {
        let implicit = self.bindings.iter().rev().filter(|binding| binding.is_implicit);
        implicit.map(|binding| self.unwritten(binding.slot, binding.ty.clone())).collect()
    }
}

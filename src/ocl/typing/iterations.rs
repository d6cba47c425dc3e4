//! Builds iterations, those that the text only implies included.

use super::calls::{self, Member};
use super::join::join;
use super::scope::Scope;
use crate::graph::Comparison;
use crate::ocl::evaluation::library;
use crate::ocl::expression::{Connective, Expression, Iteration, Loop, Node, Slot, TypeOperation};
use crate::ocl::types::{Kind, Type};
use crate::ocl::value::Value;

pub fn iterator_named(name: &str) -> Option<Loop> {
    Some(match name {
        "forAll" => Loop::ForAll,
        "exists" => Loop::Exists,
        "one" => Loop::One,
        "any" => Loop::Any,
        "select" => Loop::Select,
        "reject" => Loop::Reject,
        "collect" => Loop::Collect,
        "collectNested" => Loop::CollectNested,
        "isUnique" => Loop::IsUnique,
        "sortedBy" => Loop::SortedBy,
        "closure" => Loop::Closure,
        "iterate" => Loop::Iterate,
        _ => return None,
    })
}

/// `slots` are the variable, and the one for the whole source.
pub fn iterate(
    scope: &Scope<'_>,
    iterator: Loop,
    source: Expression,
    [variable, whole]: [Slot; 2],
    accumulator: Option<(Slot, Expression)>,
    body: Expression,
) -> Expression {
    let kind = source.ty.kind().unwrap_or(Kind::Set);
    let ty = match iterator {
        Loop::ForAll | Loop::Exists | Loop::One | Loop::IsUnique => Type::Boolean,
        Loop::Any => source.ty.element().clone(),
        Loop::Select | Loop::Reject => source.ty.clone(),
        Loop::Collect => body.ty.innermost().clone().many(Kind::of(kind.is_ordered(), false)),
        Loop::CollectNested => body.ty.clone().many(Kind::of(kind.is_ordered(), false)),
        Loop::SortedBy => source.ty.element().clone().many(Kind::of(true, kind.is_unique())),
        Loop::Closure => body.ty.innermost().clone().many(Kind::of(kind.is_ordered(), true)),
        Loop::Iterate => body.ty.clone(),
    };
    let is_closed = accumulator.is_none() && body.free_variables().iter().all(|slot| [variable, whole].contains(slot));
    let (id, join) = (Iteration::new_id(), join(iterator, variable, &body));
    let iteration = Iteration { id, iterator, source, variable, whole, accumulator, body, is_closed, join };
    scope.make(Node::Iterate(Box::new(iteration)), ty)
}

/// An iteration whose body is made from its variable.
pub fn implied<E>(
    scope: &mut Scope<'_>,
    iterator: Loop,
    source: Expression,
    body: impl FnOnce(&mut Scope<'_>, Expression) -> Result<Expression, E>,
) -> Result<Expression, E> {
    let slots = [scope.new_slot(), scope.new_slot()];
    let variable = scope.unwritten(slots[0], source.ty.element().clone());
    let body = body(scope, variable)?;
    Ok(iterate(scope, iterator, source, slots, None, body))
}

/// What `->` makes of a single value.
pub fn as_set(source: Expression) -> Expression {
    if source.ty.kind().is_some() {
        return source;
    }
    let (ty, place) = (source.ty.clone().many(Kind::Set), source.source.clone());
    Expression { node: Node::Library(&library::AS_SET, vec![source]), ty, source: place }
}

fn compare_with_null(scope: &Scope<'_>, comparison: Comparison, value: Expression) -> Expression {
    scope.make(Node::Compare(comparison, Box::new([value, scope.constant(Value::Null, Type::Void)])), Type::Boolean)
}

pub fn without_nulls(scope: &mut Scope<'_>, source: Expression) -> Expression {
    let Ok(kept) = implied::<std::convert::Infallible>(scope, Loop::Select, source, |scope, element| {
        Ok(compare_with_null(scope, Comparison::NotEqual, element))
    });
    kept
}

/// `selectByKind` or `selectByType`.
pub fn select_by(scope: &mut Scope<'_>, test: TypeOperation, source: Expression, ty: &Type) -> Expression {
    let kind = source.ty.kind().unwrap_or(Kind::Set);
    let Ok(kept) = implied::<std::convert::Infallible>(scope, Loop::Select, source, |scope, element| {
        let Node::Variable(slot) = element.node else { return Ok(element) };
        let is_there = compare_with_null(scope, Comparison::NotEqual, scope.unwritten(slot, element.ty.clone()));
        let fits = calls::apply(scope, Member::Typed(test, ty.clone()), element, Vec::new());
        Ok(scope.make(Node::Logic(Connective::And, Box::new([is_there, fits])), Type::Boolean))
    });
    Expression { ty: ty.clone().many(kind), ..kept }
}

/// `?.` on a single value, which is null where that is.
pub fn unless_null<E>(
    scope: &mut Scope<'_>,
    source: Expression,
    then: impl FnOnce(&mut Scope<'_>, Expression) -> Result<Expression, E>,
) -> Result<Expression, E> {
    let slot = scope.new_slot();
    let variable = scope.unwritten(slot, source.ty.clone());
    let value = then(scope, variable)?;
    let (ty, is_null) =
        (value.ty.clone(), compare_with_null(scope, Comparison::Equal, scope.unwritten(slot, Type::Any)));
    let choice = scope.make(Node::If(Box::new([is_null, scope.constant(Value::Null, Type::Void), value])), ty.clone());
    Ok(scope.make(Node::Let(slot, Box::new([source, choice])), ty))
}

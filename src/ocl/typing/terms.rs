//! Types each form of term.

use std::sync::Arc;

use super::calls::{self, Member};
use super::iterations::{self, as_set, implied, iterate, iterator_named};
use super::scope::Scope;
use crate::graph::Comparison;
use crate::ocl::error::{Error, fail};
use crate::ocl::expression::{Body, Connective, Expression, Loop, Node, Slot, TypeOperation};
use crate::ocl::syntax::{Arguments, Arrow, Form, Term, Variable};
use crate::ocl::types::{Kind, Type};
use crate::ocl::value::{Stop, Value};

const MAX_TYPE_SIZE: usize = 200;
/// Each further iterator nests the evaluation once more.
const MAX_ITERATORS: usize = 8;

type Typed = Result<Expression, Error>;

pub fn body(mut scope: Scope<'_>, term: &Term) -> Result<Body, Error> {
    Ok(Body { expression: typed(&mut scope, term)?, slots: scope.slots })
}

fn typed(scope: &mut Scope<'_>, term: &Term) -> Typed {
    let (outer, bindings) = (std::mem::replace(&mut scope.span, term.span.clone()), scope.bindings.len());
    let expression = of_form(scope, &term.form, term.span.start);
    scope.span = outer;
    scope.bindings.truncate(bindings);
    match expression {
        Ok(expression) if expression.ty.size() > MAX_TYPE_SIZE => fail(term.span.start, "this type nests too deep"),
        other => other,
    }
}

fn of_form(scope: &mut Scope<'_>, form: &Form, at: usize) -> Typed {
    Ok(match form {
        Form::Null => scope.constant(Value::Null, Type::Void),
        Form::Invalid => scope.make(Node::Constant(Err(Stop::Invalid)), Type::Void),
        Form::Boolean(truth) => scope.constant(Value::Boolean(*truth), Type::Boolean),
        Form::Integer(number) => scope.constant(Value::Integer(*number), Type::Integer),
        Form::Real(number) => scope.constant(Value::Real(*number), Type::Real),
        Form::Text(text) => scope.constant(Value::Text(text.as_str().into()), Type::String),
        Form::Name(path) => name(scope, path, at)?,
        Form::Type(name) => type_literal(scope, scope.names.resolve(name)?),
        Form::Member { source: Some((source, arrow)), name, at, arguments } => {
            let source = typed(scope, source)?;
            navigate(scope, source, *arrow, (name, *at), arguments.as_deref())?
        }
        Form::Member { source: None, name, at, arguments } => implicit_call(scope, (name, *at), arguments.as_deref())?,
        Form::Unary("not", operand) => {
            let operand = boolean(scope, operand, "`not`, which binds tighter than a comparison,")?;
            scope.make(Node::Not(Box::new(operand)), Type::Boolean)
        }
        Form::Unary(operator, operand) => {
            let operand = typed(scope, operand)?;
            match operand.node {
                Node::Constant(Ok(Value::Integer(number))) => {
                    scope.constant(Value::Integer(number.wrapping_neg()), operand.ty)
                }
                Node::Constant(Ok(Value::Real(number))) => scope.constant(Value::Real(-number), operand.ty),
                _ => call(scope, operand, (operator, at), Vec::new())?,
            }
        }
        Form::Binary(operator, sides) => binary(scope, operator, sides)?,
        Form::If(parts) => {
            let parts = [boolean(scope, &parts[0], "`if`")?, typed(scope, &parts[1])?, typed(scope, &parts[2])?];
            let ty = parts[1].ty.join(scope.meta, &parts[2].ty);
            scope.make(Node::If(Box::new(parts)), ty)
        }
        Form::Let(variable, term) => {
            let (slot, value) = initialised(scope, variable)?;
            let body = typed(scope, term)?;
            let ty = body.ty.clone();
            scope.make(Node::Let(slot, Box::new([value, body])), ty)
        }
        Form::Collection(kind, items) => collection(scope, *kind, items)?,
        Form::Tuple(parts) => tuple(scope, parts)?,
    })
}

fn boolean(scope: &mut Scope<'_>, term: &Term, user: &str) -> Typed {
    let expression = typed(scope, term)?;
    match expression.ty.conforms(scope.meta, &Type::Boolean) {
        true => Ok(expression),
        false => fail(term.span.start, format!("{user} needs a Boolean, and not {}", expression.ty.name(scope.meta))),
    }
}

fn type_literal(scope: &Scope<'_>, ty: Type) -> Expression {
    let ty = Arc::new(ty);
    scope.constant(Value::Type(Arc::clone(&ty)), Type::Meta(ty))
}

fn name(scope: &mut Scope<'_>, path: &[String], at: usize) -> Typed {
    let last = path.last().map_or("", String::as_str);
    let of_source = |find: fn(&Scope<'_>, &Type, &str) -> Option<Member>| {
        let mut sources = scope.implicit_sources().into_iter();
        sources.find_map(|source| Some(calls::apply(scope, find(scope, &source.ty, last)?, source, Vec::new())))
    };
    let variable = || {
        let binding = scope.bindings.iter().rfind(|binding| !binding.is_implicit && binding.name == last)?;
        Some(scope.make(Node::Variable(binding.slot), binding.ty.clone()))
    };
    let literal = || scope.names.literal(path).map(|(value, ty)| scope.constant(value, ty));
    let ty = || scope.names.named(path).map(|ty| type_literal(scope, ty));
    let found = match path {
        [_] => variable().or_else(|| of_source(calls::feature)).or_else(ty),
        _ => literal().or_else(ty).or_else(|| of_source(calls::feature)),
    };
    match found {
        Some(found) => Ok(found),
        None if path.len() > 1 => fail(at, format!("there is no type or literal `{}`", path.join("::"))),
        None => fail(at, calls::no_feature(scope, &scope.implicit_sources()[0].ty, last)),
    }
}

fn binary(scope: &mut Scope<'_>, operator: &str, [left, right]: &[Term; 2]) -> Typed {
    use {Comparison::*, Connective::*};
    let connectives = [("and", And), ("or", Or), ("xor", Xor), ("implies", Implies)];
    if let Some(&(_, connective)) = connectives.iter().find(|pair| pair.0 == operator) {
        let user = format!("`{operator}`");
        let sides = [boolean(scope, left, &user)?, boolean(scope, right, &user)?];
        return Ok(scope.make(Node::Logic(connective, Box::new(sides)), Type::Boolean));
    }
    let (at, left, right) = (left.span.start, typed(scope, left)?, typed(scope, right)?);
    let comparisons =
        [("=", Equal), ("<>", NotEqual), ("<", Less), ("<=", LessOrEqual), (">", Greater), (">=", GreaterOrEqual)];
    let Some(&(_, comparison)) = comparisons.iter().find(|pair| pair.0 == operator) else {
        return call(scope, left, (operator, at), vec![right]);
    };
    let has_order = match (&left.ty, &right.ty) {
        (Type::Void | Type::Data(_), _) | (_, Type::Void | Type::Data(_)) | (Type::String, Type::String) => true,
        (left, right) => left.is_number() && right.is_number(),
    };
    if !has_order && !matches!(comparison, Equal | NotEqual) {
        let [left, right] = [left, right].map(|side| side.ty.name(scope.meta));
        return fail(at, format!("`{operator}` cannot compare {left} with {right}"));
    }
    Ok(scope.make(Node::Compare(comparison, Box::new([left, right])), Type::Boolean))
}

fn call(scope: &Scope<'_>, source: Expression, (name, at): (&str, usize), arguments: Vec<Expression>) -> Typed {
    match calls::operation(scope, &source.ty, name, &arguments) {
        Some(member) => Ok(calls::apply(scope, member, source, arguments)),
        None => fail(at, calls::no_operation(scope, &source.ty, name, &arguments)),
    }
}

fn plain_arguments(
    scope: &mut Scope<'_>,
    (name, at): (&str, usize),
    given: &Arguments,
) -> Result<Vec<Expression>, Error> {
    if !given.iterators.is_empty() {
        return fail(at, format!("`{name}` is no iteration over a collection"));
    }
    let takes_type = name.starts_with("oclIs") || name.starts_with("selectBy") || name == "oclAsType";
    let mut all = Vec::new();
    for term in &given.terms {
        // Here a type comes before a feature of the same name.
        let ty = if let (Form::Name(path), true) = (&term.form, takes_type) { scope.names.named(path) } else { None };
        all.push(match ty {
            Some(ty) => type_literal(scope, ty),
            None => typed(scope, term)?,
        });
    }
    Ok(all)
}

fn implicit_call(scope: &mut Scope<'_>, name: (&str, usize), given: Option<&Arguments>) -> Typed {
    let arguments = plain_arguments(scope, name, given.unwrap_or(&Arguments::default()))?;
    let mut sources = scope.implicit_sources();
    let found = sources.iter().position(|source| calls::operation(scope, &source.ty, name.0, &arguments).is_some());
    call(scope, sources.swap_remove(found.unwrap_or(0)), name, arguments)
}

fn navigate(
    scope: &mut Scope<'_>,
    source: Expression,
    arrow: Arrow,
    name: (&str, usize),
    given: Option<&Arguments>,
) -> Typed {
    let is_many = source.ty.kind().is_some();
    let source = if arrow.is_safe && is_many { iterations::without_nulls(scope, source) } else { source };
    if arrow.is_for_collection {
        return on_collection(scope, as_set(source), name, given);
    }
    let on_one = |scope: &mut Scope<'_>, source: Expression| match given {
        Some(given) => plain_arguments(scope, name, given).and_then(|arguments| call(scope, source, name, arguments)),
        None => {
            match calls::feature(scope, &source.ty, name.0).or_else(|| calls::opposite(scope, &source.ty, name.0)) {
                Some(member) => Ok(calls::apply(scope, member, source, Vec::new())),
                None => fail(name.1, calls::no_feature(scope, &source.ty, name.0)),
            }
        }
    };
    match (is_many, arrow.is_safe) {
        (true, _) => implied(scope, Loop::Collect, source, on_one),
        (false, true) => iterations::unless_null(scope, source, on_one),
        (false, false) => on_one(scope, source),
    }
}

fn on_collection(scope: &mut Scope<'_>, source: Expression, name: (&str, usize), given: Option<&Arguments>) -> Typed {
    let Some(given) = given else { return fail(name.1, format!("`->{0}` needs parentheses: `->{0}()`", name.0)) };
    if let Some(iterator) = iterator_named(name.0) {
        return iteration(scope, iterator, source, name, given);
    }
    let arguments = plain_arguments(scope, name, given)?;
    Ok(match (name.0, &arguments[..]) {
        ("selectByKind" | "selectByType", [Expression { node: Node::Constant(Ok(Value::Type(ty))), .. }]) => {
            let test = if name.0 == "selectByKind" { TypeOperation::IsKindOf } else { TypeOperation::IsTypeOf };
            iterations::select_by(scope, test, source, ty)
        }
        _ => call(scope, source, name, arguments)?,
    })
}

fn iteration(
    scope: &mut Scope<'_>,
    iterator: Loop,
    source: Expression,
    (name, at): (&str, usize),
    given: &Arguments,
) -> Typed {
    let (mut iterators, mut accumulator) = (&given.iterators[..], given.accumulator.as_ref());
    if let (Loop::Iterate, [only], None) = (iterator, iterators, accumulator) {
        (iterators, accumulator) = (&[], Some(only));
    }
    let most = if matches!(iterator, Loop::ForAll | Loop::Exists) { MAX_ITERATORS } else { 1 };
    let [term] = &given.terms[..] else { return fail(at, format!("`{name}` needs one expression")) };
    if iterators.len() > most || accumulator.is_some() != (iterator == Loop::Iterate) {
        return fail(at, format!("`{name}` cannot have these variables"));
    }
    let accumulator = accumulator.map(|variable| initialised(scope, variable)).transpose()?;
    let mut slots = Vec::new();
    for variable in iterators {
        let ty = variable.ty.as_ref().map_or_else(|| Ok(source.ty.element().clone()), |ty| scope.names.resolve(ty))?;
        slots.push([scope.bind(Some(&variable.name), ty), scope.new_slot()]);
    }
    if slots.is_empty() {
        slots.push([scope.bind(None, source.ty.element().clone()), scope.new_slot()]);
    }
    let is_test = matches!(iterator, Loop::ForAll | Loop::Exists | Loop::One | Loop::Any)
        || matches!(iterator, Loop::Select | Loop::Reject);
    let mut body = if is_test { boolean(scope, term, &format!("`{name}`"))? } else { typed(scope, term)? };
    for &inner in slots[1..].iter().rev() {
        body = iterate(scope, iterator, scope.unwritten(slots[0][1], source.ty.clone()), inner, None, body);
    }
    Ok(iterate(scope, iterator, source, slots[0], accumulator, body))
}

/// The value of a variable or a tuple's part, as of its declared type.
fn value_of(scope: &mut Scope<'_>, variable: &Variable) -> Typed {
    let Some(term) = &variable.value else { return fail(variable.at, format!("`{}` needs a value", variable.name)) };
    let value = typed(scope, term)?;
    let ty = variable.ty.as_ref().map_or_else(|| Ok(value.ty.clone()), |ty| scope.names.resolve(ty))?;
    Ok(Expression { ty, ..value })
}

fn initialised(scope: &mut Scope<'_>, variable: &Variable) -> Result<(Slot, Expression), Error> {
    let value = value_of(scope, variable)?;
    Ok((scope.bind(Some(&variable.name), value.ty.clone()), value))
}

fn collection(scope: &mut Scope<'_>, kind: Kind, terms: &[(Term, Option<Term>)]) -> Typed {
    let (mut items, mut element) = (Vec::new(), Type::Void);
    for (first, last) in terms {
        let item = (typed(scope, first)?, last.as_ref().map(|last| typed(scope, last)).transpose()?);
        element = element.join(scope.meta, &item.0.ty);
        items.push(item);
    }
    let kind = if kind == Kind::Collection { Kind::Bag } else { kind };
    Ok(scope.make(Node::Collection(kind, items), element.many(kind)))
}

fn tuple(scope: &mut Scope<'_>, parts: &[Variable]) -> Typed {
    let mut sorted: Vec<&Variable> = parts.iter().collect();
    sorted.sort_by_key(|part| &part.name);
    let values = sorted.iter().map(|part| value_of(scope, part)).collect::<Result<Vec<_>, _>>()?;
    let types = sorted.iter().zip(&values).map(|(part, value)| (part.name.clone(), value.ty.clone()));
    let ty = Type::Tuple(types.collect());
    Ok(scope.make(Node::Tuple(values), ty))
}

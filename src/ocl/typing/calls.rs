//! Finds the feature or operation that a name means on a source whose arguments have been typed.

use std::sync::Arc;

use super::scope::Scope;
use crate::ecore::{ClassId, FeatureId, did_you_mean};
use crate::ocl::evaluation::library;
use crate::ocl::expression::{Expression, Node, Operation, Parameter, Returns, TypeOperation};
use crate::ocl::types::{Kind, Type};
use crate::ocl::value::Value;

/// What a name means, before it is applied.
pub enum Member {
    Feature(FeatureId),
    Opposite(FeatureId),
    Routines(Vec<usize>),
    Part(usize, Type),
    Library(&'static Operation),
    Typed(TypeOperation, Type),
    Undefined(bool),
    Container,
    Contents,
    AllInstances(Type),
}

pub fn feature(scope: &Scope<'_>, source: &Type, name: &str) -> Option<Member> {
    let own = match source {
        Type::Class(class) => routines(scope, *class, name, None)
            .or_else(|| scope.meta.feature_named(*class, name).map(Member::Feature))
            .or_else(|| (name == "oclContainer").then_some(Member::Container))
            .or_else(|| (name == "oclContents").then_some(Member::Contents)),
        Type::Tuple(parts) => parts.iter().position(|part| part.0 == name).map(|n| Member::Part(n, parts[n].1.clone())),
        Type::Meta(_) if name == "name" => Some(Member::Typed(TypeOperation::ToString, Type::Any)),
        _ => None,
    };
    // The classic evaluator escapes a keyword with an underscore.
    own.or_else(|| feature(scope, source, name.strip_prefix('_').filter(|rest| !rest.starts_with('_'))?))
}

/// Pivot names the missing opposite of a reference after the reference's class.
pub fn opposite(scope: &Scope<'_>, source: &Type, name: &str) -> Option<Member> {
    let (meta, &Type::Class(class)) = (scope.meta, source) else { return None };
    let mut found = meta.features().filter(|&feature| {
        let declared = &meta[feature];
        let fits = declared.target().is_some_and(|target| meta.conforms(class, target));
        fits && declared.opposite.is_none() && !declared.computed && meta[declared.owner].name == name
    });
    found.next().filter(|_| found.next().is_none()).map(Member::Opposite)
}

/// The routine that a class has under a name, and after it those that a subclass may have in its place.
fn routines(scope: &Scope<'_>, class: ClassId, name: &str, arguments: Option<&[Expression]>) -> Option<Member> {
    let (meta, all) = (scope.meta, scope.routines);
    let parameters = |index: usize| all[index].parameters.as_deref();
    let mut found: Vec<usize> = (0..all.len()).filter(|&index| all[index].name == name).collect();
    found.retain(|&index| parameters(index).map(<[_]>::len) == arguments.map(<[_]>::len));
    let fits = |index: usize| {
        let mut pairs = parameters(index).unwrap_or_default().iter().zip(arguments.unwrap_or_default());
        pairs.all(|(parameter, argument)| argument.ty.conforms(meta, &parameter.1))
    };
    let inherited = found.iter().copied().filter(|&index| meta.conforms(class, all[index].class));
    let depth = |class: ClassId| meta[class].supertypes.count_ones(..);
    let narrowness = |index: usize| -> usize {
        let types = parameters(index).unwrap_or_default().iter();
        types.map(|own| if let Type::Class(class) = own.1 { depth(class) } else { 0 }).sum()
    };
    let first = inherited.max_by_key(|&index| (fits(index), narrowness(index), depth(all[index].class)))?;
    let types = |index: usize| parameters(index).unwrap_or_default().iter().map(|parameter| &parameter.1);
    found.retain(|&index| index != first && types(index).eq(types(first)));
    found.insert(0, first);
    Some(Member::Routines(found))
}

pub fn operation(scope: &Scope<'_>, source: &Type, name: &str, arguments: &[Expression]) -> Option<Member> {
    if let Type::Class(class) = source
        && let Some(own) = routines(scope, *class, name, Some(arguments))
    {
        return Some(own);
    }
    let named_type = match arguments {
        [Expression { node: Node::Constant(Ok(Value::Type(ty))), .. }] => Some((**ty).clone()),
        _ => None,
    };
    match (name, source, arguments.len(), named_type) {
        ("oclIsKindOf", .., Some(ty)) => Some(Member::Typed(TypeOperation::IsKindOf, ty)),
        ("oclIsTypeOf", .., Some(ty)) => Some(Member::Typed(TypeOperation::IsTypeOf, ty)),
        ("oclAsType", .., Some(ty)) => Some(Member::Typed(TypeOperation::AsType, ty)),
        ("oclType", _, 0, _) => Some(Member::Typed(TypeOperation::TypeOf, Type::Any)),
        ("toString", _, 0, _) => Some(Member::Typed(TypeOperation::ToString, Type::Any)),
        ("oclIsUndefined" | "oclIsInvalid", _, 0, _) => Some(Member::Undefined(name == "oclIsInvalid")),
        ("oclContainer", Type::Class(_), 0, _) => Some(Member::Container),
        ("oclContents", Type::Class(_), 0, _) => Some(Member::Contents),
        ("allInstances", Type::Meta(ty), 0, _) if matches!(**ty, Type::Class(_) | Type::Enum(_) | Type::Boolean) => {
            Some(Member::AllInstances((**ty).clone()))
        }
        _ => {
            let types = || [source].into_iter().chain(arguments.iter().map(|argument| &argument.ty));
            let fits = |operation: &&Operation| {
                operation.name == name
                    && operation.parameters.len() == arguments.len() + 1
                    && operation.parameters.iter().zip(types()).all(|(parameter, ty)| admits(*parameter, ty))
            };
            library::operations().find(fits).map(Member::Library)
        }
    }
}

fn admits(parameter: Parameter, ty: &Type) -> bool {
    match parameter {
        _ if *ty == Type::Void => true,
        Parameter::Any => true,
        Parameter::Integer => *ty == Type::Integer,
        Parameter::Number => ty.is_number(),
        Parameter::Text => *ty == Type::String,
        Parameter::Collection => ty.kind().is_some(),
        Parameter::Ordered => ty.kind().is_some_and(Kind::is_ordered),
        Parameter::Type => matches!(ty, Type::Meta(_)),
    }
}

pub fn apply(scope: &Scope<'_>, member: Member, source: Expression, arguments: Vec<Expression>) -> Expression {
    let meta = scope.meta;
    let any_object = || meta.ecore_class("EObject").map_or(Type::Any, Type::Class);
    let with_source = |source: Expression| [source].into_iter().chain(arguments).collect::<Vec<_>>();
    let (ty, node) = match member {
        Member::Feature(feature) => (Type::of_feature(meta, feature), Node::Feature(source.into(), feature)),
        Member::Opposite(reference) => {
            let owner = Type::Class(meta[reference].owner);
            let ty = if meta[reference].containment { owner } else { owner.many(Kind::Set) };
            (ty, Node::Opposite(source.into(), reference))
        }
        Member::Routines(all) => (scope.routines[all[0]].result.clone(), Node::Call(all, with_source(source))),
        Member::Part(index, ty) => (ty, Node::Part(source.into(), index)),
        Member::Library(operation) => {
            let all = with_source(source);
            (result(scope, operation.result, &all), Node::Library(operation, all))
        }
        Member::Typed(operation, named) => {
            let ty = match operation {
                TypeOperation::AsType => named.clone(),
                TypeOperation::TypeOf => Type::Meta(Arc::new(source.ty.clone())),
                TypeOperation::ToString => Type::String,
                _ => Type::Boolean,
            };
            (ty, Node::Typed(operation, source.into(), named))
        }
        Member::Undefined(only_invalid) => (Type::Boolean, Node::Undefined(source.into(), only_invalid)),
        Member::Container => (any_object(), Node::Container(source.into())),
        Member::Contents => (any_object().many(Kind::Set), Node::Contents(source.into())),
        Member::AllInstances(ty) => {
            let node = match ty {
                Type::Class(class) => Node::AllInstances(class),
                Type::Enum(own) => {
                    let literals = (0..meta[own].literals.len()).map(|index| Value::Literal(own, index));
                    Node::Constant(Value::distinct(Kind::Set, literals.collect()))
                }
                _ => Node::Constant(Value::distinct(Kind::Set, vec![Value::Boolean(false), Value::Boolean(true)])),
            };
            (ty.many(Kind::Set), node)
        }
    };
    scope.make(node, ty)
}

fn result(scope: &Scope<'_>, returns: Returns, arguments: &[Expression]) -> Type {
    let (source, last) = (&arguments[0].ty, &arguments[arguments.len() - 1].ty);
    let [kind, other] = [source, last].map(|ty| ty.kind().unwrap_or(Kind::Set));
    let joined = || source.element().join(scope.meta, last.element());
    match returns {
        Returns::Boolean => Type::Boolean,
        Returns::Integer => Type::Integer,
        Returns::Real => Type::Real,
        Returns::Text => Type::String,
        Returns::Texts => Type::String.many(Kind::Sequence),
        Returns::Source => source.clone(),
        Returns::Element => source.element().clone(),
        Returns::Number if [source, last].contains(&&Type::Real) => Type::Real,
        Returns::Number => Type::Integer,
        Returns::As(kind) => source.element().clone().many(kind),
        Returns::Flattened => source.innermost().clone().many(kind),
        // As in Pivot, the elements keep their type unless there are none.
        Returns::Extended if *source.element() == Type::Void => joined().many(kind),
        Returns::Extended => source.clone(),
        Returns::Union => joined().many(library::union_kind(kind, other)),
        Returns::Intersection => source.element().clone().many(Kind::of(false, kind.is_unique() || other.is_unique())),
        Returns::Pairs => {
            let parts = [("first", source), ("second", last)].map(|(name, ty)| (name.to_owned(), ty.element().clone()));
            Type::Tuple(Arc::from(parts)).many(Kind::Set)
        }
    }
}

pub fn no_feature(scope: &Scope<'_>, source: &Type, name: &str) -> String {
    let meta = scope.meta;
    let features = if let Type::Class(class) = source { &meta[*class].features[..] } else { &[] };
    let hint = did_you_mean(name, features.iter().map(|&feature| meta[feature].name.as_str()));
    format!("{} has no feature `{name}`{hint}", source.name(meta))
}

pub fn no_operation(scope: &Scope<'_>, source: &Type, name: &str, arguments: &[Expression]) -> String {
    let types: Vec<String> = arguments.iter().map(|argument| argument.ty.name(scope.meta)).collect();
    let known =
        || library::operations().map(|operation| operation.name).chain(scope.routines.iter().map(|own| &*own.name));
    let hint = if known().any(|known| known == name) { String::new() } else { did_you_mean(name, known()) };
    format!("{} has no operation `{name}({})`{hint}", source.name(scope.meta), types.join(", "))
}

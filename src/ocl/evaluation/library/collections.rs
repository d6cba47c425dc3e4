//! The operations on collections that have no iterator.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::numbers::add;
use super::table::table;
use crate::ocl::expression::{Operation, Parameter, Returns};
use crate::ocl::types::Kind;
use crate::ocl::value::{Outcome, Stop, Value};

const MAX_PAIRS: usize = 1 << 20;

pub const AS_SET: Operation = Operation {
    name: "oclAsSet",
    parameters: &[Parameter::Any],
    result: Returns::As(Kind::Set),
    apply: |all| match &all[0] {
        Value::Null => Value::distinct(Kind::Set, Vec::new()),
        single => Value::distinct(Kind::Set, vec![single.clone()]),
    },
};

pub const OPERATIONS: &[Operation] = table! {
    "oclAsSet" (Any) -> AS_SET.result => AS_SET.apply;
    "conformsTo" (Type, Type) -> Returns::Boolean => |_| Err(Stop::Unknown("`conformsTo` of types"));
    "size" (Collection) -> Returns::Integer => |all| Ok(Value::Integer(items(&all[0])?.len() as i64));
    "isEmpty" (Collection) -> Returns::Boolean => |all| Ok(Value::Boolean(items(&all[0])?.is_empty()));
    "notEmpty" (Collection) -> Returns::Boolean => |all| Ok(Value::Boolean(!items(&all[0])?.is_empty()));
    "includes" (Collection, Any) -> Returns::Boolean => |all| Ok(Value::Boolean(items(&all[0])?.contains(&all[1])));
    "excludes" (Collection, Any) -> Returns::Boolean => |all| Ok(Value::Boolean(!items(&all[0])?.contains(&all[1])));
    "count" (Collection, Any) -> Returns::Integer => count;
    "includesAll" (Collection, Collection) -> Returns::Boolean => |all| each_is_in(all, true);
    "excludesAll" (Collection, Collection) -> Returns::Boolean => |all| each_is_in(all, false);
    "sum" (Collection) -> Returns::Element => |all| items(&all[0])?.iter().try_fold(Value::Integer(0), |sum, item| add(&sum, item));
    "max" (Collection) -> Returns::Element => |all| extreme(&all[0], Ordering::Greater);
    "min" (Collection) -> Returns::Element => |all| extreme(&all[0], Ordering::Less);
    "asSet" (Collection) -> Returns::As(Kind::Set) => |all| convert(&all[0], Kind::Set);
    "asOrderedSet" (Collection) -> Returns::As(Kind::OrderedSet) => |all| convert(&all[0], Kind::OrderedSet);
    "asBag" (Collection) -> Returns::As(Kind::Bag) => |all| convert(&all[0], Kind::Bag);
    "asSequence" (Collection) -> Returns::As(Kind::Sequence) => |all| convert(&all[0], Kind::Sequence);
    "flatten" (Collection) -> Returns::Flattened => flatten;
    "including" (Collection, Any) -> Returns::Extended => |all| like(&all[0], [items(&all[0])?, &all[1..]].concat());
    "includingAll" (Collection, Collection) -> Returns::Extended => |all| like(&all[0], [items(&all[0])?, items(&all[1])?].concat());
    "excluding" (Collection, Any) -> Returns::Source => |all| without(&all[0], &all[1..]);
    "excludingAll" (Collection, Collection) -> Returns::Source => |all| without(&all[0], items(&all[1])?);
    "-" (Collection, Collection) -> Returns::Source => |all| without(&all[0], items(&all[1])?);
    "union" (Collection, Collection) -> Returns::Union => union;
    "intersection" (Collection, Collection) -> Returns::Intersection => intersection;
    "symmetricDifference" (Collection, Collection) -> Returns::As(Kind::Set) => symmetric_difference;
    "product" (Collection, Collection) -> Returns::Pairs => product;
    "first" (Ordered) -> Returns::Element => |all| items(&all[0])?.first().cloned().ok_or(Stop::Invalid);
    "last" (Ordered) -> Returns::Element => |all| items(&all[0])?.last().cloned().ok_or(Stop::Invalid);
    "at" (Ordered, Integer) -> Returns::Element => |all| items(&all[0])?.get(index(&all[1])?).cloned().ok_or(Stop::Invalid);
    "indexOf" (Ordered, Any) -> Returns::Integer => index_of;
    "reverse" (Ordered) -> Returns::Source => |all| like(&all[0], items(&all[0])?.iter().rev().cloned().collect());
    "append" (Ordered, Any) -> Returns::Extended => |all| insert(&all[0], None, &all[1..]);
    "appendAll" (Ordered, Collection) -> Returns::Extended => |all| insert(&all[0], None, items(&all[1])?);
    "prepend" (Ordered, Any) -> Returns::Extended => |all| insert(&all[0], Some(0), &all[1..]);
    "prependAll" (Ordered, Collection) -> Returns::Extended => |all| insert(&all[0], Some(0), items(&all[1])?);
    "insertAt" (Ordered, Integer, Any) -> Returns::Extended => |all| insert(&all[0], Some(index(&all[1])?), &all[2..]);
    "subSequence" (Ordered, Integer, Integer) -> Returns::Source => slice;
    "subOrderedSet" (Ordered, Integer, Integer) -> Returns::Source => slice;
};

fn items(value: &Value) -> Result<&[Value], Stop> {
    Ok(&value.members()?.items)
}

fn like(source: &Value, items: Vec<Value>) -> Outcome {
    Value::collection(source.members()?.kind, items)
}

/// OCL counts from 1.
fn index(value: &Value) -> Result<usize, Stop> {
    usize::try_from(value.integer()?.saturating_sub(1)).map_err(|_| Stop::Invalid)
}

fn count(all: &[Value]) -> Outcome {
    Ok(Value::Integer(items(&all[0])?.iter().filter(|item| **item == all[1]).count() as i64))
}

fn each_is_in(all: &[Value], wanted: bool) -> Outcome {
    let own: FxHashSet<&Value> = items(&all[0])?.iter().collect();
    Ok(Value::Boolean(items(&all[1])?.iter().all(|item| own.contains(item) == wanted)))
}

fn extreme(source: &Value, side: Ordering) -> Outcome {
    let mut best = items(source)?.first().ok_or(Stop::Invalid)?;
    for item in items(source)? {
        best = if item.order(best)? == side { item } else { best };
    }
    Ok(best.clone())
}

fn convert(source: &Value, kind: Kind) -> Outcome {
    if source.members()?.kind == kind { Ok(source.clone()) } else { Value::collection(kind, items(source)?.to_vec()) }
}

pub fn flatten_into(value: &Value, all: &mut Vec<Value>) {
    match value {
        Value::Collection(inner) => inner.items.iter().for_each(|item| flatten_into(item, all)),
        single => all.push(single.clone()),
    }
}

fn flatten(all: &[Value]) -> Outcome {
    let mut flat = Vec::new();
    flatten_into(&all[0], &mut flat);
    like(&all[0], flat)
}

fn without(source: &Value, unwanted: &[Value]) -> Outcome {
    let unwanted: FxHashSet<&Value> = unwanted.iter().collect();
    let kept = items(source)?.iter().filter(|item| !unwanted.contains(item));
    Value::distinct(source.members()?.kind, kept.cloned().collect())
}

pub fn union_kind(first: Kind, second: Kind) -> Kind {
    if first == second && first == Kind::Sequence {
        first
    } else {
        Kind::of(false, first.is_unique() && second.is_unique())
    }
}

fn union(all: &[Value]) -> Outcome {
    let kind = union_kind(all[0].members()?.kind, all[1].members()?.kind);
    Value::collection(kind, [items(&all[0])?, items(&all[1])?].concat())
}

fn intersection(all: &[Value]) -> Outcome {
    let (first, second) = (all[0].members()?, all[1].members()?);
    let (mut left, mut common) = (second.counts(), Vec::new());
    for item in &first.items {
        if let Some(count) = left.get_mut(item).filter(|count| **count > 0) {
            *count -= 1;
            common.push(item.clone());
        }
    }
    Value::collection(Kind::of(false, first.kind.is_unique() || second.kind.is_unique()), common)
}

fn symmetric_difference(all: &[Value]) -> Outcome {
    let (own, other) = (without(&all[0], items(&all[1])?)?, without(&all[1], items(&all[0])?)?);
    Value::collection(Kind::Set, [items(&own)?, items(&other)?].concat())
}

fn product(all: &[Value]) -> Outcome {
    let (first, second, mut pairs) = (items(&all[0])?, items(&all[1])?, Vec::new());
    if first.len().saturating_mul(second.len()) > MAX_PAIRS {
        return Err(Stop::Budget);
    }
    for own in first {
        for other in second {
            pairs.push(Value::tuple(vec![own.clone(), other.clone()])?);
        }
    }
    Value::collection(Kind::Set, pairs)
}

fn index_of(all: &[Value]) -> Outcome {
    let position = items(&all[0])?.iter().position(|item| *item == all[1]).ok_or(Stop::Invalid)?;
    Ok(Value::Integer(position as i64 + 1))
}

/// Without a place, they go last. In an ordered set, an element that is there already moves.
fn insert(source: &Value, place: Option<usize>, new: &[Value]) -> Outcome {
    let rest = if source.members()?.kind.is_unique() { without(source, new)? } else { source.clone() };
    let rest = items(&rest)?;
    let (before, after) = rest.split_at_checked(place.unwrap_or(rest.len())).ok_or(Stop::Invalid)?;
    like(source, [before, new, after].concat())
}

fn slice(all: &[Value]) -> Outcome {
    let part = items(&all[0])?.get(index(&all[1])?..=index(&all[2])?).filter(|part| !part.is_empty());
    like(&all[0], part.ok_or(Stop::Invalid)?.to_vec())
}

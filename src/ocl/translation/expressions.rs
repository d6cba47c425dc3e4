//! The condition for each form of expression. A function gives `None` for what is not graph-shaped.

use std::cell::Cell;

use super::context::{Context, MOST_GRAPHS, Then, Translated, constant, junction, negation};
use crate::ecore::{FeatureId, Metamodel, Syntax};
use crate::graph::{self, Comparison, Condition, Operand, Pattern, Test};
use crate::ocl::expression::{Expression, Iteration, Loop, Node, TypeOperation};
use crate::ocl::invariant::Invariant;
use crate::ocl::types::Type;
use crate::ocl::value::Value;

/// What must hold of an object, or of null.
type ThenOrNull<'a, 't> = &'t dyn Fn(&Context<'a>, Option<usize>) -> Translated;

/// The condition that holds exactly where the invariant is true of all objects.
pub fn translate(meta: &Metamodel, invariant: &Invariant) -> Translated {
    let is_plain = |feature: &FeatureId| {
        let (declared, data_type) = (&meta[*feature], meta.data_type(*feature));
        let is_comparable =
            !data_type.custom && !data_type.schema && !matches!(data_type.syntax, Syntax::Char | Syntax::Float(32));
        !declared.computed
            && !declared.volatile
            && !declared.unsettable
            && if declared.is_reference() { declared.unique } else { is_comparable }
    };
    // A message that is invalid makes the whole so.
    let status = match invariant.tuple_part("message") {
        Some(message) => invariant.tuple_part("status").filter(|_| matches!(message.node, Node::Constant(Ok(_))))?,
        None => &invariant.body.expression,
    };
    invariant.reads.features.iter().all(is_plain).then_some(())?;
    let graph = Pattern::of(vec![graph::Node::new(&invariant.variable, invariant.class)], Vec::new());
    let context = Context {
        meta,
        graph: graph.clone(),
        variables: vec![(0, 0)],
        sources: Vec::new(),
        allowance: &Cell::new(MOST_GRAPHS),
    };
    let body = truth(&context, status, true).filter(|body| !matches!(body, Condition::True | Condition::False))?;
    Some(Condition::forall(&Pattern::default(), graph, body))
}

/// That an expression has this truth value.
fn truth<'a>(context: &Context<'a>, expression: &'a Expression, wanted: bool) -> Translated {
    match &expression.node {
        Node::Constant(value) => Some(constant(*value == Ok(Value::Boolean(wanted)))),
        Node::Not(inner) => truth(context, inner, !wanted),
        Node::Logic(connective, sides) => {
            let Some((decisive, result)) = connective.decisive() else { return parity(context, sides, wanted) };
            let part = |side: usize| truth(context, &sides[side], decisive[side] == (wanted == result));
            // A consequence comes before its premise, so that it is what a repair tries first.
            let order = if decisive[0] == decisive[1] { [0, 1] } else { [1, 0] };
            Some(junction(wanted != result, [part(order[0])?, part(order[1])?]))
        }
        Node::If(parts) => {
            let case = |own: bool, branch| {
                Some(junction(true, [truth(context, &parts[0], own)?, truth(context, branch, wanted)?]))
            };
            Some(junction(false, [case(true, &parts[1])?, case(false, &parts[2])?]))
        }
        Node::Feature(source, attribute) => compare_attribute(
            context,
            (source, *attribute),
            Comparison::Equal,
            Operand::Literal(Some(wanted.to_string())),
        ),
        Node::Compare(comparison, sides) => {
            compare(context, if wanted { *comparison } else { comparison.negated() }, sides)
        }
        Node::Undefined(inner, false) => is_defined(context, inner).map(|own| if wanted { negation(own) } else { own }),
        Node::Typed(test @ (TypeOperation::IsKindOf | TypeOperation::IsTypeOf), source, Type::Class(class)) => {
            let is_exact = *test == TypeOperation::IsTypeOf;
            object(context, source, &|context, node| {
                let Some(node) = node else { return Some(constant(wanted != is_exact)) };
                match context.narrowed(node, *class, is_exact)? {
                    Some(graph) => context.quantify(!wanted, graph, &|_| Some(constant(wanted))),
                    None => Some(constant(!wanted)),
                }
            })
        }
        Node::Iterate(iteration) => iterate(context, iteration, wanted),
        Node::Library(operation, arguments) => match (operation.name, &arguments[..]) {
            ("isEmpty" | "notEmpty", [source]) => count(context, source, wanted == (operation.name == "notEmpty"), 1),
            ("includes" | "excludes", [source, sought]) => object(context, sought, &|context, sought| {
                let is_in = wanted == (operation.name == "includes");
                members(context, source, !is_in, &|_, node| Some(constant((Some(node) == sought) == is_in)))
            }),
            _ => None,
        },
        _ => None,
    }
}

fn parity<'a>(context: &Context<'a>, sides: &'a [Expression; 2], differ: bool) -> Translated {
    let case =
        |own: bool| Some(junction(true, [truth(context, &sides[0], own)?, truth(context, &sides[1], own != differ)?]));
    Some(junction(false, [case(true)?, case(false)?]))
}

/// That an expression is not invalid, and that its value satisfies a condition.
fn object<'a>(context: &Context<'a>, expression: &'a Expression, then: ThenOrNull<'a, '_>) -> Translated {
    match &expression.node {
        Node::Variable(slot) => then(context, Some(context.variables.iter().rfind(|own| own.0 == *slot)?.1)),
        Node::Constant(Ok(Value::Null)) => then(context, None),
        Node::Feature(source, reference) if !context.meta[*reference].is_many() => {
            holder(context, source, *reference, &|context, node| {
                let set = context.targets(false, node, *reference, &|context, target| then(context, Some(target)))?;
                let unset =
                    junction(true, [Condition::AtMost { node, feature: *reference, count: 0 }, then(context, None)?]);
                Some(junction(false, [set, unset]))
            })
        }
        Node::Typed(TypeOperation::AsType, source, Type::Class(class)) => object(context, source, &|context, node| {
            let Some(node) = node else { return then(context, None) };
            match context.narrowed(node, *class, false)? {
                Some(graph) => context.quantify(false, graph, &|context| then(context, Some(node))),
                None => Some(Condition::False),
            }
        }),
        _ => None,
    }
}

/// The same for an object whose feature is read, which null does not have.
fn holder<'a>(context: &Context<'a>, source: &'a Expression, feature: FeatureId, then: Then<'a, '_>) -> Translated {
    object(context, source, &|context, node| {
        let Some(node) = node else { return Some(Condition::False) };
        // An element that was selected by its class has that class from here on.
        match context.narrowed(node, context.meta[feature].owner, false)? {
            Some(graph) => context.quantify(false, graph, &|context| then(context, node)),
            None => Some(Condition::False),
        }
    })
}

fn is_defined<'a>(context: &Context<'a>, expression: &'a Expression) -> Translated {
    match &expression.node {
        Node::Feature(source, feature) if !context.meta[*feature].is_many() => {
            holder(context, source, *feature, &|_, node| Some(Condition::AtLeast { node, feature: *feature, count: 1 }))
        }
        _ => object(context, expression, &|_, node| Some(constant(node.is_some()))),
    }
}

/// Whether it always has a value, and for a test a truth value. Only then can a selection by it not be invalid.
fn is_total(meta: &Metamodel, expression: &Expression) -> bool {
    let has_default = |side: &Expression| match &side.node {
        Node::Feature(_, attribute) => meta[*attribute].default.is_some() && meta.data_type(*attribute).primitive,
        node => matches!(node, Node::Constant(Ok(value)) if *value != Value::Null),
    };
    let is_of_variable = |side: &Expression| match &side.node {
        Node::Feature(source, _) => matches!(source.node, Node::Variable(_)),
        node => matches!(node, Node::Variable(_) | Node::Constant(Ok(_))),
    };
    match &expression.node {
        Node::Not(_) | Node::Logic(..) => expression.parts().into_iter().all(|part| is_total(meta, part)),
        Node::Compare(Comparison::Equal | Comparison::NotEqual, sides) => sides.iter().all(is_of_variable),
        Node::Compare(_, sides) => sides.iter().all(|side| is_of_variable(side) && has_default(side)),
        Node::Typed(_, source, _) => is_of_variable(source),
        Node::Library(_, arguments) => arguments.iter().all(is_of_variable) && arguments[0].ty.kind().is_some(),
        Node::Undefined(..) => true,
        _ => is_of_variable(expression) && has_default(expression),
    }
}

/// That a collection is not invalid, and that all or some of its members satisfy a condition.
fn members<'a>(context: &Context<'a>, source: &'a Expression, is_all: bool, then: Then<'a, '_>) -> Translated {
    let source = source.unconverted();
    match &source.node {
        Node::Feature(inner, reference) => {
            holder(context, inner, *reference, &|context, node| context.targets(is_all, node, *reference, then))
        }
        Node::Iterate(filter) if matches!(filter.iterator, Loop::Select | Loop::Reject) => {
            selected(context, filter, filter.iterator == Loop::Select, is_all, then)
        }
        _ => object(context, &source.arguments_of("oclAsSet")?[0], &|context, node| match node {
            Some(node) => then(context, node),
            None => Some(constant(is_all)),
        }),
    }
}

/// The same for the elements at which the body of an iteration has the value `kept`.
fn selected<'a>(
    context: &Context<'a>,
    filter: &'a Iteration,
    kept: bool,
    is_all: bool,
    then: Then<'a, '_>,
) -> Translated {
    is_total(context.meta, &filter.body).then_some(())?;
    members(context, &filter.source, is_all, &|context, node| {
        let is_kept = truth(&context.with_variable(filter.variable, node), &filter.body, kept)?;
        match is_kept {
            Condition::False => Some(constant(is_all)),
            Condition::Exists(graph, rest) if *rest == Condition::True => {
                context.quantify(is_all, graph.pattern.clone(), &|context| then(context, node))
            }
            _ => Some(junction(!is_all, [then(context, node)?, if is_all { negation(is_kept) } else { is_kept }])),
        }
    })
}

/// That there are at least `least` members or, if not `is_enough`, fewer. `each` quantifies over them.
fn count_by<'a>(
    context: &Context<'a>,
    each: &dyn Fn(&Context<'a>, Then<'a, '_>) -> Translated,
    is_enough: bool,
    least: i64,
) -> Translated {
    match least {
        1 => each(context, &|_, _| Some(constant(is_enough))),
        2 => {
            each(context, &|context, first| each(context, &|_, second| Some(constant((first != second) == is_enough))))
        }
        _ => None,
    }
}

fn count<'a>(context: &Context<'a>, source: &'a Expression, is_enough: bool, least: i64) -> Translated {
    let single = source.arguments_of("oclAsSet").map_or(source, |single| &single[0]);
    source.ty.kind()?;
    let Node::Feature(inner, feature) = &single.node else {
        return count_by(context, &|context, then| members(context, source, !is_enough, then), is_enough, least);
    };
    let (feature, count) = (*feature, u32::try_from(least.max(0)).ok()?);
    (context.meta[feature].is_reference() || !context.meta[feature].unique || count <= 1).then_some(())?;
    holder(context, inner, feature, &|_, node| match count.checked_sub(1) {
        None => Some(constant(is_enough)),
        Some(_) if is_enough => Some(Condition::AtLeast { node, feature, count }),
        Some(count) => Some(Condition::AtMost { node, feature, count }),
    })
}

fn iterate<'a>(context: &Context<'a>, iteration: &'a Iteration, wanted: bool) -> Translated {
    let Iteration { source, variable, body, .. } = iteration;
    // A second iterator runs over the source of the first.
    let over = |context: &Context<'a>, is_all: bool, then: Then<'a, '_>| match source.node {
        Node::Variable(slot) => members(context, context.sources.iter().find(|own| own.0 == slot)?.1, is_all, then),
        _ => members(context, source, is_all, then),
    };
    match iteration.iterator {
        Loop::ForAll | Loop::Exists => {
            over(context, wanted == (iteration.iterator == Loop::ForAll), &|context, node| {
                let mut inner = context.with_variable(*variable, node);
                inner.sources.push((iteration.whole, source));
                truth(&inner, body, wanted)
            })
        }
        Loop::One => {
            let has = |is_enough: bool, least: i64| {
                count_by(
                    context,
                    &|context, then| selected(context, iteration, true, !is_enough, then),
                    is_enough,
                    least,
                )
            };
            Some(junction(wanted, [has(wanted, 1)?, has(!wanted, 2)?]))
        }
        Loop::IsUnique => {
            let Node::Feature(element, attribute) = &body.node else { return None };
            let (declared, attribute) = (&context.meta[*attribute], *attribute);
            let is_own = matches!(element.node, Node::Variable(slot) if slot == *variable);
            (is_own && !declared.is_reference() && !declared.is_many() && is_comparable(&body.ty)).then_some(())?;
            over(context, wanted, &|context, first| {
                over(context, wanted, &|context, node| {
                    let has_it = |node: usize| context.meta.conforms(context.graph.nodes[node].class, declared.owner);
                    (has_it(first) && has_it(node)).then_some(())?;
                    let comparison = if wanted { Comparison::NotEqual } else { Comparison::Equal };
                    let test =
                        Test { node, attribute, comparison, operand: Operand::Attribute { node: first, attribute } };
                    if node == first { Some(constant(wanted)) } else { context.test(test) }
                })
            })
        }
        _ => None,
    }
}

fn is_comparable(ty: &Type) -> bool {
    matches!(ty, Type::Integer | Type::Real | Type::String | Type::Boolean | Type::Enum(_))
}

/// That a comparison is true.
fn compare<'a>(context: &Context<'a>, comparison: Comparison, [left, right]: &'a [Expression; 2]) -> Translated {
    let is_constant = matches!(left.node, Node::Constant(_));
    let (comparison, left, right) =
        if is_constant { (comparison.mirrored(), right, left) } else { (comparison, left, right) };
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    if let (Some([source]), Node::Constant(Ok(Value::Integer(limit)))) = (left.arguments_of("size"), &right.node) {
        let (limit, above) = (*limit, limit.checked_add(1)?);
        let has = |is_enough: bool, least: i64| match least {
            ..=0 => Some(junction(true, [constant(is_enough), members_are_valid(context, source)?])),
            _ => count(context, source, is_enough, least),
        };
        return match comparison {
            Comparison::Less | Comparison::GreaterOrEqual => has(comparison != Comparison::Less, limit),
            Comparison::LessOrEqual | Comparison::Greater => has(comparison == Comparison::Greater, above),
            Comparison::Equal => Some(junction(true, [has(true, limit)?, has(false, above)?])),
            Comparison::NotEqual => Some(junction(false, [has(false, limit)?, has(true, above)?])),
        };
    }
    match (&left.node, &left.ty, &right.node) {
        (Node::Feature(source, feature), ty, Node::Constant(Ok(Value::Null))) if is_equality && ty.kind().is_none() => {
            let (feature, is_unset) = (*feature, comparison == Comparison::Equal);
            holder(context, source, feature, &|context, node| match is_unset {
                true if is_comparable(ty) => {
                    context.test(Test { node, attribute: feature, comparison, operand: Operand::Literal(None) })
                }
                true => Some(Condition::AtMost { node, feature, count: 0 }),
                false => Some(Condition::AtLeast { node, feature, count: 1 }),
            })
        }
        (_, Type::Class(_), _) => object(context, left, &|context, first| {
            object(context, right, &|_, second| Some(constant((first == second) == (comparison == Comparison::Equal))))
        }),
        (_, ty, _) if !is_comparable(ty) || !(is_equality || ty.is_number()) => None,
        (_, ty, _) if *ty != right.ty && !(ty.is_number() && right.ty.is_number()) => None,
        (Node::Feature(source, attribute), _, Node::Constant(Ok(value))) => {
            let text = value.written(context.meta, context.meta[*attribute].data_type()?)?;
            compare_attribute(context, (source, *attribute), comparison, Operand::Literal(Some(text)))
        }
        (Node::Feature(source, own), _, Node::Feature(other, attribute)) => {
            holder(context, other, *attribute, &|context, node| {
                compare_attribute(
                    context,
                    (source, *own),
                    comparison,
                    Operand::Attribute { node, attribute: *attribute },
                )
            })
        }
        _ => None,
    }
}

fn members_are_valid<'a>(context: &Context<'a>, source: &'a Expression) -> Translated {
    source.ty.kind().and_then(|_| members(context, source, true, &|_, _| Some(Condition::True)))
}

fn compare_attribute<'a>(
    context: &Context<'a>,
    (source, attribute): (&'a Expression, FeatureId),
    comparison: Comparison,
    operand: Operand,
) -> Translated {
    holder(context, source, attribute, &|context, node| match comparison {
        Comparison::Equal | Comparison::NotEqual if operand == (Operand::Attribute { node, attribute }) => {
            Some(constant(comparison == Comparison::Equal))
        }
        _ => context.test(Test { node, attribute, comparison, operand: operand.clone() }),
    })
}

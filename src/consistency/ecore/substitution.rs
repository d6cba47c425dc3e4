//! Whether type arguments lie within the bounds of their parameters, by EMF's rules rather than Java's.
//!
//! Here a class also stands for its raw generic type, as in `eSuperTypes`. An answer of `None` is unknown.

use rustc_hash::FxHashMap;

use super::java::cannot_extend;
use super::view::Element;
use crate::model::ObjectId;

/// How many pairs of types may be compared for one argument. Parameters can stand for each other without end.
const MOST_STEPS: usize = 400;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Named<'a> {
    Classifier(Element<'a>),
    Parameter(Element<'a>),
    Wildcard,
}

/// What a generic type names.
pub(super) fn named(generic: Element<'_>) -> Option<Named<'_>> {
    match generic {
        _ if generic.is("EClassifier") => Some(Named::Classifier(generic)),
        _ if generic.has("eClassifier") && generic.has("eTypeParameter") => None,
        _ if generic.has("eClassifier") => generic.one("eClassifier").map(Named::Classifier),
        _ if generic.has("eTypeParameter") => generic.one("eTypeParameter").map(Named::Parameter),
        _ => Some(Named::Wildcard),
    }
}

pub(super) fn generic_supertypes(class: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    class.all("eSuperTypes").chain(class.all("eGenericSuperTypes"))
}

pub(super) fn is_same_java_type(one: Element<'_>, other: Element<'_>) -> bool {
    one == other || one.java_type().is_some_and(|name| Some(name) == other.java_type())
}

/// Whether an argument of a generic type is known not to meet a bound of its parameter.
pub(super) fn exceeds_bounds(generic: Element<'_>) -> bool {
    let Some(classifier) = generic.one("eClassifier") else { return false };
    let pairs = || classifier.all("eTypeParameters").zip(generic.all("eTypeArguments"));
    let arguments = pairs().map(|(parameter, argument)| (parameter.id, argument)).collect();
    let mut comparison = Comparison { arguments, steps: 0 };
    for (parameter, argument) in pairs() {
        if named(argument) == Some(Named::Wildcard) && wildcard_bound(argument).is_none() {
            continue;
        }
        for bound in parameter.all("eBounds") {
            comparison.steps = 0;
            if comparison.is_within(argument, bound) == Some(false) {
                return true;
            }
        }
    }
    false
}

fn wildcard_bound(wildcard: Element<'_>) -> Option<Element<'_>> {
    wildcard.one("eUpperBound").or_else(|| wildcard.one("eLowerBound"))
}

struct Comparison<'a> {
    /// What each type parameter stands for.
    arguments: FxHashMap<ObjectId, Element<'a>>,
    steps: usize,
}

type Relation<'a> = fn(&mut Comparison<'a>, Element<'a>, Element<'a>) -> Option<bool>;

impl<'a> Comparison<'a> {
    /// Counts a step, and says what the two types name.
    fn step(&mut self, one: Element<'a>, other: Element<'a>) -> Option<(Named<'a>, Named<'a>)> {
        self.steps += 1;
        if self.steps > MOST_STEPS { None } else { named(one).zip(named(other)) }
    }

    fn argument_for(&self, named: Named<'a>) -> Option<Element<'a>> {
        let Named::Parameter(parameter) = named else { return None };
        self.arguments.get(&parameter.id).copied()
    }

    fn is_within(&mut self, ty: Element<'a>, bound: Element<'a>) -> Option<bool> {
        if ty == bound {
            return Some(true);
        }
        let (inner, outer) = self.step(ty, bound)?;
        if let Named::Parameter(_) = outer {
            if inner == outer {
                return Some(true);
            }
            if let Some(argument) = self.argument_for(outer) {
                return self.is_within(ty, argument);
            }
        }
        match (inner, outer) {
            (Named::Classifier(inner), Named::Classifier(outer)) if inner == outer => {
                self.pairwise(ty, bound, Self::matches)
            }
            (Named::Classifier(inner), Named::Classifier(outer)) if inner.is("EClass") && outer.is("EClass") => {
                self.extends(ty, inner, bound, outer)
            }
            (Named::Classifier(inner), Named::Classifier(outer)) => match (inner.java_class(), outer.java_class()) {
                (Some(class), Some(supertype)) if cannot_extend(&class, &supertype) => Some(false),
                (_, Some(_)) if !inner.has("eTypeParameters") => Some(true),
                _ => self.pairwise(ty, bound, Self::matches),
            },
            (Named::Wildcard, Named::Classifier(_)) => self.any_within(wildcard_bound(ty), bound),
            (Named::Classifier(_) | Named::Wildcard, Named::Parameter(_)) => {
                self.any_within(ty.one("eUpperBound"), bound)
            }
            (Named::Wildcard, Named::Wildcard) => Some(false),
            (_, Named::Wildcard) => match (bound.one("eUpperBound"), bound.one("eLowerBound")) {
                (Some(upper), _) => self.is_within(ty, upper),
                (None, lower) => self.any_within(lower, ty),
            },
            (Named::Parameter(parameter), _) => match self.argument_for(inner) {
                Some(argument) if argument == ty => Some(true),
                Some(argument) if wildcard_bound(argument) != Some(ty) && !self.stands_for_itself(inner) => {
                    self.is_within(argument, bound)
                }
                _ => match outer {
                    Named::Parameter(outer) => self.is_within_parameter(parameter, bound, outer),
                    _ => self.any_within(parameter.all("eBounds"), bound),
                },
            },
        }
    }

    fn any_within(&mut self, types: impl IntoIterator<Item = Element<'a>>, bound: Element<'a>) -> Option<bool> {
        for ty in types {
            if self.is_within(ty, bound)? {
                return Some(true);
            }
        }
        Some(false)
    }

    fn stands_for_itself(&self, parameter: Named<'a>) -> bool {
        let next = |&current: &Named<'a>| named(self.argument_for(current)?);
        std::iter::successors(next(&parameter), next).take(MOST_STEPS).any(|later| later == parameter)
    }

    /// `bound` names `outer`. Each bound of `inner` must lie within that, or within one of its bounds.
    fn is_within_parameter(&mut self, inner: Element<'a>, bound: Element<'a>, outer: Element<'a>) -> Option<bool> {
        'bounds: for own in inner.all("eBounds") {
            for wider in std::iter::once(bound).chain(outer.all("eBounds")) {
                if self.is_within(own, wider)? {
                    continue 'bounds;
                }
            }
            return Some(false);
        }
        Some(inner.has("eBounds"))
    }

    /// `ty` names `class` and `bound` names `wanted`. Even EObject must be a declared supertype.
    fn extends(
        &mut self,
        ty: Element<'a>,
        class: Element<'a>,
        bound: Element<'a>,
        wanted: Element<'a>,
    ) -> Option<bool> {
        let (lineage, complete) = class.lineage();
        if !lineage.contains(&wanted) {
            return complete.then_some(false);
        }
        if !wanted.has("eTypeParameters") && !bound.has("eTypeArguments") {
            return Some(true);
        }
        let outer_arguments = self.arguments.clone();
        if class.values("eTypeParameters").len() == ty.values("eTypeArguments").len() {
            let parameters = class.all("eTypeParameters").map(|parameter| parameter.id);
            self.arguments.extend(parameters.zip(ty.all("eTypeArguments")));
        }
        let answer = self.any_within(generic_supertypes(class), bound);
        self.arguments = outer_arguments;
        answer
    }

    /// Whether a relation holds between the type arguments of two types, one by one.
    fn pairwise(&mut self, one: Element<'a>, other: Element<'a>, relation: Relation<'a>) -> Option<bool> {
        for (left, right) in one.all("eTypeArguments").zip(other.all("eTypeArguments")) {
            if !relation(self, left, right)? {
                return Some(false);
            }
        }
        Some(one.values("eTypeArguments").len() == other.values("eTypeArguments").len())
    }

    /// Whether a relation holds between the bounds of two wildcards.
    fn boundwise(&mut self, one: Element<'a>, other: Element<'a>, relation: Relation<'a>) -> Option<bool> {
        for side in ["eLowerBound", "eUpperBound"] {
            let holds = match (one.one(side), other.one(side)) {
                (Some(left), Some(right)) => relation(self, left, right)?,
                (left, right) => left == right,
            };
            if !holds {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Whether a type argument will do where a bound has `pattern` for its argument.
    fn matches(&mut self, ty: Element<'a>, pattern: Element<'a>) -> Option<bool> {
        if ty == pattern {
            return Some(true);
        }
        match self.step(ty, pattern)? {
            (Named::Classifier(one), Named::Classifier(other)) if is_same_java_type(one, other) => {
                self.pairwise(ty, pattern, Self::equals)
            }
            (_, Named::Classifier(_)) => Some(false),
            (given, wanted @ Named::Parameter(_)) => match (self.argument_for(given), self.argument_for(wanted)) {
                _ if given == wanted => Some(true),
                (Some(argument), _) => Some(argument == ty || self.matches(argument, pattern)?),
                (None, Some(argument)) => Some(argument == pattern || self.matches(ty, argument)?),
                (None, None) => Some(false),
            },
            // EMF fails with an exception on wildcards that are bounded on different sides.
            (Named::Wildcard, Named::Wildcard) => {
                let is_alike = ["eLowerBound", "eUpperBound"].iter().all(|side| ty.has(side) == pattern.has(side));
                if is_alike { self.boundwise(ty, pattern, Self::matches) } else { None }
            }
            (_, Named::Wildcard) => match (pattern.one("eUpperBound"), pattern.one("eLowerBound")) {
                (Some(upper), _) => self.is_within(ty, upper),
                (None, Some(lower)) => self.matches(lower, ty),
                (None, None) => Some(true),
            },
        }
    }

    fn equals(&mut self, one: Element<'a>, other: Element<'a>) -> Option<bool> {
        if one == other {
            return Some(true);
        }
        match self.step(one, other)? {
            (Named::Classifier(left), Named::Classifier(right)) if is_same_java_type(left, right) => {
                self.pairwise(one, other, Self::equals)
            }
            (Named::Classifier(_), _) | (_, Named::Classifier(_)) => Some(false),
            (left, right) => match (self.argument_for(left), self.argument_for(right)) {
                (Some(argument), _) => self.equals(argument, other),
                (None, Some(argument)) => self.equals(one, argument),
                (None, None) => Some(left == right && self.boundwise(one, other, Self::equals)?),
            },
        }
    }
}

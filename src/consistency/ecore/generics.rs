//! Generic types: what they name, where wildcards may stand, and how many arguments they have.

use super::Flaw;
use super::java::wrapper;
use super::substitution::exceeds_bounds;
use super::view::Element;
use crate::consistency::Check;

pub(super) fn check(generic: Element<'_>, found: &mut Vec<Flaw>) {
    let fault = misnamed(generic).or_else(|| misbounded(generic)).or_else(|| misapplied(generic));
    found.extend(fault.map(|(feature, message)| generic.flaw(Check::BadGenericType, feature, message)));
}

/// Checks a list of classifiers, for each of which EMF makes a generic type.
pub(super) fn check_plain_types(element: Element<'_>, list: &str, found: &mut Vec<Flaw>) {
    if let Some(ty) = element.all(list).find(|&ty| is_primitive(ty)) {
        found.push(element.flaw(
            Check::BadGenericType,
            list,
            format!("has the primitive type {} in `{list}`", ty.name()),
        ));
    }
}

fn is_primitive(classifier: Element<'_>) -> bool {
    classifier.java_class().is_some_and(|class| wrapper(&class).is_some())
}

/// The feature at fault, and the message.
type Fault = Option<(&'static str, &'static str)>;

fn misnamed(generic: Element<'_>) -> Fault {
    let (names_classifier, names_parameter) = (generic.has("eClassifier"), generic.has("eTypeParameter"));
    let (role, classifier) = (generic.role(), generic.one("eClassifier"));
    let is_root = !generic.model.is_known(generic.parent().id);
    let may_be_wildcard = is_root || (role == "eTypeArguments" && generic.parent().role() != "eGenericSuperTypes");
    let parameter = generic.one("eTypeParameter");
    Some(match role {
        _ if names_classifier && names_parameter => ("eTypeParameter", "names both a classifier and a type parameter"),
        _ if !names_classifier && !names_parameter && !may_be_wildcard => {
            ("eClassifier", "names no type, and a wildcard cannot stand here")
        }
        _ if parameter.is_some_and(|parameter| !generic.model.is_within(generic.id, parameter.parent().id)) => {
            ("eTypeParameter", "names a type parameter that is out of scope")
        }
        "eBounds" if parameter.is_some_and(|parameter| comes_too_late(parameter, generic.parent())) => {
            ("eTypeParameter", "is a bound, but names a type parameter that is not declared before")
        }
        "eGenericSuperTypes" if names_parameter || classifier.is_some_and(|ty| !ty.is("EClass")) => {
            ("eClassifier", "is a supertype, but names no class")
        }
        _ if role != "eGenericType" && !is_root && classifier.is_some_and(is_primitive) => {
            ("eClassifier", "names a primitive type, which cannot stand here")
        }
        _ => return None,
    })
}

/// Of the parameters of one list, only an earlier one may bound another.
fn comes_too_late(bound: Element<'_>, bounded: Element<'_>) -> bool {
    bound.parent() == bounded.parent() && bound.id >= bounded.id
}

fn misbounded(generic: Element<'_>) -> Fault {
    let (has_lower, has_upper) = (generic.has("eLowerBound"), generic.has("eUpperBound"));
    let is_wildcard =
        generic.role() == "eTypeArguments" && !generic.has("eClassifier") && !generic.has("eTypeParameter");
    match (has_lower, has_upper) {
        (true, true) if is_wildcard => Some(("eUpperBound", "has both a lower and an upper bound")),
        (true, _) | (_, true) if !is_wildcard => Some(("eUpperBound", "has bounds, but only a wildcard may have one")),
        _ => None,
    }
}

fn misapplied(generic: Element<'_>) -> Fault {
    let message = match generic.values("eTypeArguments").len() {
        // EMF only warns of a raw type.
        0 => return None,
        _ if !generic.has("eClassifier") => "has type arguments, but names no classifier",
        count if count != generic.one("eClassifier")?.values("eTypeParameters").len() => {
            "has the wrong number of type arguments"
        }
        _ if exceeds_bounds(generic) => "has a type argument outside its parameter's bounds",
        _ => return None,
    };
    Some(("eTypeArguments", message))
}

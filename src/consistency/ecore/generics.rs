//! Generic types: what they name, where wildcards may stand, and their arguments.

use super::Flaw;
use super::view::Element;
use crate::consistency::Check;
use crate::ecore::Syntax;

pub(super) fn check(generic: Element<'_>, found: &mut Vec<Flaw>) {
    if generic.is("EGenericType") {
        found.extend(fault(generic).map(|(feature, message)| generic.flaw(Check::BadGenericType, feature, message)));
    }
}

fn fault(generic: Element<'_>) -> Option<(&'static str, &'static str)> {
    let (names_class, names_parameter) = (generic.has("eClassifier"), generic.has("eTypeParameter"));
    let (has_lower, has_upper) = (generic.has("eLowerBound"), generic.has("eUpperBound"));
    let (role, classifier) = (generic.role(), generic.one("eClassifier"));
    let arguments = generic.values("eTypeArguments").len();
    let is_wildcard = !names_class && !names_parameter;
    let in_supertype = role == "eTypeArguments" && generic.parent().role() == "eGenericSuperTypes";
    let is_primitive = classifier.and_then(Element::java_class).is_some_and(|class| Syntax::of_java_class(class).1);
    let is_out_of_scope = |parameter: Element<'_>| !generic.model.is_within(generic.id, parameter.parent().id);
    Some(match role {
        _ if names_class && names_parameter => ("eTypeParameter", "names both a classifier and a type parameter"),
        _ if is_wildcard && (role != "eTypeArguments" || in_supertype) => {
            ("eClassifier", "names no type, and a wildcard cannot stand here")
        }
        _ if generic.one("eTypeParameter").is_some_and(is_out_of_scope) => {
            ("eTypeParameter", "names a type parameter that is out of scope")
        }
        "eGenericSuperTypes" if names_parameter || classifier.is_some_and(|ty| !ty.is("EClass")) => {
            ("eClassifier", "is a supertype, but names no class")
        }
        "eTypeArguments" | "eBounds" | "eUpperBound" | "eLowerBound" if is_primitive => {
            ("eClassifier", "names a primitive type, which cannot stand here")
        }
        _ if (has_lower && has_upper) || (!is_wildcard && (has_lower || has_upper)) => {
            ("eUpperBound", "has bounds, but only a wildcard may have one")
        }
        _ if arguments > 0 && !names_class => ("eTypeArguments", "has type arguments, but names no classifier"),
        _ if arguments > 0 && classifier.is_some_and(|ty| ty.values("eTypeParameters").len() != arguments) => {
            ("eTypeArguments", "has the wrong number of type arguments")
        }
        _ if classifier.is_some_and(|ty| {
            ty.all("eTypeParameters")
                .zip(generic.all("eTypeArguments"))
                .any(|(parameter, argument)| exceeds(argument, parameter))
        }) =>
        {
            ("eTypeArguments", "has a type argument outside its parameter's bounds")
        }
        _ => return None,
    })
}

/// Whether an argument is a class that is known not to extend a class that bounds the parameter.
fn exceeds(argument: Element<'_>, parameter: Element<'_>) -> bool {
    let Some((lineage, true)) = argument.one("eClassifier").filter(|ty| ty.is("EClass")).map(Element::lineage) else {
        return false;
    };
    let mut bounds = parameter.all("eBounds").filter_map(|bound| bound.one("eClassifier"));
    bounds.any(|bound| {
        bound.is("EClass") && bound.name() != "EObject" && bound.java_class().is_none() && !lineage.contains(&bound)
    })
}

//! Typed elements: bounds, types, defaults and opposites.

use super::view::Element;
use super::{Cure, Flaw};
use crate::consistency::Check;
use crate::ecore::{Builtin, DataType, Syntax};
use crate::model::{Op, shorten};

pub(super) fn check(element: Element<'_>, found: &mut Vec<Flaw>) {
    if element.is("ETypedElement") {
        found.extend(bounds(element));
        found.extend(ty(element));
        found.extend(default(element));
    }
    if element.is("EReference") {
        reference(element, found);
    }
}

/// Each cure keeps what instances may hold, and whether the feature is a list.
fn bounds(element: Element<'_>) -> Option<Flaw> {
    let (lower, upper) = (element.number("lowerBound")?, element.number("upperBound")?);
    let is_void = element.is("EOperation") && !element.has("eType") && !element.has("eGenericType");
    let (attribute, message, text) = match upper {
        _ if lower < 0 => ("lowerBound", "has a negative lower bound".to_owned(), None),
        ..-2 | 0 => ("upperBound", format!("has the upper bound {upper}, which must be positive, -1 or -2"), None),
        _ if is_void && upper != 1 => ("upperBound", "returns nothing, so its upper bound must be 1".to_owned(), None),
        _ if element.is_container() && upper != 1 => {
            return Some(element.flaw(
                Check::BadBounds,
                "upperBound",
                "is a container reference, so its upper bound must be 1",
            ));
        }
        1.. if lower > upper => (
            "lowerBound",
            format!("has the lower bound {lower}, above its upper bound {upper}"),
            Some(upper.to_string()),
        ),
        _ => return None,
    };
    Some(element.cured(Check::BadBounds, attribute, message, text))
}

fn ty(element: Element<'_>) -> Option<Flaw> {
    let message = match element.ty() {
        None if !element.has("eType") && !element.has("eGenericType") && !element.is("EOperation") => "has no type",
        Some(ty) if element.is("EAttribute") && ty.is("EClass") => "is an attribute, but its type is a class",
        Some(ty) if element.is("EReference") && ty.is("EDataType") => "is a reference, but its type is a data type",
        Some(ty)
            if element.is("EAttribute")
                && !ty.flag("serializable")
                && !element.flag("transient")
                && ty.java_class() != Some("org.eclipse.emf.ecore.util.FeatureMap$Entry") =>
        {
            "has a type that cannot be saved, so it must be transient"
        }
        _ => return None,
    };
    Some(element.flaw(Check::BadType, "eType", message))
}

fn default(feature: Element<'_>) -> Option<Flaw> {
    let literal = feature.text("defaultValueLiteral")?;
    let flaw = |cure| {
        Some(feature.cured(
            Check::BadDefault,
            "defaultValueLiteral",
            format!("has the default \"{}\", which is no value of its type", shorten(literal)),
            cure,
        ))
    };
    if feature.is("EReference") {
        return flaw(None);
    }
    let ty = feature.ty()?;
    // EMF only warns of the default of an enumeration, and only generated code can judge that of a custom type.
    let package = feature.model.resource_of(ty.id).path.to_str().and_then(Builtin::at)?;
    let data_type = DataType::standard(ty.name(), ty.java_class()?);
    let is_legal = match package {
        Builtin::Ecore => data_type.accepts(literal),
        // XML Schema spells booleans and numbers in more ways than Java.
        _ if data_type.syntax.is_number() || data_type.syntax == Syntax::Boolean => data_type.mend(literal).is_some(),
        _ => true,
    };
    if is_legal { None } else { flaw(data_type.mend(literal)) }
}

fn reference(reference: Element<'_>, found: &mut Vec<Flaw>) {
    let is_containment = reference.flag("containment");
    if reference.is_many() && !reference.flag("unique") && (is_containment || reference.has("eOpposite")) {
        found.push(reference.cured(
            Check::NonUniqueReference,
            "unique",
            "is a containment or has an opposite, so it must be unique",
            None,
        ));
    }
    found.extend(reference.one("eOpposite").and_then(|other| opposite(reference, other)));
    let Some(ty) = reference.ty().filter(|ty| ty.is("EClass")) else { return };
    if let Some(key) = reference.all("eKeys").find(|&key| ty.lacks(key)) {
        found.push(reference.flaw(
            Check::BadType,
            "eKeys",
            format!("has the key `{}`, which is no feature of {}", key.name(), ty.name()),
        ));
    }
    let is_rival = |feature: &Element<'_>| {
        feature.is_container() && feature.number("lowerBound") >= Some(1) && feature.one("eOpposite") != Some(reference)
    };
    if let Some(rival) = is_containment.then(|| ty.all_features().into_iter().find(is_rival)).flatten() {
        let message = format!("can hold no {}, since `{}` requires another container", ty.name(), rival.name());
        found.push(reference.flaw(Check::RivalContainer, "containment", message));
    }
}

fn opposite(reference: Element<'_>, other: Element<'_>) -> Option<Flaw> {
    let flaw = |message: &str| reference.flaw(Check::BadOpposite, "eOpposite", message);
    let is_astray =
        |from: Element<'_>, to: Element<'_>| from.ty().is_some_and(|ty| ty.is("EClass") && ty != to.parent());
    let both_contain = reference.flag("containment") && other.flag("containment");
    let is_unsaved = |from: Element<'_>, to: Element<'_>| {
        from.flag("transient") && !to.flag("transient") && to.flag("resolveProxies") && !to.flag("containment")
    };
    if other.one("eOpposite") != Some(reference) && (other.one("eOpposite").is_some() || !other.has("eOpposite")) {
        let feature = reference.feature("eOpposite");
        let is_list_of_containers =
            |from: Element<'_>, to: Element<'_>| from.flag("containment") && to.number("upperBound") != Some(1);
        let clash = |from, to| is_astray(from, to) || is_unsaved(from, to) || is_list_of_containers(from, to);
        let op = match other.has("eOpposite") || both_contain || clash(reference, other) || clash(other, reference) {
            false => Op::Link { object: other.id, feature, target: reference.id },
            true => Op::Unlink { object: reference.id, feature, target: other.id },
        };
        return Some(Flaw {
            cure: Cure::Edit(op),
            ..flaw(&format!("has the opposite `{}`, which does not name it in turn", other.name()))
        });
    }
    match other {
        _ if other == reference => Some(flaw("is its own opposite")),
        _ if is_astray(reference, other) => Some(flaw("has an opposite that its type does not declare")),
        _ if both_contain => Some(flaw("is a containment, and so is its opposite")),
        _ if is_unsaved(reference, other) => Some(flaw("is transient, but its opposite is saved and resolves proxies")),
        _ => None,
    }
}

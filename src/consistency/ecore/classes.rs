//! Classes and their operations.

use super::Flaw;
use super::view::{Element, repeats};
use crate::consistency::Check;

const GEN_MODEL: &str = "http://www.eclipse.org/emf/2002/GenModel";

pub(super) fn check(class: Element<'_>, found: &mut Vec<Flaw>) {
    if !class.is("EClass") {
        return;
    }
    if class.flag("interface") && !class.flag("abstract") {
        found.push(class.cured(
            Check::BadClass,
            "abstract",
            "is an interface, but not abstract",
            Some("true".to_owned()),
        ));
    }
    let (lineage, complete) = class.lineage();
    let features = class.all_features();
    if let [first, second, ..] = features.iter().filter(|feature| feature.flag("iD")).collect::<Vec<_>>()[..] {
        found.push(class.flaw(
            Check::BadClass,
            "eStructuralFeatures",
            format!("has two iD attributes, `{}` and `{}`", first.name(), second.name()),
        ));
    }
    if lineage.iter().any(|member| member.supertypes().any(|supertype| supertype == class)) {
        found.push(class.flaw(Check::BadClass, "eSuperTypes", "is its own supertype"));
    }
    // A repeat within `eSuperTypes` is a repeated value.
    let generic = class.all("eGenericSuperTypes").filter_map(|generic| generic.one("eClassifier"));
    if class.has("eGenericSuperTypes")
        && !repeats(class.all("eSuperTypes").chain(generic), |supertype| Some(supertype.id)).is_empty()
    {
        found.push(class.flaw(Check::BadClass, "eGenericSuperTypes", "names a supertype twice"));
    }
    let is_entry = |class: &Element<'_>| class.java_class() == Some("java.util.Map$Entry");
    if is_entry(&class)
        && complete
        && !["key", "value"].iter().all(|&name| features.iter().any(|feature| feature.name() == name))
    {
        found.push(class.flaw(Check::BadClass, "instanceClassName", "is a map entry, but lacks `key` or `value`"));
    } else if !is_entry(&class) && lineage.iter().any(is_entry) {
        found.push(class.flaw(
            Check::BadClass,
            "instanceClassName",
            "extends a map entry, but does not name java.util.Map$Entry",
        ));
    }
    if let Some(twin) = repeats(class.all("eOperations"), signature).first() {
        found.push(class.flaw(
            Check::SignatureClash,
            "eOperations",
            format!("has two operations `{}` with the same parameters", twin.name()),
        ));
    }
    let clash = class
        .all("eOperations")
        .find_map(|operation| Some((operation, *features.iter().find(|&&feature| is_accessor(operation, feature))?)));
    if let Some((operation, feature)) = clash {
        let message =
            format!("has an operation `{}` that clashes with an accessor of `{}`", operation.name(), feature.name());
        found.push(class.flaw(Check::SignatureClash, "eStructuralFeatures", message));
    }
}

/// A type as Java sees it.
#[derive(PartialEq, Eq, Hash)]
enum Erased<'a> {
    Java(&'a str),
    Modelled(crate::model::ObjectId),
}

fn erased(typed: Element<'_>) -> Option<Erased<'_>> {
    let ty = typed.ty()?;
    Some(ty.java_class().map_or(Erased::Modelled(ty.id), Erased::Java))
}

fn signature(operation: Element<'_>) -> Option<(&str, Vec<Erased<'_>>)> {
    Some((operation.text("name")?, operation.all("eParameters").map(erased).collect::<Option<_>>()?))
}

fn is_accessor(operation: Element<'_>, feature: Element<'_>) -> bool {
    let mut letters = feature.name().chars();
    let capitalized: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    let (Some(verb), Some((_, parameters)), Some(ty)) =
        (operation.name().strip_suffix(&capitalized), signature(operation), erased(feature))
    else {
        return false;
    };
    let is_visible = |element: Element<'_>, key: &str| element.detail(GEN_MODEL, key) != Some("true");
    let is_boolean = ty == Erased::Java("boolean") && !feature.is_many();
    let generated = match (verb, parameters.as_slice()) {
        ("get" | "is", []) => (verb == "is") == is_boolean && is_visible(feature, "suppressedGetVisibility"),
        ("set", [only]) => {
            *only == ty
                && !feature.is_many()
                && feature.flag("changeable")
                && is_visible(feature, "suppressedSetVisibility")
        }
        ("isSet", []) => feature.flag("unsettable") && is_visible(feature, "suppressedIsSetVisibility"),
        ("unset", []) => {
            feature.flag("unsettable") && feature.flag("changeable") && is_visible(feature, "suppressedUnsetVisibility")
        }
        _ => false,
    };
    generated && !capitalized.is_empty() && is_visible(operation, "suppressedVisibility")
}

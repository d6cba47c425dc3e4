//! Names: well-formed, and unique where they must be.

use rustc_hash::FxHashMap;

use super::java::{is_identifier, nearest_identifier};
use super::view::{Element, first_repeat};
use super::{Cure, Flaw};
use crate::consistency::Check;
use crate::model::shorten;

pub(super) fn check(element: Element<'_>, found: &mut Vec<Flaw>) {
    if !is_identifier(element.name()) {
        found.push(ill_formed(element));
    }
    for list in ["eSubpackages", "eClassifiers", "eStructuralFeatures", "eLiterals", "eParameters", "eTypeParameters"] {
        // EMF only warns of names that differ in case or underscores.
        let twin = match list {
            "eStructuralFeatures" if element.is("EClass") => repeated_feature(element),
            "eLiterals" => repeated_name(element.all(list)).or_else(|| repeated_literal(element)),
            _ => repeated_name(element.all(list)),
        };
        if let Some(name) = twin {
            found.push(element.flaw(Check::DuplicateName, list, format!("has `{}` twice in `{list}`", shorten(name))));
        }
    }
}

fn ill_formed(element: Element<'_>) -> Flaw {
    let (old, name) = (element.name(), nearest_identifier(element.name()));
    let is_member = element.is("EStructuralFeature") || element.is("EEnumLiteral");
    let key = if is_member { format!("{}.{old}", element.parent().name()) } else { old.to_owned() };
    let message = if old.is_empty() {
        "has no name".to_owned()
    } else {
        format!("has a name that is no Java identifier; `{name}` would be one")
    };
    let suggestion = (!old.is_empty()).then_some(name);
    Flaw { cure: Cure::Rename { key, suggestion }, ..element.flaw(Check::IllFormedName, "name", message) }
}

fn repeated_name<'a>(members: impl IntoIterator<Item = Element<'a>>) -> Option<&'a str> {
    first_repeat(members, |member| member.text("name")).map(Element::name)
}

fn repeated_literal<'a>(enumeration: Element<'a>) -> Option<&'a str> {
    let text = |literal: Element<'a>| literal.text("literal").or(literal.text("name"));
    first_repeat(enumeration.all("eLiterals"), text).and_then(text)
}

/// A class is to blame for a repeat unless one supertype has all the features with a similar name.
fn repeated_feature(class: Element<'_>) -> Option<&str> {
    let features = class.all_features();
    repeated_name(features.iter().copied())?;
    let mut groups: Vec<Vec<Element<'_>>> = Vec::new();
    let mut places = FxHashMap::default();
    for feature in features {
        let place = *places.entry(feature.name().replace('_', "").to_lowercase()).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(feature);
    }
    groups
        .iter()
        .find_map(|similar| repeated_name(similar.iter().copied()).filter(|_| !class.inherits_together(similar)))
}

//! Names and namespaces: well-formed, and unique where they must be.

use super::view::{Element, repeats};
use super::{Cure, Flaw};
use crate::consistency::Check;
use crate::model::shorten;

pub(super) fn check(element: Element<'_>, found: &mut Vec<Flaw>) {
    if element.is("ENamedElement") && !is_identifier(element.name()) {
        found.push(ill_formed(element));
    }
    if element.is("EAnnotation") && element.text("source").is_some_and(|source| !is_uri(source)) {
        found.push(element.flaw(Check::IllFormedName, "source", "has a source that is no URI"));
    }
    if element.is("EPackage") {
        namespace(element, found);
    }
    if element.is("EClassifier") {
        match element.text("instanceTypeName").or_else(|| element.text("instanceClassName")) {
            None if !element.is("EDataType") || element.is("EEnum") => {}
            None => found.push(element.flaw(Check::IllFormedName, "instanceClassName", "names no Java class")),
            Some(name) if is_java_type(name) => {}
            Some(name) => found.push(element.flaw(
                Check::IllFormedName,
                "instanceClassName",
                format!("names `{}`, which is no Java type", shorten(name)),
            )),
        }
    }
    for list in ["eSubpackages", "eClassifiers", "eStructuralFeatures", "eLiterals", "eParameters", "eTypeParameters"] {
        let members = if list == "eStructuralFeatures" && element.is("EClass") {
            element.all_features()
        } else {
            element.all(list).collect()
        };
        let mut twins = repeats(members, |member| member.text("name"));
        if list == "eLiterals" && twins.is_empty() {
            twins = repeats(element.all(list), |literal| literal.text("literal").or(literal.text("name")));
        }
        if let Some(twin) = twins.first() {
            let name = shorten(twin.text("literal").unwrap_or(twin.name()));
            found.push(element.flaw(Check::DuplicateName, list, format!("has `{name}` twice in `{list}`")));
        }
    }
}

pub fn is_identifier(name: &str) -> bool {
    // Java also allows marks, currency signs and the like, so only ASCII is judged strictly.
    let is_part = |c: char| c == '_' || c.is_alphanumeric() || (!c.is_ascii() && !c.is_whitespace());
    name.starts_with(|c: char| is_part(c) && !c.is_numeric()) && name.chars().all(is_part)
}

/// The nearest identifier: `order line` gives `orderLine`.
fn identifier(name: &str) -> String {
    let mut words = name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let first = words.next().unwrap_or("unnamed");
    let capitalized =
        words.flat_map(|word| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)));
    (if first.starts_with(char::is_numeric) { "_" } else { "" })
        .chars()
        .chain(first.chars())
        .chain(capitalized)
        .collect()
}

fn ill_formed(element: Element<'_>) -> Flaw {
    let (old, name) = (element.name(), identifier(element.name()));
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

/// EMF takes any text for a URI that it would not have to escape.
fn is_uri(text: &str) -> bool {
    let escapes = text
        .split('%')
        .skip(1)
        .all(|rest| rest.get(..2).is_some_and(|code| code.bytes().all(|byte| byte.is_ascii_hexdigit())));
    let is_plain = |c: char| c > ' ' && !"<>\"{}|\\^`".contains(c);
    !text.is_empty() && escapes && text.chars().all(is_plain) && text.matches('#').count() < 2
}

fn is_java_type(name: &str) -> bool {
    let mut words = name.split(['<', '>', ',', '[', ']', '?', ' ']).filter(|word| !word.is_empty()).peekable();
    let count = |c: char| name.matches(c).count();
    let is_single = name.contains('<') || name.split_whitespace().count() == 1 || name.contains('[');
    let balanced = count('<') == count('>') && count('[') == count(']');
    words.peek().is_some()
        && is_single
        && balanced
        && words.flat_map(|word| word.split('.')).all(|part| is_identifier(&part.replace('$', "_")))
}

fn namespace(package: Element<'_>, found: &mut Vec<Flaw>) {
    let model = package.model;
    let root = model
        .ancestry(package.id)
        .map(|id| Element { id, model })
        .take_while(|outer| outer.is("EPackage"))
        .last()
        .unwrap_or(package);
    let mut family = vec![root];
    let mut next = 0;
    while let Some(&member) = family.get(next) {
        family.extend(member.all("eSubpackages"));
        next += 1;
    }
    let is_taken =
        |uri: &str| family.iter().take_while(|&&other| other != package).any(|other| other.text("nsURI") == Some(uri));
    match package.text("nsURI") {
        Some(uri) if is_uri(uri) && is_taken(uri) => {
            found.push(package.flaw(Check::BadNamespace, "nsURI", "has the nsURI of another package"))
        }
        Some(uri) if is_uri(uri) => {}
        Some(uri) if !uri.is_empty() => {
            found.push(package.flaw(Check::BadNamespace, "nsURI", "has an nsURI that is no URI"))
        }
        _ => {
            // Instances name such a package by its name, and go on working if that becomes the nsURI.
            let name = if package.name().is_empty() { "unnamed" } else { package.name() };
            let mut candidates = (1..).map(|n| if n == 1 { name.to_owned() } else { format!("{name}_{n}") });
            let uri = candidates.find(|uri| family.iter().all(|other| other.text("nsURI") != Some(uri)));
            found.push(package.cured(Check::BadNamespace, "nsURI", "has no nsURI", uri));
        }
    }
    let is_prefix = |prefix: &str| {
        prefix.is_empty()
            || (is_identifier(&prefix.replace(['.', '-'], "0")) && !prefix.to_lowercase().starts_with("xml"))
    };
    let prefix = package.text("nsPrefix");
    if prefix.is_none_or(|prefix| !is_prefix(prefix))
        && package.text("nsURI") != Some("http://www.w3.org/XML/1998/namespace")
    {
        let new = identifier(prefix.unwrap_or(package.name()));
        let message = if prefix.is_some() { "has an nsPrefix that XML does not allow" } else { "has no nsPrefix" };
        found.push(package.cured(
            Check::BadNamespace,
            "nsPrefix",
            message,
            Some(if is_prefix(&new) { new } else { format!("_{new}") }),
        ));
    }
}

//! Default literals. They are errors only for EMF's own data types and those derived from them: EMF only
//! warns of an enumeration's, and leaves a custom type's to generated code.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Flaw;
use super::erasure::Erasure;
use super::extended_meta_data::{detail, members_named};
use super::java::{cannot_extend, capitalized, is_type_name, wrapper};
use super::view::Element;
use crate::consistency::Check;
use crate::ecore::{Builtin, DataType, Syntax};
use crate::model::shorten;

/// How many data types may be visited for one literal. More are taken for a cycle.
const MOST_TYPES: usize = 256;

enum Verdict {
    Passes,
    /// With the literal that was evidently meant.
    Fails(Option<String>),
}

#[derive(Clone, Copy)]
enum Type<'a> {
    Standard { package: Builtin, name: &'a str, java_class: &'a str },
    Declared(Element<'a>),
}

pub(super) fn check(feature: Element<'_>, found: &mut Vec<Flaw>) {
    let Some(literal) = feature.text("defaultValueLiteral") else { return };
    let mut visits = 0;
    let verdict = match feature.erasure() {
        _ if feature.is("EReference") => Verdict::Fails(None),
        Erasure::EJavaObject => judge_standard(Builtin::Ecore, "EJavaObject", "java.lang.Object", literal),
        Erasure::Classifier(ty) if cannot_hold_its_values(ty) => {
            let message = format!("has a default, but the Java class of {} cannot hold its base type", ty.name());
            return found.push(feature.flaw(Check::BadDefault, "defaultValueLiteral", message));
        }
        Erasure::Classifier(ty) if ty.is("EDataType") => {
            let readable = ty.flag("serializable").then_some(literal);
            let ty = ty.builtin().and_then(|package| standard(package, ty.name())).unwrap_or(Type::Declared(ty));
            judge(ty, readable, &mut visits)
        }
        // An attribute without a data type is flawed in its type, and the default may suit the right one.
        _ => Verdict::Passes,
    };
    if let Verdict::Fails(meant) = verdict {
        let message = format!("has the default \"{}\", which is no value of its type", shorten(literal));
        found.push(feature.cured(Check::BadDefault, "defaultValueLiteral", message, meant));
    }
}

/// `literal` is `None` where the feature's type is not serializable, so that EMF reads no text for it.
fn judge(ty: Type<'_>, literal: Option<&str>, visits: &mut usize) -> Verdict {
    *visits += 1;
    let declared = match (ty, literal) {
        (Type::Standard { package, name, java_class }, Some(text)) => {
            return judge_standard(package, name, java_class, text);
        }
        (Type::Standard { .. }, None) => return Verdict::Fails(None),
        (Type::Declared(declared), _) if declared.is("EEnum") || *visits > MOST_TYPES => return Verdict::Passes,
        (Type::Declared(declared), _) => declared,
    };
    let related = |key| detail(declared, key).and_then(|name| resolve(declared, name));
    if let Some(base) = related("baseType") {
        return judge(base, literal, visits);
    }
    let fails = |ty, literal, visits: &mut usize| matches!(judge(ty, literal, visits), Verdict::Fails(_));
    let is_illegal = match (related("itemType"), literal) {
        (Some(item), Some(list)) => list.split_ascii_whitespace().any(|text| fails(item, Some(text), visits)),
        (Some(item), None) => fails(item, None, visits),
        (None, _) => {
            let names = detail(declared, "memberTypes").unwrap_or_default().split_ascii_whitespace();
            let mut members = names.filter_map(|name| resolve(declared, name)).peekable();
            members.peek().is_some() && members.all(|member| fails(member, literal, visits))
        }
    };
    if is_illegal { Verdict::Fails(None) } else { Verdict::Passes }
}

/// Whether a derived type's Java class is known to rule out every value of the type that it restricts.
fn cannot_hold_its_values(derived: Element<'_>) -> bool {
    let Some(holder) = derived.java_class() else { return false };
    let mut ty = derived;
    for _ in 0..MOST_TYPES {
        match detail(ty, "baseType").and_then(|name| resolve(ty, name)) {
            Some(Type::Declared(base)) => ty = base,
            Some(Type::Standard { java_class: held, .. }) if held != "java.lang.Object" => {
                return cannot_extend(wrapper(held).unwrap_or(held), wrapper(&holder).unwrap_or(&holder));
            }
            _ => break,
        }
    }
    false
}

/// The data type that an annotation names. Outside Eclipse, a namespace can only be one of EMF's own.
fn resolve<'a>(from: Element<'a>, qualified_name: &'a str) -> Option<Type<'a>> {
    let Some((namespace, name)) = qualified_name.rsplit_once('#') else {
        let named = *members_named(from.parent(), qualified_name).first()?;
        return named.is("EDataType").then_some(Type::Declared(named));
    };
    let package = Builtin::ALL.into_iter().find(|package| package.ns_uri() == namespace)?;
    // XML Schema's `unsignedInt` is `UnsignedInt` in Ecore, and its nillable twin `unsignedInt:Object`.
    standard(package, &capitalized(&name.replace(":Object", "Object").replace("_._base", "Base")))
}

fn standard(package: Builtin, name: &str) -> Option<Type<'static>> {
    static JAVA_CLASSES: LazyLock<FxHashMap<(Builtin, String), String>> = LazyLock::new(|| {
        let mut classes = FxHashMap::default();
        for package in Builtin::ALL {
            let text = package.text();
            let Ok(document) = roxmltree::Document::parse(&text) else { continue };
            for node in document.root_element().children() {
                if let (Some(name), Some(class)) = (node.attribute("name"), node.attribute("instanceClassName")) {
                    classes.insert((package, name.to_owned()), class.to_owned());
                }
            }
        }
        classes
    });
    let ((_, name), java_class) = JAVA_CLASSES.get_key_value(&(package, name.to_owned()))?;
    Some(Type::Standard { package, name, java_class })
}

/// Judges a literal of a data type that EMF has built in.
fn judge_standard(package: Builtin, name: &str, java_class: &str, literal: &str) -> Verdict {
    let data_type = DataType::standard(name, java_class);
    let is_legal = match (package, name) {
        // Every serialized Java object starts with these bytes.
        (Builtin::Ecore, "EJavaObject") => literal.get(..8).is_some_and(|start| start.eq_ignore_ascii_case("ACED0005")),
        (Builtin::Ecore, "EJavaClass") => wrapper(literal).is_some() || literal.contains('.') && is_type_name(literal),
        (Builtin::Ecore, _) => data_type.accepts(literal),
        // XML Schema has spellings of its own, and ignores spaces around them.
        _ if data_type.syntax == Syntax::Boolean => matches!(literal.trim(), "true" | "false" | "1" | "0"),
        _ if data_type.syntax == Syntax::Float && matches!(literal.trim(), "INF" | "+INF" | "-INF") => true,
        _ => !data_type.syntax.is_number() || data_type.accepts(literal.trim()),
    };
    let is_judged_by_syntax = data_type.syntax != Syntax::Opaque;
    if is_legal { Verdict::Passes } else { Verdict::Fails(data_type.mend(literal).filter(|_| is_judged_by_syntax)) }
}

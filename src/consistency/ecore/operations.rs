//! The signatures of a class's own operations and accessors. Inherited ones may be overridden.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Flaw;
use super::erasure::Erasure;
use super::java::capitalized;
use super::view::{Element, first_repeat};
use crate::consistency::Check;
use crate::model::ObjectId;

#[derive(PartialEq, Eq, Hash)]
struct Signature<'a> {
    name: String,
    /// The type of each parameter, and whether it is a list.
    parameters: Vec<(JavaType<'a>, bool)>,
}

#[derive(PartialEq, Eq, Hash)]
enum JavaType<'a> {
    Void,
    Existing(Cow<'a, str>),
    Generated(ObjectId),
}

pub(super) fn check(class: Element<'_>, found: &mut Vec<Flaw>) {
    if !class.has("eOperations") {
        return;
    }
    if let Some(twin) = first_repeat(class.all("eOperations"), signature) {
        let message = format!("has two operations `{}` with the same parameters", twin.name());
        found.push(class.flaw(Check::SignatureClash, "eOperations", message));
    }
    let mut features = FxHashMap::default();
    for feature in class.all("eStructuralFeatures") {
        features.extend(accessors(feature).into_iter().map(|accessor| (accessor, feature)));
    }
    for operation in class.all("eOperations").filter(|&operation| is_visible(operation, "suppressedVisibility")) {
        if let Some(feature) = signature(operation).and_then(|signature| features.get(&signature)) {
            let (operation, feature) = (operation.name(), feature.name());
            let message = format!("has an operation `{operation}` that clashes with an accessor of `{feature}`");
            found.push(class.flaw(Check::SignatureClash, "eStructuralFeatures", message));
            return;
        }
    }
}

fn java_type(typed: Element<'_>) -> Option<JavaType<'_>> {
    let erasure = typed.erasure();
    match (erasure, erasure.java_class()) {
        (_, Some(class)) => Some(JavaType::Existing(class)),
        (Erasure::Classifier(classifier), None) => Some(JavaType::Generated(classifier.id)),
        (Erasure::Void, None) => Some(JavaType::Void),
        _ => None,
    }
}

fn signature(operation: Element<'_>) -> Option<Signature<'_>> {
    let parameters = operation.all("eParameters").map(|parameter| Some((java_type(parameter)?, parameter.is_many())));
    Some(Signature { name: operation.text("name")?.to_owned(), parameters: parameters.collect::<Option<_>>()? })
}

/// The methods that are generated for a feature.
fn accessors(feature: Element<'_>) -> Vec<Signature<'_>> {
    let name = capitalized(feature.name());
    let Some(ty) = java_type(feature).filter(|ty| *ty != JavaType::Void && !name.is_empty()) else { return Vec::new() };
    let mut all = Vec::new();
    let mut add = |suppressor: &str, name: String, parameters| {
        if is_visible(feature, suppressor) {
            all.push(Signature { name, parameters });
        }
    };
    let getter = match name.as_str() {
        _ if ty == JavaType::Existing("boolean".into()) && !feature.is_many() => format!("is{name}"),
        "Class" => "getClass_".to_owned(),
        _ => format!("get{name}"),
    };
    add("suppressedGetVisibility", getter, Vec::new());
    if !feature.is_many() && feature.flag("changeable") {
        add("suppressedSetVisibility", format!("set{name}"), vec![(ty, false)]);
    }
    if feature.flag("unsettable") {
        add("suppressedIsSetVisibility", format!("isSet{name}"), Vec::new());
        add("suppressedUnsetVisibility", format!("unset{name}"), Vec::new());
    }
    all
}

fn is_visible(element: Element<'_>, suppressor: &str) -> bool {
    let suppressed = element.detail("http://www.eclipse.org/emf/2002/GenModel", suppressor);
    !suppressed.is_some_and(|text| text.eq_ignore_ascii_case("true"))
}

//! Classes, and the Java types that classifiers name.

use super::Flaw;
use super::extended_meta_data::is_document_root;
use super::generic_supertypes::conflicting_supertype;
use super::generics::check_plain_types;
use super::java::is_type_name;
use super::view::{Element, first_repeat};
use crate::consistency::Check;
use crate::model::shorten;

pub(super) fn check_instance_type(classifier: Element<'_>, found: &mut Vec<Flaw>) {
    let attribute = classifier.instance_type_attribute();
    let message = match classifier.text(attribute) {
        None if classifier.is("EDataType") && !classifier.is("EEnum") => "names no Java class".to_owned(),
        Some(name) if !is_type_name(name) && name.contains('<') => {
            format!("names `{}`, which is no Java type spaced like `a.Map<K, ? extends V>`", shorten(name))
        }
        Some(name) if !is_type_name(name) => format!("names `{}`, which is no Java type", shorten(name)),
        Some(name) if name.contains('<') && classifier.has("eTypeParameters") => {
            format!("has type parameters, so `{}` must have no type arguments", shorten(name))
        }
        _ => return,
    };
    found.push(classifier.flaw(Check::IllFormedName, attribute, message));
}

pub(super) fn check(class: Element<'_>, found: &mut Vec<Flaw>) {
    if class.flag("interface") && !class.flag("abstract") {
        let cure = Some("true".to_owned());
        found.push(class.cured(Check::BadClass, "abstract", "is an interface, but not abstract", cure));
    }
    let (lineage, complete) = class.lineage();
    let features = class.all_features();
    let ids: Vec<_> = features.iter().copied().filter(|feature| feature.flag("iD")).collect();
    // A document root has a feature for each global attribute of its schema.
    if ids.len() > 1 && !is_document_root(class) && !class.inherits_together(&ids) {
        let message = format!("has two iD attributes, `{}` and `{}`", ids[0].name(), ids[1].name());
        found.push(class.flaw(Check::BadClass, "eStructuralFeatures", message));
    }
    if lineage.iter().any(|member| member.supertypes().any(|supertype| supertype == class)) {
        found.push(class.flaw(Check::BadClass, "eSuperTypes", "is its own supertype"));
    }
    // A repeat within `eSuperTypes` is a repeated value.
    if class.has("eGenericSuperTypes") && first_repeat(class.supertypes(), |supertype| Some(supertype.id)).is_some() {
        found.push(class.flaw(Check::BadClass, "eGenericSuperTypes", "names a supertype twice"));
    } else if lineage.iter().any(|member| member.has("eGenericSuperTypes"))
        && let Some(supertype) = conflicting_supertype(class)
    {
        let message = format!("extends {} twice, with different type arguments", supertype.name());
        found.push(class.flaw(Check::BadClass, "eGenericSuperTypes", message));
    }
    check_plain_types(class, "eSuperTypes", found);
    let is_entry = |class: &Element<'_>| class.java_class().is_some_and(|name| name == "java.util.Map$Entry");
    let has_feature = |name: &str| features.iter().any(|feature| feature.name() == name);
    if is_entry(&class) && complete && !(has_feature("key") && has_feature("value")) {
        found.push(class.flaw(Check::BadClass, "instanceClassName", "is a map entry, but lacks `key` or `value`"));
    } else if !is_entry(&class) && lineage.iter().any(is_entry) {
        let message = "extends a map entry, but does not name java.util.Map$Entry";
        found.push(class.flaw(Check::BadClass, "instanceClassName", message));
    }
}

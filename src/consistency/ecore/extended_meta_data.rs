//! The annotations by which a metamodel describes an XML Schema.

use rustc_hash::FxHashMap;

use super::view::Element;

/// How deep groups may nest. More are taken for a cycle.
const DEEPEST_GROUP: usize = 64;

pub(super) fn detail<'a>(element: Element<'a>, key: &str) -> Option<&'a str> {
    element.detail("http:///org/eclipse/emf/ecore/util/ExtendedMetaData", key)
}

pub(super) fn xml_name(element: Element<'_>) -> Option<&str> {
    detail(element, "name").or(element.text("name"))
}

/// The classifiers of a package, or the features of a class, that have a name in XML.
pub(super) fn members_named<'a>(owner: Element<'a>, name: &str) -> Vec<Element<'a>> {
    let by_name = owner.memo.members_by_xml_name.get_or_init(owner.id, || {
        let mut by_name: FxHashMap<String, Vec<_>> = FxHashMap::default();
        for member in owner.all("eClassifiers").chain(owner.all_features()) {
            by_name.entry(xml_name(member).unwrap_or_default().to_owned()).or_default().push(member.id);
        }
        by_name
    });
    by_name.get(name).into_iter().flatten().map(|&id| Element { id, ..owner }).collect()
}

pub(super) fn is_document_root(class: Element<'_>) -> bool {
    xml_name(class) == Some("")
}

/// Whether files hold a feature's values, if that is known. A transient one is saved through its group.
pub(super) fn is_saved(mut feature: Element<'_>) -> Option<bool> {
    for _ in 0..DEEPEST_GROUP {
        if !feature.flag("transient") {
            return Some(true);
        }
        let (Some(class), Some(name)) = (feature.containing_class(), detail(feature, "group")) else {
            return Some(false);
        };
        match group(class, feature, name) {
            Some(group) => feature = group,
            None => return class.lineage().1.then_some(false),
        }
    }
    None
}

fn group<'a>(class: Element<'a>, member: Element<'a>, qualified_name: &str) -> Option<Element<'a>> {
    let (namespace, name) = match qualified_name.rsplit_once('#') {
        Some(("", name)) => (None, name),
        Some((namespace, name)) => (Some(namespace), name),
        None => (target_namespace(class), qualified_name),
    };
    let kinds: &[&str] = match detail(member, "kind") {
        Some("attribute" | "attributeWildcard") => &["attribute", "attributeWildcard"],
        Some("simple") => return None,
        _ => &["element", "elementWildcard", "group"],
    };
    members_named(class, name).into_iter().find(|&feature| {
        detail(feature, "kind").is_some_and(|kind| kinds.contains(&kind)) && feature_namespace(feature) == namespace
    })
}

fn feature_namespace(feature: Element<'_>) -> Option<&str> {
    match detail(feature, "namespace")? {
        "##targetNamespace" => target_namespace(feature.parent()),
        namespace => Some(namespace),
    }
}

fn target_namespace(class: Element<'_>) -> Option<&str> {
    let package = class.parent();
    package.text("nsURI").filter(|_| detail(package, "qualified") != Some("false"))
}

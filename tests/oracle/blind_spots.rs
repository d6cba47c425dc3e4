//! Finds in the text the faults that EMF passes in silence: several values in a single-valued
//! feature, a repeated `xmi:id`, and a repeat in a unique list.

use std::collections::HashSet;

use roxmltree::{Document, Node};

use crate::metamodel::{ClassId, Feature, Metamodel, XMI, XSI};

pub fn faults(metamodel: &Metamodel, text: &str) -> Vec<String> {
    let document = match Document::parse(text) {
        Ok(document) => document,
        Err(error) => return vec![format!("malformed XML: {error}")],
    };
    let mut faults = Vec::new();
    let ids = document.descendants().filter_map(|node| node.attribute((XMI, "id")));
    faults.extend(first_repeat(ids).map(|id| format!("xmi:id {id} is repeated")));

    for (node, class) in objects(metamodel, &document) {
        for feature in metamodel.features_of(class) {
            let (name, values) = (&feature.name, values(node, feature));
            let line = || document.text_pos_at(node.range().start).row;
            if feature.upper == 1 && values.len() > 1 {
                faults.push(format!("line {}: {name} has {} values", line(), values.len()));
            } else if feature.unique
                && !feature.containment
                && let Some(value) = first_repeat(values.into_iter())
            {
                faults.push(format!("line {}: {name} repeats {value}", line()));
            }
        }
    }
    faults
}

/// The elements that are objects, each with its class.
pub fn objects<'a, 'i>(metamodel: &Metamodel, document: &'a Document<'i>) -> Vec<(Node<'a, 'i>, ClassId)> {
    let root_class = |node: Node| {
        let tag = node.tag_name();
        metamodel.class(tag.namespace()?, tag.name())
    };
    let mut found: Vec<_> = roots(document).into_iter().filter_map(|node| Some((node, root_class(node)?))).collect();
    let mut next = 0;
    while let Some(&(parent, class)) = found.get(next) {
        for feature in metamodel.features_of(class).filter(|feature| feature.containment) {
            for child in elements(parent, feature).filter(|n| !n.has_attribute((XSI, "nil"))) {
                let class = written_class(metamodel, child).or(feature.target);
                found.extend(class.map(|class| (child, class)));
            }
        }
        next += 1;
    }
    found
}

pub fn roots<'a, 'i>(document: &'a Document<'i>) -> Vec<Node<'a, 'i>> {
    let top = document.root_element();
    if top.has_tag_name((XMI, "XMI")) { top.children().filter(Node::is_element).collect() } else { vec![top] }
}

fn written_class(metamodel: &Metamodel, node: Node) -> Option<ClassId> {
    let written = node.attribute((XSI, "type"))?;
    let (prefix, name) = written.split_once(':').map_or((None, written), |(p, n)| (Some(p), n));
    metamodel.class(node.lookup_namespace_uri(prefix)?, name)
}

fn elements<'a, 'i>(node: Node<'a, 'i>, feature: &Feature) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(|child| child.tag_name().name() == feature.name)
}

/// The attribute form and the element form add up.
fn values<'a>(node: Node<'a, '_>, feature: &Feature) -> Vec<&'a str> {
    let attribute = node.attributes().find(|a| a.namespace().is_none() && a.name() == feature.name);
    let mut values = match attribute.map(|attribute| attribute.value()) {
        Some(text) if feature.reference || feature.upper > 1 => text.split_whitespace().collect(),
        whole => Vec::from_iter(whole),
    };
    if feature.reference {
        // A token such as `p:Type` only gives the class of the link after it.
        values.retain(|token| token.contains('#') || !token.contains(':'));
    }
    let written = |child: Node<'a, '_>| child.attribute("href").or(child.text()).unwrap_or("");
    values.extend(elements(node, feature).map(written));
    if feature.reference {
        values.iter_mut().for_each(|link| *link = link.trim_start_matches('#'));
    }
    values
}

fn first_repeat<'a>(mut values: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = HashSet::new();
    values.find(|&value| !seen.insert(value))
}

#[test]
fn each_blind_spot_is_seen() {
    let folder = crate::common::in_repository("ecore-samples/classes");
    let metamodel = Metamodel::in_folder(&folder);
    let check = |body: &str| {
        let namespace = &metamodel.classes[0].namespace;
        let head = format!(r#"<c:ClassModel xmlns:c="{namespace}" xmlns:xmi="{XMI}">"#);
        faults(&metamodel, &format!("{head}{body}</c:ClassModel>"))
    };
    assert!(check(r#"<features xmi:id="a" name="x y" dependsOn="a b"/>"#).is_empty());
    assert_eq!(check(r#"<features class="a b"/>"#), ["line 1: class has 2 values"]);
    assert_eq!(check(r#"<classes name="a"><name>b</name></classes>"#), ["line 1: name has 2 values"]);
    assert_eq!(check(r#"<features dependsOn="a #a"/>"#), ["line 1: dependsOn repeats a"]);
    assert_eq!(check(r#"<classes xmi:id="a"/><features xmi:id="a"/>"#), ["xmi:id a is repeated"]);
}

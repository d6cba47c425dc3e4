//! A second, small reader of Ecore, so that no test takes emfix's word for what a metamodel says.
//! It follows links within one file only.

use std::collections::HashMap;
use std::path::Path;

use roxmltree::{Document, Node};

use crate::common::{files_under, is_ecore, read};

pub const XMI: &str = "http://www.omg.org/XMI";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub type ClassId = usize;
pub type FeatureId = usize;

#[derive(Default)]
pub struct Metamodel {
    pub classes: Vec<Class>,
    pub features: Vec<Feature>,
}

pub struct Class {
    pub name: String,
    /// The package's nsURI, or its name where it has none.
    pub namespace: String,
    pub concrete: bool,
    /// The class itself and all that it inherits from.
    pub ancestors: Vec<ClassId>,
    /// Inherited ones too.
    pub features: Vec<FeatureId>,
}

pub struct Feature {
    pub name: String,
    pub lower: usize,
    /// `usize::MAX` where there is no bound.
    pub upper: usize,
    pub unique: bool,
    pub reference: bool,
    pub containment: bool,
    /// The class it refers to, unless that lies in another file.
    pub target: Option<ClassId>,
    pub opposite: Option<FeatureId>,
    /// Its type is an enum without literals.
    pub valueless: bool,
}

impl Metamodel {
    pub fn parse(text: &str) -> Self {
        let mut metamodel = Self::default();
        metamodel.add(text);
        metamodel
    }

    /// All the `.ecore` files under a folder.
    pub fn in_folder(folder: &Path) -> Self {
        let mut metamodel = Self::default();
        for file in files_under(folder).iter().filter(|file| is_ecore(file)) {
            metamodel.add(&read(file));
        }
        metamodel
    }

    pub fn class(&self, namespace: &str, name: &str) -> Option<ClassId> {
        self.classes.iter().position(|class| class.name == name && class.namespace == namespace)
    }

    pub fn features_of(&self, class: ClassId) -> impl Iterator<Item = &Feature> {
        self.classes[class].features.iter().map(|&id| &self.features[id])
    }

    pub fn opposite(&self, feature: &Feature) -> Option<&Feature> {
        feature.opposite.map(|id| &self.features[id])
    }

    fn add(&mut self, text: &str) {
        let document = Document::parse(text).unwrap();
        let classes: Vec<_> = document.descendants().filter(|&n| is_a(n, "EClass")).collect();
        let features: Vec<_> = document.descendants().filter(|&n| is_feature(n)).collect();
        let class_ids: HashMap<_, _> = classes.iter().copied().zip(self.classes.len()..).collect();
        let feature_ids: HashMap<_, _> = features.iter().copied().zip(self.features.len()..).collect();

        for &node in &features {
            let flag = |name| node.attribute(name).map(|value| value == "true");
            let bound = |name| node.attribute(name).map(|value| value.parse::<i32>().unwrap());
            let of_type = follow(node, "eType").pop();
            self.features.push(Feature {
                name: node.attribute("name").unwrap().into(),
                lower: bound("lowerBound").unwrap_or(0) as usize,
                upper: match bound("upperBound") {
                    Some(-1) => usize::MAX,
                    Some(upper) if upper > 1 => upper as usize,
                    _ => 1,
                },
                unique: flag("unique").unwrap_or(true),
                reference: is_a(node, "EReference"),
                containment: flag("containment").unwrap_or(false),
                target: of_type.and_then(|node| class_ids.get(&node).copied()),
                opposite: follow(node, "eOpposite").pop().map(|node| feature_ids[&node]),
                valueless: of_type
                    .is_some_and(|node| is_a(node, "EEnum") && !node.children().any(|n| n.has_tag_name("eLiterals"))),
            });
        }
        for &node in &classes {
            let ancestors = ancestors(node);
            let members = ancestors.iter().flat_map(Node::children);
            let package = node.parent().unwrap();
            self.classes.push(Class {
                name: node.attribute("name").unwrap().into(),
                namespace: package.attribute("nsURI").or(package.attribute("name")).unwrap().into(),
                concrete: ["abstract", "interface"].iter().all(|&a| node.attribute(a) != Some("true")),
                features: members.filter_map(|member| feature_ids.get(&member).copied()).collect(),
                ancestors: ancestors.iter().map(|ancestor| class_ids[ancestor]).collect(),
            });
        }
    }
}

fn is_a(node: Node, ecore_class: &str) -> bool {
    let written = node.attribute((XSI, "type")).and_then(|name| name.strip_prefix("ecore:"));
    written == Some(ecore_class)
}

fn is_feature(node: Node) -> bool {
    node.has_tag_name("eStructuralFeatures")
}

fn ancestors<'a, 'i>(class: Node<'a, 'i>) -> Vec<Node<'a, 'i>> {
    let mut found = vec![class];
    let mut next = 0;
    while let Some(&current) = found.get(next) {
        for parent in follow(current, "eSuperTypes") {
            if !found.contains(&parent) {
                found.push(parent);
            }
        }
        next += 1;
    }
    found
}

/// The elements of the same file that an attribute names, as `#//Class/feature` or `/1/Class`.
fn follow<'a, 'i>(node: Node<'a, 'i>, attribute: &str) -> Vec<Node<'a, 'i>> {
    let top = node.document().root_element();
    let resolve = |path: &str| {
        let mut steps = path.split('/');
        let position = steps.next()?.parse().unwrap_or(0);
        let root =
            if top.has_tag_name((XMI, "XMI")) { top.children().filter(Node::is_element).nth(position)? } else { top };
        steps.try_fold(root, |at, step| at.children().find(|n| n.attribute("name") == Some(step)))
    };
    let tokens = node.attribute(attribute).unwrap_or_default().split_whitespace();
    tokens
        .filter_map(|token| token.trim_start_matches('#').strip_prefix('/'))
        .map(|path| resolve(path).unwrap_or_else(|| panic!("{attribute} leads nowhere: /{path}")))
        .collect()
}

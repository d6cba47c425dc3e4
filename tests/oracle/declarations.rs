//! What the metamodel of a world says of a feature, read from its text so that no excuse takes emfix's word for it.

use crate::charset::Charset;
use crate::common::worlds::Sample;
use crate::markup::{Element, Markup};

/// What holds for some feature of one name in a class of one name. Two packages may each have such a class.
#[derive(Clone, Copy, Default)]
pub struct Declaration {
    pub has_opposite: bool,
    pub is_many: bool,
    pub is_unique: bool,
    pub is_containment: bool,
    /// It is declared, and as no containment.
    pub is_plain_reference: bool,
    pub is_derived: bool,
    pub is_transient: bool,
}

/// `metamodel` is the sample that holds the `.ecore` files of a world.
pub fn declaration(metamodel: &Sample, class: &str, feature: &str) -> Declaration {
    let charset = Charset::of(&metamodel.options);
    let texts: Vec<String> = metamodel.contents().iter().map(|bytes| charset.decode(bytes)).collect();
    let files: Vec<Markup> = texts.iter().map(|text| Markup::new(text)).collect();
    let (mut classes, mut next) = (vec![class], 0);
    let mut found = Vec::new();
    while let Some(&name) = classes.get(next) {
        next += 1;
        for file in &files {
            for class in named(file, "eClassifiers", name) {
                for supertype in supertypes(file, class) {
                    if !classes.contains(&supertype) {
                        classes.push(supertype);
                    }
                }
                let own =
                    named(file, "eStructuralFeatures", feature).filter(|own| class.whole.contains(&own.whole.start));
                found.extend(own.map(|own| read(file, own)));
            }
        }
    }
    let any = |test: fn(&Declaration) -> bool| found.iter().any(test);
    Declaration {
        has_opposite: any(|own| own.has_opposite),
        is_many: !found.is_empty() && !any(|own| !own.is_many),
        // Ecore's own features are not among the files, and their lists are unique.
        is_unique: found.is_empty() || any(|own| own.is_unique),
        is_containment: any(|own| own.is_containment),
        is_plain_reference: !found.is_empty() && !any(|own| own.is_containment),
        is_transient: any(|own| own.is_transient),
        is_derived: any(|own| own.is_derived),
    }
}

fn read(file: &Markup, feature: &Element) -> Declaration {
    let get = |name: &str| attribute(file, feature, name);
    Declaration {
        has_opposite: get("eOpposite").is_some(),
        is_many: get("upperBound").is_some_and(|upper| upper != "1" && upper != "-2"),
        // EMF's lists of children, and those with an opposite or with keys, are unique whatever they declare.
        is_unique: get("unique") != Some("false") || ["containment", "eOpposite", "eKeys"].map(get) != [None; 3],
        is_containment: get("containment") == Some("true"),
        is_plain_reference: get("containment") != Some("true"),
        is_transient: get("transient") == Some("true"),
        is_derived: get("derived") == Some("true"),
    }
}

fn named<'a>(file: &'a Markup, tag: &'a str, name: &'a str) -> impl Iterator<Item = &'a Element> {
    let is_meant = move |own: &&Element| file.at(&own.name) == tag && attribute(file, own, "name") == Some(name);
    file.elements.iter().filter(is_meant)
}

fn supertypes<'a>(file: &Markup<'a>, class: &Element) -> Vec<&'a str> {
    let inside = file.elements.iter().filter(|own| class.whole.contains(&own.whole.start));
    let generic = inside.filter(|own| file.at(&own.name) == "eGenericSuperTypes");
    let links =
        generic.filter_map(|own| attribute(file, own, "eClassifier")).chain(attribute(file, class, "eSuperTypes"));
    links.flat_map(str::split_whitespace).filter_map(|link| link.rsplit('/').next()).collect()
}

fn attribute<'a>(file: &Markup<'a>, element: &Element, name: &str) -> Option<&'a str> {
    let found = element.attributes.iter().find(|attribute| file.at(&attribute.name) == name);
    found.map(|attribute| file.at(&attribute.value))
}

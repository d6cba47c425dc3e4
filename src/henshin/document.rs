//! The XML of a Henshin module, and the links within it and into a metamodel.

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, FeatureId, Metamodel, ReadError, did_you_mean};
use crate::model::shorten;

const XMI_NS: &str = "http://www.omg.org/XMI";
const XSI_NS: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// What a module was called before.
const OLD_ROOT: &str = "TransformationSystem";

pub(super) type Element<'a> = roxmltree::Node<'a, 'a>;

pub(super) fn parse(text: &str) -> Result<roxmltree::Document<'_>, ReadError> {
    crate::ecore::check_depth(text, "module")?;
    let document = roxmltree::Document::parse(text).map_err(|error| {
        let at = error.pos();
        let message = error.to_string().replace(&format!(" at {at}"), "");
        ReadError { line: at.row as usize, column: at.col as usize, message }
    })?;
    let root = document.root_element();
    if modules(root).is_empty() {
        let found = shorten(root.tag_name().name());
        return Err(error(root, format!("expected a Henshin Module, found <{found}>")));
    }
    Ok(document)
}

/// The modules of a file, and their submodules. `xmi:XMI` holds the roots of a file that has several.
pub(super) fn modules(root: Element<'_>) -> Vec<Element<'_>> {
    let is_module = |element: &Element<'_>| {
        let tag = element.tag_name();
        matches!(tag.name(), "Module" | OLD_ROOT) && tag.namespace().is_some_and(|ns| ns.ends_with("/Henshin"))
    };
    let mut all = Vec::new();
    for module in roots(root).into_iter().filter(is_module) {
        all.push(module);
        all.extend(module.descendants().filter(|element| element.tag_name().name() == "subModules"));
    }
    all
}

fn roots(root: Element<'_>) -> Vec<Element<'_>> {
    if root.tag_name().name() == "XMI" { root.children().filter(Element::is_element).collect() } else { vec![root] }
}

/// The units of a file, each with its class. The old format lists rules apart, and states no class for them.
pub(super) fn units(root: Element<'_>) -> Vec<(Element<'_>, &str)> {
    let mut all = Vec::new();
    for element in modules(root).iter().flat_map(Element::children) {
        match element.tag_name().name() {
            "rules" => all.push((element, "Rule")),
            "units" | "transformationUnits" => all.push((element, class_name(element))),
            _ => {}
        }
    }
    for element in roots(root) {
        let class = element.tag_name().name();
        all.extend((class == "Rule" || class.ends_with("Unit")).then_some((element, class)));
    }
    all.sort_by_key(|unit| unit.0.range().start);
    all
}

/// Whether an element is part of a file in the old format.
pub(super) fn is_old(element: Element<'_>) -> bool {
    element.ancestors().any(|ancestor| ancestor.tag_name().name() == OLD_ROOT)
}

pub(super) fn error(element: Element<'_>, message: String) -> ReadError {
    ReadError::at(element.document().input_text().as_bytes(), element.range().start, message)
}

pub(super) fn children<'a>(element: Element<'a>, feature: &'a str) -> impl Iterator<Item = Element<'a>> {
    element.children().filter(move |child| child.is_element() && child.tag_name().name() == feature)
}

pub(super) fn child<'a>(element: Element<'a>, feature: &'a str) -> Result<Element<'a>, ReadError> {
    let missing = || error(element, format!("<{}> lacks its <{feature}>", element.tag_name().name()));
    children(element, feature).next().ok_or_else(missing)
}

/// The class that an element states, without its prefix.
pub(super) fn class_name(element: Element<'_>) -> &str {
    let stated = element.attribute((XSI_NS, "type")).or_else(|| element.attribute((XMI_NS, "type")));
    stated.and_then(|name| name.rsplit(':').next()).unwrap_or_default()
}

/// An attribute without a namespace.
pub(super) fn value<'a>(element: Element<'a>, name: &str) -> Option<&'a str> {
    let mut all = element.attributes();
    all.find(|attribute| attribute.namespace().is_none() && attribute.name() == name).map(|found| found.value())
}

/// A single link, which EMF writes as an attribute or as an element.
fn link<'a>(element: Element<'a>, feature: &'a str) -> Result<&'a str, ReadError> {
    let written = value(element, feature).or_else(|| value(children(element, feature).next()?, "href"));
    let token = written.and_then(|text| text.split_whitespace().next_back());
    token.ok_or_else(|| error(element, format!("<{}> has no `{feature}`", element.tag_name().name())))
}

pub(super) struct Links<'a> {
    pub meta: &'a Metamodel,
    roots: Vec<Element<'a>>,
    by_id: FxHashMap<&'a str, Element<'a>>,
}

impl<'a> Links<'a> {
    pub fn new(meta: &'a Metamodel, root: Element<'a>) -> Self {
        let ids = root.descendants().filter_map(|element| Some((element.attribute((XMI_NS, "id"))?, element)));
        Self { meta, roots: roots(root), by_id: ids.collect() }
    }

    /// The element of this file that a link names, by id or by path.
    pub fn follow(&self, element: Element<'a>, feature: &'a str) -> Result<Element<'a>, ReadError> {
        let token = link(element, feature)?;
        let fragment = token.rsplit('#').next().unwrap_or(token);
        let step = |parent: Element<'a>, segment: &'a str| {
            let segment = segment.strip_prefix('@')?;
            let (feature, index) = segment.split_once('.').unwrap_or((segment, "0"));
            children(parent, feature).nth(index.parse().ok()?)
        };
        let found = match fragment.strip_prefix('/').and_then(|path| path.split_once('/')) {
            Some((number, path)) => {
                let number = if number.is_empty() { Some(0) } else { number.parse().ok() };
                let root = number.and_then(|number| self.roots.get(number));
                root.and_then(|&root| path.split('/').try_fold(root, step))
            }
            None => self.by_id.get(fragment).copied(),
        };
        found.ok_or_else(|| error(element, format!("the {feature} `{}` is not in this file", shorten(token))))
    }

    fn class_at(&self, element: Element<'_>, uri: &str, fragment: &str) -> Result<ClassId, ReadError> {
        let meta = self.meta;
        let (home, name) = fragment.rsplit_once('/').unwrap_or(("", fragment));
        let file = percent_decode_str(uri.rsplit('/').next().unwrap_or(uri)).decode_utf8_lossy();
        // The metamodel may have moved since the rules were written, so the URI only decides between namesakes.
        let fit = |&class: &ClassId| {
            let package = &meta[meta[class].package];
            let is_in_file =
                !package.builtin && meta.paths.get(package.file).is_some_and(|path| path.ends_with(&*file));
            (package.ns_uri == uri || is_in_file, package.fragment == home, !package.builtin)
        };
        let named = meta.classes().filter(|&class| meta[class].name == name);
        named.filter(|class| fit(class).0 || fit(class).2).max_by_key(fit).ok_or_else(|| {
            let hint = did_you_mean(name, meta.classes().map(|class| meta[class].name.as_str()));
            error(element, format!("the metamodel has no class `{}`{hint}", shorten(name)))
        })
    }

    /// The type of a node.
    pub fn class(&self, node: Element<'a>) -> Result<ClassId, ReadError> {
        let (uri, fragment) = link(node, "type")?.split_once('#').unwrap_or_default();
        self.class_at(node, uri, fragment)
    }

    /// The type of an edge or an attribute, which `owner` must have.
    pub fn feature(&self, element: Element<'a>, owner: ClassId) -> Result<FeatureId, ReadError> {
        let (meta, token) = (self.meta, link(element, "type")?);
        let name = token.rsplit('/').next().unwrap_or(token);
        meta[owner].feature(name).ok_or_else(|| {
            let hint = did_you_mean(name, meta[owner].features.iter().map(|&feature| meta[feature].name.as_str()));
            error(element, format!("{} has no feature `{}`{hint}", meta[owner].name, shorten(name)))
        })
    }
}

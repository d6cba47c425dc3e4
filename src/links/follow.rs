//! Follows a fragment by the names of elements and the values of attributes.

use super::document::{Document, is_generated};
use super::{Form, Link};
use crate::model::has_odd_root;
use crate::model::segment::{self, Selector};
use crate::xmi::ElementId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lead {
    To(ElementId),
    Nowhere,
    /// Only the metamodel or a tool's own code can tell.
    Unknown,
}

/// Where a link leads in the document that its URI names.
pub fn follow(link: &Link, target: &Document) -> Lead {
    let Some(path) = link.fragment.strip_prefix('/') else { return by_id(link, target) };
    if has_odd_root(path) {
        return by_odd_root(link, target);
    }
    let mut segments = path.split('/');
    let root = segments.next().filter(|root| !root.is_empty()).map_or(Some(0), |root| root.parse::<usize>().ok());
    let mut lead = match root {
        Some(index) if !target.has_headers => target.roots.get(index).map_or(Lead::Nowhere, |&root| Lead::To(root)),
        _ => Lead::Unknown,
    };
    for segment in segments {
        let Lead::To(parent) = lead else { break };
        lead = match segment.strip_prefix('@') {
            _ if target.is_proxy(parent) => Lead::Unknown,
            Some(rest) => by_feature(target, parent, rest),
            None => by_name(target, parent, segment),
        };
    }
    // Plain XML may have a document root, and names of its own.
    if lead == Lead::Nowhere && !target.is_xmi { Lead::Unknown } else { lead }
}

/// EMF fails on a path such as `/x`, but a tool may look it up as an id or follow it by names.
fn by_odd_root(link: &Link, target: &Document) -> Lead {
    let may_be_id = target.outline.with_value(&link.fragment, None).any(|attribute| attribute != link.attribute);
    if !target.is_xmi || may_be_id || target.vocabulary().explains(&link.fragment) {
        Lead::Unknown
    } else {
        Lead::Nowhere
    }
}

fn by_id(link: &Link, target: &Document) -> Lead {
    // GMF appends a name between question marks.
    let id =
        link.fragment.strip_suffix('?').and_then(|rest| rest.split_once('?')).map_or(&*link.fragment, |part| part.0);
    if let Some(holder) = target.holder_of(id) {
        return Lead::To(holder);
    }
    // Any attribute may be the iD, and a resource class may make up ids that no file shows.
    let is_plain = !id.is_empty() && id.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    let would_be_written = is_generated(id) || (is_plain && (target.has_ids() || target.is_ecore));
    let is_a_value = || target.outline.with_value(id, None).next().is_some();
    let may_be_held = || link.form != Form::Id && !(is_generated(id) && target.has_ids()) && is_a_value();
    if would_be_written && !may_be_held() { Lead::Nowhere } else { Lead::Unknown }
}

fn by_feature(target: &Document, parent: ElementId, segment: &str) -> Lead {
    let (name, selector) = segment::split(segment);
    let members = target.outline.children_named(parent, name);
    let found = match selector {
        Selector::Only => members.last(),
        Selector::Index(index) => members.get(index),
        Selector::Keys(_) if members.is_empty() => None,
        Selector::Keys(predicate) => return by_keys(target, parent, name, predicate),
    };
    match found {
        Some(&member) => Lead::To(member),
        None if may_be_stored_otherwise(target, parent, name) => Lead::Unknown,
        None => Lead::Nowhere,
    }
}

/// Whether a feature may have values that are no elements of its name.
fn may_be_stored_otherwise(target: &Document, parent: ElementId, name: &str) -> bool {
    /// More children than this are of kinds that have been seen.
    const SAMPLE: usize = 1000;
    let outline = &target.outline;
    let is_xml_name = |tag: &str| {
        let (tag, name) = (tag.to_lowercase(), name.to_lowercase());
        (tag.contains(':') && !tag.starts_with("xmi:")) || (tag != name && (name.contains(&tag) || tag.contains(&name)))
    };
    let is_implied = name.starts_with("eGeneric") || matches!(name, "mixed" | "any") || name.ends_with("roup");
    let has_none = outline.children_named(parent, name).is_empty();
    is_implied
        || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
        || outline.get(parent, name).is_some()
        || (has_none && outline.children(parent).take(SAMPLE).any(|child| is_xml_name(outline.name(child))))
}

fn by_keys(target: &Document, parent: ElementId, list: &str, predicate: &str) -> Lead {
    let outline = &target.outline;
    let Some((tests, true)) = segment::key_tests(predicate) else { return Lead::Unknown };
    let Some(first) = tests.first().filter(|_| tests.iter().all(|test| test.values.len() == 1)) else {
        return Lead::Unknown;
    };
    let passes = |member: ElementId| {
        tests.iter().all(|test| outline.get(member, test.name).as_deref() == Some(&*test.values[0]))
    };
    let mut holders = outline.with_value(&first.values[0], Some(parent)).map(|attribute| attribute.element);
    if let Some(member) = holders.find(|&member| outline.name(member) == list && passes(member)) {
        return Lead::To(member);
    }
    // A key that is not written has its default, and a number may be spelled otherwise.
    let has_keys = |&member: &ElementId| tests.iter().all(|test| outline.get(member, test.name).is_some());
    let is_text = |test: &segment::KeyTest<'_>| test.values[0].parse::<f64>().is_err();
    let is_sure = outline.children_named(parent, list).iter().all(has_keys) && tests.iter().all(is_text);
    if is_sure { Lead::Nowhere } else { Lead::Unknown }
}

/// Only Ecore is known to find children by name.
fn by_name(target: &Document, parent: ElementId, segment: &str) -> Lead {
    let outline = &target.outline;
    if !target.is_ecore || segment.is_empty() || segment.starts_with('%') {
        return Lead::Unknown;
    }
    let find = |name: &str, count: usize| {
        let name = segment::decode(name);
        let named =
            outline.with_value(&name, Some(parent)).filter(|attribute| outline.source(attribute.name) == "name");
        named.map(|attribute| attribute.element).nth(count)
    };
    let numbered = segment.rsplit_once('.').and_then(|(name, count)| find(name, count.parse().ok()?));
    match numbered.or_else(|| find(segment, 0)) {
        Some(child) => Lead::To(child),
        None if outline.children(parent).any(|child| target.is_proxy(child) && is_member(outline.name(child))) => {
            Lead::Unknown
        }
        None => Lead::Nowhere,
    }
}

fn is_member(tag: &str) -> bool {
    matches!(tag, "eClassifiers" | "eSubpackages" | "eStructuralFeatures" | "eOperations")
}

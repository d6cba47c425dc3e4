//! Finds the unknown names of attributes, elements and classes that are typos for known ones.
//!
//! A typo happens once. A name that a file uses throughout is that of another version of the metamodel, which the
//! file's own tool may well read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::correction::{Correction, Trust};
use crate::consistency::{Detail, Fault, Finding};
use crate::ecore::{FeatureId, PackageId, differ_in_number};
use crate::model::{Form, Model, ObjectId, Op, Remark, RemarkKind, ResourceId, Span};
use crate::xmi;

/// How many objects of a class are looked at to see whether all have a feature.
const EXAMPLES: usize = 32;
const MARKUP: [&str; 3] = ["xmi:id", "xsi:type", "xmi:type"];

/// An unknown name, and the known one that it is nearest to.
struct Typo {
    object: ObjectId,
    spans: Vec<Span>,
    meant: String,
    /// The metamodel, or the habit of its class, asks for what the name would give.
    is_needed: bool,
}

/// A name that could stand in some place, and whether it must.
type Known = (String, bool);

/// The slips between two names, if they are few.
fn distance(written: &str, known: &str) -> Option<usize> {
    let longer = written.len().max(known.len());
    let most = if longer >= 7 { 2 } else { 1 };
    let is_comparable = longer < 200 && written.len().abs_diff(known.len()) <= most;
    let distance = is_comparable.then(|| strsim::osa_distance(&written.to_lowercase(), &known.to_lowercase()))?;
    (distance <= most).then_some(distance)
}

pub fn is_near_name(written: &str, known: &str) -> bool {
    distance(written, known).is_some()
}

/// Whether the two differ by one key or by an ending, and are long enough for that to mean something.
fn is_evident(written: &str, meant: &str) -> bool {
    let is_one_slip = distance(written, meant) <= Some(1) || differ_in_ending(written, meant);
    is_one_slip && written.len().max(meant.len()) >= 3 && !differ_in_number(written, meant)
}

/// So a feature is often renamed, as from `book` to `books`.
fn differ_in_ending(written: &str, meant: &str) -> bool {
    meant.starts_with(written) || written.starts_with(meant)
}

fn only_nearest(written: &str, known: Vec<Known>) -> Option<Known> {
    let mut near: Vec<(usize, Known)> =
        known.into_iter().filter_map(|name| Some((distance(written, &name.0)?, name))).collect();
    near.sort();
    near.dedup();
    let is_only = near.get(1).is_none_or(|second| second.0 > near[0].0);
    near.into_iter().next().map(|nearest| nearest.1).filter(|nearest| is_only && nearest.0 != written)
}

pub(super) fn typos(model: &Model, findings: &[Finding]) -> Vec<Correction> {
    let (mut typos, mut counts) = (Vec::new(), FxHashMap::<(ResourceId, &str), usize>::default());
    // The files with unknown names that are no typos.
    let mut drifted = FxHashSet::default();
    for (index, finding) in findings.iter().enumerate() {
        let Finding::Fault(Fault { detail: Detail::Remark(remark), .. }) = *finding else { continue };
        let remark = &model.remarks[remark];
        let typo = match remark.kind {
            RemarkKind::UnknownFeature(_) if remark.feature == FeatureId::UNKNOWN => of_feature(model, remark),
            RemarkKind::UnknownClass(_, package) if package.index() > 0 => of_class(model, remark, package),
            _ => continue,
        };
        let resource = model[remark.object].resource;
        match typo {
            Some(typo) => {
                *counts.entry((resource, &model[resource].text[typo.spans[0].range()])).or_default() += 1;
                typos.push((index, typo));
            }
            None => drop(drifted.insert(resource)),
        }
    }
    let (mut corrections, mut uses) = (Vec::new(), FxHashMap::default());
    for (finding, Typo { object, spans, meant, is_needed }) in typos {
        let (resource, text) = (model[object].resource, &model.resource_of(object).text);
        let written = &text[spans[0].range()];
        let count = counts[&(resource, written)];
        let uses = *uses.entry((resource, meant.clone())).or_insert_with(|| count_uses(text, &meant));
        // One other letter in a short word often makes another word.
        let differences = written.chars().zip(meant.chars()).filter(|(a, b)| a != b && a.is_alphabetic()).count();
        let may_be_other_word = meant.len() < 6 && written.len() == meant.len() && differences == 1 && !is_needed;
        let is_plain = count == 1 && is_evident(written, &meant) && !may_be_other_word && !drifted.contains(&resource);
        let is_garbled =
            is_plain && meant.len() > 3 && !differ_in_ending(written, &meant) && !written.eq_ignore_ascii_case(&meant);
        let trust = match (uses > 0 || is_needed || is_garbled, is_plain) {
            (true, true) => Trust::Sure,
            (true, false) if !may_be_other_word && (uses > count || (count == 1 && is_needed)) => Trust::Guess,
            _ => Trust::Offer,
        };
        corrections.push(Correction { op: Op::Respell { object, spans, name: meant }, finding, trust });
    }
    corrections
}

/// How often a text has a name as that of an attribute, an element or a class.
fn count_uses(text: &str, name: &str) -> usize {
    let is_use = |&(at, _): &(usize, &str)| {
        let (before, after) = (text[..at].chars().next_back(), text[at + name.len()..].chars().next());
        match (before, after) {
            (Some(before), Some('=')) => before.is_whitespace(),
            (Some('<'), Some(after)) => after.is_whitespace() || after == '>' || after == '/',
            (Some(':'), Some('"' | '\'')) => true,
            _ => false,
        }
    };
    text.match_indices(name).filter(is_use).count()
}

fn of_feature(model: &Model, remark: &Remark) -> Option<Typo> {
    let (meta, object, resource) = (&model.meta, remark.object, model.resource_of(remark.object));
    let (class, text) = (&meta[model[object].class], resource.text.as_str());
    if class.incomplete {
        return None;
    }
    let is_element = text[remark.span.range()].starts_with('<');
    let spans = match is_element {
        true => xmi::name_spans(text, remark.value(model)?.span),
        false => {
            let name = text[remark.span.range()].split('=').next()?.trim_ascii_end();
            vec![Span { start: remark.span.start, end: remark.span.start + name.len() as u32 }]
        }
    };
    let written = &text[spans[0].range()];
    let prefix = &written[..written.find(':').map_or(0, |colon| colon + 1)];
    let mut known: Vec<Known> = Vec::new();
    for &feature in class.features.iter().filter(|&&feature| meta[feature].is_saved() && !meta[feature].is_feature_map)
    {
        let (declared, values) = (&meta[feature], model.written(object, feature));
        let has_room = match is_element {
            true => declared.is_many() || values.is_empty(),
            false => !declared.containment && values.iter().all(|value| value.form != Form::Attribute),
        };
        let name = if resource.habits.xml_names { meta.xml_name(feature).local } else { &declared.name };
        known.extend(
            has_room.then(|| (format!("{prefix}{name}"), model.count(object, feature) < declared.lower as usize)),
        );
    }
    if !is_element {
        known.extend(MARKUP.map(|name| (name.to_owned(), false)));
    }
    let (meant, is_required) = only_nearest(written, known)?;
    let others = model.extent(model[object].class).iter().filter(|&&other| other != object).take(EXAMPLES);
    let all_have = |feature| {
        others.clone().nth(1).is_some() && others.clone().all(|&other| !model.written(other, feature).is_empty())
    };
    let is_needed = is_required
        || class.feature(&meant).is_some_and(|feature| model.written(object, feature).is_empty() && all_have(feature));
    Some(Typo { object, spans, meant, is_needed })
}

fn of_class(model: &Model, remark: &Remark, package: PackageId) -> Option<Typo> {
    let (meta, object, resource) = (&model.meta, remark.object, model.resource_of(remark.object));
    let mut spans = xmi::class_spans(&resource.text, model[object].span);
    for span in &mut spans {
        span.start += resource.text[span.range()].find(':').map_or(0, |colon| colon as u32 + 1);
    }
    let mut known: Vec<Known> = Vec::new();
    for (name, &class) in &meta[package].classes {
        let fits = remark.feature == FeatureId::ROOTS || meta.may_hold(remark.feature, class);
        let name = meta[class].xml_name.as_ref().filter(|_| resource.habits.xml_names).unwrap_or(name);
        known.extend((fits && !meta[class].is_abstract).then(|| (name.clone(), false)));
    }
    let (meant, _) = only_nearest(&resource.text[spans[0].range()], known)?;
    Some(Typo { object, spans, meant, is_needed: remark.feature == FeatureId::ROOTS })
}

//! Looks for the one way of reading some dangling ids in which each names exactly one object.

use std::borrow::Cow;
use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use rustc_hash::{FxHashMap, FxHashSet};

use super::kind::Suspicion;
use crate::consistency::Finding;
use crate::model::{Kind, Model, ObjectId, ResourceId, Value};

/// So many alike are no coincidence.
pub const SEVERAL: usize = 3;

/// What may stand between a name and a class.
const SEPARATORS: [&str; 7] = ["?type=", "::", ".", "_", "-", "@", "/"];

#[derive(Clone, Copy)]
pub(super) struct Dangling<'a> {
    pub finding: &'a Finding,
    pub source: ObjectId,
    pub link: Value,
    pub fragment: &'a str,
}

pub(super) struct Explanation {
    pub suspicion: Suspicion,
    /// The target of each link.
    pub targets: Vec<ObjectId>,
}

/// What a link says of its target.
struct Description<'a> {
    value: Cow<'a, str>,
    class: Option<&'a str>,
}

pub(super) fn explain(model: &Model, file: ResourceId, links: &[Dangling<'_>]) -> Option<Explanation> {
    let nests =
        |link: &Dangling<'_>| model.meta[link.link.feature].containment || model.meta[link.link.feature].container;
    // One number is too likely to be some object's value by chance.
    if links.iter().any(nests) || matches!(links, [only] if only.fragment.parse::<f64>().is_ok()) {
        return None;
    }
    let plain: Vec<_> = links.iter().map(|link| Description { value: link.fragment.into(), class: None }).collect();
    if let Some(explanation) = by_one_attribute(model, file, links, &plain) {
        return Some(explanation);
    }
    let meta = &model.meta;
    let classes = meta.classes().filter(|&class| !model.extent(class).is_empty());
    let classes: FxHashSet<&str> = classes.map(|class| meta[class].name.as_str()).collect();
    let named: Option<Vec<_>> = links.iter().map(|link| name_and_class(link.fragment, &classes)).collect();
    let explanation = by_one_attribute(model, file, links, &named?)?;
    Some(Explanation { suspicion: Suspicion::NameAndClass, ..explanation })
}

/// Reads `speed?type=Label` or `Label.speed`.
fn name_and_class<'a>(fragment: &'a str, classes: &FxHashSet<&str>) -> Option<Description<'a>> {
    for separator in SEPARATORS {
        let class_last = fragment.rsplit_once(separator);
        let class_first = fragment.split_once(separator).map(|(class, name)| (name, class));
        if let Some((name, class)) = class_last.into_iter().chain(class_first).find(|parts| classes.contains(parts.1)) {
            // The name is encoded as in the query of a URL.
            let name = percent_decode_str(&name.replace('+', " ")).decode_utf8_lossy().into_owned();
            return Some(Description { value: name.into(), class: Some(class) });
        }
    }
    None
}

/// Attributes of one name count as one, since several classes may each declare an `id`.
fn by_one_attribute(
    model: &Model,
    file: ResourceId,
    links: &[Dangling<'_>],
    descriptions: &[Description<'_>],
) -> Option<Explanation> {
    let meta = &model.meta;
    let wanted: FxHashSet<&str> = descriptions.iter().map(|own| &*own.value).collect();
    let mut holders: BTreeMap<&str, FxHashMap<&str, Vec<ObjectId>>> = BTreeMap::new();
    for object in model.loaded(file) {
        for value in model.all_written(object) {
            let is_attribute =
                value.kind == Kind::Text && !value.feature.is_stand_in() && !meta[value.feature].is_many();
            if is_attribute && wanted.contains(model.text(object, value)) {
                let by_value = holders.entry(&meta[value.feature].name).or_default();
                by_value.entry(model.text(object, value)).or_default().push(object);
            }
        }
    }
    let mut explanations = holders.iter().filter_map(|(name, by_value)| {
        let only_target = |(link, description): (&Dangling<'_>, &Description<'_>)| {
            let mut fitting = by_value.get(&*description.value)?.iter().copied().filter(|&object| {
                meta.can_link(model[link.source].class, link.link.feature, model[object].class)
                    && description.class.is_none_or(|class| meta[model[object].class].name == class)
            });
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let targets: Vec<ObjectId> = links.iter().zip(descriptions).map(only_target).collect::<Option<_>>()?;
        let attribute = meta[model[*targets.first()?].class].feature(name)?;
        Some(Explanation { suspicion: Suspicion::UnmarkedId(attribute), targets })
    });
    let first = explanations.next()?;
    explanations.all(|other| other.targets == first.targets).then_some(first)
}

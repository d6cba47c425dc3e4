//! Learns from one load how to read the files in the next: the class of an element whose `xsi:type` is
//! missing or abstract, a lost namespace declaration, and the links to an id that has a space.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ecore::{ClassId, FeatureId, PackageId};
use crate::model::{Basis, Form, Kind, Model, ObjectId, RemarkKind, ResourceId, Span, Value};

#[derive(Default)]
pub(super) struct Assumptions {
    /// For the element at an offset: the class to read it as, and why.
    pub classes: FxHashMap<(ResourceId, u32), (ClassId, Basis)>,
    /// For the token at an offset: the run of tokens that together are one link.
    pub spaced_ids: FxHashMap<(ResourceId, u32), Span>,
    /// The packages whose usual prefix a file uses without declaring it, and where it first does.
    pub lost_declarations: BTreeMap<(ResourceId, PackageId), Span>,
    /// The files that have ExtendedMetaData names.
    pub xml_names: FxHashSet<ResourceId>,
    /// The files that are loaded without ExtendedMetaData, though some name suggests otherwise.
    pub ecore_names: FxHashSet<ResourceId>,
}

/// An id of more words than this is not looked for.
const MOST_WORDS: usize = 16;

/// Adds the assumptions that the model calls for. Returns whether there were any.
pub(super) fn extend(model: &Model, has_dangling_links: bool, assumptions: &mut Assumptions) -> bool {
    // What a lost declaration hid may explain all else.
    if find_lost_declarations(model, &mut assumptions.lost_declarations) {
        return true;
    }
    let before = assumptions.classes.len() + assumptions.spaced_ids.len();
    choose_classes(model, &mut assumptions.classes);
    if has_dangling_links {
        join_spaced_ids(model, &mut assumptions.spaced_ids);
    }
    assumptions.classes.len() + assumptions.spaced_ids.len() > before
}

/// Returns whether it found any.
fn find_lost_declarations(model: &Model, lost: &mut BTreeMap<(ResourceId, PackageId), Span>) -> bool {
    let (meta, before) = (&model.meta, lost.len());
    for remark in &model.remarks {
        let (name, package) = match &remark.kind {
            RemarkKind::UndeclaredPrefix(name) => (name, Some(meta[model[remark.object].class].package)),
            RemarkKind::WrongNamespace { name, .. } => {
                (name, meta[remark.feature].xml.namespace.as_deref().and_then(|uri| meta.package(uri)))
            }
            _ => continue,
        };
        let prefix = name.split_once(':').map(|(prefix, _)| prefix);
        let Some(package) = package.filter(|&package| prefix == Some(&meta[package].ns_prefix)) else { continue };
        let (key, text) = ((model[remark.object].resource, package), &model.resource_of(remark.object).text);
        if !lost.contains_key(&key) && !text.contains(&format!("xmlns:{}=", meta[package].ns_prefix)) {
            lost.insert(key, remark.span);
        }
    }
    lost.len() > before
}

/// EMF writes a link to an id with a space, and then reads each word as a link of its own.
fn join_spaced_ids(model: &Model, runs: &mut FxHashMap<(ResourceId, u32), Span>) {
    let ids = model.objects().flat_map(|object| model.ids_of(object));
    let spaced: FxHashSet<_> = ids.map(|held| held.0).filter(|id| id.trim_ascii().contains(' ')).collect();
    for object in model.objects() {
        let (resource, text) = (model[object].resource, &model.resource_of(object).text);
        let is_id = |run: &[Value]| {
            let span = Span { start: run[0].span.start, end: run[run.len() - 1].span.end };
            let is_broken = run.iter().any(|token| token.kind == Kind::Dangling)
                && run.iter().all(|token| token.form == Form::Attribute);
            let link = super::scan::unescape(text.get(span.range()).filter(|_| is_broken)?);
            let fragment = link.split_once('#').map_or(&*link, |(_, fragment)| fragment);
            (spaced.contains(fragment) || has_spaces_only_in_keys(fragment)).then_some(span)
        };
        let lists = model.all_written(object).chunk_by(|a, b| a.feature == b.feature);
        let is_suspect = |token: &Value| {
            token.kind == Kind::Dangling && (!spaced.is_empty() || model.text(object, token).contains('\''))
        };
        for mut tokens in lists.filter(|tokens| tokens.iter().any(is_suspect)) {
            while tokens.len() > 1 {
                let longest = (2..=tokens.len().min(MOST_WORDS)).rev().find_map(|n| Some((n, is_id(&tokens[..n])?)));
                runs.extend(longest.map(|(_, span)| ((resource, span.start), span)));
                tokens = &tokens[longest.map_or(1, |(count, _)| count)..];
            }
        }
    }
}

/// Whether a text is one path, in which the spaces of some key are not escaped.
fn has_spaces_only_in_keys(path: &str) -> bool {
    let parts = || path.split('\'');
    path.starts_with('/') && parts().count() % 2 == 1 && parts().step_by(2).all(|outside| !outside.contains(' '))
}

fn choose_classes(model: &Model, assumptions: &mut FxHashMap<(ResourceId, u32), (ClassId, Basis)>) {
    let mut unknown: FxHashMap<ObjectId, Vec<&str>> = FxHashMap::default();
    for remark in &model.remarks {
        match &remark.kind {
            RemarkKind::UnknownFeature(name) if remark.feature == FeatureId::UNKNOWN => {
                unknown.entry(remark.object).or_default().push(name)
            }
            RemarkKind::AbstractClass(_) => drop(unknown.entry(remark.object).or_default()),
            _ => {}
        }
    }
    for (object, names) in unknown {
        let key = (model[object].resource, model[object].span.start);
        if model[object].feature != FeatureId::ROOTS && !assumptions.contains_key(&key) {
            assumptions.extend(choose(model, object, &names).map(|choice| (key, choice)));
        }
    }
}

fn choose(model: &Model, object: ObjectId, unknown: &[&str]) -> Option<(ClassId, Basis)> {
    let (meta, stated) = (&model.meta, &model.meta[model[object].class]);
    let start_tag = super::tag::Tag::at(&model.resource_of(object).text, model[object].span.start);
    if !stated.is_abstract && start_tag.class().is_some() {
        return None;
    }
    let incoming = model.incoming(object);
    let present =
        |feature: FeatureId| model.count(object, feature) > 0 || unknown.contains(&meta[feature].name.as_str());
    let misfit = |class: ClassId| {
        let unexplained = unknown.iter().filter(|name| meta[class].feature(name).is_none()).count();
        let refused = incoming.iter().filter(|&&(_, reference)| !meta.may_hold(reference, class)).count();
        let missing =
            meta[class].features.iter().filter(|&&f| meta[f].lower > 0 && !meta[f].computed && !present(f)).count();
        (unexplained, refused, missing)
    };
    let fits: Vec<_> = stated.concrete_classes().map(|class| (misfit(class), class)).collect();
    let best = fits.iter().map(|fit| fit.0).min()?;
    // A concrete class is given up only for one that explains everything.
    if !stated.is_abstract && (best.0 > 0 || misfit(model[object].class).0 == 0) {
        return None;
    }
    let tied: Vec<ClassId> = fits.into_iter().filter(|fit| fit.0 == best).map(|fit| fit.1).collect();
    let siblings = model.values(model[object].parent, model[object].feature);
    let at = siblings.partition_point(|sibling| sibling.span < model[object].span);
    let near = &siblings[at.saturating_sub(8)..(at + 9).min(siblings.len())];
    let distance = |class: ClassId| {
        near.iter()
            .filter_map(|v| v.target())
            .filter(|&s| model[s].class == class)
            .map(|s| s.0.abs_diff(object.0))
            .min()
    };
    let rank = |&class: &ClassId| {
        (distance(class).unwrap_or(u32::MAX), Reverse(model.extent(class).len()), meta[class].features.len())
    };
    tied.iter()
        .copied()
        .min_by_key(rank)
        .map(|class| (class, if tied.len() > 1 { Basis::Guess } else { Basis::Evidence }))
}

//! Chooses a class for an element whose `xsi:type` is missing or abstract.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Basis, Model, ObjectId, RemarkKind, ResourceId};

/// For the element at an offset: the class to read it as, and why.
pub(super) type Assumptions = FxHashMap<(ResourceId, u32), (ClassId, Basis)>;

/// Adds assumptions for the objects that need one. Returns whether there were any.
pub(super) fn extend(model: &Model, assumptions: &mut Assumptions) -> bool {
    let mut unknown: FxHashMap<ObjectId, Vec<&str>> = FxHashMap::default();
    for remark in &model.remarks {
        match &remark.kind {
            RemarkKind::UnknownFeature(name) => unknown.entry(remark.object).or_default().push(name),
            RemarkKind::AbstractClass(_) => drop(unknown.entry(remark.object).or_default()),
            _ => {}
        }
    }
    let before = assumptions.len();
    for (object, names) in unknown {
        let key = (model[object].resource, model[object].span.start);
        if model[object].feature != FeatureId::ROOTS && !assumptions.contains_key(&key) {
            assumptions.extend(choose(model, object, &names).map(|choice| (key, choice)));
        }
    }
    assumptions.len() > before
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
    if !stated.is_abstract && best.0 > 0 {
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

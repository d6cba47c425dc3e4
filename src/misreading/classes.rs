//! Classes whose objects are refused wherever the file has them, as when a supertype is missing.

use std::collections::{BTreeMap, BTreeSet};

use super::kind::{Misreading, Suspicion};
use super::tokens::SEVERAL;
use crate::consistency::{Check, Finding};
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Kind, Model, ObjectId, ResourceId};

/// A child, or the target of a link, that is not of its reference's type.
struct Misfit<'a> {
    finding: &'a Finding,
    object: ObjectId,
    reference: FeatureId,
    is_child: bool,
}

pub(super) fn find(model: &Model, findings: &[Finding]) -> Vec<Misreading> {
    let mut misfits: BTreeMap<(ResourceId, ClassId), Vec<Misfit<'_>>> = BTreeMap::new();
    for finding in findings {
        if let Finding::Fault(fault) = finding
            && fault.check == Check::WrongTargetClass
            && let Some(value) = fault.value()
            && let Some(object) = value.aim().filter(|&object| model.is_known(object))
        {
            let misfit = Misfit { finding, object, reference: value.feature, is_child: value.kind == Kind::Child };
            misfits.entry((model[fault.object].resource, model[object].class)).or_default().push(misfit);
        }
    }
    let mut supertypes = BTreeMap::new();
    for (&(file, class), own) in &misfits {
        let first = own.iter().find(|misfit| misfit.is_child).unwrap_or(&own[0]);
        if fits_nowhere(model, file, class, own) || is_usual_target(model, (file, class), first.reference, own) {
            supertypes.extend(model.meta[first.reference].target().map(|supertype| (class, supertype)));
        }
    }
    // What one file shows of a class holds in the others too.
    let mut all = Vec::new();
    for ((file, class), own) in misfits {
        if let Some(&supertype) = supertypes.get(&class) {
            let mut misreading = Misreading::new(Suspicion::MissingSupertype { class, supertype }, file);
            own.iter().for_each(|misfit| misreading.add(misfit.finding, misfit.reference));
            all.push(misreading);
        }
    }
    all
}

/// Whether all objects of a class in a file are refused, and no other place would take them.
fn fits_nowhere(model: &Model, file: ResourceId, class: ClassId, misfits: &[Misfit<'_>]) -> bool {
    let meta = &model.meta;
    let children = misfits.iter().filter(|misfit| misfit.is_child).count();
    if children == 0 || children < model.extent(class).iter().filter(|&&object| model[object].resource == file).count()
    {
        return false;
    }
    // An annotation, or any other list of `EObject`s, takes everything.
    let is_place = |&feature: &FeatureId| {
        meta[feature].containment
            && meta[feature]
                .target()
                .is_some_and(|ty| meta.conforms(class, ty) && Some(ty) != meta.ecore_class("EObject"))
    };
    let mut places = meta.features().filter(is_place);
    // One object in the wrong place is a slip, if the metamodel has a right one.
    if children == 1 {
        return places.next().is_none();
    }
    !places.any(|place| model.instances(meta[place].owner).any(|host| model[host].resource == file))
}

/// Whether the objects of a class are the targets of most links of a reference, or all of them are targets.
fn is_usual_target(
    model: &Model,
    (file, class): (ResourceId, ClassId),
    reference: FeatureId,
    misfits: &[Misfit<'_>],
) -> bool {
    let links: Vec<_> = misfits.iter().filter(|misfit| misfit.reference == reference && !misfit.is_child).collect();
    let targets: BTreeSet<ObjectId> = links.iter().map(|misfit| misfit.object).collect();
    let sources = model.instances(model.meta[reference].owner).filter(|&source| model[source].resource == file);
    let mut sound = sources.flat_map(|source| model.written(source, reference)).filter(|link| link.kind == Kind::Link);
    links.len() >= SEVERAL
        && targets.len() > 1
        && (targets.len() == model.extent(class).len() || sound.nth(links.len() - 1).is_none())
}

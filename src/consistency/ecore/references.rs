//! References: opposites, keys and containers.

use rustc_hash::FxHashSet;

use super::erasure::Erasure;
use super::extended_meta_data::is_saved;
use super::view::Element;
use super::{Cure, Flaw};
use crate::consistency::Check;
use crate::model::Op;

pub(super) fn check(reference: Element<'_>, found: &mut Vec<Flaw>) {
    let is_paired = reference.flag("containment") || reference.has("eOpposite");
    if is_paired && reference.is_many() && !reference.flag("unique") {
        let message = "is a containment or has an opposite, so it must be unique";
        found.push(reference.cured(Check::NonUniqueReference, "unique", message, None));
    }
    found.extend(reference.one("eOpposite").and_then(|other| opposite(reference, other)));
    found.extend(foreign_key(reference));
    found.extend(rival_container(reference));
}

fn opposite(reference: Element<'_>, other: Element<'_>) -> Option<Flaw> {
    let is_returned = other.one("eOpposite").map_or(other.has("eOpposite"), |back| back == reference);
    // UML keeps copies of references in annotations, and their opposites name the originals.
    if !is_returned && reference.containing_class().is_some() {
        return Some(one_sided(reference, other));
    }
    let message = match other {
        _ if other == reference => "is its own opposite",
        _ if is_astray(reference, other) => "has an opposite that its type does not declare",
        _ if reference.flag("containment") && other.flag("containment") => "is a containment, and so is its opposite",
        _ if is_lost_on_saving(reference, other) => "is transient, but its opposite is saved and resolves proxies",
        _ => return None,
    };
    Some(reference.flaw(Check::BadOpposite, "eOpposite", message))
}

/// The cure completes the pair if that makes no other flaw, and else dissolves it.
fn one_sided(reference: Element<'_>, other: Element<'_>) -> Flaw {
    let clashes = |from: Element<'_>, to: Element<'_>| {
        let makes_bad_container =
            from.flag("containment") && (to.flag("containment") || to.number("upperBound") != Some(1));
        is_astray(from, to) || is_lost_on_saving(from, to) || makes_bad_container
    };
    let feature = reference.feature("eOpposite");
    let op = match other.has("eOpposite") || clashes(reference, other) || clashes(other, reference) {
        false => Op::Link { object: other.id, feature, target: reference.id },
        true => Op::Unlink { object: reference.id, feature, target: other.id },
    };
    let message = format!("has the opposite `{}`, which does not name it in turn", other.name());
    Flaw { cure: Cure::Edit(op), ..reference.flaw(Check::BadOpposite, "eOpposite", message) }
}

fn is_astray(reference: Element<'_>, opposite: Element<'_>) -> bool {
    let (Some(_), Some(owner)) = (reference.containing_class(), opposite.containing_class()) else { return false };
    match reference.erasure() {
        Erasure::Classifier(ty) => ty.is("EClass") && ty != owner,
        Erasure::EObject => true,
        _ => false,
    }
}

/// Whether a file that holds only this end's object cannot say what the other end says.
fn is_lost_on_saving(reference: Element<'_>, opposite: Element<'_>) -> bool {
    opposite.flag("resolveProxies")
        && !opposite.flag("containment")
        && is_saved(reference) == Some(false)
        && is_saved(opposite) == Some(true)
}

fn foreign_key(reference: Element<'_>) -> Option<Flaw> {
    reference.one("eKeys")?;
    let (name, owners) = match reference.erasure() {
        Erasure::Classifier(ty) if ty.is("EClass") => {
            let (lineage, true) = ty.lineage() else { return None };
            (ty.name(), lineage.iter().map(|class| class.id).collect())
        }
        Erasure::EObject => ("EObject", FxHashSet::default()),
        _ => return None,
    };
    let key = reference.all("eKeys").find(|key| !owners.contains(&key.parent().id))?;
    let message = format!("has the key `{}`, which is no feature of {name}", key.name());
    Some(reference.flaw(Check::BadType, "eKeys", message))
}

fn rival_container(reference: Element<'_>) -> Option<Flaw> {
    if !reference.flag("containment") || reference.containing_class().is_none() {
        return None;
    }
    let Erasure::Classifier(ty) = reference.erasure() else { return None };
    let containers = ty.memo.required_containers.get_or_init(ty.id, || {
        let is_required = |feature: &Element<'_>| feature.is_container() && feature.number("lowerBound") >= Some(1);
        ty.all_features().into_iter().filter(is_required).map(|feature| feature.id).collect()
    });
    let mut containers = containers.iter().map(|&id| Element { id, ..ty });
    let rival = containers.find(|container| container.one("eOpposite") != Some(reference))?;
    let message = format!("can hold no {}, since `{}` requires another container", ty.name(), rival.name());
    Some(reference.flaw(Check::RivalContainer, "containment", message))
}

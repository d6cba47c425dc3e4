//! The classes that no finite model can hold.
//!
//! Every verdict is sound. A class that passes may still be impossible for a subtler reason, and
//! then a repair runs into its budget.

use super::impossibility::{Impossibility, candidates, required};
use super::ratio;
use crate::ecore::{ClassId, ClassSet, FeatureId, Metamodel};

/// The most features that are named for one endless nesting.
const MOST_NAMED: usize = 32;

fn is_judged(meta: &Metamodel, feature: FeatureId) -> bool {
    meta[feature].target().is_some_and(|target| target != ClassId::UNKNOWN)
}

/// Facts about classes flow from what is required to what requires it, and in this order one pass carries them far.
pub(super) fn bottom_up(meta: &Metamodel) -> Vec<ClassId> {
    let (mut order, mut seen, mut followed) = (Vec::new(), meta.empty_class_set(), rustc_hash::FxHashSet::default());
    let mut pending: Vec<(ClassId, bool)> = meta.classes().map(|class| (class, false)).collect();
    pending.reverse();
    while let Some((class, is_done)) = pending.pop() {
        if is_done {
            order.push(class);
        } else if !seen.put(class.index()) {
            pending.push((class, true));
            for target in required(meta, class).filter_map(|feature| meta[feature].target()) {
                if followed.insert(target) {
                    pending.extend(meta[target].concrete_classes().map(|class| (class, false)));
                }
            }
        }
    }
    order
}

/// For each class, why it is impossible, if it is.
pub(super) fn impossibilities(meta: &Metamodel) -> Vec<Option<Impossibility>> {
    let mut verdicts = vec![None; meta.class_count()];
    let mut possible = meta.empty_class_set();
    possible.extend(meta.classes().filter(|&class| !meta[class].is_abstract).map(ClassId::index));
    let order = bottom_up(meta);
    loop {
        let mut found = Vec::new();
        for &class in &order {
            if let Some(verdict) = possible.contains(class.index()).then(|| local(meta, class, &possible)).flatten() {
                possible.remove(class.index());
                found.push((class, verdict));
            }
        }
        if found.is_empty() {
            found = endless(meta, &order, &possible, |feature| meta[feature].containment);
        }
        if found.is_empty() {
            found = endless(meta, &order, &possible, |feature| meta[feature].container);
        }
        if found.is_empty() {
            found = ratio::unbalanced(meta, &possible);
        }
        if found.is_empty() {
            return verdicts;
        }
        for (class, verdict) in found {
            possible.remove(class.index());
            verdicts[class.index()].get_or_insert(verdict);
        }
    }
}

fn local(meta: &Metamodel, class: ClassId, possible: &ClassSet) -> Option<Impossibility> {
    let mut containers = meta.required_containers(class);
    if let (Some(first), Some(second)) = (containers.next(), containers.next()) {
        return Some(Impossibility::TwoContainers(first, second));
    }
    required(meta, class).find_map(|feature| {
        if meta[feature].upper.is_some_and(|upper| upper < meta[feature].lower) {
            return Some(Impossibility::CrossedBounds(feature));
        }
        if meta.is_shadowed(class, feature) && (meta[feature].default.is_none() || meta[feature].unsettable) {
            return Some(Impossibility::Shadowed(feature));
        }
        if !is_judged(meta, feature) || candidates(meta, class, feature).any(|value| possible.contains(value.index())) {
            return None;
        }
        Some(
            candidates(meta, class, feature)
                .next()
                .map_or(Impossibility::NoConcreteClass(feature), |value| Impossibility::Needs(feature, value)),
        )
    })
}

/// The classes from which the required features that `follows` picks never come to an end.
fn endless(
    meta: &Metamodel,
    order: &[ClassId],
    possible: &ClassSet,
    follows: impl Fn(FeatureId) -> bool,
) -> Vec<(ClassId, Impossibility)> {
    let mut ending = meta.empty_class_set();
    let stuck = |class: ClassId, ending: &ClassSet| {
        required(meta, class).find(|&f| {
            follows(f) && is_judged(meta, f) && !candidates(meta, class, f).any(|value| ending.contains(value.index()))
        })
    };
    let mut open: Vec<ClassId> = order.iter().copied().filter(|class| possible.contains(class.index())).collect();
    loop {
        let before = open.len();
        open.retain(|&class| stuck(class, &ending).is_some() || ending.put(class.index()));
        if open.len() == before {
            break;
        }
    }
    let trace = |class: ClassId| {
        let mut features = Vec::new();
        let mut next = Some(class);
        while let Some((class, feature)) = next
            .and_then(|class| Some((class, stuck(class, &ending)?)))
            .filter(|step| features.len() < MOST_NAMED && !features.contains(&step.1))
        {
            features.push(feature);
            next = candidates(meta, class, feature).find(|value| possible.contains(value.index()));
        }
        (class, Impossibility::Endless(features))
    };
    open.into_iter().map(trace).collect()
}

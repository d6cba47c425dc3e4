//! The classes that no finite model can hold.
//!
//! Every verdict is sound. A class that passes may still be impossible for a subtler reason, and
//! then a repair runs into its budget.

use super::ratio;
use crate::ecore::{ClassId, ClassSet, FeatureId, Metamodel};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Impossibility {
    /// The lower bound is above the upper one.
    CrossedBounds(FeatureId),
    /// This required feature has the name of another, so no file can set it.
    Shadowed(FeatureId),
    /// No concrete class can be the value of this required reference.
    NoConcreteClass(FeatureId),
    /// Every class that can be the value of this required reference is impossible, such as this one.
    Needs(FeatureId, ClassId),
    /// It must be in both containers.
    TwoContainers(FeatureId, FeatureId),
    /// These required containments, or required containers, lead on without end.
    Endless(Vec<FeatureId>),
    /// Round these references each object needs more than one of its own kind.
    Unbalanced(Vec<FeatureId>),
}

impl Impossibility {
    pub fn features(&self) -> Vec<FeatureId> {
        match self {
            Self::CrossedBounds(feature)
            | Self::Shadowed(feature)
            | Self::NoConcreteClass(feature)
            | Self::Needs(feature, _) => vec![*feature],
            Self::TwoContainers(first, second) => vec![*first, *second],
            Self::Endless(features) | Self::Unbalanced(features) => features.clone(),
        }
    }
}

/// The features of a class that need values which a file must give.
pub(super) fn required(meta: &Metamodel, class: ClassId) -> impl Iterator<Item = FeatureId> + '_ {
    meta[class].features.iter().copied().filter(|&feature| meta[feature].lower > 0 && !meta[feature].computed)
}

/// The concrete classes that can be the value of a reference of `class`.
pub(super) fn candidates(meta: &Metamodel, class: ClassId, reference: FeatureId) -> impl Iterator<Item = ClassId> + '_ {
    let target = meta[reference].target().filter(|_| meta.conforms(class, meta.source_class(reference)));
    let all = target.into_iter().flat_map(|target| meta[target].concrete_classes());
    all.filter(move |&value| !meta[reference].containment || meta.can_nest(reference, value))
}

fn is_judged(meta: &Metamodel, feature: FeatureId) -> bool {
    meta[feature].target().is_some_and(|target| target != ClassId::UNKNOWN)
}

/// For each class, why it is impossible, if it is.
pub(super) fn impossibilities(meta: &Metamodel) -> Vec<Option<Impossibility>> {
    let mut verdicts = vec![None; meta.class_count()];
    let mut possible = meta.empty_class_set();
    possible.extend(meta.classes().filter(|&class| !meta[class].is_abstract).map(ClassId::index));
    loop {
        let mut found: Vec<_> = possible
            .ones()
            .map(ClassId::new)
            .filter_map(|class| Some((class, local(meta, class, &possible)?)))
            .collect();
        if found.is_empty() {
            found = endless(meta, &possible, |feature| meta[feature].containment);
        }
        if found.is_empty() {
            found = endless(meta, &possible, |feature| meta[feature].container);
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
    possible: &ClassSet,
    follows: impl Fn(FeatureId) -> bool,
) -> Vec<(ClassId, Impossibility)> {
    let mut ending = meta.empty_class_set();
    let stuck = |class: ClassId, ending: &ClassSet| {
        required(meta, class).find(|&f| {
            follows(f) && is_judged(meta, f) && !candidates(meta, class, f).any(|value| ending.contains(value.index()))
        })
    };
    let mut open: Vec<ClassId> = possible.ones().map(ClassId::new).collect();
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
        while let Some((class, feature)) =
            next.and_then(|class| Some((class, stuck(class, &ending)?))).filter(|step| !features.contains(&step.1))
        {
            features.push(feature);
            next = candidates(meta, class, feature).find(|value| possible.contains(value.index()));
        }
        (class, Impossibility::Endless(features))
    };
    open.into_iter().map(trace).collect()
}

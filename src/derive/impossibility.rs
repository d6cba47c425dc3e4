//! What a class requires, and the ways in which that can be impossible.

use crate::ecore::{ClassId, FeatureId, Metamodel};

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

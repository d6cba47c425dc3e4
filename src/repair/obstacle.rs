//! Why a finding was left as it is.

use super::cost::Level;
use crate::consistency::ConstraintId;
use crate::ecore::{ClassId, FeatureId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// No step is known for it.
    NoRule,
    /// No sequence of the rules that are given for this constraint applies.
    NoSequence(ConstraintId),
    /// Nothing in the file can hold a new object of this class.
    Homeless(ClassId),
    /// The repair would change a file that was not named.
    OtherFile,
    /// Every step would take back an earlier one of the same repair.
    Circular,
    /// Every step costs more than a repair that is already known. It never ends a search.
    TooDear,
    /// A required link has no free target, and nothing in the file can hold a new one.
    NoPlace(FeatureId),
    /// A constraint asks for more values than the upper bound of this feature allows.
    NoRoom(FeatureId),
    /// A root must be inside something, and nothing in the file can hold it.
    NeedsContainer(FeatureId),
    /// No finite model can hold this class.
    Impossible(ClassId),
    /// No legal, or no further distinct, value of this attribute can be invented.
    NoValue(FeatureId),
    /// The metamodel allows no edit of this feature.
    Locked(FeatureId),
    /// The repair would change or remove this, which is not understood.
    NotUnderstood(&'static str),
    /// The repair would change a file that may not be written.
    ReadOnly,
    /// The search ran out of steps or depth.
    Budget,
    /// The repair would add more than is sensible to write.
    TooLarge,
    /// It is looked at again once the text has been read back. No report shows this.
    Deferred,
    /// No sure repair is known, and no guess is wanted.
    Guess,
    /// Nobody attends the repair, and this speaks against making it unasked.
    Unasked(&'static str),
    /// The repair would change what may only have been misread.
    Misread,
    /// Its repair has been tried, and the result failed its check.
    KeptBack,
    /// Its repair has been tried, and changed no text.
    Unwritten,
    /// No free target is like those that the reference has elsewhere.
    NoLikeTarget(FeatureId),
    /// No change that is tried to what an OCL invariant read makes it true.
    NoChange,
    /// Only emptying a list, or deleting the object that an OCL invariant is about, would make it true.
    Drastic,
    /// It is of an OCL invariant that is only reported.
    Advisory(ConstraintId),
    /// This level would mend it.
    NeedsLevel(Level),
}

impl Obstacle {
    /// The more telling of two obstacles. Of equals, the first.
    pub(super) fn or(self, other: Self) -> Self {
        let weight = |obstacle: Self| match obstacle {
            Self::NoRule => 0,
            Self::TooDear | Self::NoSequence(_) | Self::NoChange => 1,
            Self::Budget | Self::TooLarge => 3,
            Self::NeedsLevel(Level::All) => 4,
            Self::NeedsLevel(_) => 5,
            _ => 2,
        };
        if weight(other) > weight(self) { other } else { self }
    }
}

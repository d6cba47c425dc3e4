//! A change of the text that takes back a slip.

use crate::model::Op;

#[derive(Clone, Debug)]
pub struct Correction {
    pub op: Op,
    /// The index of the finding that it is reported for.
    pub finding: usize,
    pub trust: Trust,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    Sure,
    Guess,
    /// It changes unknown content that may be right, so only a person may choose it.
    Offer,
}

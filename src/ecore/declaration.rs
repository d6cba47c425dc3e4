//! What a metamodel declares for OCL: invariants, derivations and operations, with their expressions as text.

use super::{ClassId, FeatureId, FeatureType};

#[derive(Debug)]
pub struct Declaration {
    pub class: ClassId,
    pub name: String,
    pub role: Role,
    /// An operation has none if only generated code knows it.
    pub text: Option<String>,
    /// The index of its file, and the line there.
    pub place: (usize, usize),
}

#[derive(Debug)]
pub enum Role {
    Invariant {
        /// The file lists its name and its delegate. EMF runs no other.
        is_listed: bool,
        /// The expression under `Name$message`.
        message: Option<String>,
    },
    Derivation(FeatureId),
    Operation {
        parameters: Vec<(String, Typing)>,
        result: Typing,
    },
}

/// The type and multiplicity of a feature, a parameter or a result.
#[derive(Clone, Copy, Debug)]
pub struct Typing {
    pub ty: Option<FeatureType>,
    pub is_many: bool,
    pub ordered: bool,
    pub unique: bool,
}

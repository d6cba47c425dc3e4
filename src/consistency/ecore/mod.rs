//! The errors of EMF's `EcoreValidator`, for `.ecore` files that are checked as models.
//!
//! A test that depends on a link which cannot be followed passes.

mod classes;
mod features;
mod generics;
mod names;
mod view;

use super::Check;
use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId, Op};
pub use names::is_identifier;
use view::Element;

/// One error of one element of a metamodel.
pub struct Flaw {
    pub check: Check,
    pub feature: FeatureId,
    /// What follows the element's label in a sentence.
    pub message: String,
    pub cure: Cure,
}

pub enum Cure {
    None,
    Edit(Op),
    /// A new name, which would break instances and so is made only if `[renames]` has this key.
    Rename {
        key: String,
        suggestion: Option<String>,
    },
}

/// The flaws of an object, which has some only if it is an instance of Ecore.
pub fn flaws(model: &Model, object: ObjectId) -> Vec<Flaw> {
    let mut found = Vec::new();
    if model.is_known(object) && model.meta.is_builtin(model[object].class) {
        let element = Element { model, id: object };
        for test in [names::check, classes::check, features::check, generics::check] {
            test(element, &mut found);
        }
    }
    found
}

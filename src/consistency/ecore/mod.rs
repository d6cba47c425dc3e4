//! The errors of EMF's `EcoreValidator`, for `.ecore` files that are checked as models.
//!
//! Its warnings are left out, and so are the validators of annotations, which only Eclipse registers.
//! A test passes if it depends on a link that cannot be followed, or on Java code outside the JDK and EMF.

mod classes;
mod defaults;
mod erasure;
mod extended_meta_data;
mod generic_supertypes;
mod generics;
mod java;
mod memo;
mod names;
mod operations;
mod packages;
mod references;
mod substitution;
mod typed_elements;
mod uri;
mod view;

use super::Check;
use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId, Op};
pub use java::is_identifier;
use memo::Memo;
use view::Element;

/// One error of one element of a metamodel. No two of an element agree in both check and feature.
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

type Test = fn(Element<'_>, &mut Vec<Flaw>);

/// Each test, and the class of Ecore whose instances must pass it.
const TESTS: [(&str, Test); 10] = [
    ("ENamedElement", names::check),
    ("EAnnotation", uri::check_source),
    ("EPackage", packages::check),
    ("EClassifier", classes::check_instance_type),
    ("EClass", classes::check),
    ("EClass", operations::check),
    ("ETypedElement", typed_elements::check),
    ("EStructuralFeature", defaults::check),
    ("EReference", references::check),
    ("EGenericType", generics::check),
];

/// Judges the objects of a model while it does not change, and shares work between them.
pub struct Validator<'a> {
    model: &'a Model,
    memo: Memo,
}

impl<'a> Validator<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, memo: Memo::default() }
    }

    /// The flaws of an object, which has some only if it is an instance of Ecore.
    pub fn flaws(&self, object: ObjectId) -> Vec<Flaw> {
        let Self { model, memo } = self;
        let mut found = Vec::new();
        if model.is_known(object) && model.meta.is_builtin(model[object].class) {
            let element = Element { model, memo, id: object };
            for (class, test) in TESTS {
                if element.is(class) {
                    test(element, &mut found);
                }
            }
        }
        found
    }
}

/// The flaws of one object. For many objects, keep one [`Validator`].
pub fn flaws(model: &Model, object: ObjectId) -> Vec<Flaw> {
    Validator::new(model).flaws(object)
}

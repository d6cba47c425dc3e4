//! What many elements ask of one package or class, found once.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::packages::Namespaces;
use crate::ecore::Metamodel;
use crate::model::ObjectId;

#[derive(Default)]
pub(super) struct Memo {
    pub namespaces: OnceCell<Namespaces>,
    /// The classifiers of a package, or all the features of a class.
    pub members_by_xml_name: PerElement<FxHashMap<String, Vec<ObjectId>>>,
    /// The metamodel that a file declares, by its document.
    pub metamodels: PerElement<Metamodel>,
    pub required_containers: PerElement<Vec<ObjectId>>,
}

#[derive(Default)]
pub(super) struct PerElement<T>(RefCell<FxHashMap<ObjectId, Rc<T>>>);

impl<T> PerElement<T> {
    pub fn get_or_init(&self, element: ObjectId, find: impl FnOnce() -> T) -> Rc<T> {
        if let Some(known) = self.0.borrow().get(&element) {
            return Rc::clone(known);
        }
        let found = Rc::new(find());
        self.0.borrow_mut().insert(element, Rc::clone(&found));
        found
    }
}

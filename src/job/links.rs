//! Follows the links of a loaded model, from text to object and back.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Study;
use crate::model::{Addresser, Found, Ids, Kind, ObjectId, Resolver, Span, Value};

/// A part of a file.
pub struct Place {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub span: Span,
}

/// The object that a written value links to. Nesting is no link.
fn aim(value: &Value) -> Option<ObjectId> {
    value.aim().filter(|_| value.kind != Kind::Child)
}

impl Study {
    /// The innermost object whose element covers an offset.
    pub fn object_at(&self, path: &Path, offset: usize) -> Option<ObjectId> {
        self.loaded.model.object_at(self.resource(path)?, offset.try_into().ok()?)
    }

    /// The link that is written at an offset, and its target.
    pub fn link_at(&self, path: &Path, offset: usize) -> Option<(Span, ObjectId)> {
        let covers = |value: &&Value| (value.span.start as usize..=value.span.end as usize).contains(&offset);
        let values = self.loaded.model.all_written(self.object_at(path, offset)?);
        values.iter().filter(covers).find_map(|value| Some((value.span, aim(value)?)))
    }

    fn place(&self, object: ObjectId, span: Span) -> Place {
        let resource = self.loaded.model.resource_of(object);
        Place { path: resource.path.clone(), text: Arc::clone(&resource.text), span }
    }

    /// The name in an object's start tag.
    pub fn definition(&self, object: ObjectId) -> Place {
        let model = &self.loaded.model;
        let start = model[object].span.start as usize;
        let rest = model.resource_of(object).text.get(start..).unwrap_or_default();
        self.place(object, Span::new(start, start + rest.find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0)))
    }

    /// Every written link to an object.
    pub fn references(&self, target: ObjectId) -> Vec<Place> {
        let model = &self.loaded.model;
        let links = model.objects().flat_map(|object| {
            let named = model.all_written(object).iter().filter(move |value| aim(value) == Some(target));
            named.map(move |value| self.place(object, value.span))
        });
        links.collect()
    }

    /// What a person calls an object, its URI fragment, and what they call its container.
    pub fn introduce(&self, object: ObjectId) -> (String, String, Option<String>) {
        let model = &self.loaded.model;
        let mut addresser = Addresser::new(model);
        let container = Some(model[object].parent).filter(|&parent| model.is_known(parent));
        (addresser.label(object), addresser.fragment(object), container.map(|parent| addresser.label(parent)))
    }

    /// The problems of the object with a URI fragment, or `None` if the file has no such object.
    pub fn problems_of(&self, path: &Path, fragment: &str) -> Option<Vec<usize>> {
        let (model, resource) = (&self.loaded.model, self.resource(path)?);
        let ids = Ids::new(model, resource);
        let named = match Resolver::new(model, None).resolve(resource, "", fragment, &|id| ids.get(id, None)) {
            Found::Object(object) => Some(object),
            Found::Nothing | Found::Unsure | Found::ToolSpecific => None,
        };
        // Two objects with one id have one fragment, which leads to only one of them.
        let mut addresser = Addresser::new(model);
        let is_about = |&index: &usize| {
            let object = self.findings[index].object();
            Some(object) == named || addresser.fragment(object) == fragment
        };
        let problems: Vec<usize> = self.problems_in(path).filter(is_about).collect();
        (named.is_some() || !problems.is_empty()).then_some(problems)
    }
}

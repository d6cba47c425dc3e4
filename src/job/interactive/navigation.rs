//! Follows the links of a loaded model, from text to object and back.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::study::Study;
use crate::model::{Addresser, Found, Ids, Kind, ObjectId, Resolver, Span, Value};

/// A part of a file.
pub struct Place {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub span: Span,
}

/// The object that a written value links to. A nested child is not a link.
fn aim(value: &Value) -> Option<ObjectId> {
    value.aim().filter(|_| value.kind != Kind::Child)
}

/// The innermost object whose element covers an offset.
pub fn object_at(study: &Study, path: &Path, offset: usize) -> Option<ObjectId> {
    study.loaded.model.object_at(study.resource(path)?, offset.try_into().ok()?)
}

/// The link that is written at an offset, and its target.
pub fn link_at(study: &Study, path: &Path, offset: usize) -> Option<(Span, ObjectId)> {
    let covers = |value: &&Value| (value.span.start as usize..=value.span.end as usize).contains(&offset);
    let values = study.loaded.model.all_written(object_at(study, path, offset)?);
    values.iter().filter(covers).find_map(|value| Some((value.span, aim(value)?)))
}

fn place(study: &Study, object: ObjectId, span: Span) -> Place {
    let resource = study.loaded.model.resource_of(object);
    Place { path: resource.path.clone(), text: Arc::clone(&resource.text), span }
}

/// The name in an object's start tag.
pub fn definition(study: &Study, object: ObjectId) -> Place {
    let model = &study.loaded.model;
    let start = model[object].span.start as usize;
    let rest = model.resource_of(object).text.get(start..).unwrap_or_default();
    place(study, object, Span::new(start, start + rest.find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0)))
}

/// Every written link to an object.
pub fn references(study: &Study, target: ObjectId) -> Vec<Place> {
    let model = &study.loaded.model;
    let links = model.objects().flat_map(|object| {
        let named = model.all_written(object).iter().filter(move |value| aim(value) == Some(target));
        named.map(move |value| place(study, object, value.span))
    });
    links.collect()
}

/// An object's label, its URI fragment, and the label of its container.
pub fn names_of(study: &Study, object: ObjectId) -> (String, String, Option<String>) {
    let model = &study.loaded.model;
    let mut addresser = Addresser::new(model);
    let container = Some(model[object].parent).filter(|&parent| model.is_known(parent));
    (addresser.label(object), addresser.fragment(object), container.map(|parent| addresser.label(parent)))
}

/// The problems of the object with a URI fragment, or `None` if the file has no such object.
pub fn problems_of(study: &Study, path: &Path, fragment: &str) -> Option<Vec<usize>> {
    let (model, resource) = (&study.loaded.model, study.resource(path)?);
    let ids = Ids::new(model, resource);
    let named = match Resolver::new(model, None).resolve(resource, "", fragment, &|id| ids.get(id, None)) {
        Found::Object(object) => Some(object),
        Found::Nothing | Found::Unsure | Found::ToolSpecific => None,
    };
    // Two objects with one id have one fragment, which leads to only one of them.
    let mut addresser = Addresser::new(model);
    let is_about = |&index: &usize| {
        let object = study.findings[index].object();
        Some(object) == named || addresser.fragment(object) == fragment
    };
    let problems: Vec<usize> = study.problems_in(path).filter(is_about).collect();
    (named.is_some() || !problems.is_empty()).then_some(problems)
}

//! Finds where the paths into a file begin, which depends on the options that it is loaded with.

use super::Locate;
use crate::ecore::FeatureId;
use crate::model::{Found, Kind, Model, ObjectId, Resolver, ResourceId, Value};

/// How many paths of each file are asked.
const SAMPLE: usize = 100;

pub(super) fn choose(model: &mut Model, locate: Locate<'_>) {
    for resource in model.resource_ids() {
        choose_root_offset(model, resource);
    }
    choose_document_roots(model, locate);
}

/// EMF can be told to leave out the document root. Paths then name a feature of the top element first.
fn choose_document_roots(model: &mut Model, locate: Locate<'_>) {
    let top_of = |resource: ResourceId| {
        let root = model.targets(model[resource].document, FeatureId::ROOTS).next()?;
        model.children(root).next().filter(|_| model[root].span.is_empty())
    };
    let mut votes = vec![0_isize; model.resources.len()];
    if model.resource_ids().all(|resource| top_of(resource).is_none()) {
        return;
    }
    for home in model.resource_ids() {
        let values = model.loaded(home).flat_map(|object| model.all_written(object).iter().map(move |v| (object, v)));
        let tokens = values.filter(|(_, value)| value.kind == Kind::Pending && value.feature != FeatureId::MENTION);
        let links = tokens.map(|(object, value)| {
            let token = model.text(object, value);
            (value.feature, token.split_once('#').unwrap_or(("", token)))
        });
        for (reference, (uri, path)) in links.filter(|(_, (_, path))| path.starts_with('/')).take(SAMPLE) {
            let Some(top) = if uri.is_empty() { Some(home) } else { locate(home, uri) }.and_then(top_of) else {
                continue;
            };
            let fits = |object: ObjectId| match path.strip_prefix("//@") {
                Some(rest) => {
                    let name = rest.split(['.', '/', '[']).next().unwrap_or(rest);
                    model.meta.feature_named(model[object].class, name).is_some()
                }
                None => model.meta.may_hold(reference, model[object].class),
            };
            votes[model[top].resource.index()] += isize::from(fits(top)) - isize::from(fits(model[top].parent));
        }
    }
    for (resource, votes) in model.resources.iter_mut().zip(votes) {
        resource.omits_document_root = votes > 0;
    }
}

/// Whether `xmi:Documentation` counts as a root depends on who reads the file, so its paths decide.
fn choose_root_offset(model: &mut Model, resource: ResourceId) {
    let document = model[resource].document;
    let first_root = model.values(document, FeatureId::ROOTS).first().map(|root| root.span);
    let headers =
        model.values(document, FeatureId::UNKNOWN).iter().filter(|header| Some(header.span) < first_root).count();
    if headers == 0 {
        return;
    }
    let score = |model: &Model| {
        let mut resolver = Resolver::new(model, None);
        let tokens = model
            .loaded(resource)
            .flat_map(|object| model.all_written(object).iter().map(move |value| (object, value)));
        let fits = |&(object, value): &(ObjectId, &Value)| {
            let found = resolver.resolve(resource, "", model.text(object, value).trim_start_matches('#'), &|_| None);
            matches!(found, Found::Object(target) if model.meta.may_hold(value.feature, model[target].class))
        };
        tokens.filter(|(_, value)| value.kind == Kind::Pending).filter(fits).count()
    };
    let without = score(model);
    model.resources[resource.index()].root_offset = headers;
    if score(model) <= without {
        model.resources[resource.index()].root_offset = 0;
    }
}

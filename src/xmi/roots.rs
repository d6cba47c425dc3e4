//! Finds where the paths into a file begin, which depends on the options that it is loaded with.

use super::Locate;
use crate::ecore::FeatureId;
use crate::model::{Found, Kind, Model, Resolver, ResourceId};

/// How many paths of each file are asked.
const SAMPLE: usize = 100;

pub(super) fn choose(model: &mut Model, locate: Locate<'_>) {
    for resource in model.resource_ids() {
        choose_root_offset(model, resource);
    }
    choose_document_roots(model, locate);
}

/// EMF can be told to leave the document root out of paths, so the reading in which more of them fit wins.
fn choose_document_roots(model: &mut Model, locate: Locate<'_>) {
    let has_document_root = |resource: ResourceId| {
        model.targets(model[resource].document, FeatureId::ROOTS).any(|root| model[root].span.is_empty())
    };
    if !model.resource_ids().any(has_document_root) {
        return;
    }
    let mut paths = Vec::new();
    for home in model.resource_ids() {
        let links = links(model, home).filter(|(_, _, fragment)| fragment.starts_with('/'));
        for (reference, uri, path) in links.take(SAMPLE) {
            let resource = if uri.is_empty() { Some(home) } else { locate(home, uri) };
            paths.extend(resource.filter(|&id| has_document_root(id)).map(|id| (id, reference, path.to_owned())));
        }
    }
    let mut votes = vec![0; model.resources.len()];
    for (omitted, vote) in [(false, -1), (true, 1)] {
        paths.iter().for_each(|path| model.resources[path.0.index()].omits_document_root = omitted);
        let mut resolver = Resolver::new(model, None);
        for (resource, reference, path) in &paths {
            if fits(model, &mut resolver, *resource, *reference, path) {
                votes[resource.index()] += vote;
            }
        }
    }
    for (resource, votes) in model.resources.iter_mut().zip(votes) {
        resource.omits_document_root = votes > 0;
    }
}

/// The reference, URI and fragment of each link in a file.
fn links(model: &Model, resource: ResourceId) -> impl Iterator<Item = (FeatureId, &str, &str)> {
    let values = model.loaded(resource).flat_map(|object| model.all_written(object).iter().map(move |v| (object, v)));
    values.filter(|(_, value)| value.kind == Kind::Pending).map(|(object, value)| {
        let token = model.text(object, value);
        let (uri, fragment) = token.split_once('#').unwrap_or(("", token));
        (value.feature, uri, fragment)
    })
}

/// Whether a path leads to an object that the reference may hold.
fn fits<'a>(
    model: &Model,
    resolver: &mut Resolver<'a>,
    resource: ResourceId,
    reference: FeatureId,
    path: &'a str,
) -> bool {
    let found = resolver.resolve(resource, "", path, &|_| None);
    resolver.slip.is_none()
        && matches!(found, Found::Object(target) if model.meta.may_hold(reference, model[target].class))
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
        let local = links(model, resource).filter(|(_, uri, _)| uri.is_empty());
        local.filter(|&(reference, _, path)| fits(model, &mut resolver, resource, reference, path)).count()
    };
    let without = score(model);
    model.resources[resource.index()].root_offset = headers;
    if score(model) <= without {
        model.resources[resource.index()].root_offset = 0;
    }
}

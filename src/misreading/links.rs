//! Links that dangle so often, and so alike, that they are more likely misread than broken.

use std::collections::{BTreeMap, BTreeSet};

use super::kind::{Misreading, Suspicion};
use super::tokens::{self, Dangling, SEVERAL};
use crate::consistency::Finding;
use crate::ecore::FeatureId;
use crate::model::{Kind, Model, ObjectId, Op, ResourceId, Value};
use crate::slips::passes_unknown_content;
use crate::xmi::written_token;

/// The links into one file, either by path or by id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LinkKind {
    to: ResourceId,
    is_path: bool,
    /// `None` stands for all files.
    from: Option<ResourceId>,
}

pub(super) fn find(model: &Model, findings: &[Finding]) -> Vec<Misreading> {
    let mut by_kind: BTreeMap<LinkKind, Vec<Dangling<'_>>> = BTreeMap::new();
    for (kind, link) in findings.iter().filter_map(|finding| dangling(model, finding)) {
        by_kind.entry(kind).or_default().push(link);
    }
    // A tool writes all its files alike, though each may have too few links to show it.
    let mut pooled: BTreeMap<LinkKind, Vec<Dangling<'_>>> = BTreeMap::new();
    for (&kind, links) in by_kind.iter().filter(|_| by_kind.len() > 1) {
        pooled.entry(LinkKind { from: None, ..kind }).or_default().extend(links);
    }
    pooled.retain(|_, links| links.iter().any(|link| model[link.source].resource != model[links[0].source].resource));
    let mut all = Vec::new();
    for (kind, links) in by_kind.into_iter().chain(pooled) {
        // Too few to doubt, and nothing else could explain them.
        if kind.is_path && links.len() < SEVERAL {
            continue;
        }
        if outnumber_sound_links(model, kind, None, links.len()) {
            all.extend(of_all(model, kind, &links));
        } else if links.len() > 1 {
            all.extend(of_each_reference(model, kind, links));
        }
    }
    all
}

fn dangling<'a>(model: &'a Model, finding: &'a Finding) -> Option<(LinkKind, Dangling<'a>)> {
    let Finding::Fault(fault) = finding else { return None };
    let (source, link) = (fault.object, fault.value().filter(|link| link.kind == Kind::Dangling)?);
    let token = model.text(source, &link);
    let (uri, fragment) = token.split_once('#').unwrap_or(("", token));
    // Each of these has a cause of its own.
    if fragment.is_empty()
        || model.orphaned.contains(&(source, link.span))
        || passes_unknown_content(model, source, &link)
    {
        return None;
    }
    let from = model[source].resource;
    let named = model[from].habits.uris.iter().filter(|known| known.1 == uri).map(|known| *known.0).min();
    let kind = LinkKind { from: Some(from), to: named.unwrap_or(from), is_path: fragment.starts_with('/') };
    Some((kind, Dangling { finding, source, link, fragment }))
}

/// Whether so many are more than the links of a kind that lead somewhere, in one reference or in all.
fn outnumber_sound_links(model: &Model, kind: LinkKind, reference: Option<FeatureId>, count: usize) -> bool {
    let is_sound = |source: ObjectId, link: &Value| {
        let token = || written_token(&model.resource_of(source).text, link);
        link.kind == Kind::Link
            && !link.feature.is_stand_in()
            && link.target().is_some_and(|target| model[target].resource == kind.to)
            && token().rsplit('#').next().is_some_and(|fragment| fragment.starts_with('/')) == kind.is_path
    };
    let files = (0..model.resources.len()).map(ResourceId::new).filter(|&file| kind.from.is_none_or(|own| own == file));
    let mut sound = 0;
    for source in files.flat_map(|file| model.loaded(file)) {
        let links = reference.map_or(model.all_written(source), |reference| model.written(source, reference));
        sound += links.iter().filter(|link| is_sound(source, link)).count();
        if sound >= count {
            return false;
        }
    }
    true
}

fn of_all(model: &Model, kind: LinkKind, links: &[Dangling<'_>]) -> Option<Misreading> {
    let explanation = if kind.is_path { None } else { tokens::explain(model, kind.to, links) };
    // Many links to one missing object show no more than that it was deleted.
    let fragments: BTreeSet<&str> = links.iter().map(|link| link.fragment).collect();
    let suspicion = match &explanation {
        Some(explanation) => explanation.suspicion,
        None if links.len() < SEVERAL || fragments.len() == 1 => return None,
        None if kind.is_path => Suspicion::UnknownPaths,
        None => Suspicion::UnknownIds,
    };
    let mut misreading = Misreading::new(suspicion, kind.to);
    for link in links {
        misreading.files.insert(model[link.source].resource);
        misreading.add(link.finding, link.link.feature);
    }
    for (link, target) in links.iter().zip(explanation.map(|own| own.targets).unwrap_or_default()) {
        misreading.resolutions.insert(link.finding.clone(), Op::Aim { object: link.source, value: link.link, target });
    }
    Some(misreading)
}

/// A tool may have its own way with one reference alone.
fn of_each_reference(model: &Model, kind: LinkKind, links: Vec<Dangling<'_>>) -> Vec<Misreading> {
    let mut by_reference: BTreeMap<FeatureId, Vec<Dangling<'_>>> = BTreeMap::new();
    for link in links {
        by_reference.entry(link.link.feature).or_default().push(link);
    }
    let mut all = Vec::new();
    for (reference, links) in by_reference {
        if links.len() > 1 && outnumber_sound_links(model, kind, Some(reference), links.len()) {
            let is_plausible = |own: &Misreading| {
                own.suspicion != Suspicion::UnknownIds || !has_usual_ids(model, kind, reference, &links)
            };
            all.extend(of_all(model, kind, &links).filter(is_plausible));
        }
    }
    all
}

/// Whether a reference evidently names its targets by the ids that they state: one of its links does, or all have the
/// form of EMF's generated ids, as some target's has.
fn has_usual_ids(model: &Model, kind: LinkKind, reference: FeatureId, links: &[Dangling<'_>]) -> bool {
    let is_generated = |id: &str| id.len() == 23 && id.starts_with('_');
    let targets = model.meta[reference].target().into_iter().flat_map(|class| model.instances(class));
    let mut ids = targets.filter(|&target| model[target].resource == kind.to).filter_map(|target| model.id(target));
    !outnumber_sound_links(model, kind, Some(reference), 1)
        || (links.iter().all(|link| is_generated(link.fragment)) && ids.any(|id| is_generated(&id)))
}

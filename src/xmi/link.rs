//! Follows the link tokens of loaded files, and pairs the ends of opposite references.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Locate, Meaning, Readings};
use crate::ecore::{Builtin, FeatureId};
use crate::model::{
    Access, Form, Found, Ids, Kind, Model, ObjectId, Remark, RemarkKind, Renames, Resolver, ResourceId, Site, Span,
    Value,
};

/// How many objects one thread takes at a time.
const CHUNK: usize = 1 << 14;

/// What became of the tokens of a run of objects.
#[derive(Default)]
struct Outcome {
    /// For each pending value in turn: its new kind, and its target if it has one.
    values: Vec<(Kind, Option<ObjectId>)>,
    remarks: Vec<Remark>,
    uris: FxHashMap<String, Option<ResourceId>>,
    frozen: FxHashSet<ResourceId>,
    orphaned: Vec<(ObjectId, Span)>,
    /// Among the links within the file: how many are paths, ids, and spelled with `#`.
    paths: usize,
    ids: usize,
    hashes: usize,
}

struct Linker<'a> {
    model: &'a Model,
    renames: Option<&'a Renames>,
    readings: &'a Readings,
    locate: Locate<'a>,
    ids: Vec<Ids<'a>>,
    /// The words of each file's unknown content, any of which may be an id.
    loose: Vec<OnceLock<FxHashSet<&'a str>>>,
}

pub(super) fn link(model: &mut Model, renames: &Renames, readings: &Readings, locate: Locate<'_>) {
    for resource in model.resource_ids() {
        choose_root_offset(model, resource);
    }
    let chunks: Vec<(ResourceId, std::ops::Range<u32>)> = model
        .resource_ids()
        .flat_map(|id| {
            let all = model[id].objects.clone();
            all.clone().step_by(CHUNK).map(move |start| (id, start..all.end.min(start + CHUNK as u32)))
        })
        .collect();
    let linker = Linker {
        model,
        renames: (!renames.0.is_empty()).then_some(renames),
        readings,
        locate,
        ids: model.resource_ids().map(|resource| Ids::new(model, resource)).collect(),
        loose: model.resource_ids().map(|_| OnceLock::new()).collect(),
    };
    let follow =
        |(resource, objects): &(ResourceId, std::ops::Range<u32>)| linker.follow_all(*resource, objects.clone());
    let large = model.next_id().index() > CHUNK;
    let outcomes: Vec<Outcome> =
        if large { chunks.par_iter().map(follow).collect() } else { chunks.iter().map(follow).collect() };
    let duplicates: Vec<Remark> = linker.ids.iter().flat_map(|ids| ids.duplicates(model)).collect();
    drop(linker);
    model.remarks.extend(duplicates);
    let mut tallies = vec![(0, 0, 0); model.resources.len()];
    for ((resource, objects), outcome) in chunks.into_iter().zip(outcomes) {
        let tally = &mut tallies[resource.index()];
        *tally = (tally.0 + outcome.paths, tally.1 + outcome.ids, tally.2 + outcome.hashes);
        store(model, resource, objects, outcome);
    }
    for (resource, (paths, ids, hashes)) in model.resources.iter_mut().zip(tallies) {
        resource.habits.paths_only = paths > 0 && ids == 0;
        resource.habits.hash = 2 * hashes > paths + ids;
    }
    // A link that leads nowhere is reported as that alone.
    let mut remarks = std::mem::take(&mut model.remarks);
    remarks.retain(|remark| {
        remark.kind != RemarkKind::UntypedLink
            || remark.value(model).and_then(|link| link.target()).is_some_and(|target| model.is_known(target))
    });
    model.remarks = remarks;
    pair_ends(model);
}

fn store(model: &mut Model, resource: ResourceId, objects: std::ops::Range<u32>, outcome: Outcome) {
    let mut results = outcome.values.into_iter();
    for object in objects.map(ObjectId) {
        for value in model.all_written_mut(object).iter_mut().filter(|value| value.kind == Kind::Pending) {
            match results.next() {
                Some((kind, Some(target))) => *value = value.aimed(kind, target),
                Some((kind, None)) => value.kind = kind,
                None => {}
            }
        }
    }
    model.remarks.extend(outcome.remarks);
    model.orphaned.extend(outcome.orphaned);
    outcome.frozen.into_iter().for_each(|frozen| model.resources[frozen.index()].frozen = true);
    let mut uris: Vec<_> = outcome.uris.into_iter().filter_map(|(uri, target)| Some((target?, uri))).collect();
    uris.sort();
    for (target, uri) in uris {
        model.resources[resource.index()].habits.uris.entry(target).or_insert(uri);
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
            let found = resolver.resolve(resource, model.text(object, value).trim_start_matches('#'), &|_| None);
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

impl<'a> Linker<'a> {
    fn follow_all(&self, resource: ResourceId, objects: std::ops::Range<u32>) -> Outcome {
        let mut outcome = Outcome::default();
        let mut resolver = Resolver::new(self.model, self.renames);
        for object in objects.map(ObjectId) {
            for value in self.model.all_written(object).iter().filter(|value| value.kind == Kind::Pending) {
                let meaning = if self.readings.links.is_empty() {
                    None
                } else {
                    self.readings.links.get(&(resource, value.span.start))
                };
                let result = match meaning {
                    Some(&meaning) => self.follow_meaning(object, value, meaning, &mut outcome),
                    None => self.follow(resource, object, value, &mut resolver, &mut outcome),
                };
                outcome.values.push(result);
                if let (Some((from, feature)), Some(_)) = (resolver.renamed.take(), result.1) {
                    let kind =
                        RemarkKind::Renamed { from, to: self.model.meta[feature].name.clone(), site: Site::Path };
                    outcome.remarks.push(Remark {
                        object,
                        feature: value.feature,
                        span: value.span,
                        kind,
                        settled: false,
                    });
                }
            }
        }
        outcome
    }

    fn follow(
        &self,
        home: ResourceId,
        object: ObjectId,
        value: &Value,
        resolver: &mut Resolver<'a>,
        outcome: &mut Outcome,
    ) -> (Kind, Option<ObjectId>) {
        let model = self.model;
        let token = model.text(object, value);
        let (uri, fragment) =
            memchr::memchr(b'#', token.as_bytes()).map_or(("", token), |at| (&token[..at], &token[at + 1..]));
        let is_path = fragment.starts_with('/');
        let mention = value.feature == FeatureId::MENTION;
        let resource = match outcome.uris.get(uri) {
            _ if uri.is_empty() => Some(home),
            Some(&known) => known,
            None => *outcome.uris.entry(uri.to_owned()).or_insert((self.locate)(home, uri)),
        };
        let Some(resource) = resource.filter(|_| !(mention && is_path && !token.contains(['@', '#']))) else {
            return (if mention { Kind::Foreign } else { Kind::Unreachable }, None);
        };
        if is_path && resource != home && model[home].access == Access::Read {
            outcome.frozen.insert(resource);
        }
        let from = (token.len() <= fragment.len() + 1 && value.form == Form::Attribute).then_some(object);
        match resolver.resolve(resource, fragment, &|id| self.ids[resource.index()].get(id, from)) {
            Found::Object(target) if mention => (Kind::Link, Some(target)),
            Found::Object(target) => {
                if from.is_some() {
                    *(if is_path { &mut outcome.paths } else { &mut outcome.ids }) += 1;
                    outcome.hashes += usize::from(token.len() > fragment.len());
                }
                (self.classify(object, value.feature, target), Some(target))
            }
            Found::Unsure => {
                outcome.frozen.insert(resource);
                (Kind::Foreign, None)
            }
            Found::Nothing if mention || self.may_exist(resource, fragment) => (Kind::Foreign, None),
            // A URI without a fragment, which EMF takes for a type and ignores.
            Found::Nothing if token.contains(':') && !token.contains('#') => (Kind::Unreachable, None),
            Found::Nothing => (Kind::Dangling, None),
        }
    }

    fn follow_meaning(
        &self,
        object: ObjectId,
        value: &Value,
        Meaning { target, version, guess }: Meaning,
        outcome: &mut Outcome,
    ) -> (Kind, Option<ObjectId>) {
        let Some(target) = target.and_then(|(resource, offset)| self.model.object_at(resource, offset)) else {
            outcome.orphaned.push((object, value.span));
            return (Kind::Dangling, None);
        };
        let kind = self.classify(object, value.feature, target);
        let remark = Remark {
            object,
            feature: value.feature,
            span: value.span,
            kind: RemarkKind::Shifted { version, guess },
            settled: false,
        };
        outcome.remarks.extend((kind == Kind::Link).then_some(remark));
        (kind, Some(target))
    }

    /// Whether what was not found may be in a part of the file that is not understood.
    fn may_exist(&self, resource: ResourceId, fragment: &str) -> bool {
        let model = self.model;
        if model[resource].path.to_str().and_then(Builtin::at).is_some() {
            // The built-in packages leave out operations and annotations.
            return fragment.matches('/').count() > 2 || fragment.contains(['@', '%']);
        }
        let words = || {
            model.loaded(resource).flat_map(|object| {
                model.values(object, FeatureId::MENTION).iter().map(move |word| model.text(object, word))
            })
        };
        !fragment.starts_with('/') && self.loose[resource.index()].get_or_init(|| words().collect()).contains(fragment)
    }

    fn classify(&self, object: ObjectId, reference: FeatureId, target: ObjectId) -> Kind {
        let model = self.model;
        let feature = &model.meta[reference];
        let is_fragment_root =
            model[object].feature == FeatureId::ROOTS && model[object].resource != model[target].resource;
        if !model.meta.may_hold(reference, model[target].class) {
            Kind::Misfit
        } else if feature.container
            && !is_fragment_root
            && (model[object].parent != target || Some(model[object].feature) != feature.opposite)
        {
            Kind::Contradicted
        } else {
            Kind::Link
        }
    }
}

/// Adds the ends that only the opposite end states, so that a pair reads as one edge.
fn pair_ends(model: &mut Model) {
    let mut missing = Vec::new();
    let mut adopted = Vec::new();
    let mut restated = Vec::new();
    let mut long_lists: FxHashMap<(ObjectId, FeatureId), FxHashSet<ObjectId>> = FxHashMap::default();
    let meta = &model.meta;
    for object in model.objects() {
        for value in model.all_written(object).iter().filter(|value| value.kind == Kind::Link && value.is_written()) {
            let (feature, Some(target)) = (&meta[value.feature], value.target()) else { continue };
            if feature.containment {
                adopted.push((target, (object, value.feature)));
            }
            if feature.container && model[object].parent == target {
                restated.push((object, value.feature));
                continue;
            }
            let Some(opposite) = feature.opposite.filter(|&opposite| model.is_a(target, meta[opposite].owner)) else {
                continue;
            };
            let back = model.written(target, opposite);
            let paired = if back.len() <= 16 {
                back.iter().any(|value| value.aim() == Some(object))
            } else {
                long_lists
                    .entry((target, opposite))
                    .or_insert_with(|| back.iter().filter_map(Value::aim).collect())
                    .contains(&object)
            };
            if !paired {
                missing.push((target, opposite, object));
            }
        }
    }
    missing.sort_unstable();
    missing.dedup();
    for (object, reference, target) in missing {
        if model.meta[reference].containment {
            adopted.push((target, (object, reference)));
        }
        model.imply(object, reference, target);
    }
    restated.into_iter().for_each(|(object, container)| model.unimply(object, container));
    for (child, holder) in adopted {
        // EMF moves such a child, so the paths of its file cannot be trusted to mean what they show.
        if model[child].resource == model[holder.0].resource {
            let resource = model[child].resource;
            model.resources[resource.index()].frozen = true;
        }
        model.adopted.insert(child, holder);
    }
}

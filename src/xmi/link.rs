//! Follows the link tokens of loaded files.

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::uri::has_empty_segment;
use super::{Locate, Meaning, Readings, beside_hrefs, is_proxy, opposites, roots};
use crate::ecore::{Builtin, ClassId, FeatureId, XmlKind};
use crate::model::{
    Access, CHUNK, Form, Found, Ids, Kind, Malformed, Model, ObjectId, Remark, RemarkKind, Renames, Resolver,
    ResourceId, Site, Span, Value,
};

const LACKS_HASH: &str = "it lacks the `#` before the fragment";

/// What became of the tokens of a run of objects.
#[derive(Default)]
struct Outcome {
    /// For each pending value: its index among all, its new kind, and its target if that kind has one.
    values: Vec<(u32, Kind, ObjectId)>,
    remarks: Vec<Remark>,
    uris: FxHashMap<String, Option<ResourceId>>,
    frozen: FxHashSet<ResourceId>,
    orphaned: Vec<(ObjectId, Span)>,
    malformed: Vec<((ObjectId, Span), Malformed)>,
    /// The links that are the text of an element and lack the `#` of a URI.
    unhashed: Vec<Remark>,
    has_dangling_links: bool,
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
    has_unknown_content: Vec<bool>,
}

/// Returns whether some link dangles.
pub(super) fn link(model: &mut Model, renames: &Renames, readings: &Readings, locate: Locate<'_>) -> bool {
    roots::choose(model, locate);
    let chunks: Vec<(ResourceId, std::ops::Range<u32>)> = model
        .resource_ids()
        .flat_map(|id| {
            let all = model[id].objects.clone();
            all.clone().step_by(CHUNK as usize).map(move |start| (id, start..all.end.min(start + CHUNK)))
        })
        .collect();
    let mut has_unknown_content = vec![false; model.resources.len()];
    for remark in &model.remarks {
        use RemarkKind::{UnknownClass, UnknownFeature, UnknownNamespace};
        has_unknown_content[model[remark.object].resource.index()] |=
            matches!(remark.kind, UnknownFeature(_) | UnknownClass(..) | UnknownNamespace(_));
    }
    let linker = Linker {
        has_unknown_content,
        model,
        renames: (!renames.0.is_empty()).then_some(renames),
        readings,
        locate,
        ids: model.resource_ids().map(|resource| Ids::new(model, resource)).collect(),
        loose: model.resource_ids().map(|_| OnceLock::new()).collect(),
    };
    let follow =
        |(resource, objects): &(ResourceId, std::ops::Range<u32>)| linker.follow_all(*resource, objects.clone());
    let large = model.next_id().0 > CHUNK;
    let outcomes: Vec<Outcome> =
        if large { chunks.par_iter().map(follow).collect() } else { chunks.iter().map(follow).collect() };
    let duplicates: Vec<Remark> = linker.ids.iter().flat_map(|ids| ids.duplicates(model)).collect();
    drop(linker);
    model.remarks.extend(duplicates);
    let mut tallies = vec![(0, 0, 0); model.resources.len()];
    let has_dangling_links = outcomes.iter().any(|outcome| outcome.has_dangling_links);
    let mut unhashed = Vec::new();
    for ((resource, _), mut outcome) in chunks.into_iter().zip(outcomes) {
        unhashed.append(&mut outcome.unhashed);
        let tally = &mut tallies[resource.index()];
        *tally = (tally.0 + outcome.paths, tally.1 + outcome.ids, tally.2 + outcome.hashes);
        store(model, resource, outcome);
    }
    for remark in unhashed {
        let resource = model[remark.object].resource.index();
        // Where no link has a `#`, as in BPMN, the tool reads them all without.
        match tallies[resource].2 {
            0 => model.resources[resource].habits.bare_text_links = true,
            _ => model.remarks.push(remark),
        }
    }
    for (resource, (paths, ids, hashes)) in model.resources.iter_mut().zip(tallies) {
        resource.habits.paths_only = paths > 0 && ids == 0;
        resource.habits.hash = 2 * hashes > paths + ids;
    }
    let mut remarks = std::mem::take(&mut model.remarks);
    remarks.retain(|remark| applies(model, remark));
    model.remarks = remarks;
    opposites::pair_ends(model);
    for resource in model.resource_ids() {
        if model[resource].habits.values_beside_hrefs {
            beside_hrefs::check(model, resource);
        }
    }
    has_dangling_links
}

/// Whether a remark on the form of a link matters, now that its target is known.
fn applies(model: &Model, remark: &Remark) -> bool {
    // A link that leads nowhere is reported as that alone.
    let target = || remark.value(model).and_then(|link| link.target());
    match remark.kind {
        RemarkKind::MisspeltLink(_) => target().is_some(),
        RemarkKind::UntypedLink | RemarkKind::ProxyOfUnknownNamespace(_) => {
            // With ExtendedMetaData, EMF names the class of a document root by its prefix alone.
            target().is_some_and(|target| model.is_known(target) && !model.meta.is_document_root(model[target].class))
        }
        RemarkKind::UnresolvedProxy if model.meta[remark.feature].computed => false,
        // The loader itself resolves a proxy within the file, in order to set the opposite end.
        RemarkKind::UnresolvedProxy => target().is_some_and(|target| {
            model[target].resource != model[remark.object].resource || model.meta[remark.feature].opposite.is_none()
        }),
        _ => true,
    }
}

fn store(model: &mut Model, resource: ResourceId, outcome: Outcome) {
    let all = model.written_values_mut();
    for (index, kind, target) in outcome.values {
        let value = &mut all[index as usize];
        let is_aimed = matches!(kind, Kind::Link | Kind::Misfit | Kind::Contradicted);
        *value = if is_aimed { value.aimed(kind, target) } else { value.as_kind(kind) };
    }
    model.remarks.extend(outcome.remarks);
    model.orphaned.extend(outcome.orphaned);
    model.malformed.extend(outcome.malformed);
    outcome.frozen.into_iter().for_each(|frozen| model.resources[frozen.index()].frozen = true);
    let mut uris: Vec<_> = outcome.uris.into_iter().filter_map(|(uri, target)| Some((target?, uri))).collect();
    uris.sort();
    uris.retain(|(_, uri)| !has_empty_segment(uri));
    // Paths from a subpackage's nsURI may begin at the subpackage, and new ones begin at the root.
    uris.retain(|(_, uri)| model.meta.package(uri).is_none_or(|package| model.meta[package].fragment.len() < 3));
    for (target, uri) in uris {
        model.resources[resource.index()].habits.uris.entry(target).or_insert(uri);
    }
}

impl<'a> Linker<'a> {
    fn follow_all(&self, resource: ResourceId, objects: std::ops::Range<u32>) -> Outcome {
        let mut outcome = Outcome::default();
        let mut resolver = Resolver::new(self.model, self.renames);
        for object in objects.map(ObjectId) {
            let values = self.model.written_range(object).zip(self.model.all_written(object));
            for (index, value) in values.filter(|(_, value)| value.kind == Kind::Pending) {
                let meaning = if self.readings.links.is_empty() {
                    None
                } else {
                    self.readings.links.get(&(resource, value.span.start))
                };
                let result = match meaning {
                    Some(&meaning) => self.follow_meaning(object, value, meaning, &mut outcome),
                    None => self.follow(resource, object, value, &mut resolver, &mut outcome),
                };
                outcome.values.push((index as u32, result.0, result.1.unwrap_or(object)));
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
        let special = memchr::memchr2(b'#', b' ', token.as_bytes());
        let (uri, fragment) = match special.and_then(|from| Some(from + token[from..].find('#')?)) {
            Some(at) => (&token[..at], &token[at + 1..]),
            None if token.starts_with('/') || !token.as_bytes().contains(&b'@') => ("", token),
            None => token.split_at(token.find("//@").filter(|&at| token[..at].contains('.')).unwrap_or(0)),
        };
        let is_path = fragment.starts_with('/');
        let mention = value.feature == FeatureId::MENTION;
        let resource = if uri.is_empty() { Some(home) } else { self.locate(home, uri, outcome) };
        let Some(resource) = resource.filter(|_| !(mention && is_path && !token.contains(['@', '#']))) else {
            return (if mention { Kind::Foreign } else { Kind::Unreachable }, None);
        };
        if is_path && resource != home && model[home].access == Access::Read {
            outcome.frozen.insert(resource);
        }
        let from = (uri.is_empty() && value.form == Form::Attribute).then_some(object);
        let ids = &self.ids[resource.index()];
        let mut found = resolver.resolve(resource, uri, fragment, &|id| ids.get(id, from));
        let mut slip = resolver.slip.take();
        if !uri.is_empty() && uri.len() + fragment.len() == token.len() {
            slip = Some(LACKS_HASH.to_owned());
        }
        // A second copy of the file does for a plain link, but does not link back.
        if has_empty_segment(uri) && model.meta[value.feature].opposite.is_some() {
            slip.get_or_insert_with(|| "the name of its file has a `/` too many".to_owned());
        }
        if found == Found::Nothing
            && !is_path
            && let Some((holder, may_be_right)) = ids.get_by_value(fragment)
        {
            found = Found::Object(holder);
            slip = (!may_be_right).then(|| format!("EMF spells that id \"{}\"", model.id(holder).unwrap_or_default()));
        }
        let lacks_hash = value.form == Form::Element && fragment.len() == token.len() && self.is_uri(object, value);
        let site = (object, value.span);
        match found {
            Found::Object(target) if mention && slip.is_none() => (Kind::Link, Some(target)),
            Found::Object(target) if !mention && self.is_untyped_content(value.feature, target) => {
                outcome.frozen.insert(resource);
                outcome.malformed.push((site, Malformed::OnlyInWildcard));
                (Kind::Unreachable, None)
            }
            Found::Object(target) if !mention => {
                if uri.is_empty() && (from.is_some() || self.is_text(object, value)) {
                    *(if is_path { &mut outcome.paths } else { &mut outcome.ids }) += 1;
                    outcome.hashes += usize::from(token.len() > fragment.len());
                }
                let kind = self.classify(object, value.feature, target);
                if kind == Kind::Link && (special.is_some() || slip.is_some() || lacks_hash) {
                    self.check_spelling(object, value, slip, lacks_hash, outcome);
                }
                (kind, Some(target))
            }
            // A slip stops EMF whatever else the path passes through.
            Found::Unsure if mention || slip.is_none() || self.has_unknown_content[resource.index()] => {
                outcome.frozen.insert(resource);
                (Kind::Foreign, None)
            }
            _ if mention => (Kind::Foreign, None),
            Found::ToolSpecific => {
                outcome.frozen.extend(is_path.then_some(resource));
                outcome.malformed.push((site, Malformed::ToolSpecific));
                (Kind::Unreachable, None)
            }
            _ if self.may_be_builtin(resource, fragment) => (Kind::Foreign, None),
            _ if self.is_loose_word(resource, fragment) => {
                // Unknown content is reported for itself, but not what a wildcard lets in.
                if self.has_unknown_content[resource.index()] {
                    return (Kind::Foreign, None);
                }
                outcome.malformed.push((site, Malformed::OnlyInWildcard));
                (Kind::Unreachable, None)
            }
            // The URI of a file, or one without a fragment that EMF takes for a type and ignores.
            _ if !is_path
                && !token.contains('#')
                && !self.names_class(home, token)
                && (token.contains(':') || (lacks_hash && !token.is_empty() && !self.is_text(object, value))) =>
            {
                (Kind::Unreachable, None)
            }
            _ => {
                outcome.has_dangling_links = true;
                outcome.malformed.extend(slip.map(|slip| (site, Malformed::Segment(slip))));
                (Kind::Dangling, None)
            }
        }
    }

    fn locate(&self, home: ResourceId, uri: &str, outcome: &mut Outcome) -> Option<ResourceId> {
        match outcome.uris.get(uri) {
            Some(&known) => known,
            None => *outcome.uris.entry(uri.to_owned()).or_insert((self.locate)(home, uri)),
        }
    }

    /// Whether a link is the text of an element.
    fn is_text(&self, object: ObjectId, link: &Value) -> bool {
        let resource = self.model.resource_of(object);
        resource.habits.xml_names && resource.text[link.span.range()].contains("</")
    }

    /// Whether EMF reads the link in an element as a URI, rather than as a fragment.
    fn is_uri(&self, object: ObjectId, link: &Value) -> bool {
        !self.model.resource_of(object).text[link.span.range()].contains("xmi:idref")
            && is_proxy(self.model, object, link)
    }

    /// Remarks on a link whose target is plain to see, but not to EMF.
    fn check_spelling(
        &self,
        object: ObjectId,
        link: &Value,
        slip: Option<String>,
        lacks_hash: bool,
        outcome: &mut Outcome,
    ) {
        let remark = |fault: String| Remark {
            object,
            feature: link.feature,
            span: link.span,
            kind: RemarkKind::MisspeltLink(fault),
            settled: false,
        };
        if let Some(slip) = slip {
            outcome.remarks.push(remark(slip));
        } else if lacks_hash {
            // A stated class shows that plain EMF wrote the link.
            let may_be_right =
                self.is_text(object, link) && !self.model.resource_of(object).text[link.span.range()].contains(":type");
            let remarks = if may_be_right { &mut outcome.unhashed } else { &mut outcome.remarks };
            remarks.push(remark(LACKS_HASH.to_owned()));
        } else if link.form == Form::Attribute && self.model.text(object, link).as_bytes().contains(&b' ') {
            let part = if self.model.text(object, link).ends_with(']') { "key" } else { "id" };
            outcome.remarks.push(remark(format!("the {part} has a space, so EMF reads each word as a link")));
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
        // The writer must know whether the URI names the target's file.
        if let Some((uri, _)) = self.model.text(object, value).split_once('#').filter(|parts| !parts.0.is_empty()) {
            self.locate(self.model[object].resource, uri, outcome);
        }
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

    /// Whether what was not found may be an operation or annotation, which the built-in packages leave out.
    fn may_be_builtin(&self, resource: ResourceId, fragment: &str) -> bool {
        self.model[resource].path.to_str().and_then(Builtin::at).is_some()
            && (fragment.matches('/').count() > 2 || fragment.contains("/@") || fragment.contains("/%"))
    }

    /// Whether a target is an element of any type that states no class, where the reference asks for a class.
    fn is_untyped_content(&self, reference: FeatureId, target: ObjectId) -> bool {
        let (model, meta) = (self.model, &self.model.meta);
        let is_specific =
            |class: ClassId| class != ClassId::UNKNOWN && !meta.is_builtin(class) && meta[class].name != "AnyType";
        !model.is_known(target)
            && !self.has_unknown_content[model[target].resource.index()]
            && meta[model[target].feature].xml.kind != XmlKind::Unspecified
            && meta[reference].target().is_some_and(is_specific)
    }

    /// Whether a token is the class of a link that does not follow it.
    fn names_class(&self, home: ResourceId, token: &str) -> bool {
        let Some((prefix, name)) = token.split_once(':') else { return false };
        self.model.meta.packages().any(|package| package.classes.contains_key(name))
            && self.model[home].text.contains(&format!("xmlns:{prefix}="))
    }

    /// Whether an id that was not found may be in a part of the file that is not understood.
    fn is_loose_word(&self, resource: ResourceId, fragment: &str) -> bool {
        let model = self.model;
        if fragment.starts_with('/') {
            return false;
        }
        // Without its classes, nothing tells how a file spells its ids.
        let mut roots = model.targets(model[resource].document, FeatureId::ROOTS).peekable();
        if roots.peek().is_some() && roots.all(|root| !model.is_known(root)) {
            return true;
        }
        self.loose[resource.index()].get_or_init(|| self.loose_words(resource)).contains(fragment)
    }

    /// The words in unknown attributes, and the texts of unknown elements.
    fn loose_words(&self, resource: ResourceId) -> FxHashSet<&'a str> {
        let model = self.model;
        let mut words = FxHashSet::default();
        for object in model.loaded(resource) {
            words.extend(model.values(object, FeatureId::MENTION).iter().map(|word| model.text(object, word)));
            if !model.is_known(object) && model.children(object).next().is_none() {
                let element = &model[resource].text[model[object].span.range()];
                let text = element.rsplit_once("</").and_then(|(start, _)| start.rsplit_once('>'));
                words.extend(text.map(|(_, text)| text.trim()).filter(|text| !text.is_empty()));
            }
        }
        words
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

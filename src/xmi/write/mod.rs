//! Turns the edits of a model into splices of its files.
//!
//! The writer compares each edited feature with what the file says, so it does not matter by which
//! steps a repair came to its result.

mod element;
mod layout;
mod names;
mod slot;
mod spell;
mod splice;
mod stale;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoding;
use super::scan::unescape;
use super::tag::Tag;
use crate::ecore::{ClassId, FeatureId};
use crate::model::{
    Addresser, Change, Form, Kind, Mark, Model, ObjectId, Remark, RemarkKind, Resource, ResourceId, Site, Span, Value,
};
use layout::Layout;
pub use spell::{declarations, links_by_id, written_token};
use splice::apply_within;
pub use splice::{Splice, apply_splices, text_splices};

enum Piece {
    Text(String),
    /// The element of a loaded object with its own edits, at a new indentation.
    Moved(ObjectId, String),
}

/// A splice that may still hold the text of moved elements.
struct Draft {
    span: Span,
    pieces: Vec<Piece>,
}

/// What there is to write in one file.
#[derive(Default)]
struct Work<'a> {
    slots: BTreeSet<(ObjectId, FeatureId)>,
    /// Moved objects, and the parents and features that held them.
    moved: BTreeMap<ObjectId, (ObjectId, FeatureId)>,
    settled: Vec<&'a Remark>,
    stale: FxHashSet<Span>,
}

struct Writer<'a> {
    model: &'a Model,
    id: ResourceId,
    resource: &'a Resource,
    text: &'a str,
    layout: Layout<'a>,
    addresser: Addresser<'a>,
    ambiguous_ids: &'a FxHashSet<(ResourceId, String)>,
    renamed_namespaces: FxHashMap<&'a str, &'a str>,
    /// Where the top element begins, and the namespaces that it declares.
    top: u32,
    top_scope: Vec<(String, String)>,
    /// Links to spell again, and links to give a class as well.
    stale: FxHashSet<Span>,
    untyped: FxHashSet<Span>,
    /// The links that are read as an earlier version meant them.
    shifted: FxHashSet<Span>,
    /// The features whose links are to move from elements into an attribute.
    as_tokens: FxHashSet<(ObjectId, FeatureId)>,
    /// The new element that is being written is inside an `xmlns=""`.
    undeclares_default: bool,
    /// Edited start tags by their offset.
    tags: BTreeMap<u32, Tag<'a>>,
    /// The white space before the end tag, and the first content, of elements that had none.
    openings: BTreeMap<ObjectId, (String, Vec<Piece>)>,
    drafts: Vec<Draft>,
}

/// The text changes that a model's edits come to.
pub struct Changes {
    /// The splices of each file that changes, in order.
    pub files: Vec<(ResourceId, Vec<Splice>)>,
    /// The links that are spelled anew only to keep their targets.
    pub reaimed: Vec<(ObjectId, Value)>,
}

/// `encoding` is asked for that of each file that changes.
pub fn changes(model: &Model, encoding: &dyn Fn(ResourceId) -> Encoding) -> Changes {
    if !model.retyped.is_empty() {
        return Changes { files: text_splices(model, model.retyped.iter()), reaimed: Vec::new() };
    }
    let mut work: BTreeMap<ResourceId, Work<'_>> = BTreeMap::new();
    let stands = |object: ObjectId| model.is_alive(object) && !model.is_new(object);
    for change in model.changes_since(Mark::default()) {
        match (*change, change.slot()) {
            (_, Some(slot)) if stands(slot.0) => work.entry(model[slot.0].resource).or_default().slots.extend([slot]),
            (Change::Moved { object, parent, feature }, _) if stands(object) => {
                work.entry(model[object].resource).or_default().moved.entry(object).or_insert((parent, feature));
            }
            (Change::Settled(index), _) if stands(model.remarks[index].object) => {
                let remark = &model.remarks[index];
                work.entry(model[remark.object].resource).or_default().settled.push(remark);
            }
            _ => {}
        }
    }
    let reaimed = stale::stale_links(model);
    for &(object, link) in &reaimed {
        let work = work.entry(model[object].resource).or_default();
        work.slots.insert((object, link.feature));
        work.stale.insert(link.span);
    }
    let ambiguous_ids = ambiguous_ids(model);
    let all = work.into_iter().map(|(id, work)| (id, Writer::new(model, id, encoding(id), &ambiguous_ids).write(work)));
    Changes { files: all.filter(|(_, splices)| !splices.is_empty()).collect(), reaimed }
}

/// The ids that several objects still share.
fn ambiguous_ids(model: &Model) -> FxHashSet<(ResourceId, String)> {
    let mut seen = FxHashSet::default();
    let shared = model.remarks.iter().filter_map(|remark| match &remark.kind {
        RemarkKind::DuplicateId { id, first, others } if seen.insert(first) => {
            let holds = |&&holder: &&ObjectId| model.is_alive(holder) && model.ids_of(holder).any(|held| held.0 == *id);
            (others.iter().filter(holds).count() > 1).then(|| (model[remark.object].resource, id.clone()))
        }
        _ => None,
    });
    shared.collect()
}

impl<'a> Writer<'a> {
    fn new(
        model: &'a Model,
        id: ResourceId,
        encoding: Encoding,
        ambiguous_ids: &'a FxHashSet<(ResourceId, String)>,
    ) -> Self {
        let resource = &model[id];
        let text = resource.text.as_str();
        let top_object = resource
            .objects
            .clone()
            .map(ObjectId)
            .find(|&object| !model[object].span.is_empty())
            .unwrap_or(resource.document);
        let top = Tag::at(text, model[top_object].span.start);
        let children = model.all_written(top_object).iter().filter(|value| value.form == Form::Element);
        let renamed_namespaces = model.remarks.iter().filter_map(|remark| match &remark.kind {
            RemarkKind::Renamed { from, to, .. } if remark.feature == FeatureId::UNKNOWN => {
                Some((from.as_str(), to.as_str()))
            }
            _ => None,
        });
        let is_shifted =
            |remark: &&Remark| matches!(remark.kind, RemarkKind::Shifted { .. }) && model[remark.object].resource == id;
        Self {
            model,
            id,
            resource,
            text,
            layout: Layout::of(text, encoding, &top, children.map(|child| child.span.start).min()),
            addresser: Addresser::new(model),
            ambiguous_ids,
            renamed_namespaces: renamed_namespaces.collect(),
            top: top.span.start,
            top_scope: top
                .declarations()
                .map(|(prefix, uri)| (prefix.to_owned(), unescape(uri).into_owned()))
                .collect(),
            stale: FxHashSet::default(),
            untyped: FxHashSet::default(),
            shifted: model.remarks.iter().filter(is_shifted).map(|remark| remark.span).collect(),
            as_tokens: FxHashSet::default(),
            undeclares_default: false,
            tags: BTreeMap::new(),
            openings: BTreeMap::new(),
            drafts: Vec::new(),
        }
    }

    fn write(mut self, mut work: Work<'a>) -> Vec<Splice> {
        let model = self.model;
        self.stale = work.stale;
        // An element that stays in its feature keeps its name, which may be that of a substitute.
        let changes_feature =
            |(&object, from): (&ObjectId, &(ObjectId, FeatureId))| (model[object].feature != from.1).then_some(object);
        let mut retagged: BTreeSet<ObjectId> = work.moved.iter().filter_map(changes_feature).collect();
        let (mut declaration, mut retyped) = (None, Vec::new());
        for remark in work.settled {
            match &remark.kind {
                RemarkKind::BadDeclaration { corrected, .. } => {
                    declaration = Some(Splice { span: remark.span, text: corrected.clone() });
                }
                &RemarkKind::LostDeclaration(package) => {
                    self.declare(&model.meta[package].ns_prefix, &model.meta[package].ns_uri);
                }
                RemarkKind::AssumedClass { .. } | RemarkKind::UndeclaredPrefix(_) => retyped.push(remark.object),
                RemarkKind::WrongNamespace { site: Site::Tag, .. } | RemarkKind::Renamed { site: Site::Tag, .. } => {
                    retagged.extend([remark.object])
                }
                RemarkKind::WrongNamespace { .. } => {
                    let is_element = self.text[remark.span.range()].starts_with('<');
                    // The element may have a default namespace of its own, so it gets a prefix.
                    self.undeclares_default = true;
                    let name = self.feature_name(remark.object, remark.feature, is_element);
                    self.undeclares_default = false;
                    self.rename(remark, &name);
                }
                RemarkKind::UnresolvedProxy | RemarkKind::DoubledByProxy => {
                    self.as_tokens.insert((remark.object, remark.feature));
                    work.slots.insert((remark.object, remark.feature));
                }
                RemarkKind::Renamed { site: Site::Name, to, .. } => self.rename(remark, to),
                kind => {
                    let leaves_file = || {
                        remark
                            .value(model)
                            .and_then(|link| link.target())
                            .is_some_and(|target| model[target].resource != self.id)
                    };
                    if *kind == RemarkKind::UntypedLink
                        || (matches!(kind, RemarkKind::MisspeltLink(_)) && leaves_file())
                    {
                        &mut self.untyped
                    } else {
                        &mut self.stale
                    }
                    .insert(remark.span);
                    work.slots.insert((remark.object, remark.feature));
                }
            }
        }
        for object in retyped.into_iter().filter(|object| !retagged.contains(object)) {
            self.state_class(model[object].span.start, object, model[object].class);
        }
        retagged.into_iter().for_each(|object| self.retag(object));
        work.moved.into_iter().for_each(|(object, (parent, _))| self.carry_namespaces(object, parent));
        // New elements that share a place come out in the order of their features.
        let mut slots = Vec::from_iter(work.slots);
        slots.sort_by_cached_key(|&(object, feature)| {
            (object, model.meta[model[object].class].features.iter().position(|&f| f == feature))
        });
        slots.into_iter().for_each(|(object, feature)| self.write_slot(object, feature));
        declaration.into_iter().chain(self.finish()).collect()
    }

    fn tag(&mut self, start: u32) -> &mut Tag<'a> {
        self.tags.entry(start).or_insert_with(|| Tag::at(self.text, start))
    }

    fn draft(&mut self, span: Span, pieces: Vec<Piece>) {
        self.drafts.push(Draft { span, pieces });
    }

    /// The end tag of an element that has one.
    fn end_tag(&self, element: Span) -> Span {
        Span {
            start: element.start + self.text[element.range()].rfind('<').unwrap_or_default() as u32,
            end: element.end,
        }
    }

    fn set_element_name(&mut self, element: Span, name: String) {
        let tag = self.tag(element.start);
        let old = std::mem::replace(&mut tag.name, name.clone().into());
        if !tag.is_empty() && old != name {
            let start = self.end_tag(element).start + 2;
            self.draft(Span { start, end: start + old.len() as u32 }, vec![Piece::Text(name)]);
        }
    }

    fn rename(&mut self, remark: &Remark, to: &str) {
        let before = &self.text[..remark.span.start as usize];
        if self.text[remark.span.range()].starts_with('<') {
            return self.set_element_name(remark.span, to.to_owned());
        }
        let (old, raw) = (&self.text[remark.span.range()], self.layout.escape(to, Some('"')));
        let tag = self.tag(before.rfind('<').unwrap_or_default() as u32);
        match tag.holding(remark.span) {
            Some(index) if remark.feature == FeatureId::UNKNOWN => {
                if let Some(locations) = tag.position("xsi:schemaLocation") {
                    let locations = &mut tag.attributes[locations].raw;
                    *locations = locations
                        .split(' ')
                        .map(|word| if word == old { &raw } else { word })
                        .collect::<Vec<_>>()
                        .join(" ")
                        .into();
                }
                tag.attributes[index].raw = raw.into();
            }
            Some(index) => tag.attributes[index].name = raw.into(),
            None => {}
        }
    }

    /// Makes an element's name and type say what the model does.
    fn retag(&mut self, object: ObjectId) {
        let model = self.model;
        let (class, feature, span) = (model[object].class, model[object].feature, model[object].span);
        let declaration = self.declaration(object);
        let name = if feature == FeatureId::ROOTS {
            self.class_name(object, class, true)
        } else {
            self.feature_name(object, declaration, true)
        };
        // What a wildcard lets in has a name of its own.
        if !model.meta[feature].is_feature_map {
            self.set_element_name(span, name);
        }
        let implicit = feature == FeatureId::ROOTS || model.meta[declaration].target() == Some(class);
        if model.is_known(object) && (!implicit || self.tag(span.start).class().is_some()) {
            self.state_class(span.start, object, class);
        }
    }

    /// Sets the type attribute of the tag at `start`, which is that of `object` or lies in it.
    fn state_class(&mut self, start: u32, object: ObjectId, class: ClassId) {
        let (name, quote) = (self.class_name(object, class, true), self.layout.quote);
        match self.tag(start).class() {
            Some(index) => self.tag(start).attributes[index].raw = name.into(),
            None => {
                let attribute = self.type_attribute().to_owned();
                self.tag(start).insert(0, attribute, quote, name);
            }
        }
    }

    /// Declares on a moved element the prefixes that it leaves behind.
    fn carry_namespaces(&mut self, object: ObjectId, old_parent: ObjectId) {
        let (new_scope, quote) = (self.scope(self.model[object].parent), self.layout.quote);
        let mut seen = FxHashSet::default();
        for (prefix, uri) in self.scope(old_parent).into_iter().filter(|binding| seen.insert(binding.0.clone())) {
            let name = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
            if new_scope.iter().find(|binding| binding.0 == prefix).is_none_or(|binding| binding.1 != uri) {
                let raw = self.layout.escape(&uri, Some(quote));
                let tag = self.tag(self.model[object].span.start);
                if tag.position(&name).is_none() {
                    tag.insert(tag.attributes.len(), name, quote, raw);
                }
            }
        }
    }

    fn finish(mut self) -> Vec<Splice> {
        for (object, (space, mut pieces)) in std::mem::take(&mut self.openings) {
            let tag = self.tag(self.model[object].span.start);
            pieces.push(Piece::Text(space));
            let mut span = Span { start: tag.span.end, end: tag.span.end };
            if tag.is_empty() {
                pieces.insert(0, Piece::Text(">".to_owned()));
                pieces.push(Piece::Text(format!("</{}>", tag.name)));
                span.start -= std::mem::take(&mut tag.end).len() as u32;
                tag.span.end = span.start;
            }
            self.draft(span, pieces);
        }
        // A change at the very end of a tag comes before the content that is inserted there.
        let tags = self.tags.values().filter_map(|tag| Splice::between(self.text, tag.span, &tag.render()));
        let mut drafts: Vec<Draft> =
            tags.map(|splice| Draft { span: splice.span, pieces: vec![Piece::Text(splice.text)] }).collect();
        drafts.append(&mut self.drafts);
        drafts.sort_by_key(|draft| (draft.span.start, !draft.span.is_empty(), Reverse(draft.span.end)));
        self.realize(&drafts, Span::new(0, self.text.len()))
    }

    /// The splices strictly inside `within`. A draft inside one that removes its text is skipped.
    fn realize(&self, drafts: &[Draft], within: Span) -> Vec<Splice> {
        let mut splices: Vec<Splice> = Vec::new();
        let first = drafts.partition_point(|draft| draft.span.start <= within.start);
        for draft in drafts[first..].iter().take_while(|draft| draft.span.start < within.end) {
            if splices.last().is_some_and(|last| draft.span.start < last.span.end) {
                continue;
            }
            let text = draft.pieces.iter().fold(String::new(), |text, piece| match piece {
                Piece::Text(more) => text + more,
                Piece::Moved(object, indent) => text + &self.moved_text(drafts, *object, indent),
            });
            splices.push(Splice { span: draft.span, text });
        }
        splices
    }

    fn moved_text(&self, drafts: &[Draft], object: ObjectId, indent: &str) -> String {
        let span = self.model[object].span;
        let text = apply_within(self.text, span, &self.realize(drafts, span));
        // Line breaks inside a value are part of it.
        let has_wrapped_value = self.model.subtree(object).into_iter().any(|inner| {
            let mut texts =
                self.model.all_written(inner).iter().filter(|value| matches!(value.kind, Kind::Text | Kind::Foreign));
            !self.model.is_known(inner)
                || self.model.meta[self.model[inner].class].mixed.is_some()
                || texts.any(|value| self.text[value.span.range()].contains('\n'))
        });
        match self.layout.indent_at(span.start).filter(|_| !has_wrapped_value) {
            Some(old) => text.replace(&format!("\n{old}"), &format!("\n{indent}")),
            None => text,
        }
    }
}

//! Spells the URI fragment of an object, and names it for people.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Change, Form, Kind, Model, ObjectId, RemarkKind, Value};
use crate::ecore::{FeatureId, XmlKind};

/// A path of so many steps is longer than a message shows.
const DEEP: usize = 104;

/// Which of the spellings that EMF reads a path should use.
#[derive(Clone, Copy, Debug)]
pub struct PathStyle {
    /// Use eKeys and Ecore names where they identify a child.
    pub symbolic: bool,
    /// Number the root even where the first could go without.
    pub number_root: bool,
}

impl PathStyle {
    /// As EMF writes paths.
    pub const EMF: Self = Self { symbolic: true, number_root: false };

    /// The style of an existing path.
    pub fn of(path: &str) -> Self {
        let symbolic = path.contains('[') || path.split('/').skip(2).any(|segment| !segment.starts_with('@'));
        Self { symbolic, number_root: path.as_bytes().get(1).is_some_and(u8::is_ascii_digit) }
    }
}

/// Spells fragments for a model that does not change meanwhile.
pub struct Addresser<'a> {
    model: &'a Model,
    /// The index of each child of a list that edits have changed.
    indexes: FxHashMap<(ObjectId, FeatureId), FxHashMap<ObjectId, usize>>,
    /// The symbolic segment of each child of an object, where it has one.
    symbols: FxHashMap<ObjectId, FxHashMap<ObjectId, String>>,
    /// What [`Self::depth`] has found for the objects that lie deeper than [`DEEP`].
    deep: FxHashMap<ObjectId, (usize, ObjectId)>,
}

impl<'a> Addresser<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, indexes: FxHashMap::default(), symbols: FxHashMap::default(), deep: FxHashMap::default() }
    }

    /// EMF's URI fragment: the id if there is one, else the path.
    pub fn fragment(&mut self, object: ObjectId) -> String {
        self.model.id(object).map_or_else(|| self.path(object, PathStyle::EMF), |id| id.into_owned())
    }

    /// Like [`Self::path`], but one that EMF can follow: it spells an empty name, and cannot read that back.
    pub fn link_path(&mut self, object: ObjectId, style: PathStyle) -> String {
        let path = self.path(object, style);
        let has_empty_name = path.split('/').skip(2).any(str::is_empty);
        if has_empty_name { self.path(object, PathStyle { symbolic: false, ..style }) } else { path }
    }

    pub fn path(&mut self, object: ObjectId, style: PathStyle) -> String {
        let model = self.model;
        let mut steps: Vec<ObjectId> = model.ancestry(object).collect();
        let document = steps.pop();
        let mut path = String::from("/");
        let (Some(document), Some(root)) = (document, steps.pop()) else { return path };
        let index = self.index(root) + model.resource_of(root).root_offset;
        if index > 0 || style.number_root || (style.symbolic && model.values(document, FeatureId::ROOTS).len() > 1) {
            let _ = write!(path, "{index}");
        }
        if model.resource_of(root).omits_document_root {
            steps.pop();
        }
        for child in steps.into_iter().rev() {
            path.push('/');
            let feature = &model.meta[model[child].feature];
            let _ = match style.symbolic.then(|| self.symbol(child)).flatten() {
                Some(symbol) => write!(path, "{symbol}"),
                None if model[child].feature == FeatureId::UNKNOWN => {
                    write!(path, "@{}.{}", model.tag_name(child), self.index(child))
                }
                None if let Some((map, index)) = model.entry_of(child) => {
                    write!(path, "@{}.{index}", model.meta[map].name)
                }
                None if feature.is_many() => write!(path, "@{}.{}", feature.name, self.index(child)),
                None => write!(path, "@{}", feature.name),
            };
        }
        path
    }

    /// The position of a child among its siblings of the same feature.
    pub fn index(&mut self, child: ObjectId) -> usize {
        let model = self.model;
        let (parent, feature) = (model[child].parent, model[child].feature);
        let values = model.values(parent, feature);
        let as_written = Value::child(feature, child, Form::Element, model[child].span);
        let index = values.partition_point(|value| value.is_written() && value.span < as_written.span);
        if feature != FeatureId::UNKNOWN && values.get(index) == Some(&as_written) {
            return index;
        }
        let all = self.indexes.entry((parent, feature)).or_insert_with(|| {
            if feature != FeatureId::UNKNOWN {
                return values.iter().enumerate().filter_map(|(index, value)| Some((value.target()?, index))).collect();
            }
            let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
            let number = |child| (child, *counts.entry(model.tag_name(child)).and_modify(|n| *n += 1).or_default());
            model.targets(parent, feature).map(number).collect()
        });
        all.get(&child).copied().unwrap_or_default()
    }

    fn symbol(&mut self, child: ObjectId) -> Option<&str> {
        let model = self.model;
        let parent = model[child].parent;
        let is_ecore = |object: ObjectId, class| model.meta.extends_ecore(model[object].class, class);
        let by_name = model.meta.is_builtin(model[parent].class) && is_ecore(parent, "EModelElement");
        if !by_name && model.meta[model[child].feature].keys.is_empty() {
            return None;
        }
        let symbols = self.symbols.entry(parent).or_insert_with(|| {
            let mut seen: FxHashMap<String, usize> = FxHashMap::default();
            let has_symbol =
                |&child: &ObjectId| !by_name || is_ecore(child, "ENamedElement") || is_ecore(child, "EAnnotation");
            let symbols = model.contents(parent).into_iter().filter(has_symbol).filter_map(|child| {
                let symbol =
                    if by_name { name_segment(&model.segment_name(child)?) } else { key_segment(model, child)? };
                match *seen.entry(symbol.clone()).and_modify(|n| *n += 1).or_default() {
                    0 => Some((child, symbol)),
                    n => by_name.then(|| (child, format!("{symbol}.{n}"))),
                }
            });
            symbols.collect()
        });
        symbols.get(&child).map(String::as_str)
    }
}

fn name_segment(name: &str) -> String {
    match name.strip_prefix('%').and_then(|name| name.strip_suffix('%')) {
        Some(source) => format!("%{}%", encode(source, "\"#%/<>?[\\]^`{|}")),
        None if name == "%" => name.to_owned(),
        None => encode(name, IN_NAMES),
    }
}

fn key_segment(model: &Model, child: ObjectId) -> Option<String> {
    let feature = &model.meta[model[child].feature];
    if feature.keys.is_empty()
        || !feature.is_many()
        || !model.is_known(child)
        || feature.keys.iter().any(|&key| model.meta[key].is_many() || !model.meta.data_type(key).has_equality())
    {
        return None;
    }
    let pairs = feature.keys.iter().map(|&key| match model.get(child, key) {
        Some(text) => {
            // EMF compares keys by value, so any legal text will do.
            let data_type = model.meta.data_type(key);
            let text = if data_type.has_sure_spelling(text) { data_type.spelling(text) } else { text.into() };
            format!("{}='{}'", model.meta[key].name, encode(&text, IN_NAMES))
        }
        None => format!("{}=null", model.meta[key].name),
    });
    Some(format!("@{}[{}]", feature.name, pairs.collect::<Vec<_>>().join(",")))
}

/// What EMF escapes in a name or key, beside spaces and control characters.
const IN_NAMES: &str = "\"#%&',/:<>";

fn encode(text: &str, escaped: &str) -> String {
    text.chars().fold(String::new(), |mut out, c| {
        if c <= ' ' || escaped.contains(c) {
            let _ = write!(out, "%{:02X}", c as u32);
        } else {
            out.push(c);
        }
        out
    })
}

impl Model {
    /// The children of an object in the order of its class's features, as EMF lists them.
    pub(super) fn contents(&self, object: ObjectId) -> Vec<ObjectId> {
        let containments =
            self.meta[self[object].class].features.iter().filter(|&&feature| self.meta[feature].containment);
        containments
            .flat_map(|&feature| self.targets(object, feature))
            .filter(|&child| self[child].parent == object)
            .collect()
    }

    /// How Ecore names a child in a path: by name, `%` without one, or `%source%` for an annotation.
    pub(super) fn segment_name(&self, child: ObjectId) -> Option<String> {
        let class = &self.meta[self[child].class];
        match (class.feature("name"), class.feature("source")) {
            (Some(name), _) => Some(self.get(child, name).unwrap_or("%").to_owned()),
            (None, Some(source)) => Some(format!("%{}%", self.get(child, source).unwrap_or("%"))),
            (None, None) => None,
        }
    }

    /// Whether a new path can lead to an object. Of several in a single-valued containment it reaches only the
    /// last, and the position of what a nested wildcard lets in depends on the text around it.
    pub fn has_path(&self, object: ObjectId) -> bool {
        self.ancestry(object).all(|step| {
            let (parent, feature) = (self[step].parent, self[step].feature);
            let is_last = || self.values(parent, feature).last().and_then(Value::target) == Some(step);
            !self.meta[feature].is_nested_wildcard() && (self.meta[feature].is_many() || is_last())
        })
    }

    /// Whether a change leaves a link that no text can spell.
    pub fn is_unspellable(&self, change: &Change) -> bool {
        let shares_id = |target: ObjectId| {
            self.remarks.iter().any(
                |remark| matches!(&remark.kind, RemarkKind::DuplicateId { others, .. } if others.contains(&target)),
            )
        };
        let is_lost = |target: ObjectId| {
            self.is_alive(target) && !self.has_path(target) && (self.id(target).is_none() || shares_id(target))
        };
        let shifts_wildcard = |(object, feature): (ObjectId, FeatureId)| {
            let wildcards = self.slots(object).filter(|values| self.meta[values[0].feature].is_nested_wildcard());
            let mut inside = wildcards.flatten().filter_map(Value::target).flat_map(|child| self.subtree(child));
            self.meta[feature].xml.kind == XmlKind::Element
                && inside.any(|target| self.id(target).is_none() && !self.incoming(target).is_empty())
        };
        match *change {
            _ if change.slot().is_some_and(shifts_wildcard) => true,
            Change::Inserted { value, .. } => {
                value.kind == Kind::Link && value.form != Form::Implied && value.target().is_some_and(is_lost)
            }
            Change::Moved { object, .. } => !self.has_path(object),
            _ => false,
        }
    }

    /// The local name of a loaded object's element.
    pub fn tag_name(&self, object: ObjectId) -> &str {
        let element = self.resource_of(object).text.get(self[object].span.range()).unwrap_or_default();
        let name = element.trim_start_matches('<').split([' ', '\t', '\r', '\n', '/', '>']).next().unwrap_or_default();
        name.rsplit(':').next().unwrap_or(name)
    }

    /// What a person would call an object: its name, else its id, if it has one.
    pub fn name(&self, object: ObjectId) -> Option<&str> {
        let class = &self.meta[self[object].class];
        let usual = ["name", "title", "label", "key", "id"].into_iter().filter_map(|name| class.feature(name));
        usual
            .chain(class.id_attribute)
            .chain([FeatureId::XMI_ID])
            .find_map(|f| self.stated(object, f).filter(|name| !name.is_empty()))
    }
}

impl Addresser<'_> {
    /// An object in a message: `Book "Emma"`, or `Book //@books.3 (pages 300)` if it has no name.
    pub fn label(&mut self, object: ObjectId) -> String {
        let model = self.model;
        let class = match model.is_known(object) {
            true => model.meta[model[object].class].name.clone(),
            false => format!("<{}>", model.tag_name(object)),
        };
        match model.name(object) {
            Some(name) => format!("{class} \"{}\"", shorten(name)),
            None if model[object].feature == FeatureId::ROOTS && self.path(object, PathStyle::EMF) == "/" => {
                format!("the root {class}")
            }
            None => {
                let outer = self.depth(object).1;
                format!("{class} {}{}", shorten(&self.path(outer, PathStyle::EMF)), self.first_value(object))
            }
        }
    }

    /// How deep an object lies, and the object itself or else the one around it whose path fills a message.
    pub fn depth(&mut self, object: ObjectId) -> (usize, ObjectId) {
        let model = self.model;
        let unknown: Vec<ObjectId> = model.ancestry(object).take_while(|own| !self.deep.contains_key(own)).collect();
        let known = unknown.last().map_or(object, |&top| model[top].parent);
        let (mut depth, mut outer) = self.deep.get(&known).copied().unwrap_or((0, object));
        for &own in unknown.iter().rev() {
            depth += 1;
            outer = if depth > DEEP { outer } else { own };
            self.deep.extend((depth > DEEP).then_some((own, (depth, outer))));
        }
        (depth, outer)
    }

    /// ` (number 204)`, or nothing.
    pub fn first_value(&self, object: ObjectId) -> String {
        /// A longer value tells no more.
        const LENGTH: usize = 30;
        let model = self.model;
        let is_text = |value: &&Value| {
            value.kind == Kind::Text && value.is_written() && !model.text(object, value).trim().is_empty()
        };
        // References are passed over whole: an object with a long list is named once for each problem in it.
        let attributes =
            model.meta[model[object].class].features.iter().filter(|&&own| !model.meta[own].is_reference());
        let values = attributes.filter_map(|&attribute| model.written(object, attribute).iter().find(is_text));
        let first = values.min_by_key(|value| value.span);
        first.map_or_else(String::new, |value| {
            let text: String = model.text(object, value).chars().filter(|&c| c != '"').take(LENGTH).collect();
            format!(" ({} {text})", model.meta[value.feature].name)
        })
    }
}

/// Keeps a text from the model short enough for a message.
pub fn shorten(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

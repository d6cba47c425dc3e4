//! Invented values: legal for their type, unique where they must be, and easy to search for.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::limits::WIDTHS;
use super::obstacle::Obstacle;
use crate::consistency::repeats_key;
use crate::ecore::{ClassId, FeatureId, Metamodel, Syntax};
use crate::model::{Kind, Model, ObjectId, Op};

const MARKER: &str = "emfix";

/// The values of the long list that was filled last, so that filling it stays linear.
struct LongList {
    slot: (ObjectId, FeatureId),
    texts: FxHashSet<String>,
    /// Every value of the series before this one is in it.
    cursor: usize,
}

pub struct Inventor<'a> {
    /// The user's placeholders, by `Class.feature` or by data type.
    configured: &'a BTreeMap<String, String>,
    /// Hashes of the files' ids and keys, and of dangling links, which a new id must not capture.
    taken: Option<FxHashSet<u64>>,
    has_marker: Option<bool>,
    /// The ids and keys that edits have given.
    claimed: FxHashSet<String>,
    /// For each feature, a point in its series before which every value is taken.
    cursors: FxHashMap<FeatureId, usize>,
    long_list: Option<LongList>,
    /// Whether each custom type has only values of a form that a placeholder lacks.
    has_own_form: RefCell<FxHashMap<FeatureId, bool>>,
}

fn is_identifying(model: &Model, feature: FeatureId) -> bool {
    feature == FeatureId::XMI_ID || model.meta[feature].is_id || model.meta[feature].is_key
}

fn identifying_text<'a>(model: &Model, op: &'a Op) -> Option<(FeatureId, Cow<'a, str>)> {
    let (feature, text) = match op {
        Op::Add { feature, text, .. } => (*feature, text),
        Op::Set { value, text, .. } => (value.feature, text),
        _ => return None,
    };
    is_identifying(model, feature).then(|| (feature, model.meta.data_type(feature).canonical(text)))
}

impl<'a> Inventor<'a> {
    pub fn new(configured: &'a BTreeMap<String, String>) -> Self {
        let (taken, has_marker, claimed, cursors, long_list, has_own_form) = Default::default();
        Self { configured, taken, has_marker, claimed, cursors, long_list, has_own_form }
    }

    fn is_taken(&mut self, model: &Model, text: &str) -> bool {
        // Most invented texts have a word in them that the files do not have at all.
        let has_marker = || {
            model.resources.iter().any(|file| memchr::memmem::find(file.text.as_bytes(), MARKER.as_bytes()).is_some())
        };
        if self.claimed.contains(text) || (text.contains(MARKER) && !*self.has_marker.get_or_insert_with(has_marker)) {
            return self.claimed.contains(text);
        }
        let taken = self.taken.get_or_insert_with(|| {
            let values =
                model.objects().flat_map(|object| model.all_written(object).iter().map(move |value| (object, value)));
            let telling = values.filter(|(_, value)| {
                value.kind == Kind::Dangling || (value.kind == Kind::Text && is_identifying(model, value.feature))
            });
            telling
                .map(|(object, value)| {
                    FxBuildHasher.hash_one(
                        &*model
                            .meta
                            .data_type(value.feature)
                            .canonical(model.text(object, value).trim_start_matches('#')),
                    )
                })
                .collect()
        });
        taken.contains(&FxBuildHasher.hash_one(text))
    }

    pub fn has_claimed(&self, text: &str) -> bool {
        self.claimed.contains(text)
    }

    pub fn claim(&mut self, model: &Model, op: &Op) {
        self.claimed.extend(identifying_text(model, op).map(|(_, text)| text.into_owned()));
        self.follow_long_list(model, op, true);
    }

    pub fn release(&mut self, model: &Model, op: &Op) {
        if let Some((feature, text)) = identifying_text(model, op) {
            self.claimed.remove(&*text);
            self.cursors.entry(feature).and_modify(|cursor| *cursor = cursor.saturating_sub(1));
        }
        self.follow_long_list(model, op, false);
    }

    fn follow_long_list(&mut self, model: &Model, op: &Op, is_made: bool) {
        let Some(list) = self.long_list.as_mut().filter(|list| list.slot.0 == op.object()) else { return };
        match op {
            Op::Add { feature, text, .. } if *feature == list.slot.1 && is_made => {
                list.texts.insert(model.meta.data_type(*feature).canonical(text).into_owned());
            }
            Op::Add { feature, text, .. } if *feature == list.slot.1 => {
                list.texts.remove(&*model.meta.data_type(*feature).canonical(text));
            }
            Op::Set { .. } | Op::Drop { .. } => self.long_list = None,
            _ => {}
        }
    }

    /// The `n`th value of an attribute's series.
    pub fn placeholder(&self, meta: &Metamodel, class: ClassId, attribute: FeatureId, n: usize) -> Option<String> {
        let configured = self.configured;
        if attribute == FeatureId::XMI_ID {
            return Some(format!("_emfix_{}", n + 1));
        }
        let data_type = meta.data_type(attribute);
        let keys = || {
            [
                format!("{}.{}", meta[class].name, meta[attribute].name),
                meta.qualified(attribute),
                data_type.name.clone(),
            ]
        };
        let own = (!configured.is_empty()).then(|| keys().iter().find_map(|key| configured.get(key))).flatten();
        match own.filter(|text| data_type.accepts(text)) {
            Some(text) if n == 0 => Some(text.clone()),
            Some(text) if data_type.syntax == Syntax::Text => {
                Some(format!("{text}_{}", n + 1)).filter(|text| data_type.accepts(text))
            }
            Some(_) => data_type.placeholder(n - 1),
            None => data_type.placeholder(n),
        }
    }

    /// Whether a text of emfix's own would stand among values of a custom type that all have some other form.
    pub fn would_stand_out(&self, model: &Model, attribute: FeatureId, text: &str) -> bool {
        let (meta, data_type) = (&model.meta, model.meta.data_type(attribute));
        let has_own_form = || {
            let features =
                meta.features().filter(|&other| !meta[other].is_reference() && meta[other].ty == meta[attribute].ty);
            let slots =
                features.flat_map(|other| model.instances(meta[other].owner).map(move |object| (object, other)));
            let values = slots.filter(|slot| !model.is_new(slot.0)).flat_map(|(object, other)| {
                model.written(object, other).iter().map(move |value| model.text(object, value))
            });
            let is_word = |text: &str| {
                text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || " _".contains(c))
            };
            let mut values = values.filter(|text| !text.is_empty()).peekable();
            values.peek().is_some() && !values.any(is_word)
        };
        !attribute.is_stand_in()
            && data_type.custom
            && text.starts_with("TODO")
            && !self.configured.values().any(|own| text.starts_with(own.as_str()))
            && *self.has_own_form.borrow_mut().entry(attribute).or_insert_with(has_own_form)
    }

    /// A value to add to an attribute or, for an id or key, to put in the place of the one it has.
    pub fn invent(&mut self, model: &Model, object: ObjectId, attribute: FeatureId) -> Result<String, Obstacle> {
        let (meta, class) = (&*model.meta, model[object].class);
        let (feature, data_type) = (&meta[attribute], meta.data_type(attribute));
        let is_text = attribute == FeatureId::XMI_ID || data_type.syntax == Syntax::Text;
        let is_plentiful = !data_type.is_restricted() && (is_text || data_type.syntax.is_number());
        let is_global = is_identifying(model, attribute) && (is_plentiful || feature.is_id);
        let stem = model
            .stated(object, attribute)
            .filter(|_| is_global && is_text && !feature.is_many())
            .filter(|stem| data_type.is_sure_to_accept(&format!("{stem}_emfix_1")))
            .map(str::to_owned);
        let is_long = model.values(object, attribute).len() > WIDTHS.long_list;
        let kept = self.long_list.take_if(|_| is_long).filter(|list| list.slot == (object, attribute));
        let mut near = kept.unwrap_or_else(|| LongList {
            slot: (object, attribute),
            texts: values_nearby(model, object, attribute, is_global),
            cursor: 0,
        });
        let start = if is_global { self.cursors.get(&attribute).copied().unwrap_or_default() } else { near.cursor };
        for n in start.. {
            let text = match &stem {
                Some(stem) => Some(format!("{stem}_emfix_{}", n + 1)).filter(|text| data_type.accepts(text)),
                None => self.placeholder(meta, class, attribute, n),
            };
            let text = text
                .filter(|text| !self.would_stand_out(model, attribute, text))
                .ok_or(Obstacle::NoValue(attribute))?;
            let canonical = data_type.canonical(&text);
            let is_repeat = near.texts.contains(&*canonical) && (feature.unique || !feature.is_many());
            let is_in_use = is_repeat || (is_global && self.is_taken(model, &canonical));
            if !is_in_use {
                // The next value of the series is numbered on, so that many namesakes stay linear.
                self.cursors.insert(attribute, n);
                near.cursor = n;
                if is_long {
                    self.long_list = Some(near);
                }
                return Ok(text);
            }
        }
        Err(Obstacle::NoValue(attribute))
    }

    /// What a new object needs beyond its bounds: ids where its neighbours have them, and a key of its own.
    pub fn identifiers(&mut self, model: &Model, object: ObjectId) -> Result<Vec<Op>, Obstacle> {
        let meta = &*model.meta;
        let (parent, home, class) = (model[object].parent, model[object].feature, model[object].class);
        let sibling = model.targets(parent, home).next().filter(|&sibling| sibling != object);
        let neighbour =
            sibling.or_else(|| model.extent(class).first().copied().filter(|&other| other != object)).unwrap_or(parent);
        let mut wanted = Vec::from_iter(model.stated(neighbour, FeatureId::XMI_ID).map(|_| FeatureId::XMI_ID));
        let suppliable = |feature: &FeatureId| {
            meta[*feature].is_open()
                && !meta[*feature].is_reference()
                && self.placeholder(meta, class, *feature, 0).is_some()
        };
        wanted.extend(meta[class].id_attribute.filter(|id| suppliable(id) && model.intrinsic_id(neighbour).is_some()));
        // EMF reads an element without text as holding the empty text.
        let needs_text = |&content: &FeatureId| {
            model.resource_of(object).habits.xml_names
                && !meta.data_type(content).accepts("")
                && !wanted.contains(&content)
        };
        wanted.extend(meta[class].text_feature.filter(needs_text));
        let keys = meta.keys(home);
        if let (Some(&first), true) =
            (keys.first(), meta[home].is_many() && !keys.iter().any(|key| wanted.contains(key)))
        {
            // A required key is supplied along with the other required values.
            let comes_anyway = keys.iter().any(|&key| meta[key].lower > 0 && model.count(object, key) == 0);
            match keys.iter().copied().find(suppliable).filter(|_| !comes_anyway) {
                Some(key) => wanted.push(key),
                None if !comes_anyway && repeats_key(model, parent, home, object) => {
                    return Err(Obstacle::NoValue(first));
                }
                None => {}
            }
        }
        wanted
            .into_iter()
            .map(|feature| Ok(Op::Add { object, feature, text: self.invent(model, object, feature)? }))
            .collect()
    }
}

/// The values that a new one must differ from: those of the object's own list, or the keys of its siblings.
fn values_nearby(model: &Model, object: ObjectId, attribute: FeatureId, is_global: bool) -> FxHashSet<String> {
    let (feature, mut texts) = (&model.meta[attribute], Vec::new());
    if feature.is_many() {
        texts.extend(model.values(object, attribute).iter().map(|value| model.text(object, value)));
    }
    if feature.is_key && !is_global {
        let siblings = model.targets(model[object].parent, model[object].feature);
        texts.extend(siblings.filter_map(|sibling| model.get(sibling, attribute)));
    }
    // EMF takes an iD that equals the default for no id.
    texts.extend(feature.default.as_deref().filter(|_| feature.is_id));
    texts.into_iter().map(|text| model.meta.data_type(attribute).canonical(text).into_owned()).collect()
}

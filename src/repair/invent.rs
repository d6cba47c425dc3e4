//! Invented values: legal for their type, unique where they must be, and easy to search for.

use std::borrow::Cow;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Obstacle;
use super::search::Search;
use crate::consistency::repeats_key;
use crate::ecore::{ClassId, FeatureId, Syntax};
use crate::model::{Kind, Model, ObjectId, Op};

const MARKER: &str = "emfix";

#[derive(Default)]
pub(super) struct Inventor {
    /// Hashes of the files' ids and keys, and of dangling links, which a new id must not capture.
    taken: Option<FxHashSet<u64>>,
    has_marker: Option<bool>,
    /// The ids and keys that edits have given.
    claimed: FxHashSet<String>,
    /// For each feature, a point in its series before which every value is taken.
    cursors: FxHashMap<FeatureId, usize>,
    /// The holders of the ids that links look for in the wrong file.
    strays: Option<FxHashMap<String, Vec<ObjectId>>>,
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

impl Inventor {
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
    }

    pub fn release(&mut self, model: &Model, op: &Op) {
        if let Some((feature, text)) = identifying_text(model, op) {
            self.claimed.remove(&*text);
            self.cursors.entry(feature).and_modify(|cursor| *cursor = cursor.saturating_sub(1));
        }
    }

    /// The objects, in any file, with an id that some link looks for in vain.
    pub fn holders_of_stray(&mut self, model: &Model, id: &str) -> &[ObjectId] {
        let strays = self.strays.get_or_insert_with(|| {
            let mut strays: FxHashMap<String, Vec<ObjectId>> =
                model.stray_ids().map(|id| (id.to_owned(), Vec::new())).collect();
            for (object, (id, _)) in
                model.objects().flat_map(|object| model.ids_of(object).map(move |held| (object, held)))
            {
                strays.get_mut(&*id).into_iter().for_each(|holders| holders.push(object));
            }
            strays.values_mut().for_each(Vec::dedup);
            strays
        });
        strays.get(id).map_or(&[], Vec::as_slice)
    }
}

impl Search<'_> {
    /// The `n`th value of an attribute's series.
    pub(super) fn placeholder(&self, class: ClassId, attribute: FeatureId, n: usize) -> Option<String> {
        let (meta, configured) = (&*self.book.meta, self.settings.placeholders);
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

    /// A value to add to an attribute or, for an id or key, to put in the place of the one it has.
    pub(super) fn invent(&mut self, object: ObjectId, attribute: FeatureId) -> Result<String, Obstacle> {
        let (meta, class) = (&*self.book.meta, self.model[object].class);
        let (feature, data_type) = (&meta[attribute], meta.data_type(attribute));
        let is_text = attribute == FeatureId::XMI_ID || data_type.syntax == Syntax::Text;
        let is_plentiful = !data_type.is_restricted() && (is_text || data_type.syntax.is_number());
        let is_global = is_identifying(self.model, attribute) && (is_plentiful || feature.is_id);
        let stem = self
            .model
            .stated(object, attribute)
            .filter(|_| is_global && is_text && !feature.is_many())
            .filter(|stem| data_type.is_sure_to_accept(&format!("{stem}_emfix_1")))
            .map(str::to_owned);
        // Values in use nearby: in the object's own list, or in the keys of a type with few values.
        let (parent, home) = (self.model[object].parent, self.model[object].feature);
        let neighbours: Vec<ObjectId> =
            if feature.is_key && !is_global { self.model.targets(parent, home).collect() } else { Vec::new() };
        let own = self
            .model
            .values(object, attribute)
            .iter()
            .filter(|_| feature.unique && feature.is_many())
            .map(|value| self.model.text(object, value));
        let near = own.chain(neighbours.iter().filter_map(|&other| self.model.get(other, attribute)));
        // EMF takes an iD that equals the default for no id.
        let near: FxHashSet<String> = near
            .chain(feature.default.as_deref().filter(|_| feature.is_id))
            .map(|text| data_type.canonical(text).into_owned())
            .collect();
        let start = if is_global { self.inventor.cursors.get(&attribute).copied().unwrap_or_default() } else { 0 };
        for n in start.. {
            let text = match &stem {
                Some(stem) => Some(format!("{stem}_emfix_{}", n + 1)).filter(|text| data_type.accepts(text)),
                None => self.placeholder(class, attribute, n),
            };
            let text = text.ok_or(Obstacle::NoValue(attribute))?;
            let in_use = near.contains(&*data_type.canonical(&text))
                || (is_global && self.inventor.is_taken(self.model, &data_type.canonical(&text)));
            if !in_use {
                // The next value of the series is numbered on, so that many namesakes stay linear.
                self.inventor.cursors.insert(attribute, n);
                return Ok(text);
            }
        }
        Err(Obstacle::NoValue(attribute))
    }

    /// What a new object needs beyond its bounds: ids where its neighbours have them, and a key of its own.
    pub(super) fn furnishings(&mut self, object: ObjectId) -> Result<Vec<Op>, Obstacle> {
        let meta = &*self.book.meta;
        let (parent, home, class) = (self.model[object].parent, self.model[object].feature, self.model[object].class);
        let sibling = self.model.targets(parent, home).next().filter(|&sibling| sibling != object);
        let neighbour = sibling
            .or_else(|| self.model.extent(class).first().copied().filter(|&other| other != object))
            .unwrap_or(parent);
        let mut wanted = Vec::from_iter(self.model.stated(neighbour, FeatureId::XMI_ID).map(|_| FeatureId::XMI_ID));
        let suppliable = |feature: &FeatureId| {
            meta[*feature].is_open() && !meta[*feature].is_reference() && self.placeholder(class, *feature, 0).is_some()
        };
        wanted.extend(
            meta[class].id_attribute.filter(|id| suppliable(id) && self.model.intrinsic_id(neighbour).is_some()),
        );
        // EMF reads an element without text as holding the empty text.
        let needs_text = |&content: &FeatureId| {
            self.model.resource_of(object).habits.xml_names
                && !meta.data_type(content).accepts("")
                && !wanted.contains(&content)
        };
        wanted.extend(meta[class].text_feature.filter(needs_text));
        let keys = meta.keys(home);
        if let (Some(&first), true) =
            (keys.first(), meta[home].is_many() && !keys.iter().any(|key| wanted.contains(key)))
        {
            // A required key is supplied along with the other required values.
            let comes_anyway = keys.iter().any(|&key| meta[key].lower > 0 && self.model.count(object, key) == 0);
            match keys.iter().copied().find(suppliable).filter(|_| !comes_anyway) {
                Some(key) => wanted.push(key),
                None if !comes_anyway && repeats_key(self.model, parent, home, object) => {
                    return Err(Obstacle::NoValue(first));
                }
                None => {}
            }
        }
        wanted.into_iter().map(|feature| Ok(Op::Add { object, feature, text: self.invent(object, feature)? })).collect()
    }
}

//! Follows a URI fragment to its object.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use super::{Kind, Model, ObjectId, Renames, ResourceId};
use crate::ecore::{ClassId, FeatureId, Syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    Object(ObjectId),
    Nothing,
    /// The fragment may be right, but it leads through something that is not understood.
    Unsure,
}

impl From<Option<ObjectId>> for Found {
    fn from(object: Option<ObjectId>) -> Self {
        object.map_or(Self::Nothing, Self::Object)
    }
}

/// The key values of one member of a list. `None` is null.
type Key = Vec<Option<String>>;

/// The name of a key in a path, and its value.
type KeyValue<'a> = (&'a str, Option<Cow<'a, str>>);

pub struct Resolver<'a> {
    model: &'a Model,
    renames: Option<&'a Renames>,
    /// The last old name that a path was followed by, and its successor.
    pub renamed: Option<(String, FeatureId)>,
    /// Lists are indexed on first use, as a file may hold many links into one long list.
    keyed: FxHashMap<(ObjectId, FeatureId, Vec<FeatureId>), FxHashMap<Key, ObjectId>>,
    named: FxHashMap<ObjectId, FxHashMap<String, Vec<ObjectId>>>,
    /// The segments of the last path and where each led. Neighbouring links share most of them.
    trail: Vec<(&'a str, ObjectId)>,
    trail_resource: ResourceId,
}

impl<'a> Resolver<'a> {
    pub fn new(model: &'a Model, renames: Option<&'a Renames>) -> Self {
        let (keyed, named) = Default::default();
        Self { model, renames, renamed: None, keyed, named, trail: Vec::new(), trail_resource: ResourceId(0) }
    }

    /// `by_id` looks up an id in the same file.
    pub fn resolve(
        &mut self,
        resource: ResourceId,
        fragment: &'a str,
        by_id: &dyn Fn(&str) -> Option<ObjectId>,
    ) -> Found {
        let Some(path) = fragment.strip_prefix('/') else {
            let bare = fragment.strip_suffix('?').and_then(|rest| rest.rsplit_once('?')).map(|(id, _)| id);
            let decoded = || fragment.contains('%').then(|| by_id(&decode(fragment))).flatten();
            return by_id(fragment).or_else(|| by_id(bare?)).or_else(decoded).into();
        };
        if self.trail_resource != resource || self.renames.is_some() {
            self.trail.clear();
            self.trail_resource = resource;
        }
        let mut current = self.model[resource].document;
        let mut rest = Some(path);
        for depth in 0.. {
            let Some(text) = rest else { break };
            let end = text.bytes().position(|byte| byte == b'/');
            let segment = end.map_or(text, |end| &text[..end]);
            rest = end.map(|end| &text[end + 1..]);
            if let Some(&(_, object)) = self.trail.get(depth).filter(|step| step.0 == segment) {
                current = object;
                continue;
            }
            self.trail.truncate(depth);
            let found = match (depth, segment.strip_prefix('?')) {
                (0, Some(id)) => by_id(id).into(),
                (0, None) => self.root(resource, segment),
                _ => self.step(current, segment),
            };
            let Found::Object(object) = found else { return found };
            self.trail.push((segment, object));
            current = object;
        }
        Found::Object(current)
    }

    fn root(&self, resource: ResourceId, segment: &str) -> Found {
        let resource = &self.model[resource];
        let index = if segment.is_empty() {
            Some(0)
        } else {
            segment.parse::<usize>().ok().and_then(|n| n.checked_sub(resource.root_offset))
        };
        index.and_then(|index| self.model.values(resource.document, FeatureId::ROOTS).get(index)?.target()).into()
    }

    fn step(&mut self, object: ObjectId, segment: &str) -> Found {
        let Some(segment) = segment.strip_prefix('@') else { return self.step_by_name(object, segment) };
        let (name, selector) = match segment.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            Some((name, predicate)) => (name, Selector::Keys(predicate)),
            None => match segment.rsplit_once('.').and_then(|(name, index)| Some((name, index.parse().ok()?))) {
                Some((name, index)) => (name, Selector::Index(index)),
                None => (segment, Selector::Only),
            },
        };
        let (model, class) = (self.model, self.model[object].class);
        let feature = model.meta[class].feature(name).or_else(|| {
            let feature = self.renames?.feature(&model.meta, class, name)?;
            self.renamed = Some((name.to_owned(), feature));
            Some(feature)
        });
        let Some(feature) = feature else { return self.step_into_unknown(object, name, selector) };
        let values = model.values(object, feature);
        let declared = &model.meta[feature];
        let value = match selector {
            Selector::Keys(predicate) => return self.step_by_keys(object, feature, predicate),
            Selector::Index(index) if declared.is_many() || declared.computed => values.get(index),
            Selector::Only if !declared.is_many() => values.last(),
            _ => None,
        };
        match value {
            Some(value) if value.kind == Kind::Child => value.target().into(),
            // Paths through links, feature maps and computed features need more than the file says.
            Some(value) if declared.is_reference() && value.kind != Kind::Nil => Found::Unsure,
            _ if declared.computed || model.meta.data_type(feature).syntax == Syntax::FeatureMap => Found::Unsure,
            // Ecore keeps a generic type for every plain one, without writing it.
            _ if model.meta.is_builtin(class) && name.starts_with("eGeneric") => Found::Unsure,
            _ => Found::Nothing,
        }
    }

    fn step_into_unknown(&mut self, object: ObjectId, name: &str, selector: Selector<'_>) -> Found {
        let namesakes = self.index_names(object).get(&format!("@{name}"));
        match (namesakes, selector) {
            (Some(all), Selector::Index(index)) => all.get(index).map_or(Found::Unsure, |&child| Found::Object(child)),
            (Some(all), Selector::Only) => all.last().copied().into(),
            (Some(_), Selector::Keys(_)) => Found::Unsure,
            (None, _) => self.nothing_in(object),
        }
    }

    /// The result of a search that failed: unknown content may hold what was sought.
    fn nothing_in(&self, object: ObjectId) -> Found {
        let model = self.model;
        if model.meta[model[object].class].incomplete || model.children(object).any(|child| !model.is_known(child)) {
            Found::Unsure
        } else {
            Found::Nothing
        }
    }

    fn index_names(&mut self, object: ObjectId) -> &FxHashMap<String, Vec<ObjectId>> {
        let model = self.model;
        self.named.entry(object).or_insert_with(|| {
            let mut index: FxHashMap<String, Vec<ObjectId>> = FxHashMap::default();
            for child in model.contents(object) {
                if let Some(name) = model.segment_name(child) {
                    index.entry(name).or_default().push(child);
                }
            }
            for child in model.targets(object, FeatureId::UNKNOWN) {
                index.entry(format!("@{}", model.tag_name(child))).or_default().push(child);
            }
            index
        })
    }

    fn step_by_name(&mut self, object: ObjectId, segment: &str) -> Found {
        let numbered = segment.rsplit_once('.').and_then(|(name, n)| Some((name, n.parse::<usize>().ok()?)));
        let names = self.index_names(object);
        let find = |(name, n): (&str, usize)| {
            let name = match name.strip_prefix('%').and_then(|name| name.strip_suffix('%')) {
                Some(source) => format!("%{}%", decode(source)),
                None => decode(name).into_owned(),
            };
            names.get(&name)?.get(n).copied()
        };
        match numbered.and_then(find).or_else(|| find((segment, 0))) {
            Some(child) => Found::Object(child),
            // Generated code may name children in any way.
            None if !self.model.meta.is_builtin(self.model[object].class) && !segment.contains('.') => Found::Unsure,
            None => self.nothing_in(object),
        }
    }

    fn step_by_keys(&mut self, object: ObjectId, feature: FeatureId, predicate: &str) -> Found {
        let model = self.model;
        let class = model.meta[feature].target().unwrap_or(ClassId::UNKNOWN);
        let Some(pairs) = parse_predicate(predicate) else { return Found::Unsure };
        let keys: Option<Vec<FeatureId>> = pairs.iter().map(|(name, _)| model.meta[class].feature(name)).collect();
        let Some(keys) = keys else { return Found::Unsure };
        let canonical = |key: FeatureId, text: &str| model.meta.data_type(key).canonical(text).into_owned();
        let wanted: Key =
            keys.iter().zip(&pairs).map(|(&key, (_, text))| Some(canonical(key, text.as_deref()?))).collect();
        let index = self.keyed.entry((object, feature, keys.clone())).or_insert_with(|| {
            let key_of = |child| keys.iter().map(|&key| Some(canonical(key, model.get(child, key)?))).collect();
            // Reversed, so that the first of several with one key stays.
            model
                .values(object, feature)
                .iter()
                .rev()
                .filter_map(|value| value.target())
                .map(|child| (key_of(child), child))
                .collect()
        });
        match index.get(&wanted) {
            Some(&child) => Found::Object(child),
            None if model.values(object, feature).iter().any(|value| value.kind != Kind::Child) => Found::Unsure,
            None => self.nothing_in(object),
        }
    }
}

#[derive(Clone, Copy)]
enum Selector<'a> {
    Only,
    Index(usize),
    Keys(&'a str),
}

fn decode(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8_lossy()
}

/// Reads `a='x',b=null`. Keys that hold lists are not understood.
fn parse_predicate(mut rest: &str) -> Option<Vec<KeyValue<'_>>> {
    let mut pairs = Vec::new();
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let (value, after) = match after.chars().next()? {
            quote @ ('\'' | '"') => after[1..].split_once(quote).map(|(text, after)| (Some(decode(text)), after))?,
            _ => (None, after.strip_prefix("null")?),
        };
        pairs.push((name, value));
        rest = after.strip_prefix(',').unwrap_or(after);
    }
    Some(pairs)
}

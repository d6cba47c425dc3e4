//! Follows a URI fragment to its object.

use rustc_hash::{FxHashMap, FxHashSet};

use super::feature_map::Entries;
use super::segment::{self, Selector, decode};
use super::serialised::may_be_equal_objects;
use super::{Kind, Model, ObjectId, Renames, ResourceId, Value, Vocabulary, has_odd_root, shorten};
use crate::ecore::{ClassId, FeatureId, Syntax, XmlKind, did_you_mean, nearest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    Object(ObjectId),
    Nothing,
    /// The fragment may be right, but it leads through something that is not understood.
    Unsure,
    /// The fragment is in a syntax that only a tool's own code can follow.
    ToolSpecific,
}

impl From<Option<ObjectId>> for Found {
    fn from(object: Option<ObjectId>) -> Self {
        object.map_or(Self::Nothing, Self::Object)
    }
}

/// The values of each key of one member of a list.
type Key = Vec<Vec<String>>;

/// Stands for a null in a list of keys. No XML text has this character.
const NULL: &str = "\0";

/// How EMF spells a null EJavaObject in a key.
const SERIALISED_NULL: &str = "ACED000570";

/// How Xtext begins a link that it has not resolved yet.
const LAZY_LINKS: [&str; 2] = ["|", "xtextLink_"];

pub struct Resolver<'a> {
    model: &'a Model,
    renames: Option<&'a Renames>,
    /// The last old name that a path was followed by, and its successor.
    pub renamed: Option<(String, FeatureId)>,
    /// Why EMF cannot follow the last path. An object that was found all the same is the one evidently meant.
    pub slip: Option<String>,
    /// The last path counts the entries of unread content, so no new path could be spelled for its target.
    counts_unread_entries: bool,
    /// Lists are indexed on first use, as a file may hold many links into one long list.
    keyed: FxHashMap<(ObjectId, FeatureId, Vec<FeatureId>), FxHashMap<Key, ObjectId>>,
    named: FxHashMap<ObjectId, FxHashMap<String, Vec<ObjectId>>>,
    child_texts: FxHashMap<ObjectId, FxHashSet<&'a str>>,
    entries: FxHashMap<(ObjectId, FeatureId), Option<Entries>>,
    /// Where each segment of the last path ends, and where it led. Neighbouring links share most of them.
    trail: Vec<(usize, ObjectId)>,
    trail_path: &'a str,
    trail_resource: ResourceId,
}

/// How many bytes two texts begin with alike.
fn shared_length(first: &[u8], second: &[u8]) -> usize {
    let words = first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(first, second)| first == second).count();
    whole + first[whole..].iter().zip(&second[whole..]).take_while(|(first, second)| first == second).count()
}

/// The roots of the loaded files that a link which has not been followed yet may lead to, going by the name of its file.
fn roots_named_by(model: &Model, object: ObjectId, link: &Value) -> Vec<ObjectId> {
    let Some((uri, _)) = model.text(object, link).split_once('#') else { return Vec::new() };
    let name = decode(uri.rsplit('/').next().unwrap_or(uri));
    let files = model.resources.iter().filter(|file| file.path.file_name().is_some_and(|own| *own == *name));
    files.flat_map(|file| model.targets(file.document, FeatureId::ROOTS)).collect()
}

impl<'a> Resolver<'a> {
    pub fn new(model: &'a Model, renames: Option<&'a Renames>) -> Self {
        let (keyed, named, child_texts, entries, trail) = Default::default();
        Self {
            model,
            renames,
            renamed: None,
            slip: None,
            counts_unread_entries: false,
            keyed,
            named,
            child_texts,
            entries,
            trail,
            trail_path: "",
            trail_resource: ResourceId(0),
        }
    }

    /// `uri` is what stands before the `#`, and `by_id` looks up an id in the file that it leads to.
    pub fn resolve(
        &mut self,
        resource: ResourceId,
        uri: &str,
        fragment: &'a str,
        by_id: &dyn Fn(&str) -> Option<ObjectId>,
    ) -> Found {
        (self.slip, self.counts_unread_entries) = (None, false);
        let Some(path) = fragment.strip_prefix('/') else { return self.resolve_id(resource, fragment, by_id) };
        match self.resolve_path(resource, path, by_id) {
            Found::Object(_) if self.counts_unread_entries => Found::Unsure,
            // EMF never looks up an id that begins with `/`, but the tool that wrote it does.
            Found::Nothing if has_odd_root(path) && by_id(fragment).is_some() => Found::ToolSpecific,
            Found::Nothing if self.slip.is_some() && self.is_path_of_names(resource, path) => Found::ToolSpecific,
            Found::Nothing if !uri.is_empty() => self.resolve_in_subpackage(resource, uri, path),
            found => found,
        }
    }

    /// Whether a path that EMF cannot follow is a tool's own, and no slip for one of EMF's.
    fn is_path_of_names(&self, resource: ResourceId, path: &str) -> bool {
        if path.contains('@') || self.is_ecore(resource) {
            return false;
        }
        let file = &self.model[resource];
        !has_odd_root(path) || file.vocabulary.get_or_init(|| Vocabulary::of(&file.text)).explains(path)
    }

    fn is_ecore(&self, resource: ResourceId) -> bool {
        let mut roots = self.model.targets(self.model[resource].document, FeatureId::ROOTS);
        roots.all(|root| self.model.meta.is_builtin(self.model[root].class))
    }

    fn resolve_id(&mut self, resource: ResourceId, id: &str, by_id: &dyn Fn(&str) -> Option<ObjectId>) -> Found {
        let bare = || id.strip_suffix('?').and_then(|rest| rest.rsplit_once('?')).map(|(id, _)| id);
        match by_id(id).or_else(|| by_id(bare()?)) {
            Some(object) => Found::Object(object),
            None if let Some(object) = id.contains('%').then(|| by_id(&decode(id))).flatten() => {
                self.slip = Some("EMF does not decode the `%` escapes in an id".to_owned());
                Found::Object(object)
            }
            None if LAZY_LINKS.iter().any(|start| id.starts_with(start)) => Found::ToolSpecific,
            None if id.starts_with('@') => {
                self.note(id, "lacks the `//` that begins a path");
                let root = self.root(resource, "");
                self.descend(root, id)
            }
            None => Found::Nothing,
        }
    }

    fn resolve_path(&mut self, resource: ResourceId, path: &'a str, by_id: &dyn Fn(&str) -> Option<ObjectId>) -> Found {
        if self.trail_resource != resource || self.renames.is_some() {
            self.trail.clear();
            self.trail_resource = resource;
        }
        let (bytes, last) = (path.as_bytes(), std::mem::replace(&mut self.trail_path, path));
        let shared = shared_length(bytes, last.as_bytes());
        while self
            .trail
            .last()
            .is_some_and(|&(end, _)| end > shared || bytes.get(end).is_some_and(|&next| next != b'/'))
        {
            self.trail.pop();
        }
        let (mut start, mut current) =
            self.trail.last().map_or((0, self.model[resource].document), |&(end, object)| (end + 1, object));
        while start <= path.len() {
            let end = bytes[start..].iter().position(|&byte| byte == b'/').map_or(path.len(), |length| start + length);
            let segment = &path[start..end];
            let found = match (start, segment.strip_prefix('?')) {
                (0, Some(id)) => by_id(id).into(),
                (0, None) => self.root(resource, segment),
                _ => self.step(current, segment),
            };
            let Found::Object(object) = found else { return found };
            if self.slip.is_none() && !self.counts_unread_entries {
                self.trail.push((end, object));
            }
            (start, current) = (end + 1, object);
        }
        Found::Object(current)
    }

    /// Generated code gives a subpackage a resource of its own, named by its nsURI, where the packages
    /// around it are empty.
    fn resolve_in_subpackage(&mut self, resource: ResourceId, namespace: &str, path: &str) -> Found {
        let model = self.model;
        let mut packages = model.meta.ecore_class("EPackage").into_iter().flat_map(|class| model.instances(class));
        let is_meant = |&package: &ObjectId| {
            model[package].resource == resource && model.get_named(package, "nsURI") == Some(namespace)
        };
        match (packages.find(is_meant), path.strip_prefix('/')) {
            (Some(package), Some(path)) => {
                self.slip = None;
                self.descend(Found::Object(package), path)
            }
            _ => Found::Nothing,
        }
    }

    fn descend(&mut self, mut found: Found, path: &str) -> Found {
        for segment in path.split('/') {
            let Found::Object(object) = found else { break };
            found = self.step(object, segment);
        }
        found
    }

    fn note(&mut self, segment: &str, fault: &str) {
        self.slip.get_or_insert_with(|| format!("the segment `{}` {fault}", shorten(segment)));
    }

    fn root(&mut self, id: ResourceId, segment: &str) -> Found {
        let (model, resource) = (self.model, &self.model[id]);
        let index = match segment.parse::<usize>() {
            _ if segment.is_empty() => Some(0),
            Ok(number) => number.checked_sub(resource.root_offset),
            Err(_) if segment.starts_with('@') => {
                self.note(segment, "stands where the number of a root belongs; a `/` is missing");
                let root = self.root(id, "");
                return self.descend(root, segment);
            }
            Err(_) => {
                self.note(segment, "is not the number of a root");
                return self.child_with_value(resource.document, segment);
            }
        };
        let root = index.and_then(|index| model.values(resource.document, FeatureId::ROOTS).get(index)?.target());
        if resource.omits_document_root { root.and_then(|root| model.children(root).next()) } else { root }.into()
    }

    fn step(&mut self, object: ObjectId, segment: &str) -> Found {
        match segment.strip_prefix('@') {
            Some(rest) => self.step_by_feature(object, segment, rest),
            None if segment.is_empty() => {
                self.slip.get_or_insert_with(|| "a segment is empty, as it has a `/` too many".to_owned());
                Found::Object(object)
            }
            None => self.step_by_name(object, segment),
        }
    }

    fn step_by_feature(&mut self, object: ObjectId, segment: &str, rest: &str) -> Found {
        let (name, selector) = segment::split(rest);
        let (model, class) = (self.model, self.model[object].class);
        let Some(feature) = self.feature(class, segment, name) else {
            return self.step_into_unknown(object, segment, name, selector);
        };
        let (values, declared) = (model.values(object, feature), &model.meta[feature]);
        let value = match selector {
            Selector::Index(_) if declared.is_nested_wildcard() => return Found::Unsure,
            Selector::Index(index) if declared.is_feature_map && !declared.containment => {
                let entries = self.entries.entry((object, feature)).or_insert_with(|| model.entries(object, feature));
                return entries.as_ref().map_or(Found::Unsure, |entries| entries.get(index));
            }
            Selector::Index(index) if declared.is_many() => values.get(index),
            Selector::Only if !declared.is_many() => values.last(),
            Selector::Keys(predicate) if declared.is_many() && declared.is_reference() => {
                return self.step_by_keys(object, segment, feature, predicate);
            }
            Selector::Only => {
                self.note(segment, "names a list, but no position in it");
                None
            }
            _ => {
                self.note(segment, &format!("selects from `{name}`, which is no list of objects"));
                values.last().filter(|_| matches!(selector, Selector::Index(0)))
            }
        };
        match value {
            Some(value) if value.kind == Kind::Child => value.target().into(),
            _ if self.slip.is_some() => Found::Nothing,
            // Paths through links and computed features need more than the file says.
            Some(value) if declared.is_reference() && value.kind != Kind::Nil => Found::Unsure,
            _ if model.meta.is_document_root(class) => {
                let is_substitute = |&top: &ObjectId| model.meta.substitutes_for(model[top].feature, feature);
                model.children(object).find(is_substitute).into()
            }
            _ if declared.computed && !declared.is_feature_map && declared.is_reference() => Found::Unsure,
            // Ecore keeps a generic type for every plain one, without writing it.
            _ if model.meta.is_builtin(class) && name.starts_with("eGeneric") => Found::Unsure,
            _ => Found::Nothing,
        }
    }

    fn feature(&mut self, class: ClassId, segment: &str, name: &str) -> Option<FeatureId> {
        let meta = &self.model.meta;
        let Some(feature) = meta[class].feature(name) else {
            let feature = self.renames?.feature(meta, class, name)?;
            self.renamed = Some((name.to_owned(), feature));
            return Some(feature);
        };
        if meta[feature].xml.name.is_some() && meta[feature].name != name {
            self.note(segment, &format!("has the XML name of `{}`, and paths take Ecore names", meta[feature].name));
        }
        Some(feature)
    }

    fn step_into_unknown(&mut self, object: ObjectId, segment: &str, name: &str, selector: Selector<'_>) -> Found {
        let model = self.model;
        if let ("mixed", Selector::Index(index)) = (name, selector)
            && model.is_in_wildcard(object)
        {
            self.counts_unread_entries = true;
            let entries = self.entries.entry((object, FeatureId::UNKNOWN));
            let entries = entries.or_insert_with(|| Some(model.unread_entries(object)));
            return entries.as_ref().map_or(Found::Unsure, |entries| entries.get(index));
        }
        let namesakes = self.index_names(object).get(&format!("@{name}"));
        match (namesakes, selector) {
            (Some(all), Selector::Index(index)) => all.get(index).map_or(Found::Unsure, |&child| Found::Object(child)),
            (Some(all), Selector::Only) => all.last().copied().into(),
            (Some(_), Selector::Keys(_)) => Found::Unsure,
            (None, _) => {
                let meta = &self.model.meta;
                let class = &meta[self.model[object].class];
                let hint = did_you_mean(name, class.features.iter().map(|&feature| meta[feature].name.as_str()));
                if name.rsplit_once('.').is_some_and(|(list, _)| class.feature(list).is_some()) {
                    self.note(segment, "does not end in a position");
                } else if !class.incomplete {
                    self.note(segment, &format!("names no feature of {}{hint}", class.name));
                }
                self.nothing_in(object)
            }
        }
    }

    /// The result of a search that failed: unknown content may hold what was sought.
    fn nothing_in(&self, object: ObjectId) -> Found {
        let model = self.model;
        let is_misread = |child: ObjectId| {
            !model.is_known(child) && model.meta[model[child].feature].xml.kind == XmlKind::Unspecified
        };
        if model.meta[model[object].class].incomplete || model.children(object).any(is_misread) {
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

    /// Only Ecore's own elements, and those that extend them, know their children by name.
    fn step_by_name(&mut self, object: ObjectId, segment: &str) -> Found {
        let (model, class) = (self.model, self.model[object].class);
        let has_names = model.meta.extends_ecore(class, "EModelElement") || model.meta[class].incomplete;
        if has_names && let Some(child) = self.named_child(object, segment) {
            return Found::Object(child);
        }
        // A generator model names each element after the Ecore element that it is for.
        if model.meta[class].supertypes.ones().any(|supertype| model.meta[ClassId::new(supertype)].name == "GenBase") {
            return Found::Unsure;
        }
        let (name, selector) = segment::split(segment);
        let is_containment = model.meta[class].feature(name).is_some_and(|feature| {
            (model.meta[feature].containment || model.meta[feature].is_feature_map)
                && !(has_names && model.meta[feature].is_many() && matches!(selector, Selector::Only))
        });
        if is_containment || !has_names {
            self.note(segment, "lacks its `@`");
        }
        match self.nothing_in(object) {
            _ if is_containment => self.step_by_feature(object, segment, segment),
            Found::Nothing if !has_names => self.child_with_value(object, segment),
            // Generated code may name children in any way.
            Found::Nothing if !model.meta.is_builtin(class) => Found::ToolSpecific,
            found => found,
        }
    }

    fn named_child(&mut self, object: ObjectId, segment: &str) -> Option<ObjectId> {
        let numbered = segment.rsplit_once('.').and_then(|(name, n)| Some((name, n.parse::<usize>().ok()?)));
        let names = self.index_names(object);
        let find = |(name, n): (&str, usize)| {
            let name = match name.strip_prefix('%').and_then(|name| name.strip_suffix('%')) {
                Some(source) => format!("%{}%", decode(source)),
                None => decode(name).into_owned(),
            };
            names.get(&name).filter(|_| !name.starts_with('@'))?.get(n).copied()
        };
        numbered.and_then(find).or_else(|| find((segment, 0)))
    }

    /// A segment that is a value of some child is a tool's own way to name that child.
    fn child_with_value(&mut self, object: ObjectId, segment: &str) -> Found {
        let model = self.model;
        let texts = self.child_texts.entry(object).or_insert_with(|| {
            let texts_of = |child| model.all_written(child).iter().map(move |value| model.text(child, value));
            model.children(object).flat_map(texts_of).collect()
        });
        if texts.contains(&*decode(segment)) { Found::ToolSpecific } else { Found::Nothing }
    }

    fn step_by_keys(&mut self, object: ObjectId, segment: &str, feature: FeatureId, predicate: &str) -> Found {
        let (model, meta) = (self.model, &self.model.meta);
        let class = meta[feature].target().unwrap_or(ClassId::UNKNOWN);
        let parsed = segment::key_tests(predicate);
        if !parsed.as_ref().is_some_and(|(_, is_exact)| *is_exact) {
            self.note(segment, "is not of the form `@list[key='value']`");
        }
        let Some((tests, _)) = parsed else { return Found::Nothing };
        let mut keys = Vec::new();
        for test in &tests {
            match self.key(feature, class, segment, test.name) {
                Some(key) => keys.push(key),
                None => return if meta[class].incomplete { Found::Unsure } else { Found::Nothing },
            }
        }
        let canonical = |key: FeatureId, text: &str| {
            if text == NULL { NULL.to_owned() } else { meta.data_type(key).canonical(text).into_owned() }
        };
        let item =
            |child: ObjectId, value: &Value| if value.kind == Kind::Nil { NULL } else { model.text(child, value) };
        let texts = |child: ObjectId, key: FeatureId| match meta[key].is_many() {
            true => model.values(child, key).iter().map(|value| item(child, value)).collect(),
            false => Vec::from_iter(model.get(child, key)),
        };
        let mut wanted = Key::new();
        for (&key, test) in keys.iter().zip(&tests) {
            let is_null = |text: &str| meta.data_type(key).syntax == Syntax::JavaObject && text == SERIALISED_NULL;
            let mut values = Vec::new();
            for (position, text) in test.values.iter().enumerate() {
                if !is_null(text) && !test.nulls.contains(&position) {
                    values.push(canonical(key, text));
                } else if meta[key].is_many() {
                    values.push(NULL.to_owned());
                }
            }
            wanted.push(values);
        }
        let index = self.keyed.entry((object, feature, keys.clone())).or_insert_with(|| {
            let mut index = FxHashMap::default();
            for child in model.targets(object, feature) {
                let key = keys.iter().map(|&key| texts(child, key).iter().map(|text| canonical(key, text)).collect());
                index.entry(key.collect()).or_insert(child);
            }
            index
        });
        if let Some(&child) = index.get(&wanted) {
            return Found::Object(child);
        }
        // A date with a zone and one without may be the same on the machine that loads them.
        let is_local = |key: &Key| {
            keys.iter().zip(key).any(|(&key, texts)| texts.iter().any(|text| meta.data_type(key).is_local_time(text)))
        };
        let has = |key: FeatureId, syntax: Syntax| meta.data_type(key).syntax == syntax;
        let has_dates = keys.iter().any(|&key| has(key, Syntax::Date));
        let is_in_doubt = has_dates && index.keys().any(|key| is_local(key) != is_local(&wanted));
        let may_equal = |key: FeatureId, texts: &[String], wanted: &[String]| {
            if has(key, Syntax::JavaObject) && !meta[key].computed && !meta[key].volatile {
                return texts.len() == wanted.len()
                    && texts.iter().zip(wanted).all(|(a, b)| may_be_equal_objects(a, b));
            }
            texts == wanted || meta[key].computed || meta[key].volatile
        };
        let may_match = |key: &Key| (0..keys.len()).all(|n| may_equal(keys[n], &key[n], &wanted[n]));
        let is_opaque = |key: FeatureId| meta[key].computed || meta[key].volatile || has(key, Syntax::JavaObject);
        let is_opaque = keys.iter().any(|&key| is_opaque(key)) && index.keys().any(may_match);
        let may_have_keys = |child: ObjectId| {
            let key = keys.iter().map(|&key| texts(child, key).iter().map(|text| canonical(key, text)).collect());
            !model.is_known(child) || model.unknown_names.contains_key(&child) || may_match(&key.collect())
        };
        let is_unseen = |member: &Value| match member.target() {
            Some(child) => {
                model.unknown_names.contains_key(&child) || (member.kind != Kind::Child && may_have_keys(child))
            }
            None => {
                let candidates = roots_named_by(model, object, member);
                candidates.is_empty() || candidates.into_iter().any(may_have_keys)
            }
        };
        let has_unseen_keys = model.values(object, feature).iter().any(is_unseen);
        match self.nothing_in(object) {
            _ if is_opaque || has_unseen_keys || meta[feature].computed => Found::Unsure,
            Found::Nothing if is_in_doubt => Found::ToolSpecific,
            found => found,
        }
    }

    /// The attribute that a key's name means, or else the key of the list that it misspells.
    fn key(&mut self, list: FeatureId, class: ClassId, segment: &str, name: &str) -> Option<FeatureId> {
        let meta = &self.model.meta;
        meta.feature_named(class, name).filter(|&key| !meta[key].is_reference()).or_else(|| {
            self.note(
                segment,
                &format!("has the key `{}`, which is no attribute of {}", shorten(name), meta[class].name),
            );
            let meant = nearest(name, meta[list].keys.iter().map(|&key| meta[key].name.as_str()))?;
            meta.feature_named(class, meant)
        })
    }
}

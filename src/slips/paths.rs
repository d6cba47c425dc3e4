//! Follows a path by position, and tells which lists it passes.

use std::ops::Range;

use smallvec::SmallVec;

use crate::ecore::FeatureId;
use crate::model::segment::{self, Selector};
use crate::model::{Kind, Model, ObjectId, ResourceId, Value};
use crate::xmi::written_token;

/// The children of an object in one containment.
pub type List = (ObjectId, FeatureId);

/// A link that is written as a path.
pub struct Path {
    resource: ResourceId,
    fragment: String,
}

#[derive(Default)]
pub struct Walk {
    /// Each list that the path selects from by position, as far as it leads.
    pub passed: SmallVec<[(List, usize); 4]>,
    /// The last object that it reaches.
    pub last: Option<ObjectId>,
    pub arrives: bool,
}

/// Whether a value is a link of the text that leads into a file which was read.
#[inline]
pub fn is_token(model: &Model, value: &Value) -> bool {
    let feature = &model.meta[value.feature];
    matches!(value.kind, Kind::Link | Kind::Dangling | Kind::Misfit)
        && !value.feature.is_stand_in()
        && !feature.container
        && !feature.containment
}

/// The links of the text, each with its object.
pub fn tokens(model: &Model) -> impl Iterator<Item = (ObjectId, &Value)> {
    let loaded = model.resource_ids().flat_map(|resource| model[resource].objects.clone().map(ObjectId));
    loaded.flat_map(move |object| {
        model.all_written(object).iter().filter(move |value| is_token(model, value)).map(move |value| (object, value))
    })
}

/// What `pick` makes of the links of the text, in their order. Those of a large model are gone through in parallel.
pub fn pick_tokens<T: Send>(model: &Model, pick: impl Fn(ObjectId, &Value) -> Option<T> + Sync) -> Vec<T> {
    let of = |objects: Range<u32>| {
        let mut picked = Vec::new();
        for object in objects.map(ObjectId) {
            let links = model.all_written(object).iter().filter(|value| is_token(model, value));
            picked.extend(links.filter_map(|link| pick(object, link)));
        }
        picked
    };
    model.map_id_ranges(of).into_iter().flatten().collect()
}

impl Path {
    pub fn of(model: &Model, object: ObjectId, link: &Value) -> Option<Self> {
        let home = model.resource_of(object);
        let token = written_token(&home.text, link);
        let (uri, fragment) = token.split_once('#').unwrap_or(("", &token));
        let fragment = fragment.strip_prefix('/')?.to_owned();
        let resource = match link.aim() {
            Some(target) => model[target].resource,
            None if uri.is_empty() => model[object].resource,
            None => *home.habits.uris.iter().find(|known| known.1 == uri)?.0,
        };
        (!model[resource].omits_document_root).then_some(Self { resource, fragment })
    }

    /// Follows it through the files as they are written.
    pub fn walk(&self, model: &Model) -> Walk {
        self.walk_with(model, &|_, index| Some(index))
    }

    /// Follows it as if each position were the one that `position` gives.
    pub fn walk_with(&self, model: &Model, position: &dyn Fn(List, usize) -> Option<usize>) -> Walk {
        let (mut walk, mut current) = (Walk::default(), model[self.resource].document);
        for (depth, text) in self.fragment.split('/').enumerate() {
            let Some((feature, index)) = self.step(model, current, depth, text) else { return walk };
            let values = model.written(current, feature);
            let value = match index {
                Some(index) => {
                    walk.passed.push(((current, feature), index));
                    position((current, feature), index).and_then(|index| values.get(index))
                }
                None => values.last(),
            };
            let Some(child) = value.filter(|value| value.kind == Kind::Child).and_then(Value::target) else {
                return walk;
            };
            (current, walk.last) = (child, Some(child));
        }
        Walk { arrives: true, ..walk }
    }

    /// The feature and the position that a segment selects. Keys and names are not followed.
    fn step(&self, model: &Model, at: ObjectId, depth: usize, text: &str) -> Option<(FeatureId, Option<usize>)> {
        if depth == 0 {
            let number = if text.is_empty() { Some(0) } else { text.parse::<usize>().ok() };
            return Some((FeatureId::ROOTS, Some(number?.checked_sub(model[self.resource].root_offset)?)));
        }
        let (name, selector) = segment::split(text.strip_prefix('@')?);
        let feature = model.meta[model[at].class].feature(name)?;
        match (selector, model.meta[feature].is_many()) {
            (Selector::Index(index), true) => Some((feature, Some(index))),
            (Selector::Only, false) => Some((feature, None)),
            _ => None,
        }
    }
}

/// Whether a path counts the children of an object that also has elements with unknown names.
pub fn passes_unknown_content(model: &Model, object: ObjectId, link: &Value) -> bool {
    let has_unknown_children = |owner: ObjectId| {
        model.unknown_names.contains_key(&owner)
            && model.written(owner, FeatureId::UNKNOWN).iter().any(|value| value.kind == Kind::Child)
    };
    let Some(walk) = Path::of(model, object, link).map(|path| path.walk(model)) else { return false };
    walk.passed.iter().map(|step| step.0.0).chain(walk.last.filter(|_| !walk.arrives)).any(has_unknown_children)
}

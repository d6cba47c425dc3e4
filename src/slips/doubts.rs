//! Tells whether a link of the text can be taken at its word.
//!
//! One end of a link is reason enough to write the other, unless the links around it show that something has shifted.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::{List, Path, is_token, passes_unknown_content, pick_tokens, tokens};
use super::twins::has_twin;
use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId, Span, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Other links say otherwise.
    Contradicted,
    /// It may lead to the wrong object, or come from a copy.
    Displaced,
}

pub struct Doubts {
    ends: Ends,
    /// The features that lack a link which the other end states.
    lacking: FxHashSet<(ObjectId, FeatureId)>,
    /// The features that state a link which the other end lacks.
    unconfirmed: FxHashSet<(ObjectId, FeatureId)>,
    /// The paths into each list that are broken or contradicted.
    troubled: FxHashMap<List, Vec<(ObjectId, Span)>>,
    /// The lists with paths into them that no opposite end could confirm.
    unwitnessed: OnceCell<FxHashSet<List>>,
}

/// The written links of references whose opposite is saved too. Only those of long lists need an index.
pub(super) struct Ends(FxHashMap<(ObjectId, FeatureId, ObjectId), Value>);

impl Ends {
    const LONG: usize = 16;

    pub fn new(model: &Model) -> Self {
        let long = pick_tokens(model, |object, link| {
            let is_long = || {
                model.all_written(object).len() > Self::LONG && model.written(object, link.feature).len() > Self::LONG
            };
            saved_opposite(model, link.feature).filter(|_| is_long())?;
            Some(((object, link.feature, link.target()?), *link))
        });
        Self(long.into_iter().collect())
    }

    fn get(&self, model: &Model, end @ (object, reference, target): (ObjectId, FeatureId, ObjectId)) -> Option<Value> {
        match model.written(object, reference) {
            _ if saved_opposite(model, reference).is_none() => None,
            long if long.len() > Self::LONG => self.0.get(&end).copied(),
            short => short.iter().rfind(|link| link.target() == Some(target) && is_token(model, link)).copied(),
        }
    }

    /// The other end of a link, if that does not state it.
    pub fn silent_end(&self, model: &Model, object: ObjectId, link: &Value) -> Option<(ObjectId, FeatureId)> {
        let (target, opposite) = (link.target()?, saved_opposite(model, link.feature)?);
        self.get(model, (target, opposite, object)).is_none().then_some((target, opposite))
    }
}

/// The opposite of a reference, if files state both ends.
pub(super) fn saved_opposite(model: &Model, reference: FeatureId) -> Option<FeatureId> {
    model.meta[reference].opposite.filter(|&opposite| model.meta[opposite].is_saved())
}

impl Doubts {
    pub fn new(model: &Model) -> Self {
        let (ends, (lacking, unconfirmed, troubled, unwitnessed)) = (Ends::new(model), Default::default());
        let suspects = pick_tokens(model, |object, link| {
            let silent_end = ends.silent_end(model, object, link);
            (link.is_broken() || silent_end.is_some()).then_some((object, *link, silent_end))
        });
        let mut doubts = Self { ends, lacking, unconfirmed, troubled, unwitnessed };
        for &(object, link, silent_end) in &suspects {
            doubts.lacking.extend(silent_end);
            doubts.unconfirmed.extend(silent_end.map(|_| (object, link.feature)));
        }
        for (object, link) in suspects.iter().map(|suspect| (suspect.0, &suspect.1)) {
            if link.is_broken() || doubts.is_contradicted(model, object, link) {
                for (list, _) in Path::of(model, object, link).map(|path| path.walk(model).passed).unwrap_or_default() {
                    doubts.troubled.entry(list).or_default().push((object, link.span));
                }
            }
        }
        doubts
    }

    /// Whether a link is not confirmed, while another object claims its place.
    fn is_contradicted(&self, model: &Model, object: ObjectId, link: &Value) -> bool {
        self.ends.silent_end(model, object, link).is_some() && self.lacking.contains(&(object, link.feature))
    }

    /// Whether a path that leads just past the end of a list may be the only sign that others have shifted.
    pub fn may_hide_shift(&self, model: &Model, object: ObjectId, link: &Value) -> bool {
        let passed = |object, link: &Value| {
            Path::of(model, object, link).map(|path| path.walk(model).passed).unwrap_or_default()
        };
        let unwitnessed = || {
            let links = tokens(model).filter(|(_, link)| saved_opposite(model, link.feature).is_none());
            links.flat_map(|(object, link)| passed(object, link)).map(|step| step.0).collect()
        };
        passed(object, link).last().is_some_and(|&(list, position)| {
            position == model.written(list.0, list.1).len() && self.unwitnessed.get_or_init(unwitnessed).contains(&list)
        })
    }

    /// What speaks against the link by which `witness` says that it belongs in a feature of `object`.
    /// `besides` is a broken link of that feature, which the witness is to explain.
    pub fn of_witness(
        &self,
        model: &Model,
        (object, feature): (ObjectId, FeatureId),
        witness: ObjectId,
        besides: Option<Span>,
    ) -> Option<Doubt> {
        let opposite = model.meta[feature].opposite?;
        let link = &self.ends.get(model, (witness, opposite, object))?;
        let is_other = |&trouble: &(ObjectId, Span)| {
            trouble != (witness, link.span) && Some(trouble) != besides.map(|span| (object, span))
        };
        // Every path passes the one root, so that says nothing.
        let is_troubled = |&(list, _): &(List, usize)| {
            (list.1 != FeatureId::ROOTS || model.written(list.0, list.1).len() > 1)
                && self.troubled.get(&list).is_some_and(|troubles| troubles.iter().any(is_other))
        };
        let walk = Path::of(model, witness, link).map(|path| path.walk(model));
        if walk.is_some_and(|walk| walk.passed.iter().any(is_troubled))
            || passes_unknown_content(model, witness, link)
            || model.ancestry(witness).any(|element| has_twin(model, element))
        {
            return Some(Doubt::Displaced);
        }
        (self.is_contradicted(model, witness, link) || self.unconfirmed.contains(&(object, feature)))
            .then_some(Doubt::Contradicted)
    }
}

//! What can be said about a source and a candidate target without knowing the metamodel.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Kind, Model, ObjectId};

/// Up to so many targets are all considered.
const FEW: usize = 48;
/// In larger models the surroundings of an object are not walked.
const SMALL_MODEL: usize = 50_000;
/// How many objects a walk reaches at most, and how many by one feature.
const WALK: usize = 400;
const FAN_OUT: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Clue {
    /// The steps up from the source and from the target to their common container.
    Tree(u8, u8),
    /// The target's class, and the containments of it and of its container.
    Place(ClassId, FeatureId, FeatureId),
    /// How many possible targets lie between it and the source in the file.
    Nearness(i8),
    /// The same from the target of the previous and of the next source.
    AfterPrevious(i8),
    BeforeNext(i8),
    /// It is as far from the previous source's target as that is from the one before.
    SameStride,
    /// The magnitude of the number of others that link to it.
    Popularity(u8),
    UsedBySibling,
    /// The source's counterpart in a neighbouring container links to it, or to its counterpart.
    UsedByCousin,
    SameIndex,
    /// A chain of up to three links leads from the source to it.
    Path(u64),
    SameValue(FeatureId, FeatureId),
    /// It has the name of something that the source links to, or its name is part of the source's.
    Namesake,
}

impl Clue {
    /// The weight before there is any example.
    pub fn prior(self) -> f64 {
        match self {
            Self::Tree(up, down) => -0.25 * f64::from(up + down),
            Self::Popularity(0) => 0.5,
            Self::Namesake => 1.0,
            Self::Nearness(distance) => -0.02 * f64::from(distance.abs()),
            _ => 0.0,
        }
    }
}

/// The loaded objects that a reference can join, in the order of the files.
pub(super) struct Survey {
    pub reference: FeatureId,
    pub sources: Vec<ObjectId>,
    pub targets: Vec<ObjectId>,
    /// How many links lead to each target.
    pub degrees: FxHashMap<ObjectId, i32>,
    favourites: Vec<ObjectId>,
}

impl Survey {
    pub fn new(model: &Model, reference: FeatureId) -> Self {
        let loaded = |class: ClassId| {
            let mut all: Vec<ObjectId> = model.instances(class).filter(|&object| !model.is_new(object)).collect();
            all.sort();
            all
        };
        let sources = loaded(model.meta.source_class(reference));
        let mut degrees: FxHashMap<ObjectId, i32> = FxHashMap::default();
        sources
            .iter()
            .flat_map(|&source| model.targets(source, reference))
            .for_each(|target| *degrees.entry(target).or_default() += 1);
        let mut favourites: Vec<ObjectId> = degrees.iter().filter(|entry| *entry.1 > 1).map(|entry| *entry.0).collect();
        favourites.sort_unstable_by_key(|target| (-degrees[target], *target));
        favourites.truncate(4);
        Self {
            reference,
            sources,
            targets: loaded(model.meta[reference].target().unwrap_or(ClassId::UNKNOWN)),
            degrees,
            favourites,
        }
    }

    /// A target that the file gives a source. What a repair chose is no evidence.
    pub fn target_of(&self, model: &Model, source: ObjectId) -> Option<ObjectId> {
        let values = model.values(source, self.reference);
        values
            .iter()
            .rev()
            .take(WALK)
            .filter(|value| value.form != crate::model::Form::New)
            .find_map(|value| value.target())
            .filter(|&target| !model.is_new(target))
    }

    fn rank(&self, target: ObjectId) -> i64 {
        self.targets.partition_point(|&other| other < target) as i64
    }
}

/// What surrounds one source.
pub(super) struct Scene<'a> {
    model: &'a Model,
    survey: &'a Survey,
    source: ObjectId,
    /// The link that an example is to find again.
    hidden: Option<ObjectId>,
    ancestry: SmallVec<[ObjectId; 8]>,
    /// The ranks of the targets of the two previous sources and of the next.
    neighbours: [Option<i64>; 3],
    of_siblings: SmallVec<[ObjectId; 8]>,
    of_cousins: SmallVec<[ObjectId; 4]>,
    /// The chains of links that lead to each possible target. `None` in a large model.
    walks: Option<FxHashMap<ObjectId, SmallVec<[u64; 2]>>>,
}

fn index(model: &Model, object: ObjectId) -> usize {
    model
        .written(model[object].parent, model[object].feature)
        .partition_point(|sibling| sibling.span < model[object].span)
}

fn nth(model: &Model, parent: ObjectId, feature: FeatureId, index: usize) -> Option<ObjectId> {
    model.written(parent, feature).get(index)?.target()
}

impl<'a> Scene<'a> {
    pub fn new(model: &'a Model, survey: &'a Survey, source: ObjectId, hidden: Option<ObjectId>) -> Self {
        let (before, after) = survey.sources.split_at(survey.sources.partition_point(|&other| other < source));
        let rank_of = |&other: &ObjectId| {
            survey.target_of(model, other).filter(|_| other != source).map(|target| survey.rank(target))
        };
        let mut previous = before.iter().rev().take(4).filter_map(rank_of);
        let neighbours = [previous.next(), previous.next(), after.iter().take(4).find_map(rank_of)];
        let (parent, feature, place) = (model[source].parent, model[source].feature, index(model, source));
        let near = before.iter().rev().take(6).chain(after.iter().take(7));
        let of_siblings = near
            .filter(|&&other| other != source && model[other].parent == parent)
            .filter_map(|&other| survey.target_of(model, other))
            .collect();
        let uncles = [index(model, parent).wrapping_sub(1), index(model, parent) + 1]
            .into_iter()
            .filter_map(|n| nth(model, model[parent].parent, model[parent].feature, n));
        let of_cousins = uncles.filter_map(|uncle| {
            let target = survey.target_of(model, nth(model, uncle, feature, place)?)?;
            let steps: SmallVec<[ObjectId; 4]> =
                model.ancestry(target).take(4).take_while(|&step| step != uncle).collect();
            let is_inside = steps.last().is_none_or(|&top| model[top].parent == uncle);
            if is_inside {
                steps.iter().rev().try_fold(parent, |at, &step| nth(model, at, model[step].feature, index(model, step)))
            } else {
                Some(target)
            }
        });
        let ancestry = model.ancestry(source).take(8).collect();
        let mut scene = Self {
            model,
            survey,
            source,
            hidden,
            ancestry,
            neighbours,
            of_siblings,
            of_cousins: of_cousins.collect(),
            walks: None,
        };
        scene.walks = (model.next_id().index() < SMALL_MODEL).then(|| scene.walk());
        scene
    }

    /// Follows links forwards and backwards, and nesting up and down.
    fn walk(&self) -> FxHashMap<ObjectId, SmallVec<[u64; 2]>> {
        let (model, reference) = (self.model, self.survey.reference);
        let is_hidden = |from, feature: FeatureId, to| {
            ((from, feature, Some(to)) == (self.source, reference, self.hidden))
                || (Some(from) == self.hidden && Some(feature) == model.meta[reference].opposite && to == self.source)
        };
        let mut walks: FxHashMap<ObjectId, SmallVec<[u64; 2]>> = FxHashMap::default();
        let mut reached = vec![(self.source, 0, 0)];
        let mut next = 0;
        while let Some(&(at, path, length)) = reached.get(next).filter(|step| step.2 < 3 && reached.len() < WALK) {
            next += 1;
            let slots = model.slots(at).filter(|slot| slot.len() <= FAN_OUT && !model.meta[slot[0].feature].container);
            let forward = slots
                .flatten()
                .filter_map(|value| Some((value.target()?, value.feature, false)))
                .filter(|step| !is_hidden(at, step.1, step.0));
            let origins = (model.most_incoming(at) <= WALK).then(|| model.incoming(at));
            let origins = origins.filter(|origins| origins.len() <= FAN_OUT).unwrap_or_default();
            let backward = origins
                .into_iter()
                .filter(|&(from, feature)| model.meta[feature].opposite.is_none() && !is_hidden(from, feature, at))
                .map(|(from, feature)| (from, feature, true));
            for (to, feature, reversed) in forward
                .chain(backward)
                .chain([(model[at].parent, model[at].feature, true)])
                .filter(|step| step.0 != self.source)
            {
                let path = FxBuildHasher.hash_one((path, feature, reversed));
                reached.push((to, path, length + 1));
                if model.meta.can_link(model[self.source].class, reference, model[to].class)
                    && !walks.entry(to).or_default().contains(&path)
                {
                    walks.entry(to).or_default().push(path);
                }
            }
        }
        walks
    }

    /// The targets that some clue points at.
    pub fn suggestions(&self) -> Vec<ObjectId> {
        let (model, targets) = (self.model, &self.survey.targets);
        let around = |rank: i64, reach: i64| {
            &targets[(rank - reach).clamp(0, targets.len() as i64) as usize
                ..(rank + reach + 1).clamp(0, targets.len() as i64) as usize]
        };
        let mut all = if targets.len() <= FEW {
            targets.clone()
        } else {
            around(self.survey.rank(self.source), if self.walks.is_some() { 6 } else { 1 }).to_vec()
        };
        let [previous, earlier, next] = self.neighbours;
        let stride = previous.zip(earlier).map(|(previous, earlier)| 2 * previous - earlier);
        all.extend(
            [previous, next]
                .into_iter()
                .flatten()
                .flat_map(|rank| around(rank, 2))
                .chain(stride.into_iter().flat_map(|rank| around(rank, 0))),
        );
        all.extend(
            self.of_siblings
                .iter()
                .take(2)
                .chain(&self.of_cousins)
                .chain(&self.survey.favourites)
                .chain(self.walks.iter().flat_map(FxHashMap::keys)),
        );
        all.retain(|&target| {
            target != self.source
                && model.meta.can_link(model[self.source].class, self.survey.reference, model[target].class)
        });
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn clues(&self, target: ObjectId) -> Vec<Clue> {
        let (model, rank) = (self.model, self.survey.rank(target));
        let offset = |from: i64| (rank - from).clamp(-4, 4) as i8;
        let mut meetings = model
            .ancestry(target)
            .take(8)
            .enumerate()
            .filter_map(|(down, step)| Some((self.ancestry.iter().position(|&own| own == step)?, down)));
        let (up, down) = meetings.next().unwrap_or((8, 8));
        let others =
            self.survey.degrees.get(&target).copied().unwrap_or_default() - i32::from(self.hidden == Some(target));
        let mut clues = Vec::with_capacity(12);
        clues.extend([
            Clue::Tree(up as u8, down as u8),
            Clue::Place(model[target].class, model[target].feature, model[model[target].parent].feature),
            Clue::Nearness(offset(self.survey.rank(self.source))),
        ]);
        // Where a target takes one link, every candidate is free and every rival of an example is not.
        if model.meta[self.survey.reference].opposite.is_none_or(|opposite| model.meta[opposite].is_many()) {
            clues.push(Clue::Popularity((others.max(0) as u32 * 2).checked_ilog2().unwrap_or_default() as u8));
        }
        let [previous, earlier, next] = self.neighbours;
        clues.extend(
            previous.map(offset).map(Clue::AfterPrevious).into_iter().chain(next.map(offset).map(Clue::BeforeNext)),
        );
        let flags = [
            (
                previous.zip(earlier).is_some_and(|(previous, earlier)| rank - previous == previous - earlier),
                Clue::SameStride,
            ),
            (self.of_siblings.contains(&target), Clue::UsedBySibling),
            (self.of_cousins.contains(&target), Clue::UsedByCousin),
            (index(model, target) == index(model, self.source), Clue::SameIndex),
        ];
        clues.extend(flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1));
        if let Some(walks) = &self.walks {
            clues.extend(walks.get(&target).into_iter().flatten().map(|&path| Clue::Path(path)));
            self.compare_values(target, &mut clues);
        }
        clues
    }

    fn compare_values(&self, target: ObjectId, clues: &mut Vec<Clue>) {
        let model = self.model;
        let texts = |object: ObjectId| {
            model
                .all_written(object)
                .iter()
                .take(32)
                .filter(|value| value.kind == Kind::Text)
                .map(move |value| (value.feature, model.text(object, value)))
        };
        for (own, text) in texts(self.source) {
            clues.extend(texts(target).filter(|other| other.1 == text).map(|other| Clue::SameValue(own, other.0)));
        }
        let Some(name) = model.name(target) else { return };
        let links = model
            .all_written(self.source)
            .iter()
            .take(32)
            .filter(|value| value.kind == Kind::Link && value.feature != self.survey.reference);
        let mut names = links
            .filter_map(|link| link.target())
            .filter(|&other| other != target)
            .filter_map(|other| model.name(other));
        if names.any(|other| other == name)
            || (name.len() > 2 && model.name(self.source).is_some_and(|own| own.contains(name)))
        {
            clues.push(Clue::Namesake);
        }
    }
}

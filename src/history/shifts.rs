//! Finds the links whose text stayed while their targets moved, and the classes that elements lost.

use rustc_hash::{FxHashMap, FxHashSet};

use super::History;
use crate::ecore::FeatureId;
use crate::model::{Addresser, Form, Kind, Model, ObjectId, RemarkKind, Value};
use crate::xmi::{Meaning, Readings, written_token};

/// An earlier list whose members changed their positions.
pub(super) type List = (ObjectId, FeatureId);

/// A link that is spelled as it was, and no longer leads where it did.
struct Suspect {
    object: ObjectId,
    link: Value,
    /// Its earlier target.
    meant: ObjectId,
    list: Option<List>,
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    stale: usize,
    updated: usize,
    /// Some stale link is also wrong on its face.
    faulty: bool,
}

/// Reads an element that has lost its type as the class that it had. Returns whether any is read anew.
pub fn reread_classes(model: &Model, histories: &[History], readings: &mut Readings) -> bool {
    let doubted = model.remarks.iter().filter(|remark| {
        matches!(
            remark.kind,
            RemarkKind::AssumedClass { .. } | RemarkKind::AbstractClass(_) | RemarkKind::UnknownFeature(_)
        )
    });
    let refused = model
        .objects()
        .flat_map(|object| model.all_written(object))
        .filter(|value| value.kind == Kind::Misfit)
        .filter_map(Value::aim);
    let mut changed = false;
    for object in doubted.map(|remark| remark.object).chain(refused) {
        let Some((version, class)) = histories
            .iter()
            .enumerate()
            .find_map(|(n, history)| Some((n, history.base[history.earlier(object)?].class)))
        else {
            continue;
        };
        let (meta, now) = (&model.meta, model[object].class);
        let was_assumed = model
            .remarks
            .iter()
            .any(|remark| remark.object == object && matches!(remark.kind, RemarkKind::AssumedClass { .. }));
        let is_lost = was_assumed
            || (class != now && meta.conforms(class, now) && meta[model[object].feature].target() == Some(now));
        if is_lost
            && !meta[class].is_abstract
            && meta[model[object].feature].target().is_some_and(|ty| meta.conforms(class, ty))
        {
            changed |=
                readings.classes.insert((model[object].resource, model[object].span.start), (class, version)).is_none();
        }
    }
    changed
}

/// Reads each stale link as it was meant. Returns whether there are any.
pub fn reread_links(model: &Model, histories: &[History], readings: &mut Readings) -> bool {
    for (version, history) in histories.iter().enumerate() {
        let (suspects, mut tallies) = survey(model, history);
        history.discount_own_edits(&mut tallies);
        for Suspect { object, link, meant, list } in suspects {
            let target = history.today(meant);
            let tally = list.and_then(|list| tallies.get(&list));
            let stands = match (tally, target) {
                (_, None) if link.kind == Kind::Dangling => false,
                // It stays an error, which a guess may mend.
                _ if link.is_broken() && target.is_some_and(|target| !history.is_sure_of(model, target)) => false,
                _ if link.is_broken() => true,
                // An id that now leads elsewhere has a second holder.
                (None, _) => target.is_some() && !written_token(&model.resource_of(object).text, &link).contains('/'),
                (Some(tally), Some(target)) => {
                    // A link to a newcomer may be meant, and surely is where that takes over the old target.
                    let newcomer =
                        link.target().filter(|&face| histories.iter().all(|history| history.earlier(face).is_none()));
                    let is_meant = newcomer.is_some_and(|face| {
                        tally.updated >= tally.stale || model.targets(face, link.feature).any(|onward| onward == target)
                    });
                    tally.faulty || (history.is_surely_shifted(meant, list) && !is_meant)
                }
                // An editor that deleted the target updated the other paths, and this link was then led to its successor.
                (Some(tally), None) => {
                    let successor = link.target().and_then(|face| history.earlier(face));
                    // So it is with a link of a chain that now skips the deleted member.
                    let skips = !tally.faulty
                        && history.base.targets(meant, link.feature).any(|onward| Some(onward) == successor);
                    // One side of a merge may have done that on purpose.
                    let is_as_in = |other: &History| {
                        let token = written_token(&model.resource_of(object).text, &link);
                        let earlier = other.tokens(object, link.feature).get(&token).copied();
                        link.target().is_some_and(|face| earlier.is_some() && other.earlier(face) == earlier)
                    };
                    (tally.stale > tally.updated || (histories.len() > 1 && !histories.iter().any(is_as_in)))
                        && !skips
                        && (tally.faulty || history.is_surely_shifted(meant, list))
                }
            };
            if stands && history.may_have_shifted(list, tally.is_some_and(|tally| tally.faulty)) {
                let target = target.map(|target| (model[target].resource, model[target].span.start));
                // While an id has two holders, only a path could tell them apart, and the user may yet join them.
                let guess = (tally.is_some_and(|tally| tally.updated > 0 && !tally.faulty) && histories.len() == 1)
                    || history.matching.rewritten.contains(meant.index())
                    || (list.is_none() && !link.is_broken());
                readings.links.entry((model[object].resource, link.span.start)).or_insert(Meaning {
                    target,
                    version: Some(version),
                    guess,
                });
            }
        }
    }
    !readings.links.is_empty()
}

impl History {
    /// A path that an earlier round has re-aimed or mended is no sign that an editor updated it.
    fn discount_own_edits(&self, tallies: &mut FxHashMap<List, Tally>) {
        for (list, first) in self.first_tallies.get_or_init(|| tallies.clone()) {
            if let Some(tally) = tallies.get_mut(list) {
                tally.updated = tally.updated.min(first.updated);
                tally.faulty |= first.faulty;
            }
        }
    }

    /// A version that nobody asked for speaks only of the lists that have to do with a problem.
    fn may_have_shifted(&self, list: Option<List>, has_faulty_path: bool) -> bool {
        has_faulty_path || list.zip(self.troubled.as_ref()).is_none_or(|(list, troubled)| troubled.contains(&list))
    }

    /// Whether the step of an earlier path that passes `list` is known by more than its place.
    fn is_surely_shifted(&self, earlier: ObjectId, list: Option<List>) -> bool {
        let base = &self.base;
        let Some(step) = base.ancestry(earlier).find(|&step| Some((base[step].parent, base[step].feature)) == list)
        else {
            return false;
        };
        let is_certain = |object: ObjectId| self.matching.certain.contains(object.index());
        // One that is gone is known by elimination.
        is_certain(step)
            || (self.today(step).is_none()
                && base
                    .targets(base[step].parent, base[step].feature)
                    .all(|other| self.today(other).is_none() || is_certain(other)))
    }

    /// The outermost list in which the path of an earlier object has changed.
    pub(super) fn shifted_list(
        &self,
        model: &Model,
        earlier: ObjectId,
        then: &mut Addresser<'_>,
        now: &mut Addresser<'_>,
    ) -> Option<List> {
        let base = &self.base;
        let steps = base.ancestry(earlier).filter(|&step| base[step].parent != step);
        let moved = steps.filter(|&step| {
            self.today(step).is_none_or(|today| {
                self.today(base[step].parent) != Some(model[today].parent)
                    || base[step].feature != model[today].feature
                    || then.index(step) != now.index(today)
            })
        });
        moved.last().map(|step| (base[step].parent, base[step].feature))
    }

    /// The earlier target of each token that a reference had.
    pub fn tokens(&self, object: ObjectId, reference: FeatureId) -> FxHashMap<std::borrow::Cow<'_, str>, ObjectId> {
        let Some(earlier) = self.earlier(object) else { return FxHashMap::default() };
        let links =
            self.base.written(earlier, reference).iter().filter(|value| value.kind == Kind::Link && value.is_written());
        links
            .filter_map(|link| Some((written_token(&self.base.resource_of(earlier).text, link), link.target()?)))
            .collect()
    }
}

fn is_token(value: &Value) -> bool {
    value.is_written() && (value.kind == Kind::Link || value.is_broken())
}

fn survey(model: &Model, history: &History) -> (Vec<Suspect>, FxHashMap<List, Tally>) {
    let (mut then, mut now) = (Addresser::new(&history.base), Addresser::new(model));
    let mut suspects = Vec::new();
    let mut tallies: FxHashMap<List, Tally> = FxHashMap::default();
    for (object, earlier) in model.objects().filter_map(|object| Some((object, history.earlier(object)?))) {
        let text = &model.resource_of(object).text;
        for slot in model
            .all_written(object)
            .chunk_by(|a, b| a.feature == b.feature)
            .filter(|slot| slot.iter().any(is_token) && !slot[0].feature.is_stand_in())
        {
            let reference = slot[0].feature;
            let links = || slot.iter().filter(|link| is_token(link));
            let old = || history.base.written(earlier, reference).iter().filter(|link| is_token(link));
            let same_text = links()
                .map(|link| written_token(text, link))
                .eq(old().map(|link| written_token(&history.base.resource_of(earlier).text, link)));
            let face = |link: &Value| history.earlier(link.aim()?);
            if same_text && links().map(face).eq(old().map(Value::aim)) {
                continue;
            }
            let tokens = history.tokens(object, reference);
            let targets: FxHashSet<ObjectId> = tokens.values().copied().collect();
            let as_meant = |link: &Value| tokens.get(&written_token(text, link)).copied();
            // Which reading keeps more of the earlier targets: each token as it reads now, or as it read then?
            let kept = |read: &dyn Fn(&Value) -> Option<ObjectId>| {
                links()
                    .filter_map(read)
                    .filter(|&target| targets.contains(&target) && history.today(target).is_some())
                    .collect::<FxHashSet<_>>()
                    .len()
            };
            let is_stale = same_text || kept(&|link| as_meant(link).or(face(link))) > kept(&face);
            for link in links() {
                match (as_meant(link), face(link)) {
                    (Some(meant), face) if is_stale && face != Some(meant) => {
                        let is_path = written_token(text, link).contains('/');
                        let list = history.shifted_list(model, meant, &mut then, &mut now).filter(|_| is_path);
                        if let Some(tally) = list.map(|list| tallies.entry(list).or_default()) {
                            tally.stale += 1;
                            tally.faulty |= link.is_broken() || is_unpaired(model, object, link, history);
                        }
                        suspects.push(Suspect { object, link: *link, meant, list });
                    }
                    (meant, Some(face)) if meant != Some(face) && targets.contains(&face) => {
                        history
                            .shifted_list(model, face, &mut then, &mut now)
                            .into_iter()
                            .for_each(|list| tallies.entry(list).or_default().updated += 1);
                    }
                    _ => {}
                }
            }
        }
    }
    (suspects, tallies)
}

/// Whether the other end does not state a link, though the earlier version wrote that end.
fn is_unpaired(model: &Model, object: ObjectId, link: &Value, history: &History) -> bool {
    let (Some(target), Some(opposite)) = (link.target(), model.meta[link.feature].opposite) else { return false };
    let wrote_both = history
        .earlier(object)
        .and_then(|earlier| history.base.targets(earlier, link.feature).next())
        .is_some_and(|old| !history.base.written(old, opposite).is_empty());
    wrote_both
        && model.meta[opposite].is_saved()
        && model.position(target, &Value::link(opposite, object, Form::Implied)).is_some()
}

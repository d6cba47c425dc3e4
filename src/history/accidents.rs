//! Objects that were deleted or doubled by accident.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::History;
use super::fingerprint::source;
use crate::consistency::{Bound, Check, ConstraintSet, Detail, Fault, Finding};
use crate::ecore::FeatureId;
use crate::model::{Access, Kind, Model, ObjectId, Op, Value};
use crate::slips::is_near_name;
use crate::xmi::{declarations, written_token};

/// An edit that takes back an accident.
pub struct Accident {
    pub op: Op,
    pub is_sure: bool,
    /// The history that tells of it.
    pub version: usize,
    /// The indexes of the findings that it is for.
    pub findings: Vec<usize>,
}

/// The accidents that explain some of the findings.
pub fn accidents(
    model: &Model,
    constraints: &ConstraintSet,
    findings: &[Finding],
    histories: &[History],
) -> Vec<Accident> {
    let doubled = doubles(model, findings, histories);
    let mut losses =
        histories.iter().enumerate().map(|(version, history)| history.losses(model, constraints, findings, version));
    // The indexes of restored objects hold only while nothing else changes.
    losses.find(|found| !found.is_empty()).unwrap_or(doubled)
}

impl History {
    /// The outermost earlier object that is gone along with this one.
    fn lost_top(&self, earlier: ObjectId) -> Option<ObjectId> {
        self.base.ancestry(earlier).take_while(|&object| self.today(object).is_none()).last()
    }

    fn losses(
        &self,
        model: &Model,
        constraints: &ConstraintSet,
        findings: &[Finding],
        version: usize,
    ) -> Vec<Accident> {
        let base = &self.base;
        // For each lost object: the findings that miss it, and how many of them are links.
        let mut missed: BTreeMap<ObjectId, (Vec<usize>, usize)> = BTreeMap::new();
        let mut tokens = FxHashMap::default();
        for (index, finding) in findings.iter().enumerate() {
            match finding {
                Finding::Fault(fault)
                    if let (Check::DanglingLink, Detail::Value(link)) = (fault.check, fault.detail) =>
                {
                    let tokens = tokens
                        .entry((fault.object, link.feature))
                        .or_insert_with(|| self.tokens(fault.object, link.feature));
                    let meant = tokens.get(&written_token(&model.resource_of(fault.object).text, &link));
                    if let Some(entry) =
                        meant.and_then(|&meant| self.lost_top(meant)).map(|top| missed.entry(top).or_default())
                    {
                        entry.0.push(index);
                        entry.1 += 1;
                    }
                }
                Finding::Violation(violation)
                    if let Some((_, bounds)) = constraints[violation.constraint].counts()
                        && let [Bound::Lower(feature, lower), ..] = bounds[..] =>
                {
                    let children = self
                        .values_then(violation.subject, feature)
                        .1
                        .iter()
                        .filter(|value| value.kind == Kind::Child)
                        .filter_map(Value::target);
                    let lacking = (lower as usize).saturating_sub(model.count(violation.subject, feature));
                    children
                        .filter(|&child| self.today(child).is_none())
                        .take(lacking)
                        .for_each(|child| missed.entry(child).or_default().0.push(index));
                }
                _ => {}
            }
        }
        let moved = self.moved_to_new_files(model, missed.keys().copied());
        // A link that names the id of what has moved is led after it.
        let is_followed = |index: &usize| match findings[*index] {
            Finding::Fault(Fault { object, detail: Detail::Value(link), .. }) => {
                model.stray_id(object, &link).is_some()
            }
            _ => false,
        };
        missed.retain(|top, (findings, _)| !moved.contains(top) || !findings.iter().all(is_followed));
        let mut added: FxHashMap<(ObjectId, FeatureId), usize> = FxHashMap::default();
        let restorations = missed.into_iter().filter_map(|(top, (findings, links))| {
            let (object, feature) = (self.today(base[top].parent)?, base[top].feature);
            let subtree = base.subtree(top);
            let from_outside = |&(origin, reference): &(ObjectId, FeatureId)| {
                self.today(origin).is_some() && !base.written(origin, reference).is_empty()
            };
            let had = subtree.iter().flat_map(|&inner| base.incoming(inner)).filter(from_outside).count();
            let earlier = added.entry((object, feature)).or_default();
            let fits = model.meta[feature].has_room(model.values(object, feature).len() + *earlier)
                && (feature == FeatureId::ROOTS || model.is_a(object, model.meta[feature].owner));
            let is_writable = model.resource_of(object).access != Access::Read
                && !model.resource_of(object).frozen
                && !model[object].span.is_empty();
            // Whoever cleaned up most of its links meant to delete it.
            if 2 * links < had || !fits || !is_writable || subtree.iter().any(|&inner| self.today(inner).is_some()) {
                return None;
            }
            // An element with a mistyped name is still there.
            if model
                .unknown_names
                .get(&object)
                .into_iter()
                .flatten()
                .any(|name| is_near_name(name, &model.meta[feature].name))
            {
                return None;
            }
            let siblings = model.values(object, feature);
            let before = base
                .targets(base[top].parent, feature)
                .take_while(|&sibling| sibling != top)
                .filter_map(|sibling| self.today(sibling));
            let anchor =
                before.filter(|&sibling| model[sibling].parent == object && model[sibling].feature == feature).last();
            let index = anchor
                .map_or(0, |anchor| siblings.partition_point(|sibling| sibling.span <= model[anchor].span))
                + std::mem::replace(earlier, *earlier + 1);
            let op = Op::Restore {
                object,
                feature,
                index,
                class: base[top].class,
                text: source(base, top).to_owned(),
                namespaces: declarations(base, top),
            };
            let is_sure = !moved.contains(&top) && !self.has_lookalike(model, top, object);
            Some(Accident { op, is_sure, version, findings })
        });
        restorations.collect()
    }
}

/// The new objects that are the very text of their neighbour, where that has caused a problem.
fn doubles(model: &Model, findings: &[Finding], histories: &[History]) -> Vec<Accident> {
    let is_new = |object: ObjectId| histories.iter().all(|history| history.earlier(object).is_none());
    let mut copies = Vec::new();
    for object in model.objects().filter(|&object| {
        !is_new(object) && model.resource_of(object).access == Access::Repair && !model.resource_of(object).frozen
    }) {
        for pair in model
            .all_written(object)
            .windows(2)
            .filter(|pair| pair[0].kind == Kind::Child && pair[1].kind == Kind::Child)
        {
            if let (Some(first), Some(second)) = (pair[0].target(), pair[1].target())
                && is_new(first) != is_new(second)
                && source(model, first) == source(model, second)
            {
                copies.push(if is_new(first) { (first, second) } else { (second, first) });
            }
        }
    }
    copies.dedup_by_key(|pair| pair.0);
    let accidents = copies.into_iter().filter_map(|(copy, original)| {
        let inside: FxHashSet<ObjectId> = model.subtree(copy).into_iter().collect();
        let is_written = |&(origin, reference): &(ObjectId, FeatureId)| {
            model
                .written(origin, reference)
                .iter()
                .any(|link| link.aim().is_some_and(|target| inside.contains(&target)))
        };
        // A copy that something new links to was made on purpose.
        if inside
            .iter()
            .flat_map(|&inner| model.incoming(inner))
            .any(|origin| !inside.contains(&origin.0) && is_written(&origin))
        {
            return None;
        }
        let (parent, feature) = (model[copy].parent, model[copy].feature);
        let pairs = inside
            .iter()
            .flat_map(|&inner| model.all_written(inner))
            .filter_map(|link| Some((link.target()?, model.meta[link.feature].opposite?)));
        let slots: FxHashSet<(ObjectId, FeatureId)> = pairs.chain([(parent, feature)]).collect();
        let passes = |target: ObjectId| {
            model.ancestry(target).any(|step| {
                (model[step].parent, model[step].feature) == (parent, feature) && step >= copy.min(original)
            })
        };
        let concerns = |finding: &Finding| match finding {
            Finding::Fault(fault) => match (fault.check, fault.detail) {
                (Check::ShiftedLink, Detail::Remark(index)) => {
                    model.remarks[index].value(model).and_then(|link| link.aim()).is_some_and(passes)
                }
                (Check::DuplicateId | Check::DuplicateKey, _) => {
                    inside.contains(&fault.object) || model.is_within(fault.object, original)
                }
                (Check::MissingOpposite, Detail::Value(end)) => {
                    end.target().is_some_and(|other| inside.contains(&other))
                }
                _ => false,
            },
            Finding::Violation(violation) => {
                slots.iter().any(|slot| slot.0 == violation.subject && model.overflows(slot.0, slot.1))
            }
        };
        let findings: Vec<usize> = (0..findings.len()).filter(|&index| concerns(&findings[index])).collect();
        (!findings.is_empty()).then_some(Accident {
            op: Op::Delete { object: copy },
            is_sure: true,
            version: 0,
            findings,
        })
    });
    accidents.collect()
}

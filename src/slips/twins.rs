//! Finds the elements that are the very text of an earlier sibling, where that may be the cause of a problem.

use std::collections::{BTreeMap, BTreeSet};

use super::correction::{Correction, Trust};
use super::paths::{List, Path, tokens};
use crate::consistency::{Check, ConstraintSet, Detail, Finding};
use crate::model::{Access, Kind, Model, ObjectId, Op, Span, Value};

pub(super) struct Twin {
    pub correction: Correction,
    /// It or something in it repeats an id or a key.
    pub shares_id_or_key: bool,
    /// Some path names a later member of its list by position.
    pub shifts_paths: bool,
}

fn lines(model: &Model, object: ObjectId) -> impl Iterator<Item = &str> {
    model.resource_of(object).text[model[object].span.range()].lines().map(str::trim_ascii)
}

/// Whether two siblings have the same text, but for indentation.
pub fn are_twins(model: &Model, one: ObjectId, other: ObjectId) -> bool {
    one != other
        && (model[one].parent, model[one].feature) == (model[other].parent, model[other].feature)
        && !model[one].span.is_empty()
        && lines(model, one).eq(lines(model, other))
}

fn position(model: &Model, object: ObjectId) -> usize {
    model.written(model[object].parent, model[object].feature).partition_point(|other| other.span < model[object].span)
}

/// Whether the element before or after it is its twin.
pub(super) fn has_twin(model: &Model, object: ObjectId) -> bool {
    let (siblings, at) = (model.written(model[object].parent, model[object].feature), position(model, object));
    let near = siblings.iter().take(at + 2).skip(at.saturating_sub(1));
    near.filter_map(Value::target).any(|other| are_twins(model, object, other))
}

/// The later twins of a list. Without `anywhere`, only those right after their original.
fn copies(model: &Model, (owner, feature): List, anywhere: bool) -> Vec<ObjectId> {
    let children =
        model.written(owner, feature).iter().filter(|value| value.kind == Kind::Child).filter_map(Value::target);
    let (mut seen, mut previous, mut found) = (rustc_hash::FxHashSet::default(), None, Vec::new());
    for child in children {
        let is_copy = match anywhere {
            true => !seen.insert(lines(model, child).collect::<Vec<_>>()),
            false => previous.replace(child).is_some_and(|previous| are_twins(model, previous, child)),
        };
        found.extend(is_copy.then_some(child));
    }
    found
}

/// The lists that hold an object, the innermost first.
fn lists_around(model: &Model, object: ObjectId) -> impl Iterator<Item = (List, ObjectId)> {
    model
        .ancestry(object)
        .filter(|&member| model.is_known(member))
        .map(|member| ((model[member].parent, model[member].feature), member))
}

/// The lists in which a twin could cause a finding.
fn suspected_lists(model: &Model, constraints: &ConstraintSet, finding: &Finding) -> Vec<List> {
    let (object, mut lists) = (finding.object(), Vec::new());
    match (finding.check(model, constraints), finding) {
        (Some(Check::DanglingLink | Check::WrongTargetClass | Check::MissingOpposite), Finding::Fault(fault)) => {
            let Detail::Value(link) = fault.detail else { return lists };
            let path = Some(link).filter(Value::is_written).and_then(|link| Path::of(model, object, &link));
            lists.extend(path.into_iter().flat_map(|path| path.walk(model).passed).map(|step| step.0));
            let ends = link.aim().into_iter().chain([object]);
            lists.extend(ends.flat_map(|end| lists_around(model, end)).map(|around| around.0));
        }
        (Some(Check::TooManyValues | Check::OppositeMismatch), _) => {
            let values = finding.feature(constraints).map_or(&[][..], |feature| model.values(object, feature));
            let ends = values.iter().rev().take(8).filter_map(Value::target).chain([object]);
            lists.extend(ends.flat_map(|end| lists_around(model, end)).map(|around| around.0));
        }
        _ => {}
    }
    lists
}

pub(super) fn candidates(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Vec<Twin> {
    // For each copy: its finding, and whether that is of an id or a key.
    let mut found: BTreeMap<ObjectId, (usize, bool)> = BTreeMap::new();
    let (mut scattered, mut tried) = (BTreeMap::new(), BTreeSet::new());
    for (index, finding) in findings.iter().enumerate() {
        if matches!(finding.check(model, constraints), Some(Check::DuplicateId | Check::DuplicateKey)) {
            let mut is_copy = |&(list, member): &(List, ObjectId)| {
                scattered.entry(list).or_insert_with(|| copies(model, list, true)).binary_search(&member).is_ok()
            };
            if let Some((_, copy)) = lists_around(model, finding.object()).filter(&mut is_copy).last() {
                found.entry(copy).and_modify(|known| known.1 = true).or_insert((index, true));
            }
        }
        for list in suspected_lists(model, constraints, finding).into_iter().filter(|&list| tried.insert(list)) {
            // Where a list has several pairs of twins, they are its habit.
            // Two objects that say nothing are alike by chance.
            if let [copy] = copies(model, list, false)[..]
                && (model.all_written(copy).iter().any(Value::is_written) || finding.constraint().is_none())
            {
                found.entry(copy).or_insert((index, false));
            }
        }
    }
    found.retain(|&copy, _| model.resource_of(copy).access == Access::Repair && !model.resource_of(copy).frozen);
    let last_named = if found.is_empty() { BTreeMap::new() } else { last_named_positions(model) };
    let twin = |(copy, (finding, shares_id_or_key)): (ObjectId, (usize, bool))| {
        let (text, span) = (&model.resource_of(copy).text, model[copy].span);
        let span = Span { start: text[..span.start as usize].trim_ascii_end().len() as u32, end: span.end };
        let last = last_named.get(&(model[copy].parent, model[copy].feature));
        let shifts_paths = last.is_some_and(|&last| last >= position(model, copy));
        Twin {
            correction: Correction { op: Op::Cut { object: copy, span }, finding, trust: Trust::Sure },
            shares_id_or_key,
            shifts_paths,
        }
    };
    found.into_iter().map(twin).collect()
}

/// The greatest position that some path names in each list.
fn last_named_positions(model: &Model) -> BTreeMap<List, usize> {
    let mut last = BTreeMap::new();
    for path in tokens(model).filter_map(|(object, link)| Path::of(model, object, link)) {
        for (list, position) in path.walk(model).passed {
            last.entry(list).and_modify(|last: &mut usize| *last = position.max(*last)).or_insert(position);
        }
    }
    last
}

//! The lists of edits that could repair one finding. None has been tried as text yet.

use std::mem::{Discriminant, discriminant};

use crate::consistency::ecore::{Cure, is_identifier};
use crate::consistency::{Bound, Check, Detail, Fault, Finding};
use crate::derive::Rulebook;
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Kind, Model, ObjectId, Op, Value, shorten};
use crate::repair::{Entry, Level, Obstacle, Settings, accidents, alternatives};

/// An edit that the search did not make.
fn entry(model: &Model, book: &Rulebook, findings: &[Finding], index: usize, op: Op) -> Entry {
    Entry::new(model, book, index, &findings[index], op)
}

/// The edits of each repair, the best first. The model is left as it was.
pub(super) fn candidates(
    model: &mut Model,
    book: &Rulebook,
    findings: &[Finding],
    index: usize,
    settings: &Settings<'_>,
) -> Result<Vec<Vec<Entry>>, Obstacle> {
    let mut all = Vec::new();
    // Accidents are told from the model as it was loaded.
    if model.mark() == Default::default() {
        let own = accidents(model, book, findings, settings, true).into_iter();
        all.extend(
            own.filter(|(_, mended)| mended.contains(&index)).map(|(entry, _)| vec![Entry { finding: index, ..entry }]),
        );
    }
    let searched = alternatives(model, book, findings, index, settings);
    for edits in searched.iter().flatten() {
        all.push(edits.clone());
        all.extend(replacements(model, book, edits, settings));
    }
    if searched.is_err() {
        all.extend(rename(model, &findings[index]).map(|op| vec![entry(model, book, findings, index, op)]));
    }
    let level = |edits: &Vec<Entry>| edits.iter().map(|entry| entry.level).max().unwrap_or(Level::Safe);
    let lowest = all.iter().map(level).min();
    all.retain(|edits| level(edits) <= settings.level);
    match searched {
        _ if !all.is_empty() => Ok(all),
        searched => Err(lowest.map(Obstacle::NeedsLevel).or(searched.err()).unwrap_or(Obstacle::NoRule)),
    }
}

/// The search follows the removal of a required link with the best new one only. These are all the ways.
fn replacements(model: &mut Model, book: &Rulebook, edits: &[Entry], settings: &Settings<'_>) -> Vec<Vec<Entry>> {
    let [first @ Entry { op: Op::Drop { object, .. }, .. }, _, ..] = edits else { return Vec::new() };
    let mark = model.mark();
    model.apply(&first.op);
    let forced = book.constraints.caused_by(model, model.changes_since(mark));
    let ways = match forced.as_slice() {
        [gap] if gap.subject == *object => {
            alternatives(model, book, &[Finding::Violation(gap.clone())], 0, settings).unwrap_or_default()
        }
        _ => Vec::new(),
    };
    model.roll_back(mark);
    let ops = |edits: &[Entry]| edits.iter().map(|entry| entry.op.clone()).collect::<Vec<_>>();
    let others = ways.into_iter().filter(|way| ops(way) != ops(&edits[1..]));
    others.map(|way| [vec![first.clone()], way].concat()).collect()
}

/// The rename that is offered for an ill-formed name. No repair makes it unasked.
fn rename(model: &Model, finding: &Finding) -> Option<Op> {
    let Finding::Fault(fault @ Fault { detail: Detail::Flaw, .. }) = finding else { return None };
    let Cure::Rename { suggestion, .. } = fault.flaw(model)?.cure else { return None };
    Some(model.overwrite(fault.object, fault.feature, suggestion.filter(|name| is_identifier(name))?))
}

/// The attribute for which a person may type a value, and the value that theirs would replace.
pub(super) fn blank(model: &Model, book: &Rulebook, finding: &Finding) -> Option<(FeatureId, Option<Value>)> {
    let (feature, old) = match finding {
        Finding::Violation(violation) => match book.constraints[violation.constraint].bound()? {
            Bound::Lower(feature, _) => (feature, None),
            Bound::Upper(..) => return None,
        },
        Finding::Fault(Fault { detail: Detail::Value(value), .. }) if value.kind == Kind::Text => {
            (value.feature, Some(*value))
        }
        Finding::Fault(Fault {
            check: Check::DuplicateId | Check::DuplicateKey | Check::IllFormedName | Check::BadNamespace,
            object,
            feature,
            ..
        }) => (*feature, model.values(*object, *feature).last().copied()),
        Finding::Fault(_) => return None,
    };
    let declared = &model.meta[feature];
    let is_open = !feature.is_stand_in() && !declared.is_reference() && declared.locked.is_none();
    (is_open || feature == FeatureId::XMI_ID).then_some((feature, old))
}

/// The edit that enters a typed value, or why the value will not do.
pub(super) fn typed(
    model: &Model,
    book: &Rulebook,
    findings: &[Finding],
    index: usize,
    text: &str,
) -> Result<Entry, String> {
    let (feature, old) = blank(model, book, &findings[index]).ok_or("no value of an attribute mends this problem")?;
    let (object, data_type) = (findings[index].object(), model.meta.data_type(feature));
    if text.contains(|c: char| (c < ' ' && !"\t\r\n".contains(c)) || matches!(c, '\u{FFFE}' | '\u{FFFF}')) {
        return Err("XML cannot hold a control character".to_owned());
    } else if !feature.is_stand_in() && !data_type.accepts(text) {
        return Err(format!("\"{}\" is no {}", shorten(text), data_type.name));
    }
    let text = text.to_owned();
    let op = match old {
        Some(value) => Op::Set { object, value, text },
        None => Op::Add { object, feature, text },
    };
    Ok(entry(model, book, findings, index, op))
}

type Shape = Vec<(Discriminant<Op>, Option<ClassId>)>;

/// What makes the repair of another problem "the same".
#[derive(Clone, Debug)]
pub(super) enum Approach {
    Typed(String),
    /// The candidate of this shape with so many better ones before it.
    Ranked(Shape, usize),
    /// A link to an object that was preferred to the likeliest.
    Towards(Shape, ObjectId),
    /// Whatever the automatic repair does.
    Automatic,
}

/// The edits that were chosen, without those that they force.
fn decisive(edits: &[Entry]) -> &[Entry] {
    match edits {
        [Entry { op: Op::Drop { .. }, .. }, _, ..] => &edits[..2],
        _ => &edits[..edits.len().min(1)],
    }
}

fn shape(edits: &[Entry]) -> Shape {
    let class = |op: &Op| if let Op::Create { class, .. } = op { Some(*class) } else { None };
    decisive(edits).iter().map(|entry| (discriminant(&entry.op), class(&entry.op))).collect()
}

fn target(edits: &[Entry]) -> Option<ObjectId> {
    decisive(edits).iter().find_map(|entry| if let Op::Link { target, .. } = entry.op { Some(target) } else { None })
}

/// The indices of the candidates, the best of each sort first, so that many links crowd out no creation.
pub(super) fn varied(all: &[Vec<Entry>]) -> Vec<usize> {
    let mut seen = rustc_hash::FxHashSet::default();
    let sort = |edits: &[Entry]| shape(edits).into_iter().map(|part| part.0).collect::<Vec<_>>();
    let (firsts, others): (Vec<usize>, Vec<usize>) = (0..all.len()).partition(|&index| seen.insert(sort(&all[index])));
    [firsts, others].concat()
}

impl Approach {
    pub fn of(all: &[Vec<Entry>], index: usize) -> Self {
        let own = shape(&all[index]);
        match (all[..index].iter().filter(|edits| shape(edits) == own).count(), target(&all[index])) {
            (1.., Some(target)) => Self::Towards(own, target),
            (rank, _) => Self::Ranked(own, rank),
        }
    }

    /// The repair of a finding with this approach, if it has one.
    pub fn follow(
        &self,
        model: &mut Model,
        book: &Rulebook,
        findings: &[Finding],
        index: usize,
        settings: &Settings<'_>,
    ) -> Option<Vec<Entry>> {
        if let Self::Typed(text) = self {
            return typed(model, book, findings, index, text).ok().map(|entry| vec![entry]);
        }
        let mut all = candidates(model, book, findings, index, settings).ok()?.into_iter();
        match self {
            Self::Ranked(own, rank) => all.filter(|edits| shape(edits) == *own).nth(*rank),
            Self::Towards(own, aim) => all.find(|edits| shape(edits) == *own && target(edits) == Some(*aim)),
            Self::Typed(_) | Self::Automatic => all.next(),
        }
    }
}

//! The ten notions of consistency that a change can meet.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::intermediate::intermediate_graphs;
use super::layers::{extends, level_after};
use super::{Layer, Track, Uanf};
use crate::graph::{Condition, Extension, Occurrence, Pattern};
use crate::model::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Notion {
    Maintaining,
    Increasing,
    DirectMaintaining,
    DirectIncreasing,
    Sustaining,
    Improving,
    DirectSustaining,
    DirectImproving,
    Preserving,
    Guaranteeing,
}

impl Notion {
    pub const ALL: [Self; 10] = [
        Self::Maintaining,
        Self::Increasing,
        Self::DirectMaintaining,
        Self::DirectIncreasing,
        Self::Sustaining,
        Self::Improving,
        Self::DirectSustaining,
        Self::DirectImproving,
        Self::Preserving,
        Self::Guaranteeing,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Maintaining => "maintaining",
            Self::Increasing => "increasing",
            Self::DirectMaintaining => "direct-maintaining",
            Self::DirectIncreasing => "direct-increasing",
            Self::Sustaining => "sustaining",
            Self::Improving => "improving",
            Self::DirectSustaining => "direct-sustaining",
            Self::DirectImproving => "direct-improving",
            Self::Preserving => "preserving",
            Self::Guaranteeing => "guaranteeing",
        }
    }
}

/// How consistent one model is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grade {
    /// The occurrences of the first graph that do not satisfy the rest.
    pub violating: usize,
    pub kmax: Option<Layer>,
    /// The number of violations at layer kmax + 1.
    pub violations: Option<usize>,
    pub potentially_increasing: Option<usize>,
}

/// The four things that a direct maintaining change does not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Harm {
    /// An occurrence of C(kmax+2) loses an intermediate graph.
    ViolationByDeletion,
    /// A new occurrence of C(kmax+2) is a violation.
    ViolationByInsertion,
    /// A universal graph of a satisfied layer has a new occurrence.
    UniversalInserted,
    /// An existential graph of a satisfied layer loses an occurrence.
    ExistentialDestroyed,
}

impl Harm {
    /// Whether its occurrence lies in the model after the change.
    pub fn is_insertion(self) -> bool {
        matches!(self, Self::ViolationByInsertion | Self::UniversalInserted)
    }
}

/// An occurrence of C`level` that shows a change not to be direct maintaining.
#[derive(Clone, Debug)]
pub struct Objection {
    pub harm: Harm,
    pub level: usize,
    pub objects: Occurrence,
}

#[derive(Clone, Debug)]
pub struct Classification {
    pub before: Grade,
    pub after: Grade,
    /// The normal form, if there is one.
    pub form: Option<Uanf>,
    /// The first objection of each kind.
    pub objections: Vec<Objection>,
    /// Why some notions have no verdict.
    pub undecided: Option<String>,
    verdicts: Vec<(Notion, bool)>,
}

fn violating(model: &Model, graph: &Extension, then: &Condition) -> FxHashSet<Occurrence> {
    let mut found = FxHashSet::default();
    let _: ControlFlow<()> = graph.each(model, &[], &mut |objects| {
        found.extend((!then.holds(model, objects)).then(|| Occurrence::from_slice(objects)));
        ControlFlow::Continue(())
    });
    found
}

impl Classification {
    /// Judges a change by a condition over the empty graph.
    pub fn of(constraint: &Condition, track: &Track<'_>) -> Self {
        let form = Uanf::of(&track.before.meta, constraint);
        let (graph, then) = match form.as_ref().map_or_else(|_| constraint.clone(), Uanf::condition) {
            Condition::Forall(graph, then) => (graph, *then),
            other => (Extension::new(&Pattern::default(), Pattern::default()), other),
        };
        let (old, new) = (violating(track.before, &graph, &then), violating(track.after, &graph, &then));
        let none_new = new.iter().all(|objects| track.back(&graph, objects).is_some_and(|was| old.contains(&was)));
        let mut result = Self {
            before: Grade { violating: old.len(), ..Grade::default() },
            after: Grade { violating: new.len(), ..Grade::default() },
            form: form.clone().ok(),
            objections: Vec::new(),
            undecided: None,
            verdicts: vec![
                (Notion::Sustaining, new.len() <= old.len()),
                (Notion::Improving, new.len() < old.len()),
                (Notion::DirectSustaining, none_new),
                (Notion::DirectImproving, none_new && new.len() < old.len()),
                (Notion::Preserving, !old.is_empty() || new.is_empty()),
                (Notion::Guaranteeing, new.is_empty()),
            ],
        };
        result.undecided = form.and_then(|form| result.grade(&form, track)).err();
        result
    }

    /// Whether the change meets a notion, if that is defined for the constraint.
    pub fn meets(&self, notion: Notion) -> Option<bool> {
        self.verdicts.iter().find(|verdict| verdict.0 == notion).map(|verdict| verdict.1)
    }

    fn grade(&mut self, form: &Uanf, track: &Track<'_>) -> Result<(), String> {
        let rank = |grade: &mut Grade, model: &Model| {
            let kmax = form.kmax(model);
            grade.kmax = Some(kmax);
            grade.potentially_increasing = Some(form.potentially_increasing(model, kmax).len());
            grade.violations = Some(form.number_of_violations(model, kmax)?);
            Ok::<_, String>((kmax, std::cmp::Reverse(grade.violations)))
        };
        let (old, new) = (rank(&mut self.before, track.before), rank(&mut self.after, track.after));
        let (old, new) = (old?, new?);
        let (maintains, advances) = match old.0 == form.last_layer() {
            true => (new.0 == old.0, false),
            false => {
                let advances = self.compare_violations(form, track, level_after(old.0))?;
                self.compare_satisfied_layers(form, track, level_after(old.0));
                (self.objections.is_empty(), advances)
            }
        };
        self.verdicts.extend([
            (Notion::Maintaining, new >= old),
            (Notion::Increasing, new > old),
            (Notion::DirectMaintaining, maintains),
            (Notion::DirectIncreasing, maintains && advances),
        ]);
        Ok(())
    }

    fn object(&mut self, harm: Harm, level: usize, objects: Option<Occurrence>) {
        if self.objections.iter().all(|earlier| earlier.harm != harm) {
            self.objections.extend(objects.map(|objects| Objection { harm, level, objects }));
        }
    }

    /// Objects to what makes C`level` worse off, and says whether some violation there is lessened.
    fn compare_violations(&mut self, form: &Uanf, track: &Track<'_>, level: usize) -> Result<bool, String> {
        let Some(graph) = form.graph(level) else { return Ok(false) };
        let steps = form.graph(level + 1).map(|next| intermediate_graphs(&track.before.meta, next)).transpose()?;
        let mut advances = false;
        for old in form.occurrences(track.before, level) {
            let was_violation = form.is_violation(track.before, level, &old);
            match track.forth(graph, &old).filter(|new| form.is_violation(track.after, level, new)) {
                None => advances |= was_violation,
                Some(new) => {
                    for step in steps.iter().flatten() {
                        let (had, has) = (extends(step, track.before, &old), extends(step, track.after, &new));
                        advances |= has && !had;
                        self.object(Harm::ViolationByDeletion, level, (had && !has).then(|| old.clone()));
                    }
                }
            }
        }
        let is_harmful =
            |new: &Occurrence| track.back(graph, new).is_none() && form.is_violation(track.after, level, new);
        self.object(
            Harm::ViolationByInsertion,
            level,
            form.occurrences(track.after, level).into_iter().find(is_harmful),
        );
        Ok(advances)
    }

    fn compare_satisfied_layers(&mut self, form: &Uanf, track: &Track<'_>, first_open: usize) {
        for (level, graph) in (1..first_open).filter_map(|level| Some((level, form.graph(level)?))) {
            if level % 2 == 1 {
                let new = form.occurrences(track.after, level).into_iter().find(|new| track.back(graph, new).is_none());
                self.object(Harm::UniversalInserted, level, new);
            } else {
                // A witness is not missed once what it was a witness for is gone.
                let is_missed =
                    |old: &Occurrence| track.forth(graph, old).is_none() && track.forth(&graph.context, old).is_some();
                self.object(
                    Harm::ExistentialDestroyed,
                    level,
                    form.occurrences(track.before, level).into_iter().find(is_missed),
                );
            }
        }
    }
}

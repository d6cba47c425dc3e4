//! Finds the objects whose untranslated OCL invariants an edit can have broken: those that read what it changed.
//!
//! An evaluation that reads nothing that has changed goes the same way again. So it is enough to know what each has
//! read at any time, and nothing need be forgotten when an edit is taken back.

use rustc_hash::{FxHashMap, FxHashSet};

use super::task::Task;
use crate::consistency::{ConstraintId, Finding, Violation};
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::graph::count_work;
use crate::model::{Access, Change, Model, ObjectId};
use crate::ocl::{Invariant, Trace, remembering};

type Reader = (ConstraintId, ObjectId);

pub struct Readers<'a> {
    invariants: Vec<(ConstraintId, &'a Invariant)>,
    is_indexed: bool,
    by_slot: FxHashMap<(ObjectId, FeatureId), Vec<Reader>>,
    /// The objects of each invariant that read all instances of a class, or more than their trace shows.
    wide: FxHashMap<ConstraintId, FxHashSet<ObjectId>>,
    recorded: FxHashSet<(Reader, ObjectId, FeatureId)>,
}

impl<'a> Readers<'a> {
    pub fn new(book: &'a Rulebook) -> Self {
        let nested = book.constraints.nested().iter();
        let invariants = nested.filter_map(|&id| Some((id, book.constraints[id].untranslated()?))).collect();
        let (is_indexed, by_slot, wide, recorded) = Default::default();
        Self { invariants, is_indexed, by_slot, wide, recorded }
    }

    /// Evaluates every invariant once. It must come before the first edit.
    pub fn index(&mut self, model: &Model) {
        if !std::mem::replace(&mut self.is_indexed, true) {
            for (id, invariant) in self.invariants.clone() {
                let mut exhaustions = 0;
                for object in model.instances(invariant.class).filter(|&object| is_subject(model, object)) {
                    // The check has given up on it too.
                    if exhaustions == crate::consistency::EXHAUSTIONS {
                        break;
                    }
                    exhaustions +=
                        usize::from(self.evaluate(model, (id, object), invariant).0 == crate::ocl::Verdict::OverBudget);
                }
            }
        }
    }

    /// The verdict, and the work that it took.
    fn evaluate(&mut self, model: &Model, reader: Reader, invariant: &Invariant) -> (crate::ocl::Verdict, usize) {
        let ((verdict, Trace { slots, extents, is_incomplete, .. }), work) = remembering(model, |memory| {
            let before = memory.work;
            (invariant.traced(model, memory, reader.1), memory.work - before)
        });
        if is_incomplete || !extents.is_empty() {
            self.wide.entry(reader.0).or_default().insert(reader.1);
            return (verdict, work);
        }
        for (object, feature) in slots.into_iter().filter(|slot| self.recorded.insert((reader, slot.0, slot.1))) {
            self.by_slot.entry((object, feature)).or_default().push(reader);
        }
        (verdict, work)
    }

    /// The violations among the readers of these changes, but for those that `is_known`.
    pub fn violated(&mut self, model: &Model, changes: &[Change], is_known: &dyn Fn(&Task) -> bool) -> Vec<Task> {
        let mut tasks = Vec::new();
        for (id, invariant) in self.invariants.clone() {
            for object in self.suspects(model, id, invariant, changes) {
                let task = Task::whole(Finding::Violation(Violation::at(id, object)));
                // What reads everything has nothing to add to the index.
                if is_known(&task) && self.wide.get(&id).is_some_and(|wide| wide.contains(&object)) {
                    continue;
                }
                let (verdict, work) = self.evaluate(model, (id, object), invariant);
                count_work(work / 4);
                tasks.extend((verdict.is_violation() && !is_known(&task)).then_some(task));
            }
        }
        tasks
    }

    fn suspects(&self, model: &Model, id: ConstraintId, invariant: &Invariant, changes: &[Change]) -> Vec<ObjectId> {
        let (reads, mut suspects, mut concerns_all) = (&invariant.reads, Vec::new(), false);
        for change in changes {
            let slot = if let Change::Moved { object, .. } = *change {
                Some((object, FeatureId::ROOTS))
            } else {
                change.slot()
            };
            if let Some(slot @ (_, feature)) = slot {
                let readers = self.by_slot.get(&slot).into_iter().flatten();
                suspects.extend(readers.filter(|reader| reader.0 == id).map(|reader| reader.1));
                concerns_all |= reads.features.contains(&feature) || (reads.nesting && model.meta[feature].containment);
            } else if let Some((object, _)) = change.population() {
                suspects.push(object);
                concerns_all |= reads.extents.iter().any(|&class| model.is_a(object, class))
                    || !reads.features.is_empty() && !model.is_alive(object);
            }
        }
        suspects.extend(self.wide.get(&id).filter(|_| concerns_all).into_iter().flatten());
        // The id of a new object that was taken back may have gone to one of another class.
        suspects.retain(|&object| {
            model.is_alive(object) && model.is_a(object, invariant.class) && is_subject(model, object)
        });
        suspects.sort_unstable();
        suspects.dedup();
        suspects
    }
}

fn is_subject(model: &Model, object: ObjectId) -> bool {
    model.resource_of(object).access == Access::Repair
}

//! The model under repair, the journal of its edits, and the indexes that follow those.

use rustc_hash::FxHashSet;

use super::affected_matches::AffectedMatches;
use super::cost::Level;
use super::creatable_classes::CreatableClasses;
use super::evidence::Evidence;
use super::inventor::Inventor;
use super::limits::BUDGET;
use super::obstacle::Obstacle;
use super::pools::Pools;
use super::readers::Readers;
use super::settings::Settings;
use super::step::{Entry, Step};
use super::task::{Task, purpose};
use super::used_values::UsedValues;
use crate::consistency::Finding;
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::model::{Access, Change, Mark, Model, ObjectId, Op};

pub struct State<'a> {
    pub model: &'a mut Model,
    pub book: &'a Rulebook,
    pub settings: &'a Settings<'a>,
    pub pools: Pools,
    pub inventor: Inventor<'a>,
    pub used_values: UsedValues,
    pub evidence: Evidence,
    pub creatable: CreatableClasses,
    /// How many objects the model had at the start. Budgets grow with it.
    pub size: usize,
    /// No guess is wanted for now.
    pub only_sure: bool,
    affected: AffectedMatches<'a>,
    readers: Readers<'a>,
    journal: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub struct Checkpoint {
    mark: Mark,
    entries: usize,
}

impl<'a> State<'a> {
    pub fn new(model: &'a mut Model, book: &'a Rulebook, settings: &'a Settings<'a>) -> Self {
        let (pools, used_values, evidence, creatable, only_sure, journal) = Default::default();
        let (inventor, affected) = (Inventor::new(settings.placeholders), AffectedMatches::new(book));
        let size = model.next_id().index();
        Self {
            model,
            book,
            settings,
            pools,
            inventor,
            used_values,
            evidence,
            creatable,
            size,
            only_sure,
            affected,
            readers: Readers::new(book),
            journal,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { mark: self.model.mark(), entries: self.journal.len() }
    }

    pub fn since(&self, start: Checkpoint) -> &[Entry] {
        &self.journal[start.entries..]
    }

    /// Whether an edit has removed a link that its list had more than once.
    pub fn has_cut_repeats(&self, start: Checkpoint) -> bool {
        let mut seen = FxHashSet::default();
        self.model.changes_since(start.mark).iter().any(|change| {
            matches!(*change, Change::Removed { object, value, .. }
                if value.aim().is_some_and(|target| !seen.insert((object, value.feature, target))))
        })
    }

    pub fn into_journal(self) -> Vec<Entry> {
        self.journal
    }

    pub fn record(&mut self, entry: Entry) {
        let mark = self.model.mark();
        self.model.apply(&entry.op);
        self.used_values.notice(&entry.op, 1);
        self.evidence.notice(self.model.changes_since(mark), 1);
        self.inventor.claim(self.model, &entry.op);
        self.pools.notice(self.model, self.model.changes_since(mark));
        self.journal.push(entry);
    }

    pub fn roll_back(&mut self, Checkpoint { mark, entries }: Checkpoint) {
        self.pools.notice(self.model, self.model.changes_since(mark));
        self.evidence.notice(self.model.changes_since(mark), -1);
        for entry in self.journal.drain(entries..) {
            self.used_values.notice(&entry.op, -1);
            self.inventor.release(self.model, &entry.op);
        }
        self.model.roll_back(mark);
    }

    /// Makes the edits of a step for a task, as part of the repair of the finding with this index.
    /// Returns the violations that they bring about, but for those that `is_known`.
    pub fn take(
        &mut self,
        index: usize,
        task: &Task,
        step: &Step<'_>,
        is_known: &dyn Fn(&Task) -> bool,
    ) -> Result<Vec<Task>, Obstacle> {
        let (start, rule) = (self.checkpoint(), purpose(self.model, self.book, &task.finding));
        let mut suspects = Vec::new();
        self.readers.index(self.model);
        for (op, by) in step.ops.iter().zip(&step.rules) {
            let entry = |state: &Self, op: Op| Entry {
                rule,
                version: step.version,
                by: by.map(|rule| rule.name.clone()),
                ..Entry::new(state.model, state.book, index, &task.finding, op)
            };
            let next_id = self.model.next_id();
            self.affected.before(self.model, op, &mut suspects);
            self.record(Entry {
                level: step.level,
                is_sure: step.is_sure,
                ..entry(self, self.oriented(op, &task.finding))
            });
            if matches!(op, Op::Create { .. }) {
                for op in self.identifiers(next_id, step)? {
                    self.record(Entry { level: Level::Add, ..entry(self, op) });
                }
            }
        }
        if let Some(first) = self.journal.get_mut(start.entries) {
            (first.cost, first.harm) = (step.cost, step.harm);
        }
        self.check_writable(start.mark)?;

        let (model, changes) = (&*self.model, self.model.changes_since(start.mark));
        let bounds = self.book.constraints.caused_by(model, changes);
        let mut forced: Vec<Task> = bounds.into_iter().map(|bound| Task::whole(Finding::Violation(bound))).collect();
        self.affected.after(model, changes, &mut suspects);
        forced.extend(self.affected.violated(model, suspects, is_known));
        forced.extend(self.readers.violated(model, changes, is_known));
        forced.retain(|task| (self.settings.is_enabled)(model, &task.finding));
        Ok(forced)
    }

    /// The edits that give a new object its id and key, unless the step does.
    fn identifiers(&mut self, created: ObjectId, step: &Step<'_>) -> Result<Vec<Op>, Obstacle> {
        if self.model.ancestry(created).take_while(|&object| self.model.is_new(object)).nth(BUDGET.nesting).is_some() {
            return Err(Obstacle::TooLarge);
        }
        let slot = |op: &Op| if let Op::Add { object, feature, .. } = *op { Some((object, feature)) } else { None };
        let mut ops = self.inventor.identifiers(self.model, created)?;
        ops.retain(|own| step.ops.iter().all(|op| slot(op) != slot(own)));
        Ok(ops)
    }

    fn check_writable(&self, since: Mark) -> Result<(), Obstacle> {
        let (model, changes) = (&*self.model, self.model.changes_since(since));
        for (object, feature) in changes.iter().filter_map(|change| change.slot()) {
            if model.meta[feature].is_saved() && model.resource_of(object).access == Access::Read {
                return Err(Obstacle::ReadOnly);
            } else if model.meta.is_shadowed(model[object].class, feature) {
                return Err(Obstacle::Locked(feature));
            }
        }
        match changes.iter().any(|change| model.is_unspellable(change)) {
            true => Err(Obstacle::NotUnderstood("links to an object that no path would reach")),
            false => Ok(()),
        }
    }

    /// Names a link by the end that the finding is about.
    fn oriented(&self, op: &Op, finding: &Finding) -> Op {
        let own_end = |feature: FeatureId| {
            let opposite = self.model.meta[feature].opposite;
            opposite.filter(|&end| end != feature && Some(end) == finding.feature(&self.book.constraints))
        };
        match *op {
            Op::Link { object, feature, target } if let Some(feature) = own_end(feature) => {
                Op::Link { object: target, feature, target: object }
            }
            Op::Unlink { object, feature, target } if let Some(feature) = own_end(feature) => {
                Op::Unlink { object: target, feature, target: object }
            }
            _ => op.clone(),
        }
    }
}

//! Finds the occurrences of users' constraints that an edit can have broken, by matching around it.
//!
//! A constraint can only fail through a new occurrence of a universal graph, a lost one of an
//! existential graph, or a changed count. The second kind is looked for before the edit, the others after.

use std::cell::OnceCell;
use std::ops::ControlFlow;

use super::task::Task;
use crate::conflict::{Demand, Site};
use crate::consistency::{ConstraintId, Finding};
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::graph::{Occurrence, Plan, Test};
use crate::model::{Change, Model, ObjectId, Op};

/// An occurrence of a constraint's conjunct that must be checked again.
pub type Suspect = (ConstraintId, usize, Occurrence);

/// What an edit can touch: an object, its values of a feature, or one link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Element {
    Object,
    Slot(FeatureId),
    Link(FeatureId),
}

/// One element of one graph, by its nodes.
struct Trigger<'a> {
    constraint: ConstraintId,
    site: &'a Site,
    ends: [usize; 2],
    plan: OnceCell<Plan>,
}

fn elements(site: &Site) -> Vec<(Element, [usize; 2])> {
    if let Demand::Count(node, bound) = site.demand {
        return vec![(Element::Slot(bound.feature()), [node; 2])];
    }
    let graph = &site.graph;
    let mut all: Vec<_> = (0..graph.nodes.len()).map(|node| (Element::Object, [node; 2])).collect();
    all.extend(graph.edges.iter().map(|edge| (Element::Link(edge.reference), [edge.source, edge.target])));
    all.extend(graph.tests.iter().flat_map(Test::reads).map(|(node, read)| (Element::Slot(read), [node; 2])));
    all
}

pub struct AffectedMatches<'a> {
    book: &'a Rulebook,
    /// By element, and by whether it is its loss that matters.
    triggers: rustc_hash::FxHashMap<(Element, bool), Vec<Trigger<'a>>>,
}

impl<'a> AffectedMatches<'a> {
    pub fn new(book: &'a Rulebook) -> Self {
        let mut triggers = rustc_hash::FxHashMap::<_, Vec<_>>::default();
        for &constraint in book.constraints.nested().iter().filter(|&&id| book.constraints[id].untranslated().is_none())
        {
            for site in &book.outline(constraint).sites {
                for (element, ends) in elements(site) {
                    let trigger = Trigger { constraint, site, ends, plan: OnceCell::new() };
                    triggers.entry((element, site.demand == Demand::Insert)).or_default().push(trigger);
                }
            }
        }
        Self { book, triggers }
    }

    /// Adds the occurrences that may lose a witness to an edit which is about to be made.
    pub fn before(&self, model: &Model, op: &Op, suspects: &mut Vec<Suspect>) {
        if self.triggers.is_empty() {
            return;
        }
        let mut lose = |element: Element, ends: [ObjectId; 2]| self.around(model, (element, true), ends, suspects);
        match *op {
            Op::Unlink { object, feature, target } => {
                lose(Element::Link(feature), [object, target]);
                model.meta[feature].opposite.into_iter().for_each(|back| lose(Element::Link(back), [target, object]));
            }
            Op::Move { child, .. } => lose(Element::Link(model[child].feature), [model[child].parent, child]),
            Op::Delete { object } => {
                model.subtree(object).into_iter().for_each(|gone| lose(Element::Object, [gone; 2]))
            }
            Op::Add { object, feature, .. } => lose(Element::Slot(feature), [object; 2]),
            Op::Set { object, value, .. } | Op::Drop { object, value } => {
                lose(Element::Slot(value.feature), [object; 2])
            }
            _ => {}
        }
    }

    /// Adds the occurrences that these changes, which were the last, may have given more to satisfy.
    pub fn after(&self, model: &Model, changes: &[Change], suspects: &mut Vec<Suspect>) {
        let mut gain = |element: Element, ends: [ObjectId; 2]| self.around(model, (element, false), ends, suspects);
        for change in changes.iter().filter(|_| !self.triggers.is_empty()) {
            match *change {
                Change::Created(object) => gain(Element::Object, [object; 2]),
                Change::Inserted { object, value, .. } if let Some(target) = value.target() => {
                    gain(Element::Link(value.feature), [object, target]);
                }
                _ => {}
            }
            change.slot().into_iter().for_each(|(object, feature)| gain(Element::Slot(feature), [object; 2]));
        }
    }

    /// The suspects that are violations, but for those that `is_known`.
    pub fn violated(&self, model: &Model, mut suspects: Vec<Suspect>, is_known: &dyn Fn(&Task) -> bool) -> Vec<Task> {
        suspects.sort_unstable();
        suspects.dedup();
        let mut tasks = Vec::new();
        for (constraint, site, objects) in suspects {
            if objects.iter().all(|&object| model.is_alive(object))
                && let Some(violation) = self.book.constraints.reportable(model, constraint, &objects)
            {
                tasks.push(Task { finding: Finding::Violation(violation), site });
            }
        }
        tasks.retain(|task| !is_known(task) && task.stands(model, self.book));
        tasks
    }

    fn around(&self, model: &Model, key: (Element, bool), touched: [ObjectId; 2], suspects: &mut Vec<Suspect>) {
        for trigger in self.triggers.get(&key).into_iter().flatten() {
            let (graph, [source, target]) = (&trigger.site.graph.pattern, trigger.ends);
            let fits = |node: usize, object: ObjectId| {
                model.is_alive(object) && graph.nodes[node].admits(&model.meta, model[object].class)
            };
            if (source == target) != (touched[0] == touched[1])
                || !fits(source, touched[0])
                || !fits(target, touched[1])
            {
                continue;
            }
            let mut objects = Occurrence::from_elem(touched[0], graph.nodes.len());
            objects[target] = touched[1];
            let conjunct = trigger.site.conjunct;
            let first = self.book.outline(trigger.constraint).sites[conjunct].graph.nodes.len();
            // If the edit touches all of the conjunct's graph, the rest of the match cannot add a suspect.
            if (0..first).all(|node| trigger.ends.contains(&node)) {
                suspects.push((trigger.constraint, conjunct, objects[..first].into()));
                continue;
            }
            let plan = trigger.plan.get_or_init(|| Plan::around(&model.meta, graph, trigger.ends.to_vec()));
            let _: ControlFlow<()> = plan.run(model, graph, &mut objects, &mut |found| {
                let suspect = (trigger.constraint, conjunct, found[..first].into());
                suspects.extend((suspects.last() != Some(&suspect)).then_some(suspect));
                ControlFlow::Continue(())
            });
        }
    }
}

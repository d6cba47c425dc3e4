//! Constraints, and the search for their violations.

use std::ops::{ControlFlow, Index};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Check, Severity};
use crate::ecore::{ClassId, FeatureId, Metamodel, arena_id};
use crate::graph::{Condition, Node, Occurrence, Pattern};
use crate::model::{Access, Change, Form, Model, ObjectId};
use crate::ocl::{self, Invariant};

/// A symmetric pattern has factorially many occurrences, so the search for one constraint's violations stops here.
const MOST_VIOLATIONS: usize = 1_000_000;
/// How many objects around a violation are searched for links that cannot be followed.
const MOST_NEIGHBOURS: usize = 64;

arena_id!(
    /// A constraint of a [`ConstraintSet`].
    ConstraintId
);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub name: String,
    /// A condition over the empty graph that begins with `forall`.
    pub condition: Condition,
    pub severity: Severity,
    pub message: Option<String>,
    /// The only rules that may repair it, if it names them.
    pub repair: Option<Vec<String>>,
    /// It is a multiplicity of the metamodel, and no user's.
    pub derived: bool,
    /// The OCL that it is written in, which alone says whether an object violates it.
    pub ocl: Option<Ocl>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ocl {
    pub invariant: Arc<Invariant>,
    /// The constraint's condition says the same. Otherwise that only names the class.
    pub is_translated: bool,
    /// It is only reported, and no repair takes it into account.
    pub is_advisory: bool,
}

/// A constraint that counts the values of one feature on every object that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Lower(FeatureId, u32),
    Upper(FeatureId, u32),
}

impl Bound {
    pub fn feature(self) -> FeatureId {
        let (Self::Lower(feature, _) | Self::Upper(feature, _)) = self;
        feature
    }

    /// A surplus that only opposite ends bring about is reported as their disagreement.
    pub(super) fn check(self, model: &Model, object: ObjectId) -> Check {
        let Self::Upper(feature, upper) = self else { return Check::TooFewValues };
        let own = model.sound_values(object, feature).filter(|value| value.form != Form::Implied).nth(upper as usize);
        if own.is_some() { Check::TooManyValues } else { Check::OppositeMismatch }
    }
}

impl Constraint {
    /// A user's constraint. A condition that does not begin with `forall` gets one over the empty graph.
    pub fn new(name: &str, condition: Condition) -> Self {
        let condition = match condition {
            Condition::Forall(..) => condition,
            other => Condition::forall(&Pattern::default(), Pattern::default(), other),
        };
        Self {
            name: name.to_owned(),
            condition,
            severity: Severity::Error,
            message: None,
            repair: None,
            derived: false,
            ocl: None,
        }
    }

    pub fn of_invariant(meta: &Metamodel, invariant: Arc<Invariant>, is_advisory: bool) -> Self {
        let translation = (!is_advisory).then(|| ocl::translate(meta, &invariant)).flatten();
        let context = Pattern::of(vec![Node::new(&invariant.variable, invariant.class)], Vec::new());
        let (name, is_translated) = (invariant.name.clone(), translation.is_some());
        let condition =
            translation.unwrap_or_else(|| Condition::forall(&Pattern::default(), context, Condition::False));
        let severity = if is_advisory { Severity::Warning } else { Severity::Error };
        Self { severity, ocl: Some(Ocl { invariant, is_translated, is_advisory }), ..Self::new(&name, condition) }
    }

    pub fn invariant(&self) -> Option<&Invariant> {
        self.ocl.as_ref().map(|ocl| &*ocl.invariant)
    }

    /// Its invariant, if no nested condition says it.
    pub fn untranslated(&self) -> Option<&Invariant> {
        self.ocl.as_ref().filter(|ocl| !ocl.is_translated).map(|ocl| &*ocl.invariant)
    }

    pub fn is_advisory(&self) -> bool {
        self.ocl.as_ref().is_some_and(|ocl| ocl.is_advisory)
    }

    pub fn bound(&self) -> Option<Bound> {
        let Condition::Forall(_, then) = &self.condition else { return None };
        match **then {
            _ if !self.derived => None,
            Condition::AtLeast { feature, count, .. } => Some(Bound::Lower(feature, count)),
            Condition::AtMost { feature, count, .. } => Some(Bound::Upper(feature, count)),
            _ => None,
        }
    }

    /// The class and the bounds, if it says no more than a multiplicity could.
    pub fn counts(&self) -> Option<(ClassId, Vec<Bound>)> {
        let Condition::Forall(graph, then) = &self.condition else { return None };
        let ([node], [], []) = (&graph.nodes[..], &graph.edges[..], &graph.tests[..]) else { return None };
        let bound = |conjunct: &Condition| match *conjunct {
            Condition::AtLeast { feature, count, .. } => Some(Bound::Lower(feature, count)),
            Condition::AtMost { feature, count, .. } => Some(Bound::Upper(feature, count)),
            Condition::Not(ref inner) => match **inner {
                Condition::AtLeast { feature, count, .. } => Some(Bound::Upper(feature, count.checked_sub(1)?)),
                Condition::AtMost { feature, count, .. } => Some(Bound::Lower(feature, count.checked_add(1)?)),
                _ => None,
            },
            _ => None,
        };
        let bounds: Option<Vec<Bound>> = then.conjuncts().into_iter().map(bound).collect();
        Some((node.class, bounds?)).filter(|_| !node.exact)
    }

    /// Whether these objects still are an occurrence of the first graph that violates the rest.
    pub fn is_violated_at(&self, model: &Model, objects: &[ObjectId]) -> bool {
        if let Some(invariant) = self.invariant() {
            return invariant.is_violated_at(model, objects[0]);
        }
        let Condition::Forall(graph, then) = &self.condition else { return !self.condition.holds(model, &[]) };
        objects.iter().all(|&object| model.is_alive(object))
            && graph.occurs_at(model, objects)
            && !then.holds(model, objects)
    }
}

/// An occurrence of a constraint's first graph that does not satisfy the rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Violation {
    pub constraint: ConstraintId,
    pub objects: Occurrence,
    /// The object that it is reported on.
    pub subject: ObjectId,
}

impl Violation {
    pub fn at(constraint: ConstraintId, object: ObjectId) -> Self {
        Self { constraint, objects: Occurrence::from_slice(&[object]), subject: object }
    }
}

/// Constraints, indexed so that an object or an edit meets only those that concern it.
#[derive(Debug)]
pub struct ConstraintSet {
    all: Vec<Constraint>,
    /// The lower and the upper bound of each feature.
    by_feature: Vec<[Option<(ConstraintId, u32)>; 2]>,
    /// The bounds of each feature, as far as users' constraints narrow them for all objects.
    narrowest: Vec<(u32, Option<u32>)>,
    /// The lower bounds that each class has.
    required: Vec<Vec<(ConstraintId, FeatureId, u32)>>,
    /// Those that are no plain bound, and not advisory.
    nested: Vec<ConstraintId>,
    /// For each constraint, the references that lead to its witnesses.
    sought: Vec<Vec<FeatureId>>,
}

impl Index<ConstraintId> for ConstraintSet {
    type Output = Constraint;

    fn index(&self, id: ConstraintId) -> &Constraint {
        &self.all[id.index()]
    }
}

impl ConstraintSet {
    pub fn new(meta: &Metamodel, all: Vec<Constraint>) -> Self {
        let mut by_feature = vec![[None; 2]; meta.feature_count()];
        let mut nested = Vec::new();
        for (id, constraint) in all.iter().enumerate().map(|(index, constraint)| (ConstraintId::new(index), constraint))
        {
            match constraint.bound() {
                Some(Bound::Lower(feature, count)) => by_feature[feature.index()][0] = Some((id, count)),
                Some(Bound::Upper(feature, count)) => by_feature[feature.index()][1] = Some((id, count)),
                None if constraint.is_advisory() => {}
                None => nested.push(id),
            }
        }
        let required = (0..meta.class_count()).map(|class| {
            let class = &meta[ClassId::new(class)];
            // An object that is stuck with an abstract class is reported as that alone.
            let features = class.features.iter().filter(|_| !class.is_abstract);
            features
                .filter_map(|&feature| by_feature[feature.index()][0].map(|(id, count)| (id, feature, count)))
                .collect()
        });
        let sought = all.iter().map(|constraint| {
            let mut references = Vec::new();
            seek(meta, &constraint.condition, true, &mut references);
            references
        });
        let narrowest = narrowest(meta, nested.iter().map(|id| &all[id.index()]));
        Self { required: required.collect(), sought: sought.collect(), all, by_feature, narrowest, nested }
    }

    /// The fewest values that every object must have, by the metamodel or by a user's constraint.
    pub fn lower(&self, feature: FeatureId) -> u32 {
        self.narrowest[feature.index()].0
    }

    /// The most that any may have.
    pub fn upper(&self, feature: FeatureId) -> Option<u32> {
        self.narrowest[feature.index()].1
    }

    pub fn lacks(&self, model: &Model, object: ObjectId, feature: FeatureId) -> bool {
        model.count(object, feature) < self.lower(feature) as usize
    }

    pub fn has_room(&self, model: &Model, object: ObjectId, feature: FeatureId) -> bool {
        model.has_room(object, feature)
            && (self.upper(feature) == model.meta[feature].upper
                || self.upper(feature).is_none_or(|upper| model.count(object, feature) < upper as usize))
    }

    pub fn overflows(&self, model: &Model, object: ObjectId, feature: FeatureId) -> bool {
        self.upper(feature).is_some_and(|upper| model.exceeds(object, feature, upper))
    }

    pub fn ids(&self) -> impl Iterator<Item = ConstraintId> + use<> {
        (0..self.all.len()).map(ConstraintId::new)
    }

    pub fn nested(&self) -> &[ConstraintId] {
        &self.nested
    }

    pub fn bounds_of(&self, feature: FeatureId) -> impl Iterator<Item = ConstraintId> + use<> {
        self.by_feature[feature.index()].into_iter().flatten().map(|(id, _)| id)
    }

    pub fn required_of(&self, class: ClassId) -> impl Iterator<Item = ConstraintId> + '_ {
        self.required[class.index()].iter().map(|bound| bound.0)
    }

    fn unmet<'a>(&'a self, model: &'a Model, object: ObjectId) -> impl Iterator<Item = Violation> + 'a {
        let required = self.required[model[object].class.index()].iter();
        required
            .filter(move |&&(_, feature, count)| model.count(object, feature) < count as usize)
            .map(move |bound| Violation::at(bound.0, object))
    }

    /// All violations in the files under repair, but for those of OCL invariants.
    pub fn violations(&self, model: &Model) -> Vec<Violation> {
        let of_bounds = |objects: &mut dyn Iterator<Item = ObjectId>| {
            let mut found = Vec::new();
            for object in objects.filter(|&object| model.resource_of(object).access == Access::Repair) {
                found.extend(self.unmet(model, object));
                for values in model.slots(object).filter(|values| values.len() > 1) {
                    let upper = self.by_feature[values[0].feature.index()][1]
                        .filter(|&(_, count)| model.exceeds(object, values[0].feature, count));
                    found.extend(upper.map(|(id, _)| Violation::at(id, object)));
                }
            }
            found
        };
        let mut found = model.map_chunks(of_bounds).concat();
        let of = |&id: &ConstraintId| self.nested_violations(model, id);
        match model.next_id().index() > 1 << 14 {
            true => found.par_extend(self.nested.par_iter().flat_map_iter(of)),
            false => found.extend(self.nested.iter().flat_map(of)),
        }
        found
    }

    fn nested_violations(&self, model: &Model, id: ConstraintId) -> Vec<Violation> {
        let (Condition::Forall(graph, then), None) = (&self[id].condition, &self[id].ocl) else { return Vec::new() };
        let mut found = Vec::new();
        let _ = graph.each(model, &[], &mut |objects| {
            if !then.holds(model, objects) {
                found.extend(self.reportable(model, id, objects));
            }
            if found.len() < MOST_VIOLATIONS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        found
    }

    /// The violation that `check` would report, given that these objects violate a user's constraint.
    pub fn reportable(&self, model: &Model, constraint: ConstraintId, objects: &[ObjectId]) -> Option<Violation> {
        let roots = model.resources.iter().flat_map(|resource| model.targets(resource.document, FeatureId::ROOTS));
        let mut candidates = objects.iter().copied().chain(roots.take_while(|_| objects.is_empty()));
        let subject = candidates.find(|&object| model.resource_of(object).access == Access::Repair)?;
        (!self.may_hold_unseen(model, constraint, objects)).then(|| Violation {
            constraint,
            objects: objects.into(),
            subject,
        })
    }

    /// Whether the missing witness may lie behind a link that cannot be followed, or that leads to unknown content.
    fn may_hold_unseen(&self, model: &Model, constraint: ConstraintId, objects: &[ObjectId]) -> bool {
        let (mut seen, mut next) = (Occurrence::from_slice(objects), 0);
        while let Some(&object) = seen.get(next) {
            for value in self.sought[constraint.index()].iter().flat_map(|&reference| model.values(object, reference)) {
                match value.target() {
                    None if value.is_obscure() => return true,
                    Some(target) if !model.is_known(target) => return true,
                    Some(target) if seen.len() < MOST_NEIGHBOURS && !seen.contains(&target) => seen.push(target),
                    _ => {}
                }
            }
            next += 1;
        }
        false
    }

    /// The violations of bounds that these changes, which were the last, have brought about or made worse.
    pub fn caused_by(&self, model: &Model, changes: &[Change]) -> Vec<Violation> {
        let mut growth = std::collections::BTreeMap::<(ObjectId, FeatureId), i64>::new();
        let mut found = Vec::new();
        for change in changes {
            match *change {
                Change::Inserted { object, value, .. } => *growth.entry((object, value.feature)).or_default() += 1,
                Change::Removed { object, value, .. } => *growth.entry((object, value.feature)).or_default() -= 1,
                Change::Created(object) => found.extend(self.unmet(model, object)),
                _ => {}
            }
        }
        for ((object, feature), growth) in growth.into_iter().filter(|&(_, growth)| growth != 0) {
            let bound = self.by_feature[feature.index()][usize::from(growth > 0)];
            found.extend(
                bound
                    .filter(|&(id, _)| self[id].is_violated_at(model, &[object]))
                    .map(|(id, _)| Violation::at(id, object)),
            );
        }
        found
    }
}

fn narrowest<'a>(meta: &Metamodel, own: impl Iterator<Item = &'a Constraint>) -> Vec<(u32, Option<u32>)> {
    let declared = (0..meta.feature_count()).map(|index| &meta[FeatureId::new(index)]);
    let mut all: Vec<_> = declared.map(|feature| (feature.lower, feature.upper)).collect();
    for (class, bounds) in own.filter_map(Constraint::counts) {
        for bound in bounds.into_iter().filter(|bound| meta.conforms(meta[bound.feature()].owner, class)) {
            let (lower, upper) = &mut all[bound.feature().index()];
            // A bound that crosses another is left to the conflict analysis.
            match bound {
                Bound::Lower(_, count) if upper.is_none_or(|upper| count <= upper) => *lower = count.max(*lower),
                Bound::Upper(_, count) if count >= *lower => *upper = Some(upper.map_or(count, |old| old.min(count))),
                _ => {}
            }
        }
    }
    all
}

/// Collects the references, at both ends, by which a condition asks for objects to exist.
fn seek(meta: &Metamodel, condition: &Condition, positive: bool, found: &mut Vec<FeatureId>) {
    match condition {
        Condition::Not(inner) => seek(meta, inner, !positive, found),
        Condition::And(parts) | Condition::Or(parts) => parts.iter().for_each(|part| seek(meta, part, positive, found)),
        Condition::Exists(graph, then) | Condition::Forall(graph, then) => {
            let is_existential = matches!(condition, Condition::Exists(..)) == positive;
            for edge in graph.edges.iter().filter(|edge| is_existential && !graph.context.edges.contains(edge)) {
                found.extend([edge.reference].into_iter().chain(meta[edge.reference].opposite));
            }
            seek(meta, then, positive, found);
        }
        _ => {}
    }
}

//! Constraints, and the search for their violations.

use std::ops::{ControlFlow, Index};

use super::{Check, Severity};
use crate::ecore::{ClassId, FeatureId, Metamodel, arena_id};
use crate::graph::{Condition, Occurrence, Pattern};
use crate::model::{Access, Change, Form, Model, ObjectId};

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
        }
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

    /// The graphs C1, C2, ... as far as `forall` and `exists` alternate, and the condition that is left.
    pub fn levels(&self) -> (Vec<&Pattern>, &Condition) {
        let (mut graphs, mut rest) = (Vec::new(), &self.condition);
        while let (Condition::Forall(graph, then), 0) | (Condition::Exists(graph, then), 1) = (rest, graphs.len() % 2) {
            graphs.push(&graph.pattern);
            rest = then;
        }
        (graphs, rest)
    }

    /// Whether these objects still are an occurrence of the first graph that violates the rest.
    pub fn is_violated_at(&self, model: &Model, objects: &[ObjectId]) -> bool {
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
    /// The lower bounds that each class has.
    required: Vec<Vec<(ConstraintId, FeatureId, u32)>>,
    /// Those that are no plain bound.
    nested: Vec<ConstraintId>,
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
        Self { required: required.collect(), all, by_feature, nested }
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

    /// All violations in the files under repair.
    pub fn violations(&self, model: &Model) -> Vec<Violation> {
        let mut found = Vec::new();
        let is_subject = |object: ObjectId| model.resource_of(object).access == Access::Repair;
        for object in model.objects().filter(|&object| is_subject(object)) {
            found.extend(self.unmet(model, object));
            for values in model.slots(object).filter(|values| values.len() > 1) {
                let upper = self.by_feature[values[0].feature.index()][1]
                    .filter(|&(_, count)| model.exceeds(object, values[0].feature, count));
                found.extend(upper.map(|(id, _)| Violation::at(id, object)));
            }
        }
        for &constraint in &self.nested {
            let Condition::Forall(graph, then) = &self[constraint].condition else { continue };
            let first_root = model
                .resources
                .iter()
                .find(|r| r.access == Access::Repair)
                .and_then(|r| model.targets(r.document, FeatureId::ROOTS).next());
            let _: ControlFlow<()> = graph.each(model, &[], &mut |objects| {
                let subject = if objects.is_empty() {
                    first_root
                } else {
                    objects.iter().copied().find(|&object| is_subject(object))
                };
                if let Some(subject) = subject.filter(|_| !then.holds(model, objects)) {
                    found.push(Violation { constraint, objects: objects.into(), subject });
                }
                ControlFlow::Continue(())
            });
        }
        found
    }

    /// The violations that these changes, which were the last, have brought about or made worse.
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

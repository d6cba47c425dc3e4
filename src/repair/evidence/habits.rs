//! What the links of one reference never do, so that a new one need not be the first.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Model, ObjectId};

/// Fewer links than this may avoid a thing by chance.
const EXAMPLES: usize = 3;
/// How many objects are visited in search of a cycle.
const REACH: usize = 256;

pub struct LinkHabits {
    reference: FeatureId,
    /// The classes of the targets that the files give it.
    classes: FxHashSet<ClassId>,
    count: usize,
    /// Its type lets in any object.
    is_untyped: bool,
    shares_targets: bool,
    has_cycles: bool,
}

impl LinkHabits {
    pub fn new(model: &Model, reference: FeatureId) -> Self {
        let mut links: FxHashMap<ObjectId, Vec<ObjectId>> = FxHashMap::default();
        let mut degrees: FxHashMap<ObjectId, usize> = FxHashMap::default();
        for source in model.instances(model.meta.source_class(reference)).filter(|&source| !model.is_new(source)) {
            for target in model.written(source, reference).iter().filter_map(|link| link.target()) {
                links.entry(source).or_default().push(target);
                *degrees.entry(target).or_default() += 1;
            }
        }
        let declared = &model.meta[reference];
        Self {
            reference,
            classes: degrees.keys().map(|&target| model[target].class).collect(),
            count: degrees.values().sum(),
            is_untyped: !declared.containment && declared.target() == model.meta.ecore_class("EObject"),
            shares_targets: degrees.values().any(|&degree| degree > 1),
            has_cycles: declared.opposite == Some(reference) || has_cycle(links, degrees),
        }
    }

    /// Whether only its links show what it is for.
    pub fn is_narrower_than_its_type(&self) -> bool {
        self.is_untyped && self.count > 0
    }

    /// Whether a target is possible at all.
    pub fn is_of_the_kind(&self, model: &Model, target: ObjectId) -> bool {
        !self.is_narrower_than_its_type() || self.classes.contains(&model[target].class)
    }

    /// Whether a link would be like the others: in the class of its target, and in sharing none and closing no cycle.
    pub fn is_usual(&self, model: &Model, source: ObjectId, target: ObjectId) -> bool {
        // With many classes among few links, the next may well have another.
        let is_other_class =
            self.count >= EXAMPLES * self.classes.len().max(1) && !self.classes.contains(&model[target].class);
        !is_other_class && !self.would_share(model, target) && (self.has_cycles || !self.reaches(model, target, source))
    }

    /// Whether a link would be the first to share its target with another.
    pub fn would_share(&self, model: &Model, target: ObjectId) -> bool {
        let is_taken = || match model.meta[self.reference].opposite {
            Some(opposite) => !model.values(target, opposite).is_empty(),
            None => {
                model.most_incoming(target) > REACH
                    || model.incoming(target).iter().any(|origin| origin.1 == self.reference)
            }
        };
        !self.shares_targets && self.count >= EXAMPLES && !model.meta[self.reference].container && is_taken()
    }

    fn reaches(&self, model: &Model, from: ObjectId, to: ObjectId) -> bool {
        let (mut reached, mut next) = (smallvec::SmallVec::<[ObjectId; 8]>::from_elem(from, 1), 0);
        while let Some(&object) = reached.get(next).filter(|_| next < REACH) {
            if object == to {
                return true;
            }
            reached.extend(model.targets(object, self.reference).take(REACH.saturating_sub(reached.len())));
            next += 1;
        }
        false
    }
}

/// Takes away the objects that nothing links to, until none or a cycle is left.
fn has_cycle(mut links: FxHashMap<ObjectId, Vec<ObjectId>>, mut degrees: FxHashMap<ObjectId, usize>) -> bool {
    let mut free: Vec<ObjectId> = links.keys().copied().filter(|source| !degrees.contains_key(source)).collect();
    while let Some(source) = free.pop() {
        for target in links.remove(&source).unwrap_or_default() {
            let degree = degrees.entry(target).or_default();
            *degree -= 1;
            free.extend((*degree == 0).then_some(target));
        }
    }
    !links.is_empty()
}

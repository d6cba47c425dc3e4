//! Ranks the targets for a lost link by what the rest of the model shows.
//!
//! The objects that still have such a link are the examples. Each is asked to find its own target
//! again, and the clues that lead there gain weight. So nothing here knows any metamodel.

mod clues;
mod copies;
mod habits;
mod spelling;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Change, Model, ObjectId};
use clues::{Clue, Scene, Survey};
use copies::Copies;
use habits::LinkHabits;
use spelling::Speller;
pub(super) use spelling::{Misspelling, is_typo};

const EXAMPLES: usize = 120;
const EPOCHS: usize = 12;

type Weights = FxHashMap<Clue, f64>;

#[derive(Default)]
pub(super) struct Evidence {
    surveys: FxHashMap<FeatureId, Survey>,
    weights: FxHashMap<(ClassId, FeatureId), Rc<Weights>>,
    habits: FxHashMap<FeatureId, Rc<LinkHabits>>,
    pub speller: Speller,
    pub copies: Copies,
}

fn score(weights: &Weights, clues: &[Clue]) -> f64 {
    clues.iter().map(|clue| weights.get(clue).copied().unwrap_or_else(|| clue.prior())).sum()
}

/// Turns scores into probabilities.
fn softmax(scores: &mut [f64]) {
    let top = scores.iter().copied().fold(f64::MIN, f64::max);
    scores.iter_mut().for_each(|score| *score = (*score - top).exp());
    let total: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
}

impl Evidence {
    pub fn habits(&mut self, model: &Model, reference: FeatureId) -> Rc<LinkHabits> {
        Rc::clone(self.habits.entry(reference).or_insert_with(|| Rc::new(LinkHabits::new(model, reference))))
    }

    /// Sorts the likeliest targets first. To `candidates` come those of its own suggestions that pass `accept`.
    pub fn rank(
        &mut self,
        model: &Model,
        (source, reference): (ObjectId, FeatureId),
        candidates: &mut Vec<ObjectId>,
        accept: &dyn Fn(ObjectId) -> bool,
    ) {
        // Nothing in the file speaks of a new object.
        if model.is_new(source) || candidates.len() < 2 {
            return;
        }
        let habits = self.habits(model, reference);
        let survey = self.surveys.entry(reference).or_insert_with(|| Survey::new(model, reference));
        let class = model[source].class;
        let weights =
            Rc::clone(self.weights.entry((class, reference)).or_insert_with(|| Rc::new(learn(model, survey, class))));
        let scene = Scene::new(model, survey, source, None);
        let spelled = self.speller.near_broken_links(model, source, reference, &survey.targets);
        let more = scene.suggestions().into_iter().chain(spelled.iter().map(|near| near.0));
        candidates.extend(more.filter(|&target| model.is_alive(target) && accept(target)));
        candidates.sort_unstable();
        candidates.dedup();
        let bonus = |target: ObjectId| spelled.iter().find(|near| near.0 == target).map_or(0.0, |near| near.1);
        let judge = |&target: &ObjectId| {
            let is_usual = bonus(target) > 0.0 || habits.is_usual(model, source, target);
            (is_usual, score(&weights, &scene.clues(target)) + bonus(target), target)
        };
        let mut ranked: Vec<(bool, f64, ObjectId)> = candidates.iter().map(judge).collect();
        ranked.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        *candidates = ranked.iter().map(|entry| entry.2).collect();
    }

    /// Keeps the counts of links up to date with changes that were made (1) or are to be undone (-1).
    pub fn notice(&mut self, changes: &[Change], direction: i32) {
        for change in changes {
            let (value, growth) = match change {
                Change::Inserted { value, .. } => (value, direction),
                Change::Removed { value, .. } => (value, -direction),
                _ => continue,
            };
            if let (Some(survey), Some(target)) = (self.surveys.get_mut(&value.feature), value.target()) {
                *survey.degrees.entry(target).or_default() += growth;
            }
        }
    }
}

/// Logistic regression over the clues of each example's true target and of its rivals.
fn learn(model: &Model, survey: &Survey, class: ClassId) -> Weights {
    let linked = || {
        survey
            .sources
            .iter()
            .copied()
            .filter(|&source| model.is_alive(source) && survey.target_of(model, source).is_some())
    };
    let mut examples: Vec<ObjectId> = linked().filter(|&source| model[source].class == class).collect();
    if examples.len() < 4 {
        examples = linked().collect();
    }
    let lessons: Vec<Vec<Vec<Clue>>> = examples
        .iter()
        .step_by(examples.len() / EXAMPLES + 1)
        .filter_map(|&source| {
            let truth = survey.target_of(model, source)?;
            let scene = Scene::new(model, survey, source, Some(truth));
            let rivals =
                scene.suggestions().into_iter().filter(|&rival| !model.has_link(source, survey.reference, rival));
            Some([truth].into_iter().chain(rivals).map(|target| scene.clues(target)).collect())
        })
        .collect();
    let mut weights = Weights::default();
    for epoch in 0..EPOCHS {
        let rate = 0.4 / (1.0 + epoch as f64 / 3.0);
        for lesson in &lessons {
            let mut beliefs: Vec<f64> = lesson.iter().map(|clues| score(&weights, clues)).collect();
            softmax(&mut beliefs);
            for (index, (clues, belief)) in lesson.iter().zip(beliefs).enumerate() {
                let error = f64::from(index == 0) - belief;
                if error.abs() > 1e-3 {
                    clues.iter().for_each(|&clue| *weights.entry(clue).or_insert_with(|| clue.prior()) += rate * error);
                }
            }
        }
        // Few examples can be learnt by heart, so each weight is drawn back towards its prior.
        weights.iter_mut().for_each(|(clue, weight)| *weight += (clue.prior() - *weight) * 0.1);
    }
    weights
}

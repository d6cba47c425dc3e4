//! What evaluations on one state of a model share, so that an invariant over a large collection is not quadratic.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ecore::{ClassId, FeatureId};
use crate::model::{Model, ObjectId, ResourceId};
use crate::ocl::value::{Collection, Outcome, Value};

/// Nothing is remembered of a collection with fewer elements.
pub const LARGE: usize = 24;
/// With more elements remembered than this and a multiple of the model's size, all is forgotten.
const CAPACITY: usize = 1 << 20;

/// The positions of a collection's elements, by the value of some expression.
pub type Index = FxHashMap<Value, SmallVec<[u32; 2]>>;

/// What is worked out from a collection.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Question {
    Iteration(u64),
    Index(u64),
    Operation(&'static str),
}

#[derive(Clone)]
pub enum Answer {
    /// With the positions of the elements that decided it, if some did.
    Value(Outcome, Option<[usize; 2]>),
    /// There is none if the expression has no value for some element.
    Index(Option<Arc<Index>>),
    Members(Arc<FxHashSet<Value>>),
}

struct Entry {
    answer: Answer,
    /// The number of the evaluation that worked it out.
    evaluation: usize,
    /// It is known by its address, which no other may take.
    _source: Arc<Collection>,
}

#[derive(Default)]
pub struct Memory {
    pub(super) lists: FxHashMap<(ObjectId, FeatureId), Outcome>,
    pub(super) extents: FxHashMap<(ResourceId, ClassId), Outcome>,
    /// For each file, those that its links lead to.
    pub(super) links: Option<Vec<FxHashSet<ResourceId>>>,
    answers: FxHashMap<(Question, usize), Entry>,
    size: usize,
    pub(super) evaluation: usize,
    /// The steps of all evaluations so far.
    pub work: usize,
}

impl Memory {
    /// An answer, and whether it is from an earlier evaluation.
    pub(super) fn recall(&self, question: Question, source: &Arc<Collection>) -> Option<(Answer, bool)> {
        let entry = self.answers.get(&(question, Arc::as_ptr(source) as usize))?;
        Some((entry.answer.clone(), entry.evaluation != self.evaluation))
    }

    pub(super) fn remember(&mut self, model: &Model, question: Question, source: &Arc<Collection>, answer: Answer) {
        self.size += source.weight;
        if self.size > CAPACITY + 8 * model.next_id().index() {
            (self.answers, self.size) = (FxHashMap::default(), source.weight);
        }
        let entry = Entry { answer, evaluation: self.evaluation, _source: Arc::clone(source) };
        self.answers.insert((question, Arc::as_ptr(source) as usize), entry);
    }
}

thread_local! {
    static LAST: RefCell<(u64, Memory)> = RefCell::default();
}

/// Runs `work` with the memory of this thread's last such call, if the model has not changed since.
pub fn remembering<T>(model: &Model, work: impl FnOnce(&mut Memory) -> T) -> T {
    let (revision, last) = LAST.take();
    let mut memory = if revision == model.revision() { last } else { Memory::default() };
    let result = work(&mut memory);
    LAST.set((model.revision(), memory));
    result
}

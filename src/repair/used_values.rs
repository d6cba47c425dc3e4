//! Chooses a value that passes some comparisons and, where it must, differs from all others.

use rustc_hash::FxHashMap;

use super::inventor::Inventor;
use super::limits::WIDTHS;
use super::obstacle::Obstacle;
use crate::derive::values;
use crate::ecore::{ClassId, FeatureId};
use crate::model::{Model, Op, Value};

/// How often each value of an attribute is stated or has been.
struct Counts {
    by_text: FxHashMap<String, usize>,
    /// All placeholders before this one are in use.
    first_free: usize,
}

#[derive(Default)]
pub struct UsedValues(FxHashMap<FeatureId, Counts>);

impl UsedValues {
    /// Starts to count the values of an attribute. The model must have no edits that are not recorded.
    pub fn watch(&mut self, model: &Model, attribute: FeatureId) {
        self.0.entry(attribute).or_insert_with(|| {
            let mut by_text = FxHashMap::default();
            for text in model.instances(model.meta[attribute].owner).filter_map(|object| model.get(object, attribute)) {
                *by_text.entry(text.to_owned()).or_default() += 1;
            }
            Counts { by_text, first_free: 0 }
        });
    }

    /// Counts an edit that is made, with 1, or taken back, with -1.
    pub fn notice(&mut self, op: &Op, change: isize) {
        if let Op::Add { feature, text, .. } | Op::Set { value: Value { feature, .. }, text, .. } = op
            && let Some(counts) = self.0.get_mut(feature)
        {
            let count = counts.by_text.entry(text.clone()).or_default();
            *count = count.saturating_add_signed(change);
            counts.first_free = counts.first_free.saturating_add_signed(change.min(0));
        }
    }

    /// A value that the limits suggest, or else a placeholder that passes them.
    pub fn choose(
        &mut self,
        model: &Model,
        inventor: &Inventor<'_>,
        (class, attribute): (ClassId, FeatureId),
        limits: &[values::Limit<'_>],
        must_differ: bool,
    ) -> Result<Option<String>, Obstacle> {
        let meta = &*model.meta;
        let placeholder = |n: usize| inventor.placeholder(meta, class, attribute, n);
        let passes = |value: &Option<String>| values::passes(meta, attribute, value.as_deref(), limits);
        let series =
            |from: usize, to: usize| (from..to + WIDTHS.spare_values).map_while(placeholder).map(Some).filter(passes);
        let suggested = values::suggested(meta, attribute, limits);
        let mut free = None;
        if let Some(Counts { by_text, first_free }) = self.0.get_mut(&attribute).filter(|_| must_differ) {
            let is_used = |text: &String| by_text.get(text).is_some_and(|&count| count > 0);
            while placeholder(*first_free).is_some_and(|text| is_used(&text)) {
                *first_free += 1;
            }
            let mut all = suggested.iter().cloned().chain(series(*first_free, by_text.len()));
            free = all.find(|value| !value.as_ref().is_some_and(is_used));
        }
        free.or_else(|| suggested.into_iter().chain(series(0, 0)).next()).ok_or(Obstacle::NoValue(attribute))
    }
}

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
    /// No placeholder before this one is wanted.
    first_free: usize,
    least: usize,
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
            // A number below all that are in use is likely to be out of range.
            let is_number = model.meta.data_type(attribute).syntax.is_number();
            let least =
                by_text.keys().filter(|_| is_number).map(|text| text.parse::<u32>().unwrap_or(0) as usize).min();
            Counts { by_text, first_free: least.unwrap_or(0), least: least.unwrap_or(0) }
        });
    }

    /// Counts an edit that is made, with 1, or taken back, with -1.
    pub fn notice(&mut self, op: &Op, change: isize) {
        if let Op::Add { feature, text, .. } | Op::Set { value: Value { feature, .. }, text, .. } = op
            && let Some(counts) = self.0.get_mut(feature)
        {
            let count = counts.by_text.entry(text.clone()).or_default();
            *count = count.saturating_add_signed(change);
            counts.first_free = counts.first_free.saturating_add_signed(change.min(0)).max(counts.least);
        }
    }

    /// The value nearest to the `old` one that the limits suggest, or else a placeholder that passes them.
    pub fn choose(
        &mut self,
        model: &Model,
        inventor: &Inventor<'_>,
        (class, attribute): (ClassId, FeatureId),
        old: Option<&str>,
        limits: &[values::Limit<'_>],
        must_differ: bool,
    ) -> Result<Option<String>, Obstacle> {
        let meta = &*model.meta;
        let placeholder = |n: usize| {
            inventor
                .placeholder(meta, class, attribute, n)
                .filter(|text| !inventor.would_stand_out(model, attribute, text))
        };
        let passes = |value: &Option<String>| values::passes(meta, attribute, value.as_deref(), limits);
        let series = |from: usize, to: usize| {
            (from..to.saturating_add(WIDTHS.spare_values)).map_while(placeholder).map(Some).filter(passes)
        };
        let mut suggested = values::suggested(meta, attribute, limits);
        let number = |text: Option<&str>| text?.parse::<f64>().ok();
        if let Some(old) = number(old) {
            let distance = |value: &Option<String>| number(value.as_deref()).map_or(f64::MAX, |new| (new - old).abs());
            suggested.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        }
        let mut free = None;
        if let Some(Counts { by_text, first_free, least }) = self.0.get_mut(&attribute).filter(|_| must_differ) {
            let is_used = |text: &String| by_text.get(text).is_some_and(|&count| count > 0);
            while placeholder(*first_free).is_some_and(|text| is_used(&text)) {
                *first_free += 1;
            }
            let is_in_range = |value: &&Option<String>| *least == 0 || number(value.as_deref()) >= Some(*least as f64);
            let unused = series(*first_free, first_free.saturating_add(by_text.len()));
            let likely = suggested.iter().filter(is_in_range).cloned().chain(unused);
            let mut all = likely.chain(suggested.iter().cloned()).chain(series(0, 0));
            free = all.find(|value| !value.as_ref().is_some_and(is_used));
        }
        free.or_else(|| suggested.into_iter().chain(series(0, 0)).next()).ok_or(Obstacle::NoValue(attribute))
    }
}

//! The values that are worth trying in an attribute. Each comes from the old one, the invariant or the model.

use rustc_hash::FxHashMap;

use crate::ecore::{FeatureId, Syntax};
use crate::model::Model;
use crate::ocl::Value;
use crate::repair::permissions::is_address;

/// The most numbers of an invariant between which a real number is sought.
const BOUNDS: usize = 6;
/// The longest that a text is made, to reach a least length.
const LONGEST_PADDING: f64 = 200.0;

const DAY: i64 = 86_400_000;

/// What is known of the failure that a value is for.
pub struct Clues<'c> {
    /// The values that it compared, and its constants.
    pub compared: &'c [Value],
    /// The numbers in all invariants that read the attribute.
    pub constants: &'c [Value],
    /// The value at which its two sides would be equal.
    pub root: Option<f64>,
    pub wants_another: bool,
    pub tests_an_end: bool,
    pub searches_text: bool,
    pub is_equation: bool,
    pub placeholder: Option<String>,
}

/// For each attribute and old value, the last number that made an unused value of it. Many duplicates so stay linear.
#[derive(Default)]
pub struct Cursors(FxHashMap<(FeatureId, String), i64>);

impl Cursors {
    fn unused(
        &mut self,
        model: &Model,
        attribute: FeatureId,
        key: &str,
        first: i64,
        spell: &dyn Fn(i64) -> String,
    ) -> String {
        let is_used = |number: i64| model.holders(attribute, Some(&spell(number))).0.next().is_some();
        let cursor = self.0.entry((attribute, key.to_owned())).or_insert(first);
        // The value that it stopped at may have been taken back, with those before it.
        let mut number = if *cursor > first && is_used(*cursor - 1) { *cursor } else { first };
        while number < i64::MAX && is_used(number) {
            number += 1;
        }
        *cursor = number;
        spell(number)
    }
}

/// The texts to try in the place of `old`, the likeliest first.
pub fn candidates(
    model: &Model,
    attribute: FeatureId,
    old: Option<&str>,
    clues: &Clues<'_>,
    cursors: &mut Cursors,
) -> Vec<String> {
    let (meta, data_type) = (&*model.meta, model.meta.data_type(attribute));
    let Some(type_id) = meta[attribute].data_type() else { return Vec::new() };
    let written = |value: &Value| value.written(meta, type_id);
    let compared = || flattened(clues.compared).into_iter().filter_map(written);
    let mut all: Vec<String> = match data_type.syntax {
        Syntax::Boolean => ["false", "true"].map(str::to_owned).into(),
        Syntax::Enum => data_type.literals.iter().map(|literal| literal.literal.clone()).collect(),
        // Another spelling of an address, or a number after it, would make it somebody else's or nobody's.
        Syntax::Text if clues.wants_another && old.is_some_and(is_address) => return Vec::new(),
        Syntax::Text => texts(old, clues, compared().collect()),
        syntax if syntax.is_number() && syntax != Syntax::Char => {
            let old = old.and_then(|text| text.trim().parse::<f64>().ok());
            let is_whole = matches!(syntax, Syntax::Integer(_) | Syntax::BigInteger);
            numbers(old, is_whole, clues).into_iter().filter_map(|number| written(&Value::Real(number))).collect()
        }
        Syntax::Date => {
            let limits = clues
                .compared
                .iter()
                .filter_map(|value| if let Value::Data(date) = value { date.instant } else { None });
            compared().chain(limits.flat_map(|limit| [limit + DAY, limit - DAY]).filter_map(date)).collect()
        }
        _ => compared().collect(),
    };
    if clues.wants_another && !meta[attribute].is_many() {
        let stem = old.filter(|old| !old.is_empty()).or(clues.placeholder.as_deref());
        match (data_type.syntax, stem) {
            (Syntax::Text, Some(stem)) => {
                all.insert(0, cursors.unused(model, attribute, stem, 2, &|n| format!("{stem}_{n}")))
            }
            (Syntax::Integer(_) | Syntax::BigInteger, _) => {
                let first = old.and_then(|text| text.parse::<i64>().ok()).map_or(1, |old| old.saturating_add(1));
                all.insert(0, cursors.unused(model, attribute, "", first, &|n| n.to_string()));
            }
            _ => {}
        }
    }
    if old.is_none_or(str::is_empty) || meta[attribute].is_many() {
        let place = if data_type.syntax == Syntax::Text { 0 } else { all.len() };
        all.splice(place..place, clues.placeholder.clone());
    }
    let mut kept = Vec::new();
    for text in all.into_iter().filter(|text| Some(&**text) != old && data_type.accepts(text)) {
        kept.extend((!kept.contains(&text)).then_some(text));
    }
    kept
}

fn date(millis: i64) -> Option<String> {
    Some(jiff::Timestamp::from_millisecond(millis).ok()?.strftime("%Y-%m-%dT%H:%M:%S%.3f+0000").to_string())
}

/// The values, with some elements in the place of each collection.
pub fn flattened(values: &[Value]) -> Vec<&Value> {
    let mut all = Vec::new();
    for value in values {
        match value {
            Value::Collection(inner) => all.extend(inner.items.iter().take(16)),
            single => all.push(single),
        }
    }
    all
}

/// The nearest to the old one come first, and those of the other sign last.
fn numbers(old: Option<f64>, is_whole: bool, clues: &Clues<'_>) -> Vec<f64> {
    let stated = flattened(clues.compared).into_iter().chain(clues.constants).filter_map(Value::number);
    let mut limits: Vec<f64> = Vec::new();
    for limit in clues.root.into_iter().chain(stated).chain(old).chain([0.0]) {
        limits.extend((limits.len() < 4 * BOUNDS && !limits.contains(&limit)).then_some(limit));
    }
    let mut all = Vec::new();
    for &limit in &limits {
        let (low, high) = if is_whole { (limit.floor(), limit.ceil()) } else { (limit, limit) };
        all.extend([low, high, low - 1.0, high + 1.0]);
    }
    let origin = old.unwrap_or(0.0);
    let order = |first: &f64, second: &f64| (first - origin).abs().total_cmp(&(second - origin).abs());
    all.sort_by(order);
    // Where a real number must lie strictly between two others, a step of one may be too far.
    for (index, first) in limits.iter().take(if is_whole { 0 } else { BOUNDS }).enumerate() {
        all.extend(limits[..index].iter().map(|second| first.midpoint(*second)));
    }
    all.sort_by_key(|number| *number < 0.0 && origin >= 0.0);
    all.into_iter().filter(|number| number.abs() < 9e15).map(|number| number + 0.0).collect()
}

/// Corrections of the old text come before the texts that it was compared with. None is made up to fit a pattern.
fn texts(old: Option<&str>, clues: &Clues<'_>, compared: Vec<String>) -> Vec<String> {
    let is_blank = old.is_none_or(|old| old.trim().is_empty());
    let base = if is_blank { clues.placeholder.as_deref() } else { old }.unwrap_or_default().trim();
    let without = |keeps: fn(char) -> bool| base.chars().filter(|&c| keeps(c)).collect::<String>();
    let spellings =
        [base.to_owned(), base.replace(' ', "_"), without(|c| !c.is_whitespace()), without(char::is_alphanumeric)];
    let mut all = Vec::new();
    // What has lost much of its text is another value, and no correction.
    for text in spellings.into_iter().filter(|text| 3 * text.len() >= 2 * base.len()) {
        let (head, tail) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
        let firsts =
            [head.to_uppercase() + tail, head.to_lowercase() + tail, head.to_uppercase() + &tail.to_lowercase()];
        all.extend([text.clone()].into_iter().chain(firsts).chain([text.to_uppercase(), text.to_lowercase()]));
    }
    let mut lengths: Vec<f64> =
        clues.compared.iter().filter_map(Value::number).flat_map(|n| [n, n - 1.0, n + 1.0]).collect();
    lengths.retain(|&length| length >= 1.0);
    let count = base.chars().count();
    lengths.sort_by_key(|&length| (length as usize).abs_diff(count));
    for length in lengths {
        match length as usize {
            shorter if shorter < count => {
                all.push(base.chars().take(shorter).collect::<String>().trim_end().to_owned())
            }
            // The marker stays whole, so that it is found. A text of one exact length is a code, and is not padded.
            longer if longer > count && length <= LONGEST_PADDING && !clues.is_equation => {
                all.push(format!("{base}{}", "_TODO".repeat((longer - count).div_ceil(5))))
            }
            _ => {}
        }
    }
    // A text that has another domain or scheme is not mended by a second one.
    let is_second = |end: &str| ["@", "://"].iter().any(|mark| end.contains(mark) && base.contains(mark));
    for end in compared.iter().filter(|end| clues.tests_an_end && !clues.wants_another && !is_second(end)) {
        all.extend([format!("{base}{end}"), format!("{end}{base}")]);
    }
    if !clues.wants_another && !clues.searches_text {
        all.extend(compared.into_iter().filter(|text| !clues.tests_an_end || !is_second(text)));
    }
    all
}

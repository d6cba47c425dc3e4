//! Values that pass comparisons.

use crate::ecore::{FeatureId, Metamodel, Syntax};
use crate::graph::Comparison;

/// A comparison, and the value to compare with.
pub type Limit<'a> = (Comparison, Option<&'a str>);

pub fn passes(meta: &Metamodel, attribute: FeatureId, value: Option<&str>, limits: &[Limit<'_>]) -> bool {
    value.is_none_or(|text| meta.data_type(attribute).accepts(text))
        && limits.iter().all(|&(comparison, other)| comparison.holds(meta, attribute, value, other))
}

/// Whether there is both a least and a greatest value.
pub fn is_range(limits: &[Limit<'_>]) -> bool {
    let has = |sides: [Comparison; 2]| limits.iter().any(|limit| sides.contains(&limit.0));
    has([Comparison::Less, Comparison::LessOrEqual]) && has([Comparison::Greater, Comparison::GreaterOrEqual])
}

/// The values that pass all limits and that these suggest, the nearest first. Nothing is invented.
pub fn suggested(meta: &Metamodel, attribute: FeatureId, limits: &[Limit<'_>]) -> Vec<Option<String>> {
    let data_type = meta.data_type(attribute);
    let stated = || limits.iter().filter_map(|limit| limit.1);
    let mut all: Vec<String> = stated().map(str::to_owned).collect();
    match data_type.syntax {
        Syntax::Enum => all.extend(data_type.literals.iter().map(|literal| literal.literal.clone())),
        Syntax::Boolean => all.extend(["false", "true"].map(str::to_owned)),
        Syntax::Float(_) | Syntax::BigDecimal => {
            let numbers: Vec<f64> = stated().filter_map(|text| text.trim().parse().ok()).collect();
            let between = numbers.iter().flat_map(|low| numbers.iter().map(move |high| low.midpoint(*high)));
            let near = numbers.iter().flat_map(|n| [n + 1.0, n - 1.0]).chain(between);
            all.extend(near.map(|n| data_type.spelling(&format!("{n:?}")).into_owned()));
        }
        syntax if syntax.is_number() => {
            let whole = |text: &str| text.parse::<i128>().ok().or_else(|| Some(text.parse::<f64>().ok()? as i128));
            let near = stated().filter_map(whole).flat_map(|n| [n, n.saturating_add(1), n.saturating_sub(1)]);
            all.extend(near.map(|n| n.to_string()));
        }
        _ => {}
    }
    // Removing a value brings back the default, so only an attribute without one can become null.
    let null = (meta[attribute].default.is_none() && limits.contains(&(Comparison::Equal, None))).then_some(None);
    let mut found = Vec::new();
    for value in all.into_iter().map(Some).chain(null).filter(|value| passes(meta, attribute, value.as_deref(), limits))
    {
        found.extend((!found.contains(&value)).then_some(value));
    }
    found
}

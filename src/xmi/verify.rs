//! Compares an edited model with what its new text loads as.

mod elements;

use rustc_hash::FxHashSet;

use crate::ecore::FeatureId;
use crate::model::{Addresser, Form, Kind, Model, ObjectId, Remark, RemarkKind, Value};
pub use elements::changed_elements_agree;

/// The references with a link that is read otherwise than it is written, and their opposites.
fn references_in_doubt(model: &Model) -> FxHashSet<FeatureId> {
    let is_open = |remark: &&Remark| matches!(remark.kind, RemarkKind::Shifted { .. }) && !remark.settled;
    let mut features: FxHashSet<FeatureId> =
        model.remarks.iter().filter(is_open).map(|remark| remark.feature).collect();
    for &(object, span) in &model.orphaned {
        features.extend(model.slots(object).flatten().filter(|value| value.span == span).map(|value| value.feature));
    }
    let opposites: Vec<FeatureId> = features.iter().filter_map(|&feature| model.meta[feature].opposite).collect();
    features.extend(opposites);
    features
}

/// The first place where `reloaded` does not say what `edited` does, if there is one.
pub fn difference(edited: &Model, reloaded: &Model) -> Option<String> {
    let complaint = |object, feature: FeatureId| {
        format!("`{}` of {}", edited.meta[feature].name, Addresser::new(edited).label(object))
    };
    let children = |model: &Model, object, feature| -> Vec<ObjectId> {
        model
            .values(object, feature)
            .iter()
            .filter(|value| value.kind == Kind::Child)
            .filter_map(Value::target)
            .collect()
    };
    let features = |old, new| {
        let mut all: Vec<FeatureId> =
            edited.slots(old).chain(reloaded.slots(new)).map(|values| values[0].feature).collect();
        all.sort_unstable();
        all.dedup();
        all
    };
    let misspelt = |model: &Model| {
        let is_misspelt = |remark: &&Remark| {
            use RemarkKind::{DoubledByProxy, MisspeltLink, UnresolvedProxy, WrongNamespace};
            matches!(remark.kind, MisspeltLink(_) | UnresolvedProxy | WrongNamespace { .. } | DoubledByProxy)
        };
        model.remarks.iter().filter(is_misspelt).count()
    };
    // The loader sees through such slips, but EMF would not.
    if misspelt(reloaded) > misspelt(edited) {
        return Some("a name or link that EMF cannot read".to_owned());
    }
    let mut twin = vec![None; edited.next_id().index()];
    let mut pending: Vec<_> =
        edited.resources.iter().zip(&reloaded.resources).map(|(old, new)| (old.document, new.document)).collect();
    while let Some((old, new)) = pending.pop() {
        twin[old.index()] = Some(new);
        for feature in features(old, new).into_iter().filter(|&feature| edited.meta[feature].containment) {
            let (before, after) = (children(edited, old, feature), children(reloaded, new, feature));
            if !before.iter().map(|&child| edited[child].class).eq(after.iter().map(|&child| reloaded[child].class)) {
                return Some(complaint(old, feature));
            }
            pending.extend(before.into_iter().zip(after));
        }
    }
    // A dangling link that stays may come to name a new object.
    let exact =
        !edited.objects().any(|object| edited.slots(object).flatten().any(|value| value.kind == Kind::Dangling));
    let in_doubt = references_in_doubt(edited);
    for (old, new) in edited.objects().filter_map(|old| Some((old, twin[old.index()]?))) {
        for feature in features(old, new).into_iter().filter(|feature| !in_doubt.contains(feature)) {
            let (before, after) = (edited.values(old, feature), reloaded.values(new, feature));
            let same = if edited.meta[feature].is_reference() {
                let mut found: Vec<ObjectId> = after.iter().filter_map(Value::aim).collect();
                found.sort_unstable();
                let kept =
                    |target: ObjectId| twin[target.index()].is_some_and(|twin| found.binary_search(&twin).is_ok());
                before.iter().filter_map(Value::aim).all(kept)
                    && (!exact || before.len() == after.len() || feature == FeatureId::MENTION)
            } else {
                let stated = |value: &&Value| {
                    value.kind != Kind::Foreign
                        && !(value.form == Form::Content && value.span.is_empty() && !value.dirty)
                };
                before
                    .iter()
                    .filter(stated)
                    .map(|v| edited.text(old, v))
                    .eq(after.iter().filter(stated).map(|v| reloaded.text(new, v)))
            };
            if !same {
                return Some(complaint(old, feature));
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::difference;
    use crate::lang::fixture;

    #[test]
    fn a_text_that_says_something_else_is_seen() {
        let (meta, meant) = (fixture::graphs(), r#"<a name="x" e="y"/> <a name="y"/> <b name="z"/>"#);
        let differs = |text: &str| difference(&fixture::graph(&meta, meant), &fixture::graph(&meta, text)).is_some();
        assert!(!differs(&meant.replace(r#"e="y"/> <a"#, r#"e="//@a.1"/> <a"#)));
        for (right, wrong) in [(r#" e="y""#, ""), (r#" e="y""#, r#" e="z""#), (r#""z""#, r#""w""#), ("<b ", "<a ")] {
            assert!(differs(&meant.replace(right, wrong)), "{wrong}");
        }
    }
}

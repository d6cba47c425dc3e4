//! The entries of a feature map, which paths count through.

use super::{Form, Model, ObjectId, Value};
use crate::ecore::FeatureId;

impl Model {
    /// The entries of an object's feature map as loaded: the child in each, if it is one.
    /// `None` where their positions cannot be told.
    pub(super) fn entries(&self, object: ObjectId, map: FeatureId) -> Option<Vec<Option<ObjectId>>> {
        let is_member = |value: &Value| self.meta.is_in_feature_map(value.feature, map);
        let written = self.all_written(object);
        let is_mixed = self.meta[self[object].class].mixed == Some(map);
        let is_edited = self.overlay(object).iter().any(|slot| is_mixed || self.meta.is_in_feature_map(slot.0, map));
        let has_unknown_elements = self.targets(object, FeatureId::UNKNOWN).next().is_some();
        if is_edited
            || has_unknown_elements
            || written.iter().any(|value| value.form == Form::Attribute && is_member(value))
        {
            return None;
        }
        let mut elements: Vec<&Value> = written.iter().filter(|value| value.form == Form::Element).collect();
        elements.sort_by_key(|value| value.span);
        let (text, span) = (&self.resource_of(object).text, self[object].span);
        let holds_text = is_mixed && !span.is_empty();
        let mut end = span.start as usize + start_tag_length(&text[span.range()]);
        let mut entries = Vec::new();
        for element in elements {
            if holds_text {
                let before = text.get(end..element.span.start as usize)?;
                // Whether a comment is an entry depends on the options of the load.
                if before.contains('<') {
                    return None;
                }
                entries.extend((!before.is_empty()).then_some(None));
                end = element.span.end as usize;
            }
            entries.extend(is_member(element).then(|| element.target()));
        }
        Some(entries)
    }
}

fn start_tag_length(element: &str) -> usize {
    let mut quote = None;
    for (at, byte) in element.bytes().enumerate() {
        match byte {
            b'>' if quote.is_none() => return at + 1,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    0
}

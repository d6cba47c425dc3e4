//! The keys that tell the members of a list apart.

use std::borrow::Cow;

use crate::ecore::FeatureId;
use crate::model::{Model, ObjectId};

/// One value of a key. The key of a map entry may be a link.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum KeyPart<'a> {
    Text(Cow<'a, str>),
    Object(ObjectId),
    /// Ends the values of one feature.
    End,
}

/// An object's values for these keys, unless some of them are not understood.
pub fn key_of<'a>(model: &'a Model, object: ObjectId, keys: &[FeatureId]) -> Option<Vec<KeyPart<'a>>> {
    let mut parts = Vec::new();
    // An unknown attribute may be the key under its old name.
    let is_drifted = !model.values(object, FeatureId::UNKNOWN).is_empty();
    for &key in keys {
        let (feature, values) = (&model.meta[key], model.values(object, key));
        let text = |text: &'a str| KeyPart::Text(model.meta.data_type(key).canonical(text));
        if !model.is_a(object, feature.owner)
            || feature.computed
            || !model.meta.data_type(key).has_equality()
            || (values.is_empty() && is_drifted)
        {
            return None;
        } else if feature.is_reference() {
            parts.extend(values.iter().map(|value| value.target().map(KeyPart::Object)).collect::<Option<Vec<_>>>()?);
        } else if feature.is_many() {
            parts.extend(values.iter().map(|value| text(model.text(object, value))));
        } else {
            parts.extend(model.get(object, key).map(text));
        }
        parts.push(KeyPart::End);
    }
    Some(parts)
}

/// Whether another member of a list has the key of `member`, which need not be in the list yet.
pub fn repeats_key(model: &Model, owner: ObjectId, reference: FeatureId, member: ObjectId) -> bool {
    let keys = model.meta.keys(reference);
    let Some(key) = key_of(model, member, &keys).filter(|_| !keys.is_empty()) else { return false };
    model.targets(owner, reference).any(|other| other != member && key_of(model, other, &keys).as_ref() == Some(&key))
}

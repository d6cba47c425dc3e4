//! Puts the violation of an OCL invariant into words, at the value that makes it false.

use crate::ecore::FeatureId;
use crate::model::{Addresser, Model, ObjectId, Span};
use crate::ocl::{Invariant, Memory, Reason, Verdict};

pub(super) struct Described {
    pub message: String,
    pub verdict: &'static str,
    /// The other objects that make it false.
    pub involved: Vec<ObjectId>,
    /// The feature at fault, if it is the object's own.
    pub feature: Option<FeatureId>,
    /// The text at fault, if it is in the object's file.
    pub span: Option<Span>,
}

/// `own` is a message that takes the place of the invariant's.
pub(super) fn describe(
    (model, addresser, memory): (&Model, &mut Addresser<'_>, &mut Memory),
    invariant: &Invariant,
    object: ObjectId,
    own: Option<String>,
) -> Described {
    let mut involved = Vec::new();
    let reason = Reason::of(invariant, model, memory, object, &mut |other| {
        if other != object && !involved.contains(&other) {
            involved.push(other);
        }
        addresser.label(other)
    });
    let (label, name) = (addresser.label(object), &invariant.name);
    let message = match own.or(reason.message.map(|text| format!("{label}: {}", text.replace('"', "\u{201D}")))) {
        Some(own) => format!("{own} ({})", reason.text),
        None => format!("{label} violates {name}: {}", reason.text),
    };
    let slot = reason.slot.filter(|slot| model[slot.0].resource == model[object].resource);
    let span = slot.map(|(holder, feature)| {
        let written = model.values(holder, feature).iter().rfind(|value| value.is_written() && !value.span.is_empty());
        written.map_or(model[holder].span, |value| value.span)
    });
    let verdict = match reason.verdict {
        Verdict::Invalid => "invalid",
        Verdict::Null => "null",
        _ => "false",
    };
    Described {
        message,
        verdict,
        involved,
        feature: slot.filter(|slot| slot.0 == object).map(|slot| slot.1),
        span: span.filter(|span| !span.is_empty()),
    }
}

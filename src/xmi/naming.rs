//! Decides whether a file that mixes ExtendedMetaData names and Ecore names is loaded with ExtendedMetaData.
//!
//! One slip can make a name that only ExtendedMetaData explains. To believe it would make every other name wrong.

use std::sync::Arc;

use super::infer::Assumptions;
use super::{Source, load};
use crate::ecore::FeatureId;
use crate::model::{Form, Model, RemarkKind, Renames, ResourceId};

/// Whether a file that was read with ExtendedMetaData has no more faults without.
pub(super) fn fits_ecore_names(model: &Model, resource: ResourceId, source: &Source, renames: &Renames) -> bool {
    let is_ecore_name = |kind: &RemarkKind| {
        matches!(kind, RemarkKind::LaxName(_) | RemarkKind::WrongNamespace { .. } | RemarkKind::EcoreClassName(_))
    };
    if !model[resource].habits.xml_names || !remarks(model, resource).any(is_ecore_name) {
        return false;
    }
    // Only ExtendedMetaData has a document root without an element.
    if model.targets(model[resource].document, FeatureId::ROOTS).any(|root| model[root].span.is_empty()) {
        return false;
    }
    let (mut plain, only) = (Model::new(Arc::clone(&model.meta)), ResourceId(0));
    let mut assumptions = Assumptions::default();
    assumptions.ecore_names.insert(only);
    if load::load(&mut plain, source, renames, &assumptions, None).is_err() {
        return false;
    }
    // No remark counts what lies inside an unknown element, or the text that EMF would drop.
    let hidden = plain.loaded(only).filter(|&object| !plain.is_known(plain[object].parent)).count();
    let values = model.loaded(resource).flat_map(|object| model.all_written(object));
    let texts = values.filter(|value| value.form == Form::Content && !value.span.is_empty()).count();
    remarks(&plain, only).count() + hidden + texts <= remarks(model, resource).count()
}

fn remarks(model: &Model, resource: ResourceId) -> impl Iterator<Item = &RemarkKind> {
    model.remarks.iter().filter(move |remark| model[remark.object].resource == resource).map(|remark| &remark.kind)
}

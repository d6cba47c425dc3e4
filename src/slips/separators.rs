//! Finds the lists of links that are written with commas or semicolons, which EMF reads as one link.

use rustc_hash::FxHashMap;

use super::correction::{Correction, Trust};
use crate::consistency::{Check, Detail, Fault, Finding};
use crate::model::{Form, Ids, Model, Op};

const SEPARATORS: [char; 2] = [',', ';'];

pub(super) fn lists(model: &Model, findings: &[Finding]) -> Vec<Correction> {
    let (mut corrections, mut ids) = (Vec::new(), FxHashMap::default());
    for (finding, own) in findings.iter().enumerate() {
        let &Finding::Fault(Fault { check: Check::DanglingLink, object, detail: Detail::Value(link), .. }) = own else {
            continue;
        };
        let (resource, written) = (model[object].resource, &model.resource_of(object).text[link.span.range()]);
        // A path may have commas between its keys, and a character reference ends in a semicolon.
        if link.form != Form::Attribute
            || !model.meta[link.feature].is_many()
            || !written.trim_matches(SEPARATORS).contains(SEPARATORS)
            || written.contains(['[', '&'])
        {
            continue;
        }
        let parts: Vec<&str> = written.split(SEPARATORS).filter(|part| !part.is_empty()).collect();
        let ids = ids.entry(resource).or_insert_with(|| Ids::new(model, resource));
        if parts.iter().all(|part| part.starts_with('/') || ids.get(part, None).is_some()) {
            let op = Op::Respell { object, spans: vec![link.span], name: parts.join(" ") };
            corrections.push(Correction { op, finding, trust: Trust::Sure });
        }
    }
    corrections
}

//! Says, as data, which names and values a finding concerns.
//!
//! Baselines store these names, so those of a check must stay as they are, whatever becomes of its message.

use super::Describer;
use crate::consistency::{Bound, Check, Detail, Fault, Finding, Subject, Violation};
use crate::model::{Kind, Malformed, ObjectId, RemarkKind, Value, shorten};
use crate::xmi::written_token;

impl Describer<'_> {
    /// `involved` are the other objects that make an OCL invariant false.
    pub(super) fn subject(&self, finding: &Finding, involved: &[ObjectId]) -> Subject {
        let (model, object) = (self.model, finding.object());
        let mut subject = Subject {
            class: model.meta[model[object].class].name.clone(),
            name: self.name(object),
            others: self.names(involved),
            ..Subject::default()
        };
        if subject.name.is_none() {
            subject.first_value = self.addresser.first_value(object);
        }
        match finding {
            Finding::Fault(fault) => self.add_fault(fault, &mut subject),
            Finding::Violation(violation) => self.add_violation(violation, &mut subject),
        }
        subject
    }

    fn name(&self, object: ObjectId) -> Option<String> {
        self.model.name(object).map(shorten)
    }

    fn names(&self, objects: &[ObjectId]) -> Vec<String> {
        objects.iter().filter_map(|&object| self.name(object)).collect()
    }

    fn add_fault(&self, fault: &Fault, subject: &mut Subject) {
        match fault.detail {
            Detail::Value(value) => self.add_value(fault, &value, subject),
            Detail::Remark(index) => self.add_remark(index, subject),
            Detail::Member { owner, .. } => subject.others.extend(self.name(owner)),
            Detail::Flaw => {
                let is_of_default = fault.check == Check::BadDefault;
                subject
                    .others
                    .extend(self.model.stated(fault.object, fault.feature).filter(|_| is_of_default).map(shorten));
            }
        }
    }

    fn add_value(&self, fault: &Fault, value: &Value, subject: &mut Subject) {
        let (model, site) = (self.model, (fault.object, value.span));
        let text = model.text(fault.object, value);
        let is_blank_link = fault.check == Check::DanglingLink && text.is_empty();
        if fault.check == Check::UnchangeableFeature || value.kind == Kind::Nil || is_blank_link {
            return;
        }
        match value.aim() {
            Some(target) => subject.others.extend(self.name(target)),
            None => subject.others.push(shorten(text)),
        }
        // A facet or a segment may have had quotes of its own.
        let has_facet = value.kind == Kind::Text && model.meta.data_type(fault.feature).requirement(text).is_some();
        subject.has_further_names = has_facet || matches!(model.malformed.get(&site), Some(Malformed::Segment(_)));
    }

    fn add_remark(&self, index: usize, subject: &mut Subject) {
        let (model, remark) = (self.model, &self.model.remarks[index]);
        let link = remark.value(model);
        let token = || link.map(|link| shorten(&written_token(&model.resource_of(remark.object).text, &link)));
        match &remark.kind {
            RemarkKind::MisspeltLink(_) => {
                subject.others.extend(token());
                subject.has_further_names = true;
            }
            RemarkKind::UnresolvedProxy
            | RemarkKind::DoubledByProxy
            | RemarkKind::SecondContainer
            | RemarkKind::Shifted { version: None, .. } => {
                subject.others.extend(token());
            }
            RemarkKind::Shifted { .. } => subject.others.extend(link.and_then(|link| self.name(link.target()?))),
            RemarkKind::UnknownFeature(name) if self.is_beside_link(remark.feature, name) => {
                subject.others.push(token().unwrap_or_default());
            }
            RemarkKind::IllegalEntry { text, .. } => subject.others.push(shorten(text)),
            RemarkKind::DuplicateId { id, .. } => subject.others.push(shorten(id)),
            // These are about a word of the text, whichever object it stands in.
            RemarkKind::UnknownClass(word, _)
            | RemarkKind::UnknownNamespace(word)
            | RemarkKind::ProxyOfUnknownNamespace(word)
            | RemarkKind::WrongNamespace { name: word, .. }
            | RemarkKind::Renamed { from: word, .. } => {
                subject.name = None;
                subject.unknown = word.clone();
            }
            RemarkKind::LostDeclaration(_) => subject.name = None,
            RemarkKind::BadDeclaration { .. } => {
                subject.name = None;
                subject.has_further_names = true;
            }
            RemarkKind::UnknownFeature(_)
            | RemarkKind::LaxName(_)
            | RemarkKind::EcoreClassName(_)
            | RemarkKind::UndeclaredPrefix(_)
            | RemarkKind::AbstractClass(_)
            | RemarkKind::AssumedClass { .. }
            | RemarkKind::UntypedLink => {}
        }
    }

    fn add_violation(&self, violation: &Violation, subject: &mut Subject) {
        let constraint = &self.book.constraints[violation.constraint];
        match constraint.bound() {
            Some(Bound::Upper(feature, _)) if self.is_mismatch(violation) => {
                let ends = self.disagreeing_ends(violation.subject, feature);
                for objects in [ends.written, ends.claimed] {
                    subject.others.extend(self.names(&objects[..objects.len().min(Self::LISTED)]));
                }
            }
            Some(_) => {}
            None => {
                let others = violation.objects.iter().filter(|&&object| object != violation.subject);
                subject.others.extend(others.filter_map(|&object| self.name(object)));
                subject.has_further_names = constraint.message.as_ref().is_some_and(|message| message.contains('"'));
            }
        }
    }
}

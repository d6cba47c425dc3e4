//! Steps that put back what an earlier version had.

use super::search::Search;
use super::step::Step;
use crate::consistency::{Bound, Check, Detail, Fault, Finding};
use crate::ecore::FeatureId;
use crate::history::History;
use crate::model::{Form, Kind, Model, ObjectId, Op, RemarkKind, Value};

impl Search<'_> {
    pub(super) fn recollections(&self, finding: &Finding) -> Vec<Step> {
        let steps = self.settings.histories.iter().enumerate().filter_map(|(version, history)| {
            let recall = Recall { model: self.model, history };
            let ops = match finding {
                Finding::Fault(fault) => recall.fault(fault),
                Finding::Violation(violation) => match self.book.constraints[violation.constraint].bound()? {
                    Bound::Lower(feature, _) => recall.lost(violation.subject, feature),
                    Bound::Upper(feature, _) => recall.surplus(violation.subject, feature).map(|op| vec![op]),
                },
            };
            Some(Step::new(ops.filter(|ops| !ops.is_empty())?).recalled(version))
        });
        steps.collect()
    }
}

struct Recall<'a> {
    model: &'a Model,
    history: &'a History,
}

impl Recall<'_> {
    fn is_implied(&self, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        self.model.position(object, &Value::link(reference, target, Form::Implied)).is_some()
    }

    fn can_link(&self, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        let (model, meta) = (self.model, &self.model.meta);
        model.is_alive(target)
            && meta.can_link(model[object].class, reference, model[target].class)
            && meta[reference].opposite.is_none_or(|opposite| model.has_room(target, opposite))
            && Search::may_link(model, object, reference, target)
    }

    /// A feature that lost all its values gets them all back, and any other only one.
    fn lost(&self, object: ObjectId, feature: FeatureId) -> Option<Vec<Op>> {
        let (model, declared) = (self.model, &self.model.meta[feature]);
        let values = model.values(object, feature);
        let count = if values.is_empty() { declared.upper.map_or(usize::MAX, |upper| upper as usize) } else { 1 };
        if !declared.is_reference() {
            let texts = self
                .history
                .texts(object, feature)
                .into_iter()
                .filter(|&text| values.iter().all(|value| model.text(object, value) != text));
            return Some(texts.take(count).map(|text| Op::Add { object, feature, text: text.to_owned() }).collect());
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let mut targets = self
            .history
            .targets(object, feature)
            .filter(|&target| !declared.containment && seen.insert(target) && self.can_link(object, feature, target));
        Some(match declared.opposite.filter(|_| declared.container) {
            Some(_) if model.resource_of(object).frozen => return None,
            Some(home) => vec![Op::Move { object: targets.next()?, feature: home, child: object }],
            None => targets.take(count).map(|target| Op::Link { object, feature, target }).collect(),
        })
    }

    /// Removes a newcomer from among earlier values, unless both its ends were written, which takes intent.
    fn surplus(&self, object: ObjectId, feature: FeatureId) -> Option<Op> {
        let (model, declared) = (self.model, &self.model.meta[feature]);
        let (old, new): (Vec<&Value>, Vec<&Value>) =
            model.sound_values(object, feature).take(1000).partition(|value| self.history.had(model, object, value));
        let is_half = |value: &Value, other| {
            declared
                .opposite
                .is_none_or(|opposite| value.form == Form::Implied || self.is_implied(other, opposite, object))
        };
        new.into_iter().rev().filter(|_| !old.is_empty() && !declared.containment).find_map(|value| {
            match value.target() {
                Some(target) => is_half(value, target).then_some(Op::Unlink { object, feature, target }),
                None => (value.kind == Kind::Text && !model.meta.data_type(feature).custom)
                    .then_some(Op::Drop { object, value: *value }),
            }
        })
    }

    fn fault(&self, fault: &Fault) -> Option<Vec<Op>> {
        let (model, object, feature) = (self.model, fault.object, fault.feature);
        match (fault.check, fault.detail) {
            (
                Check::DanglingLink | Check::WrongTargetClass | Check::UnreachableLink | Check::RepeatedValue,
                Detail::Value(value),
            ) if value.kind != Kind::Child && value.kind != Kind::Text => self.redirect(object, value),
            (Check::IllegalValue | Check::UnknownLiteral, Detail::Value(value)) if value.kind == Kind::Text => {
                let present: Vec<&str> =
                    model.values(object, feature).iter().map(|other| model.text(object, other)).collect();
                let text = self.history.texts(object, feature).into_iter().find(|text| !present.contains(text))?;
                Some(vec![Op::Set { object, value, text: text.to_owned() }])
            }
            (Check::MissingOpposite, Detail::Value(end)) => self
                .half_redirected(object, feature)
                .or_else(|| self.half_redirected(end.target()?, model.meta[feature].opposite?)),
            (Check::DuplicateKey, Detail::Member { list, .. }) => {
                model.meta.keys(list).into_iter().find_map(|key| self.changed(object, key))
            }
            (Check::DuplicateId, Detail::Remark(index)) => {
                let RemarkKind::DuplicateId { first, .. } = model.remarks[index].kind else { return None };
                self.changed(object, feature).or_else(|| self.changed(first.0, first.1))
            }
            _ => None,
        }
    }

    /// Gives an attribute its earlier value, if that was another.
    fn changed(&self, object: ObjectId, attribute: FeatureId) -> Option<Vec<Op>> {
        let text = self
            .history
            .texts(object, attribute)
            .pop()
            .filter(|&text| self.model.stated(object, attribute) != Some(text))?;
        Some(vec![self.model.overwrite(object, attribute, text.to_owned())])
    }

    /// Leads a broken link to an earlier target that no token names any more.
    fn redirect(&self, object: ObjectId, value: Value) -> Option<Vec<Op>> {
        let (model, feature) = (self.model, value.feature);
        let values = model.values(object, feature);
        let named: rustc_hash::FxHashSet<ObjectId> =
            values.iter().filter(|value| value.form != Form::Implied).filter_map(Value::target).collect();
        let mut lost = self.history.targets(object, feature).filter(|target| !named.contains(target));
        let target =
            lost.find(|&target| self.is_implied(object, feature, target) || self.can_link(object, feature, target))?;
        // A link into a library that is not at hand was perhaps made on purpose.
        let is_local = value.kind != Kind::Unreachable
            || model.text(object, &value).split('#').next().is_some_and(|uri| !uri.contains(':'));
        (is_local && !model.meta[feature].containment && !model.meta[feature].container).then(|| match value.kind {
            // A repeat is an edge of the graph, so it is dropped rather than led elsewhere.
            Kind::Link if self.is_implied(object, feature, target) => {
                vec![Op::Drop { object, value }, Op::WriteEnd { object, feature, target }]
            }
            Kind::Link => vec![Op::Drop { object, value }, Op::Link { object, feature, target }],
            _ => vec![Op::Aim { object, value, target }],
        })
    }

    /// One token of a list leads to a new target, while both opposite ends still say what they did.
    fn half_redirected(&self, object: ObjectId, feature: FeatureId) -> Option<Vec<Op>> {
        let opposite = self.model.meta[feature].opposite.filter(|&opposite| self.model.meta[opposite].is_saved())?;
        let links =
            || self.model.values(object, feature).iter().filter_map(|value| Some((value.form, value.target()?)));
        let had = |target| self.history.had_link(object, feature, target);
        let (_, old) = links().find(|&(form, target)| form == Form::Implied && had(target) == Some(true))?;
        let (_, new) = links().find(|&(form, target)| {
            form != Form::Implied && had(target) == Some(false) && self.is_implied(target, opposite, object)
        })?;
        Some(vec![Op::Unlink { object, feature, target: new }, Op::WriteEnd { object, feature, target: old }])
    }
}

//! Faults of the text that no graph constraint can express.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ecore::{Flaw, Validator, flaws};
use super::{Check, Severity, key_of, repeats_key};
use crate::ecore::FeatureId;
use crate::model::{Access, Form, Kind, Model, ObjectId, Remark, RemarkKind, Span, Value};

/// XML, XML Schema or XMI allow these on any element. Plain EMF refuses them, but other tools may mean them.
const STANDARD_ATTRIBUTES: [&str; 7] =
    ["xml:lang", "xml:space", "xml:base", "xml:id", "xsi:nil", "xmi:label", "xmi:idref"];

const LONG_LIST: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Detail {
    Value(Value),
    /// A flaw of a metamodel's element.
    Flaw,
    /// The index of a remark of the loader.
    Remark(usize),
    /// The object is a member of this list of `owner`.
    Member {
        owner: ObjectId,
        list: FeatureId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub check: Check,
    pub severity: Severity,
    pub object: ObjectId,
    pub feature: FeatureId,
    pub span: Span,
    pub detail: Detail,
}

impl Fault {
    pub fn of_value(check: Check, object: ObjectId, value: &Value) -> Self {
        Self {
            check,
            severity: check.severity(),
            object,
            feature: value.feature,
            span: value.span,
            detail: Detail::Value(*value),
        }
    }

    /// The value at fault, if it is one of the model.
    pub fn value(&self) -> Option<Value> {
        if let Detail::Value(value) = self.detail { Some(value) } else { None }
    }

    /// The flaw that it stands for, as it is now.
    pub fn flaw(&self, model: &Model) -> Option<Flaw> {
        flaws(model, self.object).into_iter().find(|flaw| (flaw.check, flaw.feature) == (self.check, self.feature))
    }

    pub(super) fn stands(&self, model: &Model) -> bool {
        model.is_alive(self.object)
            && match self.detail {
                Detail::Value(value) => model.position(self.object, &value).is_some(),
                Detail::Flaw => self.flaw(model).is_some(),
                Detail::Member { owner, list } => {
                    model.is_alive(owner)
                        && model.has_link(owner, list, self.object)
                        && repeats_key(model, owner, list, self.object)
                }
                Detail::Remark(index) => {
                    let remark = &model.remarks[index];
                    let holds = |holder: ObjectId, id: &str| {
                        model.is_alive(holder) && model.ids_of(holder).any(|held| held.0 == id)
                    };
                    match &remark.kind {
                        RemarkKind::DuplicateId { id, others, .. } => {
                            holds(self.object, id)
                                && others
                                    .iter()
                                    .take_while(|&&other| other != self.object)
                                    .any(|&other| holds(other, id))
                        }
                        _ if remark.span.start == model[self.object].span.start => !remark.settled,
                        // It is about one attribute or element, which an edit may have removed.
                        _ => {
                            !remark.settled
                                && remark.value(model).is_none_or(|value| model.position(self.object, &value).is_some())
                        }
                    }
                }
            }
    }
}

/// The faults of the files under repair.
pub fn faults(model: &Model) -> Vec<Fault> {
    let is_subject = |object: ObjectId| model.resource_of(object).access == Access::Repair;
    // A link from another file is shifted by an edit of this one.
    let is_left_behind = |remark: &Remark| {
        matches!(remark.kind, RemarkKind::Shifted { .. })
            && model.resource_of(remark.object).access == Access::Follow
            && remark.value(model).and_then(|link| link.target()).is_some_and(is_subject)
    };
    let mut found: Vec<Fault> = (0..model.remarks.len())
        .filter(|&index| is_subject(model.remarks[index].object) || is_left_behind(&model.remarks[index]))
        .map(|index| of_remark(model, index))
        .collect();
    let of_values = |objects: &mut dyn Iterator<Item = ObjectId>| {
        let (mut found, mut of_ecore) = (Vec::new(), Vec::new());
        for object in objects.filter(|&object| is_subject(object)) {
            for values in model.slots(object).filter(|values| !values[0].feature.is_stand_in()) {
                check_values(model, object, values, &mut found);
            }
            of_ecore.extend(model.meta.is_builtin(model[object].class).then_some(object));
        }
        (found, of_ecore)
    };
    // The validator remembers much about a metamodel, so one thread does all its work.
    let validator = Validator::new(model);
    for (mut own, of_ecore) in model.map_chunks(of_values) {
        for object in of_ecore {
            for Flaw { check, feature, .. } in validator.flaws(object) {
                let value = model.values(object, feature).last().filter(|value| value.form == Form::Attribute);
                let span = value.map(|value| value.span).unwrap_or_default();
                own.push(Fault { check, severity: check.severity(), object, feature, span, detail: Detail::Flaw });
            }
        }
        found.append(&mut own);
    }
    found
}

fn of_remark(model: &Model, index: usize) -> Fault {
    let remark = &model.remarks[index];
    let check = match remark.kind {
        RemarkKind::UnknownFeature(_) | RemarkKind::WrongNamespace { .. } | RemarkKind::LaxName(_) => {
            Check::UnknownFeature
        }
        RemarkKind::UnknownClass(..)
        | RemarkKind::UndeclaredPrefix(_)
        | RemarkKind::LostDeclaration(_)
        | RemarkKind::EcoreClassName(_) => Check::UnknownClass,
        RemarkKind::UnknownNamespace(_) | RemarkKind::ProxyOfUnknownNamespace(_) => Check::UnknownNamespace,
        RemarkKind::BadDeclaration { .. } => Check::BadDeclaration,
        RemarkKind::MisspeltLink(_) => Check::DanglingLink,
        RemarkKind::UnresolvedProxy => Check::UnresolvedProxy,
        RemarkKind::DoubledByProxy => Check::RepeatedValue,
        RemarkKind::SecondContainer => Check::OppositeMismatch,
        RemarkKind::IllegalEntry { .. } => Check::IllegalValue,
        RemarkKind::AbstractClass(_) => Check::AbstractClass,
        RemarkKind::AssumedClass { stated, .. } if model.meta[stated].is_abstract => Check::AbstractClass,
        RemarkKind::AssumedClass { .. } | RemarkKind::UntypedLink => Check::MissingType,
        RemarkKind::Shifted { .. } => Check::ShiftedLink,
        RemarkKind::Renamed { .. } => Check::OldName,
        RemarkKind::DuplicateId { .. } => Check::DuplicateId,
    };
    let excused = check == Check::UnknownFeature && model.meta[model[remark.object].class].incomplete;
    let excused = match &remark.kind {
        RemarkKind::UnknownFeature(name) => excused || STANDARD_ATTRIBUTES.contains(&name.as_str()),
        kind => matches!(
            kind,
            RemarkKind::Shifted { guess: true, version: Some(_) }
                | RemarkKind::LaxName(_)
                | RemarkKind::EcoreClassName(_)
                | RemarkKind::SecondContainer
        ),
    };
    let severity = if excused { Severity::Warning } else { check.severity() };
    Fault {
        check,
        severity,
        object: remark.object,
        feature: remark.feature,
        span: remark.span,
        detail: Detail::Remark(index),
    }
}

fn check_values(model: &Model, object: ObjectId, values: &[Value], found: &mut Vec<Fault>) {
    let (meta, id) = (&model.meta, values[0].feature);
    let (feature, data_type) = (&meta[id], meta.data_type(id));
    // EMF fills a list in place, and needs a setter only for a single value.
    if !feature.changeable && !feature.is_many() && feature.opposite.is_none() && !may_be_substitute(model, &values[0])
    {
        found.push(Fault::of_value(Check::UnchangeableFeature, object, &values[0]));
    }
    for value in values {
        let check = match value.kind {
            Kind::Text if data_type.accepts(model.text(object, value)) => continue,
            Kind::Text if data_type.is_enum() && is_new_name(model, object, value) => Check::UnknownLiteral,
            Kind::Text => Check::IllegalValue,
            Kind::Nil
                if feature.is_reference() && feature.is_many() && !(feature.is_entry() && feature.containment) =>
            {
                Check::IllegalValue
            }
            Kind::Dangling => Check::DanglingLink,
            Kind::Unreachable if !feature.computed => Check::UnreachableLink,
            Kind::Misfit => Check::WrongTargetClass,
            Kind::Contradicted => Check::OppositeMismatch,
            Kind::Child if value.target().is_some_and(|child| !meta.may_hold(id, model[child].class)) => {
                Check::WrongTargetClass
            }
            Kind::Link if value.form == Form::Implied && feature.is_saved() && is_missed(model, object, value) => {
                Check::MissingOpposite
            }
            _ => continue,
        };
        found.push(Fault::of_value(check, object, value));
    }
    if values.len() < 2 || feature.computed {
        return;
    }
    let repeated = match feature.is_reference() {
        true if feature.is_many() && !feature.unique && !feature.containment && feature.keys.is_empty() => Vec::new(),
        true if feature.containment && values.iter().all(|value| value.kind == Kind::Child) => Vec::new(),
        true => repeats(values, Value::target),
        false if feature.unique && feature.is_many() && data_type.has_equality() => {
            repeats(values, |v| (v.kind == Kind::Text).then(|| data_type.canonical(model.text(object, v))))
        }
        false => Vec::new(),
    };
    found.extend(repeated.into_iter().map(|value| Fault::of_value(Check::RepeatedValue, object, value)));
    let keys = if feature.is_many() { meta.keys(id) } else { Vec::new() };
    if let Some(&key) = keys.first() {
        let mut first = FxHashMap::default();
        for member in
            values.iter().filter_map(Value::target).filter(|&member| model.resource_of(member).access == Access::Repair)
        {
            if key_of(model, member, &keys).is_some_and(|parts| *first.entry(parts).or_insert(member) != member) {
                let (check, span) =
                    (Check::DuplicateKey, model.values(member, key).last().map(|value| value.span).unwrap_or_default());
                found.push(Fault {
                    check,
                    severity: check.severity(),
                    object: member,
                    feature: key,
                    span,
                    detail: Detail::Member { owner: object, list: id },
                });
            }
        }
    }
}

/// Whether a value may stand under the name of another element, as it must if its feature is an abstract element.
fn may_be_substitute(model: &Model, value: &Value) -> bool {
    let (meta, head) = (&model.meta, value.feature);
    if meta[head].xml.feature_map.is_none() {
        return false;
    }
    let Some(child) = value.target().filter(|_| value.kind == Kind::Child && value.is_written()) else { return true };
    let name = model.tag_name(child);
    if !model.resource_of(child).habits.xml_names {
        return name != meta[head].name;
    }
    let is_namesake = |other: FeatureId| meta[other].xml.affiliation.is_some() && meta.xml_name(other).local == name;
    name != meta.xml_name(head).local || meta.features().any(is_namesake)
}

/// Whether an illegal literal reads as a name in its own right, rather than as a slip.
fn is_new_name(model: &Model, object: ObjectId, value: &Value) -> bool {
    let text = model.text(object, value);
    let data_type = model.meta.data_type(value.feature);
    !text.trim().is_empty() && !data_type.loads(text) && data_type.mend(text).is_none()
}

/// The values that equal an earlier one.
fn repeats<K: Hash + Eq>(values: &[Value], key: impl Fn(&Value) -> Option<K>) -> Vec<&Value> {
    if values.len() <= 8 {
        let is_repeat =
            |index: usize, own: K| values[..index].iter().any(|earlier| key(earlier).as_ref() == Some(&own));
        let repeated = (1..values.len()).filter(|&index| key(&values[index]).is_some_and(|own| is_repeat(index, own)));
        return repeated.map(|index| &values[index]).collect();
    }
    let mut seen = FxHashSet::with_capacity_and_hasher(values.len(), Default::default());
    values.iter().filter(|value| key(value).is_some_and(|key| !seen.insert(key))).collect()
}

/// Whether an unwritten end must be written. Where the ends disagree, that is the fault.
fn is_missed(model: &Model, object: ObjectId, implied: &Value) -> bool {
    let (Some(other), Some(opposite)) = (implied.target(), model.meta[implied.feature].opposite) else { return false };
    emf_drops(model, other, opposite, object)
        && !model.overflows(object, implied.feature)
        && !model.overflows(other, opposite)
        && !model
            .written(object, implied.feature)
            .iter()
            .any(|value| value.is_obscure() || (value.is_broken() && !model.meta[value.feature].is_many()))
}

/// Whether EMF loses a link, or leaves it unpaired, if the file states it at this end alone.
pub fn emf_drops(model: &Model, source: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
    let feature = &model.meta[reference];
    let Some(opposite) = feature.opposite.map(|opposite| &model.meta[opposite]) else { return false };
    if model[source].resource != model[target].resource {
        return model.resource_of(target).access != Access::Read;
    }
    let is_forward = model[target].span.start > model[source].span.start;
    // An object has its `xmi:id` before its links are read, but is not yet in the file for a path or an iD.
    let finds_itself = || {
        let id = model.written(source, FeatureId::XMI_ID).first();
        let is_by_id = |link: &Value, id: &Value| {
            let token = crate::xmi::written_token(&model.resource_of(source).text, link);
            id.span < link.span && token.trim_start_matches('#') == model.text(source, id)
        };
        model
            .written(source, reference)
            .iter()
            .any(|link| link.form == Form::Element || id.is_some_and(|id| is_by_id(link, id)))
    };
    let as_token = match (feature.is_many(), opposite.is_many()) {
        (true, false) => false,
        (false, true) => true,
        (false, false) if source == target => !finds_itself(),
        _ => is_forward,
    };
    let (links, is_proxy) =
        (model.written(source, reference), |link: &Value| crate::xmi::is_proxy(model, source, link));
    // A long list has one form throughout, and searching it for each of its links would be quadratic.
    let is_by_proxy = || match links {
        [.., last] if links.len() > LONG_LIST => is_proxy(last),
        _ => links.iter().any(|link| link.target() == Some(target) && is_proxy(link)),
    };
    as_token && !is_by_proxy()
}

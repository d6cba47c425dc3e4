//! Puts edits into words.

use rustc_hash::FxHashMap;

use super::{Describer, Edit};
use crate::consistency::Check;
use crate::ecore::FeatureId;
use crate::model::{Kind, Model, ObjectId, Op, RemarkKind, Value, shorten};
use crate::project::shown;
use crate::repair::Entry;
use crate::xmi::links_by_id;

/// The fragments and labels of new objects, taken before the model is rolled back.
#[derive(Default)]
pub struct NewNames(FxHashMap<ObjectId, (String, String)>);

impl NewNames {
    pub fn of(model: &Model, journal: &[Entry]) -> Self {
        let mut addresser = crate::model::Addresser::new(model);
        let created = journal.iter().filter_map(|entry| entry.created);
        Self(
            created
                .map(|object| {
                    (object, (addresser.fragment(object), format!("the new {}", model.meta[model[object].class].name)))
                })
                .collect(),
        )
    }
}

impl Describer<'_> {
    /// An object's fragment and label.
    fn named(&mut self, object: ObjectId, new: &NewNames) -> (String, String) {
        new.0.get(&object).cloned().unwrap_or_else(|| (self.addresser.fragment(object), self.addresser.label(object)))
    }

    fn blank_edit(&self, op: &'static str, object: String, feature: FeatureId, message: String) -> Edit {
        Edit::new(op, object, self.feature_name(feature), message)
    }

    /// Describes an edit in terms of the model as it was before the repair.
    pub fn edit(&mut self, entry: &Entry, new: &NewNames, versions: &[String]) -> Edit {
        let (model, meta) = (self.model, &self.model.meta);
        let (object, label) = self.named(entry.op.object(), new);
        let old = shorten(entry.old.as_deref().unwrap_or_default());
        let slot = |feature: FeatureId| format!("`{}` of {label}", meta[feature].name);
        let mut link = |op, feature: FeatureId, target: ObjectId, words: &dyn Fn(&str) -> String| {
            let file =
                if matches!(op, "link" | "re-aim") { self.file_of(target, entry.op.object()) } else { String::new() };
            let (target, other) = self.named(target, new);
            let other = other + &file;
            Edit { target: Some(target), ..self.blank_edit(op, object.clone(), feature, words(&other)) }
        };
        let edit = match entry.op {
            Op::Link { feature, target, .. } => {
                link("link", feature, target, &|other| format!("link {} to {other}", slot(feature)))
            }
            Op::Unlink { feature, target, .. } => {
                link("unlink", feature, target, &|other| format!("remove {other} from {}", slot(feature)))
            }
            Op::WriteEnd { feature, target, .. } => {
                link("write-opposite", feature, target, &|other| format!("write {other} in {}", slot(feature)))
            }
            Op::Aim { value, target, .. } => {
                link("re-aim", value.feature, target, &|other| format!("lead {} to {other}", slot(value.feature)))
            }
            Op::Create { object: container, feature, class } => {
                let edit = link("create", feature, entry.created.unwrap_or(container), &|_| {
                    format!("create a new {} in {}", meta[class].name, slot(feature))
                });
                Edit { class: Some(meta[class].name.clone()), ..edit }
            }
            Op::Restore { object: container, feature, class, .. } => {
                let edit = link("restore", feature, entry.created.unwrap_or(container), &|_| {
                    format!("restore the deleted {} in {}", meta[class].name, slot(feature))
                });
                Edit { class: Some(meta[class].name.clone()), ..edit }
            }
            Op::Respell { ref name, .. } => Edit {
                value: Some(name.clone()),
                ..self.blank_edit("rename", object, FeatureId::UNKNOWN, format!("write `{name}` for `{old}`"))
            },
            Op::Cut { object: twin, .. } => {
                let message = format!(
                    "delete {label} on line {}, which repeats an earlier element",
                    self.position(twin, model[twin].span.start).0
                );
                self.blank_edit("delete", object, model[twin].feature, message)
            }
            Op::Arrange { .. } => {
                self.blank_edit("arrange", object, FeatureId::UNKNOWN, format!("put the values of {label} in order"))
            }
            Op::Move { feature, child, .. } => {
                let edit = link("move", feature, child, &|child| format!("move {child} to {}", slot(feature)));
                Edit { object: edit.target.clone().unwrap_or_default(), target: Some(object), ..edit }
            }
            Op::Drop { value, .. } if let Some(target) = value.aim() => {
                link("unlink", value.feature, target, &|other| format!("remove {other} from {}", slot(value.feature)))
            }
            Op::Drop { value, .. } if value.feature == FeatureId::UNKNOWN => {
                self.blank_edit("unset", object, value.feature, format!("remove {old} from {label}"))
            }
            Op::Drop { value, .. } if value.kind == Kind::Nil => {
                self.blank_edit("unset", object, value.feature, format!("remove the null from {}", slot(value.feature)))
            }
            Op::Drop { value, .. } => {
                let op = if meta[value.feature].is_reference() { "unlink" } else { "unset" };
                self.blank_edit(op, object, value.feature, format!("remove \"{old}\" from {}", slot(value.feature)))
            }
            Op::Delete { object: doomed } => {
                let known = !new.0.contains_key(&doomed);
                let inside = if known { model.subtree(doomed).len() - 1 } else { 0 };
                let content = if inside > 0 {
                    format!(" and the {} in it", super::counted(inside, "object"))
                } else {
                    String::new()
                };
                self.blank_edit(
                    "delete",
                    object,
                    if known { model[doomed].feature } else { FeatureId::UNKNOWN },
                    format!("delete {label}{content}"),
                )
            }
            Op::Add { feature, ref text, .. } | Op::Set { value: Value { feature, .. }, ref text, .. } => {
                let message = match entry.op {
                    Op::Set { .. } => format!("change {} from \"{old}\" to \"{}\"", slot(feature), shorten(text)),
                    _ if meta[feature].is_many() => format!("add \"{}\" to {}", shorten(text), slot(feature)),
                    _ => format!("set {} to \"{}\"", slot(feature), shorten(text)),
                };
                Edit {
                    value: Some(text.clone()),
                    ..self.blank_edit(
                        if feature == FeatureId::XMI_ID { "set-id" } else { "set" },
                        object,
                        feature,
                        message,
                    )
                }
            }
            Op::Settle { object: owner, remark } => {
                let (feature, class) = (model.remarks[remark].feature, &meta[model[owner].class].name);
                match &model.remarks[remark].kind {
                    RemarkKind::Renamed { from, to, .. } => Edit {
                        value: Some(to.clone()),
                        old: Some(from.clone()),
                        ..self.blank_edit("rename", object, feature, format!("write `{to}` for `{from}`"))
                    },
                    RemarkKind::Shifted { .. } => {
                        let target = model.remarks[remark].value(model).and_then(|link| link.target()).unwrap_or(owner);
                        link("re-aim", feature, target, &|other| format!("lead {} back to {other}", slot(feature)))
                    }
                    RemarkKind::MisspeltLink(_) | RemarkKind::UnresolvedProxy | RemarkKind::DoubledByProxy => {
                        let target = model.remarks[remark].value(model).and_then(|link| link.target()).unwrap_or(owner);
                        link("re-aim", feature, target, &|other| {
                            format!("spell the link from {} to {other} as EMF reads it", slot(feature))
                        })
                    }
                    RemarkKind::BadDeclaration { corrected, .. } => Edit {
                        value: Some(corrected.trim_end().to_owned()),
                        ..self.blank_edit(
                            "set",
                            object,
                            feature,
                            format!("write `{}` in the XML declaration", corrected.trim_end()),
                        )
                    },
                    &RemarkKind::LostDeclaration(package) => {
                        let (prefix, uri) = (&meta[package].ns_prefix, &meta[package].ns_uri);
                        let edit = self.blank_edit("set", object, feature, format!("declare `{prefix}` as `{uri}`"));
                        Edit { value: Some(uri.clone()), ..edit }
                    }
                    RemarkKind::WrongNamespace { name, .. } => Edit {
                        old: Some(name.clone()),
                        ..self.blank_edit("rename", object, feature, format!("put `{name}` in its namespace"))
                    },
                    RemarkKind::UntypedLink => {
                        self.blank_edit("re-aim", object, feature, format!("spell {} in full", slot(feature)))
                    }
                    _ => Edit {
                        class: Some(class.clone()),
                        ..self.blank_edit("set-class", object, feature, format!("state the class {class}"))
                    },
                }
            }
        };
        let base = entry.version.and_then(|version| versions.get(version)).cloned();
        let is_invented = !entry.is_sure
            && matches!(entry.op, Op::Add { .. } | Op::Set { .. })
            && matches!(entry.rule, Ok(Check::TooFewValues | Check::DuplicateId | Check::DuplicateKey));
        let origin = if base.is_some() {
            "base"
        } else if is_invented {
            "placeholder"
        } else {
            "model"
        };
        let rule = entry
            .rule
            .map_or_else(|constraint| self.book.constraints[constraint].name.clone(), |check| check.name().to_owned());
        Edit {
            level: entry.level,
            rule,
            ambiguous_links: self.ambiguous_links(entry),
            origin,
            base,
            by: entry.by.clone().unwrap_or_else(|| edit.by.clone()),
            cost: entry.cost,
            harm: Some(entry.harm).filter(|&harm| harm > 0),
            old: edit.old.clone().or_else(|| entry.old.clone().filter(|old| !old.is_empty())),
            ..edit.sure_if(entry.is_sure)
        }
    }

    /// The links that named an object by the id which it had to give up, or its namesake.
    fn ambiguous_links(&mut self, entry: &Entry) -> Vec<String> {
        let (model, Op::Set { object, .. }, Ok(Check::DuplicateId), Some(id), false) =
            (self.model, &entry.op, entry.rule, &entry.old, entry.is_sure)
        else {
            return Vec::new();
        };
        let holders = self.shared_ids.get_or_insert_with(|| {
            let shared = model.remarks.iter().filter_map(|remark| match &remark.kind {
                RemarkKind::DuplicateId { id, others, .. } => {
                    Some(((model[remark.object].resource, id.clone()), &others[..]))
                }
                _ => None,
            });
            shared.collect()
        });
        // They are listed once for each id.
        let holders = holders.remove(&(model[*object].resource, id.clone())).unwrap_or_default();
        let words = |(source, link): (ObjectId, Value)| {
            let (feature, line) = (&model.meta[link.feature].name, self.position(source, link.span.start).0);
            let elsewhere = self.file_of(source, *object);
            format!("`{feature}` of {} on line {line}{elsewhere}", self.addresser.label(source))
        };
        links_by_id(model, holders, id).into_iter().map(words).collect()
    }

    /// Names the file of an object, if that is not the file of `beside`.
    fn file_of(&self, object: ObjectId, beside: ObjectId) -> String {
        let model = self.model;
        let is_elsewhere =
            object < model.next_id() && beside < model.next_id() && model[object].resource != model[beside].resource;
        if is_elsewhere { format!(" in {}", shown(&model.resource_of(object).path).display()) } else { String::new() }
    }

    /// Describes a link that is spelled anew because its target's path or id changes.
    pub fn reaimed(&mut self, object: ObjectId, link: &Value) -> Edit {
        let fragment = self.addresser.fragment(object);
        let target = link.aim().map(|target| self.addresser.fragment(target));
        let message = format!("keep the link to {} aimed at it", target.as_deref().unwrap_or_default());
        Edit { rule: "shifted-target".to_owned(), target, ..self.blank_edit("re-aim", fragment, link.feature, message) }
    }
}

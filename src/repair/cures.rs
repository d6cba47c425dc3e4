//! Steps for the faults that are no violation of a constraint.

use super::search::{Search, Tactic};
use super::step::Step;
use super::{Level, Obstacle};
use crate::consistency::ecore::{Cure, is_identifier};
use crate::consistency::{Check, Detail, Fault};
use crate::ecore::{FeatureId, Syntax};
use crate::model::{Access, Basis, Form, Kind, ObjectId, Op, RemarkKind, Value};
use crate::xmi::written_token;

const KEPT: Obstacle = Obstacle::NotUnderstood("what the metamodel does not describe");

const TYPE_LINKS: [&str; 4] = ["eType", "eSuperTypes", "eClassifier", "eTypeParameter"];

impl Search<'_> {
    pub(super) fn cures(&mut self, fault: &Fault, tactic: Tactic) -> Result<Vec<Step>, Obstacle> {
        let step = match fault.detail {
            Detail::Value(value) => self.cure_value(fault, value, tactic)?,
            Detail::Flaw if tactic == Tactic::Correct => self.cure_flaw(fault)?,
            Detail::Flaw => None,
            Detail::Remark(index) => self.cure_remark(fault, index, tactic)?,
            Detail::Member { owner, list } => self.cure_key(fault.object, owner, list, tactic)?,
        };
        Ok(Vec::from_iter(step))
    }

    fn cure_flaw(&self, fault: &Fault) -> Result<Option<Step>, Obstacle> {
        match fault.flaw(self.model).map(|flaw| flaw.cure) {
            Some(Cure::Edit(op)) => Ok(Some(Step::of(op))),
            Some(Cure::Rename { key, .. }) => {
                let asked = self.settings.renames.get(&key).filter(|new| is_identifier(new));
                let text = asked.ok_or(Obstacle::NotUnderstood(
                    "a name unasked, since instances use it; list the new one under [renames] in emfix.toml",
                ))?;
                Ok(Some(Step::of(self.model.overwrite(fault.object, fault.feature, text.to_owned()))))
            }
            Some(Cure::None) | None => Ok(None),
        }
    }

    fn cure_value(&mut self, fault: &Fault, value: Value, tactic: Tactic) -> Result<Option<Step>, Obstacle> {
        let (object, feature, meta) = (fault.object, fault.feature, &*self.book.meta);
        let text = self.model.text(object, &value);
        let set = |text: String| Step::of(Op::Set { object, value, text });
        if let (Kind::Child, Some(child)) = (value.kind, value.target()) {
            return Ok(match tactic {
                Tactic::Move => self
                    .rehouse(child)?
                    .into_iter()
                    .next()
                    .map(|(host, home)| Step::of(Op::Move { object: host, feature: home, child }).guessed(true)),
                Tactic::Delete => self.can_delete(child).map(|()| Some(Step::of(Op::Delete { object: child })))?,
                _ => None,
            });
        }
        // EMF never saves such a value, but a link in it that leads nowhere does stop the load.
        if meta[feature].computed && fault.check != Check::DanglingLink {
            return Err(Obstacle::NotUnderstood("a feature that generated code computes"));
        }
        Ok(match (fault.check, tactic) {
            (Check::UnchangeableFeature, _) => return Err(Obstacle::Locked(feature)),
            (Check::MissingOpposite, Tactic::Correct) => {
                value.target().map(|target| Step::of(Op::WriteEnd { object, feature, target }))
            }
            (Check::MissingOpposite, _) => None,
            (Check::IllegalValue | Check::UnknownLiteral, Tactic::Correct) if value.kind == Kind::Text => {
                let data_type = meta.data_type(feature);
                let renamed = self
                    .settings
                    .renames
                    .get(&format!("{}.{text}", data_type.name))
                    .and_then(|new| data_type.mend(new));
                renamed.map(|new| set(new).at(Level::Safe)).or_else(|| data_type.mend(text).map(set))
            }
            (Check::DanglingLink | Check::UnreachableLink, Tactic::Correct) => {
                self.correct_file(object, value).or_else(|| self.correct_token(object, value))
            }
            (Check::OppositeMismatch, Tactic::Move) => self.follow_container(object, value)?,
            (Check::UnknownLiteral, Tactic::Remove) if !self.settings.drop_unknown => return Err(KEPT),
            (Check::UnreachableLink, Tactic::Remove) if !self.settings.drop_unknown => {
                return Err(Obstacle::NotUnderstood("a link that may resolve in Eclipse"));
            }
            (Check::IllegalValue, Tactic::Remove) if value.kind == Kind::Text => {
                Some(self.remove_illegal(object, value)?)
            }
            // A feature without its type, or a class without its supertype, is no better and tells less.
            (Check::DanglingLink | Check::WrongTargetClass, Tactic::Remove)
                if meta.is_builtin(meta[feature].owner) && TYPE_LINKS.contains(&meta[feature].name.as_str()) =>
            {
                return Err(Obstacle::NotUnderstood("the types of a metamodel"));
            }
            (_, Tactic::Remove) => {
                if !meta[feature].is_reference() {
                    self.can_change_values(feature)?;
                } else if meta[feature].containment {
                    self.can_leave(object)?;
                }
                Some(Step::of(Op::Drop { object, value }))
            }
            _ => None,
        })
    }

    fn remove_illegal(&mut self, object: ObjectId, value: Value) -> Result<Step, Obstacle> {
        let (meta, feature) = (&*self.book.meta, value.feature);
        let data_type = meta.data_type(feature);
        if !self.model.text(object, &value).is_empty() {
            self.can_change_values(feature)?;
        }
        if data_type.loads(self.model.text(object, &value)) {
            Err(Obstacle::NotUnderstood("a value that EMF loads, though it is not valid"))
        } else if data_type.syntax == Syntax::JavaObject {
            Err(Obstacle::NotUnderstood("a value that a tool's own code may read"))
        } else if value.form != Form::Content && !meta[feature].xml.is_global {
            Ok(Step::of(Op::Drop { object, value }))
        } else if self.model.text(object, &value).trim().is_empty() {
            self.overwrite(object, feature)
        } else {
            // An element without text has the empty text for its value, which is no better.
            Err(Obstacle::NotUnderstood("the text of an element, which only an invented value could replace"))
        }
    }

    /// Leads a link to the one file that has an object with its id.
    fn correct_file(&mut self, object: ObjectId, value: Value) -> Option<Step> {
        let model = &*self.model;
        let id = model.stray_id(object, &value)?;
        let &[target] = self.inventor.holders_of_stray(model, id) else { return None };
        let feature = &model.meta[value.feature];
        let is_own_file = model[target].resource == model[object].resource;
        let is_stated = model.position(object, &Value::link(value.feature, target, Form::Implied)).is_some();
        let has_room = feature.opposite.is_none_or(|opposite| model.has_room(target, opposite));
        let nests = !feature.containment
            || (model[target].feature == FeatureId::ROOTS && !is_own_file && !model.adopted.contains_key(&target));
        let fits = is_stated
            || (has_room && nests && (feature.container || Self::may_link(model, object, value.feature, target)));
        // A short id may well be used again in the linking file for something else.
        let plausible = !is_own_file || (id.len() >= crate::model::LONG_ID && !feature.container);
        (model.is_alive(target)
            && model.meta.can_link(model[object].class, value.feature, model[target].class)
            && fits
            && plausible)
            .then(|| Step::of(Op::Aim { object, value, target }))
    }

    /// Leads a dangling link to the object that it misspells, or that the opposite end says it means.
    fn correct_token(&mut self, object: ObjectId, value: Value) -> Option<Step> {
        let (model, feature) = (&*self.model, &self.book.meta[value.feature]);
        if value.kind != Kind::Dangling || feature.containment || feature.container {
            return None;
        }
        let is_stated = |target| model.position(object, &Value::link(value.feature, target, Form::Implied)).is_some();
        let has_room = |target| {
            feature.opposite.is_none_or(|opposite| model.has_room(target, opposite))
                && Self::may_link(model, object, value.feature, target)
        };
        let aim = |target| Op::Aim { object, value, target };
        if let Some(target) = self
            .evidence
            .speller
            .misspelt(model, object, &value)
            .filter(|&target| is_stated(target) || has_room(target))
        {
            return Some(Step::of(aim(target)).at(Level::All));
        }
        // The one link that only the opposite end states, and the one token that names nothing, are the same.
        let values = model.values(object, value.feature);
        let mut implied = values
            .iter()
            .rev()
            .take_while(|other| !other.is_written())
            .filter(|other| other.form == Form::Implied)
            .filter_map(Value::target);
        let target = implied
            .next()
            .filter(|_| implied.next().is_none() && values.iter().filter(|other| other.is_broken()).nth(1).is_none())?;
        let token = model.text(object, &value).trim_start_matches('#');
        let holder = self.book.meta[model[target].class]
            .id_attribute
            .filter(|_| model.stated(object, FeatureId::XMI_ID).is_none())
            .unwrap_or(FeatureId::XMI_ID);
        let has_lost_id = model.id(target).is_none()
            && !token.is_empty()
            && !token.contains(['/', '#'])
            && model.id(object).is_some();
        let is_unclaimed = model.values(target, holder).is_empty()
            && model.meta.data_type(holder).accepts(token)
            && !self.inventor.has_claimed(token);
        let id = (has_lost_id && is_unclaimed && model[target].resource == model[object].resource).then(|| Op::Add {
            object: target,
            feature: holder,
            text: token.to_owned(),
        });
        let loses_token = id.is_none() && model.id(target).is_none_or(|id| id != token);
        Some(Step::new(id.into_iter().chain([aim(target)]).collect()).at(if loses_token {
            Level::All
        } else {
            Level::Safe
        }))
    }

    /// Moves a root into the container that it names.
    fn follow_container(&self, object: ObjectId, value: Value) -> Result<Option<Step>, Obstacle> {
        let model = &*self.model;
        let (Some(host), Some(home)) = (value.aim(), model.meta[value.feature].opposite) else { return Ok(None) };
        self.can_leave(object)?;
        let fits = model[object].feature == FeatureId::ROOTS
            && model.has_room(host, home)
            && model.is_a(host, model.meta[home].owner)
            && !model.is_within(host, object);
        Ok(fits.then(|| {
            Step::new(vec![Op::Drop { object, value }, Op::Move { object: host, feature: home, child: object }])
                .at(Level::Add)
        }))
    }

    fn cure_remark(&mut self, fault: &Fault, index: usize, tactic: Tactic) -> Result<Option<Step>, Obstacle> {
        let (object, remark) = (fault.object, self.model.remarks[index].clone());
        let settle = Step::of(Op::Settle { object, remark: index });
        Ok(match (&remark.kind, tactic) {
            (&RemarkKind::AssumedClass { explicit, basis, .. }, Tactic::Correct) => {
                let step = settle.at(if explicit { Level::All } else { Level::Add }).guessed(basis == Basis::Guess);
                Some(if let Basis::Version(version) = basis { step.recalled(version) } else { step })
            }
            (&RemarkKind::Shifted { version, guess }, Tactic::Correct) => {
                let lost_id = remark.value(self.model).and_then(|link| self.lost_id(object, &link, version));
                let ops = lost_id.into_iter().chain(settle.ops).collect();
                Some(Step::new(ops).at(if guess { Level::All } else { Level::Safe }).guessed(guess).recalled(version))
            }
            (RemarkKind::UnresolvedProxy, Tactic::Correct) => {
                let target = remark.value(self.model).and_then(|link| link.target()).unwrap_or(object);
                if self.model[target].resource != self.model[object].resource
                    || self.model.meta[remark.feature].containment
                {
                    return Err(Obstacle::NotUnderstood("a link that a tool's own code may resolve"));
                }
                Some(settle)
            }
            // To take an element out of the default namespace would take its content along.
            (RemarkKind::WrongNamespace { .. }, Tactic::Correct) => {
                let name = self.model.meta.xml_name(remark.feature);
                (name.namespace.is_some() || !name.is_element).then_some(settle)
            }
            (
                RemarkKind::UntypedLink
                | RemarkKind::MisspeltLink(_)
                | RemarkKind::DoubledByProxy
                | RemarkKind::BadDeclaration { .. }
                | RemarkKind::UndeclaredPrefix(_)
                | RemarkKind::LostDeclaration(_)
                | RemarkKind::Renamed { .. },
                Tactic::Correct,
            ) => Some(settle),
            (RemarkKind::LaxName(_) | RemarkKind::EcoreClassName(_), _) => {
                return Err(Obstacle::NotUnderstood("a name that a tool may read as it is"));
            }
            (RemarkKind::IllegalEntry { .. } | RemarkKind::ProxyOfUnknownNamespace(_), _) => return Err(KEPT),
            (RemarkKind::DuplicateId { id, others, .. }, Tactic::Correct) => {
                Some(self.rename_holder(object, id, others)?)
            }
            (RemarkKind::AbstractClass(_), _) => {
                return Err(Obstacle::NotUnderstood("an object for which no concrete class is known"));
            }
            (
                RemarkKind::UnknownFeature(_) | RemarkKind::UnknownClass(..) | RemarkKind::UnknownNamespace(_),
                Tactic::Remove,
            ) => {
                if !self.settings.drop_unknown {
                    return Err(KEPT);
                }
                let value = remark.value(self.model).filter(|_| remark.span.start != self.model[object].span.start);
                let element = value.map_or(Some(object), |value| value.target());
                let is_top = |object: ObjectId| {
                    self.model[object].feature == FeatureId::ROOTS
                        && self.model[self.model[object].parent].span.is_empty()
                };
                match (element, value) {
                    (Some(element), _) if is_top(element) => return Err(KEPT),
                    (Some(element), _) => {
                        self.can_delete(element).map(|()| Some(Step::of(Op::Delete { object: element })))?
                    }
                    (None, value) => value.map(|value| Step::of(Op::Drop { object, value })),
                }
            }
            _ => None,
        })
    }

    /// Gives a link's target back the id that the link names, if it has none now.
    fn lost_id(&self, object: ObjectId, link: &Value, version: usize) -> Option<Op> {
        let (history, target) = (&self.settings.histories[version], link.target()?);
        let token = written_token(&self.model.resource_of(object).text, link);
        let (text, feature) =
            history.base.ids_of(history.earlier(target)?).find(|held| token.rsplit('#').next() == Some(&held.0))?;
        let is_free =
            self.model.values(target, feature).is_empty() && self.model.resource_of(target).access != Access::Read;
        is_free.then(|| Op::Add { object: target, feature, text: text.into_owned() })
    }

    /// Of this holder of an id and the earlier one, gives a new id to the one that fewer links name.
    fn rename_holder(&mut self, later: ObjectId, id: &str, holders: &[ObjectId]) -> Result<Step, Obstacle> {
        let model = &*self.model;
        let feature_of = |holder: ObjectId| {
            model.ids_of(holder).find(|held| held.0 == id && model.is_alive(holder)).map(|held| held.1)
        };
        let earlier = holders.iter().copied().find(|&holder| feature_of(holder).is_some()).unwrap_or(later);
        let weight = |holder: ObjectId| {
            let origins = model.incoming(holder);
            // Links from these cannot be rewritten.
            let pinned = origins.iter().any(|&(source, feature)| {
                feature == FeatureId::MENTION || model.resource_of(source).access == Access::Read
            });
            (self.settings.histories.iter().any(|history| history.earlier(holder).is_some()), pinned, origins.len())
        };
        // Only the first of several is ever renamed in place of a later one, which keeps this linear.
        let object = if earlier == holders[0] && weight(later) > weight(earlier) { earlier } else { later };
        let feature = feature_of(object).ok_or(Obstacle::NoRule)?;
        self.can_change_values(feature)?;
        self.overwrite(object, feature)
    }

    fn overwrite(&mut self, object: ObjectId, feature: FeatureId) -> Result<Step, Obstacle> {
        let text = self.invent(object, feature)?;
        Ok(Step::of(self.model.overwrite(object, feature, text)))
    }

    fn cure_key(
        &mut self,
        member: ObjectId,
        owner: ObjectId,
        list: FeatureId,
        tactic: Tactic,
    ) -> Result<Option<Step>, Obstacle> {
        let meta = &*self.book.meta;
        let mut keys: Vec<FeatureId> =
            meta.keys(list).into_iter().filter(|&key| !meta[key].is_reference() && meta[key].is_open()).collect();
        keys.sort_by_key(|&key| (self.model.stated(member, key).is_some(), meta.data_type(key).syntax != Syntax::Text));
        match tactic {
            Tactic::Correct => {
                let mut obstacle = Obstacle::NoRule;
                let step = keys.into_iter().find_map(|key| {
                    let allowed =
                        if self.model.stated(member, key).is_some() { self.can_change_values(key) } else { Ok(()) };
                    allowed.and_then(|()| self.overwrite(member, key)).map_err(|reason| obstacle = reason).ok()
                });
                step.map(Some).ok_or(obstacle)
            }
            Tactic::Remove if !meta[list].containment && !meta[list].container => {
                Ok(Some(Step::of(Op::Unlink { object: owner, feature: list, target: member })))
            }
            Tactic::Delete if self.model[member].parent == owner => {
                self.can_delete(member).map(|()| Some(Step::of(Op::Delete { object: member })))
            }
            _ => Ok(None),
        }
    }
}

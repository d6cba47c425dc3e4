//! Says which cure each fault gets.

use super::ids::{assignments, cure_key, delete_twin, overwrite, rename_holder};
use super::links::Links;
use super::values::Values;
use super::way::{Cured, WAYS, Way};
use crate::consistency::ecore::{Cure, is_identifier};
use crate::consistency::{Check, Detail, Fault};
use crate::ecore::{FeatureId, Syntax, means_unbounded};
use crate::model::{Access, Basis, Form, Kind, ObjectId, Op, RemarkKind, Value};
use crate::repair::cost::Level;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_change_values, can_delete, can_leave};
use crate::repair::places::other_places;
use crate::repair::source::{Batch, Request, Source, Turn};
use crate::repair::state::State;
use crate::repair::step::Step;
use crate::slips::passes_unknown_content;
use crate::xmi::written_token;

const KEPT: Obstacle = Obstacle::NotUnderstood("what the metamodel does not describe");

const TYPE_LINKS: [&str; 4] = ["eType", "eSuperTypes", "eClassifier", "eTypeParameter"];

#[derive(Default)]
pub struct Cures {
    links: Links,
    values: Values,
}

impl<'a> Source<'a> for Cures {
    fn batches(&mut self, state: &State<'a>, request: &Request<'_>) -> Result<Vec<Batch>, Obstacle> {
        let costs = &state.settings.costs;
        let floors = [costs.correct, costs.r#move, costs.r#move.min(costs.remove / 2), costs.delete];
        let batch = |(number, floor): (usize, u32)| Batch { number, floor: floor.into(), turn: Turn::First };
        Ok(floors.into_iter().enumerate().filter(|_| request.task.fault().is_some()).map(batch).collect())
    }

    fn steps(
        &mut self,
        state: &mut State<'a>,
        request: &Request<'_>,
        number: usize,
    ) -> Result<Vec<Step<'a>>, Obstacle> {
        let (fault, way) = (request.task.fault().ok_or(Obstacle::NoRule)?, WAYS[number]);
        let step = match fault.detail {
            // Whether it is worth anything without that link, only a person can tell.
            Detail::Value(link)
                if way == Way::Delete && request.offering && is_lost_end(state, fault.object, &link) =>
            {
                can_delete(state, fault.object).ok().map(|()| Step::of(Op::Delete { object: fault.object }))
            }
            Detail::Value(value) => self.cure_value(state, fault, value, way)?,
            Detail::Flaw if way == Way::Correct => cure_flaw(state, fault)?,
            Detail::Flaw => None,
            Detail::Remark(index) => cure_remark(state, fault, index, way)?,
            Detail::Member { owner, list } => cure_key(state, fault.object, owner, list, way)?,
        };
        let mut steps = Vec::from_iter(step);
        if let (Detail::Remark(index), Way::Correct, true) = (fault.detail, way, request.offering)
            && let RemarkKind::DuplicateId { id, others, .. } = state.model.remarks[index].kind.clone()
        {
            steps.extend(assignments(state, fault.object, &id, &others));
        }
        let costs = &state.settings.costs;
        let cost =
            |step: &Step<'_>| step.version.map_or_else(|| costs.of(state.model, &step.ops), |_| costs.correct.into());
        Ok(steps.into_iter().map(|step| Step { cost: cost(&step), ..step }).collect())
    }
}

impl Cures {
    fn cure_value(&mut self, state: &mut State<'_>, fault: &Fault, value: Value, way: Way) -> Cured {
        let (object, feature, meta) = (fault.object, fault.feature, &*state.book.meta);
        if let (Kind::Child, Some(child)) = (value.kind, value.target()) {
            return Ok(match way {
                _ if !matches!(fault.check, Check::WrongTargetClass | Check::RepeatedValue) => None,
                Way::Move => other_places(state, child, false)?
                    .into_iter()
                    .next()
                    .map(|(host, home)| Step::of(Op::Move { object: host, feature: home, child })),
                Way::Delete => can_delete(state, child).map(|()| Some(Step::of(Op::Delete { object: child })))?,
                _ => None,
            });
        }
        // EMF never saves such a value, but a link in it that leads nowhere does stop the load.
        if meta[feature].computed && fault.check != Check::DanglingLink {
            return Err(Obstacle::NotUnderstood("a feature that generated code computes"));
        }
        Ok(match (fault.check, way) {
            (Check::UnchangeableFeature, _) => return Err(Obstacle::Locked(feature)),
            (Check::MissingOpposite, Way::Correct) => self.links.write_end(state.model, object, value),
            (Check::MissingOpposite, _) => None,
            (Check::IllegalValue, _) if meta.is_builtin(meta[feature].owner) && meta[feature].name == "upperBound" => {
                cure_upper_bound(state, object, value, way)?
            }
            (Check::IllegalValue | Check::UnknownLiteral, Way::Correct) if value.kind == Kind::Text => {
                self.values.correct(state, object, value)
            }
            (Check::DanglingLink | Check::WrongTargetClass, _)
                if !state.settings.drop_unknown && passes_unknown_content(state.model, object, &value) =>
            {
                return Err(Obstacle::NotUnderstood("a path that may count an element whose name is unknown"));
            }
            (Check::DanglingLink | Check::UnreachableLink | Check::WrongTargetClass, Way::Correct) => {
                self.links.correct(state, object, value)
            }
            (Check::OppositeMismatch, Way::Move) => follow_container(state, object, value)?,
            (Check::UnknownLiteral, Way::Remove) if !state.settings.drop_unknown => return Err(KEPT),
            (Check::UnreachableLink, Way::Remove) if !state.settings.drop_unknown => {
                return Err(Obstacle::NotUnderstood("a link that may resolve in Eclipse"));
            }
            (Check::IllegalValue, Way::Remove) if value.kind == Kind::Text => {
                Some(remove_illegal(state, object, value)?)
            }
            // A feature without its type, or a class without its supertype, is no better and tells less.
            (Check::DanglingLink | Check::WrongTargetClass, Way::Remove)
                if meta.is_builtin(meta[feature].owner) && TYPE_LINKS.contains(&meta[feature].name.as_str()) =>
            {
                return Err(Obstacle::NotUnderstood("the types of a metamodel"));
            }
            (
                Check::IllegalValue
                | Check::UnknownLiteral
                | Check::RepeatedValue
                | Check::DanglingLink
                | Check::UnreachableLink
                | Check::WrongTargetClass
                | Check::OppositeMismatch,
                Way::Remove,
            ) => {
                if !meta[feature].is_reference() {
                    can_change_values(&state.book.meta, feature)?;
                } else if meta[feature].containment {
                    can_leave(state, object)?;
                }
                Some(Step::of(Op::Drop { object, value }).sure_if(fault.check == Check::RepeatedValue))
            }
            _ => None,
        })
    }
}

/// Whether a broken link is the one value of a single-valued reference, as the end of a relationship is.
fn is_lost_end(state: &State<'_>, object: ObjectId, link: &Value) -> bool {
    let feature = &state.book.meta[link.feature];
    link.kind == Kind::Dangling
        && !feature.is_many()
        && feature.lower == 0
        && state.model[object].feature != FeatureId::ROOTS
}

/// Without its upper bound a feature is single-valued, so a bound is corrected only to what it evidently means.
fn cure_upper_bound(state: &State<'_>, object: ObjectId, value: Value, way: Way) -> Cured {
    let text = state.model.text(object, &value);
    let meant =
        if means_unbounded(text) { Some("-1".to_owned()) } else { state.book.meta.data_type(value.feature).mend(text) };
    let text = meant.ok_or(Obstacle::NotUnderstood("an upper bound that it cannot read"))?;
    Ok((way == Way::Correct).then(|| Step::of(Op::Set { object, value, text }).sure()))
}

fn cure_flaw(state: &State<'_>, fault: &Fault) -> Cured {
    match fault.flaw(state.model).map(|flaw| flaw.cure) {
        Some(Cure::Edit(op)) => Ok(Some(Step::of(op))),
        Some(Cure::Rename { key, .. }) => {
            let asked = state.settings.renames.get(&key).filter(|new| is_identifier(new));
            let text = asked.ok_or(Obstacle::NotUnderstood(
                "a name unasked, since instances use it; list the new one under [renames] in emfix.toml",
            ))?;
            Ok(Some(Step::of(state.model.overwrite(fault.object, fault.feature, text.to_owned())).sure()))
        }
        Some(Cure::None) | None => Ok(None),
    }
}

fn remove_illegal(state: &mut State<'_>, object: ObjectId, value: Value) -> Result<Step<'static>, Obstacle> {
    let (meta, feature) = (&*state.book.meta, value.feature);
    let data_type = meta.data_type(feature);
    if !state.model.text(object, &value).is_empty() {
        can_change_values(&state.book.meta, feature)?;
    }
    if data_type.loads(state.model.text(object, &value)) {
        Err(Obstacle::NotUnderstood("a value that EMF loads, though it is not valid"))
    } else if data_type.syntax == Syntax::JavaObject {
        Err(Obstacle::NotUnderstood("a value that a tool's own code may read"))
    } else if value.form != Form::Content && !meta[feature].xml.is_global {
        Ok(Step::of(Op::Drop { object, value }))
    } else if state.model.text(object, &value).trim().is_empty() {
        overwrite(state, object, feature)
    } else {
        // An element without text has the empty text for its value, which is no better.
        Err(Obstacle::NotUnderstood("the text of an element, which only an invented value could replace"))
    }
}

/// Moves a root into the container that it names.
fn follow_container(state: &State<'_>, object: ObjectId, value: Value) -> Cured {
    let model = &*state.model;
    let (Some(host), Some(home)) = (value.aim(), model.meta[value.feature].opposite) else { return Ok(None) };
    can_leave(state, object)?;
    let fits = model[object].feature == FeatureId::ROOTS
        && model.has_room(host, home)
        && model.is_a(host, model.meta[home].owner)
        && !model.is_within(host, object);
    Ok(fits.then(|| {
        Step::new(vec![Op::Drop { object, value }, Op::Move { object: host, feature: home, child: object }])
            .at(Level::Add)
            .sure()
    }))
}

fn cure_remark(state: &mut State<'_>, fault: &Fault, index: usize, way: Way) -> Cured {
    let (object, remark) = (fault.object, state.model.remarks[index].clone());
    let settle = Step::of(Op::Settle { object, remark: index }).sure();
    Ok(match (&remark.kind, way) {
        (&RemarkKind::AssumedClass { explicit, basis, .. }, Way::Correct) => {
            let step = settle
                .at(if explicit { Level::All } else { Level::Add })
                .sure_if(matches!(basis, Basis::Version(_)) || (basis == Basis::Evidence && !explicit));
            Some(if let Basis::Version(version) = basis { step.recalled(version) } else { step })
        }
        (&RemarkKind::Shifted { version, guess }, Way::Correct) => {
            let link = remark.value(state.model);
            let lost_id = link.zip(version).and_then(|(link, version)| lost_id(state, object, &link, version));
            let step = Step::new(lost_id.into_iter().chain(settle.ops).collect());
            // Once the others are shifted, nothing shows any more that a link has lost its target.
            let is_sure = !guess && state.model.orphaned.is_empty();
            Some(Step { version, ..step.at(if is_sure { Level::Safe } else { Level::All }).sure_if(is_sure) })
        }
        (RemarkKind::UnresolvedProxy, Way::Correct) => {
            let target = remark.value(state.model).and_then(|link| link.target()).unwrap_or(object);
            if state.model[target].resource != state.model[object].resource
                || state.model.meta[remark.feature].containment
            {
                return Err(Obstacle::NotUnderstood("a link that a tool's own code may resolve"));
            }
            Some(settle)
        }
        // To take an element out of the default namespace would take its content along.
        (RemarkKind::WrongNamespace { .. }, Way::Correct) => {
            let name = state.model.meta.xml_name(remark.feature);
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
            Way::Correct,
        ) => Some(settle),
        (RemarkKind::LaxName(_) | RemarkKind::EcoreClassName(_), _) => {
            return Err(Obstacle::NotUnderstood("a name that a tool may read as it is"));
        }
        (RemarkKind::IllegalEntry { .. } | RemarkKind::ProxyOfUnknownNamespace(_), _) => return Err(KEPT),
        (RemarkKind::DuplicateId { id, others, .. }, Way::Correct) => match delete_twin(state, object, others) {
            Some(step) => Some(step.sure()),
            None => Some(rename_holder(state, object, id, others)?),
        },
        (RemarkKind::AbstractClass(_), _) => {
            return Err(Obstacle::NotUnderstood("an object for which no concrete class is known"));
        }
        (
            RemarkKind::UnknownFeature(_) | RemarkKind::UnknownClass(..) | RemarkKind::UnknownNamespace(_),
            Way::Remove,
        ) => {
            if !state.settings.drop_unknown {
                return Err(KEPT);
            }
            let value = remark.value(state.model).filter(|_| remark.span.start != state.model[object].span.start);
            let element = value.map_or(Some(object), |value| value.target());
            let is_top = |object: ObjectId| {
                state.model[object].feature == FeatureId::ROOTS
                    && state.model[state.model[object].parent].span.is_empty()
            };
            match (element, value) {
                (Some(element), _) if is_top(element) => return Err(KEPT),
                (Some(element), _) => {
                    can_delete(state, element).map(|()| Some(Step::of(Op::Delete { object: element })))?
                }
                (None, value) => value.map(|value| Step::of(Op::Drop { object, value })),
            }
        }
        _ => None,
    })
}

/// Gives a link's target back the id that the link names, if it has none now.
fn lost_id(state: &State<'_>, object: ObjectId, link: &Value, version: usize) -> Option<Op> {
    let (history, target) = (&state.settings.histories[version], link.target()?);
    let token = written_token(&state.model.resource_of(object).text, link);
    let (text, feature) =
        history.base.ids_of(history.earlier(target)?).find(|held| token.rsplit('#').next() == Some(&held.0))?;
    let is_free =
        state.model.values(target, feature).is_empty() && state.model.resource_of(target).access != Access::Read;
    is_free.then(|| Op::Add { object: target, feature, text: text.into_owned() })
}

//! Steps for the faults of the text, which are no violation of a constraint.

use rustc_hash::FxHashMap;

use crate::consistency::ecore::{Cure, is_identifier};
use crate::consistency::{Check, Detail, Fault};
use crate::ecore::{FeatureId, Syntax};
use crate::model::{Access, Basis, Form, Kind, Model, ObjectId, Op, RemarkKind, Value};
use crate::repair::cost::Level;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{can_change_values, can_delete, can_leave, may_link};
use crate::repair::places::other_places;
use crate::repair::source::{Batch, Request, Source, Turn};
use crate::repair::state::State;
use crate::repair::step::Step;
use crate::xmi::written_token;

const KEPT: Obstacle = Obstacle::NotUnderstood("what the metamodel does not describe");

const TYPE_LINKS: [&str; 4] = ["eType", "eSuperTypes", "eClassifier", "eTypeParameter"];

/// How a fault is cured. Each way is a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Correct,
    Move,
    Remove,
    Delete,
}

const WAYS: [Way; 4] = [Way::Correct, Way::Move, Way::Remove, Way::Delete];

type Cured = Result<Option<Step<'static>>, Obstacle>;

#[derive(Default)]
pub struct Cures {
    /// The holders of the ids that links look for in the wrong file.
    strays: Option<FxHashMap<String, Vec<ObjectId>>>,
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
            Detail::Value(value) => self.cure_value(state, fault, value, way)?,
            Detail::Flaw if way == Way::Correct => cure_flaw(state, fault)?,
            Detail::Flaw => None,
            Detail::Remark(index) => cure_remark(state, fault, index, way)?,
            Detail::Member { owner, list } => cure_key(state, fault.object, owner, list, way)?,
        };
        let costs = &state.settings.costs;
        let cost =
            |step: &Step<'_>| step.version.map_or_else(|| costs.of(state.model, &step.ops), |_| costs.correct.into());
        Ok(Vec::from_iter(step.map(|step| Step { cost: cost(&step), ..step })))
    }
}

impl Cures {
    fn cure_value(&mut self, state: &mut State<'_>, fault: &Fault, value: Value, way: Way) -> Cured {
        let (object, feature, meta) = (fault.object, fault.feature, &*state.book.meta);
        let text = state.model.text(object, &value);
        let set = |text: String| Step::of(Op::Set { object, value, text });
        if let (Kind::Child, Some(child)) = (value.kind, value.target()) {
            return Ok(match way {
                _ if !matches!(fault.check, Check::WrongTargetClass | Check::RepeatedValue) => None,
                Way::Move => other_places(state, child, false)?
                    .into_iter()
                    .next()
                    .map(|(host, home)| Step::of(Op::Move { object: host, feature: home, child }).guessed(true)),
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
            (Check::MissingOpposite, Way::Correct) => {
                value.target().map(|target| Step::of(Op::WriteEnd { object, feature, target }))
            }
            (Check::MissingOpposite, _) => None,
            (Check::IllegalValue | Check::UnknownLiteral, Way::Correct) if value.kind == Kind::Text => {
                let data_type = meta.data_type(feature);
                let renamed = state
                    .settings
                    .renames
                    .get(&format!("{}.{text}", data_type.name))
                    .and_then(|new| data_type.mend(new));
                renamed.map(|new| set(new).at(Level::Safe)).or_else(|| data_type.mend(text).map(set))
            }
            (Check::DanglingLink | Check::UnreachableLink, Way::Correct) => {
                self.correct_file(state, object, value).or_else(|| correct_token(state, object, value))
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
                Some(Step::of(Op::Drop { object, value }))
            }
            _ => None,
        })
    }

    /// Leads a link to the one file that has an object with its id.
    fn correct_file(&mut self, state: &mut State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
        let model = &*state.model;
        let id = model.stray_id(object, &value)?;
        let &[target] = self.holders_of_stray(model, id) else { return None };
        let feature = &model.meta[value.feature];
        let is_own_file = model[target].resource == model[object].resource;
        let is_stated = model.position(object, &Value::link(value.feature, target, Form::Implied)).is_some();
        let has_room = feature.opposite.is_none_or(|opposite| model.has_room(target, opposite));
        let nests = !feature.containment
            || (model[target].feature == FeatureId::ROOTS && !is_own_file && !model.adopted.contains_key(&target));
        let fits =
            is_stated || (has_room && nests && (feature.container || may_link(model, object, value.feature, target)));
        // A short id may well be used again in the linking file for something else.
        let plausible = !is_own_file || (id.len() >= crate::model::LONG_ID && !feature.container);
        (model.is_alive(target)
            && model.meta.can_link(model[object].class, value.feature, model[target].class)
            && fits
            && plausible)
            .then(|| Step::of(Op::Aim { object, value, target }))
    }

    /// The objects, in any file, with an id that some link looks for in vain.
    fn holders_of_stray(&mut self, model: &Model, id: &str) -> &[ObjectId] {
        let strays = self.strays.get_or_insert_with(|| {
            let mut strays: FxHashMap<String, Vec<ObjectId>> =
                model.stray_ids().map(|id| (id.to_owned(), Vec::new())).collect();
            for object in model.objects() {
                for (id, _) in model.ids_of(object) {
                    strays.get_mut(&*id).into_iter().for_each(|holders| holders.push(object));
                }
            }
            strays.values_mut().for_each(Vec::dedup);
            strays
        });
        strays.get(id).map_or(&[], Vec::as_slice)
    }
}

fn cure_flaw(state: &State<'_>, fault: &Fault) -> Cured {
    match fault.flaw(state.model).map(|flaw| flaw.cure) {
        Some(Cure::Edit(op)) => Ok(Some(Step::of(op))),
        Some(Cure::Rename { key, .. }) => {
            let asked = state.settings.renames.get(&key).filter(|new| is_identifier(new));
            let text = asked.ok_or(Obstacle::NotUnderstood(
                "a name unasked, since instances use it; list the new one under [renames] in emfix.toml",
            ))?;
            Ok(Some(Step::of(state.model.overwrite(fault.object, fault.feature, text.to_owned()))))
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

/// Leads a dangling link to the object that it misspells, or that the opposite end says it means.
fn correct_token(state: &mut State<'_>, object: ObjectId, value: Value) -> Option<Step<'static>> {
    let (model, feature) = (&*state.model, &state.book.meta[value.feature]);
    if value.kind != Kind::Dangling || feature.containment || feature.container {
        return None;
    }
    let is_stated = |target| model.position(object, &Value::link(value.feature, target, Form::Implied)).is_some();
    let has_room = |target| {
        feature.opposite.is_none_or(|opposite| model.has_room(target, opposite))
            && may_link(model, object, value.feature, target)
    };
    let aim = |target| Op::Aim { object, value, target };
    if let Some(target) =
        state.evidence.speller.misspelt(model, object, &value).filter(|&target| is_stated(target) || has_room(target))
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
    let holder = state.book.meta[model[target].class]
        .id_attribute
        .filter(|_| model.stated(object, FeatureId::XMI_ID).is_none())
        .unwrap_or(FeatureId::XMI_ID);
    let has_lost_id =
        model.id(target).is_none() && !token.is_empty() && !token.contains(['/', '#']) && model.id(object).is_some();
    let is_unclaimed = model.values(target, holder).is_empty()
        && model.meta.data_type(holder).accepts(token)
        && !state.inventor.has_claimed(token);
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
    }))
}

fn cure_remark(state: &mut State<'_>, fault: &Fault, index: usize, way: Way) -> Cured {
    let (object, remark) = (fault.object, state.model.remarks[index].clone());
    let settle = Step::of(Op::Settle { object, remark: index });
    Ok(match (&remark.kind, way) {
        (&RemarkKind::AssumedClass { explicit, basis, .. }, Way::Correct) => {
            let step = settle.at(if explicit { Level::All } else { Level::Add }).guessed(basis == Basis::Guess);
            Some(if let Basis::Version(version) = basis { step.recalled(version) } else { step })
        }
        (&RemarkKind::Shifted { version, guess }, Way::Correct) => {
            let lost_id = remark.value(state.model).and_then(|link| lost_id(state, object, &link, version));
            let ops = lost_id.into_iter().chain(settle.ops).collect();
            Some(Step::new(ops).at(if guess { Level::All } else { Level::Safe }).guessed(guess).recalled(version))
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
        (RemarkKind::DuplicateId { id, others, .. }, Way::Correct) => Some(rename_holder(state, object, id, others)?),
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

/// Of this holder of an id and the earlier one, gives a new id to the one that fewer links name.
fn rename_holder(
    state: &mut State<'_>,
    later: ObjectId,
    id: &str,
    holders: &[ObjectId],
) -> Result<Step<'static>, Obstacle> {
    let model = &*state.model;
    let feature_of =
        |holder: ObjectId| model.ids_of(holder).find(|held| held.0 == id && model.is_alive(holder)).map(|held| held.1);
    let earlier = holders.iter().copied().find(|&holder| feature_of(holder).is_some()).unwrap_or(later);
    let weight = |holder: ObjectId| {
        let origins = model.incoming(holder);
        // Links from these cannot be rewritten.
        let pinned = origins.iter().any(|&(source, feature)| {
            feature == FeatureId::MENTION || model.resource_of(source).access == Access::Read
        });
        (state.settings.histories.iter().any(|history| history.earlier(holder).is_some()), pinned, origins.len())
    };
    // Only the first of several is ever renamed in place of a later one, which keeps this linear.
    let object = if earlier == holders[0] && weight(later) > weight(earlier) { earlier } else { later };
    let feature = feature_of(object).ok_or(Obstacle::NoRule)?;
    can_change_values(&state.book.meta, feature)?;
    overwrite(state, object, feature)
}

fn overwrite(state: &mut State<'_>, object: ObjectId, feature: FeatureId) -> Result<Step<'static>, Obstacle> {
    let text = state.inventor.invent(state.model, object, feature)?;
    Ok(Step::of(state.model.overwrite(object, feature, text)))
}

fn cure_key(state: &mut State<'_>, member: ObjectId, owner: ObjectId, list: FeatureId, way: Way) -> Cured {
    let meta = &*state.book.meta;
    let mut keys: Vec<FeatureId> =
        meta.keys(list).into_iter().filter(|&key| !meta[key].is_reference() && meta[key].is_open()).collect();
    keys.sort_by_key(|&key| (state.model.stated(member, key).is_some(), meta.data_type(key).syntax != Syntax::Text));
    match way {
        Way::Correct => {
            let mut obstacle = Obstacle::NoRule;
            let step = keys.into_iter().find_map(|key| {
                let allowed = if state.model.stated(member, key).is_some() {
                    can_change_values(&state.book.meta, key)
                } else {
                    Ok(())
                };
                allowed.and_then(|()| overwrite(state, member, key)).map_err(|reason| obstacle = reason).ok()
            });
            step.map(Some).ok_or(obstacle)
        }
        Way::Remove if !meta[list].containment && !meta[list].container => {
            Ok(Some(Step::of(Op::Unlink { object: owner, feature: list, target: member })))
        }
        Way::Delete if state.model[member].parent == owner => {
            can_delete(state, member).map(|()| Some(Step::of(Op::Delete { object: member })))
        }
        _ => Ok(None),
    }
}

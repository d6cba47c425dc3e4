//! Steps that put back what an earlier version had.

use std::ops::ControlFlow;

use super::rules::progress;
use crate::conflict::{Action, Demand, Goal, Kind as ActionKind, Site};
use crate::consistency::{Bound, Check, Detail, Fault};
use crate::ecore::FeatureId;
use crate::graph::{Argument, Edge, Occurrence, Rule, Test};
use crate::history::History;
use crate::model::{Form, Kind, Model, ObjectId, Op, RemarkKind, Value};
use crate::repair::evidence::is_typo;
use crate::repair::obstacle::Obstacle;
use crate::repair::permissions::{keeps_keys, may_link, permit};
use crate::repair::source::{Batch, Request, Source, Turn};
use crate::repair::state::State;
use crate::repair::step::Step;
use crate::xmi::written_token;

pub struct Recall;

impl<'a> Source<'a> for Recall {
    fn batches(&mut self, state: &State<'a>, request: &Request<'_>) -> Result<Vec<Batch>, Obstacle> {
        // Where only named rules may repair, history does no more than choose among their matches.
        let is_restricted = |id| state.book.remedies(id).is_restricted;
        let versions =
            if request.task.constraint().is_some_and(is_restricted) { 0 } else { state.settings.histories.len() };
        Ok((0..versions).map(|number| Batch { number, floor: 0, turn: Turn::First }).collect())
    }

    fn steps(
        &mut self,
        state: &mut State<'a>,
        request: &Request<'_>,
        version: usize,
    ) -> Result<Vec<Step<'a>>, Obstacle> {
        let (book, history) = (state.book, &state.settings.histories[version]);
        let mut steps = Vec::new();
        if let Some(fault) = request.task.fault() {
            let earlier = Earlier { model: state.model, history };
            let ops = earlier.fault(fault);
            let is_sure = ops.as_ref().is_some_and(|ops| earlier.loses_nothing(fault, ops));
            steps.extend(ops.filter(|ops| !is_outdated(state, ops)).map(|ops| Step::new(ops).sure_if(is_sure)));
        }
        for (id, goal) in request.goals.iter().filter_map(|goal| Some((request.task.constraint()?, goal))) {
            let site = &book.outline(id).sites[goal.site];
            let ways = Earlier { model: state.model, history }.violation(site, goal);
            for ops in ways.into_iter().filter(|ops| !ops.is_empty()) {
                if is_outdated(state, &ops) {
                    continue;
                } else if !request.task.is_users(book) || is_allowed(state, &ops, &progress(state.model, site, goal)) {
                    let actions = book.remedies(id).actions.iter().filter(|action| action.site == goal.site);
                    let only_adds = ops.iter().all(|op| matches!(op, Op::Add { .. } | Op::Link { .. }));
                    let step = as_application(state.model, site, goal, actions.map(|action| &**action), ops);
                    steps.push(step.sure_if(only_adds));
                }
            }
        }
        let cost = state.settings.costs.correct.into();
        let (model, object) = (&*state.model, request.task.finding.object());
        // The other name may be the very fault.
        let is_of_name =
            request.task.fault().is_some_and(|own| matches!(own.check, Check::DuplicateId | Check::DuplicateKey));
        let is_known = if is_of_name { history.is_sure_of(model, object) } else { history.is_heir(model, object) };
        Ok(steps
            .into_iter()
            .map(|step| Step { cost, is_sure: step.is_sure && is_known, ..step.recalled(version) })
            .collect())
    }
}

/// Whether edits put back a link that has since been changed on purpose, though with a typo.
fn is_outdated(state: &mut State<'_>, ops: &[Op]) -> bool {
    let (model, speller) = (&*state.model, &mut state.evidence.speller);
    let (object, token, target) = match *ops {
        [Op::Aim { object, value, target }] => (object, Some(value), target),
        [Op::Link { object, feature, target }] => (object, model.written(object, feature).last().copied(), target),
        _ => return false,
    };
    token.is_some_and(|token| token.kind == Kind::Dangling && speller.points_elsewhere(model, object, &token, target))
}

/// Whether edits may be made for a user's constraint, and help it.
fn is_allowed(state: &mut State<'_>, ops: &[Op], helps: &dyn Fn(&Model) -> bool) -> bool {
    let mark = state.model.mark();
    let applied = ops.iter().try_for_each(|op| {
        permit(state, op)?;
        state.model.apply(op);
        keeps_keys(state, op)
    });
    let is_allowed = applied.is_ok() && helps(state.model);
    state.model.roll_back(mark);
    is_allowed
}

/// The step for some edits, with the rule that makes them. Edits that no rule makes are cures, of which the
/// conflict graph says nothing: an earlier value is none that a rule sets, and a list may get back more than it needs.
fn as_application<'a>(
    model: &Model,
    site: &Site,
    goal: &Goal,
    mut actions: impl Iterator<Item = &'a Action>,
    mut ops: Vec<Op>,
) -> Step<'a> {
    // A rule for a count makes one edit, and applies again until the count is met.
    let (each, times) = match site.demand {
        Demand::Count(node, Bound::Lower(feature, count)) => {
            (1, count as usize - model.count(goal.objects[node], feature))
        }
        _ => (ops.len(), 1),
    };
    let rule =
        actions.find(|action| action.kind != ActionKind::Given && makes(model, &action.rule, goal, &ops[..each]));
    let rest = ops.split_off(if rule.is_some() { ops.len().min(each * times) } else { 0 });
    let is_shortcut = !rest.is_empty() || rule.is_some_and(|action| action.is_shortcut);
    let mut step = Step { is_shortcut, ..Step::new(Vec::new()) };
    step.extend(ops, rule.map(|action| &action.rule));
    step.extend(rest, None);
    step
}

/// Whether a rule makes just these edits, at the goal and the other objects that they name.
fn makes(model: &Model, rule: &Rule, goal: &Goal, ops: &[Op]) -> bool {
    let (mut objects, mut argument) = (goal.objects.clone(), Argument::None);
    for op in ops.iter().rev() {
        match *op {
            Op::Link { object, target, .. }
            | Op::Unlink { object, target, .. }
            | Op::Move { object, child: target, .. } => {
                for end in [object, target] {
                    objects.extend((!objects.contains(&end)).then_some(end));
                }
            }
            Op::Add { ref text, .. } => argument = Argument::Text(text.clone()),
            Op::Drop { value, .. } => argument = Argument::Value(value),
            _ => {}
        }
    }
    let reversed = |op: &Op| match *op {
        Op::Link { object, feature, target } => {
            Some(Op::Link { object: target, feature: model.meta[feature].opposite?, target: object })
        }
        Op::Unlink { object, feature, target } => {
            Some(Op::Unlink { object: target, feature: model.meta[feature].opposite?, target: object })
        }
        _ => None,
    };
    let is_among = |op: &Op| ops.contains(op) || reversed(op).is_some_and(|op| ops.contains(&op));
    objects.len() == rule.lhs.nodes.len()
        && rule.ops(model, &objects, &argument).is_some_and(|own| own.len() == ops.len() && own.iter().all(is_among))
}

/// Whether a text that is one key from an earlier number means something else: `10k`, `>40`, `2O0` for `20`, or `?`.
fn says_more(text: &str, number: &str) -> bool {
    const QUALIFIERS: [char; 10] = ['k', 'K', 'M', 'G', '%', '<', '>', '~', '+', '?'];
    let Ok(earlier) = number.parse::<f64>() else { return false };
    text.replace(QUALIFIERS, "") == number
        || text.replace(['o', 'O'], "0").parse::<f64>().is_ok_and(|read| read != earlier)
        || !text.contains(|c: char| c.is_ascii_digit())
}

/// One earlier version, beside today's.
struct Earlier<'a> {
    model: &'a Model,
    history: &'a History,
}

impl Earlier<'_> {
    /// The ways to mend a violation by going back. A premise that is new was most likely meant, and stays.
    fn violation(&self, site: &Site, goal: &Goal) -> Vec<Vec<Op>> {
        match site.demand {
            Demand::Count(node, Bound::Lower(feature, _)) => Vec::from_iter(self.lost(goal.objects[node], feature)),
            Demand::Count(node, Bound::Upper(feature, _)) => {
                Vec::from_iter(self.surplus(goal.objects[node], feature).map(|op| vec![op]))
            }
            Demand::Insert => Vec::from_iter(self.lost_witness(site, goal)),
            Demand::Destroy if site.forbids() => self.newcomers(site, goal),
            Demand::Destroy => Vec::new(),
        }
    }

    /// Restores an occurrence of an existential graph whose objects are all still there.
    fn lost_witness(&self, site: &Site, goal: &Goal) -> Option<Vec<Op>> {
        let (model, graph) = (self.model, &site.graph);
        let then: Occurrence =
            goal.objects.iter().map(|&object| self.history.earlier(object)).collect::<Option<_>>()?;
        let search = graph.each(&self.history.base, &then, &mut |witness| {
            let today = witness.iter().map(|&object| self.history.today(object).filter(|&now| model.is_alive(now)));
            today.collect::<Option<Occurrence>>().map_or(ControlFlow::Continue(()), ControlFlow::Break)
        });
        let (objects, mut ops) = (search.break_value()?, Vec::new());
        for &Edge { source, reference, target } in &graph.edges {
            if !model.has_link(objects[source], reference, objects[target]) {
                ops.extend(self.relink(objects[source], reference, objects[target]));
            }
        }
        let failing = graph.tests.iter().filter(|test| !test.holds(model, &objects));
        for op in failing.flat_map(Test::reads).filter_map(|(node, attribute)| self.revert(objects[node], attribute)) {
            ops.extend((!ops.contains(&op)).then_some(op));
        }
        Some(ops)
    }

    /// Puts back a link, in the place of those that have taken its single-valued ends.
    fn relink(&self, object: ObjectId, feature: FeatureId, target: ObjectId) -> Vec<Op> {
        let (model, mut ops) = (self.model, Vec::new());
        if model.meta[feature].containment {
            return vec![Op::Move { object, feature, child: target }];
        }
        let ends = [(object, feature)].into_iter().chain(model.meta[feature].opposite.map(|back| (target, back)));
        for (object, feature) in ends.filter(|end| !model.meta[end.1].is_many()) {
            ops.extend(model.targets(object, feature).map(|target| Op::Unlink { object, feature, target }));
        }
        ops.push(Op::Link { object, feature, target });
        ops
    }

    /// Takes back each change that has helped to bring about an occurrence of a forbidden graph.
    fn newcomers(&self, site: &Site, goal: &Goal) -> Vec<Vec<Op>> {
        let (model, graph, objects) = (self.model, &site.graph, &goal.objects);
        let reads = graph.tests.iter().filter(|test| !graph.context.tests.contains(test)).flat_map(Test::reads);
        let mut ways: Vec<Vec<Op>> =
            reads.filter_map(|(node, read)| Some(vec![self.revert(objects[node], read)?])).collect();
        for edge in graph.edges.iter().filter(|edge| !graph.context.edges.contains(edge)) {
            let (object, feature, target) = (objects[edge.source], edge.reference, objects[edge.target]);
            if self.history.had_link(object, feature, target) != Some(false) || model.meta[feature].containment {
                continue;
            }
            let former = self
                .history
                .targets(object, feature)
                .find(|&old| model.is_alive(old) && !model.meta[feature].is_many());
            ways.push(
                former.map_or_else(
                    || vec![Op::Unlink { object, feature, target }],
                    |old| self.relink(object, feature, old),
                ),
            );
        }
        ways
    }

    /// Gives a single-valued attribute its earlier value, or none if it had none.
    fn revert(&self, object: ObjectId, attribute: FeatureId) -> Option<Op> {
        if self.history.base.values(self.history.earlier(object)?, attribute).is_empty() {
            return Some(Op::Drop { object, value: *self.model.values(object, attribute).last()? });
        }
        self.changed(object, attribute)?.pop()
    }

    /// Whether going back throws away nothing that somebody may have meant.
    fn loses_nothing(&self, fault: &Fault, ops: &[Op]) -> bool {
        let model = self.model;
        let is_garbled =
            |new: &str, old: &str| new.len() < 1000 && strsim::osa_distance(new, old) <= 1 + usize::from(old.len() > 8);
        match (fault.check, ops) {
            (Check::IllegalValue | Check::UnknownLiteral, [Op::Set { object, value, text }]) => {
                let illegal = model.text(*object, value);
                illegal.trim().is_empty() || (is_garbled(illegal, text) && !says_more(illegal, text))
            }
            (_, &[Op::Aim { object, value, target }]) => {
                let token = written_token(&model.resource_of(object).text, &value);
                let was_its_token = |(old, &earlier): (&std::borrow::Cow<'_, str>, &ObjectId)| {
                    self.history.today(earlier) == Some(target)
                        && self.history.is_sure_of(model, target)
                        && is_garbled(&token, old)
                        && (old.contains('/') || is_typo(&token, old))
                };
                self.is_implied(object, value.feature, target)
                    || self.history.tokens(object, value.feature).iter().any(was_its_token)
            }
            (Check::DuplicateId | Check::DuplicateKey, &[Op::Set { object, value, .. }]) => {
                self.was_taken(fault, object, &value)
            }
            (check, _) => check != Check::MissingOpposite,
        }
    }

    /// Whether another object held a duplicate value before. If it is new to all, any of them may be meant to have it.
    fn was_taken(&self, fault: &Fault, object: ObjectId, value: &Value) -> bool {
        let (model, text) = (self.model, self.model.text(object, value));
        let had_it = |other: ObjectId, feature| other != object && self.history.texts(other, feature).contains(&text);
        match fault.detail {
            Detail::Member { owner, list } => model
                .targets(owner, list)
                .any(|other| model.stated(other, value.feature) == Some(text) && had_it(other, value.feature)),
            Detail::Remark(index) => match &model.remarks[index].kind {
                RemarkKind::DuplicateId { first, others, .. } => {
                    had_it(first.0, first.1) || others.iter().any(|&other| had_it(other, value.feature))
                }
                _ => false,
            },
            _ => false,
        }
    }

    fn is_implied(&self, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        self.model.position(object, &Value::link(reference, target, Form::Implied)).is_some()
    }

    fn can_link(&self, object: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        let (model, meta) = (self.model, &self.model.meta);
        model.is_alive(target)
            && meta.can_link(model[object].class, reference, model[target].class)
            && meta[reference].opposite.is_none_or(|opposite| model.has_room(target, opposite))
            && may_link(model, object, reference, target)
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
                // A value that can be read is news, and the earlier one is out of date.
                let (data_type, illegal) = (model.meta.data_type(feature), model.text(object, &value));
                let readable =
                    data_type.mend(illegal).or_else(|| Some(data_type.convert(illegal, &Default::default())?.text));
                let present: Vec<&str> =
                    model.values(object, feature).iter().map(|other| model.text(object, other)).collect();
                let text = self.history.texts(object, feature).into_iter().find(|text| !present.contains(text))?;
                readable
                    .is_none_or(|new| data_type.compare(&new, text) == Some(std::cmp::Ordering::Equal))
                    .then(|| vec![Op::Set { object, value, text: text.to_owned() }])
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

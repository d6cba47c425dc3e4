//! Branch and bound over repair steps: a step is weighed together with the steps that it forces.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::Cost;
use super::evidence::Evidence;
use super::invent::Inventor;
use super::pools::Pools;
use super::rehearsal::Usage;
use super::step::{Entry, Step};
use super::viable::Viable;
use super::watch::{Suspect, Watch};
use super::{Level, Obstacle, Settings};
use crate::conflict::Group;
use crate::consistency::{Bound, ConstraintId, Finding, Violation};
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::model::{Access, Mark, Model, Op, ResourceId};

/// After so many steps for one finding, the first repair that works is taken.
const PATIENCE: usize = 2_000;
/// The most steps tried for one finding, not counting those that mend it directly.
pub const STEP_BUDGET: usize = 100_000;
/// The longest chain of repairs that each force the next.
pub const DEPTH_BUDGET: usize = 500;
/// The most edits that are made in vain for one finding.
const WASTE_BUDGET: usize = 5_000;
/// Below this depth, a step that ran out of budget is not followed by another.
const SHALLOW: usize = 8;
/// After a constraint has exhausted the budget so often, its other violations are not tried.
const MAX_EXHAUSTIONS: usize = 3;
/// How many workable steps of one tactic are compared.
const WIDTH: usize = 4;
/// A forced step of a user's constraint takes a search for matches. It counts as so many plus its
/// depth, since an endless chain of new objects makes each search dearer than the last.
const NESTED_WEIGHT: usize = 10;
/// To evade a demand meets it in the letter only, and costs as much as deleting so many objects.
const EVASION: u32 = 10;

/// A family of steps. Those of a dearer family are only made if they could still win.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tactic {
    /// Putting back what an earlier version had.
    Recall,
    Correct,
    Supply,
    Link,
    Relink,
    Move,
    Create,
    Remove,
    Delete,
    /// The actions of a user's constraint that give it what it asks for.
    Action,
    /// Those of them that its conflict graph leaves out.
    Shortcut,
    /// The actions that take away its reason to ask.
    Evade,
}

pub(super) struct Search<'a> {
    pub model: &'a mut Model,
    pub book: &'a Rulebook,
    pub settings: &'a Settings<'a>,
    pub pools: Pools,
    pub inventor: Inventor,
    pub viable: FxHashMap<ResourceId, std::rc::Rc<Viable>>,
    pub journal: Vec<Entry>,
    pub usage: Usage,
    pub evidence: Evidence,
    /// The steps are for a person to choose from, so those that are not the best are wanted too.
    pub offering: bool,
    watch: Watch<'a>,
    /// The violations of users' constraints that await their turn, so that no step is to blame for them.
    open: FxHashSet<Suspect>,
    /// The constraints on a cycle with a user's, whose steps could undo each other without end.
    circular: FxHashSet<ConstraintId>,
    /// How many of the steps under way are shortcuts, for which the conflict graph says nothing.
    shortcuts: usize,
    random: Option<fastrand::Rng>,
    /// The length of the journal when the current finding was taken up.
    pub first_entry: usize,
    level: Level,
    ranks: FxHashMap<ConstraintId, usize>,
    exhaustions: FxHashMap<ConstraintId, usize>,
    /// The index of the finding being mended, and the steps tried and the depth reached for it.
    current: usize,
    steps: usize,
    /// The edits taken back for it because they led nowhere.
    wasted: usize,
    depth: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Checkpoint(Mark, usize);

/// The occurrence that a finding is about, if it violates a user's constraint.
fn suspect(book: &Rulebook, finding: &Finding) -> Option<Suspect> {
    let Finding::Violation(violation) = finding else { return None };
    (!book.constraints[violation.constraint].derived).then(|| (violation.constraint, violation.objects.clone()))
}

impl<'a> Search<'a> {
    pub fn new(
        model: &'a mut Model,
        book: &'a Rulebook,
        settings: &'a Settings<'a>,
        groups: &[Group],
        findings: &[Finding],
    ) -> Self {
        // Within a cycle, a user's constraint says which link is missing, where a lower bound would take any.
        let guesses = |id: &ConstraintId| matches!(book.constraints[*id].bound(), Some(Bound::Lower(..)));
        let members = groups.iter().flat_map(|group| {
            let mut members = group.members.clone();
            members.sort_by_key(guesses);
            members
        });
        let ranks = members.enumerate().map(|(rank, id)| (id, rank)).collect();
        let (pools, inventor, viable, journal, exhaustions) = Default::default();
        let is_own = |id: &ConstraintId| !book.constraints[*id].derived;
        let circular = groups.iter().filter(|group| !group.proved && group.members.iter().any(is_own));
        Self {
            usage: Usage::default(),
            evidence: Evidence::default(),
            offering: false,
            wasted: 0,
            watch: Watch::new(book),
            open: findings.iter().filter_map(|finding| suspect(book, finding)).collect(),
            circular: circular.flat_map(|group| group.members.iter().copied()).collect(),
            random: settings.seed.map(fastrand::Rng::with_seed),
            first_entry: 0,
            shortcuts: 0,
            model,
            book,
            settings,
            pools,
            inventor,
            viable,
            journal,
            level: settings.level,
            ranks,
            exhaustions,
            current: 0,
            steps: 0,
            depth: 0,
        }
    }

    /// A constraint's place in the repair order.
    pub fn rank(&self, constraint: ConstraintId) -> usize {
        self.ranks.get(&constraint).copied().unwrap_or(self.ranks.len() + constraint.index())
    }

    pub fn begin_pass(&mut self) {
        self.viable.clear();
    }

    /// Mends a finding whole, or changes nothing.
    pub fn mend(&mut self, index: usize, finding: &Finding) -> Result<(), Obstacle> {
        self.try_to_mend(index, finding)?;
        suspect(self.book, finding).map(|mended| self.open.remove(&mended));
        Ok(())
    }

    fn try_to_mend(&mut self, index: usize, finding: &Finding) -> Result<(), Obstacle> {
        if !finding.stands(self.model, &self.book.constraints) {
            return Ok(());
        }
        let constraint = finding.constraint();
        if constraint.and_then(|id| self.exhaustions.get(&id)).is_some_and(|&count| count >= MAX_EXHAUSTIONS) {
            return Err(Obstacle::Budget);
        }
        (self.current, self.first_entry) = (index, self.journal.len());
        let start = self.checkpoint();
        let mut result = self.solve_at(self.settings.level, finding);
        // A level is named only once it has been seen to work.
        while let Err(Obstacle::NeedsLevel(level)) = result {
            self.roll_back(start);
            result = self.solve_at(level, finding);
            if result.is_ok() {
                result = Err(Obstacle::NeedsLevel(level));
                break;
            }
        }
        if result.is_err() {
            self.roll_back(start);
        }
        if let (Err(Obstacle::Budget), Some(id)) = (result, constraint) {
            *self.exhaustions.entry(id).or_default() += 1;
        }
        result
    }

    fn solve_at(&mut self, level: Level, finding: &Finding) -> Result<(), Obstacle> {
        (self.level, self.steps, self.wasted) = (level, 0, 0);
        self.solve(finding, Cost::MAX).map(drop)
    }

    /// Takes steps until a finding is gone, for less than `limit`. On failure the caller rolls back.
    fn solve(&mut self, finding: &Finding, limit: Cost) -> Result<Cost, Obstacle> {
        let mut total = 0;
        while finding.stands(self.model, &self.book.constraints) {
            total += self.advance(finding, limit - total)?;
        }
        Ok(total)
    }

    /// Takes the best step towards mending a finding, and those that it forces.
    fn advance(&mut self, finding: &Finding, mut limit: Cost) -> Result<Cost, Obstacle> {
        let mut tactics: Vec<(Cost, Tactic)> =
            self.tactics(finding)?.iter().map(|&tactic| (self.floor(tactic), tactic)).collect();
        tactics.sort_by_key(|tactic| tactic.0);
        let start = self.checkpoint();
        let mut best: Option<Vec<Entry>> = None;
        let mut obstacle = Obstacle::NoRule;
        for (index, &(floor, tactic)) in tactics.iter().enumerate() {
            if floor >= limit {
                obstacle = obstacle.or(Obstacle::TooDear);
                break;
            }
            let steps = self.steps(finding, tactic).unwrap_or_else(|reason| {
                obstacle = obstacle.or(reason);
                Vec::new()
            });
            let mut steps = self.priced(steps);
            let mut random = self.random.as_mut().filter(|_| matches!(finding, Finding::Violation(_)));
            random.iter_mut().for_each(|random| random.shuffle(&mut steps));
            let takes_first = random.is_some();
            let mut workable = 0;
            for (n, (own, step)) in steps.iter().enumerate() {
                self.shortcuts += usize::from(step.shortcut);
                let result = self.attempt(finding, step, *own, limit);
                self.shortcuts -= usize::from(step.shortcut);
                match result {
                    Ok(cost) => {
                        let rivals = steps
                            .get(n + 1)
                            .map(|next| next.0)
                            .into_iter()
                            .chain(tactics.get(index + 1).map(|next| next.0));
                        if takes_first || self.steps > PATIENCE || rivals.min().is_none_or(|rival| cost <= rival) {
                            return Ok(cost);
                        }
                        (best, limit) = (Some(self.journal[start.1..].to_vec()), cost);
                        workable += 1;
                    }
                    Err(reason) => {
                        workable += usize::from(reason == Obstacle::TooDear);
                        obstacle = obstacle.or(reason);
                        self.wasted +=
                            if reason == Obstacle::TooDear || step.shortcut { 0 } else { self.journal.len() - start.1 };
                        // A chain that runs away repeats itself, so another choice can only help near its start.
                        if reason == Obstacle::Budget && self.depth > SHALLOW && best.is_none() && !step.shortcut {
                            self.roll_back(start);
                            return Err(reason);
                        }
                    }
                }
                self.roll_back(start);
                if workable == WIDTH || (best.is_some() && self.steps > PATIENCE) {
                    break;
                }
            }
        }
        best.ok_or(obstacle)?.into_iter().for_each(|entry| self.record(entry));
        Ok(limit)
    }

    /// Steps with their own costs, the cheapest first.
    fn priced(&self, steps: Vec<Step>) -> Vec<(Cost, Step)> {
        let costs = &self.settings.costs;
        let price = |step: &Step| {
            if step.version.is_some() { costs.correct.into() } else { costs.of(self.model, &step.ops) + step.surcharge }
        };
        let mut steps: Vec<(Cost, Step)> = steps.into_iter().map(|step| (price(&step), step)).collect();
        steps.sort_by_key(|step| step.0);
        if let [first, second, ..] = steps.as_mut_slice() {
            first.1.guess &= first.0 == second.0;
        }
        steps
    }

    /// The steps of a tactic with their costs, also those that are not the likeliest.
    pub(super) fn offers(&mut self, finding: &Finding, tactic: Tactic) -> Result<Vec<(Cost, Step)>, Obstacle> {
        self.offering = true;
        let steps = self.steps(finding, tactic);
        self.offering = false;
        Ok(self.priced(steps?))
    }

    /// Takes a step without those that it forces, and returns the violations that call for them.
    pub(super) fn take_alone(
        &mut self,
        index: usize,
        finding: &Finding,
        step: &Step,
        own: Cost,
    ) -> Result<Vec<Violation>, Obstacle> {
        (self.current, self.level) = (index, self.settings.level);
        if step.level > self.level {
            return Err(Obstacle::NeedsLevel(step.level));
        }
        let mut forced = self.take(finding, step, own)?.0;
        forced.retain(|violation| self.is_enabled(&Finding::Violation(violation.clone())));
        Ok(forced)
    }

    fn is_enabled(&self, finding: &Finding) -> bool {
        (self.settings.is_enabled)(self.model, finding)
    }

    pub(super) fn since(&self, start: Checkpoint) -> &[Entry] {
        &self.journal[start.1..]
    }

    /// Tries every step for a finding, each followed by the best ones that finish the repair.
    pub fn each_repair(&mut self, index: usize, finding: &Finding) -> Result<Vec<Vec<Entry>>, Obstacle> {
        self.current = index;
        let start = self.checkpoint();
        let (mut repairs, mut obstacle) = (Vec::new(), Obstacle::NoRule);
        for &tactic in self.tactics(finding)? {
            for (own, step) in
                self.offers(finding, tactic).map_err(|reason| obstacle = obstacle.or(reason)).unwrap_or_default()
            {
                (self.steps, self.wasted) = (0, 0);
                let result = self
                    .attempt(finding, &step, own, Cost::MAX)
                    .and_then(|cost| Ok(cost + self.solve(finding, Cost::MAX - cost)?));
                match result {
                    Ok(cost) => repairs.push((cost, self.journal[start.1..].to_vec())),
                    Err(reason) => obstacle = obstacle.or(reason),
                }
                self.roll_back(start);
            }
        }
        repairs.sort_by_key(|repair| repair.0);
        if repairs.is_empty() { Err(obstacle) } else { Ok(repairs.into_iter().map(|repair| repair.1).collect()) }
    }

    fn attempt(&mut self, finding: &Finding, step: &Step, own: Cost, limit: Cost) -> Result<Cost, Obstacle> {
        if step.level > self.level {
            return Err(Obstacle::NeedsLevel(step.level));
        } else if own >= limit {
            return Err(Obstacle::TooDear);
        } else if self.shortcuts > 0 && self.steps >= STEP_BUDGET / 2 {
            // The other half is kept for the actions that are known to end.
            return Err(Obstacle::Budget);
        } else if self.steps >= STEP_BUDGET
            || (self.wasted >= WASTE_BUDGET && self.shortcuts == 0)
            || self.depth >= DEPTH_BUDGET
        {
            return Err(Obstacle::Budget);
        }
        let is_nested = suspect(self.book, finding).is_some();
        let is_circular =
            matches!(finding, Finding::Violation(violation) if self.circular.contains(&violation.constraint));
        if (is_circular || self.shortcuts > 0) && step.ops.iter().any(|op| self.undoes(op)) {
            return Err(Obstacle::Circular);
        }
        self.steps += match is_nested {
            true if self.depth > 0 => NESTED_WEIGHT + self.depth,
            // Trimming a long list takes many steps, and ends by itself.
            _ => usize::from(is_nested || self.depth > 0 || step.level < Level::All),
        };
        let constraints = &self.book.constraints;
        let (mut forced, mut suspects) = self.take(finding, step, own)?;
        suspects.sort_unstable();
        suspects.dedup();
        suspects.retain(|suspect| !self.open.contains(suspect));
        let broken: Vec<Violation> =
            suspects.iter().filter_map(|(id, objects)| constraints.violation_at(self.model, *id, objects)).collect();
        self.open.extend(broken.iter().map(|violation| (violation.constraint, violation.objects.clone())));
        forced.extend(broken.iter().cloned());
        forced.sort_by_key(|violation| self.rank(violation.constraint));
        self.depth += 1;
        let total = forced.into_iter().map(Finding::Violation).try_fold(own, |total, forced| {
            let cost = if self.is_enabled(&forced) { self.solve(&forced, limit - total)? } else { 0 };
            suspect(self.book, &forced).map(|mended| self.open.remove(&mended));
            Ok(total + cost)
        });
        for violation in broken {
            self.open.remove(&(violation.constraint, violation.objects));
        }
        let total =
            total.and_then(|total| Ok(total + if step.provisional { self.solve(finding, limit - total)? } else { 0 }));
        self.depth -= 1;
        total
    }

    /// Makes the edits of a step. Returns the bounds that they break, and what they may have broken of users' constraints.
    fn take(&mut self, finding: &Finding, step: &Step, own: Cost) -> Result<(Vec<Violation>, Vec<Suspect>), Obstacle> {
        let constraints = &self.book.constraints;
        let rule = match (finding.check(self.model, constraints), finding) {
            (None, Finding::Violation(violation)) => Err(violation.constraint),
            (check, _) => check.ok_or(ConstraintId(0)),
        };
        let mark = self.model.mark();
        let mut cost = own;
        let mut entry = |op: Op, level: Level, guess: bool, finding: usize| Entry {
            op,
            level,
            guess,
            version: step.version,
            cost: std::mem::take(&mut cost),
            finding,
            rule,
            created: None,
            old: None,
        };
        let mut suspects = Vec::new();
        for op in &step.ops {
            let created = self.model.next_id();
            self.watch.before(self.model, op, &mut suspects);
            self.record(entry(self.oriented(op, finding), step.level, step.guess, self.current));
            if matches!(op, Op::Create { .. }) {
                let is_given = |own: &Op| {
                    step.ops.iter().any(|op| matches!((op, own), (Op::Add { object, feature, .. }, Op::Add { feature: f, .. }) if (*object, feature) == (created, f)))
                };
                self.furnishings(created)?
                    .into_iter()
                    .filter(|own| !is_given(own))
                    .for_each(|op| self.record(entry(op, Level::Add, false, self.current)));
            }
        }
        let changes = self.model.changes_since(mark);
        for (object, feature) in changes.iter().filter_map(|change| change.slot()) {
            if self.model.meta[feature].is_saved() && self.model.resource_of(object).access == Access::Read {
                return Err(Obstacle::ReadOnly);
            } else if self.model.meta.is_shadowed(self.model[object].class, feature) {
                return Err(Obstacle::Locked(feature));
            }
        }
        if changes.iter().any(|change| self.model.is_unspellable(change)) {
            return Err(Obstacle::NotUnderstood("links to an object that no path would reach"));
        }
        self.watch.after(self.model, changes, &mut suspects);
        Ok((constraints.caused_by(self.model, changes), suspects))
    }

    /// Names a link by the end that the finding is about.
    fn oriented(&self, op: &Op, finding: &Finding) -> Op {
        let opposite = |feature: FeatureId| {
            self.model.meta[feature]
                .opposite
                .filter(|&end| end != feature && Some(end) == finding.feature(&self.book.constraints))
        };
        match *op {
            Op::Link { object, feature, target } => {
                opposite(feature).map(|feature| Op::Link { object: target, feature, target: object })
            }
            Op::Unlink { object, feature, target } => {
                opposite(feature).map(|feature| Op::Unlink { object: target, feature, target: object })
            }
            _ => None,
        }
        .unwrap_or_else(|| op.clone())
    }

    pub(super) fn tactics(&self, finding: &Finding) -> Result<&'static [Tactic], Obstacle> {
        use Tactic::*;
        let Finding::Violation(violation) = finding else { return Ok(&[Recall, Correct, Move, Remove, Delete]) };
        let Some(bound) = self.book.constraints[violation.constraint].bound() else {
            return Ok(&[Action, Shortcut, Evade]);
        };
        let (object, feature) = (violation.subject, &self.model.meta[bound.feature()]);
        let class = self.model[object].class;
        // An object that breaks the bounds which make its class impossible is left alone altogether.
        let breaks = |at_fault: FeatureId| {
            self.model.is_a(object, self.model.meta[at_fault].owner)
                && (self.model.count(object, at_fault) < self.model.meta[at_fault].lower as usize
                    || self.model.overflows(object, at_fault))
        };
        if self.book.impossibility(class).is_some_and(|why| why.features().into_iter().any(breaks)) {
            return Err(Obstacle::Impossible(class));
        } else if feature.locked.is_some() {
            return Err(Obstacle::Locked(bound.feature()));
        }
        Ok(match bound {
            Bound::Lower(..) if !feature.is_reference() => &[Recall, Supply],
            Bound::Lower(..) if feature.containment => &[Create],
            Bound::Lower(..) => &[Recall, Link, Relink, Create, Delete],
            Bound::Upper(..) if feature.container => &[],
            Bound::Upper(..) if feature.containment => &[Move, Delete],
            Bound::Upper(..) => &[Recall, Relink, Remove],
        })
    }

    /// No step of a tactic costs less.
    pub(super) fn floor(&self, tactic: Tactic) -> Cost {
        let costs = &self.settings.costs;
        Cost::from(match tactic {
            Tactic::Recall => 0,
            Tactic::Correct => costs.correct,
            Tactic::Supply => costs.value,
            Tactic::Link => costs.link,
            Tactic::Relink | Tactic::Move => costs.r#move,
            Tactic::Create => costs.create,
            Tactic::Remove => costs.r#move.min(costs.remove / 2),
            Tactic::Delete => costs.delete,
            Tactic::Evade => costs.delete.saturating_mul(EVASION),
            Tactic::Action | Tactic::Shortcut => costs.link.min(costs.value).min(costs.r#move).min(costs.remove / 2),
        })
    }

    /// The steps of one tactic, the likeliest first.
    fn steps(&mut self, finding: &Finding, tactic: Tactic) -> Result<Vec<Step>, Obstacle> {
        match finding {
            _ if tactic == Tactic::Recall => Ok(self.recollections(finding)),
            Finding::Fault(fault) => self.cures(fault, tactic),
            Finding::Violation(violation) => match self.book.constraints[violation.constraint].bound() {
                Some(Bound::Lower(feature, _)) => self.completions(violation.subject, feature, tactic),
                Some(Bound::Upper(feature, _)) => self.trimmings(violation.subject, feature, tactic),
                None => self.remedy(violation, tactic),
            },
        }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.model.mark(), self.journal.len())
    }

    pub(super) fn record(&mut self, mut entry: Entry) {
        let mark = self.model.mark();
        match &entry.op {
            Op::Create { .. } => entry.created = Some(self.model.next_id()),
            Op::Set { object, value, .. } | Op::Drop { object, value } | Op::Aim { object, value, .. } => {
                entry.old = Some(self.model.text(*object, value).to_owned());
            }
            _ => {}
        }
        self.model.apply(&entry.op);
        self.usage.notice(&entry.op, 1);
        self.evidence.notice(self.model.changes_since(mark), 1);
        self.inventor.claim(self.model, &entry.op);
        self.pools.notice(self.model, self.model.changes_since(mark));
        self.journal.push(entry);
    }

    pub(super) fn roll_back(&mut self, Checkpoint(mark, entries): Checkpoint) {
        self.pools.notice(self.model, self.model.changes_since(mark));
        self.evidence.notice(self.model.changes_since(mark), -1);
        self.journal[entries..].iter().for_each(|entry| self.usage.notice(&entry.op, -1));
        self.journal.drain(entries..).for_each(|entry| self.inventor.release(self.model, &entry.op));
        self.model.roll_back(mark);
    }
}

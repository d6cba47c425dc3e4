//! The actions that repair one user's constraint, and the conflict graph between its levels.

use std::sync::Arc;

use petgraph::algo::{has_path_connecting, is_cyclic_directed};
use petgraph::graphmap::DiGraphMap;

use super::Rulebook;
use super::draft::covers;
use super::sequences::Sequences;
use crate::conflict::{Action, Analysis, Cause, Demand, Outline, Site};
use crate::consistency::Constraint;
use crate::graph::Condition;

/// The most actions for one site. Those with the fewest steps and the smallest match are kept.
const MOST_ACTIONS: usize = 48;

/// An action can cause a violation at a level of its own constraint. Levels are sites of the outline.
#[derive(Clone, Debug)]
pub struct LevelConflict {
    pub from: usize,
    pub to: usize,
    pub action: Arc<Action>,
    pub cause: Cause,
}

/// Whether the actions can repair every model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The thesis's repairing set: each graph that needs one has a sequence that applies at every violation.
    Repairing,
    /// The sequences for the graph with this number need more objects, or have conditions.
    Conditional(usize),
    /// There is no sequence for the graph with this number.
    Lacking(usize),
}

#[derive(Debug, Default)]
pub struct Remedies {
    /// The actions are sequences of the user's rules.
    pub given: bool,
    /// Those that the conflict graph is drawn for.
    pub actions: Vec<Arc<Action>>,
    /// Derived actions that would close a cycle. A repair takes them where they are cheaper.
    pub shortcuts: Vec<Arc<Action>>,
    pub conflicts: Vec<LevelConflict>,
}

impl Remedies {
    pub(super) fn of(book: &Rulebook, constraint: &Constraint, outline: &Outline) -> Self {
        let actions = given(book, constraint, outline);
        let mut remedies = Self { given: constraint.repair.is_some() || !actions.is_empty(), ..Self::default() };
        let analysed = |action: Arc<Action>| {
            let from = outline.level_of(action.site.unwrap_or(0));
            let levels = Analysis::new(&book.meta, &action).levels(outline).into_iter();
            let conflicts = levels.map(|(to, cause)| LevelConflict { from, to, action: Arc::clone(&action), cause });
            (conflicts.collect::<Vec<_>>(), action)
        };
        if remedies.given {
            actions.into_iter().map(analysed).for_each(|(conflicts, action)| remedies.admit(action, conflicts));
            return remedies;
        }
        let mut spare = Vec::new();
        for (conflicts, action) in derived(book, constraint, outline).into_iter().map(analysed) {
            // Taking a link from one object to give it to another is never needed for the proof.
            let rule = &action.rule;
            let takes = !rule.created_edges.is_empty() && !rule.deleted_edges.is_empty() && !rule.cascades;
            if takes || is_cyclic_directed(&graph(remedies.conflicts.iter().chain(&conflicts))) {
                spare.push((conflicts, action));
            } else {
                remedies.admit(action, conflicts);
            }
        }
        // The proof is worth nothing for a level whose remaining actions may not apply.
        for site in needy(outline) {
            let helps = |action: &Action| action.site == Some(site) || action.site == Some(outline.level_of(site));
            let serves = |action: &Action| helps(action) && is_total(book, outline, action);
            if !remedies.actions.iter().any(|action| serves(action)) {
                let sure = spare.iter().position(|(_, action)| serves(action)).map(|index| spare.remove(index));
                let needed =
                    sure.map_or_else(|| spare.extract_if(.., |(_, action)| helps(action)).collect(), |one| vec![one]);
                needed.into_iter().for_each(|(conflicts, action)| remedies.admit(action, conflicts));
            }
        }
        remedies.shortcuts = spare.into_iter().map(|(_, action)| action).collect();
        remedies
    }

    /// Each action, and whether it is a shortcut.
    pub fn all(&self) -> impl Iterator<Item = (&Action, bool)> {
        self.actions
            .iter()
            .map(|action| (&**action, false))
            .chain(self.shortcuts.iter().map(|action| (&**action, true)))
    }

    fn admit(&mut self, action: Arc<Action>, conflicts: Vec<LevelConflict>) {
        self.actions.push(action);
        self.conflicts.extend(conflicts);
    }

    /// The conflicts that lie on a cycle. Without any, the constraint is circular conflict free.
    pub fn circular(&self) -> impl Iterator<Item = &LevelConflict> {
        let graph = graph(self.conflicts.iter());
        self.conflicts.iter().filter(move |conflict| has_path_connecting(&graph, conflict.to, conflict.from, None))
    }

    /// The verdict on those of the actions that pass `kept`.
    pub fn verdict(&self, book: &Rulebook, outline: &Outline, kept: &dyn Fn(&Action) -> bool) -> Verdict {
        let each = needy(outline).map(|site| {
            let own: Vec<_> =
                self.all().map(|pair| pair.0).filter(|action| action.site == Some(site) && kept(action)).collect();
            match outline.sites[site].depth {
                depth if own.is_empty() => Verdict::Lacking(depth),
                _ if own.iter().any(|action| is_total(book, outline, action)) => Verdict::Repairing,
                depth => Verdict::Conditional(depth),
            }
        });
        each.max().unwrap_or(Verdict::Repairing)
    }
}

fn graph<'a>(conflicts: impl Iterator<Item = &'a LevelConflict>) -> DiGraphMap<usize, ()> {
    conflicts.map(|conflict| (conflict.from, conflict.to)).collect()
}

/// The sites that a repairing set must have a sequence for.
fn needy(outline: &Outline) -> impl Iterator<Item = usize> + '_ {
    (0..outline.sites.len())
        .filter(|&site| outline.sites[site].demand != Demand::Destroy || outline.sites[site].forbids())
}

fn is_plain(book: &Rulebook, action: &Action) -> bool {
    action.sequence.iter().all(|step| book.rules[step.0].condition.conjuncts().is_empty())
}

/// Whether an action needs nothing but the violation.
fn is_total(book: &Rulebook, outline: &Outline, action: &Action) -> bool {
    let (site, rule) = (&outline.sites[action.site.unwrap_or(0)], &action.rule);
    let start = if site.demand == Demand::Destroy { &site.graph.pattern } else { &site.graph.context };
    // A surplus value is sure to be there.
    let surplus = usize::from(matches!(site.demand, Demand::Count(_, crate::consistency::Bound::Upper(..))));
    rule.lhs.nodes.len() <= start.nodes.len() + surplus
        && rule.lhs.nodes.iter().zip(&start.nodes).all(|(own, given)| own.admits(&book.meta, given.class))
        && rule.lhs.edges.len() <= start.edges.len() + surplus
        && rule.lhs.tests.len() <= start.tests.len()
        && (rule.deleted_nodes.is_empty() || rule.cascades)
        && !rule.condition.conjuncts().iter().any(|conjunct| matches!(conjunct, Condition::AtMost { .. }))
        && is_plain(book, action)
}

/// Drops the actions that an earlier one makes needless.
fn distinct(book: &Rulebook, site: &Site, actions: impl Iterator<Item = Action>) -> Vec<Action> {
    let mut kept: Vec<Action> = Vec::new();
    for action in actions {
        // A rule's condition may tell apart two matches that change the same.
        let is_covered = |earlier: &Action| {
            is_plain(book, earlier) && covers(&book.meta, &earlier.rule, &action.rule, site.anchor())
        };
        if kept.len() == MOST_ACTIONS {
            break;
        } else if !kept.iter().any(is_covered) {
            kept.push(action);
        }
    }
    kept
}

fn given(book: &Rulebook, constraint: &Constraint, outline: &Outline) -> Vec<Arc<Action>> {
    let is_allowed = |name: &String| constraint.repair.as_ref().is_none_or(|names| names.contains(name));
    let rules = book.rules.iter().enumerate().filter(|(_, rule)| is_allowed(&rule.name)).collect();
    let sequences = Sequences { meta: &book.meta, rules };
    let at = |(index, site): (usize, &Site)| {
        let actions = sequences.at(site).into_iter().filter_map(|draft| {
            let names: Vec<&str> = draft.sequence.iter().map(|step| book.rules[step.0].name.as_str()).collect();
            let mut action = draft.finish(&book.meta, names.join(" + "), index, site)?;
            // Later conditions speak of a graph that has changed, and are only checked when the sequence is applied.
            let (first, image) = action.sequence.first().map(|step| (&book.rules[step.0], &step.1))?;
            action.guards.push((first.condition.clone(), image[..first.lhs.nodes.len()].to_vec()));
            Some(action)
        });
        let mut actions = distinct(book, site, actions);
        // A rule that mends every violation at once need not be applied twice, nor beyond the violation.
        let sure = actions.iter().filter(|action| action.sequence.len() == 1 && is_total(book, outline, action));
        let sure: Vec<usize> = sure.map(|action| action.sequence[0].0).collect();
        actions.retain(|action| match action.sequence[..] {
            [(rule, _)] => site.demand != Demand::Destroy || !sure.contains(&rule) || is_total(book, outline, action),
            _ => action.sequence.iter().all(|step| !sure.contains(&step.0)),
        });
        actions
    };
    outline.sites.iter().enumerate().flat_map(at).map(Arc::new).collect()
}

/// Insertions come before destructions, and those that always apply first, since an earlier action
/// has the better claim to stay in the conflict graph.
fn derived(book: &Rulebook, constraint: &Constraint, outline: &Outline) -> Vec<Arc<Action>> {
    let at = |(index, site): (usize, &Site)| {
        let proposals = if site.met == Condition::True { Vec::new() } else { book.proposals(site) };
        let named = |(verb, draft): (&str, super::draft::Draft)| draft.finish(&book.meta, verb.to_owned(), index, site);
        distinct(book, site, proposals.into_iter().filter_map(named))
    };
    let mut all: Vec<Action> = outline.sites.iter().enumerate().flat_map(at).collect();
    all.sort_by_key(|action| {
        (action.site.is_some_and(|site| !needy(outline).any(|n| n == site)), !is_total(book, outline, action))
    });
    for (number, action) in all.iter_mut().enumerate() {
        action.rule.name = format!("{}_{}_{}", action.rule.name, constraint.name, number + 1);
    }
    all.into_iter().map(Arc::new).collect()
}

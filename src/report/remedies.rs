//! Shows how users' constraints are repaired: sequences, verdicts and cycles.

use serde::Serialize;

use super::conflicts::Edge;
use crate::conflict::{Action, Demand, Group, Kind};
use crate::consistency::ConstraintId;
use crate::derive::{self, Rulebook, Verdict};
use crate::lang::print;

#[derive(Debug, Serialize)]
pub struct Remedy {
    constraint: String,
    /// `given`, `derived` or, for a bound, `given and derived`.
    rules: &'static str,
    /// `repairing`, `conditional` or `lacking`.
    verdict: &'static str,
    message: String,
    sequences: Vec<Sequence>,
    /// The conflict graph within the constraint. Its nodes are graphs such as `C3`.
    conflicts: Vec<Edge>,
}

#[derive(Debug, PartialEq, Serialize)]
struct Sequence {
    /// The number of the graph that it inserts or destroys.
    graph: usize,
    /// `insert`, `destroy` or `count`.
    effect: &'static str,
    rules: Vec<String>,
    /// The left side of its concurrent rule.
    from: String,
    /// The conflict graph leaves it out.
    shortcut: bool,
}

#[derive(Debug, Serialize)]
pub struct Shortcut {
    constraint: String,
    rule: String,
    /// The constraints that it can break.
    breaks: Vec<String>,
}

impl Shortcut {
    pub(super) fn all(book: &Rulebook, id: ConstraintId) -> Vec<Self> {
        let name = |id: ConstraintId| book.constraints[id].name.clone();
        let actions = book
            .remedies(id)
            .actions
            .iter()
            .chain(&book.remedies(id).writes)
            .chain(book.deletion(id))
            .filter(|action| action.is_shortcut);
        let shortcuts = actions.map(|action| Self {
            constraint: name(id),
            rule: action.rule.name.clone(),
            breaks: book.broken_by(id, action).iter().map(|broken| name(broken.0)).collect(),
        });
        shortcuts.collect()
    }

    pub(super) fn text(&self) -> String {
        let breaks = if self.breaks.is_empty() { "no other".to_owned() } else { self.breaks.join(", ") };
        format!("{} for {} can break {breaks}", self.rule, self.constraint)
    }
}

#[derive(Debug, Serialize)]
pub struct Cycle {
    conflicts: Vec<Edge>,
    /// The rules without any one of which the cycle is gone.
    drop: Vec<String>,
    advice: String,
}

impl Remedy {
    pub(super) fn of(book: &Rulebook, id: ConstraintId) -> Self {
        let (outline, remedies) = (book.outline(id), book.remedies(id));
        let sequence = |action: &Action| {
            let site = &outline.sites[action.site];
            let given = action.sequence.iter().map(|step| book.rules[step.0].name.clone());
            Sequence {
                graph: site.depth,
                effect: match site.demand {
                    Demand::Insert => "insert",
                    Demand::Destroy => "destroy",
                    Demand::Count(..) => "count",
                },
                rules: if action.kind == Kind::Given { given.collect() } else { vec![action.rule.name.clone()] },
                from: print::pattern(&book.meta, &action.rule.lhs),
                shortcut: action.is_shortcut,
            }
        };
        let mut sequences: Vec<_> = remedies.actions.iter().map(|action| sequence(action)).collect();
        // Matches that differ by a symmetry read the same.
        sequences.dedup();
        let (mut verdict, mut message) = match book.verdict(id, &|_| true) {
            Verdict::Repairing => ("repairing", "a repairing set: there is a sequence for every violation".to_owned()),
            Verdict::Conditional(n) => (
                "conditional",
                format!(
                    "a repairing set only where the sequences for C{n} find a match: they ask for more than the violation, or depend on values"
                ),
            ),
            Verdict::Lacking(n) => ("lacking", format!("not a repairing set: there is no sequence for C{n}")),
        };
        if book.verdict(id, &|action| !action.is_shortcut) != book.verdict(id, &|_| true) {
            message +=
                "; it leans on shortcuts outside the conflict graph, and removes a premise where they do not end";
        }
        if book.constraints[id].untranslated().is_some() && !remedies.given {
            (verdict, message) =
                ("conditional", "applied where a change to what it read makes the invariant true".to_owned());
        }
        let mut conflicts: Vec<Edge> = Vec::new();
        for conflict in &remedies.conflicts {
            let [from, to] = [conflict.from, conflict.to].map(|level| format!("C{}", outline.sites[level].depth));
            if !conflicts.iter().any(|edge| edge.from == from && edge.to == to) {
                conflicts.push(Edge::new(book, (from, to), id, &conflict.action, &conflict.cause));
            }
        }
        let rules = match remedies.actions.first().is_some_and(|action| action.kind == Kind::Given) {
            _ if remedies.given => "given",
            true => "given and derived",
            false => "derived",
        };
        let constraint = book.constraints[id].name.clone();
        Self { constraint, rules, verdict, message, sequences, conflicts }
    }

    pub(super) fn text(&self) -> String {
        let mut lines = vec![format!("{}: the {} rules are {}", self.constraint, self.rules, self.message)];
        lines.extend(self.sequences.iter().map(|Sequence { graph, effect, rules, from, shortcut }| {
            let (note, from) =
                (if *shortcut { " (shortcut)" } else { "" }, if from.is_empty() { "the empty graph" } else { from });
            format!("  {effect} C{graph} by {}{note} at {from}", rules.join(", then "))
        }));
        lines.extend(self.conflicts.iter().map(|edge| format!("  conflict {}", edge.text().replace('\n', "\n  "))));
        lines.join("\n")
    }
}

impl Cycle {
    pub(super) fn of(book: &Rulebook, group: &Group) -> Option<Self> {
        let (cycle, name) = (derive::Cycle::of(book, group)?, |id: ConstraintId| book.constraints[id].name.clone());
        let conflicts = cycle.steps.iter().map(|(id, conflict, levels)| {
            let within =
                |(from, to): (usize, usize)| (format!("{} C{from}", name(*id)), format!("{} C{to}", name(*id)));
            let ends = levels.map_or_else(|| (name(*id), name(conflict.broken)), within);
            Edge::new(book, ends, conflict.broken, &conflict.action, &conflict.cause)
        });
        let options = cycle.droppable.iter().map(|(rule, lacking)| {
            let names: Vec<String> = lacking.iter().map(|&id| name(id)).collect();
            let price =
                if names.is_empty() { String::new() } else { format!(" ({} then needs another)", names.join(" and ")) };
            format!("drop rule {}{price}", book.rules[*rule].name)
        });
        let advice = match options.collect::<Vec<_>>().join(", or ") {
            options if options.is_empty() => {
                "no single rule of yours is at fault; the repair runs under a budget".to_owned()
            }
            options => format!("to end the cycle, {options}"),
        };
        let drop = cycle.droppable.iter().map(|(rule, _)| book.rules[*rule].name.clone()).collect();
        Some(Self { conflicts: conflicts.collect(), drop, advice })
    }

    pub(super) fn text(&self) -> String {
        self.conflicts.iter().map(Edge::text).chain([self.advice.clone()]).collect::<Vec<_>>().join("\n")
    }
}

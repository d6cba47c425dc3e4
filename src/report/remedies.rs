//! Shows how users' constraints are repaired: sequences, verdicts and cycles.

use serde::Serialize;

use super::explain::Edge;
use crate::conflict::{Action, Demand, Group};
use crate::consistency::ConstraintId;
use crate::derive::{Rulebook, Verdict};
use crate::lang::print;

#[derive(Debug, Serialize)]
pub struct Remedy {
    constraint: String,
    /// `given` or `derived`.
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
    /// It is left out of the conflict graph, and taken only where it is cheaper or nothing else applies.
    shortcut: bool,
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
        let sequence = |action: &Action, shortcut: bool| {
            let site = &outline.sites[action.site?];
            let given = action.sequence.iter().map(|step| book.rules[step.0].name.clone());
            Some(Sequence {
                graph: site.depth,
                effect: match site.demand {
                    Demand::Insert => "insert",
                    Demand::Destroy => "destroy",
                    Demand::Count(..) => "count",
                },
                rules: if remedies.given { given.collect() } else { vec![action.rule.name.clone()] },
                from: print::pattern(&book.meta, &action.rule.lhs),
                shortcut,
            })
        };
        let mut sequences: Vec<_> =
            remedies.all().filter_map(|(action, shortcut)| sequence(action, shortcut)).collect();
        // Matches that differ by a symmetry read the same.
        sequences.dedup();
        let (verdict, message) = match remedies.verdict(book, outline, &|_| true) {
            Verdict::Repairing => ("repairing", "a repairing set: there is a sequence for every violation".to_owned()),
            Verdict::Conditional(n) => (
                "conditional",
                format!(
                    "a repairing set only where the sequences for C{n} find a match: they ask for more than the violation"
                ),
            ),
            Verdict::Lacking(n) => ("lacking", format!("not a repairing set: there is no sequence for C{n}")),
        };
        let mut conflicts: Vec<Edge> = Vec::new();
        for conflict in &remedies.conflicts {
            let [from, to] = [conflict.from, conflict.to].map(|level| format!("C{}", outline.sites[level].depth));
            if !conflicts.iter().any(|edge| edge.from == from && edge.to == to) {
                conflicts.push(Edge::new(book, (from, to), id, &conflict.action, &conflict.cause));
            }
        }
        let (constraint, rules) = (book.constraints[id].name.clone(), if remedies.given { "given" } else { "derived" });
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
        let (cycle, name) = (book.cycle(group)?, |id: ConstraintId| book.constraints[id].name.clone());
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

//! Shows what is derived from a metamodel: constraints, rules, conflicts and the repair order.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde::Serialize;

use super::conflicts::Edge;
use super::remedies::{Cycle, Remedy, Shortcut};
use super::{counted, cures, printable, reasons};
use crate::conflict::Kind;
use crate::consistency::Constraint;
use crate::consistency::ConstraintId;
use crate::derive::{Listed, Rulebook};
use crate::ecore::Metamodel;
use crate::graph::Pattern;
use crate::lang::print;
use crate::ocl::translate;

#[derive(Debug, Serialize)]
pub struct Explanation {
    /// The files that it is about.
    pub metamodel: Vec<String>,
    pub constraints: Vec<Named>,
    pub rules: Vec<Named>,
    /// The OCL invariants. One that is repaired is among the constraints too.
    pub invariants: Vec<Translation>,
    /// The edits that apply no rule.
    pub cures: Vec<cures::Cure>,
    pub conflicts: Vec<Edge>,
    /// The rules that the conflict graph leaves out.
    pub shortcuts: Vec<Shortcut>,
    pub order: Vec<Stage>,
    pub impossible: Vec<Named>,
    /// How each of the user's constraints is repaired.
    pub remedies: Vec<Remedy>,
    /// A short cycle for each stage that has one through a user's constraint.
    pub cycles: Vec<Cycle>,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Named {
    name: String,
    text: String,
}

#[derive(Debug, Serialize)]
pub struct Translation {
    name: String,
    context: String,
    ocl: String,
    /// The nested condition that says the same, if it is graph-shaped.
    condition: Option<String>,
    repaired: bool,
}

impl Translation {
    fn of(meta: &Metamodel, constraint: &Constraint) -> Option<Self> {
        let invariant = constraint.invariant()?;
        Some(Self {
            name: constraint.name.clone(),
            context: meta[invariant.class].name.clone(),
            ocl: invariant.text(),
            condition: translate(meta, invariant).map(|own| print::condition(meta, &Pattern::default(), &own)),
            repaired: !constraint.is_advisory(),
        })
    }

    fn text(&self) -> String {
        let Self { name, context, ocl, .. } = self;
        let condition = self.condition.as_deref().unwrap_or("no nested condition; it is repaired by why it is false");
        let note = if self.repaired { "" } else { " (only reported)" };
        format!("context {context} inv {name}: {ocl}{note}\n  translation: {condition}")
    }
}

#[derive(Debug, Serialize)]
pub struct Stage {
    constraints: Vec<String>,
    /// `proved` or `bounded`.
    termination: &'static str,
}

impl Explanation {
    pub fn of(book: &Rulebook) -> Self {
        let (meta, constraints) = (&book.meta, &book.constraints);
        let is_own = |&id: &ConstraintId| {
            !constraints[id].is_advisory()
                && constraints[id].bound().is_none_or(|bound| !meta.is_builtin(meta[bound.feature()].owner))
        };
        let order = book.order(constraints.ids().filter(is_own));
        let ids: Vec<ConstraintId> = order.iter().flat_map(|group| &group.members).copied().collect();
        let name = |id: ConstraintId| constraints[id].name.clone();
        let rules = book
            .rules
            .iter()
            .cloned()
            .chain(Listed::all(book, ids.iter().copied()).into_iter().map(|listed| listed.rule));
        let has_given = |&id: &ConstraintId| book.remedies(id).actions.iter().any(|action| action.kind == Kind::Given);
        let bounds_with_rules = ids.iter().copied().filter(|id| constraints[*id].derived && has_given(id));
        let edges = ids.iter().flat_map(|&id| book.conflicts(id).iter().map(move |conflict| (id, conflict)));
        let impossible = meta.classes().filter(|&class| book.classes.impossibility(class).is_some());
        Self {
            metamodel: meta.paths.iter().map(|path| crate::project::shown(path).display().to_string()).collect(),
            constraints: ids
                .iter()
                .map(|&id| Named { name: name(id), text: print::constraint(meta, &constraints[id]) })
                .collect(),
            rules: rules.map(|rule| Named { text: print::rule(meta, &rule), name: rule.name }).collect(),
            conflicts: edges
                .map(|(id, conflict)| {
                    Edge::new(
                        book,
                        (name(id), name(conflict.broken)),
                        conflict.broken,
                        &conflict.action,
                        &conflict.cause,
                    )
                })
                .collect(),
            order: order
                .iter()
                .map(|group| Stage {
                    constraints: group.members.iter().map(|&id| name(id)).collect(),
                    termination: if group.proved { "proved" } else { "bounded" },
                })
                .collect(),
            invariants: constraints.ids().filter_map(|id| Translation::of(meta, &constraints[id])).collect(),
            cures: cures::all(),
            shortcuts: ids.iter().flat_map(|&id| Shortcut::all(book, id)).collect(),
            remedies: constraints
                .nested()
                .iter()
                .copied()
                .chain(bounds_with_rules)
                .map(|id| Remedy::of(book, id))
                .collect(),
            cycles: order.iter().filter_map(|group| Cycle::of(book, group)).collect(),
            notes: book.notes.clone(),
            impossible: impossible
                .map(|class| Named { name: meta[class].name.clone(), text: reasons::impossibility(book, class) })
                .collect(),
        }
    }

    pub fn text(&self) -> String {
        let mut out = format!("Metamodel {}\n", self.metamodel.join(", "));
        let mut section = |title: &str, count: usize, lines: Vec<String>| {
            let _ = write!(out, "\n{title} ({count})\n");
            lines.iter().flat_map(|text| text.lines()).for_each(|line| out.extend(["  ", &printable(line), "\n"]));
        };
        let texts = |all: &[Named]| all.iter().map(|named| named.text.clone()).collect();
        section("Constraints", self.constraints.len(), texts(&self.constraints));
        if !self.invariants.is_empty() {
            section("OCL invariants", self.invariants.len(), self.invariants.iter().map(Translation::text).collect());
        }
        section("Rules", self.rules.len(), texts(&self.rules));
        if !self.remedies.is_empty() {
            section("Repairing sequences", self.remedies.len(), self.remedies.iter().map(Remedy::text).collect());
        }
        let edges = self.conflicts.iter().map(Edge::text);
        section("Conflicts: repairing the first can break the second", self.conflicts.len(), edges.collect());
        if !self.shortcuts.is_empty() {
            let title = "Shortcuts: taken only where they break no other constraint than those conflicts allow";
            section(title, self.shortcuts.len(), self.shortcuts.iter().map(Shortcut::text).collect());
        }
        let stages = self.order.iter().enumerate().map(|(index, stage)| {
            let verdict = if stage.termination == "proved" {
                "proved to end".to_owned()
            } else {
                format!("a cycle of {}, only bounded", counted(stage.constraints.len(), "constraint"))
            };
            format!("{}. {} ({verdict})", index + 1, stage.constraints.join(", "))
        });
        section("Repair order", self.order.len(), stages.collect());
        if !self.cycles.is_empty() {
            section("Cycles", self.cycles.len(), self.cycles.iter().map(Cycle::text).collect());
        }
        let cures = self.cures.iter().map(|cure| format!("{} {}", cure.name, cure.text));
        section("Cures: for faults of the text, and from history", self.cures.len(), cures.collect());
        if !self.notes.is_empty() {
            section("Notes", self.notes.len(), self.notes.clone());
        }
        if !self.impossible.is_empty() {
            section("Impossible classes", self.impossible.len(), texts(&self.impossible));
        }
        out
    }

    /// Draws the constraints that have a conflict. `node` and `edge` spell one of each, and `cycle` a group.
    fn draw(
        &self,
        node: impl Fn(usize, &str) -> String,
        cycle: impl Fn(usize, &str) -> String,
        edge: impl Fn(usize, usize, &str) -> String,
    ) -> String {
        let numbers: std::collections::BTreeMap<&str, usize> =
            self.constraints.iter().enumerate().map(|(n, named)| (named.name.as_str(), n)).collect();
        let linked: BTreeSet<&str> = self.conflicts.iter().flat_map(|edge| [edge.from.as_str(), &edge.to]).collect();
        let stages = self.order.iter().enumerate().map(|(index, stage)| {
            let nodes: String = stage
                .constraints
                .iter()
                .filter(|name| linked.contains(name.as_str()))
                .map(|name| node(numbers[name.as_str()], name))
                .collect();
            if stage.termination == "proved" { nodes } else { cycle(index, &nodes) }
        });
        stages
            .chain(
                self.conflicts.iter().map(|conflict| {
                    edge(numbers[conflict.from.as_str()], numbers[conflict.to.as_str()], &conflict.rule)
                }),
            )
            .collect()
    }

    pub fn dot(&self) -> String {
        let quoted = |text: &str| format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""));
        let body = self.draw(
            |n, name| format!("  c{n} [label={}];\n", quoted(name)),
            |n, nodes| format!("  subgraph cluster_{n} {{\n  label=\"only bounded\";\n{nodes}  }}\n"),
            |from, to, rule| format!("  c{from} -> c{to} [label={}];\n", quoted(rule)),
        );
        format!("digraph conflicts {{\n  rankdir=LR;\n  node [shape=box];\n{body}}}\n")
    }

    pub fn mermaid(&self) -> String {
        let quoted = |text: &str| {
            text.chars()
                .map(|c| if c.is_alphanumeric() || c == '_' { c.to_string() } else { format!("#{};", c as u32) })
                .collect::<String>()
        };
        let body = self.draw(
            |n, name| format!("  c{n}[\"{}\"]\n", quoted(name)),
            |n, nodes| format!("  subgraph g{n} [\"only bounded\"]\n{nodes}  end\n"),
            |from, to, rule| format!("  c{from} -->|\"{}\"| c{to}\n", quoted(rule)),
        );
        format!("flowchart LR\n{body}")
    }
}

//! Universally quantified alternating normal form.

use std::sync::Arc;

use crate::ecore::Metamodel;
use crate::graph::{Condition, Extension, Pattern};

/// A constraint ∀(C1, ∃(C2, ∀(C3, …))) that ends in `false` after a universal graph and in `true`
/// after an existential one. Only C1 may add nothing to the graph before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Uanf {
    graphs: Vec<Arc<Extension>>,
}

/// The quantifiers of a condition in alternating normal form, outermost first.
#[derive(Default)]
struct Prefix {
    /// Whether each graph is bound universally, and the graph.
    graphs: Vec<(bool, Pattern)>,
}

impl Prefix {
    fn context(&self) -> Pattern {
        self.graphs.last().map(|last| last.1.clone()).unwrap_or_default()
    }

    fn push(&mut self, meta: &Metamodel, universal: bool, graph: &Pattern) {
        let context = self.context();
        if !graph.embeds_in(meta, &context, context.nodes.len()) {
            self.graphs.pop_if(|last| last.0 == universal);
            self.graphs.push((universal, graph.clone()));
        }
    }

    /// Takes in a condition, or its negation, and returns the truth value that it ends in.
    fn read(&mut self, meta: &Metamodel, condition: &Condition, positive: bool) -> Result<bool, String> {
        match condition {
            Condition::True => Ok(positive),
            Condition::False => Ok(!positive),
            Condition::Not(inner) => self.read(meta, inner, !positive),
            Condition::Exists(graph, then) | Condition::Forall(graph, then) => {
                self.push(meta, matches!(condition, Condition::Forall(..)) == positive, graph);
                self.read(meta, then, positive)
            }
            Condition::And(parts) | Condition::Or(parts) => {
                let (neutral, decisive) = match condition {
                    Condition::And(_) => (Condition::True, Condition::False),
                    _ => (Condition::False, Condition::True),
                };
                match parts.iter().filter(|&part| *part != neutral).collect::<Vec<_>>()[..] {
                    _ if parts.contains(&decisive) => self.read(meta, &decisive, positive),
                    [] => self.read(meta, &neutral, positive),
                    [only] => self.read(meta, only, positive),
                    _ => Err("it joins conditions with `and` or `or`".to_owned()),
                }
            }
            Condition::AtLeast { .. } | Condition::AtMost { .. } => {
                let expanded = condition.expanded(meta, &self.context())?;
                self.read(meta, &expanded, positive)
                    .map_err(|_| "it counts values that may be among its own nodes".to_owned())
            }
        }
    }
}

impl Uanf {
    /// The equivalent of a condition over the empty graph, or why it is no single chain of quantifiers.
    pub fn of(meta: &Metamodel, condition: &Condition) -> Result<Self, String> {
        let mut prefix = Prefix::default();
        let end = prefix.read(meta, condition, true)?;
        let mut chain = prefix.graphs;
        // ∀(C, true) is true and ∃(C, false) is false.
        chain.pop_if(|last| last.0 == end);
        if chain.first().map_or(!end, |first| !first.0) {
            chain.insert(0, (true, Pattern::default()));
        }
        let mut context = Pattern::default();
        let extend =
            |(_, graph): (bool, Pattern)| Extension::new(&std::mem::replace(&mut context, graph.clone()), graph);
        Ok(Self { graphs: chain.into_iter().map(extend).collect() })
    }

    /// Chains of quantifiers that together mean a condition. An `and` is split as far in as only `forall` encloses it.
    pub fn conjuncts_of(meta: &Metamodel, condition: &Condition) -> Result<Vec<Self>, String> {
        fn split(condition: &Condition) -> Vec<Condition> {
            match condition {
                Condition::And(parts) => parts.iter().flat_map(split).collect(),
                Condition::Forall(graph, then) => {
                    split(then).into_iter().map(|part| Condition::Forall(Arc::clone(graph), Box::new(part))).collect()
                }
                other => vec![other.clone()],
            }
        }
        split(condition).iter().map(|part| Self::of(meta, part)).collect()
    }

    /// The number of graphs. It is 0 for the constraint `true`.
    pub fn nesting_level(&self) -> usize {
        self.graphs.len()
    }

    /// The graph C`level` as an extension of the one before. Levels count from 1, and odd ones are universal.
    pub fn graph(&self, level: usize) -> Option<&Arc<Extension>> {
        self.graphs.get(level.checked_sub(1)?)
    }

    /// The same constraint as a condition.
    pub fn condition(&self) -> Condition {
        let end = if self.graphs.len().is_multiple_of(2) { Condition::True } else { Condition::False };
        self.graphs.iter().enumerate().rfold(end, |then, (index, graph)| {
            let quantifier = if index.is_multiple_of(2) { Condition::Forall } else { Condition::Exists };
            quantifier(Arc::clone(graph), Box::new(then))
        })
    }
}

//! Prints constraints and rules.

use crate::consistency::Constraint;
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Condition, Edge, Node, Operand, Pattern, Rule, Test, Update};

struct Printer<'a> {
    meta: &'a Metamodel,
    nodes: Vec<&'a Node>,
}

pub fn constraint(meta: &Metamodel, constraint: &Constraint) -> String {
    format!(
        "constraint {} {{ {} }}",
        constraint.name,
        Printer { meta, nodes: Vec::new() }.condition(&constraint.condition)
    )
}

pub fn rule(meta: &Metamodel, rule: &Rule) -> String {
    let printer = Printer { meta, nodes: rule.nodes().collect() };
    let mut clauses = vec![("match", printer.additions(&Pattern::default(), &rule.lhs))];
    clauses.extend(rule.condition.conjuncts().into_iter().map(|conjunct| ("require", printer.condition(conjunct))));
    let edges = |edges: &[Edge]| edges.iter().map(|&edge| printer.edge(edge)).collect::<Vec<_>>();
    let deleted = rule.deleted_nodes.iter().map(|&node| printer.nodes[node].name.clone());
    clauses.push(("delete", edges(&rule.deleted_edges).into_iter().chain(deleted).collect::<Vec<_>>().join(", ")));
    let created = rule.created_nodes.iter().map(|node| printer.node(node));
    clauses.push(("create", created.chain(edges(&rule.created_edges)).collect::<Vec<_>>().join(", ")));
    for assignment in &rule.assignments {
        let slot = printer.slot(assignment.node, assignment.attribute);
        clauses.push(match &assignment.update {
            Update::Set(operand) => ("set", format!("{slot} = {}", printer.operand(assignment.attribute, operand))),
            Update::Add => ("create", format!("a value of {slot}")),
            Update::Remove => ("delete", format!("a value of {slot}")),
        });
    }
    let lines: String = clauses
        .iter()
        .filter(|clause| !clause.1.is_empty())
        .map(|(keyword, text)| format!("  {keyword:<7} {text}\n"))
        .collect();
    format!("rule {} {{\n{lines}}}", rule.name)
}

impl<'a> Printer<'a> {
    fn node(&self, node: &Node) -> String {
        format!("{}: {}", node.name, self.meta[node.class].name)
    }

    fn slot(&self, node: usize, feature: FeatureId) -> String {
        format!("{}.{}", self.nodes[node].name, self.meta[feature].name)
    }

    fn edge(&self, edge: Edge) -> String {
        format!("{} -> {}", self.slot(edge.source, edge.reference), self.nodes[edge.target].name)
    }

    fn operand(&self, attribute: FeatureId, operand: &Operand) -> String {
        match operand {
            Operand::Literal(None) => "null".to_owned(),
            Operand::Literal(Some(text)) if self.meta.data_type(attribute).syntax == crate::ecore::Syntax::Text => {
                format!("{text:?}")
            }
            Operand::Literal(Some(text)) => text.clone(),
            Operand::Attribute { node, attribute } => self.slot(*node, *attribute),
        }
    }

    fn test(&self, test: &Test) -> String {
        format!(
            "{} {} {}",
            self.slot(test.node, test.attribute),
            test.comparison.symbol(),
            self.operand(test.attribute, &test.operand)
        )
    }

    /// What `pattern` adds to `context`.
    fn additions(&self, context: &Pattern, pattern: &'a Pattern) -> String {
        let inner = Printer { meta: self.meta, nodes: pattern.nodes.iter().collect() };
        let nodes = pattern.nodes.iter().filter(|node| !context.nodes.contains(node)).map(|node| inner.node(node));
        let edges = pattern.edges.iter().filter(|edge| !context.edges.contains(edge)).map(|&edge| inner.edge(edge));
        let tests = pattern.tests.iter().filter(|test| !context.tests.contains(test)).map(|test| inner.test(test));
        nodes.chain(edges).chain(tests).collect::<Vec<_>>().join(", ")
    }

    fn condition(&self, condition: &'a Condition) -> String {
        let joined = |all: &'a [Condition], word: &str| {
            all.iter().map(|part| format!("({})", self.condition(part))).collect::<Vec<_>>().join(word)
        };
        let count = |node: usize, feature: FeatureId, symbol: &str, count: u32| {
            format!("count({}) {symbol} {count}", self.slot(node, feature))
        };
        match *condition {
            Condition::True => "true".to_owned(),
            Condition::False => "false".to_owned(),
            Condition::And(ref all) => joined(all, " and "),
            Condition::Or(ref all) => joined(all, " or "),
            Condition::AtLeast { node, feature, count: n } => count(node, feature, ">=", n),
            Condition::AtMost { node, feature, count: n } => count(node, feature, "<=", n),
            Condition::Not(ref inner) => match **inner {
                Condition::AtLeast { node, feature, count: n } => count(node, feature, "<", n),
                Condition::AtMost { node, feature, count: n } => count(node, feature, ">", n),
                _ => format!("not ({})", self.condition(inner)),
            },
            Condition::Exists(ref graph, ref then) | Condition::Forall(ref graph, ref then) => {
                let items = self.additions(&graph.context, graph);
                let rest = Printer { meta: self.meta, nodes: graph.nodes.iter().collect() }.condition(then);
                match (condition, &**then) {
                    (Condition::Exists(..), Condition::True) => format!("exists {items}"),
                    (Condition::Exists(..), _) => format!("exists {items}  {rest}"),
                    (_, Condition::False) => format!("forbid {items}"),
                    _ => format!("forall {items}  {rest}"),
                }
            }
        }
    }
}

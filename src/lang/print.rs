//! Prints constraints and rules as the language that [`super::parse`] reads.
//!
//! What is read back is equal, except that nodes with the same name get a number, and that an `and`
//! or `or` of fewer than two parts becomes what it stands for.

use super::lex::{is_plain, number_length, quote};
use super::resolve::classes_named;
use crate::consistency::{Constraint, Severity};
use crate::ecore::{ClassId, FeatureId, Metamodel, Syntax};
use crate::graph::{Condition, Edge, Node, Operand, Pattern, Rule, Test, Update};

/// The `import` line for a path or nsURI.
pub fn import(location: &str) -> String {
    format!("import {}", quote(location, '"'))
}

pub fn constraint(meta: &Metamodel, constraint: &Constraint) -> String {
    let mut clauses = vec![match &constraint.condition {
        Condition::Forall(graph, _) if let Some(invariant) = constraint.untranslated() => {
            format!("forall {} ocl {}", pattern(meta, graph), quote(&invariant.text(), '"'))
        }
        // Reading puts this quantifier back.
        Condition::Forall(graph, then) if graph.nodes.is_empty() && !matches!(**then, Condition::Forall(..)) => {
            condition(meta, graph, then)
        }
        whole => condition(meta, &Pattern::default(), whole),
    }];
    clauses.extend(constraint.message.iter().map(|message| format!("message {}", quote(message, '"'))));
    clauses.extend((constraint.severity == Severity::Warning).then(|| "severity warning".to_owned()));
    clauses.extend(constraint.repair.iter().map(|rules| {
        let rules: Vec<_> =
            rules.iter().map(|rule| if rule == "none" { quote(rule, '`') } else { name(rule) }).collect();
        format!("repair {}", if rules.is_empty() { "none".to_owned() } else { rules.join(", ") })
    }));
    format!("constraint {} {{ {} }}", name(&constraint.name), clauses.join("  "))
}

/// A condition over `context`.
pub fn condition(meta: &Metamodel, context: &Pattern, condition: &Condition) -> String {
    Printer::new(meta).within(&context.nodes).condition(condition)
}

/// A graph as a list of nodes, edges and tests.
pub fn pattern(meta: &Metamodel, pattern: &Pattern) -> String {
    Printer::new(meta).additions(&Pattern::default(), pattern)
}

pub fn rule(meta: &Metamodel, rule: &Rule) -> String {
    let matched = Printer::new(meta).within(&rule.lhs.nodes);
    let printer = matched.within(&rule.nodes().cloned().collect::<Vec<_>>());
    let mut clauses = vec![("match", pattern(meta, &rule.lhs))];
    clauses.extend(rule.condition.conjuncts().into_iter().map(|conjunct| match conjunct {
        Condition::Not(inner) if matches!(**inner, Condition::Exists(..)) => ("unless", matched.condition(inner)),
        _ => ("require", matched.condition(conjunct)),
    }));
    let edges = |edges: &[Edge]| edges.iter().map(|&edge| printer.edge(edge)).collect::<Vec<_>>();
    let doomed: Vec<String> = rule.deleted_nodes.iter().map(|&node| printer.nodes[node].name.clone()).collect();
    let (deleted, purged) = if rule.cascades { (Vec::new(), doomed) } else { (doomed, Vec::new()) };
    clauses.push(("delete", [edges(&rule.deleted_edges), deleted].concat().join(", ")));
    clauses.push(("purge", purged.join(", ")));
    let created = printer.nodes[rule.lhs.nodes.len()..].iter();
    let created = created.map(|node| format!("{}: {}", node.name, class(meta, node.class)));
    clauses.push(("create", created.chain(edges(&rule.created_edges)).collect::<Vec<_>>().join(", ")));
    for assignment in &rule.assignments {
        let slot = printer.slot(assignment.node, assignment.attribute);
        clauses.push(match &assignment.update {
            Update::Set(operand) => ("set", format!("{slot} = {}", printer.operand(assignment.attribute, operand))),
            Update::Compute(expression) => {
                let value = expression.print(&|text| quote(text, '"'), &|node, read| printer.slot(node, read));
                ("set", format!("{slot} = {value}"))
            }
            Update::Add => ("create", slot),
            Update::Remove => ("delete", slot),
        });
    }
    let lines: String = clauses
        .iter()
        .filter(|clause| !clause.1.is_empty())
        .map(|(keyword, text)| format!("  {keyword:<7} {text}\n"))
        .collect();
    format!("rule {} {{\n{lines}}}", name(&rule.name))
}

fn name(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { quote(text, '`') }
}

/// The shortest name that means this class alone.
pub(super) fn class(meta: &Metamodel, class: ClassId) -> String {
    let (own, package) = (&meta[class].name, &meta[meta[class].package]);
    if classes_named(meta, None, own).iter().all(|&other| other == class) {
        name(own)
    } else if classes_named(meta, Some(&package.name), own) == [class] {
        format!("{}.{}", name(&package.name), name(own))
    } else {
        format!("{}.{}", quote(&package.ns_uri, '"'), name(own))
    }
}

struct Printer<'a> {
    meta: &'a Metamodel,
    /// The nodes in scope, under the names that they are printed with.
    nodes: Vec<Node>,
}

impl<'a> Printer<'a> {
    fn new(meta: &'a Metamodel) -> Self {
        Self { meta, nodes: Vec::new() }
    }

    /// The printer for a graph that extends this one's.
    fn within(&self, nodes: &[Node]) -> Self {
        let mut named: Vec<Node> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let stem = if node.name.is_empty() { "n" } else { &node.name };
            let mut names = std::iter::once(name(stem)).chain((2..).map(|n| name(&format!("{stem}{n}"))));
            let name = match self.nodes.get(index) {
                Some(outer) => outer.name.clone(),
                None => names.find(|name| named.iter().all(|other| other.name != *name)).unwrap_or_default(),
            };
            named.push(Node { name, ..*node });
        }
        Self { meta: self.meta, nodes: named }
    }

    fn slot(&self, node: usize, feature: FeatureId) -> String {
        format!("{}.{}", self.nodes[node].name, name(&self.meta[feature].name))
    }

    fn edge(&self, Edge { source, reference, target }: Edge) -> String {
        let meta = self.meta;
        let has = |node: usize, feature: FeatureId| meta.conforms(self.nodes[node].class, meta[feature].owner);
        match meta[reference].opposite.filter(|&opposite| !has(source, reference) && has(target, opposite)) {
            Some(opposite) => format!("{} -> {}", self.slot(target, opposite), self.nodes[source].name),
            None => format!("{} -> {}", self.slot(source, reference), self.nodes[target].name),
        }
    }

    fn operand(&self, attribute: FeatureId, operand: &Operand) -> String {
        let data_type = self.meta.data_type(attribute);
        match operand {
            Operand::Literal(None) => "null".to_owned(),
            Operand::Literal(Some(text)) => match data_type.literals.iter().find(|literal| literal.literal == *text) {
                Some(literal) if literal.name != "null" && is_plain(&literal.name) => literal.name.clone(),
                None if data_type.syntax == Syntax::Boolean && matches!(&**text, "true" | "false") => text.clone(),
                None if data_type.syntax.is_number() && number_length(text) == text.len().max(1) => text.clone(),
                _ => quote(text, '"'),
            },
            Operand::Attribute { node, attribute } => self.slot(*node, *attribute),
        }
    }

    fn test(&self, test: &Test) -> String {
        let (slot, operand) = (self.slot(test.node, test.attribute), self.operand(test.attribute, &test.operand));
        format!("{slot} {} {operand}", test.comparison.symbol())
    }

    /// What `pattern` adds to `context`.
    fn additions(&self, context: &Pattern, pattern: &Pattern) -> String {
        let inner = self.within(&pattern.nodes);
        let is_news = |(index, node): &(usize, &Node)| {
            self.nodes.get(*index).is_none_or(|old| (old.class, old.exact) != (node.class, node.exact))
        };
        let nodes = inner.nodes.iter().enumerate().filter(is_news).map(|(_, node)| {
            format!("{}: {}{}", node.name, class(self.meta, node.class), if node.exact { "!" } else { "" })
        });
        let edges = pattern.edges.iter().filter(|edge| !context.edges.contains(edge)).map(|&edge| inner.edge(edge));
        let tests = pattern.tests.iter().filter(|test| !context.tests.contains(test)).map(|test| inner.test(test));
        nodes.chain(edges).chain(tests).collect::<Vec<_>>().join(", ")
    }

    fn condition(&self, condition: &Condition) -> String {
        let joined = |all: &[Condition], word: &str, neutral: &str| match all {
            [] => neutral.to_owned(),
            [only] => self.condition(only),
            _ => all.iter().map(|part| format!("({})", self.condition(part))).collect::<Vec<_>>().join(word),
        };
        let count = |node: usize, feature: FeatureId, symbol: &str, count: u32| {
            format!("count({}) {symbol} {count}", self.slot(node, feature))
        };
        match *condition {
            Condition::True => "true".to_owned(),
            Condition::False => "false".to_owned(),
            Condition::And(ref all) => joined(all, " and ", "true"),
            Condition::Or(ref all) => joined(all, " or ", "false"),
            Condition::AtLeast { node, feature, count: n } => count(node, feature, ">=", n),
            Condition::AtMost { node, feature, count: n } => count(node, feature, "<=", n),
            Condition::Not(ref inner) => match **inner {
                Condition::AtLeast { node, feature, count: n } => count(node, feature, "<", n),
                Condition::AtMost { node, feature, count: n } => count(node, feature, ">", n),
                _ => format!("not ({})", self.condition(inner)),
            },
            Condition::Exists(ref graph, ref then) | Condition::Forall(ref graph, ref then) => {
                let items = self.additions(&graph.context, graph);
                let rest = self.within(&graph.nodes).condition(then);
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

//! Gives the nodes of a constructed rule names that tell them apart.

use super::{Condition, Node, Pattern, Rule};

/// Renames each node from `start` on whose name an earlier node or `reserved` has.
fn name_apart(nodes: &mut [Node], start: usize, reserved: &[Node]) {
    for index in start..nodes.len() {
        let is_taken = |name: &str| nodes[..index].iter().chain(reserved).any(|node| node.name == name);
        if is_taken(&nodes[index].name) {
            let stem = nodes[index].name.trim_end_matches(|c: char| c.is_ascii_digit());
            let is_free = |name: &String| !is_taken(name) && nodes[index..].iter().all(|node| node.name != *name);
            nodes[index].name = (2..).map(|number| format!("{stem}{number}")).find(is_free).unwrap_or_default();
        }
    }
}

fn within(condition: &Condition, context: &Pattern, reserved: &[Node]) -> Condition {
    let each = |parts: &[Condition]| parts.iter().map(|part| within(part, context, reserved)).collect();
    match condition {
        Condition::Not(inner) => within(inner, context, reserved).negated(),
        Condition::And(parts) => Condition::And(each(parts)),
        Condition::Or(parts) => Condition::Or(each(parts)),
        Condition::Exists(graph, then) | Condition::Forall(graph, then) => {
            let mut pattern = graph.pattern.clone();
            pattern.nodes.iter_mut().zip(&context.nodes).for_each(|(node, outer)| node.name.clone_from(&outer.name));
            name_apart(&mut pattern.nodes, context.nodes.len(), reserved);
            let then = within(then, &pattern, reserved);
            let quantifier =
                if matches!(condition, Condition::Forall(..)) { Condition::forall } else { Condition::exists };
            quantifier(context, pattern, then)
        }
        other => other.clone(),
    }
}

impl Rule {
    /// The same rule, with no name given to two nodes that are in scope together.
    pub fn named_apart(mut self) -> Self {
        name_apart(&mut self.lhs.nodes, 0, &[]);
        name_apart(&mut self.created_nodes, 0, &self.lhs.nodes);
        self.condition = within(&self.condition, &self.lhs, &self.created_nodes);
        self
    }
}

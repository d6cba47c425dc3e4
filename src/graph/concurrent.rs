//! Concurrent rules, which take two steps in one.

use super::derivation::carry;
use super::{Calculus, Condition, Derivation, Operand, Overlap, Pattern, Rule, Stop};
use crate::ecore::Metamodel;

/// One way in which a rule can follow another.
pub struct Concurrent {
    pub rule: Rule,
    /// The names of the nodes that the two steps share: in the first rule, and in the second.
    pub shared: Vec<(String, String)>,
}

impl Rule {
    /// Whether it gives an existing object a new container. The chain of containers that this leaves
    /// and the one that it joins are not matched, so a concurrent rule cannot see them between its two steps.
    pub fn moves(&self, meta: &Metamodel) -> bool {
        self.created_edges.iter().any(|edge| meta[edge.reference].containment && !self.creates(edge.target))
    }
}

impl Calculus<'_> {
    /// A rule for each way in which the match of `second` can overlap the result of `first`.
    pub fn concurrent_rules(&self, first: &Rule, second: &Rule) -> Result<Vec<Concurrent>, Stop> {
        let result = Derivation::of(self.meta, first)?.right;
        let mut all = Vec::new();
        for overlap in self.overlaps(&result, &second.lhs, &[])? {
            let Some(rule) = self.concurrent(first, second, &overlap)? else { continue };
            let glued = overlap.second.iter().zip(&second.lhs.nodes);
            let shared = glued.filter_map(|(&at, node)| Some((result.nodes.get(at)?.name.clone(), node.name.clone())));
            all.push(Concurrent { rule, shared: shared.collect() });
        }
        Ok(all)
    }

    /// The concurrent rule along an overlap of the first rule's right side and the second's left,
    /// unless no two steps can meet like that.
    pub fn concurrent(&self, first: &Rule, second: &Rule, overlap: &Overlap) -> Result<Option<Rule>, Stop> {
        let meta = self.meta;
        let one = Derivation::of(meta, first)?.ending_in(meta, &overlap.graph);
        let two = Derivation::of(meta, second)?.applied_to(meta, &overlap.graph, &overlap.second);
        let (Some(one), Some(two)) = (one, two) else { return Ok(None) };

        let lasting = one.updates.iter().filter_map(|(node, attribute, value)| {
            Some((two.track[*node].filter(|&node| !two.assigns(node, *attribute))?, *attribute, value.clone()))
        });
        let later = two.updates.iter().map(|(node, attribute, value)| match *value {
            Operand::Attribute { node: from, attribute: read } => (*node, *attribute, one.value(meta, from, read)),
            _ => (*node, *attribute, value.clone()),
        });
        let both = Derivation {
            left: one.left.clone(),
            right: two.right.clone(),
            track: one.track.iter().map(|&node| two.track[node?]).collect(),
            updates: lasting.chain(later).collect(),
        };

        let mut conditions = vec![
            self.shift(&first.condition, &Vec::from_iter(0..first.lhs.nodes.len()), &both.left)?,
            self.left(&self.shift(&second.condition, &overlap.second, &overlap.graph)?, &one)?,
        ];
        // An edge that comes and goes again leaves no trace in the rule, yet must not be there before.
        for edge in one.created_edges(meta) {
            let stays = carry(meta, edge, |node| two.track[node]).is_some_and(|edge| two.right.edges.contains(&edge));
            if let Some(before) = carry(meta, edge, |node| one.origin(node)).filter(|_| !stays) {
                let doubled = Pattern { edges: [&both.left.edges[..], &[before]].concat(), ..both.left.clone() };
                conditions.push(Condition::exists(&both.left, doubled, Condition::True).negated());
            }
        }
        let rule =
            self.tidied(both.rule(meta, format!("{}_{}", first.name, second.name), Condition::And(conditions)))?;
        Ok(Some(rule).filter(|rule| rule.condition != Condition::False))
    }
}

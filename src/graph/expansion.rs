//! Counted conditions, written out as the patterns that they stand for.

use std::ops::ControlFlow;

use super::{Comparison, Condition, Edge, Node, Operand, Pattern, Test, overlaps};
use crate::ecore::{FeatureId, Metamodel};

/// The most values that a count is written out for.
const MOST_VALUES: u32 = 32;
/// The most ways in which nodes of the context may be among those values.
const MOST_VARIANTS: usize = 2000;

impl Condition {
    /// A counted condition over `context` without the count, or why it has no such form.
    /// Any other condition stays as it is.
    pub fn expanded(&self, meta: &Metamodel, context: &Pattern) -> Result<Self, String> {
        match *self {
            Self::AtLeast { node, feature, count } => at_least(meta, context, node, feature, count),
            Self::AtMost { node, feature, count } => {
                at_least(meta, context, node, feature, count.saturating_add(1)).map(Self::negated)
            }
            _ => Ok(self.clone()),
        }
    }
}

fn at_least(
    meta: &Metamodel,
    context: &Pattern,
    node: usize,
    feature: FeatureId,
    count: u32,
) -> Result<Condition, String> {
    let declared = &meta[feature];
    let refusal = |why: &str| Err(format!("the count of `{}` {why}", meta.qualified(feature)));
    let class = match declared.target() {
        _ if count == 0 => return Ok(Condition::True),
        Some(_) if count > MOST_VALUES => return refusal(&format!("needs a pattern of over {MOST_VALUES} nodes")),
        Some(class) => class,
        None if declared.is_many() || declared.unsettable || count > 1 => {
            return refusal("is about attribute values, which no pattern can count");
        }
        None => {
            let mut pattern = context.clone();
            let operand = Operand::Literal(None);
            pattern.tests.push(Test { node, attribute: feature, comparison: Comparison::NotEqual, operand });
            return Ok(Condition::exists(context, pattern, Condition::True));
        }
    };
    // Matching is injective, so each way for the context to supply values is a pattern of its own.
    let owner = &context.nodes[node];
    let loops = meta.meet(owner.class, class).into_iter().filter(|&meet| owner.admits(meta, meet));
    let mut variants = Vec::new();
    let mut tried = 0;
    for looped in [None].into_iter().chain(loops.map(Some)) {
        let others = count as usize - usize::from(looped.is_some());
        let mut star = Pattern::of(vec![Node { class: looped.unwrap_or(owner.class), ..owner.clone() }], Vec::new());
        star.nodes.extend((1..=others).map(|index| Node::new(&format!("{}{index}", declared.name), class)));
        star.edges.extend((usize::from(looped.is_none())..=others).map(|value| Edge::new(meta, 0, feature, value)));
        let search = overlaps(meta, context, &star, &[node], &mut |overlap| {
            // The values are interchangeable, so one order of them is enough.
            if overlap.second[1..].is_sorted() {
                variants.push(Condition::exists(context, overlap.graph, Condition::True));
            }
            tried += 1;
            if tried > MOST_VARIANTS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if search.is_break() {
            return refusal(&format!("needs over {MOST_VARIANTS} patterns"));
        }
    }
    Ok(if variants.len() == 1 { variants.remove(0) } else { Condition::Or(variants) })
}

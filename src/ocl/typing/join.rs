//! Finds the equality by which an iteration can look its elements up, rather than try them all.

use crate::graph::Comparison;
use crate::ocl::expression::{Expression, Loop, Node, Slot};

/// The way from a body down to one side of an equality, by the index of each part. That side is of the element
/// alone, and the other is not of it. Wherever the two differ, the element decides nothing.
pub fn join(iterator: Loop, variable: Slot, body: &Expression) -> Option<Vec<usize>> {
    match iterator {
        Loop::ForAll => within(body, true, variable),
        Loop::Exists | Loop::One | Loop::Any | Loop::Select => within(body, false, variable),
        _ => None,
    }
}

/// The way to an equality such that the expression is `truth` wherever that fails.
fn within(expression: &Expression, truth: bool, variable: Slot) -> Option<Vec<usize>> {
    let below = |index: usize, part: &Expression, truth| Some([vec![index], within(part, truth, variable)?].concat());
    match &expression.node {
        Node::Not(inner) => below(0, inner, !truth),
        Node::Logic(connective, sides) => {
            let (decisive, _) = connective.decisive().filter(|decisive| decisive.1 == truth)?;
            // To compare the element itself with another is rarely what tells the elements apart.
            let ways = (0..2).filter_map(|side| below(side, &sides[side], decisive[side]));
            ways.max_by_key(|way| !matches!(expression.equality_at(way).0.node, Node::Variable(_)))
        }
        Node::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), sides)
            if (*comparison == Comparison::NotEqual) == truth =>
        {
            let used = sides.each_ref().map(Expression::free_variables);
            let is_own = |side: usize| !used[side].is_empty() && used[side].iter().all(|&slot| slot == variable);
            (0..2).find(|&side| is_own(side) && !used[1 - side].contains(&variable)).map(|side| vec![side])
        }
        _ => None,
    }
}

//! All that an expression can read, through the routines that it calls too.

use std::collections::BTreeSet;

use super::expression::{Expression, Node, Routine};
use super::types::Type;
use super::value::Value;
use crate::ecore::{ClassId, FeatureId};

#[derive(Debug, Default)]
pub struct Reads {
    pub features: BTreeSet<FeatureId>,
    /// The classes whose instances it asks for.
    pub extents: BTreeSet<ClassId>,
    /// It asks for containers or contents, whichever containment holds them.
    pub nesting: bool,
    /// The classes that it tests for.
    pub classes: BTreeSet<ClassId>,
    /// The numbers that it has.
    pub constants: Vec<Value>,
}

impl Reads {
    pub fn of(expression: &Expression, routines: &[Routine]) -> Self {
        let (mut reads, mut called, mut pending) = (Self::default(), BTreeSet::new(), vec![expression]);
        while let Some(next) = pending.pop() {
            pending.extend(next.parts());
            match &next.node {
                Node::Feature(_, feature) | Node::Opposite(_, feature) => _ = reads.features.insert(*feature),
                Node::Container(_) | Node::Contents(_) => reads.nesting = true,
                Node::AllInstances(class) => _ = reads.extents.insert(*class),
                Node::Typed(_, _, Type::Class(class)) => _ = reads.classes.insert(*class),
                Node::Constant(Ok(value @ (Value::Integer(_) | Value::Real(_)))) => {
                    reads.constants.push(value.clone());
                }
                Node::Call(candidates, _) => {
                    for routine in
                        candidates.iter().filter(|&&index| called.insert(index)).map(|&index| &routines[index])
                    {
                        reads.features.extend(routine.feature);
                        pending.extend(routine.body.as_ref().map(|body| &body.expression));
                    }
                }
                _ => {}
            }
        }
        reads
    }
}

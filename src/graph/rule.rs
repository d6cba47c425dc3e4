//! Double-pushout rules, and the edits that apply one to a model.

use super::{Condition, Edge, Expression, Node, Operand, Pattern};
use crate::ecore::{FeatureId, Metamodel};
use crate::model::{Model, ObjectId, Op, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Update {
    /// Overwrites a single-valued attribute.
    Set(Operand),
    /// Overwrites one with a value that is known only at a match. Where there is none, the rule does not apply.
    Compute(Expression),
    /// Adds the value that is the rule's [`Argument`].
    Add,
    /// Removes the value that is the rule's [`Argument`].
    Remove,
}

impl Update {
    /// The update that gives an attribute the value of an expression, which is worked out now if it reads
    /// nothing. The words of an error follow "it".
    pub fn computing(meta: &Metamodel, attribute: FeatureId, expression: Expression) -> Result<Self, String> {
        if let Some(objection) = expression.objection(meta, attribute) {
            return Err(objection);
        }
        if !expression.reads().is_empty() {
            return Ok(Self::Compute(expression));
        }
        let data_type = meta.data_type(attribute);
        match expression.constant().and_then(|value| value.cast(data_type)) {
            Some(text) => Ok(Self::Set(Operand::Literal(Some(text)))),
            None => Err(format!("gives no value of {}", data_type.name)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    pub node: usize,
    pub attribute: FeatureId,
    pub update: Update,
}

/// What an application needs beside its match.
#[derive(Clone, Debug, Default)]
pub enum Argument {
    #[default]
    None,
    Text(String),
    Value(Value),
}

/// A rule L ⊇ K ⊆ R. Created nodes are numbered after those of L.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: String,
    pub lhs: Pattern,
    /// The application condition, over `lhs`.
    pub condition: Condition,
    pub deleted_nodes: Vec<usize>,
    pub deleted_edges: Vec<Edge>,
    pub created_nodes: Vec<Node>,
    pub created_edges: Vec<Edge>,
    pub assignments: Vec<Assignment>,
    /// A deleted node takes its subtree and all links with it, instead of obeying the dangling condition.
    pub cascades: bool,
}

impl Rule {
    /// A rule that changes nothing yet.
    pub fn new(name: String, lhs: Pattern, condition: Condition) -> Self {
        let (deleted_nodes, deleted_edges, created_nodes, created_edges, assignments) = Default::default();
        Self {
            name,
            lhs,
            condition,
            deleted_nodes,
            deleted_edges,
            created_nodes,
            created_edges,
            assignments,
            cascades: false,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.lhs.nodes.iter().chain(&self.created_nodes)
    }

    pub fn creates(&self, node: usize) -> bool {
        node >= self.lhs.nodes.len()
    }

    /// Whether it computes a value, and so may fail to apply at a match.
    pub fn computes(&self) -> bool {
        self.assignments.iter().any(|set| matches!(set.update, Update::Compute(_)))
    }

    /// Adds a node to the left side, and returns its number. The condition must have no graphs.
    pub fn match_node(&mut self, node: Node) -> usize {
        let index = self.lhs.nodes.len();
        let ends = self.created_edges.iter_mut().flat_map(|edge| [&mut edge.source, &mut edge.target]);
        for number in ends.chain(self.assignments.iter_mut().map(|set| &mut set.node)) {
            *number += usize::from(*number >= index);
        }
        for set in &mut self.assignments {
            if let Update::Compute(expression) = &mut set.update {
                *expression = expression.map(&|read| read + usize::from(read >= index));
            }
        }
        self.lhs.nodes.push(node);
        index
    }

    /// Adds a conjunct to the application condition.
    pub fn require(&mut self, more: Condition) {
        let conjuncts = self.condition.conjuncts().into_iter().chain(more.conjuncts());
        self.condition = Condition::And(conjuncts.cloned().collect());
    }

    /// By how much the rule changes the number of values of a feature.
    pub fn count_change(&self, meta: &Metamodel, node: usize, feature: FeatureId) -> i64 {
        let edges = |edges: &[Edge]| edges.iter().filter(|edge| edge.counts_for(meta, node, feature)).count() as i64;
        let values =
            self.assignments.iter().filter(|assignment| (assignment.node, assignment.attribute) == (node, feature));
        let values = values.map(|assignment| match assignment.update {
            Update::Add if meta[feature].is_many() => 1,
            Update::Remove | Update::Set(Operand::Literal(None)) => -1,
            Update::Add | Update::Set(_) | Update::Compute(_) => i64::from(self.creates(node)),
        });
        edges(&self.created_edges) - edges(&self.deleted_edges) + values.sum::<i64>()
    }

    /// The least and the most values that a feature can have where the rule applies.
    pub fn count_range(&self, node: usize, feature: FeatureId) -> (i64, i64) {
        if self.creates(node) {
            return (0, 0);
        }
        self.condition.conjuncts().into_iter().fold((0, i64::from(u32::MAX)), |(least, most), conjunct| {
            let (positive, counted) =
                if let Condition::Not(inner) = conjunct { (false, &**inner) } else { (true, conjunct) };
            match *counted {
                Condition::AtLeast { node: n, feature: f, count } if (n, f) == (node, feature) => {
                    if positive {
                        (least.max(count.into()), most)
                    } else {
                        (least, most.min(i64::from(count) - 1))
                    }
                }
                Condition::AtMost { node: n, feature: f, count } if (n, f) == (node, feature) => {
                    if positive {
                        (least, most.min(count.into()))
                    } else {
                        (least.max(i64::from(count) + 1), most)
                    }
                }
                _ => (least, most),
            }
        })
    }

    /// Whether these objects are a match that satisfies the application condition.
    pub fn matches(&self, model: &Model, objects: &[ObjectId]) -> bool {
        self.lhs.occurs_at(model, objects) && self.condition.holds(model, objects)
    }

    /// The edits that apply the rule. There are none if `objects` is no match, or if the result would
    /// have a dangling or parallel edge, an object without a container, or a cycle of containers.
    pub fn ops(&self, model: &Model, objects: &[ObjectId], argument: &Argument) -> Option<Vec<Op>> {
        self.ops_in(model, objects, argument, &[]).map(|(ops, _)| ops)
    }

    /// The created nodes that the rule puts in no container.
    pub fn homeless<'a>(&'a self, meta: &'a Metamodel) -> impl Iterator<Item = usize> + 'a {
        (self.lhs.nodes.len()..self.lhs.nodes.len() + self.created_nodes.len()).filter(|&node| {
            !self.created_edges.iter().any(|edge| edge.target == node && meta[edge.reference].containment)
        })
    }

    /// Like [`Self::ops`], and gives the object of every node too. It takes a container and a containment for
    /// each of the [`Self::homeless`] nodes, in their order.
    pub fn ops_in(
        &self,
        model: &Model,
        objects: &[ObjectId],
        argument: &Argument,
        places: &[(ObjectId, FeatureId)],
    ) -> Option<(Vec<Op>, Vec<ObjectId>)> {
        if !self.matches(model, objects) || (!self.cascades && self.leaves_dangling(model, objects)) {
            return None;
        }
        let meta = &model.meta;
        let is_nesting = |edge: &&Edge| meta[edge.reference].containment;
        let mut ops = Vec::new();
        for edge in self.deleted_edges.iter().filter(|edge| !self.deleted_nodes.iter().any(|&node| edge.touches(node)))
        {
            if !is_nesting(&edge) {
                ops.push(Op::Unlink {
                    object: objects[edge.source],
                    feature: edge.reference,
                    target: objects[edge.target],
                });
            } else if !self.created_edges.iter().filter(is_nesting).any(|new| new.target == edge.target) {
                return None;
            }
        }
        let objects = self.create_nodes(model, objects, places, &mut ops)?;
        for edge in &self.created_edges {
            let (object, feature, target) = (objects[edge.source], edge.reference, objects[edge.target]);
            if !self.creates(edge.source) && !self.creates(edge.target) && model.has_link(object, feature, target) {
                return None;
            } else if !is_nesting(&edge) {
                ops.push(Op::Link { object, feature, target });
            } else if !self.creates(edge.target) {
                let top = self.outermost(meta, edge.source)?;
                let place = self.homeless(meta).zip(places).find(|(node, _)| *node == top);
                let host = place.map_or(objects[top], |(_, place)| place.0);
                if model.is_within(host, target) || model[host].resource != model[target].resource {
                    return None;
                }
                ops.push(Op::Move { object, feature, child: target });
            }
        }
        for assignment in &self.assignments {
            self.assign(model, &objects, assignment, argument, &mut ops)?;
        }
        ops.extend(self.deleted_nodes.iter().map(|&node| Op::Delete { object: objects[node] }));
        Some((ops, objects))
    }

    /// The node itself or, if it is created, the matched or homeless node that it ends up inside.
    fn outermost(&self, meta: &Metamodel, node: usize) -> Option<usize> {
        let holder = |&node: &usize| {
            self.created_edges
                .iter()
                .find(|edge| edge.target == node && meta[edge.reference].containment)
                .map(|edge| edge.source)
        };
        std::iter::successors(Some(node), holder)
            .take(self.created_nodes.len() + 1)
            .find(|node| !self.creates(*node) || holder(node).is_none())
    }

    /// Creates containers before their children, and returns the object of every node.
    fn create_nodes(
        &self,
        model: &Model,
        matched: &[ObjectId],
        places: &[(ObjectId, FeatureId)],
        ops: &mut Vec<Op>,
    ) -> Option<Vec<ObjectId>> {
        let mut objects: Vec<Option<ObjectId>> =
            matched.iter().copied().map(Some).chain(self.created_nodes.iter().map(|_| None)).collect();
        let mut ids = (model.next_id().0..).map(ObjectId);
        for (node, &(object, feature)) in self.homeless(&model.meta).zip(places) {
            ops.push(Op::Create { object, feature, class: self.created_nodes[node - matched.len()].class });
            objects[node] = ids.next();
        }
        while objects.contains(&None) {
            let ready = |edge: &&Edge| {
                model.meta[edge.reference].containment
                    && objects[edge.source].is_some()
                    && objects[edge.target].is_none()
            };
            let edge = self.created_edges.iter().find(ready)?;
            ops.push(Op::Create {
                object: objects[edge.source]?,
                feature: edge.reference,
                class: self.created_nodes[edge.target - matched.len()].class,
            });
            objects[edge.target] = ids.next();
        }
        objects.into_iter().collect()
    }

    fn assign(
        &self,
        model: &Model,
        objects: &[ObjectId],
        assignment: &Assignment,
        argument: &Argument,
        ops: &mut Vec<Op>,
    ) -> Option<()> {
        let (object, feature) = (objects[assignment.node], assignment.attribute);
        let old = if self.creates(assignment.node) { None } else { model.values(object, feature).last().copied() };
        let overwrite = |new: Option<String>| match (new, old) {
            (Some(text), Some(value)) => {
                (model.stated(object, feature) != Some(&text)).then_some(Op::Set { object, value, text })
            }
            (Some(text), None) => Some(Op::Add { object, feature, text }),
            (None, old) => old.map(|value| Op::Drop { object, value }),
        };
        ops.extend(match (&assignment.update, argument) {
            (Update::Add, Argument::Text(text)) => Some(Op::Add { object, feature, text: text.clone() }),
            (Update::Remove, &Argument::Value(value)) => Some(Op::Drop { object, value }),
            (Update::Set(Operand::Attribute { node, .. }), _) if self.creates(*node) => return None,
            (Update::Set(operand), _) => overwrite(operand.value(model, objects).map(str::to_owned)),
            (Update::Compute(expression), _) => {
                overwrite(Some(expression.value(model, &objects[..self.lhs.nodes.len()], feature)?))
            }
            _ => return None,
        });
        Some(())
    }

    /// The dangling condition. The edge from an object's container goes with it, named or not.
    fn leaves_dangling(&self, model: &Model, objects: &[ObjectId]) -> bool {
        let meta = &model.meta;
        let node_of = |object: ObjectId| objects.iter().position(|&matched| matched == object);
        let is_deleted = |source, reference, target| {
            node_of(source).zip(node_of(target)).is_some_and(|(source, target)| {
                self.deleted_edges.contains(&Edge::new(meta, source, reference, target))
            })
        };
        self.deleted_nodes.iter().map(|&node| objects[node]).any(|object| {
            let mut outgoing = model.slots(object).flatten().filter(|value| !meta[value.feature].container);
            outgoing.any(|value| value.target().is_some_and(|target| !is_deleted(object, value.feature, target)))
                || model.incoming(object).into_iter().any(|(source, reference)| !is_deleted(source, reference, object))
        })
    }
}

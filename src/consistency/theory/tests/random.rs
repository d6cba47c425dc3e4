//! Random graphs, conditions and rules with subclasses, opposites, containment and an attribute.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::World;
use crate::consistency::theory::Uanf;
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Assignment, Comparison, Condition, Edge, Node, Operand, Pattern, Rule, Test, Update};
use crate::lang::fixture;

const ECORE: &str = r##"<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="t" nsURI="urn:t" nsPrefix="t">
  <eClassifiers xsi:type="ecore:EClass" name="Root">
    <eStructuralFeatures xsi:type="ecore:EReference" name="nodes" upperBound="-1" eType="#//Node" containment="true"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="Node" abstract="true">
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="name" iD="true"
        eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString"/>
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="size"
        eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="e" upperBound="-1" eType="#//Node"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="to" upperBound="-1" eType="#//Node" eOpposite="#//Node/from"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="from" upperBound="-1" eType="#//Node" eOpposite="#//Node/to"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="kids" upperBound="-1" eType="#//Node" containment="true"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="A" eSuperTypes="#//Node"/>
  <eClassifiers xsi:type="ecore:EClass" name="B" eSuperTypes="#//Node"/>
</ecore:EPackage>"##;

pub struct Dice {
    pub meta: Arc<Metamodel>,
    rng: fastrand::Rng,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { meta: fixture::metamodel(ECORE), rng: fastrand::Rng::with_seed(seed) }
    }

    pub fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(..n) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn class(&self, name: &str) -> ClassId {
        self.meta[self.meta.package("urn:t").unwrap()].classes[name]
    }

    fn some_class(&mut self, names: &[&str]) -> ClassId {
        let name = self.pick(names);
        self.class(name)
    }

    fn feature(&self, name: &str) -> FeatureId {
        self.meta[self.class("Node")].feature(name).unwrap()
    }

    fn reference(&mut self) -> FeatureId {
        let name = self.pick(&["e", "e", "e", "e", "from", "kids"]);
        self.feature(name)
    }

    fn edge(&mut self, nodes: &[usize]) -> Edge {
        let (source, reference, target) = (self.pick(nodes), self.reference(), self.pick(nodes));
        Edge::new(&self.meta, source, reference, target)
    }

    fn operand(&mut self, nodes: usize) -> Operand {
        match nodes > 0 && self.one_in(3) {
            true => Operand::Attribute { node: self.rng.usize(..nodes), attribute: self.feature("size") },
            false => Operand::Literal(Some(self.rng.u8(..2).to_string())),
        }
    }

    pub fn world(&mut self) -> World {
        let count = self.rng.usize(1..=4);
        let nodes = (0..count).map(|_| Some((self.some_class(&["A", "B"]), self.rng.i64(0..2)))).collect();
        self.wired(nodes)
    }

    /// Random edges between these nodes, which all live.
    pub fn wired(&mut self, nodes: Vec<Option<(ClassId, i64)>>) -> World {
        let all = Vec::from_iter(0..nodes.len());
        let mut world = World { meta: Arc::clone(&self.meta), nodes, edges: BTreeSet::new() };
        for _ in 0..self.rng.usize(..=all.len() * all.len()) {
            let edge = self.edge(&all);
            let edges = world.edges.iter().copied().chain([edge]).collect();
            if Pattern::of(vec![Node::new("", ClassId::UNKNOWN); all.len()], edges).is_forest(&self.meta) {
                world.edges.insert(edge);
            }
        }
        world
    }

    /// A graph with a little more than `context`, and at most three nodes.
    pub fn extension(&mut self, context: &Pattern) -> Pattern {
        let mut graph = context.clone();
        while graph == *context || self.one_in(2) {
            let count = graph.nodes.len();
            match self.rng.u8(..10) {
                roll if count == 0 || (roll < 3 && count < 3) => {
                    graph.nodes.push(Node::new(&format!("x{count}"), self.some_class(&["A", "B", "Node", "Node"])));
                }
                8 => {
                    let (node, operand) = (self.rng.usize(..count), self.operand(count));
                    let comparison = self.pick(&[
                        Comparison::Equal,
                        Comparison::NotEqual,
                        Comparison::Less,
                        Comparison::GreaterOrEqual,
                    ]);
                    let test = Test { node, attribute: self.feature("size"), comparison, operand };
                    graph.tests.extend((!graph.tests.contains(&test)).then_some(test));
                }
                9 => {
                    let node = self.rng.usize(..count);
                    if graph.nodes[node].class == self.class("Node") {
                        graph.nodes[node].class = self.some_class(&["A", "B"]);
                    }
                }
                _ => {
                    graph.edges.push(self.edge(&Vec::from_iter(0..count)));
                    if BTreeSet::from_iter(&graph.edges).len() < graph.edges.len() || !graph.is_forest(&self.meta) {
                        graph.edges.pop();
                    }
                }
            }
        }
        graph
    }

    pub fn condition(&mut self, context: &Pattern, depth: usize) -> Condition {
        match self.rng.u8(..9) {
            _ if depth == 0 => self.pick(&[Condition::True, Condition::False]),
            0 => self.condition(context, depth).negated(),
            1 => Condition::And(vec![self.condition(context, depth), self.quantified(context, 1)]),
            2 => Condition::Or(vec![self.quantified(context, 1), self.condition(context, depth)]),
            3 if !context.nodes.is_empty() => {
                let (node, feature, count) =
                    (self.rng.usize(..context.nodes.len()), self.reference(), self.rng.u32(..3));
                self.pick(&[Condition::AtLeast { node, feature, count }, Condition::AtMost { node, feature, count }])
            }
            _ => self.quantified(context, depth),
        }
    }

    fn quantified(&mut self, context: &Pattern, depth: usize) -> Condition {
        let graph = self.extension(context);
        let inner = (depth > 1).then(|| self.condition(&graph, depth - 1));
        match self.one_in(2) {
            true => Condition::exists(context, graph, inner.unwrap_or(Condition::True)),
            false => Condition::forall(context, graph, inner.unwrap_or(Condition::False)),
        }
    }

    /// A constraint of one to five graphs.
    pub fn constraint(&mut self) -> Uanf {
        let mut graphs = vec![Pattern::default()];
        for level in 0..self.rng.usize(1..=5) {
            let is_existential = level == 0 && self.one_in(8);
            graphs.push(if is_existential { Pattern::default() } else { self.extension(&graphs[level]) });
        }
        let end = if graphs.len() % 2 == 0 { Condition::False } else { Condition::True };
        let condition = (1..graphs.len()).rfold(end, |then, level| {
            let quantifier = if level % 2 == 1 { Condition::forall } else { Condition::exists };
            quantifier(&graphs[level - 1], graphs[level].clone(), then)
        });
        Uanf::of(&self.meta, &condition).unwrap()
    }

    /// A rule without a condition.
    pub fn rule(&mut self) -> Rule {
        let mut rule = Rule::new("r".to_owned(), self.extension(&Pattern::default()), Condition::True);
        let matched = rule.lhs.nodes.len();
        rule.deleted_nodes.extend(self.one_in(5).then(|| self.rng.usize(..matched)));
        for &edge in &rule.lhs.edges {
            let dangles = rule.deleted_nodes.iter().any(|&node| edge.touches(node));
            rule.deleted_edges.extend((dangles || self.one_in(2)).then_some(edge));
        }
        let mut living = Vec::from_iter((0..matched).filter(|node| !rule.deleted_nodes.contains(node)));
        if self.one_in(3) {
            rule.created_nodes.push(Node::exact("new", self.some_class(&["A", "B"])));
            if !living.is_empty() && self.one_in(2) {
                let parent = self.pick(&living);
                rule.created_edges.push(Edge::new(&self.meta, parent, self.feature("kids"), matched));
            }
            living.push(matched);
        }
        for _ in 0..if living.is_empty() { 0 } else { self.rng.u8(..3) } {
            let edge = self.edge(&living);
            let kept = rule.lhs.edges.iter().filter(|edge| !rule.deleted_edges.contains(edge));
            let right = Pattern::of(
                rule.nodes().cloned().collect(),
                kept.chain(&rule.created_edges).copied().chain([edge]).collect(),
            );
            if !rule.lhs.edges.contains(&edge) && !rule.created_edges.contains(&edge) && right.is_forest(&self.meta) {
                rule.created_edges.push(edge);
            }
        }
        if !living.is_empty() && self.one_in(4) {
            let (node, update) = (self.pick(&living), Update::Set(self.operand(matched)));
            rule.assignments.push(Assignment { node, attribute: self.feature("size"), update });
        }
        rule
    }
}

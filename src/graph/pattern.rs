//! Small typed graphs. An opposite pair is one edge, and there are no parallel edges.

use std::cmp::Ordering;

use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::model::{Model, ObjectId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub name: String,
    pub class: ClassId,
    /// It stands for an object of this very class, as a created node does, and not of a subclass.
    pub exact: bool,
}

impl Node {
    pub fn new(name: &str, class: ClassId) -> Self {
        Self { name: name.to_owned(), class, exact: false }
    }

    pub fn exact(name: &str, class: ClassId) -> Self {
        Self { name: name.to_owned(), class, exact: true }
    }

    pub fn admits(&self, meta: &Metamodel, class: ClassId) -> bool {
        if self.exact { class == self.class } else { meta.conforms(class, self.class) }
    }

    /// Whether some object can stand for both this node and one of `class`.
    pub fn may_be(&self, meta: &Metamodel, class: ClassId) -> bool {
        if self.exact {
            meta.conforms(self.class, class)
        } else {
            !meta[self.class].concrete.is_disjoint(&meta[class].concrete)
        }
    }
}

/// Ends are indexes of nodes. Make edges with [`Edge::new`], so that equal edges compare equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub source: usize,
    pub reference: FeatureId,
    pub target: usize,
}

impl Edge {
    /// Of an opposite pair, the containment or else the first declared reference stands for both.
    pub fn new(meta: &Metamodel, source: usize, reference: FeatureId, target: usize) -> Self {
        let feature = &meta[reference];
        match feature.opposite {
            Some(opposite)
                if feature.container || (!feature.containment && (opposite, target) < (reference, source)) =>
            {
                Self { source: target, reference: opposite, target: source }
            }
            _ => Self { source, reference, target },
        }
    }

    /// The same edge between the images of its ends.
    pub fn map(self, meta: &Metamodel, image: &[usize]) -> Self {
        Self::new(meta, image[self.source], self.reference, image[self.target])
    }

    pub fn touches(self, node: usize) -> bool {
        self.source == node || self.target == node
    }

    /// Whether it is one of the values of `feature` at `node`.
    pub fn counts_for(self, meta: &Metamodel, node: usize, feature: FeatureId) -> bool {
        (self.source == node && self.reference == feature)
            || (self.target == node && meta[self.reference].opposite == Some(feature))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    /// Compares two values of an attribute's type. Null equals only null, and has no order.
    pub fn holds(self, meta: &Metamodel, attribute: FeatureId, left: Option<&str>, right: Option<&str>) -> bool {
        let data_type = meta.data_type(attribute);
        let order = match (left, right) {
            (Some(left), Some(right)) => data_type.compare(left, right),
            (None, None) => return self == Self::Equal,
            _ => None,
        };
        order.map_or(
            self == Self::NotEqual,
            match self {
                Self::Equal => Ordering::is_eq,
                Self::NotEqual => Ordering::is_ne,
                Self::Less => Ordering::is_lt,
                Self::LessOrEqual => Ordering::is_le,
                Self::Greater => Ordering::is_gt,
                Self::GreaterOrEqual => Ordering::is_ge,
            },
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    /// A value as files hold it, or null.
    Literal(Option<String>),
    Attribute {
        node: usize,
        attribute: FeatureId,
    },
}

impl Operand {
    pub fn value<'a>(&'a self, model: &'a Model, objects: &[ObjectId]) -> Option<&'a str> {
        match self {
            Self::Literal(text) => text.as_deref(),
            Self::Attribute { node, attribute } => model.get(objects[*node], *attribute),
        }
    }
}

/// A comparison of a single-valued attribute.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Test {
    pub node: usize,
    pub attribute: FeatureId,
    pub comparison: Comparison,
    pub operand: Operand,
}

impl Test {
    /// The attributes that it reads, each with its node.
    pub fn reads(&self) -> impl Iterator<Item = (usize, FeatureId)> {
        let other =
            if let Operand::Attribute { node, attribute } = self.operand { Some((node, attribute)) } else { None };
        [(self.node, self.attribute)].into_iter().chain(other)
    }

    pub fn holds(&self, model: &Model, objects: &[ObjectId]) -> bool {
        self.comparison.holds(
            &model.meta,
            self.attribute,
            model.get(objects[self.node], self.attribute),
            self.operand.value(model, objects),
        )
    }

    /// The same test on the images of its nodes.
    pub fn map(&self, image: &[usize]) -> Self {
        let operand = match self.operand {
            Operand::Attribute { node, attribute } => Operand::Attribute { node: image[node], attribute },
            ref literal => literal.clone(),
        };
        Self { node: image[self.node], operand, ..*self }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub tests: Vec<Test>,
}

impl Pattern {
    pub fn of(nodes: Vec<Node>, edges: Vec<Edge>) -> Self {
        Self { nodes, edges, tests: Vec::new() }
    }

    /// Whether these objects, one for each node, are an occurrence.
    pub fn occurs_at(&self, model: &Model, objects: &[ObjectId]) -> bool {
        let fits = |(index, node): (usize, &Node)| {
            node.admits(&model.meta, model[objects[index]].class) && !objects[..index].contains(&objects[index])
        };
        self.nodes.iter().enumerate().all(fits)
            && self.edges.iter().all(|edge| model.has_link(objects[edge.source], edge.reference, objects[edge.target]))
            && self.tests.iter().all(|test| test.holds(model, objects))
    }

    /// Whether containment can be a tree: no node has two containers or contains itself.
    pub fn is_forest(&self, meta: &Metamodel) -> bool {
        let mut parents = vec![None; self.nodes.len()];
        for edge in self.edges.iter().filter(|edge| meta[edge.reference].containment) {
            if parents[edge.target].replace(edge.source).is_some() {
                return false;
            }
        }
        (0..parents.len())
            .all(|node| std::iter::successors(Some(node), |&node| parents[node]).nth(parents.len()).is_none())
    }
}

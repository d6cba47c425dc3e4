//! Writes rules as a Henshin module.

use std::collections::{BTreeMap, BTreeSet};

use quick_xml::escape::escape;

use super::differences::{ABSENCE, can_supply, disagreement, presences};
use super::expression::{constant, quoted};
use crate::ecore::MAX_DEPTH;
use crate::ecore::{ClassId, FeatureId, Metamodel, PackageId};
use crate::graph::{Comparison, Condition, Edge, Node, Operand, Pattern, Rule, Test, Update};

pub(super) const HENSHIN_NS: &str = "http://www.eclipse.org/emf/2011/Henshin";

/// An attribute of a node.
type Slot = (usize, FeatureId);

pub struct Exported {
    pub text: String,
    /// For each rule that is left out, its name and what Henshin cannot express.
    pub unsupported: Vec<(String, String)>,
    /// For each rule that is written but will act differently there, a warning.
    pub warnings: Vec<String>,
}

/// A module of rules, each with a description. `locate` gives the URI of a package's file.
pub fn write(meta: &Metamodel, rules: &[(&Rule, &str)], locate: &dyn Fn(PackageId) -> String) -> Exported {
    let (mut units, mut packages, mut unsupported) = (Vec::new(), BTreeSet::new(), Vec::new());
    let mut warnings = Vec::new();
    for &(rule, description) in rules {
        let (parameters, conditions, used) = Default::default();
        let mut writer =
            Writer { meta, locate, rule, index: units.len(), graphs: 0, parameters, conditions, packages: used };
        match writer.unit(description) {
            Ok(unit) => {
                units.push(unit);
                packages.extend(writer.packages);
                warnings.extend(homeless_warning(meta, rule));
            }
            Err(construct) => unsupported.push((rule.name.clone(), construct)),
        }
    }
    let import = |package| Tag::new("imports").with("href", format!("{}#{}", locate(package), meta[package].fragment));
    let module = Tag::new("henshin:Module")
        .with("xmi:version", "2.0")
        .with("xmlns:xmi", "http://www.omg.org/XMI")
        .with("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .with("xmlns:henshin", HENSHIN_NS)
        .holding(packages.into_iter().map(import).chain(units));
    let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    module.print(0, &mut text);
    Exported { text, unsupported, warnings }
}

/// A repair finds a container for a new object that has none. Henshin does not.
fn homeless_warning(meta: &Metamodel, rule: &Rule) -> Option<String> {
    let mut nodes = Vec::new();
    for index in rule.homeless(meta) {
        let node = &rule.created_nodes[index - rule.lhs.nodes.len()];
        nodes.push(format!("`{}: {}`", node.name, meta[node.class].name));
    }
    let them = if nodes.len() == 1 { "it" } else { "them" };
    let (name, list) = (&rule.name, nodes.join(", "));
    (!nodes.is_empty()).then(|| {
        format!("rule `{name}` creates {list} without a container, so Henshin will leave {them} outside the model")
    })
}

struct Tag {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    children: Vec<Tag>,
}

impl Tag {
    fn new(name: &'static str) -> Self {
        Self { name, attributes: Vec::new(), children: Vec::new() }
    }

    fn of_class(name: &'static str, class: &str) -> Self {
        Self::new(name).with("xsi:type", format!("henshin:{class}"))
    }

    /// An empty value is left out, as EMF leaves it out.
    fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.attributes.extend(Some((name, value.into())).filter(|attribute| !attribute.1.is_empty()));
        self
    }

    fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    fn depth(&self) -> usize {
        1 + self.children.iter().map(Self::depth).max().unwrap_or(0)
    }

    fn print(&self, depth: usize, out: &mut String) {
        let indent = "  ".repeat(depth);
        out.extend([&indent, "<", self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\"", &escape(value.replace(char::is_control, " ")), "\""]);
        }
        if self.children.is_empty() {
            return out.push_str("/>\n");
        }
        out.push_str(">\n");
        self.children.iter().for_each(|child| child.print(depth + 1, out));
        out.extend([&indent, "</", self.name, ">\n"]);
    }
}

fn mapping(from: &str, to: &str, node: usize) -> Tag {
    Tag::new("mappings").with("origin", format!("{from}n{node}")).with("image", format!("{to}n{node}"))
}

struct Writer<'a> {
    meta: &'a Metamodel,
    locate: &'a dyn Fn(PackageId) -> String,
    rule: &'a Rule,
    index: usize,
    graphs: usize,
    /// Each name with its kind.
    parameters: Vec<(String, &'static str)>,
    conditions: Vec<String>,
    packages: BTreeSet<PackageId>,
}

impl Writer<'_> {
    /// What the ids of a new graph's elements begin with.
    fn next_graph(&mut self) -> String {
        self.graphs += 1;
        format!("r{}g{}", self.index, self.graphs)
    }

    fn class_uri(&mut self, class: ClassId) -> String {
        let package = self.meta[class].package;
        self.packages.insert(package);
        format!("{}#{}/{}", (self.locate)(package), self.meta[package].fragment, self.meta[class].name)
    }

    fn feature_type(&mut self, feature: FeatureId) -> Tag {
        let feature = &self.meta[feature];
        Tag::new("type").with("href", format!("{}/{}", self.class_uri(feature.owner), feature.name))
    }

    /// The number keeps it apart from the other parameters and from the words of JavaScript.
    fn parameter(&mut self, attribute: FeatureId, kind: &'static str) -> String {
        let stem: String = self.meta[attribute].name.chars().filter(char::is_ascii_alphabetic).collect();
        let name = format!("{stem}_{}", self.parameters.len() + 1);
        self.parameters.push((name.clone(), kind));
        name
    }

    /// The attribute values that express some tests. An attribute that is not simply equal to a
    /// constant, or is among `read`, is bound to a parameter, and its tests become attribute conditions.
    fn values(&mut self, tests: &[&Test], read: &[Slot]) -> BTreeMap<Slot, String> {
        let meta = self.meta;
        let uses: Vec<Slot> = tests.iter().flat_map(|test| test.reads()).chain(read.iter().copied()).collect();
        let mut values = BTreeMap::new();
        for test in tests {
            let slot = (test.node, test.attribute);
            if let (Comparison::Equal, Operand::Literal(text)) = (test.comparison, &test.operand)
                && uses.iter().filter(|&&used| used == slot).count() == 1
            {
                values.insert(slot, constant(meta.data_type(test.attribute), text.as_deref()));
            }
        }
        let open: Vec<_> = tests.iter().filter(|test| !values.contains_key(&(test.node, test.attribute))).collect();
        for slot in BTreeSet::from_iter(uses) {
            values.entry(slot).or_insert_with(|| self.parameter(slot.1, "VAR"));
        }
        for test in open {
            let (left, right) =
                (&values[&(test.node, test.attribute)], self.operand(test.attribute, &test.operand, &values));
            self.conditions.push(format!("{left} {} {right}", test.comparison.symbol()));
        }
        values
    }

    fn operand(&self, of: FeatureId, operand: &Operand, values: &BTreeMap<Slot, String>) -> String {
        match *operand {
            Operand::Literal(ref text) => constant(self.meta.data_type(of), text.as_deref()),
            Operand::Attribute { node, attribute } => values.get(&(node, attribute)).cloned().unwrap_or_default(),
        }
    }

    fn content(
        &mut self,
        id: &str,
        nodes: &[(usize, &Node)],
        edges: &[Edge],
        values: &BTreeMap<Slot, String>,
    ) -> Vec<Tag> {
        let meta = self.meta;
        // Where a subclass declares one end of a pair, only the other end may fit these nodes.
        let has = |node: usize, feature: FeatureId| {
            nodes.iter().any(|known| known.0 == node && meta.conforms(known.1.class, meta[feature].owner))
        };
        let orient = |&edge: &Edge| match meta[edge.reference].opposite.filter(|_| !has(edge.source, edge.reference)) {
            Some(reference) => Edge { source: edge.target, reference, target: edge.source },
            None => edge,
        };
        let edges: Vec<Edge> = edges.iter().map(orient).collect();
        let mut tags = Vec::new();
        for &(index, node) in nodes {
            let ids = |end: fn(&Edge) -> usize| {
                let own = edges.iter().enumerate().filter(|(_, edge)| end(edge) == index);
                own.map(|(number, _)| format!("{id}e{number}")).collect::<Vec<_>>().join(" ")
            };
            let mut tag = Tag::new("nodes")
                .with("xmi:id", format!("{id}n{index}"))
                .with("name", &node.name)
                .with("incoming", ids(|edge| edge.target))
                .with("outgoing", ids(|edge| edge.source))
                .holding([Tag::new("type").with("href", self.class_uri(node.class))]);
            for (&(_, attribute), value) in values.iter().filter(|(slot, _)| slot.0 == index) {
                tag.children.push(Tag::new("attributes").with("value", value).holding([self.feature_type(attribute)]));
            }
            tags.push(tag);
        }
        tags.extend(edges.iter().enumerate().map(|(number, edge)| {
            Tag::new("edges")
                .with("xmi:id", format!("{id}e{number}"))
                .with("source", format!("{id}n{}", edge.source))
                .with("target", format!("{id}n{}", edge.target))
                .holding([self.feature_type(edge.reference)])
        }));
        tags
    }

    /// The nodes of a graph to match.
    fn nodes<'p>(&self, pattern: &'p Pattern) -> Result<Vec<(usize, &'p Node)>, String> {
        let meta = self.meta;
        let excludes_some =
            |node: &&Node| node.exact && meta[node.class].concrete_classes().any(|class| class != node.class);
        match pattern.nodes.iter().find(excludes_some) {
            Some(node) => Err(format!("matching a {} but none of its subclasses", meta[node.class].name)),
            None if pattern.nodes.iter().any(|node| node.class == ClassId::UNKNOWN) => {
                Err("a class that the metamodel does not find".to_owned())
            }
            None => Ok(pattern.nodes.iter().enumerate().collect()),
        }
    }

    /// The `formula` of the graph `id`, unless that is true.
    fn formula_of(&mut self, condition: &Condition, context: &Pattern, id: &str) -> Result<Option<Tag>, String> {
        let parts = condition.conjuncts();
        (!parts.is_empty()).then(|| self.junction("formula", "And", &parts, context, id)).transpose()
    }

    /// A balanced tree, so that a long conjunction does not nest deeply.
    fn junction(
        &mut self,
        role: &'static str,
        class: &str,
        parts: &[&Condition],
        context: &Pattern,
        id: &str,
    ) -> Result<Tag, String> {
        match parts {
            [] => self.formula(role, if class == "And" { &Condition::True } else { &Condition::False }, context, id),
            [only] => self.formula(role, only, context, id),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let left = self.junction("left", class, left, context, id)?;
                Ok(Tag::of_class(role, class).holding([left, self.junction("right", class, right, context, id)?]))
            }
        }
    }

    fn formula(
        &mut self,
        role: &'static str,
        condition: &Condition,
        context: &Pattern,
        id: &str,
    ) -> Result<Tag, String> {
        match condition {
            Condition::True => Ok(Tag::of_class(role, "True")),
            Condition::False => self.formula(role, &Condition::True.negated(), context, id),
            Condition::Not(inner) => {
                Ok(Tag::of_class(role, "Not").holding([self.formula("child", inner, context, id)?]))
            }
            Condition::And(_) => self.junction(role, "And", &condition.conjuncts(), context, id),
            Condition::Or(parts) => self.junction(role, "Or", &Vec::from_iter(parts), context, id),
            Condition::AtLeast { .. } | Condition::AtMost { .. } => {
                self.formula(role, &condition.expanded(self.meta, context)?, context, id)
            }
            Condition::Forall(graph, then) => {
                let fails = if **then == Condition::False { Condition::True } else { (**then).clone().negated() };
                self.formula(role, &Condition::Exists(graph.clone(), Box::new(fails)).negated(), context, id)
            }
            Condition::Exists(graph, then) => {
                let inner = self.next_graph();
                let edges: Vec<Edge> =
                    graph.edges.iter().copied().filter(|edge| !context.edges.contains(edge)).collect();
                let tests: Vec<&Test> = graph.tests.iter().filter(|test| !context.tests.contains(test)).collect();
                let values = self.values(&tests, &[]);
                let conclusion = Tag::new("conclusion")
                    .holding(self.content(&inner, &self.nodes(graph)?, &edges, &values))
                    .holding(self.formula_of(then, graph, &inner)?);
                let mappings = (0..context.nodes.len()).map(|node| mapping(id, &inner, node));
                Ok(Tag::of_class(role, "NestedCondition").holding([conclusion]).holding(mappings))
            }
        }
    }

    fn application_condition(&mut self, id: &str) -> Result<Option<Tag>, String> {
        let rule = self.rule;
        let mut whole = self.formula_of(&rule.condition, &rule.lhs, id)?;
        for presence in presences(rule) {
            let mut nested = self.formula("child", &presence, &rule.lhs, id)?;
            nested.children.iter_mut().take(1).for_each(|graph| graph.attributes.push(("name", ABSENCE.to_owned())));
            let absence = |role| Tag::of_class(role, "Not").holding([nested]);
            whole = Some(match whole {
                Some(rest) => Tag::of_class("formula", "And").holding([Tag { name: "left", ..rest }, absence("right")]),
                None => absence("formula"),
            });
        }
        Ok(whole)
    }

    fn unit(&mut self, description: &str) -> Result<Tag, String> {
        let (meta, rule) = (self.meta, self.rule);
        disagreement(meta, rule).map_or(Ok(()), Err)?;
        let mut read = Vec::new();
        for assignment in &rule.assignments {
            match &assignment.update {
                &Update::Set(Operand::Attribute { node, attribute }) => read.push((node, attribute)),
                Update::Compute(expression) => read.extend(expression.reads()),
                _ => {}
            }
        }
        let before = self.values(&Vec::from_iter(&rule.lhs.tests), &read);
        let (left, right) = (self.next_graph(), self.next_graph());
        let lhs = Tag::new("lhs")
            .with("name", "LHS")
            .holding(self.content(&left, &self.nodes(&rule.lhs)?, &rule.lhs.edges, &before))
            .holding(self.application_condition(&left)?);
        if lhs.depth() + 2 > MAX_DEPTH {
            return Err(format!("a condition that nests more than {MAX_DEPTH} elements deep"));
        }

        let mut after = before.clone();
        for assignment in &rule.assignments {
            let (node, attribute) = (assignment.node, assignment.attribute);
            let value = match &assignment.update {
                Update::Set(operand) => self.operand(attribute, operand, &before),
                Update::Compute(expression) => expression.print(&quoted, &|node, read| before[&(node, read)].clone()),
                Update::Add if can_supply(meta, rule, node, attribute) => self.parameter(attribute, "IN"),
                _ => return Err(format!("adding or removing one of the values of {}", meta.qualified(attribute))),
            };
            after.insert((node, attribute), value);
        }
        let survives = |node: usize| !rule.deleted_nodes.contains(&node);
        let nodes: Vec<_> = rule.nodes().enumerate().filter(|node| survives(node.0)).collect();
        let stays = |edge: &&Edge| !rule.deleted_edges.contains(edge) && survives(edge.source) && survives(edge.target);
        let edges: Vec<Edge> = rule.lhs.edges.iter().filter(stays).chain(&rule.created_edges).copied().collect();
        let rhs = Tag::new("rhs").with("name", "RHS").holding(self.content(&right, &nodes, &edges, &after));

        let parameters =
            self.parameters.iter().map(|(name, kind)| Tag::new("parameters").with("name", name).with("kind", *kind));
        let conditions = self.conditions.iter().map(|text| Tag::new("attributeConditions").with("conditionText", text));
        Ok(Tag::of_class("units", "Rule")
            .with("name", &rule.name)
            .with("description", description)
            .with("checkDangling", if rule.cascades { "false" } else { "" })
            .holding(parameters.chain([lhs, rhs]).chain(conditions))
            .holding((0..rule.lhs.nodes.len()).filter(|&node| survives(node)).map(|node| mapping(&left, &right, node))))
    }
}

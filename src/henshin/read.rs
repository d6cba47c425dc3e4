//! Reads the rules of a Henshin module.

use std::collections::BTreeMap;

use super::document::{Element, Links, child, children, class_name, error, parse, value};
use super::expression::{Term, comparisons, term};
use super::{ABSENCE, disagreement, presences};
use crate::ecore::{FeatureId, Metamodel, ReadError};
use crate::graph::{Assignment, Comparison, Condition, Edge, Node, Operand, Pattern, Rule, Test, Update};
use crate::model::shorten;

/// Matching recurses over nodes.
const MAX_NODES: usize = 256;
/// Each `Xor` holds both its operands twice.
const MAX_XOR_DEPTH: usize = 8;

type Read<T> = Result<T, ReadError>;

/// What a module holds.
#[derive(Debug, Default)]
pub struct Imported {
    /// The rules that mean here what they mean in Henshin.
    pub rules: Vec<Rule>,
    /// Each construct for which a rule or a unit is left out, with its place.
    pub unsupported: Vec<ReadError>,
}

/// The URI of each `.ecore` file or namespace that a module imports.
pub fn imports(text: &str) -> Result<Vec<String>, ReadError> {
    let document = parse(text)?;
    let modules = document.descendants().filter(|element| matches!(element.tag_name().name(), "Module" | "subModules"));
    let links = modules.flat_map(|module| {
        let listed = value(module, "imports").unwrap_or_default().split_whitespace();
        children(module, "imports").filter_map(|import| value(import, "href")).chain(listed)
    });
    Ok(links.map(|link| link.split('#').next().unwrap_or(link).to_owned()).collect())
}

/// Reads a module. It fails on text that is no module, or that does not fit the metamodel.
pub fn read(text: &str, meta: &Metamodel) -> Result<Imported, ReadError> {
    let document = parse(text)?;
    let links = Links::new(meta, document.root_element());
    let mut imported = Imported::default();
    for unit in document.descendants().filter(|element| element.tag_name().name() == "units") {
        let name = value(unit, "name").filter(|name| !name.is_empty()).unwrap_or("unnamed");
        if class_name(unit) != "Rule" {
            let (name, class) = (shorten(name), shorten(class_name(unit)));
            let message = format!("unit `{name}` is left out: its class {class} is not supported, only Rule is");
            imported.unsupported.push(error(unit, message));
            continue;
        }
        let mut reader = Reader::new(&links, unit, name);
        let rule = reader.rule()?;
        if imported.rules.iter().any(|earlier| earlier.name == name) {
            reader.refuse(unit, "a second rule of one name".to_owned());
        }
        imported.rules.extend(reader.unsupported.is_empty().then(|| rule.named_apart()));
        imported.unsupported.extend(reader.unsupported);
    }
    Ok(imported)
}

/// A graph with all that encloses it.
#[derive(Clone, Default)]
struct Scope<'a> {
    pattern: Pattern,
    /// The node that each element stands for.
    nodes: Vec<(Element<'a>, usize)>,
    /// The attribute that gives each parameter its value.
    bound: BTreeMap<String, (usize, FeatureId)>,
}

impl<'a> Scope<'a> {
    fn node(&self, element: Element<'a>) -> Option<usize> {
        self.nodes.iter().find(|known| known.0 == element).map(|known| known.1)
    }
}

/// One comparison of an attribute condition. It belongs to the graph that binds its last parameter.
struct Pending<'a> {
    element: Element<'a>,
    comparison: (Term, Comparison, Term),
    placed: bool,
}

struct Reader<'a, 'b> {
    links: &'b Links<'a>,
    meta: &'a Metamodel,
    unit: Element<'a>,
    name: &'a str,
    pending: Vec<Pending<'a>>,
    unsupported: Vec<ReadError>,
}

impl<'a, 'b> Reader<'a, 'b> {
    fn new(links: &'b Links<'a>, unit: Element<'a>, name: &'a str) -> Self {
        Self { links, meta: links.meta, unit, name, pending: Vec::new(), unsupported: Vec::new() }
    }

    fn refuse(&mut self, element: Element<'_>, construct: String) {
        let message = format!("rule `{}` is left out: {construct} is not supported", shorten(self.name));
        self.unsupported.push(error(element, message));
    }

    fn parameter(&self, name: &str) -> Option<Element<'a>> {
        children(self.unit, "parameters").find(|parameter| value(*parameter, "name") == Some(name))
    }

    fn rule(&mut self) -> Read<Rule> {
        let unit = self.unit;
        for (setting, construct) in
            [("injectiveMatching", "non-injective matching"), ("activated", "a deactivated rule")]
        {
            if value(unit, setting) == Some("false") {
                self.refuse(unit, construct.to_owned());
            }
        }
        children(unit, "multiRules").for_each(|multi| self.refuse(multi, "a multi-rule".to_owned()));
        for element in children(unit, "attributeConditions") {
            let text = value(element, "conditionText").unwrap_or_default();
            match comparisons(text) {
                Some(all) => self.pending.extend(all.into_iter().map(|comparison| Pending {
                    element,
                    comparison,
                    placed: false,
                })),
                None => self.refuse(element, format!("the attribute condition `{}`", shorten(text))),
            }
        }
        let lhs = child(unit, "lhs")?;
        let left = self.matched(lhs, &Scope::default(), None)?;
        let condition = self.formula_of(lhs, &left, 0)?;
        let mut rule = Rule::new(self.name.to_owned(), left.pattern.clone(), condition);
        self.effects(&left, &mut rule)?;
        let marked = lhs.descendants().filter(|graph| value(*graph, "name") == Some(ABSENCE)).count();
        drop_absences(&mut rule, marked);
        let mut unplaced: Vec<_> = self.pending.iter().filter(|one| !one.placed).map(|one| one.element).collect();
        unplaced.dedup();
        for element in unplaced {
            let text = shorten(value(element, "conditionText").unwrap_or_default());
            self.refuse(element, format!("the attribute condition `{text}`, on values that no one graph matches,"));
        }
        rule.cascades = value(unit, "checkDangling") == Some("false") && !rule.deleted_nodes.is_empty();
        disagreement(self.meta, &rule).into_iter().for_each(|construct| self.refuse(unit, construct));
        Ok(rule)
    }

    /// The nodes and edges of a graph, joined to `outer` by the mappings that `owner` has.
    fn structure(
        &mut self,
        graph: Element<'a>,
        outer: &Scope<'a>,
        owner: Option<Element<'a>>,
    ) -> Read<(Scope<'a>, Vec<Edge>)> {
        let (meta, links) = (self.meta, self.links);
        let mut scope = outer.clone();
        for mapping in owner.into_iter().flat_map(|owner| children(owner, "mappings")) {
            let (origin, image) = (links.follow(mapping, "origin")?, links.follow(mapping, "image")?);
            let node = outer.node(origin).filter(|_| image.parent() == Some(graph));
            let node = node.ok_or_else(|| {
                error(mapping, "this mapping does not lead from the enclosing graph to its own".to_owned())
            })?;
            if scope.nodes[outer.nodes.len()..].iter().any(|known| known.0 == image || known.1 == node) {
                self.refuse(mapping, "a mapping that merges or splits nodes".to_owned());
            }
            scope.nodes.push((image, node));
        }
        for element in children(graph, "nodes") {
            let (class, is_full) = (links.class(element)?, scope.pattern.nodes.len() == MAX_NODES);
            match scope.node(element).map(|node| &mut scope.pattern.nodes[node]) {
                Some(node) if meta.conforms(node.class, class) => {}
                Some(node) if meta.conforms(class, node.class) => node.class = class,
                Some(_) => self.refuse(element, "a mapping between unrelated classes".to_owned()),
                None if is_full => {
                    return Err(error(element, format!("a graph has at most {MAX_NODES} nodes")));
                }
                None => {
                    let initial: String = meta[class].name.chars().take(1).flat_map(char::to_lowercase).collect();
                    let name = value(element, "name").filter(|name| !name.is_empty()).unwrap_or(&initial);
                    scope.nodes.push((element, scope.pattern.nodes.len()));
                    scope.pattern.nodes.push(Node::new(name, class));
                }
            }
        }
        let mut edges = Vec::new();
        for element in children(graph, "edges") {
            let end = |feature: &'static str| {
                let node = Some(links.follow(element, feature)?).filter(|node| node.parent() == Some(graph));
                let foreign = || error(element, format!("the {feature} of this edge is no node of its graph"));
                node.and_then(|node| scope.node(node)).ok_or_else(foreign)
            };
            let (source, target) = (end("source")?, end("target")?);
            let reference = links.feature(element, scope.pattern.nodes[source].class)?;
            let far = &scope.pattern.nodes[target];
            if !meta[reference]
                .target()
                .is_some_and(|class| meta.may_hold(reference, far.class) || far.may_be(meta, class))
            {
                let (reference, class) = (meta.qualified(reference), &meta[far.class].name);
                return Err(error(element, format!("{reference} cannot lead to a {class}")));
            }
            if value(element, "index").is_some_and(|index| !index.trim().is_empty()) {
                self.refuse(element, "an edge with an index".to_owned());
            }
            if meta[reference].computed {
                self.refuse(element, format!("the computed reference {}", meta.qualified(reference)));
            }
            let edge = Edge::new(meta, source, reference, target);
            edges.extend((!edges.contains(&edge)).then_some(edge));
        }
        Ok((scope, edges))
    }

    /// The attributes in a graph whose values are constants or names.
    fn attributes(
        &mut self,
        graph: Element<'a>,
        scope: &Scope<'a>,
    ) -> Read<Vec<(Element<'a>, usize, FeatureId, Term)>> {
        let (meta, mut all) = (self.meta, Vec::new());
        for (owner, node) in children(graph, "nodes").filter_map(|owner| Some((owner, scope.node(owner)?))) {
            for element in children(owner, "attributes") {
                let attribute = self.links.feature(element, scope.pattern.nodes[node].class)?;
                let (declared, text) = (&meta[attribute], value(element, "value").unwrap_or_default());
                match term(text) {
                    _ if declared.is_reference() => {
                        return Err(error(element, format!("{} is no attribute", meta.qualified(attribute))));
                    }
                    _ if declared.is_many() || declared.computed => {
                        self.refuse(element, format!("the many-valued or computed {}", meta.qualified(attribute)));
                    }
                    Some(term) => all.push((element, node, attribute, term)),
                    None => self.refuse(element, format!("the expression `{}`", shorten(text))),
                }
            }
        }
        Ok(all)
    }

    /// What a term is worth as a value of an attribute, if that is known in this scope.
    fn operand(&self, term: &Term, attribute: FeatureId, scope: &Scope<'_>) -> Option<Operand> {
        let data_type = self.meta.data_type(attribute);
        let literal = |text: &str| {
            let named = data_type.literals.iter().find(|literal| literal.name == text && !data_type.accepts(text));
            let text = named.map_or(text, |literal| &literal.literal);
            data_type.accepts(text).then(|| Operand::Literal(Some(text.to_owned())))
        };
        match term {
            Term::Constant(None) => Some(Operand::Literal(None)),
            Term::Constant(Some(text)) => literal(text),
            Term::Name(name) if self.parameter(name).is_some() => {
                scope.bound.get(name).map(|&(node, attribute)| Operand::Attribute { node, attribute })
            }
            Term::Name(name) => literal(name).filter(|_| data_type.is_enum()),
        }
    }

    fn refuse_value(&mut self, element: Element<'a>, term: &Term, attribute: FeatureId) {
        let construct = match term {
            Term::Name(name) if self.parameter(name).is_some() => {
                format!("the parameter `{}`, whose value the left side does not match,", shorten(name))
            }
            _ => {
                let text = shorten(value(element, "value").unwrap_or_default());
                format!("`{text}` as a value of {}", self.meta.data_type(attribute).name)
            }
        };
        self.refuse(element, construct);
    }

    /// A left side or the conclusion of a nested condition.
    fn matched(&mut self, graph: Element<'a>, outer: &Scope<'a>, owner: Option<Element<'a>>) -> Read<Scope<'a>> {
        let (mut scope, edges) = self.structure(graph, outer, owner)?;
        scope.pattern.edges.extend(edges.into_iter().filter(|edge| !outer.pattern.edges.contains(edge)));
        let mut tests = Vec::new();
        for (element, node, attribute, term) in self.attributes(graph, &scope)? {
            // An argument that only a nested graph uses would decide the condition, and nobody passes one.
            let is_free = |name: &str| {
                let kind = self.parameter(name).map(|parameter| value(parameter, "kind").unwrap_or("UNKNOWN"));
                kind.is_some_and(|kind| owner.is_none() || kind == "VAR")
            };
            match (self.operand(&term, attribute, &scope), &term) {
                (Some(operand), _) if operand == (Operand::Attribute { node, attribute }) => {}
                (Some(operand), _) => tests.push(Test { node, attribute, comparison: Comparison::Equal, operand }),
                (None, Term::Name(name)) if is_free(name) => drop(scope.bound.insert(name.clone(), (node, attribute))),
                (None, _) => self.refuse_value(element, &term, attribute),
            }
        }
        for index in 0..self.pending.len() {
            let comparison = &self.pending[index].comparison;
            if let (Some(test), None) = (self.test(comparison, &scope), self.test(comparison, outer)) {
                tests.push(test);
                self.pending[index].placed = true;
            }
        }
        for test in tests {
            scope.pattern.tests.extend((!scope.pattern.tests.contains(&test)).then_some(test));
        }
        Ok(scope)
    }

    fn test(&self, (left, comparison, right): &(Term, Comparison, Term), scope: &Scope<'_>) -> Option<Test> {
        let about = |subject: &Term, comparison: Comparison, other: &Term| {
            let Term::Name(name) = subject else { return None };
            let &(node, attribute) = scope.bound.get(name)?;
            Some(Test { node, attribute, comparison, operand: self.operand(other, attribute, scope)? })
        };
        about(left, *comparison, right).or_else(|| about(right, comparison.mirrored(), left))
    }

    fn formula_of(&mut self, graph: Element<'a>, scope: &Scope<'a>, xors: usize) -> Read<Condition> {
        children(graph, "formula").next().map_or(Ok(Condition::True), |formula| self.formula(formula, scope, xors))
    }

    fn formula(&mut self, element: Element<'a>, scope: &Scope<'a>, xors: usize) -> Read<Condition> {
        let class = class_name(element);
        let xors = xors + usize::from(class == "Xor");
        let mut operand = |feature: &'static str| self.formula(child(element, feature)?, scope, xors);
        Ok(match class {
            "True" => Condition::True,
            "Not" => match operand("child")? {
                Condition::True => Condition::False,
                Condition::Exists(graph, then) => match *then {
                    Condition::Not(inner) => Condition::Forall(graph, inner),
                    _ => Condition::Exists(graph, then).negated(),
                },
                other => other.negated(),
            },
            "And" | "Or" => {
                let parts = [operand("left")?, operand("right")?].into_iter().flat_map(|part| match (class, part) {
                    ("And", Condition::And(parts)) | ("Or", Condition::Or(parts)) => parts,
                    (_, part) => vec![part],
                });
                if class == "And" { Condition::And(parts.collect()) } else { Condition::Or(parts.collect()) }
            }
            "Xor" if xors <= MAX_XOR_DEPTH => {
                let both = vec![operand("left")?, operand("right")?];
                Condition::And(vec![Condition::Or(both.clone()), Condition::And(both).negated()])
            }
            "NestedCondition" => {
                let conclusion = child(element, "conclusion")?;
                let inner = self.matched(conclusion, scope, Some(element))?;
                let then = self.formula_of(conclusion, &inner, xors)?;
                Condition::exists(&scope.pattern, inner.pattern, then)
            }
            _ => {
                self.refuse(element, format!("a formula of class `{}` at this depth", shorten(class)));
                Condition::False
            }
        })
    }

    /// What the right side changes.
    fn effects(&mut self, left: &Scope<'a>, rule: &mut Rule) -> Read<()> {
        let (meta, rhs, matched) = (self.meta, child(self.unit, "rhs")?, left.pattern.nodes.len());
        let (right, edges) = self.structure(rhs, left, Some(self.unit))?;
        if right.pattern.nodes[..matched] != left.pattern.nodes {
            self.refuse(rhs, "changing the class of an object".to_owned());
        }
        children(rhs, "formula").for_each(|formula| self.refuse(formula, "a condition on the right side".to_owned()));
        let kept = &right.nodes[left.nodes.len()..];
        rule.deleted_nodes.extend((0..matched).filter(|&node| kept.iter().all(|image| image.1 != node)));
        rule.deleted_edges.extend(left.pattern.edges.iter().filter(|edge| !edges.contains(edge)));
        rule.created_edges.extend(edges.iter().filter(|edge| !left.pattern.edges.contains(edge)));
        for node in &right.pattern.nodes[matched..] {
            if meta[node.class].is_abstract {
                return Err(error(rhs, format!("{} is abstract, so no rule can create one", meta[node.class].name)));
            }
            rule.created_nodes.push(Node::exact(&node.name, node.class));
        }
        for (element, node, attribute, term) in self.attributes(rhs, &right)? {
            let is_so = |operand: &Operand| {
                let test = Test { node, attribute, comparison: Comparison::Equal, operand: operand.clone() };
                *operand == Operand::Attribute { node, attribute } || left.pattern.tests.contains(&test)
            };
            let is_argument = matches!(&term, Term::Name(name) if self.parameter(name).is_some());
            let update = match self.operand(&term, attribute, left) {
                Some(operand) if is_so(&operand) => continue,
                Some(operand) => Update::Set(operand),
                None if is_argument && can_supply(meta, rule, node, attribute) => Update::Add,
                None => {
                    self.refuse_value(element, &term, attribute);
                    continue;
                }
            };
            rule.assignments.retain(|earlier| (earlier.node, earlier.attribute) != (node, attribute));
            rule.assignments.push(Assignment { node, attribute, update });
        }
        Ok(())
    }
}

/// Takes out the last conjuncts, at most `count`, that only say that an edge to create is not there yet.
fn drop_absences(rule: &mut Rule, count: usize) {
    let absences: Vec<Condition> = presences(rule).into_iter().map(Condition::negated).collect();
    let mut parts: Vec<Condition> = rule.condition.conjuncts().into_iter().cloned().collect();
    if (0..count).map_while(|_| parts.pop_if(|last| absences.contains(last))).count() > 0 {
        rule.condition = if parts.len() > 1 { Condition::And(parts) } else { parts.pop().unwrap_or(Condition::True) };
    }
}

/// Whether the rule fills in a value that it requires to be missing. A repair can invent one such value.
pub(super) fn can_supply(meta: &Metamodel, rule: &Rule, node: usize, attribute: FeatureId) -> bool {
    let counted = Condition::AtLeast { node, feature: attribute, count: 1 };
    let is_other_argument =
        |other: &Assignment| other.update == Update::Add && (other.node, other.attribute) != (node, attribute);
    let Ok(expanded) = counted.expanded(meta, &rule.lhs) else { return false };
    !rule.creates(node)
        && !rule.assignments.iter().any(is_other_argument)
        && [counted, expanded]
            .map(Condition::negated)
            .iter()
            .any(|missing| rule.condition.conjuncts().contains(&missing))
}

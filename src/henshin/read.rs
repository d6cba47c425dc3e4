//! Reads the rules of a Henshin module.

use super::conditions::Check;
use super::differences::{ABSENCE, can_supply, disagreement, drop_absences};
use super::document::{Element, Links, child, children, class_name, error, is_old, modules, parse, units, value};
use super::expression::{Term, term};
use super::values::{Bound, Values};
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
    let links = modules(document.root_element()).into_iter().flat_map(|module| {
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
    for (unit, class) in units(document.root_element()) {
        let name = value(unit, "name").filter(|name| !name.is_empty()).unwrap_or("unnamed");
        if class != "Rule" {
            let (name, class) = (shorten(name), shorten(class));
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
    bound: Bound,
}

impl<'a> Scope<'a> {
    fn node(&self, element: Element<'a>) -> Option<usize> {
        self.nodes.iter().find(|known| known.0 == element).map(|known| known.1)
    }
}

/// An attribute condition. It belongs to the graph that binds its last parameter.
struct Pending<'a> {
    element: Element<'a>,
    term: Term,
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

    /// Refuses an attribute or an attribute condition. The words of `why` follow "which".
    fn refuse_term(&mut self, element: Element<'_>, why: &str) {
        let (kind, text) = match element.tag_name().name() {
            "attributes" => ("expression", value(element, "value")),
            _ => ("attribute condition", value(element, "conditionText")),
        };
        self.refuse(element, format!("the {kind} `{}`, which {why},", shorten(text.unwrap_or_default())));
    }

    fn parameter(&self, name: &str) -> Option<Element<'a>> {
        children(self.unit, "parameters").find(|parameter| value(*parameter, "name") == Some(name))
    }

    /// The first parameter in a term that has no value in this scope.
    fn unbound<'t>(&self, term: &'t Term, scope: &Scope<'_>) -> Option<&'t str> {
        term.names().into_iter().find(|name| self.parameter(name).is_some() && !scope.bound.contains_key(*name))
    }

    /// Whether nobody passes a parameter. The old format has no kinds, so there only a unit's mapping tells.
    fn is_variable(&self, parameter: Element<'a>) -> bool {
        let is_passed = |element: Element<'a>| {
            element.tag_name().name() == "parameterMappings" && self.links.follow(element, "target") == Ok(parameter)
        };
        match value(parameter, "kind") {
            Some(kind) => kind == "VAR",
            None => is_old(parameter) && !parameter.document().descendants().any(is_passed),
        }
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
            match term(text) {
                Ok(term) => self.pending.push(Pending { element, term, placed: false }),
                Err(why) => self.refuse_term(element, &why),
            }
        }
        let lhs = child(unit, "lhs")?;
        let (left, condition) = self.matched(lhs, &Scope::default(), None, 0)?;
        let mut rule = Rule::new(self.name.to_owned(), left.pattern.clone(), condition);
        self.effects(&left, &mut rule)?;
        let marked = lhs.descendants().filter(|graph| value(*graph, "name") == Some(ABSENCE)).count();
        drop_absences(&mut rule, marked);
        let unplaced: Vec<_> = self.pending.iter().filter(|one| !one.placed).map(|one| one.element).collect();
        for element in unplaced {
            self.refuse_term(element, "is about values that no one graph matches");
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

    /// The attributes in a graph whose values can be parsed.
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
                    Ok(term) => all.push((element, node, attribute, term)),
                    Err(why) => self.refuse_term(element, &why),
                }
            }
        }
        Ok(all)
    }

    /// What a term makes of an attribute. If that cannot be said, the rule is refused.
    fn update(&mut self, element: Element<'a>, term: &Term, attribute: FeatureId, scope: &Scope<'_>) -> Option<Update> {
        if let Some(name) = self.unbound(term, scope) {
            let construct = format!("the parameter `{}`, whose value the left side does not match,", shorten(name));
            self.refuse(element, construct);
            return None;
        }
        let update = Values { meta: self.meta, bound: &scope.bound }.update(term, attribute);
        update.map_err(|why| self.refuse_term(element, &why)).ok()
    }

    /// A left side or the conclusion of a nested condition, and what must hold of its matches.
    fn matched(
        &mut self,
        graph: Element<'a>,
        outer: &Scope<'a>,
        owner: Option<Element<'a>>,
        xors: usize,
    ) -> Read<(Scope<'a>, Condition)> {
        let (mut scope, edges) = self.structure(graph, outer, owner)?;
        scope.pattern.edges.extend(edges.into_iter().filter(|edge| !outer.pattern.edges.contains(edge)));
        let mut tests = Vec::new();
        for (element, node, attribute, term) in self.attributes(graph, &scope)? {
            // An argument that only a nested graph uses would decide the condition, and nobody passes one.
            if let Term::Name(name) = &term
                && !scope.bound.contains_key(name)
                && self.parameter(name).is_some_and(|parameter| owner.is_none() || self.is_variable(parameter))
            {
                scope.bound.insert(name.clone(), (node, attribute));
                continue;
            }
            match self.update(element, &term, attribute, &scope) {
                Some(Update::Set(operand)) if operand == (Operand::Attribute { node, attribute }) => {}
                Some(Update::Set(operand)) => {
                    tests.push(Test { node, attribute, comparison: Comparison::Equal, operand });
                }
                Some(_) => self.refuse_term(element, "computes a value to match"),
                None => {}
            }
        }
        let mut others = Vec::new();
        for check in self.checks(&scope, owner.map(|_| outer)) {
            match check {
                Check::Passes(test) => tests.push(test),
                other => others.push(other),
            }
        }
        for test in tests {
            scope.pattern.tests.extend((!scope.pattern.tests.contains(&test)).then_some(test));
        }
        let mut parts: Vec<Condition> = others.into_iter().map(|check| check.condition(&scope.pattern)).collect();
        if let Some(formula) = children(graph, "formula").next() {
            parts.push(self.formula(formula, &scope, xors)?);
        }
        let condition = if parts.len() > 1 { Condition::And(parts) } else { parts.pop().unwrap_or(Condition::True) };
        Ok((scope, condition))
    }

    /// The conjuncts of the attribute conditions whose last parameter this scope binds. Henshin evaluates a
    /// condition only then, and as a whole.
    fn checks(&mut self, scope: &Scope<'_>, outer: Option<&Scope<'_>>) -> Vec<Check> {
        let mut all = Vec::new();
        for index in 0..self.pending.len() {
            let Pending { element, ref term, .. } = self.pending[index];
            let is_complete = |scope: &Scope<'_>| self.unbound(term, scope).is_none();
            if !is_complete(scope) || outer.is_some_and(is_complete) {
                continue;
            }
            match (Values { meta: self.meta, bound: &scope.bound }).check(term) {
                Ok(check) => all.extend(check.conjuncts()),
                Err(why) => self.refuse_term(element, &why),
            }
            self.pending[index].placed = true;
        }
        all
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
                let (inner, then) = self.matched(conclusion, scope, Some(element), xors)?;
                let exists = Condition::exists(&scope.pattern, inner.pattern, then);
                // Early versions of Henshin wrote this for a `Not` around it.
                if value(element, "negated") == Some("true") { exists.negated() } else { exists }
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
            let is_argument = matches!(term, Term::Name(_)) && self.unbound(&term, left).is_some();
            let update = if is_argument && can_supply(meta, rule, node, attribute) {
                Update::Add
            } else {
                match self.update(element, &term, attribute, left) {
                    Some(Update::Set(operand)) if is_so(&operand) => continue,
                    Some(update) => update,
                    None => continue,
                }
            };
            rule.assignments.retain(|earlier| (earlier.node, earlier.attribute) != (node, attribute));
            rule.assignments.push(Assignment { node, attribute, update });
        }
        Ok(())
    }
}

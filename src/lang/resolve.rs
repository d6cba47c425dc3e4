//! Looks up the names of an [`Ast`] in a metamodel, and checks their types.

use std::collections::BTreeSet;

use super::Module;
use super::ast::{Ast, Calculation, ConstraintDecl, Formula, Item, RuleDecl, Slot, Term, Word};
use crate::consistency::{Check, Constraint};
use crate::ecore::{ClassId, DataType, FeatureId, Metamodel, ReadError, Syntax, did_you_mean};
use crate::graph::{Assignment, Comparison, Condition, Edge, Expression, Node, Operand, Pattern, Rule, Test, Update};
use crate::model::shorten;
use crate::ocl::Definitions;

/// Matching recurses over nodes, and planning is quadratic in the rest.
const MAX_ELEMENTS: usize = 256;

type Resolved<T> = Result<T, ReadError>;

impl Ast {
    pub fn resolve(&self, meta: &Metamodel, ocl: &Definitions) -> Result<Module, ReadError> {
        let mut seen = BTreeSet::new();
        if let Some((name, at)) = self.declarations().find(|(name, _)| !seen.insert(*name)) {
            return Err(self.error(at, format!("`{name}` is declared twice")));
        }
        let resolver = Resolver { ast: self, meta, ocl };
        Ok(Module {
            notes: Vec::new(),
            constraints: self.constraints.iter().map(|c| resolver.constraint(c)).collect::<Resolved<_>>()?,
            rules: self.rules.iter().map(|rule| resolver.rule(rule)).collect::<Resolved<_>>()?,
        })
    }
}

/// The classes that a name can mean. The user's own hide those of Ecore.
pub(super) fn classes_named(meta: &Metamodel, package: Option<&str>, name: &str) -> Vec<ClassId> {
    let is_meant = |class: &ClassId| {
        let home = &meta[meta[*class].package];
        meta[*class].name == name && package.is_none_or(|package| home.name == package || home.ns_uri == package)
    };
    let (builtin, own): (Vec<_>, Vec<_>) = meta.classes().filter(is_meant).partition(|&class| meta.is_builtin(class));
    if own.is_empty() { builtin } else { own }
}

const OCL_PLACE: &str = "OCL stands alone after a `forall` of one node: `forall b: Book ocl \"...\"`";

struct Resolver<'a> {
    ocl: &'a Definitions,
    ast: &'a Ast,
    meta: &'a Metamodel,
}

impl Resolver<'_> {
    fn fail<T>(&self, word: &Word, message: String) -> Resolved<T> {
        Err(self.ast.error(word.at, message))
    }

    fn constraint(&self, declared: &ConstraintDecl) -> Resolved<Constraint> {
        let name = &declared.name;
        if name.text.is_empty() || Check::named(&name.text).is_some() {
            return self.fail(name, format!("`{}` cannot name a constraint", name.text));
        }
        let mut constraint = match &declared.formula {
            Formula::Forall(items, then) if let Formula::Ocl(text) = &**then => self.invariant(name, items, text)?,
            formula => Constraint::new(&name.text, self.condition(&Pattern::default(), formula)?),
        };
        constraint.severity = declared.severity.unwrap_or(constraint.severity);
        constraint.message = declared.message.as_ref().map(|word| word.text.clone());
        constraint.repair = declared.repair.as_ref().map(|rules| rules.iter().map(|rule| rule.text.clone()).collect());
        Ok(constraint)
    }

    fn invariant(&self, name: &Word, items: &[Item], text: &Word) -> Resolved<Constraint> {
        let pattern = self.pattern(&Pattern::default(), items)?;
        let ([node], 1) = (&pattern.nodes[..], items.len()) else { return self.fail(text, OCL_PLACE.to_owned()) };
        if node.exact {
            return self.fail(text, "say with `oclIsTypeOf` that subclasses are not meant".to_owned());
        }
        let invariant = self.ocl.invariant(self.meta, node.class, (&name.text, &node.name), &text.text);
        let invariant = invariant.or_else(|why| self.fail(text, why))?;
        Ok(Constraint::of_invariant(self.meta, invariant.into(), false))
    }

    fn condition(&self, context: &Pattern, formula: &Formula) -> Resolved<Condition> {
        let each = |all: &[Formula]| all.iter().map(|part| self.condition(context, part)).collect::<Resolved<_>>();
        Ok(match formula {
            Formula::Ocl(text) => return self.fail(text, OCL_PLACE.to_owned()),
            Formula::Constant(true) => Condition::True,
            Formula::Constant(false) => Condition::False,
            Formula::Not(inner) => self.condition(context, inner)?.negated(),
            Formula::And(all) => Condition::And(each(all)?),
            Formula::Or(all) => Condition::Or(each(all)?),
            Formula::Exists(items, then) | Formula::Forall(items, then) => {
                let pattern = self.pattern(context, items)?;
                let then = self.condition(&pattern, then)?;
                let quantify =
                    if matches!(formula, Formula::Exists(..)) { Condition::exists } else { Condition::forall };
                quantify(context, pattern, then)
            }
            &Formula::Count(ref slot, comparison, count) => {
                let (node, feature) = self.slot(context, slot)?;
                let (least, most) =
                    (Condition::AtLeast { node, feature, count }, Condition::AtMost { node, feature, count });
                match comparison {
                    Comparison::GreaterOrEqual => least,
                    Comparison::LessOrEqual => most,
                    Comparison::Less => least.negated(),
                    Comparison::Greater => most.negated(),
                    Comparison::Equal => Condition::And(vec![least, most]),
                    Comparison::NotEqual => Condition::Or(vec![least.negated(), most.negated()]),
                }
            }
        })
    }

    /// Nodes are taken first, so that a clause may list its items in any order.
    fn pattern(&self, context: &Pattern, items: &[Item]) -> Resolved<Pattern> {
        let size = context.nodes.len() + context.edges.len() + context.tests.len();
        if let Some(item) = items.get(MAX_ELEMENTS.saturating_sub(size)) {
            return Err(self
                .ast
                .error(item.at(), format!("a graph has at most {MAX_ELEMENTS} nodes, edges and tests")));
        }
        let mut pattern = context.clone();
        for item in items {
            let Item::Node { name, package, class, exact } = item else { continue };
            let node = Node { name: name.text.clone(), class: self.class(package.as_ref(), class)?, exact: *exact };
            match pattern.nodes.iter().position(|known| known.name == name.text) {
                None => pattern.nodes.push(node),
                Some(old) if context.nodes.get(old).is_some_and(|old| self.narrows(&node, old)) => {
                    pattern.nodes[old] = node;
                }
                Some(_) => {
                    let message = "is declared already; a later clause can only narrow it to a subclass";
                    return self.fail(name, format!("`{}` {message}", name.text));
                }
            }
        }
        for item in items {
            match item {
                Item::Node { .. } => {}
                Item::Edge(slot, target) => {
                    let edge = self.edge(&pattern, slot, target)?;
                    pattern.edges.extend((!pattern.edges.contains(&edge)).then_some(edge));
                }
                &Item::Test(ref slot, comparison, ref term) => {
                    let (node, attribute) = self.attribute(&pattern, slot)?;
                    let test = Test { node, attribute, comparison, operand: self.operand(&pattern, attribute, term)? };
                    pattern.tests.extend((!pattern.tests.contains(&test)).then_some(test));
                }
                Item::Name(name) => return self.fail(name, format!("expected `:` or `.` after `{}`", name.text)),
                Item::Value(Slot { feature, .. }) => {
                    return self.fail(feature, format!("expected `->` or a comparison after `{}`", feature.text));
                }
            }
        }
        Ok(pattern)
    }

    fn narrows(&self, new: &Node, old: &Node) -> bool {
        new != old && !old.exact && self.meta.conforms(new.class, old.class)
    }

    fn class(&self, package: Option<&Word>, name: &Word) -> Resolved<ClassId> {
        let meta = self.meta;
        match classes_named(meta, package.map(|word| word.text.as_str()), &name.text)[..] {
            [class] => Ok(class),
            [] => {
                let hint = did_you_mean(&name.text, meta.classes().map(|class| meta[class].name.as_str()));
                let home = package.map_or_else(|| "the metamodel".to_owned(), |word| format!("`{}`", word.text));
                self.fail(name, format!("{home} has no class `{}`{hint}", shorten(&name.text)))
            }
            [first, second, ..] => {
                let [first, second] = [first, second].map(|class| super::print::class(meta, class));
                self.fail(name, format!("`{}` is ambiguous; write `{first}` or `{second}`", name.text))
            }
        }
    }

    fn node(&self, pattern: &Pattern, name: &Word) -> Resolved<usize> {
        let names = || pattern.nodes.iter().map(|node| node.name.as_str());
        names().position(|known| known == name.text).ok_or_else(|| {
            let hint = did_you_mean(&name.text, names());
            self.ast.error(name.at, format!("no node `{}` is declared here{hint}", shorten(&name.text)))
        })
    }

    fn slot(&self, pattern: &Pattern, slot: &Slot) -> Resolved<(usize, FeatureId)> {
        let (meta, node, name) = (self.meta, self.node(pattern, &slot.node)?, &slot.feature);
        let class = &meta[pattern.nodes[node].class];
        match class.feature(&name.text) {
            Some(feature) if meta[feature].computed => {
                self.fail(name, format!("only generated code knows the value of {}", meta.qualified(feature)))
            }
            Some(feature) => Ok((node, feature)),
            None => {
                let hint = did_you_mean(&name.text, class.features.iter().map(|&feature| meta[feature].name.as_str()));
                self.fail(name, format!("{} has no feature `{}`{hint}", class.name, shorten(&name.text)))
            }
        }
    }

    fn edge(&self, pattern: &Pattern, slot: &Slot, name: &Word) -> Resolved<Edge> {
        let (meta, (source, reference)) = (self.meta, self.slot(pattern, slot)?);
        let Some(class) = meta[reference].target() else {
            return self.fail(&slot.feature, format!("`{}` is an attribute; compare it with `==`", slot.feature.text));
        };
        let target = self.node(pattern, name)?;
        let node = &pattern.nodes[target];
        if !meta.may_hold(reference, node.class) && !node.may_be(meta, class) {
            let (feature, wanted, found) = (meta.qualified(reference), &meta[class].name, &meta[node.class].name);
            return self.fail(name, format!("{feature} leads to {wanted}, but `{}` is of class {found}", name.text));
        }
        Ok(Edge::new(meta, source, reference, target))
    }

    fn attribute(&self, pattern: &Pattern, slot: &Slot) -> Resolved<(usize, FeatureId)> {
        let (found, name) = (self.slot(pattern, slot)?, &slot.feature);
        match &self.meta[found.1] {
            feature if feature.is_reference() => {
                self.fail(name, format!("`{}` is a reference; use `->` or `count`", name.text))
            }
            feature if feature.is_many() => self.fail(name, format!("`{}` is a list; use `count`", name.text)),
            _ => Ok(found),
        }
    }

    fn operand(&self, pattern: &Pattern, attribute: FeatureId, term: &Term) -> Resolved<Operand> {
        let own = self.meta.data_type(attribute);
        let is_loose = |ty: &DataType| {
            ty.schema
                || matches!(ty.syntax, Syntax::List | Syntax::Union | Syntax::JavaClass | Syntax::JavaObject)
                || (ty.custom && (ty.strict || ty.is_restricted() || ty.syntax == Syntax::Opaque))
        };
        let word = match term {
            Term::Null => return Ok(Operand::Literal(None)),
            Term::Slot(slot) => {
                let (node, attribute) = self.attribute(pattern, slot)?;
                let other = self.meta.data_type(attribute);
                let alike = own.syntax == other.syntax && (!own.is_enum() || own.name == other.name);
                if !(alike || is_loose(own) && is_loose(other) || own.syntax.is_number() && other.syntax.is_number()) {
                    return self
                        .fail(&slot.feature, format!("expected a value of {}, not of {}", own.name, other.name));
                }
                return Ok(Operand::Attribute { node, attribute });
            }
            Term::Bare(word) if own.syntax == Syntax::Text && !own.is_restricted() => {
                return self.fail(word, format!("text must be in quotes: \"{}\"", shorten(&word.text)));
            }
            Term::Bare(word) | Term::Quoted(word) => word,
        };
        let named = own.literals.iter().find(|literal| matches!(term, Term::Bare(_)) && literal.name == word.text);
        let text = named.map_or(&word.text, |literal| &literal.literal);
        // A limit need not be a value of the type that it limits.
        if !is_loose(own) && !own.loads(text) {
            let hint = did_you_mean(text, own.literals.iter().map(|literal| literal.name.as_str()));
            return self.fail(word, format!("`{}` is no value of {}{hint}", shorten(text), own.name));
        }
        Ok(Operand::Literal(Some(text.clone())))
    }

    fn rule(&self, declared: &RuleDecl) -> Resolved<Rule> {
        let lhs = self.pattern(&Pattern::default(), &declared.matched)?;
        let mut all = declared.conditions.iter().map(|c| self.condition(&lhs, c)).collect::<Resolved<Vec<_>>>()?;
        let condition = if all.len() > 1 { Condition::And(all) } else { all.pop().unwrap_or(Condition::True) };
        let mut rule = Rule::new(declared.name.text.clone(), lhs, condition);
        self.deletions(declared, &mut rule)?;
        let whole = self.creations(declared, &mut rule)?;
        for (slot, calculation) in &declared.set {
            let (node, attribute) = self.attribute(&whole, slot)?;
            // Values are read before the rule acts, so only matched nodes have any.
            let update = match calculation {
                Calculation::Term(term) => Update::Set(self.operand(&rule.lhs, attribute, term)?),
                _ => Update::computing(self.meta, attribute, self.expression(&rule.lhs, slot, calculation)?).or_else(
                    |why| self.fail(&slot.feature, format!("the expression for `{}` {why}", slot.feature.text)),
                )?,
            };
            self.assign(&mut rule, slot, Assignment { node, attribute, update })?;
        }
        Ok(rule)
    }

    /// The expression that is to give `target` its value.
    fn expression(&self, lhs: &Pattern, target: &Slot, calculation: &Calculation) -> Resolved<Expression> {
        let part = |part: &Calculation| self.expression(lhs, target, part);
        Ok(match calculation {
            Calculation::Negated(inner) => part(inner)?.negated(),
            Calculation::Binary(left, operator, right) => {
                Expression::Binary(Box::new(part(left)?), *operator, Box::new(part(right)?))
            }
            Calculation::Term(Term::Null) => {
                return self.fail(&target.feature, "nothing can be computed from `null`".to_owned());
            }
            Calculation::Term(Term::Quoted(word)) => Expression::Text(word.text.clone()),
            Calculation::Term(Term::Slot(slot)) => {
                let (node, attribute) = self.attribute(lhs, slot)?;
                Expression::Attribute { node, attribute }
            }
            Calculation::Term(Term::Bare(word)) => Expression::number(&word.text).ok_or_else(|| {
                let found = shorten(&word.text);
                self.ast.error(word.at, format!("expected a number, text in quotes or an attribute, found `{found}`"))
            })?,
        })
    }

    fn assign(&self, rule: &mut Rule, slot: &Slot, new: Assignment) -> Resolved<()> {
        let takes_argument = |assignment: &Assignment| match assignment.update {
            Update::Add => self.meta[assignment.attribute].is_many() && !rule.creates(assignment.node),
            Update::Remove => true,
            _ => false,
        };
        let problem = if self.meta[new.attribute].is_reference() {
            "is a reference, so `->` and a node must follow"
        } else if rule.deleted_nodes.contains(&new.node) {
            "belongs to a node that the rule deletes"
        } else if rule.assignments.iter().any(|old| (old.node, old.attribute) == (new.node, new.attribute)) {
            "is changed twice"
        } else if new.update == Update::Remove && rule.creates(new.node) {
            "belongs to a node that the rule creates"
        } else if takes_argument(&new) && rule.assignments.iter().any(takes_argument) {
            "needs a rule of its own: one rule deletes only one value, or adds only one to a list"
        } else {
            rule.assignments.push(new);
            return Ok(());
        };
        self.fail(&slot.feature, format!("`{}` {problem}", slot.feature.text))
    }

    fn deletions(&self, declared: &RuleDecl, rule: &mut Rule) -> Resolved<()> {
        let mut names: Vec<&Word> = Vec::new();
        for item in &declared.deleted {
            match item {
                Item::Name(name) => names.push(name),
                Item::Edge(slot, target) => {
                    let edge = self.edge(&rule.lhs, slot, target)?;
                    // What is deleted must be there, so it need not be listed twice.
                    rule.lhs.edges.extend((!rule.lhs.edges.contains(&edge)).then_some(edge));
                    rule.deleted_edges.extend((!rule.deleted_edges.contains(&edge)).then_some(edge));
                }
                Item::Value(slot) => {
                    let (node, attribute) = self.slot(&rule.lhs, slot)?;
                    self.assign(rule, slot, Assignment { node, attribute, update: Update::Remove })?;
                }
                _ => return Err(self.ast.error(item.at(), "`delete` takes the names of matched nodes, and edges")),
            }
        }
        if let (Some(name), Some(_)) = (declared.purged.first(), names.first()) {
            return self.fail(name, "a rule either deletes nodes or purges them".to_owned());
        }
        rule.cascades = !declared.purged.is_empty();
        for name in names.into_iter().chain(&declared.purged) {
            let node = self.node(&rule.lhs, name)?;
            rule.deleted_nodes.extend((!rule.deleted_nodes.contains(&node)).then_some(node));
        }
        Ok(())
    }

    /// Returns the matched and the created nodes together.
    fn creations(&self, declared: &RuleDecl, rule: &mut Rule) -> Resolved<Pattern> {
        let meta = self.meta;
        if let Some(item) = declared.created.get(MAX_ELEMENTS) {
            return Err(self.ast.error(item.at(), format!("a rule creates at most {MAX_ELEMENTS} nodes and edges")));
        }
        for item in &declared.created {
            let Item::Node { name, package, class, .. } = item else { continue };
            let node = Node::exact(&name.text, self.class(package.as_ref(), class)?);
            if rule.nodes().any(|known| known.name == name.text) {
                return self.fail(name, format!("`{}` is declared already", name.text));
            } else if meta[node.class].is_abstract {
                return self.fail(class, format!("{} is abstract, so no rule can create one", class.text));
            }
            rule.created_nodes.push(node);
        }
        let whole = Pattern::of(rule.nodes().cloned().collect(), Vec::new());
        for item in &declared.created {
            match item {
                Item::Node { .. } => {}
                Item::Edge(slot, target) => {
                    let edge = self.edge(&whole, slot, target)?;
                    if rule.deleted_nodes.iter().any(|&node| edge.touches(node)) {
                        return self.fail(&slot.node, "this edge touches a node that the rule deletes".to_owned());
                    } else if rule.lhs.edges.contains(&edge) || rule.created_edges.contains(&edge) {
                        return self.fail(&slot.node, "this edge is there already".to_owned());
                    }
                    rule.created_edges.push(edge);
                }
                Item::Value(slot) => {
                    let (node, attribute) = self.slot(&whole, slot)?;
                    self.assign(rule, slot, Assignment { node, attribute, update: Update::Add })?;
                }
                _ => return Err(self.ast.error(item.at(), "`create` takes nodes with their class, and edges")),
            }
        }
        Ok(whole)
    }
}

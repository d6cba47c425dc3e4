//! Whether some actions are a repairing set: whether one of them applies, and succeeds, at every violation.

use super::classes::Classes;
use super::placement::homeless_classes;
use super::values;
use crate::conflict::{Action, Demand, Outline, Site};
use crate::consistency::Bound;
use crate::ecore::{FeatureId, Metamodel, Syntax};
use crate::graph::{Comparison, Condition, Edge, Operand, Pattern, Rule, Test, Update};

/// With more edges than this between the nodes of a context, their subsets are not gone through.
const MOST_EDGES: usize = 8;

/// Whether the actions can repair every model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The thesis's repairing set: each graph that needs one has a sequence that applies at every violation.
    Repairing,
    /// The sequences for the graph with this number need more objects or certain values, or have conditions.
    Conditional(usize),
    /// There is no sequence for the graph with this number.
    Lacking(usize),
}

/// The sites that a repairing set must have a sequence for.
pub(super) fn needy(outline: &Outline) -> impl Iterator<Item = usize> + '_ {
    let is_needy = |site: &Site| site.demand != Demand::Destroy || site.forbids();
    (0..outline.sites.len()).filter(move |&site| is_needy(&outline.sites[site]))
}

pub(super) fn verdict(classes: &Classes, outline: &Outline, actions: &[&Action]) -> Verdict {
    let each = needy(outline).map(|site| match outline.sites[site].depth {
        depth if actions.iter().all(|action| action.site != site) => Verdict::Lacking(depth),
        _ if serve(classes, outline, site, actions) => Verdict::Repairing,
        depth => Verdict::Conditional(depth),
    });
    each.max().unwrap_or(Verdict::Repairing)
}

/// Whether every violation at a site is mended by one of the actions.
pub(super) fn serve(classes: &Classes, outline: &Outline, index: usize, actions: &[&Action]) -> bool {
    let (meta, site) = (&*classes.meta, &outline.sites[index]);
    let start = start_of(site);
    let own = actions.iter().filter(|action| action.site == index && is_dependable(classes, site, action));
    let rules: Vec<&Rule> = own.map(|action| &action.rule).collect();
    // A rule does not apply where an edge that it asks for is absent, or one that it creates is present.
    let is_served = |nodes: usize, present: &[Edge], absent: &[Edge]| {
        rules.iter().any(|rule| {
            rule.lhs.nodes.len() == nodes
                && rule.lhs.edges.iter().all(|edge| start.edges.contains(edge) || present.contains(edge))
                && rule.absent_edges().iter().all(|edge| absent.contains(edge))
        })
    };
    let size = start.nodes.len();
    match site.demand {
        Demand::Insert => {
            let graph = &site.graph;
            let is_between = |edge: &&Edge| edge.source.max(edge.target) < size && !start.edges.contains(edge);
            let between: Vec<Edge> = graph.edges.iter().filter(is_between).copied().collect();
            let asks_for_more = graph.nodes != start.nodes || graph.tests.len() > start.tests.len();
            between.len() <= MOST_EDGES
                && (0..1 << between.len()).all(|subset: usize| {
                    let is_present =
                        |edge: &Edge| between.iter().position(|e| e == edge).is_some_and(|n| subset >> n & 1 == 1);
                    let (present, absent): (Vec<Edge>, Vec<Edge>) = between.iter().copied().partition(is_present);
                    (absent.is_empty() && !asks_for_more) || is_served(size, &present, &absent)
                })
        }
        // The surplus value is any other object, or one of the context.
        Demand::Count(node, Bound::Upper(feature, count)) if let Some(class) = meta[feature].target() => {
            let can_be_value = |&other: &usize| {
                start.nodes[other].may_be(meta, class) && !(other == node && meta[feature].containment)
            };
            let known: Vec<usize> = (0..size).filter(can_be_value).collect();
            let served = known.iter().filter(|&&other| is_served(size, &[Edge::new(meta, node, feature, other)], &[]));
            is_served(size + 1, &[Edge::new(meta, node, feature, size)], &[])
                && known.len() - served.count() <= count as usize
        }
        _ => is_served(size, &[], &[]),
    }
}

/// What is known to be there at every violation of a site.
fn start_of(site: &Site) -> &Pattern {
    if site.demand == Demand::Destroy { &site.graph.pattern } else { &site.graph.context }
}

/// Whether an action succeeds wherever the nodes and edges of its rule match.
pub(super) fn is_dependable(classes: &Classes, site: &Site, action: &Action) -> bool {
    let (meta, rule, start) = (&*classes.meta, &action.rule, start_of(site));
    let asks_for_room = rule.condition.conjuncts().into_iter().any(|conjunct| match (conjunct, site.demand) {
        (Condition::Not(inner), Demand::Count(..)) => **inner != site.met,
        _ => true,
    });
    let value_class = if let Demand::Count(_, bound) = site.demand { meta[bound.feature()].target() } else { None };
    let mut further = rule.lhs.nodes.iter().skip(start.nodes.len());
    !action.has_conditions
        && !asks_for_room
        && rule.lhs.nodes.iter().zip(&start.nodes).all(|(own, given)| own.admits(meta, given.class))
        && further.all(|node| value_class.is_some_and(|class| node.admits(meta, class)))
        && rule.lhs.tests.iter().all(|test| start.tests.contains(test))
        && is_allowed(classes, rule)
        && has_its_effect(meta, site, action)
}

/// Whether no model can forbid the rule's edits, apart from what is never changed in any.
fn is_allowed(classes: &Classes, rule: &Rule) -> bool {
    let meta = &*classes.meta;
    let class_of = |node: usize| rule.nodes().nth(node).map(|node| node.class);
    let is_open = |edge: &Edge| {
        [edge.reference].into_iter().chain(meta[edge.reference].opposite).all(|end| meta[end].locked.is_none())
    };
    let nests = |edge: &&Edge| meta[edge.reference].containment;
    let is_orphaned = |edge: &Edge| !rule.deleted_nodes.iter().any(|&node| edge.touches(node));
    let can_be_child = |&node: &usize| {
        meta[rule.lhs.nodes[node].class].concrete_classes().all(|class| !classes.homes(class).is_empty())
    };
    let can_assign = |attribute: FeatureId, update: &Update| {
        let is_unique = meta[attribute].is_id || meta[attribute].is_key;
        meta[attribute].locked.is_none()
            && !meta.data_type(attribute).custom
            && !(is_unique && matches!(update, Update::Set(_)))
    };
    (rule.deleted_nodes.is_empty() || rule.cascades)
        && rule.deleted_nodes.iter().all(can_be_child)
        && !rule.moves(meta)
        && !rule.deleted_edges.iter().filter(nests).any(is_orphaned)
        && rule.created_edges.iter().chain(&rule.deleted_edges).all(is_open)
        && rule.created_nodes.iter().all(|node| classes.is_creatable(node.class))
        && (rule.created_edges.iter().filter(nests))
            .all(|edge| class_of(edge.target).is_some_and(|class| meta.can_nest(edge.reference, class)))
        && (homeless_classes(meta, rule).into_iter())
            .all(|class| classes.homes(class).iter().any(|&home| meta[home].upper.is_none()))
        && rule.assignments.iter().all(|set| can_assign(set.attribute, &set.update))
}

/// Whether the violation is gone afterwards, or for a count smaller, whatever the values in the model.
fn has_its_effect(meta: &Metamodel, site: &Site, action: &Action) -> bool {
    let (rule, graph, context) = (&action.rule, &site.graph.pattern, &site.graph.context);
    let passes = |test: &Test| passes_afterwards(meta, action, test);
    match site.demand {
        Demand::Insert => action.wanted.iter().all(|test| context.tests.contains(test) || passes(test) == Some(true)),
        Demand::Destroy => {
            let fails = |test: &Test| {
                let opposite = Test { comparison: test.comparison.negated(), ..test.clone() };
                passes(test) == Some(false) || (action.wanted.contains(&opposite) && passes(&opposite) == Some(true))
            };
            rule.deleted_nodes.iter().any(|&node| node < graph.nodes.len())
                || rule.deleted_edges.iter().any(|edge| graph.edges.contains(edge))
                || graph.tests.iter().any(fails)
        }
        Demand::Count(_, bound) if meta[bound.feature()].is_reference() => true,
        Demand::Count(node, Bound::Lower(attribute, count)) => match value_afterwards(meta, rule, node, attribute) {
            Term::Open => meta.data_type(attribute).placeholder(count.saturating_sub(1) as usize).is_some(),
            Term::Known(Operand::Literal(value)) => value.is_some() && count == 1,
            _ => false,
        },
        Demand::Count(_, Bound::Upper(attribute, count)) => count > 0 || meta[attribute].default.is_none(),
    }
}

/// The value of an attribute after a rule.
enum Term {
    /// In terms of the model before it.
    Known(Operand),
    /// The repair chooses it.
    Open,
    Unknown,
}

fn value_afterwards(meta: &Metamodel, rule: &Rule, node: usize, attribute: FeatureId) -> Term {
    let declared = &meta[attribute];
    let default = Term::Known(Operand::Literal(declared.default.clone()));
    let set = rule.assignments.iter().find(|set| (set.node, set.attribute) == (node, attribute));
    match set.map(|set| &set.update) {
        Some(Update::Add) => Term::Open,
        Some(Update::Compute(_)) => Term::Unknown,
        Some(Update::Remove | Update::Set(Operand::Literal(None))) => default,
        // Copying a null brings back the default.
        Some(Update::Set(Operand::Attribute { attribute: source, .. }))
            if meta[*source].default.is_none() && declared.default.is_some() =>
        {
            Term::Unknown
        }
        Some(Update::Set(value)) => Term::Known(value.clone()),
        None if !rule.creates(node) => Term::Known(Operand::Attribute { node, attribute }),
        // A new object is given an id and a key.
        None if declared.is_id || declared.is_key => Term::Unknown,
        None => default,
    }
}

/// Whether a test passes after an action, unless that depends on the model.
fn passes_afterwards(meta: &Metamodel, action: &Action, test: &Test) -> Option<bool> {
    let (rule, comparison) = (&action.rule, test.comparison);
    let right = match test.operand {
        Operand::Attribute { node, attribute } => value_afterwards(meta, rule, node, attribute),
        ref literal => Term::Known(literal.clone()),
    };
    match (value_afterwards(meta, rule, test.node, test.attribute), right) {
        (Term::Known(Operand::Literal(left)), Term::Known(Operand::Literal(right))) => {
            Some(comparison.holds(meta, test.attribute, left.as_deref(), right.as_deref()))
        }
        (Term::Known(left), Term::Known(right)) if left == right => match comparison {
            // Null has no order.
            Comparison::LessOrEqual | Comparison::GreaterOrEqual => meta[test.attribute].default.as_ref().map(|_| true),
            _ => Some(comparison == Comparison::Equal),
        },
        (Term::Known(Operand::Attribute { node, attribute }), Term::Known(operand)) => {
            rule.lhs.tests.contains(&Test { node, attribute, comparison, operand }).then_some(true)
        }
        (Term::Open, Term::Known(_)) => can_choose(meta, action, test).then_some(true),
        (Term::Known(_), Term::Open) => can_choose(meta, action, &test.mirrored()?).then_some(true),
        _ => None,
    }
}

/// Whether there always is a value for the left side of a test that passes all that the action wants of it.
fn can_choose(meta: &Metamodel, action: &Action, test: &Test) -> bool {
    let (attribute, data_type) = (test.attribute, meta.data_type(test.attribute));
    let sides = action.wanted.iter().flat_map(|test| [Some(test.clone()), test.mirrored()]).flatten();
    let wanted: Vec<Test> = sides.filter(|side| (side.node, side.attribute) == (test.node, attribute)).collect();
    let literal = |test: &'_ Test| match &test.operand {
        Operand::Literal(text) => Some((test.comparison, text.clone())),
        Operand::Attribute { .. } => None,
    };
    if !wanted.contains(test) {
        false
    } else if let Some(literals) = wanted.iter().map(literal).collect::<Option<Vec<_>>>() {
        let limits: Vec<values::Limit<'_>> = literals.iter().map(|limit| (limit.0, limit.1.as_deref())).collect();
        let passes = |text: String| values::passes(meta, attribute, Some(&text), &limits);
        !values::suggested(meta, attribute, &limits).is_empty() || data_type.placeholder(0).is_some_and(passes)
    } else if wanted.iter().all(|test| test.comparison == Comparison::NotEqual) {
        data_type.placeholder(wanted.len()).is_some()
    } else {
        let is_never_null = |(_, read): (usize, FeatureId)| meta[read].default.is_some();
        let is_unlimited =
            data_type.syntax.is_number() && !data_type.is_restricted() && data_type.syntax != Syntax::Char;
        wanted.len() == 1 && is_unlimited && test.reads().all(is_never_null)
    }
}

//! Removes from a condition what is repeated, implied or impossible.
//!
//! Implication between nested conditions is undecidable, so this finds only the implications that a
//! morphism shows. While it works, `Not` stands only before `Exists` and counts, and `Forall` is absent.

use std::ops::ControlFlow;

use super::{Calculus, Condition, Edge, Morphism, Pattern, Rule, Stop, morphisms};

fn negation(condition: &Condition) -> Condition {
    match condition {
        Condition::True => Condition::False,
        Condition::False => Condition::True,
        Condition::Not(inner) => (**inner).clone(),
        Condition::And(parts) => Condition::Or(parts.iter().map(negation).collect()),
        Condition::Or(parts) => Condition::And(parts.iter().map(negation).collect()),
        other => other.clone().negated(),
    }
}

/// Writes "no extension such that" as "for all extensions, not", which is how people read it.
fn with_universals(condition: Condition) -> Condition {
    match condition {
        Condition::Not(inner) => match *inner {
            Condition::Exists(graph, then) if *then != Condition::True => {
                Condition::Forall(graph, Box::new(with_universals(negation(&then))))
            }
            other => other.negated(),
        },
        Condition::Exists(graph, then) => Condition::Exists(graph, Box::new(with_universals(*then))),
        Condition::And(parts) => Condition::And(parts.into_iter().map(with_universals).collect()),
        Condition::Or(parts) => Condition::Or(parts.into_iter().map(with_universals).collect()),
        other => other,
    }
}

/// What a condition comes to where none of these edges is present.
fn lacking(condition: &Condition, edges: &[Edge]) -> Condition {
    let each = |parts: &[Condition]| parts.iter().map(|part| lacking(part, edges)).collect();
    let needs_one = |graph: &Pattern| edges.iter().any(|edge| graph.edges.contains(edge));
    match condition {
        Condition::Not(inner) => lacking(inner, edges).negated(),
        Condition::And(parts) => Condition::And(each(parts)),
        Condition::Or(parts) => Condition::Or(each(parts)),
        Condition::Exists(graph, _) if needs_one(graph) => Condition::False,
        Condition::Forall(graph, _) if needs_one(graph) => Condition::True,
        Condition::Exists(graph, then) => Condition::Exists(graph.clone(), Box::new(lacking(then, edges))),
        Condition::Forall(graph, then) => Condition::Forall(graph.clone(), Box::new(lacking(then, edges))),
        other => other.clone(),
    }
}

impl Rule {
    /// The edges that it creates between matched nodes. It does not apply where one is present.
    pub fn absent_edges(&self) -> Vec<Edge> {
        self.created_edges.iter().copied().filter(|edge| !self.creates(edge.source.max(edge.target))).collect()
    }
}

fn any<T>(items: &[T], mut test: impl FnMut(&T) -> Result<bool, Stop>) -> Result<bool, Stop> {
    items.iter().map(&mut test).find(|answer| *answer != Ok(false)).unwrap_or(Ok(false))
}

fn all<T>(items: &[T], mut test: impl FnMut(&T) -> Result<bool, Stop>) -> Result<bool, Stop> {
    any(items, |item| test(item).map(|holds| !holds)).map(|fails| !fails)
}

impl Calculus<'_> {
    /// An equivalent of a condition over `context`, most often a much smaller one.
    pub fn simplified(&self, condition: &Condition, context: &Pattern) -> Result<Condition, Stop> {
        self.reduce(condition, context).map(with_universals)
    }

    /// A rule with the same steps, a simplified condition, and no name given to two nodes.
    pub fn tidied(&self, rule: Rule) -> Result<Rule, Stop> {
        let condition = self.simplified(&lacking(&rule.condition, &rule.absent_edges()), &rule.lhs)?;
        Ok(Rule { condition, ..rule }.named_apart())
    }

    /// Whether each match of `special` is seen to hold one of `general` that agrees on the first `shared` nodes.
    pub fn covers(&self, general: &Rule, special: &Rule, shared: usize) -> Result<bool, Stop> {
        self.count_comparison()?;
        let search = morphisms(self.meta, &general.lhs, &special.lhs, &Vec::from_iter(0..shared), &mut |image| {
            let beyond = self.shift(&general.condition, image, &special.lhs).and_then(|shifted| {
                let beyond = Condition::And(vec![special.condition.clone(), shifted.negated()]);
                self.reduce(&lacking(&beyond, &special.absent_edges()), &special.lhs)
            });
            match beyond.map(|beyond| beyond == Condition::False) {
                Ok(false) => ControlFlow::Continue(()),
                answer => ControlFlow::Break(answer),
            }
        });
        search.break_value().unwrap_or(Ok(false))
    }

    fn reduce(&self, condition: &Condition, context: &Pattern) -> Result<Condition, Stop> {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.reduce(part, context)).collect::<Result<_, _>>();
        Ok(match condition {
            Condition::Not(inner) => negation(&self.reduce(inner, context)?),
            Condition::And(parts) => self.conjunction(each(parts)?, context)?,
            Condition::Or(parts) => {
                let parts: Vec<Condition> = each(parts)?;
                negation(&self.conjunction(parts.iter().map(negation).collect(), context)?)
            }
            Condition::Exists(graph, then) => self.existence(graph, then, context)?,
            Condition::Forall(graph, then) => negation(&self.existence(graph, &(**then).clone().negated(), context)?),
            other => other.clone(),
        })
    }

    fn existence(&self, graph: &Pattern, then: &Condition, context: &Pattern) -> Result<Condition, Stop> {
        if graph.embeds_in(self.meta, context, context.nodes.len()) {
            return self.reduce(then, context);
        }
        Ok(match self.reduce(then, graph)? {
            Condition::False => Condition::False,
            Condition::Exists(inner, then) => Condition::exists(context, inner.pattern.clone(), *then),
            then => Condition::exists(context, graph.clone(), then),
        })
    }

    fn conjunction(&self, parts: Vec<Condition>, context: &Pattern) -> Result<Condition, Stop> {
        let mut kept: Vec<Condition> = Vec::new();
        for part in parts.iter().flat_map(Condition::conjuncts) {
            if any(&kept, |known| self.implies(known, part, context))? {
                continue;
            }
            let denial = negation(part);
            if *part == Condition::False || any(&kept, |known| self.implies(known, &denial, context))? {
                return Ok(Condition::False);
            }
            let mut stronger = Vec::new();
            for known in kept {
                if !self.implies(part, &known, context)? {
                    stronger.push(known);
                }
            }
            kept = stronger;
            kept.push(part.clone());
        }
        // An alternative that another conjunct rules out can go, which may let more go.
        let mut changed = false;
        for index in 0..kept.len() {
            let Condition::Or(cases) = &kept[index] else { continue };
            let mut open = Vec::new();
            for case in cases {
                let denial = negation(case);
                if !any(&kept, |known| self.implies(known, &denial, context))? {
                    open.push(case.clone());
                }
            }
            if open.len() < cases.len() {
                changed = true;
                kept[index] = match open.len() {
                    0 => return Ok(Condition::False),
                    1 => open.remove(0),
                    _ => Condition::Or(open),
                };
            }
        }
        match kept.len() {
            _ if changed => self.conjunction(kept, context),
            0 => Ok(Condition::True),
            1 => Ok(kept.remove(0)),
            _ => Ok(Condition::And(kept)),
        }
    }

    fn implies(&self, premise: &Condition, conclusion: &Condition, context: &Pattern) -> Result<bool, Stop> {
        self.count_comparison()?;
        match (premise, conclusion) {
            (Condition::False, _) | (_, Condition::True) => Ok(true),
            (_, Condition::And(parts)) => all(parts, |part| self.implies(premise, part, context)),
            (Condition::Or(cases), _) => all(cases, |case| self.implies(case, conclusion, context)),
            (Condition::And(parts), Condition::Or(cases)) => {
                Ok(any(cases, |case| self.implies(premise, case, context))?
                    || any(parts, |part| self.implies(part, conclusion, context))?)
            }
            (Condition::And(parts), _) => any(parts, |part| self.implies(part, conclusion, context)),
            (_, Condition::Or(cases)) => any(cases, |case| self.implies(premise, case, context)),
            (Condition::Not(first), Condition::Not(second)) => self.implies(second, first, context),
            (Condition::Exists(large, _), Condition::Exists(small, wanted)) if **wanted == Condition::True => {
                Ok(small.embeds_in(self.meta, large, context.nodes.len()))
            }
            // With as many nodes on both sides, shifting what is wanted only renames them.
            (Condition::Exists(large, known), Condition::Exists(small, wanted))
                if large.nodes.len() == small.nodes.len() =>
            {
                let fixed: Morphism = (0..context.nodes.len()).collect();
                let search = morphisms(self.meta, small, large, &fixed, &mut |image| {
                    let wanted = self.shift(wanted, image, large).and_then(|wanted| self.reduce(&wanted, large));
                    match wanted.and_then(|wanted| self.implies(known, &wanted, large)) {
                        Ok(false) => ControlFlow::Continue(()),
                        answer => ControlFlow::Break(answer),
                    }
                });
                search.break_value().unwrap_or(Ok(false))
            }
            _ => Ok(premise == conclusion),
        }
    }
}

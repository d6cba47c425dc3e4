//! Attaches application conditions to a user's rules.

use super::lookup::{Refusal, constraints, rule};
use crate::consistency::theory::{Basic, Goal, Guard, Layer, Uanf};
use crate::derive::Rulebook;
use crate::graph::{Calculus, Condition, Derivation, Rule, Stop};
use crate::job::stack::on_large_stack;
use crate::lang::print;
use crate::report::theory::Listing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Maintaining,
    Increasing,
    Basic,
    Derived,
}

pub struct Request<'a> {
    pub kind: Kind,
    /// An odd layer. Without one, all are meant.
    pub layer: Option<Layer>,
    /// Empty lists mean all of the user's.
    pub rules: &'a [String],
    pub constraints: &'a [String],
    /// Gives each intermediate graph an increasing rule of its own.
    pub split: bool,
    /// The most graphs to make for one rule.
    pub limit: usize,
}

/// The rules of a book, under the conditions asked for.
pub fn guard(book: &Rulebook, request: &Request<'_>) -> Result<Listing, Refusal> {
    on_large_stack(|| {
        let (forms, mut listing) = (normal_forms(book, request.constraints)?, Listing::default());
        let rules: Vec<&Rule> = match request.rules {
            [] => book.rules.iter().collect(),
            names => names.iter().map(|name| rule(book, name)).collect::<Result<_, _>>()?,
        };
        if rules.is_empty() {
            return Err(Refusal::Request("there is no rule to guard; name a file of rules with -c".to_owned()));
        }
        let is_open = |layer| forms.iter().any(|(_, form)| form.open_layers().any(|open| open == layer));
        if let Some(layer) = request.layer.filter(|&layer| request.kind != Kind::Maintaining && !is_open(layer)) {
            return Err(Refusal::Request(format!("no constraint has a layer to reach beyond layer {layer}")));
        }
        for rule in rules {
            let calculus = Calculus::new(&book.meta, request.limit);
            let step = Derivation::of(&book.meta, rule);
            if let (Err(why), []) = (&step, request.rules) {
                listing.notes.push(format!("{} is left out: {why}.", rule.name));
                continue;
            }
            let built = step.and_then(|step| {
                Builder { calculus: &calculus, rule, step: &step, request, listing: &mut listing }.build(&forms)
            });
            built.map_err(|stop| {
                let advice = match stop {
                    Stop::Limit(_) => "raise --limit, or ask for less with --for and --layer",
                    Stop::Unsupported(_) => "choose others with --rule and --for",
                };
                Refusal::Request(format!("cannot guard rule `{}`: {stop}; {advice}", rule.name))
            })?;
        }
        Ok(listing)
    })
}

/// Each conjunct of each constraint, under a name of its own.
fn normal_forms(book: &Rulebook, names: &[String]) -> Result<Vec<(String, Uanf)>, Refusal> {
    let mut forms = Vec::new();
    for constraint in constraints(book, names)? {
        let name = &constraint.name;
        let parts = Uanf::conjuncts_of(&book.meta, &constraint.condition).map_err(|why| {
            Refusal::Request(format!("constraint `{name}` has no layers, since {why}; choose others with --for"))
        })?;
        let is_split = parts.len() > 1;
        let names = (1..).map(|part| if is_split { format!("{name}_part{part}") } else { name.clone() });
        forms.extend(names.zip(parts));
    }
    Ok(forms)
}

/// Builds all that comes of one rule.
struct Builder<'a> {
    calculus: &'a Calculus<'a>,
    rule: &'a Rule,
    step: &'a Derivation,
    request: &'a Request<'a>,
    listing: &'a mut Listing,
}

/// One constraint at one layer.
struct Subject<'a> {
    guard: Guard<'a>,
    layer: Layer,
    goals: Vec<Goal>,
    /// As a sentence names it.
    phrase: String,
    /// As the name of a rule ends.
    suffix: String,
}

/// A layer as part of a name, which cannot hold a minus sign.
fn layer_suffix(layer: Layer) -> String {
    if layer < 0 { "start".to_owned() } else { format!("layer{layer}") }
}

fn manner(basic: &Basic) -> &'static str {
    match (basic.deleting, basic.inserting) {
        (true, true) => "deleting and inserting",
        (true, false) => "deleting",
        _ => "inserting",
    }
}

impl<'a> Builder<'a> {
    fn guard(&self, constraint: &'a Uanf) -> Guard<'a> {
        Guard { calculus: self.calculus, constraint, step: self.step }
    }

    fn build(&mut self, forms: &'a [(String, Uanf)]) -> Result<(), Stop> {
        let at_layer = match self.request.kind {
            Kind::Maintaining => return self.maintaining(forms),
            Kind::Increasing => Self::increasing,
            Kind::Basic => Self::basic,
            Kind::Derived => Self::derived,
        };
        for (name, form) in forms {
            for layer in form.open_layers().filter(|&layer| self.request.layer.is_none_or(|wanted| wanted == layer)) {
                let (guard, goals) = (self.guard(form), form.goals(self.calculus, layer)?);
                let (phrase, suffix) = (format!("{name} at layer {layer}"), format!("{name}_{}", layer_suffix(layer)));
                at_layer(self, &Subject { guard, layer, goals, phrase, suffix })?;
            }
        }
        Ok(())
    }

    /// The rule under its own condition and some more, with a suffix to its name.
    fn guarded(&self, suffix: &str, mut conditions: Vec<Condition>) -> Result<Rule, Stop> {
        conditions.insert(0, self.rule.condition.clone());
        let (name, condition) = (format!("{}_{suffix}", self.rule.name), Condition::And(conditions));
        self.calculus.tidied(Rule { name, condition, ..self.rule.clone() })
    }

    fn maintaining(&mut self, forms: &'a [(String, Uanf)]) -> Result<(), Stop> {
        let layer = self.request.layer;
        let conditions = forms.iter().map(|(_, form)| match layer {
            Some(layer) => self.guard(form).maintaining(layer),
            None => self.guard(form).maintaining_everywhere(),
        });
        let suffix =
            layer.map_or_else(|| "maintaining".to_owned(), |layer| format!("maintaining_{}", layer_suffix(layer)));
        let rule = self.guarded(&suffix, conditions.collect::<Result<_, _>>()?)?;
        let names = forms.iter().map(|form| form.0.as_str()).collect::<Vec<_>>().join(", ");
        let place = layer.map_or_else(|| "every layer".to_owned(), |layer| format!("layer {layer}"));
        let warning = if rule.condition == Condition::False { " The condition rules out every match." } else { "" };
        self.listing.add(rule, format!("Direct maintaining for {names} at {place}.{warning}"));
        Ok(())
    }

    fn increasing(&mut self, subject: &Subject<'_>) -> Result<(), Stop> {
        let Subject { guard, layer, ref goals, ref phrase, ref suffix } = *subject;
        let (maintaining, known) = (guard.maintaining(layer)?, self.listing.rules.len());
        let is_split = self.request.split && goals.len() > 1;
        for (number, goals) in (1..).zip(goals.chunks(if is_split { 1 } else { goals.len().max(1) })) {
            let (suffix, towards) = match goals {
                [Goal::Reach(graph)] if is_split => {
                    (format!("{suffix}_{number}"), format!(", towards {}", print::pattern(self.calculus.meta, graph)))
                }
                _ => (suffix.clone(), String::new()),
            };
            let conditions = vec![maintaining.clone(), guard.advancing(layer, goals)?];
            let rule = self.guarded(&format!("increasing_{suffix}"), conditions)?;
            if rule.condition != Condition::False {
                self.listing.add(rule, format!("Direct increasing for {phrase}{towards}."));
            }
        }
        if self.listing.rules.len() == known {
            self.note(format!("has no match that meets the increasing condition of {phrase}"));
        }
        Ok(())
    }

    fn basic(&mut self, subject: &Subject<'_>) -> Result<(), Stop> {
        let Subject { guard, layer, ref goals, ref phrase, ref suffix } = *subject;
        if !guard.is_basic_maintaining(layer)? {
            self.note(format!("is not shown to be basic maintaining for {phrase}"));
        } else if let Some(basic) = guard.basic_increasing(layer, goals)? {
            let description = format!("Basic maintaining and basic increasing ({}) for {phrase}.", manner(&basic));
            let rule = self.guarded(&format!("basic_{suffix}"), vec![basic.condition])?;
            self.listing.add(rule, description);
        } else {
            self.note(format!("is basic maintaining but not basic increasing for {phrase}"));
        }
        Ok(())
    }

    fn derived(&mut self, subject: &Subject<'_>) -> Result<(), Stop> {
        let Subject { guard, layer, ref goals, ref phrase, ref suffix } = *subject;
        // Only a direct maintaining rule can be basic increasing, so the rule is made one first.
        let base = self.guarded(&format!("derived_{suffix}"), vec![guard.maintaining(layer)?])?;
        let (calculus, own) = (self.calculus, Vec::from_iter(0..base.lhs.nodes.len()));
        let mut all = guard.derived(layer, goals)?;
        all.sort_by_key(|(step, _)| (step.left.nodes.len(), step.left.edges.len()));
        let mut kept: Vec<Rule> = Vec::new();
        'candidates: for (step, basic) in all {
            let description =
                format!("Derived from {}: basic increasing ({}) for {phrase}.", self.rule.name, manner(&basic));
            let both = Condition::And(vec![calculus.shift(&base.condition, &own, &step.left)?, basic.condition]);
            let rule = calculus.tidied(step.rule(calculus.meta, format!("{}_{}", base.name, kept.len() + 1), both))?;
            for smaller in &kept {
                if calculus.covers(smaller, &rule, own.len())? {
                    continue 'candidates;
                }
            }
            if rule.condition != Condition::False {
                kept.push(rule.clone());
                self.listing.add(rule, description);
            }
        }
        if kept.is_empty() {
            self.note(format!("has no derived rule that is basic increasing for {phrase}"));
        }
        Ok(())
    }

    fn note(&mut self, predicate: String) {
        self.listing.notes.push(format!("{} {predicate}.", self.rule.name));
    }
}

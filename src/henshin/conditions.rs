//! Turns an attribute condition into tests and nested conditions.

use super::expression::{Reading, Term};
use super::values::Values;
use crate::ecore::{DataType, FeatureId, Syntax};
use crate::graph::{Comparison, Condition, Expression, Operand, Operator, Pattern, Scalar, Test};

/// An attribute condition, with its negations moved inwards.
pub(super) enum Check {
    Constant(bool),
    Passes(Test),
    Fails(Test),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Check {
    pub fn conjuncts(self) -> Vec<Self> {
        match self {
            Self::Constant(true) => Vec::new(),
            Self::All(all) => all.into_iter().flat_map(Self::conjuncts).collect(),
            other => vec![other],
        }
    }

    /// The same as a condition over the graph that has its nodes.
    pub fn condition(self, graph: &Pattern) -> Condition {
        let each = |all: Vec<Self>| all.into_iter().map(|part| part.condition(graph)).collect();
        match self {
            Self::Constant(true) => Condition::True,
            Self::Constant(false) => Condition::False,
            Self::Passes(test) if graph.tests.contains(&test) => Condition::True,
            Self::Passes(test) => {
                let mut tested = graph.clone();
                tested.tests.push(test);
                Condition::exists(graph, tested, Condition::True)
            }
            Self::Fails(test) => Self::Passes(test).condition(graph).negated(),
            Self::All(all) => Condition::And(each(all)),
            Self::Any(all) => Condition::Or(each(all)),
        }
    }
}

fn is_whole(data_type: &DataType) -> bool {
    matches!(data_type.syntax, Syntax::Integer(_) | Syntax::BigInteger)
}

impl Values<'_> {
    pub fn check(&self, term: &Term) -> Reading<Check> {
        let each = |all: &[Term]| all.iter().map(|part| self.check(part)).collect::<Reading<_>>();
        match term {
            Term::Truth(truth) => Ok(Check::Constant(*truth)),
            Term::And(all) => Ok(Check::All(each(all)?)),
            Term::Or(all) => Ok(Check::Any(each(all)?)),
            Term::Not(inner) => Ok(self.opposite(self.check(inner)?)),
            Term::Compared(left, comparison, right) => self.compare(left, *comparison, right),
            Term::Same(left, right) if self.are_alike(left, right) => self.compare(left, Comparison::Equal, right),
            Term::Same(..) => Err("asks whether values of different types are the same".to_owned()),
            Term::Name(_) if self.syntax(term) == Some(Syntax::Boolean) => {
                self.compare(term, Comparison::Equal, &Term::Truth(true))
            }
            _ => Err("takes something else for a truth value".to_owned()),
        }
    }

    fn opposite(&self, check: Check) -> Check {
        let each = |all: Vec<Check>| all.into_iter().map(|part| self.opposite(part)).collect();
        // Null and NaN are neither less than a value nor at least that value.
        let has_order = |(_, attribute): (usize, FeatureId)| {
            let data_type = self.meta.data_type(attribute);
            data_type.primitive && is_whole(data_type)
        };
        match check {
            Check::Constant(truth) => Check::Constant(!truth),
            Check::Passes(test) if is_equality(test.comparison) || test.reads().all(has_order) => {
                Check::Passes(Test { comparison: test.comparison.negated(), ..test })
            }
            Check::Passes(test) => Check::Fails(test),
            Check::Fails(test) => Check::Passes(test),
            Check::All(all) => Check::Any(each(all)),
            Check::Any(all) => Check::All(each(all)),
        }
    }

    /// What JavaScript takes a term for. It has one type for all numbers.
    fn syntax(&self, term: &Term) -> Option<Syntax> {
        let syntax = match term {
            Term::Truth(_) => Syntax::Boolean,
            Term::Name(_) => self.meta.data_type(self.slot(term)?.1).syntax,
            _ => self.expression(term).ok()?.syntax(self.meta).ok()?,
        };
        Some(if syntax.is_number() { Syntax::Float(64) } else { syntax })
    }

    fn are_alike(&self, left: &Term, right: &Term) -> bool {
        *left == Term::Null || *right == Term::Null || self.syntax(left) == self.syntax(right)
    }

    fn compare(&self, left: &Term, comparison: Comparison, right: &Term) -> Reading<Check> {
        let varies = |term: &Term| term.names().iter().any(|name| self.bound.contains_key(*name));
        if !varies(left) && varies(right) {
            return self.compare(right, comparison.mirrored(), left);
        }
        if let (Term::Order(first, second), Term::Number(zero)) = (left, right)
            && zero == "0"
            && [first, second].iter().all(|side| self.syntax(side) == Some(Syntax::Text))
        {
            return self.compare(first, comparison, second);
        }
        if *right == Term::Null && !is_equality(comparison) {
            return Err("puts null in an order".to_owned());
        }
        if let Some((node, attribute)) = self.slot(left)
            && let Some(operand) = self.operand(right, attribute)
        {
            // JavaScript would turn the text into a number, and not the number into text.
            let sides = [self.syntax(left), self.syntax(right)];
            let mixes = sides.contains(&Some(Syntax::Text)) && sides.contains(&Some(Syntax::Float(64)));
            if mixes && !matches!(right, Term::Text(_)) {
                return Err("compares text with a number".to_owned());
            }
            return Ok(Check::Passes(Test { node, attribute, comparison, operand }));
        }
        let (subject, limit) = (self.expression(left)?, self.expression(right)?);
        subject.syntax(self.meta)?;
        limit.syntax(self.meta)?;
        if varies(right) {
            return Err("computes with a parameter and compares with another".to_owned());
        }
        let limit = limit.constant().ok_or("overflows or divides by zero")?;
        match (&subject, subject.constant(), limit) {
            _ if !self.are_alike(left, right) => Err("compares values of different types".to_owned()),
            (_, Some(value), limit) => Ok(Check::Constant(holds(&value, comparison, &limit))),
            (&Expression::Attribute { node, attribute }, _, Scalar::Text(text)) => {
                Ok(Check::Passes(Test { node, attribute, comparison, operand: Operand::Literal(Some(text)) }))
            }
            (_, _, Scalar::Number(limit)) => self.solve(&subject, comparison, limit),
            _ => Err(UNSOLVED.to_owned()),
        }
    }

    /// Compares an expression of one parameter with a number, by moving the arithmetic to the number's side.
    fn solve(&self, subject: &Expression, comparison: Comparison, limit: f64) -> Reading<Check> {
        let ((node, attribute), mut comparison, mut moved) = isolate(subject, comparison, limit).ok_or(UNSOLVED)?;
        let data_type = self.meta.data_type(attribute);
        if is_whole(data_type) {
            // Moving may have cost a digit, so the expression itself says on which side the nearest number falls.
            let nearest = moved.round();
            let at = |number: f64| subject.evaluate(&|_, _| Some(Scalar::Number(number))).ok_or(UNSOLVED);
            let (value, limit) = (at(nearest)?, Scalar::Number(limit));
            if value != limit {
                if is_equality(comparison) {
                    return Ok(Check::Constant(comparison == Comparison::NotEqual));
                }
                let is_past = (value > limit) == (at(nearest + 1.0)? > value);
                comparison = match (comparison, is_past) {
                    (Comparison::Less | Comparison::LessOrEqual, true) => Comparison::Less,
                    (Comparison::Less | Comparison::LessOrEqual, false) => Comparison::LessOrEqual,
                    (_, true) => Comparison::GreaterOrEqual,
                    (_, false) => Comparison::Greater,
                };
            }
            moved = nearest;
        }
        let text = Scalar::Number(moved).cast(data_type);
        let text = text.ok_or_else(|| format!("compares with what is no value of {}", data_type.name))?;
        Ok(Check::Passes(Test { node, attribute, comparison, operand: Operand::Literal(Some(text)) }))
    }
}

const UNSOLVED: &str = "cannot be solved for one parameter";

/// The attribute in an expression, and how it compares to which number if the expression compares so to `limit`.
fn isolate(subject: &Expression, comparison: Comparison, limit: f64) -> Option<((usize, FeatureId), Comparison, f64)> {
    let (left, operator, right) = match subject {
        _ if !limit.is_finite() => return None,
        &Expression::Attribute { node, attribute } => return Some(((node, attribute), comparison, limit)),
        Expression::Negated(inner) => return isolate(inner, comparison.mirrored(), -limit),
        Expression::Binary(left, operator, right) => (left, operator, right),
        _ => return None,
    };
    let (inner, number, comes_first) = match (left.constant(), right.constant()) {
        (None, Some(Scalar::Number(number))) => (left, number, true),
        (Some(Scalar::Number(number)), None) => (right, number, false),
        _ => return None,
    };
    let scaled = if number < 0.0 { comparison.mirrored() } else { comparison };
    match operator {
        Operator::Add => isolate(inner, comparison, limit - number),
        Operator::Subtract if comes_first => isolate(inner, comparison, limit + number),
        Operator::Subtract => isolate(inner, comparison.mirrored(), number - limit),
        Operator::Multiply => isolate(inner, scaled, limit / number),
        Operator::Divide if comes_first && number != 0.0 => isolate(inner, scaled, limit * number),
        Operator::Divide | Operator::Remainder => None,
    }
}

fn is_equality(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
}

fn holds(left: &Scalar, comparison: Comparison, right: &Scalar) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
    }
}

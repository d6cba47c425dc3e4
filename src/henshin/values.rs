//! What a term is worth, given the attributes that a rule's parameters stand for.

use std::collections::BTreeMap;

use super::expression::{Reading, Term};
use crate::ecore::{FeatureId, Metamodel};
use crate::graph::{Expression, Operand, Update};
use crate::model::shorten;

/// The node and the attribute that give each parameter its value.
pub(super) type Bound = BTreeMap<String, (usize, FeatureId)>;

/// Callers see to it that each parameter in a term is bound, so any other name can only be a literal.
pub(super) struct Values<'a> {
    pub meta: &'a Metamodel,
    pub bound: &'a Bound,
}

impl Values<'_> {
    /// The attribute that a term stands for, if it is a parameter.
    pub fn slot(&self, term: &Term) -> Option<(usize, FeatureId)> {
        let Term::Name(name) = term else { return None };
        self.bound.get(name).copied()
    }

    /// A parameter, or a constant that the attribute can hold as it is written.
    pub fn operand(&self, term: &Term, attribute: FeatureId) -> Option<Operand> {
        if let Some((node, attribute)) = self.slot(term) {
            return Some(Operand::Attribute { node, attribute });
        }
        let data_type = self.meta.data_type(attribute);
        let text = match term {
            Term::Null => return Some(Operand::Literal(None)),
            Term::Truth(true) => "true",
            Term::Truth(false) => "false",
            Term::Number(text) | Term::Text(text) => text,
            Term::Name(name) if data_type.is_enum() => name,
            _ => return None,
        };
        let named = data_type.literals.iter().find(|literal| literal.name == text && !data_type.accepts(text));
        let text = named.map_or(text, |literal| &literal.literal);
        data_type.accepts(text).then(|| Operand::Literal(Some(text.to_owned())))
    }

    /// The update that gives an attribute the value of a term.
    pub fn update(&self, term: &Term, attribute: FeatureId) -> Reading<Update> {
        match (self.operand(term, attribute), term) {
            (Some(operand), _) => Ok(Update::Set(operand)),
            (None, Term::Truth(_) | Term::Text(_) | Term::Name(_)) => {
                Err(format!("is no value of {}", self.meta.data_type(attribute).name))
            }
            (None, _) => Update::computing(self.meta, attribute, self.expression(term)?),
        }
    }

    pub fn expression(&self, term: &Term) -> Reading<Expression> {
        Ok(match term {
            Term::Number(text) => {
                let is_octal = matches!(text.trim_start_matches(['+', '-']).as_bytes(), [b'0', b'0'..=b'9', ..]);
                let number = Expression::number(text).filter(|_| !is_octal);
                number.ok_or_else(|| format!("holds the octal or huge number {}", shorten(text)))?
            }
            Term::Text(text) => Expression::Text(text.clone()),
            Term::Name(name) => match self.slot(term) {
                Some((node, attribute)) => Expression::Attribute { node, attribute },
                None => return Err(format!("takes `{}` for a parameter", shorten(name))),
            },
            Term::Negated(inner) => self.expression(inner)?.negated(),
            Term::Binary(left, operator, right) => {
                Expression::Binary(Box::new(self.expression(left)?), *operator, Box::new(self.expression(right)?))
            }
            Term::Order(..) => return Err("uses `compareTo` for more than the order of two texts".to_owned()),
            _ => return Err("computes with what is neither a number nor text".to_owned()),
        })
    }
}

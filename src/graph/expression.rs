//! Arithmetic and concatenation over the attributes of a match, as Henshin evaluates them: in
//! JavaScript, where every number is a double, and then cast to the type of the attribute.

use crate::ecore::{DataType, FeatureId, Metamodel, Syntax};
use crate::model::{Model, ObjectId};

/// Up to here a double holds every whole number.
const MAX_WHOLE: f64 = 9_007_199_254_740_991.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    pub const OF_SUMS: [Self; 2] = [Self::Add, Self::Subtract];
    pub const OF_PRODUCTS: [Self; 3] = [Self::Multiply, Self::Divide, Self::Remainder];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }

    fn apply(self, left: Scalar, right: Scalar) -> Option<Scalar> {
        let (&Scalar::Number(a), &Scalar::Number(b)) = (&left, &right) else {
            return (self == Self::Add).then(|| Scalar::Text(left.into_text() + &right.into_text()));
        };
        Scalar::finite(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => a % b,
        })
    }
}

/// What an expression is worth before it is cast.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Scalar {
    Number(f64),
    Text(String),
}

impl Scalar {
    /// A division by zero ends here too.
    fn finite(number: f64) -> Option<Self> {
        number.is_finite().then_some(Self::Number(number))
    }

    fn read(data_type: &DataType, text: &str) -> Option<Self> {
        let text = data_type.loads(text).then(|| data_type.spelling(text))?;
        match data_type.syntax {
            Syntax::Float(32) => Self::finite(text.parse::<f32>().ok()?.into()),
            Syntax::Integer(_) | Syntax::BigInteger => {
                text.parse().ok().filter(|number: &f64| number.abs() <= MAX_WHOLE).map(Self::Number)
            }
            syntax if syntax.is_number() => Self::finite(text.parse().ok()?),
            _ => Some(Self::Text(text.into_owned())),
        }
    }

    /// A number is spelled as JavaScript spells it.
    pub fn into_text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Number(0.0) => "0".to_owned(),
            Self::Number(number) if number.abs() >= 1e21 => format!("{number:e}").replace('e', "e+"),
            Self::Number(number) if number.abs() < 1e-6 => format!("{number:e}"),
            Self::Number(number) => number.to_string(),
        }
    }

    /// The text that a file holds for it, if the type has such a value.
    pub fn cast(self, data_type: &DataType) -> Option<String> {
        let text = match (self, data_type.syntax) {
            (Self::Number(number), Syntax::Integer(_) | Syntax::BigInteger) => {
                Self::Number(whole(number, data_type)?).into_text()
            }
            (Self::Number(number), Syntax::Float(32)) => {
                Some(number as f32).filter(|narrow| narrow.is_finite())?.to_string()
            }
            (value, _) => value.into_text(),
        };
        data_type.accepts(&text).then(|| data_type.spelling(&text).into_owned())
    }
}

/// Henshin cuts the fraction off for three of Ecore's types, rounds for any other `int`, and else fails on one.
fn whole(number: f64, data_type: &DataType) -> Option<f64> {
    let is_ecores = !data_type.custom && !data_type.schema;
    let whole = match data_type.syntax {
        Syntax::Integer(8 | 32 | 64) if is_ecores => number.trunc(),
        Syntax::Integer(32) if data_type.primitive => (number + 0.5).floor(),
        _ => number,
    };
    (whole.fract() == 0.0 && whole.abs() <= MAX_WHOLE).then_some(whole)
}

/// Make numbers and negations with [`Self::number`] and [`Self::negated`], so that what prints alike is equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Number(String),
    Text(String),
    Attribute { node: usize, attribute: FeatureId },
    Negated(Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
}

impl Expression {
    /// How deep readers let operators nest. Everything that walks an expression is recursive.
    pub const MAX_DEPTH: usize = 64;

    pub fn number(text: &str) -> Option<Self> {
        Some(Self::Number(Scalar::finite(text.parse().ok()?)?.into_text()))
    }

    pub fn negated(self) -> Self {
        match (&self, self.constant()) {
            (Self::Number(_), Some(Scalar::Number(number))) => Self::Number(Scalar::Number(-number).into_text()),
            _ => Self::Negated(Box::new(self)),
        }
    }

    /// The attributes that it reads, each with its node.
    pub fn reads(&self) -> Vec<(usize, FeatureId)> {
        match self {
            Self::Number(_) | Self::Text(_) => Vec::new(),
            &Self::Attribute { node, attribute } => vec![(node, attribute)],
            Self::Negated(inner) => inner.reads(),
            Self::Binary(left, _, right) => [left.reads(), right.reads()].concat(),
        }
    }

    /// The same expression on the images of its nodes.
    pub fn map(&self, image: &dyn Fn(usize) -> usize) -> Self {
        match self {
            Self::Number(_) | Self::Text(_) => self.clone(),
            &Self::Attribute { node, attribute } => Self::Attribute { node: image(node), attribute },
            Self::Negated(inner) => Self::Negated(Box::new(inner.map(image))),
            Self::Binary(left, operator, right) => {
                Self::Binary(Box::new(left.map(image)), *operator, Box::new(right.map(image)))
            }
        }
    }

    /// Why it cannot give an attribute its value, if so. The words follow "it".
    pub fn objection(&self, meta: &Metamodel, attribute: FeatureId) -> Option<String> {
        let data_type = meta.data_type(attribute);
        if !data_type.syntax.is_number() && data_type.syntax != Syntax::Text {
            return Some(format!("computes a value of {}, and not a number or text", data_type.name));
        }
        self.syntax(meta).err()
    }

    /// What kind of value it has, or why it has none. Truth values and literals can only be joined to text.
    pub fn syntax(&self, meta: &Metamodel) -> Result<Syntax, String> {
        const NUMBER: Syntax = Syntax::Float(64);
        let not_numbers = |symbol: &str| Err(format!("applies `{symbol}` to what is no number"));
        match self {
            Self::Number(_) => Ok(NUMBER),
            Self::Text(_) => Ok(Syntax::Text),
            Self::Attribute { attribute, .. } => match meta.data_type(*attribute).syntax {
                syntax @ (Syntax::Text | Syntax::Boolean | Syntax::Enum) => Ok(syntax),
                syntax if syntax.is_number() => Ok(NUMBER),
                _ => Err(format!("computes with a value of {}", meta.data_type(*attribute).name)),
            },
            Self::Negated(inner) if inner.syntax(meta)? == NUMBER => Ok(NUMBER),
            Self::Negated(_) => not_numbers("-"),
            Self::Binary(left, operator, right) => match (left.syntax(meta)?, operator, right.syntax(meta)?) {
                (NUMBER, _, NUMBER) => Ok(NUMBER),
                (Syntax::Text, Operator::Add, _) | (_, Operator::Add, Syntax::Text) => Ok(Syntax::Text),
                _ => not_numbers(operator.symbol()),
            },
        }
    }

    /// Its value, where `read` gives that of each attribute.
    pub fn evaluate(&self, read: &dyn Fn(usize, FeatureId) -> Option<Scalar>) -> Option<Scalar> {
        match self {
            Self::Number(text) => Scalar::finite(text.parse().ok()?),
            Self::Text(text) => Some(Scalar::Text(text.clone())),
            &Self::Attribute { node, attribute } => read(node, attribute),
            Self::Negated(inner) => Operator::Subtract.apply(Scalar::Number(0.0), inner.evaluate(read)?),
            Self::Binary(left, operator, right) => operator.apply(left.evaluate(read)?, right.evaluate(read)?),
        }
    }

    /// Its value, if it has one without reading an attribute.
    pub fn constant(&self) -> Option<Scalar> {
        self.evaluate(&|_, _| None)
    }

    /// The value that it gives an attribute at a match. There is none after a null, an overflow or a
    /// division by zero, or if the attribute's type does not accept the result.
    pub fn value(&self, model: &Model, matched: &[ObjectId], attribute: FeatureId) -> Option<String> {
        let meta = &model.meta;
        let read = |node: usize, source: FeatureId| {
            Scalar::read(meta.data_type(source), model.get(*matched.get(node)?, source)?)
        };
        self.evaluate(&read)?.cast(meta.data_type(attribute))
    }

    /// The expression as both `.emfix` and JavaScript write it. They differ only in texts and attributes.
    pub fn print(&self, quote: &dyn Fn(&str) -> String, name: &dyn Fn(usize, FeatureId) -> String) -> String {
        let part = |part: &Self, least: u8| {
            let text = part.print(quote, name);
            if part.binding() < least { format!("({text})") } else { text }
        };
        match self {
            Self::Number(text) => text.clone(),
            Self::Text(text) => quote(text),
            &Self::Attribute { node, attribute } => name(node, attribute),
            Self::Negated(inner) => format!("-{}", part(inner, self.binding() + 1)),
            Self::Binary(left, operator, right) => {
                format!("{} {} {}", part(left, self.binding()), operator.symbol(), part(right, self.binding() + 1))
            }
        }
    }

    /// How tightly its outermost operator binds.
    fn binding(&self) -> u8 {
        match self {
            Self::Binary(_, Operator::Add | Operator::Subtract, _) => 0,
            Self::Binary(..) => 1,
            Self::Negated(_) => 2,
            _ => 3,
        }
    }
}

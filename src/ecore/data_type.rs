//! Data types and enumerations.

use std::borrow::Cow;

use super::{Syntax, arena_id};

arena_id!(
    /// An EDataType or EEnum of a [`super::Metamodel`].
    DataTypeId
);

impl DataTypeId {
    /// Stands in for a type that could not be found.
    pub const UNKNOWN: Self = Self(0);
}

#[derive(Debug)]
pub struct Literal {
    pub name: String,
    /// What files hold.
    pub literal: String,
    pub value: i64,
}

#[derive(Debug)]
pub struct DataType {
    pub name: String,
    pub syntax: Syntax,
    pub literals: Vec<Literal>,
    /// Its values are judged by `syntax`. Generated code may parse other types in its own way.
    pub strict: bool,
    /// Declared by the user rather than by EMF, and not an enumeration.
    pub custom: bool,
    /// A Java primitive, which is never null.
    pub primitive: bool,
    /// The one value to invent, where facets or an XML Schema type rule out the usual ones.
    pub sample: Option<String>,
}

impl Literal {
    /// Files hold the name of a literal that has no text of its own.
    pub fn new(name: &str, literal: Option<&str>, value: i64) -> Self {
        Self { name: name.to_owned(), literal: literal.unwrap_or(name).to_owned(), value }
    }
}

impl DataType {
    pub fn enumeration(name: &str, literals: Vec<Literal>) -> Self {
        Self { syntax: Syntax::Enum, literals, strict: true, custom: false, ..Self::opaque(name) }
    }

    /// A type of Ecore itself.
    pub fn standard(name: &str, java_class: &str) -> Self {
        let (syntax, primitive) = Syntax::of_java_class(java_class);
        Self { syntax, primitive, strict: true, custom: false, ..Self::opaque(name) }
    }

    pub(super) fn opaque(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            syntax: Syntax::Opaque,
            literals: Vec::new(),
            strict: false,
            custom: true,
            primitive: false,
            sample: None,
        }
    }

    pub fn is_enum(&self) -> bool {
        self.syntax == Syntax::Enum
    }

    /// Whether EMF loads this text.
    pub fn accepts(&self, text: &str) -> bool {
        match self.syntax {
            Syntax::Enum => self.literals.iter().any(|literal| literal.literal == text),
            syntax => !self.strict || syntax.accepts(text),
        }
    }

    /// The legal text that an illegal one evidently means.
    pub fn mend(&self, text: &str) -> Option<String> {
        if !self.is_enum() {
            return self.syntax.mend(text);
        }
        let text = text.trim();
        let only = |test: &dyn Fn(&Literal) -> bool| {
            let mut found = self.literals.iter().filter(|literal| test(literal));
            found.next().filter(|_| found.next().is_none()).map(|literal| literal.literal.clone())
        };
        only(&|l| l.literal == text || l.name == text)
            .or_else(|| only(&|l| l.literal.eq_ignore_ascii_case(text) || l.name.eq_ignore_ascii_case(text)))
            .or_else(|| only(&|l| text.parse() == Ok(l.value)))
    }

    /// One spelling for all texts that mean the same value.
    pub fn canonical<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.syntax.canonical(text)
    }

    /// The value of an attribute that has neither a value nor a default literal.
    pub fn intrinsic_default(&self) -> Option<&str> {
        match self.syntax {
            Syntax::Enum => self.literals.first().map(|literal| literal.literal.as_str()),
            Syntax::Boolean if self.primitive => Some("false"),
            _ => self.primitive.then_some("0"),
        }
    }

    /// The `n`th of a series of distinct legal values, or `None` past its end.
    pub fn placeholder(&self, n: usize) -> Option<String> {
        match (&self.sample, self.syntax) {
            (Some(sample), _) => (n == 0).then(|| sample.clone()),
            (None, Syntax::Enum) => self.literals.get(n).map(|literal| literal.literal.clone()),
            (None, syntax) => syntax.placeholder(n),
        }
    }
}

//! Types without their arguments, and the Java classes behind them.

use std::borrow::Cow;

use super::java::wrapper;
use super::view::Element;
use crate::ecore::Builtin;

/// How many type parameters may bound each other in a row. More are taken for a cycle.
const LONGEST_CHAIN: usize = 64;

/// The `eType` that EMF derives for a typed element.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Erasure<'a> {
    Void,
    Classifier(Element<'a>),
    /// What a reference's type parameter erases to if no class bounds it.
    EObject,
    /// What any other type parameter erases to if no bound fits.
    EJavaObject,
    Unknown,
}

impl<'a> Erasure<'a> {
    pub fn java_class(self) -> Option<Cow<'a, str>> {
        match self {
            Self::Classifier(classifier) => classifier.java_class(),
            Self::EObject => Some("org.eclipse.emf.ecore.EObject".into()),
            Self::EJavaObject => Some("java.lang.Object".into()),
            Self::Void | Self::Unknown => None,
        }
    }

    pub fn is_feature_map_entry(self) -> bool {
        self.java_class().is_some_and(|class| class == "org.eclipse.emf.ecore.util.FeatureMap$Entry")
    }
}

impl<'a> Element<'a> {
    /// The type of a typed element.
    pub fn erasure(self) -> Erasure<'a> {
        let Some(generic) = self.one("eGenericType") else {
            let absent = if self.has("eType") || self.has("eGenericType") { Erasure::Unknown } else { Erasure::Void };
            return self.one("eType").map_or(absent, Erasure::Classifier);
        };
        let Some(parameter) = generic.one("eTypeParameter").filter(|_| self.is("EStructuralFeature")) else {
            return raw_type(generic);
        };
        // A feature takes the first bound of the kind that it needs.
        let (kind, otherwise) =
            if self.is("EReference") { ("EClass", Erasure::EObject) } else { ("EDataType", Erasure::EJavaObject) };
        for bound in parameter.all("eBounds") {
            match raw_type(bound) {
                Erasure::Classifier(classifier) if !classifier.is(kind) => {}
                Erasure::EJavaObject if kind == "EClass" => {}
                fitting => return fitting,
            }
        }
        otherwise
    }

    /// Whether a typed element is a list. A feature map is one whatever its bounds say.
    pub fn is_many(self) -> bool {
        self.number("upperBound").is_some_and(|upper| upper > 1 || upper == -1)
            || (self.is("EAttribute") && self.erasure().is_feature_map_entry())
    }

    /// The attribute that names a classifier's Java type. Each overwrites the other, so the later one counts.
    pub fn instance_type_attribute(self) -> &'static str {
        let place = |attribute| self.values(attribute).last().map(|value| value.span.start);
        if place("instanceTypeName") > place("instanceClassName") { "instanceTypeName" } else { "instanceClassName" }
    }

    /// The Java type of a classifier, with its arguments.
    pub fn java_type(self) -> Option<Cow<'a, str>> {
        let generated = || Some(format!("org.eclipse.emf.ecore.{}", self.name()).into());
        match self.text(self.instance_type_attribute()) {
            None if self.builtin() == Some(Builtin::Ecore) => generated(),
            stated => stated.map(Cow::Borrowed),
        }
    }

    /// The Java class of a classifier.
    pub fn java_class(self) -> Option<Cow<'a, str>> {
        if self.instance_type_attribute() == "instanceClassName" {
            return self.java_type();
        }
        let text = self.text("instanceTypeName")?;
        let (name, dimensions) = match text.split_once('<') {
            Some((name, rest)) => (name, rest.rsplit_once('>').map_or("", |parts| parts.1)),
            None => text.split_at(text.find('[').unwrap_or(text.len())),
        };
        // A name without a package is taken for a type variable.
        let name = if text.contains('.') || wrapper(name).is_some() { name } else { "java.lang.Object" };
        Some(format!("{name}{dimensions}").into())
    }
}

/// What a generic type erases to: a type parameter stands for its first bound.
fn raw_type(mut generic: Element<'_>) -> Erasure<'_> {
    for _ in 0..LONGEST_CHAIN {
        if !generic.has("eTypeParameter") {
            return generic.one("eClassifier").map_or(Erasure::Unknown, Erasure::Classifier);
        }
        let Some(parameter) = generic.one("eTypeParameter") else { break };
        let Some(bound) = parameter.all("eBounds").next() else { return Erasure::EJavaObject };
        generic = bound;
    }
    Erasure::Unknown
}

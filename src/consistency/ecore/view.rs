//! Reads a model of Ecore by the names of Ecore's features.

use rustc_hash::FxHashSet;

use super::memo::Memo;
use super::{Cure, Flaw};
use crate::consistency::Check;
use crate::ecore::{Builtin, FeatureId};
use crate::model::{Kind, Model, ObjectId, Op, Value};

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub model: &'a Model,
    pub memo: &'a Memo,
    pub id: ObjectId,
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<'a> Element<'a> {
    /// Whether it is an instance of the Ecore class of this name.
    pub fn is(self, class: &str) -> bool {
        self.model.meta.ecore_class(class).is_some_and(|class| self.model.is_a(self.id, class))
    }

    pub fn feature(self, name: &str) -> FeatureId {
        self.model.meta[self.model[self.id].class].feature(name).unwrap_or(FeatureId::XMI_ID)
    }

    pub fn values(self, name: &str) -> &'a [Value] {
        let feature = self.model.meta[self.model[self.id].class].feature(name);
        feature.map_or(&[], |feature| self.model.values(self.id, feature))
    }

    pub fn text(self, name: &str) -> Option<&'a str> {
        self.model.get_named(self.id, name)
    }

    pub fn name(self) -> &'a str {
        self.text("name").unwrap_or_default()
    }

    pub fn flag(self, name: &str) -> bool {
        self.text(name).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// An illegal number is a fault of its own.
    pub fn number(self, name: &str) -> Option<i32> {
        self.text(name)?.parse().ok()
    }

    pub fn all(self, name: &str) -> impl Iterator<Item = Self> + use<'a> {
        let targets = self.values(name).iter().filter_map(Value::target);
        targets.filter(move |&id| self.model.is_known(id)).map(move |id| Self { id, ..self })
    }

    pub fn one(self, name: &str) -> Option<Self> {
        self.all(name).last()
    }

    /// Whether a feature has a value, even one that cannot be followed.
    pub fn has(self, name: &str) -> bool {
        self.values(name).iter().any(|value| value.kind != Kind::Nil)
    }

    pub fn parent(self) -> Self {
        Self { id: self.model[self.id].parent, ..self }
    }

    /// The name of the feature that holds it.
    pub fn role(self) -> &'a str {
        &self.model.meta[self.model[self.id].feature].name
    }

    /// The class that declares a feature. One in the contents of an annotation has none.
    pub fn containing_class(self) -> Option<Self> {
        (self.role() == "eStructuralFeatures").then(|| self.parent())
    }

    /// The package of EMF's own that it is part of.
    pub fn builtin(self) -> Option<Builtin> {
        self.model.resource_of(self.id).path.to_str().and_then(Builtin::at)
    }

    pub fn is_container(self) -> bool {
        self.one("eOpposite").is_some_and(|opposite| opposite.flag("containment"))
    }

    pub fn supertypes(self) -> impl Iterator<Item = Self> + use<'a> {
        let generic = self.all("eGenericSuperTypes").filter_map(|generic| generic.one("eClassifier"));
        self.all("eSuperTypes").chain(generic.filter(|classifier| classifier.is("EClass")))
    }

    /// A class and then its supertypes, and whether all of these are known.
    pub fn lineage(self) -> (Vec<Self>, bool) {
        let (mut all, mut seen, mut complete) = (vec![self], FxHashSet::from_iter([self.id]), true);
        let mut next = 0;
        while let Some(&class) = all.get(next) {
            complete &= class.supertypes().count()
                == class.values("eSuperTypes").len() + class.values("eGenericSuperTypes").len();
            all.extend(class.supertypes().filter(|supertype| seen.insert(supertype.id)));
            next += 1;
        }
        (all, complete)
    }

    /// The features of a class, inherited ones first.
    pub fn all_features(self) -> Vec<Self> {
        self.lineage().0.into_iter().rev().flat_map(|class| class.all("eStructuralFeatures")).collect()
    }

    /// Whether a direct supertype has all these features of a class, so that their clash is its flaw.
    pub fn inherits_together(self, features: &[Self]) -> bool {
        self.supertypes().any(|supertype| {
            let owners: FxHashSet<ObjectId> = supertype.lineage().0.iter().map(|class| class.id).collect();
            !owners.contains(&self.id) && features.iter().all(|feature| owners.contains(&feature.parent().id))
        })
    }

    /// The value of a detail of the annotation with this source.
    pub fn detail(self, source: &str, key: &str) -> Option<&'a str> {
        let annotation = self.all("eAnnotations").find(|annotation| annotation.text("source") == Some(source))?;
        annotation.all("details").find(|detail| detail.text("key") == Some(key))?.text("value")
    }

    pub fn flaw(self, check: Check, feature: &str, message: impl Into<String>) -> Flaw {
        Flaw { check, feature: self.feature(feature), message: message.into(), cure: Cure::None }
    }

    /// A flaw that is cured by giving the attribute a value or, without one, by removing it.
    pub fn cured(self, check: Check, attribute: &str, message: impl Into<String>, text: Option<String>) -> Flaw {
        let (object, feature) = (self.id, self.feature(attribute));
        let op = match text {
            Some(text) => Some(self.model.overwrite(object, feature, text)),
            None => self.values(attribute).last().map(|&value| Op::Drop { object, value }),
        };
        Flaw { cure: op.map_or(Cure::None, Cure::Edit), ..self.flaw(check, attribute, message) }
    }
}

/// The first member that has the key of an earlier one.
pub(super) fn first_repeat<'a, K: std::hash::Hash + Eq>(
    members: impl IntoIterator<Item = Element<'a>>,
    key: impl Fn(Element<'a>) -> Option<K>,
) -> Option<Element<'a>> {
    let mut seen = FxHashSet::default();
    members.into_iter().find(|&member| key(member).is_some_and(|key| !seen.insert(key)))
}

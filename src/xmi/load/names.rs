//! Finds the feature that the name of an attribute or element means.
//!
//! A file does not say whether it is loaded with ExtendedMetaData. It is taken to be once it has a name
//! that only ExtendedMetaData explains, unless `xmi/naming.rs` finds more that speak against it.

use super::Loader;
use super::namespaces::split;
use super::values::is_markup;
use crate::ecore::{ClassId, FeatureId, XmlKind, XmlName};
use crate::model::{ObjectId, RemarkKind, Site, Span};
use crate::xmi::scan::Attribute;

/// What a name means in the current object.
#[derive(Clone, Copy)]
pub(super) struct Match {
    /// The feature that holds the value.
    pub feature: FeatureId,
    /// The feature that gives it its type: the same, or a global element or attribute.
    /// `None` if a wildcard lets in what nothing declares.
    pub declaration: Option<FeatureId>,
    pub misnamed: Option<Misnamed>,
}

#[derive(Clone, Copy)]
pub(super) enum Misnamed {
    /// The name is one that the configuration lists as renamed.
    Old,
    WrongNamespace,
    /// EMF finds the feature only if it is told to be lax.
    Lax,
}

impl Match {
    fn of(feature: FeatureId) -> Self {
        Self { feature, declaration: Some(feature), misnamed: None }
    }
}

impl<'a> Loader<'a> {
    #[inline]
    pub(super) fn feature(&mut self, name: &'a str, is_element: bool) -> Option<Match> {
        let (meta, class) = (self.meta, self.model[self.current()].class);
        if !meta[class].has_xml_names()
            && let Some(feature) = meta[class].feature(name)
        {
            return Some(Match::of(feature));
        }
        self.feature_by_other_name(class, name, is_element)
    }

    fn feature_by_other_name(&mut self, class: ClassId, name: &'a str, is_element: bool) -> Option<Match> {
        let (meta, local) = (self.meta, split(name).1);
        // EMF ignores the prefix, but `x:name` beside `name` is no second name.
        let is_shadowed = !is_element && local != name && self.scanner.attributes.iter().any(|a| a.name == local);
        let by_ecore_name = meta.feature_named(class, local).filter(|_| !is_shadowed);
        let found = if !meta[class].has_xml_names() {
            by_ecore_name.map(Match::of)
        } else if self.has_only_ecore_names() {
            by_ecore_name.filter(|&feature| !meta[feature].is_feature_map).map(Match::of)
        } else {
            self.with_xml_names(class, name, is_element, by_ecore_name)
        };
        let successor = || self.renames.feature(meta, class, local).filter(|_| !is_shadowed);
        found.or_else(|| Some(Match { misnamed: Some(Misnamed::Old), ..Match::of(successor()?) }))
    }

    fn with_xml_names(
        &mut self,
        class: ClassId,
        written: &'a str,
        is_element: bool,
        by_ecore_name: Option<FeatureId>,
    ) -> Option<Match> {
        let meta = self.meta;
        let name = self.namespaces.xml_name(written, is_element, meta);
        let declared = self.declared(class, name);
        let by_ecore_name = by_ecore_name.filter(|&feature| !meta[feature].is_feature_map);
        match (declared, by_ecore_name) {
            (Some(found), Some(feature)) if found.declaration == Some(feature) => return declared,
            (None, Some(feature)) if meta[feature].xml.kind == XmlKind::Unspecified => return Some(Match::of(feature)),
            (_, Some(feature)) if !self.habits.xml_names && (declared.is_none() || meta[feature].is_saved()) => {
                self.depends_on_names = true;
                self.habits.ecore_names |= declared.is_none();
                return Some(Match::of(feature));
            }
            (Some(_), _) => {
                self.habits.xml_names = true;
                return declared;
            }
            (None, _) => {}
        }
        let is_undeclared = name.namespace.is_none() && written != name.local && !written.starts_with("xmi:");
        if let Some(feature) = meta.wildcard(class, name).filter(|&wildcard| meta[wildcard].xml.lax && !is_undeclared) {
            self.depends_on_names |= !self.habits.xml_names;
            let applies = self.habits.xml_names || !self.habits.ecore_names;
            return applies.then_some(Match { feature, declaration: None, misnamed: None });
        } else if self.habits.ecore_names && !self.habits.xml_names {
            return None;
        }
        let prefix = split(written).0;
        let is_foreign = name.namespace.is_some() && (prefix == "xml" || self.namespaces.foreign(prefix).is_some());
        let is_namesake = |other: &&Attribute<'_>| split(other.name).1 == name.local && !is_markup(other.name);
        if !is_element && self.scanner.attributes.iter().filter(is_namesake).count() > 1 {
            return None;
        }
        let found = self.by_lax_name(class, name, is_foreign, by_ecore_name);
        self.habits.xml_names |= found.is_some();
        found
    }

    /// The feature that a name means though its namespace, kind or spelling is not the declared one.
    fn by_lax_name(
        &self,
        class: ClassId,
        name: XmlName<'_>,
        is_foreign: bool,
        by_ecore_name: Option<FeatureId>,
    ) -> Option<Match> {
        let meta = self.meta;
        let namesakes = || meta.xml_namesakes(class, name.local).filter(|&feature| !meta[feature].is_feature_map);
        let is_of_kind = |&feature: &FeatureId| meta[feature].xml.kind.takes(name) && !is_foreign;
        let is_in_namespace = |&feature: &FeatureId| meta.xml_name(feature).namespace == name.namespace;
        let (feature, misnamed) = match namesakes().find(is_of_kind) {
            Some(feature) => (feature, Misnamed::WrongNamespace),
            None => (namesakes().find(is_in_namespace).or(by_ecore_name)?, Misnamed::Lax),
        };
        // EMF writes the XML name of a feature that has no kind, so such a name is as it should be.
        let misnamed = Some(misnamed).filter(|_| meta[feature].xml.kind != XmlKind::Unspecified);
        Some(Match { misnamed, ..Match::of(feature) })
    }

    /// A feature of the class, or a global one that its substitution groups or wildcards let in.
    fn declared(&self, class: ClassId, name: XmlName<'_>) -> Option<Match> {
        let meta = self.meta;
        meta.local_feature(class, name).filter(|&feature| !meta[feature].is_feature_map).map(Match::of).or_else(|| {
            let global = meta.global_feature(name)?;
            let feature = meta.affiliation(class, global).or_else(|| meta.wildcard(class, name))?;
            Some(Match { feature, declaration: Some(global), misnamed: None })
        })
    }

    /// Remarks on a name that was read as another. `object` and `span` are where it stands.
    #[inline]
    pub(super) fn misnamed(&mut self, found: Match, name: &str, object: ObjectId, span: Span, site: Site) {
        let kind = match found.misnamed {
            None => return,
            Some(Misnamed::Old) => {
                RemarkKind::Renamed { from: split(name).1.to_owned(), to: self.meta[found.feature].name.clone(), site }
            }
            Some(Misnamed::Lax) => RemarkKind::LaxName(name.to_owned()),
            Some(Misnamed::WrongNamespace) => RemarkKind::WrongNamespace { name: name.to_owned(), site },
        };
        self.remark(object, found.feature, span, kind);
    }

    /// Remarks on a name that the current object's class lacks.
    pub(super) fn unknown_name(&mut self, name: &str, span: Span) {
        let kind = match split(name) {
            ("xmi" | "xsi" | "xml", _) => RemarkKind::UnknownFeature(name.to_owned()),
            (prefix, local) => match self.namespaces.foreign(prefix).filter(|_| !prefix.is_empty()) {
                Some(uri) => RemarkKind::UnknownNamespace(uri.to_owned()),
                None => {
                    self.model.unknown_names.entry(self.current()).or_default().insert(local.into());
                    RemarkKind::UnknownFeature(local.to_owned())
                }
            },
        };
        self.remark(self.current(), FeatureId::UNKNOWN, span, kind);
    }
}

//! Reads the ExtendedMetaData of features: their names, wildcards, groups and substitution groups.

use super::{Linker, Site};
use crate::ecore::{ClassId, FeatureId, Wildcard, XmlForm, XmlKind, XmlName};

impl Linker<'_> {
    fn target_namespace(&self, class: ClassId) -> Option<&str> {
        self.meta[self.meta[class].package].xml_namespace()
    }

    /// What a feature's annotation says without naming other features.
    pub(super) fn xml_form(&self, site: Site, owner: ClassId) -> XmlForm {
        let own = || self.target_namespace(owner).map(str::to_owned);
        let wildcard = |word: &str| match word {
            "##any" => Wildcard::Any,
            "##other" => Wildcard::Other(own()),
            "##local" => Wildcard::Only(None),
            "##targetNamespace" => Wildcard::Only(own()),
            namespace => Wildcard::Only(Some(namespace.to_owned())),
        };
        XmlForm {
            name: self.xml_name(site),
            kind: match self.extended(site, "kind") {
                Some("attribute") => XmlKind::Attribute,
                Some("element") => XmlKind::Element,
                Some("simple") => XmlKind::Simple,
                Some("group") => XmlKind::Group,
                Some("attributeWildcard") => XmlKind::AttributeWildcard,
                Some("elementWildcard") => XmlKind::ElementWildcard,
                _ => XmlKind::Unspecified,
            },
            namespace: match self.extended(site, "namespace") {
                None | Some("") => None,
                Some("##targetNamespace") => own(),
                Some(namespace) => Some(namespace.to_owned()),
            },
            wildcards: self.extended(site, "wildcards").unwrap_or_default().split_whitespace().map(wildcard).collect(),
            lax: matches!(self.extended(site, "processing"), Some("lax" | "skip")),
            ..XmlForm::default()
        }
    }

    /// Lets a class find its features by their XML names.
    pub(super) fn index_xml_names(&mut self, id: ClassId) {
        let class = &mut self.meta.classes[id.index()];
        for &id in &class.features {
            let feature = &self.meta.features[id.index()];
            if feature.xml.kind != XmlKind::Unspecified || feature.xml.name.is_some() {
                let name = feature.xml.name.as_deref().unwrap_or(&feature.name);
                class.by_xml_name.entry(name.into()).or_default().push(id);
            }
            if !feature.xml.wildcards.is_empty() {
                class.wildcards.push(id);
            } else if feature.xml.kind == XmlKind::ElementWildcard && feature.is_feature_map {
                class.mixed.get_or_insert(id);
            } else if feature.xml.kind == XmlKind::Simple {
                class.text_feature.get_or_insert(id);
            }
        }
    }

    /// Finds the feature map and the substitution group of each feature.
    pub(super) fn join_groups(&mut self) {
        for (id, site) in self.feature_sites.clone() {
            let (meta, feature) = (&self.meta, &self.meta[id]);
            let element = |key: &str| {
                let name = self.extended(site, key)?;
                let (namespace, local) = match name.rsplit_once('#') {
                    Some((namespace, local)) => (Some(namespace).filter(|uri| !uri.is_empty()), local),
                    None => (self.target_namespace(feature.owner), name),
                };
                Some(XmlName { namespace, local, is_element: true })
            };
            let affiliation = element("affiliation").and_then(|head| meta.global_feature(head));
            // Hand-written annotations are loose about the namespace of a group.
            let group = element("group").and_then(|group| {
                let by_name = || meta.xml_namesakes(feature.owner, group.local).find(|&map| meta[map].is_feature_map);
                meta.local_feature(feature.owner, group).or_else(by_name)
            });
            let is_element = matches!(feature.xml.kind, XmlKind::Element | XmlKind::Group | XmlKind::ElementWildcard);
            let mixed = meta[feature.owner].mixed.filter(|_| is_element);
            let is_derived = self.element(site).flag("derived", false) || !feature.xml.wildcards.is_empty();
            let feature_map = group.or(mixed).filter(|&map| is_derived && map != id && meta[map].is_feature_map);
            self.join(id, feature_map, affiliation);
        }
    }

    fn join(&mut self, id: FeatureId, feature_map: Option<FeatureId>, affiliation: Option<FeatureId>) {
        let is_global = self.meta.is_document_root(self.meta[id].owner);
        let feature = &mut self.meta.features[id.index()];
        (feature.xml.feature_map, feature.xml.affiliation) = (feature_map, affiliation);
        // A member is declared as derived from its feature map, but it is what the file holds.
        if feature_map.is_some() && !feature.is_feature_map {
            feature.xml.is_global = is_global;
            (feature.computed, feature.transient, feature.volatile) = (false, false, false);
        }
    }
}

//! The names of new attributes and elements, in the namespaces that ExtendedMetaData gives them.

use super::Writer;
use crate::ecore::{Builtin, ClassId, FeatureId, XmlKind};
use crate::model::ObjectId;

const XMI_NS: &str = "http://www.omg.org/XMI";

impl Writer<'_> {
    /// Whether a feature is written as ExtendedMetaData says. In a file that does not show how it is
    /// loaded, that is so where EMF reads the result either way.
    pub(super) fn follows_xml_form(&self, feature: FeatureId) -> bool {
        let (habits, feature) = (&self.resource.habits, &self.model.meta[feature]);
        let is_text_link = feature.is_reference() && !feature.containment && feature.xml.kind != XmlKind::Attribute;
        let is_neutral = feature.xml.name.is_none() && feature.xml.kind != XmlKind::Simple && !is_text_link;
        feature.xml.kind != XmlKind::Unspecified && (habits.xml_names || (is_neutral && !habits.ecore_names))
    }

    /// The name of a feature's attribute or element inside the element of `object`.
    pub(super) fn feature_name(&mut self, object: ObjectId, feature: FeatureId, is_element: bool) -> String {
        let meta = &self.model.meta;
        if feature == FeatureId::XMI_ID {
            self.declare("xmi", XMI_NS);
        }
        if !self.follows_xml_form(feature) {
            return meta[feature].name.clone();
        }
        let name = meta.xml_name(feature);
        let prefix = match name.namespace {
            None => String::new(),
            Some(namespace) if namespace == Builtin::XmlNamespace.ns_uri() => "xml".to_owned(),
            Some(namespace) => match meta.package(namespace) {
                Some(package) => self.prefix(object, package, is_element),
                None => self.foreign_prefix(object, namespace),
            },
        };
        if prefix.is_empty() { name.local.to_owned() } else { format!("{prefix}:{}", name.local) }
    }

    /// The prefix of a namespace that has no package.
    fn foreign_prefix(&mut self, object: ObjectId, namespace: &str) -> String {
        let scope = self.scope(object);
        let is_visible = |index: usize| scope[..index].iter().all(|inner| inner.0 != scope[index].0);
        match (0..scope.len()).find(|&n| scope[n].1 == namespace && !scope[n].0.is_empty() && is_visible(n)) {
            Some(index) => scope[index].0.clone(),
            None => {
                let prefix = self.free_prefix("ns");
                self.declare(&prefix, namespace);
                prefix
            }
        }
    }

    /// The feature whose name a child's element gets: its containment, or the member of a substitution
    /// group that is declared for its class.
    pub(super) fn declaration(&self, child: ObjectId) -> FeatureId {
        let (meta, child) = (&self.model.meta, &self.model[child]);
        let may_substitute = self.resource.habits.xml_names
            && meta[child.feature].xml.kind == XmlKind::Element
            && meta[child.feature].target() != Some(child.class);
        let owner: ClassId = self.model[child.parent].class;
        may_substitute.then(|| meta.substitute(owner, child.feature, child.class)).flatten().unwrap_or(child.feature)
    }

    /// Whether a feature's element inside that of `object` needs `xmlns=""`, to be in no namespace.
    pub(super) fn must_undeclare_default(&self, object: ObjectId, feature: FeatureId) -> bool {
        let xml = &self.model.meta[feature].xml;
        let has_default =
            || self.scope(object).iter().find(|bound| bound.0.is_empty()).is_some_and(|bound| !bound.1.is_empty());
        self.follows_xml_form(feature) && xml.namespace.is_none() && !self.undeclares_default && has_default()
    }
}

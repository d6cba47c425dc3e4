//! Checks the links that stand beside an `href`. EMF can be told to write a proxy's values there, and follows them
//! when it loads the file.

use super::scan::unescape;
use super::tag::Tag;
use crate::ecore::{ClassId, FeatureId, XmlName};
use crate::model::{Form, Found, Ids, Kind, Model, ObjectId, Remark, RemarkKind, Resolver, ResourceId, Value};

pub(super) fn check(model: &mut Model, resource: ResourceId) {
    let mut checker = Checker { model, resource, ids: Ids::new(model, resource), has_paths: false };
    let mut remarks = Vec::new();
    for object in model.loaded(resource) {
        let is_link_element = |value: &&Value| {
            value.form == Form::Element && value.kind != Kind::Child && model.meta[value.feature].is_reference()
        };
        for link in model.all_written(object).iter().filter(is_link_element) {
            remarks.extend(checker.stray_link(object, link));
        }
    }
    // No repair rewrites these paths.
    let has_paths = checker.has_paths;
    model.resources[resource.index()].frozen |= has_paths;
    model.remarks.append(&mut remarks);
}

struct Checker<'a> {
    model: &'a Model,
    resource: ResourceId,
    ids: Ids<'a>,
    has_paths: bool,
}

impl Checker<'_> {
    /// A remark on the first attribute of a link's element that holds a link or id which cannot stand there.
    fn stray_link(&mut self, object: ObjectId, proxy: &Value) -> Option<Remark> {
        let model = self.model;
        let tag = Tag::at(&model[self.resource].text, proxy.span.start);
        tag.position("href")?;
        let class = proxy.aim().map(|target| model[target].class).or(model.meta[proxy.feature].target())?;
        for attribute in &tag.attributes {
            let text = unescape(&attribute.raw);
            let is_stray = match self.reference(class, &attribute.name) {
                Some(reference) => !text.split_ascii_whitespace().all(|token| self.may_stand(proxy, reference, token)),
                // The proxy would take the links to the object that has this id.
                None if attribute.name == "xmi:id" => {
                    self.ids.get(&text, None).is_some_and(|holder| Some(holder) != proxy.aim())
                }
                None => false,
            };
            if is_stray {
                let kind = RemarkKind::UnknownFeature(attribute.name.to_string());
                return Some(Remark { object, feature: proxy.feature, span: tag.span, kind, settled: false });
            }
        }
        None
    }

    fn reference(&self, class: ClassId, name: &str) -> Option<FeatureId> {
        let meta = &self.model.meta;
        let by_xml_name = meta.local_feature(class, XmlName { namespace: None, local: name, is_element: false });
        let by_xml_name = by_xml_name.filter(|_| self.model[self.resource].habits.xml_names);
        by_xml_name.or_else(|| meta.feature_named(class, name)).filter(|&feature| meta[feature].is_reference())
    }

    fn may_stand(&mut self, proxy: &Value, reference: FeatureId, token: &str) -> bool {
        let (model, feature) = (self.model, &self.model.meta[reference]);
        let fragment = match token.split_once('#') {
            Some(("", fragment)) => fragment,
            None if !token.contains(':') => token,
            // A further proxy, or its class.
            _ => return true,
        };
        let opposite = feature.opposite.map(|opposite| &model.meta[opposite]);
        let is_ignored = !feature.is_many() && opposite.is_some_and(|list| list.is_many() && !list.transient);
        if is_ignored {
            return true;
        }
        self.has_paths |= fragment.starts_with('/');
        let by_id = |id: &str| self.ids.get(id, None).or_else(|| Some(self.ids.get_by_value(id)?.0));
        let mut resolver = Resolver::new(model, None);
        match resolver.resolve(self.resource, "", fragment, &by_id) {
            Found::Object(target) => {
                // EMF sets the opposite end to the proxy, which must then stand for an object that has the link.
                let is_paired =
                    opposite.is_none() || proxy.target().is_none_or(|owner| model.has_link(owner, reference, target));
                resolver.slip.is_none() && model.meta.may_hold(reference, model[target].class) && is_paired
            }
            Found::Nothing => false,
            Found::Unsure | Found::ToolSpecific => true,
        }
    }
}

//! The text of new elements.

use super::{Piece, Writer};
use crate::ecore::{FeatureId, XmlKind};
use crate::model::{Form, Kind, ObjectId, Value};

/// The name of a new element, and the attributes that it has so far.
struct NewTag {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Writer<'_> {
    /// Whether a feature's value is the text of its object's element.
    pub(super) fn is_content(&self, object: ObjectId, feature: FeatureId) -> bool {
        self.resource.habits.xml_names && self.model.meta[self.model[object].class].text_feature == Some(feature)
    }

    /// A value as the text of its object's element, escaped.
    pub(super) fn content_text(&mut self, object: ObjectId, value: &Value) -> String {
        let text = match value.aim() {
            Some(target) if value.is_written() => self.respell(value, target),
            Some(target) => self.token(target, false),
            None => self.model.text(object, value).to_owned(),
        };
        self.layout.escape(&text, None)
    }

    /// Whether new values of a feature that the element does not yet have go into an XML attribute.
    pub(super) fn prefers_attribute(&self, object: ObjectId, feature: FeatureId, values: &[Value]) -> bool {
        let (declared, habits) = (&self.model.meta[feature], &self.resource.habits);
        let external = |value: &Value| value.target().is_some_and(|target| self.model[target].resource != self.id);
        match declared.xml.kind {
            _ if declared.containment => false,
            kind if self.follows_xml_form(feature) => kind == XmlKind::Attribute,
            _ if self.needs_href(object, values) => false,
            _ if !declared.is_reference() => !declared.is_many(),
            _ if values.iter().any(external) => habits.external_in_attributes,
            _ => !habits.idref,
        }
    }

    /// EMF drops a one-to-one link from an object to itself if it stands in an attribute.
    pub(super) fn needs_href(&self, object: ObjectId, values: &[Value]) -> bool {
        let meta = &self.model.meta;
        let is_single = |feature: FeatureId| !meta[feature].is_many();
        values.iter().any(|value| {
            value.target() == Some(object)
                && is_single(value.feature)
                && meta[value.feature].opposite.is_some_and(is_single)
        })
    }

    /// A new value as it stands in an XML attribute, before escaping.
    pub(super) fn attribute_text(&mut self, object: ObjectId, value: &Value) -> String {
        let Some(target) = value.aim() else { return self.model.text(object, value).to_owned() };
        let token = self.token(target, false);
        self.with_proxy_class(object, value.feature, target, token)
    }

    pub(super) fn with_proxy_class(
        &mut self,
        object: ObjectId,
        reference: FeatureId,
        target: ObjectId,
        token: String,
    ) -> String {
        let is_proxy = token.find('#').is_some_and(|at| at > 0);
        match is_proxy.then(|| self.proxy_class(object, reference, target, true)).flatten() {
            Some(class) => format!("{class} {token}"),
            None => token,
        }
    }

    /// Adds the element for one new value of `object`. Lines after its first begin with `indent`.
    pub(super) fn write_element(&mut self, object: ObjectId, value: &Value, indent: &str, out: &mut Vec<Piece>) {
        if let Some((text, namespaces)) =
            value.target().and_then(|child| self.model.restored.get(&child)).filter(|_| value.kind == Kind::Child)
        {
            let used =
                namespaces.iter().filter(|(prefix, _)| !prefix.is_empty() && text.contains(&format!("{prefix}:")));
            used.for_each(|(prefix, uri)| self.declare(prefix, uri));
            // Git may have changed the line ends since.
            let text = text.replace("\r\n", "\n");
            return out.push(Piece::Text(if self.layout.newline == "\r\n" {
                text.replace('\n', "\r\n")
            } else {
                text
            }));
        }
        let child = value.target().filter(|_| value.kind == Kind::Child);
        if let Some(child) = child.filter(|&child| !self.model.is_new(child)) {
            return out.push(Piece::Moved(child, indent.to_owned()));
        }
        let declaration = child.map_or(value.feature, |child| self.declaration(child));
        let undeclares = self.must_undeclare_default(object, declaration);
        let attributes = Vec::from_iter(undeclares.then(|| ("xmlns".to_owned(), String::new())));
        self.undeclares_default |= undeclares;
        let name = self.feature_name(object, declaration, true);
        match child {
            Some(child) => self.write_object(child, declaration, NewTag { name, attributes }, indent, out),
            None => self.write_value(object, value, NewTag { name, attributes }, indent, out),
        }
        self.undeclares_default &= !undeclares;
    }

    /// A new link as the text of an element: a URI where EMF makes a proxy of it, and else an IDREF.
    pub(super) fn link_text(&mut self, reference: FeatureId, target: ObjectId) -> String {
        let (habits, resolves) = (&self.resource.habits, self.model.meta[reference].resolve_proxies);
        self.token(target, resolves && !habits.bare_text_links)
    }

    fn write_value(&mut self, object: ObjectId, value: &Value, tag: NewTag, indent: &str, out: &mut Vec<Piece>) {
        let (NewTag { name, mut attributes }, declared) = (tag, &self.model.meta[value.feature]);
        // The text of a containment's element would be read as that of a new child.
        let is_text = self.follows_xml_form(value.feature) && !declared.containment;
        let content = match value.target() {
            Some(target) if is_text => {
                let class = declared.resolve_proxies.then(|| self.proxy_class(object, value.feature, target, false));
                if let Some(class) = class.flatten() {
                    attributes.push((self.type_attribute().to_owned(), class));
                }
                Some(self.link_text(value.feature, target))
            }
            Some(target)
                if self.resource.habits.idref && target != object && self.model[target].resource == self.id =>
            {
                attributes.push(("xmi:idref".to_owned(), self.token(target, false)));
                None
            }
            Some(target) => {
                if let Some(class) = self.proxy_class(object, value.feature, target, false) {
                    attributes.push((self.type_attribute().to_owned(), class));
                }
                attributes.push(("href".to_owned(), self.token(target, true)));
                None
            }
            None => Some(self.model.text(object, value).to_owned()),
        };
        let start = self.start_tag(&name, &attributes, indent);
        out.push(Piece::Text(match content {
            Some(content) => format!("{start}>{}</{name}>", self.layout.escape(&content, None)),
            None => start + self.layout.empty_end,
        }));
    }

    /// A start tag without its end.
    fn start_tag(&self, name: &str, attributes: &[(String, String)], indent: &str) -> String {
        let (layout, quote) = (&self.layout, self.layout.quote);
        let mut tag = format!("<{name}");
        for (index, (name, value)) in attributes.iter().enumerate() {
            match layout.attribute_indent.as_deref().filter(|_| index > 0) {
                Some(more) => tag.extend([layout.newline, indent, more]),
                None => tag.push(' '),
            }
            tag += &format!("{name}={quote}{}{quote}", layout.escape(value, Some(quote)));
        }
        tag
    }

    fn write_object(
        &mut self,
        object: ObjectId,
        declaration: FeatureId,
        tag: NewTag,
        indent: &str,
        out: &mut Vec<Piece>,
    ) {
        let (model, class) = (self.model, self.model[object].class);
        let NewTag { name, mut attributes } = tag;
        if model.meta[declaration].target() != Some(class) || self.resource.habits.xmi_type {
            attributes.push((self.type_attribute().to_owned(), self.class_name(object, class, true)));
        }
        let (mut nested, mut content) = (Vec::new(), None);
        for &feature in [FeatureId::XMI_ID].iter().chain(&model.meta[class].features) {
            let values: Vec<Value> =
                model.values(object, feature).iter().filter(|value| value.form == Form::New).copied().collect();
            if values.is_empty() {
            } else if self.is_content(object, feature) {
                content = Some(self.content_text(object, &values[0]));
            } else if self.prefers_attribute(object, feature, &values) {
                let texts: Vec<String> = values.iter().map(|value| self.attribute_text(object, value)).collect();
                attributes.push((self.feature_name(object, feature, false), texts.join(" ")));
            } else {
                nested.extend(values);
            }
        }
        let start = self.start_tag(&name, &attributes, indent);
        if nested.is_empty() {
            return out.push(Piece::Text(content.map_or_else(
                || format!("{start}{}", self.layout.empty_end),
                |text| format!("{start}>{text}</{name}>"),
            )));
        }
        let inner = format!("{indent}{}", self.layout.unit);
        out.push(Piece::Text(start + ">"));
        for value in nested {
            out.push(Piece::Text(self.line_break(object, &inner)));
            self.write_element(object, &value, &inner, out);
        }
        out.push(Piece::Text(format!("{}</{name}>", self.line_break(object, indent))));
    }
}

//! Reads values and link tokens, from XML attributes and from elements of their own.

use std::borrow::Cow;

use super::namespaces::{Named, split};
use super::{Loader, Markup};
use crate::ecore::{ClassId, FeatureId, ReadError, XmlKind};
use crate::model::{Form, Kind, RemarkKind, Site, Span, Value};
use crate::xmi::scan::{Attribute, span_in, unescape};

impl<'a> Loader<'a> {
    /// `text` is borrowed if it is the source at `span`.
    pub(super) fn push_text(&mut self, feature: FeatureId, kind: Kind, form: Form, span: Span, text: Cow<'_, str>) {
        let interned = if let Cow::Owned(text) = text { Some(self.model.intern(&text)) } else { None };
        self.values.push(Value::text(feature, kind, form, span, interned));
    }

    fn push_part(&mut self, feature: FeatureId, kind: Kind, attribute: Attribute<'a>, raw: &'a str) {
        self.push_text(feature, kind, Form::Attribute, span_in(self.text, raw), Attribute { raw, ..attribute }.value());
    }

    pub(super) fn read_attribute(&mut self, attribute: Attribute<'a>) {
        let (name, object) = (attribute.name, self.current());
        if name == "xmi:id" {
            self.habits.xmi_ids = true;
            return self.push_part(FeatureId::XMI_ID, Kind::Text, attribute, attribute.raw);
        }
        let known = self.model[object].class != ClassId::UNKNOWN;
        if name.starts_with('x')
            && (name == "xmlns" || matches!(split(name).0, "xmlns" | "xsi" | "xmi"))
            && name != "xmi:idref"
        {
            return;
        }
        let shadowed = |local: &str| self.scanner.attributes.iter().any(|other| other.name == local);
        let usable = known && !(name.bytes().any(|byte| byte == b':') && shadowed(split(name).1));
        let Some((feature, renamed)) = usable.then(|| self.feature(name, XmlKind::Attribute)).flatten() else {
            if known && !name.starts_with("xml:") && !name.starts_with("xmi:") {
                let span =
                    Span { start: span_in(self.text, name).start, end: span_in(self.text, attribute.raw).end + 1 };
                self.values.push(Value::text(FeatureId::UNKNOWN, Kind::Foreign, Form::Attribute, span, None));
                self.unknown_name(name, span);
            }
            return tokens(attribute)
                .for_each(|token| self.push_part(FeatureId::MENTION, Kind::Pending, attribute, token));
        };
        let declared = &self.meta[feature];
        if renamed {
            self.renamed(object, feature, span_in(self.text, name), (name, &declared.name), Site::Name);
        }
        if declared.is_reference() {
            self.read_links(feature, attribute);
        } else if declared.is_many() {
            tokens(attribute).for_each(|token| self.push_part(feature, Kind::Text, attribute, token));
        } else {
            self.push_part(feature, Kind::Text, attribute, attribute.raw);
        }
    }

    fn read_links(&mut self, reference: FeatureId, attribute: Attribute<'a>) {
        // Most links are local paths or ids, with no type and no file.
        if !attribute.raw.bytes().fold(false, |found, byte| found | (byte == b':') | (byte == b'#')) {
            return tokens(attribute).for_each(|token| self.push_part(reference, Kind::Pending, attribute, token));
        }
        let mut stated = None;
        let mut all = tokens(attribute).peekable();
        while let Some(token) = all.next() {
            let text = unescape(token);
            if text.contains(':') && !text.contains('#') {
                let named = self.namespaces.class(&text, self.meta, self.renames);
                if all.peek().is_some_and(|next| next.contains('#') || matches!(named, Named::Class(_))) {
                    stated = Some(named);
                    continue;
                }
                // EMF takes this for a type, and drops it.
                self.remark(self.current(), reference, span_in(self.text, token), RemarkKind::UntypedLink);
            } else if text.find('#').is_some_and(|at| at > 0) {
                self.habits.external_in_attributes = true;
                self.check_proxy_class(reference, span_in(self.text, token), stated.as_ref());
            }
            self.push_part(reference, Kind::Pending, attribute, token);
            stated = None;
        }
    }

    /// EMF makes a proxy of the stated class, or else of the reference's type.
    fn check_proxy_class(&mut self, reference: FeatureId, span: Span, stated: Option<&Named>) {
        let usable = match stated {
            Some(&Named::Class(class)) => !self.meta[class].is_abstract && self.meta.may_hold(reference, class),
            Some(Named::Unknown(RemarkKind::UnknownNamespace(_))) => true,
            Some(_) => false,
            None => self.meta[reference].target().is_none_or(|class| !self.meta[class].is_abstract),
        };
        if !usable {
            self.remark(self.current(), reference, span, RemarkKind::UntypedLink);
        }
    }

    /// Reads an element that holds one value or link, and returns its span.
    pub(super) fn read_value_element(
        &mut self,
        feature: FeatureId,
        tag: Span,
        markup: &Markup<'a>,
        stated: Option<&Named>,
    ) -> Result<Span, ReadError> {
        let (end, content) = self.scanner.finish_element()?;
        let span = Span { start: tag.start, end };
        let declared = &self.meta[feature];
        let (kind, text) = match (markup.href.or(markup.idref), content) {
            _ if markup.nil => (Kind::Nil, String::new()),
            (None, Some(text)) if !declared.is_reference() => (Kind::Text, text),
            (Some(link), _) if declared.is_reference() => {
                let text = link.value().trim().to_owned();
                if markup.href.is_none() {
                    self.habits.idref = true;
                    (Kind::Pending, text)
                } else if text.contains('#') {
                    self.check_proxy_class(feature, span, stated);
                    (Kind::Pending, text)
                } else {
                    (if text.is_empty() { Kind::Dangling } else { Kind::Unreachable }, text)
                }
            }
            (None, Some(text)) if text.trim().is_empty() => (Kind::Dangling, String::new()),
            (None, Some(text)) if declared.xml_kind == XmlKind::Element => (Kind::Pending, text.trim().to_owned()),
            _ => {
                if declared.is_reference() {
                    self.remark(self.current(), feature, tag, RemarkKind::UnknownFeature(declared.name.clone()));
                }
                (Kind::Foreign, String::new())
            }
        };
        self.push_text(feature, kind, Form::Element, span, Cow::Owned(text));
        Ok(span)
    }
}

/// The parts of an attribute between white space, which character references may spell.
fn tokens<'a>(attribute: Attribute<'a>) -> impl Iterator<Item = &'a str> {
    let mut rest = attribute.raw;
    let separator_at = move |rest: &str, at: usize| match rest.as_bytes()[at] {
        b' ' | b'\t' | b'\r' | b'\n' => Some(1),
        b'&' => rest[at..]
            .find(';')
            .map(|end| end + 1)
            .filter(|&length| unescape(&rest[at..at + length]).trim_ascii().is_empty()),
        _ => None,
    };
    std::iter::from_fn(move || {
        while !rest.is_empty() {
            let separator = match attribute.plain {
                true => memchr::memchr(b' ', rest.as_bytes()).map(|at| (at, 1)),
                false => (0..rest.len()).find_map(|at| Some((at, separator_at(rest, at)?))),
            };
            let (end, length) = separator.unwrap_or((rest.len(), 0));
            let token = &rest[..end];
            rest = &rest[end + length..];
            if !token.is_empty() {
                return Some(token);
            }
        }
        None
    })
}

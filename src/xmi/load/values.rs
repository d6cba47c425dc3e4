//! Reads values and link tokens: from XML attributes, from elements of their own, and from an element's text.

use std::borrow::Cow;

use super::Loader;
use super::elements::Start;
use super::namespaces::{Named, split};
use crate::ecore::{ClassId, FeatureId, ReadError, XmlKind};
use crate::model::{Form, Kind, ObjectId, RemarkKind, Site, Span, Value};
use crate::xmi::scan::{Attribute, span_in, unescape};

/// Whether EMF takes an attribute for part of XML or XMI, rather than for a feature.
pub(super) fn is_markup(name: &str) -> bool {
    name.starts_with("xmlns")
        || matches!(
            name,
            "xsi:type"
                | "xsi:schemaLocation"
                | "xsi:noNamespaceSchemaLocation"
                | "xmi:type"
                | "xmi:version"
                | "xmi:uuid"
        )
}

impl<'a> Loader<'a> {
    /// `text` is borrowed if it is the source at `span`.
    pub(super) fn push_text(&mut self, feature: FeatureId, kind: Kind, form: Form, span: Span, text: Cow<'_, str>) {
        if kind == Kind::Text && self.meta.data_type(feature).may_have_prefixes() {
            self.check_prefixes(feature, &text, span);
        }
        let interned = if let Cow::Owned(text) = text { Some(self.model.intern(&text)) } else { None };
        self.values.push(Value::text(feature, kind, form, span, interned));
    }

    /// An illegal text is a fault of the value, and needs no remark.
    fn check_prefixes(&mut self, attribute: FeatureId, text: &str, span: Span) {
        let meta = self.meta;
        if let Some(data_type) = meta[attribute].data_type().filter(|&data_type| meta[data_type].accepts(text)) {
            self.judge(self.current(), &meta[attribute].name, data_type, text, span);
        }
    }

    fn push_part(&mut self, feature: FeatureId, kind: Kind, attribute: Attribute<'a>, raw: &'a str) {
        self.push_text(feature, kind, Form::Attribute, span_in(self.text, raw), Attribute { raw, ..attribute }.value());
    }

    pub(super) fn read_attribute(&mut self, attribute: Attribute<'a>) {
        let (name, object) = (attribute.name, self.current());
        if name == "xmi:id" {
            self.habits.xmi_ids = true;
            return self.push_part(FeatureId::XMI_ID, Kind::Text, attribute, attribute.raw);
        } else if name.starts_with('x') && is_markup(name) {
            return;
        }
        let known = self.model[object].class != ClassId::UNKNOWN;
        let found = known.then(|| self.feature(name, false)).flatten();
        let Some(found) = found.filter(|found| found.declaration == Some(found.feature)) else {
            if known {
                let span =
                    Span { start: span_in(self.text, name).start, end: span_in(self.text, attribute.raw).end + 1 };
                self.values.push(Value::text(FeatureId::UNKNOWN, Kind::Foreign, Form::Attribute, span, None));
                match found.map(|found| self.meta[found.declaration?].data_type()) {
                    None => self.unknown_name(name, span),
                    Some(Some(data_type)) => self.judge(object, name, data_type, &attribute.value(), span),
                    Some(None) => {}
                }
            }
            return tokens(attribute, Separator::WhiteSpace)
                .for_each(|token| self.push_part(FeatureId::MENTION, Kind::Pending, attribute, token));
        };
        let (feature, declared) = (found.feature, &self.meta[found.feature]);
        self.misnamed(found, name, object, span_in(self.text, name), Site::Name);
        if declared.is_reference() {
            self.read_links(feature, attribute);
        } else if declared.is_many() {
            tokens(attribute, Separator::Space).for_each(|token| self.push_part(feature, Kind::Text, attribute, token));
        } else {
            self.push_part(feature, Kind::Text, attribute, attribute.raw);
        }
    }

    fn read_links(&mut self, reference: FeatureId, attribute: Attribute<'a>) {
        // Most attributes hold one local link.
        let is_one = attribute.plain && memchr::memchr3(b' ', b':', b'#', attribute.raw.as_bytes()).is_none();
        if is_one && !attribute.raw.is_empty() {
            return self.push_part(reference, Kind::Pending, attribute, attribute.raw);
        }
        let mut all = tokens(attribute, Separator::WhiteSpace).peekable();
        let declared = &self.meta[reference];
        if declared.unsettable && !declared.is_many() && all.peek().is_none() {
            return self.push_part(reference, Kind::Nil, attribute, attribute.raw);
        }
        // Local paths and ids have no type and no file.
        let is_plain = memchr::memchr2(b':', b'#', attribute.raw.as_bytes()).is_none();
        if is_plain && self.assumptions.spaced_ids.is_empty() {
            return all.for_each(|token| self.push_part(reference, Kind::Pending, attribute, token));
        }
        let mut stated = None;
        while let Some(mut token) = all.next() {
            if let Some(&whole) = self.assumptions.spaced_ids.get(&(self.resource, span_in(self.text, token).start)) {
                token = &self.text[whole.range()];
                while all.next_if(|next| span_in(self.text, next).end <= whole.end).is_some() {}
            }
            let (text, span) = (unescape(token), span_in(self.text, token));
            if text.contains(':') && !text.contains('#') {
                let named = self.class(&text, declared.target().unwrap_or(ClassId::UNKNOWN));
                let is_proxy = |next: &&str| next.find('#').is_some_and(|at| at > 0) && !text.starts_with('/');
                if all.peek().is_some_and(|next| is_proxy(next) || matches!(named, Named::Class(_))) {
                    stated = Some(named);
                    continue;
                }
                // EMF takes this for a type, and drops it.
                self.remark(self.current(), reference, span, RemarkKind::UntypedLink);
            } else if text.find('#').is_some_and(|at| at > 0) {
                self.habits.external_in_attributes = true;
                self.check_proxy(reference, span, stated.as_ref());
            }
            self.push_part(reference, Kind::Pending, attribute, token);
            stated = None;
        }
    }

    /// EMF makes a proxy of the stated class, or else of the reference's type.
    fn check_proxy(&mut self, reference: FeatureId, span: Span, stated: Option<&Named>) {
        let usable = match stated {
            Some(&Named::Class(class)) => !self.meta[class].is_abstract && self.meta.may_hold(reference, class),
            Some(Named::Unknown(RemarkKind::UnknownNamespace(uri))) => {
                self.remark(self.current(), reference, span, RemarkKind::ProxyOfUnknownNamespace(uri.clone()));
                true
            }
            Some(_) => false,
            None => self.meta[reference].target().is_none_or(|class| !self.meta[class].is_abstract),
        };
        if !usable {
            self.remark(self.current(), reference, span, RemarkKind::UntypedLink);
        }
        if !self.meta[reference].resolve_proxies {
            self.remark(self.current(), reference, span, RemarkKind::UnresolvedProxy);
        }
    }

    /// Reads an element that holds one value or link, and returns its span.
    pub(super) fn read_value_element(
        &mut self,
        feature: FeatureId,
        start: &Start<'a>,
        stated: Option<&Named>,
    ) -> Result<Span, ReadError> {
        let (declared, markup) = (&self.meta[feature], &start.markup);
        let link = markup.href.or(markup.idref).filter(|_| declared.is_reference() && !markup.nil);
        let is_text_link = declared.is_reference()
            && declared.xml.kind != XmlKind::Unspecified
            && !declared.containment
            && !self.has_only_ecore_names();
        let is_proxy = markup.href.is_some() || (is_text_link && declared.resolve_proxies);
        let mut stray = match markup.idref {
            _ if !declared.is_reference() || markup.nil => None,
            Some(idref) if !self.reads_idref(feature, start, stated) => Some(idref.name),
            _ => is_proxy.then(|| self.stray_attribute(feature, stated)).flatten(),
        };
        let (end, content) = self.scanner.finish_element()?;
        let span = Span { start: start.tag.start, end };
        // EMF reads the text of such an element as an IDREF, whatever its attributes say.
        let has_idref_text = is_text_link
            && !declared.resolve_proxies
            && self.habits.xml_names
            && content.as_ref().is_some_and(|text| !text.trim().is_empty());
        self.habits.values_beside_hrefs |= markup.href.is_some() && markup.others > 0;
        let (kind, text) = match (link, content) {
            (Some(link), _) if has_idref_text => {
                stray = Some(link.name);
                (Kind::Foreign, String::new())
            }
            (Some(link), content) => {
                stray = stray.or_else(|| {
                    stray_element(&self.text[start.tag.end as usize..end as usize]).filter(|_| content.is_none())
                });
                self.habits.idref |= markup.href.is_none();
                if markup.href.is_some() || link.raw.find('#').is_some_and(|at| at > 0) {
                    self.check_proxy(feature, span, stated);
                }
                let text = link.value();
                if markup.href.is_some() && text.trim_ascii() != text {
                    let kind = RemarkKind::MisspeltLink("it has spaces around it".to_owned());
                    self.remark(self.current(), feature, span, kind);
                } else if markup.href.is_none() && text.contains('#') && (declared.is_many() || declared.containment) {
                    let kind = RemarkKind::MisspeltLink("an `xmi:idref` in a list takes no `#`".to_owned());
                    self.remark(self.current(), feature, span, kind);
                }
                (Kind::Pending, text.trim_ascii().to_owned())
            }
            (None, Some(_)) if markup.nil && !has_idref_text => (Kind::Nil, String::new()),
            (None, Some(text)) if !declared.is_reference() => (Kind::Text, text),
            (None, Some(text)) if text.trim().is_empty() => (Kind::Dangling, String::new()),
            (None, Some(text)) if is_text_link && (declared.resolve_proxies || !text.trim().contains(' ')) => {
                self.habits.xml_names = true;
                if text.trim().find('#').is_some_and(|at| at > 0 || declared.resolve_proxies) {
                    self.check_proxy(feature, span, stated);
                }
                (Kind::Pending, text.trim().to_owned())
            }
            _ => {
                stray = Some(&declared.name);
                (Kind::Foreign, String::new())
            }
        };
        if let Some(name) = stray {
            self.remark(self.current(), feature, start.tag, RemarkKind::UnknownFeature(name.to_owned()));
        }
        self.push_text(feature, kind, Form::Element, span, Cow::Owned(text));
        Ok(span)
    }

    /// Whether EMF takes the `xmi:idref` of an element for its link.
    fn reads_idref(&self, reference: FeatureId, start: &Start<'a>, stated: Option<&Named>) -> bool {
        let (meta, declared) = (self.meta, &self.meta[reference]);
        let class = if let Some(&Named::Class(class)) = stated { Some(class) } else { declared.target() };
        // Where EMF makes a proxy, it first looks for a feature of that name.
        let makes_proxy = declared.containment || (declared.is_many() && declared.resolve_proxies);
        let is_feature = |class: ClassId| !meta[class].is_abstract && meta.feature_named(class, "idref").is_some();
        self.is_xmi && start.markup.href.is_none() && !(makes_proxy && class.is_some_and(is_feature))
    }

    /// An attribute of a link's element that the class of its proxy does not have.
    fn stray_attribute(&self, reference: FeatureId, stated: Option<&Named>) -> Option<&'a str> {
        let (meta, class) = match stated {
            Some(&Named::Class(class)) => (self.meta, class),
            Some(_) => return None,
            None => (self.meta, self.meta[reference].target()?),
        };
        // EMF can be told to write a proxy's values beside its `href`.
        let is_value = |attribute: &Attribute<'_>| {
            let name = self.namespaces.xml_name(attribute.name, false, meta);
            let by_ecore_name = meta.feature_named(class, name.local).filter(|&feature| {
                let has_ecore_name = !self.habits.xml_names || meta[feature].xml.kind == XmlKind::Unspecified;
                has_ecore_name && split(attribute.name).0.is_empty()
            });
            // The XML name of one feature may be the Ecore name of another.
            let features = [meta.local_feature(class, name), by_ecore_name];
            if features == [None, None] {
                let lets_in = |wildcard: FeatureId| meta[wildcard].xml.lax || meta.global_feature(name).is_some();
                return self.habits.xml_names && meta.wildcard(class, name).is_some_and(lets_in);
            }
            let text = attribute.value();
            features.into_iter().flatten().any(|feature| match meta[feature].is_many() {
                true => text.split(' ').all(|item| item.is_empty() || meta.data_type(feature).loads(item)),
                false => meta.data_type(feature).loads(&text),
            })
        };
        let is_known =
            |name: &str| meta[class].incomplete || is_markup(name) || matches!(name, "href" | "xmi:id" | "xmi:idref");
        let stray = self.scanner.attributes.iter().find(|attribute| !is_known(attribute.name) && !is_value(attribute));
        stray.map(|attribute| attribute.name)
    }

    /// Reads the text of an object's element as its simple content. Its other values begin at `first`.
    pub(super) fn read_content(&mut self, object: ObjectId, first: usize, span: Span, content: String) {
        let Some(feature) = self.meta[self.model[object].class].text_feature else { return };
        if self.has_only_ecore_names() {
            return;
        }
        if content.trim_ascii().is_empty() {
            // Without ExtendedMetaData the value is an attribute, and the text is only layout.
            if self.values[first..].iter().any(|value| value.feature == feature || value.form == Form::Element) {
                return;
            } else if !self.habits.xml_names {
                self.depends_on_names = true;
                return;
            }
        }
        self.habits.xml_names = true;
        match self.meta[feature].is_reference() {
            true if content.trim_ascii().is_empty() => {}
            true => self.push_text(feature, Kind::Pending, Form::Content, span, content.trim().to_owned().into()),
            false => self.push_text(feature, Kind::Text, Form::Content, span, content.into()),
        }
    }
}

/// The name of the first element in the content of a link, unless that is an extension.
fn stray_element(content: &str) -> Option<&str> {
    let mut names = content.split('<').skip(1).filter_map(|tag| tag.split([' ', '\t', '\r', '\n', '/', '>']).next());
    names.find(|name| !name.is_empty() && !name.starts_with(['!', '?'])).filter(|name| *name != "xmi:Extension")
}

/// What EMF splits a list at. A line break or tab that is written as itself counts as a space.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    Space,
    WhiteSpace,
}

/// The parts of an attribute between separators, which character references may spell.
fn tokens<'a>(attribute: Attribute<'a>, separator: Separator) -> impl Iterator<Item = &'a str> {
    let mut rest = attribute.raw;
    let separates =
        move |text: &str| text == " " || (separator == Separator::WhiteSpace && text.trim_ascii().is_empty());
    let separator_at = move |rest: &str, at: usize| match rest.as_bytes()[at] {
        b' ' | b'\t' | b'\r' | b'\n' => Some(1),
        b'&' => rest[at..].find(';').map(|end| end + 1).filter(|&length| separates(&unescape(&rest[at..at + length]))),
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

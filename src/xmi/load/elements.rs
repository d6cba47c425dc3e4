//! Decides what an element is: a root, a child, a value, a link, or content that is not understood.

use std::borrow::Cow;

use super::names::Match;
use super::namespaces::{Named, split};
use super::{Loader, Markup};
use crate::ecore::{ClassId, DataTypeId, FeatureId, ReadError, XmlKind};
use crate::model::{Form, Kind, ObjectId, RemarkKind, Site, Span};
use crate::xmi::scan::span_in;

/// What XMI allows beside the roots.
const HEADERS: [&str; 7] = [
    "xmi:Documentation",
    "xmi:documentation",
    "xmi:extension",
    "xmi:Add",
    "xmi:Replace",
    "xmi:Delete",
    "xmi:difference",
];

/// A start tag.
pub(super) struct Start<'a> {
    pub name: &'a str,
    pub tag: Span,
    pub markup: Markup<'a>,
    /// How many namespaces are bound around it.
    pub outer: usize,
}

impl<'a> Loader<'a> {
    pub(super) fn open(&mut self, start: &Start<'a>) -> Result<(), ReadError> {
        let (name, class) = (start.name, self.model[self.current()].class);
        let is_header = name == "xmi:Extension" || (class == ClassId::DOCUMENT && HEADERS.contains(&name));
        if class == ClassId::DOCUMENT && self.frames[0].tag.is_empty() && split(name).1 == "XMI" {
            self.frames[0].tag = start.tag;
        } else if class == ClassId::UNKNOWN || is_header {
            self.open_unread(start);
        } else if class == ClassId::DOCUMENT {
            return self.open_root(start);
        } else {
            return self.open_feature(start);
        }
        Ok(())
    }

    /// Opens an element inside content that is not read.
    fn open_unread(&mut self, start: &Start<'a>) {
        if self.frames.last().is_some_and(|frame| frame.is_nil) {
            self.unknown_name(start.name, start.tag);
        }
        let model = &*self.model;
        let is_let_in = start.markup.nil && model.is_in_wildcard(self.current());
        self.open_object(ClassId::UNKNOWN, FeatureId::UNKNOWN, start);
        if is_let_in {
            self.mark_nil();
        }
    }

    fn mark_nil(&mut self) {
        if let Some(frame) = self.frames.last_mut() {
            frame.is_nil = true;
        }
    }

    fn open_root(&mut self, start: &Start<'a>) -> Result<(), ReadError> {
        let (meta, (prefix, local)) = (self.meta, split(start.name));
        let package = self.namespaces.package(prefix, meta).map(|package| &meta[package]);
        let has_element = |&root: &ClassId| meta.xml_namesakes(root, local).next().is_some();
        let document_root = package.and_then(|package| package.document_root).filter(has_element);
        if let Some(root) = document_root.filter(|_| !self.has_only_ecore_names()) {
            let is_xmi = start.markup.versioned || !self.frames[0].tag.is_empty();
            if self.habits.xml_names || !is_xmi || package.is_none_or(|package| !package.classes.contains_key(local)) {
                self.habits.xml_names = true;
                let object = self.model.add_object(root, self.resource, self.current(), FeatureId::ROOTS);
                self.push_frame(object, Span::default(), start.outer);
                return self.open_feature(start);
            }
            self.depends_on_names = true;
        }
        let named = self.class(start.name, ClassId::UNKNOWN);
        self.open_named(named, true, FeatureId::ROOTS, start);
        Ok(())
    }

    /// The class that a qualified name means, where one that conforms to `expected` is due.
    pub(super) fn class(&mut self, name: &str, expected: ClassId) -> Named {
        let (meta, local) = (self.meta, split(name).1);
        let named = self.namespaces.class(name, expected, meta, self.renames);
        let Named::Class(class) = named else { return named };
        let by_xml_name = meta[meta[class].package].xml_classes.get(local).copied();
        if self.has_only_ecore_names() {
            let unknown = || Named::Unknown(RemarkKind::UnknownClass(local.to_owned(), meta[class].package));
            return if by_xml_name == Some(class) { unknown() } else { named };
        }
        self.habits.xml_names |= by_xml_name == Some(class);
        self.habits.ecore_names |= by_xml_name.is_none() && meta[class].xml_name.is_some();
        self.depends_on_names |= meta[class].xml_name.is_some() && !self.habits.xml_names;
        if self.habits.xml_names && by_xml_name.is_none() && meta[class].xml_name.is_some() && self.frames.len() > 1 {
            let span = self.scanner.attributes.first().map(|first| span_in(self.text, first.name));
            self.remark(
                self.current(),
                FeatureId::UNKNOWN,
                span.unwrap_or_default(),
                RemarkKind::EcoreClassName(class),
            );
        }
        Named::Class(by_xml_name.filter(|_| self.habits.xml_names).unwrap_or(class))
    }

    fn open_feature(&mut self, start: &Start<'a>) -> Result<(), ReadError> {
        let (parent, meta, markup) = (self.current(), self.meta, &start.markup);
        // EMF allows no element in simple content.
        let is_in_text = self.habits.xml_names && meta[self.model[parent].class].text_feature.is_some();
        let Some(found) = self.feature(start.name, true).filter(|_| !is_in_text) else {
            self.open_unknown(start);
            return Ok(());
        };
        let declared = &meta[found.declaration.unwrap_or(found.feature)];
        let target = declared.target().unwrap_or(ClassId::UNKNOWN);
        let stated =
            markup.class.filter(|_| declared.is_reference()).map(|class| self.class(class.value().trim(), target));
        if found.declaration.is_none() {
            self.open_undeclared(found.feature, stated, start);
            return Ok(());
        }
        let class = if let Some(Named::Class(class)) = stated { class } else { target };
        let has_own_href = || {
            let is_no_link = markup.others > 0 && markup.href.is_some_and(|href| !href.raw.contains(['#', '/']));
            is_no_link || meta[class].feature("href").is_some() || self.takes_any_attribute(declared.xml.kind, class)
        };
        let is_top = meta.is_document_root(self.model[parent].class);
        let is_link =
            !is_top && (markup.idref.is_some() || (markup.href.is_some() && !(declared.containment && has_own_href())));
        let is_text_link = || {
            let content = self.text[start.tag.end as usize..].trim_ascii_start();
            declared.xml.kind != XmlKind::Unspecified && !content.starts_with('<')
        };
        if declared.containment && !is_link && !markup.nil {
            let object = match stated {
                Some(named) => self.open_named(named, true, found.feature, start),
                None if self.is_any_type(declared.xml.kind, target) && meta.may_hold(found.feature, target) => {
                    self.open_object(ClassId::UNKNOWN, found.feature, start)
                }
                None => self.open_named(Named::Class(target), false, found.feature, start),
            };
            self.misnamed(found, start.name, object, start.tag, Site::Tag);
        } else if declared.is_reference() && !is_link && !markup.nil && markup.others > 0 && !is_text_link() {
            // An object where a link belongs: the reference may once have been a containment.
            self.open_unknown(start);
        } else {
            let span = match found.declaration.filter(|&global| global != found.feature) {
                Some(global) if !declared.containment => self.read_substitute(found, global, start)?,
                _ => self.read_value_element(found.feature, start, stated.as_ref())?,
            };
            self.misnamed(found, start.name, parent, span, Site::Name);
            self.namespaces.unwind(start.outer);
            self.close_document_root();
        }
        Ok(())
    }

    /// Whether an `href` is ordinary content, as it is in XHTML that a schema lets in.
    fn takes_any_attribute(&self, kind: XmlKind, class: ClassId) -> bool {
        let href = self.namespaces.xml_name("href", false, self.meta);
        self.habits.xml_names && (self.is_any_type(kind, class) || self.meta.wildcard(class, href).is_some())
    }

    /// Whether an element that states no class may hold anything.
    fn is_any_type(&self, kind: XmlKind, class: ClassId) -> bool {
        kind != XmlKind::Unspecified && Some(class) == self.meta.ecore_class("EObject")
    }

    /// Opens what a wildcard lets in unseen. Only a stated class makes it known.
    fn open_undeclared(&mut self, wildcard: FeatureId, stated: Option<Named>, start: &Start<'a>) {
        match stated {
            Some(named @ (Named::Class(_) | Named::Data(_))) => self.open_named(named, true, wildcard, start),
            _ => self.open_object(ClassId::UNKNOWN, wildcard, start),
        };
        if start.markup.nil {
            self.mark_nil();
        }
    }

    /// Reads the value of a global element that stands for another feature, whose type it need not have.
    fn read_substitute(&mut self, found: Match, global: FeatureId, start: &Start<'a>) -> Result<Span, ReadError> {
        let (own, head) = (&self.meta[global], &self.meta[found.feature]);
        if own.ty == head.ty || (own.is_reference() && head.is_reference() && !head.containment) {
            return self.read_value_element(found.feature, start, None);
        }
        let (end, content) = self.scanner.finish_element()?;
        let span = Span { start: start.tag.start, end };
        let (object, name) = (self.current(), split(start.name).1);
        match (own.data_type(), content) {
            (_, None) => self.remark(object, found.feature, start.tag, RemarkKind::UnknownFeature(name.to_owned())),
            (Some(data_type), Some(text)) if !start.markup.nil => self.judge(object, name, data_type, &text, span),
            _ => {}
        }
        self.push_text(found.feature, Kind::Foreign, Form::Element, span, Cow::Borrowed(""));
        Ok(span)
    }

    /// Remarks on an illegal text whose type is not that of a feature of its object.
    pub(super) fn judge(&mut self, object: ObjectId, name: &str, data_type: DataTypeId, text: &str, span: Span) {
        if !self.meta[data_type].accepts(text) || self.lacks_prefix(data_type, text) {
            let kind = RemarkKind::IllegalEntry { name: name.to_owned(), text: text.to_owned(), data_type };
            self.remark(object, FeatureId::UNKNOWN, span, kind);
        }
    }

    /// Whether a legal text has a qualified name whose prefix is not declared. Only with ExtendedMetaData does EMF look.
    pub(super) fn lacks_prefix(&mut self, data_type: DataTypeId, text: &str) -> bool {
        let names = self.meta[data_type].qualified_names(text);
        let is_lacking = names.iter().any(|name| name.starts_with('{') || !self.namespaces.declares(split(name).0));
        if is_lacking && !self.habits.xml_names {
            // Unless a later name shows otherwise, this shows that the file is loaded without.
            (self.depends_on_names, self.habits.ecore_names) = (true, true);
        }
        is_lacking && self.habits.xml_names
    }

    fn open_unknown(&mut self, start: &Start<'a>) {
        self.unknown_name(start.name, start.tag);
        self.open_object(ClassId::UNKNOWN, FeatureId::UNKNOWN, start);
    }

    fn open_named(&mut self, named: Named, explicit: bool, feature: FeatureId, start: &Start<'a>) -> ObjectId {
        let (object, tag) = (self.model.next_id(), start.tag);
        let (stated, remark) = match named {
            Named::Class(class) => (class, None),
            Named::Data(data_type) => {
                self.open_object(ClassId::UNKNOWN, feature, start);
                self.expect_value(data_type);
                return object;
            }
            Named::Renamed(class, from) => {
                (class, Some(RemarkKind::Renamed { from, to: self.meta[class].name.clone(), site: Site::Tag }))
            }
            Named::Unprefixed(class, name) => (class, Some(RemarkKind::UndeclaredPrefix(name))),
            Named::Unknown(kind) => (ClassId::UNKNOWN, Some(kind)),
        };
        remark.into_iter().for_each(|kind| self.remark(object, feature, tag, kind));
        let class = match self.assumptions.classes.get(&(self.resource, tag.start)) {
            Some(&(class, basis)) => {
                self.remark(object, feature, tag, RemarkKind::AssumedClass { stated, explicit, basis });
                class
            }
            None => stated,
        };
        if self.meta[class].is_abstract {
            self.remark(object, feature, tag, RemarkKind::AbstractClass(class));
        }
        self.open_object(class, feature, start)
    }
}

//! Reads the elements of one file as objects. Links stay text until all files are read.

mod namespaces;
mod values;

use std::borrow::Cow;
use std::sync::Arc;

use super::Source;
use super::infer::Assumptions;
use super::scan::{Attribute, Node, Scanner, span_in};
use crate::ecore::{ClassId, FeatureId, Metamodel, ReadError, XmlKind};
use crate::model::{
    Form, Habits, Kind, Model, ObjectId, Remark, RemarkKind, Renames, Resource, ResourceId, Site, Span, Value,
};
use namespaces::{Named, Namespaces, split};

/// An element whose end tag is still to come.
struct Frame {
    object: ObjectId,
    tag: Span,
    /// Where its values start on the loader's stack.
    values: usize,
    namespaces: usize,
    /// Its text so far, if an attribute is stored there.
    content: Option<String>,
}

/// The attributes of a tag that belong to XMI and not to the object.
#[derive(Default)]
struct Markup<'a> {
    class: Option<Attribute<'a>>,
    href: Option<Attribute<'a>>,
    idref: Option<Attribute<'a>>,
    nil: bool,
    versioned: bool,
    /// How many other attributes there are.
    others: usize,
}

struct Loader<'a> {
    model: &'a mut Model,
    meta: &'a Metamodel,
    text: &'a str,
    renames: &'a Renames,
    assumptions: &'a Assumptions,
    resource: ResourceId,
    scanner: Scanner<'a>,
    namespaces: Namespaces<'a>,
    frames: Vec<Frame>,
    values: Vec<Value>,
    habits: Habits,
}

pub(super) fn load(
    model: &mut Model,
    source: &Source,
    renames: &Renames,
    assumptions: &Assumptions,
) -> Result<(), ReadError> {
    let meta = Arc::clone(&model.meta);
    let resource = ResourceId::new(model.resources.len());
    let document = model.add_object(ClassId::DOCUMENT, resource, model.next_id(), FeatureId::ROOTS);
    let mut loader = Loader {
        model,
        meta: &meta,
        text: &source.text,
        renames,
        assumptions,
        resource,
        scanner: Scanner::new(&source.text)?,
        namespaces: Namespaces::default(),
        frames: Vec::new(),
        values: Vec::new(),
        habits: Habits::default(),
    };
    loader.push_frame(document, Span::default(), 0);
    while let Some(node) = loader.scanner.next()? {
        match node {
            Node::Open { name, tag } => loader.open(name, tag)?,
            Node::Close { tag } => loader.close(tag),
            Node::Text(text) => loader
                .frames
                .last_mut()
                .and_then(|frame| frame.content.as_mut())
                .into_iter()
                .for_each(|all| all.push_str(&text)),
        }
    }
    while !loader.frames.is_empty() {
        loader.close(Span::default());
    }
    let habits = loader.habits;
    model.resources.push(Resource {
        path: source.path.clone(),
        text: Arc::clone(&source.text),
        access: source.access,
        document,
        objects: document.0..model.next_id().0,
        root_offset: 0,
        frozen: false,
        habits,
    });
    Ok(())
}

impl<'a> Loader<'a> {
    fn current(&self) -> ObjectId {
        self.frames.last().map_or(ObjectId(0), |frame| frame.object)
    }

    fn remark(&mut self, object: ObjectId, feature: FeatureId, span: Span, kind: RemarkKind) {
        self.model.remarks.push(Remark { object, feature, span, kind, settled: false });
    }

    fn renamed(&mut self, object: ObjectId, feature: FeatureId, span: Span, (from, to): (&str, &str), site: Site) {
        self.remark(object, feature, span, RemarkKind::Renamed { from: from.to_owned(), to: to.to_owned(), site });
    }

    fn push_frame(&mut self, object: ObjectId, tag: Span, namespaces: usize) {
        let has_content = self.meta[self.model[object].class].text_attribute.is_some();
        self.scanner.wants_text = has_content;
        self.frames.push(Frame {
            object,
            tag,
            values: self.values.len(),
            namespaces,
            content: has_content.then(String::new),
        });
    }

    /// Binds the tag's namespaces and picks out the attributes that XMI defines.
    fn markup(&mut self) -> Markup<'a> {
        let mut markup = Markup::default();
        for index in 0..self.scanner.attributes.len() {
            let attribute = self.scanner.attributes[index];
            match attribute.name {
                "href" => markup.href = Some(attribute),
                name if !name.starts_with('x') => markup.others += 1,
                "xsi:type" => markup.class = Some(attribute),
                "xmi:type" => {
                    self.habits.xmi_type = true;
                    markup.class = markup.class.or(Some(attribute));
                }
                "xmi:idref" => markup.idref = Some(attribute),
                "xmi:version" => markup.versioned = true,
                "xsi:nil" => markup.nil = matches!(attribute.raw, "true" | "1"),
                name if name == "xmlns" || name.starts_with("xmlns:") => {
                    self.bind(name.get(6..).unwrap_or_default(), attribute)
                }
                _ => markup.others += 1,
            }
        }
        markup
    }

    fn bind(&mut self, prefix: &'a str, attribute: Attribute<'a>) {
        let uri = attribute.value();
        let successor = self.renames.get(&uri).filter(|new| self.meta.package(new).is_some());
        if let Some(new) = successor {
            self.renamed(
                self.current(),
                FeatureId::UNKNOWN,
                span_in(self.text, attribute.raw),
                (&uri, new),
                Site::Name,
            );
        }
        self.habits.inner_namespaces |=
            self.frames.iter().take(2).any(|frame| !frame.tag.is_empty()) || self.frames.len() > 2;
        self.namespaces.bind(prefix, successor.unwrap_or(&uri), self.meta);
    }

    fn open(&mut self, name: &'a str, tag: Span) -> Result<(), ReadError> {
        let outer = self.namespaces.depth();
        let markup = self.markup();
        let parent = self.current();
        let class = self.model[parent].class;
        if class == ClassId::DOCUMENT && self.frames[0].tag.is_empty() && matches!(name, "xmi:XMI" | "XMI") {
            self.frames[0].tag = tag;
        } else if class == ClassId::UNKNOWN || name.starts_with("xmi:") {
            self.open_object(ClassId::UNKNOWN, FeatureId::UNKNOWN, tag, outer);
        } else if class == ClassId::DOCUMENT {
            return self.open_root(name, tag, &markup, outer);
        } else {
            return self.open_feature(name, tag, &markup, outer);
        }
        Ok(())
    }

    fn open_root(&mut self, name: &'a str, tag: Span, markup: &Markup<'a>, outer: usize) -> Result<(), ReadError> {
        let (prefix, local) = split(name);
        if let Some(package) = self.namespaces.package(prefix, self.meta).map(|package| &self.meta[package]) {
            let class = package.classes.get(local);
            let document_root = package.document_root.filter(|&root| self.meta[root].feature(local).is_some());
            if let Some(root) =
                document_root.filter(|_| self.frames[0].tag.is_empty() && !(markup.versioned && class.is_some()))
            {
                self.habits.xml_names = true;
                let object = self.model.add_object(root, self.resource, self.current(), FeatureId::ROOTS);
                self.push_frame(object, Span::default(), outer);
                return self.open_feature(name, tag, markup, outer);
            }
            self.habits.xml_names |= class.is_some_and(|&class| self.meta[class].name != local);
        }
        let named = self.namespaces.class(name, self.meta, self.renames);
        self.open_named(named, true, FeatureId::ROOTS, tag, outer);
        Ok(())
    }

    fn open_feature(&mut self, name: &'a str, tag: Span, markup: &Markup<'a>, outer: usize) -> Result<(), ReadError> {
        let (parent, meta) = (self.current(), self.meta);
        let Some((feature, renamed)) = self.feature(name, XmlKind::Element) else {
            self.open_unknown(name, tag, outer);
            return Ok(());
        };
        let declared = &meta[feature];
        let names = (split(name).1, declared.name.as_str());
        let stated = markup.class.map(|class| self.namespaces.class(class.value().trim(), meta, self.renames));
        let target = declared.target().unwrap_or(ClassId::UNKNOWN);
        let own_href =
            || meta[if let Some(Named::Class(class)) = stated { class } else { target }].feature("href").is_some();
        let is_link = markup.idref.is_some() || (markup.href.is_some() && !(declared.containment && own_href()));
        if declared.containment && !is_link && !markup.nil {
            let explicit = stated.is_some();
            let object = self.open_named(stated.unwrap_or(Named::Class(target)), explicit, feature, tag, outer);
            if renamed {
                self.renamed(object, feature, tag, names, Site::Tag);
            }
        } else if declared.is_reference() && !is_link && !markup.nil && markup.others > 0 {
            // An object where a link belongs: the reference may once have been a containment.
            self.open_unknown(name, tag, outer);
        } else {
            let span = self.read_value_element(feature, tag, markup, stated.as_ref())?;
            if renamed {
                self.renamed(parent, feature, span, names, Site::Name);
            }
            self.namespaces.unwind(outer);
        }
        Ok(())
    }

    /// The feature of the current object that a name means, and whether the name is an old one.
    fn feature(&mut self, name: &str, kind: XmlKind) -> Option<(FeatureId, bool)> {
        let (meta, class) = (self.meta, self.model[self.current()].class);
        let plain = meta[class].feature(name);
        let local = if plain.is_some() { name } else { split(name).1 };
        if self.habits.xml_names {
            // An attribute and an element may share an XML name.
            let spelled = |f: &&FeatureId| {
                meta[**f].xml_kind == kind && meta[**f].xml_name.as_deref().unwrap_or(&meta[**f].name) == local
            };
            if let Some(&feature) = meta[class].features.iter().find(spelled) {
                return Some((feature, false));
            }
        }
        let Some(feature) = plain.or_else(|| meta[class].feature(local)) else {
            return self.renames.feature(meta, class, local).map(|feature| (feature, true));
        };
        self.habits.xml_names |= meta[feature].xml_name.is_some() && meta[feature].name != local;
        Some((feature, false))
    }

    /// Remarks on a name that the current object's class lacks, unless a wildcard allows it.
    fn unknown_name(&mut self, name: &str, span: Span) {
        let (object, (prefix, local)) = (self.current(), split(name));
        let package = self.namespaces.package(prefix, self.meta).filter(|_| self.habits.xml_names);
        let substitutes =
            package.and_then(|package| self.meta[self.meta[package].document_root?].feature(local)).is_some();
        if !self.meta[self.model[object].class].open && !substitutes {
            let kind = match self.namespaces.foreign(prefix).filter(|_| !prefix.is_empty()) {
                Some(uri) => RemarkKind::UnknownNamespace(uri.to_owned()),
                None => RemarkKind::UnknownFeature(local.to_owned()),
            };
            self.remark(object, FeatureId::UNKNOWN, span, kind);
        }
    }

    fn open_unknown(&mut self, name: &str, tag: Span, outer: usize) {
        self.unknown_name(name, tag);
        self.open_object(ClassId::UNKNOWN, FeatureId::UNKNOWN, tag, outer);
    }

    fn open_named(&mut self, named: Named, explicit: bool, feature: FeatureId, tag: Span, outer: usize) -> ObjectId {
        let object = self.model.next_id();
        let stated = match named {
            Named::Class(class) => class,
            Named::Renamed(class, old) => {
                self.renamed(object, feature, tag, (&old, &self.meta[class].name), Site::Tag);
                class
            }
            Named::Unknown(kind) => {
                self.remark(object, feature, tag, kind);
                ClassId::UNKNOWN
            }
        };
        let class = match self.assumptions.get(&(self.resource, tag.start)) {
            Some(&(class, basis)) => {
                self.remark(object, feature, tag, RemarkKind::AssumedClass { stated, explicit, basis });
                class
            }
            None => stated,
        };
        if self.meta[class].is_abstract {
            self.remark(object, feature, tag, RemarkKind::AbstractClass(class));
        }
        self.open_object(class, feature, tag, outer);
        object
    }

    fn open_object(&mut self, class: ClassId, feature: FeatureId, tag: Span, outer: usize) {
        let parent = self.current();
        let object = self.model.add_object(class, self.resource, parent, feature);
        self.push_frame(object, tag, outer);
        if let Some(container) =
            self.meta[feature].opposite.filter(|&container| self.meta.conforms(class, self.meta[container].owner))
        {
            self.values.push(Value::link(container, parent, Form::Implied));
        }
        for index in 0..self.scanner.attributes.len() {
            self.read_attribute(self.scanner.attributes[index]);
        }
    }

    fn close(&mut self, end_tag: Span) {
        let Some(frame) = self.frames.pop() else { return };
        let (class, feature) = (self.model[frame.object].class, self.model[frame.object].feature);
        if let (Some(content), Some(attribute)) = (frame.content, self.meta[class].text_attribute) {
            // Whether no text is a value depends on generated code.
            let kind = if content.is_empty() { Kind::Foreign } else { Kind::Text };
            let span = Span { start: frame.tag.end, end: end_tag.start.max(frame.tag.end) };
            self.push_text(attribute, kind, Form::Content, span, Cow::Owned(content));
        }
        let span = Span { start: frame.tag.start, end: end_tag.end };
        self.model.close_object(frame.object, span, &mut self.values[frame.values..]);
        self.values.truncate(frame.values);
        self.values.push(Value::child(feature, frame.object, Form::Element, span));
        self.namespaces.unwind(frame.namespaces);
        self.scanner.wants_text = self.frames.last().is_some_and(|frame| frame.content.is_some());
    }
}

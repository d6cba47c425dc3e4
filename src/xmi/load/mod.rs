//! Reads the elements of one file as objects. Links stay text until all files are read.

mod elements;
mod names;
mod namespaces;
mod parts;
mod values;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::Source;
use super::declaration::{BadDeclaration, bad_declaration};
use super::infer::Assumptions;
use super::scan::{Attribute, Node, Scanner, span_in};
use crate::ecore::{ClassId, DataTypeId, FeatureId, Metamodel, ReadError};
use crate::model::{
    Form, Habits, Model, ObjectId, Remark, RemarkKind, Renames, Resource, ResourceId, Site, Span, Value,
};
use elements::Start;
use namespaces::Namespaces;

/// An element whose end tag is still to come.
struct Frame {
    object: ObjectId,
    tag: Span,
    /// Where its values start on the loader's stack.
    values: usize,
    namespaces: usize,
    /// Its text so far, if a value is stored there.
    content: Option<String>,
    /// The type of that value, if the element states a data type in place of a class.
    data_type: Option<DataTypeId>,
    /// A wildcard let it in as a null, which can have no content.
    is_nil: bool,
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
    /// The file declares XMI's namespace.
    is_xmi: bool,
    /// Something was read without ExtendedMetaData that reads otherwise with it.
    depends_on_names: bool,
    bytes_read: Option<&'a AtomicU64>,
    /// How many have been added to that count.
    told: usize,
}

/// Returns whether the file turned out to have ExtendedMetaData names too late, and must be read again.
pub(super) fn load(
    model: &mut Model,
    source: &Source,
    renames: &Renames,
    assumptions: &Assumptions,
    bytes_read: Option<&AtomicU64>,
) -> Result<bool, ReadError> {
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
        habits: Habits {
            xml_names: assumptions.xml_names.contains(&resource),
            ecore_names: assumptions.ecore_names.contains(&resource),
            ..Habits::default()
        },
        is_xmi: false,
        depends_on_names: false,
        bytes_read,
        told: 0,
    };
    loader.push_frame(document, Span::default(), 0);
    if let Some(BadDeclaration { span, message, corrected }) = bad_declaration(&source.text, source.encoding) {
        loader.remark(document, FeatureId::UNKNOWN, span, RemarkKind::BadDeclaration { message, corrected });
    }
    for (&(_, package), &span) in assumptions.lost_declarations.iter().filter(|lost| lost.0.0 == resource) {
        loader.namespaces.bind(&meta[package].ns_prefix, &meta[package].ns_uri, &meta);
        loader.remark(document, FeatureId::UNKNOWN, span, RemarkKind::LostDeclaration(package));
    }
    if loader.read_node()? && loader.can_split() {
        loader.read_in_parts()?;
    }
    while loader.read_node()? {
        if loader.scanner.at - loader.told > 1 << 20 {
            loader.tell_progress();
        }
    }
    loader.tell_progress();
    while !loader.frames.is_empty() {
        loader.close(Span::default());
    }
    let Loader { mut habits, depends_on_names, is_xmi, .. } = loader;
    // Plain XML, whose names show nothing either way, is as good as always loaded with ExtendedMetaData.
    let is_annotated = |object: u32| meta[model[ObjectId(object)].class].has_xml_names();
    habits.xml_names |= !is_xmi && !habits.ecore_names && (document.0..model.next_id().0).any(is_annotated);
    let is_misread = habits.xml_names && depends_on_names;
    model.resources.push(Resource {
        path: source.path.clone(),
        text: Arc::clone(&source.text),
        access: source.access,
        document,
        objects: document.0..model.next_id().0,
        root_offset: 0,
        omits_document_root: false,
        frozen: false,
        habits,
        unread_uris: Default::default(),
        vocabulary: OnceLock::new(),
    });
    Ok(is_misread)
}

impl<'a> Loader<'a> {
    /// Returns false at the end of the file.
    #[inline]
    fn read_node(&mut self) -> Result<bool, ReadError> {
        match self.scanner.next()? {
            Some(Node::Open { name, tag }) => {
                let outer = self.namespaces.depth();
                let markup = self.markup();
                self.open(&Start { name, tag, markup, outer })?;
            }
            Some(Node::Close { tag }) => {
                self.close(tag);
                self.close_document_root();
            }
            Some(Node::Text(text)) => {
                if let Some(Frame { content: Some(content), .. }) = self.frames.last_mut() {
                    content.push_str(&text);
                }
            }
            None => return Ok(false),
        }
        Ok(true)
    }

    fn tell_progress(&mut self) {
        let more = self.scanner.at - std::mem::replace(&mut self.told, self.scanner.at);
        self.bytes_read.inspect(|count| _ = count.fetch_add(more as u64, Ordering::Relaxed));
    }

    /// Whether it is settled that the file is loaded without ExtendedMetaData.
    fn has_only_ecore_names(&self) -> bool {
        self.assumptions.ecore_names.contains(&self.resource)
    }

    fn current(&self) -> ObjectId {
        self.frames.last().map_or(ObjectId(0), |frame| frame.object)
    }

    fn remark(&mut self, object: ObjectId, feature: FeatureId, span: Span, kind: RemarkKind) {
        self.model.remarks.push(Remark { object, feature, span, kind, settled: false });
    }

    fn push_frame(&mut self, object: ObjectId, tag: Span, namespaces: usize) {
        let content = self.meta[self.model[object].class].text_feature.map(|_| String::new());
        self.scanner.wants_text = content.is_some();
        let values = self.values.len();
        self.frames.push(Frame { object, tag, values, namespaces, content, data_type: None, is_nil: false });
    }

    /// Has the text of the current element judged as a value of this type.
    fn expect_value(&mut self, data_type: DataTypeId) {
        self.scanner.wants_text = true;
        if let Some(frame) = self.frames.last_mut() {
            (frame.content, frame.data_type) = (Some(String::new()), Some(data_type));
        }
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
                "xsi:nil" => markup.nil = self.is_nil(attribute),
                name if name == "xmlns" || name.starts_with("xmlns:") => {
                    self.bind(name.get(6..).unwrap_or_default(), attribute)
                }
                _ => markup.others += 1,
            }
        }
        markup
    }

    fn is_nil(&mut self, attribute: Attribute<'a>) -> bool {
        let (object, text) = (self.current(), attribute.value());
        if let Some(boolean) = self.meta.xml_data_type("boolean").filter(|_| self.model.is_known(object)) {
            self.judge(object, attribute.name, boolean, &text, span_in(self.text, attribute.name));
        }
        // What is not plainly false was most likely meant to be true.
        !matches!(text.trim(), "false" | "0")
    }

    fn bind(&mut self, prefix: &'a str, attribute: Attribute<'a>) {
        let uri = attribute.value();
        let successor = self.renames.get(&uri).filter(|new| self.meta.package(new).is_some());
        if let Some(new) = successor {
            let kind = RemarkKind::Renamed { from: uri.to_string(), to: new.to_owned(), site: Site::Name };
            self.remark(self.current(), FeatureId::UNKNOWN, span_in(self.text, attribute.raw), kind);
        }
        self.is_xmi |= prefix == "xmi";
        self.habits.inner_namespaces |=
            self.frames.iter().take(2).any(|frame| !frame.tag.is_empty()) || self.frames.len() > 2;
        self.namespaces.bind(prefix, successor.unwrap_or(&uri), self.meta);
    }

    fn open_object(&mut self, class: ClassId, feature: FeatureId, start: &Start<'a>) -> ObjectId {
        let parent = self.current();
        let object = self.model.add_object(class, self.resource, parent, feature);
        self.push_frame(object, start.tag, start.outer);
        if let Some(container) =
            self.meta[feature].opposite.filter(|&container| self.meta.conforms(class, self.meta[container].owner))
        {
            self.values.push(Value::link(container, parent, Form::Implied));
        }
        for index in 0..self.scanner.attributes.len() {
            self.read_attribute(self.scanner.attributes[index]);
        }
        object
    }

    fn close(&mut self, end_tag: Span) {
        let Some(frame) = self.frames.pop() else { return };
        let (object, span) = (frame.object, Span { start: frame.tag.start, end: end_tag.end });
        if let Some(content) = frame.content {
            let inside = Span { start: frame.tag.end, end: end_tag.start.max(frame.tag.end) };
            match frame.data_type {
                Some(data_type) => {
                    let name = &self.meta[self.model[object].feature].name;
                    self.judge(self.current(), name, data_type, &content, span);
                }
                None => self.read_content(object, frame.values, inside, content),
            }
        }
        self.model.close_object(object, span, &mut self.values[frame.values..]);
        self.values.truncate(frame.values);
        self.values.push(Value::child(self.model[object].feature, object, Form::Element, span));
        self.namespaces.unwind(frame.namespaces);
        self.scanner.wants_text = self.frames.last().is_some_and(|frame| frame.content.is_some());
    }

    /// A document root has no element of its own, and ends with the one element that it holds.
    fn close_document_root(&mut self) {
        if self.frames.len() == 2 && self.frames[1].tag.is_empty() {
            self.close(Span::default());
        }
    }
}

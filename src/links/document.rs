//! A file as its links see it: roots, ids, and earlier versions.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ecore::ECORE_NS;
use crate::model::{Vocabulary, shorten};
use crate::xmi::{Attribute, ElementId, Outline};

/// The attributes that usually hold ids.
pub(super) const ID_NAMES: [&str; 4] = ["xmi:id", "id", "uid", "xmi:uuid"];

pub struct Document {
    pub outline: Outline,
    pub(super) roots: Vec<ElementId>,
    /// It has XMI's frame, so its elements have the names that paths use.
    pub is_xmi: bool,
    pub(super) is_ecore: bool,
    /// An XMI header stands before a root. Some readers count it as one.
    pub(super) has_headers: bool,
    ids: OnceLock<Ids>,
    vocabulary: OnceLock<Vocabulary>,
    /// What each earlier version has in its place.
    pub earlier: Vec<Earlier>,
}

/// The attributes that hold ids, by their indices.
#[derive(Default)]
struct Ids {
    /// The first with each hash of a value.
    first: FxHashMap<u64, u32>,
    /// The later ones with a hash.
    others: FxHashMap<u64, Vec<u32>>,
}

pub enum Earlier {
    Same,
    Other(Box<Document>),
    /// The version lacks the file, or has none that can be read.
    Unknown,
}

/// Whether a text has the form of an id that a tool made up: a UUID, or EMF's own short form of one.
pub(super) fn is_generated(id: &str) -> bool {
    let is_short_form = |rest: &str| {
        rest.len() == 22
            && rest.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
            // Its last letter holds only two bits.
            && rest.ends_with(['A', 'Q', 'g', 'w'])
    };
    let digits = id.strip_prefix("id-").or(id.strip_prefix('_')).unwrap_or(id).bytes().filter(|&byte| byte != b'-');
    id.strip_prefix('_').is_some_and(is_short_form)
        || (digits.clone().count() == 32 && digits.into_iter().all(|byte| byte.is_ascii_hexdigit()))
}

impl Document {
    pub fn new(outline: Outline) -> Self {
        let top = ElementId::TOP;
        let is_header = |element: &ElementId| outline.name(*element).starts_with("xmi:");
        let (roots, has_headers) = match outline.name(top) {
            "xmi:XMI" | "XMI" => {
                let roots: Vec<ElementId> = outline.children(top).filter(|child| !is_header(child)).collect();
                let has_headers = outline.children(top).any(|child| is_header(&child) && Some(&child) < roots.last());
                (roots, has_headers)
            }
            _ => (vec![top], false),
        };
        Self {
            is_xmi: outline.get(top, "xmlns:xmi").is_some() || roots != [top],
            is_ecore: roots.iter().all(|&root| outline.namespace(root).as_deref() == Some(ECORE_NS)),
            has_headers,
            roots,
            outline,
            ids: OnceLock::new(),
            vocabulary: OnceLock::new(),
            earlier: Vec::new(),
        }
    }

    pub(super) fn is_id(&self, attribute: &Attribute) -> bool {
        ID_NAMES.contains(&self.outline.source(attribute.name))
    }

    fn ids(&self) -> &Ids {
        self.ids.get_or_init(|| {
            let mut ids = Ids::default();
            for (index, attribute) in (0..).zip(self.outline.all_attributes()).filter(|own| self.is_id(own.1)) {
                let hash = FxBuildHasher.hash_one(&*self.outline.unescaped(attribute.value));
                if *ids.first.entry(hash).or_insert(index) != index {
                    ids.others.entry(hash).or_default().push(index);
                }
            }
            ids
        })
    }

    pub(super) fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(&self.outline.text))
    }

    pub(super) fn has_ids(&self) -> bool {
        !self.ids().first.is_empty()
    }

    /// The first element that has an id.
    pub(super) fn holder_of(&self, id: &str) -> Option<ElementId> {
        let (ids, hash) = (self.ids(), FxBuildHasher.hash_one(id));
        let alike = ids.first.get(&hash).into_iter().chain(ids.others.get(&hash).into_iter().flatten());
        let mut attributes = alike.map(|&index| &self.outline.all_attributes()[index as usize]);
        attributes.find(|attribute| self.outline.unescaped(attribute.value) == id).map(|attribute| attribute.element)
    }

    pub(super) fn id(&self, element: ElementId) -> Option<Cow<'_, str>> {
        ID_NAMES.iter().find_map(|name| self.outline.get(element, name))
    }

    pub(super) fn is_proxy(&self, element: ElementId) -> bool {
        self.outline.get(element, "href").is_some()
    }

    /// The elements that a path counts among, to reach this one.
    pub(super) fn siblings(&self, element: ElementId) -> &[ElementId] {
        match self.outline.parent(element) {
            Some(parent) if self.roots.binary_search(&element).is_err() => {
                self.outline.children_named(parent, self.outline.name(element))
            }
            _ => &self.roots,
        }
    }

    pub(super) fn position(&self, element: ElementId) -> usize {
        self.siblings(element).partition_point(|&sibling| sibling < element)
    }

    /// A root and the elements down to this one.
    pub(super) fn descent(&self, element: ElementId) -> Vec<ElementId> {
        let is_object = |outer: &ElementId| *outer != ElementId::TOP || self.roots == [ElementId::TOP];
        let mut steps: Vec<ElementId> = self.outline.ancestry(element).filter(is_object).collect();
        steps.reverse();
        steps
    }

    /// An element's `xmi:id`, or else its path by positions.
    pub fn fragment(&self, element: ElementId) -> String {
        if let Some(id) = self.outline.get(element, "xmi:id") {
            return id.into_owned();
        }
        let mut path = String::new();
        for step in self.descent(element) {
            let index = self.position(step);
            path += &match (path.is_empty(), self.roots.len()) {
                (true, 1) => "/".to_owned(),
                (true, _) => format!("/{index}"),
                (false, _) => format!("/@{}.{index}", self.outline.name(step)),
            };
        }
        path
    }

    /// What a person would call an element: its name, else its id, if it has one.
    pub fn name(&self, element: ElementId) -> Option<String> {
        let name = self.outline.get(element, "name").filter(|name| !name.is_empty()).or_else(|| self.id(element));
        name.map(|name| shorten(&name))
    }

    /// An element in a message: `<nodes> "Start"`.
    pub fn label(&self, element: ElementId) -> String {
        let tag = shorten(self.outline.name(element));
        self.name(element).map_or_else(|| format!("<{tag}>"), |name| format!("<{tag}> \"{name}\""))
    }

    /// Each attribute that repeats an id, with the element that has it first. Only a metamodel
    /// says whether `id` is one, so that counts only where its value is a generated one.
    pub fn repeated_ids(&self) -> Vec<(Attribute, ElementId)> {
        let outline = &self.outline;
        let mut holders = FxHashMap::default();
        let mut repeats = Vec::new();
        let Ids { first, others } = self.ids();
        let mut suspects: Vec<u32> =
            others.iter().flat_map(|(hash, later)| later.iter().chain(first.get(hash))).copied().collect();
        suspects.sort_unstable();
        for attribute in suspects.into_iter().map(|index| &outline.all_attributes()[index as usize]) {
            let (name, id) = (outline.source(attribute.name), outline.source(attribute.value));
            if (name == "xmi:id" || is_generated(id)) && !id.is_empty() && !self.is_proxy(attribute.element) {
                let first = *holders.entry((name, id)).or_insert(attribute.element);
                repeats.extend((first != attribute.element).then_some((*attribute, first)));
            }
        }
        repeats
    }
}

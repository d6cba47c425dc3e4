//! One file of a model.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ObjectId, Vocabulary};
use crate::ecore::arena_id;

arena_id!(
    /// A file of a [`super::Model`].
    ResourceId
);

/// How far a repair may go in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// It is only the target of links.
    Read,
    /// Its own problems stay, but it keeps up with edits to the files that it is linked with.
    Follow,
    Repair,
}

/// How a file spells things, for new text to imitate.
#[derive(Clone, Debug, Default)]
pub struct Habits {
    /// ExtendedMetaData names rather than Ecore names.
    pub xml_names: bool,
    /// Some name is one that EMF reads only without ExtendedMetaData.
    pub ecore_names: bool,
    /// Some element has an `xmi:id`.
    pub xmi_ids: bool,
    /// `xmi:type` rather than `xsi:type`.
    pub xmi_type: bool,
    /// Some element below the top declares a namespace.
    pub inner_namespaces: bool,
    /// Links within the file begin with `#`.
    pub hash: bool,
    /// Links that are the text of an element lack the `#` that plain EMF needs there.
    pub bare_text_links: bool,
    /// Links within the file are `xmi:idref` elements.
    pub idref: bool,
    /// Links to other files stand in attributes rather than in `href` elements.
    pub external_in_attributes: bool,
    /// Some `href` has other attributes beside it.
    pub values_beside_hrefs: bool,
    /// No link names an id, though some name a path.
    pub paths_only: bool,
    /// The URI by which it names each other file.
    pub uris: FxHashMap<ResourceId, String>,
}

impl Habits {
    /// Adds what the loader has seen in another part of the file.
    pub fn absorb(&mut self, other: &Self) {
        self.xml_names |= other.xml_names;
        self.ecore_names |= other.ecore_names;
        self.xmi_ids |= other.xmi_ids;
        self.xmi_type |= other.xmi_type;
        self.inner_namespaces |= other.inner_namespaces;
        self.idref |= other.idref;
        self.values_beside_hrefs |= other.values_beside_hrefs;
        self.external_in_attributes |= other.external_in_attributes;
    }
}

#[derive(Clone, Debug)]
pub struct Resource {
    /// Absolute, and without `.` or `..`.
    pub path: PathBuf,
    pub text: Arc<String>,
    pub access: Access,
    /// The object that holds the roots. Its span is the `xmi:XMI` element, if there is one.
    pub document: ObjectId,
    /// The objects that were loaded from it.
    pub objects: Range<u32>,
    /// How many XMI headers come first and count as roots in paths.
    pub root_offset: usize,
    /// Paths begin at the top element and not at the document root around it, as EMF can be told to do.
    pub omits_document_root: bool,
    /// Some path into it could not be followed, so nothing in it may change place.
    pub frozen: bool,
    pub habits: Habits,
    /// Its URIs that name a file which exists, but is not among those loaded.
    pub unread_uris: FxHashSet<String>,
    /// It is gathered when a path first needs it.
    pub vocabulary: OnceLock<Vocabulary>,
}

//! What a loader notices beside the values.

use std::collections::BTreeMap;

use super::{Model, ObjectId, Span, Value};
use crate::ecore::{ClassId, DataTypeId, FeatureId, Metamodel, PackageId};

#[derive(Clone, Debug)]
pub struct Remark {
    pub object: ObjectId,
    pub feature: FeatureId,
    pub span: Span,
    pub kind: RemarkKind,
    /// An edit accepted the loader's reading, so it is to be written down.
    pub settled: bool,
}

impl Model {
    /// Whether some link that stays is read otherwise than it is written.
    pub fn has_doubtful_links(&self) -> bool {
        let is_open = |remark: &Remark| {
            matches!(remark.kind, RemarkKind::Shifted { .. }) && !remark.settled && self.is_alive(remark.object)
        };
        let stays = |&(object, span): &(ObjectId, Span)| {
            self.is_alive(object) && self.slots(object).flatten().any(|value| value.span == span && value.is_broken())
        };
        self.remarks.iter().any(is_open) || self.orphaned.iter().any(stays)
    }
}

impl Remark {
    /// The written value of the object that begins where the remark does.
    pub fn value(&self, model: &Model) -> Option<Value> {
        let values = model.written(self.object, self.feature);
        values
            .get(values.partition_point(|value| value.span.start < self.span.start))
            .filter(|value| value.span.start == self.span.start)
            .copied()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    /// An attribute or element of this name that the object's class has no place for.
    UnknownFeature(String),
    /// The object is of a class that the package does not have.
    UnknownClass(String, PackageId),
    /// The object, or an attribute or element of it, is from a namespace without a metamodel.
    UnknownNamespace(String),
    /// The file gives the object this abstract class, and no subclass fits its content.
    AbstractClass(ClassId),
    /// The file gives the object this class, but it was read as the subclass that fits its content.
    AssumedClass { stated: ClassId, explicit: bool, basis: Basis },
    /// The link was read as leading to the target that it had in an earlier version or, without one, that it has if
    /// a sibling has come or gone.
    Shifted { version: Option<usize>, guess: bool },
    /// A link to another file does not state a class that EMF could make a proxy of.
    UntypedLink,
    /// EMF cannot follow the link, for this reason. It was read as leading to the object that it evidently means.
    MisspeltLink(String),
    /// The link is a proxy, in a reference that resolves none.
    UnresolvedProxy,
    /// The link is a proxy and its opposite end a token, and EMF adds the object once for each.
    DoubledByProxy,
    /// The link is one of a containment, to an object that the same file nests in another.
    SecondContainer,
    /// The class of a proxy is from a namespace without a metamodel.
    ProxyOfUnknownNamespace(String),
    /// The object's class is stated by this name, whose prefix is missing or not declared.
    UndeclaredPrefix(String),
    /// The file uses the usual prefix of this package without declaring it.
    LostDeclaration(PackageId),
    /// A file with ExtendedMetaData names gives this class by its Ecore name.
    EcoreClassName(ClassId),
    /// An attribute or element has the XML name of the feature, but not its namespace.
    WrongNamespace { name: String, site: Site },
    /// The feature is given by its Ecore name, or as an attribute where ExtendedMetaData asks for an element or the reverse.
    LaxName(String),
    /// An attribute or element that is no feature of the object's class has a text that its type does not allow.
    IllegalEntry { name: String, text: String, data_type: DataTypeId },
    /// EMF cannot read the XML declaration, or misreads the file by it. The span is to become `corrected`.
    BadDeclaration { message: String, corrected: String },
    /// A name was read as its configured successor.
    Renamed { from: String, to: String, site: Site },
    /// The object has the id of these others too; they are in the file's order.
    DuplicateId { id: String, first: (ObjectId, FeatureId), others: std::sync::Arc<[ObjectId]> },
}

/// Why EMF cannot follow a link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Malformed {
    /// A segment of its path is wrong in this way.
    Segment(String),
    /// Only a tool's own code can follow it.
    ToolSpecific,
    /// No object has its id, but a wildcard has let in content with that word.
    OnlyInWildcard,
}

/// What a choice rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The metamodel or the file leaves no other, or none nearly as likely.
    Evidence,
    /// Others were as good.
    Guess,
    /// The earlier version with this index had it so.
    Version(usize),
}

/// Where a wrong name stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// In the tag or the type of the object's element.
    Tag,
    /// It is the name of the attribute, or of the element, that the span covers.
    Name,
    /// In the link that the span covers.
    Path,
}

/// Old names and their successors: `Class`, `Class.feature`, `Enum.LITERAL` or a namespace.
#[derive(Clone, Debug, Default)]
pub struct Renames(pub BTreeMap<String, String>);

impl Renames {
    pub fn get(&self, old: &str) -> Option<&str> {
        self.0.get(old).map(String::as_str)
    }

    /// The feature of `class` that once had this name.
    pub fn feature(&self, meta: &Metamodel, class: ClassId, old: &str) -> Option<FeatureId> {
        self.0.iter().find_map(|(key, new)| {
            let owner = key.strip_suffix(old)?.strip_suffix('.')?;
            let owner = self.get(owner).unwrap_or(owner);
            let inherits = meta[class].supertypes.ones().any(|supertype| meta[ClassId::new(supertype)].name == owner);
            meta[class].feature(new.rsplit('.').next()?).filter(|_| inherits)
        })
    }
}
